"""Run-time care for atoms, where the polynomials are the minimal solution of their recurrence.

There the orthonormal values rise to a peak and then fall, and past the peak the forward recurrence
loses the square of the fall. On a lattice with formulas in n, those degrees come from the continued
fraction of their ratios (Gautschi, SIAM Review 9, 1967). Elsewhere they are NaN.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from fractions import Fraction

from exactpoly.export.code import ir
from exactpoly.export.code.ir import OUT, If, Node, Set
from exactpoly.export.code.parameters import Parameters
from exactpoly.export.code.recurrence.steps import K, N, Steps, T, X
from exactpoly.measures.formula.base import Formula
from exactpoly.measures.functionals.base import Component, Functional

#: The index at which the values start to need care.
START = ir.variable("start", "int")
#: The falls of the squared values from which they are mended, and given up.
_MEND, _GIVE_UP = Fraction(1, 10**3), Fraction(1, 10**4)
_FIRST = ir.constant(0, "int")
_U, _V, _W = (ir.variable(name) for name in "uvw")


def with_repair(
    steps: Steps,
    beta: Callable[[Node], Node],
    measure: Functional,
    given: Parameters,
    *,
    repairable: bool,
) -> Steps:
    parts = measure.components()
    if parts is not None and all(
        isinstance(p.weight, Formula) and not p.weight.discrete for p in parts
    ):
        return steps
    if repairable and parts and len(parts) == 1 and isinstance(parts[0].weight, Formula):
        lattice = parts[0]
    else:
        lattice = None

    def step(k: Node, above: int = 1) -> ir.Block:
        """Of the orthonormal recurrence. beta[k] stands in for the next where that is not known."""
        ahead = (T - steps.b(k)) * _U - ir.builtin("sqrt", abs(beta(k))) * _V
        return [Set(_W, ahead / ir.builtin("sqrt", abs(beta(k + above)))), Set(_V, _U), Set(_U, _W)]

    peak, size = ir.variable("peak", "int"), ir.variable("size")
    rise = [Set(size, abs(_U)), Set(_V, _V / size), Set(_U, _U / size), Set(peak, K)]
    fall = If((_MEND if lattice else _GIVE_UP) > _U * _U + _V * _V, [ir.Return(peak + 1)])
    body = [
        *(_unless_an_atom(lattice, given) if lattice else ()),
        *(Set(T, steps.variable(X)), Set(_U, ir.ONE), Set(_V, ir.ZERO), Set(peak, _FIRST)),
        ir.For(K, ir.constant(1, "int"), N, [*step(K - 1), If(abs(_U) > 1, rise), fall]),
        If(N > 1, [*step(N - 1, 0), fall]),
        ir.Return(_FIRST),
    ]
    about = "The degree after the peak, if the values at x fall far from it; otherwise 0."
    special = given.function("fall", about, [N, X], body, "int")
    if lattice:
        repair = _backward(steps, beta, step, measure, given)
        note = "are taken from the backward recurrence"
    else:
        repair, note = [ir.For(K, START, N + 1, [Set(OUT[K], ir.NAN)])], "are NaN"
    notes = [
        *steps.notes,
        f"At a point of the support, degrees at which the recurrence is unstable {note}.",
    ]
    return dataclasses.replace(steps, special=special, repair=repair, notes=notes)


def _unless_an_atom(part: Component, given: Parameters) -> ir.Block:
    code, y, weight = given.code(), ir.variable("y"), part.weight
    assert isinstance(weight, Formula)
    atom = code(part.scale) * y + code(part.shift) if part.shift else code(part.scale) * y
    slack = ir.constant(8 * given.target.precision.roundoff) * (
        abs(X) + abs(code(part.shift)) if part.shift else abs(X)
    )
    tests = [abs(X - atom) <= slack]
    for end, side in ((weight.a, 1), (weight.b, -1)):
        if not end.is_infinite:
            tests.append(code(end) <= y if side > 0 else y <= code(end))
    place = (X - code(part.shift) if part.shift else X) / code(part.scale)
    return [Set(y, ir.builtin("round", place)), *(If(~test, [ir.Return(_FIRST)]) for test in tests)]


def _backward(
    steps: Steps,
    beta: Callable[[Node], Node],
    step: Callable[[Node], ir.Block],
    measure: Functional,
    given: Parameters,
) -> ir.Block:
    top, ratio, below = ir.variable("top", "int"), ir.variable("ratio"), ir.variable("below")
    roundoff, size = given.target.precision.roundoff, measure.support_size()
    going = abs(_U) < 1 / roundoff
    if size is not None and not size.is_infinite:
        going &= ir.builtin("real", top) + 1 < given.code()(size)
    tiny = ir.constant(roundoff**2) * ir.builtin("sqrt", beta(START))
    downward = [
        Set(below, T - steps.b(K) - ratio),
        If(abs(below) <= 0, [Set(below, tiny)]),
        Set(ratio, beta(K) / below),
        If(K <= N, [Set(OUT[K], ratio * steps.a(K - 1))]),
    ]
    return [
        ir.Comment("Go on until a growing solution swamps this one, or the support ends."),
        *(Set(top, N), Set(_U, ir.ONE), Set(_V, ir.ZERO)),
        ir.While(going, [*step(top), Set(top, top + 1)]),
        ir.Comment("Then back, by the ratios of neighbouring degrees."),
        Set(ratio, ir.ZERO),
        ir.For(K, START, top + 1, downward, backward=True),
        ir.For(K, START, N + 1, [Set(OUT[K], OUT[K] * OUT[K - 1])]),
    ]
