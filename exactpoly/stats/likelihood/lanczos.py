"""The discretised Lanczos procedure, in floats and for many fitted laws at once (Gautschi 2004,
section 2.2.3), with the projection of the scores onto the polynomials.

This is the package's second engine. The first needs milliseconds for each law, and a bootstrap fits
ten thousand.

Each score is split into its projection, with the coefficients C, and a residual with the Gram
matrix E. The information is C'C + E. E is summed from the residuals themselves: as a
difference it would cancel away, since the scores of the Gumbel or gamma law are nearly polynomials.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import methodcaller
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr, S

from exactpoly.arithmetic.doubles import Doubles, Flags, Integers
from exactpoly.stats.likelihood.discretization import Grid, Grids, standardised
from exactpoly.stats.likelihood.model import Model, T, log_of
from exactpoly.stats.likelihood.vectorize import Formulas
from exactpoly.stats.sample import Samples


class Direction(NamedTuple):
    """A way for the law of t to move: by a shape, or by location or scale."""

    score: Expr
    #: How fast each end of the support moves.
    ends: tuple[Expr, Expr]
    #: How fast each estimated symbol moves it.
    rates: list[Expr]
    shape: sympy.Symbol | None = None


def directions(
    model: Model, estimated: Sequence[sympy.Symbol], *, exact: bool = False
) -> list[Direction]:
    """With ``exact``, the scores of a mixture are plain fractions, which floats would overflow."""
    log = log_of(model.weight) if exact else model.log_weight
    slope = S.Zero if model.discrete else log.diff(T)
    finite = [None if end.has(sympy.oo, -sympy.oo) else end for end in (model.lo, model.hi)]

    def direction(
        score: Expr, moved: Callable[[Expr], Expr], of: Expr, unit: Expr = S.One
    ) -> Direction:
        lo, hi = (S.Zero if end is None else moved(end) for end in finite)
        return Direction(score, (lo, hi), [of.diff(s) / unit for s in estimated])

    free = (s for s in model.shapes if s in estimated)
    tangents = [direction(log.diff(s), methodcaller("diff", s), s)._replace(shape=s) for s in free]
    tangents.append(direction(-slope, lambda end: S.One, model.shift, model.scale))
    tangents.append(
        direction(-sympy.expand_mul(T * slope) - 1, lambda end: end, model.scale, model.scale)
    )
    return [d for d in tangents if any(rate != 0 for rate in d.rates)]


class Discretization(NamedTuple):
    """By row: the orthonormal recurrence, its vectors on the grid, and C and E by direction."""

    alpha: Doubles
    root_beta: Doubles
    grid: Grid
    vectors: Doubles
    projection: Doubles
    residual: Doubles

    def values(self, t: Doubles) -> Iterator[Doubles]:
        """Degrees 1 and up, one after another."""
        before, now = np.zeros((1, 1)), np.ones((1, 1))
        for k in range(self.alpha.shape[1]):
            ahead = t - self.alpha[:, [k]]
            if k:
                ahead = ahead * now - self.root_beta[:, [k - 1]] * before
            before, now = now, ahead / self.root_beta[:, [k]]
            yield now

    def on_the_lattice(self, t: Doubles) -> Iterator[Doubles]:
        """At a likely count the recurrence is unstable, and the grid's vectors are not."""
        grid, rows = self.grid, np.arange(len(self.alpha))[:, None]
        place = np.clip(t - grid.t[0, 0], 0, grid.t.shape[1] - 1).astype(int)
        roots = np.where(grid.t[0, place] == t, grid.roots[rows, place], 0)
        for k, value in enumerate(self.values(t), 1):
            yield np.where(roots > 1e-5, self.vectors[rows, k, place] / roots, value)


class Components(NamedTuple):
    """By row, and NaN where it failed: the means of degrees 1 and up; C; E; and the part of C that
    comes from moving ends of the support."""

    means: Doubles
    projection: Doubles
    residual: Doubles
    at_ends: Doubles


class Lanczos:
    def __init__(self, model: Model, estimated: Sequence[sympy.Symbol], order: int) -> None:
        self._model, self.order, self._count = model, order, len(estimated)
        self._directions = tangents = directions(model, estimated)
        self._grids = Grids(model, [d.score for d in tangents])
        self._rates = Formulas([rate for d in tangents for rate in d.rates], model.symbols)
        self._moving = [
            Formulas(
                [end, model.log_weight.xreplace({T: end}), *(side * d.ends[i] for d in tangents)],
                model.shapes,
            )
            for i, (side, end) in enumerate(((-1, model.lo), (1, model.hi)))
            if any(d.ends[i] != 0 for d in tangents)
        ]
        #: The refinement to start from, and the frame of the law that was fitted to the data.
        self._level = 0
        self.anchor: Discretization | None = None

    def fix(self, theta: Doubles, samples: Samples) -> Discretization | None:
        """Find the frame of one law. Without shapes, it serves for every resample."""
        self._level, self.anchor = 0, None
        for _, frame, _ in self._converged(theta, samples):
            self._level, self.anchor = frame.grid.level, frame
        return self.anchor

    def _converged(
        self, theta: Doubles, samples: Samples
    ) -> Iterable[tuple[Integers, Discretization, Flags]]:
        model = self._model
        if self.anchor is not None and not model.shapes:
            return [(np.arange(len(theta)), self.anchor, np.ones(len(theta), dtype=bool))]
        shapes, data = model.columns(theta, model.shapes), standardised(model, theta, samples)
        return self._grids.converged(shapes, *data, self._level, self._run)

    def _run(self, grid: Grid) -> tuple[Discretization, Flags]:
        """Lanczos's method, with each vector made orthogonal to all before it."""
        rows, order = len(grid.roots), self.order
        vectors = np.zeros((rows, order + 1, grid.roots.shape[1]))
        vectors[:, 0] = grid.roots
        alpha = np.empty((rows, order))
        root_beta = np.empty((rows, order))
        for k in range(order):
            alpha[:, k] = np.einsum("ij,ij->i", grid.t * vectors[:, k], vectors[:, k])
            ahead = (grid.t - alpha[:, [k]]) * vectors[:, k]
            if k:
                ahead -= root_beta[:, [k - 1]] * vectors[:, k - 1]
            ahead = _split(ahead[:, None], vectors[:, : k + 1])[1][:, 0]
            root_beta[:, k] = np.sqrt(np.einsum("ij,ij->i", ahead, ahead))
            vectors[:, k + 1] = ahead / root_beta[:, [k]]
        scores = np.zeros((rows, len(grid.values), grid.roots.shape[1]))
        good = grid.has_converged(vectors[:, -1] ** 2)
        for i, score in enumerate(grid.values):
            scores[:, i] = score * grid.roots
            good &= grid.has_converged(scores[:, i] ** 2)
        projection, residuals = _split(scores, vectors)
        gram, along = residuals @ residuals.swapaxes(1, 2), projection[:, :, 1:].swapaxes(1, 2)
        frame = Discretization(alpha, root_beta, grid, vectors, along, gram)
        return frame, good

    def __call__(self, theta: Doubles, samples: Samples) -> Components:
        model, rows, order, q = self._model, len(theta), self.order, self._count
        sizes = (order,), (order, q), (q, q), (order, q)
        components = Components(*(np.full((rows, *size), np.nan) for size in sizes))
        if not len(valid := np.flatnonzero(model.is_valid(theta, 2 * order))):
            return components
        for some, frame, good in self._converged(theta[valid], samples[valid]):
            own, these = theta[valid[some]], samples[valid[some]]
            scale, shift = model.affine_map(own)
            rates: Doubles = np.zeros((len(own), len(self._directions) * q))
            for i, rate in enumerate(self._rates(*model.columns(own))):
                rates[:, [i]] = rate
            rates = rates.reshape(len(own), len(self._directions), q)
            with np.errstate(all="ignore"):
                values = (frame.on_the_lattice if model.discrete else frame.values)(
                    (these.x - shift) / scale
                )
                means = np.hstack([these.mean(value) for value in values])
                residual = rates.swapaxes(1, 2) @ frame.residual @ rates
                parts = means, frame.projection @ rates, residual, self._at_ends(frame, own) @ rates
            for output, part in zip(components, parts, strict=True):
                output[valid[some][good]] = np.broadcast_to(part, (len(own), *output.shape[1:]))[
                    good
                ]
        return components

    def _at_ends(self, frame: Discretization, theta: Doubles) -> Doubles:
        """Leibniz's terms in the derivative of the mean of each polynomial."""
        total = np.zeros((len(theta), self.order, len(self._directions)))
        zero = np.zeros((len(theta), 1))
        for formulas in self._moving:
            end, log, *speeds = (
                v + zero for v in formulas(*self._model.columns(theta, self._model.shapes))
            )
            boundary_values = np.hstack(list(frame.values(end))) * np.exp(log - frame.grid.log_mass)
            total += boundary_values[:, :, None] * np.hstack(speeds)[:, None, :]
        return total


def _split(rows: Doubles, basis: Doubles) -> tuple[Doubles, Doubles]:
    projection = rows @ basis.swapaxes(1, 2)
    return projection, rows - projection @ basis
