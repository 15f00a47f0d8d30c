"""The part of a fit between two integers, of which at least one is finite."""

from dataclasses import dataclass
from typing import Any

from sympy import Expr

from exactpoly.arithmetic.balls import BallField
from exactpoly.arithmetic.exact import Field
from exactpoly.arithmetic.rational_function import Element
from exactpoly.measures import moments
from exactpoly.measures.measure import Measure
from exactpoly.measures.moments import power_sums


@dataclass(frozen=True, repr=False)
class Stretch(Measure):
    fit: Any
    lo: Expr
    hi: Expr

    def _core_moments(self, field: Field, count: int) -> list[Element]:
        if not isinstance(field, BallField):
            weights = self.fit._listed(field)[self.lo - self.fit.support[0] :][: self._size()]
            return power_sums([field(j) for j in range(self.lo, self.hi + 1)], weights, count)
        solution, size = self.fit._solution, self._size()
        start, side = (int(self.hi), -1) if self.lo.is_infinite else (int(self.lo), 1)
        ratio, first = solution.ratio(field), solution.probability(field, start)
        if size.is_infinite:
            sums = ratio.tail_sums(field, start, side, count)
        else:
            sums = ratio.finite_sums(start, side, int(size), count)
        return moments.affine([first * s for s in sums], field.one, ratio.mean)

    def _default_digits(self) -> int | None:
        lo, hi = self.fit.support
        return self.fit.digits if (hi - lo).is_infinite else self.fit._default_digits()

    def _size(self) -> Expr:
        return self.hi - self.lo + 1

    def _require(self, order: int) -> None:
        if self._size().is_infinite:
            self.fit._require(order)

    def _restricted(self, lo: Expr, hi: Expr) -> Measure | None:
        return self.fit._restricted(max(lo, self.lo), min(hi, self.hi))
