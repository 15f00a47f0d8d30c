"""The exact field: rationals, and rational functions of whatever else the moments hold.

Each parameter or constant becomes a generator, and the field treats the generators as unrelated.
That is sound, since putting in their values is a ring homomorphism, as long as nobody divides by
a value that is zero through a relation that the field does not know. `ExactField.sign` guards it.
SymPy's own ``construct_domain`` is not used: it falls back to EX on lognormal and Weibull moments.
"""

import math
import random
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias, cast

import sympy
from flint import arb, fmpq, fmpz_mpoly
from sympy import Expr, S

from exactpoly.arithmetic.balls import BallField, working_precision
from exactpoly.arithmetic.enclosure import conjugate_gammas, enclose
from exactpoly.arithmetic.inputs import NOT_FINITE
from exactpoly.arithmetic.rounding import Rounded
from exactpoly.arithmetic.symbolic.rational_function import (
    Element,
    RationalFunction,
    Ring,
    quotient,
    terms,
)
from exactpoly.arithmetic.symbolic.special_values import in_standard_terms, prime_powers
from exactpoly.errors import InputError, PrecisionError
from exactpoly.runtime import limits

_MOST_BITS_IN_A_POWER = 10**8


class TakenPositive(sympy.Symbol):
    """Positive while a formula is derived. To the field it is the plain symbol of that name."""

    @classmethod
    def undone(cls, expr: sympy.Basic) -> sympy.Basic:
        return expr.xreplace({s: sympy.Symbol(s.name) for s in expr.atoms(cls)})


@dataclass(frozen=True)
class Generator:
    """``base**exponent``. The ring's variable is a root of it, as sqrt(pi) is of pi."""

    base: Expr
    exponent: Expr = S.One

    def __post_init__(self) -> None:
        object.__setattr__(self, "base", TakenPositive.undone(self.base))
        object.__setattr__(self, "exponent", TakenPositive.undone(self.exponent))


_IMAGINARY_UNIT = Generator(S.NegativeOne)


class ExactField:
    """Converts expressions to elements, and takes on generators as it meets them."""

    exact = True

    def __init__(self) -> None:
        self.zero, self.one = fmpq(0), fmpq(1)
        self.ring = Ring(())
        self.generators: list[Generator] = []
        #: Generators that are elements in their own right, so that their roots are algebraic.
        self._radicands: dict[Generator, Element] = {}
        self._known: dict[Expr, Element] = {}
        #: The most digits of any rounded input that was read; 0 if all were exact.
        self.input_digits = 0

    def rounded(self, term: Rounded, place: int) -> Element:
        """An input that may be rounded, at its place in a list."""
        self.input_digits = max(self.input_digits, term.digits)
        return self(term.value)

    def __call__(self, value: Expr | int | fmpq) -> Element:
        if not isinstance(value, Expr):
            return fmpq(value)
        if value.is_Rational:
            return fmpq(value.p, value.q)
        if value not in self._known:
            limits.tick()
            self._known[value] = self._convert(value)
        return self._known[value]

    def _convert(self, expr: Expr) -> Element:
        if expr.is_Add:
            return sum(map(self, expr.args))
        if expr.is_Mul:
            pairs = conjugate_gammas(expr)  # Each pair is real, and its factors are not.
            moduli = (self._generator(Generator(a * b), S.One) for a, b in pairs)
            rest = (self(f) for f in expr.args if not any(f in pair for pair in pairs))
            return math.prod(rest) * math.prod(moduli)
        if expr is sympy.I:
            return self._power(S.NegativeOne, S.Half)
        if expr.is_Pow or isinstance(expr, sympy.exp):
            return self._power(*expr.as_base_exp())
        if expr in NOT_FINITE:
            raise InputError(f"A formula takes the value {expr} where a finite one is needed.")
        standard = in_standard_terms(expr, self)
        return self._generator(Generator(expr), S.One) if standard is None else standard

    def _power(self, base: Expr, exponent: Expr) -> Element:
        if exponent.is_Integer:
            if base.is_Rational and (
                abs(exponent) * (abs(base.p * base.q).bit_length() - 1) > _MOST_BITS_IN_A_POWER
            ):
                raise limits.too_large("a number in it has millions of digits", "terms")
            return self(base) ** int(exponent)
        if base.is_Rational and base > 0 and (parts := prime_powers(base)) != [(base, 1)]:
            return math.prod((self._power(p, k * exponent) for p, k in parts), start=self.one)
        if base.is_Mul and all(factor.is_positive for factor in base.args):
            return math.prod(self._power(factor, exponent) for factor in base.args)
        if (base.is_Pow or isinstance(base, sympy.exp)) and base.base.is_positive:
            inner, power = base.as_base_exp()
            if power.is_real:
                return self._power(inner, power * exponent)
        terms = sympy.Add.make_args(sympy.expand_mul(exponent))
        return math.prod(self._simple_power(base, *t.as_coeff_Mul(rational=True)) for t in terms)

    def _simple_power(self, base: Expr, multiple: sympy.Rational, unit: Expr) -> Element:
        """``base**(multiple*unit)``."""
        generator = Generator(base, unit)
        if unit != 1:
            logs = [f for f in sympy.Mul.make_args(unit) if isinstance(f, sympy.log)]
            if base is sympy.E and len(logs) == 1:
                return self._power(logs[0].args[0], multiple * unit / logs[0])
            return self._generator(generator, multiple)
        value = self(base)
        if multiple.is_Integer:
            return self._power(base, multiple)
        generator = next((g for g, known in self._radicands.items() if known == value), generator)
        if generator in self.generators and generator not in self._radicands:
            return self._generator(generator, multiple)
        self._radicands[generator] = value
        integer_part = sympy.floor(multiple)
        return self._power(base, integer_part) * self._generator(generator, multiple - integer_part)

    def _generator(self, generator: Generator, power: sympy.Rational) -> Element:
        if generator not in self.generators:
            self.generators.append(generator)
        index = self.generators.index(generator)
        roots = [*self.ring.roots, 1][: len(self.generators)]
        roots[index] = math.lcm(roots[index], power.q)
        if tuple(roots) != self.ring.roots:
            self.ring = Ring(tuple(roots), self.ring.age + 1)
        return self.ring.variable(index) ** int(power * roots[index])

    def variable(self, index: int, power: int = 1) -> Expr:
        """What a power of one of the ring's variables stands for."""
        generator = self.generators[index]
        exponent = sympy.Rational(int(power), self.ring.roots[index])
        return generator.base ** (generator.exponent * exponent)

    def reduced(self, value: Element) -> Element:
        """``value`` in the newest ring, with relations such as sqrt(2)**2 = 2 applied."""
        if not isinstance(value, RationalFunction):
            return value
        value = value.lifted(self.ring)
        for generator, radicand in reversed(self._radicands.items()):
            if isinstance(value, RationalFunction):
                index, value = self.generators.index(generator), value.lifted(self.ring)
                value = self._lowered(value.num, index, radicand) / self._lowered(
                    value.den, index, radicand
                )
        return value.lifted(self.ring) if isinstance(value, RationalFunction) else value

    def _lowered(self, poly: fmpz_mpoly, index: int, radicand: Element) -> Element:
        layers = self.layers(poly, index, self.ring.roots[index])
        return sum(layer * radicand**power for power, layer in layers.items())

    def layers(self, poly: fmpz_mpoly, index: int, stride: int = 1) -> dict[int, Element]:
        """A polynomial of the newest ring, by powers of ``variable**stride``."""
        context = self.ring.context
        layers: dict[int, dict[tuple[int, ...], int]] = defaultdict(dict)
        for powers, coefficient in poly.terms():
            power, rest = divmod(int(powers[index]), stride)
            layers[power][(*powers[:index], rest, *powers[index + 1 :])] = coefficient
        return {
            power: quotient(context.from_dict(layer), context.constant(1), self.ring)
            for power, layer in layers.items()
        }

    def replaced(self, value: Element, index: int, image: Element) -> Element:
        """``value`` with another element in place of one generator."""
        own = cast(RationalFunction, value).lifted(self.ring)
        return self._lowered(own.num, index, image) / self._lowered(own.den, index, image)

    def unrelated(self, value: Expr) -> Element:
        """``value`` as a generator, though the field could write it through others."""
        return self._generator(Generator(value), S.One)

    def rationalized(self, value: Element) -> Element:
        """`reduced`, without square roots of integers in the denominator where that is shorter."""
        start = value = self.reduced(value)
        for generator, radicand in self._radicands.items():
            index = self.generators.index(generator)
            if (
                isinstance(value, RationalFunction)
                and isinstance(radicand, fmpq)
                and self.ring.roots[index] == 2
                and value.den.degrees()[index]
                and len(value.den) < 20
            ):
                try:
                    value = self._over_conjugate(value, index)
                except ZeroDivisionError:
                    return start
        if isinstance(value, RationalFunction) and (terms(value) > terms(start)):
            return start
        return value

    def _over_conjugate(self, value: RationalFunction, index: int) -> Element:
        images = list(self.ring.context.gens())
        images[index] = -images[index]
        conjugate = value.den.compose(*images)
        return self.reduced(
            RationalFunction(value.num * conjugate, value.den * conjugate, self.ring)
        )

    def real(self, value: Element) -> Element:
        """``value`` with no I in its denominator, and so with none at all if it is real."""
        if _IMAGINARY_UNIT not in self.generators or not isinstance(value, RationalFunction):
            return value
        value, index = self.reduced(value), self.generators.index(_IMAGINARY_UNIT)
        if isinstance(value, RationalFunction) and value.den.degrees()[index]:
            return self._over_conjugate(value, index)
        return value

    def at(self, value: Element, symbol: sympy.Symbol, number: int) -> Element:
        """``value`` with an integer in place of a symbol. ZeroDivisionError at a pole."""
        self(symbol)
        if not isinstance(value := self.reduced(value), RationalFunction):
            return value
        point = {self.generators.index(Generator(symbol)): number}
        if (den := value.den.subs(point)).is_zero():
            raise ZeroDivisionError
        return quotient(value.num.subs(point), den, self.ring)

    def used(self, *polys: fmpz_mpoly) -> dict[int, Expr]:
        """The variables that occur in polynomials of the newest ring, by index."""
        degrees = zip(*(poly.degrees() for poly in polys), strict=True)
        return {i: self.variable(i) for i, column in enumerate(degrees) if max(column) > 0}

    def sign(self, value: Element) -> int | None:
        """-1, 0 or 1; None for a function of the parameters that is not always zero."""
        value = self.reduced(value)
        if not isinstance(value, RationalFunction):
            return (fmpq(value) > 0) - (fmpq(value) < 0)
        variables = self.used(value.num, value.den)
        if all(v.is_number for v in variables.values()):
            return 1 if self.enclose(value, 2) > 0 else -1
        if not all(v.is_Symbol for v in variables.values()):
            self._rule_out_hidden_zero(value, variables)
        return None

    def enclose(self, value: Element, bits: int) -> arb:
        """A ball of ``bits`` correct bits around a constant."""
        value = self.reduced(value)
        if not isinstance(value, RationalFunction):
            with working_precision(bits + 8):
                return arb(value)
        variables = self.used(value.num, value.den)
        for extra in (64, 512, 4096, 32768):
            with working_precision(bits + extra):
                balls = {i: enclose(v) for i, v in variables.items()}
                ball = _evaluate(value.num, balls) / _evaluate(value.den, balls)
                if ball.is_finite() and ball.rel_accuracy_bits() >= bits:
                    return ball
        raise _undecided(list(variables.values()))

    def to_ball(self, value: Element, field: BallField) -> arb:
        """A constant of this field, as an element of that one."""
        if isinstance(value, RationalFunction):
            return self.enclose(value, field.precision)
        return field(value)

    def _rule_out_hidden_zero(self, value: RationalFunction, variables: dict[int, Expr]) -> None:
        """Find parameters at which ``value`` is not zero: sin(a)**2 + cos(a)**2 - 1 has none."""
        symbols = sorted(set().union(*(v.free_symbols for v in variables.values())), key=str)
        draw, vanished = random.Random(0), False
        for top in (997, 4001, 9973):
            # Unevaluated, or SymPy would work out 1009th roots.
            point = {
                s: sympy.UnevaluatedExpr(sympy.Rational(draw.randrange(1, top), 1009))
                for s in symbols
            }
            with working_precision(4096):
                try:
                    balls = {i: enclose(v.xreplace(point)) for i, v in variables.items()}
                except InputError:  # An undefined function is as free as a symbol.
                    return
                ball = _evaluate(value.num, balls)
                if ball.is_finite() and not ball.contains(0):
                    return
                vanished = vanished or ball.is_finite()
        if vanished:
            raise _undecided(list(variables.values()))


Field: TypeAlias = ExactField | BallField


def _evaluate(poly: fmpz_mpoly, balls: dict[int, arb]) -> arb:
    total = arb(0)
    for powers, coefficient in poly.terms():
        total += math.prod(
            (b ** powers[i] for i, b in balls.items() if powers[i]), start=coefficient
        )
    return total


def _undecided(variables: Sequence[Expr]) -> PrecisionError:
    names = ", ".join(map(str, variables[:6]))
    return PrecisionError(
        f"A value made of {names} is not real, or cannot be told from zero. "
        "If these are related, write the input with fewer of them, or declare symbols positive."
    )
