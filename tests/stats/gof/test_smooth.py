import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.stats as ss
import sympy
from sympy import exp, oo

import exactpoly as ep
from exactpoly import stats
from exactpoly.stats.gof.smooth import prepared

x, k = sympy.symbols("x k")
a, b = sympy.symbols("a b", positive=True)

#: What is tested, SciPy's law for the data, and the degrees that maximum likelihood leaves.
LAWS = [
    (ep.Normal, ss.norm(3, 2), [3, 4]),
    (ep.Normal(3, a), ss.norm(3, 2), [1, 3, 4]),
    (ep.Uniform, ss.uniform(2, 3), [1, 2, 3, 4]),
    (ep.Exponential, ss.expon(0, 4), [2, 3, 4]),
    (ep.Gamma, ss.gamma(2.5, 0, 3), [2, 3, 4]),
    (ep.Beta, ss.beta(2, 5), [1, 2, 3, 4]),
    (ep.Gumbel, ss.gumbel_r(1e4, 3), [1, 2, 3, 4]),
    (ep.Laplace, ss.laplace(1, 2), [1, 2, 3, 4]),
    (ep.Logistic, ss.logistic(-4, 0.01), [1, 2, 3, 4]),
    (ep.LogNormal, ss.lognorm(0.3, 0, 5), [1, 2, 3, 4]),
    (ep.StudentT(20).affine(a, b), ss.t(20, 4, 2), [1, 2, 3, 4]),
    (ep.Weibull, ss.weibull_min(1.7, 0, 3), [1, 2, 3, 4]),
    (ep.HalfNormal, ss.halfnorm(0, 2), [1, 3, 4]),
    (ep.GeneralizedPareto, ss.genpareto(-0.2, 0, 2), [1, 2, 3, 4]),
    (ep.Poisson, ss.poisson(3), [2, 3, 4]),
    (ep.Binomial(12, a), ss.binom(12, 0.3), [2, 3, 4]),
    (ep.Geometric, ss.geom(0.3, -1), [2, 3, 4]),
    (ep.NegativeBinomial, ss.nbinom(3, 0.4), [2, 3, 4]),
    (ep.Hypergeometric(40, 15, 12), ss.hypergeom(40, 15, 12), [1, 2, 3, 4]),
    (ep.BetaBinomial(10, a, b), ss.betabinom(10, 2, 3), [1, 2, 3, 4]),
    (ep.DiscreteUniform(1, 8), ss.randint(1, 9), [1, 2, 3, 4]),
    (ep.Skellam, ss.skellam(3, 2), [2, 3, 4]),
    (ep.from_density(x**2 * exp(-x / a), (x, 0, oo)), ss.gamma(3, 0, 2), [2, 3, 4]),
    (ep.from_pmf(a**k / sympy.factorial(k), (k, 0, oo)), ss.poisson(2), [2, 3, 4]),
]


def quick(data, dist, **options):
    return stats.smooth_test(data, dist, **{"pvalue": "asymptotic", **options})


@pytest.mark.breadth
@pytest.mark.parametrize(("dist", "source", "degrees"), LAWS, ids=lambda v: str(v)[:24])
def test_every_law_against_the_exact_engine(dist, source, degrees):
    data = source.rvs(400, random_state=3)
    found = stats.smooth_test(data, dist, resamples=99, rng=1)
    assert list(found.components) == degrees
    law = found.fitted.normalized()
    sums = ep.polynomials(law).vander(data, 4, normalization="orthonormal").sum(axis=0) / 20
    v = np.array(list(found.components.values()))
    assert v == pytest.approx(sums[degrees], abs=1e-7)
    assert found.statistic == pytest.approx(v @ np.linalg.solve(found.covariance, v), rel=1e-4)
    assert (found.pvalue > 0.01, found.failed) == (True, 0)


@pytest.mark.parametrize(
    ("law", "peer", "fixed", "picked"),
    [
        (ep.Gamma, ss.gamma(2.5), {"floc": 0}, [2, 0]),
        (ep.Beta, ss.beta(0.4, 5), {"floc": 0, "fscale": 1}, [0, 1]),
        (ep.Gumbel, ss.gumbel_r(3, 2), {}, [0, 1]),
        (ep.Laplace, ss.laplace(3, 2), {}, [0, 1]),
    ],
)
def test_estimates_are_scipys(law, peer, fixed, picked):
    data = peer.rvs(201, random_state=1)
    wanted = np.array(peer.dist.fit(data, **fixed))[picked]
    assert list(quick(data, law).estimates.values()) == pytest.approx(wanted, rel=1e-7)


def test_the_normal_test_is_jarque_and_beras():
    data = ss.t(6).rvs(300, random_state=1)
    found, wanted = quick(data, ep.Normal), ss.jarque_bera(data)
    assert (found.statistic, found.pvalue) == pytest.approx(tuple(wanted), rel=1e-10)


def test_the_full_order_is_pearsons_chi_square():
    counts = [8, 15, 10, 4, 11, 12]
    found = quick(range(1, 7), ep.DiscreteUniform(1, 6), order=5, counts=counts)
    assert (found.statistic, found.pvalue) == pytest.approx(tuple(ss.chisquare(counts)))


def inflated(rng, n):
    return rng.poisson(3, n) * (rng.random(n) > 0.3)


@pytest.mark.breadth
@pytest.mark.parametrize("estimator", ["mle", "moments"])
@pytest.mark.parametrize(
    ("law", "draw"),
    [
        (ep.Gamma, lambda rng, n: rng.gamma(3, 2, n)),
        (ep.Laplace, lambda rng, n: rng.laplace(3, 2, n)),
        (ep.Uniform, lambda rng, n: rng.uniform(1, 2, n)),
        (ep.NegativeBinomial, lambda rng, n: rng.negative_binomial(3, 0.4, n)),
        (ep.ZeroInflatedPoisson, inflated),
    ],
)
def test_formulas_agree_with_floats(law, draw, estimator):
    data = draw(np.random.default_rng(1), 300)
    found = quick(data, law, estimator=estimator)
    exact, at = found.formulas(), {sympy.Symbol(k): v for k, v in found.estimates.items()}
    for name, total in exact.integrals.items():
        at[name] = sum(
            map(sympy.lambdify(total.variables, total.function.subs(at), "mpmath"), range(120))
        )
    assert np.array(exact.covariance.subs(at), dtype=float) == pytest.approx(
        found.covariance, abs=1e-8
    )
    sums = {
        r: sympy.lambdify(x, h.subs(at))(data).sum() / 300**0.5
        for r, h in exact.polynomials.items()
    }
    assert sums == pytest.approx(found.components, abs=1e-7)
    assert "cov" in ep.latex(exact)


@pytest.mark.breadth
@pytest.mark.parametrize(("law", "estimator"), [(ep.Uniform, "moments"), (ep.Laplace, "mle")])
def test_the_covariance_is_that_of_simulated_components(law, estimator):
    rng = np.random.default_rng(1)
    draw = rng.uniform if law is ep.Uniform else rng.laplace
    found = quick(data := draw(size=2000), law, estimator=estimator)
    null = prepared(data, law, 4, None, estimator, None, "raise", None)[0]
    simulated = np.cov(null.statistics(null.law(rng, 800, 2000)).components.T)
    assert np.diag(simulated) == pytest.approx(np.diag(found.covariance), rel=0.2)


def test_the_table_names_the_fault():
    found = stats.smooth_test(ss.gamma(8).rvs(500, random_state=1), ep.Normal, resamples=199, rng=1)
    (line,) = (line for line in repr(found).splitlines() if "skewness" in line)
    assert line.endswith("above the law's")
    assert "<td>skewness</td>" in found._repr_html_()
    assert r"\text{skewness}" in ep.latex(found)
    assert repr(pickle.loads(pickle.dumps(found))) == repr(found)


def test_the_plotted_alternative_has_the_moments_of_the_data():
    data = ss.nbinom(3, 0.4).rvs(200, random_state=1)
    figure = quick(data, ep.Poisson).plot()
    null, smooth = figure.axes[0].lines
    j = null.get_xdata()
    assert null.get_ydata() == pytest.approx(ss.poisson(data.mean()).pmf(j))
    assert [smooth.get_ydata() @ j**r for r in range(5)] == pytest.approx(
        [np.mean(data**r) for r in range(5)], rel=1e-3
    )
    pytest.importorskip("matplotlib.pyplot").close(figure)


def test_every_form_of_the_data_gives_one_result():
    data = ss.poisson(2).rvs(60, random_state=1)
    values, counts = np.unique(data, return_counts=True)
    wanted = stats.smooth_test(data, ep.Poisson, resamples=99, rng=1)
    forms = [
        {"data": data.tolist()},
        {"data": pd.Series(data, index=range(100, 160))},
        {"data": pd.Series([*data, None], dtype="Int64"), "nan_policy": "omit"},
        {"data": [*data, float("nan")], "nan_policy": "omit"},
        {"data": values[::-1], "counts": pd.Series(counts[::-1])},
    ]
    for form in forms:
        found = stats.smooth_test(dist=ep.Poisson, resamples=99, rng=1, **form)
        assert (found.statistic, found.pvalue, found.omitted) == (
            wanted.statistic,
            wanted.pvalue,
            "nan_policy" in form,
        )


def test_failed_resamples_are_counted():
    data = ss.nbinom(12, 0.8).rvs(30, random_state=7)
    found = stats.smooth_test(data, ep.NegativeBinomial, resamples=199, rng=1)
    assert 0 < found.failed < 199
    assert f"less {found.failed} whose fit failed" in repr(found)


SOME = [0.5, 1.25, 2, 3.5, 4, 7.5, 1.1, 0.3]


@pytest.mark.parametrize(
    ("data", "dist", "options", "cause"),
    [
        ([*SOME, np.nan], ep.Normal, {}, "nan_policy"),
        ([*SOME, np.inf], ep.Normal, {}, "finite"),
        ([*SOME, -1], ep.Exponential, {}, "outside the support"),
        ([*SOME, 0], ep.LogNormal, {}, "very end of the support"),
        (SOME, ep.Poisson, {}, "no integer"),
        ([2] * 9, ep.Normal, {}, "constant"),
        ([], ep.Normal, {}, "none"),
        (SOME[:3], ep.Normal, {}, "too few"),
        ([SOME, SOME], ep.Normal, {}, "one column"),
        (["a", "b"], ep.Normal, {}, "the data|The data"),
        (SOME, ep.Normal, {"counts": [1, 2]}, "8 values but 2 counts"),
        (SOME, ep.Normal, {"counts": [-1] * 8}, "integer"),
        (SOME, ep.StudentT(5), {}, "stop at order 4"),
        (SOME, ep.Normal, {"order": 2}, "no component"),
        (SOME, ep.Normal, {"select": "aic"}, "no chi-square limit"),
        (SOME, ep.Normal, {"estimator": "ml"}, "one of"),
        (SOME, ep.Normal, {"guess": {"nu": 1}}, "no parameter nu"),
        (SOME, ep.from_moments([1, 0, 1]), {}, "needs a formula"),
        ([0, 1, 2] * 4, ep.Binomial, {}, "Give a number for n"),
        ([0, 1, 2] * 4, ep.Binomial(2, a), {}, "3 support points"),
        ([2, 3, 4] * 4, ep.NegativeBinomial, {}, "does not converge"),
    ],
)
def test_bad_input_names_its_cause(data, dist, options, cause):
    with pytest.raises(ep.ExactpolyError, match=cause):
        quick(data, dist, **options)


def test_counts_labelled_in_another_order_are_refused():
    counts = pd.Series([1, 1, 1, 0, 2, 2, 3, 1, 2]).value_counts()
    for use in (ep.from_points, lambda x, c: stats.smooth_test(x, ep.Poisson, 2, c, resamples=9)):
        with pytest.raises(ep.InputError, match="another order"):
            use(range(4), counts)
    assert ep.from_points(counts.index, counts).moment(1) == 13
    assert ep.from_points(range(4), counts.sort_index()).moment(1) == 13


def test_a_joint_class_is_no_law_of_counts():
    with pytest.raises(ep.InputError, match="several variables"):
        stats.discrete_tests([1, 2, 3], ep.BivariatePoisson)


def test_a_slope_that_rounds_to_zero_is_no_maximum():
    counts = np.repeat(range(1, 8), [1, 13, 32, 25, 17, 9, 3])
    assert counts.var() < counts.mean()  # So the likelihood rises towards the Poisson law.
    with pytest.raises(ep.FitError, match="edge"):
        stats.smooth_test(counts, ep.NegativeBinomial, pvalue="asymptotic")


def test_the_nullable_arrays_of_pandas():
    values = [1.5, 2, 3, 4.2, 7, 3, 2.2]
    found = stats.smooth_test(pd.array(values, "Float64"), ep.Normal, order=3, pvalue="asymptotic")
    assert found.statistic == pytest.approx(len(values) * ss.skew(values) ** 2 / 6)
