"""A family's standard normalisation, and its polynomials at degenerate parameters.

At Jacobi(-2, -2) the recurrence divides by zero, and some degrees lose their leading term. The
standard polynomials are still rational in the parameters, so they are found as a limit.
"""

from __future__ import annotations

import math
from typing import Any

import sympy
from flint import arb
from sympy import Expr, S

from exactpoly.arithmetic.digits import Certified, Wanted
from exactpoly.arithmetic.enclosure import ball_function
from exactpoly.arithmetic.exact import ExactField, Field
from exactpoly.arithmetic.factored import Writer
from exactpoly.arithmetic.linear import horner
from exactpoly.arithmetic.rational_function import Element
from exactpoly.arithmetic.signs import Condition
from exactpoly.arithmetic.special_values import rising
from exactpoly.errors import DegreeError, ParameterError
from exactpoly.families.weight import FamilyWeight, by_continuity
from exactpoly.orthogonal.basis import Basis
from exactpoly.orthogonal.engine import Engine

_N = sympy.Dummy("n")


class FamilyBasis(Basis):
    def __init__(self, measure: FamilyWeight, method: str, field: ExactField | None = None) -> None:
        super().__init__(measure, method, field)
        if method == "auto":
            self.unscaled = Engine(FamilyWeight(measure.family, True), method, self.engine.field)
        self._family = measure.family
        self._formula = S.One * self._family._leading(_N)
        self._below = [
            f.base.args[0]
            for f in sympy.Mul.make_args(self._formula)
            if f.is_Pow and f.exp.is_negative and isinstance(f.base, sympy.rf)
        ]

    def conditions(self, count: int) -> tuple[Condition, ...]:
        """Those of orthogonality. The polynomials exist even where these cannot hold."""
        return self.measure._open_conditions(count - 1)

    def is_monic(self, normalization: str) -> bool:
        return normalization == "monic"

    def letter(self, normalization: str) -> str:
        return (
            self._family._letter if normalization == "standard" else super().letter(normalization)
        )

    def require(self, n: int, normalization: str) -> int:
        count = super().require(n, normalization)
        if normalization == "standard" and n == self.measure._size():
            raise DegreeError(
                f"{self.measure} stops at degree {n - 1}. Only the monic one of degree {n} exists."
            )
        return count

    def closed_rule(self, n: int) -> list[tuple[Expr, Expr]] | None:
        return self._family._closed_rule(n)

    def certify(self, compute: Any, count: int, digits: int, **options: Any) -> Certified:
        if sympy.false in self._family._orthogonal(S.Zero) and self._is_complex():
            raise ParameterError(
                f"{self.measure} has complex coefficients, so it has only closed forms."
            )
        return super().certify(compute, count, digits, **options)

    def _is_complex(self) -> bool:
        field = ExactField()
        alpha = self._family._rule(field).alpha(field(_N))
        return Writer(field)(field.real(alpha)).has(sympy.I)

    def _has_a_pole(self, n: int) -> bool:
        return any(z.is_Integer and -n < z <= 0 for z in self._below)

    def leading(self, field: Field, n: int, normalization: str) -> Element:
        if normalization != "standard":
            return field.one
        if self._has_a_pole(n):
            raise self._undefined(n, normalization)
        if isinstance(field, ExactField):
            return _at_degree(self._formula, field, n)
        return ball_function(self._formula, _N)(arb(n))

    def _undefined(self, n: int, normalization: str) -> DegreeError:
        other = "monic" if normalization == "standard" else "standard"
        return DegreeError(
            f"{self.measure} has no {normalization} polynomial of degree {n}: its formula has a "
            f'pole there. Try normalization="{other}".'
        )

    def has_recurrence(self, n: int) -> bool:
        try:
            self.unscaled.core(self.engine.field, max(2 * n, 1))
        except DegreeError:
            return False
        return True

    def coefficients(
        self, field: Field, n: int, normalization: str, centered: bool
    ) -> list[Element]:
        exact = self.engine.field
        try:
            row = super().coefficients(field, n, normalization, centered)
        except DegreeError:
            if self._has_a_pole(n) and normalization == "standard":
                raise
            limit = by_continuity(
                self._family,
                exact,
                lambda near: Basis.coefficients(
                    FamilyBasis(FamilyWeight(near), "auto", exact),
                    exact,
                    n,
                    normalization,
                    centered,
                ),
            )
            if limit is None:
                raise self._undefined(n, normalization) from None
            return (
                limit if isinstance(field, ExactField) else [exact.to_ball(c, field) for c in limit]
            )
        return list(map(field.real, row)) if isinstance(field, ExactField) else row

    def value(self, field: Field, n: int, normalization: str, x: Element) -> Element:
        if self.has_recurrence(n):
            return super().value(field, n, normalization, x)
        return horner(self.coefficients(field, n, normalization, False), x)

    def wanted_value(self, field: Field, n: int, normalization: str, point: Expr) -> Wanted:
        if self.has_recurrence(n):
            return super().wanted_value(field, n, normalization, point)
        return Wanted(self.value(field, n, normalization, field(point)))

    def spread(self, field: Field, count: int, k: int = 1) -> arb:
        spread = (
            super().spread(field, count, k) if self.has_recurrence((count + 1) // 2) else arb(0)
        )
        return spread if spread > 0 else arb(1)


def _at_degree(formula: Expr, field: ExactField, n: int) -> Element:
    """A formula at an integer, without SymPy's slow product for a rising factorial."""
    if formula.is_Mul:
        return math.prod(_at_degree(factor, field, n) for factor in formula.args)
    if formula.is_Pow and (exponent := formula.exp.xreplace({_N: S(n)})).is_Integer:
        return _at_degree(formula.base, field, n) ** int(exponent)
    if isinstance(formula, sympy.rf):
        start, count = (argument.xreplace({_N: S(n)}) for argument in formula.args)
        return rising(field(start), int(count))
    return field(formula.xreplace({_N: S(n)}))
