"""The AR-sieve bootstrap (Bühlmann 1997), with the innovations drawn from the residuals or from
their Hermite fit (Janicki and McElroy 2016, section 4.2).

The paper leaves the autoregression open. Here it is fitted by the Yule-Walker equations, which
always give a stationary one, at the order that AIC chooses up to 10 log10(n).
"""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.doubles import Doubles, Seed
from exactpoly.display.tables import Tabular, beside, shown
from exactpoly.errors import FitError, InputError
from exactpoly.runtime.errstate import default_errstate
from exactpoly.stats import resampling
from exactpoly.stats.hermite import basis, estimator
from exactpoly.stats.hermite.fit import highest_degree, require_spread
from exactpoly.stats.sample import Data, observations

#: A resample starts from rest, and runs until this fraction of its start is left.
_FORGOTTEN = 1e-4
_LONGEST_RUN_IN = 10**6
_LEAST_LENGTH = 8


class Autoregression(NamedTuple):
    mean: float
    coefficients: Doubles
    #: Centred.
    residuals: Doubles
    run_in: int


def autoregression(series: Doubles, order: int | None) -> Autoregression:
    from scipy.linalg import solve_toeplitz

    n, x = len(series), series - series.mean()
    top = min(int(10 * math.log10(n)), n // 2) if order is None else order
    covariances = np.array([x[: n - lag] @ x[lag:] for lag in range(top + 1)]) / (x @ x)
    fits = [
        solve_toeplitz(covariances[:p], covariances[1 : p + 1]) if p else np.empty(0)
        for p in (range(top + 1) if order is None else [order])
    ]
    phi = min(fits, key=lambda a: n * math.log(1 - a @ covariances[1 : len(a) + 1]) + 2 * len(a))
    residuals = np.convolve(x, polynomial := np.append(1, -phi), "valid")
    memory = np.abs(np.roots(polynomial)).max(initial=_FORGOTTEN)
    if not memory**_LONGEST_RUN_IN < _FORGOTTEN:
        raise FitError("The series is too near a unit root for the sieve. Take its differences.")
    run_in = len(phi) + math.ceil(math.log(_FORGOTTEN) / math.log(memory))
    return Autoregression(float(series.mean()), phi, residuals - residuals.mean(), run_in)


def smoothed(residuals: Doubles, degree: int | str, alpha: float) -> Doubles:
    """Their Hermite coefficients. Drawing needs no inverse, so these are not projected."""
    ordered, highest = np.sort(residuals), highest_degree(degree, len(residuals))
    require_spread(ordered, highest, " after the autoregression")
    coefficients, limit = estimator.with_covariance(ordered, highest, Fraction(0))
    if isinstance(degree, str):
        highest = estimator.tested_degree(coefficients, limit / len(ordered), alpha)
    return coefficients[: highest + 1]


def resampled(
    model: Autoregression, hermite: Doubles | None, rng: np.random.Generator, rows: int, n: int
) -> Doubles:
    """A series to a row."""
    from scipy.signal import lfilter

    shape = rows, model.run_in + n
    if hermite is None:
        innovations = rng.choice(model.residuals, shape)
    else:
        innovations = basis.series(hermite, rng.standard_normal(shape))
    return model.mean + lfilter([1], np.append(1, -model.coefficients), innovations)[:, -n:]


@dataclass(frozen=True, repr=False, eq=False)
class SieveBootstrap(Tabular):
    """The result of `sieve_bootstrap`.

    Attributes
    ----------
    statistic, standard_error : float or numpy.ndarray
        Of the series itself, and over the resamples.
    bootstrap_distribution : numpy.ndarray
        The statistic of each resample, along the last axis.
    autoregression : numpy.ndarray
        Its coefficients, from lag 1.
    degree : int or None
        Of the Hermite innovations; None for empirical ones.
    n : int
        The length of the series.

    See Also
    --------
    sieve_bootstrap

    Examples
    --------
    >>> import numpy as np
    >>> from exactpoly import stats
    >>> result = stats.sieve_bootstrap([3, 1, 4, 1, 5, 9, 2, 6], np.mean, resamples=20, rng=1)
    >>> result.statistic, result.bootstrap_distribution.shape
    (3.875, (20,))
    """

    statistic: float | Doubles
    standard_error: float | Doubles
    bootstrap_distribution: Doubles
    autoregression: Doubles
    degree: int | None
    n: int

    def _table(self) -> tuple[str, list[list[str]], list[str]]:
        pairs = zip(np.ravel(self.statistic), np.ravel(self.standard_error), strict=True)
        rows = [["statistic", "standard error"], *([beside(t, e), shown(e, 3)] for t, e in pairs)]
        kind = "empirical" if self.degree is None else f"degree-{self.degree} Hermite"
        note = (
            f"{self.bootstrap_distribution.shape[-1]} resamples of an autoregression of order "
            f"{len(self.autoregression)}, with {kind} innovations"
        )
        return f"AR-sieve bootstrap of {self.n} observations", rows, [note]


@default_errstate
def sieve_bootstrap(
    series: Data,
    statistic: Callable[..., ArrayLike],
    *,
    degree: int | str | None = None,
    order: int | None = None,
    alpha: float = 0.05,
    resamples: int = 9999,
    rng: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> SieveBootstrap:
    """The AR-sieve bootstrap of a statistic of a stationary series.

    Parameters
    ----------
    series : array_like
        At least 8 observations, in their order.
    statistic : callable
        A function of one series that gives a number or an array. If it has a parameter ``axis``, as
        ``numpy.median`` does, it gets many resamples at once, with ``axis=-1``.
    degree : int or "auto", optional
        None draws the innovations from the residuals. A number draws them from the residuals'
        Hermite fit of that degree, as the paper's H3 and H5 do. ``"auto"`` is its HN: the degree
        that `hermite_fit` chooses at the level ``alpha``.
    order : int, optional
        Of the autoregression, in place of the one that AIC chooses.
    alpha : float, default 0.05
        The level of the tests that choose the degree.
    resamples : int, default 9999
        The number of bootstrap resamples.
    rng : int or numpy.random.Generator, optional
        A seed, or the source of random numbers.
    n_jobs : int, optional
        The number of joblib workers, or -1 for all cores. The result does not depend on it.
    progress : bool, optional
        Whether to show a bar. By default it is shown on a terminal and in a notebook.

    Returns
    -------
    SieveBootstrap
        The statistic's bootstrap distribution and standard error.

    Raises
    ------
    FitError
        If the series is too near a unit root.

    See Also
    --------
    hermite_fit

    References
    ----------
    Buhlmann (1997). Sieve bootstrap for time series. Bernoulli 3, 123-148.

    Janicki and McElroy (2016). Hermite expansion and estimation of monotonic transformations of
    Gaussian data. Journal of Nonparametric Statistics.

    Examples
    --------
    >>> import numpy as np
    >>> from exactpoly import stats
    >>> series = np.convolve(np.random.default_rng(0).normal(size=2500), [1, 0.5], "valid")
    >>> result = stats.sieve_bootstrap(series, np.mean, degree=3, resamples=500, rng=1)
    >>> round(result.standard_error, 2)  # In truth, 1.5/sqrt(2500).
    0.03
    """
    x, _ = observations(series, None, "the series")
    if len(x) < _LEAST_LENGTH:
        raise InputError(f"The sieve needs {_LEAST_LENGTH} observations, and there are {len(x)}.")
    require_spread(np.sort(x), 1)
    if not callable(statistic):
        raise InputError("The statistic must be a function of a series, such as numpy.median.")
    if order is not None and (order := inputs.integer(order, "the order")) > len(x) // 2:
        raise InputError(f"The order can be at most half of the {len(x)} observations.")
    resamples = resampling.checked_count(resamples, least=2)
    level, seed = inputs.probability(alpha, "the level alpha"), resampling.root_seed(rng)
    model = autoregression(x, order)
    hermite = None if degree is None else smoothed(model.residuals, degree, level)
    measure = partial(_of_rows, statistic, _takes_an_axis(statistic))
    own = measure(x[None].copy())[..., 0]
    blocks = list(resampling.batches(resamples, estimator.BATCH // (len(x) + model.run_in)))
    work = ((measure, model, hermite, len(x), seed, *block) for block in blocks)
    batches = resampling.watched(_batch, work, len(blocks), n_jobs, progress)
    values = np.concatenate(batches, axis=-1)
    error = values.std(axis=-1, ddof=1)
    return SieveBootstrap(
        statistic=own if own.ndim else float(own),
        standard_error=error if own.ndim else float(error),
        bootstrap_distribution=values,
        autoregression=model.coefficients,
        degree=None if hermite is None else len(hermite) - 1,
        n=len(x),
    )


def _takes_an_axis(statistic: Callable[..., ArrayLike]) -> bool:
    try:
        return "axis" in inspect.signature(statistic).parameters
    except (TypeError, ValueError):  # Some built-in functions have no signature.
        return False


def _of_rows(statistic: Callable[..., ArrayLike], at_once: bool, rows: Doubles) -> Doubles:
    results = statistic(rows, axis=-1) if at_once else [statistic(row) for row in rows]
    try:
        values = np.asarray(results).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError("The statistic must give real numbers, of one shape every time.") from None
    values = values if at_once else np.moveaxis(values, 0, -1)
    if values.shape[-1:] != (len(rows),):
        raise InputError("With axis=-1, the statistic must leave the series along its last axis.")
    if not np.isfinite(values).all():
        raise InputError(
            "The statistic is NaN or infinite for the series, or for a resample of it."
        )
    return values


def _batch(
    measure: Callable[[Doubles], Doubles],
    model: Autoregression,
    hermite: Doubles | None,
    n: int,
    seed: int,
    number: int,
    rows: int,
) -> Doubles:
    return measure(resampled(model, hermite, resampling.generator(seed, number), rows, n))
