"""Every valid fit of a model to a measure's moments, and the choice among them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import sympy
from sympy import Expr, oo

from exactpoly.arithmetic import inputs, limits
from exactpoly.arithmetic.balls import LOCK, UndecidedError, working_precision
from exactpoly.arithmetic.digits import DEFAULT_DIGITS, Wanted, certify
from exactpoly.arithmetic.doubles import Doubles
from exactpoly.arithmetic.enclosure import to_rational
from exactpoly.arithmetic.errstate import default_errstate
from exactpoly.arithmetic.exact import ExactField, Field
from exactpoly.arithmetic.factored import Writer
from exactpoly.arithmetic.linear import solve
from exactpoly.arithmetic.rational_function import Element
from exactpoly.arithmetic.rounding import Loss, assessed
from exactpoly.errors import ClosedFormError, ExactpolyError, FitError, InputError, LimitError
from exactpoly.measures.discrete import DiscreteUniform
from exactpoly.measures.measure import Measure
from exactpoly.measures.points import Points
from exactpoly.measures.sources import as_measure
from exactpoly.pearson.checks import check, holds_exactly
from exactpoly.pearson.closed import largest_solvable, y0, yN
from exactpoly.pearson.distribution import Fit, r
from exactpoly.pearson.model import MeanAndMoments, Model
from exactpoly.pearson.search import Found, Space
from exactpoly.pearson.solution import (
    CHECK_BITS,
    Exact,
    InvalidError,
    Root,
    Solution,
)

#: The cells of a bounded support grow with the square of its length.
_TOO_LONG = 300


@default_errstate
def fit(
    measure: Any,
    support: tuple[Any, Any] = (0, oo),
    denominator: int = 2,
    numerator: int = 1,
    symmetric: bool = False,
    *,
    digits: int = 15,
) -> Fit:
    """The discrete Pearson distribution with a measure's moments. See `coefficients` for the model.

    Of several valid fits it is the first of `solutions`, and its ``others`` counts the rest. With
    none it is a `FitError`. If the measure starts above the lower end of the support, so does the
    fit. Numbers are exact where they are rational, and otherwise have ``digits`` digits.

    Examples
    --------
    >>> import exactpoly as ep
    >>> data = ep.from_points(range(5), [1, 2, 3, 2, 2])
    >>> found = fit(data, support=(0, 4), denominator=1)
    >>> found.y0, found.yN, found.others
    (6/65, 5/26, 1)
    """
    with LOCK, assessed():
        search = _Search(measure, Model.checked(support, denominator, numerator, symmetric), digits)
        return search.best()


@default_errstate
def solutions(
    measure: Any,
    support: tuple[Any, Any] = (0, oo),
    denominator: int = 2,
    numerator: int = 1,
    symmetric: bool = False,
    *,
    digits: int = 15,
) -> list[Fit]:
    """Every valid fit that a search of all the cells with non-negative ratios finds. See `fit`.

    Those whose denominator keeps its sign come first. Then data are ordered by their likelihood,
    and other measures by how smooth the probabilities are.

    Examples
    --------
    >>> import exactpoly as ep
    >>> moments = ep.from_central_moments(4, [4, 0])
    >>> [found.keeps_sign for found in solutions(moments, (0, 8), denominator=1)]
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
    def __init__(self, source: Any, model: Model, digits: int) -> None:
        self._measure = measure = as_measure(source)
        self._digits = inputs.digits(digits) or DEFAULT_DIGITS
        model.require(measure)
        symbols = measure._symbols(model.order) | sympy.Tuple(model.lo, model.hi).free_symbols
        advice = "For formulas, use coefficients."
        inputs.require_numbers(symbols, "A fit", f"{measure} on {model}", advice)
        if measure._most_digits() is not None:
            raise InputError(
                f"{measure} is known only through floats. Give its moments by from_moments."
            )
        self._model, self._field, self._faults = (
            _from_its_start(model, measure),
            ExactField(),
            list[str](),
        )
        self._given: MeanAndMoments | None = None
        self._one = self._partial = False
        with suppress(ClosedFormError, LimitError), limits.timed(0.2):
            self._given = self._model.moments(measure, self._field)

    def every(self) -> list[Fit]:
        if _TOO_LONG < self._model.hi - self._model.lo < oo:
            raise LimitError(
                f"Every fit can be listed on at most {_TOO_LONG + 1} integers. Use fit."
            )
        found = list(filter(None, map(self._finished, self._ranked())))
        return [
            Fit(solution, self._model, self._digits, None if self._partial else len(found) - 1)
            for solution in found
        ]

    def best(self) -> Fit:
        self._one = True
        found = self._ranked()
        for place, candidate in enumerate(found, 1):
            if (solution := self._finished(candidate)) is not None:
                return Fit(
                    solution,
                    self._model,
                    self._digits,
                    None if self._partial else len(found) - place,
                )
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
        found: list[_Candidate] = []
        marks = np.empty((0, 3))
        for solution, rough in self._candidates(found):
            if rough is not None and solution.model.hi is not oo:
                candidate = _Candidate(solution, rough.probabilities, rough.keeps_sign, False)
            elif any(_starts_at(solution, old.solution) for old in found) or not self._is_valid(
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
                found.append(candidate)
                marks = np.vstack([marks, mark])
            # A constant ratio keeps any common factor of Q and A, so its roots are endless.
            if isinstance(solution, Exact) and not Fit(
                replace(solution, proved=True), solution.model, 15, 0
            ).ratio.has(r):
                break
        return sorted(found, key=self._rank)

    @cached_property
    def _data(self) -> tuple[Any, Doubles] | None:
        """Observed integers, counted from the lower end, and their weights."""
        data, lo = self._measure._innermost(), self._model.lo
        if not isinstance(data, Points) or self._measure._placement() != (1, 0) or lo is -oo:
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
            return np.array(
                [
                    float(t / total)
                    for _, t in islice(ratio.walk(anchor, 1), int(min(hi - anchor + 1, length)))
                ]
            )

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
        root = Root(solution.model, self._measure, start)

        def compute(field: Field) -> list[Wanted]:
            field.input_digits = self._field.input_digits
            values = root.values(field).coefficients
            return [Wanted(c, lambda: max(abs(v).mid() for v in values)) for c in values]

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

    def _candidates(self, known: list[_Candidate]) -> Iterator[tuple[Solution, Found | None]]:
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
                yield Root(model, self._measure, (sympy.S.One,) * (len(model.terms) - 1)), None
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
            for found in roots:
                start = tuple(map(sympy.Rational, found.coefficients.tolist()))
                yield Root(model, self._measure, start), found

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
        parts = (measure._restricted(end, end) for end in (model.lo, model.hi))
        masses = [
            part._moments(field, 1)[0] / measure._moments(field, 1)[0] if part else field.zero
            for part in parts
        ]
        values = solve(field, model.equations(field, self._given, masses))
        return [] if values is None else [self._exact(model, values, proved=True)]

    def _is_uniform(self) -> bool:
        model, field = self._model, self._field
        if self._given is None or model.hi is oo or model.hi - model.lo < 2:
            return False
        return self._given == model.moments(DiscreteUniform(model.lo, model.hi), field)

    def _as_exact(self, solution: Solution) -> Solution:
        if isinstance(solution, Exact) and not solution.proved:
            # A classical law has exact moments, which settle whether it is the fit.
            proved = replace(solution, proved=True)
            with suppress(ClosedFormError, LimitError), limits.timed(0.2):
                law = Fit(proved, solution.model, self._digits, 0).law
                if law is not None and self._model.moments(law, self._field) == self._given:
                    return proved
        if self._given is None or not isinstance(solution, Root) or solution.model.hi is oo:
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
    if not (isinstance(candidate, Root) and isinstance(known, Exact)):
        return False
    own = [float(c) for c in candidate.model.padded(known.model, list(known.coefficients), 0)]
    gaps = (abs(float(a) - b) for a, b in zip(candidate.start, own, strict=False))
    return max(gaps) < 1e-8 * max(map(abs, own))


def _from_its_start(model: Model, measure: Measure) -> Model:
    """The model with its origin at the measure's lowest point, since y0 cannot be zero."""
    hull: tuple[Expr, Expr] | None = measure._hull()
    if hull is None or not all(end.is_Integer or end.is_infinite for end in hull):
        return model
    if isinstance(measure._innermost(), Points) and (hull[0] < model.lo or hull[1] > model.hi):
        raise InputError(f"The data run from {hull[0]} to {hull[1]}, beyond the support {model}.")
    return replace(model, lo=hull[0]) if -oo < model.lo < hull[0] < model.hi else model
