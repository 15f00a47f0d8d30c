"""Which column holds the values and which their counts, where no option says so."""

import re
from collections.abc import Callable
from itertools import pairwise

from exactpoly.cli import cells
from exactpoly.cli.columns import SAMPLE, Columns, column_of, is_numbering, names_counts, quoted
from exactpoly.errors import InputError

_NUMBERING = re.compile(r"id|index|row|no\.?|obs\w*|case|year|day|month|week|time", re.IGNORECASE)
#: An amount with a sign of its unit.
_AMOUNT = re.compile(r"[-+−]?([$€£] ?[-+−]?[\d.,]+|[\d., ]+ ?(%|[$€£]|[^\W\d_]{1,4}))")
_UNIT = re.compile(r"[kmµμn]?(g|m|s|l)|cm|min|h|lbs?|oz|ft|in")
#: From this many rows on, a column 1, 2, 3, ... is likelier their numbers than a table's values.
_MANY_ROWS = 50


def with_numbers(table: Columns, besides: int | None) -> list[int]:
    found = [c for c in table.numeric if c != besides and not _is_index(table, c)]
    if not found:
        raise InputError(f"No column of {table.grid.name} is mostly numbers.")
    return found


def _is_index(table: Columns, column: int) -> bool:
    """Under an empty name, pandas and R number the rows."""
    return bool(not column and table.names and not table.name(0) and is_numbering(table.rows, 0))


def only_column(table: Columns, besides: int | None) -> int:
    found = with_numbers(table, besides)
    if len(found) > 1:
        commas = table.grid.delimiter == "," and table.width == 2 and not table.names
        more = (
            "or pass --decimal , for decimal commas" if commas else "and any counts with --weights"
        )
        raise InputError(
            f"{table.grid.name} has several columns of numbers: {table.listed(found)}. "
            f"Choose one with --column, {more}."
        )
    for other in (c for c in range(table.width) if c not in table.numeric):
        _doubt_words(table, found[0], other)
    return found[0]


def _doubt_words(table: Columns, chosen: int, other: int) -> None:
    """The one column of plain numbers need not be the one that is meant, nor the whole of it."""
    texts = [text for text in column_of(table.rows[:SAMPLE], other) if not cells.is_missing(text)]

    def mostly(test: Callable[[str], object]) -> bool:
        return sum(map(bool, map(test, texts))) * 2 > len(texts)

    name, place = table.name(chosen), f"Column {table.label(other)} of {table.grid.name}"
    otherwise = f"or pass --column {table.number(chosen)} if that one is meant as it stands"
    if abs(other - chosen) == 1 and (
        mostly({"<", ">", "<=", ">=", "≤", "≥"}.__contains__)
        or (
            other > chosen
            and len({t for t in texts if len(t) > 1 or t == "g"}) > 1
            and all(map(_UNIT.fullmatch, texts))
        )
    ):
        raise InputError(f"{place} holds bounds or mixed units. Write plain values, {otherwise}.")
    beside_a_numbering = _NUMBERING.fullmatch(name) and mostly(_AMOUNT.fullmatch)
    if beside_a_numbering or (names_counts(name) and mostly(cells.is_a_class)):
        raise InputError(
            f"{place} holds cells such as {quoted(texts[0])}, which are no numbers. Write them as "
            f"plain numbers, {otherwise}."
        )
    if _NUMBERING.fullmatch(name) or names_counts(name) or mostly(cells.is_spoiled):
        table.note(f"Took column {table.label(chosen)} for the values.")


def column_of_counts(table: Columns) -> int | None:
    """Of two columns of numbers, the one beside a column that rises as a table's values do."""
    named = [c for c in table.numeric if not table.names or table.name(c)]
    says_counts = [c for c in named if names_counts(table.name(c))]
    if len(named) != 2 or (len(table.numeric) != 2 and not says_counts):
        return None
    for values, counts in (named, named[::-1]):
        if says_counts == [values] or _NUMBERING.fullmatch(table.name(values)):
            continue
        if counts not in says_counts and (
            (counts < values and _NUMBERING.fullmatch(table.name(counts)))
            or (len(table.rows) >= _MANY_ROWS and is_numbering(table.rows, values))
        ):
            continue
        known = table.values(values)
        row = [known[text] for text in column_of(table.rows, values) if text in known]
        if all(a < b for a, b in pairwise(row)):
            first, second = table.label(values), table.label(counts)
            table.note(f"Took column {first} for the values and {second} for their counts.")
            return counts
    raise InputError(
        f"{table.grid.name} has two columns of numbers, {table.listed(named)}. "
        "Name the values with --column, and any counts with --weights."
    )


def mention_counts(table: Columns, chosen: list[int]) -> None:
    """For data without weights: their file may have some."""
    for c in table.numeric:
        if c not in chosen and names_counts(table.name(c)):
            table.note(
                f"Counted each row once. If column {table.label(c)} holds their counts, name it "
                "with --weights."
            )
