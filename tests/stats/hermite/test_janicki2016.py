"""The simulations of Janicki and McElroy (2016), against values that need none, or many more."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.special
from numpy.testing import assert_allclose

from exactpoly.papers import janicki2016, janicki2016_simulations
from exactpoly.stats.hermite import estimator


def run(experiment):
    return janicki2016.simulated({("", "", 0): experiment}, 1, 1, False)["", "", 0]


def near(found, known, its_error=0.0):
    value, error = found
    return abs(value - known) < 3.5 * np.hypot(error, its_error)


@pytest.mark.slow
@pytest.mark.parametrize("n", [100, 500])
def test_exact_bias_and_variance_from_moments_of_order_statistics(n, reference):
    ranks, log = np.arange(1, n + 1), scipy.special.gammaln

    def power(i, a):
        return log(i + a) - log(i)

    # E[U_(i)**a U_(j)**b] for i <= j, with uniform U.
    i, j = np.minimum.outer(ranks, ranks), np.maximum.outer(ranks, ranks)
    means = np.exp(power(ranks, 0.2) - power(n + 1, 0.2))
    products = np.exp(power(i, 0.2) + power(j + 0.2, 0.2) - power(n + 1, 0.4))
    weights, known = estimator.estimates(np.eye(n), 5, Fraction(0)), reference[f"table4-n{n}"]
    assert_allclose(
        means @ weights - janicki2016_simulations.truth("beta"), known["bias_exact"], atol=1e-9
    )
    variances = n * np.diag(weights.T @ (products - np.outer(means, means)) @ weights)
    assert_allclose(variances, known["AV_exact"], atol=1e-7)
    means = scipy.special.digamma(ranks) - scipy.special.digamma(ranks[::-1])
    bias = estimator.estimates(means, 5, Fraction(1, 10**7)) - janicki2016_simulations.truth(
        "logistic"
    )
    assert_allclose(bias, reference[f"table6-n{n}"]["bias_exact"], atol=1e-9)


@pytest.mark.parametrize("n", [10_000, 50_000])
def test_table_6_was_made_without_its_stated_trimming(n):
    ranks, printed = np.arange(1, n + 1), janicki2016.printed_tables()[6, "logistic", n]
    means = scipy.special.digamma(ranks) - scipy.special.digamma(ranks[::-1])
    plain, trimmed = (
        estimator.estimates(means, 5, Fraction(trim))[5]
        - janicki2016_simulations.truth("logistic")[5]
        for trim in ("0", "1e-7")
    )
    bar = 5e-5 + 3 * printed["J5", "RMSE"] / 100_000**0.5
    assert abs(plain - printed["J5", "bias"]) < bar < abs(trimmed - printed["J5", "bias"]) / 2


@pytest.mark.parametrize(("table", "law"), [(4, "beta"), (6, "logistic")])
def test_simulated_fits(table, law, reference):
    known, found = (
        reference[f"table{table}-n100"],
        run(janicki2016_simulations.fits(law, 100, 10_000)),
    )
    figures = janicki2016_simulations.of_coefficients(found, law, 100)
    names = {"bias": "bias_exact", "low": "lo", "high": "hi", "coverage": "cover"}
    names |= {"AV": "AV_exact"} if table == 4 else {"RMSE": "rmse"}
    for k in range(6):
        assert all(near(figures[f"J{k}", q], known[name][k]) for q, name in names.items())


@pytest.mark.parametrize("n", [100, 500])
def test_simulated_projections(n, reference):
    figures = janicki2016_simulations.of_projections(
        run(janicki2016_simulations.fits("beta", n, 5000)), n
    )
    for quantity in ("bias", "AV"):
        known = reference[f"table5-n{n}"][quantity]
        assert all(near(figures[f"J{k + 1}", quantity], known[k]) for k in range(3))


@pytest.mark.parametrize("model", ["M1", "M2"])
@pytest.mark.parametrize("n", [64, 512])
def test_true_variances(model, n, reference):
    exact = reference[f"sigma2-mean-{model}-n{n}"]["exact"]
    assert janicki2016_simulations.variance_of_the_mean(model, n) == pytest.approx(exact, rel=1e-9)
    known = reference[f"sigma2-median-{model}-n{n}"]
    found = janicki2016_simulations.variance(run(janicki2016_simulations.medians(model, n, 4000)))
    assert near(found, known["value"], known["se"])


@pytest.mark.slow
def test_simulated_bootstraps(reference):
    found = run(janicki2016_simulations.bootstraps("M2", 64, 300, 40))
    figures = janicki2016_simulations.of_bootstraps(found[:, :, 1], (4.156, 0.019))
    for method, known in reference["table2-M2-n64"].items():
        assert near(figures[method, "mean"], known["E"], known["se"])
    for column, known in zip(found[:, :, 0].T, reference["table1-M2-n64"].values(), strict=False):
        assert known["E_250_range"][0] < column.mean() < known["E_250_range"][1]


def test_the_printed_tables_hold_together():
    """An interval's middle is the mean estimate, which catches a figure that was copied wrongly."""
    checked = 0
    for (table, law, _), rows in janicki2016.printed_tables().items():
        for k in range(6):
            if table in (4, 6) and (f"J{k}", "high") in rows:
                middle = (rows[f"J{k}", "low"] + rows[f"J{k}", "high"]) / 2
                assert (
                    abs(middle - rows[f"J{k}", "bias"] - janicki2016_simulations.truth(law)[k])
                    < 1.1e-4
                )
                checked += 1
    assert checked == 65
