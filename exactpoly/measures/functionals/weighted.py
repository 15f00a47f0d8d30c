"""A measure taken apart into weights that can be multiplied by a function, or drawn."""

import sympy
from sympy import Expr

from exactpoly.arithmetic.symbolic import Condition, Element, Field
from exactpoly.arithmetic.symbolic.safe_factor import substituted
from exactpoly.measures import moments
from exactpoly.measures.functionals.base import Component, Functional, MissingMomentError


def multiplier(component: Component, field: Field) -> Element:
    value = field(component.factor)
    for divisor in component.divisors:
        value /= divisor.standardised_moments(field, 1)[0]
    return value


class Weighted(Functional):
    """A measure times a function of ``x``, which may have either sign."""

    measure: Functional
    function: Expr
    x: sympy.Symbol

    def __post_init__(self) -> None:
        terms = []
        for part in self.measure.components() or ():
            t = sympy.Dummy("x", real=True)
            inner = substituted(self.function, self.x, part.scale * t + part.shift)
            terms.append(part._replace(weight=part.weight.times(inner, t)))
        self.store(_terms=terms)

    @property
    def _products(self) -> list[Component]:
        return self.__dict__["_terms"]

    def bound_symbols(self) -> set[sympy.Symbol]:
        return {self.x}

    def require_moments(self, order: int) -> None:
        try:
            for part in self._products:
                part.weight.require_moments(order)
        except MissingMomentError as error:
            raise MissingMomentError(
                f"{self.function} has no coefficient of degree {error.highest + 1} under "
                f"{self.measure}: the integral diverges."
            ) from None

    def raw_conditions(self, order: int) -> list[Condition]:
        return [c for part in self._products for c in part.weight.raw_conditions(order)]

    def standardised_moments(self, field: Field, count: int) -> list[Element]:
        total = [field.zero] * count
        for part in self._products:
            row = moments.affine(
                part.weight.moments(field, count), field(part.scale), field(part.shift)
            )
            factor = multiplier(part, field)
            total = [t + factor * m for t, m in zip(total, row, strict=True)]
        return total

    def __repr__(self) -> str:
        return f"{self.function} times {self.measure}"
