"""Newton's method for the estimates of many samples at once.

Parameters move in coordinates without bounds. An estimate on the edge of its range is then never
reached, and counts as a fit that does not converge.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.special
import sympy

from exactpoly.arithmetic.doubles import Doubles
from exactpoly.stats.high_precision.estimation import BallEstimator, BallSample
from exactpoly.stats.likelihood.conditioning import TOLERANCE, RoundingErrors
from exactpoly.stats.likelihood.model import Model
from exactpoly.stats.likelihood.regularity import is_beyond_floats
from exactpoly.stats.sample import Samples

#: Newton decrements: at which a search ends; likewise after damping; and below which a step is
#: judged by the next decrement.
_DONE = 1e-13
STALLED = 1e-10
_TRUSTED = 1e-6
_LONGEST_STEP = 2.0
_STARTS_IN_BALLS = 2
#: Relative to their size. Data with a smaller span cannot be resampled in floats.
_LEAST_SPAN = 1e-13


class Step(NamedTuple):
    """By row: the objective, the Newton step and the Newton decrement."""

    objective: Doubles
    move: Doubles
    decrement: Doubles


class Coordinates:
    """The logarithm of the distance to one bound, or the log-odds between two."""

    def __init__(self, lo: Doubles, hi: Doubles) -> None:
        self._lo, self._hi = lo, hi
        self._above, self._below = np.isfinite(lo), np.isfinite(hi)
        self.bounded = self._above | self._below

    def of(self, theta: Doubles) -> Doubles:
        odds = np.where(self._above, theta - self._lo, 1) / np.where(
            self._below, self._hi - theta, 1
        )
        return np.where(self.bounded, np.log(odds), theta)

    def theta(self, u: Doubles) -> Doubles:
        between = self._lo + (self._hi - self._lo) * scipy.special.expit(u)
        one_sided = np.where(self._above, self._lo + np.exp(u), self._hi - np.exp(-u))
        return np.where(self._above & self._below, between, np.where(self.bounded, one_sided, u))

    def slopes(self, theta: Doubles) -> tuple[Doubles, Doubles]:
        """The first derivative of theta, and the second over the first."""
        up = np.where(self._above, 1 / (theta - self._lo), 0)
        down = np.where(self._below, 1 / (self._hi - theta), 0)
        slope = np.where(self.bounded, 1 / (up + down), 1)
        return slope, (up - down) * slope


class Estimator:
    #: The symbols that mark the covariance of the components.
    regular: list[sympy.Symbol]
    #: The first of `errors` for the data, if they were fitted in balls.
    error = 0.0

    def __init__(self, model: Model, searched: list[sympy.Symbol]) -> None:
        model.require_estimable(searched)
        self._model, self._free = model, [model.symbols.index(s) for s in searched]
        self._coordinates = Coordinates(*model.bounds[:, self._free])
        self.in_balls = BallEstimator(model, searched)
        self.rounding_errors = RoundingErrors(model, self.regular)

    def errors(self, theta: Doubles, sample: Samples) -> tuple[float, float]:
        """The rounding error of one estimate: in the metric of the information of an observation,
        and relative to the parameters' own size."""
        if not self._free:
            return 0.0, 0.0
        noise = self.rounding_errors(theta, sample)
        searched = [self.regular.index(self._model.symbols[i]) for i in self._free]
        noise = noise._replace(scores=noise.scores[:, searched])
        with np.errstate(all="ignore"):
            root = self._inverse_root(theta, sample)
            error = noise.through(root)[0]
            slope = self._coordinates.slopes(theta[:, self._free])[0][0]
            size = np.where(self._coordinates.bounded, slope, np.abs(theta[0, self._free]))
            deviations = np.linalg.norm(root[0], axis=1)
            # A location near 0 has no size of its own.
            size = np.where(self._coordinates.bounded, size, np.maximum(size, 1e-3 * deviations))
            return float(error), float(error * (deviations / size).max())

    def _inverse_root(self, theta: Doubles, sample: Samples) -> Doubles:
        """R such that R R' is the covariance of the estimates from one observation."""
        raise NotImplementedError

    def confirmed(
        self, theta: Doubles | None, starts: list[Doubles], sample: Samples
    ) -> Doubles | None:
        """The solution from floats, if there is one and it is well conditioned; or else one that is
        found in balls."""
        if theta is not None:
            if all(error < TOLERANCE / 10 for error in self.errors(theta, sample)):
                return theta
            starts = [theta, *starts]
        if is_beyond_floats(sample, _LEAST_SPAN):
            return None
        solutions = (self._in_high_precision(start, sample) for start in starts[:_STARTS_IN_BALLS])
        return next((solution for solution in solutions if solution is not None), None)

    def _in_high_precision(self, start: Doubles, sample: Samples) -> Doubles | None:
        if (balls := self.in_balls.refit(start[0], BallSample(sample), patient=True)) is None:
            return None
        theta = balls.astype(float)[None]
        self.error = np.nan_to_num(self.errors(theta, sample)[0], nan=np.inf)
        return theta

    def _step(self, theta: Doubles, samples: Samples) -> Step:
        raise NotImplementedError

    def direct(self, theta: Doubles, samples: Samples) -> Doubles:
        """With the estimates that need no search."""
        return theta

    def refit(self, start: Doubles, samples: Samples, turns: int = 60) -> Doubles:
        """From one start or one to a row. NaN where it does not converge."""
        theta = self.direct(start + np.zeros((len(samples), 1)), samples)
        with np.errstate(all="ignore"):
            return self._newton(theta, samples, turns) if self._free else theta

    def _newton(self, theta: Doubles, samples: Samples, turns: int) -> Doubles:
        free, coordinates, estimates = self._free, self._coordinates, np.full_like(theta, np.nan)
        rows = np.arange(len(theta))
        u = coordinates.of(theta[:, free])
        damping = np.ones(len(theta))
        here = self._step(theta, samples)
        for _ in range(turns):
            length = np.abs(here.move[:, coordinates.bounded]).max(axis=1, initial=0)
            done = (here.decrement < np.where(damping < 1, STALLED, _DONE)) & (length < 1e-4)
            trial = theta[rows]
            trial[:, free] = coordinates.theta(
                u + here.move * (damping / np.maximum(length / _LONGEST_STEP, 1))[:, None]
            )
            estimates[rows[done]] = trial[done]
            if not (live := ~done & np.isfinite(here.objective + length) & (damping > 1e-9)).all():
                rows = rows[live]
                u = u[live]
                damping = damping[live]
                trial = trial[live]
                samples = samples[live]
                here = Step(*(part[live] for part in here))
            if not len(rows):
                break
            there = self._step(trial, samples)
            # Near the maximum, the objectives differ by less than their rounding.
            better = (there.objective >= here.objective) | (
                (here.decrement < _TRUSTED) & (there.decrement < here.decrement)
            )
            for old, new in zip((u, *here), (coordinates.of(trial[:, free]), *there), strict=True):
                old[better] = new[better]
            damping = np.where(better, 1, damping / 4)
        return estimates
