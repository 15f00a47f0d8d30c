"""The program for the probabilities of a Pearson fit."""

from fractions import Fraction
from itertools import islice

from flint import arb

from exactpoly.arithmetic.balls import BallField, working_precision
from exactpoly.arithmetic.digits import Wanted, certify
from exactpoly.arithmetic.symbolic import ExactField, Field
from exactpoly.errors import ClosedFormError
from exactpoly.export.code import ir
from exactpoly.export.code.precision import midpoint
from exactpoly.export.code.recurrence.steps import Target
from exactpoly.pearson.fitted_law import Fit, solution_of

_LISTED_EACH_WAY, _FARTHEST_MARK = 64, 2000


def of_fit(fit: Fit, target: Target) -> ir.Program:
    """Listed as far as the ratio has zeros or poles, and multiplied up by it beyond."""
    solution, precision, (lo, hi) = solution_of(fit), target.precision, fit.support
    with working_precision(128) as field:
        rough = solution.ratio(field)
        middle = int(float(rough.mean))
        marks = [middle, *(m for m in rough.telling_integers() if abs(m - middle) < _FARTHEST_MARK)]
    first = int(max(lo, min(marks) - _LISTED_EACH_WAY))
    last = int(min(hi, max(marks) + _LISTED_EACH_WAY))

    def compute(field: Field) -> list[Wanted]:
        if not isinstance(field, BallField):
            raise ClosedFormError("The table of a fit is made in balls.")
        ratio, start = solution.ratio(field), solution.probability(field, first)
        listed = [
            Wanted(start * term) for _, term in islice(ratio.terms_from(first, 1), last - first + 1)
        ]
        rows = [
            [*row, *[arb(0)] * (max(len(ratio.q), len(ratio.a)) - len(row))]
            for row in (ratio.q, ratio.a)
        ]
        return [*listed, *(Wanted(c, lambda: arb(1)) for c in (ratio.mean, *rows[0], *rows[1]))]

    numbers = list(
        map(midpoint, certify(compute, precision.digits + 10, loss=32, exact=ExactField()).balls)
    )
    table = ir.Table(
        "listed", [precision.rounded(v, flush=True) for v in numbers[: last - first + 1]]
    )
    mean, *both = numbers[last - first + 1 :]
    r, j, value, t = (ir.variable(name) for name in ("r", "j", "value", "t"))
    below, above = (_polynomial(row, t) for row in (both[: len(both) // 2], both[len(both) // 2 :]))
    far = min(10**7, 2 ** (precision.bits // 2))
    body: list[ir.Statement] = [
        ir.If(~(abs(r) <= precision.largest), [ir.Return(ir.NAN)]),
        ir.If(abs(r - ir.builtin("round", r)) > 0, [ir.Return(ir.ZERO)]),
    ]
    for end, edge, side in ((lo, first, -1), (hi, last, 1)):
        beyond = r < edge if side < 0 else r > edge
        if end == edge:
            body.append(ir.If(beyond, [ir.Return(ir.ZERO)]))
            continue
        if side < 0:
            step = [ir.Set(t, j - mean), ir.Set(value, value * below / above), ir.Set(j, j - 1)]
        else:
            step = [ir.Set(j, j + 1), ir.Set(t, j - mean), ir.Set(value, value * above / below)]
        if end.is_infinite:
            outside = []
        else:
            outside = [ir.If(r < int(end) if side < 0 else r > int(end), [ir.Return(ir.ZERO)])]
        small = ir.If(value < precision.smallest, [ir.Return(ir.ZERO)])
        onward = ir.While(
            j > r if side < 0 else j < r,
            [*step, small, ir.If(abs(j - edge) > far, [ir.Return(ir.NAN)])],
        )
        at_the_edge = [ir.Set(value, table[edge - first]), ir.Set(j, ir.constant(edge))]
        body.append(ir.If(beyond, [*outside, *at_the_edge, onward, ir.Return(value)]))
    body.append(ir.Return(table[ir.builtin("index", r - first if first else r, kind="int")]))
    about = [f"The probabilities from {first} to {last} are correctly rounded."]
    if (first, last) != (lo, hi):
        about.append(
            f"Each step beyond them adds a rounding error, and more than {far} steps give NaN."
        )
    return ir.Program(about, [ir.Function("", "The probability of r.", [r], body, public=True)])


def _polynomial(row: list[Fraction], t: ir.Node) -> ir.Node:
    value = ir.constant(row[-1])
    for c in reversed(row[:-1]):
        value = value * t + c
    return value
