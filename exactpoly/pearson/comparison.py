"""Observed counts against those that a fit expects."""

from dataclasses import dataclass

import numpy as np
from flint import arb
from numpy.typing import ArrayLike

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.balls import working_precision
from exactpoly.arithmetic.doubles import Doubles, Integers, as_doubles
from exactpoly.display.figures.polynomials import plot_rootogram
from exactpoly.display.figures.pyplot import Figure
from exactpoly.display.printable import Printable
from exactpoly.display.tables import latex_table, text_table
from exactpoly.errors import InputError, LimitError
from exactpoly.pearson.functional import FitFunctional
from exactpoly.runtime.errstate import default_errstate

_LEAST_EXPECTED = 5
_WIDEST = 1_000_000


@default_errstate
@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Printable):
    """Counts at each integer from the least observation to the greatest, and Pearson's chi-square.

    For the chi-square, each tail beyond the data is a cell, and the end cells are pooled inwards
    until they expect 5. ``df`` is ``cells`` less 1 and less the number of fitted coefficients.
    ``pvalue`` is None if that leaves none. It is only a guide, since moments are not efficient
    estimates. An observation outside the support makes the statistic infinite.
    """

    values: Integers
    observed: Integers
    expected: Doubles
    statistic: float
    cells: int
    df: int
    pvalue: float | None

    def plot(self) -> Figure:
        """A hanging rootogram, as a Matplotlib figure. It needs the ``plot`` extra."""
        return plot_rootogram(self.values, self.observed, self.expected)

    def _rows(self) -> list[tuple[str, str, str]]:
        rows = zip(self.values, self.observed, self.expected, strict=True)
        return [("r", "observed", "expected"), *((str(v), str(o), f"{e:.2f}") for v, o, e in rows)]

    def __repr__(self) -> str:
        if self.pvalue is not None:
            test = f"df = {self.df}, p = {self.pvalue:.3g}"
        else:
            test = "no degrees of freedom"
        last = f"chi-square = {self.statistic:.4g} on {self.cells} pooled cells, {test}"
        return "\n".join([*text_table(self._rows()), last])

    def _as_latex(self) -> str:
        return latex_table(self._rows(), rf"\hline & \chi^2 & {self.statistic:.2f}")


def compare(fit: FitFunctional, data: ArrayLike, counts: ArrayLike | None) -> Comparison:
    inputs.require_aligned(data, counts)
    points = as_doubles(data, "the data")
    times = np.ones(points.shape) if counts is None else as_doubles(counts, "the counts")
    if points.ndim != 1 or points.shape != times.shape:
        raise InputError("The data must be one list of integers, with one count for each.")
    are_integers = (points == np.floor(points)).all() and (times == np.floor(times)).all()
    if not (are_integers and (times >= 0).all() and times.any()):
        raise InputError(
            "The data must be integers, and the counts integers that are not negative and not all "
            "zero."
        )
    points, times = points[times > 0], times[times > 0]
    if np.ptp(points) > _WIDEST:
        raise LimitError(f"The data may spread over {_WIDEST} integers, and these are wider.")
    values = np.arange(int(points.min()), int(points.max()) + 1)
    observed = np.bincount((points - values[0]).astype(int), times).astype(np.int64)
    expected = observed.sum() * fit.table.pmf(values.astype(float))
    below, through = fit.table.cdf(np.array([values[0] - 1, values[-1]], dtype=float))
    tails = observed.sum() * np.array([below, 1 - through])
    cells = np.vstack([[0, tails[0]], np.stack([observed, expected], axis=1), [0, tails[1]]])
    for _ in range(2):
        enough = int(np.argmax(np.append(np.cumsum(cells[:-1, 1]) >= _LEAST_EXPECTED, True)))
        cells = np.vstack([cells[: enough + 1].sum(axis=0), cells[enough + 1 :]])[::-1]
    with np.errstate(divide="ignore", invalid="ignore"):
        statistic = float(np.nansum((cells[:, 0] - cells[:, 1]) ** 2 / cells[:, 1]))
    if not fit.support[0] <= values[0] <= values[-1] <= fit.support[1]:
        statistic = np.inf  # Pooling would hide an observation that cannot occur.
    fitted = len(fit.solution.model.terms) - 1 + fit.model.symmetric
    df, pvalue = max(len(cells) - 1 - fitted, 0), None
    if df:
        with working_precision(128):
            if np.isfinite(statistic):
                pvalue = float(arb(statistic / 2).gamma_upper(df / 2, regularized=1))
            else:
                pvalue = 0.0
    return Comparison(values, observed, expected, statistic, len(cells), df, pvalue)
