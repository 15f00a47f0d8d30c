"""The functions that a file of polynomials offers, written once for every language."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from exactpoly.export.code.ir import (
    NAN,
    ONE,
    OUT,
    ZERO,
    Array,
    Block,
    Fill,
    For,
    Function,
    If,
    Node,
    Return,
    Set,
    While,
    builtin,
    constant,
    variable,
)
from exactpoly.export.code.recurrence.backward import START
from exactpoly.export.code.recurrence.steps import K, N, Steps, T, Target, X
from exactpoly.export.code.recurrence.tabulated import near

#: Points in a block of the batch form. Its arrays stay in the processor's first cache.
_BLOCK = 128
_FIRST = constant(0, "int")
_NOW = variable("now")
_BEFORE = variable("before")
_NEXT = variable("following")
_VALUES = variable("values", "array")
_POINTS = variable("x", "points")
_A, _B, _C = (variable(f"{name}k") for name in "abc")


class Sweep(NamedTuple):
    """A recurrence that keeps two values: following = ak (t - bk) now - ck before + ``added``."""

    start: Node
    #: Sets ck for the step k.
    back: Block
    added: Node | None
    backward: bool
    factor: Node


class Routines:
    def __init__(self, steps: Steps, target: Target) -> None:
        self._steps, self._target = steps, target
        fixed = steps.degree is not None
        self._degree: list[Node] = [] if fixed else [N]
        self._length = constant(steps.degree + 1, "int") if steps.degree is not None else N + 1
        self._opening = [Set(N, self._length - 1)] if fixed else []
        self._top = "n" if steps.degree is None else steps.degree

    def _arguments(self, x: Node, *more: Node) -> list[Node]:
        return [*self._degree, x, *self._steps.parameters, *more]

    def _unless_valid(self, block: Block) -> Block:
        return [If(~self._steps.valid(), block)] if self._steps.valid else []

    def values(self, suffix: str = "") -> Function:
        s, lookup, repair = self._steps, [], []
        if s.special and s.atoms:
            copy = For(K, _FIRST, N + 1, [Set(OUT[K], s.atoms.rows[(START - 1) * (N + 1) + K])])
            lookup = [Set(START, s.special()), If(START > 0, [copy, Return()])]
        elif s.special:
            repair = [Set(START, s.special()), If(START > 0, s.repair)]
        step = s.a(K) * (T - s.b(K)) * OUT[K] - s.c(K) * _BEFORE
        body = [
            *self._opening,
            *self._unless_valid([For(K, _FIRST, N + 1, [Set(OUT[K], NAN)]), Return()]),
            *lookup,
            *(Set(T, s.variable(X)), Set(_BEFORE, ZERO), Set(OUT[0], s.first)),
            For(K, _FIRST, N, [Set(OUT[K + 1], step), Set(_BEFORE, OUT[K])]),
            *repair,
        ]
        about = f"The polynomials of degrees 0 to {self._top}, at one point x."
        return Function(suffix, about, self._arguments(X), body, None, self._length, not suffix)

    def derivatives(self, values: Function) -> Function:
        s = self._steps
        order = variable("order", "int")
        m = variable("m", "int")
        lower = variable("lower")
        step = (
            s.a(K) * ((T - s.b(K)) * OUT[K] + builtin("real", m) * s.slope * lower)
            - s.c(K) * _BEFORE
        )
        inner = [Set(_NEXT, step), Set(_BEFORE, OUT[K])]
        inner += [Set(lower, OUT[K + 1]), Set(OUT[K + 1], _NEXT)]
        once = [Set(lower, OUT[0]), Set(OUT[0], ZERO), Set(_BEFORE, ZERO), For(K, _FIRST, N, inner)]
        body = [
            *self._opening,
            Fill(OUT, values()),
            *self._unless_valid([Return()]),
            If(builtin("real", order) < 0, [For(K, _FIRST, N + 1, [Set(OUT[K], NAN)]), Return()]),
            Set(T, s.variable(X)),
            For(m, _FIRST + 1, order + 1, once),
        ]
        about = f"The derivatives of degrees 0 to {self._top} at x; NaN for an order below 0."
        return Function(
            "derivatives", about, self._arguments(X, order), body, None, self._length, True
        )

    def clenshaw(self, coefficient: Callable[[Node], Node]) -> Sweep:
        back = [Set(_C, ZERO), If(K + 1 < N, [Set(_C, self._steps.c(K + 1))])]
        return Sweep(coefficient(N), back, coefficient(K), True, self._steps.first)

    def top_degree(self) -> Sweep:
        return Sweep(self._steps.first, [Set(_C, self._steps.c(K))], None, False, ONE)

    def _swept(
        self,
        sweep: Sweep,
        t: Node,
        now: Node,
        before: Node,
        around: Callable[[Block], Block] = list,
    ) -> For:
        """The coefficients are fetched once for each k, outside any loop ``around`` the step."""
        s, fetched = self._steps, []

        def held(name: Node, value: Node) -> Node:
            if value not in (ZERO, ONE):
                fetched.append(Set(name, value))
            return value if value in (ZERO, ONE) else name

        step = held(_A, s.a(K)) * (t - held(_B, s.b(K))) * now - _C * before
        if sweep.added is not None:
            step += held(variable("term"), sweep.added)
        inner = [Set(_NEXT, step), Set(before, now), Set(now, _NEXT)]
        return For(K, _FIRST, N, [*fetched, *sweep.back, *around(inner)], sweep.backward)

    def series(
        self,
        suffix: str,
        about: str,
        values: Function,
        coefficient: Callable[[Node], Node],
        *more: Node,
    ) -> Function:
        s, sweep, total, direct = self._steps, self.clenshaw(coefficient), variable("total"), []
        if s.special:
            summed = For(K, _FIRST, N + 1, [Set(total, total + coefficient(K) * _VALUES[K])])
            fill = Fill(_VALUES, values(), self._length)
            direct = [If(s.special() > 0, [fill, Set(total, ZERO), summed, Return(total)])]
        body = [
            *self._opening,
            *self._unless_valid([Return(NAN)]),
            *direct,
            *(Set(T, s.variable(X)), Set(_NOW, sweep.start), Set(_BEFORE, ZERO)),
            self._swept(sweep, T, _NOW, _BEFORE),
            Return(sweep.factor * _NOW),
        ]
        arguments = self._arguments(X, *more)
        return Function(suffix, about, arguments, body, public=True, reads=self._length)

    def batch(
        self, about: str, sweep: Sweep, single: Callable[[Sequence[Node], Node], Block]
    ) -> Function:
        """``single`` sets a target to the result at one point, given the leading arguments."""
        s, count, i = self._steps, builtin("length", _POINTS, kind="size"), variable("i", "size")
        start, out = constant(0, "size"), variable("out", "points")
        mended: Block = []
        if s.special and s.atoms and sweep.added is None and self._target.vectorized:
            row = variable("row", "int")
            is_listed = near(_POINTS, s.atoms.points[row], self._target.precision)
            value = builtin("where", is_listed, s.atoms.rows[row * (N + 1) + N], out)
            mended = [For(row, _FIRST, _FIRST + len(s.atoms.points.values), [Set(out, value)])]
        elif s.special:
            special = s.special(*(_POINTS[i] if a == X else a for a in s.special.arguments))
            mended = [
                For(i, start, count, [If(special > 0, single([*self._degree, _POINTS[i]], out[i]))])
            ]
        refusal = self._unless_valid([For(i, start, count, [Set(out[i], NAN)]), Return()])
        vectorized = self._target.vectorized
        work = self._on_arrays(sweep, out) if vectorized else self._in_blocks(sweep, out, count)
        body = [*self._opening, *refusal, *work, *mended]
        return Function("batch", about, self._arguments(_POINTS), body, None, count, True)

    def last_of(self, values: Function) -> Callable[[Sequence[Node], Node], Block]:
        return lambda first, target: [
            Fill(_VALUES, values(*first), self._length),
            Set(target, _VALUES[N]),
        ]

    def _on_arrays(self, sweep: Sweep, out: Node) -> Block:
        t = self._steps.variable(variable("x"))
        opening = [Set(T, t), Set(_NOW, sweep.start + 0 * T), Set(_BEFORE, ZERO)]
        return [*opening, self._swept(sweep, T, _NOW, _BEFORE), Set(out, sweep.factor * _NOW)]

    def _in_blocks(self, sweep: Sweep, out: Node, count: Node) -> Block:
        """The inner loop has a fixed length and no step depends on another, so it is vectorised."""
        done, width, j = (variable(name, "size") for name in ("done", "width", "j"))
        t, now, before = arrays = [variable(name, "array") for name in ("ts", "nows", "befores")]
        start, block, initial = constant(0, "size"), constant(_BLOCK, "size"), variable("initial")
        one_block = [
            Set(width, count - done),
            If(width > block, [Set(width, block)]),
            For(j, start, block, [Set(t[j], ZERO), Set(now[j], initial), Set(before[j], ZERO)]),
            For(j, start, width, [Set(t[j], self._steps.variable(_POINTS[done + j]))]),
            self._swept(
                sweep, t[j], now[j], before[j], lambda inner: [For(j, start, block, inner)]
            ),
            For(j, start, width, [Set(out[done + j], sweep.factor * now[j])]),
            Set(done, done + width),
        ]
        room = (Array(a, block) for a in arrays)
        return [*room, Set(initial, sweep.start), Set(done, start), While(done < count, one_block)]
