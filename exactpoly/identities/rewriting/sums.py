"""Sums as atoms with a recurrence: term by term if the summand is free of n, or by a telescoper.

A telescoper holds only where no gamma function has a pole. So it is summed over a narrower range
on which that is shown, and the terms left at the ends are added as they are.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import sympy
from sympy import Expr, S

from exactpoly.arithmetic.symbolic import Element, Writer
from exactpoly.identities.factorials import hypergeometric_term
from exactpoly.identities.field import gamma_ratio
from exactpoly.identities.rewriting.normal_form import Form, Monomial, as_expression
from exactpoly.identities.rewriting.rewriter import Rewriter
from exactpoly.identities.thresholds import K, SplitError, UnprovableError
from exactpoly.orthogonal.symbolic_degree import Member

_MOST_TERMS = 200


class Summand(NamedTuple):
    """``factor`` times a product H of gamma functions and powers, with H's ratios in n and k."""

    sum: Expr
    factor: Element
    along_n: Element
    along_k: Element


class Telescoper(NamedTuple):
    """The sum over j of ``operator[j]`` F(n + j, k) is G(n, k + 1) - G(n, k), for G =
    wz_certificate*H."""

    operator: list[Element]
    wz_certificate: Element


class Telescoped(NamedTuple):
    summand: Summand
    telescoper: Telescoper
    #: What the operator makes of the sum.
    rest: Form


class Sums:
    def __init__(self, reducer: Rewriter, telescoper: Callable[[Summand], Telescoper]) -> None:
        self._reduce, self._find = reducer, telescoper
        self._region, self._field, self._n = reducer.region, reducer.field, reducer.n
        self.successors: dict[Expr, Form] = {}
        self.telescoped: dict[Expr, Telescoped] = {}
        self.running: list[Expr] = []

    def reduced(self, expr: Expr) -> Form:
        if self._region.ends is not None or len(getattr(expr, "limits", "k")) > 1:
            raise UnprovableError("it holds a sum of sums")
        if isinstance(expr, sympy.hyper):
            return self._between(*self._series(expr))
        if isinstance(expr, sympy.harmonic):
            last, power = (*expr.args, S.One)[:2]
            return self._between(K**-power, S.One, self._region.integer(last))
        k, lo, hi = expr.limits[0]
        if lo.is_infinite or hi.is_infinite:
            raise UnprovableError("it holds an endless sum")
        ends = (sympy.ceiling(lo, evaluate=False), sympy.floor(hi, evaluate=False))
        return self._between(
            expr.function.xreplace({k: K}), *(self._region.branch(end) for end in ends)
        )

    def _series(self, expr: sympy.hyper) -> tuple[Expr, Expr, Expr]:
        region = self._region
        ends = [-a for a in expr.ap if region.is_integer(a) and not region.positive(a)]
        if not ends:
            raise UnprovableError("a hypergeometric series does not terminate")
        last = region.integer(sympy.Min(*ends, evaluate=False) if ends[1:] else ends[0])
        return hypergeometric_term(expr.ap, expr.bq, expr.argument, K), S.Zero, last

    def _explicit(self, term: Callable[[Expr], Form], lo: Expr, hi: Expr) -> Form:
        """Over a range of constant length; if it runs backwards, minus the terms between."""
        if abs(length := hi - lo + 1) > _MOST_TERMS:
            raise UnprovableError("a sum in it has too many terms to write out")
        if length < 0:
            return self._explicit(term, hi + 1, lo - 1).scaled(-1)
        return self._reduce.total(term(lo + j) for j in range(length))

    def _terms_of(self, term: Expr) -> Callable[[Expr], Form]:
        return lambda k: self._reduce(term.xreplace({K: k}))

    def _between(self, term: Expr, lo: Expr, hi: Expr) -> Form:
        reduce = self._reduce
        if not self._region.positive(hi - lo + 2):
            return reduce.constant(0)
        if (hi - lo).is_Integer:
            return self._explicit(self._terms_of(term), lo, hi)
        front, rest = _separated(term)
        if not rest.has(self._n):
            return reduce(front) * self._running(rest, lo, hi)
        if not _separated(turned := term.xreplace({K: hi - K}))[1].has(self._n):
            return self._between(turned, S.Zero, hi - lo)
        if rest.has(Member) and (parts := sympy.expand_mul(rest, deep=False)).is_Add:
            return reduce(front) * reduce.total(self._between(part, lo, hi) for part in parts.args)
        try:
            with self._region.over(lo, hi):
                form = reduce(rest)
        except SplitError as split:
            return self._between(term, lo, *split.args) + self._between(term, split.args[0] + 1, hi)
        return reduce(front) * reduce.total(
            self._definite(m, c, lo, hi) for m, c in form.terms.items()
        )

    def _running(self, term: Expr, lo: Expr, hi: Expr) -> Form:
        run = (term, lo.as_coeff_Add()[1], hi.as_coeff_Add()[1])
        first, last = self._reduce.anchors.setdefault(run, (lo, hi))
        self._region.require_positive(last - first + 2)
        if (atom := sympy.Sum(term, (K, first, last))) not in self.running:
            self.running.append(atom)
        terms = self._terms_of(term)
        complete = self._reduce.atom(atom) + self._explicit(terms, last + 1, hi)
        return complete - self._explicit(terms, first, lo - 1)

    def _definite(self, monomial: Monomial, factor: Element, lo: Expr, hi: Expr) -> Form:
        reduce, n = self._reduce, self._n
        powers = ((a, e) for a, e in monomial if e.denominator == 1)
        inner = frozenset((a, e) for a, e in powers if a.is_Pow or isinstance(a, sympy.gamma))
        if any(atom.has(K) and not isinstance(atom, sympy.Sum) for atom, _ in monomial - inner):
            raise UnprovableError("a summand is not hypergeometric")
        total = sympy.Sum(Writer(self._field)(factor) * as_expression(inner), (K, lo, hi))
        if total not in self.telescoped:
            summand = Summand(total, factor, self._ratio(inner, n), self._ratio(inner, K))
            telescoper = self._find(summand)
            self.telescoped[total] = Telescoped(
                summand, telescoper, self._rest(summand, inner, telescoper)
            )
        _, (operator, _), rest = self.telescoped[total]
        atoms = [total.xreplace({n: n + j}) for j in range(len(operator) - 1)]
        forms = [reduce.atom(atom) for atom in atoms]
        rest -= reduce.total(form.scaled(c) for form, c in zip(forms, operator, strict=False))
        forms.append(rest * reduce.inverse(reduce.constant(operator[-1])))
        self.successors |= dict(zip(atoms, forms[1:], strict=True))
        return forms[0] * Form.product(self._field, self._field.one, monomial - inner)

    def _ratio(self, product: Monomial, index: sympy.Symbol) -> Element:
        def of(atom: Expr) -> Element:
            if atom.is_Pow:
                return self._reduce.values(
                    sympy.Pow(atom.base, atom.exp.coeff(index), evaluate=False), {}
                )
            return gamma_ratio(self._field(atom.args[0]), int(atom.args[0].coeff(index)))

        return math.prod((of(atom) ** int(e) for atom, e in product), start=self._field.one)

    def _rest(self, summand: Summand, product: Monomial, telescoper: Telescoper) -> Form:
        field, n, (operator, wz_certificate) = self._field, self._n, telescoper
        _, lo, hi = summand.sum.limits[0]
        first, last = self._safe_range(summand, product, telescoper)

        def term(factor: Element, j: int) -> Callable[[Expr], Form]:
            def at(k: Expr) -> Form:
                value = field.substituted(field.substituted(factor, n, n + j), K, k)
                self._region.require_nonzero(field.denominator(value))
                return self._reduce(as_expression(product).xreplace({n: n + j, K: k})).scaled(value)

            return at

        rest = term(wz_certificate, 0)(last + 1) - term(wz_certificate, 0)(first)
        for j, c in enumerate(operator):
            self._region.require_nonzero(field.denominator(c))
            terms, start, end = term(summand.factor, j), *(e.xreplace({n: n + j}) for e in (lo, hi))
            rest += (
                self._explicit(terms, start, first - 1) + self._explicit(terms, last + 1, end)
            ).scaled(c)
        return rest

    def _safe_range(
        self, summand: Summand, product: Monomial, telescoper: Telescoper
    ) -> tuple[Expr, Expr]:
        """The k at which the telescoper's identity is one between finite values."""
        field, n, region, order = self._field, self._n, self._region, len(telescoper.operator) - 1
        _, lo, hi = summand.sum.limits[0]
        first, last = lo + max(0, order * lo.coeff(n)), hi + min(0, order * hi.coeff(n))
        arguments = [atom.args[0] for atom, _ in product if not atom.is_Pow]
        below = field.denominator(telescoper.wz_certificate)
        while True:
            try:
                with region.over(first, last):
                    for z in filter(region.is_integer, arguments):
                        for move in ({}, {K: K + 1}, {n: n + order}):
                            region.require_positive(z.xreplace(move))
                    region.require_nonzero(below * field.substituted(below, K, K + 1))
                region.require_positive(last - first + 2)
                return first, last
            except SplitError as split:
                (point,) = split.args
                if (point - first).is_Integer:
                    first = point + 1
                elif (last - point).is_Integer:
                    last = point
                else:
                    raise UnprovableError("a telescoper has a pole inside the range") from None


def _separated(term: Expr) -> tuple[Expr, Expr]:
    """The factors without k and those with it. A power x**(n - k) gives one of each."""
    front, rest = S.One, S.One
    for factor in sympy.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        if not factor.has(K):
            front *= factor
        elif base.has(K) or base.is_zero:
            rest *= factor
        else:
            fixed, moving = exponent.as_independent(K, as_Add=True)
            front, rest = front * base**fixed, rest * base**moving
    return front, rest
