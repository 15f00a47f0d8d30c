"""Gauss-Legendre panels in high precision, halved until a function is resolved on each.

The Hermite coefficients of a law hold its distribution function, and their covariance holds a
second running integral. A double-exponential rule gives only whole integrals; a panel gives the
running one at every node, by one matrix product (Greengard 1991). Errors are estimated, not proved.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from flint import arb, arb_mat, ctx

from exactpoly.arithmetic.quadrature_rules import gauss_legendre_in_balls
from exactpoly.errors import PrecisionError

#: The working precision exceeds the bits that the panels aim at by this much.
SPARE_BITS = 64
_MOST_PANELS = 3000

Function = Callable[[arb], Sequence[arb]]


class _Rule(NamedTuple):
    nodes: list[arb]
    weights: arb_mat
    #: From values at the nodes: the last two Legendre coefficients, and the integrals from -1.
    last: arb_mat
    running: arb_mat


@lru_cache(maxsize=8)
def _rule(precision: int) -> _Rule:
    n = 12 + (precision - SPARE_BITS) // 4
    nodes, weights = zip(*gauss_legendre_in_balls(n), strict=True)
    p = [[arb(1)] * n, list(nodes)]
    for k in range(1, n):
        terms = zip(nodes, p[-1], p[-2], strict=True)
        p.append([(((2 * k + 1) * x * a - k * b) / (k + 1)).mid() for x, a, b in terms])
    analysis = [[w * v * (k + 0.5) for w, v in zip(weights, p[k], strict=True)] for k in range(n)]
    # The integral of P_k is (P_(k+1) - P_(k-1))/(2k + 1) (DLMF 18.9.17).
    integrals = [
        [x + 1, *((p[k + 1][i] - p[k - 1][i]) / (2 * k + 1) for k in range(1, n))]
        for i, x in enumerate(nodes)
    ]
    return _Rule(
        [x.mid() for x in nodes],
        arb_mat([weights]).mid(),
        arb_mat(analysis[-2:]).mid(),
        (arb_mat(integrals) * arb_mat(analysis)).mid(),
    )


def tolerance() -> arb:
    return arb(2) ** (SPARE_BITS - ctx.prec)


class Panel:
    """A function of several components, by its values at the nodes of one interval."""

    def __init__(self, f: Function, lo: arb, hi: arb) -> None:
        self._f, self._lo, self._hi, self._rule = f, lo, hi, _rule(ctx.prec)
        self.half = ((hi - lo) / 2).mid()
        self.nodes = [(lo + self.half * (x + 1)).mid() for x in self._rule.nodes]
        # From the right, which is the outside for whatever is summed from a tail.
        values = arb_mat([f(t) for t in reversed(self.nodes)][::-1])
        if not all(v.is_finite() for v in values.entries()):
            raise PrecisionError(
                "The transformation or the density has no finite real value at a point where one "
                "is needed. Its formula may be singular there, or its tail too steep."
            )
        values = values.mid()
        self.columns: list[list[arb]] = values.transpose().tolist()
        self.sums: list[arb] = self.integrals(values)
        #: For each component: its largest size, and what its interpolant misses.
        self.sizes = [max(map(abs, column)) for column in self.columns]
        self.misses = [
            (abs(a) + abs(b)).mid() for a, b in (self._rule.last * values).transpose().tolist()
        ]

    def halves(self) -> list["Panel"]:
        middle = (self._lo + self.half).mid()
        return [Panel(self._f, a, b) for a, b in ((middle, self._hi), (self._lo, middle))][::-1]

    def weights(self) -> list[arb]:
        return (self._rule.weights * self.half).entries()

    def integrals(self, values: arb_mat) -> list[arb]:
        """Of each column of values at the nodes."""
        return (self._rule.weights * values * self.half).mid().entries()

    def running(self, values: arb_mat) -> arb_mat:
        """The same from the left end to each node."""
        return (self._rule.running * values * self.half).mid()


def refined(
    f: Function, cuts: Sequence[arb], judge: Callable[[list[Panel]], list[bool]]
) -> list[Panel]:
    """Panels from left to right, of which ``judge`` finds none too coarse."""
    panels = [Panel(f, lo, hi) for lo, hi in reversed(list(pairwise(cuts)))][::-1]
    for _ in range(4 * ctx.prec):
        if not any(coarse := judge(panels)):
            return panels
        if len(panels) > _MOST_PANELS:
            break
        pairs = zip(panels, coarse, strict=True)
        panels = [part for panel, split in pairs for part in (panel.halves() if split else [panel])]
    raise PrecisionError(
        "An integral over the transformation does not converge. Its formula may oscillate, or "
        "have a singular point inside; if so, split it there with a Piecewise."
    )


def integral(f: Function, cuts: Sequence[arb]) -> list[arb]:
    """Of each component, to the tolerance of the largest."""

    def judge(panels: list[Panel]) -> list[bool]:
        bar = tolerance() * sum(max(p.sizes) * p.half for p in panels) / 256
        # Gauss's rule has twice the degree of the interpolant, so it squares the relative miss.
        return [max(p.misses) ** 2 * p.half > bar * max(p.sizes) for p in panels]

    return [sum(parts) for parts in zip(*(p.sums for p in refined(f, cuts, judge)), strict=True)]
