"""What every measure in several variables can do, and what a new one has to declare."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import TypeAlias

import sympy
from flint import arb
from sympy import Expr

from exactpoly.arithmetic.balls import LOCK
from exactpoly.arithmetic.digits import Certified, Wanted, certify, exact_accuracy, to_float
from exactpoly.arithmetic.symbolic import Condition, Element, ExactField, Field, Writer
from exactpoly.errors import InputError
from exactpoly.measures.conditions import open_conditions
from exactpoly.measures.functionals.declaration import Declaration
from exactpoly.runtime import limits

#: The exponents of a monomial.
Powers: TypeAlias = tuple[int, ...]
MomentTable: TypeAlias = dict[Powers, Element]


@cache
def of_degree(dimension: int, n: int) -> tuple[Powers, ...]:
    """In the order x^n, x^(n-1) y, ..., y^n."""
    if dimension == 1:
        return ((n,),)
    return tuple((k, *rest) for k in range(n, -1, -1) for rest in of_degree(dimension - 1, n - k))


def up_to(dimension: int, n: int) -> list[Powers]:
    return [powers for k in range(n + 1) for powers in of_degree(dimension, k)]


def moved(powers: Powers, axis: int, step: int = 1) -> Powers:
    return (*powers[:axis], powers[axis] + step, *powers[axis + 1 :])


class JointFunctional(Declaration):
    """A moment functional in two or more variables."""

    @property
    def variables(self) -> tuple[sympy.Symbol, ...]:
        """x, y and z; or x1, x2, ... where there are more, or a parameter has such a name."""
        d, taken = self.dimension(), {s.name for s in self.symbols(2)}
        options = [list("xyz"[:d]), *([f"{c}{i + 1}" for i in range(d)] for c in "xtuvw")]
        return sympy.symbols(tuple(next(o for o in options if len(set(o) - taken) == d)))

    def moment(self, *powers: int, digits: int | None = None) -> Expr:
        """The integral of a product of powers: exactly, or to ``digits`` correct digits."""
        order, field = sum(powers), ExactField()
        self.require_moments(order)

        def compute(field: Field) -> list[Wanted]:
            table = self.moments(field, order)
            even = tuple(k - k % 2 for k in powers)
            return [Wanted(table[powers], None if even == powers else lambda: arb(table[even]))]

        if digits := digits or self.default_digits():
            return to_float(self.certify(compute, order, digits, field).balls[0], digits)
        with LOCK, limits.timed():
            value = Writer(field, self.open_conditions(order))(compute(field)[0].value)
            exact_accuracy(field, lambda digits: self.certify(compute, order, digits, field))
        return value

    # What a subclass declares. Only the first two are required.

    def dimension(self) -> int:
        raise NotImplementedError

    def moments(self, field: Field, order: int) -> MomentTable:
        """All up to that total order."""
        raise NotImplementedError

    def require_moments(self, order: int) -> None:
        """Raise unless the moments up to ``order`` exist."""

    def raw_conditions(self, order: int) -> list[Condition]:
        return []

    def has_full_support(self) -> bool:
        """Whether it is known that no polynomial vanishes on the support."""
        return True

    def needs_cubature(self, order: int) -> bool:
        return False

    def support_points(self) -> list[tuple[Expr, ...]]:
        """Those of a finite support."""
        return []

    # What follows.

    def open_conditions(self, order: int) -> tuple[Condition, ...]:
        return open_conditions(self.raw_conditions(order))

    def certify(
        self,
        compute: Callable[[Field], Sequence[Wanted]],
        order: int,
        digits: int,
        exact: ExactField,
        *,
        relative: bool = True,
    ) -> Certified:
        self.require_numbers(order, digits)
        with LOCK:
            return certify(
                compute,
                digits,
                loss=4 * order,
                exact=exact,
                noisy=self.most_digits() is not None,
                relative=relative,
                agreed=self.needs_cubature(order),
            )


def require_several(dimension: int, owner: str) -> None:
    if dimension < 2:
        raise InputError(f"{owner} needs at least two variables, and has {dimension}.")
