"""The ten tests of the geometric law that Ozonur et al. (2013) compare."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
import scipy.special
import sympy
from sympy import Expr
from sympy.utilities.iterables import partitions

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.doubles import Doubles, Integers, Objects, Seed
from exactpoly.errors import InputError, LimitError
from exactpoly.measures.laws.discrete import Geometric
from exactpoly.measures.recurrence_formulas import PearsonEquation
from exactpoly.runtime.errstate import default_errstate
from exactpoly.stats import asymptotics, resampling
from exactpoly.stats.gof import count_statistics
from exactpoly.stats.gof.count_tests import (
    AT_ONCE,
    CountTests,
    class_distances,
    limit_pvalues,
    outcomes,
    require_room,
)
from exactpoly.stats.sample import Data, observed

NAMES = (*count_statistics.NAMES, "S2", "S3", "S1star", "U2sq", "U3sq")
METHODS = ("bootstrap", "asymptotic", "conditional")
_DEGREES = {"S2": [2, 3], "S3": [2, 3, 4], "S1star": [2], "U2sq": [2], "U3sq": [3]}
#: Nodes for the fitted law reach this many e-foldings of its tail, and number this many at most.
_TAIL, _MOST_NODES = 60, 2000
_MOST_PARTITIONS, _MOST_EXACT_CELLS, _MOST_DRAWN = 100_000, 1500, 10**7


@dataclass(frozen=True)
class Battery:
    """The ten statistics of samples of one size. Samples are rows of counts of 0, 1, 2, ..."""

    n: int
    pooling: count_statistics.Pooling

    def cells(self, counts: Doubles, *, exact: bool = False) -> count_statistics.Cells:
        n, top = self.n, int(np.flatnonzero(counts.any(axis=0))[-1])
        sums = counts[:, : top + 1] @ np.arange(top + 1)
        # As far as any row's tail expects a count that a cut-off or the pooling could ask about.
        small = min(1e-3, float(self.pooling.least))
        width = require_room(max(top, math.log(n / small) / math.log1p(n / max(sums.max(), 1))) + 4)
        padded = np.zeros((len(counts), width))
        padded[:, : top + 1] = counts[:, : top + 1]
        q = (sums / (n + sums))[:, None]
        if exact:
            if width > _MOST_EXACT_CELLS:
                raise LimitError(
                    f"Exact statistics can have {_MOST_EXACT_CELLS} cells, and these have {width}."
                )
            padded = padded.astype(np.int64).astype(object)
            q = np.array([[Fraction(int(t), n + int(t))] for t in sums])
        above = np.cumprod(np.broadcast_to(q, padded.shape), axis=1).astype(q.dtype)
        return count_statistics.Cells(padded, (1 - q) * np.hstack([q**0, above[:, :-1]]), above, n)

    def statistics(self, cells: count_statistics.Cells) -> tuple[Doubles, Integers]:
        """By row and name, and the classes of the chi-square. A sample of zeros gets zeros."""
        common, classes = count_statistics.statistics(cells, self.pooling)
        top = int(np.flatnonzero((cells.counts > 0).any(axis=0))[-1]) + 1
        counts = cells.counts[:, :top]
        x = np.arange(top).astype(cells.counts.dtype)
        q = cells.above[:, :1]
        some = q > 0
        q = np.where(some, q, 0.5)
        rule: Any = PearsonEquation(0, 1, 0, q - 1, q, True)
        before, now, norm, squares = 1, x - rule.alpha(0), rule.beta(1), []
        for r in (2, 3, 4):
            before, now = now, (x - rule.alpha(r - 1)) * now - rule.beta(r - 1) * before
            norm, total = norm * rule.beta(r), (counts * now).sum(axis=1)
            squares.append(total * total / (self.n * norm[:, 0]))
            if r == 2:
                studentised = count_statistics.over(total * total, (counts * now * now).sum(axis=1))
        u2, u3, u4 = squares
        return np.column_stack(
            [*common, u2 + u3, u2 + u3 + u4, studentised, u2, u3]
        ) * some, classes

    def __call__(self, counts: Doubles) -> Doubles:
        return self.statistics(self.cells(counts))[0]

    def batch(self, total: int, *, conditional: bool) -> int:
        return AT_ONCE // max(self._reach(total) // 3, self.n if conditional else 1)

    def _reach(self, total: int) -> int:
        """The counts that a resample can hold, but for a chance of 1e-17."""
        return require_room(math.log(1e17 * self.n) / math.log1p(self.n / max(total, 1e-9)) + 2)

    def resampled(
        self, total: int, rng: np.random.Generator, rows: int, *, conditional: bool
    ) -> Doubles:
        """Given their sum all samples are equally likely: multinomial with flat Dirichlet odds."""
        n = self.n
        if conditional and n > _MOST_DRAWN:
            raise LimitError(
                f'A conditional resample of {n} observations is too large. Pass pvalue="bootstrap".'
            )
        if conditional:
            x = rng.multinomial(total, rng.dirichlet(np.ones(n), rows))
        elif (reach := self._reach(total)) < 4 * n:
            q = total / (n + total)
            return self(rng.multinomial(n, (1 - q) * q ** np.arange(reach), rows).astype(float))
        else:
            x = rng.geometric(n / (n + total), (rows, n)) - 1
        return self(count_statistics.tallied(x, None, 0, int(x.max()) + 1))

    def exceeding(
        self, total: int, conditional: bool, bars: Doubles, seed: int, number: int, rows: int
    ) -> Integers:
        statistics = self.resampled(
            total, resampling.generator(seed, number), rows, conditional=conditional
        )
        return resampling.tally(statistics, bars)

    def can_enumerate(self, total: int) -> bool:
        """Whether the sum has few enough partitions into at most n parts."""
        if total > 1000:
            return False
        ways = [1] + [0] * total
        for part in range(1, min(self.n, total) + 1):
            for j in range(part, total + 1):
                ways[j] += ways[j - part]
        return ways[-1] <= _MOST_PARTITIONS

    def enumerated(self, total: int) -> Iterator[tuple[Doubles, Objects]]:
        """The statistics of every set of counts with this sum, and how many samples have each."""
        every = partitions(total, m=self.n)
        while some := [
            dict(parts) for _, parts in zip(range(AT_ONCE // (total + 1) + 1), every, strict=False)
        ]:
            counts, ways = np.zeros((len(some), total + 1)), np.empty(len(some), dtype=object)
            for i, parts in enumerate(some):
                counts[i, [0, *parts]] = [self.n - sum(parts.values()), *parts.values()]
                ways[i] = math.perm(self.n, sum(parts.values())) // math.prod(
                    map(math.factorial, parts.values())
                )
            yield self(counts), ways


def degrees_of_freedom(classes: Integers, ddof: int) -> list[Any]:
    return [None, None, None, classes - 1 - ddof, 1, 2, 3, 1, 1, 1]


def _smooth_distances(n: int, total: int) -> dict[str, float]:
    """How far the smooth statistics are from their limits. A long geometric law is thinned to every
    k-th count, which keeps its shape."""
    rate = max(math.log1p(n / total), _TAIL / _MOST_NODES)
    x = np.arange(max(_TAIL / rate, 6.0))
    weights = scipy.special.softmax(-rate * x)
    return {
        name: asymptotics.polynomial_distance(x, weights, degrees, n)
        for name, degrees in _DEGREES.items()
    }


@default_errstate
def geometric_tests(
    data: Data,
    counts: Data | None = None,
    pvalue: str = "bootstrap",
    *,
    resamples: int = 9999,
    rng: Seed = None,
    exact: bool = False,
    pooling: str = "cells",
    least: float = 1,
    ddof: int = 1,
    nan_policy: str = "raise",
    n_jobs: int | None = None,
) -> CountTests:
    """Ten tests of whether counts from 0 follow a geometric law, whose parameter is estimated.

    The results are keyed KS, AD, C2, chi2, V2sq, S2, S3, S1star, U2sq and U3sq.

    Parameters
    ----------
    data : array_like
        The observations.
    counts : array_like, optional
        How often each value of ``data`` occurs.
    pvalue : {"bootstrap", "asymptotic", "conditional"}, default "bootstrap"
        ``"bootstrap"``; ``"asymptotic"``, which KS, AD and C2 do not have; or ``"conditional"`` on
        the sum, which is exact where the sum is small enough to list its partitions.
    resamples : int, default 9999
        The number of bootstrap resamples.
    rng : int or numpy.random.Generator, optional
        A seed, or the source of random numbers.
    exact : bool, default False
        Give the statistics, and listed p-values, as fractions.
    pooling : {"cells", "tail", "maximum"}, default "cells"
        The classes of chi2 and V2sq. ``"cells"`` keeps the counts that expect ``least`` or more,
        ``"tail"`` makes the last class expect that, and ``"maximum"`` starts it at the maximum.
    least : float, default 1
        The least expected count of a class.
    ddof : int, default 1
        What the chi-square's degrees of freedom lose for the estimate.
    nan_policy : {"raise", "omit"}, default "raise"
        What to do with missing values.
    n_jobs : int, optional
        The number of joblib workers, or -1 for all cores. The result does not depend on it.

    Returns
    -------
    CountTests
        An outcome for each statistic.

    Raises
    ------
    InputError
        If a count is negative or no integer, or the data are constant.

    See Also
    --------
    discrete_tests, smooth_test

    References
    ----------
    Ozonur, Gokpinar, Gokpinar, Bayrak and Gul (2013). Comparisons of the goodness of fit tests for
    the geometric distribution.

    Examples
    --------
    >>> from exactpoly import stats
    >>> may = stats.geometric_tests(range(7), [156, 63, 29, 8, 4, 1, 1], "asymptotic", exact=True)
    >>> may["U2sq"].statistic
    66970475/174135122
    """
    method, ddof = inputs.choice(pvalue, "pvalue", METHODS), inputs.integer(ddof, "ddof")
    sample, omitted = observed(data, counts, nan_policy, integers=True)
    if (lowest := sample.x.min()) < 0:
        raise InputError(f"The data hold {lowest:g}, and a geometric count is 0 or more.")
    battery = Battery(sample.n, count_statistics.Pooling.checked(pooling, least))
    row = count_statistics.tallied(sample.x, sample.counts, 0, require_room(sample.x.max() + 1))
    total, cells = int(row[0] @ np.arange(row.size)), battery.cells(row, exact=exact)
    values, (classes,) = battery.statistics(cells)
    statistics, dfs = values.astype(float), degrees_of_freedom(classes, ddof)
    bars, pvalues = resampling.lowered(statistics[0]), list[float | Expr]()
    class_counts, class_masses = (
        part[0] for part in count_statistics.pooled(cells, battery.pooling)
    )
    if method == "asymptotic":
        resamples, pvalues = 0, limit_pvalues(statistics, dfs)[0].tolist()
        distances = class_distances(class_masses, sample.n, dfs)
        asymptotics.check(distances | _smooth_distances(sample.n, total), sample.n)
    elif method == "conditional" and battery.can_enumerate(total):
        extreme: Any = sum(
            ways @ (others >= bars).astype(object) for others, ways in battery.enumerated(total)
        )
        fractions = [sympy.Rational(e, math.comb(total + sample.n - 1, total)) for e in extreme]
        method = "enumeration"
        resamples = 0
        pvalues = fractions if exact else list(map(float, fractions))
    else:
        given = method == "conditional"
        task = partial(battery.exceeding, total, given, bars)
        pvalues = resampling.bootstrap(
            task, resamples, battery.batch(total, conditional=given), rng, n_jobs
        )[0].tolist()
    p = sympy.Rational(sample.n, sample.n + total)
    observed_values = list(map(sympy.Rational, values[0])) if exact else statistics[0].tolist()
    return CountTests(
        outcomes(NAMES, observed_values, pvalues, dfs),
        Geometric(p),
        {"p": p if exact else float(p)},
        method,
        resamples,
        0,
        sample.n,
        omitted,
        "the geometric law",
        (class_counts, class_masses),
    )
