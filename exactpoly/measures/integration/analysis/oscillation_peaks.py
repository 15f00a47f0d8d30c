"""The maxima of a formula with oscillatory terms, which are too many for `landmarks` to list.

A rule stops where its nodes find nothing, and between narrow crests they find nothing. So the
crests are followed, one period after another, for as long as they count.
"""

from bisect import bisect_left
from itertools import pairwise

import sympy
from flint import arb, ctx
from sympy import Expr

from exactpoly.arithmetic.balls import working_precision
from exactpoly.arithmetic.enclosure import ball_function, enclose, to_rational
from exactpoly.errors import PrecisionError
from exactpoly.measures.integration.analysis.breakpoints import (
    SCAN_BITS,
    apart,
    crossings,
    telltales,
)
from exactpoly.measures.integration.analysis.oscillation_grid import Periods, phases
from exactpoly.measures.integration.analysis.pieces import Piece

_MOST_PERIODS = 1000


def crests(piece: Piece, x: sympy.Symbol, cuts: list[Expr], count: int) -> list[Expr]:
    """Those that count for the first moments at the working precision. ``cuts`` are the piece's
    ends and its landmarks, in order."""
    if not phases(piece.expr, x):
        return []
    negligible = arb(2) ** -ctx.prec
    with working_precision(SCAN_BITS):
        search = _PeakSearch(piece.expr, x, count, negligible)
        ways = (way for pair in pairwise(cuts) for way in (pair, pair[::-1]))
        ends = [[enclose(end).mid() for end in way] for way in ways if not way[0].is_infinite]
        if all([search.finishes(*way) for way in ends]):  # noqa: C419 (each may find a narrow one)
            return list(map(to_rational, apart(search.maxima)))
    if search.saw_a_narrow_one:
        raise PrecisionError(
            f"{piece.expr} has narrow peaks over more than {_MOST_PERIODS} periods, too many to "
            "integrate. Ask for fewer digits, or use a shorter range."
        )
    return []


class _PeakSearch:
    def __init__(self, expr: Expr, x: sympy.Symbol, count: int, negligible: arb) -> None:
        self._f, self._x, self._order = ball_function(expr, x), x, count - 1
        self._oscillations = Periods(expr, x)
        self._telltales = [g for g in dict.fromkeys(telltales(expr, x)) if phases(g, x)]
        self._negligible, self._periods = negligible, 0
        #: The highest that the density has been, and its product with the highest power.
        self._tops = [arb(0), arb(0)]
        self._searched: list[tuple[arb, arb]] = []
        self.maxima: list[arb] = []
        self.saw_a_narrow_one = False

    def finishes(self, start: arb, end: arb) -> bool:
        """Whether the search gets to the end, or to where the crests fall and no longer count."""
        t, side, last, quiet = start, 1 if end > start else -1, arb(0), 0
        while quiet < 3 and side * (end - t) > 0 and not self._is_searched(t, side):
            if (period := self._oscillations.one(t, end)) is None or self._periods >= _MOST_PERIODS:
                return False
            top = self._highest(sorted(period), min(start, end), max(start, end))
            t, self._periods = period[-1], self._periods + 1
            sizes = [top, (top * abs(t) ** self._order).mid()]
            self._tops = list(map(max, self._tops, sizes))
            small = all(s <= self._negligible * m for s, m in zip(sizes, self._tops, strict=True))
            last, quiet = top, quiet + 1 if small and top <= last else 0
        self._searched.append((min(start, t), max(start, t)))
        return True

    def _is_searched(self, t: arb, side: int) -> bool:
        return any(lo < t <= hi if side < 0 else lo <= t < hi for lo, hi in self._searched)

    def _height(self, t: arb) -> arb:
        value = self._f(t)
        return value.abs_upper() if value.is_finite() else arb(0)

    def _highest(self, points: list[arb], lo: arb, hi: arb) -> arb:
        """Of the formula on one period, whose crests are noted."""
        heights = list(map(self._height, points))
        top = max(heights)
        for z in (z for g in self._telltales for z in crossings(g, self._x, points, len(points))):
            place, height = min(max(bisect_left(points, z), 1), len(points) - 1), self._height(z)
            if lo < z < hi and height > max(heights[place - 1 : place + 1]):
                self.maxima.append(z)
                top = max(top, height)
                self.saw_a_narrow_one |= self._is_narrow(z, points[place] - points[place - 1])
        return top

    def _is_narrow(self, crest: arb, step: arb) -> bool:
        """A broad one falls like a parabola: at a quarter of the distance, by a sixteenth."""
        near, far = (
            2 * self._height(crest) - self._height(crest - d) - self._height(crest + d)
            for d in ((step / 4).mid(), step.mid())
        )
        return bool(4 * near > abs(far))
