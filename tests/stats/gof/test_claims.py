"""Words, p-values and bands claim no more than the numbers show."""

import numpy as np
import pytest
import scipy.stats as ss
import sympy
from matplotlib import pyplot

import exactpoly as ep
from exactpoly import stats

x, y = sympy.symbols("x y")
KICKS = [109, 65, 22, 3, 1]
#: The frequencies of R's InsectSprays$count (Beall 1942).
INSECTS = [2, 6, 4, 8, 4, 7, 3, 3, 0, 1, 3, 3, 2, 4, 4, 2, 2, 4, 0, 1, 2, 2, 1, 1, 1, 0, 2]
#: R's rivers, in miles (McNeil 1977).
RIVERS = """
135 202 210 210 215 217 230 230 233 237 246 250 250 250 255 259 260 260 265 268 270 276 280 280
280 281 286 290 291 300 300 300 301 306 310 310 314 315 320 325 327 329 330 332 336 338 340 350
350 350 350 352 360 360 360 360 375 377 380 380 383 390 390 392 407 410 411 420 420 424 425 430
431 435 444 445 450 460 460 465 470 490 500 500 505 524 525 525 529 538 540 545 560 570 600 600
600 605 610 618 620 625 630 652 671 680 696 710 720 720 730 735 735 760 780 800 840 850 870 890
900 900 906 981 1000 1038 1054 1100 1171 1205 1243 1270 1306 1450 1459 1770 1885 2315 2348 2533
3710
"""


def ideal(law, n):
    return law.ppf((np.arange(n) + 0.5) / n)


def row(result, word):
    return next(line for line in str(result).splitlines() if word in line)


def test_a_large_variance_is_not_called_a_large_kurtosis():
    counts = np.repeat(range(27), INSECTS)
    assert ss.kurtosis(counts) < 1 / counts.mean()
    result = stats.smooth_test(counts, ep.Poisson, resamples=199, rng=1)
    assert result.components[4] > 0
    assert row(result, "variance").endswith("above the law's")
    assert row(result, "kurtosis").endswith("reflects lower moments")
    pyplot.switch_backend("agg")
    pyplot.close(figure := result.plot())
    labels = [label.get_text() for label in figure.axes[1].get_xticklabels()]
    assert (labels[0], labels[-1]) == ("2\nvariance", "4")


def test_a_negative_component_is_not_called_a_small_skewness():
    lengths = np.array(RIVERS.split(), dtype=float)
    assert ss.skew(lengths) > ss.lognorm(np.log(lengths).std()).stats("s")
    result = stats.smooth_test(lengths, ep.LogNormal, resamples=499, rng=1)
    assert result.components[3] < 0
    assert row(result, "skewness").endswith("reflects lower moments")


def test_a_pvalue_that_underflows_is_not_printed_as_zero():
    result = stats.partition([[9000, 5], [4, 9000]])
    assert row(result, "total").endswith("p-value < 1e-300")
    assert row(result, "linear").endswith(" <1e-300")


@pytest.mark.parametrize(
    ("source", "law", "n", "order"),
    [
        (ss.lognorm(1), ep.LogNormal, 50, 4),
        (ss.lognorm(1), ep.LogNormal, 5000, 4),
        (ss.weibull_min(0.5), ep.Weibull, 200, 4),
        (ss.gamma(0.2), ep.Gamma, 100, 4),
        (ss.poisson(0.1), ep.Poisson, 200, 4),
        (ss.genpareto(0.1), ep.GeneralizedPareto(shape=0.1), 200, 4),
        (ss.norm(), ep.Normal, 100, 10),
    ],
)
def test_a_limit_that_is_far_off_is_warned_of(source, law, n, order):
    with pytest.warns(ep.AccuracyWarning, match="chi-square limit is a poor approximation"):
        stats.smooth_test(ideal(source, n), law, order, pvalue="asymptotic")


def test_the_horse_kicks_are_near_their_limits():
    results = [
        stats.smooth_test(range(5), ep.Poisson, counts=KICKS, pvalue="asymptotic"),
        stats.discrete_tests(range(5), ep.Poisson, KICKS, pvalue="asymptotic")["chi2"],
        stats.geometric_tests(range(5), KICKS, "asymptotic")["S3"],
    ]
    assert [result.pvalue > 0.05 for result in results] == [True, True, False]


def test_sparse_counts_name_the_statistics_in_doubt():
    with pytest.warns(ep.AccuracyWarning, match="S2, S3"):
        stats.geometric_tests(range(3), [36, 3, 1], "asymptotic")


@pytest.mark.parametrize(
    "table", [[[1, 0], [0, 50]], [[3, 0], [0, 3]], [[[40, 9], [9, 1]], [[0, 0], [0, 1]]]]
)
def test_a_sparse_table_is_warned_of(table):
    with pytest.warns(ep.AccuracyWarning, match="so sparse a table"):
        stats.partition(table)


def test_a_joint_density_is_judged_as_the_law_that_it_is():
    density = ep.from_density(sympy.exp(-x - y), (x, 0, sympy.oo), (y, 0, sympy.oo))
    pairs = np.random.default_rng(1).exponential(size=(2000, 2))
    for law in (density, ep.Independent(ep.Exponential(), ep.Exponential())):
        assert stats.smooth_test(pairs, law, 3, pvalue="asymptotic").pvalue > 0.01
        with pytest.warns(ep.AccuracyWarning, match="poor approximation"):
            stats.smooth_test(pairs[:20], law, 4, pvalue="asymptotic")


def test_a_joint_law_of_moments_cannot_be_checked():
    law = ep.from_moments(sympy.Lambda((x, y), 1 / (x + 1) / (y + 1)))
    with pytest.warns(ep.AccuracyWarning, match="could not be checked"):
        stats.smooth_test(np.random.default_rng(1).random((50, 2)), law, 2, pvalue="asymptotic")


def test_a_study_measures_the_size_without_a_warning():
    study = stats.power(
        stats.smooth_test,
        ep.LogNormal(),
        50,
        dist=ep.LogNormal,
        pvalue="asymptotic",
        alpha=0.5,
        samples=8,
        rng=1,
    )
    assert study.rates[0].rate < 0.25


@pytest.mark.parametrize("law", [ss.lognorm(2), ss.dweibull(4)])
def test_a_hermite_fit_that_misses_its_sample_says_so(law):
    fit = stats.hermite_fit(ideal(law, 2000)).monotone()
    q = 0.5 if law.median() else 0.4
    uses = [
        lambda: fit.quantile_band([q]),
        lambda: fit.band(ss.norm.ppf(q)),
        lambda: fit.ppf(q),
        lambda: fit.ppf(1 - 1e-6),
        lambda: fit.cdf(law.ppf(q)),
    ]
    for use in uses:
        with pytest.warns(ep.AccuracyWarning, match="misses its sample") as caught:
            use()
        assert caught[0].filename == __file__


def test_a_hermite_fit_of_dependent_normal_data_is_silent():
    series = np.convolve(np.random.default_rng(1).normal(size=5000), np.ones(30), "valid")
    band = stats.hermite_fit(series, 3, block=300).quantile_band(np.linspace(0.05, 0.95, 19))
    assert band.low[9] < 0 < band.high[9]
