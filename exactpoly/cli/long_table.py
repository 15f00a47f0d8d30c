"""A table of counts from rows of labels: one for each cell with its count, or for each case."""

import itertools
import math
import operator
from typing import Any

import numpy as np
import sympy

from exactpoly.arithmetic.wording import counted
from exactpoly.cli import cells
from exactpoly.cli.cells import Row
from exactpoly.cli.columns import Columns, column_of, names_counts, quoted
from exactpoly.cli.margins import Counts
from exactpoly.cli.options import Source
from exactpoly.errors import InputError

#: Unlike a number, a label may well be "none" or "-".
_NO_LABEL = {"", "na", "n/a", "#n/a", "nan", "<na>", "null"}


def share_filled(rows: list[Row], columns: list[int]) -> float:
    """The share of these labels' combinations that occur; 0 if they are no index of a table."""
    levels = [len(set(column_of(rows, c))) for c in columns]
    distinct = len({tuple(row.cells[c] for c in columns) for row in rows})
    if distinct < len(rows) or not all(1 < n < len(rows) for n in levels):
        return 0
    return distinct / math.prod(levels)


def _long_header(whole: Columns) -> bool:
    first, below = whole.names, whole.rows[1:]
    if any(not cells.is_number(first[c]) and not _is_blank(first[c]) for c in whole.numeric):
        return True
    if any(first[c] in column_of(below, c) for c in range(whole.width) if first[c]) or any(
        cells.is_number(first[c]) for c in whole.numeric
    ):
        return False
    whole.note(f"Took {whole.grid.unit} {whole.rows[0].line} for a header.")
    return True


def _is_blank(label: str) -> bool:
    return label.lower() in _NO_LABEL


def _roles(table: Columns, source: Source) -> tuple[list[int], int | None]:
    """The columns of labels, and that of the counts."""
    weights = None if source.weights is None else table.find(source.weights)
    chosen = None if source.column is None else table.find_all(source.column)
    if chosen and weights in chosen:
        raise InputError("--column and --weights name the same column.")
    # Under an empty name, pandas and R number the rows.
    free = [c for c in range(table.width) if c or not table.names or table.name(0)]
    if weights is None:
        spare = [c for c in free if c in table.numeric and c not in (chosen or ())]
        named = [c for c in spare if names_counts(table.name(c))]
        fitting = [
            c
            for c in spare
            if len(others := chosen or [d for d in free if d != c]) > 1
            and share_filled(table.rows, others) > 1 / 2
        ]
        found = named or fitting[-1:] * (len(fitting) == 1 or fitting[-1:] == free[-1:])
        if len(found) == 1:
            weights = found[0]
            if not named:
                table.note(f"Took column {table.label(weights)} for the counts.")
        elif found or (spare and chosen is None and len(free) > 2):
            raise InputError(
                f"In {table.grid.name}, {table.listed(spare)} may hold labels or counts. "
                "Name the labels with --column, and any counts with --weights."
            )
    labels = chosen or [c for c in free if c != weights]
    if len(labels) < 2 or (len(labels) > 3 and chosen is None):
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
    if weights is None:
        table.note(f"Counted each of the {len(table.rows)} rows once.")
    return labels, weights


def read_long(
    whole: Columns, source: Source
) -> tuple[Counts, list[list[str]], list[str], list[int]]:
    """The counts, their labels, the names of the axes, and the axes whose order is left open."""
    table = whole.below_header(_long_header(whole) if source.header is None else source.header)
    columns, weights = _roles(table, source)
    amounts = [1] * len(table.rows) if weights is None else table.counts(weights)
    tally: dict[tuple[str, ...], Any] = {}
    left_out = 0
    for (line, row), amount in zip(table.rows, amounts, strict=True):
        key = tuple(row[c] for c in columns)
        if weights is not None and not all(key):  # It may be meant as the label above it.
            raise InputError(f"{table.place(line, columns[key.index('')])} has no label.")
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
    labels = [list(dict.fromkeys(axis)) for axis in zip(*tally, strict=True)]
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
    codes = [list(map(list.index, labels, key)) for key in keys]
    loops = itertools.permutations(range(len(labels)))
    return any(codes == sorted(codes, key=operator.itemgetter(*order)) for order in loops)


def _loosely(label: str) -> str:
    return "".join(label.split()).rstrip(".").casefold()


def _doubt_labels(table: Columns, column: int, labels: list[str]) -> None:
    seen: dict[Any, str] = {}
    for label in labels:
        key = cells.number(label, ".") if cells.is_number(label, ".") else _loosely(label)
        if seen.setdefault(key, label) != label:
            table.note(f"Took {quoted(seen[key])} and {quoted(label)} for two categories.")
