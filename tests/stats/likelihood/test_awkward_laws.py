"""Mixtures, supports and kinks that move, and data at the limits of floats."""

import numpy as np
import pytest
import scipy.special
import scipy.stats as ss
import sympy
from sympy import Rational, exp, oo

import exactpoly as ep
from exactpoly import stats

x, m, u, v = sympy.symbols("x m u v")
a, b, w = sympy.symbols("a b w", positive=True)
HALVES = [Rational(1, 2)] * 2


def quick(data, dist, **options):
    return stats.smooth_test(data, dist, pvalue="asymptotic", **options)


def drawn(law, n):
    seen = []
    stats.power(lambda data: seen.append(data) or 0.5, law, n, samples=1, rng=1)
    return seen[0]


@pytest.mark.parametrize(
    ("law", "lo", "hi", "share"),
    [
        (ep.Mixture([ep.Poisson(2), ep.Poisson(500)], [9, 1]), 100, 900, 0.1),
        (ep.Mixture([ep.Normal(), ep.Normal(1000, 1)], [9, 1]), 990, 1010, 0.1),
        (ep.Mixture([ep.Normal(), ep.Normal(4, 0.0001)], [9, 1]), 3.999, 4.001, 0.1),
        (ep.Mixture([ep.Normal().truncated(0, oo), ep.Uniform(-2, -1)], HALVES), -2, -1, 0.5),
        (ep.from_points([0, 100], [1, 1]), 99, 101, 0.5),
        (ep.from_density(exp(-((x - 1000) ** 2)) + exp(-(x**2)), (x, -oo, oo)), 990, 1010, 0.5),
        (ep.from_pmf(exp(-((x - 300) ** 2)) + exp(-(x**2)), (x, -oo, oo)), 290, 310, 0.5),
        (ep.Poisson(10**6), 999_000, 1_001_000, 0.6827),
    ],
    ids=range(8),
)
def test_no_part_of_an_alternative_is_missed(law, lo, hi, share):
    data = drawn(law, 20_000)
    assert np.mean((lo < data) & (data < hi)) == pytest.approx(share, abs=0.012)


def test_a_part_of_the_null_far_from_the_data_counts():
    data = np.random.default_rng(1).poisson(2, 50)
    found = quick(data, ep.Mixture([ep.Poisson(2), ep.Poisson(500)], HALVES), order=1)
    assert found.statistic == pytest.approx(50 * (data.mean() - 251) ** 2 / (251 + 249**2))
    found = stats.discrete_tests([0, 1] * 4, ep.from_points([0, 1, 100], [1] * 3), resamples=1)
    assert found["chi2"].statistic == pytest.approx(ss.chisquare([4, 4, 0]).statistic)


@pytest.mark.filterwarnings("ignore:.*chi-square limit")
def test_the_sums_of_distances_cross_a_valley():
    counts, law = np.array([5, 3, 0, 0]), ep.from_points([0, 1, 20, 21], [1] * 4)
    found = stats.discrete_tests([0, 1], law, counts[:2], pvalue="asymptotic")
    gaps = np.cumsum(counts - 2)
    assert found["C2"].statistic == pytest.approx(gaps @ gaps / 4 / 8)


def test_a_valley_is_one_class():
    rng = np.random.default_rng(1)
    data, j = rng.poisson(20, 100) * (rng.random(100) < 0.6), np.arange(100)
    expected = 60 * ss.poisson(20).pmf(j) + 40 * (j == 0)
    own = np.flatnonzero(expected >= 1)
    starts = [0, 1, *own[1:], own[-1] + 1]
    wanted = ss.chisquare(*np.add.reduceat([np.bincount(data, minlength=100), expected], starts, 1))
    found = stats.discrete_tests(data, ep.ZeroInflatedPoisson(20, 0.4), pvalue="asymptotic")
    assert (found["chi2"].statistic, found["chi2"].pvalue) == pytest.approx(tuple(wanted))
    assert sum(found.partition().values()) == pytest.approx(wanted.statistic)


def test_a_mixture_of_large_counts_is_fitted():
    rng = np.random.default_rng(1)
    few, many = rng.poisson(2, 60), rng.poisson(400, 40)
    found = quick([*few, *many], ep.Mixture([ep.Poisson(a), ep.Poisson(b)], [3, 2]))
    assert found.estimates == pytest.approx({"a": few.mean(), "b": many.mean()})


def test_a_mixture_is_fitted_at_its_highest_peak():
    rng, shares = np.random.default_rng(1), np.array([7, 2, 1])
    data = np.repeat([50, 54, 60], [70, 16, 3]) + rng.normal(size=89)
    means = np.array([50.0, 54, 60])
    for _ in range(200):  # Expectation and maximisation, from the truth.
        odds = scipy.special.softmax(np.log(shares) - (data[:, None] - means) ** 2 / 2, axis=1)
        means = data @ odds / odds.sum(axis=0)
    found = quick(data, ep.Mixture([ep.Normal(s, 1) for s in (m, u, v)], shares.tolist()))
    assert list(found.estimates.values()) == pytest.approx(means)


SOME = np.random.default_rng(1).uniform(3, 6, 40)


@pytest.mark.parametrize("side", [-1, 1])
def test_a_symmetric_range_reaches_the_farther_extreme(side):
    data = side * (SOME - 4)
    assert quick(data, ep.Uniform(-a, a)).estimates == {"a": np.abs(data).max()}


STEP = ep.Mixture([ep.Uniform(0, a), ep.Exponential()], HALVES)


@pytest.mark.breadth
@pytest.mark.parametrize(
    ("data", "dist", "options", "cause"),
    [
        (SOME, ep.Uniform(a, 2 * a), {}, "support of .* moves"),
        (SOME, ep.Uniform(m, m + 4), {}, "support of .* moves"),
        (SOME, ep.Laplace(m, 1).truncated(3, oo), {}, "corner that moves"),
        (SOME, STEP, {"estimator": "moments"}, "jump that moves"),
        (SOME, ss.norm, {}, "is a family"),
        (SOME * 1e-200, ep.Normal, {}, "rescale"),
        (SOME * 1e200, ep.Normal, {}, "rescale"),
        (SOME + 1e14, ep.Normal, {}, "Shift"),
    ],
    ids=range(8),
)
def test_what_would_be_wrong_is_refused(data, dist, options, cause):
    with pytest.raises(ep.ExactpolyError, match=cause):
        quick(data, dist, **options)


@pytest.mark.parametrize("law", [ep.Uniform(a, 2 * a), STEP])
def test_an_irregular_likelihood_has_no_formulas(law):
    with pytest.raises(ep.FitError, match="moves with a parameter"):
        stats.smooth_formulas(law, 2)


def test_a_huge_scale_under_a_fractional_power():
    data = np.random.default_rng(5).gamma(3, size=60)
    found = quick(data * 1e100, ep.Weibull)
    assert found.statistic == pytest.approx(quick(data, ep.Weibull).statistic)


def test_resamples_do_not_round_onto_an_end():
    data = ss.beta(0.1, 0.1).ppf(np.linspace(0.02, 0.98, 80))
    assert stats.smooth_test(data, ep.Beta, resamples=30, rng=1).failed == 0


def test_drawn_counts_come_in_no_order():
    data = drawn(ep.Poisson(2), 2000)
    assert abs(np.corrcoef(data[1:], data[:-1])[0, 1]) < 0.07


@pytest.mark.parametrize("result", [7.0, -0.1, True, "0.5", (1.0, 0.3)])
def test_a_study_needs_pvalues(result):
    with pytest.raises(ep.InputError, match="p-value between 0 and 1"):
        stats.power(lambda data: result, ep.Normal(), 10, samples=1)


def test_a_study_needs_an_alternative():
    with pytest.raises(ep.InputError, match="empty"):
        stats.power(ss.shapiro, {}, 10)


def test_a_conditional_resample_has_to_fit_in_memory():
    with pytest.raises(ep.LimitError, match="too large"):
        stats.geometric_tests([0, 1], [2 * 10**7, 10**6], "conditional")
