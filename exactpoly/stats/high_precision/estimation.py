"""The estimates of one sample in ball arithmetic, where floats cannot resolve them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import sympy
from flint import arb, arb_mat
from sympy import Expr, S

from exactpoly.arithmetic.balls import UndecidedError, working_precision
from exactpoly.arithmetic.doubles import Doubles
from exactpoly.stats.high_precision import vectorize
from exactpoly.stats.high_precision.discretization import BallGrids, Gram, Layout
from exactpoly.stats.high_precision.vectorize import BallFormulas, Balls
from exactpoly.stats.likelihood.model import Model
from exactpoly.stats.likelihood.vectorize import logabs, logarithm
from exactpoly.stats.sample import Samples

FIT_BITS = 512
#: The relative step of the differences that give the Hessian.
_DIFFERENCE = 2.0**-120
#: A smaller pivot, relative to the diagonal of the Hessian, is lost in those differences.
_LEAST_PIVOT = 2.0**-90
#: The Newton decrement and the step at which the search ends.
_LAST_DECREMENT, _LAST_STEP = 1e-16, 1e-6
#: Below this decrement a step is judged by the next decrement, and not by the objective.
_LOCAL_DECREMENT = 1e-8
#: A long step with a smaller decrement only runs on towards the boundary.
_FLAT_DECREMENT = 1e-26
_LONGEST_STEP = 2.0
#: The steps grow without bound as the search for moments that no parameters have nears a boundary.
_BEYOND_THE_BOUNDARY = 1e9
_SHORTEST_DAMPING = 1e-6
_MOST_STEPS = 200
_RANK_TOLERANCE = 1e-7


class BallSample:
    """One sample, without the values that it has 0 times."""

    def __init__(self, sample: Samples) -> None:
        seen = slice(None) if sample.counts is None else sample.counts[0] > 0
        self.n = sample.n
        self.x = vectorize.as_balls(sample.x[0, seen])
        self._counts = None if sample.counts is None else vectorize.as_balls(sample.counts[0, seen])
        self.least, self.most = (end.item() for end in sample.extremes)
        centre = sample.mean(sample.x).item()
        spread = math.sqrt(sample.mean((sample.x - centre) ** 2).item())
        self.layout = Layout(centre, spread or 1.0)

    def mean(self, values: Balls) -> arb:
        return (values if self._counts is None else values * self._counts).sum() / self.n

    def power_means(self, order: int, layout: Layout) -> list[arb]:
        z = (self.x - arb(layout.centre)) / arb(layout.spread)
        powers = [z]
        while len(powers) < order:
            powers.append(powers[-1] * z)
        return [arb(1), *map(self.mean, powers)]


class MeanScores:
    """The sample means of the log-density and the scores. Sufficient statistics are summed once."""

    def __init__(self, model: Model, estimated: Sequence[sympy.Symbol]) -> None:
        x = model.variable
        log = model.log_density.replace(
            lambda e: isinstance(e, logabs | sympy.log) and e.args[0].is_Mul,
            lambda e: logarithm(e.args[0], x),
        )
        means: dict[Expr, sympy.Dummy] = defaultdict(sympy.Dummy)
        totals = [
            sympy.Add(*(factor * (1 if f == 1 else means[f]) for factor, f in _separated(g, x)))
            for g in (log, *(log.diff(s) for s in estimated))
        ]
        fixed = [f for f in means if not f.has(*model.symbols)]
        moving = [f for f in means if f.has(*model.symbols)]
        self._fixed = BallFormulas(fixed, [x])
        self._moving = BallFormulas(moving, [x, *model.symbols])
        self._totals = BallFormulas(totals, [*(means[f] for f in fixed + moving), *model.symbols])

    def of(self, x: Balls, average: Callable[[Balls], arb]) -> Callable[[Balls], list[arb]]:
        """Over these points, as a function of the parameters."""
        fixed = list(map(average, self._fixed(x)))

        def at(theta: Balls) -> list[arb]:
            return self._totals(*fixed, *map(average, self._moving(x, *theta)), *theta)

        return at


def _separated(expr: Expr, x: sympy.Symbol) -> list[tuple[Expr, Expr]]:
    """As a sum of products of a factor that is free of x and a function of x."""
    if not expr.has(x):
        return [(expr, S.One)]
    if expr.is_Add:
        return [term for part in expr.args for term in _separated(part, x)]
    is_square = expr.is_Pow and expr.exp == 2
    if not (expr.is_Mul or is_square):
        return [(S.One, expr)]
    terms = [(S.One, S.One)]
    for part in [expr.base] * 2 if is_square else expr.args:
        terms = [(c * d, f * g) for c, f in terms for d, g in _separated(part, x)]
    return terms if len(terms) <= 16 else [expr.as_independent(x, as_Add=False)]


class _Step(NamedTuple):
    objective: arb
    move: list[arb]
    decrement: float
    #: The determinant of the Hessian or the Jacobian, which converges only at an isolated solution.
    determinant: arb


class BallEstimator:
    """Damped Newton steps, in the unbounded coordinates of `newton.Coordinates`.

    With ``degrees`` it solves the moment equations of those degrees, and else those of likelihood.
    """

    def __init__(
        self, model: Model, searched: Sequence[sympy.Symbol], degrees: Sequence[int] = ()
    ) -> None:
        self._model = model
        self.searched = searched
        self._free = [model.symbols.index(s) for s in searched]
        self._bounded = np.ravel(np.isfinite(model.bounds[:, self._free]).any(axis=0))
        self._grids = BallGrids(model, searched)
        self.degrees = list(degrees)

    @cached_property
    def _mean_scores(self) -> MeanScores:
        return MeanScores(self._model, self.searched)

    @cached_property
    def _end_speeds(self) -> BallFormulas:
        model = self._model
        speeds = [
            S.Zero if e.is_number else e.diff(s) for e in model.support for s in self.searched
        ]
        return BallFormulas(speeds, model.symbols)

    def refit(self, start: Doubles, sample: BallSample, *, patient: bool) -> Balls | None:
        """None if the search does not converge to an interior point. Unless it is ``patient``, it
        ends as soon as it heads for the boundary, as that of every other resample may."""
        with working_precision(FIT_BITS):
            if not self._free:
                return vectorize.as_balls(start)
            if self.degrees:
                step = partial(self._moment_step, sample)
            else:
                step = partial(
                    self._likelihood_step, sample, self._mean_scores.of(sample.x, sample.mean)
                )
            try:
                return self._search(vectorize.as_balls(start), step, patient)
            except (UndecidedError, ZeroDivisionError):
                return None

    def _search(
        self, theta: Balls, step: Callable[[Balls], _Step | None], patient: bool
    ) -> Balls | None:
        here, before, damping = step(theta), None, 1.0
        excesses: list[float] = []
        for _ in range(_MOST_STEPS):
            if here is None or damping < _SHORTEST_DAMPING:
                return None
            length = max((abs(float(m)) for m in np.array(here.move)[self._bounded]), default=0.0)
            fraction = damping / max(length / _LONGEST_STEP, 1)
            trial = self._moved(theta, [m * fraction for m in here.move])
            if here.decrement < _LAST_DECREMENT and length < _LAST_STEP and before is not None:
                if abs(here.determinant / before.determinant - 1) < 0.1:
                    return trial
            elif here.decrement < _FLAT_DECREMENT and length > 0.1:
                return None
            there = step(trial)
            if there is None or not (
                there.objective.mid() >= here.objective.mid()
                or there.decrement <= max(here.decrement, _LAST_DECREMENT) < _LOCAL_DECREMENT
            ):
                damping /= 4
                continue
            excesses.append(abs(length - 1) if here.decrement < 1e-3 else math.inf)
            if not patient and _approaches_the_boundary(excesses):
                return None
            theta, here, before, damping = trial, there, here, 1.0
        return None

    def _moved(self, theta: Balls, move: Sequence[arb]) -> Balls:
        moved = theta.copy()
        for i, change in zip(self._free, move, strict=True):
            lo, hi = self._model.bounds[:, i].tolist()
            if math.isfinite(lo) and math.isfinite(hi):
                odds = (theta[i] - lo) / (hi - theta[i]) * change.exp()
                moved[i] = (lo + hi * odds) / (1 + odds)
            elif math.isfinite(lo):
                moved[i] = lo + (theta[i] - lo) * change.exp()
            elif math.isfinite(hi):
                moved[i] = hi - (hi - theta[i]) / change.exp()
            else:
                moved[i] = theta[i] + change
            moved[i] = moved[i].mid()
        return moved

    def _slopes(self, theta: Balls) -> list[arb]:
        """The derivative of each parameter by its coordinate."""
        slopes = []
        for i in self._free:
            ends = [end for end in self._model.bounds[:, i].tolist() if math.isfinite(end)]
            slopes.append(1 / sum(1 / abs(theta[i] - end) for end in ends) if ends else arb(1))
        return slopes

    def _likelihood_step(
        self, sample: BallSample, mean_scores: Callable[[Balls], list[arb]], theta: Balls
    ) -> _Step | None:
        model, row = self._model, theta.astype(float)[None]
        lo, hi = model.ends(row)
        if not (model.is_valid(row)[0] and lo <= sample.least and sample.most <= hi):
            return None
        log_mass, expected, covariance = arb(0), None, vectorize.as_balls(0)
        if not model.is_normalised:
            if (gram := self._grids.gram(theta, 0, sample.layout)) is None:
                return None
            weights = gram.nodes.roots * gram.nodes.roots / gram.mass
            expected = self._mean_scores.of(gram.nodes.x, weights.dot)
            log_mass, covariance = gram.mass.log(), _score_covariance(gram, 0)

        def derivatives(at: Balls) -> tuple[arb, Balls]:
            """With the expectation of the scores held at the weights of theta."""
            log, *scores = mean_scores(at)
            centred = np.subtract(scores, expected(at)[1:]) if expected else np.array(scores)
            return log - log_mass, centred * self._slopes(at)

        objective, gradient = derivatives(theta)
        if not sum(gradient, objective).is_finite():
            return None
        differences = []
        for j, i in enumerate(self._free):
            change = arb(_DIFFERENCE * (1 if self._bounded[j] else abs(float(theta[i])) or 1))
            nudged = self._moved(theta, [change * (k == j) for k in range(len(self._free))])
            differences.append((derivatives(nudged)[1] - gradient) / change)
        slopes = self._slopes(theta)
        hessian = np.array(differences) - covariance * np.outer(slopes, slopes)
        return _ascent(objective, gradient, hessian)

    def _moment_step(self, sample: BallSample, theta: Balls) -> _Step | None:
        order = self.degrees[-1]
        if not self._model.is_valid(theta.astype(float)[None], 2 * order)[0]:
            return None
        if (gram := self._grids.gram(theta, order, sample.layout)) is None:
            return None
        polynomials, slopes = self.moment_slopes(theta, gram, order)
        powers = sample.power_means(order, gram.layout) + [arb(0)] * len(self._free)
        means = polynomials * arb_mat(len(powers), 1, powers)
        residual = arb_mat([[means[k, 0]] for k in self.degrees])
        jacobian = arb_mat((slopes[self.degrees] * self._slopes(theta)).tolist())
        gap = (residual.transpose() * residual)[0, 0]
        move = np.array(jacobian.solve(residual).entries())
        if any(abs(change) > _BEYOND_THE_BOUNDARY for change in move[self._bounded]):
            return None
        return _Step(-gap, list(move), float(gap), jacobian.det())

    def moment_slopes(self, theta: Balls, gram: Gram, order: int) -> tuple[arb_mat, Balls]:
        """The orthonormal polynomials, and by degree the derivatives of their expectations."""
        polynomials = orthonormal_polynomials(gram, order)
        count, nodes, layout = len(self._free), gram.nodes, gram.layout
        products = np.array(gram.entries)[:, order + 1 :]
        speeds = np.array(self._end_speeds(*theta)).reshape(2, count)
        for side, end in ((-1, 0), (1, -1)):  # Leibniz's terms, taken at the outermost nodes.
            if not all(speed.is_finite() for speed in speeds[end]):
                continue
            z = (nodes.x[end] - layout.centre) / layout.spread
            boundary_value = side * nodes.log_density[end].exp() / gram.mass
            for k in range(order + 1):
                products[k] += speeds[end] * boundary_value
                boundary_value *= z
        return polynomials, np.array((polynomials * arb_mat(products.tolist())).tolist())

    def movable_degrees(self, start: Doubles, sample: BallSample, order: int) -> list[int]:
        """The degrees up to ``order`` whose moments the parameters move independently."""
        with working_precision(FIT_BITS):
            theta = vectorize.as_balls(start)
            try:
                if (gram := self._grids.gram(theta, order, sample.layout)) is None:
                    return []
                slopes = self.moment_slopes(theta, gram, order)[1][1:]
            except UndecidedError:
                return []
            information = _score_covariance(gram, order) + slopes.T @ slopes
            basis, _ = vectorize.whitening(information.tolist(), range(len(information)))
            unit_slopes = vectorize.midpoints(arb_mat(slopes.tolist()) * basis.transpose())
        is_usable = unit_slopes.size and np.isfinite(unit_slopes).all()
        return rank_increases(unit_slopes, _RANK_TOLERANCE) if is_usable else []


def _score_covariance(gram: Gram, order: int) -> Balls:
    scores = np.array(gram.entries)[order + 1 :]
    return scores[:, order + 1 :] - np.outer(scores[:, 0], scores[:, 0])


def orthonormal_polynomials(gram: Gram, order: int) -> arb_mat:
    polynomials, independent = vectorize.whitening(gram.entries, range(order + 1))
    if len(independent) <= order:
        raise UndecidedError
    return polynomials


def rank_increases(rows: Doubles, tolerance: float) -> list[int]:
    """The rows, counted from 1, that are independent of those before them."""
    ranks = [0, *(np.linalg.matrix_rank(rows[: k + 1], tolerance) for k in range(len(rows)))]
    return [k for k in range(1, len(ranks)) if ranks[k] > ranks[k - 1]]


def _approaches_the_boundary(excesses: list[float]) -> bool:
    """If the objective has a slope at the boundary, the steps in the logarithm of the distance to
    it tend to 1, and their excess over 1 falls by a factor of e each time."""
    if len(excesses) < 3:
        return False
    first, second, third = excesses[-3:]
    return second < min(first / 2, 0.02) and third < second / 2


def _ascent(objective: arb, gradient: Balls, hessian: Balls) -> _Step | None:
    """Newton's step, with the absolute values of the pivots if the Hessian is not negative definite
    (Nocedal and Wright, 2006, section 3.4)."""
    reduced, right = -hessian, gradient.copy()
    size = len(right)
    for j in range(size):
        if not abs(reduced[j, j]) > _LEAST_PIVOT * abs(hessian[j, j]):
            return None
        for i in range(j + 1, size):
            factor = reduced[i, j] / reduced[j, j]
            reduced[i] -= reduced[j] * factor
            right[i] -= right[j] * factor
    pivots = reduced.diagonal()
    move = right / abs(pivots)
    decrement = float(move @ right) if all(pivot > 0 for pivot in pivots) else math.inf
    for j in reversed(range(size)):
        move[j] -= sum(reduced[j, j + 1 :] * move[j + 1 :]) / pivots[j]
    return _Step(objective, list(move), decrement, pivots.prod())
