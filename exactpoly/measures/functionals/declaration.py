"""A functional as a frozen record of its arguments: its symbols, its name and its pickle."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, Self, dataclass_transform

import sympy
from sympy import Expr

from exactpoly._stored import Reduced, reduced, stored_as
from exactpoly.arithmetic import inputs
from exactpoly.display import printers
from exactpoly.display.printers import with_lock
from exactpoly.errors import ClosedFormError, InputError


@dataclass_transform(frozen_default=True)
class Declaration:
    """What functionals in one variable and in several have in common.

    A subclass is made a frozen dataclass. Its name is part of the format of pickles.
    """

    __dataclass_fields__: ClassVar[dict[str, dataclasses.Field[object]]]

    #: A user's subclass of a law or a family, if this is its functional.
    owner: ClassVar[type | None] = None

    @classmethod
    def for_subclass(cls, owner: type) -> type[Self]:
        """The same functional, under the name of a user's subclass."""
        return type(owner.__name__, (cls,), {"owner": owner})

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        dataclasses.dataclass(frozen=True, repr=False)(cls)
        if cls.owner is None:
            stored_as(f"measure {cls.__name__}")(cls)
        if "__post_init__" in vars(cls):
            cls.__post_init__ = with_lock(vars(cls)["__post_init__"])  # type: ignore[attr-defined]

    @property
    def name(self) -> str:
        """That of the public class."""
        return type(self).__name__.removesuffix("Functional")

    def arguments(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in dataclasses.fields(self)}

    def public_arguments(self) -> dict[str, object]:
        """Those that users see as attributes of the measure."""
        return self.arguments()

    def store(self, **arguments: object) -> None:
        """Replace arguments by their checked forms, from ``__post_init__``."""
        self.__dict__.update(arguments)

    def parts(self) -> Sequence[Declaration]:
        """The functionals among the arguments."""
        return [leaf for leaf in self.leaves() if isinstance(leaf, Declaration)]

    def leaves(self) -> Iterator[object]:
        """The arguments, with nested tuples flattened."""
        return _flattened(tuple(self.arguments().values()))

    def most_digits(self) -> int | None:
        """A cap on the digits, for a measure that rests on floating-point values."""
        return min(filter(None, (part.most_digits() for part in self.parts())), default=None)

    def default_digits(self) -> int | None:
        """The digits of a measure that is itself a numeric result, and so has no closed form."""
        return min(filter(None, (part.default_digits() for part in self.parts())), default=None)

    def integer_parameters(self) -> list[Expr]:
        """The parameters that have to be integers."""
        return []

    def bound_symbols(self) -> set[sympy.Symbol]:
        """Symbols in the arguments that are no parameters, such as a variable of integration."""
        return set()

    def symbols(self, order: int) -> set[sympy.Symbol]:
        """The free parameters of the moments up to ``order``."""
        symbols: set[sympy.Symbol] = set()
        for leaf in self.leaves():
            if isinstance(leaf, Declaration):
                symbols |= leaf.symbols(order)
            elif isinstance(leaf, Expr) and not leaf.is_Rational:
                symbols |= leaf.free_symbols
        return symbols - self.bound_symbols()

    def substituted(self, values: dict[sympy.Symbol, Expr]) -> Self:
        """The functional at given parameters. It is built anew, so every domain is checked."""
        values = {s: v for s, v in values.items() if s not in self.bound_symbols()}

        def visit(argument: object) -> object:
            if isinstance(argument, tuple):
                return tuple(map(visit, argument))
            if isinstance(argument, Declaration):
                return argument.substituted(values)
            return argument.subs(values) if isinstance(argument, Expr) else argument

        return type(self)(*map(visit, self.arguments().values()))

    def require_numbers(self, order: int, digits: int) -> None:
        advice = "Give values, or leave out digits= for a closed form."
        inputs.require_numbers(self.symbols(order), "digits=", self, advice)
        if (most := self.most_digits()) is not None and digits > most:
            raise InputError(
                f"{self} is known only through a density in double precision, which supports "
                f"digits={most} at most. For more, write the density out for from_density."
            )

    def no_closed_form(self, reason: str = "") -> ClosedFormError:
        values = "Give the parameters values and pass" if self.symbols(0) else "Pass"
        return ClosedFormError(
            f"{self} has no closed form within reach{reason and ': '}{reason}. "
            f"{values} digits= for a numeric result."
        )

    def __reduce__(self) -> Reduced:
        if self.owner is not None:
            return reduced("measure of a subclass", self.owner, *self.arguments().values())
        return reduced(f"measure {type(self).__name__}", *self.arguments().values())

    def __repr__(self) -> str:
        return f"{self.name}({', '.join(map(describe, self.arguments().values()))})"


@stored_as("measure of a subclass")
def _of_a_subclass(owner: type, *arguments: object) -> Declaration:
    return vars(owner)["_kind"](*arguments)


def _flattened(argument: object) -> Iterator[object]:
    if isinstance(argument, tuple):
        for entry in argument:
            yield from _flattened(entry)
    else:
        yield argument


def describe(argument: object) -> str:
    """An argument as it is shown in a ``repr`` or a message, with long lists cut short."""
    if isinstance(argument, tuple):
        shown = [describe(entry) for entry in argument[:6]]
        more = [f"... {len(argument)} in all"] if len(argument) > 6 else []
        return f"[{', '.join(shown + more)}]"
    if isinstance(argument, Expr):
        return printers.text(argument)
    return getattr(argument, "__name__", "") or repr(argument)
