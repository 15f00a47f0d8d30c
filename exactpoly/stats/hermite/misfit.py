"""Whether the quantiles of a Hermite fit are those of its sample, to within chance.

A band holds the sampling error of the truncated series, and not its truncation bias. The sample's
own quantiles have no such bias. So the observations below a fitted quantile are counted: without
bias that count is binomial, whatever the law is.
"""

import numpy as np
import scipy.special
from numpy.typing import NDArray

from exactpoly.arithmetic.doubles import Doubles
from exactpoly.stats.hermite import basis

#: Normal deviates. The first is of the gap between the two estimates, where the band also misses
#: the sample's quantile. The second is of the count alone. tests/sweeps/test_hermite.py holds them.
_BEYOND_CHANCE, _GROSS = 3.6, 4.5


def deviates(fitted: Doubles, points: Doubles, n: int) -> Doubles:
    """The count below each fitted quantile, as a normal deviate without its sign.

    ``points`` holds normal scores and the order statistics that have them, and ``fitted`` the fit
    at those scores. Each binomial tail includes the count itself.
    """
    scores, ordered = points
    q = scipy.special.ndtr(scores)
    below = np.interp(fitted, ordered, n * q, left=0, right=n)
    at_most = scipy.special.betaincc(below + 1, (n - below).clip(1e-9), q)
    at_least = scipy.special.betainc(below.clip(1e-9), n - below + 1, q)
    return -scipy.special.ndtri(np.minimum(at_most, at_least).clip(1e-300, 0.5))


def _unshared(z: Doubles, degree: int) -> Doubles:
    """The standard deviation of the gap between the fitted and the sample quantile, over that of
    the sample quantile, for normal data. The fit's influence function is the projection of the
    sample quantile's on H_1 to H_(degree + 1), so their variances subtract."""
    shared = (1 / np.arange(1, degree + 2)) @ basis.values(z, degree) ** 2
    total = scipy.special.ndtr(z) * scipy.special.ndtr(-z) / basis.normal_density(z) ** 2
    return np.sqrt(1 - shared / total)


def missed(
    points: Doubles, count_deviates: Doubles, low: Doubles, high: Doubles, degree: int
) -> NDArray[np.bool_]:
    """At each point: whether a band misses the sample's quantile by more than chance explains."""
    scores, ordered = points
    outside = (ordered < low) | (ordered > high)
    return outside & (count_deviates > _BEYOND_CHANCE * _unshared(scores, degree))


def is_gross(count_deviates: Doubles) -> NDArray[np.bool_]:
    """At each point: whether the sample refutes the fitted quantile, however wide its band is."""
    return count_deviates > _GROSS


def first_at(z: Doubles, scores: Doubles, flagged: NDArray[np.bool_]) -> int | None:
    """A flagged point that is the nearest to one of z. Beyond the sample nothing can be compared,
    so there a flag anywhere counts: a polynomial that misses the data does not extrapolate."""
    if not flagged.any():
        return None
    nearest = np.searchsorted((scores[1:] + scores[:-1]) / 2, z[np.abs(z) <= scores[-1]])
    if (hits := nearest[flagged[nearest]]).size:
        return int(hits[0])
    beyond = z[np.abs(z) > scores[-1]]
    return int(np.flatnonzero(flagged)[-1 if beyond[0] > 0 else 0]) if beyond.size else None
