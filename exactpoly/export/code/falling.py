"""Run-time care for atoms, where the polynomials are the minimal solution of their recurrence.

There the orthonormal values rise to a peak and then fall, and past the peak the forward recurrence
loses the square of the fall. On a lattice with formulas in n, those degrees come from the continued
fraction of their ratios (Gautschi, SIAM Review 9, 1967). Elsewhere they are NaN.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from fractions import Fraction

from exactpoly.export.code.parameters import Parameters
from exactpoly.export.code.steps import K, N, Steps, T, X
from exactpoly.export.code.tree import (
    NAN,
    ONE,
    OUT,
    ZERO,
    Block,
    Comment,
    For,
    If,
    Node,
    Return,
    Set,
    While,
    builtin,
    constant,
    variable,
)
from exactpoly.measures.measure import Component, Measure
from exactpoly.measures.weight import Weight

#: The index at which the values start to need care.
START = variable("start", "int")
#: The falls of the squared values from which they are mended, and given up.
_MEND, _GIVE_UP = Fraction(1, 10**3), Fraction(1, 10**4)
_FIRST = constant(0, "int")
_U, _V, _W = (variable(name) for name in "uvw")


def with_repair(
    steps: Steps,
    beta: Callable[[Node], Node],
    measure: Measure,
    given: Parameters,
    *,
    repairable: bool,
) -> Steps:
    parts = measure._components()
    if parts is not None and all(
        isinstance(p.weight, Weight) and not p.weight._discrete for p in parts
    ):
        return steps
    lattice = (
        parts[0]
        if repairable and parts and len(parts) == 1 and isinstance(parts[0].weight, Weight)
        else None
    )

    def step(k: Node, above: int = 1) -> Block:
        """Of the orthonormal recurrence. beta[k] stands in for the next where that is not known."""
        ahead = (T - steps.b(k)) * _U - builtin("sqrt", abs(beta(k))) * _V
        return [Set(_W, ahead / builtin("sqrt", abs(beta(k + above)))), Set(_V, _U), Set(_U, _W)]

    peak, size = variable("peak", "int"), variable("size")
    rise = [Set(size, abs(_U)), Set(_V, _V / size), Set(_U, _U / size), Set(peak, K)]
    fall = If((_MEND if lattice else _GIVE_UP) > _U * _U + _V * _V, [Return(peak + 1)])
    body = [
        *(_unless_an_atom(lattice, given) if lattice else ()),
        *(Set(T, steps.variable(X)), Set(_U, ONE), Set(_V, ZERO), Set(peak, _FIRST)),
        For(K, constant(1, "int"), N, [*step(K - 1), If(abs(_U) > 1, rise), fall]),
        If(N > 1, [*step(N - 1, 0), fall]),
        Return(_FIRST),
    ]
    about = "The degree after the peak, if the values at x fall far from it; otherwise 0."
    special = given.function("fall", about, [N, X], body, "int")
    if lattice:
        repair, note = (
            _backward(steps, beta, step, measure, given),
            "are taken from the backward recurrence",
        )
    else:
        repair, note = [For(K, START, N + 1, [Set(OUT[K], NAN)])], "are NaN"
    notes = [
        *steps.notes,
        f"At a point of the support, degrees at which the recurrence is unstable {note}.",
    ]
    return dataclasses.replace(steps, special=special, repair=repair, notes=notes)


def _unless_an_atom(part: Component, given: Parameters) -> Block:
    code, y, weight = given.code(), variable("y"), part.weight
    assert isinstance(weight, Weight)
    atom = code(part.scale) * y + code(part.shift) if part.shift else code(part.scale) * y
    slack = constant(8 * given.target.precision.roundoff) * (
        abs(X) + abs(code(part.shift)) if part.shift else abs(X)
    )
    tests = [abs(X - atom) <= slack]
    for end, side in ((weight.a, 1), (weight.b, -1)):
        if not end.is_infinite:
            tests.append(code(end) <= y if side > 0 else y <= code(end))
    place = (X - code(part.shift) if part.shift else X) / code(part.scale)
    return [Set(y, builtin("round", place)), *(If(~test, [Return(_FIRST)]) for test in tests)]


def _backward(
    steps: Steps,
    beta: Callable[[Node], Node],
    step: Callable[[Node], Block],
    measure: Measure,
    given: Parameters,
) -> Block:
    top, ratio, below = variable("top", "int"), variable("ratio"), variable("below")
    roundoff, size = given.target.precision.roundoff, measure._size()
    going = abs(_U) < 1 / roundoff
    if size is not None and not size.is_infinite:
        going &= builtin("real", top) + 1 < given.code()(size)
    return [
        Comment("Go on until a growing solution swamps this one, or the support ends."),
        *(Set(top, N), Set(_U, ONE), Set(_V, ZERO)),
        While(going, [*step(top), Set(top, top + 1)]),
        Comment("Then back, by the ratios of neighbouring degrees."),
        Set(ratio, ZERO),
        For(
            K,
            START,
            top + 1,
            [
                Set(below, T - steps.b(K) - ratio),
                If(
                    abs(below) <= 0,
                    [Set(below, constant(roundoff**2) * builtin("sqrt", beta(START)))],
                ),
                Set(ratio, beta(K) / below),
                If(K <= N, [Set(OUT[K], ratio * steps.a(K - 1))]),
            ],
            backward=True,
        ),
        For(K, START, N + 1, [Set(OUT[K], OUT[K] * OUT[K - 1])]),
    ]
