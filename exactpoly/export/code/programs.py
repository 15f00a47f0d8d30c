"""The programs for polynomials, a series, a rule and a formula."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import sympy
from sympy import Expr

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.balls import working_precision
from exactpoly.arithmetic.digits import bits_for
from exactpoly.errors import PrecisionError
from exactpoly.export.code.guards import cancels, guarded
from exactpoly.export.code.parameters import CANCELLING, Parameters
from exactpoly.export.code.parametric import parametric
from exactpoly.export.code.precision import midpoint
from exactpoly.export.code.routines import Routines
from exactpoly.export.code.steps import Target
from exactpoly.export.code.tables import as_fraction
from exactpoly.export.code.tree import (
    Function,
    Node,
    Program,
    Set,
    Table,
    variable,
    walk,
)
from exactpoly.families.basis import FamilyBasis
from exactpoly.orthogonal.polynomials import Polynomials
from exactpoly.orthogonal.results import QuadratureRule
from exactpoly.orthogonal.series import Series

_LONGEST_FORMULA = 2000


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
