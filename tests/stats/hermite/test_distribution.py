"""A monotone fit as a distribution, as a measure and as a picture."""

import math
import pickle

import numpy as np
import pytest
import scipy.stats as st
import sympy
from matplotlib import pyplot
from numpy.polynomial import HermiteE, hermite_e
from numpy.testing import assert_allclose

import exactpoly as ep
from exactpoly.stats import hermite_coefficients, hermite_fit

# Some fits are poor on purpose: the tests are of the law that they define.
pytestmark = pytest.mark.filterwarnings("ignore:.*misses its sample")

RNG = np.random.default_rng(0)
DATA = {
    "line": (RNG.normal(3, 2, 50), 1),
    "heavy": (RNG.logistic(size=2000), 3),
    "skew": (RNG.gamma(2, size=200), 5),
    "two peaks": (RNG.normal(size=400) + RNG.choice([-4, 4], 400), 7),
    "even": (np.arange(100.0), 3),
}


@pytest.fixture(scope="module", params=DATA)
def fit(request):
    return hermite_fit(*DATA[request.param]).monotone()


def polynomial(fit):
    return HermiteE([c / math.sqrt(math.factorial(k)) for k, c in enumerate(fit.coefficients)])


def test_the_contract(fit):
    g, z = polynomial(fit), np.linspace(-5.03, 5.03, 40).reshape(4, 10)
    assert_allclose(fit.from_normal(z), g(z), rtol=1e-12)
    assert_allclose(fit.to_normal(g(z)), z, atol=1e-10)
    assert_allclose(fit.cdf(g(z)), st.norm.cdf(z), rtol=1e-9)
    assert_allclose(fit.sf(g(z + 9)), st.norm.sf(z + 9), rtol=1e-9)
    assert_allclose(fit.pdf(g(z)), st.norm.pdf(z) / g.deriv()(z), rtol=1e-8)
    assert_allclose(fit.ppf([0.1, 0.7]), g(st.norm.ppf([0.1, 0.7])))
    assert st.kstest(fit.rvs(2000, rng=1), fit.cdf).pvalue > 0.01
    assert float(fit.as_expr(2)) == pytest.approx(g(2))


def test_the_ends_of_the_line(fit):
    x = [-np.inf, -1e300, np.nan, 1e300, np.inf]
    assert_allclose(fit.cdf(x), [0, 0, np.nan, 1, 1])
    assert_allclose(fit.pdf(x), [0, 0, np.nan, 0, 0])
    assert_allclose(fit.ppf([0, np.nan, 1]), [-np.inf, np.nan, np.inf])
    assert fit.from_normal(fit.to_normal(-1e30)) == pytest.approx(-1e30)
    assert pickle.loads(pickle.dumps(fit)).cdf(1) == fit.cdf(1)


@pytest.mark.parametrize("level", [0.001, 0.3, 0.95])
def test_the_shortest_interval_against_a_search(fit, level):
    low, high = fit.shortest_interval(level)
    below, g = np.linspace(0, 1 - level, 100_001)[1:-1], polynomial(fit)
    widths = g(st.norm.ppf(below + level)) - g(st.norm.ppf(below))
    assert widths.min() * (1 - 1e-3) < high - low < widths.min() + 1e-13
    assert fit.cdf(high) - fit.cdf(low) == pytest.approx(level, rel=1e-5)


def test_moments_against_gauss_hermite(fit):
    z, weights = hermite_e.hermegauss(40)
    for k in range(5):
        expected = weights @ polynomial(fit)(z) ** k / weights.sum()
        assert not fit.moment(k).has(sympy.Float)
        assert float(fit.moment(k)) == pytest.approx(expected, rel=1e-11)
        assert float(fit.moment(k, digits=14)) == pytest.approx(expected, rel=1e-11)
    assert fit.moment(2) == sum(sympy.Rational(repr(c)) ** 2 for c in fit.coefficients.tolist())


def test_its_polynomials_and_their_code():
    fit, (z, weights) = hermite_fit(*DATA["skew"]).monotone(), hermite_e.hermegauss(40)
    P, x = ep.polynomials(fit), polynomial(fit)(z)
    values = P.vander(x, 5, normalization="orthonormal")
    assert_allclose(values.T * weights @ values / weights.sum(), np.eye(6), atol=1e-10)
    assert float(P(5, 2)) == pytest.approx(P.lambdify(5)(2.0), rel=1e-12)
    assert repr(fit.coefficients[0].item()) in ep.codegen(P, 5, "c")
    mirrored = np.array(hermite_coefficients(fit.affine(-1), 5, 17), dtype=float)
    assert_allclose(mirrored, -fit.coefficients * (-1) ** np.arange(6))


@pytest.mark.parametrize(
    "ask",
    [
        *(lambda fit, name=name: getattr(fit, name)(0.5) for name in ("cdf", "sf", "pdf", "ppf")),
        lambda fit: fit.to_normal(1),
        lambda fit: fit.from_normal(1),
        lambda fit: fit.rvs(3),
        lambda fit: fit.shortest_interval(),
        lambda fit: fit.moment(1),
        lambda fit: ep.polynomials(fit)(2),
        lambda fit: ep.codegen(ep.polynomials(fit), 2, "c"),
        lambda fit: hermite_coefficients(fit, 2),
    ],
)
def test_a_fit_that_decreases_is_no_distribution(ask):
    with pytest.raises(ep.MeasureError, match=r"\.monotone\(\)"):
        ask(hermite_fit(*DATA["even"]))


def test_probabilities_are_checked():
    fit = hermite_fit(*DATA["line"])
    for ask in (fit.ppf, fit.shortest_interval, fit.confidence_interval):
        with pytest.raises(ep.InputError, match="between 0 and 1"):
            ask(95)


def drawn(figure):
    pyplot.close(figure)
    return {line.get_label(): line.get_xydata().T for line in figure.axes[0].lines}


def test_the_plot():
    pyplot.switch_backend("agg")
    fit = hermite_fit(*DATA["skew"])
    lines = drawn(fit.plot())
    z, curve = lines["estimate of $g$"]
    assert_allclose(curve, polynomial(fit)(z))
    assert_allclose(lines["normal data"][1], fit.coefficients[0] + fit.coefficients[1] * z)
    assert lines["sorted data"][1, [0, -1]].tolist() == [f(DATA["skew"][0]) for f in (min, max)]
    assert_allclose(drawn(fit.plot(standard=True))["standard normal data"][1], z)


def test_trimming_bends_the_line_of_normal_data_too():
    pyplot.switch_backend("agg")
    lines = drawn(hermite_fit(st.norm.ppf(np.arange(0.5, 10**4) / 10**4, 3, 2), 5, 0.1).plot())
    assert_allclose(lines["normal data, trimmed"], lines["estimate of $g$"], atol=1e-5)
