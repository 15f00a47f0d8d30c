"""Moments of a series to any precision.

Terms are added one by one until they are negligible. A tail that falls slowly is handed to
quadrature through a smooth window: by Poisson's summation formula, the sum and the integral of a
smooth function times erfc(x/width) differ by about exp(-(pi*width)**2).
"""

import math
from functools import partial

import sympy
from flint import arb, ctx
from sympy import Expr, S, oo

from exactpoly.arithmetic.enclosure import BallFunction, ball_function
from exactpoly.arithmetic.lattice_sums import Stretches
from exactpoly.errors import MeasureError, PrecisionError
from exactpoly.measures.integration.analysis.breakpoints import landmarks
from exactpoly.measures.integration.analysis.cancellation import Largest, refined
from exactpoly.measures.integration.analysis.oscillation_grid import phases
from exactpoly.measures.integration.analysis.pieces import Piece
from exactpoly.measures.integration.numeric.double_exponential import integrate
from exactpoly.measures.moments import power_sums

_MOST_TERMS = 2_000_000
_AT_ONCE = 4096
#: The precision that one term of a formula that cancels may take, beyond what the moments need.
_CANCELLED_BITS = 2**14


def add_up(piece: Piece, k: sympy.Symbol, count: int, *, signed: bool) -> list[arb]:
    """The first ``count`` moments of the terms from ``lo``, which is finite, to ``hi``."""
    expr, lo, hi = piece
    f, bits = ball_function(expr, k), ctx.prec
    peaks = landmarks(expr, k, lo, hi)
    if peaks and (first := int(min(peaks))) - lo > _MOST_TERMS // 20:
        # Outwards from a distant peak, since the terms on the way to it may not matter.
        below = add_up(Piece(expr.xreplace({k: -k}), S(1 - first), -lo), k, count, signed=signed)
        above = add_up(Piece(expr, S(first), hi), k, count, signed=signed)
        return _plus(above, [-t if order % 2 else t for order, t in enumerate(below)])
    gap = 0 if _is_smooth(expr, k) else _longest_gap(expr, k)
    stretches = Stretches(int(lo), hi, int(max(peaks, default=lo)), bits, _MOST_TERMS, gap)
    total = [arb(0)] * count
    largest = Largest(count)
    for stretch in stretches:
        added = _terms(f, stretch, count, signed, largest)
        total = _plus(total, added)
        if stretch.stop > hi:
            return total
        # Without gaps, single terms stand for the stretches to come.
        sums = ((a.abs_upper(), t.abs_upper()) for a, t in zip(added, total, strict=True))
        may_end = not gap or stretches.may_end(stretch, sums, arb(2) ** -bits)
        if may_end and _rest_is_negligible(f, stretch.stop, hi, total):
            return [t + t * arb(0, 1) * arb(2) ** (10 - bits) for t in total]
        if hi is oo and not gap and stretch.stop - lo > 8 * bits:
            return _plus(total, _windowed(expr, k, stretch.stop, count, signed, largest))
    raise PrecisionError(f"The sum of {expr} from {lo} needs more than {_MOST_TERMS} terms.")


def _plus(a: list[arb], b: list[arb]) -> list[arb]:
    return [p + q for p, q in zip(a, b, strict=True)]


def _most_bits(index: int, count: int) -> int:
    return 2 * ctx.prec + count * index.bit_length() + _CANCELLED_BITS


def _terms(
    f: BallFunction, indices: range, count: int, signed: bool, largest: Largest
) -> list[arb]:
    total = [arb(0)] * count
    for start in range(0, len(indices), _AT_ONCE):
        points = [arb(j) for j in indices[start : start + _AT_ONCE]]
        most_bits = _most_bits(max(-indices.start, indices.stop), count)
        weights = []
        for point in points:
            weight = refined(partial(f, point), partial(largest.suffices, point), most_bits)
            if weight < 0 and not signed:
                raise MeasureError(f"The term at {point.unique_fmpz()} is negative.")
            if not weight.is_finite():
                raise PrecisionError(
                    f"The term at {point.unique_fmpz()} is not a finite real number, or cancels "
                    f"by more than {most_bits} bits."
                )
            largest.note(point, weight)
            weights.append(weight)
        total = _plus(total, power_sums(points, weights, count))
    return total


def _rest_is_negligible(f: BallFunction, stop: int, hi: Expr, total: list[arb]) -> bool:
    """Look at a few neighbouring terms at every scale beyond ``stop``."""
    orders = {0, len(total) - 1, max(len(total) - 2, 0)}
    for distance in (2**octave - 1 for octave in range(64)):
        for j in range(stop + distance, int(min(stop + distance + 3, hi + 1))):
            reach = (abs(j) + distance + 1) * arb(2) ** ctx.prec
            allowed = min(
                (total[m].abs_upper() / (reach * max(abs(j), 1) ** m)).mid() for m in orders
            )
            term = refined(
                partial(f, arb(j)), partial(_is_decided, allowed), _most_bits(j, len(total))
            )
            if not term.is_finite() and distance > 8:
                return True
            if not term.abs_upper() <= allowed:
                return False
    return True


def _is_decided(allowed: arb, term: arb) -> bool:
    return term.abs_upper() <= allowed or not term.contains(0)


def _is_smooth(expr: Expr, k: sympy.Symbol) -> bool:
    """Whether the formula is as smooth between the integers as at them."""
    rough = expr.atoms(sympy.floor, sympy.ceiling, sympy.frac, sympy.Mod, sympy.Piecewise)
    alternating = (p.exp.has(k) and p.base.is_negative for p in expr.atoms(sympy.Pow))
    return not (phases(expr, k) or any(part.has(k) for part in rough) or any(alternating))


def _longest_gap(expr: Expr, k: sympy.Symbol) -> int:
    """After which all its periodic parts repeat together, as far as their periods are plain."""
    turns = [phase / (2 * sympy.pi) for phase in phases(expr, k)]
    turns += [part.args[0] for part in expr.atoms(sympy.floor, sympy.ceiling, sympy.frac)]
    periods = [m.args[1] for m in expr.atoms(sympy.Mod) if m.args[0].has(k)]
    periods += [1 / turn.diff(k).xreplace({k: S.One}) for turn in turns if turn.has(k)]
    plain = (abs(p) for p in periods if p.is_number and p.is_finite)
    return math.lcm(*(p.p if p.is_Rational and p.q < 100 else int(p) + 1 for p in plain))


def _windowed(
    expr: Expr, k: sympy.Symbol, start: int, count: int, signed: bool, largest: Largest
) -> list[arb]:
    depth = math.sqrt(ctx.prec * math.log(2))
    width = math.ceil(1.2 * depth / math.pi)
    half = math.ceil(1.1 * width * depth)
    z = (k - start - half) / S(width)
    tapered = ball_function(expr * sympy.erfc(z) / 2, k)
    near = _terms(tapered, range(start, start + 2 * half), count, signed, largest)
    edge = S(start + 2 * half)
    far = [Piece(expr * sympy.erfc(-z) / 2, S(start), edge), Piece(expr, edge, oo)]
    return _plus(near, integrate(far, k, count, signed=signed))
