"""A short table of Mellin transforms: the integrals of y**(s - 1) f(y) over part of y > 0.

One entry gives the moments of every order at once, with the conditions under which they exist.
"""

from collections.abc import Callable
from typing import NamedTuple

import sympy
from sympy import Expr, S, exp, log, oo, pi, sqrt

from exactpoly.arithmetic.symbolic import Condition
from exactpoly.arithmetic.symbolic.safe_factor import factorised
from exactpoly.arithmetic.symbolic.special_values import gamma
from exactpoly.measures.domains import less, sign
from exactpoly.measures.integration.analysis.cancellation import is_remote
from exactpoly.measures.integration.symbolic.integrand_form import Shape, raised

_MOST_MULTIPLIED = 20


class Transform(NamedTuple):
    value: Callable[[Expr], Expr]
    #: What the integral needs in order to converge.
    converges: Callable[[Expr], list[Condition]]
    #: What this formula needs besides.
    holds: Callable[[Expr], list[Condition]] = lambda s: []


def mellin(f: Expr, y: sympy.Symbol, lo: Expr, hi: Expr) -> Transform | None:
    """The transform of a product, for a positive symbol y. None if it is not in the table."""
    shape = Shape(f, y, lo, hi)
    if not shape.complete:
        return None
    rule = next(filter(None, (rule(shape, y, lo, hi) for rule in _RULES)), None)
    if rule is None:
        return None
    formula = rule.value
    if shape.logs and (shape.bases or shape.exponent):
        t = sympy.Dummy("t")
        formula = sympy.Lambda(t, formula(t).diff(t, shape.logs))
        if formula.has(sympy.meijerg, sympy.Derivative):
            return None
    return Transform(
        lambda s: shape.constant * formula(s + shape.power),
        lambda s: rule.converges(s + shape.power),
        lambda s: [*shape.assumed, *rule.holds(s + shape.power)],
    )


def _monomials(expr: Expr, y: sympy.Symbol) -> dict[Expr, Expr] | None:
    """``expr`` as coefficients by powers of y."""
    monomials: dict[Expr, Expr] = {}
    for term in sympy.Add.make_args(expr):
        c, part = term.as_independent(y, as_Add=False)
        base, power = sympy.powsimp(part).as_base_exp() if term.has(y) else (y, S.Zero)
        if base != y or power.has(y):
            return None
        monomials[power] = monomials.get(power, 0) + c
    return monomials


def _positive(*values: Expr) -> list[Condition]:
    bases = (v.base if v.is_Pow and not v.exp.is_Integer else v for v in values)
    return [less(S.Zero, sympy.factor_terms(base)) for base in bases]


def _clear_of_zero(lo: Expr, *, harmless: bool) -> list[Condition]:
    """A symbolic lower end may reach 0 only where the formula has a value there."""
    return [] if harmless or lo == 0 else [less(S.Zero, lo)]


def _power(shape: Shape, y: sympy.Symbol, lo: Expr, hi: Expr) -> Transform | None:
    if shape.bases or shape.exponent:
        return None
    m = shape.logs

    def primitive(s: Expr, end: Expr) -> Expr:
        if end in (0, oo):
            return S.Zero
        if s == 0:
            return log(end) ** (m + 1) / (m + 1)
        terms = (
            (-1) ** j * sympy.ff(m, j) * log(end) ** (m - j) / s ** (j + 1) for j in range(m + 1)
        )
        return raised(end, s) * sympy.Add(*terms)

    return Transform(
        lambda s: primitive(s, hi) - primitive(s, lo),
        lambda s: _positive(*[s] * (lo == 0), *[-s] * (hi is oo)),
        lambda s: (
            _clear_of_zero(lo, harmless=sign(s) == 1 and not m)
            + ([] if s.is_number or lo == 0 or hi is oo else [sympy.Ne(s, 0)])
        ),
    )


def _stretched_exponential(shape: Shape, y: sympy.Symbol, lo: Expr, hi: Expr) -> Transform | None:
    """exp(-c y**r): DLMF 5.9.1 and 8.2.2."""
    terms = _monomials(-shape.exponent, y)
    if shape.bases or not terms or len(terms) != 1:
        return None
    ((r, c),) = terms.items()
    side = shape.turn(r)
    if sign(c) == -1 or c.has(sympy.I):
        return None
    # The ends in z = c y**r, the lower one first.
    near, far = (
        c * raised(e, r) if e not in (0, oo) else S.Zero if (e == 0) == (side > 0) else oo
        for e in (lo, hi)[::side]
    )

    def upper(a: Expr, z: Expr) -> Expr:
        return gamma(a) if z == 0 else S.Zero if z is oo else sympy.uppergamma(a, z, evaluate=False)

    def lower(a: Expr, z: Expr) -> Expr:
        """DLMF 8.5.1."""
        return S.Zero if z == 0 else raised(z, a) * exp(-z) / a * sympy.hyper([1], [a + 1], z)

    # Of the mass alone, so that all moments take one form.
    remote = not shape.logs and is_far_lower_tail((shape.power + 1) / r, far)

    def between(a: Expr) -> Expr:
        if remote and sign(a) == 1:
            return lower(a, far) - lower(a, near)
        return upper(a, near) - upper(a, far)

    return Transform(
        lambda s: raised(c, -s / r) / (side * r) * between(s / r),
        lambda s: _positive(side * s) if near == 0 else [],
        lambda s: _positive(c, side * r) + _clear_of_zero(lo, harmless=side == sign(s) == 1),
    )


def is_far_lower_tail(a: Expr, z: Expr) -> bool:
    """Whether gamma(a) - uppergamma(a, z) would cancel too much to be evaluated."""
    if not (less(S.Zero, z) is sympy.true and less(z, a) is sympy.true):
        return False
    return is_remote(sympy.lowergamma(a, z, evaluate=False), gamma(a))


def _binomial(shape: Shape, y: sympy.Symbol, lo: Expr, hi: Expr) -> Transform | None:
    """(a + b y**r)**q between two of 0, its zero and infinity: DLMF 5.12.1 and 5.12.3."""
    if shape.exponent or len(shape.bases) != 1:
        return None
    ((base, q),) = shape.bases.items()
    terms = _monomials(base, y)
    if not terms or len(terms) != 2:
        return None
    (low, a), (high, b) = sorted(terms.items(), key=lambda term: term[0] != 0)
    if q in range(1, _MOST_MULTIPLIED) and sign(high - low) is None:
        return None  # Taken apart, the two terms need no guess at which power is the higher.
    if shape.turn(high - low) < 0:
        (low, a), (high, b) = (high, b), (low, a)
    r, flip = high - low, S.One
    if q.is_Integer and shape.turn(a if lo == 0 else b) < 0:
        a, b, flip = -a, -b, S.NegativeOne**q

    def vanishes(end: Expr) -> bool:
        return sympy.expand(sympy.expand_power_base(a + b * raised(end, r), force=True)) == 0

    arguments: Callable[[Expr], tuple[Expr, Expr]]
    if lo == 0 and hi is oo:
        front, ratio, arguments = a, a / b, lambda u: (u, -q - u)
    elif lo == 0 and vanishes(hi):
        front, ratio, arguments = a, -a / b, lambda u: (u, q + 1)
    elif hi is oo and vanishes(lo):
        front, ratio, arguments = -a, -a / b, lambda u: (-q - u, q + 1)
    else:
        return None

    def value(s: Expr) -> Expr:
        v, w = arguments(u := (s + low * q) / r)
        return flip * raised(front, q) * raised(ratio, u) / r * gamma(v) * gamma(w) / gamma(v + w)

    return Transform(
        value,
        lambda s: _positive(*arguments((s + low * q) / r)),
        lambda s: _positive(front, ratio, r),
    )


def _lognormal(shape: Shape, y: sympy.Symbol, lo: Expr, hi: Expr) -> Transform | None:
    """exp(-c log(y)**2), a Gaussian integral in log(y)."""
    c = sympy.expand(-shape.exponent / log(y) ** 2)
    if shape.bases or c.has(y) or sign(c) in (0, -1):
        return None
    ends = [-oo if end == 0 else log(end) for end in (lo, hi)]
    holds = _positive(c) + _clear_of_zero(lo, harmless=False)
    return Transform(lambda s: gaussian(c, s, *ends), lambda s: [], lambda s: holds)


def gaussian(c: Expr, b: Expr, lo: Expr, hi: Expr) -> Expr:
    """The integral of exp(-c t**2 + b t) from lo to hi, for positive c: DLMF 7.2.1."""
    u, v = (e if e.is_infinite else sqrt(c) * (e - b / (2 * c)) for e in (lo, hi))
    # In a far tail the difference of two values of erf would cancel to nothing.
    if u.is_number and sign(u) == 1:
        share = sympy.erfc(u) - sympy.erfc(v)
    elif v.is_number and sign(v) == -1:
        share = sympy.erfc(-v) - sympy.erfc(-u)
    else:
        share = sympy.erf(v) - sympy.erf(u)
    return sqrt(pi) / sqrt(c) / 2 * exp(sympy.expand_multinomial(b**2) / (4 * c)) * share


def _bessel(shape: Shape, y: sympy.Symbol, lo: Expr, hi: Expr) -> Transform | None:
    """exp(-a y - b/y): DLMF 10.32.10."""
    terms = _monomials(-shape.exponent, y)
    if shape.bases or not terms or terms.keys() != {1, -1} or (lo, hi) != (0, oo):
        return None
    a, b = terms[S.One], terms[S.NegativeOne]
    z = 2 * sqrt(factorised(a * b))
    return Transform(
        lambda s: 2 * (2 * b / z) ** s * sympy.besselk(s, z),
        lambda s: [],
        lambda s: _positive(a, b),
    )


def _planck(shape: Shape, y: sympy.Symbol, lo: Expr, hi: Expr) -> Transform | None:
    """1/(exp(c y) - 1) and 1/(exp(c y) + 1): DLMF 25.5.1 and 25.5.3."""
    if shape.exponent or list(shape.bases.values()) != [-1] or (lo, hi) != (0, oo):
        return None
    unit, rest = next(iter(shape.bases)).as_independent(y, as_Add=True)
    if unit not in (1, -1) or not isinstance(rest, exp) or (c := rest.exp / y).has(y):
        return None

    def value(s: Expr) -> Expr:
        if unit == -1:
            series = sympy.zeta(s)
        else:
            series = log(2) if s == 1 else (1 - 2 ** (1 - s)) * sympy.zeta(s)
        return gamma(s) * series / c**s

    return Transform(value, lambda s: _positive(s - 1 if unit == -1 else s), lambda s: _positive(c))


_RULES = (_power, _stretched_exponential, _binomial, _lognormal, _bessel, _planck)
