"""The high-precision field: Arb's balls, each a midpoint with a proved bound on its error."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import arb, ctx, fmpq
from sympy import Expr

from exactpoly.arithmetic.enclosure import ball_sign, enclose
from exactpoly.arithmetic.rounding import GROUPS, Rounded

# FLINT and mpmath each have one precision for the whole process, so threads take turns.
LOCK = threading.RLock()


class UndecidedError(Exception):
    """The balls are too wide to go on. More precision may help."""


class BallField:
    """Real numbers at one working precision. Get one from `working_precision`."""

    exact = False

    def __init__(self, precision: int, group: int | None = None) -> None:
        self.precision = precision
        #: The group of rounded inputs that is moved by its rounding error, to see what changes.
        self.group = group
        #: The most digits of any rounded input that was read; 0 if all were exact.
        self.input_digits = 0
        self.zero, self.one = arb(0), arb(1)
        #: Cleared by whatever puts an estimate in a radius, as numerical integration does.
        self.rigorous = True

    def __call__(self, value: Expr | int | fmpq) -> arb:
        return enclose(value) if isinstance(value, Expr) else arb(value)

    def rounded(self, term: Rounded, place: int) -> arb:
        """An input that may be rounded, at its place in a list."""
        self.input_digits = max(self.input_digits, term.digits)
        return self(term.value + term.radius if place % GROUPS == self.group else term.value)

    def sign(self, value: arb) -> int:
        sign = ball_sign(value)
        if sign is None:
            raise UndecidedError
        return sign


@contextmanager
def working_precision(bits: int, group: int | None = None) -> Iterator[BallField]:
    """Compute with ``bits`` bits, and leave FLINT's precision as it was."""
    with LOCK:
        before, ctx.prec = ctx.prec, bits
        try:
            yield BallField(bits, group)
        finally:
            ctx.prec = before


def constant_sign(value: Expr) -> int | None:
    """The sign of a constant; None if it is not real or too close to zero to tell."""
    if value.is_Rational:
        return (value.p > 0) - (value.p < 0)
    for bits in (64, 512, 8192):
        with working_precision(bits):
            if (sign := ball_sign(enclose(value))) is not None:
                return sign
    return None
