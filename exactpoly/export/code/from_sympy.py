"""SymPy formulas as statements: constants folded, sums in Horner's form, repeats computed once."""

import functools
import itertools
import operator
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction

import sympy
from sympy import Expr, S

from exactpoly.arithmetic.special_functions import FUNCTIONS
from exactpoly.arithmetic.symbolic import ExactField
from exactpoly.arithmetic.symbolic.special_values import IN_GAMMAS
from exactpoly.arithmetic.symbolic.to_expr import has_minus
from exactpoly.errors import InputError
from exactpoly.export.code import ir
from exactpoly.export.code.precision import midpoint

_BITS = 192
#: A part with more leaves than this gets a line of its own.
_LEAVES = 9
_FUNCTIONS = {getattr(sympy, name): row.code for name, row in FUNCTIONS.items() if row.code}
_REWRITTEN: dict[type, Callable[..., Expr]] = {
    **IN_GAMMAS,
    sympy.Mod: lambda a, b: a - b * sympy.floor(a / b),
    sympy.ceiling: lambda z: -sympy.floor(-z, evaluate=False),
    sympy.cot: lambda z: 1 / sympy.tan(z),
    sympy.sec: lambda z: 1 / sympy.cos(z),
    sympy.csc: lambda z: 1 / sympy.sin(z),
}
_RELATIONS: dict[str, Callable[[ir.Node, ir.Node], ir.Node]] = {
    "<": operator.lt,
    "<=": operator.le,
    "==": ir.Node.equals,
    "!=": lambda a, b: abs(a - b) > 0,
}


class Translator:
    """``special`` gives a function of our own where the language lacks one. The symbols in
    ``integers`` stand for integers."""

    def __init__(
        self,
        symbols: Mapping[sympy.Symbol, ir.Node],
        special: Callable[[str, ir.Node], ir.Node],
        integers: Iterable[Expr] = (),
    ) -> None:
        self._integers = set(integers)
        self._symbols, self._special, self._field = symbols, special, ExactField()
        self._known: dict[Expr, ir.Node] = {}

    def __call__(self, expr: Expr) -> ir.Node:
        if expr not in self._known:
            self._known[expr] = self._node(expr)
        return self._known[expr]

    def _node(self, expr: Expr) -> ir.Node:
        if expr.is_Symbol:
            return self._symbols[expr]
        if expr is sympy.nan:
            return ir.NAN
        if expr.is_Rational:
            return ir.constant(Fraction(expr.p, expr.q))
        if expr.is_number:
            return ir.constant(midpoint(self._field.enclose(self._field(expr), _BITS)))
        if expr.is_Add:
            return self._horner(expr)
        if expr.is_Mul or (expr.is_Pow and expr.exp.is_Rational and expr.exp < 0):
            return self._product(expr)
        if expr.is_Pow:
            return self._power(*expr.args)
        if isinstance(expr, sympy.Max | sympy.Min) and all(a.is_polynomial() for a in expr.args):
            # Only counts come here: `returned` turns any other into branches.
            side = operator.add if expr.func is sympy.Max else operator.sub
            return functools.reduce(lambda u, v: side(u + v, abs(u - v)) / 2, map(self, expr.args))
        if expr.func in _REWRITTEN:
            return self(_REWRITTEN[expr.func](*expr.args))
        if expr.func not in _FUNCTIONS:
            raise InputError(f"No code is generated for the function {expr.func.__name__}.")
        return self._special(_FUNCTIONS[expr.func], self(expr.args[0]))

    def _power(self, base: Expr, exponent: Expr) -> ir.Node:
        if exponent.is_Rational and exponent.q <= 2:
            node = self(base) if exponent.q == 1 else ir.builtin("sqrt", self(base))
            return _repeated(node, exponent.p)
        return ir.builtin("pow", self(base), self(exponent))

    def _product(self, expr: Expr) -> ir.Node:
        number, rest = expr.as_independent(*expr.free_symbols, as_Add=False)
        above, below = [], []
        if number.is_Rational and abs(number.p) == 1:
            below.append(ir.constant(number.q))
        else:
            above.append(self(abs(number) if number.is_Rational else number))
        for factor in sympy.Mul.make_args(rest):
            if factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
                below.append(self._power(factor.base, -factor.exp))
            else:
                above.append(self(factor))
        top, bottom = (functools.reduce(operator.mul, part, ir.ONE) for part in (above, below))
        if sympy.denom(rest).has(sympy.gamma, sympy.factorial):
            bottom += bottom - bottom  # An overflow below the line has to give NaN, and not 0.
        value = top / bottom
        return -value if number.is_Rational and number < 0 else value

    def _horner(self, expr: Expr) -> ir.Node:
        """In the base of the highest power, which may be x - mu. Nothing is multiplied out."""
        powers = [
            [f.as_base_exp() for f in sympy.Mul.make_args(t) if not f.is_number] for t in expr.args
        ]
        integers = [pair for row in powers for pair in row if pair[1].is_Integer and pair[1] > 0]
        counts = Counter(base for base, _ in integers)
        shared = [pair for pair in integers if counts[pair[0]] > 1]
        if not shared:
            number, rest = expr.as_independent(*expr.free_symbols, as_Add=True)
            terms = sorted(
                [*sympy.Add.make_args(rest), *([number] if number else [])], key=has_minus
            )
            # k - 2 + a is exact at k = 2, where a + k - 2 has lost the digits of a small a.
            exact = [t for t in terms if t.is_Rational or t.as_coeff_Mul()[1] in self._integers]
            if len(exact) > 1:
                terms = exact + [t for t in terms if t not in exact]
            return functools.reduce(self._plus, terms[1:], self(terms[0]))
        base = max(shared, key=lambda pair: (pair[1], counts[pair[0]]))[0]
        layers: dict[int, list[Expr]] = defaultdict(list)
        for term, row in zip(expr.args, powers, strict=True):
            k = next((e for b, e in row if b == base and e.is_Integer and e > 0), S.Zero)
            layers[int(k)].append(
                sympy.Mul(*(f for f in sympy.Mul.make_args(term) if not k or f != base**k))
            )
        degrees = sorted(layers, reverse=True)
        value = self(sympy.Add(*layers[degrees[0]]))
        for high, low in itertools.pairwise(degrees):
            value = self._plus(value * _repeated(self(base), high - low), sympy.Add(*layers[low]))
        return value * _repeated(self(base), degrees[-1])

    def _plus(self, left: ir.Node, term: Expr) -> ir.Node:
        right = self(term)
        return left - right.args[0] if right.op == "negative" else left + right

    def condition(self, condition: sympy.Basic) -> ir.Node:
        if condition in (sympy.true, sympy.false):
            return (ir.ONE > 0) if condition else (ir.ONE < 0)
        if isinstance(condition, sympy.And | sympy.Or):
            join = operator.and_ if isinstance(condition, sympy.And) else operator.or_
            return functools.reduce(join, map(self.condition, condition.args))
        if not condition.is_Relational:
            raise InputError(f"No code is generated for the condition {condition}.")
        condition = condition.reversed if ">" in condition.rel_op else condition
        return _RELATIONS[condition.rel_op](self(condition.lhs), self(condition.rhs))

    def returned(self, expr: Expr) -> ir.Block:
        """Statements that return its value; NaN where no branch of it holds."""
        expr = expr.replace(
            sympy.sign, lambda z: sympy.Piecewise((1, z > 0), (-1, z < 0), (0, True))
        )
        for function in (sympy.Max, sympy.Min, sympy.Heaviside):
            expr = expr.rewrite(function, sympy.Piecewise)
        if not expr.has(sympy.Piecewise):
            steps, (value,) = in_steps([self(expr)])
            return [*steps, ir.Return(value)]
        branches = sympy.piecewise_fold(expr).args
        cases = [ir.If(self.condition(c), self.returned(v)) for v, c in branches if c != sympy.true]
        return [
            *cases,
            *self.returned(next((v for v, c in branches if c == sympy.true), sympy.nan)),
        ]


def _repeated(node: ir.Node, times: int) -> ir.Node:
    if times < 2:
        return node if times else ir.ONE
    half = _repeated(node, times // 2)
    return half * half * node if times % 2 else half * half


def in_steps(roots: Sequence[ir.Node]) -> tuple[list[ir.Set], list[ir.Node]]:
    """Each part that is repeated, or long, is set to a variable first."""
    uses: Counter[ir.Node] = Counter()
    steps: list[ir.Set] = []

    def count(node: ir.Node) -> None:
        uses[node] += 1
        for inner in node.args if uses[node] == 1 else ():
            if isinstance(inner, ir.Node):
                count(inner)

    @functools.cache
    def rebuilt(node: ir.Node) -> tuple[ir.Node, int]:
        parts = [rebuilt(a) if isinstance(a, ir.Node) else (a, 0) for a in node.args]
        if not (leaves := sum(size for _, size in parts)):
            return node, 1
        new = ir.Node(node.op, tuple(part for part, _ in parts), node.kind)
        worth = (uses[node] > 1 and node.op != "negative") or (
            leaves > _LEAVES and node not in roots
        )
        if not worth or node.kind != "real":
            return new, leaves
        steps.append(ir.Set(ir.variable(f"s{len(steps) + 1}"), new))
        return steps[-1].target, 1

    for root in roots:
        count(root)
    return steps, [rebuilt(root)[0] for root in roots]
