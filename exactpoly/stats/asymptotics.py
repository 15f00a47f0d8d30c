"""Whether a statistic is near its chi-square limit, judged from the law and the sample size alone.

Each statistic here is n |mean of h|^2, for a vector h of df orthonormal functions. The central
limit theorem needs the outcomes that a sample of n seldom holds to carry a negligible fraction of
the mean of |h|^2 (Lindeberg's condition). Where they do not, the statistic behaves as a chi-square
shrunk by that fraction, with rare huge values. The Kolmogorov distance of the shrunk law from the
limit estimates the largest error of the p-value.

The constants are calibrated by simulation, and tests/sweeps/test_asymptotics.py holds them to it.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np
import scipy.special

from exactpoly.arithmetic.doubles import Doubles
from exactpoly.errors import warn

_LARGEST_DISTANCE = 0.29
#: |h|^2 is winsorised at the value that a sample exceeds this many times on average. The margins of
#: a table are fixed, and a class is rare all at once, so there the cut lies further in.
_EXCEEDANCES, EXCEEDANCES_OF_CELLS = 0.25, 1.0
#: A combination of components whose variance lies outside this range is dominated by the fit.
_LEAST_VARIANCE, _MOST_VARIANCE = 0.003, 1.25
BOOTSTRAP = 'Use pvalue="bootstrap".'
_CHECKING = ContextVar("checking", default=True)


def limit_distance(
    squares: Doubles, weights: Doubles, df: float, n: int, exceedances: float = _EXCEEDANCES
) -> float:
    """The estimated Kolmogorov distance between the statistic's null law and its limit.

    ``squares`` holds |h|^2 at nodes with the probabilities ``weights``. Its mean is known to be
    ``df``, so the nodes need not reach into the tail that a sample of n does not.
    """
    rising = np.argsort(squares)
    at_or_above = np.cumsum(weights[rising][::-1])[::-1]
    # The cap is a geometric mean over a band of quantiles, so that it is continuous in n.
    low, high = np.minimum(np.array([0.5, 2]) * exceedances / float(n), 1)
    in_band = -np.diff(at_or_above.clip(low, high), append=low)
    cap = np.exp(scipy.special.xlogy(in_band / in_band.sum(), squares[rising]).sum())
    ratio = weights @ np.minimum(squares, cap) / df
    if ratio >= 1:
        return 0.0
    if not ratio > 0:
        return 1.0
    crossing = df * np.log(ratio) / (ratio - 1)  # Of the two densities, in the shrunk law's units.
    return float(scipy.special.chdtr(df, crossing) - scipy.special.chdtr(df, ratio * crossing))


def polynomial_distance(x: Doubles, weights: Doubles, degrees: Sequence[int], n: int) -> float:
    """`limit_distance` for the orthonormal polynomials of a law on these nodes, by Lanczos."""
    t = x - weights @ x
    t /= np.abs(t).max()
    vectors = np.sqrt(weights)[None]
    for _ in range(min(max(degrees), len(np.unique(t)) - 1)):
        ahead = t * vectors[-1]
        for _ in range(2):  # Twice is enough (Parlett 1980, section 6.9).
            ahead -= (vectors @ ahead) @ vectors
        vectors = np.vstack([vectors, ahead / np.linalg.norm(ahead)])
    # A law on few points has no higher degrees, so its highest ones stand in for them.
    tested = vectors[np.array(degrees) - max(max(degrees) + 1 - len(vectors), 0)]
    return limit_distance((tested**2).sum(axis=0) / weights, weights, len(degrees), n)


def effective_degrees(degrees: Sequence[int], covariance: Doubles) -> list[int]:
    """The degrees whose polynomials have tails like those of the standardised components.

    Where a score is nearly a polynomial, as the gamma law's is, the statistic tests the remainder,
    which behaves as the next higher degree. So does a component that moment estimates inflate.
    """
    variances = np.linalg.eigvalsh(covariance)
    lost = int(((variances < _LEAST_VARIANCE) | (variances > _MOST_VARIANCE)).sum())
    return [*degrees, *range(degrees[-1] + 1, degrees[-1] + 1 + lost)][lost:]


def class_distance(masses: Doubles, n: int) -> float:
    """`limit_distance` for Pearson's chi-square of classes with these probabilities."""
    if too_few_for_cells(n, len(masses)):
        return 1.0
    return limit_distance(1 / masses - 1, masses, len(masses) - 1, n, EXCEEDANCES_OF_CELLS)


def too_few_for_cells(n: int, cells: int) -> bool:
    """Whether a chi-square takes too few values to be near any continuous law. This is the rule of
    Koehler and Larntz (1980)."""
    return n < 10 or n * n < 10 * cells


@contextmanager
def unchecked() -> Iterator[None]:
    """For a study, which measures the rejection rate that `check` could only doubt."""
    token = _CHECKING.set(False)
    try:
        yield
    finally:
        _CHECKING.reset(token)


def is_checking() -> bool:
    return _CHECKING.get()


def check(distances: Mapping[str, float], n: int, advice: str = BOOTSTRAP) -> None:
    """Warn once, of all the named statistics that are far from their limits."""
    far = [name for name, distance in distances.items() if distance > _LARGEST_DISTANCE]
    if far and is_checking():
        warn(
            f"With {n} observations, the chi-square limit is a poor approximation for "
            f"{', '.join(far)}, so an asymptotic p-value can be far too large or far too small. "
            f"{advice}"
        )
