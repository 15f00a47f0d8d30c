"""Factorials, binomials and rising factorials as gamma functions that keep clear of their poles."""

from collections.abc import Iterable

import sympy
from sympy import Expr, S

from exactpoly.identities.thresholds import Region

KINDS = (sympy.factorial, sympy.binomial, sympy.rf, sympy.ff, sympy.factorial2)
_LONGEST_PRODUCT = 5000


def is_at_a_pole(expr: Expr, region: Region) -> bool:
    if not isinstance(expr, sympy.gamma | sympy.factorial):
        return False
    return _is_nonpositive_integer(expr.args[0] + int(isinstance(expr, sympy.factorial)), region)


def in_gammas(expr: Expr, region: Region) -> Expr:
    z, count = (region.resolved(argument) for argument in (expr.args[0], expr.args[-1]))
    if isinstance(expr, sympy.factorial):
        return _gamma(z + 1)
    if isinstance(expr, sympy.factorial2):
        region.require_positive(region.integer(z) + 2)
        odd = 1 if region.is_integer(z / 2) else sympy.sqrt(2 / sympy.pi)
        return odd * 2 ** (z / 2) * _gamma(z / 2 + 1)
    if isinstance(expr, sympy.rf):
        return _rising(z, count, region)
    if isinstance(expr, sympy.ff):
        return _rising(z - count + 1, count, region)
    if not region.is_integer(count) and region.is_integer(z - count):
        count = z - count
    if _is_nonpositive_integer(count + 1, region):
        return S.Zero
    return _rising(z - count + 1, count, region) / _gamma(count + 1)


def _gamma(z: Expr) -> Expr:
    return sympy.gamma(z, evaluate=False)


def _is_nonpositive_integer(z: Expr, region: Region) -> bool:
    return region.is_integer(z) and not region.positive(z)


def _rising(z: Expr, count: Expr, region: Region) -> Expr:
    if count.is_Integer and 0 <= count <= _LONGEST_PRODUCT:
        return sympy.Mul(*(z + j for j in range(count)))
    if not _is_nonpositive_integer(z, region):
        return _gamma(z + count) / _gamma(z)
    if region.positive(region.integer(z + count)):
        return S.Zero
    return (-1) ** count * _gamma(1 - z) / _gamma(1 - z - count)


def hypergeometric_term(upper: Iterable[Expr], lower: Iterable[Expr], z: Expr, k: Expr) -> Expr:
    above, below = (sympy.Mul(*(sympy.rf(a, k) for a in row)) for row in (upper, lower))
    return above / below * z**k / sympy.factorial(k)
