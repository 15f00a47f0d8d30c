"""Conditions that several families put on their parameters. A symbol counts as real."""

from collections import Counter
from typing import Annotated, TypeAlias

import sympy
from sympy import Expr, I, S

from exactpoly.arithmetic.inputs import Scalar
from exactpoly.arithmetic.symbolic import Condition
from exactpoly.measures.domains import Domain, less

Complex: TypeAlias = Annotated[Scalar, Domain("a number", lambda value: [], real=False)]


def conjugate(value: Expr) -> Expr:
    return value.xreplace({I: -I})


def in_conjugate_pairs(values: list[Expr], others: list[Expr]) -> list[Condition]:
    """Real parts are positive, and ``others`` are the conjugates of ``values``, in any order."""
    wanted, given = ([sympy.expand(v) for v in row] for row in (map(conjugate, values), others))
    positive = [less(S.Zero, sympy.expand(v + conjugate(v)) / 2) for v in (*values, *others)]
    if Counter(wanted) == Counter(given):
        return positive
    return [*positive, *map(sympy.Eq, wanted, given)]


def both_above_or_below(a: Expr, b: Expr, size: Expr) -> list[Condition]:
    """a, b > -1, or else a, b < -N. Where that is open, the side that they are written on."""
    above = [less(S.NegativeOne, value) for value in (a, b)]
    written_negative = not (a + b).is_number and all(
        (v + 1).could_extract_minus_sign() for v in (a, b)
    )
    if sympy.false in above or written_negative:
        return [less(value, -size) for value in (a, b)]
    return above
