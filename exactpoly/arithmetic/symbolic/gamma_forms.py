"""Gamma functions of parameters, put so that a formula has a value wherever its conditions hold.

The field writes every gamma(z + k) through one gamma(z). That makes sums cancel, but leaves forms
such as z*gamma(z) + 1, which read 0*oo at z = 0.
"""

import sympy
from sympy import Expr, S

from exactpoly.arithmetic.symbolic.field import ExactField
from exactpoly.arithmetic.symbolic.rational_function import Element, RationalFunction
from exactpoly.arithmetic.symbolic.signs import Signs
from exactpoly.arithmetic.symbolic.special_values import rising

_MOST_STEPS = 20


def without_poles(field: ExactField, signs: Signs, value: Element) -> Element:
    """``value`` in as few gamma functions as duplication allows, each of a positive argument."""
    if not any(isinstance(generator.base, sympy.gamma) for generator in field.generators):
        return value
    for index, z in _gammas(field, value).items():
        if len(others := _gammas(field, value)) > 2 and _has_halves(z, others):
            halved = field.reduced(field.replaced(value, index, _duplicated(field, z)))
            if len(_gammas(field, halved)) < len(others):
                value = halved
    for index, z in _gammas(field, value).items():
        if -_MOST_STEPS < (lowest := signs.span(z)[0]) < 0:
            steps = int(sympy.ceiling(-lowest))
            shifted = field.unrelated(sympy.gamma(z + steps)) / rising(field(z), steps)
            value = field.replaced(value, index, shifted)
    return value


def _gammas(field: ExactField, value: Element) -> dict[int, Expr]:
    """The arguments of those that hold a symbol, by the index of their generator."""
    if not isinstance(value, RationalFunction):
        return {}
    value = value.lifted(field.ring)
    used = field.used(value.num, value.den).items()
    return {i: g.args[0] for i, g in used if isinstance(g, sympy.gamma) and g.free_symbols}


def _has_halves(z: Expr, arguments: dict[int, Expr]) -> bool:
    return any((2 * other - z).is_Integer for other in arguments.values())


def _duplicated(field: ExactField, z: Expr) -> Element:
    """gamma(z) by Legendre's duplication formula, DLMF 5.5.5."""
    halves = field(sympy.gamma(z / 2)) * field(sympy.gamma(z / 2 + S.Half))
    return halves * field(2 ** (z - 1)) / field(sympy.sqrt(sympy.pi))
