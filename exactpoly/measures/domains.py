"""Where a parameter may lie."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr

from exactpoly.arithmetic.balls import constant_sign
from exactpoly.arithmetic.inputs import Scalar, exact
from exactpoly.arithmetic.symbolic import Condition
from exactpoly.display import printers
from exactpoly.errors import InputError, ParameterError
from exactpoly.measures.conditions import open_conditions


def sign(value: Expr) -> int | None:
    """-1, 0 or 1, where a number's value or a symbol's assumptions decide it."""
    if value.is_number and value.is_finite is not False:
        try:
            if (known := constant_sign(value)) is not None:
                return known
        except InputError:
            pass
        return 0 if sympy.expand(value) == 0 else None
    if value.is_extended_positive or value.is_extended_negative:
        return 1 if value.is_extended_positive else -1
    return 0 if value.is_zero else None


def less(a: Expr, b: Expr, *, or_equal: bool = False) -> Condition:
    """``a < b``: true or false where that can be told, else the relation."""
    if a == b:
        known: int | None = 0
    elif a.is_infinite or b.is_infinite:  # Every parameter is finite.
        known = 1 if a is -sympy.oo or b is sympy.oo else -1
    else:
        known = sign(b - a)
    if known is not None:
        return sympy.true if known > 0 or (or_equal and known == 0) else sympy.false
    try:
        relation = sympy.Le(a, b) if or_equal else sympy.Lt(a, b)
    except TypeError:  # One of them is not real.
        return sympy.false
    return relation.reversed if a.is_number and relation.is_Relational else relation


def admits(symbol: sympy.Symbol, value: Expr) -> bool:
    """Whether a number agrees with the assumptions that a symbol was declared with."""
    facts = symbol.assumptions0.items()
    return not any(getattr(value, f"is_{name}") is (not holds) for name, holds in facts)


@dataclass(frozen=True)
class Domain:
    description: str
    conditions: Callable[[Expr], list[Condition]]
    integer: bool = False
    real: bool = True

    def check(self, value: Expr, name: str, owner: str) -> None:
        imaginary = value.is_extended_real is False or (
            value.is_number and value.has(sympy.I) and not value.is_extended_real
        )
        fractional = self.integer and (value.is_integer is False or _is_fraction(value))
        if (self.real and imaginary) or fractional or sympy.false in self.conditions(value):
            shown = printers.text(value)
            raise ParameterError(f"{owner} needs {name} to be {self.description}, not {shown}.")

    def parameter(self, value: Scalar, name: str, owner: str) -> Expr:
        """A caller's value for a parameter of the law or family ``owner``, made exact."""
        parameter = exact(value, f"the parameter {name} of {owner}")
        self.check(parameter, name, owner)
        return parameter


def _is_fraction(value: Expr) -> bool:
    return bool(value.is_number and not value.is_integer)


_ZERO, _ONE = sympy.S.Zero, sympy.S.One

REAL = Domain("real", lambda v: [])
NONZERO = Domain("real and not zero", lambda v: [sympy.Ne(v, 0)])
POSITIVE = Domain("positive", lambda v: [less(_ZERO, v)])
NONNEGATIVE = Domain("zero or positive", lambda v: [less(_ZERO, v, or_equal=True)])
PROBABILITY = Domain("strictly between 0 and 1", lambda v: [less(_ZERO, v), less(v, _ONE)])
BELOW_ONE = Domain("at least 0 and below 1", lambda v: [*NONNEGATIVE.conditions(v), less(v, _ONE)])
INTEGER = Domain("an integer", REAL.conditions, integer=True)
COUNT = Domain("an integer, 0 or more", NONNEGATIVE.conditions, integer=True)


def interval(a: Scalar, b: Scalar, owner: str, *, or_equal: bool = False) -> tuple[Expr, Expr]:
    """Two ends in order. They may be infinite."""
    lo = exact(a, "the lower end", infinite=True)
    hi = exact(b, "the upper end", infinite=True)
    for end in (lo, hi):
        REAL.check(end, "each end", owner)
    if less(lo, hi, or_equal=or_equal and not lo.is_infinite) is sympy.false:
        ends = " and ".join(map(printers.text, (lo, hi)))
        raise ParameterError(f"{owner} needs its lower end below its upper end, not {ends}.")
    return lo, hi


def overlap(
    own: tuple[Expr, Expr], cut: tuple[Expr, Expr]
) -> tuple[Expr, Expr, tuple[Condition, ...]]:
    """The intersection of two intervals. Where symbols hide the order, the cut is taken to lie
    inside, and the conditions returned say so."""
    lower, upper = less(own[0], cut[0], or_equal=True), less(cut[1], own[1], or_equal=True)
    lo, hi = own[0] if lower is sympy.false else cut[0], own[1] if upper is sympy.false else cut[1]
    return lo, hi, open_conditions([c for c in (lower, upper) if c is not sympy.false])


def pulled_back(lo: Expr, hi: Expr, scale: Expr, shift: Expr) -> tuple[Expr, Expr]:
    """The interval that ``scale*x + shift`` maps onto [lo, hi]. An unknown sign counts as plus."""
    side = sign(scale) or 1
    a, b = (side * end if end.is_infinite else (end - shift) / scale for end in (lo, hi))
    return (a, b) if side > 0 else (b, a)


def carried(ends: Sequence[Expr], scale: Expr, shift: Expr) -> list[Expr]:
    """The image of an interval under the same map."""
    side = sign(scale) or 1
    return [side * end if end.is_infinite else scale * end + shift for end in ends][::side]
