"""A family's standard normalisation, and its polynomials at degenerate parameters.

At Jacobi(-2, -2) the recurrence divides by zero, and some degrees lose their leading term. The
standard polynomials are still rational in the parameters, so they are found as a limit.
"""

from __future__ import annotations

import dataclasses
import math
import re
from dataclasses import dataclass
from functools import cached_property

import sympy
from flint import arb
from sympy import Expr, S

from exactpoly._stored import Stored
from exactpoly.arithmetic.digits import Certified, Compute, Wanted
from exactpoly.arithmetic.enclosure import ball_function
from exactpoly.arithmetic.linear_algebra import horner
from exactpoly.arithmetic.symbolic import Condition, Element, ExactField, Field, Writer
from exactpoly.arithmetic.symbolic.special_values import rising
from exactpoly.errors import DegreeError, ParameterError
from exactpoly.families.functional import FamilyFunctional, UnitMass
from exactpoly.orthogonal.core.basis import Basis, Recipe
from exactpoly.orthogonal.core.engine import Engine

_N = sympy.Dummy("n")
_ACCENTS = {"standard": r"\mathit", "monic": r"\hat", "orthonormal": r"\tilde"}


@dataclass(frozen=True)
class FamilyRecipe(Stored):
    """It holds the family at any parameters, since only its kind counts."""

    family: FamilyFunctional = dataclasses.field(compare=False, repr=False)
    name: str

    def __call__(self, *parameters: Expr) -> FamilyBasis:
        return FamilyBasis(type(self.family)(*parameters))


class FamilyBasis(Basis):
    measure: FamilyFunctional

    def __init__(
        self, measure: FamilyFunctional, method: str = "auto", field: ExactField | None = None
    ) -> None:
        super().__init__(measure, method, field)
        if method == "auto":
            self.unscaled = Engine(UnitMass(measure), method, self.engine.field)

    @cached_property
    def _formula(self) -> Expr:
        """The standard leading coefficient."""
        return self.measure.leading(_N)

    def holder(self) -> object:
        return self.measure.public_arguments()["family"]

    def recipe(self) -> tuple[Recipe, tuple[Expr, ...]]:
        return FamilyRecipe(self.measure, self.measure.name), tuple(
            self.measure.arguments().values()
        )

    def reflected(self, n: int, normalization: str) -> tuple[int, int]:
        if n >= 0 or normalization != "standard" or self.measure.weight.reflection is None:
            return super().reflected(n, normalization)
        factor, gap = self.measure.weight.reflection
        return (0, 0) if n + gap > 0 else (factor, -n - gap)

    def spelling(self, normalization: str) -> tuple[str, tuple[Expr, ...]]:
        name = re.sub("(?<=.)(?=[A-Z])", "_", self.measure.name).lower()
        return name if normalization == "standard" else f"{normalization}_{name}", self.recipe()[1]

    def notation(self, normalization: str) -> tuple[str, tuple[Expr, ...], tuple[Expr, ...]]:
        letter, raised = self.measure.weight.letter, self.measure.weight.superscripts
        if normalization != "standard" or len(letter) > 1:
            letter = f"{_ACCENTS[normalization]}{{{letter}}}"
        parameters = self.recipe()[1]
        return letter, parameters[:raised], parameters[raised:]

    def conditions(self, count: int) -> tuple[Condition, ...]:
        """Those of orthogonality. The polynomials exist even where these cannot hold."""
        return self.measure.open_conditions(count - 1)

    def is_monic(self, normalization: str) -> bool:
        return normalization == "monic"

    def letter(self, normalization: str) -> str:
        if normalization == "standard":
            return self.measure.weight.letter
        return super().letter(normalization)

    def require(self, n: int, normalization: str) -> int:
        count = super().require(n, normalization)
        if normalization == "standard" and n == self.measure.support_size():
            raise DegreeError(
                f"{self.measure} stops at degree {n - 1}. Only the monic one of degree {n} exists."
            )
        return count

    def gauss_rule(self, n: int) -> list[tuple[Expr, Expr]] | None:
        return rule(n) if (rule := self.measure.weight.gauss_rule) else None

    def certify(
        self, compute: Compute, count: int, digits: int, *, relative: bool = True, extra: int = 0
    ) -> Certified:
        if not self.measure.is_positive(0) and self._is_complex():
            raise ParameterError(
                f"{self.measure} has complex coefficients, so it has only closed forms."
            )
        return super().certify(compute, count, digits, relative=relative, extra=extra)

    def _is_complex(self) -> bool:
        field = ExactField()
        alpha = self.measure.recurrence_formulas(field).alpha(field(_N))
        return Writer(field)(field.real(alpha)).has(sympy.I)

    def _has_a_pole(self, n: int) -> bool:
        below = (
            f.base for f in sympy.Mul.make_args(self._formula) if f.is_Pow and f.exp.is_negative
        )
        starts = (factor.args[0] for factor in below if isinstance(factor, sympy.rf))
        return any(z.is_Integer and -n < z <= 0 for z in starts)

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
            self.unscaled.standardised(self.engine.field, max(2 * n, 1))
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
            limit = self.measure.by_continuity(
                exact,
                lambda near: Basis.coefficients(
                    FamilyBasis(near, "auto", exact), exact, n, normalization, centered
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
