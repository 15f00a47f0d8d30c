"""The nodes and weights of a Jacobi matrix in balls: eigenvalues in floats, then Newton's method.

A polynomial of degree n with real zeros has one within n |p/p'| of any point. So n such intervals
that do not meet hold one zero each, which proves the nodes from values at single points.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from flint import arb, arb_poly, ctx

from exactpoly.arithmetic.balls import UndecidedError, working_precision
from exactpoly.orthogonal.core.recurrence import norm_squared
from exactpoly.runtime.progress import report

_MOST_STEPS = 40


def nodes_and_weights(
    sequence: Sequence[arb], place: Callable[[arb], arb], bits: int
) -> list[tuple[arb, arb]]:
    """The Gauss rule of a sequence of even length, each node carried along by ``place``.

    The balls are as narrow as ``bits`` asks, if the working precision allows it.
    """
    origin = sequence[1].mid()
    alpha, beta = [a - origin for a in sequence[1::2]], list(sequence[::2])
    newton = _Newton(alpha, beta, lambda y: place(origin + y), bits)
    for guess in (_eigenvalues, _bisected):
        if (refined := newton.rule(guess(alpha, beta))) is not None:
            return refined
    raise UndecidedError


class _Newton:
    def __init__(
        self, alpha: list[arb], beta: list[arb], place: Callable[[arb], arb], bits: int
    ) -> None:
        q, p = arb_poly([]), arb_poly([1])
        for a, b in zip(alpha, beta, strict=True):
            q, p = p, p.left_shift(1) - p * a - q * b
        self._p, self._slope, self._n = p, p.derivative(), len(alpha)
        self._q = q, q.derivative(), q.derivative().derivative()
        self._norm = norm_squared([c for b in beta for c in (b, 0)], self._n - 1)
        self._place, self._bits = place, bits + 8
        self._symmetric = all(a.is_zero() for a in alpha)

    def rule(self, guesses: list[arb]) -> list[tuple[arb, arb]] | None:
        """None if the guesses do not lead to all the zeros."""
        n = self._n
        gaps = [b - a for a, b in pairwise(guesses)]
        if len(guesses) != n or not all(gap > 0 for gap in gaps):
            return None
        first = n // 2 if self._symmetric else 0
        if self._symmetric and n % 2:
            guesses[first] = arb(0)
        nearest = [min(gaps[max(i - 1, 0) : i + 1], default=arb(1)) for i in range(n)]
        pairs = []
        for i in range(first, n):
            report(f"node {i + 1} of {n}")
            pairs.append(self._refined(guesses[i], nearest[i]))
        pairs = [(-y, w) for y, w in pairs[::-1][:first]] + pairs
        # The error bound of each weight took its neighbours to be half their guessed distance away.
        moved = (
            abs(y - guess) * 8 < gap
            for (y, _), guess, gap in zip(pairs, guesses, nearest, strict=True)
        )
        return [(self._place(y), w) for y, w in pairs] if n == 1 or all(moved) else None

    def _refined(self, y: arb, gap: arb) -> tuple[arb, arb]:
        n, wanted, last = self._n, arb(2) ** -self._bits, None
        for _ in range(_MOST_STEPS):
            value, slope = self._p(y), self._slope(y)
            step = value / slope
            if not step.is_finite():
                raise UndecidedError
            radius = step.abs_upper() * n
            node = y + arb(0, 1) * radius
            stuck = value.contains(0) or (last is not None and not radius < last)
            if stuck or radius * 8 * n * n < wanted * gap:
                weight = self._weight(y, slope, radius, gap)
                if stuck and not radius * 16 < gap and value.contains(0):
                    raise UndecidedError
                placed = map(self._place, (node, -node) if self._symmetric else (node,))
                if stuck or min(b.rel_accuracy_bits() for b in (weight, *placed)) >= self._bits:
                    return node, weight
            # A point no longer than it is accurate makes each product cheap.
            known = -float((radius / (abs(y) + gap)).log_base(2).mid())
            y, last = y - step, radius
            with working_precision(min(ctx.prec, 2 * max(int(known), 32) + 64)):
                y = (+y).mid()
        return arb.nan(), arb.nan()

    def _weight(self, y: arb, slope: arb, radius: arb, gap: arb) -> arb:
        """norm/(p[n-1] p[n]') at the zero, from its value within ``radius`` of that.

        For q with real zeros z, the sum of 1/(y - z)**2 is (q'/q)**2 - q''/q, which bounds how
        far q can move. The zeros of p' keep gap/n from those of p.
        """
        q, first, second = (f(y) for f in self._q)
        nearness = (first * first / (q * q) - second / q).abs_upper().sqrt()
        n = self._n
        drift = radius * (n * nearness + 4 * n * n / gap)
        error = arb(0, 4) * drift if drift < 0.25 else arb(0, arb.pos_inf())
        return self._norm / (q * slope) * (1 + error)


def _eigenvalues(alpha: list[arb], beta: list[arb]) -> list[arb]:
    roots = [b.sqrt() for b in beta[1:]]
    unit = max((abs(c).mid() for c in (*alpha, *roots)), default=arb(0))
    unit = unit if unit > 0 else arb(1)
    diagonal, below = ([float(c / unit) for c in column] for column in (alpha, roots))
    if not np.isfinite(diagonal + below).all():
        raise UndecidedError
    matrix = np.diag(diagonal) + np.diag(below, -1)
    with working_precision(64):
        return [(arb(value) * unit).mid() for value in np.linalg.eigvalsh(matrix).tolist()]


def _bisected(alpha: list[arb], beta: list[arb]) -> list[arb]:
    """Sturm's bisection, for zeros too close or too unequal in size for floats to tell apart."""
    n = len(alpha)

    def below(y: arb) -> int:
        count, pivot = 0, arb.pos_inf()
        for a, b in zip(alpha, beta, strict=True):
            pivot = (a - y - b / pivot).mid() or arb(2) ** -(8 * ctx.prec)
            count += pivot < 0
        return count

    reach = arb(sum(map(abs, alpha)) + 2 * sum(b.sqrt() for b in beta[1:]) + 1).upper()
    cells, waiting = [], [(-reach, 0, reach * 1.1, n, 0)]
    while waiting:
        lo, left, hi, right, depth = waiting.pop()
        if right - left == 1:
            cells.append((lo, hi, left))
        elif right > left:
            if depth > ctx.prec:
                raise UndecidedError
            middle = ((lo + hi) / 2).mid()
            count = below(middle)
            waiting += [(middle, count, hi, right, depth + 1), (lo, left, middle, count, depth + 1)]
    for _ in range(ctx.prec):
        middles = [((lo + hi) / 2).mid() for lo, hi, _ in cells]
        gaps = [b - a for a, b in pairwise(middles)]
        wide = [
            i
            for i, (lo, hi, _) in enumerate(cells)
            if any((hi - lo) * 32 * n > g for g in gaps[max(i - 1, 0) : i + 1])
        ]
        if not wide:
            break
        for i in wide:
            lo, hi, left = cells[i]
            cells[i] = (
                (lo, middles[i], left) if below(middles[i]) > left else (middles[i], hi, left)
            )
    return middles
