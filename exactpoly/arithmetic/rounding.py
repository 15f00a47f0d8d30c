"""Rounded input: which numbers are rounded, by how much, and what that costs a result.

A float is read as the decimal that it prints as, and the result is right for that decimal. But a
number that uses nearly all its digits stands for a value that is known only so far, and the map
from moments to the recurrence is exponentially ill-conditioned (Gautschi 2004, section 2.1.4).

Balls around the input would overstate the loss, often by as many digits again. So the computation
is repeated with the rounded values moved to the ends of their intervals, a few at a time. The sum
of the changes is the first-order bound on the error.
"""

import math
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

import mpmath
import numpy as np
import sympy
from sympy import Expr, Rational, S

from exactpoly._stored import stored_tuple
from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.errors import warn
from exactpoly.runtime.wording import counted

ROUNDED_INPUT = "rounded input"
#: Values this many places apart are moved together. The sensitivities to successive moments
#: alternate in sign with period 2 or 4, so those of one group add up and do not cancel.
GROUPS = 12
#: A decimal of this many significant digits is a rounded value.
_LONG_DECIMAL = 12
#: A binary number that leaves this many of its bits unused is exact, or has a shorter format.
_SPARE_BITS = 10
_DOUBLE_BITS = 53
_SHORTEST_FORMAT_BITS = 20


@stored_tuple
class Rounded(NamedTuple):
    """An exact reading of a number, and how far the number that was meant may be from it."""

    value: Expr
    radius: Expr

    @property
    def digits(self) -> int:
        """The significant digits of a rounded value; 0 for an exact one."""
        if self.radius == 0:
            return 0
        ratio = self.value / self.radius
        if not ratio.is_Rational:
            return sys.float_info.dig
        return max(math.ceil((abs(ratio.p).bit_length() - ratio.q.bit_length()) * math.log10(2)), 1)

    def subs(self, values: object) -> "Rounded":
        return Rounded(self.value.subs(values), self.radius.subs(values))


def read(value: Scalar, name: str) -> Rounded:
    """As `inputs.exact`, with the radius of the rounding."""
    return read_all([value], [name])[0]


def read_all(values: Sequence[Scalar], names: Iterable[str]) -> list[Rounded]:
    """As `read`, for values that were computed together."""
    precision = _precision(list(filter(inputs.is_mpf, values)))

    def one(value: Scalar, name: str) -> Rounded:
        if isinstance(value, Rounded):
            return value
        number = inputs.exact(value, name)
        if inputs.is_mpf(value):
            return _of_mpf(value, number, precision)
        return Rounded(number, _radius(value))

    return list(map(one, values, names))


def propagated(formula: Expr, leaves: Mapping[Expr, Rounded]) -> Rounded:
    """A formula in symbols that stand for rounded values, with its radius to first order."""
    values = {symbol: leaf.value for symbol, leaf in leaves.items()}
    value = formula.xreplace(values)
    inexact = {s: leaf for s, leaf in leaves.items() if leaf.radius != 0 and formula.has(s)}
    moved = (values | {s: leaf.value + leaf.radius} for s, leaf in inexact.items())
    changes = (abs(formula.xreplace(point) - value) for point in moved)
    return Rounded(value, sympy.Add(*changes))


def _radius(value: Scalar) -> Expr:
    if isinstance(value, np.ndarray):
        return _radius(value[()])
    if isinstance(value, float | np.floating):
        return _of_float(value)
    if isinstance(value, sympy.Float):
        digits = mpmath.libmp.prec_to_dps(value._prec)
        if value._prec == _DOUBLE_BITS and float(value) == value:
            return _of_float(float(value))
        return _of_decimal(Decimal(str(value)), min(_LONG_DECIMAL, digits - 1))
    if isinstance(value, Expr):
        symbols = {number: sympy.Dummy() for number in value.atoms(sympy.Float)}
        leaves = {symbol: read(number, "a number") for number, symbol in symbols.items()}
        return propagated(value.xreplace(symbols), leaves).radius if leaves else S.Zero
    if isinstance(value, Decimal) or (isinstance(value, str) and "/" not in value):
        return _of_decimal(Decimal(value))
    return S.Zero


def _of_decimal(number: Decimal, long: int = _LONG_DECIMAL) -> Expr:
    """Half a unit in the last place. An integer that is written out in full is exact."""
    _, digits, exponent = number.as_tuple()
    significant = len("".join(map(str, digits)).rstrip("0"))
    last_place = int(exponent) + len(digits) - significant
    if significant < long or int(exponent) <= 0 <= last_place:
        return S.Zero
    return Rational(10) ** last_place / 2


def _of_float(number: float | np.floating) -> Expr:
    info = np.finfo(type(number))
    top, bottom = number.as_integer_ratio()
    lowest_bit = Rational(top & -top, bottom)
    bits = (top // (top & -top or 1)).bit_length()
    full = bits > info.nmant - min(_SPARE_BITS, info.nmant // 4)
    typed = Decimal(np.format_float_scientific(number, unique=True))
    if not full and typed.as_integer_ratio() == (top, bottom):
        return S.Zero
    if len(typed.normalize().as_tuple().digits) < min(_LONG_DECIMAL, info.precision):
        return S.Zero
    unit = Rational(*abs(np.spacing(number)).as_integer_ratio())
    # A float32, or an mpf of a few digits, keeps its own last place when it is made a double.
    if not full and bits >= _SHORTEST_FORMAT_BITS:
        unit = lowest_bit
    return max(unit, _of_decimal(typed.normalize(), 1))


def _precision(numbers: list[mpmath.mpf]) -> int:
    """The bits that they were rounded to, which an mpf does not record.

    Rounded values mostly share their length, and exact integers seldom do. Failing that sign, it
    is mpmath's present precision, if that is enough.
    """
    lengths = [int(number._mpf_[3]) for number in numbers]
    longest = max(lengths, default=0)
    are_integers = all(number._mpf_[2] >= 0 for number in numbers)
    if longest >= _SHORTEST_FORMAT_BITS and (lengths.count(longest) > 2 or not are_integers):
        return longest
    return max(longest, mpmath.mp.prec)


def _of_mpf(value: mpmath.mpf, reading: Expr, precision: int) -> Rounded:
    """``reading`` is the decimal that it prints as, if it fits a double."""
    sign, mantissa, exponent, bits = map(int, value._mpf_)
    is_double = bits <= _DOUBLE_BITS and abs(exponent) < inputs.DOUBLE_EXPONENTS
    if is_double:
        radius = _of_float(float(value))
        if radius == 0 or precision <= _DOUBLE_BITS or exponent < 0:
            return Rounded(reading, radius)
    binary = (-1) ** sign * mantissa * Rational(2) ** exponent
    if bits > max(precision - _SPARE_BITS, _SHORTEST_FORMAT_BITS):
        return Rounded(binary, Rational(2) ** (exponent + bits - precision))
    is_exact = exponent >= 0 or bits < _SHORTEST_FORMAT_BITS
    return Rounded(binary, S.Zero if is_exact else Rational(2) ** exponent)


class Loss(NamedTuple):
    """What the rounding of the input costs one set of values."""

    #: The digits that survive; None if that is not known, or is all that are shown.
    digits: int | None
    #: Whether a value is so small that the rounding can make it zero.
    has_noise: bool = False


@dataclass
class Assessment:
    """What the rounding of the input costs the values of one request."""

    #: The digits that the request shows, where that is fewer than it computes.
    shown: int | None
    losses: list[Loss] = field(default_factory=list)
    #: The number of points whose moments fit the input within its rounding.
    apparent_size: int | None = None

    def accuracy(self, otherwise: str) -> str:
        return ROUNDED_INPUT if self.losses else otherwise

    def message(self) -> str:
        counts = [loss.digits for loss in self.losses if loss.digits is not None]
        verdicts = []
        if counts:
            verdicts.append(f"only {counted(min(counts), 'digit')} of the result can be trusted")
        if any(loss.has_noise for loss in self.losses):
            verdicts.append("a value that is tiny beside its neighbours may be zero")
        verdict = "; ".join(verdicts) or "the digits that survive that could not be estimated"
        size = self.apparent_size
        fewer = "" if size is None else f" They {indistinct(size)}."
        return (
            f"The moments rest on rounded values, and {verdict}.{fewer} "
            "Give them as fractions or formulas, or with more digits."
        )


def indistinct(size: int) -> str:
    return f"cannot be told from those of {counted(size, 'point')}"


_assessment: ContextVar[Assessment | None] = ContextVar("assessment", default=None)


@contextmanager
def assessed(shown: int | None = None) -> Iterator[Assessment]:
    """Gather the losses of all computations inside, and warn once if they succeed."""
    if (outer := _assessment.get()) is not None:
        yield outer
        return
    token = _assessment.set(assessment := Assessment(shown))
    try:
        yield assessment
    finally:
        _assessment.reset(token)
    if assessment.losses:
        warn(assessment.message())
