"""Moments over an iterated region to many digits, by product rules that grow until two agree.

Gauss's rule is kept while it converges as it does for an analytic function. Otherwise the rule is
Takahasi and Mori's, which does not mind what happens on the boundary. The radius of each result is
the gap between the last two rules.
"""

import functools
import math
import operator
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np
import sympy
from flint import arb
from sympy import Expr

from exactpoly.arithmetic.balls import BallField, working_precision
from exactpoly.arithmetic.doubles import Objects
from exactpoly.arithmetic.enclosure import ball_function, enclose
from exactpoly.arithmetic.quadrature_rules import DOUBLE_EXPONENTIAL, gauss_legendre_in_balls
from exactpoly.errors import PrecisionError
from exactpoly.measures.joint.functional import Powers, moved

#: Each variable with its two ends, which may hold the variables before it.
Region: TypeAlias = Sequence[tuple[sympy.Symbol, Expr, Expr]]
#: Nodes and weights on (0, 1), (0, oo) or the line.
Axis: TypeAlias = list[tuple[arb, arb]]

Moments: TypeAlias = dict[Powers, arb]

_MOST_NODES = 1_500_000
_GROWTH = 1.35
_COARSE = 1 / 8


class Cubature:
    """The moments of ``coordinates``, of which each depends on no later variable of the region.

    Two rules count as agreeing only if they also find much the same height for each of ``peaks``.
    """

    def __init__(
        self,
        weight: Expr,
        region: Region,
        coordinates: Sequence[Expr],
        owner: object,
        peaks: Sequence[Expr] = (),
    ) -> None:
        self._peaks = peaks
        self._weight = weight
        self._region = region
        self._coordinates = coordinates
        self._owner = owner
        self._infinite = [sum(bool(end.is_infinite) for end in ends) for _, *ends in region]
        self._best: tuple[int, float, Moments] = (-1, 0, {})

    def __call__(self, field: BallField, order: int) -> Moments:
        field.rigorous, bits = False, field.precision - 32
        if order > self._best[0] or bits > self._best[1]:
            self._best = order, *self._converged(max(order, 2), bits)
        return {key: +value for key, value in self._best[2].items() if sum(key) <= order}

    def _converged(self, order: int, bits: int) -> tuple[float, Moments]:
        for rules in self._rules(order, bits):
            earlier, coarser, gains = None, list[Axis](), [0.0]
            for precision, axes in rules:
                if math.prod(map(len, axes)) > _MOST_NODES:
                    break
                with working_precision(precision):
                    weights, points = self._terms(axes)
                    table = _power_sums(weights, points, order)
                    if earlier is not None:
                        gains.append(_agreement(table, earlier))
                        if gains[-1] >= bits:
                            if not self._finds_peaks(axes, coarser):
                                break
                            return gains[-1], {
                                k: m + arb(0, abs(m - earlier[k]).upper()) for k, m in table.items()
                            }
                earlier, coarser = table, axes
                if len(gains) > 4 and gains[-1] < 1.35 * gains[-3] + 2:
                    break
        raise PrecisionError(
            f"The moments of {self._owner} to order {order} do not converge to "
            f"{int(bits * math.log10(2))} working digits. They may be infinite; or the density has "
            "a kink or a sharp peak inside its region. Ask for fewer digits, or a lower degree."
        )

    def _finds_peaks(self, *rules: list[Axis]) -> bool:
        """Far down the side of a peak, the highest value at a node differs from rule to rule."""
        grids = [self._nodes(axes)[1] for axes in rules] if self._peaks else []
        for peak in self._peaks:
            low, high = sorted(
                min(max(arb(v).abs_upper() for v in self._on_grid(peak, grid).flat), arb(1))
                for grid in grids
            )
            if not high < 2 * low:
                return False
        return True

    def _rules(self, order: int, bits: int) -> list[Iterator[tuple[int, list[Axis]]]]:
        """Sequences of ever finer rules, each with its working precision."""
        return [self._gauss(order, bits), self._double_exponential(order, bits)]

    def _gauss(self, order: int, bits: int) -> Iterator[tuple[int, list[Axis]]]:
        n = order + 8
        while not any(self._infinite):
            with working_precision(bits + 64):
                rule = [((1 + x) / 2, w / 2) for x, w in gauss_legendre_in_balls(n)]
            yield bits + 64, [rule] * len(self._region)
            n = math.ceil(n * _GROWTH)

    def _double_exponential(self, order: int, bits: int) -> Iterator[tuple[int, list[Axis]]]:
        windows, strength = self._windows(order, bits), bits / _GROWTH
        while True:
            # The step and the cut-off shrink together, so that the gap shows the errors of both.
            precision = int(max(strength, bits)) + 64
            reach = math.asinh(strength * math.log(2) / math.pi)
            with working_precision(precision):
                axes = []
                for infinite, (low, high) in zip(self._infinite, windows, strict=True):
                    far = reach * (1.2 if infinite else 1)
                    axes.append(_rule(infinite, 10 / strength, max(low, -far), min(high, far)))
            yield precision, axes
            strength *= _GROWTH

    def _windows(self, order: int, bits: int) -> list[tuple[float, float]]:
        """Towards an infinite end, where the terms have become negligible on a coarse grid."""
        windows = [(-math.inf, math.inf)] * len(self._region)
        steps = np.arange(-4, 4.01, _COARSE)
        if not any(self._infinite) or len(steps) ** len(windows) > _MOST_NODES:
            return windows
        with working_precision(192):
            weights, points = self._terms([_rule(kind, _COARSE, -4, 4) for kind in self._infinite])
            sizes = abs(weights) * (1 + sum(map(abs, points))) ** order
            logs = np.frompyfunc(lambda v: float(v.upper().log()) if v != 0 else -np.inf, 1, 1)(
                sizes
            )
            mass = float(abs(weights).sum().log())
        counts = ~(logs.astype(float) < mass - 0.7 * (bits + 40))
        for axis in np.flatnonzero(self._infinite):
            kept = steps[np.moveaxis(counts, axis, 0).reshape(len(steps), -1).any(axis=1)]
            if len(kept):
                windows[axis] = (
                    kept[0] - _COARSE if kept[0] > -4 else -math.inf,
                    kept[-1] + _COARSE if kept[-1] < 4 else math.inf,
                )
        return windows

    def _terms(self, axes: list[Axis]) -> tuple[Objects, list[Objects]]:
        weights, values = self._nodes(axes)
        weights = weights * self._on_grid(self._weight, values)
        return weights, [self._on_grid(c, values) for c in self._coordinates]

    def _nodes(self, axes: list[Axis]) -> tuple[Objects, dict[sympy.Symbol, Objects]]:
        values: dict[sympy.Symbol, Objects] = {}
        weights = np.ones((), dtype=object)
        for i, ((x, lo, hi), rule) in enumerate(zip(self._region, axes, strict=True)):
            u, w = (
                np.array(c, dtype=object).reshape(-1, *[1] * (len(axes) - i - 1))
                for c in zip(*rule, strict=True)
            )
            start, side = (hi, -1) if lo.is_infinite and not hi.is_infinite else (lo, 1)
            length = side if self._infinite[i] else self._on_grid(hi - lo, values)
            values[x] = u * length + (0 if start.is_infinite else self._on_grid(start, values))
            weights = w * abs(length) * weights
        return weights, values

    def _on_grid(self, expr: Expr, values: dict[sympy.Symbol, Objects]) -> Objects:
        """Broadcasting evaluates a part in one variable only once for each of its nodes."""
        if not (free := expr.free_symbols):
            return np.array(enclose(expr), dtype=object)
        if len(free) == 1:
            return np.frompyfunc(ball_function(expr, x := free.pop()), 1, 1)(values[x])
        varying = [part for part in expr.args if part.free_symbols]
        if expr.is_Add or expr.is_Mul or (expr.is_Pow and len(varying) == 2):
            parts = [self._on_grid(part, values) for part in expr.args]
            if expr.is_Pow:
                return parts[0] ** parts[1]
            return functools.reduce(
                operator.add if expr.is_Add else operator.mul, sorted(parts, key=np.size)
            )
        if len(varying) > 1 or isinstance(expr, sympy.Piecewise):
            raise PrecisionError(
                f"{self._owner} cannot be integrated numerically across {expr.func.__name__}. "
                "Put where its formula holds into the ends of the ranges."
            )
        outer = ball_function(expr.xreplace({varying[0]: (z := sympy.Dummy(real=True))}), z)
        return np.frompyfunc(outer, 1, 1)(self._on_grid(varying[0], values))


class NormalCubature(Cubature):
    """For a normal weight times powers of normal distribution functions. These are entire, and the
    plain trapezoidal rule has an error near exp(-2 pi^2/((order + 1) step^2))."""

    def _rules(self, order: int, bits: int) -> list[Iterator[tuple[int, list[Axis]]]]:
        def rule(strength: int) -> tuple[int, list[Axis]]:
            reach = math.sqrt(2 * strength * math.log(2))
            step = 2 * math.pi / (reach * math.sqrt(order + 1))
            with working_precision(bits + 64):
                nodes = range(-(last := math.ceil(reach / step)), last + 1)
                return bits + 64, [[(arb(step) * k, arb(step)) for k in nodes]] * 2

        return [map(rule, range(bits + 8, 2 * bits, 16))]


def _rule(infinite_ends: int, step: float, lo: float, hi: float) -> Axis:
    steps = range(math.floor(lo / step), math.ceil(hi / step) + 1)
    nodes = (DOUBLE_EXPONENTIAL[infinite_ends](arb(step) * k) for k in steps)
    return [(x, derivative * step) for x, derivative in nodes]


def _power_sums(weights: Objects, points: list[Objects], order: int) -> Moments:
    """The innermost axis first, so that only its powers run over the whole grid."""
    if not points:
        return {(): weights}
    *outer, last = points
    table, outer = Moments(), [p[..., 0] if p.ndim else p for p in outer]
    for k in range(order + 1):
        weights = weights * last if k else weights
        table |= {
            (*key, k): m for key, m in _power_sums(weights.sum(axis=-1), outer, order - k).items()
        }
    return table


def _agreement(table: Moments, earlier: Moments) -> float:
    """The bits that two tables share, counted from the size of each moment."""
    origin = min(table)
    if not (table[origin] > 0 and all(m.is_finite() for m in (*table.values(), *earlier.values()))):
        return 0
    spreads = [(abs(table[moved(origin, i, 2)]) / table[origin]).sqrt() for i in range(len(origin))]
    natural = {key: math.prod(map(pow, spreads, key), start=table[origin]) for key in table}
    gaps = ((abs(m - earlier[key]) / (abs(m) + natural[key])).upper() for key, m in table.items())
    worst = max(gaps)
    if worst.is_zero():
        return math.inf
    if worst.is_finite():
        return -float(worst.log()) / math.log(2)
    return 0
