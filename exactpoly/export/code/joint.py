"""The program for polynomials in several variables: their recurrence, written out line by line."""

import math
from functools import cache

import numpy as np
import sympy
from sympy import Expr

from exactpoly.arithmetic.digits import to_double
from exactpoly.display import printers
from exactpoly.errors import InputError, LimitError, PrecisionError
from exactpoly.export.code import ir
from exactpoly.export.code.cancellation import guarded
from exactpoly.export.code.ir import OUT, Function, Node, Set, Statement
from exactpoly.export.code.parameters import CANCELLING, Parameters, is_integer
from exactpoly.export.code.precision import Precision, midpoint
from exactpoly.export.code.recurrence.steps import K, Target
from exactpoly.export.code.recurrence.tabulated import digits_for, tolerance
from exactpoly.measures.conditions import sample
from exactpoly.orthogonal.joint.engine import JointEngine
from exactpoly.orthogonal.joint.float_recurrence import (
    Line,
    Scheme,
    gaps,
    in_balls,
    probes,
    scheme_entries,
    scheme_of,
)
from exactpoly.orthogonal.joint.to_sympy import Writing

_MOST_POLYNOMIALS, _MOST_FORMULAS = 300, 400
_VALUES, _TOTAL = ir.variable("values", "array"), ir.variable("total")


def of_joint(engine: JointEngine, n: int, kind: str, target: Target) -> ir.Program:
    measure, d = engine.measure, engine.measure.dimension()
    if math.comb(n + d, d) > _MOST_POLYNOMIALS:
        raise LimitError(f"Code can hold {_MOST_POLYNOMIALS} polynomials. Ask for a lower degree.")
    given, conditions = Parameters(measure.symbols(2 * n), target), measure.open_conditions(2 * n)
    for condition in conditions:
        if condition.has(*measure.variables):
            raise InputError(
                f"{measure} needs {printers.text(condition)} all over its region, which code "
                "cannot check. Give the parameters numbers."
            )
    counts = [count for count in measure.integer_parameters() if count.free_symbols]
    integers = [is_integer(c) for c in counts]
    if given.symbols:
        scheme = _in_formulas(engine, n, kind, given)
        trial = sample(conditions, given.symbols)
        trial |= {s: sympy.ceiling(trial[s]) for count in counts for s in count.free_symbols}
        _require_stability(JointEngine(measure.substituted(trial)), n, kind, target.precision)
    else:
        _require_stability(engine, n, kind, target.precision)
        balls = in_balls(
            engine, n, kind, digits_for(measure, target.precision), target.precision.bits
        )
        scheme = balls.mapped(lambda ball: ir.constant(target.precision.rounded(midpoint(ball))))
    x, count = [ir.parameter(s.name) for s in measure.variables], len(scheme.keys)
    arguments, length = [*x, *given.nodes], ir.constant(count, "int")
    valid = given.valid([*conditions, *integers])

    def function(
        suffix: str, about: str, body: list[Statement], size: int, public: bool = True
    ) -> Function:
        end = ir.constant(size, "int")
        all_nan = ir.For(K, ir.constant(0, "int"), end, [Set(OUT[K], ir.NAN)])
        refusal = [ir.If(~valid(), [all_nan, ir.Return()])] if valid else []
        return Function(suffix, about, arguments, [*refusal, *body], None, end, public)

    about = f"The {count} polynomials of degrees 0 to {n}, at one point."
    # A variable that is constant on the support is in no polynomial, and compilers warn of that.
    idle = (0 * x[axis] for axis in range(d) if all(line.axis != axis for line in scheme.lines))
    steps = [Set(OUT[0], sum(idle, scheme.first)), *_lines(scheme, x, 0)]
    values = function("", about, steps, count)
    slopes: list[Statement] = [ir.Fill(_VALUES, values(), length)]
    for axis in range(d):
        slopes += [Set(OUT[axis * count], ir.ZERO), *_lines(scheme, x, axis * count, axis)]
    of_gradient = "Their derivatives: all by the first variable, then by the next."
    gradient = function("gradient", of_gradient, slopes, d * count)
    if scheme.mixing:
        inner = function("cholesky", "The basis that the recurrence gives.", steps, count, False)
        slopes[0] = ir.Fill(_VALUES, inner(), length)
        below = function("slopes", "The derivatives of that basis.", slopes, d * count, False)
        values = function("", about, _mixed(scheme, inner, 1), count)
        gradient = function("gradient", gradient.about, _mixed(scheme, below, d), d * count)
    coefficients = ir.variable("coefficients", "array")
    summed = ir.For(
        K, ir.constant(0, "int"), length, [Set(_TOTAL, _TOTAL + coefficients[K] * _VALUES[K])]
    )
    body = [ir.Fill(_VALUES, values(), length), Set(_TOTAL, ir.ZERO), summed, ir.Return(_TOTAL)]
    of_series, taken = "The sum of coefficient times polynomial.", [*arguments, coefficients]
    series = Function("series", of_series, taken, body, public=True, reads=length)
    monomials = (printers.text(sympy.Mul(*map(pow, measure.variables, key))) for key in scheme.keys)
    notes = [f"In order, their leading monomials are {', '.join(monomials)}."]
    if needs := [*map(printers.text, conditions), *(f"{c} is an integer" for c in counts)]:
        notes.append(f"The result is NaN unless {', '.join(needs)}.")
    return ir.Program(
        notes + [CANCELLING] * bool(given.symbols), [values, gradient, series], arguments
    )


def _lines(scheme: Scheme, x: list[Node], start: int, by: int | None = None) -> list[Statement]:
    """The recurrence from the place ``start``, or its derivative by one variable."""
    steps: list[Statement] = []
    for i, (axis, source, scale, centre, parts) in enumerate(scheme.lines, start + 1):
        value = (x[axis] - centre) * OUT[start + source]
        steps.append(Set(_TOTAL, scale * (value + _VALUES[source] if axis == by else value)))
        steps += [Set(_TOTAL, _plus(_TOTAL, part, OUT[start + j], -1)) for j, part in parts]
        steps.append(Set(OUT[i], _TOTAL))
    return steps


def _plus(total: Node, factor: Node, value: Node, side: int) -> Node:
    factor, side = (factor.args[0], -side) if factor.op == "negative" else (factor, side)
    return total + factor * value if side > 0 else total - factor * value


def _mixed(scheme: Scheme, source: Function, times: int) -> list[Statement]:
    count = len(scheme.keys)
    steps: list[Statement] = [ir.Fill(_VALUES, source(), source.length)]
    for start in range(0, times * count, count):
        for i, ((first, factor), *rest) in enumerate(scheme.mixing, start):
            steps.append(Set(_TOTAL, factor * _VALUES[start + first]))
            steps += [Set(_TOTAL, _plus(_TOTAL, c, _VALUES[start + j], 1)) for j, c in rest]
            steps.append(Set(OUT[i], _TOTAL))
    return steps


def _in_formulas(engine: JointEngine, n: int, kind: str, given: Parameters) -> Scheme:
    """Each coefficient that holds a parameter is a function, which is NaN where it cancels."""
    entries = Writing(engine, None).numbers(n, kind, lambda basis: scheme_entries(basis, n, kind))
    exact, code, made = scheme_of(entries.values, kind), given.code(), list[Function]()

    @cache
    def node(value: Expr, size: Expr = sympy.S.Zero) -> Node:
        if not value.free_symbols:
            return code(value)
        if len(made) == _MOST_FORMULAS:
            raise LimitError("These formulas are too many for code. Give the parameters numbers.")
        body = guarded(code, given.target.precision, value, size)
        made.append(
            given.function(f"c{len(made) + 1}", "A coefficient of the recurrence.", [], body)
        )
        return made[-1]()

    sizes = exact.sizes
    lines = []
    for size_i, (axis, source, scale, centre, parts) in zip(sizes[1:], exact.lines, strict=True):
        head = node(scale), node(centre, size_i / (scale * sizes[source]))
        lines.append(Line(axis, source, *head, [(j, node(c, size_i / sizes[j])) for j, c in parts]))
    mixing = [[(j, node(c, sympy.S.One)) for j, c in row] for row in exact.mixing]
    return Scheme(exact.keys, node(exact.first), lines, sizes, mixing)


def _require_stability(engine: JointEngine, n: int, kind: str, precision: Precision) -> None:
    """Errors grow in proportion to the roundoff, so doubles can speak for every precision."""
    scheme, nudge = in_balls(engine, n, kind, 17, 53).mapped(to_double), 2.0**-50
    growth = np.max(gaps(scheme, probes(engine.measure, scheme), nudge)[1]) / nudge
    if not 4 * growth * precision.roundoff <= tolerance(n, precision):
        raise PrecisionError(
            f"At degree {n} the recurrence of {engine.measure} makes rounding errors {growth:.2g} "
            "times larger. Ask for a lower degree."
        )
