"""A measure taken apart into weights that can be multiplied by a function, or drawn."""

from dataclasses import dataclass

import sympy
from sympy import Expr

from exactpoly.arithmetic.exact import Field
from exactpoly.arithmetic.rational_function import Element
from exactpoly.arithmetic.signs import Condition
from exactpoly.arithmetic.tidying import substituted
from exactpoly.measures import moments
from exactpoly.measures.measure import Component, Measure, MissingMomentError


def multiplier(component: Component, field: Field) -> Element:
    value = field(component.factor)
    for divisor in component.divisors:
        value /= divisor._core_moments(field, 1)[0]
    return value


@dataclass(frozen=True, repr=False)
class Weighted(Measure):
    """A measure times a function of ``x``, which may have either sign."""

    measure: Measure
    function: Expr
    x: sympy.Symbol

    def __post_init__(self) -> None:
        terms = []
        for part in self.measure._components() or ():
            t = sympy.Dummy("x", real=True)
            inner = substituted(self.function, self.x, part.scale * t + part.shift)
            terms.append(part._replace(weight=part.weight._times(inner, t)))
        self._store(_terms=terms)

    @property
    def _products(self) -> list[Component]:
        return self.__dict__["_terms"]

    def _bound(self) -> set[sympy.Symbol]:
        return {self.x}

    def _require(self, order: int) -> None:
        try:
            for part in self._products:
                part.weight._require(order)
        except MissingMomentError as error:
            raise MissingMomentError(
                f"{self.function} has no coefficient of degree {error.highest + 1} under "
                f"{self.measure}: the integral diverges."
            ) from None

    def _conditions(self, order: int) -> list[Condition]:
        return [c for part in self._products for c in part.weight._conditions(order)]

    def _core_moments(self, field: Field, count: int) -> list[Element]:
        total = [field.zero] * count
        for part in self._products:
            row = moments.affine(
                part.weight._moments(field, count), field(part.scale), field(part.shift)
            )
            factor = multiplier(part, field)
            total = [t + factor * m for t, m in zip(total, row, strict=True)]
        return total

    def __repr__(self) -> str:
        return f"{self.function} times {self.measure}"
