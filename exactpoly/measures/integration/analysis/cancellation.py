"""Formulas that cancel, as 1 - tanh(x) does for large x.

At a fixed precision its value is a ball around zero, whose radius says nothing of its size.
"""

from collections.abc import Callable

from flint import arb, ctx
from sympy import Expr

from exactpoly.arithmetic.balls import working_precision
from exactpoly.arithmetic.enclosure import enclose

_GROWTH = 3
#: A value may lose this many bits and still count as having the working precision.
_SLACK_BITS = 32
_REMOTE_BITS = 64


def refined(evaluate: Callable[[], arb], suffices: Callable[[arb], bool], most_bits: int) -> arb:
    """``evaluate()`` at rising precision, until it is finite and suffices, or at ``most_bits``."""
    bits = ctx.prec
    value = evaluate()
    while bits < most_bits and not (value.is_finite() and suffices(value)):
        bits = min(_GROWTH * bits, most_bits)
        with working_precision(bits):
            value = evaluate()
    return value


def is_remote(part: Expr, whole: Expr) -> bool:
    """Whether a number is so small a part of another that a closed form must not hold it as a
    difference: SymPy's ``N`` and ``float`` give up when 100 digits cancel."""
    if not (part.is_number and whole.is_number):
        return False
    with working_precision(2 * _REMOTE_BITS):
        return bool(abs(enclose(part)) * arb(2) ** _REMOTE_BITS < abs(enclose(whole)))


class Largest:
    """The largest terms so far in the sums for the lowest and the highest of ``count`` moments."""

    def __init__(self, count: int) -> None:
        self._order = count - 1
        self._bits = ctx.prec
        self._lowest = arb(0)
        self._highest = arb(0)

    @property
    def has_terms(self) -> bool:
        return bool(self._lowest > 0)

    def note(self, point: arb, weight: arb) -> None:
        self._lowest = self._lowest.max(weight.abs_lower())
        self._highest = self._highest.max((weight * abs(point) ** self._order).abs_lower())

    def dwarfs(self, point: arb, weight: arb) -> bool:
        """Whether a weight at this point is negligible in every moment."""
        bound = weight.abs_upper() * arb(2) ** self._bits
        return bound <= self._lowest and bound * abs(point) ** self._order <= self._highest

    def suffices(self, point: arb, weight: arb) -> bool:
        """Whether a weight is accurate, or its error is negligible."""
        accurate = weight.rel_accuracy_bits() > self._bits - _SLACK_BITS
        return accurate or self.dwarfs(point, weight.rad())
