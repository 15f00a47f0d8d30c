"""Expansions, connection and linearisation, the kernel, and least squares."""

import math
import pickle
import random

import mpmath
import numpy as np
import pytest
import sympy
from oracles import agree, same, x
from scipy.stats import skellam
from sympy import Rational as R
from sympy import binomial, exp, factorial, pi, sin, sqrt

import exactpoly as ep
from exactpoly.measures.measure import held

a, b, y = sympy.symbols("a b y")
BASES = [
    ep.Legendre(),
    ep.Laguerre(a),
    ep.Hahn(1, 2, 9),
    ep.Bessel(),
    ep.polynomials(ep.Laplace(1, 2)),
    ep.Wilson(1, 2, 1, 3),
]


@pytest.mark.breadth
@pytest.mark.parametrize("P", BASES, ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_a_polynomial_is_its_own_series(P, seed):
    draw = random.Random(seed)
    f = sum(R(draw.randint(-9, 9), 4) * x**k for k in range(draw.randint(1, 6))) + b * x**6
    series = P.expand(f)
    assert same(sum(c * P(k) for k, c in enumerate(series.coefficients)), f)
    assert same(series.as_expr(), f)
    for n in range(9):
        assert P.expand(f, n).coefficients == (*series.coefficients, 0, 0)[: n + 1]
    keywords = {"b": 2} | ({"a": 0.5} if held(P.measure).symbols(0) else {})
    at = {b: 2, a: R(1, 2), x: R(1, 2)}
    largest = max(abs((c * P(k)).subs(at)) for k, c in enumerate(series.coefficients))
    assert abs(series(0.5, **keywords) - f.subs(at)) <= 1e-14 * largest


def test_known_expansions():
    assert ep.Hermite().expand(exp(2 * a * x), 3).coefficients == tuple(
        exp(a**2) * a**k / factorial(k) for k in range(4)
    )
    assert ep.Laguerre().expand(exp(-x), 3).coefficients == (R(1, 2), R(1, 4), R(1, 8), R(1, 16))
    assert ep.Legendre().expand(sympy.sign(x), 3).coefficients == (0, R(3, 2), 0, R(-7, 8))
    assert ep.Legendre().expand(sin(pi * x), 1).coefficients == (0, 3 / pi)
    found = ep.ChebyshevT().expand(exp(x), 25, digits=30).coefficients
    assert all(agree(found[k], 2 * sympy.besseli(k, 1), 30) for k in (1, 2, 25))


@pytest.mark.breadth
@pytest.mark.parametrize(
    "measure",
    [
        ep.Gamma(2, 0.5).affine(-1, 1),
        ep.Poisson(2),
        ep.Binomial(6, 0.5),
        ep.Normal().truncated(-1, 2),
        ep.Mixture([ep.Uniform(), ep.from_points([2, 3])], [1, 2]),
        ep.Beta(0.5, 0.1),
    ],
    ids=str,
)
@pytest.mark.parametrize("normalization", ["monic", "orthonormal"])
def test_functions_against_a_long_gauss_rule(measure, normalization):
    P = ep.polynomials(measure)
    nodes, weights = P.gauss(7 if held(measure).support_size() == 7 else 40)
    V = P.vander(nodes, 4, normalization=normalization)
    right = (weights * np.sin(nodes / 2)) @ V / (weights @ V**2)
    for f, digits in ((sin(x / 2), 20), (lambda t: np.sin(t / 2), None)):
        series = P.expand(f, 4, normalization=normalization, digits=digits)
        np.testing.assert_allclose(np.array(series.coefficients, dtype=float), right, atol=1e-12)
        np.testing.assert_allclose(series(nodes[:3]), V[:3] @ right, rtol=1e-9, atol=1e-12)


@pytest.mark.breadth
@pytest.mark.parametrize(
    ("measure", "function", "mean"),
    [
        (ep.LogNormal(), lambda t: 1 / (1 + t), 0.5),
        (ep.LogNormal(), math.sqrt, math.exp(1 / 8)),
        (ep.Normal(0, 1000), lambda t: math.exp(-t * t / 2), 1000001**-0.5),
        (ep.Normal(), lambda t: abs(t) < 0.2, math.erf(0.2 / 2**0.5)),
        (ep.Uniform(-1, 1), lambda t: t > 0.01, 0.495),
        (ep.Uniform(), math.log, -1),
        (ep.Uniform(), lambda t: 1e160 * t, 5e159),
        (ep.Uniform(), lambda t: 1e-170 * t, 5e-171),
        (ep.Skellam(2, 3), abs, sum(abs(k) * skellam.pmf(k, 2, 3) for k in range(-60, 60))),
    ],
    ids=range(9),
)
def test_python_functions_that_a_gauss_rule_would_miss(measure, function, mean):
    found = ep.polynomials(measure).expand(function, 2).coefficients[0]
    assert found == pytest.approx(mean, rel=1e-12, abs=0)


@pytest.mark.slow
def test_a_sum_in_floats_passes_a_valley_of_the_weight_and_a_gap_of_the_function():
    terms = (sympy.exp(-rate) * rate**x / sympy.factorial(x) for rate in (1, 500))
    two_peaks = ep.polynomials(ep.from_pmf(sum(terms), (x, 0, sympy.oo)))
    assert two_peaks.expand(float, 1).coefficients == pytest.approx([250.5, 1], rel=1e-12)
    ends = ep.polynomials(ep.Geometric(0.001)).expand(lambda t: t < 10 or t >= 500, 0)
    assert ends.coefficients[0] == pytest.approx(1 - 0.999**10 + 0.999**500, rel=1e-12)


def test_a_symbolic_power_is_not_taken_for_one_of_a_modulus():
    m = sympy.Symbol("m", integer=True, positive=True)
    for f, right in ((x**m, 0), ((x - 2) ** m, -2)):
        assert ep.Legendre().expand(f, 0).coefficients[0].subs(m, 1) == right


@pytest.mark.slow
def test_without_a_closed_form_the_series_is_numeric_and_says_so():
    series = ep.polynomials(ep.Uniform()).expand(x**x, 1)
    assert series.accuracy == "agreement"
    assert agree(series.coefficients[0], mpmath.nsum(lambda k: -((-k) ** -k), [1, 30]), 14)
    with pytest.raises(ep.ClosedFormError):
        ep.polynomials(ep.Uniform()).expand(a * x**x, 1)


def test_the_sum_in_powers_keeps_its_digits():
    exact = sympy.Poly(ep.Legendre().expand(abs(x), 40).as_expr(), x).all_coeffs()
    digits = sympy.Poly(ep.Legendre().expand(abs(x), 40, digits=6).as_expr(), x).all_coeffs()
    assert all(map(agree, digits, exact, [6] * 41))


def test_clenshaw_at_high_degree_and_on_a_finite_support():
    t = np.linspace(-1, 1, 2001)
    np.testing.assert_allclose(
        ep.Legendre().expand(sin(60 * x), 120, digits=17)(t), np.sin(60 * t), atol=1e-12
    )
    values = np.random.default_rng(0).integers(-9, 9, 80)
    fit = ep.least_squares(range(80), values, 79)
    np.testing.assert_allclose(fit(np.arange(80)), values, atol=1e-11)
    np.testing.assert_allclose(fit(np.tile(np.arange(80), 20))[:80], values, atol=1e-11)


def test_connection_coefficients():
    """DLMF 18.18.18."""
    found = ep.Laguerre(a).connection(ep.Laguerre(b), 4).coefficients
    assert all(same(c, sympy.rf(b - a, 4 - k) / factorial(4 - k)) for k, c in enumerate(found))
    for digits in (None, 20):
        P, Q = ep.polynomials(ep.Legendre(), digits=digits), ep.polynomials(ep.Gumbel())
        series = P.connection(Q, 3, normalization="orthonormal")
        total = sum(c * P.orthonormal(k, 2) for k, c in enumerate(series.coefficients))
        assert agree(total, Q.orthonormal(3, 2), 17)


def test_linearisation():
    """DLMF 18.18.23."""
    found = ep.Hermite().linearization(3, 5).coefficients
    right = {8 - 2 * j: binomial(3, j) * binomial(5, j) * 2**j * factorial(j) for j in range(4)}
    assert found == tuple(right.get(k, 0) for k in range(9))
    K = ep.Krawtchouk(a, 4)
    series = K.linearization(3, 4)
    assert all(same(series.as_expr(t), K(3, t) * K(4, t)) for t in range(5))


@pytest.mark.breadth
@pytest.mark.parametrize(
    "P", [ep.Jacobi(1, 2), ep.Laguerre(2), ep.polynomials(ep.Geometric(a))], ids=str
)
def test_the_kernel_is_the_christoffel_darboux_quotient(P):
    right = (P.monic(4, x) * P.monic(3, y) - P.monic(3, x) * P.monic(4, y)) / (x - y)
    right = sympy.cancel(right) / P.norm_squared(3, normalization="monic")
    assert same(P.kernel(3), right)
    assert same(P.kernel(3, x, x), right.subs(y, x))
    assert same(P.kernel(3, 2, y), right.subs(x, 2))


def test_the_kernel_gives_the_gauss_weights():
    node, weight = (column[0] for column in ep.Hermite().gauss(4, exact=True))
    assert agree(1 / ep.polynomials(ep.Hermite(), digits=30).kernel(3, node, node), weight, 29)


@pytest.mark.parametrize("seed", range(6))
def test_least_squares_against_the_normal_equations(seed):
    draw = random.Random(seed)
    t, values = ([round(draw.uniform(1000, 1001), 2) for _ in range(15)] for _ in range(2))
    weights, n = [draw.randint(0, 3) for _ in t] if seed % 2 else None, draw.randint(0, 6)
    X = sympy.Matrix([[R(str(v)) ** k for k in range(n + 1)] for v in t])
    W = sympy.diag(*(weights or [1] * 15))
    right = list((X.T * W * X).solve(X.T * W * sympy.Matrix([R(str(v)) for v in values])))
    assert (
        sympy.Poly(ep.least_squares(t, values, n, weights).as_expr(), x).all_coeffs()[::-1] == right
    )
    rounded = ep.least_squares(t, values, n, weights, digits=20).as_expr()
    assert all(agree(rounded.coeff(x, k), c, 20) for k, c in enumerate(right))


def test_series_print_and_pickle():
    series = ep.Legendre().expand(a - x**2)
    assert repr(series) == "(3*a - 1)/3*P_0(x) - 2/3*P_2(x)"
    assert ep.latex(ep.Hermite().expand(sqrt(2) * x)) == r"\frac{\sqrt{2}}{2}\, H_{1}(x)"
    assert pickle.loads(pickle.dumps(series))(2, a=5) == pytest.approx(1, rel=1e-14)


@pytest.mark.parametrize(
    ("request_", "error"),
    [
        (lambda: ep.Legendre().expand(exp(x)), ep.InputError),
        (lambda: ep.Legendre().expand("x", 2), ep.InputError),
        (lambda: ep.Legendre().expand(a * b, 2), ep.InputError),
        (lambda: ep.Legendre().expand(1 / x, 2), ep.MomentError),
        (lambda: ep.Laguerre().expand(exp(x), 2), ep.MomentError),
        (lambda: ep.Laguerre().expand(lambda t: np.exp(min(t, 600)), 2), ep.PrecisionError),
        (lambda: ep.Legendre().expand(lambda t: np.nan, 2), ep.InputError),
        (lambda: ep.Bessel().expand(exp(x), 2), ep.ParameterError),
        (lambda: ep.polynomials(ep.Binomial(3, 0.5)).expand(1 / x, 2), ep.InputError),
        (lambda: ep.least_squares([1, 2, 2], [1, 2, 3], 2), ep.DegreeError),
        (lambda: ep.least_squares([1, 2], [1], 1), ep.InputError),
        (lambda: ep.least_squares([1, 2], [1, np.nan], 1), ep.InputError),
        (lambda: ep.polynomials(ep.from_moments(sympy.catalan)).expand(sin(x), 1), ep.InputError),
        (lambda: ep.Legendre().expand(x**pi, 1), ep.InputError),
        (lambda: ep.least_squares([1, 2], np.ma.array([1, 2], mask=[0, 1]), 0), ep.InputError),
        (lambda: ep.least_squares([], [], 0), ep.InputError),
        (lambda: ep.least_squares([1, 2], [1, 2], 0, [1, -1]), ep.InputError),
    ],
    ids=range(17),
)
def test_series_that_cannot_be(request_, error):
    with pytest.raises(error):
        request_()


def test_a_rule_and_a_series_show_their_conditions():
    c = sympy.Symbol("c")
    rule = ep.polynomials(ep.from_density(abs(x - c), (x, 0, 1))).gauss(1, exact=True)
    assert rule.conditions == (c >= 0, c <= 1)
    for result in (rule, ep.Legendre().expand(abs(x - c), 0)):
        assert repr(result).endswith("c <= 1")
        assert r"c \leq 1" in ep.latex(result)


@pytest.mark.parametrize(
    ("law", "share"), [(ep.Binomial(10, 0.5), 176 / 1024), (ep.Poisson(2), 19 / 3 * math.exp(-2))]
)
def test_a_python_function_is_called_at_the_points_of_a_scaled_lattice(law, share):
    series = ep.polynomials(law.affine(0.1)).expand(lambda t: float(t <= 0.3), 0)
    assert float(series.coefficients[0]) == pytest.approx(share, rel=1e-13)


def test_parameters_with_all_the_digits_of_a_fit():
    shape, scale, power = 0.5862676586235078, 0.36836315259984176, 0.4123456789012345
    series = ep.polynomials(ep.Gamma(shape, scale), digits=15).expand(x**power, 0)
    right = scale**power * math.gamma(shape + power) / math.gamma(shape)
    assert float(series.coefficients[0]) == pytest.approx(right, rel=1e-13)
    law = ep.LogNormal(scale, shape)
    assert float(ep.polynomials(law)(2, 0)) == pytest.approx(math.exp(2 * scale + 3 * shape**2))
    with pytest.raises(ep.LimitError, match="too many decimals"):
        ep.closed_form(law)
