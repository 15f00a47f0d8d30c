"""Formulas in n for alpha and beta, which a measure may declare in place of its moments.

A rule's constants are elements of one field, and n is one too: a number, or a symbol.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from sympy import Expr

from exactpoly.arithmetic.symbolic import Element, ExactField
from exactpoly.runtime import limits

#: The coefficients of the two polynomials of a Pearson equation, highest power first.
SigmaAndTau: TypeAlias = tuple[Sequence[Expr], Sequence[Expr]]


class Rule:
    def alpha(self, n: Element) -> Element:
        raise NotImplementedError

    def beta(self, n: Element) -> Element:
        raise NotImplementedError

    def entry(self, index: int) -> Element:
        """An entry, other than the first, of beta[0], alpha[0], beta[1], ..."""
        limits.tick()
        return (self.alpha if index % 2 else self.beta)(index // 2)

    def sequence(self, mass: Element, count: int) -> list[Element] | None:
        """None where the formulas read 0/0."""
        try:
            return [mass, *map(self.entry, range(1, count))]
        except ZeroDivisionError:
            return None


@dataclass(frozen=True)
class PearsonEquation(Rule):
    """(sigma w)' = tau w, or the same with the forward difference on the integers, where
    sigma = a x**2 + b x + c and tau = d x + e.

    The formulas follow from the equation of hypergeometric type that the polynomials then satisfy
    (Nikiforov, Suslov and Uvarov, 1991).
    """

    a: Element
    b: Element
    c: Element
    d: Element
    e: Element
    discrete: bool

    @staticmethod
    def declared(
        field: ExactField, sigma_and_tau: SigmaAndTau, discrete: bool
    ) -> "PearsonEquation":
        """From the coefficients of the two, highest first."""
        (a, b, c), (d, e) = (map(field, polynomial) for polynomial in sigma_and_tau)
        return PearsonEquation(a, b, c, d, e, discrete)

    def _centre(self, n: Element) -> Element:
        """The zero of tau_n, the tau of the polynomials' n-th derivatives or differences."""
        constant = self.e + n * self.b + (n * (self.d + n * self.a) if self.discrete else 0)
        return -constant / (self.d + 2 * n * self.a)

    def alpha(self, n: Element) -> Element:
        if n == 0:
            return self._centre(0)
        return (n + 1) * self._centre(n) - n * self._centre(n - 1) + (n if self.discrete else 0)

    def beta(self, n: Element) -> Element:
        a, d, x = self.a, self.d, self._centre(n - 1)
        sigma = (a * x + self.b) * x + self.c
        # At n = 1 the ratio is 1, but reads 0/0 for the arcsine law.
        ratio = 1 if n == 1 else (d + (n - 2) * a) / (d + (2 * n - 3) * a)
        return -n * ratio * sigma / (d + (2 * n - 1) * a)

    def eigenvalue(self, n: Element) -> Element:
        """The lambda of sigma p'' + tau p' + lambda p = 0."""
        return -n * (self.d + (n - 1) * self.a)

    def coefficients(self, n: int, leading: Element) -> list[Element]:
        """The polynomial solution of that differential equation, lowest power first, in O(n)."""
        a, b, c, d, e = self.a, self.b, self.c, self.d, self.e
        row = [0 * a, leading]
        for k in range(n - 1, -1, -1):
            limits.tick()
            pull = (k * b + e) * row[-1] + ((k + 2) * c) * row[-2]
            row.append(pull / ((d + (n + k - 1) * a) * (n - k) / (k + 1)))
        return row[:0:-1]


@dataclass(frozen=True)
class Rates(Rule):
    """alpha = origin + unit*(A[n] + C[n]) and beta = unit**2 A[n-1] C[n], the form that the
    recurrence has for the Wilson class and for continuous Hahn (DLMF 18.22(i)).

    A[n] is ``sign`` times the product of n + up, and C[n] is n times that of n - 1 + down. With a
    ``total`` s, A gains (n + s - 1)/((2n + s - 1)(2n + s)), and C 1/((2n + s - 2)(2n + s - 1)).
    """

    up: tuple[Element, ...]
    down: tuple[Element, ...]
    total: Element | None
    origin: Element
    unit: Element
    sign: int = 1

    def _birth(self, n: Element) -> Element:
        rate, s = self.sign * math.prod(n + u for u in self.up), self.total
        if s is None:
            return rate
        return rate / s if n == 0 else rate * (n + s - 1) / ((2 * n + s - 1) * (2 * n + s))

    def _death(self, n: Element) -> Element:
        rate, s = n * math.prod(n - 1 + v for v in self.down), self.total
        return rate if s is None or n == 0 else rate / ((2 * n + s - 2) * (2 * n + s - 1))

    def alpha_terms(self, n: Element) -> tuple[Element, Element, Element]:
        return self.origin, self.unit * self._birth(n), self.unit * self._death(n)

    def alpha(self, n: Element) -> Element:
        return sum(self.alpha_terms(n))

    def beta(self, n: Element) -> Element:
        return self.unit * self.unit * self._birth(n - 1) * self._death(n)


@dataclass(frozen=True)
class Sheffer(Rule):
    """alpha = slope*(n + offset) and beta = width * n * (n + 2*offset - 1)."""

    slope: Element
    offset: Element
    width: Element

    def alpha(self, n: Element) -> Element:
        return self.slope * (n + self.offset)

    def beta(self, n: Element) -> Element:
        return self.width * n * (n + 2 * self.offset - 1)


@dataclass(frozen=True)
class Placed(Rule):
    """The rule of scale*X + shift."""

    rule: Rule
    scale: Element
    shift: Element

    def alpha(self, n: Element) -> Element:
        return self.scale * self.rule.alpha(n) + self.shift

    def beta(self, n: Element) -> Element:
        return self.scale * self.scale * self.rule.beta(n)
