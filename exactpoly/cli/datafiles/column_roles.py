"""Which column holds the values and which their counts, where no option says so."""

import re
from collections.abc import Callable
from itertools import pairwise

from sympy import Expr

from exactpoly.cli.datafiles import cells
from exactpoly.cli.datafiles.columns import (
    SAMPLE,
    Columns,
    column_of,
    is_numbering,
    may_name_counts,
    names_counts,
    quoted,
)
from exactpoly.errors import InputError

#: Names of columns that number the rows.
_NUMBERING = re.compile(
    r"(?i:(.*[ _.-])?id|index|row|no\.?|obs\w*|case|subject|patient|participant|person|sample"
    r"|plot|site|record|replicate|year|yr|jahr|ann[eé]e|año|day|month|week|time)"
    r"|.*[a-z]I[Dd]"
)
#: Names that only a table of frequencies is likely to have, for its values or their counts.
_TABULATING = re.compile(r"k|values?|f|freq.*|n[ _.]?obs", re.IGNORECASE)
#: An amount with a sign of its unit.
_AMOUNT = re.compile(r"[-+−]?([$€£] ?[-+−]?[\d.,]+|[\d., ]+ ?(%|[$€£]|[^\W\d_]{1,4}))")
_UNIT = re.compile(r"[kmµμn]?(g|m|s|l)|cm|min|h|lbs?|oz|ft|in")
#: From this many rows on, a column 0, 1, 2, ... is likelier their numbers than a table's values.
_MANY_ROWS = 50
#: By this factor, noise may raise the total variation of a histogram above a unimodal one's.
_ROUGHNESS = 1.25


def with_numbers(table: Columns, besides: int | None) -> list[int]:
    numeric = [c for c in table.numeric if c != besides and not _is_index(table, c)]
    if not numeric:
        raise InputError(f"No column of {table.grid.name} is mostly numbers.")
    return numeric


def _is_index(table: Columns, column: int) -> bool:
    """Under an empty name, pandas and R number the rows."""
    return bool(not column and table.names and not table.name(0) and is_numbering(table.rows, 0))


def only_column(table: Columns, besides: int | None) -> int:
    candidates = with_numbers(table, besides)
    if len(candidates) > 1:
        commas = table.grid.delimiter == "," and table.width == 2 and not table.names
        more = (
            "or pass --decimal , for decimal commas" if commas else "and any counts with --weights"
        )
        raise InputError(
            f"{table.grid.name} has several columns of numbers: {table.listed(candidates)}. "
            f"Choose one with --column, {more}."
        )
    for other in (c for c in range(table.width) if c not in table.numeric):
        _doubt_words(table, candidates[0], other)
    if table.width == 2 and _is_index(table, 0) and names_counts(table.name(1)):
        _doubt_index(table)
    return candidates[0]


def _doubt_index(table: Columns) -> None:
    """pandas writes the values of ``value_counts()`` where it writes the numbers of rows."""
    advice = "If it holds values, and the next their counts, pass --column 1 --weights 2"
    counts = _in_order(table, 1)
    if len(set(counts)) > 2 and all(a >= b for a, b in pairwise(counts)):
        raise InputError(
            f"The first column of {table.grid.name} may number the rows. {advice}; if not, pass "
            "--column 2."
        )
    table.note(f"Took the first column for the numbers of the rows. {advice}.")


def _in_order(table: Columns, column: int) -> list[Expr]:
    known = table.values(column)
    return [known[text] for text in column_of(table.rows, column) if text in known]


def _doubt_words(table: Columns, chosen: int, other: int) -> None:
    """The one column of plain numbers need not be the one that is meant, nor the whole of it."""
    texts = [text for text in column_of(table.rows[:SAMPLE], other) if not cells.is_missing(text)]

    def mostly(test: Callable[[str], object]) -> bool:
        return sum(map(bool, map(test, texts))) * 2 > len(texts)

    name, place = table.name(chosen), f"Column {table.label(other)} of {table.grid.name}"
    otherwise = f"or pass --column {table.number(chosen)} if that one is meant as it stands"
    are_signs = mostly({"<", ">", "<=", ">=", "≤", "≥"}.__contains__)
    vary = len({t for t in texts if len(t) > 1 or t == "g"}) > 1
    are_units = other > chosen and vary and all(map(_UNIT.fullmatch, texts))
    if abs(other - chosen) == 1 and (are_signs or are_units):
        raise InputError(f"{place} holds bounds or mixed units. Write plain values, {otherwise}.")
    beside_a_numbering = (
        _NUMBERING.fullmatch(name)
        and mostly(_AMOUNT.fullmatch)
        and all(v.is_Integer for v in _in_order(table, chosen))
    )
    # Classes start apart, unlike the dates 01-01, 01-02 or the plots 1-1, 1-2.
    starts = {text.partition("-")[0] for text in texts}
    beside_classes = (
        names_counts(name) and mostly(cells.is_a_class) and len(starts) == len(set(texts))
    )
    if beside_a_numbering or beside_classes:
        raise InputError(
            f"{place} holds cells such as {quoted(texts[0])}, which are no numbers. Write them as "
            f"plain numbers, {otherwise}."
        )
    is_empty = bool(table.name(other)) and not texts
    if _NUMBERING.fullmatch(name) or may_name_counts(name) or mostly(cells.is_spoiled) or is_empty:
        table.note(f"Took column {table.label(chosen)} for the values.")


def column_of_counts(table: Columns) -> int | None:
    """Of two columns of numbers, the one beside a column that rises as a table's values do."""
    named = [c for c in table.numeric if not table.names or table.name(c)]
    says_counts = [c for c in named if names_counts(table.name(c))]
    if len(named) != 2 or (len(table.numeric) != 2 and not says_counts):
        return None
    for values, counts in (named, named[::-1]):
        row = _in_order(table, values)
        if all(a < b for a, b in pairwise(row)) and _may_tabulate(table, values, counts, row):
            first, second = table.label(values), table.label(counts)
            table.note(f"Took column {first} for the values and {second} for their counts.")
            return counts
    raise InputError(
        f"{table.grid.name} has two columns of numbers, {table.listed(named)}. "
        "Name the values with --column, and any counts with --weights."
    )


def _may_tabulate(table: Columns, values: int, counts: int, row: list[Expr]) -> bool:
    """Whether a rising column, which holds ``row``, is a table's values. It may also number the
    rows, or be one of two measurements by which they are sorted."""
    first, second = table.name(values), table.name(counts)
    if _NUMBERING.fullmatch(first) or not table.may_count(counts):
        return False
    if names_counts(second) or (values < counts and second.casefold() == "number"):
        return True
    if counts < values and _NUMBERING.fullmatch(second):
        return False
    if names_counts(first) and not (values < counts and is_numbering(table.rows, values)):
        return False
    if any(map(_TABULATING.fullmatch, (first, second))):
        return True
    heights = _in_order(table, counts)
    if not any(b - a == 1 for a, b in pairwise(row)) or not _has_a_tail(heights):
        return False
    return (row[0] == 0 and len(row) < _MANY_ROWS) or _is_nearly_unimodal(heights)


def _has_a_tail(heights: list[Expr]) -> bool:
    """As frequencies have, unlike measurements about a level or along a rising trend."""
    falls = any(a > b for a, b in pairwise(heights))
    return falls and bool(2 * min(heights[0], heights[-1]) <= max(heights))


def _is_nearly_unimodal(heights: list[Expr]) -> bool:
    variation = sum(abs(b - a) for a, b in pairwise(heights))
    return bool(variation <= _ROUGHNESS * (2 * max(heights) - heights[0] - heights[-1]))


def mention_counts(table: Columns, chosen: list[int]) -> None:
    """For data without weights: their file may have some."""
    for c in table.numeric:
        if c not in chosen and may_name_counts(table.name(c)):
            table.note(
                f"Counted each row once. If column {table.label(c)} holds their counts, name it "
                "with --weights."
            )
