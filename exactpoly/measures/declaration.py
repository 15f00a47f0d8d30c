"""A measure as a frozen record of its arguments: its symbols, and how it is shown and rebuilt."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from typing import Any

import sympy
from sympy import Expr

from exactpoly.arithmetic import inputs, printing
from exactpoly.arithmetic.printing import in_turn
from exactpoly.errors import ClosedFormError, InputError


class Declaration:
    """What measures in one variable and in several have in common."""

    def __init_subclass__(cls) -> None:
        if "__post_init__" in vars(cls):
            cls.__post_init__ = in_turn(vars(cls)["__post_init__"])  # type: ignore[attr-defined]

    def _arguments(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in dataclasses.fields(self)}  # type: ignore[arg-type]

    def _store(self, **arguments: Any) -> None:
        """Replace arguments by their checked forms, from ``__post_init__``."""
        self.__dict__.update(arguments)

    def _parts(self) -> list[Any]:
        return [leaf for leaf in _leaves(tuple(self._arguments().values())) if _is_measure(leaf)]

    def _most_digits(self) -> int | None:
        """A cap on the digits, for a measure that rests on floating-point values."""
        return min(filter(None, (part._most_digits() for part in self._parts())), default=None)

    def _default_digits(self) -> int | None:
        """The digits of a measure that is itself a numeric result, and so has no closed form."""
        return min(filter(None, (part._default_digits() for part in self._parts())), default=None)

    def _counts(self) -> list[Expr]:
        """The parameters that have to be whole numbers."""
        return []

    def _bound(self) -> set[sympy.Symbol]:
        """Symbols in the arguments that are no parameters, such as a variable of integration."""
        return set()

    def _symbols(self, order: int) -> set[sympy.Symbol]:
        """The free parameters of the moments up to ``order``."""
        found: set[sympy.Symbol] = set()
        for leaf in _leaves(tuple(self._arguments().values())):
            if _is_measure(leaf):
                found |= leaf._symbols(order)
            elif isinstance(leaf, Expr) and not leaf.is_Rational:
                found |= leaf.free_symbols
        return found - self._bound()

    def _substituted(self, values: dict[sympy.Symbol, Expr]) -> Any:
        """The measure at given parameters. It is built anew, so every domain is checked."""
        values = {s: v for s, v in values.items() if s not in self._bound()}

        def visit(argument: Any) -> Any:
            if isinstance(argument, tuple):
                return tuple(map(visit, argument))
            if _is_measure(argument):
                return argument._substituted(values)
            return argument.subs(values) if isinstance(argument, Expr) else argument

        return type(self)(*map(visit, self._arguments().values()))

    def _require_numbers(self, order: int, digits: int) -> None:
        advice = "Give values, or leave out digits= for a closed form."
        inputs.require_numbers(self._symbols(order), "digits=", self, advice)
        if (most := self._most_digits()) is not None and digits > most:
            raise InputError(
                f"{self} is known only through a density in double precision, which supports "
                f"digits={most} at most. For more, write the density out for from_density."
            )

    def _no_closed_form(self, reason: str = "") -> ClosedFormError:
        values = "Give the parameters values and pass" if self._symbols(0) else "Pass"
        return ClosedFormError(
            f"{self} has no closed form within reach{reason and ': '}{reason}. "
            f"{values} digits= for a numeric result."
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(self._arguments().values())

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(describe, self._arguments().values()))})"


def _is_measure(value: Any) -> bool:
    return isinstance(value, Declaration)


def _leaves(argument: Any) -> Iterator[Any]:
    if isinstance(argument, tuple):
        for entry in argument:
            yield from _leaves(entry)
    else:
        yield argument


def describe(argument: Any) -> str:
    """An argument as it is shown in a ``repr`` or a message, with long lists cut short."""
    if isinstance(argument, tuple):
        shown = [describe(entry) for entry in argument[:6]]
        more = [f"... {len(argument)} in all"] if len(argument) > 6 else []
        return f"[{', '.join(shown + more)}]"
    if isinstance(argument, Expr):
        return printing.text(argument)
    return getattr(argument, "__name__", None) or repr(argument)
