"""Formulas whose terms cancel in floats: refused if they usually do, and NaN where they do."""

import functools
import random

import sympy
from sympy import Expr, S

from exactpoly.export.code.from_sympy import Translator, in_steps
from exactpoly.export.code.ir import NAN, Block, If, Return, constant
from exactpoly.export.code.precision import Precision
from exactpoly.export.code.recurrence.tabulated import tolerance

#: A formula is refused if, at this fraction of some sample points, it loses this many roundoffs.
_FRACTION, _LOST = 0.1, 10**5


@functools.lru_cache(maxsize=4096)
def cancellation(expr: Expr) -> Expr:
    """The error that its sums add, to first order, in units of the roundoff."""
    if expr.is_number or expr.is_Symbol:
        return S.Zero
    if expr.is_Add:
        exact = len(expr.args) == 2 and all(
            t.is_Integer or (-t).is_Symbol or t.is_Symbol for t in expr.args
        )
        return S.Zero if exact else sympy.Add(*(cancellation(t) + _size(t) for t in expr.args))
    if expr.is_Mul:
        factors = expr.args
        others = (map(_size, factors[:i] + factors[i + 1 :]) for i in range(len(factors)))
        pairs = zip(factors, others, strict=True)
        return sympy.Add(*(sympy.Mul(cancellation(f), *sizes) for f, sizes in pairs))
    if expr.is_Pow and expr.exp.is_Rational:
        return abs(expr.exp) * _size(expr.base) ** (expr.exp - 1) * cancellation(expr.base)
    return S.Zero


def _size(expr: Expr) -> Expr:
    return sympy.Abs(expr, evaluate=bool(expr.is_Rational))


def cancels(expr: Expr, widths: tuple[int, ...] = (1, 10, 100)) -> bool:
    """Whether it loses too much at ordinary values of its symbols."""
    draw, symbols, error = random.Random(0), sorted(expr.free_symbols, key=str), cancellation(expr)
    for width in widths if error else ():
        points = [
            {s: sympy.Float(draw.uniform(0, width) * draw.choice((1, 1, -1)), 150) for s in symbols}
            for _ in range(30)
        ]
        pairs = ((abs(expr.xreplace(p).evalf()), error.xreplace(p).evalf()) for p in points)
        if sum(
            bool(v.is_Number and e.is_Number and v.is_finite and e.is_finite and e > _LOST * v)
            for v, e in pairs
        ) > _FRACTION * len(points):
            return True
    return False


def guarded(
    code: Translator,
    precision: Precision,
    value: Expr,
    size: Expr = S.Zero,
    error: Expr | None = None,
    *,
    is_a_factor: bool = False,
) -> Block:
    """Statements that return the value, or NaN. Beside the length ``size``, it may be zero.

    A factor of other values may not be subnormal, which would spoil them.
    """
    if value.has(sympy.Piecewise, sympy.nan) or not (
        error := cancellation(value) if error is None else error
    ):
        return code.returned(value)
    steps, (result, lost, beside) = in_steps([code(value), code(error), code(size)])
    scale = abs(result) + beside if size else abs(result)
    allowed = tolerance(0, precision) / precision.roundoff * scale
    good = lost < allowed
    if is_a_factor:
        good &= constant(precision.smallest) <= abs(result)
    return [*steps, If(good, [Return(result)]), Return(NAN)]


def inverse_root(code: Translator, precision: Precision, mass: Expr) -> Block:
    """Through logarithms, since gamma functions overflow long before their ratio does."""
    logs, front = [], S.One
    for factor in sympy.Mul.make_args(mass):
        base, power = factor.as_base_exp()
        if isinstance(base, sympy.gamma | sympy.factorial) and not base.is_number:
            logs.append(
                power * sympy.loggamma(base.args[0] + int(isinstance(base, sympy.factorial)))
            )
        elif not power.is_number:
            logs.append(power * sympy.log(base if base.is_positive else _size(base)))
        else:
            front *= factor
    value = sympy.exp(-sympy.Add(*logs) / 2, evaluate=not logs) / sympy.sqrt(
        _size(front) if logs else front
    )
    lost = sympy.Add(*map(_size, logs)) + cancellation(front) / _size(front)
    return guarded(code, precision, value, error=value * lost / 2, is_a_factor=True)
