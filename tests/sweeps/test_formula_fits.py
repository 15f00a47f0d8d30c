"""Fits of formulas that are probability functions on a part of their parameters' range only.

Each estimate is known in closed form, or as the root of one equation.
"""

from functools import cache

import numpy as np
import pytest
import scipy.optimize
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st
from sweeping import outcome, sweep
from sympy import binomial, exp, factorial, oo, pi, sqrt

import exactpoly as ep
from exactpoly.stats.gof import smooth

a, b, k, x = sympy.symbols("a b k x")
pmf, density = cache(ep.from_pmf), cache(ep.from_density)


def progeny(rng, n, ancestors, offspring):
    """The totals of a branching process, which have the Lagrangian laws."""
    alive = ancestors + np.zeros(n, dtype=int)
    total = alive.copy()
    while alive.any():
        alive = offspring(alive)
        total += alive
    return total


def borel_tanner(rng, n):
    r, rate = int(rng.integers(1, 4)), rng.uniform(0.1, 0.65)
    data = progeny(rng, n, r, lambda alive: rng.poisson(rate * alive))
    formula = r / k * exp(-a * k) * (a * k) ** (k - r) / factorial(k - r)
    return pmf(formula, (k, r, oo)), data, {"a": 1 - r / data.mean()}


def consul(rng, n):
    m = int(rng.integers(2, 4))
    p = rng.uniform(0.1, 0.7) / m
    data = progeny(rng, n, 1, lambda alive: rng.binomial(m * alive, p))
    formula = binomial(m * k, k - 1) / k * a ** (k - 1) * (1 - a) ** (m * k - k + 1)
    return pmf(formula, (k, 1, oo)), data, {"a": (1 - 1 / data.mean()) / m}


def geeta(rng, n):
    m, mean = int(rng.integers(2, 4)), rng.uniform(0.1, 0.55)
    data = progeny(rng, n, 1, lambda alive: rng.poisson(mean * rng.gamma(alive)))
    formula = binomial(m * k - 1, k) / (m * k - 1) * a ** (k - 1) * (1 - a) ** (m * k - k)
    return pmf(formula, (k, 1, oo)), data, {"a": (data.mean() - 1) / (m * data.mean() - 1)}


def generalised_poisson(rng, n):
    """Consul and Jain's, with the likelihood equation of Consul and Shoukri (1984)."""
    rate = rng.uniform(0.2, 0.55)
    data = progeny(rng, n, rng.poisson(rng.uniform(1, 4), n), lambda z: rng.poisson(rate * z))
    mean = data.mean()
    assume(data.var() > 1.01 * mean)
    root = scipy.optimize.brentq(
        lambda t: np.mean(data * (data - 1) / (mean + (data - mean) * t)) - mean, 0, 0.999
    )
    formula = a * (a + b * k) ** (k - 1) * exp(-a - b * k) / factorial(k)
    return pmf(formula, (k, 0, oo)), data, {"a": mean * (1 - root), "b": root}


def poisson(rng, n):
    """Without its constant, or with the square of a parameter for the rate."""
    data = rng.poisson(10 ** rng.uniform(-0.3, 1.5), n)
    power = int(rng.integers(1, 3))
    formula = a ** (power * k) / factorial(k)
    return pmf(formula, (k, 0, oo)), data, {"a": data.mean() ** (1 / power)}


def geometric(rng, n):
    data = rng.geometric(rng.uniform(0.1, 0.7), n) - 1
    formula = [a**k, (1 - a) * a**k][rng.integers(2)]
    return pmf(formula, (k, 0, oo)), data, {"a": data.mean() / (1 + data.mean())}


def normal(rng, n):
    data = 10 ** rng.uniform(-3, 3) * rng.normal(rng.uniform(-5, 5), 1, n)
    factor = [1, 1 / (b * sqrt(2 * pi)), 1 / sqrt(2 * pi * b**2)][rng.integers(3)]
    law = density(factor * exp(-((x - a) ** 2) / (2 * b**2)), (x, -oo, oo))
    return law, data, {"a": data.mean(), "b": data.std()}


def rayleigh(rng, n):
    data = rng.rayleigh(10 ** rng.uniform(-3, 3), n)
    law = density(x / a**2 * exp(-(x**2) / (2 * a**2)), (x, 0, oo))
    return law, data, {"a": np.sqrt(np.mean(data**2) / 2)}


def linear(rng, n):
    """The root of its likelihood equation may lie where the density is negative at an end."""
    data = rng.triangular(-1, 1, 1, n) * rng.choice([-1, 1], n, p=[0.25, 0.75])

    def score(t):
        return np.sum(data / (1 + t * data))

    estimates = {"a": scipy.optimize.brentq(score, -1, 1)} if score(-1) > 0 > score(1) else None
    assume(estimates is None or abs(estimates["a"]) < 0.999)
    return density((1 + a * x) / 2, (x, -1, 1)), data, estimates


FORMULAS = [borel_tanner, consul, geeta, generalised_poisson, poisson, geometric]
FORMULAS += [normal, rayleigh, linear]


@pytest.mark.slow
@sweep(quick=6)
@given(st.integers(0, 2**32))
def test_the_estimate_is_that_of_the_probability_function(seed):
    rng = np.random.default_rng(seed)
    law, data, expected = FORMULAS[rng.integers(len(FORMULAS))](
        rng, int(10 ** rng.uniform(0.7, 2.3))
    )
    assume(np.ptp(data) > 0)
    prepared = outcome(lambda: smooth.prepared(data, law, 3, None, "mle", None, "raise", None))
    if expected is None:
        assert isinstance(prepared.error, ep.FitError)
    else:
        assert prepared.error is None
        null = prepared.value[0]
        assert null.model.estimates(null.theta) == pytest.approx(expected, rel=1e-6)
