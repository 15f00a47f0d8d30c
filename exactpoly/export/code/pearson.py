"""The program for the probabilities of a Pearson fit."""

from fractions import Fraction
from itertools import islice
from typing import Any

from flint import arb

from exactpoly.arithmetic.balls import BallField, working_precision
from exactpoly.arithmetic.digits import Wanted, certify
from exactpoly.arithmetic.exact import ExactField, Field
from exactpoly.errors import ClosedFormError
from exactpoly.export.code.precision import midpoint
from exactpoly.export.code.steps import Target
from exactpoly.export.code.tree import (
    NAN,
    ZERO,
    Function,
    If,
    Node,
    Program,
    Return,
    Set,
    Table,
    While,
    builtin,
    constant,
    variable,
)
from exactpoly.pearson.distribution import Fit

_LISTED_EACH_WAY, _FARTHEST_MARK = 64, 2000


def of_fit(fit: Fit, target: Target) -> Program:
    """Listed as far as the ratio has zeros or poles, and multiplied up by it beyond."""
    solution, precision, (lo, hi) = fit._solution, target.precision, fit.support
    with working_precision(128) as field:
        rough = solution.ratio(field)
        middle = int(float(rough.mean))
        marks = [middle, *(m for m in rough.telling_integers() if abs(m - middle) < _FARTHEST_MARK)]
    first, last = (
        int(max(lo, min(marks) - _LISTED_EACH_WAY)),
        int(min(hi, max(marks) + _LISTED_EACH_WAY)),
    )

    def compute(field: Field) -> list[Wanted]:
        if not isinstance(field, BallField):
            raise ClosedFormError("The table of a fit is made in balls.")
        ratio, start = solution.ratio(field), solution.probability(field, first)
        listed = [
            Wanted(start * term) for _, term in islice(ratio.walk(first, 1), last - first + 1)
        ]
        rows = [
            [*row, *[arb(0)] * (max(len(ratio.q), len(ratio.a)) - len(row))]
            for row in (ratio.q, ratio.a)
        ]
        return [*listed, *(Wanted(c, lambda: arb(1)) for c in (ratio.mean, *rows[0], *rows[1]))]

    numbers = list(
        map(midpoint, certify(compute, precision.digits + 10, loss=32, exact=ExactField()).balls)
    )
    table = Table("listed", [precision.rounded(v, flush=True) for v in numbers[: last - first + 1]])
    mean, *both = numbers[last - first + 1 :]
    r, j, value, t = (variable(name) for name in ("r", "j", "value", "t"))
    below, above = (_polynomial(row, t) for row in (both[: len(both) // 2], both[len(both) // 2 :]))
    far = min(10**7, 2 ** (precision.bits // 2))
    body: list[Any] = [
        If(~(abs(r) <= precision.largest), [Return(NAN)]),
        If(abs(r - builtin("round", r)) > 0, [Return(ZERO)]),
    ]
    for end, edge, side in ((lo, first, -1), (hi, last, 1)):
        beyond = r < edge if side < 0 else r > edge
        if end == edge:
            body.append(If(beyond, [Return(ZERO)]))
            continue
        step = (
            [Set(t, j - mean), Set(value, value * below / above), Set(j, j - 1)]
            if side < 0
            else [Set(j, j + 1), Set(t, j - mean), Set(value, value * above / below)]
        )
        outside = (
            []
            if end.is_infinite
            else [If(r < int(end) if side < 0 else r > int(end), [Return(ZERO)])]
        )
        small = If(value < precision.smallest, [Return(ZERO)])
        onward = While(
            j > r if side < 0 else j < r, [*step, small, If(abs(j - edge) > far, [Return(NAN)])]
        )
        body.append(
            If(
                beyond,
                [
                    *outside,
                    Set(value, table[edge - first]),
                    Set(j, constant(edge)),
                    onward,
                    Return(value),
                ],
            )
        )
    body.append(Return(table[builtin("index", r - first if first else r, kind="int")]))
    about = [f"The probabilities from {first} to {last} are correctly rounded."]
    if (first, last) != (lo, hi):
        about.append(
            f"Each step beyond them adds a rounding error, and more than {far} steps give NaN."
        )
    return Program(about, [Function("", "The probability of r.", [r], body, public=True)])


def _polynomial(row: list[Fraction], t: Node) -> Node:
    value = constant(row[-1])
    for c in reversed(row[:-1]):
        value = value * t + c
    return value
