"""The coefficients of a generating function, with polynomials in place of its endless sums."""

from __future__ import annotations

from typing import Protocol

import sympy
from sympy import Expr, S, oo

from exactpoly.arithmetic.symbolic import Element
from exactpoly.arithmetic.taylor import NotAnalyticError, Taylor
from exactpoly.errors import InputError
from exactpoly.identities.claim import STRUCTURED, Claim, Point, power_in
from exactpoly.identities.factorials import hypergeometric_term
from exactpoly.identities.field import IdentityField

#: Terms of a series beyond the power that is compared, for a claim that divides by its variable.
_SPARE_TERMS = 3


class Values(Protocol):
    """The part of `evaluate.Values` that a series needs. That class holds a `PowerSeries`."""

    claim: Claim
    field: IdentityField

    def __call__(self, expr: Expr, at: dict[sympy.Symbol, Expr], /) -> Element: ...
    def written(self, expr: Expr, at: dict[sympy.Symbol, Expr], /) -> Expr: ...
    def count(self, expr: Expr, at: dict[sympy.Symbol, Expr], /) -> int: ...


class PowerSeries:
    def __init__(self, values: Values) -> None:
        self._values, self._claim, self._field = values, values.claim, values.field
        #: Those that are known, and the values of the other indices that they are for.
        self._coefficients: list[Element] = []
        self._others: tuple[Expr, ...] = ()

    def coefficient(self, point: Point, key: tuple[Expr, ...]) -> Element:
        """Of the series' variable to the power n."""
        t, n = self._claim.series, int(key[0])
        if n >= len(self._coefficients) or key[1:] != self._others:
            count = n + 1 if key[1:] else max(n + 1, min(2 * n, n + 8), 4)
            tail = sympy.Dummy()
            cut = self._truncated(self._claim.difference, point, count + _SPARE_TERMS, tail)
            try:
                row = [
                    Taylor(t).coefficients(term, self._field, count)
                    for term in sympy.Add.make_args(cut)
                ]
            except NotAnalyticError:
                try:
                    row = [Taylor(t).coefficients(cut, self._field, count)]
                except NotAnalyticError as error:
                    part = "A side" if error.args[0].atoms(sympy.Dummy) else error.args[0]
                    raise InputError(f"{part} has no power series in {t}.") from None
            self._coefficients, self._others = list(map(sum, zip(*row, strict=True))), key[1:]
            if self._field.depends(self._coefficients[-1], tail):
                raise InputError(f"The identity divides by too high a power of {t}.")
        return self._coefficients[n]

    def _truncated(self, expr: Expr, at: Point, count: int, tail: sympy.Symbol) -> Expr:
        """With polynomials in place of the endless sums. ``tail`` marks what is left out."""
        t = self._claim.series
        if not expr.has(*STRUCTURED):
            return expr.xreplace(at)
        if not expr.has(t):
            return self._field.name(self._values(expr, at))
        if not (isinstance(expr, sympy.Sum) and expr.limits[-1][2] is oo):
            if isinstance(expr, sympy.hyper) and not sympy.Tuple(*expr.ap, *expr.bq).has(t):
                k = sympy.Dummy("k")
                series = sympy.Sum(
                    hypergeometric_term(expr.ap, expr.bq, expr.argument, k), (k, 0, oo)
                )
                if (slope := power_in(series.function, t) / k).is_Integer and slope > 0:
                    return self._truncated(series, at, count, tail)
            if isinstance(expr, STRUCTURED):
                return self._values.written(expr, at)
            return expr.func(*(self._truncated(a, at, count, tail) for a in expr.args))
        (*inner, (k, lo, _)), terms = expr.limits, []
        term = expr.func(expr.function, *inner) if inner else expr.function
        j, power = self._values.count(lo, at), power_in(expr.function, t)
        while (e := power.xreplace({k: S(j)})) < count:
            if not self._field.is_zero(value := self._values(term, at | {k: S(j), t: S.One})):
                terms.append(self._field.name(value) * t**e)
            j += 1
        return sympy.Add(*terms, tail * t**e)
