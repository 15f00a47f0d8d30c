"""The Hermite coefficients G_k of the inverse of a transformation, in high precision.

Remark 4 of Janicki and McElroy (2016) leaves out the normal weight. With it, G_k is the integral of
Phi^-1(F(x)) H_k(x) phi(x), which looks far into the tails of F unless the law is nearly standard.
"""

import bisect
from collections.abc import Callable

from flint import arb

from exactpoly.arithmetic.enclosure import to_rational
from exactpoly.errors import PrecisionError
from exactpoly.measures.integration.analysis.pieces import Piece
from exactpoly.measures.integration.numeric.double_exponential import integrate
from exactpoly.stats.hermite import basis
from exactpoly.stats.hermite.population import gauss_panels, quantile_integrals
from exactpoly.stats.hermite.population.quantile_integrals import X, phi

_MOST_DOUBLINGS = 200


class _Tail:
    """The mass to the right of a point, to its own relative accuracy: that of the next known point,
    and what lies between."""

    def __init__(self, pieces: tuple[Piece, ...]) -> None:
        self._pieces, self._density = pieces, quantile_integrals.function_of(pieces)
        self._points: list[arb] = []
        self._masses: list[arb] = []

    def __call__(self, x: arb) -> arb:
        place = bisect.bisect_left(self._points, x)
        if place == len(self._points):
            start = to_rational(x)
            beyond = [p._replace(lo=max(p.lo, start)) for p in self._pieces if p.hi > start]
            mass = integrate(beyond, X, 1)[0]
        elif self._points[place] == x:
            return self._masses[place]
        else:
            cuts = quantile_integrals.cuts_of(self._pieces, [x, self._points[place]])
            mass = (
                self._masses[place] + gauss_panels.integral(lambda t: [self._density(t)], cuts)[0]
            )
        self._points.insert(place, x)
        self._masses.insert(place, mass.mid())
        return self._masses[place]


def mirrored(pieces: tuple[Piece, ...]) -> tuple[Piece, ...]:
    return tuple(Piece(p.expr.xreplace({X: -X}), -p.hi, -p.lo) for p in reversed(pieces))


def of_density(pieces: tuple[Piece, ...], degree: int) -> list[arb]:
    """For a density that is positive on the whole line. Each tail is integrated from outside."""
    hermite, coefficients = basis.in_balls(degree), [arb(0)] * (degree + 1)
    sides = [pieces, mirrored(pieces)]
    tails = [_Tail(side) for side in sides]

    def score(x: arb, near: _Tail, far: _Tail) -> arb:
        above, total = near(x), near(arb(0)) + far(arb(0))
        # Left of the median, the rest of the whole would have lost its digits.
        return quantile_integrals.score(
            (total - above).mid() if 2 * above < total else far(-x), above
        )

    grid = quantile_integrals.reach(
        lambda x: score(abs(x), *tails[:: 1 if x > 0 else -1]) * phi(x) * hermite[-1](x)
    )
    if grid is None:
        raise PrecisionError("The tail of the law is too steep to invert. Standardise it first.")
    for sign, side in zip((1, -1), sides, strict=True):

        def integrand(x: arb, sign: int = sign) -> list[arb]:
            weight = sign * score(x, *tails[::sign]) * phi(x)
            return [weight * h(sign * x) for h in hermite]

        cuts = quantile_integrals.cuts_of(side, sorted(sign * t for t in grid if sign * t >= 0))
        coefficients = [
            a + b for a, b in zip(coefficients, gauss_panels.integral(integrand, cuts), strict=True)
        ]
    return coefficients


def of_function(pieces: tuple[Piece, ...], degree: int) -> list[arb]:
    """For a g that rises from -oo to oo. By parts, G_k is the integral of H_(k-1)(g) phi(g)/sqrt(k)
    over z, so g is never inverted."""
    g, hermite = quantile_integrals.function_of(pieces), basis.in_balls(max(degree - 1, 0))

    def integrand(z: arb) -> list[arb]:
        x, side = g(z), 1 if z > 0 else -1
        tail, weight = side * (side * x / arb(2).sqrt()).erfc() / 2, phi(x)
        return [tail, *(h(x) * weight * arb(k).rsqrt() for k, h in enumerate(hermite[:degree], 1))]

    grid = [*reversed(_doubled(g, -1, degree)), arb(0), *_doubled(g, 1, degree)]
    return gauss_panels.integral(
        integrand, quantile_integrals.cuts_of(pieces, _where_it_crosses(g, grid))
    )


def _doubled(g: Callable[[arb], arb], side: int, degree: int) -> list[arb]:
    """Powers of two, out to where g has left the normal weight behind."""
    points = []
    for power in range(_MOST_DOUBLINGS):
        points.append(z := side * arb(2) ** power)
        x = side * g(z)
        if x > 1 and abs(z) * phi(x) * x**degree < gauss_panels.tolerance() / 2**16:
            return points
    raise PrecisionError("g grows too slowly for its inverse to be expanded. Rescale it.")


def _where_it_crosses(g: Callable[[arb], arb], grid: list[arb]) -> list[arb]:
    """The grid, halved until g moves by little over each step that the normal weight reaches.
    A steep g would otherwise pass all of that weight between two nodes."""
    far = (-4 * gauss_panels.tolerance().log()).sqrt()
    done, waiting = [grid[0]], grid[:0:-1]
    while waiting:
        lo, hi, gap = g(done[-1]), g(waiting[-1]), waiting[-1] - done[-1]
        if hi - lo > 8 and lo < far and hi > -far and gap > gauss_panels.tolerance():
            waiting.append((done[-1] + gap / 2).mid())
        else:
            done.append(waiting.pop())
    return done
