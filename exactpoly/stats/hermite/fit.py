"""The Hermite estimate of the transformation that takes a normal variable to the data."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.special
from numpy.typing import ArrayLike

from exactpoly._stored import stored_tuple
from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.doubles import Doubles, as_doubles
from exactpoly.display.figures.hermite import plot_transformation
from exactpoly.display.figures.pyplot import Figure
from exactpoly.display.tables import Tabular, beside, shown
from exactpoly.errors import InputError, PrecisionError, warn
from exactpoly.runtime.errstate import default_errstate
from exactpoly.stats.hermite import basis, estimator, misfit
from exactpoly.stats.hermite.distribution import Transformed, scores_of
from exactpoly.stats.hermite.projection import sturm
from exactpoly.stats.hermite.projection.monotone import projection
from exactpoly.stats.sample import Data, observations

#: Ties are heavy if two observations are equal this often, as when a fifth share one value.
_HEAVY_TIES = 0.04
_MOST_POINTS_DRAWN = 400
_USUAL_LEVEL = 0.95


@stored_tuple
class Band(NamedTuple):
    """Estimates, with the ends of their pointwise confidence intervals."""

    estimate: Doubles
    low: Doubles
    high: Doubles


@default_errstate
@dataclass(frozen=True, repr=False, eq=False)
class HermiteFit(Tabular, Transformed):
    """The result of `hermite_fit`. If it is monotone, it is a distribution and a measure.

    Attributes
    ----------
    coefficients : numpy.ndarray
        J_0 to J_degree in g(z) = sum of J_k H_k(z), for the orthonormal Hermite polynomials.
    covariance : numpy.ndarray
        That of the coefficients themselves. Equation (8) is n times it, `limit_covariance`.
    n, omitted : int
        The observations used, and the missing ones left out.
    trim : float
        The fraction of each tail that was trimmed.
    block : int or None
        The length of the blocks, if the covariance comes from subsampling.
    alpha : float or None
        The level of the tests that chose the degree, if they did.
    distance : float
        How far `monotone` moved the coefficients, in the Hermite norm.

    See Also
    --------
    hermite_fit

    Examples
    --------
    >>> from exactpoly import stats
    >>> fit = stats.hermite_fit([3, 1, 4, 15, 9, 2, 6, 5, 35, 8], degree=3)
    >>> fit.degree, fit.monotone().is_monotone
    (3, True)
    """

    coefficients: Doubles
    covariance: Doubles
    n: int
    omitted: int
    trim: float
    block: int | None
    alpha: float | None
    distance: float
    #: Normal scores, and the order statistics that have them.
    _points: Doubles = field(repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        # The proof of monotonicity is kept, so what it is about must not change.
        self.coefficients.flags.writeable = self.covariance.flags.writeable = False

    @property
    def degree(self) -> int:
        """The highest degree."""
        return len(self.coefficients) - 1

    @property
    def limit_covariance(self) -> Doubles:
        """The covariance times n: equation (8) of Janicki and McElroy (2016)."""
        return self.n * self.covariance

    @property
    def standard_errors(self) -> Doubles:
        """The standard errors of the coefficients."""
        return np.sqrt(np.diag(self.covariance))

    def confidence_interval(self, level: float = 0.95) -> Band:
        """A confidence interval for each coefficient, from the normal limit.

        Above degree 2 these undercover unless n is large: 54% in place of 95% for J_3 of 100
        logistic observations.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level, between 0 and 1.

        Returns
        -------
        Band
            The arrays ``estimate``, ``low`` and ``high``.
        """
        return _band(self.coefficients, self.standard_errors, level)

    def band(self, z: ArrayLike, level: float = 0.95) -> Band:
        """A pointwise confidence band for g (Corollary 2.1).

        The band is for g cut off at this degree. An `AccuracyWarning` says where it misses the
        sample by more than chance explains.

        Parameters
        ----------
        z : array_like
            Normal scores.
        level : float, default 0.95
            The confidence level, between 0 and 1.

        Returns
        -------
        Band
            The arrays ``estimate``, ``low`` and ``high``.
        """
        band = self._pointwise(z := as_doubles(z, "the scores"), level)
        if not self.trim:  # A trimmed g is meant to differ from the sample.
            self._check_quantiles(z, level)
        return band

    def quantile_band(self, q: ArrayLike, level: float = 0.95) -> Band:
        """A pointwise confidence band for quantiles (Remark 3). See `band`.

        Parameters
        ----------
        q : array_like
            Probabilities.
        level : float, default 0.95
            The confidence level, between 0 and 1.

        Returns
        -------
        Band
            The arrays ``estimate``, ``low`` and ``high``.
        """
        if not np.isfinite(z := scores_of(q)).all():
            raise InputError("A quantile has a band only strictly between 0 and 1.")
        band = self._pointwise(z, level)
        self._check_trim()
        self._check_quantiles(z, level)
        return band

    def _pointwise(self, z: Doubles, level: float) -> Band:
        hermite = np.moveaxis(basis.values(z, self.degree), 0, -1)
        variances = ((hermite @ self.covariance) * hermite).sum(axis=-1)
        return _band(hermite @ self.coefficients, np.sqrt(np.maximum(variances, 0)), level)

    def _distribution(self) -> Doubles:
        coefficients = super()._distribution()
        self._check_trim()
        return coefficients

    @cached_property
    def _trim_dominates(self) -> bool:
        """Whether it would move even the fit to normal data by more than the sampling error."""
        normal = estimator.of_normal_data(self.degree, Fraction(self.trim))
        bias = self.coefficients[:2] @ (normal - np.eye(2, self.degree + 1))
        return bool(bias @ bias > np.trace(self.covariance))

    def _check_trim(self) -> None:
        if self._trim_dominates:
            warn(
                f"Trimming {self.trim:g} takes g as 0 in both tails, so the quantiles and "
                "probabilities of this fit are not those of the data. For those, do not trim."
            )

    @cached_property
    def _deviates(self) -> Doubles:
        fitted = basis.series(self.coefficients, self._points[0])
        deviates = misfit.deviates(fitted, self._points, self.n)
        if self.block is None:
            return deviates
        # Dependence inflates the variance of a count by about as much as that of the mean, at most.
        variance = self.coefficients[1:] @ self.coefficients[1:]
        return deviates * np.sqrt(variance / max(self.limit_covariance[0, 0], variance))

    def _check_quantiles(self, z: Doubles, level: float | None = None) -> None:
        """With a level, check the band. Without one, check the estimate as well."""
        if self._trim_dominates:
            return
        scores, ordered = self._points
        estimate, low, high = self._pointwise(scores, _USUAL_LEVEL if level is None else level)
        flagged = misfit.missed(self._points, self._deviates, low, high, self.degree)
        if level is None:
            flagged |= misfit.is_gross(self._deviates)
        if (i := misfit.first_at(np.ravel(z), scores, flagged)) is not None:
            fitted, own = (beside(v[i], abs(estimate[i] - ordered[i])) for v in (estimate, ordered))
            q = scipy.special.ndtr(scores[i])
            warn(
                f"{self} misses its sample by more than chance explains: its quantile at "
                f"{beside(q, min(q, 1 - q))} is {fitted}, and the sample's is {own}. Its "
                "quantiles, bands and probabilities leave out this bias. Try another degree, or "
                "transform the data first, as by a logarithm."
            )

    def monotone(self) -> HermiteFit:
        """The nearest fit that does not decrease, with its covariance by Theorem 3.1.

        See `project_monotone`. That covariance is singular, and it holds where the true
        coefficients lie well outside the monotone ones; not so for nearly normal data.

        Returns
        -------
        HermiteFit
            This fit itself, if it is monotone.
        """
        if self.is_monotone:
            return self
        projected = projection(inputs.exact_list(self.coefficients, "the coefficients"), None)
        coefficients = np.array(projected.coefficients)
        jacobian = np.array([list(map(float, row)) for row in projected.jacobian.tolist()])
        # What is left of the barrier would pass for the variance of a coefficient that is zero.
        jacobian[(coefficients == 0) & (np.abs(jacobian).max(axis=1) < 1e-60)] = 0
        variances, axes = np.linalg.eigh(self.covariance)
        root = jacobian @ axes * np.sqrt(np.maximum(variances, 0))
        distance = float(np.linalg.norm(coefficients - self.coefficients))
        return replace(self, coefficients=coefficients, covariance=root @ root.T, distance=distance)

    def plot(self, level: float = 0.95, *, standard: bool = False) -> Figure:
        """Plot g cut off at this degree, with its band, against the straight line of normal data.

        The sorted data show the truncation bias. It needs the ``plot`` extra.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level, between 0 and 1.
        standard : bool, default False
            Draw the diagonal, in place of the nearest line.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        z = np.linspace(-1, 1, 401) * max(self._points[0, -1] + 0.1, 2)
        normal = estimator.of_normal_data(self.degree, Fraction(self.trim))
        weights = [0, 1] if standard else self.coefficients[:2] / np.diag(normal)
        line = basis.series(weights @ normal, z)
        label = "standard " * standard + "normal data" + ", trimmed" * (self.n * self.trim >= 1)
        return plot_transformation(
            str(self), z, self._pointwise(z, level), float(level), line, label, self._points
        )

    def __str__(self) -> str:
        kind = "monotone Hermite" if self.distance else "Hermite"
        return f"The {kind} fit of degree {self.degree} to {self.n} observations"

    def _table(self, level: float = 0.95) -> tuple[str, list[list[str]], list[str]]:
        estimate, low, high = self.confidence_interval(level)
        fraction = f"{100 * level:.10g}%"
        rows = [["k", "J_k", "standard error", f"{fraction} low", f"{fraction} high"]]
        for k, error in enumerate(self.standard_errors):
            ends = (beside(column[k], error) for column in (low, high))
            rows.append([str(k), beside(estimate[k], error), shown(error, 3), *ends])
        return str(self), rows, self._notes([row[1] for row in rows[1:]])

    def _notes(self, rounded: list[str]) -> list[str]:
        notes = []
        if self.alpha is not None:
            notes.append(f"The degree was chosen by tests at the level {self.alpha:g}.")
        if self.trim:
            notes.append(
                f"A fraction {self.trim:g} of each tail was trimmed: g counts as 0 there, so the "
                "coefficients are not location-equivariant."
            )
        if self.block is not None:
            notes.append(f"Standard errors are from blocks of {self.block} observations.")
        if self.omitted:
            notes.append(f"Missing observations left out: {self.omitted}.")
        if self.distance:
            notes.append(f"The projection moved the coefficients by {shown(self.distance, 3)}.")
        if not self.is_monotone:
            return [*notes, "The polynomial decreases somewhere."]
        holds = sturm.is_monotone(list(map(inputs.decimal, rounded)))
        caution = "" if holds else ", but only with all the digits of its floats"
        return [*notes, f"The polynomial is proved not to decrease{caution}."]


def table_at(fit: HermiteFit, level: float) -> tuple[str, list[list[str]], list[str]]:
    """The fit's own table, with intervals of another level."""
    return fit._table(level)


def _band(estimate: Doubles, errors: Doubles, level: float) -> Band:
    margin = estimator.critical_value(inputs.probability(level, "the level")) * errors
    return Band(estimate, estimate - margin, estimate + margin)


@default_errstate
def hermite_fit(
    data: Data,
    degree: int | str = 5,
    trim: float = 0,
    *,
    block: int | None = None,
    alpha: float = 0.05,
    nan_policy: str = "raise",
) -> HermiteFit:
    """Estimate the increasing g for which the data are g(Z), with Z standard normal.

    The Hermite coefficients of g are estimated by weighted sums of the order statistics (Janicki
    and McElroy 2016). After the sort, time and memory are linear in the number of observations.

    Parameters
    ----------
    data : array_like
        The observations.
    degree : int or "auto", default 5
        Up to 31. ``"auto"`` tests J_3, J_5, ..., J_11 in turn at the level ``alpha``, and takes the
        odd degree before the first that does not differ from zero, but at least 3.
    trim : float, default 0
        The fraction of each tail over which g is taken as 0. The rest is not rescaled, so any
        trimming destroys location equivariance: centre the data first.
    block : int, optional
        For a stationary series in its order: take the covariance from all blocks of this length. It
        should be long beside the dependence, and short beside the series. Short blocks understate
        the variances of the higher coefficients.
    alpha : float, default 0.05
        The level of the tests that choose the degree.
    nan_policy : {"raise", "omit"}, default "raise"
        ``"omit"`` leaves out missing values.

    Returns
    -------
    HermiteFit
        The coefficients and their covariance.

    Raises
    ------
    InputError
        If the data are constant, or too few for the degree.

    See Also
    --------
    hermite_coefficients, project_monotone

    References
    ----------
    Janicki and McElroy (2016). Hermite expansion and estimation of monotonic transformations of
    Gaussian data. Journal of Nonparametric Statistics.

    Examples
    --------
    >>> from exactpoly import stats
    >>> fit = stats.hermite_fit([3, 1, 4, 15, 9, 2, 6, 5, 35, 8], degree=3)
    >>> fit.coefficients.round(3), fit.is_monotone
    (array([ 8.8  ,  7.899,  3.924, -0.078]), False)
    >>> fit.monotone().ppf([0.5, 0.9]).round(2)
    array([ 6.29, 20.14])
    """
    x, omitted = observations(data, nan_policy)
    fraction, level = _trim(trim), inputs.probability(alpha, "the level alpha")
    highest = highest_degree(degree, len(x))
    ordered = np.sort(x)
    kept = ordered[int(len(x) * fraction) : len(x) - int(len(x) * fraction)]
    require_spread(kept, highest, " after trimming" * (len(kept) < len(x)))
    if block is None:
        coefficients, limit = estimator.with_covariance(ordered, highest, fraction)
    else:
        block = _block(block, len(x), highest, omitted)
        coefficients = estimator.estimates(ordered, highest, fraction)
        limit = estimator.subsampled(x, highest, fraction, block)
    _warn_of_ties(kept)
    covariance, auto = limit / len(x), isinstance(degree, str)
    count = 1 + (estimator.tested_degree(coefficients, covariance, level) if auto else highest)
    return HermiteFit(
        coefficients[:count],
        covariance[:count, :count],
        len(x),
        omitted,
        float(fraction),
        block,
        level if auto else None,
        0.0,
        _thinned(ordered),
    )


def highest_degree(degree: object, n: int) -> int:
    """The degree, or the last one that "auto" may choose."""
    if isinstance(degree, str):
        inputs.choice(degree, "the degree, if it is no number,", ("auto",))
        return max(min(estimator.HIGHEST_TESTED, n - 1 - n % 2), 3)
    if (degree := inputs.integer(degree, "the degree", least=1)) > basis.HIGHEST_DEGREE:
        raise InputError(f"The degree of a fit can be {basis.HIGHEST_DEGREE} at most.")
    return degree


def require_spread(ordered: Doubles, degree: int, when: str = "") -> None:
    if (n := len(ordered)) <= degree:
        raise InputError(
            f"Degree {degree} has {degree + 1} coefficients, and there "
            f"{'is only 1 observation' if n == 1 else f'are only {n} observations'}{when}. "
            "Use more data or a lower degree."
        )
    least, most = float(ordered[0]), float(ordered[-1])
    if least == most:
        raise InputError(f"The data are constant{when}: every value is {least:g}.")
    if not 1e-130 < most - least < 1e130:
        raise PrecisionError(
            f"The data span {most - least:g}, so their variances do not fit a float. Rescale them."
        )


def _trim(trim: object) -> Fraction:
    fraction = inputs.exact(trim, "the trim")
    if not (fraction.is_Rational and 0 <= 2 * fraction < 1):
        raise InputError(
            f"The trim is a fraction of each tail, from 0 to below 1/2, and not {trim}."
        )
    return Fraction(fraction.p, fraction.q)


def _block(block: object, n: int, degree: int, omitted: int) -> int:
    if omitted:
        raise InputError("Blocks need a series without gaps, and this one has missing values.")
    if not degree < (block := inputs.integer(block, "the length of a block", least=1)) <= n // 2:
        raise InputError(
            f"A block has to hold more observations than the degree, {degree}, and at most half of "
            f"the {n}. This one holds {block}."
        )
    return block


def _warn_of_ties(ordered: Doubles) -> None:
    n, changes = len(ordered), ordered[1:] != ordered[:-1]
    if n - 1 - np.count_nonzero(changes) < max(3, 0.15 * n):  # Fewer repeats are never heavy.
        return
    counts = np.diff(np.flatnonzero(changes), prepend=-1, append=n - 1).astype(float)
    if counts @ (counts - 1) > _HEAVY_TIES * n * (n - 1):
        warn(
            f"The data are heavily tied: {n} observations take {len(counts)} values, and "
            f"{counts.max():.0f} share one. The fit and its intervals assume a continuous law."
        )


def _thinned(ordered: Doubles) -> Doubles:
    """Evenly along the scores, so that the tails stay whole."""
    n = len(ordered)
    grid = np.linspace(1, -1, _MOST_POINTS_DRAWN) * scipy.special.ndtri(0.5 / n)
    ranks = np.unique((n * scipy.special.ndtr(grid)).astype(int))
    return np.array([scipy.special.ndtri((ranks + 0.5) / n), ordered[ranks]])
