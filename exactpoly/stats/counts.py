"""Several tests of one law of counts, side by side; and the five that serve any such law."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import scipy.special
import sympy

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.doubles import Doubles
from exactpoly.arithmetic.errstate import default_errstate
from exactpoly.errors import InputError, LimitError
from exactpoly.measures.measure import Measure
from exactpoly.measures.points import from_points
from exactpoly.orthogonal.polynomials import polynomials
from exactpoly.stats import asymptotics, discrete, resampling
from exactpoly.stats.estimation import fitted
from exactpoly.stats.grids import Sampler
from exactpoly.stats.model import Model, model_of
from exactpoly.stats.rank import tied_degrees
from exactpoly.stats.regularity import require_support
from exactpoly.stats.sample import Samples, observed
from exactpoly.stats.smooth import ESTIMATORS
from exactpoly.stats.tabular import Tabular, listed, resampling_notes, shown, shown_pvalue

#: Cells handled at once, and the most that one sample may need.
AT_ONCE, MOST_CELLS = 2**16, 2_000_000


@dataclass(frozen=True)
class Outcome:
    """One test. ``df`` is that of its chi-square limit, and None if it has none; so is an
    asymptotic ``pvalue``."""

    statistic: Any
    pvalue: Any
    df: int | None


@default_errstate
@dataclass(frozen=True, repr=False, eq=False)
class CountTests(Tabular, Mapping[str, Outcome]):
    """An `Outcome` for each statistic, by its name.

    ``method`` is how the p-values were found: ``"bootstrap"``, ``"asymptotic"``, ``"conditional"``
    or ``"enumeration"``. ``classes`` is the number that the chi-square has. The other attributes
    are those of `SmoothTest`.
    """

    _outcomes: dict[str, Outcome]
    fitted: Measure
    estimates: dict[str, Any]
    method: str
    resamples: int
    failed: int
    n: int
    omitted: int
    _law: str
    _classes: tuple[Any, Any] = field(repr=False)

    def __getitem__(self, name: str) -> Outcome:
        return self._outcomes[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._outcomes)

    def __len__(self) -> int:
        return len(self._outcomes)

    @property
    def classes(self) -> int:
        return int((self._classes[1] > 0).sum())

    def partition(self) -> dict[int, Any]:
        """Lancaster's squared components by degree. They add up to the chi-square."""
        counts, masses = self._classes
        points = np.flatnonzero(masses > 0)
        of, top = (
            polynomials(from_points(points, [sympy.Rational(m) for m in masses[points]])),
            len(points) - 1,
        )
        if masses.dtype != object:
            sums = counts[points] @ of.vander(points, top, normalization="orthonormal")
            return dict(enumerate((sums[1:] ** 2 / self.n).tolist(), 1))
        return {
            r: sum(int(counts[j]) * of(r, int(j)) for j in points) ** 2
            / (self.n * of.norm_squared(r))
            for r in range(1, top + 1)
        }

    def _table(self) -> tuple[str, list[list[str]], list[str]]:
        rows = [["test", "statistic", "df", "p-value"]]
        rows += [
            [name, shown(float(s)), shown(df), shown_pvalue(p if p is None else float(p))]
            for name, (s, p, df) in ((k, vars(o).values()) for k, o in self.items())
        ]
        notes = resampling_notes(self.resamples, self.failed, self.omitted)
        if self.method == "conditional":
            notes[0] += " with the same sum"
        elif self.method == "enumeration":
            notes[0] = "p-values exact, over all samples with the same sum"
        found = (
            [f"estimated: {listed({k: float(v) for k, v in self.estimates.items()})}"]
            if self.estimates
            else []
        )
        return (
            f"Tests of {self._law} on {self.n} observations",
            rows,
            [*found, f"the chi-square has {self.classes} classes", *notes],
        )


def limit_pvalues(statistics: Doubles, dfs: Sequence[Any]) -> Doubles:
    """By row and statistic; NaN where there is no limit law."""
    shape = statistics.shape[:1]
    freedom = np.column_stack([np.broadcast_to(np.nan if df is None else df, shape) for df in dfs])
    return scipy.special.chdtrc(np.where(freedom > 0, freedom, np.nan), statistics)


def class_distances(masses: Doubles, n: int, dfs: Sequence[int | None]) -> dict[str, float]:
    """How far chi2 and V2sq of these classes are from their limits, where they have one."""
    places = np.flatnonzero(masses > 0)
    masses = masses[places].astype(float)
    distances = {}
    freedom = dict(zip(discrete.NAMES, dfs, strict=False))
    if (freedom["chi2"] or 0) > 0:
        distances["chi2"] = asymptotics.class_distance(masses, n)
    if freedom["V2sq"] and len(places) > 2:
        distances["V2sq"] = asymptotics.polynomial_distance(places.astype(float), masses, [2], n)
    return distances


def outcomes(
    names: Sequence[str], statistics: Sequence[Any], pvalues: Sequence[Any], dfs: Sequence[Any]
) -> dict[str, Outcome]:
    return {
        name: Outcome(s, None if p != p else p, int(df) if df is not None and df > 0 else None)
        for name, s, p, df in zip(names, statistics, pvalues, dfs, strict=True)
    }


def require_room(width: float) -> int:
    if not width <= MOST_CELLS:
        raise LimitError(
            f"These tests sum over every count, and the data spread over more than {MOST_CELLS}."
        )
    return int(width)


class _Null:
    def __init__(
        self, model: Model, sample: Samples, estimator: str, pooling: discrete.Pooling, guess: Any
    ) -> None:
        require_support(model, sample)
        self._model, self._pooling, self.n = model, pooling, sample.n
        self._estimator, self.theta = fitted(model, estimator, sample, guess)
        self.law = Sampler(model, self.theta, sample)

    def cells(self, samples: Samples, theta: Doubles) -> discrete.Cells:
        """On a window that is widened until what lies beyond it is negligible in every row."""
        (lo, hi), (least, most) = self._model.ends(theta), samples.extremes
        first, last = min(self.law.x[0], least.min()), max(self.law.x[-1], most.max()) + 2
        while True:
            x = first + np.arange(require_room(last - first + 1), dtype=float)[None]
            logs = np.where((lo <= x) & (x <= hi), self._model.logs(x, theta), -np.inf) + 0 * least
            logs = np.nan_to_num(logs, nan=-np.inf, neginf=-np.inf)
            masses = np.exp(logs - logs.max(axis=1, keepdims=True))
            masses /= masses.sum(axis=1, keepdims=True)
            left, right = (
                ((masses[:, [0]] > 1e-18) & (first > lo)).any(),
                (masses[:, -2:] > 1e-18).any(),
            )
            if not (left or right):
                break
            first, last = (
                max(first - left * (x.size // 2), np.min(lo)),
                last + right * (x.size // 2),
            )
        above = np.cumsum(masses[:, ::-1], axis=1)[:, ::-1]
        counts = discrete.tallied(samples.x, samples.counts, int(first), x.size)
        return discrete.Cells(counts, masses, np.hstack([above[:, 1:], 0 * least]), self.n)

    def fits_only_the_mean(self) -> bool:
        """Only then does the estimate leave the second component its variance of 1."""
        regular = self._estimator.regular
        tied = tied_degrees(self._model, regular, self.theta, self.law, 1)
        return len(regular) == len(tied)

    def exceeding(self, bars: Doubles, seed: int, number: int, rows: int) -> Any:
        samples = self.law(resampling.generator(seed, number), rows, self.n)
        theta = self._estimator.refit(self.theta, samples)
        if not (good := self._model.is_valid(theta)).any():
            return np.zeros(len(bars) + 1, dtype=int)
        found = np.column_stack(
            discrete.statistics(self.cells(samples[good], theta[good]), self._pooling)[0]
        )
        return resampling.tally(found, bars)


@default_errstate
def discrete_tests(
    data: Any,
    dist: Any,
    counts: Any = None,
    *,
    estimator: str = "mle",
    pvalue: str = "bootstrap",
    resamples: int = 9999,
    rng: Any = None,
    pooling: str = "cells",
    least: float = 1,
    nan_policy: str = "raise",
    guess: Mapping[Any, Any] | None = None,
    n_jobs: int | None = None,
) -> CountTests:
    """The tests KS, AD, C2, chi2 and V2sq of `geometric_tests`, for any law on the integers.

    ``dist`` and the options are those of `smooth_test` and `geometric_tests`.

    Examples
    --------
    >>> import exactpoly as ep
    >>> die = discrete_tests(range(1, 7), ep.DiscreteUniform(1, 6), [8, 12, 10, 9, 11, 10], rng=1)
    >>> round(die["chi2"].statistic, 12), die["chi2"].df
    (1.0, 5)
    """
    model, rule = model_of(dist), discrete.Pooling.checked(pooling, least)
    if not model.discrete:
        raise InputError(f"{model.measure} is no law of counts. Use smooth_test.")
    sample, omitted = observed(data, counts, nan_policy, whole=True)
    null = _Null(
        model, sample, inputs.choice(estimator, "the estimator", tuple(ESTIMATORS)), rule, guess
    )
    cells, failed = null.cells(sample, null.theta), 0
    if (cells.counts[cells.masses == 0] > 0).any():
        raise InputError(
            f"The data hold a value that is too unlikely under {model.fitted(null.theta)} for "
            "floats."
        )
    columns, classes = discrete.statistics(cells, rule)
    found = np.column_stack(columns)
    dfs = [
        None,
        None,
        None,
        classes[0] - 1 - len(null._estimator.regular),
        int(classes[0] > 2 and null.fits_only_the_mean()),
    ]
    class_counts, class_masses = (row[0] for row in discrete.pooled(cells, rule))
    if resampling.is_asymptotic(pvalue):
        resamples, shares = 0, limit_pvalues(found, dfs)[0]
        asymptotics.check(class_distances(class_masses, sample.n, dfs), sample.n)
    else:
        task = partial(null.exceeding, resampling.lowered(found[0]))
        shares, failed = resampling.bootstrap(
            task, resamples, AT_ONCE // cells.counts.size, rng, n_jobs
        )
    return CountTests(
        outcomes(discrete.NAMES, found[0].tolist(), shares.tolist(), dfs),
        model.fitted(null.theta),
        model.estimates(null.theta),
        pvalue,
        resamples,
        failed,
        sample.n,
        omitted,
        str(model.measure),
        (class_counts, class_masses),
    )
