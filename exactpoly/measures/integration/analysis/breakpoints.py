"""Where a formula in one variable changes sign, and where it may hide a peak."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import sympy
from flint import arb
from sympy import Expr, oo

from exactpoly.arithmetic import enclosure
from exactpoly.arithmetic.balls import working_precision
from exactpoly.arithmetic.enclosure import BallFunction, Crossing
from exactpoly.display import printers
from exactpoly.errors import InputError
from exactpoly.measures.domains import less
from exactpoly.measures.integration.analysis.oscillation_grid import Periods, phases
from exactpoly.runtime import limits

SCAN_BITS = 160

_MOST_ZEROS, _MOST_PERIODS_IN_A_GAP = 200, 20
_MOST_LANDMARKS_OF_A_PART = 12
_HIGHEST_EXACT_DEGREE = 24
_EVEN_STEPS = 251  # A prime, so that the grid does not fall in step with a periodic formula.
#: Distances from an end, as powers of two: closely spaced near 1, and widely far from it.
_OCTAVES = sorted(
    {k / 4 for k in range(-24, 41)} | set(range(-40, 65, 2)) | {-100, -70, 100, 200, 400, 1000}
)


class SignChart(NamedTuple):
    """``signs[i]`` holds between ``zeros[i - 1]`` and ``zeros[i]``. None: it is not real there."""

    zeros: tuple[Expr, ...]
    signs: tuple[int | None, ...]


def grid(lo: Expr, hi: Expr) -> list[arb]:
    """Exact points inside (lo, hi), in order, that crowd towards the ends and towards zero."""
    a, b = (None if end.is_infinite else enclosure.enclose(end) for end in (lo, hi))
    distances = [arb(2) ** octave for octave in _OCTAVES]
    points = [side * d for d in distances for side in (1, -1)]
    if a is not None and b is not None:
        points += [a + (b - a) * k / _EVEN_STEPS for k in range(1, _EVEN_STEPS)]
        distances = [d * (b - a) for d in distances if d < 1 / 64]
    else:
        points += [(a or b or arb(0)) + arb(k) / 7 for k in range(-_EVEN_STEPS, _EVEN_STEPS)]
    points += [end + side * d for end, side in ((a, 1), (b, -1)) if end for d in distances]
    points += [side * d for end, side in ((a, 1), (b, -1)) if end == 0 for d in distances]
    middles = (point.mid() for point in points)
    return sorted(p for p in middles if (a is None or p > a) and (b is None or p < b))


def _brackets(f: BallFunction, points: list[arb]) -> list[tuple[arb, arb]]:
    signed = [(p, s) for p in points if (s := enclosure.ball_sign(f(p)))]
    return [(p, q) for (p, s), (q, t) in pairwise(signed) if s != t]


def between(lo: Expr, hi: Expr) -> Expr:
    """A point inside (lo, hi)."""
    if lo is -oo:
        return sympy.S.Zero if hi is oo else hi - abs(hi) - 1
    return lo + abs(lo) + 1 if hi is oo else (lo + hi) / 2


@lru_cache(maxsize=256)
def sign_chart(g: Expr, x: sympy.Symbol, lo: Expr, hi: Expr) -> SignChart:
    """The signs on (lo, hi) of a formula without parameters."""
    with working_precision(SCAN_BITS):
        f, zeros = enclosure.ball_function(g, x), _polynomial_zeros(g, x)
        if zeros is None:
            zeros = _scanned_zeros(g, x, lo, hi)
        zeros = [z for z in zeros if less(lo, z) is sympy.true and less(z, hi) is sympy.true]
        signs = []
        for a, b in pairwise([lo, *zeros, hi]):
            middle = between(a, b)
            probes = (middle, between(a, middle), between(middle, b))
            probed = (enclosure.ball_sign(f(enclosure.enclose(p))) for p in probes)
            signs.append(next(filter(None, probed), None))
        return SignChart(tuple(zeros), tuple(signs))


def _polynomial_zeros(g: Expr, x: sympy.Symbol) -> list[Expr] | None:
    if not g.is_polynomial(x) or printers.degree(g, x) > _HIGHEST_EXACT_DEGREE:
        return None
    poly = sympy.Poly(g, x)
    if poly.degree() == 1:
        return [-poly.nth(0) / poly.nth(1)]
    if not all(c.is_Rational for c in poly.coeffs()):
        return None
    return list(dict.fromkeys(poly.real_roots()))


def _scanned_zeros(g: Expr, x: sympy.Symbol, lo: Expr, hi: Expr) -> list[Expr]:
    f = enclosure.ball_function(g, x)
    points, skipped = _with_oscillations(g, x, grid(lo, hi))
    turns, all_of_them = _turns_near_zero(g, x, points)
    brackets = _brackets(f, sorted([*points, *turns]))
    endless = brackets and max(abs(brackets[0][0]), abs(brackets[-1][1])) > 2**40
    if (
        len(brackets) > _MOST_ZEROS
        or (len(brackets) > _MOST_LANDMARKS_OF_A_PART and endless)
        or any(a < q and p < b for a, b in brackets for p, q in skipped)
        or (not all_of_them and len(brackets) > len(_brackets(f, points)))
    ):
        raise InputError(
            f"{g} changes sign too often between {lo} and {hi} to split the formula at each "
            "place. Use a shorter range."
        )
    solved = None
    with suppress(limits.TimedOutError):
        interval = sympy.Interval(lo, hi)
        solved = brackets and limits.attempt(lambda: sympy.solveset(g, x, interval), 1)
    named = [z for z in solved if z.is_real] if isinstance(solved, sympy.FiniteSet) else []
    zeros = []
    for a, b in brackets:
        ball = enclosure.bisect(f, a, b)
        same = (z for z in named if enclosure.enclose(z).overlaps(ball))
        zeros.append(next(same, None) or _crossing(g, x, a, b, ball))
    return zeros


def _with_oscillations(
    g: Expr, x: sympy.Symbol, points: list[arb]
) -> tuple[list[arb], list[tuple[arb, arb]]]:
    """A grid made fine enough for its oscillatory terms; and the gaps too long for that, of which
    only one period is seen."""
    if not phases(g, x):
        return points, []
    periods, finer, skipped = Periods(g, x), list(points), []
    for start, end in pairwise(points):
        if (count := periods.between(start, end)) > _MOST_PERIODS_IN_A_GAP:
            skipped.append((start, end))
            count = float(abs(start) < 2**64)
        for _ in range(math.ceil(count) * (count > 1 / 16)):
            *inner, last = (periods.one(start, end) or [end])[1:] or [end]
            finer += inner + [start := last] * (last != end)
    return sorted(finer), skipped


def _turns_near_zero(g: Expr, x: sympy.Symbol, points: list[arb]) -> tuple[list[arb], bool]:
    """Between two zeros lies a turning point, so with these no close pair is stepped over. Of very
    many, some are given, and the second value says so."""
    try:
        f, slope = enclosure.ball_function(g, x), enclosure.ball_function(g.diff(x), x)
        turns = _brackets(slope, points)
    except InputError:
        return [], True
    if len(turns) > _MOST_ZEROS:
        turns = [(a, b) for a, b in turns if abs(f(a)) < 2 * (b - a) * abs(slope(a) - slope(b))]
    some = turns if len(turns) <= _MOST_ZEROS else turns[:: len(turns) // 20]
    return [enclosure.bisect(slope, a, b).mid() for a, b in some], some is turns


def _crossing(g: Expr, x: sympy.Symbol, a: arb, b: arb, ball: arb) -> Expr:
    near = sympy.S.Zero if ball.contains(0) else enclosure.to_rational(ball).limit_denominator(1000)
    if enclosure.enclose(near).overlaps(ball) and g.xreplace({x: near}) in (0, sympy.zoo):
        return near
    return Crossing(sympy.Lambda(x, g), enclosure.to_rational(a), enclosure.to_rational(b))


def crossings(g: Expr, x: sympy.Symbol, points: list[arb], most: int) -> list[arb]:
    """Changes of sign, roughly. None are given if there are too many or ``g`` has no values."""
    try:
        f = enclosure.ball_function(g, x)
        brackets = _brackets(f, points)
    except InputError:
        return []
    return [enclosure.bisect(f, a, b).mid() for a, b in brackets] if len(brackets) <= most else []


@lru_cache(maxsize=256)
def landmarks(expr: Expr, x: sympy.Symbol, lo: Expr, hi: Expr) -> tuple[Expr, ...]:
    """Points inside (lo, hi) where a peak or a dip of ``expr`` may be, however narrow.

    No grid of values finds exp(-(10**9*(x - 7))**2), but the sum x - 7 in it changes sign.
    """
    with working_precision(SCAN_BITS):
        points = grid(lo, hi)
        each = dict.fromkeys(telltales(expr, x))
        zeros = [z for g in each for z in crossings(g, x, points, _MOST_LANDMARKS_OF_A_PART)]
        return tuple(map(enclosure.to_rational, apart(zeros)))


def apart(points: list[arb]) -> list[arb]:
    """In order, and once each where they differ only by the rounding of a search."""
    ordered = sorted(arb(0) if abs(z) < 2**-150 else z for z in points)
    return ordered[:1] + [z for w, z in pairwise(ordered) if z - w > abs(z) * 2**-100]


def telltales(expr: Expr, x: sympy.Symbol) -> Iterator[Expr]:
    for term in sympy.Add.make_args(expr):
        slopes = [log_slope(f, x) for f in sympy.Mul.make_args(term) if f.has(x)]
        yield sympy.Add(*slopes)
    for part in sympy.preorder_traversal(expr):
        if isinstance(part, sympy.Add | sympy.log) and part.has(x):
            yield from (part, part.diff(x))


def log_slope(factor: Expr, x: sympy.Symbol) -> Expr:
    if isinstance(factor, sympy.exp):
        return factor.exp.diff(x)
    if factor.is_Pow and not factor.exp.has(x):
        return factor.exp * log_slope(factor.base, x)
    return factor.diff(x) / factor
