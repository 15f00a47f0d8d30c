"""Weights given by a rational ratio of neighbours, and their sums in full."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import islice, pairwise

import numpy as np
from flint import acb_poly, arb, ctx

from exactpoly.arithmetic.balls import BallField, working_precision
from exactpoly.arithmetic.linear_algebra import horner
from exactpoly.arithmetic.symbolic import Element
from exactpoly.errors import LimitError
from exactpoly.measures.moments import power_sums

MOST_TERMS = 2_000_000


def trimmed(row: list[Element]) -> list[Element]:
    """Without the leading coefficients that are exactly zero."""
    while row and row[-1] == 0:
        row = row[:-1]
    return row


class Ratio:
    """t(r)/t(r - 1) = A(x)/Q(x) with x = r - mean, in balls."""

    def __init__(self, q: list[arb], a: list[arb], mean: arb) -> None:
        self.q: list[arb] = trimmed(q)
        self.a: list[arb] = trimmed(a)
        self.mean = mean

    @cached_property
    def roots(self) -> list[complex]:
        """In x and roughly: those of Q, of A, and of their difference, where the weights turn."""
        pairs = zip([*self.a, *[0] * len(self.q)], [*self.q, *[0] * len(self.a)], strict=True)
        rows = (self.q, self.a, [a - q for a, q in pairs])
        floats = ([0.0 if c == 0 or arb(c).contains(0) else float(c) for c in row] for row in rows)
        return [complex(z) for row in floats for z in np.roots(row[::-1])]

    def telling_integers(self) -> list[int]:
        """Integers beside and between the real zeros: if k is negative anywhere, it is at one."""
        marks = sorted(
            z.real + float(self.mean) for z in self.roots if abs(z.imag) < 1e-4 * (1 + abs(z))
        )
        middles = [(a + b) / 2 for a, b in pairwise(marks)]
        marks = [*marks, *middles, *(2 * m for m in marks), float(self.mean)]
        return sorted({math.floor(m) + j for m in marks for j in range(-1, 3)})

    def terms_from(self, start: int, side: int) -> Iterator[tuple[arb, arb]]:
        """x and t(r)/t(start), from r = start on, upwards or downwards."""
        x, term = start - self.mean, arb(1)
        above, below = (self.a, self.q)[::side]
        while True:
            yield x, term
            between = x + 1 if side > 0 else x
            x, term = x + side, term * horner(above, between) / horner(below, between)

    def finite_sums(self, start: int, side: int, length: int, count: int) -> list[arb]:
        pairs = list(islice(self.terms_from(start, side), length))
        return power_sums([x for x, _ in pairs], [t for _, t in pairs], count)

    def tail_sums(self, field: BallField, start: int, side: int, count: int) -> list[arb]:
        """The sums of t(r)/t(start) * x**k from ``start`` to infinity.

        Terms are added until they are negligible. If they fall too slowly for that, Levin's
        u-transform takes over, well beyond the zeros of Q and A. It cancels heavily, so it runs on
        midpoints at a higher precision, and its error is estimated.
        """
        field.rigorous, bits = False, ctx.prec
        order = bits // 7 + 6
        far = 8 * order + 4 * max(map(abs, self.roots), default=0)
        last_root = max(
            (side * z.real for z in self.roots if abs(z.imag) < 1 + abs(z) / 9), default=0
        )
        exact = Ratio([c.mid() for c in self.q], [c.mid() for c in self.a], self.mean.mid())
        with working_precision(bits + 32 + order * math.ceil(math.log2(min(far, MOST_TERMS)) + 2)):
            terms_from, size, pairs = exact.terms_from(start, side), arb(0), list[tuple[arb, arb]]()
            while len(pairs) < MOST_TERMS and last_root < MOST_TERMS:
                pairs += islice(terms_from, 16)
                x, term = pairs[-1]
                reach, last = abs(term) * (1 + abs(x)) ** (count + 1), side * float(x)
                size = size.max(max(abs(t).mid() for _, t in pairs[-16:]))
                if last > far or (last > last_root and reach * arb(2) ** (bits + 16) < size):
                    break
            else:
                raise LimitError(
                    f"The sum of these probabilities needs more than {MOST_TERMS} terms."
                )
            sums = power_sums([x for x, _ in pairs], [t for _, t in pairs], count)
            if last > far:
                later = list(islice(terms_from, order + 1))
                sums = [s + _levin([(x, t * x**k) for x, t in later]) for k, s in enumerate(sums)]
        return [s * (1 + arb(0, 1) * arb(2) ** (8 - bits)) for s in sums]

    def dougall(self, start: int) -> arb | None:
        """The sum of t(r)/t(start) over all integers, for two quadratics: DLMF 15.4.25."""
        if not len(self.q) == len(self.a) == 3:
            return None
        try:
            tolerance = arb(2) ** (32 - ctx.prec * 3 // 4)
            (a, b), (c, d) = (
                [start + 1 - self.mean - z for z in acb_poly(row).roots(tol=tolerance)]
                for row in (self.a, self.q)
            )
        except ValueError:  # A double zero, or too few bits to tell two apart.
            return None
        above = (z.gamma() for z in (c, d, 1 - a, 1 - b, c + d - a - b - 1))
        total: arb = math.prod(above) * math.prod(z.rgamma() for z in (c - a, c - b, d - a, d - b))
        return total.real if total.is_finite() else None


def _levin(terms: list[tuple[arb, arb]]) -> arb:
    """The sum of a series from its first terms (Levin 1973; DLMF 3.9(v)), given with their x."""

    def estimate(order: int) -> arb:
        above = below = partial = arb(0)
        for j, (x, term) in enumerate(terms[: order + 1]):
            partial += term
            weight = (-1) ** j * math.comb(order, j) * (x / terms[0][0]) ** (order - 2) / term
            above, below = above + weight * partial, below + weight
        return above / below

    return estimate(len(terms) - 1).union(estimate(len(terms) - 3))
