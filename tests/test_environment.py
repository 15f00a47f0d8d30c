"""Results do not depend on NumPy's error handling, nor on joblib's backend."""

import io
import pickle

import joblib
import numpy as np
import pytest
import scipy.stats
import sympy
from matplotlib import pyplot

import exactpoly as ep
from exactpoly import pearson, stats
from exactpoly.papers import janicki2016 as hermite_paper
from exactpoly.papers import ozonur2013

x, y = sympy.symbols("x y")
GAMMA = np.random.default_rng(1).gamma(8, size=60)
PAIRS = np.random.default_rng(2).poisson(2, (40, 2))
KICKS = [109, 65, 22, 3, 1]
FEW = {"resamples": 19, "rng": 1}
FAR = np.array([0, 1e-300, 1e-170, 37.0, 60.0])


def plotted(result, *arguments):
    pyplot.switch_backend("agg")
    pyplot.close(figure := result.plot(*arguments))
    return [np.asarray(line.get_ydata()) for line in figure.axes[0].lines]


def hermite():
    fit = stats.hermite_fit(GAMMA, 3).monotone()
    points = [-1e4, 8, 1e4]
    return fit.pdf(points), fit.sf(points), fit.shortest_interval(), fit.band(FAR[:3]), plotted(fit)


def pearson_fit():
    fit = pearson.fit(ep.from_points(range(5), KICKS))
    comparison = fit.compare(range(5), KICKS)
    return fit.pmf(np.arange(400)), fit.cdf([1, 300]), fit.ppf(1e-310), comparison


CALLS = {
    "smooth": lambda: (test := stats.smooth_test(GAMMA, ep.Gumbel, **FEW), plotted(test)),
    "order 20": lambda: stats.smooth_test(GAMMA, ep.Normal, 20, **FEW),
    "joint": lambda: stats.smooth_test(PAIRS, ep.BivariatePoisson, 2, **FEW),
    "copula": lambda: stats.copula_test(GAMMA, GAMMA + GAMMA[::-1] / 9, ep.Clayton, **FEW),
    "counts": lambda: stats.discrete_tests([0, 1, 2, 400], ep.Poisson, **FEW).partition(),
    "geometric": lambda: stats.geometric_tests([0, 1, 900], [9000, 9, 1], **FEW),
    "power": lambda: stats.power(
        stats.smooth_test, ep.Gumbel(), 20, dist=ep.Normal, samples=5, **FEW
    ),
    "partition": lambda: stats.partition([[9000, 5, 1], [4, 9000, 2], [1, 2, 9000]], "tau"),
    "hermite": hermite,
    "coefficients": lambda: stats.hermite_coefficients(ep.Logistic(), 2),
    "areas": lambda: stats.fay_herriot(GAMMA, np.ones(60)).intervals(),
    "sieve": lambda: stats.sieve_bootstrap(GAMMA, np.mean, degree=3, **FEW),
    "lambdify": lambda: pickle.loads(pickle.dumps(ep.Hermite().lambdify(9)))(FAR),
    "vander": lambda: ep.Laguerre(0).vander(FAR, 30, normalization="orthonormal"),
    "gauss": lambda: ep.Laguerre(0).gauss(200).weights,
    "expand": lambda: ep.Hermite().expand(lambda t: np.exp(-t * t), 4)(FAR),
    "least squares": lambda: ep.least_squares(range(5), [1e-300, 0, 0, 0, 1e-305], 2)(FAR),
    "several variables": lambda: ep.polynomials(ep.FGM(1)).lambdify(3)(FAR, FAR),
    "scipy": lambda: ep.polynomials(scipy.stats.rice(1), digits=6).recurrence(2),
    "pearson": pearson_fit,
    "single precision": lambda: ep.codegen(
        ep.Hermite().gauss(70), language="c", precision="single"
    ),
    "picture": lambda: plotted(ep.Hermite(), 9),
}


@pytest.mark.breadth
@pytest.mark.parametrize("name", CALLS)
def test_numpy_may_be_set_to_raise(name):
    with np.errstate(all="raise"):
        strict = repr(CALLS[name]())
        assert set(np.geterr().values()) == {"raise"}
    assert strict == repr(CALLS[name]())


def test_numpy_logs_no_underflow_of_ours():
    with np.errstate(all="log", call=(log := io.StringIO())):
        CALLS["smooth"]()
    assert not log.getvalue()


PARALLEL = {
    "smooth": lambda jobs: stats.smooth_test(GAMMA, ep.Gamma, n_jobs=jobs, resamples=999, rng=1),
    "joint": lambda jobs: stats.smooth_test(
        PAIRS, ep.Independent(ep.Poisson(2), ep.Poisson(2)), 2, n_jobs=jobs, **FEW
    ),
    "copula": lambda jobs: stats.copula_test(*PAIRS.T, n_jobs=jobs, **FEW),
    "counts": lambda jobs: stats.discrete_tests(range(5), ep.Poisson, KICKS, n_jobs=jobs, **FEW),
    "geometric": lambda jobs: stats.geometric_tests(range(5), KICKS, n_jobs=jobs, **FEW),
    "power": lambda jobs: stats.power(
        stats.smooth_test,
        [ep.Gumbel(), scipy.stats.t(9)],
        20,
        dist=ep.Normal,
        samples=9,
        n_jobs=jobs,
        **FEW,
    ),
    "nested": lambda jobs: stats.power(
        stats.discrete_tests, ep.Poisson(3), 30, dist=ep.Poisson, samples=3, n_jobs=jobs, **FEW
    ),
    "sieve": lambda jobs: stats.sieve_bootstrap(GAMMA, np.median, n_jobs=jobs, **FEW),
    "lambda": lambda jobs: stats.sieve_bootstrap(GAMMA, lambda s: s[0], n_jobs=jobs, **FEW),
    "geometric tables": lambda jobs: ozonur2013.reproduced(2, 5, 1, jobs, False),
    "hermite tables": lambda jobs: hermite_paper.reproduced([4], 100, 10, 10, 1, jobs, False),
}


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [pytest.param(k, marks=[pytest.mark.slow] * ("tables" in k)) for k in PARALLEL]
)
@pytest.mark.parametrize(
    "backend",
    [
        "multiprocessing",
        *(pytest.param(b, marks=pytest.mark.slow) for b in ("sequential", "threading", "loky")),
    ],
)
# Python 3.12 and later say this of any fork beside a BLAS thread.
@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
def test_every_backend_gives_the_same_numbers(backend, name):
    with joblib.parallel_config(backend):
        assert repr(PARALLEL[name](2)) == repr(PARALLEL[name](1))
