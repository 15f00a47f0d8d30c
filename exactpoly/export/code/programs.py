"""The program for each thing that can be exported."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from typing import Any

import sympy
from flint import arb
from sympy import Expr

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.balls import BallField, working_precision
from exactpoly.arithmetic.digits import Wanted, bits_for, certify
from exactpoly.arithmetic.exact import ExactField, Field
from exactpoly.errors import ClosedFormError, PrecisionError
from exactpoly.export.code.guards import cancels, guarded
from exactpoly.export.code.parametric import CANCELLING, Parameters, parametric
from exactpoly.export.code.precision import midpoint
from exactpoly.export.code.routines import Routines
from exactpoly.export.code.steps import Target
from exactpoly.export.code.tables import as_fraction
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
    walk,
)
from exactpoly.families.basis import FamilyBasis
from exactpoly.orthogonal.polynomials import Polynomials
from exactpoly.orthogonal.results import QuadratureRule
from exactpoly.orthogonal.series import Series
from exactpoly.pearson.distribution import Fit

_LONGEST_FORMULA = 2000
_LISTED_EACH_WAY, _FARTHEST_MARK = 64, 2000


def of_polynomials(of: Polynomials, n: int | None, normalization: str, target: Target) -> Program:
    given = Parameters(of.measure._symbols(of._basis.require(n or 0, normalization) - 1), target)
    steps = parametric(of, n, normalization, given)
    routines, top, coefficients = (
        Routines(steps, target),
        "n" if n is None else n,
        variable("coefficients", "array"),
    )
    values = routines.values()
    about = (
        f"The sum over the degrees 0 to {top} of coefficient times polynomial, by Clenshaw's rule."
    )
    public = [
        values,
        routines.derivatives(values),
        routines.series("series", about, values, coefficients.__getitem__, coefficients),
        routines.batch(
            f"The polynomial of degree {top} at each of many points.",
            routines.top_degree(),
            routines.last_of(values),
        ),
    ]
    return Program(list(steps.notes), list(public), given.nodes)


def of_series(series: Series, target: Target) -> Program:
    basis, n, normalization = series._basis, series._n, series.normalization
    of = basis._family if isinstance(basis, FamilyBasis) else Polynomials(basis, None)
    given = Parameters(series._sum._symbols, target)
    steps = parametric(of, n, normalization, given, series.conditions)
    coefficient: Callable[[Node], Node]
    if given.symbols:
        if any(cancels(c, (1,)) for c in series.coefficients):
            raise PrecisionError(
                "The coefficients of this series are formulas whose terms cancel too far for "
                "floats. Give its parameters numbers."
            )
        cases = [guarded(given.code(), target.precision, c) for c in series.coefficients]
        steps = replace(steps, notes=list(dict.fromkeys([*steps.notes, CANCELLING])))
        coefficient = given.indexed("coefficient", "That of degree k.", cases[:-1], cases[-1])
    else:
        digits = of.measure._most_digits() or target.precision.digits + 10
        balls = of._basis.certify(series._monic, series._count, digits).balls
        factors = of._basis.factors(n, normalization, digits)
        with working_precision(bits_for(digits)):
            row = [midpoint(c / factor) for c, factor in zip(balls, factors, strict=True)]
        coefficient = Table("coefficients", [target.precision.rounded(c) for c in row]).__getitem__
    routines = Routines(steps, target)
    single = routines.series(
        "", "The series at one point x, by Clenshaw's rule.", routines.values("values"), coefficient
    )
    batch = routines.batch(
        "The series at each of many points.",
        routines.clenshaw(coefficient),
        lambda first, to: [Set(to, single(*first))],
    )
    return Program(list(steps.notes), [single, batch], given.nodes)


def of_rule(rule: QuadratureRule, target: Target) -> Program:
    precision, exact = target.precision, isinstance(rule.nodes[0], Expr)
    if exact:
        symbols = sympy.Tuple(*rule.nodes, *rule.weights).free_symbols
        inputs.require_numbers(symbols, "A table of nodes and weights", "this one")
    wanted = precision.digits + 4
    if not exact and (precision.bits > 53 if rule.digits is None else rule.digits < wanted):
        raise PrecisionError(
            f"This rule has too few digits to be rounded to {precision.name} precision. Ask for "
            f"it with digits={wanted}."
        )

    def table(name: str, column: Any) -> Table:
        values = (
            as_fraction(
                v
                if exact
                else sympy.Rational(sympy.Float(v, precision=bits_for(rule.digits or 17)))
            )
            for v in column
        )
        return Table(name, [precision.rounded(v, flush=name == "weights") for v in values], True)

    about = (
        "The integral of f is about the sum of weights[i] f(nodes[i]). A weight too small for "
        "the format is 0."
    )
    return Program([about], [table("nodes", rule.nodes), table("weights", rule.weights)])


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
    below, above = (_horner(row, t) for row in (both[: len(both) // 2], both[len(both) // 2 :]))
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


def _horner(row: list[Fraction], t: Node) -> Node:
    value = constant(row[-1])
    for c in reversed(row[:-1]):
        value = value * t + c
    return value


def of_formula(expr: Expr, target: Target) -> Program:
    if sympy.count_ops(expr) > _LONGEST_FORMULA or cancels(expr):
        raise PrecisionError(
            "This formula is too long, or its terms cancel too far, to be evaluated in floats. "
            "For a polynomial of high degree, generate code for its family and its degree."
        )
    given = Parameters(expr.free_symbols, target)
    body = given.code().returned(expr)
    used = {item for item in walk(body) if isinstance(item, Node)}
    arguments = sorted(
        (node for node in given.nodes if node in used), key=lambda node: node.args[0] != "x"
    )
    note = (
        "The formula is evaluated as it stands, so near a zero its error is that of its "
        "largest term."
    )
    return Program(
        [note], [Function("", "The value of the formula.", arguments, body, public=True)], arguments
    )
