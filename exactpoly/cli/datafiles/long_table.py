"""A table of counts from rows of labels: one for each cell with its count, or for each case."""

import math
import operator
from collections.abc import Iterable
from itertools import combinations, pairwise, permutations
from typing import Any

import numpy as np
import sympy

from exactpoly.cli.datafiles import cells
from exactpoly.cli.datafiles.cells import Row
from exactpoly.cli.datafiles.columns import (
    Columns,
    column_of,
    folded,
    is_numbering,
    is_serial,
    may_name_counts,
    names_counts,
    quoted,
)
from exactpoly.cli.datafiles.totals import Counts
from exactpoly.cli.options import Source
from exactpoly.errors import InputError
from exactpoly.runtime.wording import counted

#: Unlike a number, a label may well be "none" or "-".
_NO_LABEL = {"", "na", "n/a", "#n/a", "nan", "<na>", "null"}
#: The value of --weights that makes each row one case.
_NO_WEIGHTS = "none"
_MOST_AXES = 3


def fraction_filled(rows: list[Row], columns: list[int]) -> float:
    """The fraction of these labels' combinations that occur; 0 if they are no index of a table."""
    levels = [len(set(column_of(rows, c))) for c in columns]
    distinct = len({tuple(row.cells[c] for c in columns) for row in rows})
    if distinct < len(rows) or not all(1 < n < len(rows) for n in levels):
        return 0
    return distinct / math.prod(levels)


def _long_header(sheet: Columns) -> bool:
    first, below = sheet.names, sheet.rows[1:]
    if any(not cells.is_number(first[c]) and not _is_blank(first[c]) for c in sheet.numeric):
        return True
    if any(first[c] in column_of(below, c) for c in range(sheet.width) if first[c]) or any(
        cells.is_number(first[c]) for c in sheet.numeric
    ):
        return False
    sheet.note(f"Took {sheet.grid.unit} {sheet.rows[0].line} for a header.")
    return True


def _is_blank(label: str) -> bool:
    return label.lower() in _NO_LABEL


def _roles(table: Columns, source: Source) -> tuple[list[int], int | None]:
    """The columns of labels, and that of the counts."""
    uncounted = source.weights == _NO_WEIGHTS and _NO_WEIGHTS not in map(folded, table.names)
    weights = None if source.weights is None or uncounted else table.find(source.weights)
    chosen = None if source.column is None else table.find_all(source.column)
    if chosen and weights in chosen:
        raise InputError("--column and --weights name the same column.")
    free = [c for c in range(table.width) if c or not _has_row_names(table)]
    if source.weights is None:
        weights = _column_of_counts(table, free, chosen)
    labels = chosen or [c for c in free if c != weights]
    if len(labels) < 2 or (len(labels) > _MOST_AXES and chosen is None):
        raise InputError(
            f"A long table has two or three columns of labels, and {table.grid.name} has "
            f"{len(labels)}: {table.listed(labels)}. Choose them with --column, or pass "
            "--layout wide."
        )
    for c in () if chosen else labels:
        if len(set(column_of(table.rows, c))) == len(table.rows):
            raise InputError(
                f"No label comes twice in column {table.label(c)} of {table.grid.name}. "
                "Name the columns of categories with --column."
            )
    if chosen is None and weights is not None and len(labels) > 2:
        _doubt_third_axis(table, labels)
    if weights is None:
        table.note(f"Counted each of the {len(table.rows)} rows once.")
    return labels, weights


def _doubt_third_axis(table: Columns, labels: list[int]) -> None:
    """If two columns tell the rows apart, the third describes the cells, as remarks do."""
    for pair in map(list, combinations(labels, 2)):
        if _is_key(table.rows, pair):
            raise InputError(
                f"In {table.grid.name}, {table.listed(pair)} tell all rows apart, so a third "
                f"column may be no axis. Choose among {table.listed(labels)} with --column."
            )


def _has_row_names(table: Columns) -> bool:
    """pandas and R save them under an empty name. An unnamed index of two levels repeats itself."""
    return bool(table.names) and not table.name(0) and _is_key(table.rows, [0])


def _is_key(rows: list[Row], columns: list[int]) -> bool:
    """Whether no two rows agree in all these columns."""
    return len({tuple(row.cells[c] for c in columns) for row in rows}) == len(rows)


def _column_of_counts(table: Columns, free: list[int], chosen: list[int] | None) -> int | None:
    """The column that has to hold counts, or None if each row has to be a case."""
    spare = [c for c in free if c in table.numeric and c not in (chosen or ())]
    if not spare or (chosen is None and len(free) < 3):
        return None
    named = [c for c in spare if names_counts(table.name(c)) and not _numbers_cases(table, c, free)]
    fitting = [c for c in named or spare if _must_count(table, c, free, chosen, bool(named))]
    if chosen is None and fitting[-1:] == free[-1:] and not named:
        fitting = fitting[-1:]  # The others are labels in digits.
    if len(fitting) == 1:
        table.note(f"Took column {table.label(fitting[0])} for the counts.")
        return fitting[0]
    if named:
        _require_labels(table, chosen or [c for c in free if c not in spare])
    if chosen is None:
        raise InputError(
            f"In {table.grid.name}, {table.listed(spare)} may hold labels or counts. "
            "Name the labels with --column, and any counts with --weights."
        )
    possible = [c for c in spare if table.may_count(c) and not _numbers_cases(table, c, free)]
    if doubtful := named or fitting or (possible if _is_key(table.rows, chosen) else []):
        raise InputError(
            f"In {table.grid.name}, {table.listed(doubtful)} may hold counts, or each row may be "
            f"one case. Name the counts with --weights, or pass --weights {_NO_WEIGHTS}."
        )
    if unused := [c for c in spare if c in possible or may_name_counts(table.name(c))]:
        table.note(f"Did not take {table.listed(unused)} for counts. If wrong, pass --weights.")
    return None


def _require_labels(table: Columns, columns: list[int]) -> None:
    """Beside a count, an empty cell may be meant as the label above it."""
    for line, row in table.rows:
        for column in columns:
            if not row[column]:
                raise InputError(f"{table.place(line, column)} has no label.")


def _numbers_cases(table: Columns, column: int, free: list[int]) -> bool:
    return column == free[0] and is_numbering(table.rows, column)


def _must_count(
    table: Columns, column: int, free: list[int], chosen: list[int] | None, named: bool
) -> bool:
    """Whether the other columns index the cells of a table, and not a list of cases."""
    rows = table.rows
    others = [c for c in free if c != column]
    levels = {c: len(set(column_of(rows, c))) for c in others}
    factors = [c for c in others if 1 < levels[c] < len(rows)]
    words = [c for c in factors if c in (chosen or ()) or c not in table.numeric]
    indexes = [index for index in (chosen or [], words, factors) if len(index) > 1]
    has_ids = len(rows) in levels.values()
    if named:
        is_dense = any(fraction_filled(rows, index) > 1 / 2 for index in indexes)
        return is_dense or (not has_ids and _is_key(rows, chosen or others))
    if has_ids or _numbers_cases(table, column, free) or is_serial(rows, column):
        return False
    # As cases, the rows of a complete index would give a table that is the same in every cell.
    # Numbers outside the index might be the counts just as well.
    numbers = set(factors).intersection(table.numeric)
    if any(numbers.issubset(index) and fraction_filled(rows, index) == 1 for index in indexes):
        return True
    keys = [tuple(row.cells[c] for c in others) for row in rows]
    if chosen is not None or len(others) > _MOST_AXES or (numbers and column != free[-1]):
        return False
    is_full = fraction_filled(rows, others) > 1 / 2
    return is_full and table.may_count(column) and _is_in_order(keys, _labels_of(keys))


def _labels_of(keys: Iterable[tuple[str, ...]]) -> list[list[str]]:
    """Those of each axis, as they first appear."""
    return [list(dict.fromkeys(axis)) for axis in zip(*keys, strict=True)]


def read_long(
    sheet: Columns, source: Source
) -> tuple[Counts, list[list[str]], list[str], list[int]]:
    """The counts, their labels, the names of the axes, and the axes whose order is left open."""
    table = sheet.below_header(_long_header(sheet) if source.header is None else source.header)
    columns, weights = _roles(table, source)
    amounts = [1] * len(table.rows) if weights is None else table.counts(weights)
    if weights is not None:
        _require_labels(table, columns)
    tally: dict[tuple[str, ...], Any] = {}
    left_out = 0
    for (_, row), amount in zip(table.rows, amounts, strict=True):
        key = tuple(row[c] for c in columns)
        if any(map(_is_blank, key)):
            left_out += 1
        else:
            tally[key] = tally.get(key, 0) + amount
    if not tally:
        raise InputError(f"No row of {table.grid.name} has all its labels.")
    if left_out:
        table.note(f"Left out {left_out} of {len(table.rows)} rows for a missing value.")
    if weights is not None and (again := len(table.rows) - left_out - len(tally)):
        table.note(f"Added {counted(again, 'row')} to an earlier one with the same labels.")
    labels = _labels_of(tally)
    cells.check_count(math.prod(map(len, labels)), f"the table of {table.listed(columns)}")
    if weights is not None and (absent := math.prod(map(len, labels)) - len(tally)):
        table.note(f"Took 0 for {counted(absent, 'combination')} of labels with no row.")
    for column, axis in zip(columns, labels, strict=True):
        _doubt_labels(table, column, axis)
    shown = weights is not None and _is_in_order(list(tally), labels)
    unordered = []
    for i, axis in enumerate(labels):
        if all(cells.is_number(label, ".") for label in axis):
            axis.sort(key=lambda label: cells.number(label, "."))
        elif not shown and len(axis) > 2:
            unordered.append(i)
    places = [{label: i for i, label in enumerate(axis)} for axis in labels]
    counts = np.full([len(axis) for axis in labels], sympy.S.Zero, dtype=object)
    for key, amount in tally.items():
        counts[tuple(map(dict.__getitem__, places, key))] += amount
    return counts, labels, [table.name(c) for c in columns], unordered


def _is_in_order(keys: list[tuple[str, ...]], labels: list[list[str]]) -> bool:
    """Whether the rows run through the table as nested loops would."""
    places = [{label: i for i, label in enumerate(axis)} for axis in labels]
    codes = [list(map(dict.__getitem__, places, key)) for key in keys]
    # The label of an outer loop changes less often. Many axes have too many orders to try.
    changes = [sum(a != b for a, b in pairwise(axis)) for axis in zip(*codes, strict=True)]
    loops = sorted(range(len(labels)), key=changes.__getitem__)
    orders = permutations(loops) if len(loops) <= _MOST_AXES else [tuple(loops)]
    return any(codes == sorted(codes, key=operator.itemgetter(*order)) for order in orders)


def _loosely(label: str) -> str:
    return "".join(label.split()).rstrip(".").casefold()


def _doubt_labels(table: Columns, column: int, labels: list[str]) -> None:
    seen: dict[Any, str] = {}
    for label in labels:
        key = cells.number(label, ".") if cells.is_number(label, ".") else _loosely(label)
        if seen.setdefault(key, label) != label:
            table.note(f"Took {quoted(seen[key])} and {quoted(label)} for two categories.")
