"""Which moments exist, read from how a formula behaves very near the ends of its range.

Near infinity x f(x) is taken to fall like x**-p log(x)**-m, and p and m are fitted to its values at
four points, each the square of the one before. The integral of f converges if p > 0, or if p = 0
and m > 1. The same holds in the reciprocal of the distance from a finite end.

Only such a fit denies a moment. Where there is none, because the formula falls faster than any
power or Arb cannot evaluate it so far out, integration has to see the tail become negligible.
"""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import sympy
from flint import arb
from sympy import Expr

from exactpoly.arithmetic.balls import working_precision
from exactpoly.arithmetic.enclosure import BallFunction, Crossing, ball_function, enclose
from exactpoly.measures.integration.analysis.cancellation import refined
from exactpoly.measures.integration.analysis.pieces import Piece

#: x f(x) at x = 2**octave + offset, from the octave and the offset.
Tail: TypeAlias = Callable[[int, int], arb]

#: A fit uses x = 2**(k*step) for these k. The first step at which Arb has the values is taken.
_MULTIPLES = (1, 2, 4, 8)
_STEPS = (2**12, 2**9, 2**7, 2**5)
_STEPS_AT_A_FINITE_END = (2**10, 2**7, 2**5)
#: Where exp(exp(x)) still has a value.
_NEAR_OCTAVE = 4
#: A steeper power than this counts as exponential.
_STEEPEST = 2500
#: Cancellation is resolved in tails at least as steep as this power.
LEAST_DEPTH = 64
_START_BITS = 192
_RESOLVED_BITS = 48
#: An oscillating tail is averaged over points a prime apart.
_OFFSETS = range(0, 32 * 1009, 1009)
#: The bits of fall that count as none: for a plain power, and beside a logarithm.
_FLAT, _NEARLY_FLAT = 1e-9, 0.02
#: The bits of fall over all four points that may be noise, and that 1/log(x) and noise cannot be.
_NOISE_BITS, _CLEAR_BITS = 1.5, 12


class Orders(NamedTuple):
    """Moments exist up to the order ``shown``, and not above ``possible``. -1 is for none."""

    shown: float
    possible: float


_ALL, _NONE = Orders(math.inf, math.inf), Orders(-1, -1)


def highest_orders(
    piece: Piece, x: sympy.Symbol, depth: int = LEAST_DEPTH, *, discrete: bool = False
) -> Orders:
    """A tail below x**-depth may be hidden by cancellation, and so ask only of lower orders."""
    # Without its constant factor, which may be costly at a high precision.
    f = ball_function(piece.expr.as_independent(x, as_Add=False)[1], x)
    orders = [_ALL]
    with working_precision(_START_BITS):
        for end, side in ((piece.lo, -1), (piece.hi, 1)):
            if end.is_infinite:
                tail = partial(_towards_infinity, f, side, discrete)
                orders.append(_orders(tail, _STEPS, depth, _STEEPEST))
            elif not discrete:
                # The place of a crossing costs one evaluation for each bit.
                steps = _STEPS_AT_A_FINITE_END[-1 if end.has(Crossing) else 0 :]
                depth_here = 4 if end.has(Crossing) else LEAST_DEPTH
                mass = _orders(partial(_towards_end, f, end, -side), steps, depth_here, 1 / 4)
                orders.append(Orders(*(math.inf if k >= 0 else -1 for k in mass)))
    return Orders(*map(min, zip(*orders, strict=True)))


def _towards_infinity(f: BallFunction, side: int, discrete: bool, octave: int, offset: int) -> arb:
    # Off the integers, where sin(pi*x) vanishes.
    point = arb(2) ** octave + (offset if discrete else (offset + 1) * arb(2).sqrt())
    return f(side * point) * point


def _towards_end(f: BallFunction, end: Expr, side: int, octave: int, offset: int) -> arb:
    distance = 1 / (arb(2) ** octave + (offset + 1) * arb(2).sqrt())
    return f(enclose(end) + side * distance) * distance


def _orders(tail: Tail, steps: tuple[int, ...], depth: int, steep: float) -> Orders:
    """``steep`` is a power of x below which the tail needs no closer look."""
    ceilings: list[tuple[int, float]] = []
    for step in steps:
        farthest = _MULTIPLES[-1] * step
        most_bits = max(2 * farthest, (depth + 8) * _MULTIPLES[-1] * steps[-1]) + _START_BITS
        floor = arb(2) ** -math.ceil(steep * farthest + _RESOLVED_BITS)
        size = partial(_size, tail, floor=floor, most_bits=most_bits)
        last = size(farthest, _OFFSETS[:1])
        if _explodes(last, farthest):
            return _NONE
        offsets = _OFFSETS[:1]
        if last.is_finite() and _varies(last, size(farthest, _OFFSETS[1:3]), floor):
            offsets = _OFFSETS
            last = size(farthest, offsets)
        if last.abs_upper() < floor:
            return _ALL
        if _is_resolved(last):
            sizes = [*(size(k * step, offsets) for k in _MULTIPLES[:-1]), last]
            if all(map(_is_resolved, sizes)):
                return _fitted([s.log_base(2) for s in sizes], step, ceilings)
        if last.is_finite():
            ceilings.append((farthest, float(last.abs_upper().log_base(2))))
    if not ceilings and _explodes(tail(_NEAR_OCTAVE, 0), _NEAR_OCTAVE):
        return _NONE
    return _ALL


def _explodes(value: arb, octave: int) -> bool:
    return value.is_finite() and value.abs_lower() > arb(2) ** (_STEEPEST * octave)


def _is_resolved(value: arb) -> bool:
    return value.is_finite() and not value.is_zero() and value.rel_accuracy_bits() > _RESOLVED_BITS


def _varies(value: arb, neighbours: arb, floor: arb) -> bool:
    """Whether the tail oscillates. A zero may be one of its gaps."""
    gap = (value - neighbours).abs_lower()
    return value.is_zero() or gap > floor + value.abs_upper() * _FLAT


def _size(tail: Tail, octave: int, offsets: range, *, floor: arb, most_bits: int) -> arb:
    """The mean modulus near 2**octave."""

    def suffices(value: arb) -> bool:
        return _is_resolved(value) or value.abs_upper() < floor or _explodes(value, octave)

    values = (refined(partial(tail, octave, offset), suffices, most_bits) for offset in offsets)
    return sum(map(abs, values)) / len(offsets)


def _fitted(logs: list[arb], step: int, ceilings: list[tuple[int, float]]) -> Orders:
    """From the binary logarithms at the four points, and bounds on those at farther octaves."""
    falls = [float(near - far) for near, far in pairwise(logs)]
    slopes = [fall / (k * step) for fall, k in zip(falls, _MULTIPLES, strict=False)]
    farthest = _MULTIPLES[-1] * step
    if any(bound < logs[-1] - (slopes[-1] + 1) * (at - farthest) for at, bound in ceilings):
        return _ALL  # The power law ends somewhere.
    earlier_m, m = (float(2 * logs[i] - 3 * logs[i + 1] + logs[i + 2]) for i in range(2))
    if abs(m - earlier_m) < _NEARLY_FLAT:
        nearest = round((falls[2] - falls[1]) / (2 * step))
        excess = float(2 * logs[2] - logs[1] - logs[3] - nearest * 2 * step)
        highest = max(nearest - (0 if _converges(excess, m) else 1), -1)
        return Orders(highest, highest)
    earlier_difference, second_difference = (far - near for near, far in pairwise(slopes))
    if second_difference > 0.9 * abs(earlier_difference) and second_difference * step > _NOISE_BITS:
        return _ALL  # The exponent grows without bound, as that of a lognormal law does.
    span = farthest - step
    total = sum(falls)
    shown = (
        math.ceil(min((total - _CLEAR_BITS) / span, slopes[-1] - 2 * abs(second_difference))) - 1
    )
    possible = math.ceil(max((total - _NOISE_BITS) / span, slopes[-1] - _NOISE_BITS / step)) - 1
    return Orders(max(shown, -1), max(possible, -1))


def _converges(fall: float, m: float) -> bool:
    """``fall`` is what the power alone contributes between two points, in bits."""
    if abs(m) < _FLAT:
        return fall > _FLAT
    return fall > _NEARLY_FLAT or (fall > -_NEARLY_FLAT and m > 1.01)
