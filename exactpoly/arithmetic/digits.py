"""Correct digits: raise the working precision until they show, then round."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import mpmath.libmp
import sympy
from flint import arb

from exactpoly.arithmetic.balls import BallField, UndecidedError, working_precision
from exactpoly.arithmetic.rounding import GROUPS, ROUNDED_INPUT, Loss, assessed
from exactpoly.arithmetic.symbolic.field import ExactField, Field
from exactpoly.arithmetic.symbolic.rational_function import Element
from exactpoly.errors import ClosedFormError, ExactpolyError, LimitError, PrecisionError
from exactpoly.runtime import limits
from exactpoly.runtime.errstate import default_errstate

#: Of a result that has no closed form, where the caller asks for no number of them.
DEFAULT_DIGITS = 15
#: Bits beyond the digits asked for, so that these are nearly always correctly rounded.
_GUARD_BITS = 32
#: The guard bits, and the bits below which a value is zero, for input known only in floats.
_NOISY_GUARD_BITS = 3
_NOISY_ZERO_BITS = 41
#: A value is zero this many bits below twice the bits asked for; or, after a costly integration,
#: that many below the bits asked for.
_ZERO_MARGIN_BITS = 256
_AGREED_ZERO_MARGIN_BITS = 35
_HIGHEST_PRECISION = 2**16
#: The precisions to try before exact arithmetic is asked, or estimates are given up.
_TRIES_BEFORE_EXACT = 5
_TRIES_OF_ESTIMATES = 9
_TRIES_OF_NOISY_ESTIMATES = 5
#: The fraction of the time limit that exact arithmetic gets, to decide whether a value is zero.
_EXACT_FRACTION = 0.2
#: A result is compared to this many more digits than its rounded input has.
_DIGITS_PAST_INPUT = 10


class Wanted(NamedTuple):
    """A value, and how to get the size beside which it may be zero. None: it is never zero."""

    value: Element
    size: Callable[[], arb] | None = None


#: A computation that runs in any field.
Compute: TypeAlias = Callable[[Field], Sequence[Wanted]]


def beside_the_largest(values: Sequence[Element]) -> list[Wanted]:
    """Values of which each may be zero beside the others."""
    return [Wanted(value, lambda: max(abs(arb(v)).mid() for v in values)) for value in values]


class Certified(NamedTuple):
    balls: list[arb]
    #: "certified" if the radii are proved, "agreement" if two precisions agreed, and "rounded
    #: input" if the digits hold only for the input as it was read.
    accuracy: str


def bits_for(digits: int) -> int:
    return math.ceil(digits * math.log2(10)) + _GUARD_BITS


def precisions(least: int, most: int) -> list[int]:
    """Precisions from one fixed ladder (128, 192, 256, 384, ...), so that caches are hit."""
    ladder = (step << shift for shift in range(6, 40) for step in (2, 3))
    return [p for p in ladder if least <= p <= max(most, 4 * least)]


class _Goal(NamedTuple):
    """When a ball is narrow enough."""

    bits: int
    #: A value this many bits below its size counts as zero.
    zero_bits: int
    relative: bool
    noisy: bool

    @staticmethod
    def of(digits: int, *, noisy: bool, relative: bool, agreed: bool) -> "_Goal":
        bits = bits_for(digits)
        zero_bits = 2 * bits + _ZERO_MARGIN_BITS if relative else bits
        if noisy:
            bits -= _GUARD_BITS - _NOISY_GUARD_BITS
            zero_bits = _NOISY_ZERO_BITS
        if agreed:
            zero_bits = min(zero_bits, bits + _AGREED_ZERO_MARGIN_BITS)
        return _Goal(bits, zero_bits, relative, noisy)

    def met(self, wanted: Sequence[Wanted] | None, precision: int) -> list[arb] | None:
        """The balls, with 0 for those that count as zero; None unless all are narrow enough."""
        if wanted is None:
            return None
        balls = []
        for value, size in wanted:
            ball = arb(value)
            if ball.is_finite() and ball.rel_accuracy_bits() >= self.bits:
                balls.append(ball)
            elif size is None or precision < self.zero_bits:
                return None
            elif (ball.contains(0) or self.noisy) and _is_below(ball, size(), self.zero_bits):
                balls.append(arb(0))
            elif not self.relative and _is_below(ball.rad(), size(), self.bits):
                balls.append(ball)
            else:
                return None
        return balls


def _is_below(value: arb, size: arb, bits: int) -> bool:
    return abs(value) * arb(2) ** bits < abs(size)


@default_errstate
def certify(
    compute: Compute,
    digits: int,
    *,
    loss: int,
    exact: ExactField,
    noisy: bool = False,
    relative: bool = True,
    agreed: bool = False,
) -> Certified:
    """The values of ``compute``, each to ``digits`` significant digits.

    No ball shows that a value is zero. Exact arithmetic is asked; where that is out of reach, a
    value counts as zero once it is below 10**-(2*digits + 96) of its size.

    Parameters
    ----------
    loss
        A first guess at the bits that the computation loses.
    exact
        The field to ask whether a value is zero.
    noisy
        The input holds rounding errors that no precision removes.
    relative
        If false, the digits count from a value's size where it has one, as for work in floats.
    agreed
        The radii already hold the gap between two rules of a costly integration. No second
        precision is tried, and a value is zero below 10**-(digits + 20) of its size.
    """
    goal = _Goal.of(digits, noisy=noisy, relative=relative, agreed=agreed)
    balls, field = _raise_precision(compute, goal, digits, loss, exact, agreed)
    accuracy = "certified" if field.rigorous else "agreement"
    if field.input_digits:
        with assessed() as assessment:
            surviving, has_noise = _surviving_digits(compute, balls, field.precision, relative)
            is_short = surviving < min(digits, assessment.shown or digits)
            if is_short or has_noise:
                assessment.losses.append(Loss(surviving if is_short else None, has_noise))
                accuracy = ROUNDED_INPUT
    return Certified(balls, accuracy)


def _raise_precision(
    compute: Compute, goal: _Goal, digits: int, loss: int, exact: ExactField, agreed: bool
) -> tuple[list[arb], BallField]:
    """Balls that meet the goal, and the last field that they were computed in."""
    previous: list[Wanted] | None = None
    exact_is_untried = True
    for tries, precision in enumerate(
        precisions(goal.bits + _GUARD_BITS + loss, _HIGHEST_PRECISION), 1
    ):
        with working_precision(precision) as field:
            latest = _in_balls(compute, field)
            # An estimated radius is not trusted alone: it has to cover the last precision's value.
            trusted = latest if field.rigorous or agreed else _unions(latest, previous)
            balls = goal.met(trusted, precision)
        previous = latest

        if not field.rigorous:
            if balls is not None:
                return balls, field
            if tries >= (_TRIES_OF_NOISY_ESTIMATES if goal.noisy else _TRIES_OF_ESTIMATES):
                break
            continue

        assumed_zero = balls is not None and goal.relative and _straddles_zero(latest or [])
        stalled = balls is None and tries >= _TRIES_BEFORE_EXACT
        if exact_is_untried and (assumed_zero or stalled):
            exact_is_untried = False
            balls = _exactly(compute, exact, goal.bits) or balls
        if balls is not None:
            return balls, field
    cause = (
        "The density is known only in double precision; ask for fewer digits or a lower degree."
        if goal.noisy
        else "A value that has to be positive may be zero or not real."
    )
    raise PrecisionError(f"{digits} digits could not be shown with {precision} bits. {cause}")


def _in_balls(compute: Compute, field: BallField) -> list[Wanted] | None:
    try:
        return [Wanted(arb(value), size) for value, size in compute(field)]
    except UndecidedError:
        return None


def _unions(latest: list[Wanted] | None, previous: list[Wanted] | None) -> list[Wanted] | None:
    if latest is None or previous is None:
        return None
    pairs = zip(latest, previous, strict=True)
    return [Wanted(arb(new.value).union(old.value), new.size) for new, old in pairs]


def _straddles_zero(wanted: list[Wanted]) -> bool:
    return any(arb(value).contains(0) and not arb(value).is_zero() for value, _ in wanted)


def _exactly(compute: Compute, field: ExactField, bits: int) -> list[arb] | None:
    try:
        with limits.timed(_EXACT_FRACTION):
            return [field.enclose(w.value, bits) for w in compute(field)]
    except (LimitError, ClosedFormError, PrecisionError):
        return None


def _surviving_digits(
    compute: Compute, balls: list[arb], precision: int, relative: bool
) -> tuple[int, bool]:
    """Those of the worst value, under the rounding of the input; see `rounding`.

    A value that the rounding can make zero is noise, and its digits count from its size. The flag
    says that there is one.
    """
    errors = [arb(0)] * len(balls)
    sizes: list[Callable[[], arb] | None] = []
    for group in range(GROUPS):
        with working_precision(precision, group) as field:
            try:
                moved = _in_balls(compute, field)
            except ExactpolyError:  # Within the rounding there is no result at all.
                moved = None
            if moved is None or len(moved) != len(balls):
                return 0, False
            sizes = [size for _, size in moved]
            for k, (ball, (value, _)) in enumerate(zip(balls, moved, strict=True)):
                if not (change := value - ball).contains(0) or not change.is_finite():
                    errors[k] += abs(change)
    fewest, has_noise = precision, False
    with working_precision(precision):
        for ball, error, size in zip(balls, errors, sizes, strict=True):
            if error.is_zero():
                continue
            unit, is_noise = abs(ball), not abs(ball) > error
            if size is not None and (is_noise or not relative):
                unit = unit.max(abs(size()))
                has_noise |= is_noise and relative and not ball.is_zero()
            digits = float((unit / error).log_base(10)) if unit > error else 0
            fewest = min(fewest, math.floor(digits))
    return fewest, has_noise


def exact_accuracy(field: ExactField, in_digits: Callable[[int], object]) -> str:
    """The accuracy of a result from ``field``. ``in_digits`` certifies the same values.

    A fraction shows all its digits, so any dependence on rounded input is a loss.
    """
    if not field.input_digits:
        return "exact"
    with assessed() as assessment:
        before = len(assessment.losses)
        try:
            with limits.untimed():
                in_digits(field.input_digits + _DIGITS_PAST_INPUT)
        except ExactpolyError:  # It holds symbols.
            assessment.losses.append(Loss(None))
        return ROUNDED_INPUT if len(assessment.losses) > before else "exact"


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
