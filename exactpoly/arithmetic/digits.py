"""Correct digits: raise the working precision until they show, then round."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import mpmath.libmp
import sympy
from flint import arb

from exactpoly.arithmetic import limits
from exactpoly.arithmetic.balls import BallField, UndecidedError, working_precision
from exactpoly.arithmetic.exact import ExactField, Field
from exactpoly.arithmetic.rational_function import Element
from exactpoly.errors import ClosedFormError, LimitError, PrecisionError

#: Of a result that has no closed form, where the caller asks for no number of them.
DEFAULT_DIGITS = 15
_GUARD_BITS = 32
_NOISE_BITS = 41


class Wanted(NamedTuple):
    """A value, and how to get the size beside which it may be zero. None: it is never zero."""

    value: Element
    size: Callable[[], arb] | None = None


class Certified(NamedTuple):
    balls: list[arb]
    #: "certified" if the radii are proved, "agreement" if two precisions agreed.
    accuracy: str


def bits_for(digits: int) -> int:
    return math.ceil(digits * math.log2(10)) + _GUARD_BITS


def precisions(least: int, most: int) -> list[int]:
    """Precisions from one fixed ladder (128, 192, 256, 384, ...), so that caches are hit."""
    ladder = (step << shift for shift in range(6, 40) for step in (2, 3))
    return [p for p in ladder if least <= p <= max(most, 4 * least)]


def certify(
    compute: Callable[[Field], Sequence[Wanted]],
    digits: int,
    *,
    loss: int,
    exact: ExactField,
    noisy: bool = False,
    relative: bool = True,
    agreed: bool = False,
) -> Certified:
    """The values that ``compute`` gives in any field, each to ``digits`` significant digits.

    ``loss`` is a first guess at the bits that the computation loses.
    ``noisy`` says that the input holds rounding errors which no precision removes. Without
    ``relative``, the digits count from a value's size where it has one, as for work in floats.
    ``agreed`` says that the radii hold the gap between two rules of a costly integration: no second
    precision is tried, and a value is zero below 10**-(digits + 20) of that size.

    No ball shows that a value is zero. Exact arithmetic is asked; where that is out of reach, a
    value counts as zero once it is below 10**-(2*digits + 96) of the size of its neighbours.
    """
    bits = bits_for(digits) - (_GUARD_BITS - 3 if noisy else 0)
    zero_bits = _NOISE_BITS if noisy else bits if not relative else 2 * bits + 256
    zero_bits = min(zero_bits, bits + 35) if agreed else zero_bits
    earlier: list[arb] | None = None
    failures = 0
    ladder = precisions(bits + 32 + loss, 2**16)
    for rung, precision in enumerate(ladder):
        with working_precision(precision) as field:
            balls, sizes, near_zero = _run(compute, field)
            latest = balls
            if balls is not None and not (field.rigorous or agreed):
                balls = earlier and [a.union(b) for a, b in zip(balls, earlier, strict=True)]
            earlier = latest
            settled = balls and _settled(balls, sizes, bits, zero_bits, precision, relative)
        if settled and not (relative and near_zero and field.rigorous and failures >= 0):
            return Certified(settled, "certified" if field.rigorous else "agreement")
        if not field.rigorous:
            if rung >= (4 if noisy else 8):
                break
        elif failures >= 0:
            failures += 1
            if settled or failures == 5:
                failures = -1
                if (values := _exactly(compute, exact, bits)) is not None:
                    return Certified(values, "certified")
                if settled:
                    return Certified(settled, "certified")
    cause = (
        "The density is known only in double precision; ask for fewer digits or a lower degree."
        if noisy
        else "A value that has to be positive may be zero or not real."
    )
    raise PrecisionError(f"{digits} digits could not be shown with {precision} bits. {cause}")


def _run(
    compute: Callable[[Field], Sequence[Wanted]], field: BallField
) -> tuple[list[arb] | None, list[Callable[[], arb] | None], bool]:
    try:
        wanted = compute(field)
    except UndecidedError:
        return None, [], False
    balls = [arb(w.value) for w in wanted]
    return balls, [w.size for w in wanted], any(b.contains(0) and not b.is_zero() for b in balls)


def _settled(
    balls: list[arb],
    sizes: list[Callable[[], arb] | None],
    bits: int,
    zero_bits: int,
    precision: int,
    relative: bool,
) -> list[arb] | None:
    result = []
    for ball, size in zip(balls, sizes, strict=True):
        if ball.is_finite() and ball.rel_accuracy_bits() >= bits:
            result.append(ball)
        elif size is None or precision < zero_bits:
            return None
        elif (ball.contains(0) or zero_bits == _NOISE_BITS) and abs(ball) * arb(
            2
        ) ** zero_bits < abs(size()):
            result.append(arb(0))
        elif not relative and ball.rad() * arb(2) ** bits < abs(size()):
            result.append(ball)
        else:
            return None
    return result


def _exactly(
    compute: Callable[[Field], Sequence[Wanted]], field: ExactField, bits: int
) -> list[arb] | None:
    try:
        with limits.timed(0.2):
            return [field.enclose(w.value, bits) for w in compute(field)]
    except (LimitError, ClosedFormError, PrecisionError):
        return None


def to_float(ball: arb, digits: int) -> sympy.Expr:
    """A SymPy Float that prints as the ball's midpoint, correctly rounded to ``digits`` digits."""
    if ball.is_zero():
        return sympy.S.Zero
    libmp = mpmath.libmp
    precision = libmp.dps_to_prec(digits)
    mantissa, exponent = map(int, ball.mid().man_exp())
    printed = libmp.to_str(libmp.from_man_exp(mantissa, exponent), digits)
    # Rounding to binary first can move the last printed digit; one of the two neighbours keeps it.
    for rounding in "nfc":
        nearest = libmp.from_man_exp(mantissa, exponent, precision, rounding)
        if libmp.to_str(nearest, digits) == printed:
            break
    return sympy.Float._new(nearest, precision, zero=False)


def to_double(ball: arb) -> float:
    """The midpoint, correctly rounded: to zero if it is tiny, and to infinity if it is huge."""
    mantissa, exponent = map(int, ball.mid().man_exp())
    if abs(size := mantissa.bit_length() + exponent) > 1100:
        return math.copysign(math.inf if size > 0 else 0.0, (mantissa > 0) - 0.5)
    try:
        return mantissa / (1 << -exponent) if exponent < 0 else float(mantissa << exponent)
    except OverflowError:
        return math.inf if mantissa > 0 else -math.inf
