"""One fitted law as weighted nodes in ball arithmetic, with the Gram matrix of powers and scores.

The nodes need not integrate to the working precision. A statistic is a projection in the inner
product of the nodes, so a relative error of the rule changes it by as little, however nearly
dependent the functions are. Only their values need many digits.

Each smooth piece of a density is mapped to the real line, by a logarithm or a logit, and gets a
trapezoidal rule under a sinh map (Takahasi and Mori, 1974). Counts get a window of integers.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import sympy
from flint import arb, arb_mat

from exactpoly.arithmetic.balls import UndecidedError
from exactpoly.arithmetic.doubles import Doubles
from exactpoly.arithmetic.quadrature_rules import sinh_map
from exactpoly.stats.high_precision import vectorize
from exactpoly.stats.likelihood.model import Model
from exactpoly.stats.likelihood.peaks import Peaks

#: The sinh map is nearly linear over this many spreads.
_LINEAR_RANGE = 4.0
#: The error allowed with every other node. With all of them it is about the square of this.
_HALVED_ERROR = 2e-5
_NEGLIGIBLE_TAIL = 1e-13
_MASS_ERROR = 1e-8
_LARGEST_RADIUS = 1e-8
#: The further reach of a piece that is not alone, whose mass may hide close to a cut.
_REACH_TO_A_CUT = 5.0
_MOST_REFINEMENTS = 40
_MOST_NODES = 100_000


class Layout(NamedTuple):
    """The step and the two reaches are in units of the spread, before the sinh map."""

    centre: float
    spread: float
    step: float = 0.36
    left: float = 7.0
    right: float = 7.0


class Nodes(NamedTuple):
    x: vectorize.Balls
    #: The square root of each weight, and the density there.
    roots: vectorize.Balls
    log_density: vectorize.Balls
    scores: list[vectorize.Balls]
    #: Which nodes the rule with twice the step has. None if the sum is over every integer.
    even: np.ndarray | None
    #: The nodes at which the rule is cut off, on the left and on the right.
    edges: tuple[list[int], list[int]]


class Gram(NamedTuple):
    """Of the powers 0 to order of (x - centre)/spread and then the scores, with mass 1."""

    entries: list[list[arb]]
    #: Gram-Schmidt on the constant, then the scores, then the other powers. See `whitening`.
    basis: arb_mat
    independent: list[int]
    mass: arb
    nodes: Nodes
    layout: Layout


class BallGrids:
    def __init__(self, model: Model, estimated: Sequence[sympy.Symbol]) -> None:
        self._model = model
        self._estimated = estimated
        self._peaks = Peaks(model)
        self._kinks = [model.scale * kink + model.shift for kink in model.kinks]
        self._is_smooth = model.is_a_law and not model.weight.has(sympy.Piecewise)

    @cached_property
    def _values(self) -> vectorize.BallFormulas:
        log = self._model.log_density
        scores = [log.diff(s) for s in self._estimated]
        return vectorize.BallFormulas([log, *scores], [self._model.variable, *self._model.symbols])

    @cached_property
    def _breaks(self) -> vectorize.BallFormulas:
        return vectorize.BallFormulas([*self._model.support, *self._kinks], self._model.symbols)

    def gram(self, theta: vectorize.Balls, order: int, layout: Layout) -> Gram | None:
        """Refine the layout until the Gram matrix has converged. None if it does not."""
        columns = [0, *range(order + 1, order + 1 + len(self._estimated)), *range(1, order + 1)]
        for _ in range(_MOST_REFINEMENTS):
            if (nodes := self.nodes(theta, layout)) is None:
                return None
            z = (nodes.x - arb(layout.centre)) / arb(layout.spread)
            rows = [nodes.roots]
            for _ in range(order):
                rows.append(rows[-1] * z)
            values = np.array([*rows, *(score * nodes.roots for score in nodes.scores)])
            even = np.ones(len(z), dtype=bool) if nodes.even is None else nodes.even
            first, second = _products(values[:, even]), _products(values[:, ~even])
            mass = first[0, 0] + second[0, 0]
            if mass.rel_accuracy_bits() < 53:
                raise UndecidedError
            if (moved := self._recentred(nodes, mass, layout)) is not None:
                layout = moved
                continue
            entries = ((first + second) / mass).tolist()
            basis, independent = vectorize.whitening(entries, columns)
            halved = basis * (first - second) * basis.transpose() / mass
            if not all(entry.rad() < _LARGEST_RADIUS for entry in halved.entries()):
                raise UndecidedError
            left, right = (_leverage(basis, values[:, edge], mass) for edge in nodes.edges)
            if max(left, right) > _NEGLIGIBLE_TAIL:
                layout = layout._replace(
                    left=layout.left + (left > _NEGLIGIBLE_TAIL),
                    right=layout.right + (right > _NEGLIGIBLE_TAIL),
                )
                continue
            if nodes.even is not None and np.abs(vectorize.midpoints(halved)).max() > _HALVED_ERROR:
                layout = layout._replace(step=layout.step * 0.75)
                continue
            if self._model.is_normalised and not abs(mass - 1) < _MASS_ERROR:
                return None
            return Gram(entries, basis, independent, mass, nodes, layout)
        return None

    def _recentred(self, nodes: Nodes, mass: arb, layout: Layout) -> Layout | None:
        """A layout around the mass, if this one has missed it."""
        weights = (nodes.roots / mass.sqrt()).astype(float) ** 2
        quartiles = np.searchsorted(np.cumsum(weights), [0.25, 0.5, 0.75])
        lower, median, upper = nodes.x[quartiles].astype(float)
        if self._model.discrete:
            is_far = abs(median - layout.centre) > 4 * layout.spread + 4
            return layout._replace(centre=median) if is_far else None
        if lower == upper:
            beside = nodes.x[np.clip(quartiles[1] + np.array([-1, 1]), 0, len(weights) - 1)]
            return layout._replace(centre=median, spread=float(beside[1] - beside[0]) / 2)
        if abs(median - layout.centre) > 4 * layout.spread:
            return layout._replace(centre=median, spread=(upper - lower) / 2)
        return None

    def nodes(self, theta: vectorize.Balls, layout: Layout) -> Nodes | None:
        """In rising order, without those where the density is 0 or has no value."""
        lo, hi, *marks = self._breaks(*theta)
        marks += self._modes(theta, layout)
        marks = sorted({float(mark): mark for mark in marks if lo < mark < hi}.values())
        if self._model.discrete:
            pieces = [self._lattice(float(lo), float(hi), list(map(float, marks)), layout)]
        else:
            pieces = [_piece(a, b, layout, alone=not marks) for a, b in pairwise([lo, *marks, hi])]
        if not all(len(piece.x) for piece in pieces):
            return None
        x = np.concatenate([piece.x for piece in pieces])
        logs, *scores = (np.broadcast_to(v, x.shape) for v in self._values(x, *theta))
        roots = np.exp(logs * arb(0.5)) * np.concatenate([piece.roots for piece in pieces])
        kept = np.array([v.is_finite() for v in sum(scores, logs)])
        if not kept.any():
            return None
        places, start = np.cumsum(kept) - 1, 0
        edges: tuple[list[int], list[int]] = [], []
        for piece in pieces:
            own = start + np.flatnonzero(kept[start : start + len(piece.x)])
            for side, end in enumerate((start, start + len(piece.x) - 1)):
                if piece.is_cut[side] and len(own) and (kept[end] or not self._model.discrete):
                    edges[side].append(places[own[-side]])
            start += len(piece.x)
        even = None if pieces[0].is_exact else (np.arange(len(x)) % 2 == 0)[kept]
        return Nodes(x[kept], roots[kept], logs[kept], [s[kept] for s in scores], even, edges)

    def _modes(self, theta: vectorize.Balls, layout: Layout) -> list[arb]:
        """Those of the terms of a mixture."""
        if len(self._peaks) < 2:
            return []
        model, row = self._model, theta.astype(float)[None]
        scale, shift = (part + np.zeros((1, 1)) for part in model.affine_map(row))
        shapes = model.columns(row, model.shapes)
        with np.errstate(all="ignore"):
            peaks = self._peaks(shapes, (layout.centre - shift) / scale, layout.spread / scale)
        return [arb((scale * peak + shift).item()) for peak in peaks]

    def _lattice(self, lo: float, hi: float, marks: list[float], layout: Layout) -> _Piece:
        """A smooth law over many integers is summed with a stride, like a density."""
        if not self._is_smooth:
            marks = marks + [end for end in (lo, hi) if math.isfinite(end)]
        spread = max(layout.spread, 1.0)
        first = min([layout.centre, *marks]) - spread * _stretched(layout.left)
        last = max([layout.centre, *marks]) + spread * _stretched(layout.right)
        first, last = max(math.floor(first), lo), min(math.ceil(last), hi)
        stride = max(int(layout.step * spread), 1) if self._is_smooth else 1
        is_too_long = last - first >= stride * _MOST_NODES
        x = np.empty(0) if is_too_long else np.arange(first, last + 1, stride)
        roots = np.full(len(x), arb(stride).sqrt())
        return _Piece(vectorize.as_balls(x), roots, (first > lo, last < hi), is_exact=stride == 1)


class _Piece(NamedTuple):
    x: vectorize.Balls
    #: The square roots of the lengths that the nodes stand for.
    roots: vectorize.Balls
    is_cut: tuple[bool, bool] = (True, True)
    is_exact: bool = False


def _stretched(tau: float) -> float:
    return _LINEAR_RANGE * math.sinh(tau / _LINEAR_RANGE)


@lru_cache(maxsize=64)
def _sinh_rule(step: float, left: float, right: float) -> tuple[vectorize.Balls, vectorize.Balls]:
    """Nodes on the real line, and the square roots of their weights."""
    if left + right > step * _MOST_NODES:
        return vectorize.as_balls([]), vectorize.as_balls([])
    tau = np.arange(-int(left / step), int(right / step) + 1) * step / _LINEAR_RANGE
    nodes, derivative = sinh_map(tau, _LINEAR_RANGE)
    return vectorize.as_balls(nodes), vectorize.as_balls(np.sqrt(derivative * step / _LINEAR_RANGE))


def _piece(lo: arb, hi: arb, layout: Layout, *, alone: bool) -> _Piece:
    extra = 0.0 if alone else _REACH_TO_A_CUT
    y, roots = _sinh_rule(layout.step, layout.left + extra, layout.right + extra)
    centre, spread = arb(layout.centre), arb(layout.spread)
    if not (lo.is_finite() or hi.is_finite()):
        return _Piece(centre + spread * y, roots * spread.sqrt())
    if not (alone and lo < centre < hi):
        spread = spread if lo.is_finite() != hi.is_finite() else (hi - lo) / 4
        centre = lo + 2 * spread if lo.is_finite() else hi - 2 * spread
    below, above = centre - lo, hi - centre
    rate = sum(spread / gap for gap in (below, above) if gap.is_finite())
    rate = arb(min(float(rate), 1.0))
    if not hi.is_finite():
        gaps = below * np.exp(rate * y)
        return _Piece(lo + gaps, roots * np.sqrt(rate * gaps))
    if not lo.is_finite():
        gaps = above * np.exp(-rate * y)
        return _Piece(hi - gaps, roots * np.sqrt(rate * gaps))
    odds = below / above * np.exp(rate * y)
    total = odds + arb(1)
    gaps = (hi - lo) * odds / total
    return _Piece(lo + gaps, roots * np.sqrt(rate * gaps / total))


def _matrix(values: vectorize.Balls) -> arb_mat:
    return arb_mat(*values.shape, values.ravel().tolist())


def _products(values: vectorize.Balls) -> arb_mat:
    matrix = _matrix(values)
    return matrix * matrix.transpose()


def _leverage(basis: arb_mat, values: vectorize.Balls, mass: arb) -> float:
    """What some nodes contribute to the norms of the orthonormal functions."""
    values_at_nodes: Doubles = vectorize.midpoints(basis * _matrix(values) / mass.sqrt())
    with np.errstate(over="ignore"):
        return float((values_at_nodes**2).sum())
