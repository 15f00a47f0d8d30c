"""What the named laws share, so that each one is a short declaration."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, dataclass_transform

import sympy
from sympy import Expr

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.exact import ExactField
from exactpoly.arithmetic.rational_function import Element
from exactpoly.arithmetic.signs import Condition
from exactpoly.errors import ParameterError
from exactpoly.measures.density import Density
from exactpoly.measures.domains import Domain, pulled_back
from exactpoly.measures.measure import Component, Measure, MissingMomentError
from exactpoly.measures.pmf import Pmf, integers_between
from exactpoly.measures.rules import PearsonEquation, Rule


@dataclass_transform(frozen_default=True)
class Law(Measure):
    """A distribution with named parameters. It declares its core, before placement."""

    __dataclass_fields__: ClassVar[dict[str, Any]]
    _domains: ClassVar[tuple[Domain, ...]]
    _discrete: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, repr=False)(cls)

    def __post_init__(self) -> None:
        for (name, value), domain in zip(self._arguments().items(), self._domains, strict=True):
            self._store(**{name: domain.parameter(value, name, self)})
        for description, condition in self._relations().items():
            if condition is sympy.false:
                raise ParameterError(f"{self} needs {description}.")

    def _relations(self) -> dict[str, Condition]:
        """Conditions between parameters, by their descriptions."""
        return {}

    def _range(self) -> tuple[Any, Any]:
        return -sympy.oo, sympy.oo

    def _weight(self, x: sympy.Symbol) -> Expr:
        """The density or the probability function."""
        raise NotImplementedError

    def _pearson(self) -> tuple[tuple[Any, Any, Any], tuple[Any, Any]] | None:
        """The coefficients of sigma and of tau, highest first. See `PearsonEquation`."""
        return None

    def _has_moment(self, order: int) -> Condition:
        return sympy.true

    def _counts(self) -> list[Expr]:
        pairs = zip(self._arguments().values(), self._domains, strict=True)
        return [value for value, domain in pairs if domain.integer]

    def _ends(self) -> tuple[Expr, Expr]:
        lo, hi = (inputs.exact(end, "an end", infinite=True) for end in self._range())
        return lo, hi

    def _core_rule(self, field: ExactField) -> Rule | None:
        declared = self._pearson()
        return declared and PearsonEquation.declared(field, declared, self._discrete)

    def _core_recurrence(self, field: ExactField, count: int) -> list[Element] | None:
        rule = self._core_rule(field)
        sequence = None if rule is None else rule.sequence(field.one, count)
        return sequence and list(map(field.real, sequence))

    def _formula(self) -> Measure:
        x = sympy.Dummy("x")
        return (Pmf if self._discrete else Density)(self._weight(x), x, *self._ends())

    def _components(self) -> list[Component]:
        return [Component(self._formula(), *self._placement())]

    def _size(self) -> Expr:
        if not self._discrete:
            return sympy.oo
        lo, hi = self._ends()
        return hi - lo + 1

    def _require(self, order: int) -> None:
        if self._has_moment(order) is sympy.false:
            highest = next(k for k in range(order) if self._has_moment(k + 1) is sympy.false)
            raise MissingMomentError(f"{self} has no moment of order {order}", highest)

    def _conditions(self, order: int) -> list[Condition]:
        values = zip(self._arguments().values(), self._domains, strict=True)
        own = [c for value, domain in values for c in domain.conditions(value)]
        return [*own, *self._relations().values(), self._has_moment(order)]

    def _restricted(self, lo: Expr, hi: Expr) -> Measure | None:
        part = self._formula()._restricted(*pulled_back(lo, hi, *self._placement()))
        return part and part.affine(*self._placement())

    def _atoms(self, lo: Expr, hi: Expr) -> Iterator[Expr]:
        if self._discrete:
            scale, shift = self._placement()
            points = integers_between(self._ends(), pulled_back(lo, hi, scale, shift))
            yield from (scale * k + shift for k in points)
