"""Measures from sequences, from points, and from other measures."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy
from oracles import agree, same, x
from sympy import Rational as R
from sympy import exp, oo, pi, sqrt

import exactpoly as ep

t, n, a, w = sympy.symbols("t n a w")


@pytest.mark.parametrize("method", ["auto", "emerson"])
@pytest.mark.parametrize(
    "measure",
    [
        ep.from_moments(lambda k: sympy.bell(k, a)),
        ep.from_moments([sympy.bell(k, a) for k in range(6)]),
        ep.from_cumulants(lambda k: a),
        ep.from_cumulants([a] * 5),
        ep.from_cumulants(a, a, a, a, a),
        ep.from_central_moments(a, [a, a, 3 * a**2 + a, 10 * a**2 + a]),
        ep.from_mgf(exp(a * (exp(t) - 1)), t),
        ep.from_recurrence(n + a, n * a, n),
    ],
    ids=range(8),
)
def test_every_description_of_the_poisson_law(measure, method):
    P = ep.polynomials(measure, method=method)
    assert tuple(P.recurrence(3)) == ((a, a + 1, a + 2), (1, a, 2 * a))
    assert P.lambdify(2)(1, a=3) == 3


@pytest.mark.parametrize("digits", [None, 30])
@pytest.mark.parametrize(
    ("mgf", "law"),
    [
        (exp(t + 2 * t**2), ep.Normal(1, 2)),
        ((exp(t) - 1) / t, ep.Uniform()),
        ((1 - 2 * t) ** R(-5, 2), ep.Gamma(2.5, 2)),
        (sympy.gamma(1 - t), ep.Gumbel()),
        (pi * t / sympy.sin(pi * t), ep.Logistic()),
        (1 / (1 - t**2), ep.Laplace()),
        (sympy.hyper([2], [5], t), ep.Beta(2, 3)),
        (sympy.Piecewise((1, sympy.Eq(t, 0)), ((exp(t) - 1) / t, True)), ep.Uniform()),
        (exp(t / 2) * sympy.besseli(0, t / 2), ep.Beta(0.5, 0.5)),
    ],
    ids=str,
)
def test_generating_functions(mgf, law, digits):
    assert agree(ep.from_mgf(mgf, t).moment(6, digits=digits), law.moment(6), 30)


@pytest.mark.parametrize("mgf", [exp(-abs(t)), 1 / t, exp(-sqrt(t))], ids=str)
def test_generating_functions_without_moments(mgf):
    with pytest.raises(ep.MomentError, match="Taylor"):
        ep.polynomials(ep.from_mgf(mgf, t))(1)


@pytest.mark.parametrize("digits", [None, 10])
@pytest.mark.parametrize(
    "measure",
    [
        ep.from_moments([1, 0, -1, 0, 1, 0]),
        ep.from_moments([1, 0, 1, 0, 0.5, 0]),
        ep.from_moments([-1, 0, 1, 0, 3, 0]),
        ep.from_moments([0, 0, 1, 0, 3, 0]),
        ep.from_moments([1, pi, 9, 0, 3, 0]),
        ep.from_mgf(sympy.cos(t), t),
        ep.from_recurrence(0, 3 - 2 * n, n),
    ],
    ids=range(7),
)
def test_moments_that_no_distribution_has(measure, digits):
    with pytest.raises(ep.MeasureError, match="No distribution fits"):
        ep.polynomials(measure, digits=digits)(3)


def test_a_list_is_checked_one_moment_further_than_the_degree_needs():
    with pytest.raises(ep.MeasureError, match=r"beta\[2\] is -1/2"):
        ep.polynomials(ep.from_moments([1, 0, 1, 0, 0.5]))(2)


def test_symbolic_moments_that_are_never_valid():
    with pytest.raises(ep.MeasureError):
        ep.polynomials(ep.from_moments([1, 0, -1 - a**2, 0]))(2)


def test_one_root_in_two_forms():
    measure = ep.from_mgf(exp(sqrt(a**2 - w**2) - sqrt(a**2 - (w + t) ** 2)), t)
    assert measure.moment(1).subs({a: 5, w: 3}) == R(3, 4)


def test_too_few_moments():
    P = ep.polynomials(ep.from_moments([1, 0, 1, 0]))
    assert P(2) == x**2 - 1
    with pytest.raises(ep.MomentError, match=r"order 4 is needed.*end at order 3"):
        P.orthonormal(2)


@pytest.mark.parametrize("digits", [None, 10])
@pytest.mark.parametrize("method", ["chebyshev", "emerson"])
def test_moments_of_two_points(digits, method):
    P = ep.polynomials(
        ep.from_moments(lambda k: (1 + R(1, 3) ** k) / 2), digits=digits, method=method
    )
    assert (P(2, 1), P.norm_squared(2)) == (0, 0)
    for request in (lambda: P.orthonormal(2), lambda: P(3), lambda: P.recurrence(3)):
        with pytest.raises(ep.DegreeError, match="2 support points"):
            request()


def test_a_vanishing_variance_is_no_proof_of_one_point():
    with pytest.raises(ep.DegreeError, match=r"beta\[1\] is 0: if any distribution fits"):
        ep.polynomials(ep.from_moments([1, 0, 0, 0, 24]))(2)


@pytest.mark.parametrize(
    "points",
    [
        [0.1, 0.2, 0.2, 0.7],
        np.array([0.1, 0.2, 0.2, 0.7]),
        np.array([0.1, 0.2, 0.2, 0.7], dtype=np.float32),
        [Fraction(1, 10), Decimal("0.20"), "0.2", sympy.Float(0.7)],
    ],
)
def test_points_are_the_decimals_that_were_typed(points):
    P = ep.polynomials(ep.from_points(points))
    assert P(1) == x - R(3, 10)
    assert same(P(3), (x - R(1, 10)) * (x - R(1, 5)) * (x - R(7, 10)))
    with pytest.raises(ep.DegreeError, match="3 support points"):
        P.orthonormal(3)


def test_weights_keep_their_total_and_may_be_symbols():
    assert ep.from_points([0, 1, 5], [2, 3, 0]).moment(0) == 5
    assert same(
        ep.polynomials(ep.from_points([0, a], [1 - w, w])).recurrence(2).beta[1], a**2 * w * (1 - w)
    )


@pytest.mark.parametrize(
    ("points", "weights"),
    [
        ([], None),
        ([1, np.nan], None),
        (np.array([1, np.inf]), None),
        ([1, 2], [1]),
        ([1, 2], [1, -1]),
        ([1], [0]),
        ("12", None),
        ([1j], None),
    ],
)
def test_bad_points(points, weights):
    with pytest.raises(ep.InputError):
        ep.from_points(points, weights)


def test_mixtures():
    inflated = ep.Mixture([ep.from_points([0]), ep.Poisson(a)], [w, 1 - w])
    right = ep.polynomials(ep.ZeroInflatedPoisson(a, w))(3)
    assert same(ep.polynomials(inflated)(3), right)
    halves = ep.Mixture([ep.Exponential(), ep.Exponential().affine(-1)], [0.5, 0.5])
    assert ep.polynomials(halves)(5) == ep.polynomials(ep.Laplace())(5)
    with pytest.raises(ep.MomentError, match="StudentT"):
        ep.Mixture([ep.Normal(), ep.StudentT(3)], [1, 1]).moment(3)
    with pytest.raises(ep.DegreeError, match="4 support points"):
        ep.polynomials(ep.Mixture([ep.Binomial(2, 0.5), ep.DiscreteUniform(1, 3)], [1, 1]))(5)
    with pytest.raises(ep.ParameterError):
        ep.Mixture([ep.Normal(), ep.Normal()], [2, -1])


def test_truncation():
    assert ep.polynomials(ep.Normal().truncated(0, oo))(3) == ep.polynomials(ep.HalfNormal())(3)
    assert ep.polynomials(ep.Uniform(0, 9).truncated(-1, 1))(3) == ep.polynomials(ep.Uniform())(3)
    assert same(ep.Poisson(a).truncated(1, oo).moment(1), a / (1 - exp(-a)))
    assert same(ep.StudentT(1).truncated(-1, 1).moment(2), 4 / pi - 1)
    assert ep.Exponential().affine(-1).truncated(-oo, -2).moment(1) == -3
    assert ep.from_points([1, 2, 3, 4]).truncated(2, 3.5).moment(1) == R(5, 2)
    mixed = ep.Mixture([ep.Uniform(0, 4), ep.from_points([1, 3])], [0.5, 0.5])
    assert mixed.truncated(0, 1).moment(1) == R(5, 6)


def test_truncation_far_in_a_tail():
    right = exp(-800) * sqrt(2 / pi) / sympy.erfc(20 * sqrt(2))
    assert agree(ep.Normal().truncated(40, oo).moment(1, digits=30), right, 30)


@pytest.mark.parametrize(
    "make",
    [
        lambda: ep.Exponential().truncated(-2, -1),
        lambda: ep.Poisson(1).truncated(0.2, 0.8),
        lambda: ep.Normal().truncated(2, 1),
        lambda: ep.from_moments([1, 0, 1]).truncated(0, 1),
        lambda: ep.Normal().affine(0, 1),
    ],
)
def test_impossible_transforms(make):
    with pytest.raises(ep.InputError):
        make()
