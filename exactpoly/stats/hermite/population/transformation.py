"""Whatever may stand for a transformation g of a standard normal variable: a law, or g itself."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass
from functools import cached_property, cmp_to_key
from itertools import pairwise

import sympy
from flint import arb, ctx, fmpq, fmpq_poly
from sympy import Expr, S, oo

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.balls import working_precision
from exactpoly.errors import InputError, MomentError, ParameterError
from exactpoly.measures.as_measure import functional_of
from exactpoly.measures.domains import less, sign
from exactpoly.measures.formula.density import Density
from exactpoly.measures.functionals.base import Component, Functional
from exactpoly.measures.functionals.weighted import Weighted
from exactpoly.measures.integration.analysis.pieces import Piece, Splitting
from exactpoly.measures.laws import continuous
from exactpoly.measures.measure import held, public
from exactpoly.runtime import limits
from exactpoly.stats.hermite.basis import HERMITE
from exactpoly.stats.hermite.distribution import Transformed, monic_terms
from exactpoly.stats.hermite.population import (
    closed_forms,
    gauss_panels,
    inverse,
    quantile_integrals,
)
from exactpoly.stats.hermite.population.quantile_integrals import X
from exactpoly.stats.hermite.projection import sturm


@dataclass(frozen=True)
class Form:
    """g(z) = shift + scale*standard(side*z), for a standard form."""

    standard: closed_forms.Closed
    scale: Expr = S.One
    shift: Expr = S.Zero
    side: int = 1


class Transformation:
    name: str
    form: Form | None
    symbols: set[sympy.Symbol]

    def arcs(self) -> list[quantile_integrals.Arc]:
        """At the working precision, for the transformation before its `affine_map`."""
        raise NotImplementedError

    def affine_map(self) -> tuple[Expr, Expr]:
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


def transformation(source: object) -> Transformation:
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
    measure = functional_of(source)
    if isinstance(source, Transformed):
        measure.require_moments(0)
        return Function(source.as_expr(X), X, str(source))
    return Quantiles(measure)


class Function(Transformation):
    def __init__(self, g: Expr, z: sympy.Symbol, name: str | None = None) -> None:
        self.g, self.z, self.name = g, z, name or f"g = {g}"
        self.symbols, self.form = g.free_symbols - {z}, None
        if g.is_polynomial(z):
            self.form = Form(closed_forms.Polynomial(HERMITE.expand(g, x=z).coefficients))

    @cached_property
    def _pieces(self) -> tuple[Piece, ...]:
        if self.form is None:
            try:
                Weighted(held(HERMITE.measure), self.g**2, self.z).require_moments(0)
            except MomentError:
                raise MomentError(f"With {self.name}, g(Z) has no variance.") from None
        return tuple(Splitting(self.g.xreplace({self.z: X}), X, -oo, oo).pieces)

    def arcs(self) -> list[quantile_integrals.Arc]:
        return quantile_integrals.of_function(self._pieces, ctx.prec)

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
        assert isinstance(self.form.standard, closed_forms.Polynomial)
        terms = enumerate(self.form.standard.terms)
        return sturm.is_monotone([c * sympy.sqrt(math.factorial(k)) for k, c in terms])

    def _seems_to_rise(self) -> bool:
        with working_precision(2 * gauss_panels.SPARE_BITS):
            values = [x for arc in self.arcs() for x in arc.x]
            return not any(a - b > abs(a) * gauss_panels.tolerance() for a, b in pairwise(values))

    def require_whole_line(self) -> None:
        for piece, end in ((self._pieces[0], -oo), (self._pieces[-1], oo)):
            limit = limits.attempt(
                lambda g=piece.expr, end=end: sympy.limit(g, X, end),  # type: ignore[misc]
                limits.remaining(),
            )
            if limit is not None and limit.is_finite:
                raise self._not_the_whole_line()

    def inverse(self, degree: int) -> list[arb]:
        return inverse.of_function(self._pieces, degree)


class Quantiles(Transformation):
    """g = Q(Phi(z)), for the quantile function Q of a law."""

    def __init__(self, measure: Functional) -> None:
        self.measure, self.name, self.symbols = measure, str(measure), measure.symbols(2)
        try:
            measure.require_moments(2)
        except MomentError:
            raise MomentError(
                f"{measure} has no variance, so its transformation has no Hermite expansion."
            ) from None

    @cached_property
    def form(self) -> Form | None:  # type: ignore[override]
        standard: closed_forms.Closed
        innermost = self.measure.innermost()
        match law := public(innermost):
            case continuous.Normal():
                standard = closed_forms.Polynomial((S.Zero, S.One))
            case continuous.Uniform():
                standard = closed_forms.Probability()
            case continuous.LogNormal():
                standard = closed_forms.Exponential(law.sigma)
            case Transformed():
                innermost.require_moments(0)
                standard = closed_forms.Polynomial((S.Zero, *monic_terms(law.coefficients)[1:]))
            case _:
                return None
        scale, shift = self.measure.affine_map()
        if not (side := sign(sympy.cancel(scale / innermost.affine_map()[0]))):
            raise ParameterError(
                f"The transformation of {self.name} depends on the sign of its scale. "
                "Declare the symbol with positive=True or negative=True."
            )
        return Form(standard, scale, shift, side)

    @cached_property
    def _parts(self) -> list[Component]:
        parts = self.measure.components()
        if parts is None or not all(isinstance(part.weight, Density) for part in parts):
            raise InputError(
                f"A Hermite expansion needs the formula of a density, and {self.name} has none. "
                "Use from_density, or pass g itself. For data, use hermite_fit."
            )
        return parts

    def affine_map(self) -> tuple[Expr, Expr]:
        return abs(self._parts[0].scale), self._parts[0].shift

    def _pieces(self, scale: Expr, shift: Expr) -> tuple[Piece, ...]:
        """The density of (X - shift)/scale, up to a factor."""
        pieces: list[Piece] = []
        for part in self._parts:
            weight = part.weight
            assert isinstance(weight, Density)
            a, b = part.scale / scale, (part.shift - shift) / scale
            factor = self._factor(part) / abs(a) if len(self._parts) > 1 else 1
            for expr, lo, hi in weight.pieces:
                ends = [a * lo + b, a * hi + b][:: sign(a)]
                pieces.append(Piece(factor * expr.xreplace({weight.variable: (X - b) / a}), *ends))
        cuts = sorted({end for piece in pieces for end in piece[1:]}, key=cmp_to_key(_order))
        cells = (
            (lo, hi, [p.expr for p in pieces if _order(p.lo, lo) <= 0 and _order(hi, p.hi) <= 0])
            for lo, hi in pairwise(cuts)
            if _order(lo, hi)
        )
        return tuple(Piece(sympy.Add(*terms), lo, hi) for lo, hi, terms in cells if terms)

    def _factor(self, part: Component) -> Expr:
        """A mass that has no closed form is taken to more digits than the panels aim at."""
        masses = (divisor.moment(0, digits=ctx.prec // 3) for divisor in part.divisors)
        return part.factor / math.prod(map(sympy.Rational, masses))

    def arcs(self) -> list[quantile_integrals.Arc]:
        return quantile_integrals.of_density(self._pieces(*self.affine_map()), ctx.prec)

    def require_whole_line(self) -> None:
        if self.form is not None:
            if not isinstance(self.form.standard, closed_forms.Polynomial):
                raise self._not_the_whole_line()
        elif self.measure.support_interval() != (-oo, oo) and self._parts:
            raise self._not_the_whole_line()

    def inverse(self, degree: int) -> list[arb]:
        if (form := self.form) is not None:
            assert isinstance(form.standard, closed_forms.Polynomial)
            standard = sympy.Add(*(c * HERMITE(k, X) for k, c in enumerate(form.standard.terms)))
            g = form.shift + form.scale * standard.xreplace({X: form.side * X})
            return inverse.of_function((Piece(g, -oo, oo),), degree)
        pieces = self._pieces(S.One, S.Zero)
        if any(_order(a.hi, b.lo) for a, b in pairwise(pieces)):
            raise self._not_the_whole_line()
        return inverse.of_density(pieces, degree)


def _order(a: Expr, b: Expr) -> int:
    return 0 if a == b else (less(b, a) is sympy.true) - (less(a, b) is sympy.true)
