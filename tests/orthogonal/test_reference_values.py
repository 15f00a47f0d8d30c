"""The cases of Rayner, Thas and De Boeck (2008) and their kin.

The values in reference_values.json were recomputed apart from this package; they are
model-computed. Where the paper has a misprint, they are the corrected ones.
"""

import json
from pathlib import Path

import pytest
import sympy
from oracles import agree, same, x
from sympy import EulerGamma, Rational, binomial, factorial, pi, sqrt

import exactpoly as ep

VALUES = json.loads(Path(__file__).with_name("reference_values.json").read_text())
METHODS = pytest.mark.parametrize("method", ["auto", "chebyshev", "emerson"])
u = sympy.Symbol("u")


def all_same(found, right):
    return all(same(a, b) for a, b in zip(found, right, strict=True))


@METHODS
def test_hermite(method):
    P, right = ep.polynomials(ep.Normal(), method=method), VALUES["hermite"]
    assert all_same(P.table(4), right["monic"])
    assert same(P(10), right["He_10"])
    assert [P.norm_squared(r) for r in range(11)] == [factorial(r) for r in range(11)]


@METHODS
def test_legendre(method):
    P = ep.polynomials(ep.Uniform(), method=method)
    assert all_same(P.table(4, normalization="orthonormal"), VALUES["legendre-01"]["h"])
    alpha, beta = ep.polynomials(ep.Uniform(-1, 1), method=method).recurrence(11)
    assert set(alpha) == {0}
    assert list(beta[1:]) == [Rational(k * k, 4 * k * k - 1) for k in range(1, 11)]


@METHODS
def test_the_papers_gamma_case(method):
    P, right = ep.polynomials(ep.Gamma(3), method=method), VALUES["theorem-2"]
    assert all_same(P.table(5, normalization="orthonormal"), VALUES["corollary-start"]["h"])
    alpha, beta = P.recurrence(6)
    assert all_same([-a for a in alpha[1:5]], right["b_{r-1,r}"])
    assert all_same([-sqrt(b) for b in beta[1:5]], right["b_{r-2,r}"])
    assert all_same(beta[2:], right["c_r"])


@METHODS
def test_meixner_with_a_symbolic_mean(method):
    a = sympy.Symbol("a", positive=True)
    P = ep.polynomials(ep.Geometric(1 / (1 + a)), method=method)
    for r in range(6):
        terms = (binomial(r, i) * binomial(x, r - i) * (-a) ** i for i in range(r + 1))
        explicit = sympy.expand_func(sum(terms))
        assert same(P(r), factorial(r) * explicit)
        assert same(P.orthonormal(r) * (sqrt(a) * sqrt(a + 1)) ** r, explicit)
        assert same(P.norm_squared(r), factorial(r) ** 2 * (a * a + a) ** r)


@METHODS
@pytest.mark.parametrize("law", [ep.Laplace, ep.Logistic])
def test_laplace_and_logistic(law, method):
    P, right = ep.polynomials(law(), method=method), VALUES[f"{law.__name__.lower()}-recurrence"]
    assert P.recurrence(11).alpha == (0,) * 11
    assert all_same(P.recurrence(11).beta, right["beta"])
    assert all_same(P.table(4), right["monic"])


@METHODS
def test_zero_inflated_poisson(method):
    right = VALUES["zip-recurrence"]
    found = ep.polynomials(ep.ZeroInflatedPoisson(*sympy.symbols("lam w")), method=method)
    assert all_same(found.recurrence(4).alpha, right["alpha_0_to_3"])
    assert all_same(found.recurrence(4).beta, right["beta_0_to_3"])
    alpha, beta = ep.polynomials(ep.ZeroInflatedPoisson(2, 0.25), method=method).recurrence(7)
    assert {"alpha": list(map(str, alpha)), "beta": list(map(str, beta))} == right["at_lam=2,w=1/4"]


@METHODS
def test_gumbel_in_closed_form(method):
    P, right = ep.polynomials(ep.Gumbel(), method=method), VALUES["gumbel-exact"]
    assert same(P.orthonormal(1, u + EulerGamma), sqrt(6) * u / pi)
    for n in (2, 3):
        assert same(P(n, u + EulerGamma), right[f"p_{n}"])
        assert same(P(n, centered=True).subs(x, u + EulerGamma), right[f"p_{n}"])
        assert same(P.norm_squared(n), right[f"norm2_p_{n}"])
    assert all_same(P.recurrence(3).alpha, [right[f"alpha_{k}"] for k in range(3)])


@pytest.mark.parametrize("digits", [None, 40])
@pytest.mark.parametrize("n", [2, 3, 4])
def test_gumbel_coefficients(n, digits):
    P = ep.polynomials(ep.Gumbel().affine(1, -EulerGamma), digits=digits)
    right = VALUES[f"gumbel-p{n}-coefficients"]["ascending_in_u"]
    assert all(map(agree, P.poly(n).all_coeffs()[::-1], right, [29] * 5))
    assert agree(P.norm_squared(n), VALUES[f"gumbel-h{n}-constant"]["monic_squared_norm"], 29)


@pytest.mark.breadth
@pytest.mark.parametrize(("digits", "n"), [(30, 11), (None, 7)])
@METHODS
def test_gumbel_recurrence(method, digits, n):
    n = 5 if method == "emerson" and digits is None else n
    found = ep.polynomials(ep.Gumbel(), digits=digits, method=method).recurrence(n)
    for name in ("alpha", "beta"):
        right = VALUES["gumbel-recurrence"][name][:n]
        if digits:
            assert list(map(str, getattr(found, name))) == right
        else:
            assert all(map(agree, getattr(found, name), right, [29] * n))


@pytest.mark.slow
def test_long_gumbel_polynomial_agrees_with_its_digits():
    exact = ep.polynomials(ep.Gumbel())(6, centered=True).subs(x, 3)
    assert agree(exact, ep.polynomials(ep.Gumbel(), digits=30)(6, 3), 29)


@METHODS
def test_generic_moments_give_the_papers_h2(method):
    mu, mu2, mu3, mu4 = sympy.symbols("mu mu_2 mu_3 mu_4")
    P = ep.polynomials(ep.from_central_moments(mu, [mu2, mu3, mu4]), method=method)
    star, c = (sympy.sympify(VALUES["h2-general"][name]) for name in ("h2_star", "c_2"))
    assert same(P.orthonormal(2) ** 2, star**2 / c)
    at = {mu: 1, mu2: 2, mu3: -1, mu4: 9, x: 7}
    assert agree(P.orthonormal(2, centered=True).subs(at), (star / sqrt(c)).subs(at), 25)
