"""A measure given by its density."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import sympy
from flint import arb
from sympy import Expr

from exactpoly.arithmetic.exact import Field
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.arithmetic.rational_function import Element
from exactpoly.arithmetic.signs import Condition
from exactpoly.arithmetic.tidying import factorised
from exactpoly.errors import MeasureError
from exactpoly.measures.domains import less, overlap
from exactpoly.measures.integration import pearson_type
from exactpoly.measures.integration.integrals import Tabulated
from exactpoly.measures.integration.pieces import Piece, Splitting, at_singularities, singular_bases
from exactpoly.measures.integration.positivity import check_density, check_real
from exactpoly.measures.integration.quadrature import integrate
from exactpoly.measures.integration.scales import with_positive_scales
from exactpoly.measures.measure import Measure
from exactpoly.measures.transforms import Assuming
from exactpoly.measures.weight import Weight, formula_and_range


def from_density(expr: Scalar, limits: tuple[Any, Any, Any], *more: tuple[Any, Any, Any]) -> Any:
    """The measure with the density ``expr`` on ``limits = (x, a, b)``. It keeps its mass.

    The ends may be infinite or symbolic, and the density may have kinks, jumps and integrable
    singularities. Its moments are exact where a closed form is found in time; with ``digits=``
    the rest are integrated numerically.

    More ranges make a measure in several variables. Their ends may hold the variables before them.

    Examples
    --------
    >>> x = sympy.Symbol("x")
    >>> from_density(1 / sympy.sqrt(1 - x**2), (x, -1, 1)).moment(2)
    pi/2
    """
    if more:
        from exactpoly.measures.joint.region import JointDensity

        return JointDensity(expr, (limits, *more))
    return GivenDensity(*formula_and_range(expr, limits, "from_density"))


@dataclass(frozen=True, repr=False)
class Density(Weight):
    _constructor = "from_density"

    @cached_property
    def _splitting(self) -> Splitting:
        return Splitting(
            self.expr.xreplace({self.x: self._variable}), self._variable, self.a, self.b
        )

    @cached_property
    def _pieces(self) -> list[Piece]:
        pieces = (piece for piece in self._splitting.pieces if piece.expr != 0)
        return [part for piece in pieces for part in at_singularities(piece, self._variable)]

    def _tabulate(self, piece: Piece) -> list[Tabulated] | None:
        return self._integrals[piece]

    @cached_property
    def _integrals(self) -> dict[Piece, list[Tabulated] | None]:
        return with_positive_scales(self._pieces, self._variable, self._splitting.conditions)

    def _search(self, piece: Piece) -> Expr:
        return sympy.integrate(piece.expr, (self._variable, piece.lo, piece.hi))

    def _regular(self, piece: Piece) -> list[Condition]:
        """No pole or branch point may move into the range: a polynomial under it keeps its sign."""
        x, (expr, lo, hi), found = self._variable, piece, []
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
            found += [less(sympy.S.Zero, factorised(u * v), or_equal=touch) for u, v in pairs]
        return found

    def _numerically(self, pieces: list[Piece], count: int) -> list[arb]:
        return integrate(pieces, self._variable, count, signed=self._signed)

    def _core_moments(self, field: Field, count: int) -> list[Element]:
        moments = super()._core_moments(field, count)
        mirrored = self.expr.xreplace({self.x: -self.x}) if self.a == -self.b else None
        if mirrored in (self.expr, -self.expr):
            first = int(mirrored == self.expr)
            moments[first::2] = [field.zero] * len(moments[first::2])
        return moments

    @cached_property
    def _pearson(self) -> tuple[Expr, ...] | None:
        single = len(self._pieces) == 1
        return pearson_type.of_density(self._pieces[0], self._variable) if single else None

    def _times(self, function: Expr, x: sympy.Symbol) -> Measure:
        return SignedDensity(self.expr.xreplace({self.x: x}) * function, x, self.a, self.b)

    def _hull(self) -> tuple[Expr, Expr]:
        return self._pieces[0].lo, self._pieces[-1].hi

    def _size(self) -> Expr | None:
        return None if self._symbols(0) else sympy.oo

    def _conditions(self, order: int) -> list[Condition]:
        return [*self._splitting.conditions, *super()._conditions(order)]

    def _restricted(self, lo: Expr, hi: Expr) -> Measure | None:
        a, b, conditions = overlap((self.a, self.b), (lo, hi))
        if less(a, b) is sympy.false or not (part := Density(self.expr, self.x, a, b))._pieces:
            return None
        return Assuming(part, conditions) if conditions else part


@dataclass(frozen=True, repr=False)
class SignedDensity(Density):
    _signed = True

    def __post_init__(self) -> None:
        for piece in self._pieces:
            check_real(piece, self._variable)


@dataclass(frozen=True, repr=False)
class GivenDensity(Density):
    """A caller's density, which has to be checked."""

    def __post_init__(self) -> None:
        formula_and_range(self.expr, (self.x, self.a, self.b), self._constructor)
        if not self._pieces:
            raise MeasureError(f"{self} is zero everywhere.")
        for piece in self._pieces:
            check_density(piece, self._variable)
