"""The format of pickles: a name, and the inputs or public fields that go with it.

A pickle holds no solver and names our classes only here, so the package can be rearranged without
breaking it. `restore`, and every name that was ever registered, therefore have to stay.
"""

import dataclasses
import importlib
from collections.abc import Callable, Mapping
from typing import TypeAlias, TypeVar

C = TypeVar("C", bound=Callable[..., object])

#: What ``__reduce__`` returns.
Reduced: TypeAlias = tuple[Callable[..., object], tuple[object, ...]]

_REBUILDERS: dict[str, Callable[..., object]] = {}
#: Between them, these import every class that is stored. The slow ones come last.
_HOMES = ("_public", "stats", "measures.adapters.scipy_stats")


def is_ours(kind: type) -> bool:
    """Whether a class is the package's own, and not a user's subclass."""
    return kind.__module__.startswith("exactpoly.")


def stored_as(name: str) -> Callable[[C], C]:
    """Register a class or a function as what rebuilds the pickles of that name."""

    def register(rebuild: C) -> C:
        _REBUILDERS.setdefault(name, rebuild)
        return rebuild

    return register


def reduced(name: str, *arguments: object, **fields: object) -> Reduced:
    return restore, (name, arguments, fields)


def restore(name: str, arguments: tuple[object, ...], fields: Mapping[str, object]) -> object:
    for home in _HOMES:
        if name not in _REBUILDERS:
            importlib.import_module(f"exactpoly.{home}")
    return _REBUILDERS[name](*arguments, **fields)


def stored_tuple(kind: C) -> C:
    """Pickle a named tuple, which cannot inherit from `Stored`, under its class's name."""
    name = kind.__name__
    kind.__reduce__ = lambda self: reduced(name, *self)  # type: ignore[method-assign, assignment, misc]
    return stored_as(name)(kind)


class Stored:
    """Pickled under its class's name. A dataclass needs no more; others override ``__reduce__``."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if is_ours(cls):
            stored_as(cls.__name__)(cls)

    def __reduce__(self) -> Reduced:
        assert dataclasses.is_dataclass(self)
        values = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return restore, (type(self).__name__, (), values)

    def __setstate__(self, state: dict[str, object]) -> None:
        """Only a pickle of release 0.1 has a state."""
        legacy = importlib.import_module("exactpoly._legacy")
        self.__dict__.update(legacy.restated(type(self).__name__, state))
        if hasattr(self, "__post_init__"):
            self.__post_init__()

    def _reduced(self, *arguments: object) -> Reduced:
        return reduced(type(self).__name__, *arguments)
