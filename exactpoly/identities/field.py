"""The exact field, with the further relations and operations that identities need.

Circular functions become exponentials, gamma(2*a) is split by Gauss's formula, and a root is split
over the factors that the conditions make positive. Equal values then have one form far more often.
"""

import math
import random
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import cast

import mpmath
import sympy
from flint import fmpq, fmpz_mpoly
from sympy import Expr, S
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from exactpoly.arithmetic.symbolic import Condition, Element, ExactField
from exactpoly.arithmetic.symbolic.field import Generator
from exactpoly.arithmetic.symbolic.rational_function import RationalFunction, irreducible, quotient
from exactpoly.arithmetic.symbolic.signs import Signs
from exactpoly.arithmetic.symbolic.special_values import LONGEST_SHIFT, rising
from exactpoly.arithmetic.symbolic.to_expr import rational
from exactpoly.measures.conditions import drawn
from exactpoly.runtime import limits

_LARGEST_MULTIPLE = 6
_DIGITS = 120


def gamma_ratio(z: Element, steps: int) -> Element:
    """gamma(z + steps)/gamma(z)."""
    if abs(steps) > LONGEST_SHIFT:
        raise limits.too_large(f"a product in it has more than {LONGEST_SHIFT} factors", "terms")
    return rising(z, steps) if steps >= 0 else 1 / rising(z + steps, -steps)


def _exp_of_an_inverse(exponent: Expr) -> Expr | None:
    """exp(I*acos(z)) and its like, from the logarithmic forms of DLMF 4.23(iv) and 4.37(iv)."""
    angle, i, sqrt = exponent / sympy.I, sympy.I, sympy.sqrt
    match (angle.func, angle.args), (exponent.func, exponent.args):
        case (sympy.acos, (z,)), _:
            return z + i * sqrt(1 - z**2)
        case (sympy.asin, (z,)), _:
            return sqrt(1 - z**2) + i * z
        case _, (sympy.acosh, (z,)):
            return z + sqrt(z - 1) * sqrt(z + 1)
        case _, (sympy.asinh, (z,)):
            return z + sqrt(z**2 + 1)
    return None


class IdentityField(ExactField):
    def __init__(self, conditions: Iterable[Condition] = ()) -> None:
        super().__init__()
        self.conditions = tuple(conditions)

    def assume(self, conditions: Iterable[Condition]) -> None:
        """Take these conditions in place of the last ones."""
        if (conditions := tuple(conditions)) != self.conditions:
            self.conditions = conditions
            self.__dict__.pop("signs", None)
            if self._radicands:
                self._known.clear()

    @cached_property
    def signs(self) -> Signs:
        return Signs(self, self.conditions)

    @contextmanager
    def without_relations(self) -> Iterator[None]:
        """Take I, sqrt(2) and their like for symbols, so that factors stay unique."""
        radicands, self._radicands = self._radicands, {}
        try:
            yield
        finally:
            self._radicands = radicands

    def name(self, value: Element) -> sympy.Dummy:
        """A new symbol that this field reads as ``value``."""
        self._known[symbol := sympy.Dummy()] = value
        return symbol

    def _convert(self, expr: Expr) -> Element:
        if expr.is_Mul:
            return math.prod(map(self, expr.args))
        if isinstance(expr, TrigonometricFunction | HyperbolicFunction):
            return self(expr.rewrite(sympy.exp, deep=False))
        if isinstance(expr, sympy.Abs) and not (expr.is_number or expr.has(sympy.I)):
            return self.power(self(expr.args[0]) ** 2, S.Half)
        if isinstance(expr, sympy.gamma):
            z = sympy.expand(expr.args[0])
            m = z.as_coeff_Add(rational=True)[1].primitive()[0]
            if m.is_Integer and 1 < m <= _LARGEST_MULTIPLE:  # DLMF 5.5.6
                front = self(m ** (z - S.Half)) * self((2 * sympy.pi) ** ((1 - m) / 2))
                return front * math.prod(self(sympy.gamma((z + j) / m)) for j in range(m))
            steps = int(sympy.ceiling(z.as_coeff_Add(rational=True)[0])) - 1
            if not z.is_number and abs(steps) < LONGEST_SHIFT:
                start = self._generator(Generator(sympy.gamma(z - steps)), S.One)
                return start * gamma_ratio(self(z - steps), steps)
        return super()._convert(expr)

    def _power(self, base: Expr, exponent: Expr) -> Element:
        plain = base.is_Atom or base.is_number or base.func is sympy.exp
        if exponent.is_Integer or plain or Generator(base) in self.generators:
            return super()._power(base, exponent)
        return self.power(self(base), exponent)

    def _simple_power(self, base: Expr, multiple: sympy.Rational, unit: Expr) -> Element:
        if base is sympy.E and unit == sympy.I * sympy.pi:
            base, unit = S.NegativeOne, S.One
        if base is sympy.E and (value := _exp_of_an_inverse(unit)) is not None:
            return self._power(value, multiple)
        if base == -1 and unit == 1 and multiple.q in (3, 4, 6):
            angle = multiple * sympy.pi
            return self(sympy.cos(angle) + sympy.I * sympy.sin(angle))
        return super()._simple_power(base, multiple, unit)

    def power(self, base: Element, exponent: Expr) -> Element:
        """The principal value."""
        if exponent.is_Integer:
            if exponent < 0:
                return self.divided(self.one, base ** -int(exponent))
            return base ** int(exponent)
        if self.is_zero(base):
            if exponent.is_positive:
                return self.zero
            raise ZeroDivisionError
        number, positive, rest = self.positive_factors(base, self.signs)
        pairs = [(number, 1), *positive, (rest, 1)]
        raised = super()._power
        return math.prod(
            (raised(self.expression(f), k * exponent) for f, k in pairs if f != 1), start=self.one
        )

    def positive_factors(
        self, value: Element, signs: Signs
    ) -> tuple[fmpq, list[tuple[Element, int]], Element]:
        """A positive number, irreducible positive factors with their powers, and the rest."""
        number, factors = self.factors(value)
        positive, rest = [], self.one
        for factor, k in factors:
            if (side := signs.of(cast(RationalFunction, factor).num)) is None:
                rest *= factor**k
            else:
                positive.append((side * factor, k))
                number *= side ** abs(k)
        return abs(number), positive, rest if number > 0 else -rest

    def factors(self, value: Element) -> tuple[fmpq, list[tuple[Element, int]]]:
        if not isinstance(value := self.reduced(value), RationalFunction):
            return fmpq(value), []
        (top, above), (bottom, below) = irreducible(value.num), irreducible(value.den)
        pairs = [*above, *((f, -k) for f, k in below)]
        return fmpq(top, bottom), [(self.element(f), int(k)) for f, k in pairs]

    def element(self, poly: fmpz_mpoly) -> Element:
        return quotient(poly, poly**0, self.ring)

    def expression(self, value: Element) -> Expr:
        """Multiplied out, so that one element always gives one expression."""
        if not isinstance(value := self.reduced(value), RationalFunction):
            return rational(fmpq(value))
        top, bottom = (sympy.Add(*self._terms(poly)) for poly in (value.num, value.den))
        return top / bottom

    def _terms(self, poly: fmpz_mpoly) -> list[Expr]:
        return [
            sympy.Mul(int(c), *(self.variable(i, k) for i, k in enumerate(powers) if k))
            for powers, c in poly.terms()
        ]

    def reduced(self, value: Element) -> Element:
        if not isinstance(value, RationalFunction):
            return value
        value = value.lifted(self.ring)
        for generator in self._radicands:
            i = self.generators.index(generator)
            if max(value.num.degrees()[i], value.den.degrees()[i]) >= self.ring.roots[i]:
                return super().reduced(value)
        return value

    def is_zero(self, value: Element) -> bool:
        return self.reduced(value) == 0

    def divided(self, top: Element, bottom: Element) -> Element:
        return top / self.reduced(bottom)

    def symbols(self, value: Element) -> set[sympy.Symbol]:
        if not isinstance(value := self.reduced(value), RationalFunction):
            return set()
        return set().union(*(v.free_symbols for v in self.used(value.num, value.den).values()))

    def place(self, symbol: sympy.Symbol) -> int:
        self(symbol)
        return self.generators.index(Generator(symbol))

    def depends(self, value: Element, symbol: sympy.Symbol) -> bool:
        """On a symbol that no other generator holds."""
        i = self.place(symbol)
        if not isinstance(value, RationalFunction):
            return False
        value = value.lifted(self.ring)
        return max(value.num.degrees()[i], value.den.degrees()[i]) > 0

    def denominator(self, value: Element) -> Element:
        value = self.reduced(value)
        return self.element(value.den) if isinstance(value, RationalFunction) else self.one

    def content(self, value: Element, symbol: sympy.Symbol) -> Element:
        """A multiple of the numerator's factors in the symbol alone, found without factoring."""
        i = self.place(symbol)
        if not isinstance(value := self.reduced(value), RationalFunction):
            return value
        common = value.num
        for j in self.used(common).keys() - {i}:
            # What is free of a variable divides the polynomial at each value of that variable.
            common = common.subs({j: 10007 + j}).gcd(common.subs({j: -30011})) or common
        return self.element(common)

    def coefficients(self, value: Element, symbol: sympy.Symbol) -> list[Element] | None:
        """Those of a polynomial in the symbol, lowest first; None if ``value`` is none."""
        i = self.place(symbol)
        if not isinstance(value := self.reduced(value), RationalFunction):
            return [value]
        used, root = self.used(value.num, value.den), self.ring.roots[i]
        if value.den.degrees()[i] or any(v.has(symbol) for j, v in used.items() if j != i):
            return None
        if any(powers[i] % root for powers in value.num.monoms()):
            return None
        layers, below = self.layers(value.num, i, root), self.element(value.den)
        return [layers.get(j, self.zero) / below for j in range(max(layers) + 1)]

    def substituted(self, value: Element, symbol: sympy.Symbol, image: Expr) -> Element:
        """With an integer polynomial in place of a symbol that no other generator holds."""
        i, new = self.place(symbol), self.reduced(self(image))
        if not self.depends(value, symbol):
            return value
        own = cast(RationalFunction, value).lifted(self.ring)
        images = list(self.ring.context.gens())
        images[i] = new.num if isinstance(new, RationalFunction) else images[i] ** 0 * fmpq(new).p
        top, bottom = own.num.compose(*images), own.den.compose(*images)
        if bottom.is_zero():
            raise ZeroDivisionError
        return quotient(top, bottom, self.ring)

    def derivative(self, value: Element, symbol: sympy.Symbol) -> Element:
        if not isinstance(value := self.reduced(value), RationalFunction):
            return self.zero
        top, bottom, ring, total = value.num, value.den, self.ring, self.zero
        for i, variable in self.used(top, bottom).items():
            if variable.has(symbol):
                limits.tick()
                partial = top.derivative(i) * bottom - top * bottom.derivative(i)
                # By the logarithm, so that a power of a base keeps that base as it is spelled.
                slope = self(variable.diff(symbol) / variable) * ring.variable(i)
                total += quotient(partial, bottom * bottom, ring) * slope
        return total

    def differs_from_zero(self, value: Element) -> bool:
        """Whether some admissible point shows it. Relations among generators can hide a zero."""
        if not isinstance(value := self.reduced(value), RationalFunction):
            return value != 0
        variables = self.used(value.num)
        if all(v.is_Symbol for v in variables.values()):
            return True
        symbols = sorted(
            self.symbols(value).union(*(c.free_symbols for c in self.conditions)), key=str
        )
        draw, tried, reaches = random.Random(0), 0, _reaches(sympy.Tuple(*variables.values()))
        for trial in range(400):
            point = {s: _drawn(s, draw, signed=trial % 2 == 1) for s in symbols}
            point |= {s: point[s] * reach for s, reach in reaches.items() if trial % 3 == 2}
            if trial % 5 == 4:  # Some functions have values at the integers alone.
                point = {s: sympy.ceiling(v) for s, v in point.items()}
            try:
                if any(c.xreplace(point) is sympy.false for c in self.conditions):
                    continue
                numbers = {i: v.xreplace(point) for i, v in variables.items()}
            except (TypeError, ValueError, ZeroDivisionError):  # SymPy's ways to say "no value".
                continue
            if _is_clear_of_zero(value.num, numbers):
                return True
            if (tried := tried + 1) > 24 * len(symbols):
                break
        return False


def _reaches(generators: sympy.Tuple) -> dict[sympy.Symbol, Expr]:
    """How far out a symbol may meet a kink, as in abs(x - 100). One whose size would make a huge
    number of a power or a factorial stays near."""
    growing = [*(p.exp for p in generators.atoms(sympy.Pow)), *generators.atoms(sympy.gamma)]
    reach = max([1, *(abs(number.p) for number in generators.atoms(sympy.Rational))])
    return dict.fromkeys(generators.free_symbols - sympy.Tuple(*growing).free_symbols, S(reach))


def _drawn(symbol: sympy.Symbol, draw: random.Random, *, signed: bool) -> Expr:
    value = drawn(symbol, bool(symbol.is_integer), draw, draw.choice((11, 60, 400)))
    free = not (symbol.is_nonnegative or symbol.is_nonpositive)
    return value * draw.choice((1, -1)) if signed and free else value


def _is_clear_of_zero(poly: fmpz_mpoly, variables: dict[int, Expr]) -> bool:
    numbers = {i: v.evalf(_DIGITS) for i, v in variables.items()}
    parts = {i: v.as_real_imag() for i, v in numbers.items()}
    if not all(part.is_Number and part.is_finite for pair in parts.values() for part in pair):
        return False
    context = mpmath.MPContext()
    context.dps = _DIGITS
    values = {i: context.mpc(*pair) for i, pair in parts.items()}
    terms = [
        int(c) * math.prod(v ** int(powers[i]) for i, v in values.items())
        for powers, c in poly.terms()
    ]
    return bool(abs(sum(terms)) * 10 ** (_DIGITS - 20) > sum(map(abs, terms)))


def as_integer(value: Element) -> int | None:
    return int(value.p) if isinstance(value, fmpq) and value.q == 1 else None
