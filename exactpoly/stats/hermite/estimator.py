"""The L-estimator of Hermite coefficients and its covariance (Janicki and McElroy 2016, section 2).

The estimate is summed by parts, over the spacings of the sorted data. So it does not feel their
location, and shares its Hermite values with the covariance. Every function takes one sample along
the last axis, and any number of samples along the others.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
import scipy.special
from numpy.lib.stride_tricks import sliding_window_view

from exactpoly.arithmetic.doubles import Doubles
from exactpoly.stats.hermite import basis

#: The last degree that the sequential test tries.
HIGHEST_TESTED = 11
#: How many numbers a batch of samples may hold.
BATCH = 2**18


def _primitives(weights: Doubles, z: Doubles, hermite: Doubles) -> Doubles:
    """Weighted sums of A_k = -H_(k-1)(z) phi(z)/sqrt(k), the integral of H_k phi, for k >= 1."""
    sums = (weights * basis.normal_density(z)) @ hermite[:-1].T
    return sums / -np.sqrt(np.arange(1, len(hermite)))


def _at_the_cuts(degree: int, trim: Fraction) -> Doubles:
    """A_1 to A_degree at the lower and the upper cut, as two rows."""
    if not float(trim):
        return np.zeros((2, degree))
    z = scipy.special.ndtri(float(trim)) * np.array([1, -1])
    return _primitives(np.eye(2), z, basis.values(z, degree))


def of_normal_data(degree: int, trim: Fraction) -> Doubles:
    """What is estimated for g = 1 and for g = z, as two rows. Trimming biases both."""
    lower, upper = _at_the_cuts(degree + 1, trim)
    one, roots = np.append(float(1 - 2 * trim), upper - lower), np.sqrt(np.arange(degree + 2))
    return np.array([one[:-1], roots[1:] * one[1:] + roots[:-1] * np.append(0, one[:-2])])


def _blocks(ordered: Doubles, degree: int, cut: int) -> Iterator[tuple[Doubles, Doubles, Doubles]]:
    """The spacings that are not trimmed, their normal scores, and the polynomials at those."""
    n = ordered.shape[-1]
    for start in range(cut + 1, n - cut, basis.BLOCK):
        stop = min(start + basis.BLOCK, n - cut)
        ranks = np.arange(start, stop, dtype=float)
        # From the nearer end, since a probability near 1 has lost the digits of its complement.
        z = np.copysign(scipy.special.ndtri(np.minimum(ranks, n - ranks) / n), 2 * ranks - n)
        yield np.diff(ordered[..., start - 1 : stop]), z, basis.values(z, degree)


def _from_the_ends(ordered: Doubles, degree: int, trim: Fraction) -> tuple[Doubles, int]:
    """J_0 and the boundary terms of the others, and how many values are cut from each end."""
    n = ordered.shape[-1]
    cut = math.floor(n * trim)
    kept, (lower, upper) = ordered[..., cut : n - cut], _at_the_cuts(degree, trim)
    first, last = kept[..., :1], kept[..., -1:]
    total = kept.sum(axis=-1, keepdims=True) - float(n * trim - cut) * (first + last)
    return np.concatenate([total / n, last * upper - first * lower], axis=-1), cut


def estimates(ordered: Doubles, degree: int, trim: Fraction) -> Doubles:
    """J_0 to J_degree of sorted samples."""
    coefficients, cut = _from_the_ends(ordered, degree, trim)
    for spacings, z, hermite in _blocks(ordered, degree, cut):
        coefficients[..., 1:] -= _primitives(spacings, z, hermite)
    return coefficients


def with_covariance(ordered: Doubles, degree: int, trim: Fraction) -> tuple[Doubles, Doubles]:
    """The estimates, and n times their covariance by equation (8).

    Its double sum is the covariance of the n partial sums of H_k(z) times the spacings. Each block
    of those is centred on its own mean before it joins the rest (Chan, Golub and LeVeque 1983).
    """
    coefficients, cut = _from_the_ends(ordered, degree, trim)
    scatter = _Scatter(cut + 1, last := np.zeros_like(coefficients))
    for spacings, z, hermite in _blocks(ordered, degree, cut):
        coefficients[..., 1:] -= _primitives(spacings, z, hermite)
        sums = spacings[..., None, :] * hermite
        np.cumsum(sums, axis=-1, out=sums)
        origin, last = last, last + sums[..., -1]
        scatter.add(sums, origin)
    scatter.join(cut, last, 0)
    return coefficients, scatter.squares / scatter.count


class _Scatter:
    """The mean of many vectors and their centred squares, from ``count`` copies of a first one."""

    def __init__(self, count: int, first: Doubles) -> None:
        self.count, self.mean = count, first
        self.squares = np.zeros((*first.shape, first.shape[-1]))

    def add(self, columns: Doubles, origin: Doubles | int = 0) -> None:
        """The columns count from ``origin``, and are overwritten."""
        mean = columns.mean(axis=-1)
        columns -= mean[..., None]
        self.join(columns.shape[-1], origin + mean, columns @ np.swapaxes(columns, -1, -2))

    def join(self, count: int, mean: Doubles, squares: Doubles | int) -> None:
        gap, fraction = mean - self.mean, count / (self.count + count)
        self.squares += squares + self.count * fraction * (gap[..., None] * gap[..., None, :])
        self.count, self.mean = self.count + count, self.mean + fraction * gap


def subsampled(series: Doubles, degree: int, trim: Fraction, block: int) -> Doubles:
    """n times the covariance of the estimates, from all overlapping blocks of one dependent series
    (Politis and Romano 1994)."""
    windows, rows = sliding_window_view(series, block), max(BATCH // block, 1)
    scatter = _Scatter(0, np.zeros(degree + 1))
    for start in range(0, len(windows), rows):
        scatter.add(estimates(np.sort(windows[start : start + rows]), degree, trim).T)
    return block * scatter.squares / scatter.count


def critical_value(level: float) -> float:
    """Of a two-sided normal interval that has this probability."""
    return math.sqrt(2) * float(scipy.special.erfinv(level))


def tested_degree(coefficients: Doubles, covariance: Doubles, alpha: float) -> int:
    """The odd degree before the first of J_3, J_5, ... that does not differ from zero.

    It is at least 3, as in the paper's Table 3: no test looks at J_2, and a line has no skewness.
    """
    bar = -scipy.special.ndtri(alpha / 2) * np.sqrt(np.diag(covariance))
    significant = np.abs(coefficients[3::2]) > bar[3::2]
    return max(1 + 2 * int(np.cumprod(significant).sum()), 3)
