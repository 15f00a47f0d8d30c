"""Maximum-likelihood and moment estimates, for many samples at once."""

from __future__ import annotations

import numpy as np

from exactpoly.arithmetic.doubles import Doubles, Flags
from exactpoly.errors import InputError
from exactpoly.stats.batched_linalg import inverse_root, solved
from exactpoly.stats.high_precision.estimation import BallSample, rank_increases
from exactpoly.stats.likelihood import starting_values
from exactpoly.stats.likelihood.conditioning import TOLERANCE
from exactpoly.stats.likelihood.discretization import Grid, Grids, standardised
from exactpoly.stats.likelihood.lanczos import Lanczos
from exactpoly.stats.likelihood.log_likelihood import LogLikelihood
from exactpoly.stats.likelihood.model import Model, T, X
from exactpoly.stats.likelihood.newton import STALLED, Estimator, Step
from exactpoly.stats.likelihood.regularity import failure, is_a_median, require_smooth
from exactpoly.stats.likelihood.starting_values import LOOKED_AT, Guess
from exactpoly.stats.sample import Samples

_TRIED_GUESSES, _MOST_HOPS, _SPIKE = 6, 5, 0.7
_NUDGE = 1e-9
#: Log-likelihoods this close are equal, and a log-mass this small is that of mass 1.
_TIE, _UNIT_MASS = 1e-9, 1e-8
#: A guess is ranked below its log-likelihood by this many times the rounding error of that.
_NOISE_PENALTY = 20
_LARGEST_NOISE = 1e100


class Likelihood(Estimator):
    def __init__(self, model: Model) -> None:
        self.regular = [s for s in model.symbols if s not in model.extremes]
        self._medians = [s for s in self.regular if is_a_median(model, s)]
        self.searched = searched = [s for s in self.regular if s not in self._medians]
        super().__init__(model, searched)
        self._mean, self._masses = LogLikelihood(model, searched), None
        if not model.is_normalised:  # A formula of the caller's own need not have mass 1.
            slopes = [model.log_density.diff(s) for s in searched]
            second_derivatives = [
                f.diff(s) for i, f in enumerate(slopes) for s in searched[: i + 1]
            ]
            self._masses = Grids(
                model, [e.xreplace({X: T}) for e in (*slopes, *second_derivatives)]
            )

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
        inside = np.ravel((lo <= least) & (most <= hi))
        valid = model.is_valid(theta) & inside & np.isfinite(sums).all(axis=1)
        masses = np.zeros_like(sums)
        if self._masses is not None and valid.any():
            rows, masses = np.flatnonzero(valid), np.full_like(sums, np.nan)
            place = standardised(model, theta[rows], samples[rows])
            for some, derivatives, good in self._masses.converged(
                model.columns(theta[rows], model.shapes), *place, 0, self._log_mass
            ):
                masses[rows[some][good]] = derivatives[good]
            sums -= masses
        return np.where(valid[:, None], sums, np.nan), masses[:, 0]

    def _inverse_root(self, theta: Doubles, sample: Samples) -> Doubles:
        q = len(self._free)
        information = np.zeros((1, q, q))
        information[:, *np.tril_indices(q)] = -self._sums(theta, sample)[:, q + 1 :]
        return inverse_root(information)[0]

    def _log_mass(self, grid: Grid) -> tuple[Doubles, Flags]:
        weights, q = grid.roots**2, len(self._free)
        means = [(weights * v).sum(axis=1, keepdims=True) for v in grid.values]
        centred = [(v - m) * grid.roots for v, m in zip(grid.values[:q], means, strict=False)]
        for place, (i, j) in enumerate(zip(*np.tril_indices(q), strict=True), q):
            means[place] += (centred[i] * centred[j]).sum(axis=1, keepdims=True)
        return np.hstack([grid.log_mass, *means]), np.all(
            [grid.has_converged(c**2) for c in centred], axis=0
        )

    def _step(self, theta: Doubles, samples: Samples) -> Step:
        sums, q = self._sums(theta, samples), len(self._free)
        slope, second_derivative = self._coordinates.slopes(theta[:, self._free])
        gradient, curvature = sums[:, 1 : q + 1] * slope, np.zeros((len(theta), q, q))
        curvature[:, *np.tril_indices(q)] = -sums[:, q + 1 :]
        curvature *= slope[:, :, None] * slope[:, None, :]
        curvature[:, range(q), range(q)] -= gradient * second_derivative
        unit = 1 / np.sqrt(np.abs(curvature[:, range(q), range(q)]) + gradient**2)
        scaled = np.nan_to_num(curvature * unit[:, :, None] * unit[:, None, :], posinf=0, neginf=0)
        values, vectors = np.linalg.eigh(scaled)
        parts = np.einsum("rij,ri->rj", vectors, gradient * unit)
        # If the Hessian is not negative definite, use its absolute eigenvalues.
        moves = parts / np.maximum(np.abs(values), 1e-12)
        decrement = np.where(values[:, 0] > 1e-12, (parts * moves).sum(axis=1), np.inf)
        return Step(sums[:, 0], unit * np.einsum("rij,rj->ri", vectors, moves), decrement)

    def starts(self, sample: Samples, guess: Guess | None, order: int = 0) -> Doubles:
        """The likeliest among many guesses, with moments to that order."""
        rough = starting_values.thinned(sample)
        with np.errstate(all="ignore"):
            theta = np.unique(
                self.direct(starting_values.guesses(self._model, sample, guess), sample), axis=0
            )
        if order and not len(theta := theta[self._model.is_valid(theta, order)]):
            return theta
        parts = np.array_split(theta, 1 + len(theta) // 100)
        objectives, has_unit_mass = np.hstack([self._objectives(part, rough) for part in parts])
        noise = self.rounding_errors.of_log_density(theta, rough)
        objectives -= _NOISE_PENALTY * np.minimum(noise, _LARGEST_NOISE)
        ranked = np.argsort(-objectives)[: np.isfinite(objectives).sum()]
        proper = ranked[has_unit_mass[ranked] > 0]
        # Those of mass 1 come first, since a formula may give the same law again with another mass.
        return theta[list(dict.fromkeys([*proper[:_TRIED_GUESSES], *ranked[:_TRIED_GUESSES]]))]

    def _objectives(self, theta: Doubles, sample: Samples) -> Doubles:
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
        (objective,), (has_unit_mass,) = self._objectives(theta, sample)
        twins = [theta, *starting_values.mirrored(theta)]
        if not has_unit_mass and len(proper := starts[self._objectives(starts, sample)[1] > 0]):
            confined = _UnitMassLikelihood(self._model).refit(proper, sample, 300)
            twins += [confined, *starting_values.mirrored(confined[:1])]
        candidates = np.vstack(twins)
        if len(candidates) == 1:
            return theta
        objectives, has_unit_mass = self._objectives(candidates, sample)
        ties = np.flatnonzero(objectives > objective - _TIE).tolist()
        ranks = {i: (-has_unit_mass[i], (candidates[i] < 0).sum()) for i in ties}
        return candidates[[min(ranks, key=ranks.__getitem__, default=0)]]

    def _is_stable(self, theta: Doubles, sample: Samples) -> Flags:
        """Far towards an edge the slopes are rounding noise, which may happen to be 0. A nudge
        gives other noise, and leaves a true maximum where it is."""
        if not self._coordinates.bounded.any():
            return np.ones(len(theta), dtype=bool)
        nudged, coordinates = theta.copy(), self._coordinates
        with np.errstate(all="ignore"):
            u = coordinates.of(theta[:, self._free])
            nudged[:, self._free] = coordinates.theta(u + _NUDGE * coordinates.bounded)
            return (
                np.abs(self._step(nudged, sample).move[:, coordinates.bounded]).max(axis=1) < 0.01
            )

    def _largest_log_density(self, theta: Doubles, sample: Samples) -> Doubles:
        """The largest log-density at an observation, above their mean."""
        logs = self._model.logs(sample.x, theta)
        with np.errstate(all="ignore"):
            return logs.max(axis=1) - sample.mean(logs)[:, 0]

    def best(self, starts: Doubles, sample: Samples, *, hop: bool) -> Doubles | None:
        """With ``hop``, the search goes on from the neighbours of each peak that it finds."""
        # A long sample needs only the last steps, from one start.
        if sample.x.size > 50 * LOOKED_AT:
            near = self.best(starts, starting_values.thinned(sample), hop=hop)
            if near is not None and np.isfinite(estimates := self.refit(near, sample)).all():
                return estimates
        best, top = None, -np.inf
        for _ in range(1 + _MOST_HOPS * hop):
            estimates = self.refit(starts, sample, 300 if best is None else 60)
            objectives = np.where(
                self._is_stable(estimates, sample), self._objectives(estimates, sample)[0], np.nan
            )
            if best is not None and not self._model.discrete:
                # A part that shrinks onto a few observations can make the likelihood unbounded.
                objectives[
                    self._largest_log_density(estimates, sample)
                    > self._largest_log_density(best, sample) + _SPIKE
                ] = np.nan
            if not (objectives > top + STALLED).any():
                break
            best, top = estimates[[np.nanargmax(objectives)]], np.nanmax(objectives)
            starts = starting_values.neighbours(best, sample) if hop else starts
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
            self._lanczos = Lanczos(self._model, self.regular, order)
            if (
                not self._model.is_valid(theta, 2 * order)[0]
                or self._lanczos.fix(theta, sample) is None
            ):
                return False
            components = self._lanczos(theta, sample)
            if not np.isfinite(slopes := (components.projection + components.at_ends)[0]).all():
                return False
            slopes = slopes / (
                np.sqrt((slopes**2).sum(axis=0) + np.diag(components.residual[0])) + 1e-300
            )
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
                    self._lanczos = Lanczos(self._model, self.regular, order)
                return super()._in_high_precision(start, sample)
        return None

    def _inverse_root(self, theta: Doubles, sample: Samples) -> Doubles:
        frames = self._lanczos(theta, sample)
        slopes = (frames.projection + frames.at_ends)[:, np.array(self.degrees) - 1]
        return solved(slopes, np.eye(len(self.degrees))[None])

    def _step(self, theta: Doubles, samples: Samples) -> Step:
        theta = self.rounding_errors.where_integrable(theta, samples)
        components, rows = self._lanczos(theta, samples), np.array(self.degrees) - 1
        slopes = (components.projection + components.at_ends)[:, rows] * self._coordinates.slopes(
            theta
        )[0][:, None, :]
        gap = (components.means[:, rows] ** 2).sum(axis=1)
        return Step(-gap, solved(slopes, components.means[:, rows, None])[:, :, 0], gap)


def fitted(
    model: Model, estimator: str, sample: Samples, guess: Guess | None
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
