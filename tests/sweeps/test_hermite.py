"""The quantiles of a Hermite fit are near the true ones, or they come with a warning."""

import numpy as np
import scipy.stats as ss
from hypothesis import given
from hypothesis import strategies as st
from sweeping import outcome, sweep

from exactpoly import stats

LAWS = [
    *(ss.lognorm(s) for s in (0.3, 1, 2)),
    *(ss.gamma(a) for a in (0.3, 1, 9)),
    *(ss.t(df) for df in (1.5, 3, 10)),
    ss.norm(),
    ss.uniform(),
    ss.pareto(1.3),
    ss.dweibull(4),
    ss.beta(0.3, 0.5),
]
SIZES = st.integers(0, 100).map(lambda k: round(20 * 1000 ** (k / 100)))
PROBABILITIES = st.sampled_from([0.05, 0.1, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9, 0.95])
PLACES = st.sampled_from([(0, 1), (1e6, 1), (-3, 1e-6), (0, 1e40)])
SEEDS = st.integers(0, 2**32)


def fitted(x, degree, monotone):
    fit = stats.hermite_fit(x, degree)
    return fit.monotone() if monotone else fit


def is_refuted(x, q, value, tail):
    """By the exact binomial law of the number of observations below a true quantile."""
    law = ss.binom(len(x), q)
    return min(law.cdf((x <= value).sum()), law.sf((x < value).sum() - 1)) < tail


@sweep(quick=15)
@given(
    st.sampled_from(LAWS),
    SIZES,
    st.sampled_from([1, 3, 5, 7]),
    st.booleans(),
    PROBABILITIES,
    PLACES,
    SEEDS,
)
def test_a_quantile_is_consistent_with_the_sample_or_warned_of(
    law, n, degree, monotone, q, place, seed
):
    x = place[0] + place[1] * law.rvs(n, random_state=np.random.default_rng(seed))
    fit = outcome(lambda: fitted(x, degree, monotone)).value
    band = outcome(lambda: fit.quantile_band(q))
    assert band.error is None
    estimate, low, high = band.value
    if band.warnings:
        assert is_refuted(x, q, estimate, 0.15)
    else:
        assert not is_refuted(x, q, np.clip(np.quantile(x, q), low, high), 0.01)
    if fit.is_monotone:
        assert outcome(lambda: fit.ppf(q)).warnings or not is_refuted(x, q, estimate, 1e-7)


@sweep(quick=15)
@given(st.floats(0, 0.1), st.floats(-1, 1), SIZES, st.sampled_from([3, 5]), PROBABILITIES, SEEDS)
def test_data_that_the_degree_fits_are_not_warned_of(cubic, skew, n, degree, q, seed):
    z = np.random.default_rng(seed).normal(size=n)
    x = z + skew * np.sqrt(cubic) * z**2 + cubic * z**3
    band = outcome(lambda: stats.hermite_fit(x, degree).quantile_band(q))
    assert band.error is None
    # By chance a few in a thousand are, and then the sample really is far from the fit.
    assert not band.warnings or is_refuted(x, q, band.value.estimate, 0.06)
