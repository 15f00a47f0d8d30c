"""Maximum-likelihood and moment estimates for many samples at once, by Newton's method.

Parameters move in coordinates without bounds. An estimate on the edge of its range is then never
reached, and counts as a fit that does not converge.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import scipy.special
import sympy

from exactpoly.arithmetic.doubles import Doubles
from exactpoly.errors import InputError
from exactpoly.stats.ball_fits import BallEstimator, BallSample, rank_increases
from exactpoly.stats.conditioning import TOLERANCE, RoundingErrors
from exactpoly.stats.frames import Frames
from exactpoly.stats.grids import Grid, Grids, standardised
from exactpoly.stats.guesses import LOOKED_AT, guesses, mirrored, neighbours, thinned
from exactpoly.stats.matrices import inverse_root, solved
from exactpoly.stats.model import Model, T, X
from exactpoly.stats.regularity import failure, is_a_median, is_beyond_floats, require_smooth
from exactpoly.stats.sample import Samples
from exactpoly.stats.scores import LogLikelihood

_TRIED_GUESSES, _MOST_HOPS, _SPIKE = 6, 5, 0.7
_DONE, _STALLED, _TRUSTED = 1e-13, 1e-10, 1e-6
_LONGEST_STEP, _NUDGE = 2.0, 1e-9
#: Log-likelihoods this close are equal, and a log-mass this small is that of mass 1.
_TIE, _UNIT_MASS = 1e-9, 1e-8
_STARTS_IN_BALLS = 2
#: A guess is ranked below its log-likelihood by this many times the rounding error of that.
_NOISE_PENALTY = 20
_LARGEST_NOISE = 1e100
#: Relative to their size. Data with a smaller span cannot be resampled in floats.
_LEAST_SPAN = 1e-13


class Step(NamedTuple):
    """By row: the height to be climbed, and Newton's step with the gain that it promises."""

    height: Doubles
    move: Doubles
    gain: Doubles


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
        up, down = (
            np.where(self._above, 1 / (theta - self._lo), 0),
            np.where(self._below, 1 / (self._hi - theta), 0),
        )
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
            return self._climbed(theta, samples, turns) if self._free else theta

    def _climbed(self, theta: Doubles, samples: Samples, turns: int) -> Doubles:
        free, coordinates, found = self._free, self._coordinates, np.full_like(theta, np.nan)
        rows, u, share = np.arange(len(theta)), coordinates.of(theta[:, free]), np.ones(len(theta))
        here = self._step(theta, samples)
        for _ in range(turns):
            length = np.abs(here.move[:, coordinates.bounded]).max(axis=1, initial=0)
            done = (here.gain < np.where(share < 1, _STALLED, _DONE)) & (length < 1e-4)
            trial = theta[rows]
            trial[:, free] = coordinates.theta(
                u + here.move * (share / np.maximum(length / _LONGEST_STEP, 1))[:, None]
            )
            found[rows[done]] = trial[done]
            if not (live := ~done & np.isfinite(here.height + length) & (share > 1e-9)).all():
                rows, u, share, trial, samples = (
                    rows[live],
                    u[live],
                    share[live],
                    trial[live],
                    samples[live],
                )
                here = Step(*(part[live] for part in here))
            if not len(rows):
                break
            there = self._step(trial, samples)
            # Near the top, the heights differ by less than their rounding.
            better = (there.height >= here.height) | (
                (here.gain < _TRUSTED) & (there.gain < here.gain)
            )
            for old, new in zip((u, *here), (coordinates.of(trial[:, free]), *there), strict=True):
                old[better] = new[better]
            share = np.where(better, 1, share / 4)
        return found


class Likelihood(Estimator):
    def __init__(self, model: Model) -> None:
        self.regular = [s for s in model.symbols if s not in model.extremes]
        self._medians = [s for s in self.regular if is_a_median(model, s)]
        self.searched = searched = [s for s in self.regular if s not in self._medians]
        super().__init__(model, searched)
        self._mean, self._masses = LogLikelihood(model, searched), None
        if not model.is_normalised:  # A formula of the caller's own need not have mass 1.
            slopes = [model.log_density.diff(s) for s in searched]
            bends = [f.diff(s) for i, f in enumerate(slopes) for s in searched[: i + 1]]
            self._masses = Grids(model, [e.xreplace({X: T}) for e in (*slopes, *bends)])

    def direct(self, theta: Doubles, samples: Samples) -> Doubles:
        symbols = self._model.symbols
        for s, signs in self._model.extremes.items():
            widest = np.max if signs.get(1) == 1 else np.min
            values = [unit * samples.extremes[side] for side, unit in signs.items()]
            theta[:, [symbols.index(s)]] = widest(values, axis=0)
        for s in self._medians:
            theta[:, [symbols.index(s)]] = samples.median()
        return theta

    def _sums(self, theta: Doubles, samples: Samples) -> Doubles:
        """The mean log-likelihood, its slopes, and the lower triangle of its second derivatives."""
        return self._sums_and_log_mass(theta, samples)[0]

    def _sums_and_log_mass(self, theta: Doubles, samples: Samples) -> tuple[Doubles, Doubles]:
        if self._masses is not None:
            theta = self.rounding_errors.where_integrable(theta, samples)
        model, sums = self._model, self._mean(theta, samples)
        (lo, hi), (least, most) = model.ends(theta), samples.extremes
        valid = (
            model.is_valid(theta)
            & np.ravel((lo <= least) & (most <= hi))
            & np.isfinite(sums).all(axis=1)
        )
        masses = np.zeros_like(sums)
        if self._masses is not None and valid.any():
            rows, masses = np.flatnonzero(valid), np.full_like(sums, np.nan)
            place = standardised(model, theta[rows], samples[rows])
            for some, found, good in self._masses.settled(
                model.columns(theta[rows], model.shapes), *place, 0, self._log_mass
            ):
                masses[rows[some][good]] = found[good]
            sums -= masses
        return np.where(valid[:, None], sums, np.nan), masses[:, 0]

    def _inverse_root(self, theta: Doubles, sample: Samples) -> Doubles:
        q = len(self._free)
        information = np.zeros((1, q, q))
        information[:, *np.tril_indices(q)] = -self._sums(theta, sample)[:, q + 1 :]
        return inverse_root(information)[0]

    def _log_mass(self, grid: Grid) -> tuple[Doubles, Any]:
        weights, q = grid.roots**2, len(self._free)
        means = [(weights * v).sum(axis=1, keepdims=True) for v in grid.values]
        centred = [(v - m) * grid.roots for v, m in zip(grid.values[:q], means, strict=False)]
        for place, (i, j) in enumerate(zip(*np.tril_indices(q), strict=True), q):
            means[place] += (centred[i] * centred[j]).sum(axis=1, keepdims=True)
        return np.hstack([grid.log_mass, *means]), np.all(
            [grid.settles(c**2) for c in centred], axis=0
        )

    def _step(self, theta: Doubles, samples: Samples) -> Step:
        sums, q = self._sums(theta, samples), len(self._free)
        slope, bend = self._coordinates.slopes(theta[:, self._free])
        gradient, curvature = sums[:, 1 : q + 1] * slope, np.zeros((len(theta), q, q))
        curvature[:, *np.tril_indices(q)] = -sums[:, q + 1 :]
        curvature *= slope[:, :, None] * slope[:, None, :]
        curvature[:, range(q), range(q)] -= gradient * bend
        unit = 1 / np.sqrt(np.abs(curvature[:, range(q), range(q)]) + gradient**2)
        scaled = np.nan_to_num(curvature * unit[:, :, None] * unit[:, None, :], posinf=0, neginf=0)
        values, vectors = np.linalg.eigh(scaled)
        parts = np.einsum("rij,ri->rj", vectors, gradient * unit)
        # Where the surface is no cap, its curvature is turned, so that the step still climbs.
        moves = parts / np.maximum(np.abs(values), 1e-12)
        gain = np.where(values[:, 0] > 1e-12, (parts * moves).sum(axis=1), np.inf)
        return Step(sums[:, 0], unit * np.einsum("rij,rj->ri", vectors, moves), gain)

    def starts(self, sample: Samples, guess: Mapping[Any, Any] | None, order: int = 0) -> Doubles:
        """The likeliest among many guesses, with moments to that order."""
        rough = thinned(sample)
        with np.errstate(all="ignore"):
            theta = np.unique(self.direct(guesses(self._model, sample, guess), sample), axis=0)
        if order and not len(theta := theta[self._model.is_valid(theta, order)]):
            return theta
        parts = np.array_split(theta, 1 + len(theta) // 100)
        heights, has_unit_mass = np.hstack([self._heights(part, rough) for part in parts])
        noise = self.rounding_errors.of_log_density(theta, rough)
        heights -= _NOISE_PENALTY * np.minimum(noise, _LARGEST_NOISE)
        ranked = np.argsort(-heights)[: np.isfinite(heights).sum()]
        proper = ranked[has_unit_mass[ranked] > 0]
        # Those of mass 1 come first, since a formula may give the same law again with another mass.
        return theta[list(dict.fromkeys([*proper[:_TRIED_GUESSES], *ranked[:_TRIED_GUESSES]]))]

    def _heights(self, theta: Doubles, sample: Samples) -> Doubles:
        """The mean log-likelihoods, and below them 1 where the formula has mass 1."""
        with np.errstate(all="ignore"):
            sums, log_mass = self._sums_and_log_mass(theta, sample)
        return np.array([sums[:, 0], np.abs(log_mass) < _UNIT_MASS])

    def canonical(self, theta: Doubles, starts: Doubles, sample: Samples) -> Doubles:
        """Among estimates of equal likelihood, one at which the formula has mass 1, and then one
        with the fewest negative parameters. Borel's law at a > 1, renormalised, is that at a < 1.
        """
        if self._masses is None:
            return theta
        (height,), (has_unit_mass,) = self._heights(theta, sample)
        twins = [theta, *mirrored(theta)]
        if not has_unit_mass and len(proper := starts[self._heights(starts, sample)[1] > 0]):
            confined = _UnitMassLikelihood(self._model).refit(proper, sample, 300)
            twins += [confined, *mirrored(confined[:1])]
        candidates = np.vstack(twins)
        if len(candidates) == 1:
            return theta
        heights, has_unit_mass = self._heights(candidates, sample)
        ties = np.flatnonzero(heights > height - _TIE).tolist()
        ranks = {i: (-has_unit_mass[i], (candidates[i] < 0).sum()) for i in ties}
        return candidates[[min(ranks, key=ranks.__getitem__, default=0)]]

    def _is_firm(self, theta: Doubles, sample: Samples) -> Any:
        """Far towards an edge the slopes are rounding noise, which may happen to be 0. A nudge
        gives other noise, and leaves a true maximum where it is."""
        if not self._coordinates.bounded.any():
            return True
        nudged, coordinates = theta.copy(), self._coordinates
        with np.errstate(all="ignore"):
            u = coordinates.of(theta[:, self._free])
            nudged[:, self._free] = coordinates.theta(u + _NUDGE * coordinates.bounded)
            return (
                np.abs(self._step(nudged, sample).move[:, coordinates.bounded]).max(axis=1) < 0.01
            )

    def _tallest(self, theta: Doubles, sample: Samples) -> Doubles:
        """The largest log-density at an observation, above their mean."""
        logs = self._model.logs(sample.x, theta)
        with np.errstate(all="ignore"):
            return logs.max(axis=1) - sample.mean(logs)[:, 0]

    def best(self, starts: Doubles, sample: Samples, *, hop: bool) -> Doubles | None:
        """With ``hop``, the search goes on from the neighbours of each peak that it finds."""
        # A long sample needs only the last steps, from one start.
        if sample.x.size > 50 * LOOKED_AT:
            near = self.best(starts, thinned(sample), hop=hop)
            if near is not None and np.isfinite(found := self.refit(near, sample)).all():
                return found
        best, top = None, -np.inf
        for _ in range(1 + _MOST_HOPS * hop):
            found = self.refit(starts, sample, 300 if best is None else 60)
            heights = np.where(
                self._is_firm(found, sample), self._heights(found, sample)[0], np.nan
            )
            if best is not None and not self._model.discrete:
                # A part that shrinks onto a few observations can make the likelihood any height.
                heights[self._tallest(found, sample) > self._tallest(best, sample) + _SPIKE] = (
                    np.nan
                )
            if not (heights > top + _STALLED).any():
                break
            best, top = found[[np.nanargmax(heights)]], np.nanmax(heights)
            starts = neighbours(best, sample) if hop else starts
        return best


class _UnitMassLikelihood(Likelihood):
    """Confined to the parameters at which the formula has mass 1."""

    def _sums(self, theta: Doubles, samples: Samples) -> Doubles:
        sums, log_mass = self._sums_and_log_mass(theta, samples)
        return np.where(np.abs(log_mass)[:, None] < _UNIT_MASS, sums, np.nan)


class Moments(Estimator):
    """Sets to zero the first components that the parameters can move."""

    def __init__(self, model: Model) -> None:
        self.regular = model.symbols
        super().__init__(model, model.symbols)
        self.degrees: list[int] = []

    def first_solution(self, starts: list[Doubles], sample: Samples) -> Doubles | None:
        for start in starts:
            if self._prepare(start, sample):
                theta = self.refit(start, sample, 200)
                if np.isfinite(theta).all():
                    return theta
        return None

    def _prepare(self, theta: Doubles, sample: Samples) -> bool:
        """Find those degrees. A symmetric law has no use for its first moment."""
        for order in range(len(self.regular), 2 * len(self.regular) + 1):
            self._frames = Frames(self._model, self.regular, order)
            if (
                not self._model.is_valid(theta, 2 * order)[0]
                or self._frames.fix(theta, sample) is None
            ):
                return False
            found = self._frames(theta, sample)
            if not np.isfinite(slopes := (found.along + found.at_ends)[0]).all():
                return False
            slopes = slopes / (np.sqrt((slopes**2).sum(axis=0) + np.diag(found.rest[0])) + 1e-300)
            self.degrees = self.in_balls.degrees = rank_increases(slopes, 1e-9)
            if len(self.degrees) == len(self.regular):
                return True
        return False

    def _in_high_precision(self, start: Doubles, sample: Samples) -> Doubles | None:
        """The degrees are found anew as well, since rounding may have passed for a slope."""
        count, in_floats = len(self.regular), self.degrees
        for order in range(count, 2 * count + 1):
            if not self._model.is_valid(start, 2 * order)[0]:
                return None
            degrees = self.in_balls.movable_degrees(start[0], BallSample(sample), order)
            if len(degrees) == count:
                self.degrees = self.in_balls.degrees = degrees
                if degrees != in_floats:
                    self._frames = Frames(self._model, self.regular, order)
                return super()._in_high_precision(start, sample)
        return None

    def _inverse_root(self, theta: Doubles, sample: Samples) -> Doubles:
        frames = self._frames(theta, sample)
        slopes = (frames.along + frames.at_ends)[:, np.array(self.degrees) - 1]
        return solved(slopes, np.eye(len(self.degrees))[None])

    def _step(self, theta: Doubles, samples: Samples) -> Step:
        theta = self.rounding_errors.where_integrable(theta, samples)
        found, rows = self._frames(theta, samples), np.array(self.degrees) - 1
        slopes = (found.along + found.at_ends)[:, rows] * self._coordinates.slopes(theta)[0][
            :, None, :
        ]
        gap = (found.means[:, rows] ** 2).sum(axis=1)
        return Step(-gap, solved(slopes, found.means[:, rows, None])[:, :, 0], gap)


def fitted(
    model: Model, estimator: str, sample: Samples, guess: Mapping[Any, Any] | None
) -> tuple[Estimator, Doubles]:
    """The estimator, ready for resamples, and its estimate from the data."""
    likelihood = Likelihood(model)
    if not model.symbols:
        return likelihood, np.empty((1, 0))
    if sample.n <= len(model.symbols):
        raise InputError(
            f"{sample.n} observations are too few to estimate {len(model.symbols)} parameters."
        )
    starts = likelihood.starts(sample, guess)
    hop = estimator == "mle" and len(model.log_terms) > 1 and not guess
    best = likelihood.best(starts, sample, hop=hop) if len(starts) else None
    if best is not None:
        best = likelihood.canonical(best, starts, sample)
    if len(starts):
        moved = likelihood.searched if estimator == "mle" else model.symbols
        require_smooth(model, moved, starts[:1] if best is None else best, sample, estimator)
    candidates = list(starts[:, None])
    best = likelihood.confirmed(best, candidates, sample)
    if estimator == "mle" and best is not None:
        return likelihood, best
    if estimator == "moments":
        moments = Moments(model)
        candidates = candidates if best is None else [best, *candidates]
        order = 2 * len(model.symbols)
        candidates = [start for start in candidates if model.is_valid(start, order)[0]]
        candidates = candidates or list(likelihood.starts(sample, guess, order)[:, None])
        solution = None
        if likelihood.error < TOLERANCE:
            solution = moments.first_solution(candidates, sample)
        if (solution := moments.confirmed(solution, candidates, sample)) is not None:
            return moments, solution
    raise failure(model, sample, estimator, started=bool(len(starts)))
