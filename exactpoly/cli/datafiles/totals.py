"""Rows and columns of totals, which people save with a table and which are no part of it."""

import math
import re
from collections import Counter
from typing import Any

import numpy as np
from sympy import Expr

from exactpoly.cli.datafiles import cells
from exactpoly.cli.datafiles.columns import Columns, column_of, quoted
from exactpoly.cli.messages import Note
from exactpoly.errors import InputError
from exactpoly.measures.joint.contingency import is_a_sum

Counts = np.ndarray[Any, Any]

#: Names of totals that are also names of categories.
_PERHAPS = ("all", "(all)", "both", "n", "")
_SUSPECT = re.compile(r"\b(totals?|sum|percent(age)?|pct|proportion)\b|^\W*%", re.IGNORECASE)


def without_totals(
    counts: Counts, labels: list[list[str]], file: str, note: Note, *, trusted: bool
) -> tuple[Counts, list[list[str]]]:
    """Totals that say so and add up are dropped. Others are refused, unless the layout is
    ``trusted``: a table may add up by chance."""
    labels = [list(axis) for axis in labels]
    for axis, own in enumerate(labels):
        kind = ("row", "column", "layer")[min(axis, 2)]
        for place in reversed(range(len(own))):
            named = cells.is_summary(own[place])
            perhaps = may_name_totals(own[place]) and len(own) > 2
            if (named or perhaps) and is_a_sum(counts, axis, place):
                note(f"Left out the {kind} {quoted(own.pop(place))}, which holds totals.")
                counts = np.delete(counts, place, axis)
            elif named:
                largest = _is_largest(counts, axis, place)
                if largest or not trusted:
                    otherwise = "" if largest else "; or pass --layout if it is data"
                    raise InputError(
                        f"The {kind} {quoted(own[place])} of {file} is a summary, but not the sum "
                        f"of the others. Check the counts, and delete it{otherwise}."
                    )
                note(f"The {kind} {quoted(own[place])} holds no totals, and was read as data.")
            elif _SUSPECT.search(own[place]) and not trusted:
                raise InputError(
                    f"The {kind} {quoted(own[place])} of {file} looks like a summary. "
                    "Delete it, or pass --layout if it is data."
                )
        for place in (0, len(own) - 1) if len(own) > 2 else ():
            if is_a_sum(counts, axis, place):
                finding = f"The {kind} {quoted(own[place])} of {file} is the sum of the others"
                if not trusted:
                    raise InputError(f"{finding}. Delete it, or pass --layout if it is data.")
                note(f"{finding}, and was read as data.")
    return counts, labels


def _is_largest(counts: Counts, axis: int, place: int) -> bool:
    """As totals are, even with a slip in them."""
    return bool(np.all(counts.take(place, axis) >= counts.max(axis)))


def may_name_totals(label: str) -> bool:
    return bool(cells.is_summary(label) or _SUSPECT.search(label) or label.lower() in _PERHAPS)


def refuse_summaries(table: Columns) -> None:
    """Among observations. Such a word is a category like any other in a column that repeats it."""
    for column in (c for c in range(table.width) if c not in table.numeric):
        labels = Counter(column_of(table.rows, column))
        for label, times in labels.items():
            group, _, word = label.rpartition(" ")
            subtotal = group in labels and group and cells.is_summary(word)
            last = label == table.rows[-1].cells[column]
            if (subtotal or cells.is_summary(label)) and (times == 1 or last):
                raise _is_a_summary(
                    table, max(r.line for r in table.rows if r.cells[column] == label)
                )


def doubt_last_row(table: Columns, column: int, numbers: dict[str, Expr]) -> None:
    """It may be the sum of those above it, under any name or none."""
    if (last := table.rows[-1]).cells[column] not in numbers:
        return
    tally = Counter(text for text in column_of(table.rows[:-1], column) if numbers.get(text))
    try:
        above = math.fsum(
            numbers[text].p * times / numbers[text].q for text, times in tally.items()
        )
        adds_up = math.isclose(above, float(numbers[last.cells[column]]), rel_tol=1e-13)
    except OverflowError:
        return
    if not (adds_up and above and tally.total() > 1):
        return
    for c in (c for c in range(table.width) if c not in table.numeric):
        if may_name_totals(last.cells[c]) and last.cells[c] not in column_of(table.rows[:-1], c):
            raise _is_a_summary(table, last.line)
    if tally.total() > 2:
        table.note(
            f"{table.grid.at(last.line)} is the sum of those above it, and was read as data."
        )


def _is_a_summary(table: Columns, line: int) -> InputError:
    return InputError(f"{table.grid.at(line)} of {table.grid.name} is a summary. Delete it.")
