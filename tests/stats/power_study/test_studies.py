import csv

import joblib
import numpy as np
import pytest
import scipy.stats as ss
import sympy

import exactpoly as ep
from exactpoly import stats

SMOOTH, GEOMETRIC = stats.smooth_test, stats.geometric_tests


@pytest.mark.parametrize(
    ("test", "law", "options"),
    [
        (SMOOTH, ss.norm(5, 2), {"dist": ep.Normal, "samples": 3000}),
        (SMOOTH, ss.gumbel_r(5, 2), {"dist": ep.Gumbel, "samples": 3000}),
        (SMOOTH, ss.logistic(), {"dist": ep.Logistic, "estimator": "moments", "samples": 3000}),
        (
            SMOOTH,
            ss.expon(),
            {"dist": ep.Exponential, "order": 10, "select": "bic", "samples": 3000},
        ),
        (SMOOTH, ss.norm(), {"dist": ep.Normal, "order": 10, "select": "aic", "samples": 3000}),
        (SMOOTH, ss.poisson(2), {"dist": ep.Poisson, "samples": 200, "resamples": 39}),
        (SMOOTH, ss.gamma(3), {"dist": ep.Gamma, "samples": 100, "resamples": 19}),
        (GEOMETRIC, ss.geom(0.4, -1), {"samples": 10_000}),
        (GEOMETRIC, ss.geom(0.3, -1), {"pvalue": "conditional", "samples": 2500}),
        (
            stats.discrete_tests,
            ss.poisson(2),
            {"dist": ep.Poisson, "samples": 200, "resamples": 39},
        ),
    ],
)
@pytest.mark.slow
def test_each_test_holds_its_level(test, law, options):
    study = stats.power(test, law, 60, alpha=[0.05, 0.5], rng=1, **{"resamples": 499, **options})
    for rate in study.rates:
        error = max(rate.standard_error, (rate.alpha * (1 - rate.alpha) / study.samples) ** 0.5)
        assert (abs(rate.rate - rate.alpha) < 3.5 * error, rate.failed) == (True, 0), rate


def test_any_function_is_a_test():
    def z(data):
        return ss.norm.sf(data.sum() / 5)

    (found,) = stats.power(z, ep.Normal(0.4), 25, samples=2000, rng=1).rates
    wanted = ss.norm.sf(ss.norm.isf(0.05) - 2)
    assert abs(found.rate - wanted) < 3 * found.standard_error
    assert found.standard_error == pytest.approx((wanted * (1 - wanted) / 2000) ** 0.5, rel=0.05)


@pytest.mark.slow
def test_the_standard_error_allows_for_shared_resamples():
    runs = [
        stats.power(
            SMOOTH, ss.t(4), 30, dist=ep.Normal, samples=1000, resamples=199, rng=seed
        ).rates[0]
        for seed in range(30)
    ]
    scatter = np.std([r.rate for r in runs], ddof=1)
    assert scatter > 1.5 * (0.25 / 1000) ** 0.5
    assert np.mean([r.standard_error for r in runs]) == pytest.approx(scatter, rel=0.35)


def work(n_jobs):
    laws = [ep.Poisson(1), ep.Binomial(4, 0.3)]
    study = stats.power(GEOMETRIC, laws, [10, 20], samples=60, resamples=99, rng=7, n_jobs=n_jobs)
    data = ss.gumbel_r.rvs(size=200, random_state=1)
    return study, SMOOTH(data, ep.Gumbel, resamples=2999, rng=7, n_jobs=n_jobs).component_pvalues


@pytest.mark.slow
def test_one_seed_gives_one_result_for_any_workers():
    assert work(1) == work(2) == work(None)


@pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)
@pytest.mark.slow
def test_the_same_study_runs_on_a_dask_cluster():
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        distributed.Client(cluster) as client,
        distributed.get_task_stream(client) as stream,
        joblib.parallel_config("dask"),
    ):
        found = work(-1)
    assert stream.data
    assert found == work(1)


def test_tables_keep_labels_as_text(capsys):
    label = "=1+1 <b>_$"
    study = stats.power(
        GEOMETRIC, {label: ep.Poisson(1)}, 20, samples=20, resamples=19, rng=1, progress=True
    )
    assert "Simulating" in capsys.readouterr().err
    rows = list(csv.DictReader(study.to_csv().splitlines()))
    assert [float(row["rate"]) for row in rows] == [rate.rate for rate in study.rates]
    assert rows[0]["alternative"] == f"'{label}"
    assert label in repr(study)
    assert r"\text{=1+1 \textless{}b\textgreater{}\_\$}" in ep.latex(study)
    assert "&lt;b&gt;" in study._repr_html_()


def test_samples_that_cannot_be_tested_are_counted():
    (found,) = stats.power(
        SMOOTH, ep.Normal(2), 30, dist=ep.Exponential, samples=200, resamples=99, rng=1
    ).rates
    assert found.failed / 200 == pytest.approx(1 - ss.norm.cdf(2) ** 30, abs=0.12)


@pytest.mark.parametrize(
    ("test", "law", "options", "cause"),
    [
        ("smooth", ep.Normal(), {}, "must be a function"),
        (SMOOTH, ep.Normal(), {}, "dist"),
        (GEOMETRIC, ep.Normal(), {}, "0, 1, 2"),
        (GEOMETRIC, ep.Poisson(sympy.Symbol("a")), {}, "leaves a free"),
        (GEOMETRIC, ep.Poisson(1), {"alpha": 5}, "between 0 and 1"),
        (GEOMETRIC, lambda rng, n: [1], {}, "20 finite numbers"),
        (SMOOTH, ep.Normal(-9), {"dist": ep.Gamma}, "outside the support"),
    ],
)
def test_bad_input_names_its_cause(test, law, options, cause):
    with pytest.raises(ep.ExactpolyError, match=cause):
        stats.power(test, law, 20, samples=5, **options)
