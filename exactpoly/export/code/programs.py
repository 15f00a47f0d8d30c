"""The programs for polynomials, a series, a rule and a formula."""

from collections.abc import Callable
from dataclasses import replace

import sympy
from sympy import Expr

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.balls import working_precision
from exactpoly.arithmetic.digits import bits_for
from exactpoly.errors import PrecisionError
from exactpoly.export.code.cancellation import cancels, guarded
from exactpoly.export.code.ir import Function, Node, Program, Set, Table, variable, walk
from exactpoly.export.code.parameters import CANCELLING, Parameters
from exactpoly.export.code.precision import midpoint
from exactpoly.export.code.recurrence.parametric import parametric
from exactpoly.export.code.recurrence.routines import Routines
from exactpoly.export.code.recurrence.steps import Target
from exactpoly.export.code.recurrence.tabulated import as_fraction
from exactpoly.orthogonal.core.basis import Basis
from exactpoly.orthogonal.expansions.series import Series, expansion_of
from exactpoly.orthogonal.results import Column, QuadratureRule

_LONGEST_FORMULA = 2000


def of_polynomials(basis: Basis, n: int | None, normalization: str, target: Target) -> Program:
    given = Parameters(basis.measure.symbols(basis.require(n or 0, normalization) - 1), target)
    steps = parametric(basis, n, normalization, given)
    routines = Routines(steps, target)
    top = "n" if n is None else n
    coefficients = variable("coefficients", "array")
    values = routines.values()
    about = (
        f"The sum over the degrees 0 to {top} of coefficient times polynomial, by Clenshaw's rule."
    )
    of_batch = f"The polynomial of degree {top} at each of many points."
    derivatives = routines.derivatives(values)
    series = routines.series("series", about, values, coefficients.__getitem__, coefficients)
    batch = routines.batch(of_batch, routines.top_degree(), routines.last_of(values))
    public = [values, derivatives, series, batch]
    return Program(list(steps.notes), list(public), given.nodes)


def of_series(series: Series, target: Target) -> Program:
    expansion, normalization = expansion_of(series), series.normalization
    basis, n, given = expansion.basis, expansion.n, Parameters(expansion.symbols, target)
    steps = parametric(basis, n, normalization, given, series.conditions)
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
        digits = basis.measure.most_digits() or target.precision.digits + 10
        balls = basis.certify(expansion.monic, expansion.count, digits).balls
        factors = basis.factors(n, normalization, digits)
        with working_precision(bits_for(digits)):
            row = [midpoint(c / factor) for c, factor in zip(balls, factors, strict=True)]
        coefficient = Table("coefficients", [target.precision.rounded(c) for c in row]).__getitem__
    routines = Routines(steps, target)
    single = routines.series(
        "", "The series at one point x, by Clenshaw's rule.", routines.values("values"), coefficient
    )
    about, sweep = "The series at each of many points.", routines.clenshaw(coefficient)
    batch = routines.batch(about, sweep, lambda first, to: [Set(to, single(*first))])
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

    def table(name: str, column: Column) -> Table:
        bits = bits_for(rule.digits or 17)
        given = (v if exact else sympy.Rational(sympy.Float(v, precision=bits)) for v in column)
        values = map(as_fraction, given)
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
