"""A contingency table as it comes in: its counts, its labels, and scores for its categories."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import accumulate, product
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import sympy
from numpy.typing import ArrayLike
from sympy import Expr

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.errors import InputError
from exactpoly.measures.domains import NONNEGATIVE, REAL

_TOTALS = re.compile(r"^\W*(all|margins?)\W*$|\b(totals?|sum)\b", re.IGNORECASE)

#: Nested lists, an array or a data frame, of numbers or symbols.
Counts: TypeAlias = ArrayLike | Sequence[object]
#: A word for all axes; or for each axis a word, a list, or a mapping from its labels.
Scores: TypeAlias = str | Iterable[str | Iterable[Scalar]]


class Contingency(NamedTuple):
    #: An array of SymPy numbers.
    counts: Any
    labels: list[list[str]]
    names: list[str]

    def margin(self, axis: int) -> list[Expr]:
        return [layer.sum() for layer in np.moveaxis(self.counts, axis, 0)]

    def scores(self, given: Any) -> list[tuple[Expr, ...]]:
        d = self.counts.ndim
        if isinstance(given, str):
            each = [given] * d
        else:
            each = inputs.listed(getattr(given, "tolist", lambda: given)(), "the scores")
        if len(each) != d or not all(isinstance(s, str) or hasattr(s, "__len__") for s in each):
            raise InputError(f"The scores need a word or a list for each of the {d} axes.")
        return [self._scores(axis, scores) for axis, scores in enumerate(each)]

    def _scores(self, axis: int, given: Any) -> tuple[Expr, ...]:
        margin, name = self.margin(axis), self.names[axis]
        if isinstance(given, str):
            if inputs.choice(given, "the scores", ("natural", "midrank")) == "natural":
                return tuple(map(sympy.Integer, range(1, len(margin) + 1)))
            return tuple(
                end - (k - 1) / 2 for k, end in zip(margin, accumulate(margin), strict=True)
            )
        scores = inputs.exact_list(self._by_label(axis, given), f"the scores of {name}")
        if len(scores) != len(margin):
            raise InputError(
                f"There are {len(scores)} scores for the {len(margin)} categories of {name}."
            )
        for j, score in enumerate(scores):
            REAL.check(score, "each score", "A table")
            if (i := scores.index(score)) < j:
                raise InputError(
                    f"The categories {self.labels[axis][i]!r} and {self.labels[axis][j]!r} of "
                    f"{name} have the same score, {score}. Merge them, or score them apart."
                )
        return scores

    def _by_label(self, axis: int, given: Any) -> Any:
        """A mapping or a pandas series that names the categories may have them in any order."""
        if not hasattr(given, "items"):
            return given
        named, labels = {str(label): score for label, score in given.items()}, self.labels[axis]
        if named.keys() == set(labels) and len(given) == len(labels):
            return [named[label] for label in labels]
        if named.keys() & set(labels) and list(named) != list(map(str, range(len(named)))):
            raise InputError(
                f"The scores of {self.names[axis]} are for {', '.join(named)}, and its categories "
                f"are {', '.join(labels)}."
            )
        return given


def contingency(table: Any) -> Contingency:
    """From nested lists, an array, or a pandas table, which keeps its labels."""
    if isinstance(table, Contingency):
        raw, labels, names = table
    elif hasattr(table, "axes") and hasattr(table, "to_numpy"):
        raw, labels, names = _from_pandas(table)
    else:
        raw = _array(_nested(table))
        labels, names = [[str(i + 1) for i in range(size)] for size in raw.shape], [""] * raw.ndim
    if raw.ndim < 2 or not raw.size:
        raise InputError("A table needs rows and columns, and every row as long as the others.")
    plain = ["rows", "columns", "layers", *(f"axis {i}" for i in range(3, raw.ndim))]
    counts = np.empty(raw.shape, dtype=object)
    for cell, value in np.ndenumerate(raw):
        name = f"the count at {', '.join(axis[i] for axis, i in zip(labels, cell, strict=True))}"
        counts[cell] = inputs.exact(value, name)
        NONNEGATIVE.check(counts[cell], name, "A table")
    if counts.sum() == 0:
        raise InputError("The table is empty: every count is 0.")
    distinct = [
        f"{name} ({word})" if name and names.count(name) > 1 else name or word
        for name, word in zip(names, plain, strict=False)
    ]
    checked = Contingency(counts, labels, distinct)
    for axis, (*_, last) in enumerate(labels):
        *margin, total = checked.margin(axis)
        if _TOTALS.search(last) and total == sum(margin):
            raise InputError(
                f"The category {last!r} of {checked.names[axis]} holds totals. Leave it out."
            )
    return checked


def _nested(rows: Any) -> Any:
    """As lists at every depth, in which a masked count is None."""
    if hasattr(rows, "tolist"):
        return rows.tolist()
    return list(map(_nested, rows)) if isinstance(rows, list | tuple) else rows


def _array(rows: Any) -> Any:
    try:
        return np.array(rows, dtype=object)
    except ValueError:
        return np.empty(0)


def _from_pandas(table: Any) -> tuple[Any, list[list[str]], list[str]]:
    """Each level of its index and its columns is an axis. A cell that is not listed is empty."""
    if not all(index.is_unique for index in table.axes):
        raise InputError("The table has two rows or two columns with the same label.")
    orders = [order for index in table.axes for order in _categories(index)]
    raw = np.zeros([len(order) for order in orders], dtype=object)
    places = [[key if index.nlevels > 1 else (key,) for key in index] for index in table.axes]
    for cell, value in np.ndenumerate(table.to_numpy(object)):
        keys = [key for axis, j in zip(places, cell, strict=True) for key in axis[j]]
        raw[tuple(map(list.index, orders, keys))] = value
    names = ["" if name is None else str(name) for index in table.axes for name in index.names]
    # The name of the counts, which to_frame and pivot_table put above them, is no axis.
    kept = [i for i, order in enumerate(orders) if names[i] or len(order) > 1 or len(orders) < 3]
    kept_labels = [list(map(str, orders[i])) for i in kept]
    return raw.reshape([raw.shape[i] for i in kept]), kept_labels, [names[i] for i in kept]


def _categories(index: Any) -> list[list[Any]]:
    """As they stand, if the labels run through a whole grid in order. Otherwise in their own order,
    if they have one: a table that is sorted by its counts says nothing of it."""
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    if any(level.hasnans for level in levels):
        raise InputError("The table has a missing label. Leave that category out, or name it.")
    seen = [list(dict.fromkeys(level)) for level in levels]
    if len(levels) == 1:
        return [list(index.sort_values())] if getattr(index, "ordered", False) else seen
    ordered = [getattr(level, "ordered", False) or level.dtype.kind in "iufb" for level in levels]
    is_full_grid = list(index) == list(product(*seen))
    if not (is_full_grid or all(ordered) or index.is_monotonic_increasing):
        raise InputError(
            "The labels of the table do not show the order of its categories. Make each an ordered "
            "Categorical, or list every combination in order; and leave out any totals."
        )
    return [
        own if is_full_grid and not has else list(dict.fromkeys(level.sort_values()))
        for level, own, has in zip(levels, seen, ordered, strict=True)
    ]


def is_a_sum(counts: Any, axis: int, place: int) -> bool:
    """Whether one category holds the totals of the others."""
    return bool(counts.any() and np.all(2 * counts.take(place, axis) == counts.sum(axis)))
