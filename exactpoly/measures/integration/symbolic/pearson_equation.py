"""The Pearson equation of a density, a probability function or a list of weights, if it has one.

The boundary terms of the equation have to vanish, so sigma is zero at each finite end of a
density. On the integers, sigma is zero at the lower end, and sigma + tau at the upper one.
"""

from typing import TypeAlias

import sympy
from flint import fmpq, fmpq_mat
from sympy import Expr, S

from exactpoly.arithmetic.symbolic.safe_factor import cancelled
from exactpoly.measures.integration.analysis.breakpoints import log_slope
from exactpoly.measures.integration.analysis.pieces import Piece
from exactpoly.measures.integration.symbolic.sums import term_ratio
from exactpoly.runtime import limits

#: a, b, c of sigma and d, e of tau. Where the range is infinite, sigma's first one is positive.
Constants: TypeAlias = tuple[Expr, ...]

#: The fraction of the time limit that the search for the equation gets.
_TIME_FRACTION = 0.15


def of_density(piece: Piece, x: sympy.Symbol) -> Constants | None:
    def search() -> Constants | None:
        slope = sympy.Add(*(log_slope(f, x) for f in sympy.Mul.make_args(piece.expr) if f.has(x)))
        if not slope.is_rational_function(x):
            return None
        ends = sympy.Mul(*(x - end for end in piece[1:] if not end.is_infinite))
        sigma = sympy.Poly(
            sympy.lcm(sympy.denom(cancelled(slope)), sympy.numer(sympy.together(ends))), x
        )
        if sigma.degree() > 2:
            return None
        monic = sigma.as_expr() / sigma.LC()
        side = 1 if piece.lo.is_infinite or piece.hi.is_infinite else -1
        return _constants(side * monic, side * (monic * slope + monic.diff(x)), x)

    return limits.attempt(search, _TIME_FRACTION * limits.current().seconds)


def of_pmf(piece: Piece, k: sympy.Symbol) -> Constants | None:
    """w(k + 1)/w(k) is (sigma + tau)(k)/sigma(k + 1)."""
    expr, lo, hi = piece
    if (ratio := term_ratio(expr, k)) is None:
        return None
    z, upper, lower = ratio
    ends = (1 - lo, lower), (-hi, upper)
    shared = [root for root, roots in ends if root.is_finite is not False and root not in roots]
    sigma = sympy.Mul(*(k - 1 + root for root in (*lower, *shared)))
    return _constants(sigma, z * sympy.Mul(*(k + root for root in (*upper, *shared))) - sigma, k)


def _constants(sigma: Expr, tau: Expr, x: sympy.Symbol) -> Constants | None:
    quadratic, line = (sympy.Poly(cancelled(p), x).all_coeffs() for p in (sigma, tau))
    if len(quadratic) > 3 or len(line) != 2:
        return None
    return (*[S.Zero] * (3 - len(quadratic)), *quadratic, *line)


def of_weights(weights: list[fmpq]) -> tuple[fmpq, ...] | None:
    """For weights at 0, 1, 2, ...: the equation at every point is linear in the constants."""
    following = [*weights[1:], fmpq(0)]
    rows = [
        [v * (k + 1) ** 2 - w * k * k, v * (k + 1) - w * k, -w * k, -w]
        for k, (w, v) in enumerate(zip(weights, following, strict=True))
    ]
    rows += [[1, 0, 0, 0]] * (len(weights) < 3)  # Two points leave room for a simpler sigma.
    basis, nullity = fmpq_mat(rows).numer_denom()[0].nullspace()
    for column in range(nullity):
        a, b, d, e = (fmpq(basis[i, column]) for i in range(4))
        if d:
            return a, b, fmpq(0), d, e
    return None
