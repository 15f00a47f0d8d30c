"""Which components the likelihood equations tie to the others.

The covariance loses a rank for each combination of the scores that is a polynomial. No tolerance on
its eigenvalues can tell that: the Gumbel law's smallest is 2e-4 at order 4, and falls fast. So the
score functions are compared with the powers of x in ball arithmetic, which proves independence.
"""

from collections.abc import Sequence

import numpy as np
import sympy
from flint import arb

from exactpoly.arithmetic.balls import LOCK, working_precision
from exactpoly.arithmetic.doubles import Doubles
from exactpoly.arithmetic.enclosure import BallFunction, ball_function
from exactpoly.arithmetic.linear_algebra import Echelon
from exactpoly.stats.likelihood.discretization import Sampler
from exactpoly.stats.likelihood.model import Model, T
from exactpoly.stats.likelihood.vectorize import in_sympy

_BITS = 1024


def tied_degrees(
    model: Model, estimated: Sequence[sympy.Symbol], theta: Doubles, law: Sampler, order: int
) -> list[int]:
    if not estimated:
        return []
    at = dict(zip(model.symbols, map(sympy.Rational, theta[0].tolist()), strict=True))
    count = order + len(estimated) + 8
    if model.discrete:
        middle = law.x[np.argmax(law.weights)]
        lo, hi = (float(np.ravel(end)[0]) for end in model.ends(theta))
        window = np.arange(max(lo, middle - count), min(hi, middle + count) + 1)
        spread = [*law.quantiles(np.linspace(0, 1, count)), *window]
    else:
        spread = list(law.quantiles((np.arange(count) + 0.37) / count))

    def in_balls(expr: sympy.Expr) -> BallFunction:
        return ball_function(_at(in_sympy(expr), at), T)

    # In the standardised value, where location and scale leave the formulas alone.
    weight, scale, shift = model.log_weight, model.scale, model.shift
    speeds = {s: -(shift.diff(s) + T * scale.diff(s)) / scale for s in estimated}
    scores = [
        in_balls(weight.diff(s) + (0 if speed == 0 else speed * weight.diff(T)))
        for s, speed in speeds.items()
    ]
    with LOCK, working_precision(_BITS):
        unit, origin = (in_balls(part)(arb(0)) for part in (scale, shift))
        points = [((arb(x) - origin) / unit).mid() for x in sorted(set(spread))]
        if model.discrete:
            log = in_balls(weight)
            points = [t for t in points if log(t).is_finite()]
        echelon = Echelon()
        for row in ([arb(1)] * len(points), *(list(map(score, points)) for score in scores)):
            _is_new(row, echelon)
        return [k for k in range(1, order + 1) if not _is_new([t**k for t in points], echelon)]


def _at(expr: sympy.Expr, values: dict[sympy.Symbol, sympy.Rational]) -> sympy.Expr:
    """Without SymPy's arithmetic, which factors a large number to raise it to a fraction."""
    if expr.is_Symbol or not expr.has(*values):
        return values.get(expr, expr)
    if isinstance(expr, sympy.Piecewise):
        cases = ((_at(value, values), holds.xreplace(values)) for value, holds in expr.args)
        return sympy.Piecewise(*cases)
    return expr.func(*(_at(part, values) for part in expr.args), evaluate=False)


def _is_new(row: list[arb], echelon: Echelon) -> bool:
    """Whether the balls show the row to be independent of those before. If so, it joins them."""
    row = list(map(arb, echelon.remainder(row)))
    if nonzero := [i for i, u in enumerate(row) if not u.contains(0)]:
        echelon.add(row, max(nonzero, key=lambda i: abs(row[i]).mid()))
    return bool(nonzero)
