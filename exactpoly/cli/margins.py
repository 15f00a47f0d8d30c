"""Rows and columns of totals, which people save with a table and which are no part of it."""

import re
from typing import Any

import numpy as np

from exactpoly.cli import cells
from exactpoly.cli.columns import quoted
from exactpoly.cli.messages import Note
from exactpoly.errors import InputError
from exactpoly.measures.joint.tables import is_a_sum

Counts = np.ndarray[Any, Any]

#: Names of totals that are also names of categories.
_PERHAPS = ("all", "(all)", "both", "n", "")
_SUSPECT = re.compile(r"\b(totals?|sum|percent(age)?|pct|proportion)\b|^\W*%", re.IGNORECASE)


def without_totals(
    counts: Counts,
    labels: list[list[str]],
    file: str,
    note: Note,
    *,
    trusted: bool,
) -> tuple[Counts, list[list[str]]]:
    """Totals that say so and add up are dropped. Others are refused, unless the layout is
    ``trusted``: a table may add up by chance."""
    labels = [list(axis) for axis in labels]
    for axis, own in enumerate(labels):
        kind = ("row", "column", "layer")[min(axis, 2)]
        for place in reversed(range(len(own))):
            named = cells.is_summary(own[place])
            suspect = _SUSPECT.search(own[place])
            perhaps = (suspect or own[place].lower() in _PERHAPS) and len(own) > 2
            if (named or perhaps) and is_a_sum(counts, axis, place):
                note(f"Left out the {kind} {quoted(own.pop(place))}, which holds totals.")
                counts = np.delete(counts, place, axis)
            elif named:
                raise InputError(
                    f"The {kind} {quoted(own[place])} of {file} is a summary, but not the sum of "
                    "the others. Check the counts, and delete it."
                )
            elif suspect and not trusted:
                raise InputError(
                    f"The {kind} {quoted(own[place])} of {file} looks like a summary. "
                    "Delete it, or pass --layout if it is data."
                )
        for place in (0, len(own) - 1) if len(own) > 2 else ():
            if is_a_sum(counts, axis, place):
                found = f"The {kind} {quoted(own[place])} of {file} is the sum of the others"
                if not trusted:
                    raise InputError(f"{found}. Delete it, or pass --layout if it is data.")
                note(f"{found}, and was read as data.")
    return counts, labels
