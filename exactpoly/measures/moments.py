"""Raw moments from other descriptions. Each function works in any field."""

import math
from collections.abc import Callable, Sequence
from operator import mul

from flint import arb, arb_mat

from exactpoly.arithmetic.symbolic import Element, Field
from exactpoly.arithmetic.taylor import exponential
from exactpoly.runtime import limits


def from_ratio(first: Element, ratio: Callable[[int], Element], count: int) -> list[Element]:
    """The sequence with ``m[k + 1] = ratio(k) * m[k]``."""
    sequence = [first]
    for k in range(count - 1):
        sequence.append(sequence[-1] * ratio(k))
    return sequence


def geometric(first: Element, ratio: Element, count: int) -> list[Element]:
    return from_ratio(first, lambda _: ratio, count)


def symmetric(field: Field, ratio: Callable[[int], Element], count: int) -> list[Element]:
    """Moments of mass 1 that vanish at odd orders, with ``m[k + 2] = ratio(k) * m[k]``."""
    even = from_ratio(field.one, lambda j: ratio(2 * j), (count + 1) // 2)
    return [field.zero if k % 2 else even[k // 2] for k in range(count)]


def affine(moments: list[Element], scale: Element, shift: Element) -> list[Element]:
    """The moments of scale*X + shift."""
    if not scale == 1:  # noqa: SIM201 (a ball around 1 is neither equal nor unequal to it)
        powers = geometric(scale**0, scale, len(moments))
        moments = [m * power for m, power in zip(moments, powers, strict=True)]
    return moments if shift == 0 else _triangle(moments, lambda _: shift)


def from_factorial_moments(moments: list[Element]) -> list[Element]:
    """From E[X(X - 1)...(X - k + 1)]: x times that product is the next one plus k times it."""
    return _triangle(moments, lambda k: k)


def _triangle(row: list[Element], multiple: Callable[[int], Element]) -> list[Element]:
    result = [row[0]]
    while len(row) > 1:
        limits.tick()
        row = [row[k + 1] + multiple(k) * row[k] for k in range(len(row) - 1)]
        result.append(row[0])
    return result


def from_cumulants(field: Field, cumulants: list[Element]) -> list[Element]:
    """Moments 0 to n from cumulants 1 to n: their generating function is exp of the cumulants'."""
    series = [field.zero, *(c / math.factorial(k) for k, c in enumerate(cumulants, 1))]
    return [c * math.factorial(k) for k, c in enumerate(exponential(series, field.one))]


def from_recurrence(sequence: list[Element]) -> list[Element]:
    """As many moments as there are entries in beta[0], alpha[0], beta[1], alpha[1], ...

    Row k holds x**k in the basis of the monic polynomials; its first entry, times the mass, is
    the moment. Entries that cannot come back to the first place in time are left out.
    """
    beta, alpha, count = sequence[::2], sequence[1::2], len(sequence)
    row, result = [beta[0]], [beta[0]]
    for k in range(1, count):
        limits.tick()
        row = [
            (row[j - 1] if j else 0)
            + (alpha[j] * row[j] if j < len(row) else 0)
            + (beta[j + 1] * row[j + 1] if j + 1 < len(row) else 0)
            for j in range(min(k, count - 1 - k) + 1)
        ]
        result.append(row[0])
    return result


def power_sums(points: Sequence[Element], weights: Sequence[Element], count: int) -> list[Element]:
    """The sums of weight * point**k."""
    if points and isinstance(points[0], arb):
        return _power_sums_of_balls(list(points), list(weights), count)
    sums = [sum(weights)]
    for _ in range(count - 1):
        limits.tick()
        weights = list(map(mul, weights, points))
        sums.append(sum(weights))
    return sums


def _power_sums_of_balls(points: list[arb], weights: list[arb], count: int) -> list[arb]:
    """As one matrix product of small powers and large ones."""
    width = math.isqrt(count - 1) + 1
    small = [[arb(1)] * len(points)]
    for _ in range(width):
        small.append([p * q for p, q in zip(small[-1], points, strict=True)])
    stride, large = small.pop(), [weights]
    while len(large) * width < count:
        large.append([w * q for w, q in zip(large[-1], stride, strict=True)])
    return (arb_mat(large) * arb_mat(small).transpose()).entries()[:count]
