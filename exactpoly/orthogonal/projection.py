"""The coefficients of a function that is known only by its values in floats.

Gauss rules of the measure itself would be shorter, but two of them can agree by accident, and for
the lognormal law they converge to another measure with the same moments.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb
from sympy import Expr, S

from exactpoly.arithmetic.balls import working_precision
from exactpoly.arithmetic.doubles import Doubles, as_doubles
from exactpoly.arithmetic.enclosure import ball_function
from exactpoly.errors import InputError, PrecisionError
from exactpoly.measures.components import multiplier
from exactpoly.measures.density import Density
from exactpoly.measures.integration.pieces import Piece
from exactpoly.measures.integration.quadrature import Substitution, substitutions
from exactpoly.measures.integration.zeros import landmarks
from exactpoly.measures.measure import Measure
from exactpoly.measures.pmf import Pmf
from exactpoly.measures.points import Points
from exactpoly.orthogonal.basis import Basis
from exactpoly.orthogonal.evaluation import Evaluator

_BITS = 192
_TOLERANCE, _NEGLIGIBLE = 1e-14, 1e-20
_MOST_POINTS = 300_000
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)

#: From points and their weights to one row each: the terms of every coefficient, then their size.
Terms = Callable[[Doubles, Doubles], Doubles]


def project(basis: Basis, function: Callable[[float], Any], n: int) -> tuple[float, ...]:
    """The integrals of the function times the orthonormal polynomials of degrees 0 to n."""
    vander = Evaluator(basis, n, "orthonormal", every=True)

    def terms(x: Doubles, w: Doubles) -> Doubles:
        rows, live = np.zeros((len(x), n + 2)), w > 0
        values = as_doubles(
            [function(point) for point in x[live].tolist()], "the function's values"
        )
        if values.shape != x[live].shape or np.isnan(values).any():
            raise InputError("The function must give one real number at each point of the support.")
        rows[live, :-1] = (w[live] * values)[:, None] * vander(x[live])
        rows[:, -1] = np.abs(rows).max(axis=1)
        return rows

    with working_precision(_BITS):
        total = _total(basis.measure, terms, 2 * n + 1)
    if not np.isfinite(total).all():
        raise PrecisionError("The function's coefficients do not fit a float.")
    return tuple(np.where(np.abs(total) < _TOLERANCE / 10 * total[-1], 0.0, total)[:-1].tolist())


def _total(
    measure: Measure, terms: Terms, count: int, scale: Expr = S.One, shift: Expr = S.Zero
) -> Doubles:
    """Atoms are moved exactly and then rounded: 3 * 0.1 is not the double that means 0.3."""
    if isinstance(measure, Points):
        points = np.array([scale * point + shift for point in measure.points], dtype=float)
        return terms(points, np.array(measure.weights, dtype=float)).sum(axis=0)
    a, b = float(scale), float(shift)
    if isinstance(measure, Density):
        maps = [
            s for piece in measure._pieces for s in substitutions(piece, measure._variable, count)
        ]
        return _integrated(maps, lambda x, w: terms(a * x + b, w))
    if isinstance(measure, Pmf):
        u, v = (Fraction(c.p, c.q) if c.is_Rational else float(c) for c in (scale, shift))

        def moved(k: Doubles, w: Doubles) -> Doubles:
            return terms(np.array([float(u * int(j) + v) for j in k.tolist()]), w)

        rows = [_summed(piece, measure._variable, moved) for piece in measure._pieces]
        rows += [_total(other, terms, count, scale, shift) for other in measure._others]
        return np.sum(rows, axis=0)
    rows = []
    for part in measure._components() or ():
        with working_precision(_BITS) as field:
            factor = float(multiplier(part, field))

        def weighted(x: Doubles, w: Doubles, c: float = factor) -> Doubles:
            return terms(x, c * w)

        place = scale * part.scale, scale * part.shift + shift
        rows.append(_total(part.weight, weighted, count, *place))
    return np.sum(rows, axis=0)


def _summed(piece: Piece, k: Any, terms: Terms) -> Doubles:
    """In stretches of growing length, until one past the last peak has no weight and adds nothing.
    A heavy tail always has weight, and is followed as far as the points allow."""
    f, start, length = ball_function(piece.expr, k), int(piece.lo), 32
    last_peak = max(landmarks(piece.expr, k, piece.lo, piece.hi), default=piece.lo)
    total: Any = 0.0
    mass, quiet = 0.0, False
    while length < _MOST_POINTS:
        points = np.arange(start, min(start + length, float(piece.hi) + 1), dtype=float)
        weights = np.array([float(f(arb(j))) for j in points.tolist()])
        added = terms(points, weights).sum(axis=0)
        total, mass = total + added, mass + weights.sum()
        quiet = start >= last_peak and added[-1] <= _NEGLIGIBLE * total[-1]
        start, length = start + length, 2 * length
        if start > piece.hi or (quiet and weights.sum() < _NEGLIGIBLE * mass):
            return total
    if quiet and total[-1]:
        return total
    raise _unsettled()


def _integrated(maps: list[Substitution], terms: Terms) -> Doubles:
    """Gauss-Legendre panels in each substitution's variable, halved until their halves agree."""

    def panel(index: int, a: float, b: float) -> Doubles:
        x, w = maps[index].in_floats((a + b) / 2 + (b - a) / 2 * _NODES)
        return terms(x, w * (b - a) / 2 * _WEIGHTS).sum(axis=0)

    waiting, edges = [], []
    for index, each in enumerate(maps):
        lo, hi = each.span
        cuts = np.linspace(lo, hi, 4 * math.ceil(hi - lo) + 2).tolist()
        waiting += [(index, a, b, panel(index, a, b)) for a, b in zip(cuts, cuts[1:], strict=False)]  # noqa: RUF007
        edges.append(terms(*each.in_floats(np.array([lo, hi])))[:, -1].max())
    size, total, used = sum(whole[-1] for *_, whole in waiting), 0 * waiting[0][-1], 0
    if max(edges) > _TOLERANCE * size:
        raise _unsettled()
    while waiting:
        index, a, b, whole = waiting.pop()
        halves = [
            (index, u, v, panel(index, u, v)) for u, v in ((a, (a + b) / 2), ((a + b) / 2, b))
        ]
        finer, used = halves[0][-1] + halves[1][-1], used + 2 * len(_NODES)
        size = max(size, finer[-1])
        if np.abs(finer - whole)[:-1].max() <= _TOLERANCE * max(size / 10, 10 * finer[-1]):
            total += finer
        elif used > _MOST_POINTS or b - a < 1e-15:
            raise _unsettled()
        else:
            waiting += halves
    return total


def _unsettled() -> PrecisionError:
    return PrecisionError(
        "The function's coefficients do not settle in floats: it may be singular or noisy, or grow "
        "too fast. Write it as a SymPy expression."
    )
