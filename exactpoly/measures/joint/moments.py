"""A measure in several variables, given by a function for its moments."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import sympy
from sympy import Expr

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.exact import Field
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.measures.declaration import describe
from exactpoly.measures.domains import REAL
from exactpoly.measures.joint.measure import JointMeasure, MomentTable, Powers, up_to


@dataclass(frozen=True, repr=False)
class JointMoments(JointMeasure):
    function: Callable[..., Scalar]
    dimension: int
    values: tuple[tuple[sympy.Symbol, Expr], ...] = ()

    @cached_property
    def _called(self) -> dict[Powers, Expr]:
        return {}

    def _term(self, key: Powers) -> Expr:
        if key not in self._called:
            name = f"the moment of order {key}"
            value = inputs.exact(self.function(*map(sympy.Integer, key)), name)
            self._called[key] = value = inputs.exact(value.subs(self.values), name)
            REAL.check(value, name, "A measure")
        return self._called[key]

    def _dimension(self) -> int:
        return self.dimension

    def _is_spread(self) -> bool:
        return False

    def _moments(self, field: Field, order: int) -> MomentTable:
        return {key: field(self._term(key)) for key in up_to(self.dimension, order)}

    def _symbols(self, order: int) -> set[sympy.Symbol]:
        return set().union(*(self._term(key).free_symbols for key in up_to(self.dimension, order)))

    def _substituted(self, values: dict[sympy.Symbol, Expr]) -> JointMoments:
        return JointMoments(self.function, self.dimension, (*self.values, *values.items()))

    def __repr__(self) -> str:
        return f"from_moments({describe(self.function)})"
