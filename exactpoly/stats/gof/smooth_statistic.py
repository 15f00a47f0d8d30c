"""The smooth statistic of many samples at once, under one null hypothesis."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exactpoly.arithmetic.doubles import Doubles, Flags, Integers
from exactpoly.errors import DegreeError, InputError, MomentError, PrecisionError
from exactpoly.stats import resampling
from exactpoly.stats.batched_linalg import eigh, inverse_root, solved
from exactpoly.stats.gof.dropped_components import tied_degrees
from exactpoly.stats.high_precision.estimation import BallSample
from exactpoly.stats.high_precision.smooth_statistic import BallResult, BallStatistic
from exactpoly.stats.likelihood.conditioning import TOLERANCE, Noise
from exactpoly.stats.likelihood.discretization import Sampler
from exactpoly.stats.likelihood.estimation import Moments, fitted
from exactpoly.stats.likelihood.lanczos import Components, Lanczos
from exactpoly.stats.likelihood.model import Model
from exactpoly.stats.likelihood.regularity import moving_support, require_support
from exactpoly.stats.likelihood.starting_values import Guess
from exactpoly.stats.likelihood.vectorize import EPSILON
from exactpoly.stats.sample import Samples

#: What Newton's method and the quadrature may leave of the standardised likelihood equations.
_CONVERGED = 1e-13
#: A grid may have failed to converge because of a rounding error this large in the log-density.
_NOISY_DENSITY = 1e-11
#: Below this an error propagates linearly, as its estimate assumes.
_FIRST_ORDER = 1e-2
#: A comparison is decided by a gap of this many times the error.
_MARGIN = 5
_NODES_WITHOUT_A_FRAME = 2**13
_AT_ONCE, _IN_MEMORY = 2**18, 2**21


class Statistics(NamedTuple):
    """By row, and NaN where the fit failed."""

    statistic: Doubles
    #: How many components it has.
    df: Integers
    components: Doubles
    covariance: Doubles

    def sizes(self) -> Doubles:
        """The statistic, and each component over its standard deviation, without its sign."""
        with np.errstate(invalid="ignore"):
            deviations = np.sqrt(np.einsum("rii->ri", self.covariance))
        return np.column_stack([self.statistic, np.abs(self.components) / deviations])


class Null:
    """A law fitted to one sample, and all that is needed to treat others alike."""

    #: The data's own result, if it was computed in balls.
    _anchor: BallResult | None = None

    def __init__(
        self,
        model: Model,
        sample: Samples,
        order: int,
        estimator: str,
        select: str | None,
        guess: Guess | None,
    ) -> None:
        self.model, self.n, self._order, self._select = model, sample.n, order, select
        require_support(model, sample)
        self.estimator, self.theta = fitted(model, estimator, sample, guess)
        self._require_order()
        self.frames = Lanczos(model, self.estimator.regular, order)
        frame = self.frames.fix(self.theta, sample)
        self.law = Sampler(model, self.theta, sample)
        self._nodes = _NODES_WITHOUT_A_FRAME if frame is None else frame.vectors.size * 3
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
        self._in_balls = BallStatistic(
            model, self.estimator.in_balls, self.estimator.regular, self.degrees, order
        )
        self.observed = self._observed(sample)

    def _observed(self, sample: Samples) -> Statistics:
        sums, components, covariance, errors = self._in_floats(sample, self.theta)
        # A statistic near 0 has fewer digits than its components have decimals.
        smallest = abs(sums[0, 0 if self._select else -1])
        if not errors[0] < TOLERANCE * min(np.sqrt(smallest), 1):
            self._anchor = self._in_balls(self.theta[0], BallSample(sample), None, refit=True)
            if self._anchor is not None:
                sums[0], components[0], covariance[0] = self._anchor[:3]
            elif not errors[0] < TOLERANCE:
                raise PrecisionError(
                    f"The polynomials and the scores of {self._name()} could not be integrated to "
                    f"order {self._order}. A moment, or the information, may be infinite or nearly "
                    "so; or the law spreads over too many counts. Try a lower order."
                )
        observed = self._selected(sums, components, covariance)
        if not np.isfinite(observed.sizes()).all():
            raise PrecisionError(
                f"The statistic of {self._name()} at order {self._order} overflows a float. Try a "
                "lower order."
            )
        return observed

    def _name(self) -> str:
        estimates = ", ".join(f"{k} = {v:.4g}" for k, v in self.model.estimates(self.theta).items())
        return f"{self.model.measure}{' at ' * bool(estimates)}{estimates}"

    def _require_order(self) -> None:
        law, order = self.model.fitted(self.theta), self._order
        if (size := law.support_size()) is not None and size.is_Integer and order >= size:
            raise DegreeError(
                f"{self._name()} has {size} support points, so the order can be {size - 1} at most."
            )
        try:
            law.require_moments(2 * order)
        except MomentError as error:
            raise MomentError(
                f"A test of order {order} needs moments to order {2 * order}, and those of "
                f"{self._name()} stop at order {getattr(error, 'highest', 0)}."
            ) from None

    def statistics(
        self, samples: Samples, theta: Doubles | None = None, bars: Doubles | None = None
    ) -> Statistics:
        """In floats, and again in balls for each row whose error may be above the tolerance.

        If the sizes are only to be compared with ``bars``, a row stays in floats where its error
        cannot change a comparison.
        """
        estimator = self.estimator
        theta = estimator.refit(self.theta, samples) if theta is None else theta
        sums, components, covariance, errors = self._in_floats(samples, theta)
        is_fitted = np.ravel(np.isfinite(theta).all(axis=1))
        doubtful = np.where(is_fitted, errors >= TOLERANCE, estimator.error >= TOLERANCE)
        if doubtful.any() and bars is not None:
            doubtful &= ~self._is_decided(sums, components, covariance, errors, bars)
        if doubtful.any():
            fallback = estimator.direct(self.theta + np.zeros((len(theta), 1)), samples)
            starts = np.where(is_fitted[:, None], theta, fallback)
        for i in np.flatnonzero(doubtful).tolist():
            refit = not is_fitted[i] or np.sqrt(self.n) * estimator.error >= TOLERANCE
            result = self._in_balls(starts[i], BallSample(samples[[i]]), self._anchor, refit=refit)
            sums[i], components[i], covariance[i] = result[:3] if result else (np.nan,) * 3
        return self._selected(sums, components, covariance)

    def _is_decided(
        self,
        sums: Doubles,
        components: Doubles,
        covariance: Doubles,
        errors: Doubles,
        bars: Doubles,
    ) -> NDArray[np.bool_]:
        with np.errstate(all="ignore"):
            sizes = self._selected(sums, components, covariance).sizes()
            gap = np.abs(sizes - bars).min(axis=1)
            if self._select is not None and len(self.degrees) > 1:
                criteria = np.sort(self._criteria(sums), axis=1)
                gap = np.minimum(gap, criteria[:, -1] - criteria[:, -2])
            return (errors < _FIRST_ORDER) & (gap > _MARGIN * errors * (1 + sums[:, -1]))

    def _criteria(self, sums: Doubles) -> Doubles:
        penalty = np.log(self.n) if self._select == "bic" else 2
        return sums - penalty * np.arange(1, len(self.degrees) + 1)

    def _selected(self, sums: Doubles, components: Doubles, covariance: Doubles) -> Statistics:
        counts = np.full(len(sums), len(self.degrees))
        if self._select is not None:
            counts = 1 + np.argmax(self._criteria(sums), axis=1)
        return Statistics(sums[np.arange(len(sums)), counts - 1], counts, components, covariance)

    def _in_floats(self, samples: Samples, theta: Doubles) -> tuple[Doubles, ...]:
        """The statistic with each number of components; those and their covariance; and the error
        of a standardised component. That is NaN in a row which has failed, but not by rounding."""
        noise = self.estimator.rounding_errors(theta, samples)
        is_hopeless = (noise.log_density >= TOLERANCE) & bool(self.model.shapes)
        frames = self.frames(np.where(is_hopeless[:, None], np.nan, theta), samples)
        v = np.sqrt(self.n) * frames.means
        by = self._by_moments if isinstance(self.estimator, Moments) else self._by_likelihood
        with np.errstate(all="ignore"):
            sums, covariance, errors = by(v, frames, noise)
        is_integrated = np.isfinite(frames.means).all(axis=1)
        is_noisy = (noise.log_density > _NOISY_DENSITY) | (self._anchor is not None)
        is_noisy &= self.model.is_valid(theta, 2 * self._order)
        errors = np.where(np.isnan(errors) & (is_integrated | is_noisy), np.inf, errors)
        return sums, v[:, np.array(self.degrees) - 1], covariance, errors

    def _by_moments(self, v: Doubles, frames: Components, noise: Noise) -> tuple[Doubles, ...]:
        """The covariance is I + K K'."""
        slopes = (frames.projection + frames.at_ends).swapaxes(1, 2)
        kept, tied = np.array(self.degrees) - 1, np.array(self._tied) - 1
        inverse = solved(slopes[:, :, tied], np.eye(len(tied))[None])
        k = inverse @ slopes[:, :, kept]
        covariance = np.eye(len(kept)) + k.swapaxes(1, 2) @ k
        largest = covariance.max(axis=(1, 2))
        usable = (largest < TOLERANCE / EPSILON)[:, None, None]
        factor = np.where(
            usable, np.linalg.cholesky(np.where(usable, covariance, np.eye(len(kept)))), np.nan
        )
        sums = np.cumsum(solved(factor, v[:, kept, None])[:, :, 0] ** 2, axis=1)
        error = np.sqrt(self.n) * noise.through(inverse.swapaxes(1, 2)) + np.abs(v[:, tied]).max(1)
        return sums, covariance, np.where(usable[:, 0, 0], error * np.sqrt(largest), np.nan)

    def _by_likelihood(self, v: Doubles, frames: Components, noise: Noise) -> tuple[Doubles, ...]:
        """The covariance is I - C J^-1 C'. By Woodbury's formula, its inverse is I + C E^-1 C'.

        An error in the likelihood equations is magnified by the root of the least eigenvalue of E.
        """
        kept, q = np.array(self.degrees) - 1, frames.residual.shape[1]
        sums = np.cumsum(v**2, axis=1)[:, kept]
        identity = np.tile(np.eye(len(kept)), (len(v), 1, 1))
        if not q:
            error = noise.log_density + noise.position + 0 * sums[:, -1]
            return sums, identity, np.sqrt(self.n) * error
        whitening, condition = inverse_root(
            frames.projection.swapaxes(1, 2) @ frames.projection + frames.residual
        )
        projection = frames.projection @ whitening
        residual = whitening.swapaxes(1, 2) @ frames.residual @ whitening
        least, largest = np.ones(len(v)), np.ones(len(v))
        for place, degree in enumerate(self.degrees):
            null = sum(k < degree for k in self._tied)
            if null < q and (self._select is not None or degree == self.degrees[-1]):
                values, vectors = eigh(
                    residual + projection[:, degree:].swapaxes(1, 2) @ projection[:, degree:]
                )
                parts = np.einsum("rk,rkq,rqj->rj", v[:, :degree], projection[:, :degree], vectors)
                sums[:, place] += (parts**2 / values)[:, null:].sum(axis=1)
                least, largest = values[:, null], values[:, -1]
        covariance = identity - projection[:, kept] @ projection[:, kept].swapaxes(1, 2)
        variance = np.einsum("rii->ri", covariance).min(axis=1)
        errors = np.sqrt(self.n / least) * (noise.through(whitening) + _CONVERGED)
        errors += 4 * EPSILON * (condition / np.abs(variance) + largest / least)
        return sums, covariance, errors + 0 * sums[:, -1]

    def admits(self, samples: Samples) -> Flags:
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

    def resampled(self, seed: int, number: int, rows: int, bars: Doubles | None = None) -> Doubles:
        """The sizes of one batch, without the rows that failed. For ``bars`` see `statistics`."""
        samples = self.law(resampling.generator(seed, number), rows, self.n)
        sizes = self.statistics(samples, bars=bars).sizes()
        return sizes[np.isfinite(sizes).all(axis=1)]
