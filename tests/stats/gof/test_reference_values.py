"""The smooth tests of Rayner, Thas and De Boeck (2008), and the tests of Ozonur et al. (2013).

The values in reference_values.json were recomputed apart from this package; they are
model-computed. Each data set names its source there.
"""

import json
from pathlib import Path

import numpy as np
import pytest
import sympy
from oracles import same

import exactpoly as ep
from exactpoly import stats
from exactpoly.stats.gof.geometric import NAMES

CASES = json.loads((Path(__file__).parent / "reference_values.json").read_text())
MAY = range(7), CASES["statistics-federalist"]["inputs"]["frequencies"]
LAWS = {
    law.__name__.lower(): law
    for law in (ep.Normal, ep.Exponential, ep.Poisson, ep.Gumbel, ep.Logistic)
}


def recomputed(name):
    return CASES[name]["recomputed"]


def data_of(name):
    data = CASES[name]["inputs"]["data"]
    return {"data": data.get("x") or data["values"], "counts": data.get("counts")}


def numbers(texts):
    return np.vectorize(lambda text: float(sympy.sympify(text)))(texts)


def near(found, texts):
    return np.allclose(np.array(found, dtype=float), numbers(texts), rtol=1e-10, atol=1e-12)


def within_error(found, wanted, *sizes):
    error = np.sqrt(np.maximum(wanted * (1 - wanted), 0.002) * sum(1 / size for size in sizes))
    return np.all(np.abs(found - wanted) <= 4 * error)


@pytest.mark.parametrize("name", [k for k in CASES if k.startswith("smooth-") and "null" not in k])
@pytest.mark.filterwarnings("ignore:.*chi-square limit")
def test_smooth_tests_of_real_data(name):
    wanted = recomputed(name)
    found = stats.smooth_test(dist=LAWS[name.split("-")[1]], pvalue="asymptotic", **data_of(name))
    assert (list(found.components), found.df) == (wanted["orders"], wanted["df"])
    v = list(found.components.values())
    assert near([*v, found.statistic, found.pvalue], [*wanted["V"], wanted["S"], wanted["p_chi2"]])
    estimates = list(wanted["estimates"].values())[-len(found.estimates) :]
    assert near(list(found.estimates.values()), estimates)
    if "V_over_sd" in wanted:
        assert near(v / np.sqrt(np.diag(found.covariance)), wanted["V_over_sd"])
        assert near(
            np.linalg.solve(np.linalg.cholesky(found.covariance), v), wanted["cholesky_components"]
        )


@pytest.mark.slow
@pytest.mark.parametrize("law", ["gumbel", "logistic"])
@pytest.mark.parametrize("estimator", ["mle", "moments"])
@pytest.mark.filterwarnings("ignore:.*chi-square limit")
def test_covariances_in_floats_and_as_formulas(law, estimator):
    key = "Sigma_MLE" if estimator == "mle" else "Sigma_moment_estimators_orders_3_4"
    wanted = recomputed(f"sigma-{law}")[key]
    found = stats.smooth_test(
        dist=LAWS[law],
        estimator=estimator,
        pvalue="asymptotic",
        **data_of("smooth-gumbel-portpirie"),
    )
    exact = found.formulas().covariance
    assert near(found.covariance, wanted)
    assert near(exact.evalf(20).tolist(), wanted)
    if (law, estimator) == ("logistic", "mle"):
        assert all(map(same, exact, sympy.Matrix(wanted)))


@pytest.mark.filterwarnings("ignore:.*chi-square limit")
def test_the_data_choose_the_order():
    wanted, data = recomputed("data-driven-precip"), data_of("smooth-normal-precip")
    sums = [
        stats.smooth_test(dist=ep.Normal, order=k, pvalue="asymptotic", **data).statistic
        for k in range(3, 11)
    ]
    assert near(sums, wanted["cumulative_S"])
    chosen = stats.smooth_test(dist=ep.Normal, order=10, select="bic", resamples=99, rng=1, **data)
    assert chosen.order == wanted["BIC_selected_order"]
    assert near(chosen.statistic, wanted["BIC_S"])


@pytest.mark.slow
@pytest.mark.parametrize(("law", "data"), [("gumbel", "portpirie"), ("logistic", "precip")])
def test_null_laws_of_the_smooth_statistic(law, data):
    wanted = recomputed("smooth-null-simulation")[law]
    found = stats.smooth_test(dist=LAWS[law], rng=1, **data_of(f"smooth-{law}-{data}"))
    assert within_error(found.pvalue, wanted[f"bootstrap_p_for_{data}"], 9999, 20000)
    (size,) = stats.power(
        stats.smooth_test,
        LAWS[law](),
        wanted["n"],
        dist=LAWS[law],
        pvalue="asymptotic",
        samples=6000,
        rng=1,
    ).rates
    assert within_error(size.rate, wanted["size_at_nominal_0.05"], 6000, 20000)


@pytest.mark.parametrize("exact", [False, True])
def test_the_ten_statistics(exact):
    wanted = recomputed("statistics-federalist")
    found = stats.geometric_tests(*MAY, "asymptotic", exact=exact)
    assert list(found) == list(wanted["statistics"])
    assert near([o.statistic for o in found.values()], list(wanted["statistics"].values()))
    assert near(list(found.partition().values()), wanted["V_squared_components"])
    assert near(found["chi2"].pvalue, wanted["chi2_p_df_k_minus_1"])
    assert near(
        stats.geometric_tests(*MAY, "asymptotic", ddof=0)["chi2"].pvalue, wanted["chi2_p_df_k"]
    )
    assert near(found["AD"].statistic, recomputed("AD-factor")["value"])
    if exact:
        assert {k: str(found[k].statistic) for k in wanted["exact_fractions"]} == wanted[
            "exact_fractions"
        ]
        assert sum(found.partition().values()) == found["chi2"].statistic


def test_other_poolings():
    rules = [{"pooling": "maximum"}, {"pooling": "tail", "least": 5}]
    for rule, wanted in zip(
        rules, recomputed("statistics-federalist")["other_poolings"].values(), strict=True
    ):
        found = stats.geometric_tests(*MAY, "asymptotic", **rule)
        assert found.classes == wanted["k"] + 1
        assert near(
            [found["chi2"].statistic, found["V2sq"].statistic], [wanted["chi2"], wanted["V2sq"]]
        )


@pytest.mark.breadth
@pytest.mark.parametrize("method", ["bootstrap", "conditional"])
def test_simulated_pvalues(method):
    wanted = recomputed(f"{method}-p-federalist")
    found = stats.geometric_tests(*MAY, method, resamples=40_000, rng=1)
    for name, p in wanted.get("simulated_200000", wanted).items():
        assert within_error(found[name].pvalue, p, 40_000, 200_000), name


def rates(law, n, **options):
    study = stats.power(stats.geometric_tests, law, n, rng=1, **options)
    return {r.test: r for r in study.rates}


@pytest.mark.breadth
@pytest.mark.parametrize("place", range(4))
def test_sizes_under_the_limit_laws(place):
    n, law = 25 * (place + 1), ep.Geometric(0.5)
    found = rates(law, n, pvalue="asymptotic", samples=10_000)
    wanted = {**recomputed("asymptotic-size"), "chi2": recomputed("chi2-df")["size_df_k_minus_1"]}
    for name, sizes in wanted.items():
        assert within_error(found[name].rate, sizes[place], 10_000, 10_000), name
    printed = rates(law, n, pvalue="asymptotic", samples=10_000, ddof=0)["chi2"]
    assert within_error(printed.rate, recomputed("chi2-df")["size_df_k"][place], 10_000, 10_000)


@pytest.mark.breadth
@pytest.mark.parametrize(
    ("table", "place"), [(1, 0), (1, 7), (2, 3), (2, 9), (3, 0), (3, 6), (4, 3), (4, 8)]
)
def test_rows_of_the_power_tables(table, place):
    row = recomputed(f"table{table}")[place]
    family = [lambda _: ep.Geometric(0.5), ep.NegativeBinomial, ep.Binomial, ep.Poisson][table - 1]
    found = rates(
        family(*row["parameters"]), row["n"], alpha=row["alpha"], samples=2500, resamples=1000
    )
    for name, rate, error in zip(NAMES, row["rates"], row["se"], strict=True):
        if name != "chi2":  # That column uses the limit law.
            assert abs(found[name].rate - rate) <= 4 * np.hypot(
                error, found[name].standard_error
            ), name
