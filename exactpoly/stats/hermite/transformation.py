"""Whatever may stand for a transformation g of a standard normal variable: a law, or g itself."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass
from functools import cached_property, cmp_to_key
from itertools import pairwise
from typing import Any

import sympy
from flint import arb, ctx, fmpq, fmpq_poly
from sympy import Expr, S, oo

from exactpoly.arithmetic import inputs, limits
from exactpoly.arithmetic.balls import working_precision
from exactpoly.errors import InputError, MomentError, ParameterError
from exactpoly.measures import continuous
from exactpoly.measures.components import Weighted
from exactpoly.measures.density import Density
from exactpoly.measures.domains import less, sign
from exactpoly.measures.integration.pieces import Piece, Splitting
from exactpoly.measures.measure import Component, Measure
from exactpoly.measures.sources import as_measure
from exactpoly.stats.hermite import closed, curve, inverse, panels, sturm
from exactpoly.stats.hermite.basis import HERMITE
from exactpoly.stats.hermite.curve import X
from exactpoly.stats.hermite.distribution import Transformed


@dataclass(frozen=True)
class Form:
    """g(z) = shift + scale*core(side*z), for a core in closed form."""

    core: closed.Closed
    scale: Expr = S.One
    shift: Expr = S.Zero
    side: int = 1


class Transformation:
    name: str
    form: Form | None
    symbols: set[sympy.Symbol]

    def arcs(self) -> list[curve.Arc]:
        """At the working precision, for the transformation before its `placement`."""
        raise NotImplementedError

    def placement(self) -> tuple[Expr, Expr]:
        """A positive scale, and a shift."""
        return S.One, S.Zero

    def require_monotone(self) -> None:
        """Raise unless g is the quantile function of g(Z)."""

    def require_whole_line(self) -> None:
        raise NotImplementedError

    def inverse(self, degree: int) -> list[arb]:
        raise NotImplementedError

    def require_numbers(self, purpose: str) -> None:
        inputs.require_numbers(self.symbols, purpose, self.name)

    def _not_the_whole_line(self) -> InputError:
        return InputError(
            f"{self.name} does not take every real value, so its inverse has no Hermite expansion: "
            "the normal weight reaches where there is no normal score."
        )


def transformation(source: Any) -> Transformation:
    if isinstance(source, sympy.Lambda) and len(source.variables) == 1:
        return Function(inputs.exact(source.expr, "g"), source.variables[0])
    if isinstance(source, sympy.Poly):
        return Function(inputs.exact(source.as_expr(), "g"), source.gen)
    random = "sympy.stats" in sys.modules and sys.modules["sympy.stats.rv"].RandomSymbol
    if isinstance(source, Expr) and not (random and source.has(random)):
        g = inputs.exact(source, "g")
        named = [s for s in g.free_symbols if s.name in ("x", "z")] or list(g.free_symbols)
        if len(named) != 1:
            raise InputError(
                f"Which symbol of {g} is the normal variable? Pass sympy.Lambda(z, g)."
                if named
                else f"g is the constant {g}. It has to depend on a symbol."
            )
        return Function(g, named[0])
    if isinstance(fit := as_measure(source), Transformed):
        fit._require(0)
        return Function(fit.as_expr(X), X, str(fit))
    return Quantiles(fit)


class Function(Transformation):
    def __init__(self, g: Expr, z: sympy.Symbol, name: str | None = None) -> None:
        self.g, self.z, self.name = g, z, name or f"g = {g}"
        self.symbols, self.form = g.free_symbols - {z}, None
        if g.is_polynomial(z):
            self.form = Form(closed.Polynomial(HERMITE.expand(g, x=z).coefficients))

    @cached_property
    def _pieces(self) -> tuple[Piece, ...]:
        if self.form is None:
            try:
                Weighted(HERMITE.measure, self.g**2, self.z)._require(0)
            except MomentError:
                raise MomentError(f"With {self.name}, g(Z) has no variance.") from None
        return tuple(Splitting(self.g.xreplace({self.z: X}), X, -oo, oo).pieces)

    def arcs(self) -> list[curve.Arc]:
        return curve.of_function(self._pieces, ctx.prec)

    def require_monotone(self) -> None:
        slope = self.g.xreplace({self.z: X}).diff(X)
        if self.symbols:
            if not slope.is_nonnegative:
                self.require_numbers("A proof that g does not decrease")
        elif not (self._rises(slope) if self.form else self._seems_to_rise()):
            raise InputError(
                f"{self.name} decreases somewhere, so it is not the transformation of any law. "
                "Pass the law itself, or a g that does not decrease."
            )

    def _rises(self, slope: Expr) -> bool:
        row = sympy.Poly(slope, X).all_coeffs()[::-1]
        top = row[-1] if sign(row[-1]) == 1 else S.One
        if all((c / top).is_Rational for c in row):
            return sturm.is_nonnegative(fmpq_poly([fmpq((c / top).p, (c / top).q) for c in row]))
        assert self.form is not None
        assert isinstance(self.form.core, closed.Polynomial)
        terms = enumerate(self.form.core.terms)
        return sturm.is_monotone([c * sympy.sqrt(math.factorial(k)) for k, c in terms])

    def _seems_to_rise(self) -> bool:
        with working_precision(2 * panels.SPARE_BITS):
            values = [x for arc in self.arcs() for x in arc.x]
            return not any(a - b > abs(a) * panels.tolerance() for a, b in pairwise(values))

    def require_whole_line(self) -> None:
        for piece, end in ((self._pieces[0], -oo), (self._pieces[-1], oo)):
            found = limits.attempt(
                lambda g=piece.expr, end=end: sympy.limit(g, X, end),  # type: ignore[misc]
                limits.remaining(),
            )
            if found is not None and found.is_finite:
                raise self._not_the_whole_line()

    def inverse(self, degree: int) -> list[arb]:
        return inverse.of_function(self._pieces, degree)


class Quantiles(Transformation):
    """g = Q(Phi(z)), for the quantile function Q of a law."""

    def __init__(self, measure: Measure) -> None:
        self.measure, self.name, self.symbols = measure, str(measure), measure._symbols(2)
        try:
            measure._require(2)
        except MomentError:
            raise MomentError(
                f"{measure} has no variance, so its transformation has no Hermite expansion."
            ) from None

    @cached_property
    def form(self) -> Form | None:  # type: ignore[override]
        core: closed.Closed
        match law := self.measure._innermost():
            case continuous.Normal():
                core = closed.Polynomial((S.Zero, S.One))
            case continuous.Uniform():
                core = closed.Probability()
            case continuous.LogNormal():
                core = closed.Exponential(law.sigma)
            case Transformed():
                law._require(0)
                core = closed.Polynomial((S.Zero, *law._monic_terms()[1:]))
            case _:
                return None
        scale, shift = self.measure._placement()
        if not (side := sign(sympy.cancel(scale / law._placement()[0]))):
            raise ParameterError(
                f"The transformation of {self.name} hangs on the sign of its scale. "
                "Declare the symbol with positive=True or negative=True."
            )
        return Form(core, scale, shift, side)

    @cached_property
    def _parts(self) -> list[Component]:
        parts = self.measure._components()
        if parts is None or not all(isinstance(part.weight, Density) for part in parts):
            raise InputError(
                f"A Hermite expansion needs the formula of a density, and {self.name} has none. "
                "Use from_density, or pass g itself. For data, use hermite_fit."
            )
        return parts

    def placement(self) -> tuple[Expr, Expr]:
        return abs(self._parts[0].scale), self._parts[0].shift

    def _pieces(self, scale: Expr, shift: Expr) -> tuple[Piece, ...]:
        """The density of (X - shift)/scale, up to a factor."""
        found: list[Piece] = []
        for part in self._parts:
            weight = part.weight
            assert isinstance(weight, Density)
            a, b = part.scale / scale, (part.shift - shift) / scale
            factor = self._factor(part) / abs(a) if len(self._parts) > 1 else 1
            for expr, lo, hi in weight._pieces:
                ends = [a * lo + b, a * hi + b][:: sign(a)]
                found.append(Piece(factor * expr.xreplace({weight._variable: (X - b) / a}), *ends))
        cuts = sorted({end for piece in found for end in piece[1:]}, key=cmp_to_key(_order))
        cells = (
            (lo, hi, [p.expr for p in found if _order(p.lo, lo) <= 0 and _order(hi, p.hi) <= 0])
            for lo, hi in pairwise(cuts)
            if _order(lo, hi)
        )
        return tuple(Piece(sympy.Add(*terms), lo, hi) for lo, hi, terms in cells if terms)

    def _factor(self, part: Component) -> Expr:
        """A mass that has no closed form is taken to more digits than the panels aim at."""
        masses = (whole.moment(0, digits=ctx.prec // 3) for whole in part.divisors)
        return part.factor / math.prod(map(sympy.Rational, masses))

    def arcs(self) -> list[curve.Arc]:
        return curve.of_density(self._pieces(*self.placement()), ctx.prec)

    def require_whole_line(self) -> None:
        if self.form is not None:
            if not isinstance(self.form.core, closed.Polynomial):
                raise self._not_the_whole_line()
        elif self.measure._hull() != (-oo, oo) and self._parts:
            raise self._not_the_whole_line()

    def inverse(self, degree: int) -> list[arb]:
        if (form := self.form) is not None:
            assert isinstance(form.core, closed.Polynomial)
            core = sympy.Add(*(c * HERMITE(k, X) for k, c in enumerate(form.core.terms)))
            g = form.shift + form.scale * core.xreplace({X: form.side * X})
            return inverse.of_function((Piece(g, -oo, oo),), degree)
        pieces = self._pieces(S.One, S.Zero)
        if any(_order(a.hi, b.lo) for a, b in pairwise(pieces)):
            raise self._not_the_whole_line()
        return inverse.of_density(pieces, degree)


def _order(a: Expr, b: Expr) -> int:
    return 0 if a == b else (less(b, a) is sympy.true) - (less(a, b) is sympy.true)
