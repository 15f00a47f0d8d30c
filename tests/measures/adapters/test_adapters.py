"""Distributions of SciPy and of SymPy, in their own conventions."""

import numpy as np
import pytest
import scipy.stats as st
import sympy
import sympy.stats as ss
from oracles import agree, same, x
from scipy.stats._distr_params import distcont, distdiscrete
from sympy import Rational as R

import exactpoly as ep
from exactpoly import stats
from exactpoly.measures.adapters import scipy_stats, sympy_stats
from exactpoly.measures.measure import held

#: SciPy's own test parameters, shortened, and others where those leave out a branch or the mean.
SHAPES = [
    (name, tuple(round(v, 1) for v in shapes))
    for name, shapes in distcont + distdiscrete
    if isinstance(name, str)
    and name in scipy_stats._LAWS
    and name not in ("loguniform", "reciprocal", "wrapcauchy")
]
SHAPES += [
    ("loguniform", (0.5, 3)),
    ("reciprocal", (1, 2)),
    ("wrapcauchy", (0.3,)),
    ("t", (np.inf,)),
    ("genextreme", (0.5,)),
    ("genextreme", (0,)),
]
SHAPES += [("triang", (0,)), ("triang", (1,)), ("pearson3", (0,)), ("truncnorm", (1, np.inf))]


def test_every_scipy_name_is_covered():
    assert {name for name, _ in SHAPES} == set(scipy_stats._LAWS)


@pytest.mark.breadth
@pytest.mark.parametrize(("name", "shapes"), SHAPES, ids=str)
def test_scipy_conventions(name, shapes):
    family = getattr(st, name)
    frozen = family(*shapes, loc=2) if hasattr(family, "pmf") else family(*shapes, 2, scale=1.5)
    P = ep.polynomials(frozen, digits=12)
    mean, variance = frozen.stats("mv")
    if not np.isfinite(mean + variance):
        with pytest.raises(ep.MomentError, match=f"scipy.stats.{name}"):
            P.norm_squared(1)
        return
    assert P.norm_squared(0) - 1 == 0
    assert float(P(1, 0)) == pytest.approx(-mean, rel=1e-7)
    assert float(P.norm_squared(1)) == pytest.approx(variance, rel=1e-7)


def test_known_scipy_laws_are_exact():
    assert ep.polynomials(st.geom(0.25))(1) == x - 4
    assert (
        ep.polynomials(st.Mixture([st.Normal(), st.Normal(mu=8)], weights=[0.75, 0.25]))(1) == x - 2
    )
    assert ep.polynomials(st.norm)(2) == x**2 - 1
    assert ep.polynomials(st.gamma(a=2, scale=0.1))(1) == x - R(1, 5)
    assert ep.polynomials(st.Normal(mu=1, sigma=2))(2) == x**2 - 2 * x - 3
    assert ep.polynomials(st.Uniform(a=0, b=1))(2) == x**2 - x + R(1, 6)
    assert ep.polynomials(st.rv_discrete(values=([1, 2, 6], [1 / 3] * 3)))(1) == x - 3


class Logistic(st.rv_continuous):
    def _pdf(self, t):
        return st.logistic.pdf(t)

    def _ppf(self, q):
        return st.logistic.ppf(q)


class Counts(st.rv_discrete):
    def _pmf(self, k):
        return st.nbinom.pmf(k, 3, 0.25)


@pytest.mark.breadth
@pytest.mark.parametrize(
    ("source", "law"),
    [
        (Logistic(name="norm")(1, 2), ep.Logistic(1, 2)),
        (Counts(name="counts")(), ep.NegativeBinomial(3, 0.25)),
        (st.exponweib(1, 0.8), ep.Weibull(0.8)),
        (st.truncate(st.Normal(), 0, 1), ep.Normal().truncated(0, 1)),
        (st.Normal() * 2, ep.Normal(0, 2)),
        (st.irwinhall(2), ep.from_density(1 - abs(x - 1), (x, 0, 2))),
    ],
    ids=range(6),
)
def test_scipy_laws_that_are_known_only_through_floats(source, law):
    found = ep.polynomials(source, digits=10).recurrence(8)
    right = ep.polynomials(law, digits=20).recurrence(8)
    assert found.accuracy == "agreement"
    assert all(map(agree, found.alpha + found.beta, right.alpha + right.beta, [10] * 16))
    values = (ep.polynomials(m).lambdify(5)(0.3) for m in (source, law))
    assert next(values) == pytest.approx(next(values), rel=1e-9)
    with pytest.raises(ep.ClosedFormError, match="digits=10"):
        ep.polynomials(source)(2)
    with pytest.raises(ep.InputError, match="digits=10 at most"):
        ep.polynomials(source, digits=11)


def test_a_heavy_tail_in_floats():
    with pytest.raises(ep.MomentError):
        ep.polynomials(st.foldcauchy(2), digits=8)(1)


@pytest.mark.parametrize(
    "source",
    [
        st.gamma,
        st.norm(0, -1),
        st.norm([0, 1]),
        st.multivariate_normal([0, 0]),
        ep.Normal,
        "normal",
        [1, 2],
        x,
    ],
    ids=range(8),
)
def test_what_is_not_one_distribution(source):
    with pytest.raises(ep.InputError):
        ep.polynomials(source)


#: Arguments for sympy.stats, and the same law in SciPy.
VARIABLES = {
    "Normal": ((1, 2), st.norm(1, 2)),
    "Uniform": ((1, 4), st.uniform(1, 3)),
    "Exponential": ((2,), st.expon(0, 0.5)),
    "Gamma": ((2, 3), st.gamma(2, 0, 3)),
    "ChiSquared": ((3,), st.chi2(3)),
    "Beta": ((2, 3), st.beta(2, 3)),
    "Arcsin": ((1, 3), st.arcsine(1, 2)),
    "WignerSemicircle": ((2,), st.semicircular(0, 2)),
    "PowerFunction": ((2, 1, 3), st.powerlaw(2, 1, 2)),
    "Gumbel": ((2, 3, True), st.gumbel_l(3, 2)),
    "Laplace": ((1, 2), st.laplace(1, 2)),
    "Logistic": ((1, 2), st.logistic(1, 2)),
    "LogNormal": ((1, R(1, 2)), st.lognorm(0.5, 0, np.e)),
    "StudentT": ((7,), st.t(7)),
    "Weibull": ((2, 3), st.weibull_min(3, 0, 2)),
    "Rayleigh": ((2,), st.rayleigh(0, 2)),
    "Lomax": ((7, 2), st.lomax(7, 0, 2)),
    "Poisson": ((2,), st.poisson(2)),
    "Geometric": ((R(1, 4),), st.geom(0.25)),
    "NegativeBinomial": ((3, R(1, 4)), st.nbinom(3, 0.25)),
    "Skellam": ((2, 3), st.skellam(2, 3)),
    "Binomial": ((5, R(1, 4), 3, 2), st.binom(5, 0.25, loc=10)),
    "BetaBinomial": ((5, 2, 3), st.betabinom(5, 2, 3)),
    "Hypergeometric": ((20, 7, 5), st.hypergeom(20, 7, 5)),
    "Die": ((6,), st.randint(1, 7)),
    "UniformSum": ((3,), st.irwinhall(3)),
    "Hermite": ((1, 2), st.norm(5, 3)),  # Only its mean and variance.
    "Frechet": ((6, 2, 1), st.invweibull(6, 1, 2)),
    "Kumaraswamy": ((1, 3), st.beta(1, 3)),
    "LogLogistic": ((2, 7), st.fisk(7, 0, 2)),
    "Maxwell": ((2,), st.maxwell(0, 2)),
    "Triangular": ((0, 4, 1), st.triang(0.25, 0, 4)),
    "GaussianInverse": ((2, 4), st.invgauss(0.5, 0, 4)),
    "FDistribution": ((3, 12), st.f(3, 12)),
    "Logarithmic": ((R(1, 4),), st.logser(0.25)),
    "YuleSimon": ((7,), st.yulesimon(7)),
    "Zeta": ((7,), st.zipf(7)),
    "Bernoulli": ((R(1, 4),), st.bernoulli(0.25)),
    "DiscreteUniform": (([2, 3, 4],), st.randint(2, 5)),
}


def test_every_sympy_name_is_covered():
    assert set(sympy_stats._KNOWN) <= {*VARIABLES, "RobustSoliton"}


@pytest.mark.parametrize("name", VARIABLES)
def test_sympy_conventions(name):
    arguments, peer = VARIABLES[name]
    alpha, beta = ep.polynomials(getattr(ss, name)("X", *arguments)).recurrence(2)
    found = [float(v) for v in (beta[0], alpha[0], beta[1])]
    assert found == pytest.approx([1, *peer.stats("mv")], rel=1e-12)


def test_sympy_variables_with_symbols_and_affine_maps():
    a, b = sympy.symbols("a b", positive=True)
    X = ss.Normal("X", a, b)
    assert same(ep.polynomials((X - a) / b)(3), x**3 - 3 * x)
    assert same(ep.polynomials(ss.Pareto("Y", a, b))(1), x - a * b / (b - 1))
    for source in (X**2, X + ss.Poisson("Y", 1), ss.Normal("Z", X, 1), ss.given(X, X > 0)):
        with pytest.raises(ep.InputError):
            ep.polynomials(source)


def test_a_moment_is_denied_only_by_a_tail_that_falls_as_a_power():
    # With c = 1 it is the lognormal law, whose variance is exp(18) - exp(9).
    found = ep.polynomials(st.powerlognorm(1, 3), digits=6).recurrence(2).beta[1]
    assert float(found) == pytest.approx(st.lognorm(3).var(), rel=1e-5)
    with pytest.raises(ep.PrecisionError):
        ep.polynomials(st.tukeylambda(-0.2), digits=3).orthonormal(1)


def test_a_tail_denies_no_moment_that_exists():
    class CutOff(st.rv_continuous):
        def _logpdf(self, t):
            return -2 * np.log1p(t) - t / 1e12

        def _pdf(self, t):
            return np.exp(self._logpdf(t))

        def _ppf(self, q):
            return q / (1 - q)

    # SciPy's density of the second levels off far out, through its rounding.
    for law in (st.nct(3.04, 1), st.tukeylambda(-0.3), CutOff(a=0)):
        held(ep.polynomials(law).measure).require_moments(3)
    for law in (st.nct(3, 1), st.ncf(3, 6, 1), st.jf_skew_t(1.2, 2)):
        with pytest.raises(ep.MomentError, match="no moment of order 3"):
            ep.polynomials(law, digits=5).recurrence(2)


def mean_and_variance(source, digits=None):
    alpha, beta = ep.polynomials(source, digits=digits).recurrence(2)
    assert beta[0] - 1 == 0
    return alpha[0], beta[1]


def test_limits_of_families():
    assert ep.polynomials(st.t(np.inf)).recurrence(3).beta == (1, 1, 2)
    assert mean_and_variance(ss.StudentT("X", sympy.oo)) == (0, 1)
    assert mean_and_variance(st.f(3, np.inf)) == (1, R(2, 3))
    assert mean_and_variance(st.gennorm(np.inf)) == (0, R(1, 3))
    assert mean_and_variance(st.halfgennorm(np.inf)) == (R(1, 2), R(1, 12))
    with pytest.raises(ep.InputError, match="a of invgamma must be finite"):
        ep.polynomials(st.invgamma(np.inf))


def test_histograms_are_exact():
    assert mean_and_variance(st.rv_histogram(([1, 2, 3, 2, 1], range(6)))) == (R(5, 2), R(17, 12))
    counts = st.rv_histogram(([1, 0, 2], [0, 1, 3, 3.5]), density=False)
    assert mean_and_variance(counts(loc=0.1, scale=3))[0] == R(71, 10)
    with pytest.warns(RuntimeWarning, match="Assuming `density=True`"):
        heights = st.rv_histogram(([1, 0, 2], [0, 1, 3, 3.5]))
    assert mean_and_variance(heights)[0] == R(15, 8)


def test_a_truncated_histogram():
    steps = st.rv_histogram(([17, 27, 28, 22, 19], range(6)), density=True)

    class Hidden(st.rv_continuous):
        _pdf, _ppf = staticmethod(steps.pdf), staticmethod(steps.ppf)

    exact, sampled = (
        ep.polynomials(law).measure.truncated(0, 4.7)
        for law in (steps, Hidden(a=0, b=5, shapes=""))
    )
    assert exact.moment(1) == R(253855, 107300)
    assert agree(sampled.moment(1, digits=10), R(253855, 107300), 10)


def test_sympy_floats_are_exact_before_they_are_used():
    waiting = ss.Exponential("X", 2)
    for source, mean in [
        (ss.Bernoulli("X", 0.7), R(7, 10)),
        (ss.Arcsin("X", 0.1, 0.3), R(1, 5)),
        (ss.Erlang("X", 2, 3.0), R(2, 3)),
        (ss.Erlang("X", 2.0, 0.7), R(20, 7)),
        (ss.Triangular("X", 0.1, 0.7, 0.3), R(11, 30)),
        (ss.Maxwell("X", 1.5), 3 * sympy.sqrt(2) / sympy.sqrt(sympy.pi)),
        (ss.Pareto("X", 1.2345678, 6.7891234), R("1.2345678") * R(67891234, 57891234)),
        (ss.Normal("X", 1 / 3, 1), R("0.3333333333333333")),
        (ss.ContinuousRV(x, sympy.exp(-x / 3.0) / 3.0, sympy.Interval(0, sympy.oo)), 3),
        (0.1 * (waiting + 0.2), R(7, 100)),
        ((waiting - 0.1) / 0.3, R(4, 3)),
    ]:
        assert mean_and_variance(source)[0] == mean
    with pytest.raises(ep.MomentError, match="order 3"):
        mean_and_variance(ss.Lomax("X", 3.0, 1), 10)


def test_the_robust_soliton_has_more_digits_than_in_sympy():
    ripple = R(3, 10) * sympy.log(R(40, 3)) * 2
    weights = [R(1, 4) + ripple / 4, R(1, 2) + ripple / 8, R(1, 6), R(1, 12)]
    weights[2] += ripple / 4 * sympy.log(ripple / R(3, 10))
    right = sum(k * w for k, w in enumerate(weights, 1)) / sum(weights)
    assert agree(mean_and_variance(ss.RobustSoliton("X", 4, 0.3, 0.3), 30)[0], right, 30)


def test_operators_on_a_variable_are_refused():
    X = ss.Exponential("X", 2)
    for term in (ss.Expectation(X), ss.Variance(X), ss.Probability(X > 1), ss.Moment(X, 2)):
        with pytest.raises(ep.InputError, match="Put its value in its place"):
            ep.polynomials(X + term)


@pytest.mark.breadth
@pytest.mark.parametrize("family", [st.vonmises(2), st.wrapcauchy(0.4)], ids=range(2))
def test_a_circular_law_takes_angles_in_any_turn(family):
    angles = family.ppf(np.random.default_rng(1).uniform(size=200))
    turned = family.dist(*family.args, loc=2)
    wrapped = (angles + 2 + np.pi) % (2 * np.pi) - np.pi
    plain, moved = (
        stats.smooth_test(data, law, pvalue="asymptotic").statistic
        for data, law in ((angles, family), (wrapped, turned))
    )
    assert moved == pytest.approx(plain, rel=1e-8)
    with pytest.raises(ep.InputError, match="outside the support"):
        stats.smooth_test(np.degrees(angles), turned)
