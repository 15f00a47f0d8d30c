"""A fitted discrete Pearson distribution, as a moment functional."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import accumulate
from operator import mul
from typing import Self

import numpy as np
import sympy
from sympy import Expr, S, oo

from exactpoly.arithmetic.balls import LOCK, BallField
from exactpoly.arithmetic.digits import Wanted, beside_the_largest, certify, to_float
from exactpoly.arithmetic.linear_algebra import horner
from exactpoly.arithmetic.symbolic import Element, ExactField, Field, Writer
from exactpoly.arithmetic.symbolic.safe_factor import factorised
from exactpoly.errors import ClosedFormError, InputError
from exactpoly.measures import moments
from exactpoly.measures.formula.pmf import integers_between
from exactpoly.measures.functionals.base import Functional, MissingMomentError
from exactpoly.measures.moments import power_sums
from exactpoly.measures.recurrence_formulas import PearsonEquation, Rule
from exactpoly.orthogonal.core.recurrence import substituted
from exactpoly.pearson.model import Model
from exactpoly.pearson.named_laws import classical_law
from exactpoly.pearson.solution import Exact, Solution
from exactpoly.pearson.tabulated import Tabulated

r = sympy.Symbol("r")


def exact_probabilities(solution: Exact, field: ExactField) -> list[Element]:
    """On a finite support, from its lower end."""
    (q, a) = solution.polynomials(field)
    (lo, hi, _, _) = solution.extent
    mean = field(solution.mean)
    ratios = (horner(a, j - mean) / horner(q, j - mean) for j in range(lo + 1, hi + 1))
    terms = list(accumulate(ratios, mul, initial=field.one))
    total = sum(terms)
    return [term / total for term in terms]


class FitFunctional(Functional):
    """A solution of the moment equations of ``model``, or of a simpler one."""

    solution: Solution
    model: Model
    digits: int
    others: int | None
    name = "Fit"

    def public_arguments(self) -> dict[str, object]:
        return {"digits": self.digits, "others": self.others}

    @property
    def support(self) -> tuple[Expr, Expr]:
        return self.solution.extent[:2]

    def _numbers(self, compute: Callable[[Field], list[Wanted]]) -> list[Expr]:
        with LOCK:
            field = ExactField()
            try:
                return [Writer(field)(w.value) for w in compute(field)]
            except ClosedFormError:
                certified = certify(compute, self.digits, loss=32, exact=field)
            return [to_float(ball, self.digits) for ball in certified.balls]

    @cached_property
    def coefficients(self) -> list[Expr]:
        def compute(field: Field) -> list[Wanted]:
            values = self.solution.values(field).coefficients
            return beside_the_largest(values)

        return self.model.padded(self.solution.model, self._numbers(compute), S.Zero)

    @cached_property
    def ratio(self) -> Expr:
        """k(r) = pmf(r)/pmf(r - 1), in the symbol ``pearson.r``."""

        def compute(field: Field) -> list[Wanted]:
            mean, values = self.solution.values(field)
            rows = self.solution.model.polynomials(values)
            entries = [c for row in rows for c in substituted(row, field.one, mean)]
            return beside_the_largest(entries)

        entries = self._numbers(compute)
        below, above = (
            sympy.Add(*(c * r**j for j, c in enumerate(row)))
            for row in np.array_split(np.array(entries), 2)
        )
        return above / below if above.has(sympy.Float) else factorised(above / below)

    @cached_property
    def tail_exponent(self) -> Expr:
        """The e of a tail like abs(r)**-e. It is infinite for a lighter tail, or for none."""
        if np.isinf(self.solution.extent.exponent):
            return oo

        def compute(field: Field) -> list[Wanted]:
            q, a = self.solution.model.polynomials(self.solution.values(field).coefficients)
            top = max(j for j, c in enumerate(q) if not c == 0)  # noqa: SIM201
            return [Wanted((q[top - 1] - a[top - 1]) / q[top])]

        return self._numbers(compute)[0]

    @cached_property
    def law(self) -> Functional | None:
        """The classical law that this is, perhaps shifted or truncated; None if it is none."""
        return None if self.ratio.has(sympy.Float) else classical_law(self.ratio, r, *self.support)

    def probability(self, point: Expr) -> Expr:
        lo, hi = self.support
        if not (point.is_Integer and lo <= point <= hi):
            return S.Zero

        def compute(field: Field) -> list[Wanted]:
            if isinstance(field, BallField):
                return [Wanted(self.solution.probability(field, int(point)))]
            law = self.law if hi - lo is oo else None
            if law is not None and (part := law.restricted(point, point)):
                return [Wanted(part.moments(field, 1)[0])]
            return [Wanted(self.listed(field)[point - lo])]

        return self._numbers(compute)[0]

    def listed(self, field: ExactField) -> list[Element]:
        solution, (lo, hi) = self.solution, self.support
        if not (isinstance(solution, Exact) and solution.proved) or hi - lo is oo:
            raise ClosedFormError(f"{self} has no closed form here. Pass digits=.")
        return exact_probabilities(solution, field)

    @cached_property
    def table(self) -> Tabulated:
        return Tabulated(self.solution)

    def recurrence_formulas(self, field: ExactField) -> Rule | None:
        solution, (lo, hi) = self.solution, self.support
        if not (isinstance(solution, Exact) and solution.proved and solution.model.matches_moments):
            return None
        mean = field(solution.mean)
        rows = solution.model.polynomials(solution.values(field).coefficients)
        for row, end in zip(rows, (lo, hi + 1), strict=True):
            if not end.is_infinite and field.sign(horner(row, field(end) - mean)) != 0:
                return None
        sigma, ahead = (
            [*substituted(row, field.one, mean - j), field.zero] for j, row in enumerate(rows)
        )
        return PearsonEquation(
            sigma[2], sigma[1], sigma[0], ahead[1] - sigma[1], ahead[0] - sigma[0], True
        )

    def standardised_moments(self, field: Field, count: int) -> list[Element]:
        if isinstance(field, BallField):
            sums = self.solution.sums(field, count)
            central = [field.one, *(s / sums[0] for s in sums[1:])]
            return moments.affine(central, field.one, self.solution.values(field).mean)
        lo, hi = self.support
        if (
            hi - lo is oo
            and (rule := self.recurrence_formulas(field))
            and (sequence := rule.sequence(field.one, count))
        ):
            return moments.from_recurrence(sequence)
        weights = self.listed(field)
        return power_sums([field(j) for j in range(lo, hi + 1)], weights, count)

    def default_digits(self) -> int | None:
        try:
            self.standardised_moments(ExactField(), 1)
        except ClosedFormError:
            return self.digits
        return None

    def support_size(self) -> Expr:
        return self.support[1] - self.support[0] + 1

    def support_interval(self) -> tuple[Expr, Expr]:
        return self.support

    def require_moments(self, order: int) -> None:
        if order + 1 >= (exponent := self.solution.extent.exponent - 1e-12):
            raise MissingMomentError(
                f"{self} has no moment of order {order}", int(np.ceil(exponent)) - 2
            )

    def restricted(self, lo: Expr, hi: Expr) -> Functional | None:
        if self.law is not None:
            return self.law.restricted(lo, hi)
        if not (lo.is_number and hi.is_number):
            raise InputError(f"{self} can be truncated only at numbers.")
        a, b = max(sympy.ceiling(lo), self.support[0]), min(sympy.floor(hi), self.support[1])
        return None if a > b else self if (a, b) == self.support else Stretch(self, a, b)

    def atoms(self, lo: Expr, hi: Expr) -> Iterator[Expr]:
        return integers_between(self.support, (lo, hi))

    def symbols(self, order: int) -> set[sympy.Symbol]:
        return set()

    def substituted(self, values: dict[sympy.Symbol, Expr]) -> Self:
        return self

    def __repr__(self) -> str:
        return f"The Pearson fit on {self.support[0]}..{self.support[1]}"


class Stretch(Functional):
    """The part of a fit between two integers, of which at least one is finite."""

    fit: FitFunctional
    lo: Expr
    hi: Expr

    def standardised_moments(self, field: Field, count: int) -> list[Element]:
        if not isinstance(field, BallField):
            weights = self.fit.listed(field)[self.lo - self.fit.support[0] :][: self.support_size()]
            return power_sums([field(j) for j in range(self.lo, self.hi + 1)], weights, count)
        solution, size = self.fit.solution, self.support_size()
        start, side = (int(self.hi), -1) if self.lo.is_infinite else (int(self.lo), 1)
        ratio, first = solution.ratio(field), solution.probability(field, start)
        if size.is_infinite:
            sums = ratio.tail_sums(field, start, side, count)
        else:
            sums = ratio.finite_sums(start, side, int(size), count)
        return moments.affine([first * s for s in sums], field.one, ratio.mean)

    def default_digits(self) -> int | None:
        lo, hi = self.fit.support
        return self.fit.digits if (hi - lo).is_infinite else self.fit.default_digits()

    def support_size(self) -> Expr:
        return self.hi - self.lo + 1

    def require_moments(self, order: int) -> None:
        if self.support_size().is_infinite:
            self.fit.require_moments(order)

    def restricted(self, lo: Expr, hi: Expr) -> Functional | None:
        return self.fit.restricted(max(lo, self.lo), min(hi, self.hi))
