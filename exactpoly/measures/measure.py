"""What every measure can do, and what a new one has to declare."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import sympy
from sympy import Expr, S

from exactpoly.arithmetic import inputs, limits
from exactpoly.arithmetic.digits import Wanted, certify, exact_accuracy, to_float
from exactpoly.arithmetic.errstate import default_errstate
from exactpoly.arithmetic.exact import ExactField, Field
from exactpoly.arithmetic.factored import Writer
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.arithmetic.printing import in_turn
from exactpoly.arithmetic.rational_function import Element
from exactpoly.arithmetic.signs import Condition
from exactpoly.errors import InputError, MomentError
from exactpoly.measures import moments
from exactpoly.measures.conditions import open_conditions
from exactpoly.measures.declaration import Declaration
from exactpoly.measures.domains import carried, less
from exactpoly.measures.rules import Rule


class MissingMomentError(MomentError):
    """A `MomentError` that knows the highest order there is, so that a caller can say more."""

    def __init__(self, message: str, highest: int = -1) -> None:
        super().__init__(message)
        self.highest = highest


class Component(NamedTuple):
    """``factor`` times a density, a probability function or points, carried along by
    ``scale*x + shift``, and divided by the masses of ``divisors``."""

    weight: Measure
    scale: Expr = S.One
    shift: Expr = S.Zero
    factor: Expr = S.One
    divisors: tuple[Measure, ...] = ()


@default_errstate
class Measure(Declaration):
    """Anything with moments. Use a named law or a ``from_`` function to make one.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Exponential().affine(2, 1).moment(2)
    13
    """

    # A subclass is a frozen dataclass of its arguments. It describes a core measure, and a
    # placement that maps the core onto itself, so that location and scale never enter the engine.

    @in_turn
    def moment(self, k: int, *, digits: int | None = None) -> Expr:
        """The integral of x**k: exactly, or to ``digits`` correct digits."""
        k, digits = inputs.degree(k, "the order", per_degree=2), inputs.digits(digits)
        field = ExactField()

        def compute(field: Field) -> list[Wanted]:
            *lower, last = self._moments(field, k + 1)
            return [Wanted(last, (lambda: lower[-1]) if k % 2 else None)]

        def in_digits(digits: int) -> Expr:
            self._require_numbers(k, digits)
            self._require(k)
            noisy = self._most_digits() is not None
            balls = certify(compute, digits, loss=k, exact=field, noisy=noisy).balls
            return to_float(balls[0], digits)

        if digits := digits or self._default_digits():
            return in_digits(digits)
        self._require(k)
        with limits.timed():
            moment = compute(field)[0].value
            value = Writer(field, self._open_conditions(k))(moment)
            exact_accuracy(field, in_digits)
        return value

    def affine(self, scale: Scalar = 1, shift: Scalar = 0) -> Measure:
        """The measure of ``scale*X + shift``."""
        from exactpoly.measures.transforms import Affine

        return Affine(self, scale, shift)

    def normalized(self) -> Measure:
        """This measure divided by its total mass."""
        from exactpoly.measures.transforms import Normalized

        return Normalized(self)

    def truncated(self, a: Scalar = -sympy.oo, b: Scalar = sympy.oo) -> Measure:
        """The distribution given that ``a <= X <= b``. It has mass 1.

        >>> import exactpoly as ep
        >>> ep.Normal().truncated(0, float("inf")).moment(1)
        sqrt(2)/sqrt(pi)
        """
        from exactpoly.measures.transforms import Truncated

        return Truncated(self, a, b)

    # What a subclass declares. Only the first is required.

    def _core_moments(self, field: Field, count: int) -> list[Element]:
        raise NotImplementedError

    def _core_recurrence(self, field: ExactField, count: int) -> list[Element] | None:
        """The first entries of beta[0], alpha[0], beta[1], ..., if known without the moments."""
        return None

    def _core_rule(self, field: ExactField) -> Rule | None:
        """Formulas in n for the recurrence, where a theorem gives them."""
        return None

    def _entry(self, field: ExactField, rule: Rule, index: int) -> Element:
        """An entry of that rule. One that reads 0/0 is left to the moments."""
        return field.real(rule.entry(index))

    def _components(self) -> list[Component] | None:
        """Where the mass lies. None if only moments are known."""
        return None

    def _times(self, function: Expr, x: sympy.Symbol) -> Measure:
        """For the weight of a `Component`: its product with a function."""
        raise NotImplementedError

    def _hull(self) -> tuple[Expr, Expr] | None:
        """The ends of the support, if they are known."""
        ends = []
        for part in self._components() or ():
            own = part.weight._hull()
            assert own is not None
            ends.append(carried(own, part.scale, part.shift))
        return (
            (sympy.Min(*(e[0] for e in ends)), sympy.Max(*(e[1] for e in ends))) if ends else None
        )

    def _placement(self) -> tuple[Expr, Expr]:
        """Scale and shift."""
        return S.One, S.Zero

    def _size(self) -> Expr | None:
        """The number of support points. None: unknown, and so is whether the moments are valid."""
        return None

    def _require(self, order: int) -> None:
        """Raise `MissingMomentError` unless the moments up to ``order`` can be had."""

    def _require_weight(self, order: int) -> None:
        """Raise if the polynomials exist, but no positive weight has moments up to ``order``."""
        for part in self._parts():
            part._require_weight(order)

    def _lists(self, order: int) -> bool:
        """Whether the moment of this order stands in a list that the caller gave."""
        return False

    def _conditions(self, order: int) -> list[Condition]:
        """What symbolic parameters have to satisfy for the moments up to ``order`` to hold."""
        return [c for part in self._parts() for c in part._conditions(order)]

    def _restricted(self, lo: Expr, hi: Expr) -> Measure | None:
        """The part on [lo, hi], with the mass that it has there; None if that is nothing."""
        raise InputError(
            f"{self} cannot be truncated: moments do not say where the mass lies. "
            "Give it by from_density, from_pmf or from_points."
        )

    def _atoms(self, lo: Expr, hi: Expr) -> Iterator[Expr]:
        """The points of positive mass in [lo, hi], as far as they are known."""
        return iter(())

    # What follows from the declarations.

    def _moments(self, field: Field, count: int) -> list[Element]:
        scale, shift = self._placement()
        return moments.affine(self._core_moments(field, count), field(scale), field(shift))

    def _open_conditions(self, order: int) -> tuple[Condition, ...]:
        size = self._size()
        enough = (
            []
            if size is None or size.is_number or order < 2
            else [less(S(order // 2 - 1), size - 1)]
        )
        return open_conditions(self._conditions(order) + enough)

    def _innermost(self) -> Measure:
        """What is left without affine maps, normalisations and names."""
        return self
