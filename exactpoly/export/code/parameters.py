"""Free symbols as the arguments of generated functions, and the check of their values."""

from collections.abc import Iterable, Sequence
from typing import Any

import sympy
from sympy import Expr

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.signs import Condition
from exactpoly.export.code.formulas import Translator
from exactpoly.export.code.steps import K, N, Target
from exactpoly.export.code.tree import (
    Block,
    Function,
    If,
    Node,
    Return,
    builtin,
    constant,
    parameter,
    walk,
)

CANCELLING = "The result is NaN at parameters where the terms of a formula cancel too far."


DEGREE = sympy.Dummy("n")


class Parameters:
    """In alphabetical order."""

    def __init__(self, symbols: Iterable[sympy.Symbol], target: Target) -> None:
        self.symbols = sorted(symbols, key=lambda s: (s.name.lower(), s.name))
        inputs.require_distinct_names(self.symbols)
        self.nodes, self.target = [parameter(s.name) for s in self.symbols], target

    def code(
        self, indices: dict[sympy.Symbol, Node] | None = None, counts: Iterable[Expr] = ()
    ) -> Translator:
        symbols = dict(zip(self.symbols, self.nodes, strict=True)) | (indices or {})
        return Translator(symbols, self.target.special, [*(indices or ()), *counts])

    def function(
        self, suffix: str, about: str, first: Sequence[Node], body: Block, result: str = "real"
    ) -> Function:
        """With only the arguments that it uses, since compilers warn of the others."""
        used = {item for item in walk(body) if isinstance(item, Node)}
        return Function(
            suffix, about, [a for a in (*first, *self.nodes) if a in used], body, result
        )

    def indexed(self, suffix: str, about: str, cases: Sequence[Block], otherwise: Block) -> Any:
        """A function of k, with a case of its own for each of the first few."""
        body = [*(If(K.equals(k), case) for k, case in enumerate(cases)), *otherwise]
        function = self.function(suffix, about, [K], body)
        return lambda k: function(k) if K in function.arguments else function()

    def valid(self, conditions: Iterable[Condition]) -> Function | None:
        code = self.code({DEGREE: builtin("real", N)})
        tests = [abs(node) <= constant(self.target.precision.largest) for node in self.nodes]
        tests += [
            code.condition(c) for c in (*conditions, *_assumed(self.symbols)) if c is not sympy.true
        ]
        if not tests:
            return None
        body = [
            *(If(~test, [Return(builtin("false", kind="bool"))]) for test in dict.fromkeys(tests)),
            Return(builtin("true", kind="bool")),
        ]
        return self.function("valid", "Whether the arguments are admissible.", [N], body, "bool")


def is_whole(value: Expr) -> Condition:
    return sympy.Eq(value, sympy.floor(value, evaluate=False), evaluate=False)


def _assumed(symbols: Iterable[sympy.Symbol]) -> Iterable[Condition]:
    """A formula may have been simplified under a symbol's assumptions."""
    for s in symbols:
        signs = {
            ">": s.is_positive,
            ">=": s.is_nonnegative,
            "<": s.is_negative,
            "<=": s.is_nonpositive,
        }
        yield from [sympy.Rel(s, 0, op, evaluate=False) for op, holds in signs.items() if holds][:1]
        if s.is_integer:
            yield is_whole(s)
