"""The polynomials on arrays of floats."""

import tracemalloc

import mpmath
import numpy as np
import pytest
import sympy
from oracles import orthonormal_values, stieltjes
from scipy import special
from sympy import Rational as R

import exactpoly as ep

EDGES = np.geomspace(1e-9, 0.02, 60)
UNIT = np.concatenate([EDGES, np.linspace(0, 1, 41), 1 - EDGES])
#: The points crowd where the recurrence is least accurate.
CASES = [
    (ep.Normal(), np.linspace(-25, 25, 61)),
    (ep.Normal(10**9 + R(1, 10), R(1, 1000)), 1e9 + 0.1 + np.linspace(-0.02, 0.02, 31)),
    (ep.Uniform(-1, 1), 2 * UNIT - 1),
    (ep.Beta(0.5, 0.5).affine(0.1), UNIT / 10),
    (ep.Beta(0.1, 7), UNIT),
    (ep.Exponential(), np.concatenate([EDGES, np.linspace(0, 700, 51)])),
    (ep.Gumbel(), np.linspace(-6, 500, 51)),
    (ep.LogNormal(0, 0.25), np.geomspace(0.05, 3e3, 41)),
    (ep.Poisson(3), np.arange(60.0)),
    (ep.Geometric(0.5), np.arange(0.0, 300, 7)),
    (ep.Binomial(250, 0.1), np.arange(0.0, 251, 10)),
]


@pytest.mark.slow
@pytest.mark.parametrize(("law", "points"), CASES, ids=[str(case[0]) for case in CASES])
def test_accuracy_at_degree_200(law, points):
    n, P = 200, ep.polynomials(law)
    with mpmath.workdps(420):
        alpha, beta = (
            [mpmath.mpf(v) for v in column]
            for column in ep.polynomials(law, digits=420).recurrence(n + 1)
        )
        right = np.array(
            [orthonormal_values(alpha, beta, mpmath.mpf(t)) for t in points], dtype=float
        )
    size = np.hypot(right, np.roll(right, 1, axis=1) * (np.arange(n + 1) > 0))
    # An array this long takes the unguarded route wherever that is safe.
    many = np.tile(points, 2000 // len(points) + 1)
    for found in (
        P.vander(points, n, normalization="orthonormal"),
        P.vander(many, n, normalization="orthonormal"),
    ):
        assert (np.abs(found[: len(points)] - right) <= 1e-11 * size).all()
    f = P.lambdify(n, normalization="orthonormal")
    for found in (f(points), f(many)[: len(points)]):
        assert (np.abs(found - right[:, n]) <= 1e-11 * size[:, n]).all()


@pytest.mark.breadth
@pytest.mark.parametrize(
    ("measure", "points"),
    [
        (ep.DiscreteUniform(0, 99), np.arange(100)),
        (ep.from_points(np.linspace(-1, 1, 100)), np.linspace(-1, 1, 100)),
        (ep.from_points([R(k, 99) for k in range(100)]), np.linspace(0, 1, 100)),
        (ep.DiscreteUniform(0, 99).affine(R(2, 99), -1), np.linspace(-1, 1, 100)),
        (ep.DiscreteUniform(0, 99).affine(0.1), np.arange(100) * 0.1),
        (
            ep.from_points(np.random.default_rng(0).normal(size=100)),
            np.random.default_rng(0).normal(size=100),
        ),
    ],
    ids=range(6),
)
def test_the_full_basis_of_a_finite_support(measure, points):
    P = ep.polynomials(measure)
    V = P.vander(points, 99, normalization="orthonormal")
    np.testing.assert_allclose(V.T @ V / 100, np.eye(100), atol=1e-11)
    top = P.lambdify(99, normalization="orthonormal")(np.tile(points, 30))
    np.testing.assert_allclose(top[:100], V[:, 99], rtol=1e-10)
    assert (np.abs(P.lambdify(100)(points)) <= 1e-11 * np.abs(P.lambdify(99)(points))).all()


def test_tiny_values_on_a_finite_support_are_right_to_their_own_size():
    points = [R(k) for k in range(60)]
    with mpmath.workdps(200):
        alpha, beta = stieltjes([mpmath.mpf(k) for k in points], [mpmath.mpf(1) / 60] * 60, 60)
        right = float(orthonormal_values(alpha, beta, 0)[59])
    found = ep.polynomials(ep.from_points(points)).lambdify(59, normalization="orthonormal")(0)
    assert abs(right) < 1e-15
    assert found == pytest.approx(right, rel=1e-12, abs=0)


def test_against_scipy():
    t = np.linspace(-3, 3, 14).reshape(2, 7)
    V = ep.polynomials(ep.Normal()).vander(t, 30)
    assert V.shape == (2, 7, 31)
    np.testing.assert_allclose(V, special.eval_hermitenorm(np.arange(31), t[..., None]), rtol=1e-11)


def test_shapes_and_missing_values():
    f = ep.polynomials(ep.Normal()).lambdify(2)
    assert isinstance(f(2), float)
    assert f([]).shape == (0,)
    np.testing.assert_array_equal(f([2, np.nan]), [3, np.nan])
    np.testing.assert_array_equal(ep.polynomials(ep.Normal()).lambdify(0)([2, 5]), [1, 1])
    for bad in ("2", [1j], np.inf, 2**62 + 1, None, sympy.Symbol("t")):
        with pytest.raises(ep.InputError):
            f(bad)


def test_parameters_are_keywords():
    n, p = sympy.symbols("n p", positive=True)
    P = ep.polynomials(ep.Binomial(n, p))
    assert P.vander([0], 1, n=10, p=0.3).tolist() == [[1, -3]]
    assert ep.polynomials(ep.Normal()).vander(x=[2], n=2).tolist() == [[1, 2, 3]]
    f = P.lambdify(3)
    for keywords in (
        {},
        {"n": 5},
        {"n": 5, "p": 0.5, "q": 1},
        {"n": 5, "p": 2},
        {"n": 5, "p": [0.5]},
    ):
        with pytest.raises(ep.InputError):
            f(0, **keywords)
    with pytest.raises(ep.DegreeError):
        f(0, n=1, p=0.5)


def test_values_beyond_the_range_of_a_float():
    P = ep.polynomials(ep.Exponential())
    assert P.lambdify(170)(0) == pytest.approx(float(sympy.factorial(170)), rel=1e-12)
    with pytest.raises(ep.PrecisionError, match="orthonormal"):
        P.lambdify(200)(0)
    wide = ep.polynomials(ep.Normal(0, 1e200)).lambdify(3, normalization="orthonormal")
    assert wide(2e200) == pytest.approx(2 / 6**0.5, rel=1e-13)
    narrow = ep.polynomials(ep.Normal(0, 1e-200)).lambdify(3, normalization="orthonormal")
    assert narrow(2e-200) == pytest.approx(2 / 6**0.5, rel=1e-13)


def test_memory_is_proportional_to_the_input():
    f, t = ep.polynomials(ep.Uniform(-1, 1)).lambdify(50), np.linspace(-1, 1, 400_000)
    tracemalloc.start()
    f(t)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2.5 * t.nbytes
