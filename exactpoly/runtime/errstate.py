"""Floating-point work runs under NumPy's default error handling, whatever the caller has set.

Tails of densities underflow to 0 by design, so ``np.seterr(all="raise")`` would stop correct work.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Literal, TypeVar, cast

import numpy as np

EntryPoint = TypeVar("EntryPoint", bound=Callable[..., object])


def _defaults() -> dict[str, Literal["ignore", "warn"]]:
    """What the caller ignores stays ignored, since one entry point may be called within another."""
    return {
        kind: "ignore" if kind == "under" or handling == "ignore" else "warn"
        for kind, handling in np.geterr().items()
    }


def default_errstate(entry: EntryPoint) -> EntryPoint:
    """Decorate a function; or a class, for its call and each public method that it defines."""
    if isinstance(entry, type):
        for name, member in list(vars(entry).items()):
            if inspect.isfunction(member) and (name == "__call__" or not name.startswith("_")):
                setattr(entry, name, default_errstate(member))
        return cast(EntryPoint, entry)

    @functools.wraps(entry)
    def shielded(*arguments: object, **options: object) -> object:
        with np.errstate(**_defaults()):  # type: ignore[arg-type]
            return entry(*arguments, **options)

    return cast(EntryPoint, shielded)
