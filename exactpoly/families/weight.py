"""A family's weight, as a measure for the engine."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import sympy
from sympy import Expr, S, oo

from exactpoly.arithmetic import limits
from exactpoly.arithmetic.exact import ExactField, Field
from exactpoly.arithmetic.rational_function import Element
from exactpoly.arithmetic.signs import Condition
from exactpoly.errors import DegreeError, ParameterError
from exactpoly.measures import moments
from exactpoly.measures.conditions import open_conditions
from exactpoly.measures.density import Density
from exactpoly.measures.measure import Component, Measure
from exactpoly.measures.pmf import Pmf
from exactpoly.measures.points import Points
from exactpoly.measures.rules import Rule

if TYPE_CHECKING:
    from exactpoly.families.family import Family

_EPSILON = sympy.Dummy("epsilon")
#: Parameters that stay put when the others are moved off a singular point.
_FIXED = ("N", "phi")
_LARGEST_EXPONENT = 10**8


def by_continuity(
    family: Family, field: ExactField, compute: Callable[[Family], list[Element]]
) -> list[Element] | None:
    """The limit of rational functions of the parameters, where their formula reads 0/0.

    None if they have a pole, or if two directions of approach disagree.
    """
    found = []
    for power in (1, 2):
        moved = {
            name: value + (2 * k + 3) ** power * _EPSILON
            for k, (name, value) in enumerate(family._parameters().items())
            if name not in _FIXED
        }
        try:
            found.append(
                [field.real(field.at(c, _EPSILON, 0)) for c in compute(family._replaced(moved))]
            )
        except ZeroDivisionError:
            return None
    return found[0] if found[0] == found[1] else None


@dataclass(frozen=True, repr=False)
class FamilyWeight(Measure):
    """Where the parameters allow no positive weight, it is the functional of mass 1 under which
    the polynomials are formally orthogonal."""

    family: Family
    #: Take the mass as 1. The polynomials do not depend on it, and it may be out of reach.
    unit_mass: bool = False

    def _positive(self, order: int) -> bool:
        return sympy.false not in self.family._orthogonal(S(order))

    def _require_weight(self, order: int) -> None:
        if self._positive(order):
            return
        names = {name: sympy.Symbol(name) for name in self.family._parameters()}
        needs = open_conditions(self.family._replaced(names)._orthogonal(S(order)))
        how = f" That needs {self.family._needs or ', '.join(map(str, needs))}."
        far = f" up to degree {(order + 1) // 2}" if self._positive(0) else ""
        raise ParameterError(
            f"{self} is not orthogonal under a positive weight{far}, so it has polynomials but no "
            f"norms or rules.{how}"
        )

    def _conditions(self, order: int) -> list[Condition]:
        return self.family._orthogonal(S(order)) if self._positive(order) else []

    def _core_rule(self, field: ExactField) -> Rule:
        return self.family._rule(field)

    def _core_recurrence(self, field: ExactField, count: int) -> list[Element]:
        mass = field(self._mass()) if self._positive(0) and not self.unit_mass else field.one
        rule = self._core_rule(field)
        return [mass, *(self._entry(field, rule, index) for index in range(1, count))]

    def _mass(self) -> Expr:
        """SymPy works out a power at once, however large, so its exponent is looked at first."""
        family = self.family
        large = {
            name: value
            for name, value in family._parameters().items()
            if abs(value.as_coeff_Add()[0]) > _LARGEST_EXPONENT
        }
        if large:
            symbols = {name: sympy.Dummy() for name in large}
            powers = (S.One * family._replaced(symbols)._mass()).atoms(sympy.Pow)
            if any(power.exp.has(*symbols.values()) for power in powers):
                raise limits.too_large(f"the mass of {self} has millions of digits", "terms")
        return S.One * family._side * family._mass()

    def _entry(self, field: ExactField, rule: Rule, index: int) -> Element:
        try:
            return field.real(rule.entry(index))
        except ZeroDivisionError:
            limit = by_continuity(self.family, field, lambda near: [near._rule(field).entry(index)])
        if limit is None:
            name = f"{'alpha' if index % 2 else 'beta'}[{index // 2}]"
            raise DegreeError(f"The monic recurrence of {self} breaks down: {name} has no value.")
        return limit[0]

    def _core_moments(self, field: Field, count: int) -> list[Element]:
        exact = field if isinstance(field, ExactField) else ExactField()
        sequence = self._core_recurrence(exact, count)
        if not isinstance(field, ExactField):
            sequence = [exact.to_ball(c, field) for c in sequence]
        return moments.from_recurrence(sequence)

    def _size(self) -> Expr:
        return S.One * self.family._range()[1] + 1 if self.family._discrete else oo

    @cached_property
    def _formula(self) -> Measure | None:
        family, y = self.family, sympy.Dummy("y", real=True)
        if not self._positive(0):
            return None
        lo, hi = (S.One * end for end in family._range())
        weight, x = family.weight(y), family._lattice(y)
        if x == y:
            return (Pmf if family._discrete else Density)(weight, y, lo, hi)
        if not family._discrete:
            return Density(weight.xreplace({y: sympy.sqrt(y)}) / (2 * sympy.sqrt(y)), y, lo, hi)
        if not hi.is_Integer:
            return None
        indices = [S(j) for j in range(hi + 1)]
        return Points(tuple(map(family._lattice, indices)), tuple(map(family.weight, indices)))

    def _components(self) -> list[Component] | None:
        return None if self._formula is None else [Component(self._formula)]

    def _restricted(self, lo: Expr, hi: Expr) -> Measure | None:
        self._require_weight(0)
        return self._formula._restricted(lo, hi) if self._formula else super()._restricted(lo, hi)

    def _atoms(self, lo: Expr, hi: Expr) -> Iterator[Expr]:
        return self._formula._atoms(lo, hi) if self._formula else iter(())

    def _symbols(self, order: int) -> set[sympy.Symbol]:
        return sympy.Tuple(*self.family._parameters().values()).free_symbols

    def _substituted(self, values: dict[sympy.Symbol, Expr]) -> Measure:
        family = self.family
        return FamilyWeight(type(family)(*(p.subs(values) for p in family._parameters().values())))

    def __repr__(self) -> str:
        return self.family._name()
