"""SymPy's powers, ``factor`` and ``cancel``, made safe for exponents with many decimals.

SymPy writes 12**0.59 as the 100th root of 2**18 * 3**59, and takes exp(0.3646973) for the 3646973rd
power of a variable. With the digits of a fitted parameter, either fills the memory.
"""

from collections.abc import Callable

import sympy
from sympy import Expr, S

from exactpoly.arithmetic.symbolic.special_values import prime_powers

_HIGHEST_ROOT, _HIGHEST_POWER = 12, 100


def power_of(base: Expr, exponent: Expr) -> Expr:
    """``base**exponent``, with a high root of its positive factors taken prime by prime."""
    if not (exponent.is_Rational and exponent.q > _HIGHEST_ROOT):
        return base**exponent
    parts, rest = [], S.One
    for factor in sympy.Mul.make_args(base):
        if factor.is_Rational and factor:
            parts += [p ** (k * exponent) for p, k in prime_powers(abs(factor))]
            rest *= sympy.sign(factor)
        elif factor.is_number and factor.is_positive:
            parts.append(factor**exponent)
        else:
            rest *= factor
    return sympy.Mul(*parts, rest**exponent)


def substituted(expr: Expr, x: sympy.Symbol, value: Expr) -> Expr:
    """``expr.xreplace({x: value})``, through `power_of`."""
    roots_of_x = (p for p in expr.atoms(sympy.Pow) if p.exp.is_Rational and p.has(x))
    high = (p for p in roots_of_x if p.exp.q > _HIGHEST_ROOT)
    roots = {p: power_of(substituted(p.base, x, value), p.exp) for p in high}
    return expr.xreplace({x: value} | roots)


def factorised(expr: Expr) -> Expr:
    return _with_powers_hidden(sympy.factor, expr)


def cancelled(expr: Expr) -> Expr:
    return _with_powers_hidden(sympy.cancel, expr)


def _with_powers_hidden(operation: Callable[[Expr], Expr], expr: Expr) -> Expr:
    def is_high(power: Expr) -> bool:
        numbers = (t.as_coeff_Mul(rational=True)[0] for t in sympy.Add.make_args(power.exp))
        is_integer_power = power.is_Pow and power.exp.is_Integer
        return not is_integer_power and any(abs(number.p) > _HIGHEST_POWER for number in numbers)

    powers = sorted(filter(is_high, S(expr).atoms(sympy.Pow, sympy.exp)), key=str)
    names = {power: sympy.Dummy() for power in powers}
    return operation(S(expr).xreplace(names)).xreplace({v: k for k, v in names.items()})
