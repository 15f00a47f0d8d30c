"""One set of coefficients: where its probabilities live, and their values in any field."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import sympy
from flint import arb, arb_mat
from sympy import Expr, oo

from exactpoly._moved import keep_old_names
from exactpoly._stored import Stored
from exactpoly.arithmetic.balls import BallField, UndecidedError, working_precision
from exactpoly.arithmetic.enclosure import to_rational
from exactpoly.arithmetic.linear_algebra import dot, horner
from exactpoly.arithmetic.symbolic import Element, ExactField, Field
from exactpoly.errors import ClosedFormError, LimitError
from exactpoly.measures.functionals.base import Functional
from exactpoly.orthogonal.core.recurrence import substituted
from exactpoly.pearson.model import MeanAndMoments, Model
from exactpoly.pearson.ratio import MOST_TERMS, Ratio, trimmed

CHECK_BITS = 192
_MOST_STEPS = 60


class InvalidError(Exception):
    """These coefficients give no distribution. The argument says why."""


class Values(NamedTuple):
    mean: Element
    coefficients: list[Element]


class Extent(NamedTuple):
    """The ends of the positive probabilities, the point that they are built from, and the e of a
    tail like r**-e: infinite for a lighter one, or for none."""

    lo: Expr
    hi: Expr
    anchor: int
    exponent: float


@dataclass(frozen=True)
class Solution(Stored):
    model: Model

    def values(self, field: Field) -> Values:
        raise NotImplementedError

    def ratio(self, field: BallField) -> Ratio:
        mean, coefficients = self.values(field)
        return Ratio(*self.model.polynomials(coefficients), mean)

    def _signs(self, r: int) -> tuple[int | None, int | None]:
        """Those of Q and of A at an integer."""
        raise NotImplementedError

    @cached_property
    def extent(self) -> Extent:
        """Raises `InvalidError` at a negative ratio, and where the sum diverges."""
        lo, hi = self.model.lo, self.model.hi
        with working_precision(CHECK_BITS) as field:
            ratio = self.ratio(field)
            anchor = int(ratio.mean.mid().floor().unique_fmpz()) if lo is -oo else int(lo)
            if self.model.lo is -oo and self._signs(anchor + 1)[0] == 0:
                anchor += 1
            top = [] if hi is oo else [int(hi)]
            marks = {*ratio.telling_integers(), anchor, anchor + 1, *top}
            for r in sorted(r for r in marks if anchor < r <= hi):
                if self._ends_at(r, *self._signs(r), r):
                    hi = sympy.Integer(r - 1)
                    break
            for r in sorted((r for r in marks if lo < r <= anchor), reverse=True):
                if self._ends_at(r, *self._signs(r)[::-1], r - 1):
                    lo = sympy.Integer(r)
                    break
            exponents = [
                _decay(ratio, side) for side, end in ((-1, lo), (1, hi)) if end.is_infinite
            ]
        return Extent(lo, hi, anchor, min(exponents, default=float("inf")))

    def _ends_at(self, r: int, below: int | None, above: int | None, place: int) -> bool:
        if above == 0:
            return True
        if below is None or above is None or below * above <= 0:
            raise InvalidError(
                f"the probability at {place} is {'negative' if below else 'infinite'}"
            )
        return False

    def keeps_its_sign(self) -> bool:
        lo, hi, anchor, _ = self.extent
        with working_precision(CHECK_BITS) as field:
            marks = {*self.ratio(field).telling_integers(), anchor + 1}
            return len({self._signs(r)[0] for r in marks if lo < r <= hi} - {0}) < 2

    def sums(self, field: BallField, count: int) -> list[arb]:
        """Those of x**k y(r)/y(anchor)."""
        return _sums(self.ratio(field), self.extent, field, count)

    def probability(self, field: BallField, r: int) -> arb:
        lo, hi, anchor, _ = self.extent
        if not lo <= r <= hi:
            return arb(0)
        if abs(r - anchor) > MOST_TERMS:
            raise LimitError(f"A probability more than {MOST_TERMS} steps out is not computed.")
        terms = self.ratio(field).terms_from(anchor, 1 if r > anchor else -1)
        return next(islice(terms, abs(r - anchor), None))[1] / self.sums(field, 1)[0]


def _decay(ratio: Ratio, side: int) -> float:
    """The exponent of a tail. Far out, k is above/below, or its reciprocal to the left."""
    above, below = (ratio.a, ratio.q)[::side]
    if len(above) < len(below) or (len(above) == len(below) and abs(above[-1]) < abs(below[-1])):
        return float("inf")
    level = len(above) == len(below) > 1 and above[-1].overlaps(below[-1])
    exponent = float(side * (below[-2] - above[-2]) / below[-1]) if level else 0.0
    if exponent <= 1 + 1e-14:
        raise InvalidError("the probabilities have no finite sum")
    return exponent


def _sums(ratio: Ratio, extent: Extent, field: BallField, count: int) -> list[arb]:
    lo, hi, anchor, _ = extent
    if count == 1 and (lo, hi) == (-oo, oo) and (total := ratio.dougall(anchor)) is not None:
        return [total]
    halves = [
        ratio.tail_sums(field, anchor, side, count)
        if end.is_infinite
        else ratio.finite_sums(anchor, side, abs(int(end) - anchor) + 1, count)
        for side, end in ((-1, lo), (1, hi))
    ]
    twice = ratio.finite_sums(anchor, 1, 1, count)
    return [left + right - middle for left, right, middle in zip(*halves, twice, strict=True)]


@dataclass(frozen=True)
class Exact(Solution):
    """Coefficients in closed form. ``proved`` is false if only numbers show that they fit."""

    mean: Expr
    coefficients: tuple[Expr, ...]
    proved: bool = True

    def values(self, field: Field) -> Values:
        if isinstance(field, BallField):
            field.rigorous &= self.proved
        elif not self.proved:
            raise ClosedFormError("This fit has no closed form. Pass digits=.")
        return Values(field(self.mean), list(map(field, self.coefficients)))

    def polynomials(self, field: ExactField) -> tuple[list[Element], list[Element]]:
        q, a = self.model.polynomials(list(map(field, self.coefficients)))
        return trimmed(list(map(field.reduced, q))), trimmed(list(map(field.reduced, a)))

    def ratio(self, field: BallField) -> Ratio:
        # From the exact polynomials, so that a coefficient which cancels is a zero and not a ball.
        exact, mean = ExactField(), self.values(field).mean
        q, a = ([exact.enclose(c, field.precision) for c in row] for row in self.polynomials(exact))
        return Ratio(q, a, mean)

    def _signs(self, r: int) -> tuple[int | None, int | None]:
        field = ExactField()
        q, a = (field.sign(horner(row, r - field(self.mean))) for row in self.polynomials(field))
        return q, a


def residuals(
    model: Model,
    field: BallField,
    given: MeanAndMoments,
    ratio: Ratio,
    extent: Extent,
    values: list[arb],
) -> list[arb]:
    """The moment equations, with the end probabilities that these coefficients themselves give."""
    masses = []
    if model.lo is not -oo:
        masses.append(1 / _sums(ratio, extent, field, 1)[0])
    if model.hi is not oo:
        last = next(
            islice(ratio.terms_from(extent.anchor, 1), int(model.hi) - extent.anchor, None)
        )[1]
        masses.append(masses[0] * last if extent.hi == model.hi else arb(0))
    return [dot(row, [*values, 1]) for row in model.equations(field, given, masses)]


@dataclass(frozen=True)
class NewtonRoot(Solution):
    """The root of `residuals` that Newton's method reaches from ``start``."""

    source: Functional
    start: tuple[Expr, ...]

    @cached_property
    def _by_precision(self) -> dict[int, Values]:
        return {}

    def values(self, field: Field) -> Values:
        if not isinstance(field, BallField):
            raise ClosedFormError("This fit has no closed form. Pass digits=.")
        field.rigorous = False
        if field.group is None and field.precision in self._by_precision:
            return self._by_precision[field.precision]
        with working_precision(field.precision + 64, field.group) as finer:
            values = self._refined(finer, field.precision)
        if field.group is None:
            self._by_precision[field.precision] = values
        return values

    def _refined(self, field: BallField, bits: int) -> Values:
        model = self.model
        given = model.moments(self.source, field)
        anchor = 0 if model.lo is -oo else int(model.lo)
        extent = Extent(model.lo, model.hi, anchor, 0)

        def residual(values: list[arb]) -> arb_mat:
            ratio = Ratio(*model.polynomials(values), given.mean)
            return arb_mat([[e] for e in residuals(model, field, given, ratio, extent, values)])

        if self._by_precision:
            best = self._by_precision[max(self._by_precision)].coefficients
        else:
            best = list(map(field, self.start))
        values, tiny = [arb(c).mid() for c in best], arb(2) ** -(bits // 2)
        for _ in range(_MOST_STEPS):
            here, size = residual(values), max(abs(c) for c in values)
            columns = []
            for j, c in enumerate(values):
                h = (tiny * (abs(c) + size * 2**-40)).mid()
                columns.append(
                    ((residual([*values[:j], c + h, *values[j + 1 :]]) - here) / h).mid().entries()
                )
            try:
                inverse = arb_mat(columns).transpose().inv().mid()
            except ZeroDivisionError:
                raise UndecidedError from None
            # The same slopes serve for as long as each step is far shorter than the last.
            last = None
            while True:
                steps = (inverse * here).entries()
                length = max((abs(s) / size).upper() for s in steps)
                values = [(c - s).mid() for c, s in zip(values, steps, strict=True)]
                if not length.is_finite():
                    raise UndecidedError
                if length < arb(2) ** -bits or all(s.contains(0) for s in steps):
                    radii = (2 * s.abs_upper() + size * arb(2) ** -bits for s in steps)
                    return Values(
                        given.mean, [c + arb(0, 1) * e for c, e in zip(values, radii, strict=True)]
                    )
                if last is not None and length > last * 2**-10:
                    break
                last, here = length, residual(values)
        raise UndecidedError

    def _signs(self, r: int) -> tuple[int | None, int | None]:
        with working_precision(CHECK_BITS) as field:
            ratio = self.ratio(field)
            q, a = (arb(horner(row, r - ratio.mean)) for row in (ratio.q, ratio.a))
            return (None if q.contains(0) else field.sign(q)), (
                None if a.contains(0) else field.sign(a)
            )

    def rational(self, exact: ExactField, mean: Element) -> list[Element] | None:
        """The coefficients, if those of Q and A in r look like fractions of up to forty digits."""
        with working_precision(2 * CHECK_BITS) as field:
            centre, values = self.values(field)
            rows = []
            for row in self.model.polynomials(values):
                balls = substituted(row, field.one, centre)
                near = [to_rational(b).limit_denominator(2 ** (CHECK_BITS - 48)) for b in balls]
                if not all(arb(b).overlaps(field(v)) for b, v in zip(balls, near, strict=True)):
                    return None
                rows.append(substituted(list(map(exact, near)), exact.one, -mean))
        p = [a - q for q, a in zip(*rows, strict=True)]
        return [*rows[0][: self.model.denominator + 1], p[0], *p[2 : self.model.numerator + 1]]


keep_old_names(__name__)
