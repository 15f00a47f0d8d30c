"""What the named laws share, so that each one is a short declaration."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, dataclass_transform

import sympy
from sympy import Expr, S

from exactpoly.arithmetic.symbolic import Condition, Element, ExactField, Field
from exactpoly.measures.domains import pulled_back
from exactpoly.measures.formula.density import Density
from exactpoly.measures.formula.pmf import Pmf
from exactpoly.measures.functionals.base import Component, Functional, MissingMomentError
from exactpoly.measures.functionals.derived import Affine
from exactpoly.measures.measure import Measure
from exactpoly.measures.weights import DeclaredWeight, Weight


class LawFunctional(DeclaredWeight[Weight]):
    """A weight of mass 1, at parameters within their domains."""

    def integer_parameters(self) -> list[Expr]:
        return [getattr(self, name) for name, d in self.parameter_domains.items() if d.integer]

    def standardised_moments(self, field: Field, count: int) -> list[Element]:
        assert self.weight.moments is not None
        return self.weight.moments(field, count)

    def standardised_recurrence(self, field: ExactField, count: int) -> list[Element] | None:
        rule = self.recurrence_formulas(field)
        sequence = None if rule is None else rule.sequence(field.one, count)
        return sequence and list(map(field.real, sequence))

    @cached_property
    def _formula(self) -> Functional:
        x = sympy.Dummy("x")
        return (Pmf if self.discrete else Density)(self.weight.formula(x), x, *self.ends())

    def components(self) -> list[Component]:
        return [Component(self._formula, *self.affine_map())]

    def require_moments(self, order: int) -> None:
        def is_missing(k: int) -> bool:
            return sympy.false in self.weight.conditions(S(k))

        if is_missing(order):
            highest = next(k for k in range(order) if is_missing(k + 1))
            raise MissingMomentError(f"{self} has no moment of order {order}", highest)

    def raw_conditions(self, order: int) -> list[Condition]:
        domains = self.parameter_domains.items()
        own = [c for name, domain in domains for c in domain.conditions(getattr(self, name))]
        return [*own, *self.weight.relations.values(), *self.weight.conditions(S(order))]

    def restricted(self, lo: Expr, hi: Expr) -> Functional | None:
        part = self._formula.restricted(*pulled_back(lo, hi, *self.affine_map()))
        return part and Affine(part, *self.affine_map())


@dataclass_transform(frozen_default=True, eq_default=False)
class Law(Measure):
    """A distribution with named parameters. ``_declare`` takes them, exact, to its `Weight`."""

    _declare: ClassVar[Callable[..., Weight]]

    def __init_subclass__(cls) -> None:
        if "_declare" in vars(cls):
            dataclass(frozen=True, repr=False, eq=False)(cls)
            cls._kind = LawFunctional.for_class(cls, cls._declare)
        super().__init_subclass__()
