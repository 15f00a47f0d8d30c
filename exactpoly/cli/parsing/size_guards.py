"""Checks before SymPy is handed a typed power or function, since it works them out at once."""

from collections.abc import Callable
from contextlib import suppress

import sympy
from mpmath.libmp import NoConvergence
from sympy import Expr

from exactpoly.arithmetic.balls import working_precision
from exactpoly.arithmetic.enclosure import enclose
from exactpoly.arithmetic.symbolic.safe_factor import power_of
from exactpoly.errors import LimitError
from exactpoly.runtime import limits


def _magnitude(value: Expr) -> float:
    """The largest number among the terms' coefficients, roughly."""
    sizes = [0.0]
    with working_precision(64):
        for term in sympy.Add.make_args(value):
            number = sympy.Mul(*(f for f in sympy.Mul.make_args(term) if f.is_number))
            if number.is_finite and (ball := enclose(number)).is_finite():
                sizes.append(float(abs(ball)))
    return max(sizes)


def check_size(values: list[Expr], fraction: float, what: str) -> None:
    """Against a fraction of the limit on exponents."""
    most = fraction * limits.current().exponent
    if any(_magnitude(v if v.is_number else v.as_coeff_Add()[0]) > most for v in values):
        raise limits.passed(f"{what} may be {most:,.0f} at most", "exponent")


def _bits(value: Expr) -> int:
    return max((max(abs(n.p), n.q).bit_length() for n in value.atoms(sympy.Rational)), default=0)


def _check_bits(bits: float, fraction: float, what: str) -> None:
    if bits > fraction * limits.current().exponent:
        raise limits.passed(f"{what} in the formula is a number too long to work with", "exponent")


def evaluated(function: Callable[..., Expr], *arguments: object, name: str) -> Expr | None:
    """None if SymPy fails. No check of sizes foresees all that it works out, so it is timed."""

    def task() -> list[Expr | None]:
        try:
            return [function(*arguments)]
        except (ArithmeticError, NoConvergence, NotImplementedError, TypeError, ValueError):
            return [None]

    with limits.timed(), suppress(LimitError):
        if finished := limits.attempt(task, limits.remaining()):
            return finished[0]
    seconds = limits.current().seconds
    raise limits.passed(f"Evaluating {name} takes more than {seconds:g} seconds", "seconds")


def raised(base: Expr, exponent: Expr) -> Expr:
    if base.is_Integer and base != 0 and exponent is sympy.S.NegativeInfinity:
        return (1 / base) ** sympy.oo  # SymPy 1.14 builds a malformed rational here.
    check_size([exponent], 10 if base is sympy.E else 1, "An exponent")
    if exponent.is_number and (base is not sympy.E or exponent.has(sympy.log)) and not base.is_Add:
        bits = _bits(exponent if base is sympy.E else base) * max(_magnitude(exponent), 1)
        # SymPy takes a root by searching for factors.
        _check_bits(bits, 10 if exponent.is_Integer else 0.04, "A power")
    power = power_of(base, exponent)
    # A power of a power multiplies the exponents.
    check_size([f.exp for f in sympy.Mul.make_args(power) if f.is_Pow], 1, "An exponent")
    return power


def multiplied(factors: list[Expr]) -> Expr:
    if len(factors) > 1:
        _check_bits(sum(_bits(f.as_coeff_Mul()[0]) for f in factors), 20, "A product")
    return sympy.Mul(*factors)


def added(terms: list[Expr]) -> Expr:
    if len(terms) > 1:
        numbers = (term.as_coeff_Mul()[0] for term in terms)
        _check_bits(sum(n.q.bit_length() for n in numbers if n.is_Rational), 20, "A sum")
    return sympy.Add(*terms)
