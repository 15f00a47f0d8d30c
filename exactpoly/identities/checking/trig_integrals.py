"""Integrals of trigonometric polynomials, such as P(n, cos(t))**2*sin(t), term by term."""

from collections import defaultdict

import sympy
from sympy import Expr, I, exp

from exactpoly.arithmetic.symbolic import Element
from exactpoly.arithmetic.symbolic.field import Generator
from exactpoly.arithmetic.symbolic.rational_function import RationalFunction, quotient
from exactpoly.identities.field import IdentityField


def trigonometric_integral(
    field: IdentityField, value: Element, t: sympy.Symbol, lo: Expr, hi: Expr
) -> Element | None:
    """Between finite ends. None unless ``value`` is a sum of powers of exp(I*t)."""
    if (amplitudes := _amplitudes(field, value, t)) is None:
        return None
    return sum(
        c * field((exp(I * k * hi) - exp(I * k * lo)) / (I * k) if k else hi - lo)
        for k, c in amplitudes.items()
    )


def _amplitudes(
    field: IdentityField, value: Element, t: sympy.Symbol
) -> dict[Expr, Element] | None:
    """The factor of exp(I*k*t), by k."""
    if not isinstance(value := field.reduced(value), RationalFunction):
        return None
    moving = [i for i, v in field.used(value.num, value.den).items() if v.has(t)]
    if [field.generators[i] for i in moving] != [Generator(sympy.E, I * t)]:
        return None
    (i,), ring = moving, field.ring
    shifts = {int(powers[i]) for powers in value.den.monoms()}
    if len(shifts) > 1:
        return None
    layers: dict[Expr, dict[tuple[int, ...], int]] = defaultdict(dict)
    for powers, c in value.num.terms():
        k = sympy.Rational(int(powers[i]) - min(shifts), ring.roots[i])
        layers[k][(*powers[:i], 0, *powers[i + 1 :])] = c
    below = value.den.subs({i: 1})
    return {k: quotient(ring.context.from_dict(row), below, ring) for k, row in layers.items()}
