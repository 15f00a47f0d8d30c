"""The smooth statistic of many samples at once, under one null hypothesis."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from exactpoly.arithmetic.doubles import Doubles
from exactpoly.errors import DegreeError, InputError, MomentError, PrecisionError
from exactpoly.stats import resampling
from exactpoly.stats.estimation import Moments, fitted
from exactpoly.stats.frames import Components, Frames
from exactpoly.stats.grids import Sampler
from exactpoly.stats.matrices import eigh, solved
from exactpoly.stats.model import Model
from exactpoly.stats.rank import tied_degrees
from exactpoly.stats.regularity import moving_support, require_support
from exactpoly.stats.sample import Samples

#: A rest of the scores below this share of them is lost in their rounding.
_LEAST_REST = 1e-16
_AT_ONCE, _IN_MEMORY = 2**18, 2**21


class Statistics(NamedTuple):
    """By row, and NaN where the fit failed."""

    statistic: Doubles
    #: How many components it has.
    count: Any
    components: Doubles
    covariance: Doubles

    def sizes(self) -> Doubles:
        """The statistic, and each component over its standard deviation, without its sign."""
        with np.errstate(invalid="ignore"):
            deviations = np.sqrt(np.einsum("rii->ri", self.covariance))
        return np.column_stack([self.statistic, np.abs(self.components) / deviations])


class Null:
    """A law fitted to one sample, and all that is needed to treat others alike."""

    def __init__(
        self,
        model: Model,
        sample: Samples,
        order: int,
        estimator: str,
        select: str | None,
        guess: Mapping[Any, Any] | None,
    ) -> None:
        self.model, self.n, self._order, self._select = model, sample.n, order, select
        require_support(model, sample)
        self.estimator, self.theta = fitted(model, estimator, sample, guess)
        self._require_order()
        self.frames = Frames(model, self.estimator.regular, order)
        frame = self.frames.fix(self.theta, sample)
        if frame is None:
            raise PrecisionError(
                f"The polynomials and the scores of {self._name()} could not be integrated to "
                f"order {order}. A moment, or the information, is infinite or nearly so; or the "
                "law spreads over too many counts. Try a lower order."
            )
        self.law, self._nodes = Sampler(model, self.theta, sample), frame.vectors.size * 3
        if isinstance(self.estimator, Moments):
            self._tied = self.estimator.degrees
        elif np.abs(self.frames(self.theta, sample).at_ends).max(initial=0) > 0:
            raise moving_support(model)
        else:
            self._tied = tied_degrees(model, self.estimator.regular, self.theta, self.law, order)
        self.degrees = [k for k in range(1, order + 1) if k not in self._tied]
        if not self.degrees or max(self._tied, default=0) > order:
            raise InputError(
                f"The fit of {model.measure} leaves no component to test up to order {order}."
            )
        self.observed = self.statistics(sample, self.theta)
        if not np.isfinite(self.observed.sizes()).all():
            raise PrecisionError(
                f"The statistic of {self._name()} at order {order} is beyond floats: it "
                "overflows, or the scores "
                'are too nearly polynomials. Try a lower order, or estimator="moments".'
            )

    def _name(self) -> str:
        estimates = ", ".join(f"{k} = {v:.4g}" for k, v in self.model.estimates(self.theta).items())
        return f"{self.model.measure}{' at ' * bool(estimates)}{estimates}"

    def _require_order(self) -> None:
        law, order = self.model.fitted(self.theta), self._order
        if (size := law._size()) is not None and size.is_Integer and order >= size:
            raise DegreeError(
                f"{self._name()} has {size} support points, so the order can be {size - 1} at most."
            )
        try:
            law._require(2 * order)
        except MomentError as error:
            raise MomentError(
                f"A test of order {order} needs moments to order {2 * order}, and those of "
                f"{self._name()} stop at order {getattr(error, 'highest', 0)}."
            ) from None

    def statistics(self, samples: Samples, theta: Doubles | None = None) -> Statistics:
        theta = self.estimator.refit(self.theta, samples) if theta is None else theta
        found, kept = self.frames(theta, samples), np.array(self.degrees) - 1
        v = np.sqrt(self.n) * found.means
        with np.errstate(all="ignore"):
            sums, covariance = (
                self._by_moments if isinstance(self.estimator, Moments) else self._by_likelihood
            )(v, found)
        counts = np.full(len(v), len(kept))
        if self._select is not None:
            penalties = np.arange(1, len(kept) + 1) * (
                np.log(self.n) if self._select == "bic" else 2
            )
            counts = 1 + np.argmax(sums - penalties, axis=1)
        return Statistics(sums[np.arange(len(v)), counts - 1], counts, v[:, kept], covariance)

    def _by_moments(self, v: Doubles, found: Components) -> tuple[Doubles, Doubles]:
        """The statistic with each number of components, and their covariance I + K K'."""
        slopes, kept = (found.along + found.at_ends).swapaxes(1, 2), np.array(self.degrees) - 1
        k = solved(slopes[:, :, np.array(self._tied) - 1], slopes[:, :, kept])
        covariance = np.eye(len(kept)) + k.swapaxes(1, 2) @ k
        usable = np.isfinite(covariance).all(axis=(1, 2), keepdims=True) & (
            covariance.max(axis=(1, 2), keepdims=True) < 1e12
        )
        factor = np.where(
            usable, np.linalg.cholesky(np.where(usable, covariance, np.eye(len(kept)))), np.nan
        )
        return np.cumsum(solved(factor, v[:, kept, None])[:, :, 0] ** 2, axis=1), covariance

    def _by_likelihood(self, v: Doubles, found: Components) -> tuple[Doubles, Doubles]:
        """The covariance is I - C J^-1 C'. By Woodbury's formula, its inverse is I + C E^-1 C'."""
        kept, q = np.array(self.degrees) - 1, found.rest.shape[1]
        sums = np.cumsum(v**2, axis=1)[:, kept]
        if not q:
            return sums, np.broadcast_to(np.eye(len(kept)), (len(v), len(kept), len(kept)))
        information = found.along.swapaxes(1, 2) @ found.along + found.rest
        unit = 1 / np.sqrt(np.einsum("rii->ri", information))
        values, vectors = eigh(information * unit[:, :, None] * unit[:, None, :])
        whitening = unit[:, :, None] * vectors / np.sqrt(values)[:, None, :]
        along, rest = found.along @ whitening, whitening.swapaxes(1, 2) @ found.rest @ whitening
        for place, degree in enumerate(self.degrees):
            null = sum(k < degree for k in self._tied)
            if null < q and (self._select is not None or degree == self.degrees[-1]):
                values, vectors = eigh(rest + along[:, degree:].swapaxes(1, 2) @ along[:, degree:])
                parts = np.einsum("rk,rkq,rqj->rj", v[:, :degree], along[:, :degree], vectors)
                clear = values[:, null] > _LEAST_REST + 1e-13 * values[:, -1]
                sums[:, place] += np.where(clear, (parts**2 / values)[:, null:].sum(axis=1), np.nan)
        return sums, np.eye(len(kept)) - along[:, kept] @ along[:, kept].swapaxes(1, 2)

    def admits(self, samples: Samples) -> Any:
        """Which other samples lie inside those ends of the support that are known."""
        lo, hi = (float(e) if e.is_number else np.nan for e in self.model.support)
        least, most = samples.extremes
        return np.ravel((least < most) & ~(least <= lo) & ~(most >= hi))

    @property
    def batch(self) -> int:
        """How many resamples are handled at once."""
        on_a_grid = self.model.shapes or not self.model.is_a_law
        return min(
            _AT_ONCE // self.law.width(self.n), _IN_MEMORY // (self._nodes if on_a_grid else 64)
        )

    def resampled(self, seed: int, number: int, rows: int) -> Doubles:
        """The sizes of one batch, without the rows that failed."""
        sizes = self.statistics(self.law(resampling.generator(seed, number), rows, self.n)).sizes()
        return sizes[np.isfinite(sizes).all(axis=1)]
