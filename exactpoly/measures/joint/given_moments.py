"""A measure in several variables, given by a function for its moments."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import sympy
from sympy import Expr

from exactpoly.arithmetic import inputs, rounding
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.arithmetic.rounding import Rounded
from exactpoly.arithmetic.symbolic import Field
from exactpoly.measures.domains import REAL
from exactpoly.measures.functionals.declaration import describe
from exactpoly.measures.joint.functional import JointFunctional, MomentTable, Powers, up_to


class JointMoments(JointFunctional):
    function: Callable[..., Scalar]
    arity: int
    values: tuple[tuple[sympy.Symbol, Expr], ...] = ()

    @cached_property
    def _called(self) -> dict[Powers, Rounded]:
        return {}

    def _term(self, key: Powers) -> Rounded:
        if key not in self._called:
            name = f"the moment of order {key}"
            term = rounding.read(self.function(*map(sympy.Integer, key)), name).subs(self.values)
            REAL.check(inputs.exact(term.value, name), name, "A measure")
            self._called[key] = term
        return self._called[key]

    def public_arguments(self) -> dict[str, object]:
        return {"function": self.function, "dimension": self.arity, "values": self.values}

    def dimension(self) -> int:
        return self.arity

    def has_full_support(self) -> bool:
        return False

    def moments(self, field: Field, order: int) -> MomentTable:
        keys = enumerate(up_to(self.arity, order))
        return {key: field.rounded(self._term(key), place) for place, key in keys}

    def symbols(self, order: int) -> set[sympy.Symbol]:
        terms = map(self._term, up_to(self.arity, order))
        return set().union(*(term.value.free_symbols for term in terms))

    def substituted(self, values: dict[sympy.Symbol, Expr]) -> JointMoments:
        return JointMoments(self.function, self.arity, (*self.values, *values.items()))

    def __repr__(self) -> str:
        return f"from_moments({describe(self.function)})"
