"""The smooth test of a joint law, and that of a copula on ranks."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypeAlias, TypeGuard

import numpy as np
import scipy.special
import scipy.stats
import sympy

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.doubles import Doubles, Integers, Seed
from exactpoly.display import tables
from exactpoly.errors import FitError, InputError, LimitError, warn
from exactpoly.measures.joint import laws
from exactpoly.measures.joint.copula_functionals import Copula
from exactpoly.measures.joint.copulas import FGM
from exactpoly.measures.joint.density import JointDensity
from exactpoly.measures.joint.functional import Powers, up_to
from exactpoly.measures.measure import JointMeasure, held
from exactpoly.runtime.errstate import default_errstate
from exactpoly.stats import asymptotics, resampling
from exactpoly.stats.gof.joint.asymptotics import joint_distance
from exactpoly.stats.gof.joint.composite_null import NormalFamily, PoissonFamily
from exactpoly.stats.gof.joint.copulas import copula_family, is_copula
from exactpoly.stats.gof.joint.null_model import NO_RESIDUAL, JointFamily
from exactpoly.stats.gof.joint.simple_null import KnownFamily
from exactpoly.stats.sample import Data, rows_of

#: A joint law; or its class, to estimate all of it.
JointHypothesis: TypeAlias = JointMeasure | type[JointMeasure]

_HIGHEST_ORDER = 8
_IN_MEMORY = 2**21
#: Ties that take this fraction of the variance of the ranks change the limit law noticeably.
_HEAVY_TIES = 0.03


@dataclass(frozen=True, repr=False, eq=False)
class JointTest(tables.Tabular):
    """The result of a smooth test in several variables.

    Its other attributes are those of `SmoothTest`.

    Attributes
    ----------
    components, component_pvalues : dict
        By the powers of each polynomial's leading monomial.
    on_boundary : bool
        Whether an estimate lies at an end of its range, where the limit law does not hold.

    See Also
    --------
    smooth_test, copula_test

    Examples
    --------
    >>> from exactpoly import stats
    >>> result = stats.copula_test(range(8), [0, 2, 1, 4, 3, 7, 5, 6], order=2, resamples=99, rng=1)
    >>> list(result.components)
    [(1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]
    """

    statistic: float
    pvalue: float
    df: int
    order: int
    components: dict[Powers, float]
    covariance: Doubles
    component_pvalues: dict[Powers, float]
    fitted: JointMeasure
    estimates: dict[str, float]
    on_boundary: bool
    resamples: int
    failed: int
    n: int
    omitted: int
    _title: str
    _tied: bool = False

    def _table(self) -> tuple[str, list[list[str]], list[str]]:
        rows = [["powers", "meaning", "V", "p-value"]]
        for powers, value in self.components.items():
            p = tables.shown_pvalue(self.component_pvalues.get(powers))
            rows.append(
                [str(powers), tables.by_degrees(powers), tables.shown(round(value, 12) + 0), p]
            )
        notes = [f"estimated by maximum likelihood: {tables.listed(self.estimates)}"] * bool(
            self.estimates
        )
        notes += ["the estimate lies on the boundary of its range"] * self.on_boundary
        notes.append(
            f"statistic = {tables.shown(self.statistic)}, df = {self.df}, p-value "
            f"{tables.stated_pvalue(self.pvalue)}"
        )
        if not self.resamples and (self.on_boundary or self._tied):
            where = "on the boundary" if self.on_boundary else "with tied ranks"
            notes.append(f"the chi-square limit does not hold {where}: use the bootstrap")
        notes += tables.resampling_notes(self.resamples, self.failed, self.omitted)
        return f"{self._title} on {self.n} observations", rows, notes


class _Statistics(NamedTuple):
    statistic: Doubles
    components: Doubles
    #: The covariance of the components is I less its square.
    loading: Doubles
    df: Integers


@dataclass(frozen=True)
class _Null:
    family: JointFamily
    keys: list[Powers]
    tested: list[int]
    #: If the margins are ranked: the values that each sample's take, in rising order.
    margins: Doubles | None

    def statistics(self, x: Doubles, theta: Doubles, *, fine: bool = False) -> _Statistics:
        """With one score, Woodbury's formula makes V' Sigma^-1 V = V.V + (c.V)^2/(J - c.c)."""
        means, projection, residual = self.family.parts(x, theta, self.keys, fine=fine)
        v, c = np.sqrt(x.shape[1]) * means[:, self.tested], projection[:, self.tested]
        residual = residual + (np.delete(projection, self.tested, axis=1) ** 2).sum(axis=1)
        information = residual + (c**2).sum(axis=1)
        free = residual > NO_RESIDUAL * information
        extra = (c * v).sum(axis=1) ** 2 / np.where(free, residual, np.inf)
        statistic = np.where(
            np.isnan(theta).reshape(len(x), -1).any(axis=1), np.nan, (v**2).sum(axis=1) + extra
        )
        loading = c / np.sqrt(np.where(information > 0, information, 1))[:, None]
        return _Statistics(
            statistic, v, loading, len(self.tested) - (~free & (information > 0) & c.any(axis=1))
        )

    def exceeding(
        self, theta: Doubles, n: int, bars: Doubles, seed: int, number: int, rows: int
    ) -> Integers:
        x = self.family.draw(theta, resampling.generator(seed, number), (rows, n))
        if self.margins is not None:  # The ties of the data are those of every resample.
            np.put_along_axis(x, x.argsort(axis=1), self.margins[None], axis=1)
        sizes = _sizes(self.statistics(x, self.family.fit(x)[0]))
        sizes = sizes[np.isfinite(sizes[:, 0])]
        return resampling.tally(sizes, bars)


def _sizes(result: _Statistics) -> Doubles:
    """The statistic, and each component over its standard deviation, without its sign."""
    deviations = np.sqrt((1 - result.loading**2).clip(1e-12))
    return np.column_stack([result.statistic, np.abs(result.components) / deviations])


def _check_limit(null: _Null, theta: Doubles, n: int) -> None:
    name = f"the smooth test of {null.family.name}"
    tied = null.margins is not None and any(
        scipy.stats.tiecorrect(ranks) < 1 - _HEAVY_TIES for ranks in null.margins.T
    )
    if tied:
        warn(
            f"The chi-square limit of {name} does not hold with so many tied ranks. "
            f"{asymptotics.BOOTSTRAP}"
        )
    elif (distance := joint_distance(null.family, theta, null.keys, null.tested, n)) is None:
        warn(
            f"Whether {n} observations bring {name} near its chi-square limit could not be "
            "checked, so the asymptotic p-value may be far off."
        )
    else:
        drawn = not isinstance(held(null.family.fitted(theta)[0]), JointDensity)
        asymptotics.check(
            {name: distance}, n, asymptotics.BOOTSTRAP if drawn else "Lower the order."
        )


def is_joint(dist: object) -> TypeGuard[JointHypothesis]:
    return issubclass(dist if isinstance(dist, type) else type(dist), JointMeasure)


def _family(dist: JointHypothesis, order: int) -> JointFamily:
    law = dist if isinstance(dist, type) else type(dist)
    free = dist is law
    if isinstance(dist, JointMeasure):
        given = held(dist)
        if not given.symbols(2 * order):
            if isinstance(given, Copula):
                return copula_family(law, given)
            return KnownFamily(given, order)
        values = set(given.leaves())
        d = given.dimension()
        counts: dict[type, int] = {
            laws.MultivariateNormal: d * (d + 3) // 2,
            laws.BivariatePoisson: 3,
        }
        free = len(values) == counts.get(law, 1) and all(
            isinstance(v, sympy.Symbol) for v in values
        )
    if free and is_copula(law):
        return copula_family(law)
    if free and law in (laws.MultivariateNormal, laws.BivariatePoisson):
        return NormalFamily() if law is laws.MultivariateNormal else PoissonFamily()
    raise InputError(
        f"{getattr(dist, '__name__', dist)} cannot be estimated here. Give every parameter a "
        "number; or pass the class of a copula, MultivariateNormal or BivariatePoisson, to "
        "estimate all."
    )


def joint_test(
    x: Doubles,
    omitted: int,
    dist: JointHypothesis,
    order: int,
    pvalue: str,
    resamples: int,
    rng: Seed,
    n_jobs: int | None,
    *,
    ranked: bool = False,
    only_dependence: bool = False,
) -> JointTest:
    if (order := inputs.integer(order, "the order", least=1)) > _HIGHEST_ORDER:
        raise InputError(f"In several variables the order can be {_HIGHEST_ORDER} at most.")
    family, (n, d) = _family(dist, order), x.shape
    if isinstance(dist, JointMeasure):
        wanted = held(dist).dimension()
    else:
        wanted = max(d, 2) if dist is laws.MultivariateNormal else 2
    if d != wanted:
        implied = d == wanted + 1 and isinstance(dist, laws.Dirichlet | laws.Multinomial)
        raise InputError(
            f"The data need a column for each of {wanted} variables, and have {d}."
            + " Leave out the last, which follows from the others." * implied
        )
    if n <= max(order, d + 1):
        raise InputError(f"{n} observations are too few for a test of order {order}.")
    if scipy.special.comb(order + d, d) * n > 50 * _IN_MEMORY:
        raise LimitError(
            f"{n} observations are too many for a test of order {order} in {d} variables."
        )
    family.check(x)
    keys = family.keys if isinstance(family, KnownFamily) else up_to(d, order)[1:]
    if only_dependence:
        keys = sorted(keys, key=lambda key: max(key) < sum(key))
    left_out = {key for key in keys if only_dependence and max(key) == sum(key)}
    tested = [i for i, key in enumerate(keys) if sum(key) >= family.lowest and key not in left_out]
    if not tested or (order < 2 and ranked):
        raise InputError(
            f"The fit of {family.name} leaves no component to test up to order {order}."
        )
    null = _Null(family, keys, tested, np.sort(x, axis=0) if ranked else None)
    theta, (edge,) = family.fit(x[None])
    result = null.statistics(x[None], theta, fine=True)
    if not np.isfinite(sizes := _sizes(result)[0]).all():
        raise FitError(
            f"The fit of {family.name} to these data fails, or its statistic is beyond floats. "
            "Near perfect dependence, a lower order may help."
        )
    df, failed = int(result.df[0]), 0
    if resampling.is_asymptotic(pvalue):
        resamples = 0
        pvalues = scipy.special.chdtrc([df, *[1] * len(tested)], [sizes[0], *sizes[1:] ** 2])
        if asymptotics.is_checking():
            _check_limit(null, theta, n)
    else:
        task = partial(null.exceeding, theta, n, resampling.lowered(sizes))
        batch = _IN_MEMORY // (family.room + 2 * n * len(keys))
        pvalues, failed = resampling.bootstrap(task, resamples, batch, rng, n_jobs)
    names = [keys[i] for i in tested]
    return JointTest(
        float(sizes[0]),
        float(pvalues[0]),
        df,
        order,
        dict(zip(names, result.components[0].tolist(), strict=True)),
        np.eye(len(tested)) - np.outer(result.loading, result.loading),
        # Ranks leave a power of one variable little or no room to move.
        {
            k: float(p)
            for k, p in zip(names, pvalues[1:], strict=True)
            if not (ranked and max(k) == sum(k))
        },
        *family.fitted(theta),
        bool(edge),
        resamples,
        failed,
        n,
        omitted,
        f"Smooth test of {'the dependence in ' * only_dependence}{family.name}",
        null.margins is not None and not np.diff(null.margins, axis=0).all(),
    )


@default_errstate
def copula_test(
    x: Data,
    y: Data,
    copula: JointHypothesis = FGM,
    order: int = 3,
    *,
    part: str = "full",
    margins: str = "ranks",
    pvalue: str = "bootstrap",
    resamples: int = 9999,
    rng: Seed = None,
    nan_policy: str = "raise",
    n_jobs: int | None = None,
) -> JointTest:
    """Test whether pairs have a copula, whatever their margins are.

    Parameters
    ----------
    x, y : array_like
        The pairs.
    copula : JointMeasure or a class of one, default FGM
        `FGM`, `GaussianCopula`, `Clayton` or `Frank`. The parameter of a class is estimated by
        maximum likelihood.
    order : int, default 3
        The highest total degree.
    part : {"full", "dependence"}, default "full"
        ``"full"`` takes every polynomial up to the total degree ``order``. ``"dependence"`` takes
        those that are orthogonal to all in x alone and in y alone.
    margins : {"ranks", "uniform"}, default "ranks"
        ``"ranks"`` uses rank/(n + 1), with the mean rank for ties. ``"uniform"`` takes the data as
        they are.
    pvalue : {"bootstrap", "asymptotic"}, default "bootstrap"
        ``"bootstrap"`` ranks and fits anew in each resample. With ranks, ``"asymptotic"`` is close
        to its level only for the dependence part of FGM, and is refused otherwise.
    resamples : int, default 9999
        The number of bootstrap resamples.
    rng : int or numpy.random.Generator, optional
        A seed, or the source of random numbers.
    nan_policy : {"raise", "omit"}, default "raise"
        What to do with missing values.
    n_jobs : int, optional
        The number of joblib workers, or -1 for all cores. The result does not depend on it.

    Returns
    -------
    JointTest
        The statistic and its components.

    Raises
    ------
    InputError
        If an asymptotic p-value is asked for where ranking changes the limit law.
    FitError
        If the fit fails, as it may near perfect dependence.

    See Also
    --------
    smooth_test

    References
    ----------
    Rayner, Thas, Pipelers and Beh (2013). Calculating bivariate orthonormal polynomials by
    recurrence. Australian and New Zealand Journal of Statistics 55, 15-24.

    Examples
    --------
    >>> from exactpoly import stats
    >>> result = stats.copula_test(range(8), [0, 2, 1, 4, 3, 7, 5, 6], resamples=99, rng=1)
    >>> result.estimates, result.on_boundary
    ({'beta': 1.0}, True)
    """
    if not is_copula(law := copula if isinstance(copula, type) else type(copula)):
        raise InputError(
            f"The copula must be FGM, GaussianCopula, Clayton or Frank, not {copula!r}."
        )
    only = inputs.choice(part, "the part", ("full", "dependence")) == "dependence"
    ranked = inputs.choice(margins, "the margins", ("ranks", "uniform")) == "ranks"
    if ranked and pvalue == "asymptotic" and not (only and law is FGM):
        raise InputError(
            "Ranking changes the limit law of this statistic, so its chi-square p-value would be "
            "wrong. Use the bootstrap."
        )
    pairs, omitted = rows_of([x, y], None, nan_policy)
    pairs = scipy.stats.rankdata(pairs, axis=0) / (len(pairs) + 1) if ranked else pairs
    settings = order, pvalue, resamples, rng, n_jobs
    return joint_test(pairs, omitted, copula, *settings, ranked=ranked, only_dependence=only)
