"""A model as weighted nodes, for many values of its shapes at once.

A density is cut at its centre, its kinks and the peaks of its terms, and each piece gets a
double-exponential rule (Takahasi and Mori, 1974). Near a finite end the formulas are written in the
distance to it, so a singularity there costs nothing. A law of counts is a window of integers that
holds those points. Either is refined until the sums that the caller cares about have converged.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr

from exactpoly.arithmetic.balls import UndecidedError, working_precision
from exactpoly.arithmetic.doubles import Doubles, Flags, Integers
from exactpoly.arithmetic.lattice_sums import is_negligible
from exactpoly.arithmetic.quadrature_rules import sinh_map
from exactpoly.errors import LimitError, PrecisionError
from exactpoly.stats.high_precision.discretization import BallGrids, Layout
from exactpoly.stats.high_precision.estimation import FIT_BITS, BallSample
from exactpoly.stats.high_precision.vectorize import as_balls
from exactpoly.stats.likelihood.model import Model, T
from exactpoly.stats.likelihood.peaks import Peaks
from exactpoly.stats.likelihood.vectorize import Formulas, logabs
from exactpoly.stats.sample import Samples

R = TypeVar("R")
S = TypeVar("S", bound=np.generic)

_D, _L = sympy.Dummy("d", positive=True), sympy.Dummy("log_d", real=True)
_STEP, _FINEST, _ROUNDS = 0.07, 5, 14
#: With half the nodes a sum may be this far off. With all, it then has about twice the digits.
_HALVED = 3e-7
_NEGLIGIBLE, _FAR = 1e-14, 1e120
_FALLING_TAIL = 1e-3
_MOST_NUMBERS = 2**22
_LEVEL_FOR_DRAWS = 6
#: In balls, the rule for draws has this many times the nodes of the one that has converged.
_FINER_FOR_DRAWS = 256


class Grid(NamedTuple):
    """In rising order. A node whose weight is 0 holds zeros."""

    t: Doubles
    #: The square roots of weights that add up to 1.
    roots: Doubles
    log_mass: Doubles
    values: list[Doubles]
    #: A sum over the nodes has converged if its products with these two rows are negligible.
    probe: Doubles
    edge: Flags
    level: int

    def has_converged(self, squares: Doubles) -> Flags:
        total = squares.sum(axis=1)
        steady = np.abs(squares @ self.probe) <= _HALVED * total
        at_edges = np.where(self.edge, squares, 0).sum(axis=1)
        return steady & is_negligible(at_edges, total, _NEGLIGIBLE)


class Grids:
    """Those of a model, with the values of some functions of t and the shapes."""

    def __init__(self, model: Model, functions: Sequence[Expr] = ()) -> None:
        self._model, formulas = model, sympy.Tuple(model.log_weight, model.sign, *functions)
        self._breaks = Formulas([model.lo, model.hi, *model.kinks], model.shapes)
        self._peaks = Peaks(model)
        self._variants = {0: Formulas(formulas, [T, _D, _L, *model.shapes])}
        for side, end in ((-1, model.lo), (1, model.hi)):
            if not (model.discrete or end.has(sympy.oo, -sympy.oo)):
                logarithms = dict.fromkeys((logabs(_D), logabs(-_D), sympy.log(_D)), _L)
                near = formulas.xreplace({T: end - side * _D}).xreplace(logarithms)
                self._variants[side] = Formulas(near, [T, _D, _L, *model.shapes])

    def converged(
        self,
        shapes: Sequence[Doubles],
        centre: Doubles,
        spread: Doubles,
        level: int,
        judge: Callable[[Grid], tuple[R, Flags]],
    ) -> Iterator[tuple[Integers, R, Flags]]:
        """Rows, what ``judge`` made of their grid, and for which of them it was good enough."""
        many = len(centre) > 1
        pending = [(np.arange(len(centre)), centre, spread, 0)]
        while pending:
            rows, centre, spread, turn = pending.pop()
            with np.errstate(all="ignore"):
                grid = self._grid([s[rows] for s in shapes], centre, spread, level + turn)
                if grid is None:
                    if turn >= _FINEST and len(rows) > 1:
                        halves = np.array_split(np.arange(len(rows)), 2)
                        pending += [(rows[h], centre[h], spread[h], turn) for h in halves]
                    continue
                result, good = judge(grid)
                good = good & grid.has_converged(grid.roots**2)
                if self._model.is_normalised:
                    good &= np.abs(grid.log_mass[:, 0]) < 1e-6
                live = ~good & np.isfinite(grid.log_mass[:, 0])
                if many and turn >= _FINEST - 1:
                    # Only a long tail of counts, which is seen to fall, is worth more rounds.
                    tail = np.where(grid.edge, grid.roots**2, 0).sum(axis=1)
                    live &= self._model.discrete & (tail > 0) & (tail < _FALLING_TAIL)
                centre, spread = (column[live] for column in _middle(grid))
            if good.any():
                yield rows, result, good
            if live.any() and turn + 1 < _ROUNDS:
                pending.append((rows[live], centre, spread, turn + 1))

    def one(self, theta: Doubles, near: Samples | None = None) -> Grid | None:
        """The converged grid of one law, sought near a sample if there is one."""
        model = self._model
        shapes = model.columns(theta, model.shapes)
        centre = np.zeros((1, 1))
        spread = np.ones((1, 1))
        if near is not None:
            centre, spread = standardised(model, theta, near)
        elif model.discrete:
            centre = self._peaks(shapes, centre, spread)[0]
        for _, grid, _ in self.converged(
            shapes, centre, spread, 0, lambda g: (g, np.array([True]))
        ):
            return grid
        return None

    def in_balls(self, theta: Doubles, near: Samples | None) -> tuple[Doubles, Doubles, float]:
        """Fine nodes, weights and the log of the mass, where the log-density cancels in floats."""
        model, grids = self._model, BallGrids(self._model, [])
        if near is None:
            scale, shift = (np.ravel(part)[0] for part in model.affine_map(theta))
            shapes = model.columns(theta, model.shapes)
            mode = self._peaks(shapes, np.zeros((1, 1)), np.ones((1, 1)))[0].item()
            spread = np.sqrt(abs(mode) + 1) if model.discrete else 1e-3 * scale * (abs(mode) or 1)
            layout = Layout(scale * mode + shift, spread)
        else:
            layout = BallSample(near).layout
        with working_precision(FIT_BITS), suppress(UndecidedError):
            balls = as_balls(theta)
            if (gram := grids.gram(balls, 0, layout)) is not None:
                step = 0 if model.discrete else gram.layout.step / _FINER_FOR_DRAWS
                if (nodes := grids.nodes(balls, gram.layout._replace(step=step))) is not None:
                    weights = (nodes.roots * nodes.roots / gram.mass).astype(float)
                    return nodes.x.astype(float), weights, float(gram.mass.log())
        raise PrecisionError(f"The probabilities of {model.fitted(theta)} could not be summed.")

    def finer(self, theta: Doubles, grid: Grid) -> Grid:
        with np.errstate(all="ignore"):
            finer = self._continuous(
                self._model.columns(theta, self._model.shapes), *_middle(grid), _LEVEL_FOR_DRAWS
            )
        return finer

    def _grid(
        self, shapes: list[Doubles], centre: Doubles, spread: Doubles, level: int
    ) -> Grid | None:
        if self._model.discrete:
            return self._lattice(shapes, centre, spread, level)
        return self._continuous(shapes, centre, spread, min(level, _FINEST))

    def _marks(self, shapes: list[Doubles], centre: Doubles, spread: Doubles) -> list[Doubles]:
        """The ends of the support, and then the points near which mass may hide."""
        peaks = self._peaks(shapes, centre, spread) if len(self._peaks) > 1 else []
        return [mark + 0 * centre for mark in (*self._breaks(*shapes), *peaks)]

    def _lattice(
        self, shapes: list[Doubles], centre: Doubles, spread: Doubles, level: int
    ) -> Grid | None:
        lo, hi, *marks = self._marks(shapes, centre, spread)
        reach, centre = (12 * spread + 16) * 1.5**level, np.clip(centre, lo, hi)
        for mark in marks + [lo, hi] * self._model.weight.has(sympy.Piecewise):
            far = np.where(np.isfinite(mark), np.abs(np.clip(mark, lo, hi) - centre), 0)
            reach = np.maximum(reach, far * 1.25**level)
        first = np.floor(np.maximum(centre - reach, lo).min())
        last = np.ceil(np.minimum(centre + reach, hi).max())
        if not (last - first) * len(centre) < _MOST_NUMBERS:
            return None
        t = np.arange(first, last + 1)[None]
        logs, signs, *values = self._variants[0](t, None, None, *shapes)
        logs = np.where((lo <= t) & (t <= hi), logs + 0 * centre, -np.inf)
        margin = (last - first) / 10
        edge = ((t <= first + margin) & (first > lo)) | ((t >= last - margin) & (last < hi))
        return _normalised(t, _if_nonnegative(logs, signs), values, np.zeros(t.size), edge, level)

    def _continuous(
        self, shapes: list[Doubles], centre: Doubles, spread: Doubles, level: int
    ) -> Grid:
        lo, hi, *kinks = self._marks(shapes, centre, spread)
        inward = np.minimum(spread, (hi - lo) / 2)
        centre = np.where(centre <= lo, lo + inward, np.where(centre >= hi, hi - inward, centre))
        cuts = np.sort(
            np.hstack([centre, *(np.where((lo < k) & (k < hi), k, centre) for k in kinks)]), axis=1
        )
        points, step = np.hsplit(cuts, cuts.shape[1]), _STEP / 2**level
        inner = ((a, b, 0) for a, b in pairwise(points))
        pieces = [(points[0], lo, -1), *inner, (points[-1], hi, 1)]
        parts = [self._piece(shapes, *piece, spread, step) for piece in pieces]
        t, logs, probe, signs, *values = (np.hstack(column) for column in zip(*parts, strict=True))
        return _normalised(
            t, _if_nonnegative(logs, signs), values, probe[0], np.abs(t) > _FAR, level
        )

    def _piece(
        self,
        shapes: list[Doubles],
        start: Doubles,
        end: Doubles,
        side: int,
        spread: Doubles,
        step: float,
    ) -> list[Doubles]:
        """The distance from the start is y/(1 + y/length), with log(y/spread) = pi/2 sinh(tau)."""
        variant = side if side in self._variants else 0
        steps = np.arange(-int(4 / step), int((8.6 if variant else 6) / step))[:: side or 1]
        z, derivative = sinh_map(steps * step)
        log_y = np.log(spread) + z
        log_length = np.log(np.abs(end - start))
        damping = np.logaddexp(0, log_y - log_length)
        t, log_d = start + (side or 1) * np.exp(log_y - damping), log_length - damping
        t = np.where(log_d < log_y - damping, end - (side or 1) * np.exp(log_d), t)
        logs, signs, *values = self._variants[variant](t, np.exp(log_d), log_d, *shapes)
        logs = logs + log_y - 2 * damping + np.log(step * derivative)
        if (
            not variant
        ):  # A node that has rounded onto an end says nothing of the formula beside it.
            logs = np.where((t == end) | ((t == start) & ~np.isfinite(logs)), -np.inf, logs)
        columns = (np.broadcast_to(v, t.shape) for v in (signs, *values))
        return [t, logs, np.where(steps[None] % 2, -1.0, 1.0), *columns]


def _if_nonnegative(logs: Doubles, signs: Doubles) -> Doubles:
    """No mass in the rows where the formula is negative, by more than rounding beside a zero."""
    if np.all(signs == 1):
        return logs
    matters = logs > np.fmax.reduce(logs, axis=1, keepdims=True) + np.log(_NEGLIGIBLE)
    return np.where((matters & (signs != 1)).any(axis=1, keepdims=True), -np.inf, logs)


def _normalised(
    t: Doubles, logs: Doubles, values: list[Doubles], probe: Doubles, edge: Flags, level: int
) -> Grid:
    logs = np.where(np.isnan(logs), -np.inf, logs)
    top = logs.max(axis=1, keepdims=True)
    roots = np.exp((logs - top) / 2)
    total = (roots**2).sum(axis=1, keepdims=True)
    # Far out, a formula may overflow where its weight has long been negligible.
    kept = (roots > 0).any(axis=0) | (len(t) == 1 and not probe.any())

    def part(array: NDArray[S]) -> NDArray[S]:
        return np.broadcast_to(array, logs.shape)[:, kept]

    roots = np.nan_to_num(part(roots / np.sqrt(total)))
    values = [np.where((roots < 1e-30) & ~np.isfinite(v), 0, v) for v in map(part, values)]
    return Grid(part(t), roots, top + np.log(total), values, probe[kept], part(edge), level)


def _middle(grid: Grid) -> tuple[Doubles, Doubles]:
    """The median, and half the distance between the nodes that enclose the quartiles."""
    if not grid.t.size:
        return grid.log_mass, grid.log_mass
    passed, rows = np.cumsum(grid.roots**2, axis=1), np.arange(len(grid.t))
    marks = ((passed < p).sum(axis=1) + offset for p, offset in ((0.2, -1), (0.5, 0), (0.8, 1)))
    below, middle, above = (
        grid.t[rows, np.clip(m, 0, grid.t.shape[1] - 1)][:, None] for m in marks
    )
    return middle, np.where(above > below, (above - below) / 2, 1.0)


def standardised(model: Model, theta: Doubles, samples: Samples) -> tuple[Doubles, Doubles]:
    """Where each sample lies in t, which is where to look for the mass."""
    (scale, shift) = model.affine_map(theta)
    (centre, spread) = samples.centre_and_spread()
    rows = np.zeros((len(theta), 1))
    return (centre - shift) / scale + rows, np.where(spread > 0, spread / scale, 1.0) + rows


class Sampler:
    """Draws from one law, by inverting its distribution function on a fine grid."""

    def __init__(self, model: Model, theta: Doubles, near: Samples | None = None) -> None:
        grids, self.discrete = Grids(model), model.discrete
        grid = grids.one(theta, near)
        if grid is None:
            x, weights, self.log_mass = grids.in_balls(theta, near)
        else:
            grid = grid if model.discrete else grids.finer(theta, grid)
            scale, shift = model.affine_map(theta)
            x, weights = np.ravel(scale * grid.t + shift), grid.roots[0] ** 2
            self.log_mass = float(grid.log_mass[0, 0])
        kept = weights > 1e-19
        self.x, self.weights = x[kept], weights[kept] / weights[kept].sum()
        if not model.discrete:  # A draw that has rounded onto an end would have no likelihood.
            lo, hi = (np.ravel(end)[0] for end in model.ends(theta))
            self.x = np.clip(self.x, np.nextafter(lo, hi), np.nextafter(hi, lo))
        self._passed = np.cumsum(self.weights) - (0 if model.discrete else self.weights / 2)

    def quantiles(self, probabilities: Doubles) -> Doubles:
        if self.discrete:
            return self.x[
                np.minimum(np.searchsorted(self._passed, probabilities, "right"), len(self.x) - 1)
            ]
        return np.interp(probabilities, self._passed, self.x)

    def width(self, n: int) -> int:
        """The numbers that one sample takes."""
        return min(n, len(self.x)) if self.discrete else n

    def __call__(self, rng: np.random.Generator, rows: int, n: int) -> Samples:
        if self.width(n) < n:
            return Samples(self.x[None], rng.multinomial(n, self.weights, rows).astype(float), n)
        if n > 64 * _MOST_NUMBERS:
            raise LimitError(
                f'A resample of {n} observations is too large. Pass pvalue="asymptotic".'
            )
        # Shares in rising order are looked up several times faster, which pays for the shuffle.
        rng.shuffle(x := self.quantiles(np.sort(rng.random(rows * n))))
        return Samples(x.reshape(rows, n), None, n)
