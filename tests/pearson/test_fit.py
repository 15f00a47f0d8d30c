"""Fits as distributions, the laws that they recover, and the requests that have none."""

import pickle
import random

import numpy as np
import pytest
import scipy.stats as st
import sympy
from oracles import agree, same
from sympy import Rational as R
from sympy import oo

import exactpoly as ep
from exactpoly import pearson
from exactpoly.measures.measure import held

p = sympy.Symbol("p")
KICKS = [109, 65, 22, 3, 1]
FITS = {
    "half-line": lambda: pearson.fit(ep.from_points(range(5), KICKS)),
    "line": lambda: pearson.fit(ep.from_central_moments(0, [3, 0, 75]), (-oo, oo)),
    "bounded": lambda: pearson.fit(ep.from_central_moments(4, [4, 0]), (0, 8), 1),
    "Poisson": lambda: pearson.fit(ep.Poisson(40)),
}


@pytest.mark.breadth
@pytest.mark.parametrize(
    ("law", "support"),
    [
        (ep.Poisson(2), (0, oo)),
        (ep.Poisson(300), (0, oo)),
        (ep.Poisson(2), (-oo, oo)),
        (ep.Poisson(2).affine(1, 3), (0, oo)),
        (ep.Poisson(2).truncated(1, oo), (0, oo)),
        (ep.Poisson(sympy.pi).truncated(0, 7), (0, 7)),
        (ep.Geometric(0.25), (0, oo)),
        (ep.Geometric(0.25).truncated(0, 8), (0, 8)),
        (ep.NegativeBinomial(2.5, 0.3), (0, oo)),
        (ep.Binomial(1, 0.25), (0, oo)),
        (ep.Binomial(1, 0.25), (0, 1)),
        (ep.Binomial(10, 0.25), (0, 10)),
        (ep.Binomial(10, 0.25), (0, 15)),
        (ep.Hypergeometric(30, 7, 9), (0, oo)),
        (ep.BetaBinomial(9, 2, 3), (0, 9)),
        (ep.BetaBinomial(8, 1, 3), (0, 8)),
        (ep.BetaBinomial(8, 2, 1), (0, 8)),
        (ep.Binomial(300, 0.25), (0, 300)),
        (ep.NegativeBinomial(2, 0.002), (0, oo)),
    ],
    ids=str,
)
def test_a_classical_law_is_recovered_exactly(law, support):
    fit = pearson.fit(law, support)
    assert not any(c.has(sympy.Float) for c in fit.coefficients.values())
    assert type(fit.law) is type(law)
    assert all(same(fit.law.moment(k), law.moment(k)) for k in range(1, 6))
    first = fit.support[0]
    assert same(fit.pmf(first + 1), held(law).restricted(first + 1, first + 1).moment(0))


@pytest.mark.parametrize("power", [1, 2])
def test_a_truncated_power_law_is_its_own_fit(power):
    weights = [R(1, j**power) for j in range(1, 11)]
    fit = pearson.fit(ep.from_points(range(1, 11), weights), (1, 10))
    assert [fit.pmf(j) for j in range(1, 11)] == [w / sum(weights) for w in weights]
    assert fit.law is None


def test_the_yule_law():
    fit = pearson.fit(ep.from_moments([1, R(1, 5), R(2, 5), R(7, 5), 10]))
    assert (fit.law, fit.tail_exponent) == (None, 7)
    assert agree(fit.y0, R(6, 7), 15)


def test_an_empty_tail_counts_against_a_fit():
    comparison = FITS["Poisson"]().compare([39, 40, 41], [450, 60, 450])
    tails = 960 * (1 - st.poisson(40).pmf([39, 40, 41]).sum())
    assert comparison.cells == 5
    assert comparison.statistic > tails


@pytest.mark.breadth
@pytest.mark.parametrize("name", FITS)
@pytest.mark.parametrize("ends", [(1, 5), (2, oo), (-oo, 3)])
def test_truncation(name, ends):
    fit, points = FITS[name](), np.arange(max(ends[0], -9000), min(ends[1], 9000) + 1, dtype=float)
    right = fit.pmf(points) @ points / fit.pmf(points).sum()
    assert float(fit.truncated(*ends).moment(1, digits=15)) == pytest.approx(right, rel=1e-12)


def test_far_tails():
    frozen = FITS["Poisson"]().to_scipy()
    assert frozen.sf(110) == pytest.approx(st.poisson(40).sf(110), rel=1e-12, abs=0)
    with pytest.raises(ep.LimitError):
        FITS["line"]().ppf(1e-40)


def test_singular_systems():
    assert pearson.coefficients(ep.Binomial(1, p)) == {
        "C0": p * (1 - p),
        "C1": 1 - p,
        "C2": 0,
        "C3": p,
    }
    for denominator in (1, 2):
        with pytest.raises(ep.FitError, match="uniform"):
            pearson.fit(ep.DiscreteUniform(0, 6), (0, 6), denominator)


@pytest.mark.breadth
@pytest.mark.parametrize("seed", range(10))
def test_a_pearson_law_is_among_the_fits_to_its_own_moments(seed):
    draw, size = random.Random(seed), 6 + seed
    q = [R(draw.randint(20, 90), 7), R(draw.randint(0, 9), 11), R(draw.randint(1, 9), 13)]
    weights, mode = [R(1)], draw.randint(2, 5)
    for j in range(1, size + 1):
        weights.append(weights[-1] * (1 + (mode - j) / (size + q[0] + q[1] * j + q[2] * j * j)))
    fit = pearson.fit(ep.from_points(range(size + 1), weights), (0, size))
    assert [fit.pmf(j) for j in range(size + 1)] == [w / sum(weights) for w in weights]


@pytest.mark.breadth
@pytest.mark.parametrize("seed", range(6))
def test_every_fit_to_random_counts_has_their_moments(seed):
    counts = np.random.default_rng(seed).integers(1, 60, 8 + seed)
    points = np.arange(len(counts))
    found = pearson.solutions(ep.from_points(points, counts), (0, len(counts) - 1))
    assert (
        len(found) == pearson.fit(ep.from_points(points, counts), (0, len(counts) - 1)).others + 1
    )
    for fit in found:
        powers = np.vander(points, 5)
        assert (fit.pmf(points) > 0).all()
        np.testing.assert_allclose(
            fit.pmf(points) @ powers, counts @ powers / counts.sum(), rtol=1e-13
        )


@pytest.mark.slow
def test_the_origin_moves_to_the_first_count():
    plain = pearson.fit(ep.from_points(range(5), KICKS))
    for moved in (ep.from_points(range(1, 6), KICKS), ep.from_points(range(6), [0, *KICKS])):
        fit = pearson.fit(moved)
        assert (fit.support, fit.pmf(0), fit.pmf(3), fit.coefficients) == (
            (1, oo),
            0,
            plain.pmf(2),
            plain.coefficients,
        )


@pytest.mark.breadth
@pytest.mark.parametrize("name", FITS)
def test_as_a_distribution(name):
    fit, points = FITS[name](), np.arange(-3000, 3001)
    masses, frozen = fit.pmf(points), fit.to_scipy()
    assert masses[3002] == pytest.approx(float(fit.pmf(2)), rel=1e-14)
    np.testing.assert_allclose(fit.cdf(points + 0.5), np.cumsum(masses), atol=1e-14)
    assert fit.cdf([-np.inf, np.inf]).tolist() == [0, 1]
    for q in (1e-6, 0.3, 0.999):
        assert fit.cdf(fit.ppf(q) - 1) < q <= fit.cdf(fit.ppf(q))
        assert frozen.ppf(q) == fit.ppf(q)
    assert (frozen.pmf(3), frozen.cdf(3)) == (masses[3003], fit.cdf(3))
    assert frozen.var() == pytest.approx(float(ep.polynomials(fit).norm_squared(1)), rel=1e-12)
    draws = fit.rvs(20_000, rng=1)
    assert draws.tolist() == fit.rvs(20_000, rng=1).tolist()
    assert fit.compare(draws).statistic < st.chi2(fit.compare(draws).cells - 1).ppf(0.999)
    assert pickle.loads(pickle.dumps(fit)).pmf(2) == fit.pmf(2)
    assert agree(fit.ratio.subs(pearson.r, 3), fit.pmf(3) / fit.pmf(2), 12)


def test_polynomials_of_a_fit_go_as_far_as_its_moments():
    fit = FITS["half-line"]()
    points = np.arange(20_000)
    V = ep.polynomials(fit).vander(points, 6, normalization="orthonormal")
    np.testing.assert_allclose(V.T * fit.pmf(points) @ V, np.eye(7), atol=1e-10)
    assert agree(fit.tail_exponent, 1 / fit.coefficients["C2"], 14)
    assert agree(ep.polynomials(fit)(1, 0), R(-61, 100), 15)
    heavy = FITS["line"]()
    assert (heavy.tail_exponent, ep.polynomials(heavy).norm_squared(2)) == (6, 66)
    with pytest.raises(ep.MomentError, match="no moment of order 5"):
        ep.polynomials(heavy)(3)


def test_many_digits():
    source = ep.from_central_moments(3, [6, 14, 144])
    assert agree(pearson.fit(source, digits=120).moment(4), source.moment(4), 120)


@pytest.mark.parametrize(
    ("request_", "error", "cause"),
    [
        (lambda: pearson.fit(ep.Poisson(p)), ep.ParameterError, "coefficients"),
        (lambda: pearson.fit(ep.StudentT(3), (-oo, oo)), ep.MomentError, "order 4"),
        (lambda: pearson.fit(ep.from_points([3])), ep.MeasureError, "variance"),
        (lambda: pearson.fit(ep.from_points([-1, 2, 3])), ep.InputError, "beyond the support"),
        (lambda: pearson.fit(ep.Poisson(1), (3, 1)), ep.InputError, "lower end"),
        (lambda: pearson.fit(ep.Poisson(1), (0, 2.5)), ep.InputError, "integer"),
        (lambda: pearson.fit(ep.Poisson(1), 5), ep.InputError, "pair"),
        (lambda: pearson.fit(ep.Poisson(1), numerator=0), ep.InputError, "1 or more"),
        (lambda: pearson.fit(ep.Poisson(1), symmetric=True), ep.MeasureError, "not symmetric"),
        (lambda: pearson.fit(ep.Gamma(3), denominator=4), ep.FitError, "no finite sum"),
        (lambda: pearson.fit(ep.Uniform(0, 9), (-oo, oo)), ep.FitError, "Try a bounded support"),
        (lambda: pearson.coefficients(ep.Poisson(pearson.y0)), ep.InputError, "another name"),
        (lambda: pearson.discrete_normal(7), ep.InputError, "5, 9, 13"),
        (lambda: FITS["bounded"]().ppf(1.5), ep.InputError, "between 0 and 1"),
        (lambda: FITS["bounded"]().compare([1.5]), ep.InputError, "integers"),
    ],
    ids=range(15),
)
def test_requests_without_a_fit(request_, error, cause):
    with pytest.raises(error, match=cause):
        request_()


def test_an_observation_that_cannot_occur_is_not_pooled_away():
    fit = pearson.fit(ep.from_points(range(1, 9), [70, 38, 17, 10, 9, 3, 2, 1]))
    found = fit.compare(range(9), [3, 67, 38, 17, 10, 9, 3, 2, 1])
    assert (found.statistic, found.pvalue) == (np.inf, 0)
