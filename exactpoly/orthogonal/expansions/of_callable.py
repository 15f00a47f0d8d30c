"""The coefficients of a function that is known only by its values in floats.

Gauss rules of the measure itself would be shorter, but two of them can agree by accident, and for
the lognormal law they converge to another measure with the same moments.
"""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np
import sympy
from flint import arb
from sympy import Expr, S

from exactpoly.arithmetic.balls import working_precision
from exactpoly.arithmetic.doubles import Doubles, as_doubles
from exactpoly.arithmetic.enclosure import ball_function
from exactpoly.arithmetic.lattice_sums import Stretches
from exactpoly.arithmetic.quadrature_rules import gauss_legendre, on_panels
from exactpoly.errors import InputError, PrecisionError
from exactpoly.measures.formula.density import Density
from exactpoly.measures.formula.pmf import Pmf
from exactpoly.measures.functionals.base import Functional
from exactpoly.measures.functionals.finite_support import Points
from exactpoly.measures.functionals.weighted import multiplier
from exactpoly.measures.integration.analysis.breakpoints import landmarks
from exactpoly.measures.integration.analysis.pieces import Piece
from exactpoly.measures.integration.numeric.double_exponential import Substitution, substitutions
from exactpoly.orthogonal.core.basis import Basis
from exactpoly.orthogonal.floats.evaluator import Evaluator

_BITS = 192
_TOLERANCE, _NEGLIGIBLE = 1e-14, 1e-20
_MOST_POINTS = 300_000
_MOST_TERMS = 2**19 + 2**16
_RULE = gauss_legendre(16)
_FIRST_MARGIN = 32

#: From points and their weights to one row each: the terms of every coefficient, then their size.
Terms = Callable[[Doubles, Doubles], Doubles]


def project(basis: Basis, function: Callable[[float], object], n: int) -> tuple[float, ...]:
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
    measure: Functional, terms: Terms, count: int, scale: Expr = S.One, shift: Expr = S.Zero
) -> Doubles:
    """Atoms are moved exactly and then rounded: 3 * 0.1 is not the double that means 0.3."""
    if isinstance(measure, Points):
        points = np.array([scale * point + shift for point in measure.points], dtype=float)
        return terms(points, np.array(measure.weights, dtype=float)).sum(axis=0)
    a, b = float(scale), float(shift)
    if isinstance(measure, Density):
        maps = [
            s for piece in measure.pieces for s in substitutions(piece, measure.variable, count)
        ]
        return _integrated(maps, lambda x, w: terms(a * x + b, w))
    if isinstance(measure, Pmf):
        u, v = (Fraction(c.p, c.q) if c.is_Rational else float(c) for c in (scale, shift))

        def moved(k: Doubles, w: Doubles) -> Doubles:
            return terms(np.array([float(u * int(j) + v) for j in k.tolist()]), w)

        rows = [_summed(piece, measure.variable, moved) for piece in measure.pieces]
        rows += [_total(other, terms, count, scale, shift) for other in measure.other_parts]
        return np.sum(rows, axis=0)
    rows = []
    for part in measure.components() or ():
        with working_precision(_BITS) as field:
            factor = float(arb(multiplier(part, field)))

        def weighted(x: Doubles, w: Doubles, c: float = factor) -> Doubles:
            return terms(x, c * w)

        place = scale * part.scale, scale * part.shift + shift
        rows.append(_total(part.weight, weighted, count, *place))
    return np.sum(rows, axis=0)


def _summed(piece: Piece, k: sympy.Symbol, terms: Terms) -> Doubles:
    """A heavy tail always has weight, and is followed as far as the points allow."""
    f = ball_function(piece.expr, k)
    last_peak = int(max(landmarks(piece.expr, k, piece.lo, piece.hi), default=piece.lo))
    stretches = Stretches(int(piece.lo), float(piece.hi), last_peak, _FIRST_MARGIN, _MOST_TERMS)
    total = np.zeros(1)
    mass = 0.0
    has_converged = False
    for stretch in stretches:
        weights = np.array([float(f(arb(j))) for j in stretch])
        added = terms(np.array(stretch, dtype=float), weights).sum(axis=0)
        total = total + added
        mass += weights.sum()
        has_converged = stretches.may_end(stretch, [(added[-1], total[-1])], _NEGLIGIBLE)
        if stretch.stop > piece.hi or (has_converged and weights.sum() < _NEGLIGIBLE * mass):
            return total
    if has_converged and total[-1]:
        return total
    raise _no_convergence()


def _integrated(maps: list[Substitution], terms: Terms) -> Doubles:
    """Gauss-Legendre panels in each substitution's variable, halved until their halves agree.

    SciPy's ``quad_vec`` takes one point at a time, and is some thirty times slower here.
    """

    def panel(index: int, a: float, b: float) -> Doubles:
        t, weights = on_panels(_RULE, a, b)
        x, density = maps[index].in_floats(t)
        return terms(x, density * weights).sum(axis=0)

    waiting, edges = [], []
    for index, each in enumerate(maps):
        lo, hi = each.span
        cuts = np.linspace(lo, hi, 4 * math.ceil(hi - lo) + 2).tolist()
        waiting += [(index, a, b, panel(index, a, b)) for a, b in zip(cuts, cuts[1:], strict=False)]  # noqa: RUF007
        edges.append(terms(*each.in_floats(np.array([lo, hi])))[:, -1].max())
    size, total, used = sum(coarse[-1] for *_, coarse in waiting), 0 * waiting[0][-1], 0
    if max(edges) > _TOLERANCE * size:
        raise _no_convergence()
    while waiting:
        index, a, b, coarse = waiting.pop()
        halves = [
            (index, u, v, panel(index, u, v)) for u, v in ((a, (a + b) / 2), ((a + b) / 2, b))
        ]
        finer, used = halves[0][-1] + halves[1][-1], used + 2 * len(_RULE[0])
        size = max(size, finer[-1])
        if np.abs(finer - coarse)[:-1].max() <= _TOLERANCE * max(size / 10, 10 * finer[-1]):
            total += finer
        elif used > _MOST_POINTS or b - a < 1e-15:
            raise _no_convergence()
        else:
            waiting += halves
    return total


def _no_convergence() -> PrecisionError:
    return PrecisionError(
        "The function's coefficients do not converge in floats: it may be singular or noisy, or "
        "grow too fast. Write it as a SymPy expression."
    )
