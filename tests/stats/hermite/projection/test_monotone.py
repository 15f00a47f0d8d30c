"""The monotone projection: its optimum, its proof and its derivative."""

import math

import numpy as np
import pytest
import scipy.optimize
import sympy
from flint import fmpq_poly
from numpy.polynomial import HermiteE
from numpy.testing import assert_allclose
from sympy import Rational, sqrt

import exactpoly as ep
from exactpoly.stats import project_monotone
from exactpoly.stats.hermite.projection import barrier_method, monotone, sturm

x = sympy.Symbol("x")


def slope(coefficients):
    norms = np.sqrt([float(math.factorial(k)) for k in range(len(coefficients))])
    return HermiteE(np.array(coefficients, dtype=float) / norms).deriv()


def never_falls(coefficients):
    """By SymPy's polynomials and its own root count, with the roots of k! to 150 digits."""
    g = sum(
        Rational(c) * Rational((1 / sqrt(math.factorial(k))).n(150)) * sympy.hermite_prob(k, x)
        for k, c in enumerate(coefficients)
    )
    derivative = sympy.Poly(g.diff(x), x)
    return derivative.is_zero or (derivative.LC() > 0 and not derivative.intervals())


@pytest.mark.parametrize("case", ["beta51-3", "beta51-5", "beta51-7", "logistic-5", "logistic-7"])
def test_reference_projections(case, reference):
    law, degree = case.split("-")
    given, known = reference[f"J-{law}"][: int(degree) + 1], reference[f"projection-{case}"]
    found, expected = project_monotone(given), np.array([given[0], *known["J_star"]], dtype=float)
    assert_allclose(found, expected, rtol=1e-14)
    assert never_falls(found.tolist())
    assert never_falls(list(map(repr, found.tolist())))
    distance = np.linalg.norm(found - np.array(given, dtype=float))
    assert distance == pytest.approx(float(known["distance"]), rel=1e-10)
    turns = slope(found).deriv().roots()
    for root in known.get("double_roots_of_derivative", ()):
        assert np.abs(turns - float(root)).min() < 1e-10


def test_digits(reference):
    found = project_monotone(reference["J-beta51"][:4], digits=18)
    known = reference["projection-beta51-3"]["J_star"]
    assert [str(c.n(18)) for c in found[1:]] == known
    assert never_falls(list(map(str, found)))


def test_the_cubic_of_remark_6(reference):
    _, a, b, c = given = np.array(reference["J-beta51"][:4], dtype=float)
    assert b**2 + 3 * c**2 - 6**0.5 * a * c == pytest.approx(reference["remark6"]["left_side"])
    _, a, b, c = found = project_monotone(given)
    assert b**2 + 3 * c**2 - 6**0.5 * a * c == pytest.approx(0, abs=1e-17)
    (root,) = reference["projection-beta51-3"]["double_roots_of_derivative"]
    assert b == pytest.approx(-(3**0.5) * c * float(root), rel=1e-13)  # The corrected M_2.
    # Another norm has another optimum: monotone too, and farther in this one.
    other = reference["projection-monomial-norm"]["J_star"]
    assert np.linalg.norm(other - given[1:]) > 1.5 * np.linalg.norm(found - given)


@pytest.mark.breadth
@pytest.mark.parametrize("degree", [3, 5, 7, 9, 11, 13])
@pytest.mark.parametrize("decay", [1, 0.3])
def test_random_projections_have_a_certificate(degree, decay):
    """The move is a sum of the H_k' at the double roots, with positive weights."""
    given = np.random.default_rng(degree).normal(size=degree + 1) * decay ** np.arange(degree + 1)
    given[1], given[-1] = abs(given[1]), -abs(given[-1])
    found = project_monotone(given)
    assert never_falls(found.tolist())
    turns = slope(found).deriv().roots()
    normals = np.array([slope(unit)(turns[turns.imag == 0].real) for unit in np.eye(degree + 1)])
    touching = normals[:, found @ normals < 1e-9 * (np.abs(found) @ np.abs(normals))]
    _, rest = scipy.optimize.nnls(touching / np.linalg.norm(touching, axis=0), found - given)
    assert rest < 1e-9 * np.linalg.norm(found - given)


@pytest.mark.breadth
@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ([2, 1, 0.1, 0.1], [2, 1, 0.1, 0.1]),
        ([2, -1], [2, 0]),
        ([2, -1, 0, -0.5], [2, 0, 0, 0]),
        ([0, 1, 0, 0, 0, -1], [0, 1, 0, 0, 0, 0]),
        ([0, 0, 0, 0], [0, 0, 0, 0]),
        ([0, 3, 0, sqrt(6)], [0, 3, 0, 6**0.5]),
        ([0, 1e-200, 0, -1e-201], [0, 1e-200, 0, 0]),
        # The double root is near -1e25.
        ([0, 1, 1e-25, 0], [0, 1, 1e-25, 1e-50 / 6**0.5]),
    ],
)
def test_edges_of_the_cone(given, expected):
    found = project_monotone(given)
    assert_allclose(found, expected, rtol=1e-14)
    assert never_falls(found.tolist())


def test_the_uniform_cubic_drops_to_a_line():
    found = project_monotone(ep.stats.hermite_coefficients(ep.Uniform(), 3))
    assert_allclose(found, [0.5, 0.5 / math.pi**0.5, 0, 0], rtol=1e-15)


def test_the_jacobian(reference):
    given = list(map(Rational, reference["J-beta51"]))
    found = np.array(monotone.jacobian(given[:4], 15)[0].tolist(), dtype=float)
    assert_allclose(found[1:, 1:], reference["eq29"]["projection_jacobian"], atol=6e-11)
    point, found = (
        np.array(given[:6], float),
        np.array(monotone.jacobian(given[:6], 15)[0].tolist()),
    )
    moves = [project_monotone(point + h) - project_monotone(point - h) for h in 1e-7 * np.eye(6)]
    assert_allclose(found.astype(float), np.transpose(moves) / 2e-7, atol=1e-8)


def test_many_cubics_at_once():
    rng = np.random.default_rng(0)
    draws = [rng.random(8), rng.standard_cauchy(40), rng.logistic(size=500), rng.gamma(0.1, size=9)]
    fits = np.array([ep.stats.hermite_fit(draw, 3).coefficients for draw in draws])
    expected = [project_monotone(row)[1:] for row in fits]
    assert_allclose(barrier_method.nearest_cubics(fits[:, 1:]), expected, rtol=1e-11, atol=1e-13)


def test_root_counts_against_sympy():
    for row in np.random.default_rng(1).integers(-3, 4, (60, 4)).tolist():
        poly = fmpq_poly([*row, 1]) * fmpq_poly([*row[:2], 1]) ** 2
        peer = sympy.Poly([int(c) for c in poly.coeffs()[::-1]], x)
        assert sturm.real_roots(poly) == len(peer.intervals())
        assert sturm.is_nonnegative(poly) == all(times % 2 == 0 for _, times in peer.intervals())


def test_a_dip_that_no_float_shows_is_found():
    edge = Rational(sqrt(6).n(80))
    assert sturm.is_monotone(
        [Rational(0), Rational(0) + 3, Rational(0), edge - Rational(1, 10**70)]
    )
    assert not sturm.is_monotone(
        [Rational(0), Rational(3), Rational(0), edge + Rational(1, 10**70)]
    )


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ([0, 1, 0, 0.1, 0.1], "odd degree.*3 or 5"),
        ([1], "odd degree"),
        ([], "no coefficients"),
        ([0, float("nan")], "finite"),
        ([0, x], "numbers"),
        ([0, 1j], "real"),
        ([1] * 34, "31 at most"),
    ],
)
def test_refusals(given, cause):
    with pytest.raises(ep.InputError, match=cause):
        project_monotone(given)
