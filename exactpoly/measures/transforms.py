"""Measures made from others: affine images, normalisations, truncations and mixtures."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy
from sympy import Expr

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.exact import ExactField, Field
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.arithmetic.rational_function import Element
from exactpoly.arithmetic.signs import Condition
from exactpoly.errors import InputError, MeasureError
from exactpoly.measures.declaration import describe
from exactpoly.measures.domains import NONNEGATIVE, NONZERO, REAL, interval, less, pulled_back, sign
from exactpoly.measures.measure import Component, Measure, MissingMomentError
from exactpoly.measures.rules import Rule

_MOST_LISTED_POINTS = 100_000


class _Derived(Measure):
    """Passes every question on to one other measure."""

    @property
    def _source(self) -> Measure:
        return self._parts()[0]

    def _default_digits(self) -> int | None:
        return self._source._default_digits()

    def _innermost(self) -> Measure:
        return self._source._innermost()

    def _core_moments(self, field: Field, count: int) -> list[Element]:
        return self._source._core_moments(field, count)

    def _core_recurrence(self, field: ExactField, count: int) -> list[Element] | None:
        return self._source._core_recurrence(field, count)

    def _core_rule(self, field: ExactField) -> Rule | None:
        return self._source._core_rule(field)

    def _components(self) -> list[Component] | None:
        return self._source._components()

    def _placement(self) -> tuple[Expr, Expr]:
        return self._source._placement()

    def _size(self) -> Expr | None:
        return self._source._size()

    def _require(self, order: int) -> None:
        self._source._require(order)

    def _restricted(self, lo: Expr, hi: Expr) -> Measure | None:
        return self._source._restricted(lo, hi)

    def _atoms(self, lo: Expr, hi: Expr) -> Iterator[Expr]:
        return self._source._atoms(lo, hi)


@dataclass(frozen=True, repr=False)
class Affine(_Derived):
    measure: Measure
    scale: Scalar
    shift: Scalar

    def __post_init__(self) -> None:
        self._store(
            scale=inputs.exact(self.scale, "the scale"), shift=inputs.exact(self.shift, "the shift")
        )
        NONZERO.check(self.scale, "the scale", "An affine map")
        REAL.check(self.shift, "the shift", "An affine map")

    def _placement(self) -> tuple[Expr, Expr]:
        scale, shift = self.measure._placement()
        return self.scale * scale, self.scale * shift + self.shift

    def _components(self) -> list[Component] | None:
        parts, scale = self.measure._components(), self.scale
        return parts and [
            p._replace(scale=scale * p.scale, shift=scale * p.shift + self.shift) for p in parts
        ]

    def _conditions(self, order: int) -> list[Condition]:
        return super()._conditions(order) + NONZERO.conditions(self.scale)

    def _restricted(self, lo: Expr, hi: Expr) -> Measure | None:
        if sign(self.scale) is None:
            raise InputError(
                f"Truncating {self} needs the sign of the scale. "
                "Declare the symbol with positive=True or negative=True."
            )
        part = self.measure._restricted(*pulled_back(lo, hi, self.scale, self.shift))
        return part and part.affine(self.scale, self.shift)

    def _atoms(self, lo: Expr, hi: Expr) -> Iterator[Expr]:
        points = self.measure._atoms(*pulled_back(lo, hi, self.scale, self.shift))
        return (self.scale * point + self.shift for point in points)

    def __repr__(self) -> str:
        return f"{self.measure}.affine({describe(self.scale)}, {describe(self.shift)})"


@dataclass(frozen=True, repr=False)
class Normalized(_Derived):
    """``measure`` divided by the mass of ``whole``, which is ``measure`` itself unless given."""

    measure: Measure
    whole: Measure | None = None

    def _mass(self, field: Field, own: Element) -> Element:
        mass = own if self.whole is None else self.whole._core_moments(field, 1)[0]
        if field.sign(mass) in (0, -1):
            raise MeasureError(f"{self.measure} has no positive mass to divide by.")
        return mass

    def _core_moments(self, field: Field, count: int) -> list[Element]:
        moments = self.measure._core_moments(field, count)
        mass = self._mass(field, moments[0])
        first = field.one if self.whole is None else moments[0] / mass
        return [first, *(m / mass for m in moments[1:])]

    def _core_recurrence(self, field: ExactField, count: int) -> list[Element] | None:
        known = self.measure._core_recurrence(field, count) if self.whole is None else None
        return known and [known[0] / self._mass(field, known[0]), *known[1:]]

    def _components(self) -> list[Component] | None:
        parts, whole = self.measure._components(), self.whole or self.measure
        return parts and [part._replace(divisors=(*part.divisors, whole)) for part in parts]

    def _conditions(self, order: int) -> list[Condition]:
        return self.measure._conditions(order) + (self.whole._conditions(0) if self.whole else [])

    def _restricted(self, lo: Expr, hi: Expr) -> Measure | None:
        part = self.measure._restricted(lo, hi)
        return part and Normalized(part, self.whole or self.measure)

    def __repr__(self) -> str:
        return f"{self.measure}.normalized()"


@dataclass(frozen=True, repr=False)
class Assuming(_Derived):
    """A measure that was derived under conditions on its parameters."""

    measure: Measure
    conditions: tuple[Condition, ...]

    def _conditions(self, order: int) -> list[Condition]:
        return [*self.conditions, *super()._conditions(order)]

    def __repr__(self) -> str:
        return repr(self.measure)


@dataclass(frozen=True, repr=False)
class Named(_Derived):
    """A measure under the name by which the caller knows it."""

    measure: Measure
    label: str

    def _require(self, order: int) -> None:
        _require_as(self, self.measure, order)

    def __repr__(self) -> str:
        return self.label


@dataclass(frozen=True, repr=False)
class Circular(Named):
    """The law of an angle, on one turn. An observation may be given in any other."""


def _require_as(shown: Measure, source: Measure, order: int) -> None:
    try:
        source._require(order)
    except MissingMomentError as error:
        raise MissingMomentError(f"{shown} has no moment of order {order}", error.highest) from None


@dataclass(frozen=True, repr=False)
class Truncated(_Derived):
    measure: Measure
    a: Scalar
    b: Scalar

    def __post_init__(self) -> None:
        a, b = interval(self.a, self.b, "A truncation", or_equal=True)
        self._store(a=a, b=b)
        self._source  # noqa: B018 (an empty truncation is refused here, not at first use)

    @cached_property
    def _source(self) -> Measure:
        part = self.measure._restricted(self.a, self.b)
        if part is None:
            raise MeasureError(f"{self.measure} has no mass between {self.a} and {self.b}.")
        return Normalized(part)

    def _require(self, order: int) -> None:
        _require_as(self, self._source, order)

    def _conditions(self, order: int) -> list[Condition]:
        ordered = less(self.a, self.b, or_equal=True)
        return [*self.measure._conditions(0), ordered, *self._source._conditions(order)]

    def __repr__(self) -> str:
        return f"{self.measure}.truncated({describe(self.a)}, {describe(self.b)})"


@dataclass(frozen=True, repr=False)
class Mixture(Measure):
    """The sum of ``weights[i] * measures[i]``. The weights are used as given, not normalised.

    The parts may also be ``sympy.stats`` variables or frozen ``scipy.stats`` distributions.

    >>> import exactpoly as ep
    >>> ep.Mixture([ep.Normal(-1), ep.Normal(1)], [0.5, 0.5]).moment(2)
    2
    """

    measures: Sequence[Measure]
    weights: Sequence[Scalar]

    def __post_init__(self) -> None:
        from exactpoly.measures.sources import as_measure

        measures = tuple(map(as_measure, inputs.listed(self.measures, "the measures")))
        weights = inputs.exact_list(self.weights, "the weights")
        self._store(measures=measures, weights=weights)
        if len(measures) != len(weights):
            raise InputError(f"There are {len(measures)} measures but {len(weights)} weights.")
        for weight in weights:
            NONNEGATIVE.check(weight, "each weight", "A mixture")
        if not self._terms():
            raise MeasureError("A mixture needs at least one measure with a positive weight.")

    def _terms(self) -> list[tuple[Expr, Measure]]:
        return [(w, m) for w, m in zip(self.weights, self.measures, strict=True) if sign(w) != 0]

    def _parts(self) -> list[Measure]:
        return [measure for _, measure in self._terms()]

    def _core_moments(self, field: Field, count: int) -> list[Element]:
        rows = [
            (field(weight), measure._moments(field, count)) for weight, measure in self._terms()
        ]
        return [sum(weight * row[k] for weight, row in rows) for k in range(count)]

    def _components(self) -> list[Component] | None:
        found = []
        for weight, measure in self._terms():
            if (parts := measure._components()) is None:
                return None
            found += [part._replace(factor=weight * part.factor) for part in parts]
        return found

    def _size(self) -> Expr | None:
        sizes = [part._size() for part in self._parts()]
        if None in sizes or not all(w.is_number for w in self.weights):
            return None
        if sympy.oo in sizes:
            return sympy.oo
        total = sympy.Add(*sizes)
        if self._symbols(0) or total > _MOST_LISTED_POINTS:
            return None
        points = set(self._atoms(-sympy.oo, sympy.oo))
        return sympy.Integer(len(points)) if all(p.is_Rational for p in points) else None

    def _require(self, order: int) -> None:
        errors = []
        for part in self._parts():
            try:
                part._require(order)
            except MissingMomentError as error:
                errors.append(error)
        if errors:
            raise min(errors, key=lambda error: error.highest)

    def _conditions(self, order: int) -> list[Condition]:
        signs = [c for weight in self.weights for c in NONNEGATIVE.conditions(weight)]
        return super()._conditions(order) + signs

    def _restricted(self, lo: Expr, hi: Expr) -> Measure | None:
        kept = [(w, part) for w, m in self._terms() if (part := m._restricted(lo, hi)) is not None]
        return Mixture([part for _, part in kept], [w for w, _ in kept]) if kept else None

    def _atoms(self, lo: Expr, hi: Expr) -> Iterator[Expr]:
        return (point for part in self._parts() for point in part._atoms(lo, hi))
