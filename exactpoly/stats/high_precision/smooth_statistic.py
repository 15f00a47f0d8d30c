"""The smooth statistic of one sample in ball arithmetic, where floats would lose its digits.

It takes the form of Neyman's (1959) C(alpha) test: the components are corrected by what is left of
the estimating equations. An error in the estimates is then not magnified by the inverse of a nearly
singular covariance.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy
from flint import arb, arb_mat

from exactpoly.arithmetic.balls import UndecidedError, working_precision
from exactpoly.arithmetic.doubles import Doubles
from exactpoly.stats.high_precision import estimation
from exactpoly.stats.high_precision.discretization import BallGrids, Gram, Layout
from exactpoly.stats.high_precision.estimation import BallEstimator, BallSample, MeanScores
from exactpoly.stats.high_precision.vectorize import Balls, as_balls, midpoints, whitening
from exactpoly.stats.likelihood.model import Model

_FIRST_BITS = 192
_MOST_BITS = 8192
_LARGEST_RADIUS = 1e-10
#: In standard errors. Estimates that are closer to the solution are not refined.
_LARGEST_MISFIT = 1e-7


class BallResult(NamedTuple):
    #: The statistic with each number of components.
    sums: Doubles
    components: Doubles
    covariance: Doubles
    #: How far the estimates are from solving their equations, in standard errors.
    misfit: float
    bits: int
    layout: Layout


class BallStatistic:
    def __init__(
        self,
        model: Model,
        estimator: BallEstimator,
        regular: Sequence[sympy.Symbol],
        degrees: Sequence[int],
        order: int,
    ) -> None:
        self._model = model
        self._estimator = estimator
        self._regular = regular
        self._degrees = degrees
        self._order = order
        self._grids = BallGrids(model, regular)

    @cached_property
    def _mean_scores(self) -> MeanScores:
        return MeanScores(self._model, self._regular)

    def __call__(
        self, start: Doubles, sample: BallSample, like: BallResult | None, *, refit: bool
    ) -> BallResult | None:
        """The precision and the rule are first those of ``like``. Without ``refit``, the start is
        tried as the estimate. None if there is no estimate, or the integrals do not converge."""
        theta: Balls | None = as_balls(start)
        if refit:
            theta = self._estimator.refit(start, sample, patient=False)
        if theta is None or not self._model.is_valid(theta.astype(float)[None], 2 * self._order):
            return None
        bits, layout = _FIRST_BITS, sample.layout
        if like is not None:
            bits = like.bits
            layout = like.layout._replace(centre=layout.centre, spread=layout.spread)
        while bits <= _MOST_BITS:
            try:
                result = self._at(theta, sample, bits, layout)
            except (UndecidedError, ZeroDivisionError):
                bits = bits * 3 // 2
                continue
            if result is None or refit or result.misfit < _LARGEST_MISFIT:
                return result
            return self(start, sample, like, refit=True)
        return None

    def _at(self, theta: Balls, sample: BallSample, bits: int, layout: Layout) -> BallResult | None:
        with working_precision(bits):
            if (gram := self._grids.gram(theta, self._order, layout)) is None:
                return None
            by = self._by_moments if self._estimator.degrees else self._by_likelihood
            means, covariance, residual = by(theta, sample, gram)
            size = len(self._degrees)
            basis, independent = whitening(covariance.tolist(), range(size))
            if len(independent) < size:
                raise UndecidedError
            root = arb(sample.n).sqrt()
            parts = basis * means * root
            if not all(v.rad() < _LARGEST_RADIUS * (1 + abs(v.mid())) for v in parts.entries()):
                raise UndecidedError
            with np.errstate(over="ignore"):
                sums = np.cumsum(midpoints(parts) ** 2)
            misfit = float(np.abs(midpoints(residual * root)).max(initial=0))
            components = midpoints(means * root)[:, 0]
            return BallResult(sums, components, midpoints(covariance), misfit, bits, gram.layout)

    def _by_likelihood(
        self, theta: Balls, sample: BallSample, gram: Gram
    ) -> tuple[arb_mat, arb_mat, arb_mat]:
        """The corrected means of the polynomials, their covariance I - C J^-1 C', and the means of
        the orthonormalised scores."""
        order, count = self._order, len(self._regular)
        if len(gram.independent) < 1 + count + len(self._degrees):
            raise UndecidedError
        observed = self._mean_scores.of(sample.x, sample.mean)(theta)[1:]
        # A median does not solve its likelihood equation, and takes no correction.
        scores = [
            mean if s in self._estimator.searched else gram.entries[0][i]
            for i, (s, mean) in enumerate(zip(self._regular, observed, strict=True), order + 1)
        ]
        means = arb_mat([[v] for v in (*sample.power_means(order, gram.layout), *scores)])
        polynomials = _rows(estimation.orthonormal_polynomials(gram, order), self._degrees)
        unit_scores = _rows(gram.basis, range(1, count + 1))
        projection = polynomials * arb_mat(gram.entries) * unit_scores.transpose()
        residual = unit_scores * means
        covariance = _identity(len(self._degrees)) - projection * projection.transpose()
        return polynomials * means - projection * residual, covariance, residual

    def _by_moments(
        self, theta: Balls, sample: BallSample, gram: Gram
    ) -> tuple[arb_mat, arb_mat, arb_mat]:
        """Likewise, with the covariance I + K K' and the means of the tied degrees."""
        tied = self._estimator.degrees
        polynomials, slopes = self._estimator.moment_slopes(theta, gram, self._order)
        powers = sample.power_means(self._order, gram.layout) + [arb(0)] * len(tied)
        means = polynomials * arb_mat(len(powers), 1, powers)
        matrix = arb_mat(slopes.tolist())
        k = _rows(matrix, self._degrees) * _rows(matrix, tied).inv()
        residual = _rows(means, tied)
        covariance = _identity(len(self._degrees)) + k * k.transpose()
        return _rows(means, self._degrees) - k * residual, covariance, residual


def _rows(matrix: arb_mat, rows: Sequence[int]) -> arb_mat:
    table = matrix.tolist()
    return arb_mat(len(rows), matrix.ncols(), [v for i in rows for v in table[i]])


def _identity(size: int) -> arb_mat:
    return arb_mat(size, size, 1)
