"""``scipy.stats`` distributions: as one of our laws, as a formula, or through their own floats."""

import warnings
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import scipy.stats
import sympy
from sympy import Expr, S, cos, erf, exp, log, oo, pi, sqrt

from exactpoly.arithmetic import inputs
from exactpoly.errors import InputError, ParameterError
from exactpoly.measures.adapters.scipy_floats import Sampled
from exactpoly.measures.constructors import from_points
from exactpoly.measures.formula.density import Density
from exactpoly.measures.formula.pmf import Pmf
from exactpoly.measures.functionals.derived import Circular, MixtureFunctional, Named
from exactpoly.measures.laws import continuous as c
from exactpoly.measures.laws import discrete as d
from exactpoly.measures.measure import Measure, held, public

x = sympy.Symbol("x", real=True)


def _like(expr: Expr, lo: Expr | int = 0, hi: Expr | int = oo) -> Measure:
    """The distribution whose density is proportional to ``expr``."""
    return public(Density(S.One * expr, x, S.One * lo, S.One * hi)).normalized()


def _counts_like(expr: Expr, lo: Expr | int, hi: Expr | int = oo) -> Measure:
    return public(Pmf(expr, x, S.One * lo, S.One * hi)).normalized()


def _extreme_value(shape: Expr) -> Measure:
    if shape == 0:
        return c.Gumbel()
    power = c.Weibull(1 / shape) if shape > 0 else _LAWS["invweibull"](-1 / shape)
    return power.affine(-1 / shape, 1 / shape)


def _trapezoid(left: Expr, right: Expr) -> Measure:
    sides = [x / left] * (left != 0) + [(1 - x) / (1 - right)] * (right != 1)
    return _like(sympy.Min(1, *sides), 0, 1)


#: The standard form of each distribution, before loc and scale, from its shape parameters.
_LAWS: dict[str, Callable[..., Measure]] = {
    "norm": c.Normal,
    "uniform": c.Uniform,
    "expon": c.Exponential,
    "gamma": c.Gamma,
    "erlang": c.Gamma,
    "chi2": lambda df: c.Gamma(df / 2, 2),
    "pearson3": lambda skew: (
        c.Gamma(4 / skew**2).affine(skew / 2, -2 / skew) if skew else c.Normal()
    ),
    "beta": c.Beta,
    "arcsine": lambda: c.Beta(S.Half, S.Half),
    "powerlaw": lambda a: c.Beta(a, 1),
    "rdist": lambda a: c.Beta(a / 2, a / 2).affine(2, -1),
    "semicircular": lambda: _LAWS["rdist"](S(3)),
    "gumbel_r": c.Gumbel,
    "gumbel_l": lambda: c.Gumbel().affine(-1),
    "genextreme": _extreme_value,
    "laplace": c.Laplace,
    "logistic": c.Logistic,
    "lognorm": lambda s: c.LogNormal(0, s),
    "gibrat": c.LogNormal,
    "t": c.StudentT,
    "cauchy": lambda: c.StudentT(1),
    "weibull_min": c.Weibull,
    "weibull_max": lambda shape: c.Weibull(shape).affine(-1),
    "rayleigh": lambda: c.Weibull(2, sqrt(2)),
    "halfnorm": c.HalfNormal,
    "genpareto": c.GeneralizedPareto,
    "lomax": lambda a: c.GeneralizedPareto(1 / a, 1 / a),
    "pareto": lambda b: _LAWS["lomax"](b).affine(1, 1),
    "truncnorm": lambda a, b: c.Normal().truncated(a, b),
    "truncexpon": lambda b: c.Exponential().truncated(0, b),
    "truncweibull_min": lambda shape, a, b: c.Weibull(shape).truncated(a, b),
    "truncpareto": lambda b, top: _like(x ** (-b - 1), 1, top),
    "anglit": lambda: _like(cos(2 * x), -pi / 4, pi / 4),
    "betaprime": lambda a, b: _like(x ** (a - 1) * (1 + x) ** (-a - b)),
    "f": lambda m, n: _LAWS["betaprime"](m / 2, n / 2).affine(n / m),
    "bradford": lambda a: _like(1 / (1 + a * x), 0, 1),
    "burr": lambda a, b: _like(x ** (a * b - 1) * (1 + x**a) ** (-b - 1)),
    "burr12": lambda a, b: _like(x ** (a - 1) * (1 + x**a) ** (-b - 1)),
    "fisk": lambda a: _LAWS["burr12"](a, S.One),
    "chi": lambda df: _like(x ** (df - 1) * exp(-(x**2))).affine(sqrt(2)),
    "maxwell": lambda: _LAWS["chi"](S(3)),
    "nakagami": lambda nu: _LAWS["chi"](2 * nu).affine(1 / sqrt(2 * nu)),
    "cosine": lambda: _like(1 + cos(x), -pi, pi),
    "dgamma": lambda a: _like(abs(x) ** (a - 1) * exp(-abs(x)), -oo),
    "dweibull": lambda a: _like(abs(x) ** (a - 1) * exp(-(abs(x) ** a)), -oo),
    "exponnorm": lambda k: _like(exp(-x / k) * sympy.erfc((1 / k - x) / sqrt(2)), -oo),
    "foldnorm": lambda a: _like(exp(-((x - a) ** 2) / 2) + exp(-((x + a) ** 2) / 2)),
    "gengamma": lambda a, b: _like(x ** (a * b - 1) * exp(-(x**b))),
    "geninvgauss": lambda p, b: _like(x ** (p - 1) * exp(-b * (x + 1 / x) / 2)),
    "genlogistic": lambda a: _like(exp(-x) * (1 + exp(-x)) ** (-a - 1), -oo),
    "gennorm": lambda b: _like(exp(-(abs(x) ** b)), -oo),
    "halfgennorm": lambda b: _like(exp(-(x**b))),
    "gompertz": lambda a: _like(exp(x - a * exp(x))),
    "halfcauchy": lambda: _like(1 / (1 + x**2)),
    "halflogistic": lambda: _like(exp(-x) / (1 + exp(-x)) ** 2),
    "hypsecant": lambda: _like(sympy.sech(x), -oo),
    "invgamma": lambda a: _like(x ** (-a - 1) * exp(-1 / x)),
    "levy": lambda: _LAWS["invgamma"](S.Half).affine(S.Half),
    "invgauss": lambda mu: _LAWS["geninvgauss"](-S.Half, 1 / mu).affine(mu),
    "wald": lambda: _LAWS["invgauss"](S.One),
    "invweibull": lambda a: _like(x ** (-a - 1) * exp(-(x**-a))),
    "laplace_asymmetric": lambda k: _like(exp(sympy.Min(-x * k, x / k)), -oo),
    "loggamma": lambda a: _like(exp(a * x - exp(x)), -oo),
    "loglaplace": lambda a: _like(exp(-a * abs(log(x))) / x),
    "loguniform": lambda a, b: _like(1 / x, a, b),
    "reciprocal": lambda a, b: _like(1 / x, a, b),
    "mielke": lambda k, s: _LAWS["burr"](s, k / s),
    "moyal": lambda: _like(exp(-(x + exp(-x)) / 2), -oo),
    "rice": lambda b: _like(x * exp(-(x**2) / 2) * sympy.besseli(0, b * x)),
    "skewnorm": lambda a: _like(exp(-(x**2) / 2) * (1 + erf(a * x / sqrt(2))), -oo),
    "trapezoid": _trapezoid,
    "triang": lambda top: _trapezoid(top, top),
    # SciPy repeats the density of vonmises around the whole line; one turn is the distribution.
    "vonmises": lambda kappa: _like(exp(kappa * cos(x)), -pi, pi),
    "vonmises_line": lambda kappa: _LAWS["vonmises"](kappa),
    "wrapcauchy": lambda r: _like(1 / (1 + r**2 - 2 * r * cos(x)), 0, 2 * pi),
    "poisson": d.Poisson,
    "binom": d.Binomial,
    "bernoulli": lambda p: from_points([0, 1], [1 - p, p]),
    "geom": lambda p: d.Geometric(p).affine(1, 1),
    "planck": lambda rate: d.Geometric(1 - exp(-rate)),
    "nbinom": d.NegativeBinomial,
    "hypergeom": d.Hypergeometric,
    "betabinom": d.BetaBinomial,
    "nhypergeom": lambda total, n, r: d.BetaBinomial(n, r, total - n - r + 1),
    "randint": lambda low, high: d.DiscreteUniform(low, high - 1),
    "skellam": d.Skellam,
    "betanbinom": lambda n, a, b: _counts_like(
        sympy.rf(n, x) * sympy.rf(b, x) / sympy.rf(a + b + n, x) / sympy.factorial(x), 0
    ),
    "boltzmann": lambda rate, n: _counts_like(exp(-rate * x), 0, n - 1),
    "dlaplace": lambda a: _counts_like(exp(-a * abs(x)), -oo),
    "logser": lambda p: _counts_like(p**x / x, 1),
    "yulesimon": lambda a: _counts_like(sympy.gamma(x) / sympy.gamma(x + a + 1), 1),
    "zipf": lambda a: _counts_like(x**-a, 1),
    "zipfian": lambda a, n: _counts_like(x**-a, 1, n),
}
#: The limit of a family as its last shape parameter tends to infinity, from the others.
_LIMITS: dict[str, Callable[..., Measure]] = {
    "t": c.Normal,
    "f": lambda m: c.Gamma(m / 2, 2 / m),
    "gennorm": lambda: c.Uniform(-1, 1),
    "halfgennorm": c.Uniform,
}
#: SciPy reduces their random variates modulo 2*pi, whatever loc is.
_CIRCULAR = ("vonmises", "wrapcauchy")
#: The classes of SciPy's newer interface, with the attributes that hold their parameters.
_CLASSES: dict[str, tuple[Callable[..., Measure], tuple[str, ...]]] = {
    "StandardNormal": (c.Normal, ()),
    "Normal": (c.Normal, ("mu", "sigma")),
    "Uniform": (c.Uniform, ("a", "b")),
    "Logistic": (c.Logistic, ()),
    "Binomial": (d.Binomial, ("n", "p")),
}


def from_scipy(source: Any) -> Measure:
    if isinstance(source, scipy.stats.rv_continuous | scipy.stats.rv_discrete):
        if source.shapes:
            raise InputError(
                f"Freeze scipy.stats.{source.name} first: call it with {source.shapes}."
            )
        with warnings.catch_warnings(action="ignore"):  # SciPy gave them when it was made.
            source = source()
    if not hasattr(source, "support") or not (hasattr(source, "ppf") or hasattr(source, "icdf")):
        raise InputError(f"{type(source).__name__} is not a distribution of one variable.")
    ends = source.support()
    if np.ndim(ends[0]):
        raise ParameterError(
            "A SciPy distribution needs one number for each parameter, not arrays."
        )
    if hasattr(source, "dist"):
        return _frozen(source)
    if np.isnan(ends).any():
        raise ParameterError(f"{source!r} has a parameter outside its domain.")
    if type(source).__name__ in _CLASSES and type(source).__module__.startswith("scipy."):
        law, names = _CLASSES[type(source).__name__]
        return law(*(getattr(source, name) for name in names))
    if isinstance(source, scipy.stats.Mixture):
        return _mixed(list(map(from_scipy, source.components)), source.weights)
    return public(Sampled(source, repr(source)))


def _frozen(source: Any) -> Measure:
    family = source.dist
    shapes = (family.shapes or "").replace(",", " ").split()
    given = dict(zip([*shapes, "loc", "scale"], source.args, strict=False)) | source.kwds
    label = f"scipy.stats.{family.name}({', '.join(f'{k}={v}' for k, v in given.items())})"
    if np.isnan(source.support()).any():
        raise ParameterError(f"{label} has a parameter outside its domain.")
    known = family.name in _LAWS and type(family) is type(getattr(scipy.stats, family.name))
    if hasattr(family, "xk"):
        standard = from_points(list[float](family.xk), family.pk).normalized()
    elif getattr(type(family), "_pdf", None) is scipy.stats.rv_histogram._pdf:
        standard = _histogram(family)
    elif known:
        standard = _standard(family.name, {s: given[s] for s in shapes})
    else:
        standard = public(Sampled(family(*(given[s] for s in shapes)), label))
    scale = given.get("scale", 1)
    kind = Circular if known and family.name in _CIRCULAR and scale == 1 else Named
    return public(kind(held(standard.affine(scale, given.get("loc", 0))), label))


def _standard(name: str, shapes: dict[str, object]) -> Measure:
    names = list(shapes)
    is_limit = name in _LIMITS and shapes[names[-1]] == np.inf
    values = (
        inputs.exact(shapes[s], f"the parameter {s} of {name}", infinite=name.startswith("trunc"))
        for s in (names[:-1] if is_limit else names)
    )
    return (_LIMITS if is_limit else _LAWS)[name](*values)


def _histogram(family: Any) -> Measure:
    """A uniform law on each bin. SciPy has no public attribute for the bins."""
    heights, edges = family._histogram
    widths = np.diff(np.asarray(edges))
    # As in SciPy, which takes the heights for densities unasked if the widths differ.
    is_density = not np.allclose(widths, widths[0]) if family._density is None else family._density
    exact_edges = inputs.exact_list(np.asarray(edges), "the bin edges")
    bins = [c.Uniform(a, b) for a, b in pairwise(exact_edges)]
    masses = inputs.exact_list(np.asarray(heights), "the histogram")
    if is_density:
        masses = tuple(h * (b - a) for h, (a, b) in zip(masses, pairwise(exact_edges), strict=True))
    return _mixed(bins, masses)


def _mixed(measures: Sequence[Measure], weights: Sequence[Expr]) -> Measure:
    return public(MixtureFunctional(list(map(held, measures)), weights)).normalized()
