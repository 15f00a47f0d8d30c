"""An asymptotic p-value is near the true one, or it comes with a warning."""

import math

import mpmath
import numpy as np
import pytest
import scipy.stats as ss
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st
from sweeping import outcome, sweep

import exactpoly as ep
from exactpoly import stats

SAMPLES = 1000
#: Kolmogorov distances of the p-values from the uniform law, with room for Monte Carlo error.
FAR, NEAR = 0.42, 0.1
SEEDS = st.integers(0, 2**32)


def logarithmic(lo, hi):
    return st.integers(0, 1000).map(lambda k: float(f"{lo * (hi / lo) ** (k / 1000):.3g}"))


def sizes(lo, hi):
    return logarithmic(lo, hi).map(round)


def poisson_moment(rate, k):
    return mpmath.bell(k, rate)


def pareto_moment(shape, k):
    return math.factorial(k) / mpmath.fprod(1 - j * shape for j in range(1, k + 1))


#: The range of the parameter; ours; SciPy's; and the moment of order k.
LAWS = {
    "lognormal": (
        (0.02, 1.5),
        lambda s: ep.LogNormal(0, s),
        ss.lognorm,
        lambda s, k: mpmath.exp((k * s) ** 2 / 2),
    ),
    "weibull": (
        (0.4, 8),
        lambda c: ep.Weibull(shape=c),
        ss.weibull_min,
        lambda c, k: mpmath.gamma(1 + k / c),
    ),
    "gamma": ((0.1, 100), ep.Gamma, ss.gamma, mpmath.rf),
    "poisson": ((0.05, 50), ep.Poisson, ss.poisson, poisson_moment),
    "pareto": ((0.005, 0.05), lambda c: ep.GeneralizedPareto(shape=c), ss.genpareto, pareto_moment),
    "beta": (
        (0.2, 20),
        lambda a: ep.Beta(a, 2),
        lambda a: ss.beta(a, 2),
        lambda a, k: mpmath.rf(a, k) / mpmath.rf(a + 2, k),
    ),
}


def simulated_statistics(moment, order, samples):
    """From the Cholesky factor of the Hankel matrix of the standardised law."""
    with mpmath.workdps(150):
        raw = [moment(k) for k in range(2 * order + 1)]
        mean, deviation = raw[1], mpmath.sqrt(raw[2] - raw[1] ** 2)
        m = [
            sum(math.comb(k, j) * raw[j] * (-mean) ** (k - j) for j in range(k + 1)) / deviation**k
            for k in range(2 * order + 1)
        ]
        hankel = mpmath.matrix([m[i : i + order + 1] for i in range(order + 1)])
        rows = np.array((mpmath.cholesky(hankel) ** -1).tolist(), dtype=float)
    z = (samples - float(mean)) / float(deviation)
    power, means = np.ones_like(z), []
    for _ in range(order + 1):
        means.append(power.mean(axis=1))
        power *= z
    return samples.shape[1] * ((rows[1:] @ means) ** 2).sum(axis=0)


def distance(pvalues):
    """From the uniform law, by mid-ranks, so that an atom in the right place does not count."""
    p = np.sort(pvalues.round(9))
    ranks = (np.searchsorted(p, p) + np.searchsorted(p, p, "right")) / 2
    return np.abs(ranks / len(p) - p).max()


@sweep(quick=12)
@given(st.sampled_from(list(LAWS)), st.data(), sizes(10, 1000), st.integers(1, 8), SEEDS)
def test_smooth_tests_of_a_known_law(name, data, n, order, seed):
    ends, ours, theirs, moment = LAWS[name]
    shape = data.draw(logarithmic(*ends))
    samples = theirs(shape).rvs((SAMPLES, n), random_state=np.random.default_rng(seed))
    assume(np.ptp(samples[0]) > 0)
    result = outcome(lambda: stats.smooth_test(samples[0], ours(shape), order, pvalue="asymptotic"))
    assert result.error is None
    statistics = simulated_statistics(lambda k: moment(mpmath.mpf(shape), k), order, samples)
    gap = distance(ss.chi2.sf(statistics, order))
    assert gap > NEAR if result.warnings else gap < FAR


def assert_near_the_bootstrap(test, pvalues=lambda result: {"": result.pvalue}):
    """The bootstrap shares the statistic with the limit, and nothing of its check."""
    limit = outcome(lambda: test(pvalue="asymptotic"))
    if limit.error is not None:
        assert isinstance(limit.error, ep.FitError | ep.MomentError | ep.DegreeError)
    elif limit.warnings:
        assert all("chi-square limit" in message for message in limit.warnings)
    else:
        resampled = pvalues(test(resamples=299, rng=1))
        for name, p in pvalues(limit.value).items():
            # A tie counts as extreme, which raises the bootstrap's p-value by a whole atom.
            assert p is None or -FAR - 0.15 < p - resampled[name] < FAR, name


ESTIMATED = {
    ep.Normal: lambda s: ss.norm(10 * s, s),
    ep.Exponential: lambda s: ss.expon(0, s),
    ep.Logistic: lambda s: ss.logistic(s),
    ep.Gumbel: lambda s: ss.gumbel_r(0, s),
    ep.LogNormal: lambda s: ss.lognorm(s / 3 + 0.05),
    ep.Weibull: lambda s: ss.weibull_min(s + 0.4),
    ep.Gamma: lambda s: ss.gamma(3 * s),
    ep.Poisson: lambda s: ss.poisson(2 * s),
    ep.Geometric: lambda s: ss.geom(1 / (1 + s), loc=-1),
}


@pytest.mark.slow
@sweep(quick=6)
@given(
    st.sampled_from(list(ESTIMATED)),
    logarithmic(0.1, 4),
    sizes(10, 400),
    st.integers(3, 5),
    st.sampled_from(["mle", "moments"]),
    SEEDS,
)
def test_smooth_tests_of_an_estimated_law(law, shape, n, order, estimator, seed):
    x = ESTIMATED[law](shape).rvs(n, random_state=np.random.default_rng(seed))
    assume(np.ptp(x) > 0)
    assert_near_the_bootstrap(
        lambda **options: stats.smooth_test(x, law, order, estimator=estimator, **options)
    )


@sweep(quick=8)
@given(
    st.booleans(),
    logarithmic(0.05, 30),
    sizes(5, 2000),
    st.sampled_from(["cells", "tail", "maximum"]),
    SEEDS,
)
def test_tests_of_counts(geometric, mean, n, pooling, seed):
    rng = np.random.default_rng(seed)
    x = rng.geometric(1 / (1 + mean), n) - 1 if geometric else rng.poisson(mean, n)
    assume(np.ptp(x) > 0)

    def test(**options):
        if geometric:
            return stats.geometric_tests(x, pooling=pooling, **options)
        return stats.discrete_tests(x, ep.Poisson, pooling=pooling, **options)

    assert_near_the_bootstrap(test, lambda tests: {k: v.pvalue for k, v in tests.items()})


def joint_case(kind, s, n, rng):
    if kind == "normal":
        return rng.normal(size=(n, 2 + (s > 1))), ep.MultivariateNormal
    if kind == "poisson":
        return rng.poisson(s, (n, 2)) + rng.poisson(s / 2, (n, 1)), ep.BivariatePoisson
    if kind == "dirichlet":
        return rng.dirichlet([s, 2, 3], n)[:, :2], ep.Dirichlet([s, 2, 3])
    if kind == "copula":
        rho = sympy.Rational(round(90 * s / (1 + s)), 100)
        z = rng.multivariate_normal([0, 0], [[1, float(rho)], [float(rho), 1]], n)
        return ss.norm.cdf(z), ep.GaussianCopula(rho)
    x = np.column_stack([rng.gamma(s, size=n), rng.normal(size=n)])
    return x, ep.Independent(ep.Gamma(s), ep.Normal())


@sweep(quick=6)
@given(
    st.sampled_from(["normal", "poisson", "dirichlet", "copula", "product"]),
    logarithmic(0.2, 4),
    sizes(12, 300),
    st.integers(3, 4),
    SEEDS,
)
def test_joint_tests(kind, shape, n, order, seed):
    x, law = joint_case(kind, shape, n, np.random.default_rng(seed))
    assume(np.ptp(x, axis=0).all() and (x[:, 0] != x[:, 1]).any())
    assert_near_the_bootstrap(lambda **options: stats.smooth_test(x, law, order, **options))


@sweep(quick=25)
@given(
    st.tuples(st.integers(2, 6), st.integers(2, 6)),
    sizes(5, 3000),
    logarithmic(0.3, 30),
    st.sampled_from(["pearson", "tau"]),
    SEEDS,
)
def test_partitions(shape, n, evenness, index, seed):
    rng = np.random.default_rng(seed)
    rows, columns = (rng.multinomial(n, rng.dirichlet([evenness] * k)) for k in shape)
    rows, columns = rows[rows > 0], columns[columns > 0]
    assume(min(len(rows), len(columns)) > 1)
    tables = ss.random_table(rows, columns).rvs(4 * SAMPLES, random_state=rng)
    result = outcome(lambda: stats.partition(tables[0], index))
    assert result.error is None
    expected = np.outer(rows, columns) / n
    if index == "pearson":
        statistics = ((tables - expected) ** 2 / expected).sum(axis=(1, 2))
        limit = rng.chisquare((len(rows) - 1) * (len(columns) - 1), 20 * SAMPLES)
    else:
        statistics = ((tables - expected) ** 2 / columns).sum(axis=(1, 2))
        weights = np.linalg.eigvalsh(np.diag(rows / n) - np.outer(rows, rows) / n**2)
        limit = rng.chisquare(len(columns) - 1, (20 * SAMPLES, len(rows))) @ weights
    pvalues = 1 - np.searchsorted(np.sort(limit), statistics) / len(limit)
    if result.warnings:
        assert expected.min() < 1 or n < 20
    else:
        assert distance(pvalues) < FAR
        assert (pvalues <= 0.05).mean() < 0.17
        assert (pvalues <= 0.01).mean() < 0.07
