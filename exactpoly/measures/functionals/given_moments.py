"""Measures given by a sequence: moments, cumulants, a generating function or a recurrence.

Nothing here promises that a distribution fits; the engine checks that as it goes.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self, TypeAlias

import sympy
from flint import arb
from sympy import Expr

from exactpoly.arithmetic import inputs, rounding
from exactpoly.arithmetic.inputs import NOT_FINITE, Scalar
from exactpoly.arithmetic.rounding import Rounded
from exactpoly.arithmetic.symbolic import Element, Field
from exactpoly.arithmetic.taylor import NotAnalyticError, Taylor
from exactpoly.errors import InputError, MeasureError, MomentError
from exactpoly.measures import moments
from exactpoly.measures.domains import POSITIVE, REAL
from exactpoly.measures.functionals.base import Functional, MissingMomentError
from exactpoly.measures.functionals.declaration import describe
from exactpoly.runtime import limits

Terms: TypeAlias = Iterable[Scalar] | Callable[[sympy.Integer], Scalar]


def is_function(terms: object) -> bool:
    return callable(terms) and (isinstance(terms, sympy.Lambda) or not isinstance(terms, Expr))


@dataclass(frozen=True)
class _Substituted:
    function: Callable[[sympy.Integer], Scalar]
    values: tuple[tuple[sympy.Symbol, Expr], ...]

    def __call__(self, k: sympy.Integer) -> Rounded:
        return rounding.read(self.function(k), f"the term of order {k}").subs(self.values)


class _Listed(Functional):
    """A subclass ends with ``_radii``: the rounding errors of a list by order, if it has any."""

    terms: Terms
    _name: ClassVar[str]
    _first: ClassVar[int]

    def __post_init__(self) -> None:
        if not is_function(self.terms):
            given = inputs.listed(self.terms, f"the {self._name}s")
            if not given and not self._first:
                raise InputError("The list of moments is empty. It starts with m0, the mass.")
            terms = self._checked(given, self._first)
            self.store(terms=tuple(term.value for term in terms))
            self._record({k: term.radius for k, term in enumerate(terms, self._first)})

    def _checked(self, values: list[Scalar], first: int) -> list[Rounded]:
        names = [f"the {self._name} of order {first + k}" for k in range(len(values))]
        terms = rounding.read_all(values, names)
        for term, name in zip(terms, names, strict=True):
            if not term.value.is_Rational:
                REAL.check(term.value, name, "A measure")
        return terms

    def _record(self, radii: dict[int, Expr]) -> None:
        known = {
            k: r for k, r in [*enumerate(self.arguments()["_radii"]), *radii.items()] if r != 0
        }
        orders = range(max(known, default=-1) + 1)
        self.store(_radii=tuple(known.get(k, sympy.S.Zero) for k in orders))

    def _radius(self, order: int) -> Expr:
        radii = self.arguments()["_radii"]
        return radii[order] if order < len(radii) else sympy.S.Zero

    @cached_property
    def _called(self) -> dict[int, Rounded]:
        return {}

    def _up_to(self, order: int) -> list[Rounded]:
        if isinstance(self.terms, tuple):
            listed = enumerate(self.terms[: max(order + 1 - self._first, 0)], self._first)
            return [Rounded(value, self._radius(k)) for k, value in listed]
        self.require_moments(order)
        return [self._called[k] for k in range(self._first, order + 1)]

    def _in_field(self, field: Field, order: int) -> list[Element]:
        return [field.rounded(term, k) for k, term in enumerate(self._up_to(order), self._first)]

    def require_moments(self, order: int) -> None:
        if isinstance(self.terms, tuple):
            if order > (highest := self._first + len(self.terms) - 1):
                raise MissingMomentError(
                    f"The {self._name} of order {order} is needed, but those given end at "
                    f"order {highest}",
                    highest,
                )
            return
        assert callable(self.terms)
        for k in range(self._first + len(self._called), order + 1):
            limits.tick()
            try:
                value = self.terms(sympy.Integer(k))
            except (IndexError, KeyError, ZeroDivisionError) as error:
                message = f"The function gives no {self._name} of order {k} ({error!r})"
                raise MissingMomentError(message, k - 1) from error
            if any(value is bad for bad in NOT_FINITE):
                raise MissingMomentError(f"The {self._name} of order {k} is {value}", k - 1)
            self._called[k] = self._checked([value], k)[0]

    def lists_moment(self, order: int) -> bool:
        return isinstance(self.terms, tuple) and order < self._first + len(self.terms)

    def symbols(self, order: int) -> set[sympy.Symbol]:
        terms = self._up_to(order)
        return super().symbols(order).union(*(term.value.free_symbols for term in terms))

    def substituted(self, values: dict[sympy.Symbol, Expr]) -> Self:
        measure = super().substituted(values)
        if callable(self.terms):
            measure.store(terms=_Substituted(self.terms, tuple(values.items())))
        return measure


def _drift(field: Field, mean: Rounded) -> Element:
    """The standardised mean: zero, unless the field moves the rounded mean away from the shift."""
    if mean.radius == 0:
        return field.zero
    moved = field.rounded(mean, 1) - field(mean.value)
    return moved if isinstance(moved, arb) and not moved.contains(0) else field.zero


class Moments(_Listed):
    _radii: tuple[Expr, ...] = ()
    _name, _first = "moment", 0

    def standardised_moments(self, field: Field, count: int) -> list[Element]:
        return self._in_field(field, count - 1)

    def __repr__(self) -> str:
        return f"from_moments({describe(self.terms)})"


class Cumulants(_Listed):
    _radii: tuple[Expr, ...] = ()
    _name, _first = "cumulant", 1

    def affine_map(self) -> tuple[Expr, Expr]:
        return sympy.S.One, next((term.value for term in self._up_to(1)), sympy.S.Zero)

    def standardised_moments(self, field: Field, count: int) -> list[Element]:
        if count == 1:
            return [field.one]
        drift = _drift(field, self._up_to(1)[0])
        return moments.from_cumulants(field, [drift, *self._in_field(field, count - 1)[1:]])

    def __repr__(self) -> str:
        return f"from_cumulants({describe(self.terms)})"


class CentralMoments(_Listed):
    mean: Expr
    _radii: tuple[Expr, ...] = ()
    _name, _first = "central moment", 2

    def __post_init__(self) -> None:
        super().__post_init__()
        mean = rounding.read(self.mean, "the mean")
        self.store(mean=mean.value)
        self._record({1: mean.radius})
        REAL.check(self.mean, "the mean", "A measure")

    def affine_map(self) -> tuple[Expr, Expr]:
        return sympy.S.One, self.mean

    def standardised_moments(self, field: Field, count: int) -> list[Element]:
        if count == 1:
            return [field.one]
        central = [field.one, field.zero, *self._in_field(field, count - 1)]
        drift = _drift(field, Rounded(self.mean, self._radius(1)))
        return moments.affine(central, field.one, drift)

    def __repr__(self) -> str:
        return f"from_central_moments({describe(self.mean)}, {describe(self.terms)})"


class GeneratingFunction(Functional):
    expr: Expr
    t: sympy.Symbol

    def __post_init__(self) -> None:
        self.store(expr=inputs.exact(self.expr, "the generating function"))
        inputs.symbol(self.t, "the variable")

    def bound_symbols(self) -> set[sympy.Symbol]:
        return {self.t}

    def standardised_moments(self, field: Field, count: int) -> list[Element]:
        if self.expr.has(sympy.I):
            raise MeasureError(
                f"{self.expr} is complex. If it is a characteristic function, put -I*{self.t} "
                f"for {self.t}."
            )
        try:
            # A branch for t = 0 alone only fills in a removable singularity.
            t = self.t
            smooth = self.expr.xreplace({sympy.Eq(t, 0): sympy.false, sympy.Ne(t, 0): sympy.true})
            return Taylor(t).derivatives(smooth, field, count)
        except NotAnalyticError as error:
            raise MomentError(
                f"{self} gives no moments: no Taylor series of {error} at {self.t} = 0 was found. "
                "If the law has moments, give them by from_moments or from_density."
            ) from None

    def __repr__(self) -> str:
        return f"from_mgf({describe(self.expr)}, {self.t})"


class GivenRecurrence(Functional):
    alpha: Expr
    beta: Expr
    n: sympy.Symbol
    mass: Expr

    def __post_init__(self) -> None:
        n = inputs.symbol(self.n, "the index")
        for name in ("alpha", "beta", "mass"):
            self.store(**{name: inputs.exact(getattr(self, name), name)})
        POSITIVE.check(self.mass, "the mass", "A recurrence")
        if self.mass.has(n):
            raise InputError(f"The mass of a recurrence cannot depend on its index {n}.")

    def bound_symbols(self) -> set[sympy.Symbol]:
        return {self.n}

    def _term(self, position: int) -> Expr:
        name, formula = ("alpha", self.alpha) if position % 2 else ("beta", self.beta)
        value = formula.subs(self.n, position // 2)
        if value.has(*NOT_FINITE) or value.is_real is False:
            raise MeasureError(
                f"{name} = {formula} is {value} at {self.n} = {position // 2}. "
                "Give that term its value with a Piecewise."
            )
        return value

    def standardised_recurrence(self, field: Field, count: int) -> list[Element]:
        return [field(self.mass), *(field(self._term(k)) for k in range(1, count))]

    def standardised_moments(self, field: Field, count: int) -> list[Element]:
        return moments.from_recurrence(self.standardised_recurrence(field, count))

    def __repr__(self) -> str:
        return f"from_recurrence({', '.join(map(describe, self.arguments().values()))})"
