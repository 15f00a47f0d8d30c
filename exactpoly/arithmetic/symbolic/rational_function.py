"""Cancelled quotients of FLINT's integer polynomials, in a ring that can grow.

The ring grows because later moments bring new constants (zeta(7) after zeta(5)) or finer ones
(sqrt(pi) after pi). An older element is lifted when it is next used, so nothing is recomputed.
A quotient that is a constant is always an ``fmpq``: rational work never pays for this class.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Protocol

from flint import fmpq, fmpq_mpoly_ctx, fmpz, fmpz_mpoly, fmpz_mpoly_ctx
from flint.utils.flint_exceptions import DomainError

from exactpoly.errors import LimitError
from exactpoly.runtime import limits


class Element(Protocol):
    """A member of a field: an ``fmpq`` or a `RationalFunction` if it is exact, else an ``arb``.

    The kernel needs nothing but this arithmetic, so it serves floats and arrays as well.
    """

    def __add__(self, other: Any, /) -> Element: ...
    def __radd__(self, other: Any, /) -> Element: ...
    def __sub__(self, other: Any, /) -> Element: ...
    def __rsub__(self, other: Any, /) -> Element: ...
    def __mul__(self, other: Any, /) -> Element: ...
    def __rmul__(self, other: Any, /) -> Element: ...
    def __truediv__(self, other: Any, /) -> Element: ...
    def __rtruediv__(self, other: Any, /) -> Element: ...
    def __pow__(self, power: Any, /) -> Element: ...
    def __neg__(self) -> Element: ...


_BITS_FOR_A_TERM = 2_000


@dataclass(frozen=True, eq=False)
class Ring:
    """Integer polynomials whose variable i is root number ``roots[i]`` of generator i."""

    roots: tuple[int, ...]
    age: int = 0

    @property
    def context(self) -> fmpz_mpoly_ctx:
        return fmpz_mpoly_ctx.get(("g", len(self.roots)), "lex")

    def variable(self, index: int) -> RationalFunction:
        return RationalFunction(self.context.gen(index), self.context.constant(1), self)


class RationalFunction:
    """``num/den`` in lowest terms, with a positive leading coefficient in ``den``."""

    __slots__ = ("den", "num", "ring")

    def __init__(self, num: fmpz_mpoly, den: fmpz_mpoly, ring: Ring) -> None:
        self.num, self.den, self.ring = num, den, ring

    def lifted(self, ring: Ring) -> RationalFunction:
        """The same function in a later ring."""
        if ring is self.ring:
            return self
        strides = [new // old for old, new in zip(self.ring.roots, ring.roots, strict=False)]
        num, den = (
            part.inflate(strides).project_to_context(ring.context) for part in (self.num, self.den)
        )
        return RationalFunction(num, den, ring)

    def _with(self, other: Element) -> tuple[fmpz_mpoly, fmpz_mpoly, fmpz_mpoly, fmpz_mpoly, Ring]:
        """Both numerators and denominators, in one ring."""
        if isinstance(other, RationalFunction):
            ring = self.ring if self.ring.age >= other.ring.age else other.ring
            left, right = self.lifted(ring), other.lifted(ring)
            return left.num, left.den, right.num, right.den, ring
        constant, number = self.num.context().constant, fmpq(other)
        return self.num, self.den, constant(number.p), constant(number.q), self.ring

    # Sums and products take gcds of the small parts, not of the result (Knuth, TAOCP 4.5.1).

    def __add__(self, other: Element) -> Element:
        if not other:
            return self
        a, b, c, d, ring = self._with(other)
        shared = _gcd(b, d)
        if shared.is_one():
            return _element(_times(a, d) + _times(c, b), _times(b, d), ring)
        b, d = b / shared, d / shared
        num = _times(a, d) + _times(c, b)
        common = _gcd(num, shared)
        return _element(num / common, _times(_times(b, d), shared / common), ring)

    def __mul__(self, other: Element) -> Element:
        if not other:
            return fmpq(0)
        a, b, c, d, ring = self._with(other)
        g, h = _gcd(a, d), _gcd(c, b)
        return _element(_times(a / g, c / h), _times(b / h, d / g), ring)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> RationalFunction:
        return RationalFunction(-self.num, self.den, self.ring)

    def __sub__(self, other: Element) -> Element:
        return self + -other

    def __rsub__(self, other: Element) -> Element:
        return -self + other

    def __truediv__(self, other: Element) -> Element:
        return self * (fmpq(1) / other)

    def __rtruediv__(self, other: Element) -> Element:
        return _element(self.den, self.num, self.ring) * other

    def __pow__(self, exponent: int | fmpz) -> Element:
        if exponent < 0:
            return (1 / self) ** -exponent
        if exponent < 2:
            return self if exponent else fmpq(1)
        if exponent > 16:
            _check_power(self.num, int(exponent))
            _check_power(self.den, int(exponent))
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, RationalFunction):
            return False
        a, b, c, d, _ = self._with(other)
        return a == c and b == d


def quotient(num: fmpz_mpoly, den: fmpz_mpoly, ring: Ring) -> Element:
    """``num/den``, cancelled."""
    common = _found(num.gcd(den))
    return _element(num / common, den / common, ring)


def irreducible(poly: fmpz_mpoly) -> tuple[fmpz, list[tuple[fmpz_mpoly, int]]]:
    """``poly.factor()``, which in python-flint 0.9 cannot sort factors with large coefficients."""
    try:
        return poly.factor()
    except OverflowError:
        ring = poly.context()
        rationals = fmpq_mpoly_ctx.get(ring.names(), "lex")
        constant, factors = rationals.from_dict(poly.to_dict()).factor()
        return constant.p, [
            (ring.from_dict({powers: c.p for powers, c in f.terms()}), k) for f, k in factors
        ]


def terms(value: Element) -> int:
    """How long an element is to write."""
    return len(value.num) + len(value.den) - 1 if isinstance(value, RationalFunction) else 1


def primitive(elements: list[Element]) -> tuple[Element, list[Element]]:
    """Split a list, not all zero, into a common factor and coprime integer polynomials."""
    rings = [e.ring for e in elements if isinstance(e, RationalFunction)]
    if not rings:
        top, bottom = fmpz(0), fmpz(1)
        for e in map(fmpq, elements):
            top, bottom = top.gcd(e.p), bottom.lcm(e.q)
        content = fmpq(top, bottom)
    else:
        variable = max(rings, key=lambda ring: ring.age).variable(0)
        top, bottom = 0 * variable.den, variable.den
        for e in elements:
            _, _, num, den, _ = variable._with(e)
            top, bottom = top.gcd(num), _times(bottom, den / _gcd(den, bottom))
        content = quotient(top, bottom, variable.ring)
    return content, [e / content for e in elements]


def _element(num: fmpz_mpoly, den: fmpz_mpoly, ring: Ring) -> Element:
    if num.is_zero():
        return fmpq(0)
    if num.is_constant() and den.is_constant():
        return fmpq(num.leading_coefficient(), den.leading_coefficient())
    if len(num) + len(den) > 16:
        limits.tick()
        if max(len(num), len(den)) > (most := limits.current().terms):
            raise limits.too_large(f"a coefficient has more than {most:g} terms", "terms")
    if den.leading_coefficient() < 0:
        num, den = -num, -den
    return RationalFunction(num, den, ring)


def _gcd(a: fmpz_mpoly, b: fmpz_mpoly) -> fmpz_mpoly:
    # Hankel determinants cancel whole, and a trial division finds that far sooner than a gcd.
    small, large = (a, b) if len(a) < len(b) else (b, a)
    if len(small) > 50:
        content, part = small.primitive()
        with suppress(DomainError):
            return part * content.gcd((large / part).content())
    return _found(a.gcd(b))


def _found(gcd: fmpz_mpoly) -> fmpz_mpoly:
    """FLINT gives up, and gives 0, where exponents pass 64 bits."""
    if gcd.is_zero():
        raise too_many_decimals()
    return gcd


def too_many_decimals() -> LimitError:
    return LimitError(
        "The exact result is out of reach: an exponent in it has too many decimals. Pass digits= "
        "for a numeric result, or give the parameter as a symbol."
    )


def _check_power(poly: fmpz_mpoly, exponent: int) -> None:
    """A power of a sum has more terms than its exponent, and their coefficients grow with it."""
    bits = exponent * (sum(map(abs, poly.coeffs())).bit_length() - 1)
    if bits * (exponent if len(poly) > 1 else 1) > _BITS_FOR_A_TERM * limits.current().terms:
        raise limits.too_large("a power in it has millions of digits", "terms")


def _times(a: fmpz_mpoly, b: fmpz_mpoly) -> fmpz_mpoly:
    # No clock can stop FLINT inside one product or the gcd after it, so look before.
    if (pairs := len(a) * len(b)) > 10_000 and pairs > 50 * (most := limits.current().terms):
        box = math.prod(i + j + 1 for i, j in zip(a.degrees(), b.degrees(), strict=True))
        if box > 8 * most:
            raise limits.too_large(f"its coefficients are growing past {most:g} terms", "terms")
    return a * b
