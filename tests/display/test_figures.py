import sys

import numpy as np
import pytest
import scipy.stats as st
import sympy
from matplotlib import pyplot

import exactpoly as ep


@pytest.fixture(autouse=True)
def _headless():
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


def drawn(axes):
    return {line.get_label(): line.get_xydata().T for line in axes.lines}


def test_polynomials_zeros_and_density():
    P = ep.polynomials(ep.Gamma(3, 2).affine(-1))
    top, bottom = P.plot(3, normalization="orthonormal").axes
    t, values = drawn(top)["$h_{3}$"]
    np.testing.assert_allclose(values, P.lambdify(3, normalization="orthonormal")(t))
    np.testing.assert_array_equal(drawn(top)["zeros"][0], P.zeros(3))
    t, density = bottom.lines[0].get_xydata().T
    np.testing.assert_allclose(density, st.gamma(3, scale=2).pdf(-t), atol=1e-15)


def test_masses_of_a_truncated_law():
    points, masses = (
        ep.polynomials(ep.Poisson(2).truncated(1, 6)).plot(2).axes[1].lines[0].get_xydata().T
    )
    right = st.poisson(2).pmf(np.arange(1, 7))
    np.testing.assert_allclose(masses, right / right.sum())
    assert points.tolist() == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    "P",
    [ep.Bessel(), ep.Jacobi(-2, -2), ep.polynomials(ep.from_moments([1, 0, 1, 0, 3, 0]))],
    ids=str,
)
def test_without_a_weight_there_is_one_panel(P):
    assert len(P.plot(3).axes) == 1


def test_what_cannot_be_drawn(monkeypatch):
    with pytest.raises(ep.ParameterError):
        ep.Laguerre(sympy.Symbol("a")).plot(2)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ep.ExactpolyError, match=r"exactpoly\[plot\]"):
        ep.Legendre().plot(2)
