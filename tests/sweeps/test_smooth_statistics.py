"""Smooth tests of laws near their limits, against a score statistic in mpmath."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pytest
import scipy.optimize
import scipy.special
import score_oracle as oracle
import sympy
from hypothesis import assume, event, given
from hypothesis import strategies as st
from sweeping import outcome, sweep

import exactpoly as ep
from exactpoly.stats.gof import smooth
from exactpoly.stats.likelihood.estimation import fitted
from exactpoly.stats.likelihood.model import model_of
from exactpoly.stats.sample import Samples

X, M = sympy.symbols("x m", real=True)
A, B, S = sympy.symbols("a b s", positive=True)


class Case(NamedTuple):
    law: Any
    family: oracle.Family
    data: np.ndarray
    #: Whether estimates lie well inside their range, with the moments that an order needs.
    is_ordinary: Any = lambda order, *theta: min(theta) > 0


@cache
def typed(name):
    """Without their normalising constants."""
    formula, ends = {
        "gamma": (X ** (B - 1) * sympy.exp(-X / A), (0, sympy.oo)),
        "beta": (X ** (A - 1) * (1 - X) ** (B - 1), (0, 1)),
        "lognormal": (sympy.exp(-((sympy.log(X) - M) ** 2) / (2 * S**2)) / X, (0, sympy.oo)),
    }[name]
    return ep.from_density(formula, (X, *ends))


def shaped(rng, n):
    """Standardised values: normal, skewed or flat, and at times rounded so that they tie."""
    z = [rng.normal(size=n), rng.gamma(6, size=n), rng.uniform(size=n)][rng.integers(3)]
    z = (z - z.mean()) / z.std()
    return np.round(z * 3) / 3 if rng.random() < 0.3 else z


def concentrated(rng, n, digits):
    """Positive data, whose coefficient of variation is 10**-digits."""
    return 10 ** rng.uniform(-6, 9) * np.exp(shaped(rng, n) * 10**-digits)


def gamma(rng, n, digits):
    law = typed("gamma") if rng.random() < 0.1 else ep.Gamma
    return Case(law, oracle.GAMMA, concentrated(rng, n, digits))


def lognormal(rng, n, digits):
    law = typed("lognormal") if rng.random() < 0.1 else ep.LogNormal
    return Case(law, oracle.LOGNORMAL, concentrated(rng, n, digits), lambda order, m, s: s > 0)


def weibull(rng, n, digits):
    return Case(ep.Weibull, oracle.WEIBULL, concentrated(rng, n, digits))


def beta(rng, n, digits):
    law = typed("beta") if rng.random() < 0.1 else ep.Beta
    odds = rng.uniform(-5, 3) + shaped(rng, n) * 10**-digits
    return Case(law, oracle.BETA, scipy.special.expit(odds))


def offset(rng, n, digits):
    law, family = [(ep.Normal, oracle.NORMAL), (ep.Gumbel, oracle.GUMBEL)][rng.integers(2)]
    data = 10 ** rng.uniform(-8, 8) * (shaped(rng, n) + rng.choice([-1, 1]) * 10 ** (1.3 * digits))
    return Case(law, family, data, lambda order, m, s: s > 0)


def student(rng, n, digits):
    """Scaled so that both estimates of 1/df are near 10**-digits, as far as they can be."""
    z = rng.normal(size=n)
    square, fourth = np.mean(z**2), np.mean(z**4)
    roots = np.roots([fourth, -2 * square, -1 - 10**-digits])
    variance = max(roots) if rng.random() < 0.5 else (1 + 10**-digits) / square
    return Case(ep.StudentT, oracle.STUDENT, z * variance**0.5, lambda k, df: df > 2 * k + 2)


def pareto(rng, n, digits):
    z, target = rng.exponential(size=n), 1 + rng.choice([-1, 1]) * 10**-digits / 2
    power = scipy.optimize.brentq(lambda p: np.std(z**p) / np.mean(z**p) - target, 0.01, 90)
    data = z**power * 10 ** rng.uniform(-4, 4)

    def is_ordinary(order, scale, shape):
        return -0.3 < shape < 1 / (2 * order + 2)

    return Case(ep.GeneralizedPareto, oracle.PARETO, data, is_ordinary)


def barely(samples, excess):
    """The sample whose excess is the least positive one."""
    assume((excess > 1e-12).any())
    return samples[np.where(excess > 1e-12, excess, np.inf).argmin()].astype(float)


def negative_binomial(rng, n, digits):
    x = rng.poisson(10 ** rng.uniform(0, 1.5), (int(3**digits) + 3, 4 * n))
    data = barely(x, x.var(axis=1) - x.mean(axis=1))
    return Case(ep.NegativeBinomial, oracle.NEGATIVE_BINOMIAL, data, lambda k, p, r: 0 < p < 1)


def beta_binomial(rng, n, digits):
    size = int(rng.choice([12, 45]))
    x = rng.binomial(size, rng.uniform(0.1, 0.9), (int(3**digits) + 3, 4 * n))
    data = barely(x, x.var(axis=1) - x.mean(axis=1) * (1 - x.mean(axis=1) / size))
    return Case(ep.BetaBinomial(size, A, B), oracle.beta_binomial(size), data)


def inflated_poisson(rng, n, digits):
    x = rng.poisson(rng.uniform(0.5, 3), (int(3**digits) + 3, 4 * n))
    zeros = (x == 0).mean(axis=1) - np.exp(-x.mean(axis=1))
    data = barely(x, np.minimum(zeros, x.var(axis=1) - x.mean(axis=1)))
    return Case(ep.ZeroInflatedPoisson, oracle.INFLATED_POISSON, data)


def cases(*makers):
    @st.composite
    def case(draw):
        rng = np.random.default_rng(draw(st.integers(0, 2**32)))
        n = int(10 ** rng.uniform(0.7, 1.7))
        order = int(rng.integers(2, min(n, 9)))
        made = makers[rng.integers(len(makers))](rng, n, rng.uniform(0.4, 7))
        estimator = "mle" if rng.random() < 0.7 else "moments"
        tied = made.family.tied if estimator == "mle" else made.family.matched
        select = [None, None, "bic", "aic"][rng.integers(4)]
        return made, max(order, len(tied) + 1), estimator, select

    return case()


def near(expected, **tolerances):
    return pytest.approx(expected, **{"rel": 1e-6, "abs": 1e-6, **tolerances})


def chosen(sums, n, select):
    """How many components the statistic has."""
    if select is None:
        return len(sums)
    return 1 + np.argmax(sums - (np.log(n) if select == "bic" else 2) * np.arange(len(sums)))


def check(case, order, estimator, select):
    data = case.data.tolist()
    arguments = data, case.law, order, None, estimator, select, "raise", None
    prepared = outcome(lambda: smooth.prepared(*arguments))
    if prepared.error:
        start = None
        if isinstance(prepared.error, ep.MomentError):  # The equations may have a second root.
            sample = Samples(case.data[None], None, len(data))
            start = fitted(model_of(case.law), estimator, sample, None)[1][0].tolist()
        theta = oracle.estimates(case.family, data, estimator, start)
        assert theta is None or not case.is_ordinary(order, *theta), prepared.error
        return
    null = prepared.value[0]
    theta = oracle.estimates(case.family, data, estimator, null.theta[0].tolist())
    assert null.theta[0] == near([float(t) for t in theta], abs=0)
    expected = oracle.reference(case.family, data, theta, order, estimator)
    count = chosen(expected.sums, null.n, select)
    assert (null.degrees, null.observed.df[0]) == (expected.degrees, count)
    assert null.observed.statistic[0] == near(expected.sums[count - 1], abs=0)
    deviations = np.sqrt(np.diag(expected.covariance))
    assert null.observed.components[0] / deviations == near(expected.components / deviations)
    units = np.outer(deviations, deviations)
    assert null.observed.covariance[0] / units == near(expected.covariance / units)
    check_a_resample(null, case, order, estimator, select)


def check_a_resample(null, case, order, estimator, select):
    resample = null.law(np.random.default_rng(1), 1, null.n)
    counts = 1 if resample.counts is None else resample.counts[0].astype(int)
    data = np.repeat(resample.x[0], counts).tolist()
    theta = oracle.estimates(case.family, data, estimator)
    if theta is None or not case.is_ordinary(order, *theta):
        event("the oracle finds no ordinary estimate for the resample")
        return
    event("resample compared")
    expected = oracle.reference(case.family, data, theta, order, estimator)
    statistic = expected.sums[chosen(expected.sums, null.n, select) - 1]
    sizes = np.abs(expected.components) / np.sqrt(np.diag(expected.covariance))
    assert null.statistics(resample).sizes()[0] == near([statistic, *sizes])


@sweep(quick=8)
@given(cases(gamma, beta, lognormal, weibull, offset, student, pareto))
def test_densities(case):
    check(*case)


@sweep(quick=5)
@given(cases(negative_binomial, beta_binomial, inflated_poisson))
def test_counts(case):
    check(*case)
