"""A measure as the engine sees it: a moment functional, and whatever else is known of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import sympy
from sympy import Expr, S

from exactpoly.arithmetic.digits import Wanted, certify, exact_accuracy, to_float
from exactpoly.arithmetic.symbolic import Condition, Element, ExactField, Field, Writer
from exactpoly.display.printers import with_lock
from exactpoly.errors import InputError, MomentError
from exactpoly.measures import moments
from exactpoly.measures.conditions import open_conditions
from exactpoly.measures.domains import carried, less
from exactpoly.measures.functionals.declaration import Declaration
from exactpoly.measures.recurrence_formulas import Rule
from exactpoly.runtime import limits


class MissingMomentError(MomentError):
    """A `MomentError` that knows the highest order there is, so that a caller can say more."""

    def __init__(self, message: str, highest: int = -1) -> None:
        super().__init__(message)
        self.highest = highest


class Component(NamedTuple):
    """``factor`` times a density, a probability function or points, carried along by
    ``scale*x + shift``, and divided by the masses of ``divisors``."""

    weight: Functional
    scale: Expr = S.One
    shift: Expr = S.Zero
    factor: Expr = S.One
    divisors: tuple[Functional, ...] = ()


class Functional(Declaration):
    """It describes a standardised measure, and an affine map that takes that to the measure itself.

    The engine sees only the first, so location and scale cost it nothing.
    """

    @with_lock
    def moment(self, k: int, *, digits: int | None = None) -> Expr:
        """The integral of x**k: exactly, or to ``digits`` correct digits."""
        field = ExactField()

        def compute(field: Field) -> list[Wanted]:
            *lower, last = self.moments(field, k + 1)
            return [Wanted(last, (lambda: lower[-1]) if k % 2 else None)]

        def in_digits(digits: int) -> Expr:
            self.require_numbers(k, digits)
            self.require_moments(k)
            noisy = self.most_digits() is not None
            balls = certify(compute, digits, loss=k, exact=field, noisy=noisy).balls
            return to_float(balls[0], digits)

        if digits := digits or self.default_digits():
            return in_digits(digits)
        self.require_moments(k)
        with limits.timed():
            moment = compute(field)[0].value
            value = Writer(field, self.open_conditions(k))(moment)
            exact_accuracy(field, in_digits)
        return value

    def parts(self) -> Sequence[Functional]:
        return [part for part in super().parts() if isinstance(part, Functional)]

    # What a subclass declares. Only the first is required.

    def standardised_moments(self, field: Field, count: int) -> list[Element]:
        """Those of the orders 0 to ``count - 1``, before the affine map."""
        raise NotImplementedError

    def standardised_recurrence(self, field: ExactField, count: int) -> list[Element] | None:
        """The first entries of beta[0], alpha[0], beta[1], ..., if known without the moments."""
        return None

    def recurrence_formulas(self, field: ExactField) -> Rule | None:
        """Formulas in n for the recurrence, where a theorem gives them."""
        return None

    def recurrence_entry(self, field: ExactField, rule: Rule, index: int) -> Element:
        """An entry of that rule. One that reads 0/0 is left to the moments."""
        return field.real(rule.entry(index))

    def components(self) -> list[Component] | None:
        """Where the mass lies. None if only moments are known."""
        return None

    def times(self, function: Expr, x: sympy.Symbol) -> Functional:
        """For the weight of a `Component`: its product with a function."""
        raise NotImplementedError

    def support_interval(self) -> tuple[Expr, Expr] | None:
        """The ends of the support, if they are known."""
        ends = []
        for part in self.components() or ():
            own = part.weight.support_interval()
            assert own is not None
            ends.append(carried(own, part.scale, part.shift))
        return (
            (sympy.Min(*(e[0] for e in ends)), sympy.Max(*(e[1] for e in ends))) if ends else None
        )

    def affine_map(self) -> tuple[Expr, Expr]:
        """Scale and shift."""
        return S.One, S.Zero

    def support_size(self) -> Expr | None:
        """The number of support points. None: unknown, and so is whether the moments are valid."""
        return None

    def require_moments(self, order: int) -> None:
        """Raise `MissingMomentError` unless the moments up to ``order`` can be had."""

    def require_positive_weight(self, order: int) -> None:
        """Raise if the polynomials exist, but no positive weight has moments up to ``order``."""
        for part in self.parts():
            part.require_positive_weight(order)

    def lists_moment(self, order: int) -> bool:
        """Whether the moment of this order stands in a list that the caller gave."""
        return False

    def raw_conditions(self, order: int) -> list[Condition]:
        """What symbolic parameters have to satisfy for the moments up to ``order`` to hold."""
        return [c for part in self.parts() for c in part.raw_conditions(order)]

    def restricted(self, lo: Expr, hi: Expr) -> Functional | None:
        """The part on [lo, hi], with the mass that it has there; None if that is nothing."""
        raise InputError(
            f"{self} cannot be truncated: moments do not say where the mass lies. "
            "Give it by from_density, from_pmf or from_points."
        )

    def atoms(self, lo: Expr, hi: Expr) -> Iterator[Expr]:
        """The points of positive mass in [lo, hi], as far as they are known."""
        return iter(())

    # What follows from the declarations.

    def moments(self, field: Field, count: int) -> list[Element]:
        """Those of the orders 0 to ``count - 1``."""
        scale, shift = self.affine_map()
        return moments.affine(self.standardised_moments(field, count), field(scale), field(shift))

    def open_conditions(self, order: int) -> tuple[Condition, ...]:
        """The conditions as a result states them: simplified, and with enough support points."""
        size = self.support_size()
        if size is None or size.is_number or order < 2:
            enough = []
        else:
            enough = [less(S(order // 2 - 1), size - 1)]
        return open_conditions(self.raw_conditions(order) + enough)

    def innermost(self) -> Functional:
        """What is left without affine maps, normalisations and names."""
        return self
