"""The way out of the exact field: SymPy expressions, cancelled and factored as for print."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cmp_to_key
from typing import cast

import sympy
from flint import fmpq, fmpz, fmpz_mpoly
from sympy import Add, Expr, Mul, Pow, S

from exactpoly.arithmetic.symbolic.field import ExactField, Field
from exactpoly.arithmetic.symbolic.gamma_forms import without_poles
from exactpoly.arithmetic.symbolic.rational_function import (
    Element,
    RationalFunction,
    irreducible,
    primitive,
    terms,
)
from exactpoly.arithmetic.symbolic.signs import Condition, ProductSigns, Signs
from exactpoly.arithmetic.symbolic.special_values import prime_powers
from exactpoly.runtime import limits

_HIGHEST_DEGREE_TO_FACTOR = 5_000
_MOST_TERMS_TO_FACTOR = 3000
_MOST_TERMS_FOR_A_SIGN = 60


def rational(value: fmpq) -> sympy.Rational:
    return sympy.Rational.from_coprime_ints(int(value.p), int(value.q))


def has_minus(term: Expr) -> bool:
    """Whether it is written with a minus sign in front."""
    return bool(term.as_coeff_Mul()[0].is_negative)


def _is_huge(radicand: Expr) -> bool:
    """SymPy would spend minutes on the factors of such a number, each time it built its root."""
    return bool(radicand.is_Integer and radicand.p.bit_length() >= 2000)


def product(*factors: Expr) -> Expr:
    """Like ``Mul``, but 2*(a + b) stays as it is."""
    number, rest = S.One, []
    for factor in factors:
        head, tail = factor.as_coeff_Mul()
        number *= head
        rest += [f for f in Mul.make_args(tail) if f != 1]
    if not number or not rest:
        return number
    # Evaluating a root of a product would split it into one root for each positive factor.
    held = any(f.is_Pow and (f.base.is_Mul or _is_huge(f.base)) for f in rest)
    body = Mul(*rest, evaluate=not held)
    if number == 1 or not (held or body.is_Add):
        return body if number == 1 else number * body
    return Mul(number, *Mul.make_args(body), evaluate=False)


@dataclass
class _Factored:
    constant: fmpq
    powers: dict[Expr, int]


class Writer:
    """Writes elements of one field. Factors are turned to be positive: (1 - p), not -(p - 1)."""

    def __init__(self, field: ExactField, conditions: Sequence[Condition] = ()) -> None:
        self._field, self._conditions = field, conditions
        self._signs = Signs(field, conditions)
        self._positive: set[Expr] = set()
        #: Lone generators, such as log(1 - p), which have no sum to take a minus sign into.
        self._negative: set[Expr] = set()
        self._oriented: dict[tuple[int, str], tuple[Expr, int]] = {}

    def __call__(self, value: Element) -> Expr:
        if not isinstance(value, RationalFunction):
            return rational(fmpq(value))
        factored = self._factor(value)
        constant, powers = factored.constant, factored.powers
        if constant < 0 and self._turn_one(powers):
            constant = -constant
        return product(rational(constant), *_gathered(powers))

    def _turn_one(self, powers: dict[Expr, int]) -> bool:
        """Take a minus sign into a difference of unknown sign: b - a, not -(a - b)."""
        unsure = self._unsure(powers)
        for factor in powers:
            if factor.is_Add and factor in unsure and len({has_minus(t) for t in factor.args}) > 1:
                powers[-factor] = powers.pop(factor)
                return True
        return False

    def sum(self, first: Element, second: Element) -> Expr:
        """``first + second``: as one fraction, or as two terms where that is much shorter."""
        whole = first + second
        if first and second and terms(whole) > terms(first) + terms(second) - _apart(second):
            return self(second) + self(first)
        return self(whole)

    def over_root(self, value: Element, square: Element, positives: Iterable[Element]) -> Expr:
        """``value/sqrt(square)`` with one square root. ``positives`` help to decide signs."""
        top, bottom = self._factor(value), self._factor(square)
        if not top.constant:
            return S.Zero
        factors = list({**top.powers, **bottom.powers})
        own = {f: top.powers.get(f, 0) for f in factors}
        twice = {f: 2 * own[f] - bottom.powers.get(f, 0) for f in factors}
        outside = {f: math.trunc(twice[f] / 2) for f in factors}
        unsure = self._unsure({f: own[f] - outside[f] for f in factors})
        sign = self._product_signs(positives).of(unsure) if unsure else 1
        if sign is None:  # sqrt(f**2) is not f, so those factors stay under the root.
            outside.update({f: own[f] for f in unsure})
            sign = 1
        inside = {f: k for f in factors if (k := twice[f] - 2 * outside[f])}
        front, radicand = _square_part(top.constant**2 / abs(bottom.constant))
        if bottom.constant < 0 and not self._turn_one(inside):
            radicand = -radicand
        front *= sign if top.constant > 0 else -sign
        return product(front, *_gathered(outside), _root(radicand, inside))

    def polynomial_over_root(
        self, row: list[Element], lead: int, square: Element, positives: Iterable[Element]
    ) -> tuple[Expr, list[Expr]]:
        """Coefficients over ``sqrt(square)``, as a front and coprime entries. The one at ``lead``
        has no minus sign."""
        content, whole = primitive(list(map(self._without_poles, row)))
        if has_minus(self(whole[lead])):
            content, whole = -content, [-c for c in whole]
        entries = list(map(self, whole))
        return self.over_root(content, square, positives), entries

    def either_root(self, square: Element) -> Expr:
        """One of the two square roots, with every square taken out from under the sign."""
        factored = self._factor(square)
        if not factored.constant:
            return S.Zero
        front, radicand = _square_part(abs(factored.constant))
        outside = {f: k // 2 for f, k in factored.powers.items()}
        inside = {f: 1 for f, k in factored.powers.items() if k % 2}
        if factored.constant < 0 and not self._turn_one(inside):
            radicand = -radicand
        return front * Mul(*_gathered(outside)) * sympy.sqrt(radicand * Mul(*inside))

    def sign(self, value: Element) -> int | None:
        """The sign that ``value`` has wherever the conditions hold, if its factors show one."""
        factored = self._factor(value)
        if self._unsure(factored.powers):
            return None
        return (factored.constant > 0) - (factored.constant < 0)

    def _unsure(self, powers: dict[Expr, int]) -> frozenset[Expr]:
        return frozenset(f for f, k in powers.items() if k % 2 and f not in self._positive)

    def _product_signs(self, positives: Iterable[Element]) -> ProductSigns:
        gaps = [self._field(c.gts - c.lts) for c in self._conditions if hasattr(c, "gts")]
        known = ProductSigns()
        for value in (*gaps, *positives):
            factored = self._factor(value)
            known.learn(self._unsure(factored.powers), 1 if factored.constant > 0 else -1)
        for factor in self._negative:
            known.learn(frozenset([factor]), -1)
        return known

    def _without_poles(self, value: Element) -> Element:
        return without_poles(self._field, self._signs, value)

    def _factor(self, value: Element) -> _Factored:
        value = self._field.rationalized(self._without_poles(value))
        if not isinstance(value, RationalFunction):
            return _Factored(fmpq(value), {})
        result = _Factored(fmpq(1), {})
        for poly, side in ((value.num, 1), (value.den, -1)):
            constant, factors = self._irreducible(poly)
            result.constant *= fmpq(constant) ** side
            for factor, power in factors:
                expr, turned = self._orient(factor)
                result.constant *= turned ** int(power)
                result.powers[expr] = result.powers.get(expr, 0) + side * int(power)
        for factor in [f for f in result.powers if isinstance(f, sympy.gamma) and f.free_symbols]:
            self._absorb(result, factor)
        return result

    def _absorb(self, factored: _Factored, gamma: Expr) -> None:
        """Write a*gamma(a) as gamma(a + 1), which has a value at a = 0."""
        powers, z = factored.powers, gamma.args[0]
        count = powers.pop(gamma)
        while True:
            content, line = z.as_content_primitive()
            if powers.get(line, 0) * count < count**2:
                break
            powers[line] -= count
            factored.constant /= self._field(content) ** count
            z += 1
        powers[sympy.gamma(z)] = powers.get(sympy.gamma(z), 0) + count
        argument = cast(RationalFunction, self._field.reduced(self._field(z)))
        if self._signs.of(argument.num * argument.den) == 1:
            self._positive.add(sympy.gamma(z))

    def _irreducible(self, poly: fmpz_mpoly) -> tuple[fmpz, list[tuple[fmpz_mpoly, int]]]:
        """Factors that bring in no new roots: pi - 1 is not (sqrt(pi) - 1)*(sqrt(pi) + 1)."""
        limits.tick()
        monomial = poly.term_content()
        poly /= monomial
        steps, _ = poly.deflation_index()
        strides = [math.gcd(int(s), r) for s, r in zip(steps, self._field.ring.roots, strict=True)]
        if len(poly) > _MOST_TERMS_TO_FACTOR or poly.total_degree() > _HIGHEST_DEGREE_TO_FACTOR:
            constant, factors = fmpz(1), [(poly.deflate(strides), 1)]
        else:
            constant, factors = irreducible(poly.deflate(strides))
        ((powers, number),) = monomial.terms()
        variables = [(v, k) for v, k in zip(poly.context().gens(), powers, strict=True) if k]
        return constant * number, [*variables, *((f.inflate(strides), k) for f, k in factors)]

    def _orient(self, poly: fmpz_mpoly) -> tuple[Expr, int]:
        key = self._field.ring.age, str(poly)
        if key not in self._oriented:
            sign = self._signs.of(poly) if len(poly) <= _MOST_TERMS_TO_FACTOR else None
            expr = self._sum(-poly if sign == -1 else poly)
            if sign == -1 and len(poly) == 1:
                expr, sign = -expr, None
                self._negative.add(expr)
            if sign is not None:
                self._positive.add(expr)
            self._oriented[key] = expr, sign or 1
        return self._oriented[key]

    def _sum(self, poly: fmpz_mpoly) -> Expr:
        variable = cache(self._field.variable)
        rows = [[variable(i, k) for i, k in enumerate(powers) if k] for powers in poly.monoms()]
        numbers = [sympy.Integer(int(c)) for c in poly.coeffs()]
        if all(map(_stands_alone, self._field.used(poly).values())):
            return _sum_of_distinct_terms(numbers, rows)
        parts = []
        for number, row in zip(numbers, rows, strict=True):
            limits.tick()
            parts.append(Mul(number, *row))
        return Add(*parts)


def sign_under(
    field: Field, value: Element, conditions: Callable[[], Sequence[Condition]]
) -> int | None:
    """The field's sign; or, for a short formula in parameters, the one that its factors show."""
    side = field.sign(value)
    if side is None and isinstance(field, ExactField) and terms(value) <= _MOST_TERMS_FOR_A_SIGN:
        return Writer(field, conditions()).sign(value)
    return side


def _gathered(powers: dict[Expr, int]) -> list[Expr]:
    """The factors, with exp(a)*exp(b) as exp(a + b), and likewise for other bases."""
    exponents: dict[Expr, Expr] = {}
    for factor, power in powers.items():
        base, exponent = factor.as_base_exp()
        exponents[base] = exponents.get(base, S.Zero) + exponent * power
    return [base**exponent for base, exponent in exponents.items()]


def _stands_alone(generator: Expr) -> bool:
    """Whether SymPy leaves the powers of a generator as they are, beside any others."""
    combining = sympy.exp | sympy.Abs | sympy.sign
    return generator.is_Atom or (generator.is_Function and not isinstance(generator, combining))


def _sum_of_distinct_terms(numbers: list[Expr], rows: list[list[Expr]]) -> Expr:
    """What ``Add`` and ``Mul`` would build, without their search for terms to combine."""
    limits.tick()
    canonical = cmp_to_key(sympy.Basic.compare)
    factors = sorted({f for row in rows for f in row}, key=canonical)
    order = [*sorted(set(numbers), key=lambda number: number.p), *factors]
    rank = {factor: place for place, factor in enumerate(order)}
    products = ((number, *row) for number, row in zip(numbers, rows, strict=True) if row)
    keys = [sorted(rank[f] for f in factors if f is not S.One) for factors in products]
    # The first sort only makes the second, whose comparisons are slow, nearly free.
    keys.sort(key=lambda key: (len(key), key))
    parts = sorted((Mul._from_args([order[i] for i in key], True) for key in keys), key=canonical)
    constant = [number for number, row in zip(numbers, rows, strict=True) if not row]
    return Add._from_args([*constant, *parts], True)


def _apart(value: Element) -> bool:
    return isinstance(value, RationalFunction) and value.den.is_one()


def _square_part(number: fmpq) -> tuple[sympy.Rational, sympy.Rational]:
    """``number`` as front**2 * radicand, without the squares that are cheap to find."""
    front, radicand = S.One, S.One
    for factor, power in prime_powers(rational(number)):
        whole = math.trunc(power / 2)
        front, radicand = front * factor**whole, radicand * factor ** (power - 2 * whole)
    return front, radicand


def _root(number: sympy.Rational, powers: dict[Expr, int]) -> Expr:
    if not powers:
        whole = sympy.Integer(number.p * number.q)
        return product(S.One / number.q, Pow(whole, S.Half, evaluate=not _is_huge(whole)))
    side = -1 if all(k < 0 for k in powers.values()) else 1
    radicand = product(number**side, *_gathered({f: side * k for f, k in powers.items()}))
    plain = radicand.is_Pow and not radicand.exp.is_Integer
    return Pow(radicand, side * S.Half, evaluate=plain or radicand.is_Atom)
