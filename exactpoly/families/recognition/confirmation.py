"""The test of a guessed recurrence on many more terms than it was made from.

The parameters get generic rational values. The terms are then exact if that is quick, and otherwise
balls, whose cost does not grow with the formulas of the moments.
"""

from collections.abc import Iterator
from contextlib import suppress

import sympy
from sympy import Expr
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from exactpoly import errors
from exactpoly.arithmetic.balls import working_precision
from exactpoly.arithmetic.digits import bits_for
from exactpoly.arithmetic.enclosure import enclose
from exactpoly.arithmetic.symbolic import Element, ExactField
from exactpoly.families.recognition.closed_form_result import ClosedForm
from exactpoly.measures.conditions import samples
from exactpoly.measures.domains import admits
from exactpoly.measures.functionals.base import Functional
from exactpoly.orthogonal.core.basis import Basis
from exactpoly.runtime import limits

#: The pairs of terms that every conjecture is tested on, if the measure has that many.
_LEAST_PAIRS = 60
_MOST_PAIRS = 500
_DIGITS = 50
_EXACT_FRACTION = 0.2
#: Bounds on the numerators of the parameters. Large ones let a heavy tail have enough moments.
_NUMERATORS = (90, 900, 9000, 90_000)


def confirmed_pairs(form: ClosedForm, measure: Functional) -> int | None:
    """How many pairs of terms the formulas were tested on; None if one of them fails."""
    wanted = min(_LEAST_PAIRS + _longest_disguise(measure), _MOST_PAIRS)
    values = _generic_values(measure, wanted)
    basis = Basis(measure.substituted(values) if values else measure, "auto")
    count = _available(basis, wanted)
    entries = {index: form.at(index // 2)[1 - index % 2] for index in range(1, count)}
    claimed = {index: e.xreplace(values) for index, e in entries.items() if e is not None}
    if len(claimed) < count - 1:
        return None
    try:
        with suppress(errors.LimitError, errors.ClosedFormError), limits.timed(_EXACT_FRACTION):
            return count // 2 if _holds_exactly(basis, claimed, count) else None
        with limits.untimed():
            return count // 2 if _holds_in_balls(basis, claimed, count) else None
    except (errors.DegreeError, errors.MeasureError):
        return None  # The recurrence ends, and the formulas do not.


def _longest_disguise(measure: Functional) -> int:
    """A factor of degree d can leave the moments of a classical weight unchanged to order d."""
    return max(map(_degree, _formulas(measure)), default=0)


def _formulas(measure: Functional) -> Iterator[Expr]:
    yield from (a for a in measure.arguments().values() if isinstance(a, Expr))
    for part in measure.parts():
        yield from _formulas(part)


def _degree(expr: sympy.Basic) -> int:
    """That of a polynomial, or the frequency of an oscillation, and a rough bound for anything
    else."""
    if not expr.args:
        return int(expr.is_Symbol)
    degrees = list(map(_degree, expr.args))
    if expr.is_Mul:
        return sum(degrees)
    if expr.is_Pow and expr.exp.is_Rational:
        return int(sympy.ceiling(abs(expr.exp) * degrees[0]))
    if isinstance(expr, TrigonometricFunction):
        return degrees[0] * int(sympy.ceiling(abs(expr.args[0].as_coeff_Mul()[0])))
    return max(degrees)


def _generic_values(measure: Functional, pairs: int) -> dict[sympy.Symbol, Expr]:
    """Parameters at which the measure has that many pairs of terms, or all that are listed."""
    order = _available(Basis(measure, "auto"), pairs) - 1
    if not (symbols := measure.symbols(order)):
        return {}
    integers = sympy.Tuple(*_counts(measure)).free_symbols
    for drawn in samples(list(measure.open_conditions(order)), symbols, _NUMERATORS):
        values = {s: sympy.ceiling(v) if s in integers else v for s, v in drawn.items()}
        generic = all(s in integers or s.is_integer or not v.is_Integer for s, v in values.items())
        if generic and all(admits(s, v) for s, v in values.items()):
            return values
    raise errors.ClosedFormError(
        f"A formula for {measure} could not be tested: no parameters were found at which it has "
        f"{pairs} terms. Give the parameters values."
    )


def _counts(measure: Functional) -> list[Expr]:
    return [*measure.integer_parameters(), *(c for part in measure.parts() for c in _counts(part))]


def _available(basis: Basis, pairs: int) -> int:
    """The length of the sequence to that many pairs. Moments in a list are all used."""
    count = 2 * pairs
    while basis.measure.lists_moment(count) and count < 2 * _MOST_PAIRS:
        count += 1
    while True:
        try:
            return basis.engine.require(count // 2, norm=count % 2 == 1)
        except (errors.DegreeError, errors.MomentError):
            count -= 1


def _holds_exactly(basis: Basis, claimed: dict[int, Expr], count: int) -> bool:
    """Term by term, since the terms of a false conjecture may swell beyond reach."""
    field: ExactField = basis.engine.field
    scale, shift = basis.engine.affine_map(field)
    for index, entry in claimed.items():
        term = basis.engine.standardised(field, min(1 << index.bit_length(), count))[index]
        term = scale * term + shift if index % 2 else scale * scale * term
        if not _is_zero(field, term - field(entry)):
            return False
    return True


def _is_zero(field: ExactField, value: Element) -> bool:
    try:
        return field.sign(value) == 0
    except errors.PrecisionError:  # It is zero to thousands of digits.
        return True


def _holds_in_balls(basis: Basis, claimed: dict[int, Expr], count: int) -> bool:
    # Digits that count from the size of a term, since many an alpha is zero.
    balls = basis.certify(
        lambda field: basis.wanted_sequence(field, count), count, _DIGITS, relative=False
    ).balls
    with working_precision(4 * bits_for(_DIGITS)):
        for index, entry in claimed.items():
            beta = balls[min(index + index % 2, (count - 1) // 2 * 2)]
            slack = abs(beta).sqrt() / 10**_DIGITS if index % 2 else 0
            if abs(enclose(entry) - balls[index]) > slack:
                return False
    return True
