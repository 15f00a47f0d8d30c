"""A measure given by its density."""

from functools import cached_property
from itertools import pairwise

import sympy
from flint import arb
from sympy import Expr

from exactpoly.arithmetic.symbolic import Condition, Element, Field
from exactpoly.arithmetic.symbolic.safe_factor import factorised
from exactpoly.errors import MeasureError
from exactpoly.measures.domains import less, overlap
from exactpoly.measures.formula.base import Formula, formula_and_range
from exactpoly.measures.functionals.base import Functional
from exactpoly.measures.functionals.derived import Assuming
from exactpoly.measures.integration.analysis.pieces import (
    Piece,
    Splitting,
    at_singularities,
    singular_bases,
)
from exactpoly.measures.integration.analysis.positivity import check_density, check_real
from exactpoly.measures.integration.numeric.double_exponential import integrate
from exactpoly.measures.integration.symbolic import pearson_equation
from exactpoly.measures.integration.symbolic.assumed_signs import with_positive_scales
from exactpoly.measures.integration.symbolic.integrals import Tabulated


class Density(Formula):
    _constructor = "from_density"

    @cached_property
    def _splitting(self) -> Splitting:
        return Splitting(self.expr.xreplace({self.x: self.variable}), self.variable, self.a, self.b)

    @cached_property
    def pieces(self) -> list[Piece]:
        pieces = (piece for piece in self._splitting.pieces if piece.expr != 0)
        return [part for piece in pieces for part in at_singularities(piece, self.variable)]

    def _tabulate(self, piece: Piece) -> list[Tabulated] | None:
        return self._integrals[piece]

    @cached_property
    def _integrals(self) -> dict[Piece, list[Tabulated] | None]:
        return with_positive_scales(self.pieces, self.variable, self._splitting.conditions)

    def sympy_moment(self, piece: Piece) -> Expr:
        return sympy.integrate(piece.expr, (self.variable, piece.lo, piece.hi))

    def regularity_conditions(self, piece: Piece) -> list[Condition]:
        """No pole or branch point may move into the range: a polynomial under it keeps its sign."""
        x, (expr, lo, hi), conditions = self.variable, piece, []
        poles = {p.base for p in expr.atoms(sympy.Pow) if not (p.exp + 1).is_positive}
        for base in singular_bases(expr):
            if not (base.has(x) and base.free_symbols - {x} and base.is_polynomial(x)):
                continue
            poly = sympy.Poly(base, x)
            turns = [-poly.nth(1) / (2 * poly.LC())] if poly.degree() == 2 else []
            inside = [t for t in turns if less(lo, t) & less(t, hi) is sympy.true]
            values = [
                poly.LC() * sympy.sign(t) ** poly.degree() if t.is_infinite else base.subs(x, t)
                for t in (lo, *inside, hi)
            ]
            pairs = pairwise(value for value in values if value != 0)
            touch = base not in poles  # At an end, a pole would make the integral diverge.
            conditions += [less(sympy.S.Zero, factorised(u * v), or_equal=touch) for u, v in pairs]
        return conditions

    def numeric_moments(self, pieces: list[Piece], count: int) -> list[arb]:
        return integrate(pieces, self.variable, count, signed=self._signed)

    def standardised_moments(self, field: Field, count: int) -> list[Element]:
        moments = super().standardised_moments(field, count)
        mirrored = self.expr.xreplace({self.x: -self.x}) if self.a == -self.b else None
        if mirrored in (self.expr, -self.expr):
            first = int(mirrored == self.expr)
            moments[first::2] = [field.zero] * len(moments[first::2])
        return moments

    @cached_property
    def _pearson(self) -> tuple[Expr, ...] | None:
        single = len(self.pieces) == 1
        return pearson_equation.of_density(self.pieces[0], self.variable) if single else None

    def times(self, function: Expr, x: sympy.Symbol) -> Functional:
        return SignedDensity(self.expr.xreplace({self.x: x}) * function, x, self.a, self.b)

    def support_interval(self) -> tuple[Expr, Expr]:
        return self.pieces[0].lo, self.pieces[-1].hi

    def support_size(self) -> Expr | None:
        return None if self.symbols(0) else sympy.oo

    def raw_conditions(self, order: int) -> list[Condition]:
        return [*self._splitting.conditions, *super().raw_conditions(order)]

    def restricted(self, lo: Expr, hi: Expr) -> Functional | None:
        a, b, conditions = overlap((self.a, self.b), (lo, hi))
        if less(a, b) is sympy.false or not (part := Density(self.expr, self.x, a, b)).pieces:
            return None
        return Assuming(part, conditions) if conditions else part


class SignedDensity(Density):
    _signed = True

    def __post_init__(self) -> None:
        for piece in self.pieces:
            check_real(piece, self.variable)


class GivenDensity(Density):
    """A caller's density, which has to be checked."""

    def __post_init__(self) -> None:
        formula_and_range(self.expr, (self.x, self.a, self.b), self._constructor)
        if not self.pieces:
            raise MeasureError(f"{self} is zero everywhere.")
        for piece in self.pieces:
            check_density(piece, self.variable)
