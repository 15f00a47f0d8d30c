"""A measure on the integers, given by its probability function."""

from collections.abc import Iterator
from functools import cached_property

import sympy
from flint import arb
from sympy import Expr, S, ceiling, floor, oo

from exactpoly.arithmetic.inputs import NOT_FINITE
from exactpoly.arithmetic.symbolic import Condition, Element, ExactField, Field
from exactpoly.errors import InputError, MeasureError
from exactpoly.measures.domains import INTEGER, less, overlap, sign
from exactpoly.measures.formula.base import Formula, formula_and_range
from exactpoly.measures.functionals.base import Functional
from exactpoly.measures.functionals.derived import Affine, Assuming
from exactpoly.measures.functionals.finite_support import Points, SignedPoints
from exactpoly.measures.integration.analysis.pieces import Piece, Splitting
from exactpoly.measures.integration.analysis.positivity import check_pmf
from exactpoly.measures.integration.numeric.summation import add_up
from exactpoly.measures.integration.symbolic import pearson_equation
from exactpoly.measures.integration.symbolic.integrals import Tabulated
from exactpoly.measures.integration.symbolic.sums import sums
from exactpoly.measures.recurrence_formulas import Rule

_MOST_LISTED_POINTS = 5000
_MOST_LEADING_ZEROS = 12


def integers_between(own: tuple[Expr, Expr], cut: tuple[Expr, Expr]) -> Iterator[Expr]:
    lo, hi, _ = overlap(own, cut)
    return map(sympy.Integer, range(ceiling(lo), floor(hi) + 1))


class Pmf(Formula):
    """Short stretches of the range are listed as points. The rest are pieces that run upwards;
    a tail that runs down to minus infinity is a `Pmf` of its own, mirrored."""

    _constructor, discrete = "from_pmf", True

    @cached_property
    def _stretches(self) -> tuple[list[Piece], list[Expr], tuple[Condition, ...]]:
        """Long stretches with one smooth formula each, single points, and conditions."""
        k, a, b = self.variable, self.a, self.b
        if _is_short(a, b):
            return [], list(integers_between((a, b), (a, b))), ()
        entire = Piece(self.expr.xreplace({self.x: k}), a, b)
        try:
            splitting = Splitting(entire.expr, k, a, b)
        except InputError:  # Such as k mod 2, which numeric summation can take as it is.
            return _halves(entire), [], ()
        cuts = [piece.lo for piece in splitting.pieces[1:]]
        if not all(cut.is_number or cut.is_integer for cut in cuts):
            raise InputError(f"Declare the break points of {self} with integer=True.")
        # At a break point, an end included, neither formula beside it need apply.
        rough = entire.expr != splitting.pieces[0].expr
        finite = (c for c in (a, *cuts, b) if rough and not c.is_infinite)
        points = [c for c in finite if c in (a, b) or c.is_integer]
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
    def pieces(self) -> list[Piece]:
        return [piece for piece in self._stretches[0] if piece.lo is not -oo]

    @cached_property
    def other_parts(self) -> list[Functional]:
        k, others = self.variable, list[Functional]()
        for expr, lo, hi in self._stretches[0]:
            if lo is -oo:
                mirrored = (SignedPmf if self._signed else Pmf)(expr.xreplace({k: -k}), k, -hi, oo)
                others.append(Affine(mirrored, -1, 0))
        masses = {j: mass for j in self._stretches[1] if (mass := self._mass(j)) != 0}
        listed = SignedPoints if self._signed else Points
        return [*others, listed(tuple(masses), tuple(masses.values()))] if masses else others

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
        return sums(piece, self.variable)

    def sympy_moment(self, piece: Piece) -> Expr:
        k = sympy.Dummy("k", integer=True)
        total = sympy.summation(piece.expr.xreplace({self.variable: k}), (k, piece.lo, piece.hi))
        return sympy.hyperexpand(total)

    def numeric_moments(self, pieces: list[Piece], count: int) -> list[arb]:
        rows = [add_up(piece, self.variable, count, signed=self._signed) for piece in pieces]
        return [sum(column) for column in zip(*rows, strict=True)]

    def parameters_of(self, piece: Piece) -> dict[sympy.Symbol, bool]:
        counted = piece.lo.free_symbols | piece.hi.free_symbols
        return {
            s: is_integer or s in counted for s, is_integer in super().parameters_of(piece).items()
        }

    def standardised_moments(self, field: Field, count: int) -> list[Element]:
        rows = [
            super().standardised_moments(field, count),
            *(m.moments(field, count) for m in self.other_parts),
        ]
        return [sum(column) for column in zip(*rows, strict=True)]

    def has_moments(self, order: int) -> bool:
        tails = (other.parts()[0] for other in self.other_parts if other.parts())
        return super().has_moments(order) and all(
            t.has_moments(order) for t in tails if isinstance(t, Pmf)
        )

    @cached_property
    def _pearson(self) -> tuple[Expr, ...] | None:
        k, ends = self.variable, [self.a, self.b]
        for side, step in enumerate((1, -1)):
            for _ in range(_MOST_LEADING_ZEROS * (not ends[side].is_infinite)):
                ends[side] += step * (self.expr.xreplace({self.x: ends[side]}) == 0)
        return pearson_equation.of_pmf(Piece(self.expr.xreplace({self.x: k}), *ends), k)

    def recurrence_formulas(self, field: ExactField) -> Rule | None:
        listed = not self._stretches[0] and self.other_parts
        return (
            self.other_parts[0].recurrence_formulas(field) if listed else None
        ) or super().recurrence_formulas(field)

    def times(self, function: Expr, x: sympy.Symbol) -> Functional:
        return SignedPmf(self.expr.xreplace({self.x: x}) * function, x, self.a, self.b)

    def support_interval(self) -> tuple[Expr, Expr] | None:
        return (self.a, self.b) if self._stretches[0] else self.other_parts[0].support_interval()

    def support_size(self) -> Expr | None:
        # A formula may vanish at any point of a long stretch.
        if not self._stretches[0] and self.other_parts:
            return self.other_parts[0].support_size()
        return None

    def raw_conditions(self, order: int) -> list[Condition]:
        others = [c for other in self.other_parts for c in other.raw_conditions(order)]
        enough = less(self.a + order // 2, self.b, or_equal=True)
        own = [*self._stretches[2], *super().raw_conditions(order), *others]
        return own if enough is sympy.false else [*own, enough]

    def restricted(self, lo: Expr, hi: Expr) -> Functional | None:
        lo, hi = (ceiling(lo), floor(hi))
        a, b, conditions = overlap((self.a, self.b), (lo, hi))
        if less(a, b, or_equal=True) is sympy.false:
            return None
        part = Pmf(self.expr, self.x, a, b)
        if not part.pieces and not part.other_parts:
            return None
        return Assuming(part, conditions) if conditions else part

    def atoms(self, lo: Expr, hi: Expr) -> Iterator[Expr]:
        if self._stretches[0]:
            return integers_between((self.a, self.b), (lo, hi))
        return (point for other in self.other_parts for point in other.atoms(lo, hi))


class SignedPmf(Pmf):
    _signed = True


class GivenPmf(Pmf):
    """A caller's probability function, which has to be checked."""

    def __post_init__(self) -> None:
        formula_and_range(self.expr, (self.x, self.a, self.b), self._constructor, or_equal=True)
        for end in (self.a, self.b):
            if not end.is_infinite:
                INTEGER.check(end, "each end", self._constructor)
        if not self.pieces and not self.other_parts:
            raise MeasureError(f"{self} is zero everywhere.")
        for piece in self._stretches[0]:
            check_pmf(piece, self.variable)


def _is_short(lo: Expr, hi: Expr) -> bool:
    return bool(lo.is_Integer and hi.is_Integer and hi - lo < _MOST_LISTED_POINTS)


def _halves(piece: Piece) -> list[Piece]:
    if (piece.lo, piece.hi) == (-oo, oo):
        return [piece._replace(hi=S.NegativeOne), piece._replace(lo=S.Zero)]
    return [piece]
