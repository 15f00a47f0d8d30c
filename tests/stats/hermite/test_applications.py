"""Small areas and the AR-sieve bootstrap."""

import joblib
import numpy as np
import pytest
import scipy.linalg
import scipy.signal
import scipy.stats as st
from numpy.testing import assert_allclose

import exactpoly as ep
from exactpoly.stats import fay_herriot, hermite_fit, sieve_bootstrap

SERIES = scipy.signal.lfilter([1], [1, -0.5, 0.3], np.random.default_rng(0).gamma(2, size=600))[
    100:
]


def areas(n, seed=0):
    rng = np.random.default_rng(seed)
    x, variances = rng.normal(size=(n, 2)), rng.uniform(0.2, 3, n)
    true = 1 + x @ [2, -1] + rng.normal(size=n)
    return true + rng.normal(size=n) * variances**0.5, variances, x, true


def restricted_likelihood(y, variances, design, variance):
    """That of the contrasts which the regression leaves."""
    contrasts = scipy.linalg.null_space(design.T)
    covariance = contrasts.T * (variances + variance) @ contrasts
    return st.multivariate_normal(cov=covariance).logpdf(y @ contrasts)


def test_small_areas_against_the_matrix_formulas():
    y, variances, x, _ = areas(30)
    model, design = fay_herriot(y, variances, x), np.column_stack([np.ones(30), x])
    trials = model.variance * np.array([1, 0, 0.5, 0.9999, 1.0001, 2, 10])
    assert np.argmax([restricted_likelihood(y, variances, design, v) for v in trials]) == 0
    inverse = np.diag(1 / (variances + model.variance))
    covariance = np.linalg.inv(design.T @ inverse @ design)
    hat = covariance @ design.T @ inverse
    effects = model.variance * inverse @ (np.eye(30) - design @ hat)
    assert_allclose(model.covariance, covariance)
    assert_allclose(model.coefficients, hat @ y)
    assert_allclose(model.predictions, design @ hat @ y + effects @ y)
    spread = np.sqrt(np.diag(effects @ np.linalg.inv(inverse) @ effects.T))
    assert_allclose(model.residuals, effects @ y / spread)
    assert "covariate 2" in repr(model)


def test_the_higher_of_two_peaks_is_taken():
    y, variances = np.array([0, 0.01, -0.01, 0, 40, -40]), np.array([0.001] * 4 + [30] * 2)
    trials = np.append(0, np.geomspace(1e-5, 1e4, 200))
    values = np.array([restricted_likelihood(y, variances, np.ones((6, 1)), v) for v in trials])
    assert values[0] > values[1]
    assert fay_herriot(y, variances).variance == pytest.approx(trials[values.argmax()], rel=0.06)


def test_intervals_for_the_areas_cover():
    y, variances, x, true = areas(3000)
    _, low, high = fay_herriot(y, variances, x).intervals(0.9)
    assert np.mean((low < true) & (true < high)) == pytest.approx(0.9, abs=0.025)


def test_no_variance_between_the_areas():
    model = fay_herriot([1, 1.1, 0.8, 1.3, 0.9], [4] * 5)
    assert model.variance == 0
    assert_allclose(model.predictions, 1.02)
    with pytest.raises(ep.FitError, match="estimated as 0"):
        model.intervals()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1, 2, 3], [1, 1]), "3 estimates but 2 variances"),
        (([1, 2, 3], [1, 0, 1]), "Area 1 .* must be positive"),
        (([1, np.nan, 3], [1, 1, 1]), "Entry 1 of the estimates is NaN"),
        (([1, 2, 3, 5], [1] * 4, [2] * 4), "collinear"),
        (([1, 2, 3, 5], [1] * 4, [1, 0, 0, 0]), "area 0 exactly"),
        (([1, 2, 3, 5], [1] * 4, [1, 2]), "a row for each"),
        (([1, 2], [1, 1]), "2 more areas"),
    ],
)
def test_small_area_refusals(arguments, cause):
    with pytest.raises(ep.InputError, match=cause):
        fay_herriot(*arguments)


@pytest.mark.parametrize("degree", [None, 3, 5, "auto"])
def test_the_variance_of_the_mean_against_its_closed_form(degree):
    found = sieve_bootstrap(SERIES, np.mean, degree=degree, resamples=3000, rng=1)
    x, n = SERIES - SERIES.mean(), len(SERIES)
    covariances = np.correlate(x, x, "full")[n - 1 :]
    phi = np.linalg.solve(scipy.linalg.toeplitz(covariances[:2]), covariances[1:3])
    assert_allclose(found.autoregression, phi)
    residuals = x[2:] - phi[0] * x[1:-1] - phi[1] * x[:-2]
    fit = hermite_fit(residuals, degree or 1)
    assert found.degree == (degree and fit.degree)
    innovations = residuals.var() if degree is None else (fit.coefficients[1:] ** 2).sum()
    gains = scipy.signal.lfilter([1], [1, *-phi], np.arange(2 * n) < n)
    assert found.standard_error == pytest.approx(np.sqrt(innovations * gains @ gains) / n, rel=0.04)
    assert abs(found.bootstrap_distribution.mean() - found.statistic) < 0.06 * found.standard_error


def test_any_statistic_on_any_number_of_workers():
    options = {"degree": 3, "order": 1, "resamples": 1100, "rng": 2}
    at_once = sieve_bootstrap(SERIES, np.median, **options)
    with joblib.parallel_config(backend="threading"):
        pairs = sieve_bootstrap(SERIES, lambda x: (np.median(x), max(x)), n_jobs=2, **options)
    assert (pairs.bootstrap_distribution[0] == at_once.bootstrap_distribution).all()
    assert pairs.statistic.tolist() == [np.median(SERIES), SERIES.max()]
    assert "order 1, with degree-3 Hermite innovations" in repr(pairs)


def test_a_long_memory_is_run_in():
    series = scipy.signal.lfilter([1], [1, -0.995], np.random.default_rng(3).normal(size=1500))
    ends = sieve_bootstrap(series, lambda x: x[[0, -1]], order=1, resamples=1000, rng=1)
    assert ends.standard_error[0] == pytest.approx(ends.standard_error[1], rel=0.1)


@pytest.mark.parametrize(
    ("series", "statistic", "options", "cause"),
    [
        ([1, np.nan] * 9, np.mean, {}, "Entry 1 of the series is NaN"),
        ([2] * 20, np.mean, {}, "constant"),
        ([1, 2, 3], np.mean, {}, "needs 8 observations"),
        (SERIES, "mean", {}, "must be a function"),
        (SERIES, lambda x: np.nan, {}, "NaN or infinite"),
        (SERIES, lambda x: 1j, {}, "real numbers"),
        (SERIES, np.sort, {}, "last axis"),
        (SERIES, np.mean, {"order": 400}, "at most half"),
        (SERIES[:9], np.mean, {"order": 4, "degree": 5}, "after the autoregression"),
    ],
)
def test_sieve_refusals(series, statistic, options, cause):
    with pytest.raises(ep.InputError, match=cause):
        sieve_bootstrap(series, statistic, resamples=10, **options)


def test_an_exact_regression_leaves_no_residuals_to_shape():
    model = fay_herriot([1, 2, 3, 4, 5], [1] * 5, [1, 2, 3, 4, 5])
    assert not model.residuals.any()
    with pytest.raises(ep.InputError, match="constant"):
        model.transformation()
