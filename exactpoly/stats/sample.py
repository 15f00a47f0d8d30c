"""Observations as they come in, and many samples of one size at once."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from exactpoly._stored import Stored
from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.doubles import Doubles, Flags, Integers, as_doubles
from exactpoly.errors import InputError, LimitError
from exactpoly.runtime.wording import capitalized

#: Observations: a list, an array, a range or a pandas column; or rows of these.
Data: TypeAlias = ArrayLike | Iterable[object]


@dataclass(frozen=True)
class Samples(Stored):
    """One sample to a row. With ``counts``, a single row of ``x`` may serve them all."""

    x: Doubles
    counts: Any
    n: int

    def __len__(self) -> int:
        return len(self.x if self.counts is None else self.counts)

    def __getitem__(self, rows: Integers | Flags | slice | list[int]) -> Samples:
        """One sample stands for as many rows as are asked for."""
        if len(self) == 1:
            return self
        counts = None if self.counts is None else self.counts[rows]
        return Samples(self.x[rows] if len(self.x) > 1 else self.x, counts, self.n)

    def mean(self, values: Doubles) -> Doubles:
        """Of each row, as a column."""
        if np.ndim(values) < 2 or np.shape(values)[1] == 1:
            return values + np.zeros((len(self), 1))
        if self.counts is None:
            return values.mean(axis=1, keepdims=True)
        return (np.where(self.counts > 0, values, 0) * self.counts).sum(
            axis=1, keepdims=True
        ) / self.n

    @cached_property
    def extremes(self) -> tuple[Doubles, Doubles]:
        x = self.x if self.counts is None else np.where(self.counts > 0, self.x, np.nan)
        return np.nanmin(x, axis=1, keepdims=True), np.nanmax(x, axis=1, keepdims=True)

    def median(self) -> Doubles:
        if self.counts is None:
            return np.median(self.x, axis=1, keepdims=True)
        passed = np.cumsum(self.counts, axis=1)  # Counted values are in rising order.
        middle = [np.argmax(passed > rank, axis=1) for rank in ((self.n - 1) // 2, self.n // 2)]
        return (self.x[0, middle[0]] + self.x[0, middle[1]])[:, None] / 2

    def centre_and_spread(self) -> tuple[Doubles, Doubles]:
        centre = self.mean(self.x)
        return centre, self.mean(np.abs(self.x - centre))


def observed(
    data: Data, counts: Data | None, nan_policy: str, *, integers: bool, cut: float | None = None
) -> tuple[Samples, int]:
    """One sample, and the number of missing observations that were left out. With ``cut``, angles
    that span at most one turn are moved into the turn that starts there."""
    inputs.require_aligned(data, counts)
    rows, times, omitted = _complete([data], counts, nan_policy)
    x, n = rows[:, 0], int(times.sum())
    if cut is not None and np.ptp(x) <= 2 * np.pi:
        x = x - 2 * np.pi * np.floor((x - cut) / (2 * np.pi))
    if integers and (bad := x != np.round(x)).any():
        raise InputError(
            f"The law is one of counts, and the data hold {x[bad.argmax()]}, which is no integer."
        )
    if x.min() == x.max():
        raise InputError(f"The data are constant: every value is {x[0]:g}.")
    if counts is None and not integers:
        return Samples(x[None], None, n), omitted
    values, places = np.unique(x, return_inverse=True)
    return Samples(values[None], np.bincount(places, times)[None], n), omitted


def columns_of(table: Any) -> list[Any]:
    if hasattr(table, "iloc") and table.ndim == 2:
        return [table.iloc[:, j] for j in range(table.shape[1])]
    if getattr(table, "ndim", 0) == 2:
        return list(table.T)
    rows = [list(row) if np.iterable(row) else [] for row in inputs.listed(table, "the data")]
    if len({len(row) for row in rows}) != 1 or not rows[0]:
        raise InputError(
            "The data need a row for each observation, and a column for each variable."
        )
    return list(zip(*rows, strict=True))


def rows_of(columns: list[Data], counts: Data | None, nan_policy: str) -> tuple[Doubles, int]:
    """Observations of several variables, one to a row, and the number that were left out."""
    x, times, omitted = _complete(columns, counts, nan_policy)
    if (constant := np.ptp(x, axis=0) == 0).any():
        raise InputError(f"Variable {constant.argmax() + 1} of the data is constant.")
    if times.sum() > 10**7:
        raise LimitError("A test in several variables can take 10,000,000 observations.")
    return np.repeat(x, times.astype(int), axis=0), omitted


def _complete(
    columns: list[Data], counts: Data | None, nan_policy: str
) -> tuple[Doubles, Doubles, int]:
    """The rows without a gap, how often each occurs, and the number of the others."""
    omit = _omits(nan_policy)
    arrays = [as_column(column, "the data") for column in columns]
    if len(lengths := {len(array) for array in arrays}) > 1:
        raise InputError(f"The variables have {min(lengths)} and {max(lengths)} observations.")
    x = np.column_stack(arrays)
    times = np.ones(len(x)) if counts is None else as_column(counts, "the counts")
    if len(times) != len(x):
        raise InputError(f"There are {len(x)} values but {len(times)} counts.")
    if (bad := (times < 0) | (times != np.round(times))).any() or times.sum() > 2**53:
        raise InputError(
            f"A count has to be an integer, 0 or more, and not {times[bad.argmax()]:g}."
        )
    gaps = np.isnan(x).any(axis=1)
    missing = gaps & (times > 0)
    if missing.any() and not omit:
        raise _is_missing(missing, "the data", can_omit=True)
    omitted, kept = int(times[missing].sum()), ~gaps & (times > 0)
    x, times = x[kept], times[kept]
    if (n := int(times.sum())) < 2:
        raise InputError(
            f"A test needs at least 2 observations, and there {'is 1' if n else 'are none'}."
        )
    return x, times, omitted


def as_column(values: Any, name: str) -> Doubles:
    if hasattr(values, "isna") and getattr(values, "ndim", 0) == 1:  # pandas, whose NA is no float.
        if values.isna().any():
            values = np.where(values.isna(), np.nan, values.to_numpy(object))
        else:
            values = values.to_numpy()
    elif not hasattr(values, "ndim"):
        values = [np.nan if v is None else v for v in inputs.listed(values, name)]
    if (array := as_doubles(values, name)).ndim != 1:
        raise InputError(
            f"{capitalized(name)} must be one column, and not of the shape {array.shape}."
        )
    return array


def observations(data: Data, nan_policy: str | None, name: str = "the data") -> tuple[Doubles, int]:
    """Finite numbers, and how many were missing. Without a policy, none may be."""
    omit, x = nan_policy is not None and _omits(nan_policy), as_column(data, name)
    if not (missing := np.isnan(x)).any():
        return x, 0
    if not omit:
        raise _is_missing(missing, name, can_omit=nan_policy is not None)
    return x[~missing], int(missing.sum())


def _omits(nan_policy: str) -> bool:
    return inputs.choice(nan_policy, "nan_policy", ("raise", "omit")) == "omit"


def _is_missing(missing: Flags, name: str, *, can_omit: bool) -> InputError:
    advice = ' To leave such entries out, pass nan_policy="omit".' * can_omit
    return InputError(f"Entry {missing.argmax()} of {name} is NaN.{advice}")
