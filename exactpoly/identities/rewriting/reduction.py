"""The normal form of an expression for large n, and the same form at n + 1.

This is plain rewriting by recurrences. The one thing that has to be searched for, the telescoper of
a sum, comes from outside: from the prover's search, or from a certificate.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import sympy
from sympy import Expr, S

from exactpoly.arithmetic.symbolic import Element
from exactpoly.arithmetic.symbolic.signs import Signs
from exactpoly.identities import factorials
from exactpoly.identities.checking.evaluate import Values
from exactpoly.identities.field import gamma_ratio
from exactpoly.identities.inner_products import Mean
from exactpoly.identities.rewriting.normal_form import Form
from exactpoly.identities.rewriting.recurrences import Recurrences
from exactpoly.identities.rewriting.rewriter import Rewriter
from exactpoly.identities.rewriting.sums import Summand, Sums, Telescoper
from exactpoly.identities.thresholds import STEPPED, K, UnprovableError
from exactpoly.orthogonal.symbolic_degree import Member
from exactpoly.runtime import limits

_HALF = Fraction(1, 2)
_LATEST_SIGN = 8


class Reducer(Rewriter):
    """It takes each kind of expression to its normal form."""

    def __init__(
        self,
        values: Values,
        first: int,
        telescoper: Callable[[Summand], Telescoper],
        anchors: dict[Any, Any],
    ) -> None:
        super().__init__(values, first, anchors)
        self.recurrences, self.sums = Recurrences(self), Sums(self, telescoper)
        self._forms: dict[Expr, Form] = {}
        self._next: dict[tuple[Expr, int | Fraction], Form] = {}

    def __call__(self, expr: Expr) -> Form:
        if expr.has(K):  # Its form depends on the range.
            return self._reduced(expr)
        if expr not in self._forms:
            self._forms[expr] = self._reduced(expr)
        return self._forms[expr]

    def _reduced(self, expr: Expr) -> Form:
        limits.tick()
        if expr.is_Atom and expr.is_finite is not False and expr is not sympy.nan:
            return self.constant(self.field(expr))
        if not expr.free_symbols & {self.n, K}:
            if expr.has(sympy.nan, sympy.zoo):
                raise ZeroDivisionError
            return self.constant(self.values(expr, {}))
        if expr.is_Add:
            return self.total(map(self, expr.args))
        if expr.is_Mul:
            return self.product(map(self, expr.args))
        if expr.is_Pow or isinstance(expr, sympy.exp):
            return self._raised(*(expr.args if expr.is_Pow else (sympy.E, expr.args[0])))
        if isinstance(expr, sympy.UnevaluatedExpr):
            return self(expr.args[0])
        if isinstance(expr, STEPPED):
            return self(self.region.branch(expr))
        if isinstance(expr, sympy.sin | sympy.cos | sympy.sinh | sympy.cosh):
            return self(expr.rewrite(sympy.exp, deep=False))
        if isinstance(expr, sympy.gamma):
            return self._gamma(expr.args[0])
        if isinstance(expr, factorials.KINDS):
            return self(factorials.in_gammas(expr, self.region))
        if isinstance(expr, Member):
            return self.recurrences.member(expr)
        if isinstance(expr, Mean):
            return self.recurrences.mean(expr)
        if isinstance(expr, sympy.Sum | sympy.hyper | sympy.harmonic):
            return self.sums.reduced(expr)
        raise UnprovableError(
            "no recurrence in {} is known for this {}", self.n, type(expr).__name__
        )

    def _gamma(self, z: Expr) -> Form:
        """A rational multiple of gamma at the argument whose constant lies in (0, 1]."""
        region, parts = self.region, self.region.stepwise(z)
        z = region.joined(parts)
        if not (parts.n or parts.k):
            return self.constant(self.values(sympy.gamma(z, evaluate=False), {}))
        steps = int(sympy.ceiling(parts.rest.as_coeff_Add(rational=True)[0])) - 1
        if parts.rest.is_Integer:
            region.require_positive(z)
            region.require_positive(z - steps)
        elif not parts.k and parts.rest.free_symbols:
            region.divisors.add(z)
        return self.atom(sympy.gamma(z - steps)).scaled(gamma_ratio(self.field(z - steps), steps))

    def _raised(self, base: Expr, exponent: Expr) -> Form:
        exponent = self.region.resolved(exponent)
        if exponent.is_Rational and exponent.q <= 2:
            if exponent < 0 and factorials.is_at_a_pole(base, self.region):
                return self.constant(0)
            return self.power(self(base), Fraction(exponent.p, exponent.q))
        if base.has(self.n, K):
            raise UnprovableError("the power {} has no recurrence", base**exponent)
        self.region.require_nonzero(self.values(base, {}))
        slope, step, rest = self.region.linear(exponent)
        form = self.constant(self.values(sympy.Pow(base, rest, evaluate=False), {}))
        for index, rate in ((self.n, slope), (K, step)):
            times, unit = (int(rate), S.One) if rate.is_Integer else (1, rate)
            form *= self.atom(sympy.Pow(base, unit * index, evaluate=False), times)
        return form

    def power(self, form: Form, exponent: int | Fraction) -> Form:
        if exponent.denominator == 2:
            form, exponent = self._root(form), exponent.numerator
        if exponent < 0:
            form = self.inverse(form)
        if len(form.terms) != 1:
            return self.product([form] * abs(int(exponent)))
        ((monomial, c),), times = form.terms.items(), abs(int(exponent))
        return Form.product(self.field, c**times, ((atom, e * times) for atom, e in monomial))

    def inverse(self, form: Form) -> Form:
        if len(form.terms) > 1 or not all(map(_is_a_unit, form.atoms())):
            raise UnprovableError("it divides by a polynomial of growing degree, or by a sum")
        self.region.require_nonzero(next(iter(form.terms.values()), self.field.zero))
        inverse = form.inverse()
        self.region.require_nonzero(self.field.denominator(*inverse.terms.values()))
        return inverse

    def _root(self, form: Form) -> Form:
        if not form:
            return form
        (monomial, c), *others = form.terms.items()
        if (
            others
            or self.field.depends(c, K)
            or not all(e.denominator == 1 and self._is_positive(a) for a, e in monomial)
        ):
            raise UnprovableError("a square root does not split into positive factors")
        number, positive, rest = self._positive_factors(c)
        root = Form.product(self.field, self.field.one, ((a, e * _HALF) for a, e in monomial))
        for factor, times in [(number, 1), *positive, (rest, 1)]:
            if self.field.depends(factor, self.n):
                root *= self.atom(
                    sympy.UnevaluatedExpr(self.field.expression(factor)), times * _HALF
                )
            else:
                root = root.scaled(self.field.power(factor, S.Half * times))
        return root

    def _positive_factors(self, c: Element) -> tuple[Element, list[tuple[Element, int]], Element]:
        """From the least n that decides as many signs as can be."""
        first = self.region.threshold

        def split(later: int) -> tuple[Element, list[tuple[Element, int]], Element]:
            signs = Signs(self.field, [*self.field.conditions, self.n >= later])
            return self.field.positive_factors(c, signs)

        best = split(first + _LATEST_SIGN)
        self.region.reach(
            next(t for t in range(first, first + _LATEST_SIGN + 1) if split(t)[2] == best[2])
        )
        for factor, _ in best[1]:
            self.region.require_nonzero(factor)
        return best

    def _is_positive(self, atom: Expr) -> bool:
        if isinstance(atom, Mean):
            return _is_a_unit(atom)
        if atom.has(K) or not (isinstance(atom, sympy.gamma) or atom.is_Pow):
            return False
        real = not atom.is_Pow or not atom.exp.has(sympy.I)
        return real and self._positive_factors(self.field(atom.args[0]))[2] == 1

    def shifted(self, form: Form) -> Form:
        """At n + 1."""
        return self.total(
            self.product(self.successor(*power) for power in monomial).scaled(
                self.field.substituted(c, self.n, self.n + 1)
            )
            for monomial, c in form.terms.items()
        )

    def successor(self, atom: Expr, power: int | Fraction = 1) -> Form:
        if (atom, power) not in self._next:
            form = self.sums.successors.get(atom)
            if form is None and atom.is_Pow:
                form = self._raised(atom.base, atom.exp.xreplace({self.n: self.n + 1}))
            elif form is None:
                form = self(atom.xreplace({self.n: self.n + 1}))
            self._next[atom, power] = self.power(form, power)
        return self._next[atom, power]


def _is_a_unit(atom: Expr) -> bool:
    """Whether it is never zero. A mean is so if it is a norm."""
    if isinstance(atom, Mean):
        return atom.args[0].is_Pow
    return atom.is_Pow or isinstance(atom, sympy.gamma | sympy.UnevaluatedExpr)
