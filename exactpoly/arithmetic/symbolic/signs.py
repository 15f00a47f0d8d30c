"""The sign of a polynomial in the generators, as far as the parameters' domains decide it."""

from collections.abc import Iterable
from typing import TypeAlias

import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz_mpoly
from sympy import Expr

from exactpoly.arithmetic.balls import constant_sign
from exactpoly.arithmetic.symbolic.field import ExactField
from exactpoly.arithmetic.symbolic.rational_function import quotient
from exactpoly.errors import InputError, PrecisionError

#: A SymPy relation, or a logical combination of them.
Condition: TypeAlias = sympy.logic.boolalg.Boolean
Range: TypeAlias = tuple[Expr, Expr]

_MOST_TERMS = 300
_EVERYWHERE = (-sympy.oo, sympy.oo)


def bound_of(condition: Condition) -> tuple[sympy.Symbol, int, Expr] | None:
    """If it is linear in one symbol: that, 1 for a lower end or -1 for an upper, and the end."""
    if not hasattr(condition, "gts") or len(condition.free_symbols) != 1:
        return None
    (symbol,), gap = condition.free_symbols, condition.gts - condition.lts
    slope, start = gap.diff(symbol), gap.xreplace({symbol: sympy.S.Zero})
    if not (slope.is_Rational and start.is_Rational and slope and gap.is_polynomial(symbol)):
        return None
    return symbol, 1 if slope > 0 else -1, -start / slope


def ranges(conditions: Iterable[Condition]) -> dict[sympy.Symbol, Range]:
    """The interval of each symbol, from the conditions that are linear in that symbol alone."""
    bounds: dict[sympy.Symbol, Range] = {}
    for symbol, side, edge in filter(None, map(bound_of, conditions)):
        lo, hi = bounds.get(symbol, _EVERYWHERE)
        bounds[symbol] = (max(lo, edge), hi) if side > 0 else (lo, min(hi, edge))
    return bounds


class Signs:
    """Signs that hold wherever the conditions do, apart from where the value is zero."""

    def __init__(self, field: ExactField, conditions: Iterable[Condition]) -> None:
        self._field = field
        self._ranges = ranges(conditions)

    def of(self, poly: fmpz_mpoly) -> int | None:
        field = self._field
        variables = field.used(poly)
        if all(v.is_number for v in variables.values()):
            try:
                return field.sign(quotient(poly, poly**0, field.ring))
            except (PrecisionError, InputError):
                return None
        if len(poly) > _MOST_TERMS or poly.total_degree() > _MOST_TERMS:
            return None
        # Map each range onto the positive numbers; then coefficients of one sign decide it.
        context = fmpq_mpoly_ctx.get(("g", len(field.ring.roots)), "lex")
        mapped = context.from_dict(poly.to_dict())
        for index, variable in variables.items():
            lo, hi = self._range(variable)
            if (lo, hi) != _EVERYWHERE:
                mapped = _onto_positive(mapped, index, lo, hi)
            elif not self._is_real(variable) or any(m[index] % 2 for m in mapped.monoms()):
                return None
            if len(mapped) > 30 * _MOST_TERMS:
                return None
        signs = {c > 0 for c in mapped.coeffs()}
        return None if len(signs) != 1 else 1 if signs.pop() else -1

    def _range(self, variable: Expr) -> Range:
        lo, hi = self._ranges.get(variable, _EVERYWHERE)
        if isinstance(variable, sympy.log | sympy.zeta) and len(variable.args) == 1:
            least, most = self.span(variable.args[0])
            if least >= 1:
                return sympy.S.Zero, hi
            if isinstance(variable, sympy.log) and least >= 0 and most <= 1:
                return lo, sympy.S.Zero
        base = variable.base if variable.is_Pow and variable.exp.is_Rational else variable
        if isinstance(base, sympy.gamma) and self.span(base.args[0])[0] >= 0:
            return sympy.S.Zero, hi
        variable = self._informed(variable)
        if isinstance(variable, sympy.exp) and variable.exp.is_positive:
            lo = sympy.S.One
        elif variable.is_nonnegative or (variable.is_number and _is_positive(variable)):
            lo = max(lo, sympy.S.Zero)
        elif variable.is_nonpositive:
            hi = min(hi, sympy.S.Zero)
        return lo, hi

    def span(self, line: Expr) -> Range:
        """The range of an expression, if it is linear in the symbols."""
        lo, rest = line.as_coeff_Add(rational=True)
        hi = lo
        for term in sympy.Add.make_args(rest):
            slope, symbol = term.as_coeff_Mul(rational=True)
            if symbol not in self._ranges:
                return _EVERYWHERE
            ends = [slope * end for end in self._ranges[symbol]]
            lo, hi = lo + min(ends), hi + max(ends)
        return lo, hi

    def _is_real(self, variable: Expr) -> bool:
        return bool(self._informed(variable).is_real)

    def _informed(self, expr: Expr) -> Expr:
        """``expr`` in symbols that carry what is known of them. Parameters are real."""
        stand_ins = {}
        for symbol in expr.atoms(sympy.Symbol):
            if self._ranges.get(symbol, _EVERYWHERE)[0] >= 0:
                stand_ins[symbol] = sympy.Dummy(positive=True)
            elif symbol.is_real is None:
                stand_ins[symbol] = sympy.Dummy(real=True)
        return expr.xreplace(stand_ins)


def _is_positive(constant: Expr) -> bool:
    try:
        return constant_sign(constant) == 1
    except InputError:
        return False


def _onto_positive(poly: fmpq_mpoly, index: int, lo: Expr, hi: Expr) -> fmpq_mpoly:
    """A polynomial whose signs on (0, oo) are those of ``poly`` on (lo, hi), in one variable."""
    context = poly.context()

    def moved(poly: fmpq_mpoly, start: Expr, step: Expr) -> fmpq_mpoly:
        images = list(context.gens())
        images[index] = fmpq(start.p, start.q) + fmpq(step.p, step.q) * images[index]
        return poly.compose(*images)

    one = sympy.S.One
    if hi is sympy.oo:
        return moved(poly, lo, one)
    if lo is -sympy.oo:
        return moved(poly, hi, -one)
    poly = moved(poly, lo, hi - lo)
    top = poly.degrees()[index]
    reverse = {(*m[:index], top - m[index], *m[index + 1 :]): c for m, c in poly.terms()}
    return moved(context.from_dict(reverse), one, one)


class ProductSigns:
    """Signs of products, deduced from products whose signs are known: linear algebra mod 2.

    The factors of a Hankel determinant may have any sign, but the determinant is positive.
    """

    def __init__(self) -> None:
        self._rows: list[tuple[Expr, frozenset[Expr], int]] = []

    def _eliminate(self, factors: frozenset[Expr], sign: int) -> tuple[frozenset[Expr], int]:
        for pivot, row, row_sign in self._rows:
            if pivot in factors:
                factors, sign = factors ^ row, sign * row_sign
        return factors, sign

    def learn(self, factors: frozenset[Expr], sign: int) -> None:
        factors, sign = self._eliminate(factors, sign)
        if factors:
            self._rows.append((next(iter(factors)), factors, sign))

    def of(self, factors: frozenset[Expr]) -> int | None:
        left, sign = self._eliminate(factors, 1)
        return None if left else sign
