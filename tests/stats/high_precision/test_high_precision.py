"""Statistics that floats cannot resolve, and fits of formulas with several solutions."""

import numpy as np
import pytest
import score_oracle as oracle
import sympy
from sympy import exp, factorial, oo

import exactpoly as ep
from exactpoly import stats
from exactpoly.stats.gof import smooth, smooth_statistic
from exactpoly.stats.likelihood import estimation

x, k, m, c = sympy.symbols("x k m c")
a, b = sympy.symbols("a b", positive=True)
#: From R's datasets: the first ten of Michelson's light speeds, and twelve years of ``nhtemp``.
SPEEDS = [299850, 299740, 299900, 300070, 299930, 299850, 299950, 299980, 299980, 299880]
TEMPERATURES = [49.9, 52.3, 49.4, 51.1, 49.4, 47.9, 49.8, 50.9, 49.3, 51.9, 50.8, 49.6]
NEARLY_POISSON = np.repeat(range(11), [6, 30, 36, 56, 39, 15, 10, 3, 2, 1, 2])
BOREL = ep.from_pmf(exp(-c * k) * (c * k) ** (k - 1) / factorial(k), (k, 1, oo))
Z = np.random.default_rng(1).normal(size=40)
COUNTS = np.random.default_rng(1).negative_binomial(4, 0.6, 60)


def null_of(data, dist, order=4, estimator="mle", select=None):
    return smooth.prepared(data, dist, order, None, estimator, select, "raise", None)[0]


@pytest.mark.parametrize(
    ("data", "dist", "expected"),
    [
        (SPEEDS, ep.Gamma, 0.0990142),
        (NEARLY_POISSON, ep.NegativeBinomial, 8.33389),
        (TEMPERATURES, ep.LogNormal, 0.243577),
    ],
)
def test_a_law_near_its_limit(data, dist, expected):
    assert null_of(data, dist).observed.statistic[0] == pytest.approx(expected, rel=2e-6)


def test_the_bootstrap_of_a_huge_shape_is_that_of_the_oracle():
    null = null_of(SPEEDS, ep.Gamma)
    samples = null.law(np.random.default_rng(1), 8, null.n)
    for row, value in zip(samples.x.tolist(), null.statistics(samples).statistic, strict=True):
        theta = oracle.estimates(oracle.GAMMA, row, "mle")
        assert value == pytest.approx(oracle.reference(oracle.GAMMA, row, theta, 4, "mle").sums[-1])


@pytest.mark.breadth
@pytest.mark.parametrize("select", [None, "aic"])
def test_rows_left_in_floats_compare_as_in_balls(select):
    null = null_of(TEMPERATURES, ep.LogNormal, select=select)
    bars = null.observed.sizes()[0]
    in_balls, screened = null.resampled(1, 0, 100), null.resampled(1, 0, 100, bars)
    assert (in_balls != screened).any(axis=1).mean() > 0.5
    assert ((in_balls >= bars) == (screened >= bars)).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "dist", "estimator"),
    [
        (np.round(Z, 1), ep.Laplace, "mle"),
        (Z, ep.Logistic, "moments"),
        (Z, ep.Uniform, "mle"),
        (Z, ep.Uniform, "moments"),
        (Z, ep.Normal(0.2, 1), "mle"),
        (abs(Z), ep.Normal(m, 1).truncated(0, oo), "mle"),
        (abs(Z), ep.Gamma(a, b), "moments"),
        (-abs(Z), ep.Exponential(a).affine(-1, 0), "mle"),
        (Z + 5 * (np.arange(40) < 15), ep.Mixture([ep.Normal(), ep.Normal(m, b)], [3, 2]), "mle"),
        (Z, ep.from_density(exp(-abs(x) / a - x**2 / 9), (x, -oo, oo)), "mle"),
        (COUNTS, ep.ZeroInflatedPoisson, "mle"),
        (COUNTS, ep.Binomial(20, a), "mle"),
        (COUNTS - COUNTS[::-1] + (np.arange(60) < 9), ep.Skellam, "mle"),
        (100 * COUNTS + 5000, ep.NegativeBinomial, "mle"),
        (COUNTS // 3 + 1, BOREL, "moments"),
    ],
    ids=range(15),
)
def test_balls_agree_with_floats(data, dist, estimator, monkeypatch):
    in_floats = null_of(data, dist, 3, estimator)
    monkeypatch.setattr(smooth_statistic, "TOLERANCE", 1e-300)
    monkeypatch.setattr(estimation, "TOLERANCE", 1e-300)
    in_balls = null_of(data, dist, 3, estimator)
    assert in_floats._anchor is None
    assert in_balls.theta == pytest.approx(in_floats.theta)
    for ours, theirs in zip(in_balls.observed, in_floats.observed, strict=True):
        assert ours == pytest.approx(theirs, abs=1e-8)


@pytest.mark.breadth
@pytest.mark.parametrize(
    ("law", "mean", "deviation"),
    [
        (ep.Gamma(10**12), 1e12, 1e6),
        (ep.Beta(10**11, 10**11), 0.5, 8e11**-0.5),
        (ep.StudentT(10**12), 0, 1),
        (ep.Poisson(10**7), 1e7, 10**3.5),
    ],
    ids=range(4),
)
def test_a_known_law_near_its_limit_is_drawn_from_and_tested(law, mean, deviation):
    seen = []
    stats.power(lambda data: seen.append(data) or 0.5, law, 4000, samples=1, rng=1)
    z = (seen[0] - mean) / deviation
    assert (z.mean(), z.std()) == pytest.approx((0, 1), abs=0.05)
    expected = 200 * z[:200].mean() ** 2
    assert null_of(seen[0][:200], law, 1).observed.statistic[0] == pytest.approx(expected)


def test_the_tests_of_counts_have_the_same_estimates():
    theta = oracle.estimates(oracle.NEGATIVE_BINOMIAL, NEARLY_POISSON.tolist(), "mle")
    result = stats.discrete_tests(NEARLY_POISSON, ep.NegativeBinomial, pvalue="asymptotic")
    assert result.estimates["r"] == pytest.approx(float(theta[1]), rel=1e-9)


@pytest.mark.breadth
@pytest.mark.parametrize("estimator", ["mle", "moments"])
@pytest.mark.parametrize(
    "data",
    [
        [1, 1, 1, 1, 1, 2, 2, 3],
        [1, 1, 1, 2, 2, 3, 5],
        np.repeat([1, 2, 3, 4, 5, 8], [60, 20, 9, 5, 3, 1]),
    ],
    ids=range(3),
)
def test_borel_is_fitted_where_its_mass_is_one(data, estimator):
    assert null_of(data, BOREL, 4, estimator).theta[0, 0] == pytest.approx(1 - 1 / np.mean(data))


def test_resamples_with_a_long_tail_are_fitted():
    null = null_of([1, 1, 1, 2, 2, 3, 5, 9], BOREL)
    samples = null.law(np.random.default_rng(1), 40, 8)
    means = samples.mean(samples.x)
    fits = null.estimator.refit(null.theta, samples)
    assert fits[means > 1] == pytest.approx(1 - 1 / means[means > 1])


@pytest.mark.slow
def test_a_formula_is_not_fitted_where_its_tail_is_negative():
    law = ep.from_pmf(m * (m + c * k) ** (k - 1) * exp(-m - c * k) / factorial(k), (k, 0, oo))
    underdispersed = np.repeat(range(7), [5, 15, 23, 23, 17, 10, 5])
    with pytest.raises(ep.FitError, match="edge"):
        null_of(underdispersed, law)


def test_an_offset_leaves_the_joint_normal_statistic():
    data = np.round(Z.reshape(20, 2) * 64) / 64
    near, far = (
        stats.smooth_test(data + offset, ep.MultivariateNormal, resamples=1) for offset in (0, 1e12)
    )
    assert far.statistic == pytest.approx(near.statistic, rel=1e-10)


def test_a_degree_of_freedom_lost_near_independence_is_warned_of():
    quarters = [(u, v) for u in (0.1, 0.3, 0.7, 0.9) for v in (0.2, 0.4, 0.6, 0.8)]
    assert stats.smooth_test(quarters, ep.FGM, resamples=1).df == 13
    with pytest.warns(ep.AccuracyWarning, match="one degree of freedom fewer"):
        assert stats.smooth_test([*quarters, (0.501, 0.501)], ep.FGM, resamples=1).df == 13
