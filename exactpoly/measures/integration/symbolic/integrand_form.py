"""A product in a positive variable y, sorted into the parts that a table of integrals knows."""

from collections.abc import Iterator

import sympy
from sympy import Expr, S, exp, log, oo

from exactpoly.arithmetic.symbolic import Condition
from exactpoly.arithmetic.symbolic.safe_factor import factorised, power_of, substituted
from exactpoly.measures.conditions import sample
from exactpoly.measures.domains import less, sign


class Shape:
    """constant * y**power * log(y)**logs * exp(exponent) * the product of base**q on (lo, hi).

    A root is split over factors only once each is turned to be positive. Where a sign is open, it
    is the one that the factor has at some parameters that put lo below hi, and ``assumed`` says so.
    """

    def __init__(self, f: Expr, y: sympy.Symbol, lo: Expr, hi: Expr) -> None:
        self._y, self._ends = y, (lo, hi)
        self.constant, self.power, self.logs, self.exponent = S.One, S.Zero, 0, S.Zero
        self.bases: dict[Expr, Expr] = {}
        self.assumed: list[Condition] = []
        #: Whether every factor has a place.
        self.complete = all([self._sort(*pair) for pair in self._factors(f, S.One)])  # noqa: C419
        self.bases = {base: q for base, q in self.bases.items() if q != 0}
        terms, self.exponent = sympy.expand(self.exponent, power_exp=False), S.Zero
        for term in sympy.Add.make_args(terms):
            c, part = term.as_independent(y, as_Add=False)
            if not term.has(y):
                self.constant *= exp(term)
            elif part == log(y):
                self.power += c
            else:
                self.exponent += term

    def turn(self, value: Expr) -> int:
        """The sign of a value, or the one that it is taken to have."""
        if (known := sign(value)) is not None:
            return known or 1
        lo, hi = self._ends
        needs = [less(S.Zero, lo, or_equal=True), less(lo, hi), *self.assumed]
        return sign(value.xreplace(sample(needs, value.free_symbols))) or 1

    def _sort(self, base: Expr, q: Expr) -> bool:
        y = self._y
        if q.has(y):
            self.exponent += q * log(base)
        elif not base.has(y):
            self.constant *= raised(base, q) if not q.is_Integer else base**q
        elif base == y:
            self.power += q
        elif base == log(y) and q.is_Integer and q > 0:
            self.logs += int(q)
        elif base.is_Add:
            self.bases[base] = self.bases.get(base, 0) + q
        else:
            return False
        return True

    def _factors(self, f: Expr, power: Expr) -> Iterator[tuple[Expr, Expr]]:
        """``f**power`` as powers of simple bases. Under a root, f has to be positive."""
        y, (lo, hi) = self._y, self._ends
        if f.is_Add and f.has(y):
            f = sympy.together(sympy.expand(f) if _is_small(f) else f)
        constant, rest = f.as_independent(y, as_Add=False) if f.is_Mul else (S.One, f)
        for part in sympy.Mul.make_args(rest):
            base, q = part.as_base_exp()
            if not power.is_Integer and q.is_Integer and base.has(y):
                value = substituted(base, y, lo + 1 if hi is oo else (lo + hi) / 2)
                side = self.turn(value)
                base, constant = side * base, side**q * constant
                if value.free_symbols:
                    self.assumed.append(less(S.Zero, factorised(side * value)))
            if q == 1 or not base.has(y):
                yield sympy.expand(base) if base.is_Add and _is_small(base) else base, q * power
            else:
                yield from self._factors(base, q * power)
        if not power.is_Integer:
            self.assumed.append(less(S.Zero, constant))
        yield constant, power


def raised(base: Expr, power: Expr) -> Expr:
    """A power of a positive base, with 1/u written through u, so that the two cancel."""
    if base.is_Pow and not base.exp.is_Integer:
        return raised(base.base, base.exp * power)
    top, bottom = sympy.fraction(sympy.together(base))
    if top.is_Rational and not bottom.is_number:
        return power_of(abs(top), power) * power_of(sympy.sign(top) * bottom, -power)
    return power_of(base, power)


def _is_small(f: Expr) -> bool:
    sums = (p for p in f.atoms(sympy.Pow) if p.base.is_Add)
    return all(not p.exp.is_Rational or abs(p.exp) <= 8 for p in sums)
