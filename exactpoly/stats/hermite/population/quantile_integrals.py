"""A transformation x = g(z) as a curve of nodes, and the integrals along it.

The CDF is accumulated by integrating the density, and z follows from it. So no quantile function is
ever solved for, and a truncated law or a mixture costs what a named one does.
"""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import accumulate
from typing import NamedTuple

from flint import arb, arb_mat, ctx
from sympy import Symbol

from exactpoly.arithmetic.balls import working_precision
from exactpoly.arithmetic.enclosure import ball_function, enclose
from exactpoly.errors import MomentError
from exactpoly.measures.integration.analysis.breakpoints import landmarks
from exactpoly.measures.integration.analysis.pieces import Piece
from exactpoly.measures.integration.numeric.double_exponential import Substitution, substitutions
from exactpoly.stats.hermite import basis
from exactpoly.stats.hermite.population import gauss_panels
from exactpoly.stats.hermite.population.gauss_panels import Panel

X = Symbol("x", real=True)
_FARTHEST_SCORE = 400


class Arc(NamedTuple):
    """At the nodes of a panel: x, z, and the derivatives of the probability and of z."""

    panel: Panel
    x: list[arb]
    z: list[arb]
    density: list[arb]
    slope: list[arb]


def phi(z: arb) -> arb:
    return (-z * z / 2).exp() * (2 * arb.pi()).rsqrt()


def score(below: arb, above: arb) -> arb:
    """The normal score of a point with these masses on its two sides."""
    z = (2 * min(below, above) / (below + above)).mid().erfcinv() * arb(2).sqrt()
    return (-z if below < above else z).mid()


class _Scale(NamedTuple):
    """The mass, the mean and the variance, roughly. They say what is negligible."""

    mass: arb
    mean: arb
    variance: arb

    def contribution(self, panel: Panel) -> arb:
        """A bound on what a panel of (x, density) adds to the mass or to the variance."""
        largest = max(
            (w * (1 + (x - self.mean) * (x - self.mean) / self.variance)).mid()
            for x, w in zip(*panel.columns, strict=True)
        )
        return largest * panel.half / self.mass

    def judge(self, panels: list[Panel]) -> list[bool]:
        return [self._is_coarse(panel) for panel in panels]

    def _is_coarse(self, panel: Panel) -> bool:
        # The score depends on the relative error of the mass beyond, which is small where w is.
        least, (x_miss, w_miss) = min(panel.columns[1]), panel.misses
        reach = max(abs(x - self.mean).mid() for x in panel.columns[0]) + self.variance.sqrt()
        miss = (w_miss / least if w_miss < least else 1) + x_miss / reach
        return bool(miss * self.contribution(panel) > gauss_panels.tolerance())


def _scale(mass: arb, first: arb, second: arb) -> _Scale:
    mean = (first / mass).mid()
    return _Scale(mass.mid(), mean, abs(second / mass - mean * mean).mid())


def _rising(rule: Substitution, direction: int, t: arb) -> tuple[arb, arb]:
    return rule.node(direction * t)


@lru_cache(maxsize=8)
def of_density(pieces: tuple[Piece, ...], precision: int) -> list[Arc]:
    """Each piece is mapped as for its moments, which smooths a singular end."""
    with working_precision(precision):
        rules = [rule for piece in pieces for rule in substitutions(piece, X, 3)]
        spans = [rule.span for rule in rules]
        scale, panels = _scale(*(sum(rule.sums[k] for rule in rules) for k in range(3))), []
        for rule, span in zip(rules, spans, strict=True):
            direction = -1 if rule.piece.lo.is_infinite else 1
            lo, hi = sorted(direction * end for end in span)
            cuts = [arb(t) for t in range(math.floor(lo), math.ceil(hi) + 1)]
            panels += gauss_panels.refined(partial(_rising, rule, direction), cuts, scale.judge)
        masses = [panel.sums[1] for panel in panels]
        below = list(accumulate(masses, initial=arb(0)))
        above = list(accumulate(reversed(masses), initial=arb(0)))[::-1]
        return [
            _scored(panel, below[i], above[i + 1], below[-1])
            for i, panel in enumerate(panels)
            if scale.contribution(panel) > gauss_panels.tolerance()
        ]


def _scored(panel: Panel, below: arb, above: arb, total: arb) -> Arc:
    x, w = panel.columns
    # The nodes are symmetric, so the mass to the right is a running integral too.
    left, right = (panel.running(arb_mat([row]).transpose()).entries() for row in (w, w[::-1]))
    z = [
        score(abs(below + a).mid(), abs(above + b).mid())
        for a, b in zip(left, reversed(right), strict=True)
    ]
    density = [v / total for v in w]
    return Arc(panel, x, z, density, [v / phi(t) for v, t in zip(density, z, strict=True)])


def cuts_of(pieces: tuple[Piece, ...], grid: list[arb]) -> list[arb]:
    """The grid, and within it every point where the formula changes or may peak."""
    marks = ((piece.lo, *landmarks(piece.expr, X, piece.lo, piece.hi)) for piece in pieces)
    ends = [enclose(end).mid() for own in marks for end in own]
    ordered = sorted([*grid, *(end for end in ends if grid[0] < end < grid[-1])])
    return [cut for i, cut in enumerate(ordered) if not i or cut > ordered[i - 1]]


def function_of(pieces: tuple[Piece, ...]) -> Callable[[arb], arb]:
    """Of pieces that cover the line, at the working precision."""
    parts = [(enclose(p.hi).mid(), ball_function(p.expr, X)) for p in pieces]
    bits = ctx.prec

    def value(t: arb) -> arb:
        # SymPy writes erfc(-z) as 2 - erfc(z), which cancels in a tail.
        f = next(f for hi, f in parts if t <= hi)
        ball, more = f(t), bits
        while more < 64 * bits and not ball.rel_accuracy_bits() > bits - 48:
            with working_precision(more := 4 * more):
                ball = f(t)
        return ball

    return value


def reach(size: Callable[[arb], arb]) -> list[arb] | None:
    """Even integers on both sides of 0, out to where a function is negligible, if it ever is."""
    ends, largest = [], arb(0)
    for side in (-1, 1):
        quiet = 0
        for t in range(2, _FARTHEST_SCORE, 2):
            value = size(arb(side * t)).abs_upper()
            largest = max(largest, value)
            quiet = quiet + 1 if value < largest * gauss_panels.tolerance() / 2**16 else 0
            if quiet > 2:
                break
        else:
            return None
        ends.append(side * t)
    return [arb(t) for t in range(ends[0], ends[1] + 1, 2)]


@lru_cache(maxsize=8)
def of_function(pieces: tuple[Piece, ...], precision: int) -> list[Arc]:
    with working_precision(precision):
        g = function_of(pieces)
        if (grid := reach(lambda z: (1 + g(z) * g(z)) * phi(z))) is None:
            raise MomentError("g(Z) has no variance, or none that shows within 400 normal scores.")
        cuts = cuts_of(pieces, grid)
        moments = gauss_panels.integral(
            lambda z: [phi(z), (x := g(z)) * phi(z), x * x * phi(z)], cuts
        )
        panels = gauss_panels.refined(lambda z: (g(z), phi(z)), cuts, _scale(*moments).judge)
        return [
            Arc(p, p.columns[0], p.nodes, p.columns[1], [arb(1)] * len(p.nodes)) for p in panels
        ]


def _weights(arcs: list[Arc]) -> list[arb]:
    return [w * v for arc in arcs for w, v in zip(arc.panel.weights(), arc.density, strict=True)]


def coefficients(arcs: list[Arc], degree: int) -> list[arb]:
    """J_k = E[g(Z) H_k(Z)]. The mean is taken out first, as it adds nothing but error."""
    points, weights = [x for arc in arcs for x in arc.x], _weights(arcs)
    mean = sum(x * w for x, w in zip(points, weights, strict=True)) / sum(weights)
    centred = arb_mat([[(x - mean) * w for x, w in zip(points, weights, strict=True)]])
    hermite = basis.in_balls(degree)
    sums = centred * arb_mat([[h(z) for h in hermite] for arc in arcs for z in arc.z])
    return [mean, *sums.entries()[1:]]


def _influences(arcs: list[Arc], degree: int) -> Iterator[list[arb]]:
    """At each node psi_k, the integral of H_k dg. By parts, it needs no derivative of g, and takes
    in a gap of the support. It starts from the median, which keeps the tails' errors there."""
    hermite = basis.in_balls(degree)
    slopes = [h.derivative() for h in hermite]
    middle = next(i for i, arc in enumerate(arcs) if arc.z[-1] > 0)
    centre = arcs[middle].x[0]
    integrands = []
    for each in arcs:
        nodes = zip(each.x, each.z, each.slope, strict=True)
        integrands.append(
            arb_mat([[(x - centre) * dz * h(z) for h in slopes] for x, z, dz in nodes])
        )
    sums = [arb_mat([arc.panel.integrals(f)]) for arc, f in zip(arcs, integrands, strict=True)]
    zero = arb_mat(1, degree + 1)
    left = list(accumulate((-s for s in reversed(sums[:middle])), initial=zero))
    starts = [*left[:0:-1], *accumulate(sums[middle:-1], initial=zero)]
    for arc, f, start in zip(arcs, integrands, starts, strict=True):
        before = start.entries()
        for x, z, row in zip(arc.x, arc.z, arc.panel.running(f).tolist(), strict=True):
            yield [
                (x - centre) * h(z) - a - b for h, a, b in zip(hermite, before, row, strict=True)
            ]


def covariance(arcs: list[Arc], degree: int) -> list[list[arb]]:
    """Equation (4) of Janicki and McElroy (2016) is the covariance of the psi_k(Z)."""
    rows, weights = list(_influences(arcs, degree)), _weights(arcs)
    weighted = arb_mat([[v * w for v in row] for row, w in zip(rows, weights, strict=True)])
    means = arb_mat([weights]) * (psi := arb_mat(rows))
    return (weighted.transpose() * psi - means.transpose() * means).tolist()
