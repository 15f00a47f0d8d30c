"""Measures made from others: affine images, normalisations, truncations and mixtures."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import sympy
from sympy import Expr

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.symbolic import Condition, Element, ExactField, Field
from exactpoly.errors import InputError, MeasureError
from exactpoly.measures.domains import NONNEGATIVE, NONZERO, REAL, interval, less, pulled_back, sign
from exactpoly.measures.functionals.base import Component, Functional, MissingMomentError
from exactpoly.measures.functionals.declaration import describe
from exactpoly.measures.recurrence_formulas import Rule

_MOST_LISTED_POINTS = 100_000


class Derived(Functional):
    """Passes every question on to one other measure."""

    @property
    def _source(self) -> Functional:
        return self.parts()[0]

    def default_digits(self) -> int | None:
        return self._source.default_digits()

    def innermost(self) -> Functional:
        return self._source.innermost()

    def standardised_moments(self, field: Field, count: int) -> list[Element]:
        return self._source.standardised_moments(field, count)

    def standardised_recurrence(self, field: ExactField, count: int) -> list[Element] | None:
        return self._source.standardised_recurrence(field, count)

    def recurrence_formulas(self, field: ExactField) -> Rule | None:
        return self._source.recurrence_formulas(field)

    def components(self) -> list[Component] | None:
        return self._source.components()

    def affine_map(self) -> tuple[Expr, Expr]:
        return self._source.affine_map()

    def support_size(self) -> Expr | None:
        return self._source.support_size()

    def require_moments(self, order: int) -> None:
        self._source.require_moments(order)

    def restricted(self, lo: Expr, hi: Expr) -> Functional | None:
        return self._source.restricted(lo, hi)

    def atoms(self, lo: Expr, hi: Expr) -> Iterator[Expr]:
        return self._source.atoms(lo, hi)


class Affine(Derived):
    measure: Functional
    scale: Expr
    shift: Expr

    def __post_init__(self) -> None:
        self.store(
            scale=inputs.exact(self.scale, "the scale"), shift=inputs.exact(self.shift, "the shift")
        )
        NONZERO.check(self.scale, "the scale", "An affine map")
        REAL.check(self.shift, "the shift", "An affine map")

    def affine_map(self) -> tuple[Expr, Expr]:
        scale, shift = self.measure.affine_map()
        return self.scale * scale, self.scale * shift + self.shift

    def components(self) -> list[Component] | None:
        parts, scale = self.measure.components(), self.scale
        return parts and [
            p._replace(scale=scale * p.scale, shift=scale * p.shift + self.shift) for p in parts
        ]

    def raw_conditions(self, order: int) -> list[Condition]:
        return super().raw_conditions(order) + NONZERO.conditions(self.scale)

    def restricted(self, lo: Expr, hi: Expr) -> Functional | None:
        if sign(self.scale) is None:
            raise InputError(
                f"Truncating {self} needs the sign of the scale. "
                "Declare the symbol with positive=True or negative=True."
            )
        part = self.measure.restricted(*pulled_back(lo, hi, self.scale, self.shift))
        return part and Affine(part, self.scale, self.shift)

    def atoms(self, lo: Expr, hi: Expr) -> Iterator[Expr]:
        points = self.measure.atoms(*pulled_back(lo, hi, self.scale, self.shift))
        return (self.scale * point + self.shift for point in points)

    def __repr__(self) -> str:
        return f"{self.measure}.affine({describe(self.scale)}, {describe(self.shift)})"


class Normalized(Derived):
    """``measure`` divided by the mass of ``whole``, which is ``measure`` itself unless given."""

    measure: Functional
    whole: Functional | None = None

    def _mass(self, field: Field, own: Element) -> Element:
        mass = own if self.whole is None else self.whole.standardised_moments(field, 1)[0]
        if field.sign(mass) in (0, -1):
            raise MeasureError(f"{self.measure} has no positive mass to divide by.")
        return mass

    def standardised_moments(self, field: Field, count: int) -> list[Element]:
        moments = self.measure.standardised_moments(field, count)
        mass = self._mass(field, moments[0])
        first = field.one if self.whole is None else moments[0] / mass
        return [first, *(m / mass for m in moments[1:])]

    def standardised_recurrence(self, field: ExactField, count: int) -> list[Element] | None:
        known = self.measure.standardised_recurrence(field, count) if self.whole is None else None
        return known and [known[0] / self._mass(field, known[0]), *known[1:]]

    def components(self) -> list[Component] | None:
        parts, whole = self.measure.components(), self.whole or self.measure
        return parts and [part._replace(divisors=(*part.divisors, whole)) for part in parts]

    def raw_conditions(self, order: int) -> list[Condition]:
        return self.measure.raw_conditions(order) + (
            self.whole.raw_conditions(0) if self.whole else []
        )

    def restricted(self, lo: Expr, hi: Expr) -> Functional | None:
        part = self.measure.restricted(lo, hi)
        return part and Normalized(part, self.whole or self.measure)

    def __repr__(self) -> str:
        return f"{self.measure}.normalized()"


class Assuming(Derived):
    """A measure that was derived under conditions on its parameters."""

    measure: Functional
    conditions: tuple[Condition, ...]

    def raw_conditions(self, order: int) -> list[Condition]:
        return [*self.conditions, *super().raw_conditions(order)]

    def __repr__(self) -> str:
        return repr(self.measure)


class Named(Derived):
    """A measure under the name by which the caller knows it."""

    measure: Functional
    label: str

    def require_moments(self, order: int) -> None:
        _require_as(self, self.measure, order)

    def __repr__(self) -> str:
        return self.label


class Circular(Named):
    """The law of an angle, on one turn. An observation may be given in any other."""


def _require_as(shown: Functional, source: Functional, order: int) -> None:
    try:
        source.require_moments(order)
    except MissingMomentError as error:
        raise MissingMomentError(f"{shown} has no moment of order {order}", error.highest) from None


class Truncated(Derived):
    measure: Functional
    a: Expr
    b: Expr

    def __post_init__(self) -> None:
        a, b = interval(self.a, self.b, "A truncation", or_equal=True)
        self.store(a=a, b=b)
        self._source  # noqa: B018 (an empty truncation is refused here, not at first use)

    @cached_property
    def _source(self) -> Functional:
        part = self.measure.restricted(self.a, self.b)
        if part is None:
            raise MeasureError(f"{self.measure} has no mass between {self.a} and {self.b}.")
        return Normalized(part)

    def require_moments(self, order: int) -> None:
        _require_as(self, self._source, order)

    def raw_conditions(self, order: int) -> list[Condition]:
        ordered = less(self.a, self.b, or_equal=True)
        return [*self.measure.raw_conditions(0), ordered, *self._source.raw_conditions(order)]

    def __repr__(self) -> str:
        return f"{self.measure}.truncated({describe(self.a)}, {describe(self.b)})"


class MixtureFunctional(Functional):
    measures: Sequence[Functional]
    weights: Sequence[Expr]

    def __post_init__(self) -> None:
        measures, weights = tuple(self.measures), inputs.exact_list(self.weights, "the weights")
        self.store(measures=measures, weights=weights)
        if len(measures) != len(weights):
            raise InputError(f"There are {len(measures)} measures but {len(weights)} weights.")
        for weight in weights:
            NONNEGATIVE.check(weight, "each weight", "A mixture")
        if not self.terms():
            raise MeasureError("A mixture needs at least one measure with a positive weight.")

    def terms(self) -> list[tuple[Expr, Functional]]:
        """Each part with its weight, unless that is zero."""
        return [(w, m) for w, m in zip(self.weights, self.measures, strict=True) if sign(w) != 0]

    def parts(self) -> list[Functional]:
        return [measure for _, measure in self.terms()]

    def standardised_moments(self, field: Field, count: int) -> list[Element]:
        rows = [(field(weight), measure.moments(field, count)) for weight, measure in self.terms()]
        return [sum(weight * row[k] for weight, row in rows) for k in range(count)]

    def components(self) -> list[Component] | None:
        components = []
        for weight, measure in self.terms():
            if (parts := measure.components()) is None:
                return None
            components += [part._replace(factor=weight * part.factor) for part in parts]
        return components

    def support_size(self) -> Expr | None:
        sizes = [part.support_size() for part in self.parts()]
        if None in sizes or not all(w.is_number for w in self.weights):
            return None
        if sympy.oo in sizes:
            return sympy.oo
        total = sympy.Add(*sizes)
        if self.symbols(0) or total > _MOST_LISTED_POINTS:
            return None
        points = set(self.atoms(-sympy.oo, sympy.oo))
        return sympy.Integer(len(points)) if all(p.is_Rational for p in points) else None

    def require_moments(self, order: int) -> None:
        errors = []
        for part in self.parts():
            try:
                part.require_moments(order)
            except MissingMomentError as error:
                errors.append(error)
        if errors:
            raise min(errors, key=lambda error: error.highest)

    def raw_conditions(self, order: int) -> list[Condition]:
        signs = [c for weight in self.weights for c in NONNEGATIVE.conditions(weight)]
        return super().raw_conditions(order) + signs

    def restricted(self, lo: Expr, hi: Expr) -> Functional | None:
        kept = [(w, part) for w, m in self.terms() if (part := m.restricted(lo, hi)) is not None]
        return MixtureFunctional([part for _, part in kept], [w for w, _ in kept]) if kept else None

    def atoms(self, lo: Expr, hi: Expr) -> Iterator[Expr]:
        return (point for part in self.parts() for point in part.atoms(lo, hi))
