"""The way in: whatever a caller passes becomes an exact SymPy expression, or an error.

Nothing here evaluates text. SymPy's constructors do, so every outside value passes through
`exact` before SymPy sees it.
"""

import math
import numbers
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Set
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias, TypeGuard

import mpmath
import numpy as np
import sympy
from sympy import Expr, Rational

from exactpoly.errors import InputError, ParameterError
from exactpoly.runtime import limits
from exactpoly.runtime.wording import brief, capitalized, names_of

Number: TypeAlias = int | float | complex | Fraction | Decimal | np.number | mpmath.mpf | Expr
#: Text is a decimal or a fraction, such as "0.1" or "1/3".
Scalar: TypeAlias = Number | str

NOT_FINITE = (sympy.nan, sympy.zoo, sympy.oo, -sympy.oo)
#: An mpf of 53 bits with a binary exponent below this is a double.
DOUBLE_EXPONENTS = 900
_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,15})?", re.ASCII)


def exact(value: object, name: str, *, infinite: bool = False) -> Expr:
    """``value`` as an exact expression. A float means the decimal that was typed."""
    result = _convert(value, name)
    if result.is_Rational or (infinite and result in (sympy.oo, -sympy.oo)):
        return result
    # An infinity may stand inside a finite expression, as the limit of an integral does.
    factors = (f for term in sympy.Add.make_args(result) for f in sympy.Mul.make_args(term))
    if result.has(sympy.nan, sympy.zoo) or any(f in (sympy.oo, -sympy.oo) for f in factors):
        raise InputError(f"{capitalized(name)} must be finite, not {result}.")
    return result


def _convert(value: object, name: str) -> Expr:
    if isinstance(value, float | np.floating):
        if not np.isfinite(value):
            return sympy.nan if np.isnan(value) else sympy.oo if value > 0 else -sympy.oo
        # The str of a NumPy scalar follows the print options, which may cut digits.
        shortest = isinstance(value, float) and float.__repr__(value)
        return decimal(shortest or np.format_float_scientific(value, unique=True))
    if isinstance(value, Expr) and not value.is_Matrix:
        if value.is_Rational:
            return value
        return value.xreplace({f: _typed_decimal(f) for f in value.atoms(sympy.Float)})
    if isinstance(value, numbers.Rational):
        return Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, np.bool_):
        return sympy.Integer(int(value))
    if isinstance(value, Decimal):
        return decimal(str(value)) if value.is_finite() else _convert(float(value), name)
    if isinstance(value, str):
        top, slash, bottom = (part.strip() for part in value.partition("/"))
        if is_decimal(top) and (not slash or is_decimal(bottom)):
            return decimal(top) / decimal(bottom) if slash else decimal(top)
        raise InputError(
            f"{capitalized(name)} is the text {brief(value)}, and text is never evaluated. "
            "Pass a number or a SymPy expression."
        )
    if is_mpf(value):
        _, mantissa, exponent, bits = value._mpf_
        if not mantissa or (bits <= 53 and abs(exponent) < DOUBLE_EXPONENTS):
            return _convert(float(value), name)
        return Rational(sympy.Float(value, precision=bits))
    if isinstance(value, numbers.Complex):
        return _convert(value.real, name) + sympy.I * _convert(value.imag, name)
    if value is np.ma.masked:
        raise InputError(f"{capitalized(name)} is masked. Leave such entries out.")
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return _convert(value[()], name)
    raise InputError(
        f"{capitalized(name)} must be a number or a SymPy expression, not {brief(value)}."
    )


def is_mpf(value: object) -> TypeGuard[mpmath.mpf]:
    """Of any of mpmath's contexts."""
    return hasattr(value, "_mpf_") and not isinstance(value, Expr)


def _typed_decimal(value: sympy.Float) -> Expr:
    double = float(value)
    if value._prec == 53 and double and math.isfinite(double):
        return decimal(repr(double))
    return decimal(str(value))


def is_decimal(text: str) -> bool:
    return _DECIMAL.fullmatch(text) is not None


def decimal(text: str) -> Expr:
    """The rational number that a decimal literal spells."""
    number = Decimal(text)
    if abs(number.adjusted()) > (most := limits.current().exponent):
        raise limits.passed(f"The number {brief(text)} has an exponent beyond {most:g}", "exponent")
    return Rational.from_coprime_ints(*number.as_integer_ratio())


def listed(values: object, name: str) -> list[Any]:
    """The entries of a list, an array or any other ordered collection."""
    if isinstance(values, sympy.MatrixBase):
        return list(values)
    is_a_row = getattr(values, "ndim", 1) == 1
    if isinstance(values, str | bytes | Mapping | Set) or not (
        isinstance(values, Iterable) and is_a_row
    ):
        raise InputError(
            f"{capitalized(name)} must be a list or a one-dimensional array, not {brief(values)}."
        )
    return list(values)


def exact_list(values: object, name: str) -> tuple[Expr, ...]:
    return tuple(exact(v, f"entry {i} of {name}") for i, v in enumerate(listed(values, name)))


def symbol(value: object, name: str) -> sympy.Symbol:
    if not isinstance(value, sympy.Symbol):
        raise InputError(f"{capitalized(name)} must be a SymPy Symbol, not {brief(value)}.")
    return value


def integer(value: object, name: str, *, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(
            f"{capitalized(name)} must be an integer, {least} or more, not {brief(value)}."
        )
    return int(value)


def degree(value: object, name: str = "the degree", *, per_degree: int = 1) -> int:
    number = integer(value, name)
    _within(number, per_degree * limits.current().degree, name, "degree")
    return number


def digits(value: object) -> int | None:
    if value is None:
        return None
    number = integer(value, "the number of digits", least=1)
    _within(number, limits.current().digits, "the number of digits", "digits")
    return number


def _within(number: int, most: float, name: str, limit: str) -> None:
    if number > most:
        raise limits.passed(f"{capitalized(name)} is above the limit of {most:g}", limit)


def choice(value: object, name: str, options: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in options:
        allowed = ", ".join(map(repr, options))
        raise InputError(f"{capitalized(name)} must be one of {allowed}, not {brief(value)}.")
    return value


def probability(value: object, name: str) -> float:
    fraction = exact(value, name)
    if not (fraction.is_Rational and 0 < float(fraction) < 1):
        raise InputError(f"{capitalized(name)} must lie between 0 and 1, and not be {value}.")
    return float(fraction)


def require_numbers(
    symbols: Set[sympy.Symbol], purpose: str, owner: object, advice: str = ""
) -> None:
    if symbols:
        raise ParameterError(
            f"{purpose} needs a number for every parameter, and {owner} leaves "
            f"{names_of(symbols)} free. {advice}".strip()
        )


def require_distinct_names(symbols: Iterable[sympy.Symbol]) -> None:
    for name, count in Counter(s.name for s in set(symbols) if not s.is_Dummy).items():
        if count > 1:
            raise InputError(f"There are two symbols named {name}, with different assumptions.")


def require_aligned(values: Any, counts: Any) -> None:
    """Counts go by their places, and pandas' ``value_counts`` puts them in order of size."""
    if getattr(counts, "name", None) not in ("count", "proportion") or hasattr(values, "iloc"):
        return
    if isinstance(values, Collection) and getattr(values, "ndim", 1) == 1:
        labels = list(counts.index)
        if labels != list(values) and all(label in values for label in labels):
            raise InputError(
                "The counts are labelled with the values in another order. Pass their index as "
                "the values, or sort them by it."
            )
