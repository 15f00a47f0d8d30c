"""The estimator, its covariance and its bands."""

import math
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
import scipy.signal
import scipy.special
import scipy.stats as st
from numpy.testing import assert_allclose

import exactpoly as ep
from exactpoly.stats import hermite_fit
from exactpoly.stats.hermite import basis, estimator
from exactpoly.stats.hermite.projection.barrier_method import nearest_cubics

TEN = [3, 1, 4, 15, 9, 2, 6, 5, 35, 8]


def hermite(z, degree):
    rows = (scipy.special.eval_hermitenorm(k, z) for k in range(degree + 1))
    return np.array([row / math.sqrt(math.factorial(k)) for k, row in enumerate(rows)])


def weights(n, degree, trim=0):
    """The estimate is linear in the sorted data."""
    return estimator.estimates(np.eye(n), degree, Fraction(trim)).T


def test_reference_weights(reference):
    assert_allclose(weights(4, 3), reference["weights"]["rows_by_k"], atol=1e-14)
    sums = reference["weights-trim-shift"]["sum_of_weights"]
    assert_allclose(weights(100, 7, "1e-7").sum(axis=1), sums, atol=6e-13, rtol=0)


@pytest.mark.parametrize(("case", "trim"), [("", 0), ("-trimmed", 0.15)])
def test_reference_sample(case, trim, reference):
    fit, known = hermite_fit(TEN, 3, trim), reference[f"eq8-fixed-sample{case}"]
    assert_allclose(fit.coefficients, known["J_hat"], atol=1e-12)
    assert_allclose(fit.limit_covariance, known["V_hat"], atol=1e-11)
    assert_allclose(fit.standard_errors**2, np.diag(known["V_hat"]) / 10)


def test_the_covariance_is_only_semidefinite(reference):
    with pytest.warns(UserWarning, match="heavily tied"):
        fit = hermite_fit([1, 1, 2, 2, 3, 3], 3)
    assert np.linalg.matrix_rank(fit.covariance) == reference["remark1"]["rank"]


@pytest.mark.parametrize("trim", [0, 0.01, 0.07, 0.2])
def test_against_the_double_sum_over_several_blocks(trim, monkeypatch):
    monkeypatch.setattr(basis, "BLOCK", 16)
    x = np.sort(np.random.default_rng(0).gamma(2, size=(n := 100)))
    fit, first = hermite_fit(x[::-1], 6, trim), round(n * trim) + 1
    u = (ranks := np.arange(first, n - first + 1)) / n
    terms = hermite(st.norm.ppf(u), 6) * (x[ranks] - x[ranks - 1])
    expected = terms @ (np.minimum.outer(u, u) - np.outer(u, u)) @ terms.T
    assert_allclose(fit.limit_covariance, expected, rtol=1e-11)
    edges = np.clip(st.norm.ppf(np.clip(np.arange(n + 1) / n, trim, 1 - trim)), -12, 12)
    nodes, masses = np.polynomial.legendre.leggauss(60)
    z = edges[:-1, None] + (half := np.diff(edges)[:, None] / 2) * (nodes + 1)
    assert_allclose(
        fit.coefficients, (hermite(z, 6) * st.norm.pdf(z) * half) @ masses @ x, atol=1e-12
    )


def test_location_and_scale_cost_no_digits():
    x = np.random.default_rng(1).permutation(2**10) ** 2.0
    plain, moved = hermite_fit(x), hermite_fit((2.0**52 - x) * 2.0**-300)
    signs = -((-1.0) ** np.arange(6)) * 2.0**-300
    assert_allclose(moved.coefficients[1:], (signs * plain.coefficients)[1:], rtol=1e-12)
    assert_allclose(moved.covariance, np.outer(signs, signs) * plain.covariance, rtol=1e-12)


def test_a_large_sample_meets_the_limit_in_linear_memory(reference):
    x = np.random.default_rng(2).random(10**6) ** 0.2
    tracemalloc.start()
    fit = hermite_fit(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * x.nbytes
    errors = fit.coefficients - np.array(reference["J-beta51"][:6], dtype=float)
    assert (np.abs(errors) < 4 * fit.standard_errors).all()
    assert_allclose(fit.limit_covariance, reference["V-beta51"], atol=1.5e-4)


def test_bands():
    fit, z = hermite_fit(TEN, 3), np.array([[-1.0, 0.5], [0, 2]])
    rows = hermite(z.ravel(), 3)
    margin = st.norm.ppf(0.95) * np.sqrt(np.diag(rows.T @ fit.covariance @ rows))
    for band in (fit.band(z, 0.9), fit.quantile_band(st.norm.cdf(z), 0.9)):
        assert band.low.shape == z.shape
        assert_allclose(band.estimate.ravel(), fit.coefficients @ rows)
        assert_allclose([(band.high - band.low).ravel()], [2 * margin])
    assert_allclose(
        fit.confidence_interval()[1:], st.norm.interval(0.95, fit.coefficients, fit.standard_errors)
    )


def test_the_sequential_test():
    z = np.random.default_rng(3).normal(size=200_000)
    rows = hermite(z, 5)
    assert hermite_fit(z, "auto").degree == 3
    for data in (rows[1] + 0.2 * rows[3], st.norm.cdf(z), z**5 + 20 * z):
        found, full = hermite_fit(data, "auto", alpha=0.01), hermite_fit(data, 11)
        pvalues = 2 * st.norm.sf(np.abs(full.coefficients / full.standard_errors))
        stop = next((k for k in range(3, 12, 2) if pvalues[k] > 0.01), 13)
        assert found.degree == stop - 2
        assert_allclose(found.coefficients, full.coefficients[: stop - 1])
    assert hermite_fit(st.norm.cdf(z), "auto").degree == 11
    assert hermite_fit([1, 2, 4, 8, 9], "auto").degree == 3


def test_subsampling_against_a_fit_to_each_block(monkeypatch):
    monkeypatch.setattr(estimator, "BATCH", 100)
    x = np.random.default_rng(4).normal(size=60).cumsum()
    blocks = [hermite_fit(x[i : i + 12], 3, 0.1).coefficients for i in range(49)]
    expected = 12 / 60 * np.cov(np.transpose(blocks), ddof=0)
    assert_allclose(hermite_fit(x, 3, 0.1, block=12).covariance, expected)


def test_subsampling_sees_the_dependence(reference):
    known, rng = reference["subsampling-scale"], np.random.default_rng(5)
    series = scipy.signal.lfilter([0.75**0.5], [1, -0.5], rng.normal(size=(40, 4050)))[:, 50:]
    found = np.array([np.diag(hermite_fit(x, 3, block=100).limit_covariance) for x in series])
    errors = np.hypot(st.sem(found), known["its_standard_error"])
    assert (np.abs(found.mean(axis=0) - known["n_times_subsampling_200_series"]) < 3 * errors).all()


def test_the_projected_covariance_against_simulation():
    rng = np.random.default_rng(6)
    fit = hermite_fit(rng.random(10**5) ** 0.2, 3)
    projected = fit.monotone()
    assert projected.distance == pytest.approx(0.0105, abs=5e-4)
    assert projected.monotone() is projected
    draws = rng.multivariate_normal(fit.coefficients, fit.covariance, 40_000)
    moved = nearest_cubics(draws[:, 1:])
    assert_allclose(projected.covariance[1:, 1:], np.cov(moved.T), rtol=0.05)


def test_ties():
    rng = np.random.default_rng(7)
    with pytest.warns(UserWarning, match="1000 observations take 701 values, and 300 share one"):
        hermite_fit([*rng.exponential(size=700), *[0] * 300])
    assert hermite_fit(rng.normal(size=10**4).round(2)).n == 10**4  # Rounding is not heavy.


def test_quantiles_warn_of_trimming_that_matters():
    x = np.random.default_rng(8).normal(size=1000)
    assert hermite_fit(x, 5, 1e-7).quantile_band(0.5).estimate == pytest.approx(0, abs=0.1)
    for fit in (hermite_fit(x, 5, 0.1), hermite_fit(x + 1e6, 5, 1e-7)):
        for ask in (fit.quantile_band, fit.monotone().ppf):
            with pytest.warns(UserWarning, match="not those of the data"):
                ask(0.99)


def test_missing_values_can_be_left_out():
    fit = hermite_fit([None, *TEN, np.nan], 3, nan_policy="omit")
    assert (fit.n, fit.omitted) == (10, 2)
    assert (fit.coefficients == hermite_fit(TEN, 3).coefficients).all()


def test_the_table_says_when_its_rounding_is_not_monotone():
    fit = hermite_fit(TEN, 3).monotone()
    rounded = np.array([float(line.split()[1]) for line in repr(fit).splitlines()[2:6]])
    _, a, b, c = rounded
    assert_allclose(rounded, fit.coefficients, rtol=1e-4)
    assert ("only with all the digits" in repr(fit)) == (b**2 + 3 * c**2 > 6**0.5 * a * c)
    assert "decreases somewhere" in ep.latex(hermite_fit(TEN, 3))


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        ([1, 2, np.nan, 4], {}, "Entry 2 of the data is NaN"),
        ([1, 2, np.inf, 4], {}, "finite"),
        ([3] * 9, {}, "constant: every value is 3"),
        ([0, *[3] * 9, 7], {"trim": 0.1}, "constant after trimming"),
        (TEN[:5], {}, "6 coefficients, and there are only 5 observations"),
        (TEN[:3], {"degree": "auto"}, "only 3 observations"),
        ([], {}, "only 0 observations"),
        ([TEN, TEN], {}, "one column"),
        (TEN, {"degree": 0}, "1 or more"),
        (TEN, {"degree": "best"}, "auto"),
        (TEN, {"degree": 40}, "31 at most"),
        (TEN, {"trim": 0.5}, "below 1/2"),
        (TEN, {"alpha": 5}, "between 0 and 1"),
        (TEN, {"degree": 3, "block": 6}, "at most half"),
        ([np.nan, *TEN], {"degree": 3, "block": 5, "nan_policy": "omit"}, "gaps"),
    ],
)
def test_refusals(data, options, cause):
    with pytest.raises(ep.InputError, match=cause):
        hermite_fit(data, **options)


def test_other_refusals():
    with pytest.raises(ep.PrecisionError, match="Rescale"):
        hermite_fit(np.array(TEN) * 1e-200)
    with pytest.raises(ep.InputError, match="odd degree"):
        hermite_fit(TEN, 4).monotone()
    with pytest.raises(ep.InputError, match="strictly between"):
        hermite_fit(TEN).quantile_band([0.5, 1])
