"""Free symbols as the arguments of generated functions, and the check of their values."""

from collections.abc import Callable, Iterable, Sequence

import sympy
from sympy import Expr

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.symbolic import Condition
from exactpoly.export.code import ir
from exactpoly.export.code.from_sympy import Translator
from exactpoly.export.code.ir import Block, Function, If, Node, Return
from exactpoly.export.code.recurrence.steps import K, N, Target

CANCELLING = "The result is NaN at parameters where the terms of a formula cancel too far."


DEGREE = sympy.Dummy("n")


class Parameters:
    """In alphabetical order."""

    def __init__(self, symbols: Iterable[sympy.Symbol], target: Target) -> None:
        self.symbols = sorted(symbols, key=lambda s: (s.name.lower(), s.name))
        inputs.require_distinct_names(self.symbols)
        self.nodes, self.target = [ir.parameter(s.name) for s in self.symbols], target

    def code(
        self, indices: dict[sympy.Symbol, Node] | None = None, counts: Iterable[Expr] = ()
    ) -> Translator:
        symbols = dict(zip(self.symbols, self.nodes, strict=True)) | (indices or {})
        return Translator(symbols, self.target.special, [*(indices or ()), *counts])

    def function(
        self, suffix: str, about: str, first: Sequence[Node], body: Block, result: str = "real"
    ) -> Function:
        """With only the arguments that it uses, since compilers warn of the others."""
        used = {item for item in ir.walk(body) if isinstance(item, Node)}
        return Function(
            suffix, about, [a for a in (*first, *self.nodes) if a in used], body, result
        )

    def indexed(
        self, suffix: str, about: str, cases: Sequence[Block], otherwise: Block
    ) -> Callable[[Node], Node]:
        """A function of k, with a case of its own for each of the first few."""
        body = [*(If(K.equals(k), case) for k, case in enumerate(cases)), *otherwise]
        function = self.function(suffix, about, [K], body)
        return lambda k: function(k) if K in function.arguments else function()

    def valid(self, conditions: Iterable[Condition]) -> Function | None:
        code = self.code({DEGREE: ir.builtin("real", N)})
        tests = [abs(node) <= ir.constant(self.target.precision.largest) for node in self.nodes]
        tests += [
            code.condition(c) for c in (*conditions, *_assumed(self.symbols)) if c is not sympy.true
        ]
        if not tests:
            return None
        no, yes = (Return(ir.builtin(word, kind="bool")) for word in ("false", "true"))
        body = [*(If(~test, [no]) for test in dict.fromkeys(tests)), yes]
        return self.function("valid", "Whether the arguments are admissible.", [N], body, "bool")


def is_integer(value: Expr) -> Condition:
    return sympy.Eq(value, sympy.floor(value, evaluate=False), evaluate=False)


def _assumed(symbols: Iterable[sympy.Symbol]) -> Iterable[Condition]:
    """A formula may have been simplified under a symbol's assumptions."""
    for s in symbols:
        signs = {">": s.is_positive, ">=": s.is_nonnegative}
        signs |= {"<": s.is_negative, "<=": s.is_nonpositive}
        yield from [sympy.Rel(s, 0, op, evaluate=False) for op, holds in signs.items() if holds][:1]
        if s.is_integer:
            yield is_integer(s)
