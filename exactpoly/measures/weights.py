"""How a named law or a textbook family declares its weight, and what follows from that."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Annotated, ClassVar, Generic, Self, TypeAlias, TypeVar

import sympy
from sympy import Expr, S, oo

from exactpoly.arithmetic.inputs import Scalar
from exactpoly.arithmetic.symbolic import Condition, Element, ExactField, Field
from exactpoly.errors import ClosedFormError, ParameterError
from exactpoly.measures import domains, moments
from exactpoly.measures.formula.pmf import integers_between
from exactpoly.measures.functionals.base import Functional
from exactpoly.measures.recurrence_formulas import PearsonEquation, Rule, SigmaAndTau

# The annotation of a parameter carries its domain.
Real: TypeAlias = Annotated[Scalar, domains.REAL]
Positive: TypeAlias = Annotated[Scalar, domains.POSITIVE]
Nonzero: TypeAlias = Annotated[Scalar, domains.NONZERO]
Probability: TypeAlias = Annotated[Scalar, domains.PROBABILITY]
Integer: TypeAlias = Annotated[Scalar, domains.INTEGER]
Count: TypeAlias = Annotated[Scalar, domains.COUNT]

#: The first so many moments, in a field.
Moments: TypeAlias = Callable[[Field, int], list[Element]]


@dataclass(frozen=True)
class Weight:
    """A weight in standardised form: the measure is its image under ``scale*x + shift``.

    What is costly to build, or has no value at some parameters, is a function.
    """

    #: The density, or the mass at an integer.
    formula: Callable[[Expr], Expr]
    _: KW_ONLY
    #: None where the signs of the parameters leave it open.
    support: tuple[Expr, Expr] | None = (-oo, oo)
    discrete: bool = False
    scale: Expr = S.One
    shift: Expr = S.Zero
    #: A weight gives its moments, its Pearson equation or its recurrence formulas, or several.
    moments: Moments | None = None
    pearson: SigmaAndTau | None = None
    recurrence: Callable[[ExactField], Rule] | None = None
    #: When it is positive and has the moments up to an order, beyond what the domains say.
    conditions: Callable[[Expr], list[Condition]] = lambda order: []
    #: Conditions between the parameters, without which there is no weight, by their descriptions.
    relations: Mapping[str, Condition] = field(default_factory=dict)
    #: The number of support points, where the ends do not give it in its simplest form.
    size: Expr | None = None


def by_ratio(ratio: Callable[..., Element], *parameters: Expr) -> Moments:
    """Moments of mass 1 with m[k + 1] = ratio(k, *parameters) m[k]."""

    def sequence(field: Field, count: int) -> list[Element]:
        values = list(map(field, parameters))
        return moments.from_ratio(field.one, lambda k: ratio(field(k), *values), count)

    return sequence


def by_even_ratio(ratio: Callable[..., Element], *parameters: Expr) -> Moments:
    """Moments of a symmetric law, with m[k + 2] = ratio(k, *parameters) m[k]."""
    even = by_ratio(lambda j, *values: ratio(2 * j, *values), *parameters)

    def sequence(field: Field, count: int) -> list[Element]:
        return [m for value in even(field, (count + 1) // 2) for m in (value, field.zero)][:count]

    return sequence


def by_factorial_ratio(ratio: Callable[..., Element], *parameters: Expr, top: Expr = oo) -> Moments:
    """Moments of a law on 0 to ``top``, whose factorial moments have this ratio."""

    def sequence(field: Field, count: int) -> list[Element]:
        nonzero = min(count, int(top) + 1) if top.is_Integer else count
        falling = by_ratio(ratio, *parameters)(field, nonzero)
        return moments.from_factorial_moments(falling + [field.zero] * (count - nonzero))

    return sequence


W = TypeVar("W", bound=Weight, covariant=True)


class DeclaredWeight(Functional, Generic[W]):
    """The functional of a law or a family. `for_class` makes a subclass for each of them."""

    parameter_domains: ClassVar[dict[str, domains.Domain]]
    declare: ClassVar[Callable[..., W]]

    @classmethod
    def for_class(cls, holder: type, declare: Callable[..., Weight]) -> type[Self]:
        """With the name and the parameters of the dataclass ``holder``."""
        own = {f.name: f.type.__metadata__[0] for f in dataclasses.fields(holder)}  # type: ignore[union-attr]
        members = {"parameter_domains": own, "declare": staticmethod(declare)}
        return type(
            holder.__name__, (cls,), members | {"__annotations__": dict.fromkeys(own, Expr)}
        )

    def __post_init__(self) -> None:
        for name, domain in self.parameter_domains.items():
            self.store(**{name: domain.parameter(getattr(self, name), name, self.name)})
        for description, condition in self.weight.relations.items():
            if condition is sympy.false:
                raise ParameterError(f"{self} needs {description}.")

    @cached_property
    def weight(self) -> W:
        return self.declare(*self.arguments().values())

    @property
    def discrete(self) -> bool:
        return self.weight.discrete

    def ends(self) -> tuple[Expr, Expr]:
        """Those of the standardised weight's support."""
        if self.weight.support is None:
            raise ClosedFormError(
                f"The support of {self} depends on the sign of a parameter. "
                "Declare the symbol with positive=True or negative=True."
            )
        lo, hi = self.weight.support
        return S.One * lo, S.One * hi

    def affine_map(self) -> tuple[Expr, Expr]:
        return self.weight.scale, self.weight.shift

    def recurrence_formulas(self, field: ExactField) -> Rule | None:
        if self.weight.pearson is not None:
            return PearsonEquation.declared(field, self.weight.pearson, self.discrete)
        return self.weight.recurrence(field) if self.weight.recurrence else None

    def support_size(self) -> Expr:
        if not self.discrete:
            return oo
        lo, hi = self.ends()
        return hi - lo + 1 if self.weight.size is None else self.weight.size

    def atoms(self, lo: Expr, hi: Expr) -> Iterator[Expr]:
        if self.discrete:
            scale, shift = self.affine_map()
            points = integers_between(self.ends(), domains.pulled_back(lo, hi, scale, shift))
            yield from (scale * k + shift for k in points)
