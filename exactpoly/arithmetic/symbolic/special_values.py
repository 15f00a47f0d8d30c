"""Values of special functions written in a few standard ones, so that a field sees them as related.

gamma(a + 3) and gamma(a) must share one generator, or nothing between them would cancel.
"""

from collections.abc import Callable
from typing import TypeAlias

import sympy
from flint import fmpz
from sympy import Expr, S

from exactpoly.arithmetic.symbolic.rational_function import Element

Convert: TypeAlias = Callable[[Expr], Element]

LONGEST_SHIFT = 20_000
#: Beyond this erfc is the standard value, since 1 - erf cancels when a result is evaluated.
_FAR_TAIL = 4


IN_GAMMAS: dict[type, Callable[..., Expr]] = {
    sympy.factorial: lambda z: sympy.gamma(z + 1),
    sympy.beta: lambda a, b: sympy.gamma(a) * sympy.gamma(b) / sympy.gamma(a + b),
    sympy.rf: lambda z, k: sympy.gamma(z + k) / sympy.gamma(z),
    sympy.binomial: lambda n, k: sympy.gamma(n + 1) / (sympy.gamma(k + 1) * sympy.gamma(n - k + 1)),
}


def in_standard_terms(expr: Expr, field: Convert) -> Element | None:
    """``expr`` through other values; None if it is itself a standard one."""
    match expr.func, expr.args:
        case sympy.gamma, (z,):
            return _gamma(z, field)
        case sympy.uppergamma, (s, z):
            return _upper_gamma(s, z, field)
        case sympy.lowergamma, (s, z):
            return field(sympy.gamma(s)) - field(sympy.uppergamma(s, z, evaluate=False))
        case sympy.catalan, (_,):
            return field(expr.rewrite(sympy.gamma))
        case sympy.binomial, (n, k) if k.is_Integer and k >= 0:
            return rising(field(n - k + 1), int(k)) / field(sympy.factorial(k))
        case function, arguments if function in IN_GAMMAS:
            return field(IN_GAMMAS[function](*arguments))
        case sympy.polygamma, (n, z) if n.is_Integer and n >= 0:
            return _polygamma(n, z, field)
        case sympy.besselk | sympy.besseli, (order, z):
            return _bessel(expr.func, order, z, field)
        case sympy.hyper, (_, _, z) if z == 0:
            return field(S.One)
        case sympy.erf | sympy.erfc, (z,):
            return _error_function(expr.func, z, field)
        case sympy.zeta, (s, a) if a.is_Integer and 0 < a < LONGEST_SHIFT:
            return field(sympy.zeta(s)) - sum(field(S(j) ** -s) for j in range(1, int(a)))
        case sympy.log, (z,) if z.is_Rational and z > 0 and (primes := prime_powers(z)) != [(z, 1)]:
            return sum(power * field(sympy.log(prime)) for prime, power in primes)
    return None


def gamma(z: Expr) -> Expr:
    """SymPy's, but left as it is where that would write out a huge factorial."""
    return sympy.gamma(z, evaluate=not (z.is_Rational and abs(z) > 1000))


def rising(z: Element, count: int) -> Element:
    """Pochhammer's symbol (z)_count, DLMF 5.2.4."""
    product = z**0
    for j in range(count):
        product *= z + j
    return product


def prime_powers(number: sympy.Rational) -> list[tuple[Expr, int]]:
    """The factors of a positive rational. A large cofactor is left whole."""
    powers = []
    for whole, direction in ((number.p, 1), (number.q, -1)):
        factors = fmpz(whole).factor_smooth(16) if whole.bit_length() < 2000 else [(whole, 1)]
        powers += [(sympy.Integer(int(f)), direction * int(power)) for f, power in factors]
    return powers


def _shifted(z: Expr) -> tuple[Expr, int]:
    """``z`` as a standard argument plus an integer."""
    constant, rest = sympy.expand(z).as_coeff_Add(rational=True)
    # A lone symbol keeps gamma(a); anything else keeps a constant in (0, 1], as gamma(1 + 2/c).
    plain = all(term.is_Symbol for term in sympy.Add.make_args(rest))
    steps = int(sympy.floor(constant) if plain else sympy.ceiling(constant) - 1)
    return (rest + constant - steps, steps) if abs(steps) < LONGEST_SHIFT else (z, 0)


def _gamma(z: Expr, field: Convert) -> Element | None:
    """DLMF 5.5.1."""
    start, steps = _shifted(z)
    if start == z:
        return None
    if steps >= 0:
        return field(sympy.gamma(start)) * rising(field(start), steps)
    return field(sympy.gamma(start)) / rising(field(z), -steps)


def _polygamma(n: sympy.Integer, z: Expr, field: Convert) -> Element | None:
    """DLMF 5.15.5."""
    start, steps = _shifted(z)
    if steps <= 0:
        return None
    passed = sum(field(start + j) ** -(int(n) + 1) for j in range(steps))
    return field(sympy.polygamma(n, start)) + field((-1) ** n * sympy.factorial(n)) * passed


def _error_function(function: type[Expr], z: Expr, field: Convert) -> Element | None:
    """DLMF 7.2.2 and 7.4.1. Unevaluated, or SymPy would turn erfc(-log(1/9)) into a difference."""
    side = next((s for s in (1, -1) if z.is_number and (s * z - _FAR_TAIL).is_positive), 0)
    if not side:
        return None if function is sympy.erf else 1 - field(sympy.erf(z))
    if function is sympy.erfc and side == 1:
        return None
    erf = side * (1 - field(sympy.erfc(side * z, evaluate=False)))
    return erf if function is sympy.erf else 1 - erf


def _upper_gamma(s: Expr, z: Expr, field: Convert) -> Element | None:
    """DLMF 8.8.2, from one of the values of DLMF 8.4 where there is one."""
    start, steps = _shifted(s)
    if s.is_Integer and s <= 0:
        start, steps = S.Zero, int(s)
    if start == 1:
        value = field(sympy.exp(-z))
    elif start == S.Half:
        value = field(sympy.sqrt(sympy.pi) * sympy.erfc(sympy.sqrt(z)))
    elif start == s:
        return None
    else:
        value = field(sympy.uppergamma(start, z, evaluate=False))
    order, edge = field(start), field(z**start) * field(sympy.exp(-z))
    for _ in range(steps):
        value, order, edge = order * value + edge, order + 1, edge * field(z)
    for _ in range(-steps):
        order, edge = order - 1, edge / field(z)
        value = (value - edge) / order
    return value


def _bessel(function: type[Expr], order: Expr, z: Expr, field: Convert) -> Element | None:
    """DLMF 10.29.1, from two neighbouring orders; those of K at 1/2 are elementary (10.39.2)."""
    constant, rest = sympy.expand(order).as_coeff_Add(rational=True)
    steps = int(sympy.floor(constant))
    start = rest + constant - steps
    if function is sympy.besselk and start == S.Half:
        low = field(sympy.sqrt(sympy.pi / 2) * sympy.exp(-z)) / field(sympy.sqrt(z))
        high = low * (1 + 1 / field(z))
    elif steps in (0, 1) or abs(steps) > LONGEST_SHIFT:
        return None
    else:
        low, high = field(function(start, z)), field(function(start + 1, z))
    side = 1 if function is sympy.besselk else -1
    for j in range(steps):
        low, high = high, low + side * field(2 * (start + j + 1) / z) * high
    for j in range(-steps):
        low, high = high - side * field(2 * (start - j) / z) * low, low
    return low
