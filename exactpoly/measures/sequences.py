"""Measures given by a sequence: moments, cumulants, a generating function or a recurrence.

Nothing here promises that a distribution fits; the engine checks that as it goes.
"""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, TypeAlias, cast

import sympy
from flint import arb
from sympy import Expr

from exactpoly.arithmetic import inputs, limits, rounding
from exactpoly.arithmetic.exact import Field
from exactpoly.arithmetic.inputs import NOT_FINITE, Scalar
from exactpoly.arithmetic.rational_function import Element
from exactpoly.arithmetic.rounding import Rounded
from exactpoly.arithmetic.taylor import NotAnalyticError, Taylor
from exactpoly.errors import InputError, MeasureError, MomentError
from exactpoly.measures import moments
from exactpoly.measures.declaration import describe
from exactpoly.measures.domains import POSITIVE, REAL
from exactpoly.measures.joint.moments import JointMoments
from exactpoly.measures.measure import Measure, MissingMomentError

Terms: TypeAlias = Iterable[Scalar] | Callable[[Any], Scalar]


def from_moments(m: Terms | Callable[..., Scalar]) -> Any:
    """The measure with raw moments m0, m1, ..., as a list or as a function of the order.

    The function gets a SymPy integer, so that ``1/(k + 1)`` is a fraction and not a float.
    A function of several powers makes a measure in that many variables.

    A float that uses nearly all its digits is a rounded value. A result that shows more digits than
    survive that rounding comes with an `AccuracyWarning`, and the accuracy ``"rounded input"``.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.polynomials(from_moments(lambda k: 1 / (k + 1)))(2)
    x**2 - x + 1/6
    """
    if (dimension := _arity(m)) > 1:
        return JointMoments(cast(Any, m), dimension)
    return Moments(m)


def from_cumulants(cumulants: Terms | Scalar, *more: Scalar) -> Measure:
    """The distribution with cumulants k1, k2, ...: a list, a function of the order, or one by one.

    Cumulants that are not given are unknown, not zero.

    Examples
    --------
    >>> from_cumulants([0, 1, 0, 0]).moment(4)
    3
    """
    several = isinstance(cumulants, Iterable) or _is_function(cumulants)
    return Cumulants(cumulants if several and not more else (cumulants, *more))


def from_central_moments(mean: Scalar, central: Terms) -> Measure:
    """The distribution with a given mean and central moments mu2, mu3, ..., listed or by order.

    Examples
    --------
    >>> from_central_moments(1, [2, 0, 12]).moment(2)
    3
    """
    return CentralMoments(central, mean)


def from_mgf(expr: Expr, t: sympy.Symbol) -> Measure:
    """The measure with the moment generating function ``expr``. Its mass is the value at t = 0.

    Examples
    --------
    >>> t = sympy.Symbol("t")
    >>> from_mgf(sympy.sinh(t) / t, t).moment(4)
    1/5
    """
    return GeneratingFunction(expr, t)


def from_recurrence(alpha: Scalar, beta: Scalar, n: sympy.Symbol, mass: Scalar = 1) -> Measure:
    """The measure whose monic polynomials obey p[n+1] = (x - alpha) p[n] - beta p[n-1].

    ``alpha`` is read from n = 0 and ``beta`` from n = 1. Use a ``Piecewise`` for a first term
    that breaks the pattern.

    Examples
    --------
    >>> n = sympy.Symbol("n")
    >>> from_recurrence(0, n, n).moment(6)
    15
    """
    return GivenRecurrence(alpha, beta, n, mass)


def _arity(terms: Any) -> int:
    """How many arguments a function needs."""
    if isinstance(terms, sympy.Lambda):
        return len(terms.variables)
    try:
        taken = inspect.signature(terms).parameters.values()
    except (TypeError, ValueError):
        return 1
    return sum(p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD for p in taken)


def _is_function(terms: Any) -> bool:
    return callable(terms) and (isinstance(terms, sympy.Lambda) or not isinstance(terms, Expr))


@dataclass(frozen=True)
class _Substituted:
    function: Callable[[Any], Scalar]
    values: tuple[tuple[sympy.Symbol, Expr], ...]

    def __call__(self, k: sympy.Integer) -> Rounded:
        return rounding.read(self.function(k), f"the term of order {k}").subs(self.values)


class _Listed(Measure):
    terms: Terms
    #: The rounding errors of a list, by order. It is empty if the list is exact.
    radii: tuple[Expr, ...]
    _name: ClassVar[str]
    _first: ClassVar[int]

    def __post_init__(self) -> None:
        if not _is_function(self.terms):
            given = inputs.listed(self.terms, f"the {self._name}s")
            if not given and not self._first:
                raise InputError("The list of moments is empty. It starts with m0, the mass.")
            terms = self._checked(given, self._first)
            self._store(terms=tuple(term.value for term in terms))
            self._record({k: term.radius for k, term in enumerate(terms, self._first)})

    def _checked(self, values: list[Scalar], first: int) -> list[Rounded]:
        names = [f"the {self._name} of order {first + k}" for k in range(len(values))]
        terms = rounding.read_all(values, names)
        for term, name in zip(terms, names, strict=True):
            if not term.value.is_Rational:
                REAL.check(term.value, name, "A measure")
        return terms

    def _record(self, radii: dict[int, Expr]) -> None:
        known = {k: r for k, r in [*enumerate(self.radii), *radii.items()] if r != 0}
        orders = range(max(known, default=-1) + 1)
        self._store(radii=tuple(known.get(k, sympy.S.Zero) for k in orders))

    def _radius(self, order: int) -> Expr:
        return self.radii[order] if order < len(self.radii) else sympy.S.Zero

    @cached_property
    def _called(self) -> dict[int, Rounded]:
        return {}

    def _up_to(self, order: int) -> list[Rounded]:
        if isinstance(self.terms, tuple):
            listed = enumerate(self.terms[: max(order + 1 - self._first, 0)], self._first)
            return [Rounded(value, self._radius(k)) for k, value in listed]
        self._require(order)
        return [self._called[k] for k in range(self._first, order + 1)]

    def _in_field(self, field: Field, order: int) -> list[Element]:
        return [field.rounded(term, k) for k, term in enumerate(self._up_to(order), self._first)]

    def _require(self, order: int) -> None:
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

    def _lists(self, order: int) -> bool:
        return isinstance(self.terms, tuple) and order < self._first + len(self.terms)

    def _symbols(self, order: int) -> set[sympy.Symbol]:
        terms = self._up_to(order)
        return super()._symbols(order).union(*(term.value.free_symbols for term in terms))

    def _substituted(self, values: dict[sympy.Symbol, Expr]) -> Measure:
        measure = super()._substituted(values)
        if callable(self.terms):
            measure._store(terms=_Substituted(self.terms, tuple(values.items())))
        return measure


def _drift(field: Field, mean: Rounded) -> Element:
    """The mean of the core: zero, unless the field moves the rounded mean from its placement."""
    if mean.radius == 0:
        return field.zero
    moved = field.rounded(mean, 1) - field(mean.value)
    return moved if isinstance(moved, arb) and not moved.contains(0) else field.zero


@dataclass(frozen=True, repr=False)
class Moments(_Listed):
    terms: Terms
    radii: tuple[Expr, ...] = ()
    _name, _first = "moment", 0

    def _core_moments(self, field: Field, count: int) -> list[Element]:
        return self._in_field(field, count - 1)

    def __repr__(self) -> str:
        return f"from_moments({describe(self.terms)})"


@dataclass(frozen=True, repr=False)
class Cumulants(_Listed):
    terms: Terms
    radii: tuple[Expr, ...] = ()
    _name, _first = "cumulant", 1

    def _placement(self) -> tuple[Expr, Expr]:
        return sympy.S.One, next((term.value for term in self._up_to(1)), sympy.S.Zero)

    def _core_moments(self, field: Field, count: int) -> list[Element]:
        if count == 1:
            return [field.one]
        drift = _drift(field, self._up_to(1)[0])
        return moments.from_cumulants(field, [drift, *self._in_field(field, count - 1)[1:]])

    def __repr__(self) -> str:
        return f"from_cumulants({describe(self.terms)})"


@dataclass(frozen=True, repr=False)
class CentralMoments(_Listed):
    terms: Terms
    mean: Scalar
    radii: tuple[Expr, ...] = ()
    _name, _first = "central moment", 2

    def __post_init__(self) -> None:
        super().__post_init__()
        mean = rounding.read(self.mean, "the mean")
        self._store(mean=mean.value)
        self._record({1: mean.radius})
        REAL.check(self.mean, "the mean", "A measure")

    def _placement(self) -> tuple[Expr, Expr]:
        return sympy.S.One, self.mean

    def _core_moments(self, field: Field, count: int) -> list[Element]:
        if count == 1:
            return [field.one]
        central = [field.one, field.zero, *self._in_field(field, count - 1)]
        drift = _drift(field, Rounded(self.mean, self._radius(1)))
        return moments.affine(central, field.one, drift)

    def __repr__(self) -> str:
        return f"from_central_moments({describe(self.mean)}, {describe(self.terms)})"


@dataclass(frozen=True, repr=False)
class GeneratingFunction(Measure):
    expr: Expr
    t: sympy.Symbol

    def __post_init__(self) -> None:
        self._store(expr=inputs.exact(self.expr, "the generating function"))
        inputs.symbol(self.t, "the variable")

    def _bound(self) -> set[sympy.Symbol]:
        return {self.t}

    def _core_moments(self, field: Field, count: int) -> list[Element]:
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


@dataclass(frozen=True, repr=False)
class GivenRecurrence(Measure):
    alpha: Scalar
    beta: Scalar
    n: sympy.Symbol
    mass: Scalar

    def __post_init__(self) -> None:
        n = inputs.symbol(self.n, "the index")
        for name in ("alpha", "beta", "mass"):
            self._store(**{name: inputs.exact(getattr(self, name), name)})
        POSITIVE.check(self.mass, "the mass", "A recurrence")
        if self.mass.has(n):
            raise InputError(f"The mass of a recurrence cannot depend on its index {n}.")

    def _bound(self) -> set[sympy.Symbol]:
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

    def _core_recurrence(self, field: Field, count: int) -> list[Element]:
        return [field(self.mass), *(field(self._term(k)) for k in range(1, count))]

    def _core_moments(self, field: Field, count: int) -> list[Element]:
        return moments.from_recurrence(self._core_recurrence(field, count))

    def __repr__(self) -> str:
        return f"from_recurrence({', '.join(map(describe, self._arguments().values()))})"
