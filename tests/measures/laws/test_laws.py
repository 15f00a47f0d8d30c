"""One contract for every named law."""

import pickle

import numpy as np
import pytest
import scipy.stats as st
import sympy
from oracles import agree, same, x
from scipy.integrate import quad_vec
from sympy import Rational as R

import exactpoly as ep
from exactpoly.measures.laws.base import Law


class InflatedPoisson:
    def pmf(self, k):
        return 0.3 * (k == 0) + 0.7 * st.poisson.pmf(k, 2.5)


#: Each law, its parameters, and the same law from elsewhere.
LAWS = [
    (ep.Normal, (1, 2), st.norm(1, 2)),
    (ep.Uniform, (-1, 3), st.uniform(-1, 4)),
    (ep.Exponential, (2.5,), st.expon(scale=0.4)),
    (ep.Gamma, (2.5, 2), st.gamma(2.5, scale=2)),
    (ep.Beta, (2, 3.5), st.beta(2, 3.5)),
    (ep.Gumbel, (1, 2), st.gumbel_r(1, 2)),
    (ep.Laplace, (1, 2), st.laplace(1, 2)),
    (ep.Logistic, (1, 2), st.logistic(1, 2)),
    (ep.LogNormal, (0.5, 0.25), st.lognorm(0.25, scale=np.exp(0.5))),
    (ep.StudentT, (30.5,), st.t(30.5)),
    (ep.Weibull, (2.5, 2), st.weibull_min(2.5, scale=2)),
    (ep.HalfNormal, (2,), st.halfnorm(scale=2)),
    (ep.GeneralizedPareto, (0.03, 2), st.genpareto(0.03, scale=2)),
    (ep.GeneralizedPareto, (-0.25, 2), st.genpareto(-0.25, scale=2)),
    (ep.Poisson, (2.5,), st.poisson(2.5)),
    (ep.Binomial, (9, 0.3), st.binom(9, 0.3)),
    (ep.Geometric, (0.4,), st.geom(0.4, loc=-1)),
    (ep.NegativeBinomial, (2.5, 0.4), st.nbinom(2.5, 0.4)),
    (ep.Hypergeometric, (20, 13, 11), st.hypergeom(20, 13, 11)),
    (ep.BetaBinomial, (9, 2, 0.5), st.betabinom(9, 2, 0.5)),
    (ep.DiscreteUniform, (-2, 6), st.randint(-2, 7)),
    (ep.ZeroInflatedPoisson, (2.5, 0.3), InflatedPoisson()),
    (ep.Skellam, (2.5, 1), st.skellam(2.5, 1)),
]
EVERY = pytest.mark.parametrize(("law", "values", "peer"), LAWS, ids=[e[0].__name__ for e in LAWS])


def gram(polynomials, peer, lo=-np.inf, hi=np.inf):
    """The matrix of inner products under the peer, given that it lies in [lo, hi]."""
    rows = [[float(c) for c in sympy.Poly(sympy.N(p, 30), x).all_coeffs()] for p in polynomials]

    def products(t):
        values = np.array([np.polyval(row, t) for row in rows])
        return np.outer(values, values)

    if hasattr(peer, "pmf"):
        points = np.arange(max(lo, -60), min(hi, 200) + 1)
        masses = peer.pmf(points)
        return sum(w * products(t) for t, w in zip(points, masses, strict=True)) / masses.sum()
    a, b = np.clip(peer.support(), max(lo, -400), min(hi, 4000))
    with np.errstate(over="ignore"):
        cuts = [t for t in (-30, -3, 1, 3, 30, 300) if a < t < b]
        total, _ = quad_vec(lambda t: peer.pdf(t) * products(t), a, b, epsabs=1e-11, points=cuts)
        return total / (peer.cdf(b) - peer.cdf(a))


def test_every_public_law_is_listed():
    classes = {v for v in (getattr(ep, name) for name in ep.__all__) if isinstance(v, type)}
    assert {c for c in classes if issubclass(c, Law)} == {law for law, _, _ in LAWS}


@pytest.mark.breadth
@EVERY
def test_orthonormal_by_direct_integration(law, values, peer):
    table = ep.polynomials(law(*values)).table(4, normalization="orthonormal")
    np.testing.assert_allclose(gram(table, peer), np.eye(5), atol=1e-8)
    assert all(sympy.Poly(sympy.N(p), x).LC() > 0 for p in table)


@pytest.mark.breadth
@EVERY
def test_truncation_is_orthonormal_too(law, values, peer):
    lo, hi = (1, 6) if hasattr(peer, "pmf") else (0.5, 2.75)
    P = ep.polynomials(law(*values).truncated(lo, hi), digits=20)
    found = gram(P.table(2, normalization="orthonormal"), peer, lo, hi)
    np.testing.assert_allclose(found, np.eye(3), atol=1e-8)


@pytest.mark.breadth
@EVERY
def test_every_route_agrees(law, values, peer):
    measure = law(*values)
    right = ep.polynomials(measure, method="chebyshev").recurrence(4)
    for method in ("auto", "emerson"):
        assert ep.polynomials(measure, method=method).recurrence(4) == right
    for method in ("auto", "chebyshev", "emerson"):
        found = ep.polynomials(measure, digits=40, method=method).recurrence(4)
        assert found.accuracy == "certified"
        assert all(map(agree, found.alpha + found.beta, right.alpha + right.beta, [40] * 8))


@pytest.mark.breadth
@EVERY
@pytest.mark.parametrize("method", ["auto", "chebyshev"])
def test_symbolic_parameters(law, values, peer, method):
    symbols = sympy.symbols(f"t:{len(values)}")
    at = {s: R(str(v)) for s, v in zip(symbols, values, strict=True)} | {x: R(2, 7)}
    general, special = ep.polynomials(law(*symbols), method=method), ep.polynomials(law(*values))
    for normalization in ("monic", "orthonormal"):
        found = general(3, normalization=normalization).subs(at)
        assert agree(found, special(3, R(2, 7), normalization=normalization), 25)
    assert all(condition.subs(at) for condition in general.recurrence(3).conditions)
    keywords = {s.name: v for s, v in zip(symbols, values, strict=True)}
    assert general.lambdify(3)(0.25, **keywords) == pytest.approx(
        float(special(3, 0.25)), rel=1e-13
    )


@EVERY
def test_affine_maps(law, values, peer):
    P, Q = ep.polynomials(law(*values)), ep.polynomials(law(*values).affine(-2, 3))
    assert agree(Q(3, 4), -8 * P(3, -0.5), 25)
    assert agree(Q.orthonormal(3, 4), -P.orthonormal(3, -0.5), 25)


@EVERY
def test_pickles(law, values, peer):
    P = ep.polynomials(law(*values))
    copy = pickle.loads(pickle.dumps(P))
    assert copy.measure == P.measure
    assert copy(2) == P(2)


@pytest.mark.parametrize(
    ("law", "values"),
    [
        (ep.Normal, (0, 0)),
        (ep.Normal, (1j, 1)),
        (ep.Normal, (0, sympy.Symbol("s", negative=True))),
        (ep.Uniform, (2, 2)),
        (ep.Exponential, (3 - sympy.pi,)),
        (ep.Gamma, (-1,)),
        (ep.Beta, (1, 0)),
        (ep.StudentT, (0,)),
        (ep.Poisson, (-2,)),
        (ep.Binomial, (2.5, 0.5)),
        (ep.Binomial, (3, 1.5)),
        (ep.Geometric, (0,)),
        (ep.Hypergeometric, (5, 6, 2)),
        (ep.DiscreteUniform, (3, 2)),
        (ep.ZeroInflatedPoisson, (1, 1)),
    ],
)
def test_parameters_outside_their_domain(law, values):
    with pytest.raises(ep.ParameterError, match=law.__name__):
        law(*values)


@pytest.mark.parametrize("value", [float("nan"), float("inf"), None, [1], "__import__('os')", "pi"])
def test_parameters_that_are_no_numbers(value):
    with pytest.raises(ep.InputError, match="mu"):
        ep.Normal(value)


@pytest.mark.parametrize("method", ["auto", "chebyshev"])
def test_beta_where_the_general_formula_reads_zero_over_zero(method):
    beta = ep.polynomials(ep.Beta(0.5, 0.5), method=method).recurrence(4).beta
    assert beta == (1, R(1, 8), R(1, 16), R(1, 16))
    assert same(ep.polynomials(ep.Beta(1, 1), method=method)(2), x**2 - x + R(1, 6))


@pytest.mark.parametrize("digits", [None, 10])
def test_missing_moments(digits):
    P = ep.polynomials(ep.StudentT(5), digits=digits)
    assert agree(P.norm_squared(2), R(200, 9), 10)
    with pytest.raises(ep.MomentError, match=r"no moment of order 6.*stop at degree 2"):
        P.orthonormal(3)
    with pytest.raises(ep.MomentError, match="order 5"):
        P(3)
    with pytest.raises(ep.MomentError, match="order 4"):
        ep.GeneralizedPareto(0.25).moment(4, digits=digits)


def test_conditions_name_the_moments_that_are_needed():
    df = sympy.Symbol("df")
    assert ep.polynomials(ep.StudentT(df)).recurrence(3).conditions == (df > 5,)
    with pytest.raises(ep.MomentError):
        ep.polynomials(ep.StudentT(df)).lambdify(3)(0.5, df=5)
