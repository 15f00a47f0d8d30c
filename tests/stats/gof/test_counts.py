import itertools
from collections import Counter
from fractions import Fraction
from functools import cache
from math import comb, factorial

import numpy as np
import pytest
import scipy.stats as ss
import sympy

import exactpoly as ep
from exactpoly import stats


@cache
def by_definition(data):
    """Seven of the statistics as plain sums, with the explicit Meixner polynomials."""
    n, a = len(data), Fraction(sum(data), len(data))
    q = a / (1 + a)
    p = [(1 - q) * q**j for j in range(200)]
    last = next(j for j in range(max(data) + 1, 200) if p[j] * 1000 * n < 1)
    gaps = [sum(v <= j for v in data) - n * (1 - q ** (j + 1)) for j in range(last + 1)]

    def meixner(r):
        return [sum(comb(r, i) * comb(v, r - i) * (-a) ** i for i in range(r + 1)) for v in data]

    u = {r: sum(meixner(r)) ** 2 / (n * (a * a + a) ** r) for r in (2, 3, 4)}
    return {
        "KS": max(map(abs, gaps[: max(data) + 1])),
        "AD": sum(g * g * p[j] / ((1 - q ** (j + 1)) * q ** (j + 1)) for j, g in enumerate(gaps))
        / n,
        "C2": sum(g * g * p[j] for j, g in enumerate(gaps)) / n,
        "S2": u[2] + u[3],
        "S3": sum(u.values()),
        "S1star": sum(meixner(2)) ** 2 / sum(v * v for v in meixner(2)),
        "U3sq": u[3],
    }


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.filterwarnings("ignore:.*chi-square limit")
def test_statistics_are_their_definitions(seed):
    data = tuple(ss.nbinom(1 + seed, 0.6).rvs(10 + 7 * seed, random_state=seed).tolist())
    exact, floats = (
        stats.geometric_tests(data, pvalue="asymptotic", exact=e) for e in (True, False)
    )
    for name, value in by_definition(data).items():
        assert exact[name].statistic == value
        assert floats[name].statistic == pytest.approx(value, rel=1e-10)
    general = stats.discrete_tests(data, ep.Geometric, pvalue="asymptotic")
    for name, outcome in general.items():
        assert outcome.df == floats[name].df
        assert outcome.statistic == pytest.approx(floats[name].statistic, rel=1e-9)


def test_the_conditional_test_counts_every_sample_with_that_sum():
    data = (0, 1, 1, 1, 5)
    found = stats.geometric_tests(data, pvalue="conditional", exact=True)
    every = Counter(tuple(sorted(s)) for s in itertools.product(range(9), repeat=5) if sum(s) == 8)
    assert found.method == "enumeration"
    for name, own in by_definition(data).items():
        extreme = sum(ways for s, ways in every.items() if by_definition(s)[name] >= own)
        assert found[name].pvalue == Fraction(extreme, every.total())


def test_any_law_of_counts():
    kicks, rate = np.array([109, 65, 22, 3, 1]), 0.61
    found = stats.discrete_tests(
        range(5), ep.Poisson, kicks, pvalue="asymptotic", pooling="tail", least=4
    )
    masses = [np.exp(-rate) * rate**j / factorial(j) for j in range(3)]
    wanted = ss.chisquare([109, 65, 22, 4], 200 * np.array([*masses, 1 - sum(masses)]), ddof=1)
    assert (found["chi2"].statistic, found["chi2"].pvalue) == pytest.approx(tuple(wanted))
    assert found["KS"].statistic == pytest.approx(
        abs(kicks.cumsum() - 200 * ss.poisson(rate).cdf(range(5))).max()
    )
    assert sum(found.partition().values()) == pytest.approx(wanted.statistic)
    assert (found["KS"].pvalue, found["V2sq"].df) == (None, 1)


def test_a_component_has_no_limit_law_where_the_estimate_moves_it():
    data = ss.betabinom(10, 2, 3).rvs(100, random_state=1)
    found = stats.discrete_tests(
        data, ep.BetaBinomial(10, 2, sympy.Symbol("b")), pvalue="asymptotic"
    )
    assert (found["V2sq"].pvalue, found["V2sq"].df) == (None, None)


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        ([0, 1, -1], {}, "0 or more"),
        ([0, 1, 1.5], {}, "no integer"),
        ([0, 0, 0], {}, "constant"),
        ([0, 1, 10**9], {}, "spread over"),
        ([0, 1, 2], {"pooling": "none"}, "one of"),
        ([0, 1, 2], {"least": 0}, "positive"),
        ([0, 1, 2], {"resamples": 0}, "resamples"),
        ([0, 1, 2], {"rng": "seed"}, "rng"),
        ([0, 1, 2], {"n_jobs": 0}, "n_jobs"),
    ],
)
def test_bad_input_names_its_cause(data, options, cause):
    with pytest.raises(ep.ExactpolyError, match=cause):
        stats.geometric_tests(data, **options)
