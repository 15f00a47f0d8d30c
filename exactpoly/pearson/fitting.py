"""Every valid fit of a model to a measure's moments, and the choice among them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr, oo

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.balls import LOCK, UndecidedError, working_precision
from exactpoly.arithmetic.digits import DEFAULT_DIGITS, Wanted, beside_the_largest, certify
from exactpoly.arithmetic.doubles import Doubles, Integers
from exactpoly.arithmetic.enclosure import to_rational
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.arithmetic.linear_algebra import solve
from exactpoly.arithmetic.rounding import Loss, assessed
from exactpoly.arithmetic.symbolic import Element, ExactField, Field, Writer
from exactpoly.errors import ClosedFormError, ExactpolyError, FitError, InputError, LimitError
from exactpoly.measures.as_measure import Source, functional_of
from exactpoly.measures.functionals.base import Functional
from exactpoly.measures.functionals.finite_support import Points
from exactpoly.measures.laws.discrete import DiscreteUniform
from exactpoly.measures.measure import held
from exactpoly.pearson.checks import check, holds_exactly
from exactpoly.pearson.closed_form import largest_solvable, y0, yN
from exactpoly.pearson.fitted_law import Fit, fit_of
from exactpoly.pearson.functional import FitFunctional, r
from exactpoly.pearson.model import MeanAndMoments, Model
from exactpoly.pearson.solution import CHECK_BITS, Exact, InvalidError, NewtonRoot, Solution
from exactpoly.pearson.starting_values import ApproximateRoot, Space
from exactpoly.runtime import limits
from exactpoly.runtime.errstate import default_errstate

#: The cells of a bounded support grow with the square of its length.
_TOO_LONG = 300


@default_errstate
def fit(
    measure: Source,
    support: tuple[Scalar, Scalar] = (0, oo),
    denominator: int = 2,
    numerator: int = 1,
    symmetric: bool = False,
    *,
    digits: int = 15,
) -> Fit:
    """The discrete Pearson distribution that has a measure's moments.

    See `coefficients` for the model. Of several valid fits this is the first of `solutions`, and
    its ``others`` counts the rest. If the measure starts above the lower end of the support, so
    does the fit.

    Parameters
    ----------
    measure : Measure
        It gives the moments. For data, use ``from_points``.
    support : tuple, default (0, oo)
        ``(0, oo)``, ``(0, N)`` or ``(-oo, oo)``. Any integer may stand for 0.
    denominator : int, default 2
        The degree of Q in the ratio 1 + P/Q.
    numerator : int, default 1
        The degree of P.
    symmetric : bool, default False
        Take the symmetric model on all the integers.
    digits : int, default 15
        The correct digits of the numbers that are not rational.

    Returns
    -------
    Fit
        The distribution.

    Raises
    ------
    FitError
        If no distribution of the model has these moments.

    See Also
    --------
    coefficients, solutions

    References
    ----------
    Bowman, Shenton and Kastenbaum (1991). Discrete Pearson Distributions. Oak Ridge National
    Laboratory.

    Examples
    --------
    >>> import exactpoly as ep
    >>> from exactpoly import pearson
    >>> data = ep.from_points(range(5), [1, 2, 3, 2, 2])
    >>> result = pearson.fit(data, support=(0, 4), denominator=1)
    >>> result.y0, result.yN, result.others
    (6/65, 5/26, 1)
    """
    with LOCK, assessed():
        search = _Search(measure, Model.checked(support, denominator, numerator, symmetric), digits)
        return search.best()


@default_errstate
def solutions(
    measure: Source,
    support: tuple[Scalar, Scalar] = (0, oo),
    denominator: int = 2,
    numerator: int = 1,
    symmetric: bool = False,
    *,
    digits: int = 15,
) -> list[Fit]:
    """Every valid fit that a search of all the cells with non-negative ratios finds. See `fit`.

    Those whose denominator keeps its sign come first. Then data are ordered by their likelihood,
    and other measures by how smooth the probabilities are.

    Parameters
    ----------
    measure : Measure
        It gives the moments. For data, use ``from_points``.
    support : tuple, default (0, oo)
        ``(0, oo)``, ``(0, N)`` or ``(-oo, oo)``. Any integer may stand for 0.
    denominator : int, default 2
        The degree of Q in the ratio 1 + P/Q.
    numerator : int, default 1
        The degree of P.
    symmetric : bool, default False
        Take the symmetric model on all the integers.
    digits : int, default 15
        The correct digits of the numbers that are not rational.

    Returns
    -------
    list of Fit
        The fits, best first.

    Raises
    ------
    MomentError
        If the measure lacks a moment that the model needs.

    See Also
    --------
    fit

    References
    ----------
    Bowman, Shenton and Kastenbaum (1991). Discrete Pearson Distributions. Oak Ridge National
    Laboratory.

    Examples
    --------
    >>> import exactpoly as ep
    >>> from exactpoly import pearson
    >>> moments = ep.from_central_moments(4, [4, 0])
    >>> [result.keeps_sign for result in pearson.solutions(moments, (0, 8), denominator=1)]
    [True, False, False]
    """
    with LOCK, assessed():
        model = Model.checked(support, denominator, numerator, symmetric)
        return _Search(measure, model, digits).every()


class _Candidate(NamedTuple):
    solution: Solution
    #: From the lower end on, as far as they tell fits apart.
    probabilities: Doubles
    keeps_sign: bool
    #: A long bounded support can have hundreds of roots, so those are checked only when used.
    checked: bool


class _Search:
    def __init__(self, source: Source, model: Model, digits: int) -> None:
        self._measure = measure = functional_of(source)
        self._digits = inputs.digits(digits) or DEFAULT_DIGITS
        model.require(measure)
        symbols = measure.symbols(model.order) | sympy.Tuple(model.lo, model.hi).free_symbols
        advice = "For formulas, use coefficients."
        inputs.require_numbers(symbols, "A fit", f"{measure} on {model}", advice)
        if measure.most_digits() is not None:
            raise InputError(
                f"{measure} is known only through floats. Give its moments by from_moments."
            )
        self._model = _from_its_start(model, measure)
        self._field = ExactField()
        self._faults = list[str]()
        self._given: MeanAndMoments | None = None
        self._one = self._partial = False
        with suppress(ClosedFormError, LimitError), limits.timed(0.2):
            self._given = self._model.moments(measure, self._field)

    def every(self) -> list[Fit]:
        if _TOO_LONG < self._model.hi - self._model.lo < oo:
            raise LimitError(
                f"Every fit can be listed on at most {_TOO_LONG + 1} integers. Use fit."
            )
        fits = list(filter(None, map(self._finished, self._ranked())))
        return [
            fit_of(solution, self._model, self._digits, None if self._partial else len(fits) - 1)
            for solution in fits
        ]

    def best(self) -> Fit:
        self._one = True
        ranked = self._ranked()
        for place, candidate in enumerate(ranked, 1):
            if (solution := self._finished(candidate)) is not None:
                others = None if self._partial else len(ranked) - place
                return fit_of(solution, self._model, self._digits, others)
        model = self._model
        cause = (
            self._faults[0] if self._faults else "no solution with non-negative ratios was found"
        )
        other = "a bounded support" if model.hi is oo else "another support"
        other += ", or all the integers" * (model.lo is not -oo and model.hi is oo)
        if self._partial:
            cause += " among those whose denominator keeps its sign"
        fewer = f", or fewer moments by denominator={model.denominator - 1}" * (
            model.denominator > 1
        )
        raise FitError(
            f"No Pearson model on {model} fits {self._measure}: {cause}. Try {other}{fewer}."
        )

    def _ranked(self) -> list[_Candidate]:
        ranked: list[_Candidate] = []
        marks = np.empty((0, 3))
        for solution, rough in self._candidates(ranked):
            if rough is not None and solution.model.hi is not oo:
                candidate = _Candidate(solution, rough.probabilities, rough.keeps_sign, False)
            elif any(_starts_at(solution, old.solution) for old in ranked) or not self._is_valid(
                solution
            ):
                continue
            else:
                candidate = _Candidate(
                    solution, self._in_floats(solution), solution.keeps_its_sign(), True
                )
            mark = (
                np.cos(np.outer([0.1, 1, 2], np.arange(len(candidate.probabilities))))
                @ candidate.probabilities
            )
            if not (np.abs(marks - mark).max(axis=1) < 1e-8).any():
                ranked.append(candidate)
                marks = np.vstack([marks, mark])
            # A constant ratio keeps any common factor of Q and A, so its roots are endless.
            if isinstance(solution, Exact) and not FitFunctional(
                replace(solution, proved=True), solution.model, 15, 0
            ).ratio.has(r):
                break
        return sorted(ranked, key=self._rank)

    @cached_property
    def _data(self) -> tuple[Integers, Doubles] | None:
        """Observed integers, counted from the lower end, and their weights."""
        data, lo = self._measure.innermost(), self._model.lo
        if not isinstance(data, Points) or self._measure.affine_map() != (1, 0) or lo is -oo:
            return None
        if not all(p.is_Integer for p in data.points):
            return None
        return np.array([int(p - lo) for p in data.points]), np.array(data.weights, dtype=float)

    def _in_floats(self, solution: Solution) -> Doubles:
        _, hi, anchor, _ = solution.extent
        with working_precision(CHECK_BITS) as field:
            ratio, total = solution.ratio(field), solution.sums(field, 1)[0]
            length = (
                max(2 * int(float(ratio.mean) - anchor), self._data[0].max() if self._data else 0)
                + 400
            )
            first = islice(ratio.terms_from(anchor, 1), int(min(hi - anchor + 1, length)))
            return np.array([float(t / total) for _, t in first])

    def _finished(self, candidate: _Candidate) -> Solution | None:
        valid = candidate.checked or self._is_valid(candidate.solution)
        if not valid:
            return None
        if self._field.input_digits:
            self._assess(candidate.solution)
        return self._as_exact(candidate.solution)

    def _assess(self, solution: Solution) -> None:
        """Follow the root of the moment equations as the rounded moments move."""
        with working_precision(CHECK_BITS) as balls:
            start = tuple(map(to_rational, solution.values(balls).coefficients))
        root = NewtonRoot(solution.model, self._measure, start)

        def compute(field: Field) -> list[Wanted]:
            field.input_digits = self._field.input_digits
            values = root.values(field).coefficients
            return beside_the_largest(values)

        with assessed() as assessment:
            try:
                certify(compute, self._digits, loss=32, exact=self._field)
            except ExactpolyError:  # The root is singular.
                assessment.losses.append(Loss(None))

    def _is_valid(self, candidate: Solution) -> bool:
        try:
            check(candidate, self._measure, self._field, self._given)
        except InvalidError as error:
            # The faults of numbers that a search stumbled on would explain nothing.
            if candidate.model.lo is -oo:
                self._faults.append(str(error))
            return False
        except (UndecidedError, LimitError):
            return False
        return True

    def _exact(self, model: Model, values: list[Element], *, proved: bool) -> Exact:
        assert self._given is not None
        write = Writer(self._field)
        return Exact(model, write(self._given.mean), tuple(map(write, values)), proved)

    def _candidates(
        self, known: list[_Candidate]
    ) -> Iterator[tuple[Solution, ApproximateRoot | None]]:
        model: Model | None = self._model
        field, given = self._field, self._given
        if self._is_uniform():
            self._faults.append(
                "these are the uniform law's moments, whose ratio 1 needs infinite coefficients"
            )
            return
        if given is not None:
            # With no end terms: on all integers, or for a law whose Q and A vanish at the ends.
            if (plain := largest_solvable(model, field, given, [])) is not None:
                yield self._exact(*plain, proved=True), None
            generic = largest_solvable(model, field, given, [field(y0), field(yN)])
            model = generic and generic[0]
        while model is not None and len(model.terms) - 1 > model.hi - model.lo:
            model = model.simpler  # It has more coefficients than there are ratios.
        if model is None:
            self._faults.append("its moment equations are singular")
        elif model.lo is -oo:
            if given is None:
                yield (
                    NewtonRoot(model, self._measure, (sympy.S.One,) * (len(model.terms) - 1)),
                    None,
                )
        elif model.hi is oo and model.denominator - model.numerator not in (0, 1):
            self._faults.append("at these degrees the probabilities have no finite sum")
        else:
            yield from ((solution, None) for solution in self._on_an_edge(model))
            try:
                with working_precision(CHECK_BITS) as balls:
                    space = Space(
                        model, balls, model.moments(self._measure, balls), steady=self._one
                    )
            except LimitError:
                if not known:
                    raise
                self._partial = True
                return
            roots = space.roots(model.order + 1 if model.matches_moments else 1)
            self._partial = space.partial
            for approximate in roots:
                start = tuple(map(sympy.Rational, approximate.coefficients.tolist()))
                yield NewtonRoot(model, self._measure, start), approximate

    def _on_an_edge(self, model: Model) -> Iterator[Solution]:
        """Solutions that a linear condition picks out, as for a truncated classical law.

        On the half-line they lose a leading term, and so lie on a cell's edge, where no search
        arrives. On a bounded support, Q vanishes at the lower end.
        """
        if self._given is None:
            return
        field, top = self._field, model.denominator
        ends = model.ends(field, self._given.mean)
        rows = [
            [*(column[s] for column, _ in ends), *row]
            for s, row in enumerate(model.interior(self._given))
        ]
        zeros = [field.zero] * len(ends)
        if model.hi is oo:
            choices = [[[*zeros, *(getattr(t, side)[top] for t in model.terms)]] for side in "qa"]
        else:
            choices = [[[*zeros, *ends[0][1]], [field.one, *[field.zero] * (len(rows[0]) - 1)]]]
        own = []
        with suppress(InputError, ClosedFormError, LimitError), limits.timed(0.2):
            own = self._at_its_own_ends(model) if model.hi is not oo else []
        yield from own
        for conditions in choices:
            if (values := solve(field, [*rows, *conditions])) is not None:
                yield self._exact(model, values[len(ends) :], proved=model.hi is not oo)

    def _at_its_own_ends(self, model: Model) -> list[Solution]:
        """If the measure is itself of the model. At C2 = 1/2, ..., 1/5 no search would find it,
        since the equations then have a whole curve of roots."""
        assert self._given is not None
        field, measure = self._field, self._measure
        parts = (measure.restricted(end, end) for end in (model.lo, model.hi))
        masses = [
            part.moments(field, 1)[0] / measure.moments(field, 1)[0] if part else field.zero
            for part in parts
        ]
        values = solve(field, model.equations(field, self._given, masses))
        return [] if values is None else [self._exact(model, values, proved=True)]

    def _is_uniform(self) -> bool:
        model, field = self._model, self._field
        if self._given is None or model.hi is oo or model.hi - model.lo < 2:
            return False
        return self._given == model.moments(held(DiscreteUniform(model.lo, model.hi)), field)

    def _as_exact(self, solution: Solution) -> Solution:
        if isinstance(solution, Exact) and not solution.proved:
            # A classical law has exact moments, which decide whether it is the fit.
            proved = replace(solution, proved=True)
            with suppress(ClosedFormError, LimitError), limits.timed(0.2):
                law = FitFunctional(proved, solution.model, self._digits, 0).law
                if law is not None and self._model.moments(law, self._field) == self._given:
                    return proved
        if self._given is None or not isinstance(solution, NewtonRoot) or solution.model.hi is oo:
            return solution
        if (fractions := solution.rational(self._field, self._given.mean)) is None:
            return solution
        exact = self._exact(solution.model, fractions, proved=True)
        with suppress(InvalidError):
            if holds_exactly(exact, self._field, self._given):
                return exact
        return solution

    def _rank(self, candidate: _Candidate) -> tuple[bool, bool, float]:
        y = np.append(candidate.probabilities, 0)
        if self._data is None:
            score = np.abs(np.diff(y)).sum()
        else:
            places, weights = self._data
            score = -weights @ np.log(np.maximum(y[np.minimum(places, len(y) - 1)], 1e-300))
        return not candidate.keeps_sign, not isinstance(candidate.solution, Exact), float(score)


def _starts_at(candidate: Solution, known: Solution) -> bool:
    """Whether the search has come upon a solution that is known in closed form."""
    if not (isinstance(candidate, NewtonRoot) and isinstance(known, Exact)):
        return False
    own = [float(c) for c in candidate.model.padded(known.model, list(known.coefficients), 0)]
    gaps = (abs(float(a) - b) for a, b in zip(candidate.start, own, strict=False))
    return max(gaps) < 1e-8 * max(map(abs, own))


def _from_its_start(model: Model, measure: Functional) -> Model:
    """The model with its origin at the measure's lowest point, since y0 cannot be zero."""
    interval: tuple[Expr, Expr] | None = measure.support_interval()
    if interval is None or not all(end.is_Integer or end.is_infinite for end in interval):
        return model
    if isinstance(measure.innermost(), Points) and (
        interval[0] < model.lo or interval[1] > model.hi
    ):
        raise InputError(
            f"The data run from {interval[0]} to {interval[1]}, beyond the support {model}."
        )
    return replace(model, lo=interval[0]) if -oo < model.lo < interval[0] < model.hi else model
