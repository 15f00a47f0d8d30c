"""What holds for all large n, and from which n on. Inside a sum, it holds for every k of the range.

Each answer raises `Region.threshold` as far as it needs. Nothing is assumed below that.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import sympy
from sympy import Expr, S

from exactpoly.arithmetic.symbolic import Element
from exactpoly.display import printers
from exactpoly.identities.field import IdentityField

#: The variable of whichever sum is being reduced.
K = sympy.Dummy("k")
STEPPED = (
    *(sympy.floor, sympy.ceiling, sympy.Mod, sympy.Abs, sympy.sign, sympy.Max, sympy.Min),
    *(sympy.Piecewise, sympy.KroneckerDelta),
)


class UnprovableError(Exception):
    """The claim is outside the method. The arguments say why: words, and formulas for them."""

    def __str__(self) -> str:
        return self.args[0].format(*(printers.text(formula) for formula in self.args[1:]))


class ModulusError(Exception):
    """The answer depends on n modulo the argument."""


class SplitError(Exception):
    """The answer is one for k up to the argument, and another after it."""


class Linear(NamedTuple):
    n: Expr
    k: Expr
    rest: Expr


class Region:
    def __init__(self, field: IdentityField, n: sympy.Symbol, first: int) -> None:
        self.field, self.n, self.threshold = field, n, first
        self.ends: tuple[Expr, Expr] | None = None
        #: Factors with parameters in them that were divided by.
        self.divisors: set[Expr] = set()
        self._linear: dict[Expr, Linear] = {}

    @contextmanager
    def over(self, lo: Expr, hi: Expr) -> Iterator[None]:
        self.ends = lo, hi
        try:
            yield
        finally:
            self.ends = None

    def linear(self, expr: Expr) -> Linear:
        expr = self.resolved(expr)
        if expr not in self._linear:
            terms = sympy.Add.make_args(expr.expand() if expr.has(self.n, K) else expr)
            slope, step = (sympy.Add(*(t / s for t in terms if t.has(s))) for s in (self.n, K))
            form = Linear(slope, step, sympy.Add(*(t for t in terms if not t.has(self.n, K))))
            if sympy.Tuple(*form).has(self.n, K):
                raise UnprovableError("{} is not linear", expr)
            self._linear[expr] = form
        return self._linear[expr]

    def stepwise(self, expr: Expr) -> Linear:
        """Linear, with integer slopes."""
        form = self.linear(expr)
        if not (form.n.is_Rational and form.k.is_Integer):
            raise UnprovableError("{} does not move in integer steps", expr)
        if form.n.q > 1:
            raise ModulusError(form.n.q)
        return form

    def is_integer(self, expr: Expr) -> bool:
        return self.stepwise(expr).rest.is_Integer

    def joined(self, parts: Linear) -> Expr:
        return parts.n * self.n + parts.k * K + parts.rest

    def integer(self, expr: Expr) -> Expr:
        if not self.is_integer(expr):
            raise UnprovableError("{} is not an integer", expr)
        return self.joined(self.linear(expr))

    def positive(self, expr: Expr) -> bool:
        """True if it is above zero throughout, and False if it is nowhere."""
        slope, step, rest = self.linear(expr)
        if not all(part.is_Rational for part in (slope, step, rest)):
            raise UnprovableError("the sign of {} is not known", expr)
        if not step:
            if slope:
                root = -rest / slope
                self.reach(math.floor(root) + 1 if slope > 0 else math.ceil(root))
            return bool((slope or rest) > 0)
        assert self.ends is not None
        first, last = (self.positive(slope * self.n + step * end + rest) for end in self.ends)
        if first != last:
            root = -(slope * self.n + rest) / step
            raise SplitError(self._floor(root) if step > 0 else -self._floor(-root) - 1)
        return first

    def reach(self, first: int) -> None:
        self.threshold = max(self.threshold, int(first))

    def require_positive(self, expr: Expr) -> None:
        if not self.positive(expr):
            raise UnprovableError("{} does not stay positive", expr)

    def require_nonzero(self, value: Element) -> None:
        if self.field.is_zero(value):
            raise UnprovableError("a divisor is zero for all large n")
        for factor, _ in self.field.factors(value)[1]:
            self._nonzero_factor(self.field.expression(factor))

    def _nonzero_factor(self, factor: Expr) -> None:
        """An irreducible polynomial. In one index it has an integer zero only if it is linear."""
        layers: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
        for term in sympy.Add.make_args(factor):
            number, rest = term.as_coeff_Mul()
            constant, moving = rest.as_independent(self.n, K, as_Add=False)
            layers[constant] += number * moving
        if layers.keys() != {S.One}:
            # For generic parameters it vanishes only where each of its layers does.
            if factor.has(K):
                steady = [layer for layer in layers.values() if not layer.has(K)]
                if not steady:
                    raise UnprovableError("the zeros of {} are not known", factor)
                self.require_nonzero(self.field(min(steady, key=sympy.count_ops)))
            if factor.free_symbols - {self.n, K}:
                self.divisors.add(factor.xreplace({K: self.ends[0]}) if self.ends else factor)
        elif (factor.has(self.n) and factor.has(K)) or sympy.total_degree(factor) == 1:
            slope, step, _ = self.linear(factor)
            if math.gcd(slope, step) == 1 and not self.positive(factor):
                self.require_positive(-factor)

    def _floor(self, expr: Expr) -> Expr:
        parts = self.stepwise(expr)
        if not parts.rest.is_Rational:
            raise UnprovableError("the floor of {} is not known", expr)
        return self.joined(parts._replace(rest=sympy.floor(parts.rest)))

    def resolved(self, expr: Expr) -> Expr:
        """Without floors, absolute values and cases."""
        if not expr.has(*STEPPED) or not expr.has(self.n, K):
            return expr
        if isinstance(expr, STEPPED):
            return self.resolved(self.branch(expr))
        return expr.func(*map(self.resolved, expr.args))

    def branch(self, expr: Expr) -> Expr:
        """What one of the `STEPPED` functions comes to."""
        first = expr.args[0]
        match expr.func:
            case sympy.floor:
                return self._floor(first)
            case sympy.ceiling:
                return -self._floor(-first)
            case sympy.Mod:
                return first - expr.args[1] * self._floor(first / expr.args[1])
            case sympy.Abs:
                return first if self.positive(first) else -first
            case sympy.sign:
                return S(int(self.positive(first)) - int(self.positive(-first)))
            case sympy.KroneckerDelta:
                return S(int(self._holds(sympy.Eq(*expr.args[:2], evaluate=False))))
            case sympy.Piecewise:
                return next((v for v, c in expr.args if self._holds(c)), sympy.nan)
        for other in expr.args[1:]:
            if not self.positive(first - other if expr.func is sympy.Max else other - first):
                first = other
        return first

    def _holds(self, condition: sympy.Basic) -> bool:
        if condition in (sympy.true, sympy.false):
            return bool(condition)
        if isinstance(condition, sympy.And | sympy.Or):
            return (all if isinstance(condition, sympy.And) else any)(
                map(self._holds, condition.args)
            )
        if not condition.is_Relational:
            raise UnprovableError("{} is no comparison", condition)
        side = self.branch(sympy.sign(condition.lhs - condition.rhs, evaluate=False))
        return bool(condition.func(side, 0))
