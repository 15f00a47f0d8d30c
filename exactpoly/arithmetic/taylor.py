"""Taylor coefficients of a formula at zero, in any field, by arithmetic on series.

The recurrences are those of Knuth, TAOCP 4.7. SymPy's ``series`` has no bound on its time and
cannot work in balls.
"""

import math
from collections.abc import Callable

import sympy
from flint import arb, arb_series, ctx
from sympy import Expr

from exactpoly.arithmetic.inputs import NOT_FINITE
from exactpoly.arithmetic.symbolic.field import ExactField, Field
from exactpoly.arithmetic.symbolic.rational_function import Element
from exactpoly.arithmetic.symbolic.special_values import IN_GAMMAS
from exactpoly.arithmetic.symbolic.to_expr import Writer
from exactpoly.runtime import limits

_MOST_CANCELLED_TERMS = 32
_RATIOS: dict[type, Callable[..., Expr]] = {
    sympy.tan: lambda z: sympy.Mul(sympy.sin(z), 1 / sympy.cos(z), evaluate=False),
    sympy.cot: lambda z: sympy.Mul(sympy.cos(z), 1 / sympy.sin(z), evaluate=False),
    sympy.tanh: lambda z: sympy.sinh(z) / sympy.cosh(z),
    sympy.coth: lambda z: sympy.cosh(z) / sympy.sinh(z),
    sympy.sec: lambda z: 1 / sympy.cos(z),
    sympy.csc: lambda z: 1 / sympy.sin(z),
    sympy.sech: lambda z: 1 / sympy.cosh(z),
    sympy.csch: lambda z: 1 / sympy.sinh(z),
    sympy.sinc: lambda z: sympy.sin(z) / z,
    **IN_GAMMAS,
}
_ROUGH = (sympy.Abs, sympy.sign, sympy.Piecewise, sympy.Heaviside, sympy.floor, sympy.ceiling)


class NotAnalyticError(Exception):
    """The formula has no Taylor series at zero. The argument is the part at fault."""


def multiply(a: list[Element], b: list[Element]) -> list[Element]:
    """The product of two series, as long as the first."""
    result = [0 * a[0]] * len(a)
    for j, factor in enumerate(b[: len(a)]):
        limits.tick()
        if not factor == 0:  # noqa: SIM201 (a ball around zero is neither equal nor unequal to it)
            for k in range(j, len(a)):
                result[k] += factor * a[k - j]
    return result


def exponential(g: list[Element], start: Element) -> list[Element]:
    """``start * exp(g - g[0])``."""
    if isinstance(start, arb):
        before, ctx.cap = ctx.cap, len(g)
        try:
            terms = (start * arb_series([0, *g[1:]], len(g)).exp()).coeffs()
        finally:
            ctx.cap = before
        return terms + [arb(0)] * (len(g) - len(terms))
    slopes = [j * c for j, c in enumerate(g)]
    f = [start]
    for k in range(1, len(g)):
        limits.tick()
        f.append(sum(slopes[j] * f[k - j] for j in range(1, k + 1)) / k)
    return f


def _power(g: list[Element], exponent: Element, start: Element) -> list[Element]:
    """``start * (g/g[0])**exponent``, by J. C. P. Miller's recurrence."""
    f = [start]
    for k in range(1, len(g)):
        limits.tick()
        total = sum(((exponent + 1) * j - k) * g[j] * f[k - j] for j in range(1, k + 1))
        f.append(total / (k * g[0]))
    return f


def _compose(outer: list[Element], g: list[Element]) -> list[Element]:
    """``outer(g - g[0])``, by Horner's rule."""
    zero = 0 * g[0]
    f = [zero] * len(g)
    for coefficient in reversed(outer):
        f = multiply(f, [zero, *g[1:]])
        f[0] += coefficient
    return f


class Taylor:
    """The series of formulas in one variable.

    A part of a formula is t**order times a series with a non-zero first term. The order is always
    found exactly, since a ball cannot show that terms cancel, as they do in (exp(t) - 1)/t.
    """

    def __init__(self, variable: sympy.Symbol) -> None:
        self._t = variable
        self._exact = ExactField()
        self._cancelled: dict[Expr, int] = {}

    def coefficients(self, expr: Expr, field: Field, count: int) -> list[Element]:
        order, series = self._series(expr, field, count)
        if order < 0:
            raise NotAnalyticError(expr)
        return ([field.zero] * min(order, count) + series)[:count]

    def derivatives(self, expr: Expr, field: Field, count: int) -> list[Element]:
        return [c * math.factorial(k) for k, c in enumerate(self.coefficients(expr, field, count))]

    def _series(self, expr: Expr, field: Field, count: int) -> tuple[int, list[Element]]:
        if expr not in self._cancelled:
            self._cancelled[expr] = self._leading_zeros(expr) if expr.has(self._t) else 0
        skip = self._cancelled[expr]
        order, series = self._raw(expr, field, count + skip)
        return order + skip, series[skip:]

    def _leading_zeros(self, expr: Expr) -> int:
        for count in (1, 3, 8, _MOST_CANCELLED_TERMS):
            for index, value in enumerate(self._raw(expr, self._exact, count)[1]):
                if self._exact.sign(value) != 0:
                    return index
        raise NotAnalyticError(expr)

    def _first(self, expr: Expr) -> Expr:
        """The first non-zero coefficient, as an expression."""
        return Writer(self._exact)(self._series(expr, self._exact, 1)[1][0])

    def _at_zero(self, expr: Expr) -> Expr:
        return Writer(self._exact)(self.coefficients(expr, self._exact, 1)[0])

    def _raw(self, expr: Expr, field: Field, count: int) -> tuple[int, list[Element]]:
        padding = [field.zero] * (count - 1)
        if not expr.has(self._t):
            return 0, [field(expr), *padding]
        if expr == self._t:
            return 1, [field.one, *padding]
        if expr.func in _RATIOS:
            return self._series(_RATIOS[expr.func](*expr.args), field, count)
        if expr.is_Add or expr.is_Mul:
            orders, parts = zip(*(self._series(a, field, count) for a in expr.args), strict=True)
            if expr.is_Mul:
                result = [field.one, *padding]
                for part in parts:
                    result = multiply(result, part)
                return sum(orders), result
            least = min(orders)
            rows = [[field.zero] * (o - least) + p for o, p in zip(orders, parts, strict=True)]
            return least, [sum(row[k] for row in rows) for k in range(count)]
        if expr.is_Pow and not expr.exp.has(self._t):
            order, base = self._series(expr.base, field, count)
            if order and not expr.exp.is_Integer:
                raise NotAnalyticError(expr)
            start = field(self._first(expr.base) ** expr.exp)
            return order and order * int(expr.exp), _power(base, field(expr.exp), start)
        if expr.is_Pow:
            expr = sympy.exp(expr.exp * sympy.log(expr.base), evaluate=False)
        return 0, self._function(expr, field, count)

    def _function(self, expr: Expr, field: Field, count: int) -> list[Element]:
        moving = [a for a in expr.args if a.has(self._t)]
        if len(moving) != 1 or not expr.is_Function or isinstance(expr, _ROUGH):
            raise NotAnalyticError(expr)
        g, start = self.coefficients(moving[0], field, count), self._at_zero(moving[0])
        z = sympy.Dummy("z")
        outer = expr.func(*(z if a is moving[0] else a for a in expr.args))

        def value(formula: Expr) -> Element:
            number = sympy.nan if formula.has(sympy.Derivative) else formula.xreplace({z: start})
            if number.has(*NOT_FINITE, sympy.Derivative, sympy.Subs):
                raise NotAnalyticError(expr)
            return field(number)

        first = value(outer)
        if expr.func is sympy.exp:
            return exponential(g, first)
        if expr.func is sympy.log:
            slope = multiply([k * c for k, c in enumerate(g)], _power(g, -field.one, 1 / g[0]))
            return [first, *(slope[k] / k for k in range(1, count))]
        if expr.func is sympy.gamma:
            logs = [value(sympy.polygamma(k - 1, z)) / math.factorial(k) for k in range(1, count)]
            return exponential(_compose([field.zero, *logs], g), first)
        table = [first]
        for k in range(1, count):
            limits.tick()
            outer = sympy.expand_mul(outer.diff(z) / k)
            table.append(value(outer))
        return _compose(table, g)
