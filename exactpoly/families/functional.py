"""A family's moment functional, which exists even where no positive weight does."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Self

import sympy
from sympy import Expr, S, oo

from exactpoly._stored import restore
from exactpoly.arithmetic.symbolic import Condition, Element, ExactField, Field
from exactpoly.errors import DegreeError, ParameterError
from exactpoly.families import terminating_hyper
from exactpoly.families.definition import Definition, Differences
from exactpoly.measures import moments
from exactpoly.measures.conditions import open_conditions
from exactpoly.measures.domains import sign
from exactpoly.measures.formula.density import Density
from exactpoly.measures.formula.pmf import Pmf
from exactpoly.measures.functionals.base import Component, Functional
from exactpoly.measures.functionals.derived import Derived
from exactpoly.measures.functionals.finite_support import Points
from exactpoly.measures.recurrence_formulas import Rule
from exactpoly.measures.weights import DeclaredWeight
from exactpoly.runtime import limits

_EPSILON = sympy.Dummy("epsilon")
#: Parameters that stay put when the others are moved off a singular point.
_FIXED = ("N", "phi")
_LARGEST_EXPONENT = 10**8


class FamilyFunctional(DeclaredWeight[Definition]):
    """Where the parameters allow no positive weight, it is the functional of mass 1 under which
    the polynomials are formally orthogonal."""

    def replaced(self, parameters: Mapping[str, Expr]) -> Self:
        """The family at other parameters, unchecked."""
        other = object.__new__(type(self))
        other.store(**self.arguments() | dict(parameters))
        return other

    def is_positive(self, order: int) -> bool:
        """Whether a positive weight may have the moments up to that order."""
        return sympy.false not in self.weight.conditions(S(order))

    @cached_property
    def sign(self) -> int:
        """-1 where the textbook's weight is negative throughout, as Hahn's is for a, b < -N."""
        return -1 if self.discrete and sign(self._textbook_mass()) == -1 else 1

    def weight_at(self, y: Expr) -> Expr:
        return self.sign * S.One * self.weight.formula(y)

    def leading(self, n: Expr) -> Expr:
        return S.One * self.weight.leading(n)

    def has_linear_lattice(self) -> bool:
        """Whether the polynomials' variable is that of the weight."""
        return self.weight.lattice(_EPSILON) == _EPSILON

    def public_arguments(self) -> dict[str, object]:
        return {"family": restore("family", (self,), {})}

    def support(self) -> sympy.Set:
        """The range of the weight's variable."""
        self.require_positive_weight(0)
        interval = sympy.Interval(*self.ends())
        if not self.discrete:
            return interval
        return sympy.Intersection(S.Integers, interval, evaluate=not interval.free_symbols)

    def norm(self, n: Expr, normalization: str = "standard") -> Expr:
        """The squared norm, as a formula that holds for n >= 1."""
        self.require_positive_weight(0)
        if normalization == "orthonormal":
            return S.One
        leading = self.leading(n).xreplace({sympy.Max(n - 1, 0): n - 1})
        return self.sign * self.weight.norm(n) / (leading**2 if normalization == "monic" else 1)

    def hypergeometric(self, n: Expr, y: Expr) -> Expr:
        size, (front, upper, lower, z) = self.support_size(), self.weight.series(n, y)
        last = n if n.is_number else size - 1 if size.is_number else oo
        poles = [-b for b in map(S.One.__mul__, lower) if b.is_Integer and b <= 0]
        if any(pole < last for pole in poles):
            raise ParameterError(
                f"The series of {self} has a pole at its lower parameter {-min(poles)}. "
                "Call the family for the polynomial itself."
            )
        series = terminating_hyper.hyper if poles or size is not oo else sympy.hyper
        return front * series(upper, lower, z, evaluate=False)

    def _textbook_mass(self) -> Expr:
        return S.One * (self.weight.mass() if self.weight.mass else self.weight.norm(S.Zero))

    def _mass(self) -> Expr:
        """SymPy works out a power at once, however large, so its exponent is looked at first."""
        sizes = {name: abs(value.as_coeff_Add()[0]) for name, value in self.arguments().items()}
        large = {name: sympy.Dummy() for name, size in sizes.items() if size > _LARGEST_EXPONENT}
        powers = self.replaced(large)._textbook_mass().atoms(sympy.Pow) if large else ()
        if any(power.exp.has(*large.values()) for power in powers):
            raise limits.too_large(f"the mass of {self} has millions of digits", "terms")
        return self.sign * self._textbook_mass()

    def equation(self, n: Expr, y: Expr, p: Callable[[Expr], Expr]) -> sympy.Eq:
        """The differential or difference equation of degree n, for the unknown function p."""
        if self.weight.pearson is None:
            assert self.weight.differences is not None
            differences = self.weight.differences(n, y)
        else:
            (a, b, c), (d, e) = self.weight.pearson
            sigma, tau, eigenvalue = y * (a * y + b) + c, d * y + e, n * -(d + (n - 1) * a)
            if not self.discrete:
                return sympy.Eq(sigma * p(y).diff(y, 2) + tau * p(y).diff(y) + eigenvalue * p(y), 0)
            differences = Differences(sympy.factor(sigma + tau), sigma, -eigenvalue)
        forward, backward, eigenvalue, step = differences
        change = forward * (p(y + step) - p(y)) + backward * (p(y - step) - p(y))
        return sympy.Eq(change, eigenvalue * p(y), evaluate=False)

    def by_continuity(
        self, field: ExactField, compute: Callable[[Self], list[Element]]
    ) -> list[Element] | None:
        """The limit of rational functions of the parameters, where their formula reads 0/0.

        None if they have a pole, or if two directions of approach disagree.
        """
        values = []
        for power in (1, 2):
            moved = {
                name: value + (2 * k + 3) ** power * _EPSILON
                for k, (name, value) in enumerate(self.arguments().items())
                if name not in _FIXED
            }
            try:
                near = compute(self.replaced(moved))
                values.append([field.real(field.at(c, _EPSILON, 0)) for c in near])
            except ZeroDivisionError:
                return None
        return values[0] if values[0] == values[1] else None

    def require_positive_weight(self, order: int) -> None:
        if self.is_positive(order):
            return
        generic = self.replaced({name: sympy.Symbol(name) for name in self.arguments()})
        conditions = open_conditions(generic.weight.conditions(S(order)))
        needs = self.weight.needs or ", ".join(map(str, conditions))
        reach = f" up to degree {(order + 1) // 2}" if self.is_positive(0) else ""
        raise ParameterError(
            f"{self} is not orthogonal under a positive weight{reach}, so it has polynomials but "
            f"no norms or rules. That needs {needs}."
        )

    def raw_conditions(self, order: int) -> list[Condition]:
        return self.weight.conditions(S(order)) if self.is_positive(order) else []

    def recurrence_formulas(self, field: ExactField) -> Rule:
        rule = super().recurrence_formulas(field)
        assert rule is not None
        return rule

    def standardised_recurrence(self, field: ExactField, count: int) -> list[Element]:
        mass = field(self._mass()) if self.is_positive(0) else field.one
        return [mass, *UnitMass(self).standardised_recurrence(field, count)[1:]]

    def recurrence_entry(self, field: ExactField, rule: Rule, index: int) -> Element:
        try:
            return field.real(rule.entry(index))
        except ZeroDivisionError:
            limit = self.by_continuity(field, lambda f: [f.recurrence_formulas(field).entry(index)])
        if limit is None:
            name = f"{'alpha' if index % 2 else 'beta'}[{index // 2}]"
            raise DegreeError(f"The monic recurrence of {self} breaks down: {name} has no value.")
        return limit[0]

    def standardised_moments(self, field: Field, count: int) -> list[Element]:
        exact = field if isinstance(field, ExactField) else ExactField()
        sequence = self.standardised_recurrence(exact, count)
        if not isinstance(field, ExactField):
            sequence = [exact.to_ball(c, field) for c in sequence]
        return moments.from_recurrence(sequence)

    @cached_property
    def _formula(self) -> Functional | None:
        """The weight as a measure in x, if there is a positive one."""
        if not self.is_positive(0):
            return None
        y, (lo, hi) = sympy.Dummy("y", real=True), self.ends()
        if self.has_linear_lattice():
            return (Pmf if self.discrete else Density)(self.weight_at(y), y, lo, hi)
        if not self.discrete:
            density = self.weight_at(y).xreplace({y: sympy.sqrt(y)}) / (2 * sympy.sqrt(y))
            return Density(density, y, lo, hi)
        if not hi.is_Integer:
            return None
        indices = [S(j) for j in range(hi + 1)]
        return Points(tuple(map(self.weight.lattice, indices)), tuple(map(self.weight_at, indices)))

    def components(self) -> list[Component] | None:
        return None if self._formula is None else [Component(self._formula)]

    def restricted(self, lo: Expr, hi: Expr) -> Functional | None:
        self.require_positive_weight(0)
        return self._formula.restricted(lo, hi) if self._formula else super().restricted(lo, hi)

    def atoms(self, lo: Expr, hi: Expr) -> Iterator[Expr]:
        return self._formula.atoms(lo, hi) if self._formula else iter(())


class UnitMass(Derived):
    """The polynomials do not depend on the mass, which may be out of reach."""

    family: FamilyFunctional

    def standardised_recurrence(self, field: ExactField, count: int) -> list[Element]:
        rule = self.family.recurrence_formulas(field)
        return [field.one, *(self.family.recurrence_entry(field, rule, k) for k in range(1, count))]

    def __repr__(self) -> str:
        return repr(self.family)
