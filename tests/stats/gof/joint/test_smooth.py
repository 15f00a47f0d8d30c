import numpy as np
import pandas as pd
import pytest
import scipy.stats as ss
import sympy

import exactpoly as ep
from exactpoly import stats
from exactpoly.measures.measure import held
from exactpoly.stats.gof.joint.simple_null import sampler


def drawn(law, n, seed=1):
    return sampler(held(law))(np.random.default_rng(seed), (1, n))[0].astype(float)


def log_density(law, u, v, t):
    if law is ep.GaussianCopula:
        z = ss.norm.ppf([u, v]).T
        return ss.multivariate_normal([0, 0], [[1, t], [t, 1]]).logpdf(z) - ss.norm.logpdf(z).sum(
            axis=1
        )
    if law is ep.Clayton:
        return np.log((1 + t) * (u * v) ** (-1 - t) * (u**-t + v**-t - 1) ** (-2 - 1 / t))
    if law is ep.Frank:
        return np.log(
            -t
            * np.expm1(-t)
            * np.exp(-t * (u + v))
            / (np.expm1(-t) + np.expm1(-t * u) * np.expm1(-t * v)) ** 2
        )
    return np.log1p(t * (1 - 2 * u) * (1 - 2 * v))


@pytest.mark.breadth
@pytest.mark.parametrize(
    ("law", "t"), [(ep.FGM, 0.4), (ep.GaussianCopula, -0.6), (ep.Clayton, 1.5), (ep.Frank, -4)]
)
def test_copulas_against_the_exact_engine_and_their_densities(law, t):
    u = drawn(law(t), 4000)
    found = stats.copula_test(*u.T, law, 2, margins="uniform", pvalue="asymptotic")
    (estimate,) = found.estimates.values()
    score = (
        log_density(law, *u.T, estimate + 1e-5) - log_density(law, *u.T, estimate - 1e-5)
    ) / 2e-5
    assert (score.mean(), estimate) == (pytest.approx(0, abs=1e-8), pytest.approx(t, rel=0.25))
    h = ep.polynomials(found.fitted).vander(u, 2, normalization="orthonormal")[:, 1:]
    v = np.array(list(found.components.values()))
    assert v == pytest.approx(h.sum(axis=0) / 4000**0.5, abs=1e-8)
    assert found.statistic == pytest.approx(v @ np.linalg.solve(found.covariance, v))
    along = score @ h / 4000
    assert found.covariance == pytest.approx(
        np.eye(5) - np.outer(along, along) / score.var(), abs=0.08
    )
    assert (found.df, found.pvalue > 0.01) == (5, True)


def test_the_normal_test_of_order_three_is_mardias():
    data = np.random.default_rng(1).gamma(9, size=(80, 3)) @ [[1, 2, 0], [0, 1, 5], [3, 0, 1]]
    centred = data - data.mean(axis=0)
    skewness = ((centred @ np.linalg.solve(np.cov(data.T, bias=True), centred.T)) ** 3).mean()
    found = stats.smooth_test(pd.DataFrame(data), ep.MultivariateNormal, 3, pvalue="asymptotic")
    assert (found.statistic, found.df) == (pytest.approx(80 * skewness / 6), 10)
    h = ep.polynomials(found.fitted).lambdify(3, normalization="orthonormal")(*data.T)
    assert list(found.components.values()) == pytest.approx(h.sum(axis=0) / 80**0.5)


def test_the_bivariate_poisson_by_plain_sums():
    data = drawn(ep.BivariatePoisson(1, 2, 1), 300)
    found = stats.smooth_test(data, ep.BivariatePoisson, 3, pvalue="asymptotic")
    theta, grid = np.array(list(found.estimates.values())), np.indices((30, 30)).reshape(2, -1).T

    def pmf(points, t):
        return sum(
            ss.poisson.pmf(points - k, t[:2]).prod(axis=1) * ss.poisson.pmf(k, t[2])
            for k in range(30)
        )

    def scores(points):
        return np.array(
            [
                np.log(pmf(points, theta + e) / pmf(points, theta - e)) / 2e-6
                for e in 1e-6 * np.eye(3)
            ]
        )

    assert scores(data).mean(axis=1) == pytest.approx(0, abs=1e-7)
    of, weighted = ep.polynomials(found.fitted), scores(grid) * pmf(grid, theta)
    along = weighted @ of.vander(grid, 3, normalization="orthonormal")[:, 3:]
    covariance = np.eye(7) - along.T @ np.linalg.solve(weighted @ scores(grid).T, along)
    v = of.vander(data, 3, normalization="orthonormal")[:, 3:].sum(axis=0) / 300**0.5
    assert found.covariance == pytest.approx(covariance, abs=1e-7)
    assert (found.statistic, found.df) == (
        pytest.approx(v @ np.linalg.solve(covariance, v), rel=1e-5),
        7,
    )


def test_a_negative_covariance_puts_the_shared_rate_on_its_boundary():
    data = np.random.default_rng(1).multinomial(6, [0.4, 0.4, 0.2], 100)[:, :2]
    found = stats.smooth_test(data, ep.BivariatePoisson, 2, resamples=99, rng=1)
    assert (found.estimates["shared"], found.on_boundary, found.pvalue) == (0, True, 0.01)


def test_the_rank_falls_at_independence():
    found = stats.copula_test(
        [0.25, 0.25, 0.75, 0.75, 0.5],
        [0.25, 0.75, 0.25, 0.75, 0.1],
        margins="uniform",
        pvalue="asymptotic",
    )
    assert (found.estimates["beta"], found.df) == (pytest.approx(0, abs=1e-12), 8)


def test_a_known_table_at_full_order_is_pearsons_chi_square():
    cells, counts = [(1, 1), (1, 2), (2, 1), (2, 2), (3, 1), (3, 2)], [12, 18, 7, 33, 20, 10]
    found = stats.smooth_test(
        cells, ep.from_table([[1, 2], [1, 3], [2, 1]]), 3, counts, pvalue="asymptotic"
    )
    assert (found.statistic, found.pvalue) == pytest.approx(
        tuple(ss.chisquare(counts, [10, 20, 10, 30, 20, 10]))
    )


@pytest.mark.parametrize(
    ("test", "law", "options"),
    [
        (stats.copula_test, ep.FGM(0.5), {}),
        (
            stats.copula_test,
            ep.Clayton(2),
            {"copula": ep.Clayton, "part": "dependence", "order": 2},
        ),
        (
            stats.smooth_test,
            ep.MultivariateNormal([1, 2], [[2, 1], [1, 3]]),
            {"dist": ep.MultivariateNormal},
        ),
        (
            stats.smooth_test,
            ep.BivariatePoisson(1, 1, 1),
            {"dist": ep.BivariatePoisson, "order": 2},
        ),
        (stats.smooth_test, ep.Dirichlet([1, 2, 3]), {"dist": ep.Dirichlet([1, 2, 3]), "order": 2}),
    ],
)
@pytest.mark.slow
def test_each_test_holds_its_level(test, law, options):
    (found,) = stats.power(
        test, law, 50, alpha=0.3, samples=150, resamples=9, rng=1, **options
    ).rates
    assert (abs(found.rate - 0.3) < 3 * (0.21 / 150) ** 0.5, found.failed) == (True, 0)


def test_a_wrong_copula_is_rejected_whatever_the_margins():
    u = drawn(ep.Clayton(3), 400)
    found = stats.copula_test(
        np.log(u[:, 0]), u[:, 1] ** 3, ep.Frank, part="dependence", resamples=99, rng=1
    )
    assert found.pvalue == 0.01
    assert (
        found.statistic
        == stats.copula_test(*u.T, ep.Frank, part="dependence", resamples=1).statistic
    )


PAIRS = drawn(ep.FGM(0), 20)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: stats.copula_test(*PAIRS.T, pvalue="asymptotic"), "Ranking changes"),
        (lambda: stats.copula_test(*PAIRS.T, ep.Normal), "must be FGM"),
        (lambda: stats.copula_test([1, 2, 3], [1, 2]), "2 and 3 observations"),
        (lambda: stats.copula_test(range(9), [1] * 9), "constant"),
        (lambda: stats.copula_test(range(9), [*range(8), None]), "nan_policy"),
        (lambda: stats.copula_test(*PAIRS.T * 2, margins="uniform"), "between 0 and 1"),
        (lambda: stats.smooth_test(PAIRS[:, [0, 0]], ep.MultivariateNormal), "singular"),
        (lambda: stats.smooth_test(PAIRS, ep.MultivariateNormal, 2), "no component"),
        (lambda: stats.smooth_test(PAIRS, ep.BivariatePoisson), "counts"),
        (lambda: stats.smooth_test(PAIRS, ep.Dirichlet([1, 1, 1])), "outside the support"),
        (lambda: stats.smooth_test(PAIRS, ep.Dirichlet([1, 1, 1, 1])), "3 variables"),
        (
            lambda: stats.smooth_test(PAIRS, ep.BivariatePoisson(1, 1, sympy.Symbol("c"))),
            "cannot be estimated",
        ),
        (lambda: stats.smooth_test(PAIRS[:, 0], ep.FGM), "a column for each"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ep.ExactpolyError, match=cause):
        call()


@pytest.mark.breadth
@pytest.mark.parametrize("theta", [-900, 900])
def test_frank_beyond_the_range_of_exp(theta):
    u, v = drawn(ep.Frank(theta), 2000).T
    gap = theta * (v - (u if theta > 0 else 1 - u))
    assert ss.kstest(gap, "logistic").pvalue > 0.01
    found = stats.copula_test(u, v, ep.Frank(theta), margins="uniform", pvalue="asymptotic")
    assert found.pvalue > 0.01


def test_components_that_are_rounding_errors_are_refused():
    law = ep.GaussianCopula(0.99999999)
    with pytest.raises(ep.FitError, match="lower order"):
        stats.copula_test(*drawn(law, 50).T, law, 5, margins="uniform", pvalue="asymptotic")


def test_a_limit_that_does_not_hold_is_said_not_to():
    def printed(u, v):
        return str(stats.copula_test(u, v, part="dependence", pvalue="asymptotic"))

    u, v = drawn(ep.FGM(0), 200).T
    assert "does not hold" not in printed(u, v)
    assert "does not hold with tied ranks" in printed(u.round(1), v)
    with pytest.warns(ep.AccuracyWarning, match="so many tied ranks"):
        printed(u.round(), v)
    assert "does not hold on the boundary" in printed(u, u + v)
