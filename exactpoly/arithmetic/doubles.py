"""The way in to floating-point work: arrays of doubles, and random numbers."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from exactpoly.errors import InputError
from exactpoly.runtime.wording import brief, capitalized

Doubles: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.intp]
Flags: TypeAlias = NDArray[np.bool_]
#: Of SymPy's numbers, fractions or balls.
Objects: TypeAlias = NDArray[np.object_]
Seed: TypeAlias = int | np.integer | np.random.Generator | np.random.SeedSequence | None
#: How many random numbers: a count, a shape, or None for a single one.
Size: TypeAlias = int | tuple[int, ...] | None


def as_doubles(x: Any, name: str, *, infinite: bool = False) -> Doubles:
    try:
        array = np.ma.filled(x.astype(float), np.nan) if np.ma.is_masked(x) else np.asarray(x)
        if x is None or array.dtype.kind not in "biufO":
            raise TypeError
        has_integers = array.dtype.kind in "iu" and array.size
        if has_integers and max(-int(array.min()), int(array.max())) > 2**53:
            raise OverflowError
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{capitalized(name)} must be real numbers that fit a float."
            + " For anything else, call P(n, x) on one value." * (name == "the points x")
        ) from None
    if not infinite and np.isinf(array).any():
        raise InputError(f"{capitalized(name)} must be finite.")
    return array


def random_generator(rng: Seed) -> np.random.Generator:
    """``rng`` is a seed, a NumPy generator or None."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(
            f"rng must be a seed of 0 or more, or a NumPy generator, not {brief(rng)}."
        ) from None


def drawn_with(draw: Callable[[Size], Doubles], size: Size) -> Doubles:
    try:
        return draw(size)
    except (TypeError, ValueError):
        raise InputError(f"rvs needs a count or a shape as its size, not {brief(size)}.") from None
