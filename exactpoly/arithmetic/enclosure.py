"""SymPy expressions evaluated in Arb's ball arithmetic, at whatever precision is in force."""

import operator
from collections.abc import Callable
from functools import lru_cache, reduce
from typing import TypeAlias

import sympy
from flint import acb, arb, ctx, fmpq
from sympy import Expr

from exactpoly.arithmetic.special_functions import FUNCTIONS, floor_of
from exactpoly.errors import InputError

BallFunction: TypeAlias = Callable[[arb], arb]


class Crossing(sympy.Function):
    """``Crossing(f, lo, hi)``: the point where the Lambda ``f`` changes sign between two others."""

    is_real = True
    is_number = True

    def _sympystr(self, printer: object) -> str:
        return f"{float(enclose(self)):.6g}..."


def _power(base: arb, exponent: arb) -> arb:
    return arb(0) if base.is_zero() and exponent > 0 else base**exponent


def _root(base: arb, exponent: arb) -> arb:
    """A positive power of a function. Where that cancels to a ball around zero, so does this."""
    if base.is_finite() and base.contains(0) and not base.is_zero():
        return arb(0, (base.abs_upper() ** exponent).upper())
    return _power(base, exponent)


_FUNCTIONS: dict[type, Callable[..., arb]] = {
    **{getattr(sympy, name): function.ball for name, function in FUNCTIONS.items()},
    sympy.Add: lambda *terms: reduce(operator.add, terms),
    sympy.Mul: lambda *factors: reduce(operator.mul, factors),
    sympy.Pow: _power,
}
#: These take the numerator and the denominator of their argument.
_STEPPED: dict[type, Callable[[arb, arb], arb]] = {
    sympy.floor: floor_of,
    sympy.ceiling: lambda a, b: -floor_of(-a, b),
    sympy.frac: lambda a, b: (a - b * floor_of(a, b)) / b,
}
_CONSTANTS: dict[Expr, Callable[[], arb]] = {
    sympy.pi: arb.pi,
    sympy.E: arb.const_e,
    sympy.EulerGamma: arb.const_euler,
    sympy.Catalan: arb.const_catalan,
    sympy.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
    sympy.I: arb.nan,
    sympy.nan: arb.nan,
    sympy.zoo: arb.nan,
    sympy.oo: arb.pos_inf,
    -sympy.oo: arb.neg_inf,
}


def enclose(expr: Expr) -> arb:
    """A ball that holds a constant. It is not finite if the constant is not real."""
    if expr.is_Rational:
        return arb(fmpq(expr.p, expr.q))
    return ball_function(expr, None)(arb(0))


@lru_cache(maxsize=1024)
def ball_function(expr: Expr, x: sympy.Symbol | None) -> BallFunction:
    """``expr`` as a function of ``x``. Its constant parts are computed once for a precision."""
    if x is not None and not expr.has(x):
        values: dict[int, arb] = {}

        def constant(_: arb) -> arb:
            if ctx.prec not in values:
                values[ctx.prec] = enclose(expr)
            return values[ctx.prec]

        return constant
    if expr == x:
        return lambda z: z
    if expr.is_Rational:
        return lambda _: enclose(expr)
    if isinstance(expr, sympy.UnevaluatedExpr):
        return ball_function(expr.args[0], x)
    if expr in _CONSTANTS:
        return lambda _: _CONSTANTS[expr]()
    if expr.is_Pow and expr.exp == -1 and isinstance(expr.base, sympy.gamma | sympy.factorial):
        argument = ball_function(expr.base.args[0] + int(isinstance(expr.base, sympy.factorial)), x)
        return lambda z: argument(z).rgamma()
    if expr.is_Pow and expr.exp.is_Integer:
        base, count = ball_function(expr.base, x), int(expr.exp)
        return lambda z: _integer_power(base(z), count)
    if x is not None and expr.is_Pow and expr.exp.is_Rational and expr.exp > 0:
        base, exponent = (ball_function(part, x) for part in expr.args)
        return lambda z: _root(base(z), exponent(z))
    if expr.is_Add and (exponentials := _hyperbolic_pairs(expr)):
        return ball_function(expr.xreplace(exponentials), x)
    if expr.is_Mul and (pairs := conjugate_gammas(expr)):
        return _with_moduli(expr, pairs, x)
    if expr.func in _STEPPED:
        top, bottom = (ball_function(part, x) for part in expr.args[0].as_numer_denom())
        return lambda z: _STEPPED[expr.func](top(z), bottom(z))
    if expr.func in _FUNCTIONS:
        function, parts = _FUNCTIONS[expr.func], [ball_function(a, x) for a in expr.args]
        return lambda z: function(*[part(z) for part in parts])
    return _special_form(expr, x)


def _hyperbolic_pairs(total: Expr) -> dict[Expr, Expr]:
    """Terms cosh(z) and sinh(z) through exp, since no precision resolves their difference."""
    terms = {term.as_coeff_Mul()[1] for term in total.args}
    pairs = [(t, sympy.sinh(t.args[0])) for t in terms if isinstance(t, sympy.cosh)]
    return {term: term.rewrite(sympy.exp) for pair in pairs if pair[1] in terms for term in pair}


def conjugate_gammas(product: Expr) -> list[tuple[Expr, Expr]]:
    """The pairs of factors that are one power of gamma(z) and of gamma at z's conjugate."""
    pairs, left = [], [f for f in product.args if isinstance(f.as_base_exp()[0], sympy.gamma)]
    while left:
        factor = left.pop()
        if (mirror := factor.xreplace({sympy.I: -sympy.I})) in left:
            left.remove(mirror)
            pairs.append((factor, mirror))
    return pairs


def _with_moduli(
    product: Expr, pairs: list[tuple[Expr, Expr]], x: sympy.Symbol | None
) -> BallFunction:
    rest = ball_function(sympy.Mul(*(f for f in product.args if not any(f in p for p in pairs))), x)
    parts = []
    for base, power in (factor.as_base_exp() for factor, _ in pairs):
        real, imaginary = sympy.expand(base.args[0]).as_independent(sympy.I, as_Add=True)
        parts.append(
            [ball_function(e, x) for e in (real, sympy.expand(imaginary / sympy.I), 2 * power)]
        )

    def value(z: arb) -> arb:
        logs = (acb(u(z), v(z)).lgamma().real * power(z) for u, v, power in parts)
        return rest(z) * reduce(operator.add, logs).exp()

    return value


def _integer_power(base: arb, count: int) -> arb:
    power = base**count
    if count > 0 and not power.is_finite() and base.is_finite():
        return arb(0, (base.abs_upper() ** count).upper())  # Arb gives NaN on a ball around zero.
    return power


def _special_form(expr: Expr, x: sympy.Symbol | None) -> BallFunction:
    if isinstance(expr, sympy.Piecewise):
        branches = [(ball_function(e, x), _test(c, x)) for e, c in expr.args]

        def select(z: arb) -> arb:
            for value, test in branches:
                if (holds := test(z)) is not False:
                    return value(z) if holds else arb.nan()
            return arb.nan()

        return select
    if isinstance(expr, sympy.hyper):
        upper, lower = ([ball_function(p, x) for p in row] for row in (expr.ap, expr.bq))
        argument = ball_function(expr.argument, x)
        return lambda z: argument(z).hypgeom([p(z) for p in upper], [p(z) for p in lower])
    if isinstance(expr, Crossing):
        f, lo, hi = expr.args
        return lambda _: bisect(ball_function(f.expr, *f.variables), enclose(lo), enclose(hi))
    if isinstance(expr, sympy.CRootOf) and expr.is_real:

        def root(_: arb) -> arb:
            width = sympy.Rational(1, 2**ctx.prec)
            return enclose(expr.eval_rational(dx=width)) + arb(0, enclose(width).upper())

        return root
    if isinstance(expr, sympy.functions.special.polynomials.OrthogonalPolynomial | sympy.Sum):
        raise InputError(f"exactpoly cannot evaluate {expr}. Write it out, or call .doit() on it.")
    name = expr if expr.is_Atom else expr.func.__name__
    raise InputError(f"exactpoly cannot evaluate {name} with a bound on the error.")


def _test(condition: sympy.Basic, x: sympy.Symbol | None) -> Callable[[arb], bool | None]:
    """A condition as a function that answers None where the balls cannot tell."""
    if condition in (sympy.true, sympy.false):
        return lambda _: bool(condition)
    if isinstance(condition, sympy.And | sympy.Or):
        tests, decisive = [_test(c, x) for c in condition.args], isinstance(condition, sympy.Or)

        def combined(z: arb) -> bool | None:
            answers = [test(z) for test in tests]
            return decisive if decisive in answers else None if None in answers else not decisive

        return combined
    if not condition.is_Relational:
        plain = condition.to_nnf()
        if plain == condition:
            raise InputError(f"exactpoly cannot evaluate the condition {condition}.")
        return _test(plain, x)
    gap = ball_function(condition.lhs - condition.rhs, x)
    signs = {"==": (0,), "!=": (-1, 1), "<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1)}

    def compare(z: arb) -> bool | None:
        sign = ball_sign(gap(z))
        return None if sign is None else sign in signs[condition.rel_op]

    return compare


def ball_sign(ball: arb) -> int | None:
    return 1 if ball > 0 else -1 if ball < 0 else 0 if ball.is_zero() else None


def bisect(f: BallFunction, lo: arb, hi: arb) -> arb:
    """A narrow ball around a change of sign of ``f`` between ``lo`` and ``hi``."""
    start = ball_sign(f(lo))
    for _ in range(ctx.prec):
        middle = ((lo + hi) / 2).mid()
        sign = ball_sign(f(middle))
        if sign == 0:
            return middle
        if sign is None:
            break
        lo, hi = (middle, hi) if sign == start else (lo, middle)
    return lo.union(hi)


def to_rational(ball: arb) -> sympy.Rational:
    """The midpoint of a ball, exactly."""
    mantissa, exponent = ball.mid().man_exp()
    return sympy.Integer(int(mantissa)) * sympy.Integer(2) ** int(exponent)
