"""The standard normalisations, and parameters at which the usual formulas break down."""

import numpy as np
import pytest
import sympy
from oracles import agree, same, x
from scipy import special
from sympy import Rational as R
from sympy import binomial, factorial

import exactpoly as ep
from exactpoly.measures.measure import held

a, b = sympy.symbols("a b")


def jacobi(n, a, b):
    """DLMF 18.5.8, which holds at every a and b."""
    terms = (
        binomial(n + a, k) * binomial(n + b, n - k) * (x - 1) ** (n - k) * (x + 1) ** k
        for k in range(n + 1)
    )
    return sympy.expand(sympy.expand_func(sum(terms)) / 2**n)


@pytest.mark.parametrize(
    ("family", "peer"),
    [
        (ep.Legendre(), special.eval_legendre),
        (ep.ChebyshevT(), special.eval_chebyt),
        (ep.ChebyshevU(), special.eval_chebyu),
        (ep.ChebyshevV(), lambda n, t: np.cos((n + 0.5) * np.arccos(t)) / np.cos(np.arccos(t) / 2)),
        (ep.ChebyshevW(), lambda n, t: np.sin((n + 0.5) * np.arccos(t)) / np.sin(np.arccos(t) / 2)),
        (ep.Gegenbauer(1.5), lambda n, t: special.eval_gegenbauer(n, 1.5, t)),
        (ep.Jacobi(0.5, 2), lambda n, t: special.eval_jacobi(n, 0.5, 2, t)),
        (ep.Laguerre(0.5), lambda n, t: special.eval_genlaguerre(n, 0.5, t)),
        (ep.Hermite(), special.eval_hermite),
        (ep.HermiteProb(), special.eval_hermitenorm),
    ],
    ids=range(10),
)
def test_the_standard_normalisation_is_scipys(family, peer):
    np.testing.assert_allclose(family.vander(0.37, 40), peer(np.arange(41), 0.37), rtol=1e-10)


@pytest.mark.breadth
@pytest.mark.parametrize(
    "pair",
    [
        (R(1, 2), R(-1, 2)),
        (R(-1, 2), R(-1, 2)),
        (0, -1),
        (-1, -1),
        (-2, -2),
        (-3, 1),
        (R(-7, 2), R(-5, 2)),
        (a, -a),
        (a, -1 - a),
        (a, -4 - a),
        (a, b),
    ],
    ids=str,
)
def test_jacobi_at_any_parameters(pair):
    family = ep.Jacobi(*pair)
    for n in range(7):
        right = jacobi(n, *pair)
        assert same(family(n), right)
        assert same(family.poly(n).as_expr(), right)
        assert same(family(n, R(1, 3)), right.subs(x, R(1, 3)))
        if not right.free_symbols - {x} and not held(family.measure).symbols(0):
            assert agree(ep.polynomials(family, digits=20)(n, 0.3), right.subs(x, R(3, 10)), 20)
            assert family.lambdify(n)(0.3) == pytest.approx(
                float(right.subs(x, R(3, 10))), rel=1e-13, abs=0
            )


def test_values_that_sympy_gets_wrong():
    assert ep.Jacobi(0.5, -0.5)(2, R(1, 3)) == R(1, 24)
    assert ep.Jacobi(-2, -2)(5, 0.5) == R(27, 512)
    assert ep.Jacobi(a, b).lambdify(5)(0.5, a=-2, b=-2) == 27 / 512


def test_the_series_is_right_or_refused():
    for family in (ep.Jacobi(-2, -2), ep.Laguerre(-2), ep.Gegenbauer(-0.5), ep.Wilson(1, -1, 2, 3)):
        with pytest.raises(ep.ParameterError, match="pole"):
            family.hypergeometric(5)
        assert "polynomial" not in repr(family.summary())
    n, N = sympy.symbols("n N")
    top = ep.Krawtchouk(R(1, 3), N).hypergeometric(n).subs({n: 3, N: 3, x: R(1, 2)})
    assert top == ep.Krawtchouk(R(1, 3), 3)(3, 0.5)
    assert agree(ep.Hahn(1, 1, 3).hypergeometric(2, 0.5), ep.Hahn(1, 1, 3)(2, 0.5), 20)
    assert (ep.Jacobi(1, 1).weight(3), ep.Hahn(1, 1, 3).weight(7)) == (0, 0)
    with pytest.raises(ep.ParameterError, match="complex"):
        ep.Wilson(1 + 1j, 2, 3, 4).lambdify(1)


def test_laguerre_at_a_negative_integer():
    right = (-x) ** 3 * factorial(4) / factorial(7) * ep.Laguerre(3)(4)
    assert same(ep.Laguerre(-3)(7), right)
    assert ep.Laguerre(-3).lambdify(7)([0, 1e-5]) == pytest.approx(
        [0, float(right.subs(x, 1e-5))], rel=1e-11, abs=0
    )


def test_gegenbauer_near_zero():
    tiny, T = ep.Gegenbauer(1e-40), ep.ChebyshevT()
    assert tiny.lambdify(9)(0.3) == pytest.approx(2e-40 / 9 * T.lambdify(9)(0.3), rel=1e-13, abs=0)
    assert agree(tiny.orthonormal(9, 0.3), T.orthonormal(9, 0.3), 35)
    assert (ep.Gegenbauer(0)(3), ep.Gegenbauer(0).monic(3)) == (0, T.monic(3))


def test_very_large_parameters():
    law, family = ep.polynomials(ep.Beta(10000, 90000)), ep.Jacobi(89999, 9999)
    nodes, weights = law.gauss(20)
    assert weights @ nodes**39 == pytest.approx(float(law.measure.moment(39)), rel=1e-13)
    np.testing.assert_allclose(family.zeros(20), 2 * nodes - 1, rtol=1e-15)
    assert law.lambdify(20, normalization="orthonormal")(0.125) == pytest.approx(
        float(law.orthonormal(20, 0.125)), rel=1e-12
    )


@pytest.mark.parametrize(
    "family",
    [
        ep.Jacobi(-2, 0.5),
        ep.Laguerre(-1),
        ep.Bessel(),
        ep.Charlier(-1),
        ep.Meixner(1, 2),
        ep.Krawtchouk(2, 5),
        ep.Hahn(-2.5, 1, 5),
        ep.Wilson(-0.5, 1, 2, 3),
        ep.Wilson(1 + 1j, 1, 1, 1),
        ep.Racah(1, 2, 3, 4),
        ep.Racah(-6, 1.5, 1, 1),
    ],
    ids=str,
)
def test_no_orthogonality_still_gives_polynomials(family):
    assert family.poly(3).degree() == 3
    requests = [
        family.weight,
        lambda: family.norm_squared(1),
        lambda: family.orthonormal(1),
        lambda: family.gauss(2),
    ]
    for request in requests:
        with pytest.raises(ep.ParameterError, match="not orthogonal"):
            request()


def test_bessel_is_orthogonal_only_at_low_degree():
    assert ep.Bessel(-6).norm_squared(3) > 0
    with pytest.raises(ep.ParameterError, match="up to degree 4"):
        ep.Bessel(-6).norm_squared(4)


def test_polynomials_that_do_not_exist():
    for request in (
        lambda: ep.Hahn(-2, 1, 5)(2),
        lambda: ep.Jacobi(-2, -3).monic(3),
        lambda: ep.Krawtchouk(0.5, 3)(4),
        lambda: ep.Gegenbauer(0).expand(x),
    ):
        with pytest.raises(ep.DegreeError):
            request()
    for make in (
        lambda: ep.Krawtchouk(0.5, 2.5),
        lambda: ep.Meixner(1, 1),
        lambda: ep.Laguerre("a"),
        lambda: ep.MeixnerPollaczek(1, sympy.pi),
    ):
        with pytest.raises(ep.InputError):
            make()
