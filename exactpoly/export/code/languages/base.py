"""Writes a program as text. A language is a subclass that fills in templates, in the style of C
unless it says otherwise, and says how a function, a table and a file open."""

import textwrap
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import ClassVar, NamedTuple

from exactpoly.errors import InputError
from exactpoly.export.code import ir
from exactpoly.export.code.languages.names import Names, checked_name, comment_lines
from exactpoly.export.code.precision import Precision

_BINDING = {
    "or": 1,
    "and": 1,
    **dict.fromkeys(("<", "<=", ">", "=="), 2),
    "+": 3,
    "-": 3,
    "*": 4,
    "/": 4,
}
_NAMED = ("variable", "parameter")
ELEMENTARY = "exp log sqrt sin cos tan asin acos atan sinh cosh tanh abs floor round"


def alike(template: str, names: str = ELEMENTARY) -> dict[str, str]:
    """Functions of one argument, with ``@`` for the name."""
    return {name: template.replace("@", name) for name in names.split()}


class Real(NamedTuple):
    type: str
    literal: str = "{}"
    #: Whatever else the templates need, as ``{f}``: the ending of C's function names.
    f: str = ""


class Language:
    title: ClassVar[str]
    extension: ClassVar[str]
    reals: ClassVar[dict[str, Real]]
    reserved: ClassVar[str]
    builtins: ClassVar[dict[str, str]]
    types: ClassVar[dict[str, str]] = {}
    operators: ClassVar[dict[str, str]] = {"and": "&&", "or": "||", "not": "!"}
    #: Whether it computes on whole arrays, and whether functions return arrays or fill them.
    vectorized = returns_arrays = False
    ignores_case = False
    indent, comment, origin, at = "    ", "//", 0, "{}[{}]"
    assign = "{name} = {value};"
    declare = constant = "{type} {name} = {value};"
    loop = backward = ""
    repeat, branch, end = "while ({}) {{", "if ({}) {{", "}"
    give, leave = "return {};", "return;"
    array = fill = ""

    def __init__(self, name: str, precision: Precision) -> None:
        if precision.name not in self.reals:
            raise InputError(
                f"{self.title} has no {precision.name} precision. It has "
                f"{' and '.join(self.reals)}."
            )
        self.name, self.precision = checked_name(name, self.title, self.is_reserved), precision
        self.real = self.reals[precision.name]
        self._names: dict[tuple[str, str], str] = {}
        self._later: ir.Block = ()

    # What a language may have to say itself.

    def is_reserved(self, name: str) -> bool:
        return (name.lower() if self.ignores_case else name) in self.reserved.split()

    def file(self, tables: list[ir.Table], functions: list[ir.Function]) -> Iterator[str]:
        for table in tables:
            yield from ["", *self.table(table)]
        for function in functions:
            yield from ["", *self.function(function)]

    def table(self, table: ir.Table) -> Iterator[str]:
        raise NotImplementedError

    def function(self, function: ir.Function) -> Iterator[str]:
        raise NotImplementedError

    def fitted(self, function: ir.Function) -> ir.Function:
        """The function, rewritten to keep within the language's limits."""
        return function

    def literal(self, value: Fraction) -> str:
        return self.real.literal.format(self.precision.decimal(value))

    def title_of(self, part: ir.Part) -> str:
        return f"{self.name}_{part.suffix}" if part.suffix else self.name

    # What follows.

    def text(self, program: ir.Program, header: Sequence[str]) -> str:
        parts = program.parts()
        for part in parts:
            if self.is_reserved(self.title_of(part)):
                raise InputError(
                    f"The name {self.title_of(part)} already has a meaning in {self.title}."
                )
        functions = [self.fitted(part) for part in parts if isinstance(part, ir.Function)]
        titles = (self.title_of(p) + e for p in parts for e in ("", "_"))
        taken = [self.name, f"{self.name}_module", *titles]
        names = Names(taken, self.is_reserved, folded=self.ignores_case)
        items = ir.walk([[f.arguments, f.body] for f in functions])
        nodes = [n for n in items if isinstance(n, ir.Node) and n.op in _NAMED]
        own = ir.OUT, ir.variable("count"), ir.variable("result")
        for node in (*program.parameters, *nodes, *own):
            if (node.op, node.args[0]) not in self._names:
                self._names[node.op, node.args[0]] = names.new(node.args[0])
        renamed = [f"{p.args[0]} is {self(p)}" for p in program.parameters if self(p) != p.args[0]]
        renaming = [f"In this file, {', '.join(renamed)}."] if renamed else []
        notes = [*header, *program.about, *renaming]
        lines = [line for words in notes for line in self.commented(words)]
        lines += self.file([part for part in parts if isinstance(part, ir.Table)], functions)
        return "\n".join(line.rstrip() for line in lines) + "\n"

    def own(self, name: str) -> str:
        return self._names["variable", name]

    def commented(self, words: str, sign: str | None = None) -> list[str]:
        return [f"{sign or self.comment} {line}" for line in comment_lines(words)]

    def filled(self, template: str, *parts: object, **named: object) -> str:
        return template.format(*parts, real=self.real.type, f=self.real.f, **named)

    def type_of(self, kind: str) -> str:
        return self.filled(self.types.get(kind, "{real}"))

    def numbers(self, values: Sequence[Fraction], ending: str = "") -> list[str]:
        """Indented lines of literals between commas."""
        lines = textwrap.wrap(
            ", ".join(map(self.literal, values)), 92, break_long_words=False, break_on_hyphens=False
        )
        return [self.indent + line + ending for line in lines]

    def __call__(self, node: ir.Node) -> str:
        first = node.args[0]
        match node.op:
            case "variable" | "parameter":
                return self._names[node.op, first]
            case "integer":
                return str(first)
            case "number":
                return self.literal(first)
            case "table":
                return self.title_of(first)
            case "at":
                return self.at.format(self(first), self(node.args[1] + self.origin))
            case "call":
                return f"{self.title_of(first)}({', '.join(map(self, node.args[1:]))})"
            case "builtin":
                if first not in self.builtins:
                    raise InputError(
                        f"The code needs the function {first}, which {self.title} does not have."
                    )
                return self.filled(
                    self.builtins[first], *map(self, node.args[1:]), count=self.own("count")
                )
            case "negative":
                return "-" + self._operand(first, 4)
            case "not":
                return self.operators["not"] + self._operand(first, 5)
        # Every bracket that fixes the order of two operations is kept.
        level = _BINDING[node.op]
        left = self._operand(first, level + (level < 3 and first.op != node.op), leading=level < 4)
        return (
            f"{left} {self.operators.get(node.op, node.op)} "
            f"{self._operand(node.args[1], level + 1)}"
        )

    def _operand(self, node: ir.Node, least: int, *, leading: bool = False) -> str:
        is_cast = node.op == "builtin" and " as " in self.builtins.get(node.args[0], "")
        level = (
            0 if is_cast or (node.op == "negative" and not leading) else _BINDING.get(node.op, 5)
        )
        return f"({self(node)})" if level < least else self(node)

    def body(self, function: ir.Function) -> list[str]:
        known = {self(node) for node in (*function.arguments, ir.OUT)}
        return self._block(function.body, known)

    def _block(self, block: ir.Block, known: set[str]) -> list[str]:
        known, lines = set(known), []
        for place, statement in enumerate(block, 1):
            self._later = block[place:]
            lines += self.statement(statement, known)
        return [self.indent + line for line in lines]

    def closed(self, opening: str, block: ir.Block, known: set[str], word: str) -> list[str]:
        closing = [self.end.replace("@", word)] if self.end else []
        return [opening, *self._block(block, known), *closing]

    def statement(self, statement: ir.Statement, known: set[str]) -> list[str]:
        match statement:
            case ir.Set(target, value):
                name, template = self(target), self.assign
                if target.op == "variable" and name not in known:
                    known.add(name)
                    changes = any(
                        isinstance(s, ir.Set) and s.target == target for s in ir.walk(self._later)
                    )
                    template = self.declare if changes else self.constant
                return [
                    template.format(type=self.type_of(target.kind), name=name, value=self(value))
                ]
            case ir.For(index, first, stop, block, backward):
                ends = {"first": first, "stop": stop, "last": stop - 1, "before": first - 1}
                ends["count"] = stop if first.args == (0,) else stop - first
                opening = self.backward if backward else self.loop
                texts = {k: self(v) for k, v in ends.items()}
                line = opening.format(type=self.type_of(index.kind), i=self(index), **texts)
                return self.closed(line, block, known, "do")
            case ir.While(condition, block):
                return self.closed(self.repeat.format(self(condition)), block, known, "do")
            case ir.If(condition, block):
                return self.closed(self.branch.format(self(condition)), block, known, "if")
            case ir.Return(value):
                template = self.leave if value is None else self.give
                return template.format(
                    value and self(value), out=self(ir.OUT), result=self.own("result")
                ).split("\n")
            case ir.Array(array, length):
                if self.array:
                    return [self.filled(self.array, name=self(array), length=self(length))]
                return []
            case ir.Fill(array, call, length):
                if self.returns_arrays:
                    return self.statement(ir.Set(array, call), known)
                room = [] if length is None else self.statement(ir.Array(array, length), known)
                return [*room, self.fill.format(call=self(call)[:-1], name=self(array))]
            case ir.Comment(words):
                return self.commented(words)
        raise NotImplementedError(statement)
