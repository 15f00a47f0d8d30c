"""The one table of functions: how each is evaluated, exported and typed.

A function that has a row can stand in a density. Its row says what else it can do.
"""

from collections.abc import Callable
from functools import reduce
from typing import Literal, NamedTuple

from flint import acb, arb, ctx


class Function(NamedTuple):
    #: In Arb's ball arithmetic.
    ball: Callable[..., arb]
    #: Its name in NumPy, or else in scipy.special. Without one, floats are computed in balls.
    floats: str = ""
    #: Its names in Mathematica, Maple and Maxima, or templates for its arguments.
    cas: tuple[str, ...] = ()
    #: Its name in generated code.
    code: str = ""
    #: Whether a typed formula may hold it. At integers, SymPy writes out a growing one in full.
    typed: Literal["", "plain", "growing"] = ""
    arity: int = 1


def floor_of(top: arb, bottom: arb) -> arb:
    """That of a quotient. The ball of 3 times 1/3 would lie on both sides of 1."""
    quotient = top / bottom
    nearest = (quotient + 0.5).mid().floor()
    return nearest if (nearest * bottom - top).is_zero() else quotient.floor()


def _real(value: acb) -> arb:
    return value.real if value.imag.is_zero() else arb.nan()


def _polygamma(order: arb, z: arb) -> arb:
    """DLMF 25.11.12, where that applies."""
    if order.is_zero():
        return z.digamma()
    if order.is_integer() and order > 0 and z > 0:
        return (-1) ** (order + 1) * (order + 1).gamma() * (order + 1).zeta(z)
    return _real(acb(z).polygamma(order))


def _zeta(s: arb, *shift: arb) -> arb:
    # Arb may not return for a huge s. For s > 3, 0 < zeta(s) - 1 < 2**(1 - s).
    if not shift and s > ctx.prec + 3:
        return 1 + arb(0, 1) * arb(2) ** -ctx.prec
    return s.zeta(*shift)


def _binomial(n: arb, k: arb) -> arb:
    count = k.unique_fmpz() if k.is_exact() else None
    if count is not None:
        return arb(0) if count < 0 else (n - k + 1).rising(k) * (k + 1).rgamma()
    return (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma()


def _harmonic(n: arb, s: arb | None = None) -> arb:
    return (n + 1).digamma() + arb.const_euler() if s is None else s.zeta() - s.zeta(n + 1)


def _elementary(name: str, *, floats: bool = True, code: bool = False) -> Function:
    """One that every library knows by much the same name. An inverse starts with a or arc."""
    is_inverse = name.startswith("a")
    title = f"Arc{name[1:].title()}" if is_inverse else name.title()
    cas = title, title.lower(), name
    return Function(getattr(arb, name), name * floats, cas, name * code, "plain")


def _of_order(method: Callable[[arb, arb], arb], floats: str, *cas: str) -> Function:
    """One of an order and an argument, which Arb takes the other way round."""
    return Function(lambda order, z: method(z, order), floats, cas, "", "growing", 2)


_IN_CODE = "exp log sin cos tan asin acos atan sinh cosh tanh erf erfc floor"
_RISING_IN_MAXIMA = "(binomial(({0}) + ({1}) - 1, {1})*factorial({1}))"

#: By the names of SymPy's classes.
FUNCTIONS: dict[str, Function] = {
    **{name: _elementary(name, code=True) for name in _IN_CODE.split()},
    **{name: _elementary(name) for name in ("asinh", "acosh", "atanh")},
    **{name: _elementary(name, floats=False) for name in ("cot", "sec", "csc", "coth")},
    **{name: _elementary(name, floats=False) for name in ("sech", "csch")},
    "sinc": Function(arb.sinc, typed="plain"),
    "acot": Function(lambda z: (1 / z).atan()),
    "atan2": Function(arb.atan2, "arctan2", arity=2),
    "Abs": Function(abs, "abs", ("Abs", "abs", "abs"), "abs", "plain"),
    "sign": Function(arb.sgn, "sign", ("Sign", "signum", "signum"), typed="plain"),
    "ceiling": Function(arb.ceil, "ceil", typed="plain"),
    "frac": Function(lambda z: z - z.floor()),
    "Heaviside": Function(
        lambda z, tie: tie if z.is_zero() else (z.sgn() + 1) / 2, "heaviside", typed="plain"
    ),
    "Max": Function(lambda *values: reduce(arb.max, values), typed="plain", arity=2),
    "Min": Function(lambda *values: reduce(arb.min, values), typed="plain", arity=2),
    "Mod": Function(
        lambda a, b: a - b * floor_of(a, b),
        cas=("Mod", "(({0}) - ({1})*floor(({0})/({1})))", "mod"),
        arity=2,
    ),
    # The gamma function and its relatives.
    "gamma": Function(arb.gamma, "gamma", ("Gamma", "GAMMA", "gamma"), "gamma", "growing"),
    "loggamma": Function(arb.lgamma, "gammaln", code="lgamma"),
    "factorial": Function(
        lambda z: (z + 1).gamma(), cas=("Factorial", "factorial", "factorial"), typed="growing"
    ),
    "beta": Function(
        lambda a, b: a.gamma() * b.gamma() * (a + b).rgamma(),
        cas=("Beta", "Beta", "beta"),
        typed="growing",
        arity=2,
    ),
    "binomial": Function(_binomial, "", ("Binomial", "binomial", "binomial"), "", "growing", 2),
    "catalan": Function(lambda n: _binomial(2 * n, n) / (n + 1)),
    "RisingFactorial": Function(
        arb.rising, "", ("Pochhammer", "pochhammer", _RISING_IN_MAXIMA), "", "growing", 2
    ),
    "FallingFactorial": Function(lambda z, k: (z - k + 1).rising(k), typed="growing", arity=2),
    "polygamma": Function(_polygamma, cas=("PolyGamma", "Psi", "psi[{0}]({1})"), arity=2),
    "harmonic": Function(_harmonic),
    "uppergamma": _of_order(arb.gamma_upper, "", "Gamma", "GAMMA", "gamma_incomplete"),
    "lowergamma": _of_order(arb.gamma_lower, ""),
    # Zeta functions.
    "zeta": Function(_zeta, cas=("Zeta", "Zeta", "zeta"), typed="growing"),
    "polylog": Function(
        lambda s, z: z.polylog(s), "", ("PolyLog", "polylog", "li[{0}]({1})"), arity=2
    ),
    "lerchphi": Function(lambda z, s, a: _real(acb(z).lerch_phi(s, a)), arity=3),
    # Exponential and error integrals.
    "expint": _of_order(arb.expint, "", "ExpIntegralE", "Ei", "expintegral_e"),
    "Ei": Function(arb.ei, "expi", ("ExpIntegralEi", "Ei", "expintegral_ei")),
    **{name: Function(getattr(arb, name.lower())) for name in ("Si", "Ci", "Shi", "Chi", "li")},
    "erfi": Function(arb.erfi, "erfi", ("Erfi", "erfi", "erfi")),
    "erfinv": Function(arb.erfinv, "erfinv"),
    "erfcinv": Function(arb.erfcinv, "erfcinv"),
    "fresnels": Function(arb.fresnel_s),
    "fresnelc": Function(arb.fresnel_c),
    # Bessel functions, and the rest.
    "besseli": _of_order(arb.bessel_i, "iv", "BesselI", "BesselI", "bessel_i"),
    "besselj": _of_order(arb.bessel_j, "jv", "BesselJ", "BesselJ", "bessel_j"),
    "besselk": _of_order(arb.bessel_k, "kv", "BesselK", "BesselK", "bessel_k"),
    "bessely": _of_order(arb.bessel_y, "yv", "BesselY", "BesselY", "bessel_y"),
    "airyai": Function(arb.airy_ai),
    "airybi": Function(arb.airy_bi),
    "LambertW": Function(lambda z, branch=0: z.lambertw(0 if branch == 0 else -1)),
    "elliptic_k": Function(lambda m: _real(acb(m).elliptic_k()), "ellipk"),
}
