"""The simulations behind the tables of Janicki and McElroy (2016), many replications at once."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import scipy.signal

from exactpoly.arithmetic.doubles import Doubles
from exactpoly.measures.laws.continuous import Beta, Logistic
from exactpoly.stats import resampling
from exactpoly.stats.hermite import ar_sieve, estimator
from exactpoly.stats.hermite.population.coefficients import hermite_coefficients
from exactpoly.stats.hermite.projection import barrier_method
from exactpoly.stats.hermite.projection.monotone import project_monotone

#: By a row's label and the quantity: a value, and its Monte Carlo standard error.
Figures = dict[tuple[str, str], tuple[float, float]]

_LAGS = np.arange(1, 49)
#: The numerator and the denominator of each model's filter.
MODELS = {
    "M1": ([1.0], np.append(1, (-1.0) ** _LAGS * 7.5 / (_LAGS + 1) ** 3)),
    "M2": ([1.0, -0.5], np.array([1, -0.8])),
}
METHODS: dict[str, int | str | None] = {"AR": None, "H3": 3, "H5": 5, "HN": "auto"}
_RUN_IN = 200
_SERIES_IN_A_BATCH = 10


class Experiment(NamedTuple):
    """``run`` takes a generator and a number of replications, and gives a row for each."""

    run: Callable[[np.random.Generator, int], Doubles]
    replications: int
    batch: int


def mean(values: Doubles) -> tuple[float, float]:
    return float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values)))


def variance(values: Doubles) -> tuple[float, float]:
    return mean((values - values.mean()) ** 2 * len(values) / (len(values) - 1))


def root(value: float, error: float) -> tuple[float, float]:
    return value**0.5, error / (2 * value**0.5)


# Tables 4 to 6: independent samples.


@cache
def truth(law: str) -> Doubles:
    return np.array(hermite_coefficients(Beta(5, 1) if law == "beta" else Logistic(), 5), float)


def _fits(law: str, n: int, rng: np.random.Generator, rows: int) -> Doubles:
    """The estimates and their standard errors, with the paper's trimming."""
    x = rng.random((rows, n)) ** 0.2 if law == "beta" else rng.logistic(size=(rows, n))
    x.sort()
    estimates, limit = estimator.with_covariance(x, 5, Fraction(law != "beta", 10**7))
    return np.stack([estimates, np.sqrt(np.diagonal(limit, axis1=1, axis2=2) / n)], axis=1)


def fits(law: str, n: int, samples: int) -> Experiment:
    return Experiment(partial(_fits, law, n), samples, estimator.BATCH // n)


def of_coefficients(estimates: Doubles, law: str, n: int) -> Figures:
    figures: Figures = {}
    for k, true in enumerate(truth(law)):
        estimate, margin = estimates[:, 0, k], 1.96 * estimates[:, 1, k]
        row = {
            "bias": mean(estimate - true),
            "AV": variance(np.sqrt(n) * estimate),
            "RMSE": root(*mean((estimate - true) ** 2)),
            "low": mean(estimate - margin),
            "high": mean(estimate + margin),
            "coverage": mean(np.abs(estimate - true) <= margin),
        }
        figures |= {(f"J{k}", quantity): value for quantity, value in row.items()}
    return figures


def of_projections(estimates: Doubles, n: int) -> Figures:
    errors = (
        barrier_method.nearest_cubics(estimates[:, 0, 1:4])
        - project_monotone(truth("beta")[:4])[1:]
    )
    return {
        (f"J{k}", quantity): value
        for k, error in enumerate(errors.T, 1)
        for quantity, value in (("bias", mean(error)), ("AV", variance(np.sqrt(n) * error)))
    }


# Tables 1 and 2: time series.


def _series(model: str, n: int, rng: np.random.Generator, rows: int) -> Doubles:
    errors = rng.standard_t(3, (rows, _RUN_IN + n)) / np.sqrt(3)
    return scipy.signal.lfilter(*MODELS[model], errors)[:, _RUN_IN:]


def variance_of_the_mean(model: str, n: int) -> float:
    """Times n, with no simulation: the sum of a series is a filter of its errors."""
    return float((scipy.signal.lfilter(*MODELS[model], np.arange(n + 4000) < n) ** 2).sum() / n)


def _medians(model: str, n: int, rng: np.random.Generator, rows: int) -> Doubles:
    return np.sqrt(n) * np.median(_series(model, n, rng, rows), axis=1)


def medians(model: str, n: int, samples: int) -> Experiment:
    return Experiment(partial(_medians, model, n), samples, estimator.BATCH // (n + _RUN_IN))


def _variances(series: Doubles, resamples: int, rng: np.random.Generator) -> Iterator[list[float]]:
    """For each method: n times the variances of the mean and of the median, and the degree."""
    n, fitted = len(series), ar_sieve.autoregression(series, None)
    for degree in METHODS.values():
        hermite = None if degree is None else ar_sieve.smoothed(fitted.residuals, degree, 0.05)
        statistics = []
        for _, rows in resampling.batches(resamples, estimator.BATCH // n):
            drawn = ar_sieve.resampled(fitted, hermite, rng, rows, n)
            statistics.append([drawn.mean(axis=1), np.median(drawn, axis=1)])
        variances = n * np.concatenate(statistics, axis=1).var(axis=1, ddof=1)
        yield [*variances, 0 if hermite is None else len(hermite) - 1]


def _bootstraps(model: str, n: int, resamples: int, rng: np.random.Generator, rows: int) -> Doubles:
    return np.array([list(_variances(x, resamples, rng)) for x in _series(model, n, rng, rows)])


def bootstraps(model: str, n: int, series: int, resamples: int) -> Experiment:
    return Experiment(partial(_bootstraps, model, n, resamples), series, _SERIES_IN_A_BATCH)


def of_bootstraps(variances: Doubles, true: tuple[float, float]) -> Figures:
    """``found`` has a column for each method."""
    figures: Figures = {("true", "variance"): true}
    for method, values in zip(METHODS, variances.T, strict=True):
        ratios = values / true[0]
        loss, error = mean((ratios - 1) ** 2)
        inherited = 2 * np.mean(ratios * (ratios - 1)) * true[1] / true[0]
        figures |= {
            (method, "mean"): mean(values),
            (method, "SD"): root(*variance(values)),
            (method, "relative MSE"): (loss, float(np.hypot(error, inherited))),
        }
    return figures
