"""Sums of products of atoms, with coefficients in the field.

An atom is an expression in n that is no rational function: a polynomial of degree n, gamma(n + a),
2**n, a sum, a mean. Atoms count as unrelated. Powers are integers or halves; a rational function
under a root is an atom too, wrapped in ``UnevaluatedExpr``, and its square goes back into the
field.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import TypeAlias

import sympy
from sympy import Expr

from exactpoly.arithmetic.symbolic import Element
from exactpoly.arithmetic.symbolic.to_expr import product
from exactpoly.identities.field import IdentityField
from exactpoly.runtime import limits

Monomial: TypeAlias = frozenset[tuple[Expr, int | Fraction]]
ONE: Monomial = frozenset()


class Form:
    __slots__ = ("field", "terms")

    def __init__(
        self, field: IdentityField, terms: Iterable[tuple[Monomial, Element]] = ()
    ) -> None:
        gathered: dict[Monomial, Element] = {}
        for monomial, c in terms:
            gathered[monomial] = gathered[monomial] + c if monomial in gathered else c
        self.field = field
        self.terms = {m: c for m, old in gathered.items() if (c := field.reduced(old)) != 0}

    @staticmethod
    def product(
        field: IdentityField, c: Element, powers: Iterable[tuple[Expr, int | Fraction]]
    ) -> Form:
        return Form(field, [_term(field, c, powers)])

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __add__(self, other: Form) -> Form:
        return Form(self.field, [*self.terms.items(), *other.terms.items()])

    def __sub__(self, other: Form) -> Form:
        return self + other.scaled(-1)

    def __mul__(self, other: Form) -> Form:
        limits.tick()
        pairs = ((m, a, k, b) for m, a in self.terms.items() for k, b in other.terms.items())
        return Form(self.field, (_term(self.field, a * b, [*m, *k]) for m, a, k, b in pairs))

    def scaled(self, factor: Element) -> Form:
        return Form(self.field, ((m, c * factor) for m, c in self.terms.items()))

    def inverse(self) -> Form:
        """Of a single term."""
        ((monomial, c),) = self.terms.items()
        return Form.product(self.field, 1 / c, ((atom, -e) for atom, e in monomial))

    def atoms(self) -> list[Expr]:
        return list(dict.fromkeys(atom for monomial in self.terms for atom, _ in monomial))

    def expression(self, write: Callable[[Element], Expr]) -> Expr:
        return sympy.Add(*(product(write(c), as_expression(m)) for m, c in self.terms.items()))


def as_expression(monomial: Iterable[tuple[Expr, int | Fraction]]) -> Expr:
    def bare(atom: Expr) -> Expr:
        return atom.args[0] if isinstance(atom, sympy.UnevaluatedExpr) else atom

    return sympy.Mul(*(bare(atom) ** sympy.Rational(e) for atom, e in monomial))


def _term(
    field: IdentityField, c: Element, powers: Iterable[tuple[Expr, int | Fraction]]
) -> tuple[Monomial, Element]:
    total: dict[Expr, int | Fraction] = {}
    for atom, e in powers:
        total[atom] = total.get(atom, 0) + e
    for atom, e in total.items():
        if isinstance(atom, sympy.UnevaluatedExpr) and (folded := math.floor(e)):
            c, total[atom] = c * field(atom.args[0]) ** folded, e - folded
    return frozenset((atom, e) for atom, e in total.items() if e), c
