"""Statistics of fit for counts under any discrete law, for many samples at once.

Nothing here takes a root or a logarithm, so arrays of fractions give exact values.
"""

from typing import NamedTuple

import numpy as np
import sympy

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.doubles import Doubles, Flags, Integers
from exactpoly.errors import InputError

NAMES = ("KS", "AD", "C2", "chi2", "V2sq")
POOLINGS = ("cells", "tail", "maximum")


class Cells(NamedTuple):
    """By row and by consecutive integer. The cells reach past the largest observation."""

    counts: Doubles
    masses: Doubles
    #: The probability above each cell.
    above: Doubles
    n: int


class Pooling(NamedTuple):
    """Which integers keep a class of their own: those that expect ``least``; those beyond which the
    tail still does; or all up to the sample's maximum. Each tail is one more class, and so is each
    valley between cells that expect ``least``."""

    rule: str
    least: sympy.Rational

    @staticmethod
    def checked(rule: str, least: object) -> "Pooling":
        value = inputs.exact(least, "the least expected count")
        if not (value.is_Rational and value > 0):
            raise InputError(f"The least expected count must be a positive number, not {value}.")
        return Pooling(inputs.choice(rule, "the pooling", POOLINGS), value)


def _first(marks: Flags) -> Integers:
    return marks.argmax(axis=1)[:, None]


def _last(marks: Flags) -> Integers:
    return marks.shape[1] - 1 - _first(marks[:, ::-1])


def over(top: Doubles, bottom: Doubles) -> Doubles:
    """0 where there is nothing below."""
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), 0)


def _reaches(masses: Doubles, n: int, least: sympy.Rational) -> Flags:
    """An expected count of exactly ``least`` is common, and its rounding must not decide."""
    return masses * (n * least.q) >= (least.p if masses.dtype == object else least.p * (1 - 1e-12))


def distances(cells: Cells) -> list[Doubles]:
    """The Kolmogorov-Smirnov statistic in counts, Anderson-Darling and Cramer-von Mises
    (Choulakian, Lockhart and Stephens, 1994). The sums stop at the first cell past the data and the
    mode from which on none expects 0.001."""
    counts, masses, above, n = cells
    place, top = np.arange(counts.shape[1]), _last(counts > 0)
    gaps = n * above - (n - np.cumsum(counts, axis=1))
    likely = (masses * (1000 * n) >= 1) | (place == masses.argmax(axis=1)[:, None])
    summed = place <= np.maximum(top, _last(likely)) + 1
    squares = np.where(summed, gaps * gaps * masses, 0)
    spread = np.cumsum(masses, axis=1) * above
    kolmogorov = np.where(place <= top, np.abs(gaps), 0).max(axis=1)
    return [kolmogorov, over(squares, spread).sum(axis=1) / n, squares.sum(axis=1) / n]


def pooled(cells: Cells, pooling: Pooling) -> tuple[Doubles, Doubles]:
    """Counts and probabilities of the classes, each in the cell where it starts or, for the lower
    tail, ends. There are at least two single cells."""
    counts, masses, above, n = cells
    place = np.arange(counts.shape[1])
    below = np.cumsum(masses, axis=1)
    seen = np.cumsum(counts, axis=1)
    if pooling.rule == "cells":
        own = _reaches(masses, n, pooling.least)
    elif pooling.rule == "tail":
        own = _reaches(above, n, pooling.least) & _reaches(below, n, pooling.least) | (
            place == 0
        ) & (masses[:, :1] >= masses[:, 1:2])
    else:
        own = (seen > 0) & (seen < n) | (place == 0) & (masses[:, :1] >= masses[:, 1:2])
    own = np.where(own.any(axis=1, keepdims=True), own, place == masses.argmax(axis=1)[:, None])
    first = np.minimum(_first(own), _last(masses > 0) - 1)
    last = np.maximum(_last(own), first + 1)
    inside, lower, upper = (first <= place) & (place <= last), place == first - 1, place == last + 1
    observed = np.where(
        inside, counts, np.where(lower, seen, np.where(upper, n - seen + counts, 0))
    )
    expected = np.where(inside, masses, np.where(lower, below, np.where(upper, above + masses, 0)))
    valley = (first < place) & (place < last) & ~own & (pooling.rule == "cells")
    if not (follows := valley & np.roll(valley, 1, axis=1)).any():
        return observed, expected
    return _joined(observed, follows), _joined(expected, follows)


def _joined(values: Doubles, follows: Flags) -> Doubles:
    """With each cell that ``follows`` added to the last one before it that does not."""
    starts, sums = np.flatnonzero(~follows), np.zeros(values.shape, dtype=values.dtype)
    sums.flat[starts] = np.add.reduceat(values.ravel(), starts)
    return sums


def chi_square(observed: Doubles, masses: Doubles, n: int) -> list[Doubles]:
    """Pearson's, and the square of the second component of Lancaster's partition of it."""

    def mean(values: Doubles) -> Doubles:
        return (masses * values).sum(axis=1, keepdims=True)

    gaps, t = observed - n * masses, np.arange(masses.shape[1]).astype(masses.dtype)
    t = t - mean(t)
    variance = mean(square := t * t)
    second = square - over(mean(square * t), variance) * t - variance
    three = (masses > 0).sum(axis=1) > 2
    component = over((observed * second).sum(axis=1) ** 2, n * mean(second * second)[:, 0] * three)
    return [over(gaps * gaps, masses).sum(axis=1) / n, component]


def statistics(cells: Cells, pooling: Pooling) -> tuple[list[Doubles], Integers]:
    """Those of `NAMES`, and the number of classes."""
    observed, masses = pooled(cells, pooling)
    return [*distances(cells), *chi_square(observed, masses, cells.n)], (masses > 0).sum(axis=1)


def tallied(x: Doubles | Integers, counts: Doubles | None, first: int, width: int) -> Doubles:
    """Samples as counts of the integers from ``first``."""
    rows = len(x if counts is None else counts)
    places = (x - first).astype(np.int64) + width * np.arange(rows)[:, None]
    live = np.ones(places.shape, dtype=bool) if counts is None else counts > 0
    totals = np.bincount(places[live], None if counts is None else counts[live], rows * width)
    return totals.reshape(rows, width).astype(float)
