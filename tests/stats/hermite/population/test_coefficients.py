"""Coefficients of laws and of given transformations, their limit covariance, and the inverse."""

import math

import mpmath
import numpy as np
import pytest
import scipy.special
import scipy.stats as st
import sympy
from numpy.testing import assert_allclose
from sympy import Rational, exp, factorial, oo, pi, sqrt

import exactpoly as ep
from exactpoly.stats import hermite_coefficients, hermite_covariance

z, mu, s = sympy.symbols("z mu s")
PHI = (1 + sympy.erf(z / sqrt(2))) / 2
LAWS = {
    "beta51": ep.Beta(5, 1),
    "logistic": ep.Logistic(),
    "uniform": ep.Uniform(),
    "lognormal": ep.LogNormal(),
    "exponential": ep.Exponential(),
    "normal": ep.Normal(),
}


def floats(values):
    return np.array(values, dtype=float)


def by_trapezoids(g, degree, reach=12):
    x = np.arange(-reach, reach + 0.01, 1 / 16)
    weights = g(x) * st.norm.pdf(x) / 16
    return [
        weights @ scipy.special.eval_hermitenorm(k, x) / math.sqrt(math.factorial(k))
        for k in range(degree + 1)
    ]


@pytest.mark.breadth
@pytest.mark.parametrize("name", ["beta51", "logistic", "uniform", "lognormal", "exponential"])
def test_reference_coefficients_to_twenty_digits(name, reference):
    known = reference[f"J-{name}"]
    known = known["values"] if isinstance(known, dict) else known
    found = hermite_coefficients(LAWS[name], 7, digits=20)
    assert [Rational(str(c)) for c in found] == list(map(Rational, known))


def test_closed_forms():
    assert hermite_coefficients(ep.Normal(mu, s), 3) == (mu, s, 0, 0)
    for k, c in enumerate(hermite_coefficients(ep.LogNormal(mu, s), 6)):
        assert sympy.simplify(c / (exp(mu + s**2 / 2) * s**k / sqrt(factorial(k)))) == 1
    uniform = hermite_coefficients(ep.Uniform(), 9)
    assert uniform[::2] == (Rational(1, 2), 0, 0, 0, 0)
    for m, c in enumerate(uniform[1::2]):
        below = factorial(m) * 4**m * 2 * sqrt(pi * factorial(2 * m + 1))
        assert c == (-1) ** m * factorial(2 * m) / below
    assert hermite_coefficients(mu * z**3 + 1, 4) == (1, 3 * mu, 0, sqrt(6) * mu, 0)


def test_powers_of_z_invert_the_matrix_of_section_3():
    """Its diagonal is 1/sqrt(k!), and not 1."""
    columns = [hermite_coefficients(sympy.Lambda(z, z**j), 5) for j in range(6)]
    matrix = sympy.Matrix(columns).T.inv()
    assert list(matrix.diagonal()) == [1 / sqrt(factorial(k)) for k in range(6)]
    assert list(matrix[2, :]) == [0, 0, 1 / sqrt(2), 0, -6 / sqrt(24), 0]


@pytest.mark.slow
def test_many_digits_of_a_law_whose_closed_form_is_hidden():
    found = hermite_coefficients(ep.Beta(1, 1), 3, digits=40)
    assert list(map(str, found)) == list(map(str, hermite_coefficients(ep.Uniform(), 3, 40)))


@pytest.mark.breadth
@pytest.mark.parametrize(
    ("law", "peer", "reach"),
    [
        (ep.StudentT(3), st.t(3), 14),
        (ep.Gamma(0.2, 3).affine(-1, 2), st.pearson3(-2 / 0.2**0.5, 1.4, 3 * 0.2**0.5), 8),
        (st.truncnorm(0, 2), st.truncnorm(0, 2), 9),
        (ep.LogNormal(0, 0.5).affine(-2, 1), None, 12),
    ],
)
def test_against_quantile_functions(law, peer, reach):
    def g(x):
        if peer is None:
            return 1 - 2 * np.exp(-x / 2)
        return np.where(x < 0, peer.ppf(st.norm.cdf(x)), peer.isf(st.norm.sf(x)))

    found = floats(hermite_coefficients(law, 3, digits=10))
    assert_allclose(found, by_trapezoids(g, 3, reach), atol=1e-9)


@pytest.mark.slow
def test_a_gap_in_the_support_is_a_jump_of_g():
    law = ep.Mixture([ep.Uniform(2, 3), ep.Uniform(0, 1)], [3, 3])
    g = 2 * PHI + sympy.Heaviside(z)
    found = floats(hermite_coefficients(law, 1, digits=8))
    assert_allclose(found, [1.5, math.pi**-0.5 + (2 * math.pi) ** -0.5], rtol=1e-7)
    covariance = hermite_covariance(law, 2, digits=8)
    assert covariance == hermite_covariance(g, 2, digits=8)
    assert float(covariance[0, 0]) == pytest.approx(13 / 12, rel=1e-7)


def test_a_given_transformation(reference):
    known = floats(reference["J-beta51"][:4])
    assert_allclose(floats(hermite_coefficients(PHI ** Rational(1, 5), 3, 12)), known, rtol=1e-11)
    assert_allclose(hermite_coefficients(lambda t: st.norm.cdf(t) ** 0.2, 3), known, atol=1e-12)


@pytest.mark.breadth
@pytest.mark.parametrize("name", ["beta51", "logistic", "normal", "uniform"])
def test_reference_covariances(name, reference):
    found = floats(hermite_covariance(LAWS[name], 5, digits=12))
    assert_allclose(found, reference[f"V-{name}"], atol=6e-11, rtol=0)
    if name == "beta51":
        assert_allclose(found[1:4, 1:4], reference["eq28"], atol=6e-11, rtol=0)


def test_the_covariance_of_the_projection(reference):
    found = floats(hermite_covariance(ep.Beta(5, 1), 3, digits=12, monotone=True))
    assert_allclose(found[1:, 1:], reference["eq29"]["V_star"], atol=6e-11, rtol=0)


@pytest.mark.breadth
@pytest.mark.parametrize(
    ("closed", "g"),
    [
        (ep.LogNormal(1, 0.5).affine(-1), -exp(1 - z / 2)),
        (ep.Uniform(1, 4), 1 + 3 * PHI),
        (z**3 + z**2 + z, sympy.Piecewise((z**3 + z**2 + z, z < 99), (z**4, True))),
    ],
)
def test_closed_covariances_against_integration(closed, g):
    exact = hermite_covariance(closed, 4)
    assert not exact.has(sympy.Float)
    assert_allclose(floats(exact), floats(hermite_covariance(g, 4, digits=12)), rtol=1e-11)


def test_the_variance_of_the_mean_is_that_of_the_law():
    law = ep.LogNormal(mu, s)
    assert (
        sympy.simplify(hermite_covariance(law, 1)[0, 0] - law.moment(2) + law.moment(1) ** 2) == 0
    )


def test_the_inverse_of_a_line(reference):
    for source in (1 + 2 * z, ep.Normal(1, 2), ep.Normal(-1, 2).affine(-1)):
        found = hermite_coefficients(source, 2, inverse=True)
        assert list(found) == list(map(Rational, reference["remark4"]["values"]))


@pytest.mark.slow
def test_the_inverse_of_a_function_and_of_a_law():
    found = floats(hermite_coefficients(sympy.sinh(z) + 1, 4, digits=10, inverse=True))
    assert_allclose(found, by_trapezoids(lambda x: np.arcsinh(x - 1), 4), atol=1e-9)

    def scores(x):
        return np.sign(x - 1) * st.norm.isf(st.logistic.sf(abs(x - 1), scale=0.5))

    found = floats(hermite_coefficients(ep.Logistic(1, 0.5), 3, digits=6, inverse=True))
    assert_allclose(found, by_trapezoids(scores, 3), rtol=1e-5)


def test_the_inverse_of_a_steep_cubic():
    found = hermite_coefficients(10**9 * (z - 3) ** 3, 1, digits=12, inverse=True)
    half = mpmath.quad(lambda x: x ** (mpmath.mpf(4) / 3) * mpmath.npdf(x), [0, 1, 4, 40])
    assert_allclose(floats(found), [3, 2e-3 * float(half)], rtol=1e-11)


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: hermite_coefficients(ep.StudentT(2), 3), ep.MomentError, "no variance"),
        (lambda: hermite_covariance(exp(z**3), 1), ep.MomentError, "no variance"),
        (lambda: hermite_coefficients(ep.Poisson(2), 3), ep.InputError, "density"),
        (lambda: hermite_coefficients(ep.Gamma(s), 3), ep.ParameterError, "leaves s free"),
        (lambda: hermite_coefficients(ep.Normal(0, s), 1, 9), ep.ParameterError, "leaves s free"),
        (lambda: hermite_coefficients(ep.Normal().affine(s), 1), ep.ParameterError, "sign"),
        (lambda: hermite_coefficients(mu * s, 1), ep.InputError, "Which symbol"),
        (lambda: hermite_coefficients("z", 1), ep.InputError, "not a distribution"),
        (lambda: hermite_coefficients(ep.Normal, 1), ep.InputError, "is a class"),
        (lambda: hermite_covariance(z**2, 1), ep.InputError, "decreases"),
        (lambda: hermite_covariance(z + 2 * sympy.sin(z), 1), ep.InputError, "decreases"),
        (lambda: hermite_covariance(np.exp, 1), ep.InputError, "SymPy"),
        (lambda: hermite_covariance(ep.Normal(), 2, monotone=True), ep.InputError, "odd degree"),
        (lambda: hermite_covariance(ep.Normal(), 3, monotone=True), ep.InputError, "kink"),
        (lambda: hermite_covariance(z**3, 3, monotone=True), ep.InputError, "kink"),
    ],
)
def test_refusals(call, error, cause):
    with pytest.raises(error, match=cause):
        call()


@pytest.mark.parametrize(
    "source",
    [
        ep.Exponential(),
        ep.Uniform(),
        100 * sympy.tanh(z),
        ep.Mixture([ep.Normal().truncated(-oo, 0), ep.Normal().truncated(1, oo)], [1, 1]),
    ],
)
def test_an_inverse_needs_the_whole_line(source):
    with pytest.raises(ep.InputError, match="every real value"):
        hermite_coefficients(source, 2, inverse=True)
