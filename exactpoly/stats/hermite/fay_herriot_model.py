"""The small-area model of Fay and Herriot (1979), and the shape of its residuals (Janicki and
McElroy 2016, section 4.1)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from exactpoly.arithmetic.doubles import Doubles, as_doubles
from exactpoly.display.figures.pyplot import Figure
from exactpoly.display.tables import Tabular, beside, shown
from exactpoly.errors import FitError, InputError
from exactpoly.runtime.errstate import default_errstate
from exactpoly.stats.hermite.fit import Band, HermiteFit, hermite_fit
from exactpoly.stats.sample import Data, observations


@default_errstate
@dataclass(frozen=True, repr=False, eq=False)
class FayHerriot(Tabular):
    """The result of `fay_herriot`.

    Attributes
    ----------
    variance : float
        Of the areas' own effects, by restricted maximum likelihood.
    coefficients, covariance : numpy.ndarray
        Of the regression, with any intercept first.
    predictions, prediction_variances : numpy.ndarray
        For each area, the empirical best linear unbiased predictor, and its variance if the
        parameters were known.
    residuals : numpy.ndarray
        The predicted effects over their standard deviations. They are nearly independent and
        standard normal if the model holds.
    intercept : bool
        Whether the regression has a constant term.

    See Also
    --------
    fay_herriot

    Examples
    --------
    >>> from exactpoly import stats
    >>> stats.fay_herriot([1, 2, 4, 9], [2, 2, 2, 2]).predictions.round(2)
    array([1.47, 2.32, 4.  , 8.21])
    """

    variance: float
    coefficients: Doubles
    covariance: Doubles
    predictions: Doubles
    prediction_variances: Doubles
    residuals: Doubles
    intercept: bool

    def transformation(self, degree: int | str = 3) -> HermiteFit:
        """The Hermite fit to the residuals.

        Parameters
        ----------
        degree : int or "auto", default 3
            As for `hermite_fit`.

        Returns
        -------
        HermiteFit
            The fit.
        """
        return hermite_fit(self.residuals, degree)

    def intervals(self, level: float = 0.95, *, degree: int | str = 3) -> Band:
        """Empirical Bayes intervals for the areas.

        They take the shortest interval of the monotone fit in place of the normal one, and leave
        out the error in the parameters.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level, between 0 and 1.
        degree : int or "auto", default 3
            As for `hermite_fit`.

        Returns
        -------
        Band
            The arrays ``estimate``, ``low`` and ``high``.
        """
        if not self.variance:
            raise FitError(
                "The variance of the areas' effects is estimated as 0, so the empirical Bayes "
                "intervals would have no width. Use the regression's own intervals."
            )
        low, high = self.transformation(degree).monotone().shortest_interval(level)
        centre, spread = self.predictions, np.sqrt(self.prediction_variances)
        return Band(centre, centre + low * spread, centre + high * spread)

    def plot(self, level: float = 0.95, *, degree: int | str = 3) -> Figure:
        """Plot the Hermite fit to the residuals against the diagonal. It needs the ``plot`` extra.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level, between 0 and 1.
        degree : int or "auto", default 3
            As for `hermite_fit`.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        return self.transformation(degree).plot(level, standard=True)

    def _table(self) -> tuple[str, list[list[str]], list[str]]:
        rows = [["term", "coefficient", "standard error"]]
        pairs = zip(self.coefficients, np.sqrt(np.diag(self.covariance)), strict=True)
        for k, (value, error) in enumerate(pairs, not self.intercept):
            rows.append(
                [f"covariate {k}" if k else "intercept", beside(value, error), shown(error, 3)]
            )
        note = f"variance of the areas' effects, by REML = {shown(self.variance)}"
        return f"Fay-Herriot model of {len(self.residuals)} areas", rows, [note]


class _Regression(NamedTuple):
    """Weighted least squares at one value of the effects' variance."""

    weights: Doubles
    #: Each times the root of its weight.
    residuals: Doubles
    leverages: Doubles
    coefficients: Doubles
    triangle: Doubles

    def score(self) -> float:
        """Twice the derivative of the restricted log likelihood (Harville 1977)."""
        return float(self.weights @ (self.residuals**2 - 1 + self.leverages))

    def deviance(self) -> float:
        determinant = 2 * np.log(np.abs(np.diag(self.triangle))).sum() - np.log(self.weights).sum()
        return float(determinant + self.residuals @ self.residuals)


def _regression(y: Doubles, design: Doubles, variances: Doubles) -> _Regression:
    roots = variances**-0.5
    q, r = np.linalg.qr(design * roots[:, None])
    turned = q.T @ (y * roots)
    return _Regression(
        roots**2, y * roots - q @ turned, (q * q).sum(axis=1), np.linalg.solve(r, turned), r
    )


def _restricted_estimate(y: Doubles, design: Doubles, variances: Doubles) -> float:
    """The likelihood may have several peaks, or have its highest at 0, so all are compared."""
    from scipy.optimize import brentq

    def at(variance: float) -> _Regression:
        return _regression(y, design, variances + variance)

    plain = _regression(y, design, np.ones(len(y))).residuals
    # Above this, the squares cannot make up for the degrees of freedom, and the score is negative.
    top = 2 * (plain @ plain / (len(y) - design.shape[1]) + variances.max())
    bottom = variances.min() / 100
    grid = [0.0, *np.geomspace(bottom, top, int(20 * np.log10(top / bottom)))]
    rises = [at(variance).score() > 0 for variance in grid]
    brackets = (grid[i : i + 2] for i in range(len(grid) - 1) if rises[i] and not rises[i + 1])
    peaks = [brentq(lambda v: at(v).score(), *ends, xtol=bottom * 1e-14) for ends in brackets]
    return float(min([0.0] * (not rises[0]) + peaks, key=lambda v: at(v).deviance()))


def _design(covariates: ArrayLike | None, n: int, intercept: bool) -> Doubles:
    given = np.empty((n, 0)) if covariates is None else as_doubles(covariates, "the covariates")
    given = given[:, None] if given.ndim == 1 else given
    if given.ndim != 2 or len(given) != n:
        raise InputError(
            f"The covariates need a row for each of {n} areas, and have the shape {given.shape}."
        )
    if (missing := np.isnan(given).any(axis=1)).any():
        raise InputError(f"Row {missing.argmax()} of the covariates holds NaN.")
    design = np.column_stack([np.ones((n, int(intercept))), given])
    if not 0 < (terms := design.shape[1]) < n - 1:
        raise InputError(
            f"The regression needs a term, and 2 more areas than terms. It has {terms} and {n}."
        )
    sizes = np.abs(design).max(axis=0)
    if not sizes.all() or np.linalg.matrix_rank(design / sizes, rtol=1e-11) < terms:
        advice = " If one is constant, pass intercept=False." * intercept
        raise InputError(f"The covariates are collinear. Leave one out.{advice}")
    return design


@default_errstate
def fay_herriot(
    estimates: Data, variances: Data, covariates: ArrayLike | None = None, *, intercept: bool = True
) -> FayHerriot:
    """Fit the Fay-Herriot model to small areas.

    It is y = x'b + u + e, where u has an unknown variance and e a known one.

    Parameters
    ----------
    estimates, variances : array_like
        The direct survey estimate y of each area, and its sampling variance.
    covariates : array_like, optional
        A row for each area.
    intercept : bool, default True
        Whether the regression has a constant term.

    Returns
    -------
    FayHerriot
        The regression, the predictions and the residuals.

    Raises
    ------
    InputError
        If a variance is not positive, or the covariates are collinear.

    See Also
    --------
    hermite_fit

    References
    ----------
    Fay and Herriot (1979). Estimates of income for small places. Journal of the American
    Statistical Association 74, 269-277.

    Janicki and McElroy (2016). Hermite expansion and estimation of monotonic transformations of
    Gaussian data. Journal of Nonparametric Statistics.

    Examples
    --------
    >>> from exactpoly import stats
    >>> model = stats.fay_herriot([1, 2, 4, 9], [2, 2, 2, 2])
    >>> round(model.variance, 6), model.residuals.round(3)
    (10.666667, array([-0.973, -0.649,  0.   ,  1.622]))
    """
    (y, _) = observations(estimates, None, "the estimates")
    (known, _) = observations(variances, None, "the variances")
    if len(y) != len(known):
        raise InputError(f"There are {len(y)} estimates but {len(known)} variances.")
    if (bad := (known < 1e-100) | (known > 1e100) | (np.abs(y) > 1e50)).any():
        raise InputError(
            f"Area {bad.argmax()} has the estimate {y[bad.argmax()]:g} with the variance "
            f"{known[bad.argmax()]:g}. A variance must be positive, and both of a moderate size."
        )
    design = _design(covariates, len(y), bool(intercept))
    variance = _restricted_estimate(y, design, known)
    regression = _regression(y, design, known + variance)
    if (alone := regression.leverages > 1 - 1e-10).any():
        raise InputError(
            f"The covariates fit area {alone.argmax()} exactly, so it has no residual. Leave it "
            "out, with the covariate that singles it out."
        )
    if np.abs(regression.residuals).max() < 1e-13 * np.abs(y * np.sqrt(regression.weights)).max():
        regression = regression._replace(
            residuals=np.zeros(len(y))
        )  # The fit is exact, but for rounding.
    inverse = np.linalg.inv(regression.triangle)
    return FayHerriot(
        variance=variance,
        coefficients=regression.coefficients,
        covariance=inverse @ inverse.T,
        predictions=y - known * np.sqrt(regression.weights) * regression.residuals,
        prediction_variances=known * variance * regression.weights,
        # The shrinkage of equations (25) and (26) cancels, so this holds at a variance of 0 too.
        residuals=regression.residuals / np.sqrt(1 - regression.leverages),
        intercept=bool(intercept),
    )
