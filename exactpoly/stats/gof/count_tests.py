"""Several tests of one law of counts, side by side; and the five that serve any such law."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import scipy.special
import sympy
from sympy import Expr

from exactpoly._stored import Stored
from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.doubles import Doubles, Integers, Seed
from exactpoly.display.tables import Tabular, listed, resampling_notes, shown, shown_pvalue
from exactpoly.errors import InputError, LimitError
from exactpoly.measures.constructors import from_points
from exactpoly.measures.measure import Measure, public
from exactpoly.orthogonal.polynomials import polynomials
from exactpoly.runtime.errstate import default_errstate
from exactpoly.stats import asymptotics, resampling
from exactpoly.stats.gof import count_statistics
from exactpoly.stats.gof.dropped_components import tied_degrees
from exactpoly.stats.gof.smooth import ESTIMATORS
from exactpoly.stats.likelihood.discretization import Sampler
from exactpoly.stats.likelihood.estimation import fitted
from exactpoly.stats.likelihood.model import Hypothesis, Model, model_of
from exactpoly.stats.likelihood.regularity import require_support
from exactpoly.stats.likelihood.starting_values import Guess
from exactpoly.stats.sample import Data, Samples, observed

#: Cells handled at once, and the most that one sample may need.
AT_ONCE, MOST_CELLS = 2**16, 2_000_000


@dataclass(frozen=True)
class Outcome(Stored):
    """One test. ``df`` is that of its chi-square limit, and None if it has none; so is an
    asymptotic ``pvalue``."""

    statistic: float | Expr
    pvalue: float | Expr | None
    df: int | None


@default_errstate
@dataclass(frozen=True, repr=False, eq=False)
class CountTests(Tabular, Mapping[str, Outcome]):
    """Several tests of one law of counts: a mapping from each statistic's name to its outcome.

    An outcome has ``statistic``, ``pvalue`` and ``df``. The other attributes are those of
    `SmoothTest`.

    Attributes
    ----------
    method : str
        How the p-values were computed: ``"bootstrap"``, ``"asymptotic"``, ``"conditional"`` or
        ``"enumeration"``.

    See Also
    --------
    geometric_tests, discrete_tests

    Examples
    --------
    >>> from exactpoly import stats
    >>> tests = stats.geometric_tests(range(5), [20, 11, 5, 3, 1], resamples=99, rng=1)
    >>> list(tests)[:4], tests["S2"].df
    (['KS', 'AD', 'C2', 'chi2'], 2)
    """

    _outcomes: dict[str, Outcome]
    fitted: Measure
    estimates: dict[str, float | Expr]
    method: str
    resamples: int
    failed: int
    n: int
    omitted: int
    _law: str
    _classes: tuple[Doubles, Doubles] = field(repr=False)

    def __getitem__(self, name: str) -> Outcome:
        return self._outcomes[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._outcomes)

    def __len__(self) -> int:
        return len(self._outcomes)

    @property
    def classes(self) -> int:
        """The number of classes that the chi-square has."""
        return int((self._classes[1] > 0).sum())

    def partition(self) -> dict[int, float | Expr]:
        """Lancaster's squared components by degree. They add up to the chi-square.

        Returns
        -------
        dict
            The squared component of each degree from 1.
        """
        counts, masses = self._classes
        points = np.flatnonzero(masses > 0)
        of = polynomials(from_points(points, [sympy.Rational(m) for m in masses[points]]))
        top = len(points) - 1
        if masses.dtype != object:
            sums = counts[points] @ of.vander(points, top, normalization="orthonormal")
            return dict(enumerate((sums[1:] ** 2 / self.n).tolist(), 1))
        totals = {r: sum(int(counts[j]) * of(r, int(j)) for j in points) for r in range(1, top + 1)}
        return {r: total**2 / (self.n * of.norm_squared(r)) for r, total in totals.items()}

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
        if self.estimates:
            estimated = [f"estimated: {listed({k: float(v) for k, v in self.estimates.items()})}"]
        else:
            estimated = []
        remarks = [*estimated, f"the chi-square has {self.classes} classes", *notes]
        return f"Tests of {self._law} on {self.n} observations", rows, remarks


def limit_pvalues(statistics: Doubles, dfs: Sequence[Integers | int | None]) -> Doubles:
    """By row and statistic; NaN where there is no limit law."""
    shape = statistics.shape[:1]
    freedom = np.column_stack([np.broadcast_to(np.nan if df is None else df, shape) for df in dfs])
    return scipy.special.chdtrc(np.where(freedom > 0, freedom, np.nan), statistics)


def class_distances(masses: Doubles, n: int, dfs: Sequence[int | None]) -> dict[str, float]:
    """How far chi2 and V2sq of these classes are from their limits, where they have one."""
    places = np.flatnonzero(masses > 0)
    masses = masses[places].astype(float)
    distances = {}
    freedom = dict(zip(count_statistics.NAMES, dfs, strict=False))
    if (freedom["chi2"] or 0) > 0:
        distances["chi2"] = asymptotics.class_distance(masses, n)
    if freedom["V2sq"] and len(places) > 2:
        distances["V2sq"] = asymptotics.polynomial_distance(places.astype(float), masses, [2], n)
    return distances


def outcomes(
    names: Sequence[str],
    statistics: Sequence[float | Expr],
    pvalues: Sequence[float | Expr],
    dfs: Sequence[Integers | int | None],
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
        self,
        model: Model,
        sample: Samples,
        estimator: str,
        pooling: count_statistics.Pooling,
        guess: Guess | None,
    ) -> None:
        require_support(model, sample)
        self._model, self._pooling, self.n = model, pooling, sample.n
        self.estimator, self.theta = fitted(model, estimator, sample, guess)
        self.law = Sampler(model, self.theta, sample)

    def cells(self, samples: Samples, theta: Doubles) -> count_statistics.Cells:
        """On a window that is widened until what lies beyond it is negligible in every row."""
        (lo, hi), (least, most) = self._model.ends(theta), samples.extremes
        first, last = min(self.law.x[0], least.min()), max(self.law.x[-1], most.max()) + 2
        while True:
            x = first + np.arange(require_room(last - first + 1), dtype=float)[None]
            logs = np.where((lo <= x) & (x <= hi), self._model.logs(x, theta), -np.inf) + 0 * least
            logs = np.nan_to_num(logs, nan=-np.inf, neginf=-np.inf)
            masses = np.exp(logs - logs.max(axis=1, keepdims=True))
            masses /= masses.sum(axis=1, keepdims=True)
            left = ((masses[:, [0]] > 1e-18) & (first > lo)).any()
            right = (masses[:, -2:] > 1e-18).any()
            if not (left or right):
                break
            first = max(first - left * (x.size // 2), np.min(lo))
            last = last + right * (x.size // 2)
        above = np.cumsum(masses[:, ::-1], axis=1)[:, ::-1]
        counts = count_statistics.tallied(samples.x, samples.counts, int(first), x.size)
        return count_statistics.Cells(counts, masses, np.hstack([above[:, 1:], 0 * least]), self.n)

    def fits_only_the_mean(self) -> bool:
        """Only then does the estimate leave the second component its variance of 1."""
        regular = self.estimator.regular
        tied = tied_degrees(self._model, regular, self.theta, self.law, 1)
        return len(regular) == len(tied)

    def exceeding(self, bars: Doubles, seed: int, number: int, rows: int) -> Integers:
        samples = self.law(resampling.generator(seed, number), rows, self.n)
        theta = self.estimator.refit(self.theta, samples)
        if not (good := self._model.is_valid(theta)).any():
            return np.zeros(len(bars) + 1, dtype=int)
        statistics = np.column_stack(
            count_statistics.statistics(self.cells(samples[good], theta[good]), self._pooling)[0]
        )
        return resampling.tally(statistics, bars)


@default_errstate
def discrete_tests(
    data: Data,
    dist: Hypothesis,
    counts: Data | None = None,
    *,
    estimator: str = "mle",
    pvalue: str = "bootstrap",
    resamples: int = 9999,
    rng: Seed = None,
    pooling: str = "cells",
    least: float = 1,
    nan_policy: str = "raise",
    guess: Guess | None = None,
    n_jobs: int | None = None,
) -> CountTests:
    """Five tests of fit for any law on the integers.

    They are Kolmogorov-Smirnov (KS), Anderson-Darling (AD), Cramer-von Mises (C2), Pearson's
    chi-square (chi2) and the square of its second component (V2sq).

    Parameters
    ----------
    data : array_like
        The observations.
    dist : Measure or a class of one
        As for `smooth_test`.
    counts : array_like, optional
        How often each value of ``data`` occurs.
    estimator : {"mle", "moments"}, default "mle"
        Maximum likelihood, or the method of moments.
    pvalue : {"bootstrap", "asymptotic"}, default "bootstrap"
        KS, AD and C2 have no asymptotic p-value.
    resamples : int, default 9999
        The number of bootstrap resamples.
    rng : int or numpy.random.Generator, optional
        A seed, or the source of random numbers.
    pooling : {"cells", "tail", "maximum"}, default "cells"
        As for `geometric_tests`.
    least : float, default 1
        The least expected count of a class.
    nan_policy : {"raise", "omit"}, default "raise"
        What to do with missing values.
    guess : dict, optional
        Starting values by name, for a fit that does not find its own.
    n_jobs : int, optional
        The number of joblib workers, or -1 for all cores. The result does not depend on it.

    Returns
    -------
    CountTests
        An outcome for each statistic.

    Raises
    ------
    InputError
        If the law or the data are not on the integers.
    FitError
        If the estimate does not converge.

    See Also
    --------
    geometric_tests, smooth_test

    References
    ----------
    Choulakian, Lockhart and Stephens (1994). Canadian Journal of Statistics 22, 125-137.

    Examples
    --------
    >>> import exactpoly as ep
    >>> from exactpoly import stats
    >>> rolls = [8, 12, 10, 9, 11, 10]
    >>> die = stats.discrete_tests(range(1, 7), ep.DiscreteUniform(1, 6), rolls, rng=1)
    >>> round(die["chi2"].statistic, 12), die["chi2"].df
    (1.0, 5)
    """
    model, rule = model_of(dist), count_statistics.Pooling.checked(pooling, least)
    if not model.discrete:
        raise InputError(f"{model.measure} is no law of counts. Use smooth_test.")
    sample, omitted = observed(data, counts, nan_policy, integers=True)
    null = _Null(
        model, sample, inputs.choice(estimator, "the estimator", tuple(ESTIMATORS)), rule, guess
    )
    cells, failed = null.cells(sample, null.theta), 0
    if (cells.counts[cells.masses == 0] > 0).any():
        raise InputError(
            f"The data hold a value that is too unlikely under {model.fitted(null.theta)} for "
            "floats."
        )
    columns, classes = count_statistics.statistics(cells, rule)
    statistics = np.column_stack(columns)
    of_chi_square = classes[0] - 1 - len(null.estimator.regular)
    dfs = [None, None, None, of_chi_square, int(classes[0] > 2 and null.fits_only_the_mean())]
    class_counts, class_masses = (row[0] for row in count_statistics.pooled(cells, rule))
    if resampling.is_asymptotic(pvalue):
        resamples, pvalues = 0, limit_pvalues(statistics, dfs)[0]
        asymptotics.check(class_distances(class_masses, sample.n, dfs), sample.n)
    else:
        task = partial(null.exceeding, resampling.lowered(statistics[0]))
        pvalues, failed = resampling.bootstrap(
            task, resamples, AT_ONCE // cells.counts.size, rng, n_jobs
        )
    return CountTests(
        outcomes(count_statistics.NAMES, statistics[0].tolist(), pvalues.tolist(), dfs),
        public(model.fitted(null.theta)),
        model.estimates(null.theta),
        pvalue,
        resamples,
        failed,
        sample.n,
        omitted,
        str(model.measure),
        (class_counts, class_masses),
    )
