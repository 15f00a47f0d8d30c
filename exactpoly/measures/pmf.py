"""A measure on the integers, given by its probability function."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy
from flint import arb
from sympy import Expr, S, ceiling, floor, oo

from exactpoly.arithmetic.exact import ExactField, Field
from exactpoly.arithmetic.inputs import NOT_FINITE, Scalar
from exactpoly.arithmetic.rational_function import Element
from exactpoly.arithmetic.signs import Condition
from exactpoly.errors import InputError, MeasureError
from exactpoly.measures.domains import INTEGER, less, overlap, sign
from exactpoly.measures.integration import pearson_type
from exactpoly.measures.integration.integrals import Tabulated
from exactpoly.measures.integration.pieces import Piece, Splitting
from exactpoly.measures.integration.positivity import check_pmf
from exactpoly.measures.integration.summation import add_up
from exactpoly.measures.integration.sums import sums
from exactpoly.measures.measure import Measure
from exactpoly.measures.points import Points, SignedPoints
from exactpoly.measures.rules import Rule
from exactpoly.measures.transforms import Assuming
from exactpoly.measures.weight import Weight, formula_and_range

_MOST_LISTED_POINTS = 5000
_MOST_LEADING_ZEROS = 12


def from_pmf(expr: Scalar, limits: tuple[Any, Any, Any]) -> Measure:
    """The measure with mass ``expr`` at each integer of ``limits = (k, a, b)``, ends included.

    The ends may be infinite or symbolic. The total mass is kept as it is given.

    Examples
    --------
    >>> k = sympy.Symbol("k")
    >>> from_pmf(k**-4, (k, 1, sympy.oo)).moment(2)
    pi**2/6
    """
    return GivenPmf(*formula_and_range(expr, limits, "from_pmf", or_equal=True))


def integers_between(own: tuple[Expr, Expr], cut: tuple[Expr, Expr]) -> Iterator[Expr]:
    lo, hi, _ = overlap(own, cut)
    return map(sympy.Integer, range(ceiling(lo), floor(hi) + 1))


@dataclass(frozen=True, repr=False)
class Pmf(Weight):
    """Short stretches of the range are listed as points. The rest are pieces that run upwards;
    a tail that runs down to minus infinity is a `Pmf` of its own, mirrored."""

    _constructor, _discrete = "from_pmf", True

    @cached_property
    def _stretches(self) -> tuple[list[Piece], list[Expr], tuple[Condition, ...]]:
        """Long stretches with one smooth formula each, single points, and conditions."""
        k, a, b = self._variable, self.a, self.b
        if _is_short(a, b):
            return [], list(integers_between((a, b), (a, b))), ()
        whole = Piece(self.expr.xreplace({self.x: k}), a, b)
        try:
            splitting = Splitting(whole.expr, k, a, b)
        except InputError:  # Such as k mod 2, which numeric summation can take as it is.
            return _halves(whole), [], ()
        cuts = [piece.lo for piece in splitting.pieces[1:]]
        if not all(cut.is_number or cut.is_integer for cut in cuts):
            raise InputError(f"Declare the break points of {self} with integer=True.")
        # At a break point, an end included, neither formula beside it need apply.
        rough = whole.expr != splitting.pieces[0].expr
        points = [
            c
            for c in (a, *cuts, b)
            if rough and not c.is_infinite and (c in (a, b) or c.is_integer)
        ]
        stretches = []
        for expr, lo, hi in splitting.pieces:
            lo = lo + 1 if lo in points else lo if lo is a else ceiling(lo)
            hi = hi - 1 if hi in points else hi if hi is b else floor(hi)
            if expr != 0 and _is_short(lo, hi):
                points += integers_between((lo, hi), (lo, hi))
            elif expr != 0:
                stretches += _halves(Piece(expr, lo, hi))
        return stretches, points, splitting.conditions

    @cached_property
    def _pieces(self) -> list[Piece]:
        return [piece for piece in self._stretches[0] if piece.lo is not -oo]

    @cached_property
    def _others(self) -> list[Measure]:
        k, found = self._variable, []
        for expr, lo, hi in self._stretches[0]:
            if lo is -oo:
                found.append(
                    (SignedPmf if self._signed else Pmf)(expr.xreplace({k: -k}), k, -hi, oo).affine(
                        -1
                    )
                )
        masses = {j: mass for j in self._stretches[1] if (mass := self._mass(j)) != 0}
        listed = SignedPoints if self._signed else Points
        return [*found, listed(tuple(masses), tuple(masses.values()))] if masses else found

    def _mass(self, j: Expr) -> Expr:
        value = self.expr.xreplace({self.x: j})
        if value.has(*NOT_FINITE) or value.is_real is False:
            if self._signed:
                raise MeasureError(
                    f"The function has no real value at {j}, a point of the support."
                )
            raise MeasureError(f"The probability {self.expr} is {value} at {self.x} = {j}.")
        if not self._signed and sign(value) == -1:
            raise MeasureError(f"The probability {self.expr} is negative at {self.x} = {j}.")
        return value

    def _tabulate(self, piece: Piece) -> list[Tabulated] | None:
        return sums(piece, self._variable)

    def _search(self, piece: Piece) -> Expr:
        k = sympy.Dummy("k", integer=True)
        total = sympy.summation(piece.expr.xreplace({self._variable: k}), (k, piece.lo, piece.hi))
        return sympy.hyperexpand(total)

    def _numerically(self, pieces: list[Piece], count: int) -> list[arb]:
        rows = [add_up(piece, self._variable, count, signed=self._signed) for piece in pieces]
        return [sum(column) for column in zip(*rows, strict=True)]

    def _parameters(self, piece: Piece) -> dict[sympy.Symbol, bool]:
        counted = piece.lo.free_symbols | piece.hi.free_symbols
        return {s: whole or s in counted for s, whole in super()._parameters(piece).items()}

    def _core_moments(self, field: Field, count: int) -> list[Element]:
        rows = [
            super()._core_moments(field, count),
            *(m._moments(field, count) for m in self._others),
        ]
        return [sum(column) for column in zip(*rows, strict=True)]

    def _has_moments(self, order: int) -> bool:
        tails = (other._parts()[0] for other in self._others if other._parts())
        return super()._has_moments(order) and all(
            t._has_moments(order) for t in tails if isinstance(t, Pmf)
        )

    @cached_property
    def _pearson(self) -> tuple[Expr, ...] | None:
        k, ends = self._variable, [self.a, self.b]
        for side, step in enumerate((1, -1)):
            for _ in range(_MOST_LEADING_ZEROS * (not ends[side].is_infinite)):
                ends[side] += step * (self.expr.xreplace({self.x: ends[side]}) == 0)
        return pearson_type.of_pmf(Piece(self.expr.xreplace({self.x: k}), *ends), k)

    def _core_rule(self, field: ExactField) -> Rule | None:
        listed = not self._stretches[0] and self._others
        return (self._others[0]._core_rule(field) if listed else None) or super()._core_rule(field)

    def _times(self, function: Expr, x: sympy.Symbol) -> Measure:
        return SignedPmf(self.expr.xreplace({self.x: x}) * function, x, self.a, self.b)

    def _hull(self) -> tuple[Expr, Expr] | None:
        return (self.a, self.b) if self._stretches[0] else self._others[0]._hull()

    def _size(self) -> Expr | None:
        # A formula may vanish at any point of a long stretch.
        return self._others[0]._size() if not self._stretches[0] and self._others else None

    def _conditions(self, order: int) -> list[Condition]:
        others = [c for other in self._others for c in other._conditions(order)]
        enough = less(self.a + order // 2, self.b, or_equal=True)
        own = [*self._stretches[2], *super()._conditions(order), *others]
        return own if enough is sympy.false else [*own, enough]

    def _restricted(self, lo: Expr, hi: Expr) -> Measure | None:
        lo, hi = (ceiling(lo), floor(hi))
        a, b, conditions = overlap((self.a, self.b), (lo, hi))
        if less(a, b, or_equal=True) is sympy.false:
            return None
        part = Pmf(self.expr, self.x, a, b)
        if not part._pieces and not part._others:
            return None
        return Assuming(part, conditions) if conditions else part

    def _atoms(self, lo: Expr, hi: Expr) -> Iterator[Expr]:
        if self._stretches[0]:
            return integers_between((self.a, self.b), (lo, hi))
        return (point for other in self._others for point in other._atoms(lo, hi))


@dataclass(frozen=True, repr=False)
class SignedPmf(Pmf):
    _signed = True


@dataclass(frozen=True, repr=False)
class GivenPmf(Pmf):
    """A caller's probability function, which has to be checked."""

    def __post_init__(self) -> None:
        formula_and_range(self.expr, (self.x, self.a, self.b), self._constructor, or_equal=True)
        for end in (self.a, self.b):
            if not end.is_infinite:
                INTEGER.check(end, "each end", self._constructor)
        if not self._pieces and not self._others:
            raise MeasureError(f"{self} is zero everywhere.")
        for piece in self._stretches[0]:
            check_pmf(piece, self._variable)


def _is_short(lo: Expr, hi: Expr) -> bool:
    return bool(lo.is_Integer and hi.is_Integer and hi - lo < _MOST_LISTED_POINTS)


def _halves(piece: Piece) -> list[Piece]:
    if (piece.lo, piece.hi) == (-oo, oo):
        return [piece._replace(hi=S.NegativeOne), piece._replace(lo=S.Zero)]
    return [piece]
