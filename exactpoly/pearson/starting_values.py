"""Starting values for every fit, found in floats.

The ends enter the equations only as u = y0 Q(lo) and v = yN A(hi + 1). Taken as unknowns beside
the coefficients, these leave a line of solutions for one finite end and a plane for two. On it each
Q(r) and A(r) is linear, so they cut it into cells. Only where all ratios are positive is there a
distribution, and there the mismatch in u and v is smooth. y0 itself is a poor variable: it has
poles, and its useful range can be very narrow.
"""

from collections.abc import Iterator
from functools import partial, reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from flint import arb
from sympy import oo

from exactpoly.arithmetic.balls import BallField
from exactpoly.arithmetic.doubles import Doubles
from exactpoly.errors import LimitError
from exactpoly.pearson.model import MeanAndMoments, Model

_WIDEST = 50_000
_FEW_CELLS = 64
#: Of cells times integers, on the half-line.
_MOST_WORK = 400_000
_SAMPLES = (1 + np.tanh(np.linspace(-1, 1, 41) ** 3 * 10 + np.linspace(-2, 2, 41))) / 2
#: Starting points in a triangle of a cell's centre and two of its corners.
_STARTS = np.array(
    [[c, (1 - c) * s, (1 - c) * (1 - s)] for c in (0.6, 0.1, 0.003) for s in (0.02, 0.5, 0.98)]
)
_NUMBERS_AT_ONCE = 2_000_000


class ApproximateRoot(NamedTuple):
    coefficients: Doubles
    probabilities: Doubles
    keeps_sign: bool


class Space:
    """The solutions of the equations, with Q, A, u and v as linear forms on them."""

    def __init__(
        self, model: Model, field: BallField, given: MeanAndMoments, *, steady: bool
    ) -> None:
        """``steady`` allows a search of very many cells to keep to those in which Q has one sign.
        ``partial`` says whether it did."""
        self._steady = steady
        self.partial = steady and bool(_FEW_CELLS < model.hi - model.lo < oo)
        ends, spread = model.ends(field, given.mean), float(arb(given.central[2]).sqrt())
        mean, lo = float(arb(given.mean)), int(model.lo)
        self.bounded, self._spread = len(ends) == 2, spread
        promised = given.central if self.bounded and model.matches_moments else []
        self._promised = [float(arb(m)) / spread**k for k, m in enumerate(promised)]
        if self.bounded:
            length = int(model.hi) - lo
        else:
            length = int(mean - lo + max(600, 15 * spread, min(80 * spread, 4000)))
        if length > _WIDEST:
            raise LimitError(f"A fit may spread over {_WIDEST} integers, and this one is wider.")
        rows = [
            [*row, *(column[s] for column, _ in ends)]
            for s, row in enumerate(model.interior(given))
        ]
        matrix = np.array(rows, dtype=float)
        matrix /= max(spread, 1) ** np.arange(len(rows))[:, None]
        units = 1 / np.maximum(np.abs(matrix).max(axis=0), 1e-300)
        basis = np.linalg.svd(matrix * units)[2][len(rows) :].T * units[:, None]
        count = len(model.terms)
        self.coefficients, self.given_ends = basis[:count], basis[count:]
        self.end_values = np.array([values for _, values in ends], dtype=float) @ self.coefficients
        self.x = lo + np.arange(1, length + 1) - mean
        #: Q and A in powers of x, and at each integer.
        orders = range(max(model.denominator, model.numerator) + 1)
        tables = ([[float(getattr(t, s)[j]) for t in model.terms] for j in orders] for s in "qa")
        self.powers = [np.array(table) @ self.coefficients for table in tables]
        self.q, self.a = (np.vander(self.x, len(p), increasing=True) @ p for p in self.powers)

    def probabilities(self, w: Doubles) -> Doubles:
        steps = np.log(np.abs((w @ self.a.T) / (w @ self.q.T)))
        logs = np.hstack([np.zeros((len(w), 1)), np.cumsum(steps, axis=1)])
        terms = np.exp(logs - logs.max(axis=1, keepdims=True))
        total = terms.sum(axis=1)
        if not self.bounded:  # The rest, as for a power with the last ratio's exponent.
            k = np.exp(steps[:, -1])
            exponent = self.x[-1] * (1 - k)
            total += np.where(exponent > 1, terms[:, -1] * k * self.x[-1] / (exponent - 1), np.nan)
        return terms / total[:, None]

    def mismatch(self, w: Doubles, y: Doubles) -> Doubles:
        return (w @ self.end_values.T) * y[
            :, [0, -1][: len(self.given_ends)]
        ] - w @ self.given_ends.T

    def roots(self, least_exponent: float) -> list[ApproximateRoot]:
        """The distinct roots of the mismatch that return the promised moments."""
        with np.errstate(all="ignore"):
            points = (
                self._in_the_plane() if self.bounded else list(self._on_the_line(least_exponent))
            )
            w = np.reshape(points, (-1, len(self.given_ends) + 1))
            w = w * np.sign(w @ self.coefficients[-1])[:, None]
            w = w[np.unique(np.round(w, 8), axis=0, return_index=True)[1]]
            values, y = w @ self.coefficients.T, self.probabilities(w)
        # The equations also hold where P has lost its linear term, and at C2 = 1/3, 1/4 and 1/5.
        valid = np.abs(values[:, -1]) > 1e-11 * np.abs(self.coefficients[-1]).max()
        z = np.append(self.x[0] - 1, self.x) / self._spread
        for k, moment in enumerate(self._promised):
            valid &= np.abs(y @ z**k - moment) < 1e-7 * (1 + abs(moment))
        steady = np.ptp(np.sign(w @ self.q.T), axis=1) == 0
        return [
            ApproximateRoot(values[i, :-1] / values[i, -1], y[i], bool(steady[i]))
            for i in np.flatnonzero(valid)
        ]

    def _on_the_line(self, least_exponent: float) -> Iterator[Doubles]:
        q, a = self.powers
        tail = [q[-1], a[-1], q[-1] - a[-1]]
        if len(q) > 1:
            tail.append(q[-2] - a[-2] - least_exponent * q[-1])
        forms = np.vstack([self.q, self.a, *tail])
        cuts = np.arctan2(forms[:, 0], -forms[:, 1]) % np.pi
        # Q A changes its sign at each of the two zeros, so the negative ratios can be counted.
        count, order = len(self.q), np.argsort(cuts)
        negative = self.q[:, 0] * self.a[:, 0] < 0
        first = (cuts[:count] <= cuts[count : 2 * count]) != negative
        change = np.concatenate(
            [np.where(first, 1, -1), np.where(first, -1, 1), np.zeros(len(tail))]
        )
        faults = negative.sum() + np.cumsum(change[order])
        edges = [*cuts[order], cuts[order[0]] + np.pi]
        between = zip(pairwise(edges), faults, strict=True)
        cells = [(lo, hi) for (lo, hi), bad in between if not bad and hi - lo > 1e-14]
        self.partial = self._steady and len(cells) > _FEW_CELLS
        if not self._steady and len(cells) * count > _MOST_WORK:
            raise LimitError("There are too many cells to list every fit. Use fit.")
        if self.partial:
            cells = [cell for cell in cells if self._keeps_sign(sum(cell) / 2)]
        for lo, hi in cells:
            yield from self._roots_between(lo + (hi - lo) * _SAMPLES, 3)

    def _keeps_sign(self, angle: float) -> bool:
        return not np.ptp(np.sign(self.q @ [np.cos(angle), np.sin(angle)]))

    def _roots_between(self, angles: Doubles, depth: int) -> Iterator[Doubles]:
        def at(angles: Doubles) -> Doubles:
            w = np.stack([np.cos(angles), np.sin(angles)], axis=1)
            return self.mismatch(w, self.probabilities(w))[:, 0]

        values, directions = at(angles), np.stack([np.cos(angles), np.sin(angles)], axis=1)
        # For the geometric law the whole line is one distribution, and the mismatch only noise.
        values[np.abs(values) < 1e-11 * np.abs(directions @ self.given_ends[0])] = np.nan
        angles, values = angles[np.isfinite(values)], values[np.isfinite(values)]
        for i in np.flatnonzero(values[:-1] * values[1:] <= 0):
            lo, hi = angles[i : i + 2]
            for _ in range(10):
                finer = np.linspace(lo, hi, 17)
                j = max(int(np.argmax(at(finer) * values[i] <= 0)), 1)
                lo, hi = finer[j - 1 : j + 1]
            yield np.array([np.cos(hi), np.sin(hi)])
        # Where the mismatch dips towards zero, two roots may lie between the samples.
        size, same = np.abs(values), values[:-2] * values[2:] > 0
        is_lowest = size[1:-1] < 0.999 * np.minimum(size[:-2], size[2:])
        dips = same & is_lowest & (values[1:-1] * values[2:] > 0)
        for i in np.flatnonzero(dips)[: 2 * (depth > 0)]:
            yield from self._roots_between(np.linspace(angles[i], angles[i + 2], 17), depth - 1)

    def _cells(self) -> list[list[list[float]]]:
        """The polygons, by their corners, in which every ratio is positive."""
        cells = [[[1.0, 0, 0], [0, i, 0], [0, 0, j]] for i in (1.0, -1.0) for j in (1.0, -1.0)]
        if self.partial:
            forms = np.vstack([self.q, self.a]).tolist()
            clips = [partial(_clipped, side=side) for side in (1, -1)]
            joined = (reduce(clip, forms, cell) for cell in cells for clip in clips)
            return [cell for cell in joined if len(cell) > 2]
        # The middle of the support first: it rules out the most.
        for r in np.argsort(np.abs(self.x)):
            q, a = self.q[r].tolist(), self.a[r].tolist()
            halves = (
                _clipped(_clipped(cell, q, side), a, side) for cell in cells for side in (1, -1)
            )
            cells = [cell for cell in halves if len(cell) > 2]
        return cells

    def _in_the_plane(self) -> list[Doubles]:
        starts = []
        for corners in map(np.array, self._cells()):
            centre, corners = corners.mean(axis=0), corners[:: 1 + len(corners) // 24]
            starts += [_STARTS @ [centre, u, v] for u, v in pairwise([*corners, corners[0]])]
        w, size = np.vstack([np.empty((0, 3)), *starts]), _NUMBERS_AT_ONCE // (3 * len(self.x))
        batches = (w[first : first + size] for first in range(0, len(w), size))
        return [root for batch in batches for root in self._newton(batch)]

    def _newton(self, w: Doubles) -> Iterator[Doubles]:
        """From many points at once, each kept inside its cell."""
        pressed = np.zeros(len(w))
        for _ in range(60):
            w = w / np.linalg.norm(w, axis=1, keepdims=True)
            y, q, a = self.probabilities(w), w @ self.q.T, w @ self.a.T
            mismatch, beyond = self.mismatch(w, y), np.cumsum(y[:, :0:-1], axis=1)[:, ::-1]
            # The slopes of log y0 and of log yN.
            logs = [
                (fraction / a) @ self.a - (fraction / q) @ self.q
                for fraction in (-beyond, 1 - beyond)
            ]
            slopes = [
                y[:, [end]] * (self.end_values[i] + (w @ self.end_values[i])[:, None] * logs[i])
                - self.given_ends[i]
                for i, end in enumerate((0, -1))
            ]
            across = [np.cross(slopes[1], w), np.cross(w, slopes[0])]
            volume = (slopes[0] * across[0]).sum(axis=1, keepdims=True)
            step = -(mismatch[:, :1] * across[0] + mismatch[:, 1:] * across[1]) / volume
            push = np.maximum(-(step @ self.q.T) / q, -(step @ self.a.T) / a).max(axis=1)
            done = (np.abs(step).max(axis=1) < 1e-10) & (push < 1e-4)
            yield from (w + step)[done]
            pressed = np.where(push > 1, pressed + 1, 0)
            live = ~done & np.isfinite(push) & (pressed < 12)
            if not live.any():
                return
            w, pressed = (w + step / np.maximum(push / 0.8, 1)[:, None])[live], pressed[live]


def _clipped(corners: list[list[float]], form: list[float], side: int) -> list[list[float]]:
    """The part of a cone in which a linear form has the sign ``side``."""
    values = [side * (form[0] * x + form[1] * y + form[2] * z) for x, y, z in corners]
    if not values or min(values) >= 0 or max(values) <= 0:
        return corners if values and max(values) > 0 else []
    kept = []
    for (u, s), (v, t) in pairwise(zip([*corners, corners[0]], [*values, values[0]], strict=True)):
        if s >= 0:
            kept.append(u)
        if s * t < 0:
            kept.append([(s * b - t * a) / (s - t) for a, b in zip(u, v, strict=True)])
    return kept
