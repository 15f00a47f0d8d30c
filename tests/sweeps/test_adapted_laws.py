"""Laws of SciPy and of SymPy at float parameters, against SciPy's own values and exact sums."""

import warnings
from fractions import Fraction
from itertools import accumulate, pairwise

import numpy as np
import pytest
import scipy.stats as ss
import sympy
import sympy.stats
from hypothesis import assume, given
from hypothesis import strategies as st
from mpmath import mp
from scipy.stats._distr_params import distcont, distdiscrete
from sweeping import outcome, sweep
from sympy import Rational

import exactpoly as ep
from exactpoly.measures.adapters.scipy_stats import _LAWS


def decimals(lo, hi):
    """Floats as they are typed, and as a fit gives them."""
    places = st.sampled_from([0, 1, 1, 2, 3, 7])
    floats = st.builds(
        lambda k, n: round(lo + (hi - lo) * k / 9973, n), st.integers(0, 9973), places
    )
    return floats.filter(lambda value: lo <= value <= hi)


def exact(value):
    return Rational(str(value))


def mean_and_variance(source, digits):
    recurrence = ep.polynomials(source, digits=digits).recurrence(2)
    return recurrence.beta[0], recurrence.alpha[0], recurrence.beta[1]


#: SciPy takes minutes over these densities, or has them to a few digits.
COSTLY = ("levy_stable", "studentized_range", "kstwo", "ksone")
FAMILIES = [
    (name, shapes)
    for name, shapes in distcont + distdiscrete
    if isinstance(name, str) and name not in COSTLY
]


def by_scipy(law):
    """The mean and the variance."""
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        mean, variance = map(float, law.stats("mv"))
        if law.dist.name == "kappa4":  # SciPy has no formula for some signs of its shapes.
            mean = law.expect()
            variance = law.expect(lambda t: (t - mean) ** 2)
        return mean, variance


@pytest.mark.slow
@sweep(quick=12)
@given(st.sampled_from(FAMILIES), st.data(), st.integers(-40, 40), decimals(0.1, 30))
def test_scipy_families(entry, data, loc, scale):
    name, typical = entry
    family = getattr(ss, name)
    discrete = hasattr(family, "pmf")
    shapes = [
        data.draw(decimals(*sorted((0.5 * v - 0.01, 1.6 * v + 0.01))))
        if isinstance(v, float) or not discrete
        else v
        for v in typical
    ]
    shapes = list(map(round, shapes)) if name == "erlang" else shapes
    law = family(*shapes, loc) if discrete else family(*shapes, loc / 10, scale)
    with warnings.catch_warnings(action="ignore"):
        assume(not np.isnan(law.support()).any() and law.support()[0] < law.support()[1])
    assume(not discrete or not ({0, 1} & {v for v in shapes if isinstance(v, float)}))
    result = outcome(lambda: mean_and_variance(law, 9))
    mean, variance = by_scipy(law)
    if result.error is None:
        assert list(map(float, result.value)) == pytest.approx(
            [1, mean, variance], rel=2e-6, abs=1e-7
        ), (name, shapes)
    elif isinstance(result.error, ep.MomentError):
        assert not has_third_moment(law), (name, shapes, result)
    else:
        assert isinstance(result.error, ep.PrecisionError), (name, shapes, result)
        assert name not in _LAWS, (name, shapes, result)


def has_third_moment(law):
    """By the slope of the tail, since SciPy's skewness is finite for some laws that have none."""
    logarithm = law.logpmf if hasattr(law, "pmf") else law.logpdf
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        slopes = [np.diff(logarithm(side * np.array([1e8, 1e9])))[0] for side in (1, -1)]
    return not any(slope / np.log(10) > -4.001 for slope in slopes)


A, B, SHARE = decimals(0.4, 9), decimals(3.5, 14), decimals(0.05, 0.95)
PLACE, COUNT = decimals(-20, 20), st.integers(2, 12)


def by_density(density, *cuts):
    """A peer for a law that SciPy lacks."""

    class Peer:
        def stats(self, _):
            mass, first, second = (
                mp.quad(lambda t, k=k: density(t) * t**k, cuts) for k in range(3)
            )
            return first / mass, second / mass - (first / mass) ** 2

    return Peer()


def on_points(points, weights):
    return ss.rv_discrete(values=(list(points), np.divide(weights, sum(weights))))()


def robust_soliton(k, delta, c):
    ripple = c * np.log(k / delta) * k**0.5
    spike = round(k / ripple)
    assume(1 <= spike <= k and ripple > delta)
    weights = [1 / k] + [1 / (i * (i - 1)) for i in range(2, k + 1)]
    for i in range(1, spike + 1):
        weights[i - 1] += ripple / k * (1 / i if i < spike else np.log(ripple / delta))
    return on_points(range(1, k + 1), weights)


def rising(count):
    return st.lists(PLACE, min_size=count, max_size=count, unique=True).map(sorted)


INF = mp.inf
#: The arguments for sympy.stats, and the same law in SciPy.
VARIABLES = {
    "Arcsin": (rising(2), lambda a, b: ss.arcsine(a, b - a)),
    "Benini": (
        (A, A, A),
        lambda a, b, s: by_density(
            lambda t: mp.exp(-a * (u := mp.log(t / s)) - b * u * u) * (a + 2 * b * u) / t,
            *(s * 3**k for k in (0, 1, 2, 4, 6, 9, 12)),
        ),
    ),
    "Beta": ((A, A), ss.beta),
    "BetaPrime": ((A, B), ss.betaprime),
    "BoundedPareto": (
        (A, SHARE, B),
        lambda a, lo, hi: by_density(lambda t: t ** (-a - 1), lo, 1, hi),
    ),
    "Chi": ((COUNT,), ss.chi),
    "ChiNoncentral": (
        (COUNT, A),
        lambda k, m: by_density(lambda t: t * ss.ncx2.pdf(float(t * t), k, m * m), 0, 25),
    ),
    "ChiSquared": ((COUNT,), ss.chi2),
    "Dagum": ((A, B, A), lambda p, a, b: ss.burr(a, p, 0, b)),
    "Davis": (
        (A, decimals(4.5, 12), A),
        lambda b, n, mu: by_density(
            lambda t: (t - mu) ** (-1 - n) / mp.expm1(b / (t - mu)),
            *(mu + b * t for t in (0.01, 0.1, 1, INF)),
        ),
    ),
    "Erlang": ((COUNT, A), lambda k, rate: ss.gamma(k, 0, 1 / rate)),
    "ExGaussian": ((PLACE, A, A), lambda m, s, rate: ss.exponnorm(1 / (s * rate), m, s)),
    "Exponential": ((A,), lambda rate: ss.expon(0, 1 / rate)),
    "ExponentialPower": ((PLACE, A, A), lambda mu, a, b: ss.gennorm(b, mu, a)),
    "FDistribution": ((COUNT, st.integers(7, 30)), ss.f),
    "FisherZ": (
        (A, A),
        lambda m, n: by_density(
            lambda t: mp.exp(m * t) / (m * mp.exp(2 * t) + n) ** ((m + n) / 2), -INF, -3, 0, 3, INF
        ),
    ),
    "Frechet": ((B, A, PLACE), lambda a, s, m: ss.invweibull(a, m, s)),
    "Gamma": ((A, A), lambda k, theta: ss.gamma(k, 0, theta)),
    "GammaInverse": ((B, A), lambda a, b: ss.invgamma(a, 0, b)),
    "GaussianInverse": ((A, A), lambda m, s: ss.invgauss(m / s, 0, s)),
    "Gompertz": ((A, A), lambda b, eta: ss.gompertz(eta, 0, 1 / b)),
    "Gumbel": ((A, PLACE), lambda b, mu: ss.gumbel_r(mu, b)),
    "Kumaraswamy": (
        (decimals(1, 9), decimals(1, 9)),
        lambda a, b: by_density(lambda t: t ** (a - 1) * (1 - t**a) ** (b - 1), 0, 1),
    ),
    "Laplace": ((PLACE, A), ss.laplace),
    "Logistic": ((PLACE, A), ss.logistic),
    "LogLogistic": ((A, B), lambda a, b: ss.fisk(b, 0, a)),
    "LogitNormal": ((SHARE, SHARE), lambda mu, s: ss.johnsonsb(-mu / s, 1 / s)),
    "LogNormal": ((A, SHARE), lambda mu, s: ss.lognorm(s, 0, np.exp(mu))),
    "Lomax": ((B, A), lambda a, s: ss.lomax(a, 0, s)),
    "Maxwell": ((A,), lambda a: ss.maxwell(0, a)),
    "Moyal": ((PLACE, A), ss.moyal),
    "Nakagami": ((decimals(0.5, 9), A), lambda mu, omega: ss.nakagami(mu, 0, omega**0.5)),
    "Normal": ((PLACE, A), ss.norm),
    "Pareto": ((A, B), lambda least, a: ss.pareto(a, 0, least)),
    "PowerFunction": ((A, SHARE, B), lambda p, a, b: ss.powerlaw(p, a, b - a)),
    "QuadraticU": (rising(2), lambda a, b: by_density(lambda t: (2 * t - a - b) ** 2, a, b)),
    "RaisedCosine": ((PLACE, A), lambda mu, s: ss.cosine(mu, s / np.pi)),
    "Rayleigh": ((A,), lambda s: ss.rayleigh(0, s)),
    "Reciprocal": ((SHARE, B), ss.reciprocal),
    "ShiftedGompertz": (
        (A, A),
        lambda b, eta: by_density(
            lambda t: (u := mp.exp(-b * t)) * mp.exp(-eta * u) * (1 + eta * (1 - u)),
            0,
            3 / b,
            50 / b,
        ),
    ),
    "StudentT": ((B,), ss.t),
    "Trapezoidal": (
        rising(4),
        lambda a, b, c, d: ss.trapezoid((b - a) / (d - a), (c - a) / (d - a), a, d - a),
    ),
    "Triangular": (
        rising(3).map(lambda v: (v[0], v[2], v[1])),
        lambda a, b, c: ss.triang((c - a) / (b - a), a, b - a),
    ),
    "Uniform": (rising(2), lambda a, b: ss.uniform(a, b - a)),
    "UniformSum": ((COUNT,), ss.irwinhall),
    "VonMises": (
        (A, A),
        lambda mu, k: by_density(lambda t: mp.exp(k * mp.cos(t - mu)), 0, 3, 2 * mp.pi),
    ),
    "Weibull": ((A, A), lambda s, shape: ss.weibull_min(shape, 0, s)),
    "WignerSemicircle": ((A,), lambda r: ss.semicircular(0, r)),
    "FlorySchulz": ((SHARE,), lambda a: ss.nbinom(2, a, 1)),
    "Geometric": ((SHARE,), ss.geom),
    "Hermite": ((A, A), lambda a, b: ss.norm(a + 2 * b, (a + 4 * b) ** 0.5)),
    "Logarithmic": ((SHARE,), ss.logser),
    "NegativeBinomial": ((A, SHARE), ss.nbinom),
    "Poisson": ((A,), ss.poisson),
    "Skellam": ((A, A), ss.skellam),
    "YuleSimon": ((B,), ss.yulesimon),
    "Zeta": ((decimals(4.5, 12),), ss.zipf),
    "Bernoulli": ((SHARE, B, SHARE), lambda p, win, loss: on_points([win, loss], [p, 1 - p])),
    "BetaBinomial": ((COUNT, A, A), ss.betabinom),
    "Binomial": ((COUNT, SHARE), ss.binom),
    "Die": ((COUNT,), lambda n: ss.randint(1, n + 1)),
    "DiscreteUniform": ((rising(4),), lambda points: on_points(points, [1] * 4)),
    "Hypergeometric": ((st.integers(14, 40), COUNT, COUNT), ss.hypergeom),
    "IdealSoliton": (
        (COUNT,),
        lambda k: on_points(range(1, k + 1), [1 / k] + [1 / (i * i - i) for i in range(2, k + 1)]),
    ),
    "RobustSoliton": ((st.integers(3, 6), SHARE, decimals(0.2, 0.6)), robust_soliton),
}


def typed(argument):
    return list(map(exact, argument)) if isinstance(argument, list) else exact(argument)


@pytest.mark.slow
@sweep(quick=10)
@given(st.sampled_from(sorted(VARIABLES)), st.data(), A, PLACE)
def test_sympy_variables(name, data, scale, shift):
    """Floats give the very measure that fractions give, and it has SciPy's moments."""
    domains, peer = VARIABLES[name]
    arguments = data.draw(st.tuples(*domains) if isinstance(domains, tuple) else domains)
    with warnings.catch_warnings(action="ignore"):
        mean, variance = map(float, peer(*arguments).stats("mv"))
    make = getattr(sympy.stats, name)
    floats = make("X", *arguments) / scale + shift
    result = outcome(lambda: mean_and_variance(floats, 9))
    assert result.error is None, (name, arguments, result)
    right = [1, mean / scale + shift, variance / scale**2]
    assert list(map(float, result.value)) == pytest.approx(right, rel=1e-6, abs=1e-9), arguments
    fractions = make("X", *map(typed, arguments)) / exact(scale) + exact(shift)
    assert ep.polynomials(floats).measure == ep.polynomials(fractions).measure, (name, arguments)


@st.composite
def histograms(draw):
    """Heights, edges, and two points between which there is mass."""
    heights = draw(st.lists(st.integers(0, 40), min_size=2, max_size=12).filter(any))
    widths = st.lists(st.integers(1, 30), min_size=len(heights), max_size=len(heights))
    steps = draw(widths | st.integers(1, 30).map(lambda width: [width] * len(heights)))
    edges = [Fraction(k, 10) for k in accumulate(steps, initial=draw(st.integers(-50, 50)))]
    top = heights.index(max(heights))
    reach = st.integers(1, 900).map(lambda k: Fraction(k, 100))
    centre = (edges[top] + edges[top + 1]) / 2
    whole = st.just((edges[0] - 1, edges[-1] + 1))
    return (
        heights,
        edges,
        draw(whole | st.tuples(reach.map(centre.__sub__), reach.map(centre.__add__))),
    )


def of_steps(densities, edges, lo, hi):
    bins = [(max(a, lo), min(b, hi)) for a, b in pairwise(edges)]
    mass, first, second = (
        sum(f * (b**k - a**k) / k for f, (a, b) in zip(densities, bins, strict=True) if a < b)
        for k in (1, 2, 3)
    )
    return 1, first / mass, second / mass - (first / mass) ** 2


@sweep(quick=10)
@given(histograms(), st.booleans(), PLACE, A)
def test_histograms_are_exact(histogram, density, loc, scale):
    heights, edges, ends = histogram
    law = ss.rv_histogram((heights, list(map(float, edges))), density=density)(loc, scale)
    edges, ends = (
        [Fraction(str(scale)) * t + Fraction(str(loc)) for t in v] for v in (edges, ends)
    )
    result = outcome(lambda: mean_and_variance(ep.polynomials(law).measure.truncated(*ends), None))
    widths = [1 if density else b - a for a, b in pairwise(edges)]
    densities = [Fraction(h) / width for h, width in zip(heights, widths, strict=True)]
    assert result.value == tuple(map(Rational, of_steps(densities, edges, *ends)))


@sweep(quick=6)
@given(histograms())
def test_jumps_that_are_only_sampled(histogram):
    heights, edges, ends = histogram
    steps = ss.rv_histogram((heights, list(map(float, edges))), density=True)

    class Hidden(ss.rv_continuous):
        _pdf, _cdf, _ppf = map(staticmethod, (steps._pdf, steps._cdf, steps._ppf))

    law = Hidden(a=float(edges[0]), b=float(edges[-1]), shapes="")
    result = outcome(lambda: mean_and_variance(ep.polynomials(law).measure.truncated(*ends), 10))
    assert result.error is None, result
    right = list(map(float, of_steps(heights, edges, *ends)))
    assert list(map(float, result.value)) == pytest.approx(right, rel=1e-9, abs=1e-12)
