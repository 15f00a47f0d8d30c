"""What is read off the recurrence, in any field.

A ``sequence`` is beta[0], alpha[0], beta[1], alpha[1], ..., one entry for each moment, with
p[k+1] = (x - alpha[k]) p[k] - beta[k] p[k-1] and beta[0] the mass.
"""

import math
from collections.abc import Sequence

from exactpoly.arithmetic.symbolic import Element
from exactpoly.arithmetic.symbolic.rational_function import terms
from exactpoly.runtime import limits

#: From this many terms on, alpha[k] is best taken as a difference of two sums of alphas.
LONG = 200


def placed(sequence: Sequence[Element], scale: Element, shift: Element) -> list[Element]:
    """The sequence of scale*X + shift."""
    square = scale * scale
    moved = [scale * c + shift if k % 2 else square * c for k, c in enumerate(sequence) if k]
    return [*sequence[:1], *moved]


def next_polynomial(
    p: Sequence[Element],
    previous: Sequence[Element],
    alpha: Element,
    beta: Element,
    *,
    monic: bool = True,
) -> list[Element]:
    """The coefficients of (x - alpha) p - beta previous, lowest first."""
    limits.tick()
    if monic and previous and terms(alpha) > LONG:
        # alpha is the difference of two short fractions, and in this order each sum cancels early.
        new, old = alpha - p[-2], p[-2]
        rest = [old * c + beta * d for c, d in zip(p, [*previous, 0], strict=True)]
        return [
            *(above - (new * c + r) for above, c, r in zip([0, *p], p, rest, strict=False)),
            p[-1],
        ]
    result = [0, *p]
    for multiple, row in ((alpha, p), (beta, previous)):
        if not multiple == 0:  # noqa: SIM201 (a ball around zero is neither equal nor unequal to it)
            for j, c in enumerate(row):
                result[j] -= multiple * c
    return result


def substituted(row: Sequence[Element], scale: Element, shift: Element) -> list[Element]:
    """The coefficients of scale**n p((x - shift)/scale), for p of degree n."""
    n = len(row) - 1
    result = list(row) if scale == 1 else [c * scale ** (n - j) for j, c in enumerate(row)]
    if not shift == 0:  # noqa: SIM201
        for low in range(n):
            limits.tick()
            for j in range(n - 1, low - 1, -1):
                result[j] -= shift * result[j + 1]
    return result


def values(sequence: Sequence[Element], x: Element, n: int) -> list[Element]:
    """The monic polynomials of degrees 0 to n at x."""
    result = [0, x * 0 + 1]
    for k in range(n):
        limits.tick()
        result.append((x - sequence[2 * k + 1]) * result[-1] - sequence[2 * k] * result[-2])
    return result[1:]


def norm_squared(sequence: Sequence[Element], n: int) -> Element:
    """The integral of p[n]**2."""
    return math.prod(sequence[: 2 * n + 1 : 2])


def in_basis(
    sequence: Sequence[Element], powers: Sequence[Element], n: int, top: int, zero: Element
) -> list[Element]:
    """Degrees 0 to n of a polynomial's series in the monic ones, by Horner's rule.

    x p[k] is p[k+1] + alpha[k] p[k] + beta[k] p[k-1]. Terms above degree ``top``, or too high to
    come back to degree n in the steps that are left, are dropped.
    """
    beta, alpha = sequence[::2], sequence[1::2]
    row: list[Element] = []
    for left in range(len(powers) - 1, -1, -1):
        limits.tick()
        row = [
            (row[k - 1] if k else powers[left])
            + (alpha[k] * row[k] if k < len(row) else 0)
            + (beta[k + 1] * row[k + 1] if k + 1 < len(row) else 0)
            for k in range(min(len(row), n + left, top) + 1)
        ]
    return row + [zero] * (n + 1 - len(row))


def from_basis(sequence: Sequence[Element], series: Sequence[Element]) -> list[Element]:
    """The coefficients, lowest first, of a series in the monic polynomials: Clenshaw's rule."""
    later: list[Element] = []
    row = [series[-1]]
    for k in range(len(series) - 2, -1, -1):
        beta = sequence[2 * k + 2] if later else 0
        later, row = row, next_polynomial(row, later, sequence[2 * k + 1], beta, monic=False)
        row[0] += series[k]
    return row
