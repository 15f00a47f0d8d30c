"""A program, in the few constructs that every target language has.

SymPy's own trees will not do here: they reorder sums and products, and the order is the accuracy.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias, dataclass_transform

Operand: TypeAlias = "Node | int | Fraction"


@dataclass(frozen=True)
class Node:
    """``kind`` is "real", "int", "size" (of an array of points), "bool", "array" or "points"."""

    op: str
    args: tuple[Any, ...]
    kind: str = "real"

    @cached_property
    def _hash(self) -> int:
        return hash((self.op, self.args))

    def __hash__(self) -> int:
        return self._hash

    def _with(
        self, op: str, other: Operand, kind: str | None = None, *, swap: bool = False
    ) -> Node:
        right = other if isinstance(other, Node) else constant(other, self.kind)
        return Node(op, (right, self) if swap else (self, right), kind or self.kind)

    def __add__(self, other: Operand) -> Node:
        if (
            isinstance(other, int) and self.kind != "real"
        ):  # Indices are kept short: k, not k - 1 + 1.
            base, known = self._as_offset()
            if base is None:
                return constant(known + other, self.kind)
            if known + other:
                return base._with("-" if known + other < 0 else "+", abs(known + other))
            return base
        return self._with("+", other)

    def _as_offset(self) -> tuple[Node | None, int]:
        if self.op == "integer":
            return None, self.args[0]
        if self.op in "+-" and self.args[1].op == "integer":
            return self.args[0], self.args[1].args[0] * (1 if self.op == "+" else -1)
        return self, 0

    def __sub__(self, other: Operand) -> Node:
        if other == ZERO:
            return self
        if isinstance(other, int) and self.kind != "real":
            return self + -other
        return self._with("-", other)

    def __mul__(self, other: Operand) -> Node:
        if other == ONE:
            return self
        if self == ONE and isinstance(other, Node):
            return other
        return self._with("*", other)

    def __truediv__(self, other: Operand) -> Node:
        return self if other == ONE else self._with("/", other)

    def __rmul__(self, other: Operand) -> Node:
        return self._with("*", other, swap=True)

    def __rtruediv__(self, other: Operand) -> Node:
        return self._with("/", other, swap=True)

    def __lt__(self, other: Operand) -> Node:
        return self._with("<", other, "bool")

    def __le__(self, other: Operand) -> Node:
        return self._with("<=", other, "bool")

    def __gt__(self, other: Operand) -> Node:
        return self._with(">", other, "bool")

    def equals(self, other: Operand) -> Node:
        """Compilers warn of == between reals."""
        return abs(self - other) <= 0 if self.kind == "real" else self._with("==", other, "bool")

    def __and__(self, other: Node) -> Node:
        return self._with("and", other)

    def __or__(self, other: Node) -> Node:
        return self._with("or", other)

    def __invert__(self) -> Node:
        return Node("not", (self,), "bool")

    def __neg__(self) -> Node:
        return Node("negative", (self,))

    def __abs__(self) -> Node:
        return builtin("abs", self)

    def __getitem__(self, index: Operand) -> Node:
        return Node("at", (self, index if isinstance(index, Node) else constant(index, "int")))


def constant(value: int | Fraction, kind: str = "real") -> Node:
    if kind != "real":
        return Node("integer", (int(value),), kind)
    return -constant(-value) if value < 0 else Node("number", (Fraction(value),))


def variable(name: str, kind: str = "real") -> Node:
    return Node("variable", (name,), kind)


def parameter(name: str) -> Node:
    """One that the user named. It keeps its name before any variable of ours does."""
    return Node("parameter", (name,))


def builtin(name: str, *arguments: Node, kind: str = "real") -> Node:
    return Node("builtin", (name, *arguments), kind)


ZERO, ONE, NAN = constant(0), constant(1), builtin("nan")
OUT = variable("out", "array")


@dataclass_transform(frozen_default=True)
class Statement:
    """Each subclass is made a frozen dataclass."""

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True)(cls)


class Set(Statement):
    """The first one of a variable declares it, for the rest of its block."""

    target: Node
    value: Node


class For(Statement):
    """From ``first`` to one before ``stop``, or the same backwards."""

    index: Node
    first: Node
    stop: Node
    body: Block
    backward: bool = False


class While(Statement):
    condition: Node
    body: Block


class If(Statement):
    condition: Node
    body: Block


class Return(Statement):
    value: Node | None = None


class Array(Statement):
    """Room for ``length`` reals."""

    array: Node
    length: Node


class Fill(Statement):
    """Call a function that gives an array. With a ``length`` the array is a new one."""

    array: Node
    call: Node
    length: Node | None = None


class Comment(Statement):
    words: str


Block: TypeAlias = Sequence[Statement]


class Part:
    """Of a file. Its name is the file's, and then its suffix."""

    suffix: str
    public: bool = False


@dataclass(frozen=True, eq=False)
class Table(Part):
    suffix: str
    values: Sequence[Fraction]
    public: bool = False

    def __getitem__(self, index: Operand) -> Node:
        return Node("table", (self,), "array")[index]


@dataclass(frozen=True, eq=False)
class Function(Part):
    """It returns a value of the kind ``result``, or it sets the ``length`` entries of `OUT`."""

    suffix: str
    about: str
    arguments: Sequence[Node]
    body: Block
    result: str | None = "real"
    length: Node | None = None
    public: bool = False
    #: How many entries it reads of an argument that is an array.
    reads: Node | None = None

    def __call__(self, *first: Node) -> Node:
        """Arguments that are left out are passed on under their own names."""
        return Node("call", (self, *first, *self.arguments[len(first) :]), self.result or "array")


@dataclass(frozen=True)
class Program:
    #: What the file holds, as paragraphs for its header.
    about: list[str]
    public: list[Part]
    parameters: Sequence[Node] = field(default_factory=tuple)

    def parts(self) -> list[Part]:
        """Everything that is used, each after what it uses."""
        seen: dict[Part, None] = {}

        def visit(part: Part) -> None:
            for inner in walk(part.body) if isinstance(part, Function) else ():
                if isinstance(inner, Part) and inner not in seen:
                    visit(inner)
            seen[part] = None

        for part in self.public:
            visit(part)
        return list(seen)


def walk(item: object) -> Iterator[object]:
    """Each statement and node, and each function and table that they name."""
    if isinstance(item, list | tuple):
        for inner in item:
            yield from walk(inner)
    elif isinstance(item, Part | Node | Statement):
        yield item
        if not isinstance(item, Part):
            yield from walk([item.args] if isinstance(item, Node) else list(vars(item).values()))
