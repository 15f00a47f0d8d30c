"""A fitted discrete Pearson distribution."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from operator import mul
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike
from sympy import Expr, S, oo

from exactpoly.arithmetic import inputs, printing
from exactpoly.arithmetic.balls import LOCK, BallField
from exactpoly.arithmetic.digits import Wanted, certify, to_float
from exactpoly.arithmetic.doubles import as_doubles, drawn_with, random_generator
from exactpoly.arithmetic.errstate import default_errstate
from exactpoly.arithmetic.exact import ExactField, Field
from exactpoly.arithmetic.factored import Writer
from exactpoly.arithmetic.linear import horner
from exactpoly.arithmetic.rational_function import Element
from exactpoly.arithmetic.tidying import factorised
from exactpoly.errors import ClosedFormError, InputError
from exactpoly.measures import moments
from exactpoly.measures.measure import Measure, MissingMomentError
from exactpoly.measures.moments import power_sums
from exactpoly.measures.pmf import integers_between
from exactpoly.measures.rules import PearsonEquation, Rule
from exactpoly.orthogonal.recurrence import substituted
from exactpoly.orthogonal.results import Printable, aligned
from exactpoly.pearson.classical import classical_law
from exactpoly.pearson.comparison import Comparison, compare
from exactpoly.pearson.model import Model
from exactpoly.pearson.solution import Exact, Solution
from exactpoly.pearson.stretch import Stretch
from exactpoly.pearson.tabulated import Tabulated

r = sympy.Symbol("r")


def exact_probabilities(solution: Exact, field: ExactField) -> list[Element]:
    """On a finite support, from its lower end."""
    (q, a), (lo, hi, _, _), mean = (
        solution.polynomials(field),
        solution.extent,
        field(solution.mean),
    )
    ratios = (horner(a, j - mean) / horner(q, j - mean) for j in range(lo + 1, hi + 1))
    terms = list(accumulate(ratios, mul, initial=field.one))
    total = sum(terms)
    return [term / total for term in terms]


@default_errstate
@dataclass(frozen=True, repr=False)
class Fit(Measure, Printable):
    """A discrete Pearson distribution. Get one from `fit`. It is a measure like any other.

    Its numbers are exact where they have a closed form, and otherwise have ``digits`` correct
    digits. ``others`` is the number of other valid fits to the same moments, or None if
    the support is too long for them to have been counted.
    """

    _solution: Solution
    _model: Model
    digits: int
    others: int | None

    def _numbers(self, compute: Callable[[Field], list[Wanted]]) -> list[Expr]:
        with LOCK:
            field = ExactField()
            try:
                return [Writer(field)(w.value) for w in compute(field)]
            except ClosedFormError:
                found = certify(compute, self.digits, loss=32, exact=field)
            return [to_float(ball, self.digits) for ball in found.balls]

    @property
    def support(self) -> tuple[Expr, Expr]:
        """The lowest and the highest integer with a positive probability."""
        return self._solution.extent[:2]

    @cached_property
    def _coefficients(self) -> list[Expr]:
        def compute(field: Field) -> list[Wanted]:
            values = self._solution.values(field).coefficients
            return [Wanted(c, lambda: max(abs(v).mid() for v in values)) for c in values]

        return self._model.padded(self._solution.model, self._numbers(compute), S.Zero)

    @property
    def coefficients(self) -> dict[str, Expr]:
        """With the names that `coefficients` gives them."""
        return self._model.named(self._coefficients, S.Half)

    @property
    def y0(self) -> Expr:
        """The probability at the lower end, or at 0 for a model on all the integers."""
        return self.pmf(0 if self._model.lo is -oo else self._model.lo)

    @property
    def yN(self) -> Expr | None:
        """The probability at the upper end, if that is finite."""
        return None if self._model.hi is oo else self.pmf(self._model.hi)

    @cached_property
    def ratio(self) -> Expr:
        """k(r) = pmf(r)/pmf(r - 1), in the symbol ``pearson.r``."""

        def compute(field: Field) -> list[Wanted]:
            mean, values = self._solution.values(field)
            rows = self._solution.model.polynomials(values)
            entries = [c for row in rows for c in substituted(row, field.one, mean)]
            return [Wanted(c, lambda: max(abs(e).mid() for e in entries)) for c in entries]

        entries = self._numbers(compute)
        below, above = (
            sympy.Add(*(c * r**j for j, c in enumerate(row)))
            for row in np.array_split(np.array(entries), 2)
        )
        return above / below if above.has(sympy.Float) else factorised(above / below)

    @property
    def keeps_sign(self) -> bool:
        """Whether the denominator Q has one sign on the support. If not, the fit may be spiky."""
        return self._solution.keeps_its_sign()

    @cached_property
    def tail_exponent(self) -> Expr:
        """The e of a tail like abs(r)**-e. It is infinite for a lighter tail, or for none."""
        if np.isinf(self._solution.extent.exponent):
            return oo

        def compute(field: Field) -> list[Wanted]:
            q, a = self._solution.model.polynomials(self._solution.values(field).coefficients)
            top = max(j for j, c in enumerate(q) if not c == 0)  # noqa: SIM201
            return [Wanted((q[top - 1] - a[top - 1]) / q[top])]

        return self._numbers(compute)[0]

    @cached_property
    def law(self) -> Measure | None:
        """The classical law that this is, perhaps shifted or truncated; None if it is none."""
        return None if self.ratio.has(sympy.Float) else classical_law(self.ratio, r, *self.support)

    def pmf(self, r: Any) -> Any:
        """The probability at r: exact or to its digits for one integer, and floats for an array."""
        if np.ndim(r) or isinstance(r, np.ndarray):
            return self._table.pmf(np.atleast_1d(as_doubles(r, "the points"))).reshape(np.shape(r))
        point, (lo, hi) = inputs.exact(r, "the point"), self.support
        if not point.is_number:
            raise InputError(f"The point must be a number, not {point}.")
        if not (point.is_Integer and lo <= point <= hi):
            return S.Zero

        def compute(field: Field) -> list[Wanted]:
            if isinstance(field, BallField):
                return [Wanted(self._solution.probability(field, int(point)))]
            if (
                hi - lo is oo
                and self.law is not None
                and (part := self.law._restricted(point, point))
            ):
                return [Wanted(part._moments(field, 1)[0])]
            return [Wanted(self._listed(field)[point - lo])]

        return self._numbers(compute)[0]

    def _listed(self, field: ExactField) -> list[Element]:
        solution, (lo, hi) = self._solution, self.support
        if not (isinstance(solution, Exact) and solution.proved) or hi - lo is oo:
            raise ClosedFormError(f"{self._name} has no closed form here. Pass digits=.")
        return exact_probabilities(solution, field)

    @cached_property
    def _table(self) -> Tabulated:
        return Tabulated(self._solution)

    def cdf(self, r: ArrayLike) -> Any:
        """The probability of r or less, in floats, to about 1e-15."""
        return self._table.cdf(as_doubles(r, "the points", infinite=True))[()]

    def ppf(self, q: ArrayLike) -> Any:
        """The least r with ``cdf(r) >= q``, as a float. At 0 and 1, the ends of the support."""
        return self._table.ppf(as_doubles(q, "the probabilities"))[()]

    def rvs(self, size: Any = None, *, rng: Any = None) -> Any:
        """Random integers. ``rng`` is a seed or a NumPy generator."""
        uniform = np.maximum(drawn_with(random_generator(rng).random, size), 2.0**-54)
        return np.asarray(self.ppf(uniform)).astype(np.int64)[()]

    def to_scipy(self) -> Any:
        """This distribution as a frozen ``scipy.stats`` one."""
        from exactpoly.pearson.to_scipy import frozen

        return frozen(self)

    def compare(self, data: ArrayLike, counts: ArrayLike | None = None) -> Comparison:
        """Observed against expected counts, with a chi-square. ``counts`` says how often each value
        of ``data`` occurs. Its ``plot()`` draws a hanging rootogram."""
        return compare(
            self, len(self._solution.model.terms) - 1 + self._model.symmetric, data, counts
        )

    # As a measure.

    def _core_rule(self, field: ExactField) -> Rule | None:
        solution, (lo, hi) = self._solution, self.support
        if not (isinstance(solution, Exact) and solution.proved and solution.model.matches_moments):
            return None
        mean, rows = (
            field(solution.mean),
            solution.model.polynomials(solution.values(field).coefficients),
        )
        for row, end in zip(rows, (lo, hi + 1), strict=True):
            if not end.is_infinite and field.sign(horner(row, field(end) - mean)) != 0:
                return None
        sigma, ahead = (
            [*substituted(row, field.one, mean - j), field.zero] for j, row in enumerate(rows)
        )
        return PearsonEquation(
            sigma[2], sigma[1], sigma[0], ahead[1] - sigma[1], ahead[0] - sigma[0], True
        )

    def _core_moments(self, field: Field, count: int) -> list[Element]:
        if isinstance(field, BallField):
            sums = self._solution.sums(field, count)
            return moments.affine(
                [field.one, *(s / sums[0] for s in sums[1:])],
                field.one,
                self._solution.values(field).mean,
            )
        lo, hi = self.support
        if (
            hi - lo is oo
            and (rule := self._core_rule(field))
            and (sequence := rule.sequence(field.one, count))
        ):
            return moments.from_recurrence(sequence)
        weights = self._listed(field)
        return power_sums([field(j) for j in range(lo, hi + 1)], weights, count)

    def _default_digits(self) -> int | None:
        try:
            self._core_moments(ExactField(), 1)
        except ClosedFormError:
            return self.digits
        return None

    def _size(self) -> Expr:
        return self.support[1] - self.support[0] + 1

    def _hull(self) -> tuple[Expr, Expr]:
        return self.support

    def _require(self, order: int) -> None:
        if order + 1 >= (exponent := self._solution.extent.exponent - 1e-12):
            raise MissingMomentError(
                f"{self._name} has no moment of order {order}", int(np.ceil(exponent)) - 2
            )

    def _restricted(self, lo: Expr, hi: Expr) -> Measure | None:
        if self.law is not None:
            return self.law._restricted(lo, hi)
        if not (lo.is_number and hi.is_number):
            raise InputError(f"{self._name} can be truncated only at numbers.")
        a, b = max(sympy.ceiling(lo), self.support[0]), min(sympy.floor(hi), self.support[1])
        return None if a > b else self if (a, b) == self.support else Stretch(self, a, b)

    def _atoms(self, lo: Expr, hi: Expr) -> Iterator[Expr]:
        return integers_between(self.support, (lo, hi))

    def _symbols(self, order: int) -> set[sympy.Symbol]:
        return set()

    def _substituted(self, values: dict[sympy.Symbol, Expr]) -> Measure:
        return self

    # For people.

    @property
    def _name(self) -> str:
        return f"The Pearson fit on {self.support[0]}..{self.support[1]}"

    def __str__(self) -> str:
        return self._name

    def _entries(self) -> dict[str, Expr]:
        ends = {"y0": self.y0} | ({} if self.yN is None else {"yN": self.yN})
        return self.coefficients | ends | {"k(r)": self.ratio}

    def _notes(self) -> list[str]:
        notes = [f"It is {self.law}."] if self.law else []
        if (exponent := self.tail_exponent) is not oo:
            notes.append(f"Its tail falls like r**-{float(exponent):.{min(self.digits, 6)}g}.")
        if not self.keeps_sign:
            notes.append("Its denominator changes sign on the support.")
        if self.others is None:
            notes.append("Other fits were not counted, since there are very many cells to search.")
        elif self.others:
            verb, noun = ("is", "fit") if self.others == 1 else ("are", "fits")
            notes.append(f"There {verb} {self.others} other valid {noun}.")
        return notes

    def __repr__(self) -> str:
        rows = [f"{name} = {printing.text(value)}" for name, value in self._entries().items()]
        return "\n".join([f"{self._name}:", *rows, *self._notes()])

    def _as_latex(self) -> str:
        entries = self._entries()
        names = (name if "(" in name else f"{name[0]}_{{{name[1:]}}}" for name in entries)
        values = map(printing.latex, entries.values())
        return aligned([f"{name} &= {value}" for name, value in zip(names, values, strict=True)])
