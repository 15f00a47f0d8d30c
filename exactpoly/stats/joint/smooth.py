"""The smooth test of a joint law, and that of a copula on ranks."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.special
import scipy.stats
import sympy

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.doubles import Doubles
from exactpoly.arithmetic.errstate import default_errstate
from exactpoly.errors import FitError, InputError, LimitError, warn
from exactpoly.measures.declaration import _leaves
from exactpoly.measures.joint import laws
from exactpoly.measures.joint.copulas import FGM
from exactpoly.measures.joint.measure import JointMeasure, Powers, up_to
from exactpoly.measures.joint.region import JointDensity
from exactpoly.stats import asymptotics, resampling
from exactpoly.stats.joint.asymptotics import joint_distance
from exactpoly.stats.joint.copulas import COPULAS
from exactpoly.stats.joint.estimated import NormalFamily, PoissonFamily
from exactpoly.stats.joint.family import JointFamily
from exactpoly.stats.joint.known import KnownFamily
from exactpoly.stats.sample import rows_of
from exactpoly.stats.tabular import (
    Tabular,
    by_degrees,
    listed,
    resampling_notes,
    shown,
    shown_pvalue,
    stated_pvalue,
)

_HIGHEST_ORDER, _IN_MEMORY = 8, 2**21
#: A rest of the score below this share of it is zero: the score is a polynomial, at independence.
_NO_REST = 1e-18
#: Ties that take this share of the variance of the ranks change the limit law noticeably.
_HEAVY_TIES = 0.03


@dataclass(frozen=True, repr=False, eq=False)
class JointTest(Tabular):
    """The result of a smooth test in several variables. Its attributes are those of `SmoothTest`,
    with each component under the powers of its leading monomial. ``on_boundary`` says that an
    estimate lies at an end of its range, where the limit law does not hold."""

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
        rows += [
            [
                str(key),
                by_degrees(key),
                shown(round(v, 12) + 0),
                shown_pvalue(self.component_pvalues.get(key)),
            ]
            for key, v in self.components.items()
        ]
        notes = [f"estimated by maximum likelihood: {listed(self.estimates)}"] * bool(
            self.estimates
        )
        notes += ["the estimate lies on the boundary of its range"] * self.on_boundary
        notes.append(
            f"statistic = {shown(self.statistic)}, df = {self.df}, p-value "
            f"{stated_pvalue(self.pvalue)}"
        )
        if not self.resamples and (self.on_boundary or self._tied):
            where = "on the boundary" if self.on_boundary else "with tied ranks"
            notes.append(f"the chi-square limit does not hold {where}: use the bootstrap")
        notes += resampling_notes(self.resamples, self.failed, self.omitted)
        return f"{self._title} on {self.n} observations", rows, notes


class _Found(NamedTuple):
    statistic: Doubles
    components: Doubles
    #: The covariance of the components is I less its square.
    loading: Doubles
    df: Any


@dataclass(frozen=True)
class _Null:
    family: JointFamily
    keys: list[Powers]
    tested: list[int]
    #: If the margins are ranked: the values that each sample's take, in rising order.
    margins: Doubles | None

    def found(self, x: Doubles, theta: Doubles, *, fine: bool = False) -> _Found:
        """With one score, Woodbury's formula makes V' Sigma^-1 V = V.V + (c.V)^2/(J - c.c)."""
        means, along, rest = self.family.parts(x, theta, self.keys, fine=fine)
        v, c = np.sqrt(x.shape[1]) * means[:, self.tested], along[:, self.tested]
        rest = rest + (np.delete(along, self.tested, axis=1) ** 2).sum(axis=1)
        information = rest + (c**2).sum(axis=1)
        free = rest > _NO_REST * information
        extra = (c * v).sum(axis=1) ** 2 / np.where(free, rest, np.inf)
        statistic = np.where(
            np.isnan(theta).reshape(len(x), -1).any(axis=1), np.nan, (v**2).sum(axis=1) + extra
        )
        loading = c / np.sqrt(np.where(information > 0, information, 1))[:, None]
        return _Found(
            statistic, v, loading, len(self.tested) - (~free & (information > 0) & c.any(axis=1))
        )

    def exceeding(
        self, theta: Doubles, n: int, bars: Doubles, seed: int, number: int, rows: int
    ) -> Any:
        x = self.family.draw(theta, resampling.generator(seed, number), (rows, n))
        if self.margins is not None:  # The ties of the data are those of every resample.
            np.put_along_axis(x, x.argsort(axis=1), self.margins[None], axis=1)
        sizes = _sizes(self.found(x, self.family.fit(x)[0]))
        sizes = sizes[np.isfinite(sizes[:, 0])]
        return resampling.tally(sizes, bars)


def _sizes(found: _Found) -> Doubles:
    """The statistic, and each component over its standard deviation, without its sign."""
    deviations = np.sqrt((1 - found.loading**2).clip(1e-12))
    return np.column_stack([found.statistic, np.abs(found.components) / deviations])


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
        drawn = not isinstance(null.family.fitted(theta)[0], JointDensity)
        asymptotics.check(
            {name: distance}, n, asymptotics.BOOTSTRAP if drawn else "Lower the order."
        )


def is_joint(dist: Any) -> bool:
    return isinstance(dist, JointMeasure) or (
        isinstance(dist, type) and issubclass(dist, JointMeasure)
    )


def _family(dist: Any, order: int) -> JointFamily:
    law = dist if isinstance(dist, type) else type(dist)
    if dist is not law and not dist._symbols(2 * order):
        return COPULAS[law](dist) if law in COPULAS else KnownFamily(dist, order)
    free = dist is law
    if not free and law in (*COPULAS, laws.MultivariateNormal, laws.BivariatePoisson):
        values, d = set(_leaves(tuple(dist._arguments().values()))), dist._dimension()
        needed = {laws.MultivariateNormal: d * (d + 3) // 2, laws.BivariatePoisson: 3}.get(law, 1)
        free = len(values) == needed and all(isinstance(v, sympy.Symbol) for v in values)
    if free and law in COPULAS:
        return COPULAS[law](None)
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
    dist: Any,
    order: int,
    pvalue: str,
    resamples: int,
    rng: Any,
    n_jobs: int | None,
    *,
    ranked: bool = False,
    only_dependence: bool = False,
) -> JointTest:
    if (order := inputs.whole(order, "the order", least=1)) > _HIGHEST_ORDER:
        raise InputError(f"In several variables the order can be {_HIGHEST_ORDER} at most.")
    family, (n, d) = _family(dist, order), x.shape
    wanted = (
        dist._dimension()
        if isinstance(dist, JointMeasure)
        else max(d, 2)
        if dist is laws.MultivariateNormal
        else 2
    )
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
    tested = [
        i
        for i, key in enumerate(keys)
        if sum(key) >= family.lowest and not (only_dependence and max(key) == sum(key))
    ]
    if not tested or (order < 2 and ranked):
        raise InputError(
            f"The fit of {family.name} leaves no component to test up to order {order}."
        )
    null = _Null(family, keys, tested, np.sort(x, axis=0) if ranked else None)
    theta, (edge,) = family.fit(x[None])
    found = null.found(x[None], theta, fine=True)
    if not np.isfinite(sizes := _sizes(found)[0]).all():
        raise FitError(
            f"The fit of {family.name} to these data fails, or its statistic is beyond floats. "
            "Near perfect dependence, a lower order may help."
        )
    df, failed = int(found.df[0]), 0
    if resampling.is_asymptotic(pvalue):
        resamples, shares = (
            0,
            scipy.special.chdtrc([df, *[1] * len(tested)], [sizes[0], *sizes[1:] ** 2]),
        )
        if asymptotics.is_checking():
            _check_limit(null, theta, n)
    else:
        task = partial(null.exceeding, theta, n, resampling.lowered(sizes))
        batch = _IN_MEMORY // (family.room + 2 * n * len(keys))
        shares, failed = resampling.bootstrap(task, resamples, batch, rng, n_jobs)
    names = [keys[i] for i in tested]
    return JointTest(
        float(sizes[0]),
        float(shares[0]),
        df,
        order,
        dict(zip(names, found.components[0].tolist(), strict=True)),
        np.eye(len(tested)) - np.outer(found.loading, found.loading),
        # Ranks leave a power of one variable little or no room to move.
        {
            k: float(p)
            for k, p in zip(names, shares[1:], strict=True)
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
    x: Any,
    y: Any,
    copula: Any = FGM,
    order: int = 3,
    *,
    part: str = "full",
    margins: str = "ranks",
    pvalue: str = "bootstrap",
    resamples: int = 9999,
    rng: Any = None,
    nan_policy: str = "raise",
    n_jobs: int | None = None,
) -> JointTest:
    """Test whether pairs have a copula, whatever their margins are.

    Parameters
    ----------
    copula
        A class, whose parameter is estimated by maximum likelihood; or an instance.
    part
        ``"full"`` takes every polynomial up to the total degree ``order``. ``"dependence"`` takes
        those that are orthogonal to all in x alone and in y alone.
    margins
        ``"ranks"`` uses rank/(n + 1), with the mean rank for ties. ``"uniform"`` takes the data as
        they are.
    pvalue
        ``"bootstrap"`` ranks and fits anew in each resample. With ranks, ``"asymptotic"`` is close
        to its level only for the dependence part of FGM, and is refused otherwise.

    Examples
    --------
    >>> found = copula_test(range(8), [0, 2, 1, 4, 3, 7, 5, 6], resamples=99, rng=1)
    >>> found.estimates, found.on_boundary
    ({'beta': 1.0}, True)
    """
    if (law := copula if isinstance(copula, type) else type(copula)) not in COPULAS:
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
    return joint_test(
        pairs,
        omitted,
        copula,
        order,
        pvalue,
        resamples,
        rng,
        n_jobs,
        ranked=ranked,
        only_dependence=only,
    )
