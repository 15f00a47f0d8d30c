"""Moments of a density to any precision, by double-exponential quadrature in balls.

The rules (Takahasi and Mori, 1974) crowd their nodes at the ends of an interval, so they pass
through singularities there, and resolve a peak at a landmark however narrow it is. Their error is
estimated, not proved: the caller marks the field as no longer rigorous.
"""

import math
import operator
from collections.abc import Callable
from functools import cache, partial
from itertools import pairwise
from operator import itemgetter

import numpy as np
import sympy
from flint import arb, ctx
from sympy import Expr, S, oo

from exactpoly.arithmetic.balls import working_precision
from exactpoly.arithmetic.doubles import Doubles
from exactpoly.arithmetic.enclosure import ball_function, enclose
from exactpoly.arithmetic.quadrature_rules import exp_exp, exp_sinh, tanh_sinh
from exactpoly.errors import MeasureError, PrecisionError
from exactpoly.measures.domains import less
from exactpoly.measures.integration.analysis.breakpoints import landmarks
from exactpoly.measures.integration.analysis.cancellation import Largest, refined
from exactpoly.measures.integration.analysis.oscillation_peaks import crests
from exactpoly.measures.integration.analysis.pieces import Piece
from exactpoly.measures.moments import power_sums

_MOST_NODES_FOR_A_BIT = 250
_MOST_BITS = 2**19
#: The precision up to which a tail is told from the rounding error of a formula that cancels.
_TAIL_BITS = 2**13
#: The multiple of its expected precision that one node may take.
_MOST_LOSS = 32
_FARTHEST = {"double": 20, "single": 200}


def integrate(
    pieces: list[Piece], x: sympy.Symbol, count: int, *, signed: bool = False
) -> list[arb]:
    """The first ``count`` moments of the sum of the pieces, at the working precision."""
    parts = [part for piece in pieces for part in _at_landmarks(piece, x, count)]
    bulk = cache(partial(_bulk, parts, x, count, ctx.prec))
    rules = [Substitution(part, x, count, signed, bulk) for part in parts]
    # Halving the step doubles the correct bits, so this change leaves an error below the last bit.
    tolerance = arb(2) ** -int(0.6 * ctx.prec)
    unfinished = rules
    while unfinished:
        for rule in unfinished:
            rule.refine()
        sizes = [arb(sum(abs(rule.sizes[k]) for rule in rules)).mid() for k in range(count)]
        allowed = [tolerance * size for size in sizes]
        unfinished = [
            r for r in rules if r.step > 1 / 8 or any(map(operator.gt, r.changes, allowed))
        ]
    error = arb(0, 1) * arb(2) ** (10 - ctx.prec)
    return [sum(rule.sums[k] for rule in rules) + error * sizes[k] for k in range(count)]


def substitutions(piece: Piece, x: sympy.Symbol, count: int) -> list["Substitution"]:
    parts = _at_landmarks(piece, x, count)
    bulk = cache(partial(_bulk, parts, x, count, ctx.prec))
    return [Substitution(part, x, count, False, bulk) for part in parts]


def _bulk(parts: list[Piece], x: sympy.Symbol, count: int, bits: int) -> Largest:
    """Lower bounds for the whole integral, beside which a part lost to cancellation may not
    matter. Between landmarks, a value times its distance from the nearer end is one."""
    with working_precision(bits):
        largest = Largest(count)
        for expr, lo, hi in parts:
            f, half = ball_function(expr, x), enclose(hi - lo) / 2
            for end, side in ((lo, 1), (hi, -1)):
                distances = [] if end.is_infinite else [arb(2) ** k for k in range(-60, 61, 2)]
                for distance in (d for d in distances if d < half):
                    point = enclose(end) + side * distance
                    if (value := f(point)).is_finite():
                        largest.note(point, value * distance)
        return largest


def _at_landmarks(piece: Piece, x: sympy.Symbol, count: int) -> list[Piece]:
    expr, lo, hi = piece
    # A cut at zero gives the powers of x one sign in each sum.
    zero = [S.Zero] if less(lo, S.Zero) is sympy.true and less(S.Zero, hi) is sympy.true else []
    cuts = [lo, *sorted({*zero, *landmarks(expr, x, lo, hi)}), hi]
    cuts[1:-1] = sorted({*cuts[1:-1], *crests(piece, x, cuts, count)})
    return [Piece(expr, a, b) for a, b in pairwise(cuts)]


class Substitution:
    """One interval as a range of t, and the trapezoidal rule in t, with a step that is halved on
    demand."""

    def __init__(
        self, piece: Piece, x: sympy.Symbol, count: int, signed: bool, bulk: Callable[[], Largest]
    ) -> None:
        self._signed = signed
        self._bulk = bulk
        self.piece, self._count, self._bits = piece, count, ctx.prec
        self._f = ball_function(piece.expr, x)
        self._ends: dict[tuple[Expr, int], arb] = {}
        self._finite = not (piece.lo.is_infinite or piece.hi.is_infinite)
        #: The precision at which the formula shows its bulk.
        self._least_bits = self._bits
        self._scale, self._light = (
            (self._end(piece.hi) - self._end(piece.lo), False) if self._finite else self._tail()
        )
        self._largest = Largest(count)
        self._used = 0
        self.step = 1.0
        self._reach = dict.fromkeys((-1, 1), 0.0)
        nodes = [node for side in (1, -1) for node in self._march(side)]
        self.sums = self.changes = self.sizes = [arb(0)] * count
        self._add(nodes)

    def _end(self, end: Expr) -> arb:
        if (end, ctx.prec) not in self._ends:
            self._ends[end, ctx.prec] = enclose(end)
        return self._ends[end, ctx.prec]

    def _point(self, t: float, distance: arb) -> arb:
        _, lo, hi = self.piece
        from_below = t <= 0 if self._finite else hi is oo
        return self._end(lo) + distance if from_below else self._end(hi) - distance

    def _tail(self) -> tuple[arb, bool]:
        """The distance from the end at which most mass lies, and whether the tail is light."""

        def mass(distance: arb) -> arb:
            return self._f(self._point(0, distance)) * distance

        def peak() -> arb:
            self._least_bits = ctx.prec
            masses = ((mass(d := arb(2) ** k), d) for k in range(-100, 101))
            # By lower bounds, since far out the upper ones may be rounding error.
            bounds = [(m.abs_lower(), d) for m, d in masses if m.is_finite()]
            top, distance = max(bounds, key=itemgetter(0), default=(arb(0), arb(1)))
            return distance if top > 0 else arb(0)

        scale = refined(
            peak, lambda distance: distance > 0 or self._bulk().has_terms, 4 * _TAIL_BITS
        )
        scale = scale if scale > 0 else arb(1)
        with working_precision(self._least_bits):
            light = mass(scale).abs_lower() * arb(2) ** -(2**18)
            far = refined(
                lambda: mass(scale * 2**24),
                lambda m: m.abs_upper() < light or not m.contains(0),
                self._least_bits + _TAIL_BITS,
            )
        return scale, not far.abs_lower() > light

    def _map(self, t: float) -> tuple[arb, arb]:
        """The distance from the nearer end, and its derivative."""
        if self._finite:
            distance, derivative = tanh_sinh(arb(-abs(t)), 1.5)
        else:
            distance, derivative = exp_exp(arb(t)) if self._light else exp_sinh(arb(t), 1)
        return self._scale * distance, self._scale * derivative

    def _is_lost(self, point: arb, weight: arb) -> bool:
        """Whether a weight has cancelled to nothing, and cannot matter to the whole integral."""
        return weight.contains(0) and self._bulk().dwarfs(point, weight)

    def node(self, t: float) -> tuple[arb, arb]:
        distance, slope = self._map(t)
        point = self._point(t, distance)
        weight = self._f(point) * slope

        def suffices(weight: arb) -> bool:
            return self._largest.suffices(point, weight) or self._is_lost(point, weight)

        if weight.is_finite() and suffices(weight):
            return point, weight
        # Beside an end, the sum that makes the point has lost the distance.
        lost = float((abs(point) / distance + 1).upper().log_base(2).upper())
        if not lost < _MOST_BITS:
            return point, weight
        # A formula cancels by some powers of the distance, and high moments magnify its error.
        octaves = float(distance.mid().log_base(2))
        most = _MOST_LOSS * (self._least_bits + abs(octaves)) + 2 * self._count * max(octaves, 0)
        with working_precision(self._least_bits + math.ceil(lost / 512) * 512):
            weight = refined(
                lambda: self._f(self._point(t, distance.mid())) * slope,
                suffices,
                int(min(most, _MOST_BITS)),
            )
        return point, weight

    def _keep(self, point: arb, weight: arb) -> bool:
        """Take note of a node; False if it is too small to matter."""
        if not weight.is_finite():
            raise PrecisionError(
                f"{self.piece.expr} has no finite real value near {point.str(6, radius=False)}."
            )
        if weight < 0 and not self._signed:
            raise MeasureError(f"The density is negative at {point.str(6, radius=False)}.")
        self._used += 1
        if self._used > _MOST_NODES_FOR_A_BIT * self._bits:
            raise PrecisionError(
                f"{self._name()} does not converge. It may diverge or oscillate; or have a kink or "
                "a singular point inside, at which a Piecewise would split it."
            )
        if self._largest.dwarfs(point, weight) or self._is_lost(point, weight):
            return False
        self._largest.note(point, weight)
        return True

    def _march(self, side: int) -> list[tuple[arb, arb]]:
        """The nodes at integer t on one side, as far out as they matter."""
        nodes: list[tuple[arb, arb]] = []
        quiet = 0
        farthest = _FARTHEST["single" if self._light and side > 0 else "double"]
        for k in range(side < 0, farthest):
            point, weight = self.node(side * k)
            if quiet and not weight.is_finite():
                return nodes
            if self._keep(point, weight):
                nodes.append((point, weight))
                quiet, self._reach[side] = 0, k
            elif (quiet := quiet + 1) > 1 and k > 4:
                return nodes
        if quiet:
            return nodes
        raise PrecisionError(
            f"{self._name()} could not be shown to exist: at an end it diverges, or converges "
            "too slowly."
        )

    def _name(self) -> str:
        lo, hi = (
            end if len(str(end)) < 20 else f"{float(enclose(end)):.6g}" for end in self.piece[1:]
        )
        return f"The integral of {self.piece.expr} from {lo} to {hi}"

    def _add(self, nodes: list[tuple[arb, arb]]) -> None:
        """Join new nodes to those of twice the step. ``sizes`` sums the weights' moduli."""
        points, weights = [p for p, _ in nodes], [w for _, w in nodes]

        def joined(old: list[arb], weights: list[arb]) -> list[arb]:
            new = power_sums(points, weights, self._count)
            return [a / 2 + b * self.step for a, b in zip(old, new, strict=True)]

        finer = joined(self.sums, weights)
        self.changes = [(a - b).abs_lower() for a, b in zip(finer, self.sums, strict=True)]
        self.sums = finer
        self.sizes = joined(self.sizes, list(map(abs, weights))) if self._signed else finer

    @property
    def span(self) -> tuple[float, float]:
        """The range of t outside which nothing matters."""
        for _ in range(2):
            self.refine()
        return -self._reach[-1] - self.step, self._reach[1] + self.step

    def in_floats(self, t: Doubles) -> tuple[Doubles, Doubles]:
        """The points, which stay inside the interval, and the density in t."""
        points, weights = np.array([list(map(float, self.node(value))) for value in t.tolist()]).T
        lo, hi = float(self.piece.lo), float(self.piece.hi)
        return np.clip(points, np.nextafter(lo, hi), np.nextafter(hi, lo)), np.nan_to_num(weights)

    def refine(self) -> None:
        nodes, step = [], self.step / 2
        for side, reach in list(self._reach.items()):
            for k in range(round(reach / self.step) + 1):
                point, weight = self.node(side * (t := (2 * k + 1) * step))
                if self._keep(point, weight):
                    nodes.append((point, weight))
                    self._reach[side] = max(reach, t)
        self.step = step
        self._add(nodes)
