"""A table of counts with its labels. What could be read in two ways is refused or reported.

A wide table has a cell for each count. A long one has a row for each, or for each observation.
"""

from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from exactpoly.cli.datafiles import cells
from exactpoly.cli.datafiles.cells import Row
from exactpoly.cli.datafiles.columns import (
    SAMPLE,
    Columns,
    column_of,
    is_numbering,
    is_numeric,
    is_serial,
    may_name_counts,
    quoted,
)
from exactpoly.cli.datafiles.detect_format import Grid, read_grid
from exactpoly.cli.datafiles.long_table import fraction_filled, read_long
from exactpoly.cli.datafiles.totals import may_name_totals, without_totals
from exactpoly.cli.messages import Note
from exactpoly.cli.options import Source
from exactpoly.errors import InputError
from exactpoly.measures.joint.contingency import Contingency
from exactpoly.runtime.wording import counted, first_few


class Crosstab(NamedTuple):
    #: Exact numbers, in an array of objects with two axes or more.
    counts: np.ndarray[Any, Any]
    #: For each axis, in the file's order. They are 1, 2, ... where the file has none.
    labels: list[list[str]]
    #: One for each axis, "" if unknown.
    names: list[str]
    #: The axes whose labels came in no order: they stand as they first appeared.
    unordered: list[int]

    def arranged(self, categories: str | None) -> Contingency:
        """In the order of ``--categories``, which lists labels, with semicolons between axes."""
        counts, labels, left = self.counts, list(self.labels), set(self.unordered)
        free = list(range(len(labels)))
        for part in filter(str.strip, (categories or "").split(";")):
            wanted = [label.strip() for label in part.split(",")]
            if not (axes := [i for i in free if sorted(labels[i]) == sorted(wanted)]):
                known = "; ".join(",".join(axis[:12]) for axis in labels)
                raise InputError(f"--categories needs all the labels of an axis, from {known}.")
            counts = counts.take(list(map(labels[axes[0]].index, wanted)), axes[0])
            labels[axes[0]] = wanted
            free.remove(axes[0])
        if left := left & set(free):
            example = "; ".join(",".join(labels[i][:12]) for i in sorted(left))
            raise InputError(
                "The file does not show the order of its categories. Put them in order with "
                f'--categories "{example}".'
            )
        return Contingency(counts, labels, self.names)


def read_crosstab(name: str, source: Source, note: Note, layout: str | None = None) -> Crosstab:
    """``layout`` is "wide", "long", or None to tell from the file.

    ``source.column`` chooses the columns of counts of a wide table, or of labels of a long one.
    """
    if layout not in (None, "wide", "long"):
        raise InputError(f"--layout takes wide or long, not {layout!r}.")
    if layout == "wide" and source.weights is not None:
        raise InputError("--weights does not go with --layout wide.")
    grid = read_grid(name, source.decimal, note)
    grid.require_calculated()
    if grid.named:
        source = replace(source, header=True)
    rows, row_name = _body(grid, note)
    if source.column is None and source.weights is None:
        rows = _without_constant_remark(rows, note)
    numeric = [c for c in range(len(rows[0].cells)) if is_numeric(rows[1:SAMPLE], c)]
    if any(map(_is_a_label, column_of(rows[1:SAMPLE], 0))):
        numeric = [c for c in numeric if c]
    sheet = Columns(grid, rows[0].cells, rows, numeric, note)
    if layout == "long" or (layout is None and _is_long(sheet, source)):
        counts, labels, names, unordered = read_long(sheet, source)
    else:
        counts, labels, names, unordered = _wide(sheet, source)
        if row_name:  # As pandas prints it, the corner names the columns.
            names = [row_name, names[0]]
    counts, labels = without_totals(counts, labels, grid.name, note, trusted=layout is not None)
    if min(counts.shape) < 2:
        raise InputError(
            f"The table in {grid.name} is {' by '.join(map(str, counts.shape))}, and needs two "
            "categories or more each way. Check --layout and --header."
        )
    return Crosstab(counts, labels, names, unordered)


def _is_a_label(cell: str) -> bool:
    """Among numbers, All or 2+ is no slip."""
    return bool(cell) and (may_name_totals(cell) or cells.is_a_class(cell))


def note_orders(names: list[str], labels: list[list[str]], note: Note) -> None:
    for name, own in zip(names, labels, strict=True):
        note(f"The order of {name} is {first_few(own, 12)}.")


def _body(grid: Grid, note: Note) -> tuple[list[Row], str]:
    """The rows below any title, all of one width; and the rows' name, if it has its own line."""
    widths = Counter(len(row.cells) for row in reversed(grid.rows))
    width = widths.most_common(1)[0][0] if widths else 0
    if width < 2:
        raise InputError(f"A table needs two columns or more, and {grid.name} has {width}.")

    def starts(row: Row) -> bool:
        words = 1 + (width > 3)  # A spreadsheet's pivot table starts with two.
        alone = not any(row.cells[words:]) and not any(map(cells.is_number, row.cells[:words]))
        return not alone and (len(row.cells) >= width - 1 and not any(row.cells[width:]))

    start = next((i for i, row in enumerate(grid.rows) if starts(row)), 0)
    if _is_a_title(grid, start):
        start += 1
    elif len(grid.rows[start].cells) < width and len(grid.rows) > start + 1:
        below = grid.rows[start + 1]
        start += starts(below) and not any(map(cells.is_number, below.cells))
    if start:
        note(f"Skipped {counted(start, grid.unit)} above the table.")
    first, *rest = grid.rows[start:]
    if len(first.cells) == width - 1:  # R leaves the column of row names without a name.
        first = Row(first.line, ["", *first.cells])
    row_name = rest.pop(0).cells[0] if rest and len(rest[0].cells) == 1 < width - 1 else ""
    if row_name and grid.delimiter != " ":
        rest, row_name = grid.rows[start + 1 :], ""
    if not rest:
        raise InputError(f"A table needs two rows or more, and {grid.name} has one.")
    return grid.even([first, *rest], width), row_name


def _without_constant_remark(rows: list[Row], note: Note) -> list[Row]:
    """A last column that repeats one word holds neither counts nor an axis."""
    header, *body = rows
    remark, *others = set(column_of(body, -1))
    is_a_word = not any(map(str.isdigit, remark)) and not cells.is_missing(remark)
    if others or not is_a_word or len(header.cells) < 4 or len(body) < 2:
        return rows
    note(f"Left out the last column, {quoted(header.cells[-1])}, which repeats {quoted(remark)}.")
    return [Row(line, row[:-1]) for line, row in rows]


def _is_a_title(grid: Grid, place: int) -> bool:
    """Between spaces, it may have as many words as the header, which an empty line sets apart."""
    if grid.delimiter != " " or len(grid.rows) < place + 3:
        return False
    title, header, *body = grid.rows[place:]
    if header.line == title.line + 1 or any(map(cells.is_number, title.cells + header.cells)):
        return False
    return not set(header.cells).intersection(cell for row in body for cell in row.cells)


def _is_long(sheet: Columns, source: Source) -> bool:
    if source.weights is not None:
        return True
    if words := [c for c in range(1, sheet.width) if c not in sheet.numeric]:
        below = sheet.rows[1:]
        repeats = [len(set(column_of(below, c))) < len(below) for c in range(sheet.width)]
        if not repeats[0]:
            _doubt_remarks(sheet, source, words)
        if repeats[0] or (all(repeats[c] for c in words) and sheet.width > 2):
            return True
        if source.column is not None:
            return True
        # Where no label comes twice, the words are more likely spoiled counts.
        line, row = next(r for r in below if not cells.is_number(r.cells[words[0]]))
        error = sheet.bad_cell(line, words[0], row[words[0]])
        raise InputError(
            f"{error} If it is a label, pass --layout long; a wide table has its labels first."
        )
    has_header = not all(map(cells.is_number, sheet.names[1:])) or not sheet.names[0]
    rows = sheet.rows[has_header if source.header is None else source.header :]
    levels = [len(set(column_of(rows, c))) for c in range(sheet.width)]
    named = [c for c, name in enumerate(sheet.names) if may_name_counts(name)]
    if 0 not in sheet.numeric and levels[0] < len(rows):
        return True
    others = [c for c in range(sheet.width) if c not in named]
    if named and len(others) > 1 and all(levels[c] < len(rows) for c in others[:2]):
        return True
    if 0 in sheet.numeric and sheet.names[0]:
        filled = fraction_filled(rows, list(range(sheet.width - 1))) if sheet.width > 2 else 0
        if filled == 1 or len(rows) >= max(20, 4 * max(levels)):
            sheet.note(f"Took {sheet.grid.name} for a long table.")
            return True
        many = len(rows) > 12 or (len(rows) > 3 and max(levels) < len(rows))
        doubtful = filled > 0 or (sheet.width < 5 and many)
    else:
        doubtful = _may_list_cases(sheet, rows, levels)
    # Beside a column of successes, one named n is a total.
    if doubtful or source.column is not None or any(c in sheet.numeric for c in named):
        raise InputError(
            f"{sheet.grid.name} may have a count in every cell, or labels in its columns. "
            "Pass --layout wide or --layout long."
        )
    return False


def _doubt_remarks(sheet: Columns, source: Source, words: list[int]) -> None:
    """Under labels that never repeat, a wide table with remarks looks like a list of cases."""
    table = sheet.below_header(source.header is not False)
    counts = [c for c in sheet.numeric if c]
    if source.column is None:
        # A column that has a number too is more likely one of spoiled counts.
        doubtful = not any(cells.is_number(row.cells[c]) for row in table.rows for c in words)
        doubtful = doubtful and not fraction_filled(table.rows, words)
    else:
        chosen = sheet.find_all(source.column)
        levels = max(len(set(column_of(table.rows, c))) for c in chosen)
        doubtful = set(chosen) <= set(counts) and 2 * levels > len(table.rows)
        counts = chosen
    if doubtful and len(counts) > 1:
        numbers = ",".join(str(table.number(c)) for c in counts)
        raise InputError(
            f"In {sheet.grid.name}, {table.listed(words)} may hold remarks or labels. For a wide "
            f"table pass --layout wide --column {numbers}; for a long one, --layout long and its "
            "labels in --column."
        )


def _may_list_cases(sheet: Columns, rows: list[Row], levels: list[int]) -> bool:
    """Whether the labels in the first column may only name the rows, as pandas and R save them,
    and the columns beside it hold categories."""
    _, first, *others = sheet.names
    if cells.is_number(first):
        return False
    if len(rows) > 12 and len(rows) >= 3 * max(levels[1:]) and sheet.width < 5:
        return True
    if sheet.names[0] or not is_numbering(rows, 0):
        return False
    beside_labels = len(others) > 1 and all(map(cells.is_number, others))
    return beside_labels or (
        sheet.width > 3 and fraction_filled(rows, list(range(1, sheet.width - 1))) == 1
    )


def _may_be_labels(texts: list[str], *, named: bool) -> bool:
    """Numbers in order, if a name stands before them; with no name, a numbering."""
    steps = cells.steps(texts)
    if named:
        return bool(steps) and (min(steps) > 0 or (len(texts) > 2 and max(steps) < 0))
    return len(texts) > 2 and steps == {1}


def _wide_header(sheet: Columns) -> bool:
    corner, *others = sheet.names
    words = [text for text in others if not cells.is_number(text) and not cells.is_missing(text)]
    if not corner or "\\" in corner or (0 in sheet.numeric and not cells.is_number(corner)):
        return True
    if len(words) == len(others) or any(not any(map(str.isdigit, word)) for word in words):
        return True
    if words or (len(sheet.rows) > 2 and _may_be_labels(others, named=0 not in sheet.numeric)):
        doubtful = True
    else:
        doubtful = len(sheet.rows) > 2 and _may_be_labels(sheet.names, named=False)
    if doubtful:
        raise InputError(
            f"{sheet.grid.at(sheet.rows[0].line)} of {sheet.grid.name} may hold labels or counts. "
            "Pass --header or --no-header."
        )
    sheet.note(f"Took {sheet.grid.unit} {sheet.rows[0].line} for counts, not for labels.")
    return False


def _has_row_labels(table: Columns) -> bool:
    if 0 not in table.numeric:
        return True
    if table.names:
        corner, *others = table.names
        if not corner or "\\" in corner:
            return True
        if not cells.is_number(corner) and all(map(cells.is_number, others)):
            return True
    if table.width > 2 and _may_be_labels(column_of(table.rows, 0), named=bool(table.names)):
        first, last = table.number(0), table.number(table.width - 1)
        raise InputError(
            f"Column {table.label(0)} of {table.grid.name} may hold labels or counts. Pass "
            f"--layout wide, and the columns of counts as --column {first + 1}-{last} or "
            f"--column {first}-{last}."
        )
    if table.width > 2:
        table.note(f"Took column {table.label(0)} for counts, not for labels.")
    return False


def _doubt_extra_column(table: Columns, columns: list[int]) -> None:
    """Ids, or a measurement, may stand beside the counts."""
    if len(columns) < 3:
        return
    fractional = [c for c in columns if not table.may_count(c)]
    for column in (c for c in columns if c and c in table.numeric):
        numbers = list(filter(cells.is_number, column_of(table.rows, column)))
        is_measured = fractional == [column] and sum(map(cells.is_a_count, numbers)) * 2 < len(
            numbers
        )
        is_an_id = is_serial(table.rows, column) or (
            len(table.rows) > 3 and is_numbering(table.rows, column)
        )
        if is_measured or is_an_id:
            raise InputError(
                f"Column {table.label(column)} of {table.grid.name} is unlike the others, and may "
                "hold no counts. Pass --layout wide, and the columns of counts in --column."
            )


def _wide(sheet: Columns, source: Source) -> Crosstab:
    table = sheet.below_header(_wide_header(sheet) if source.header is None else source.header)
    if source.column is None:
        chosen = list(range(_has_row_labels(table), table.width))
        _doubt_extra_column(table, chosen)
        if table.name(0) and "\\" not in table.name(0):  # A list of cases has such a header too.
            table.note(f"Took the columns {table.listed(chosen)} for counts.")
    else:
        chosen = table.find_all(source.column)
    counts = np.array([table.counts(c) for c in chosen], dtype=object).T
    numbered = [str(i + 1) for i in range(max(counts.shape))]
    labels = [
        numbered[: len(counts)] if 0 in chosen else column_of(table.rows, 0),
        [table.name(c) for c in chosen] if table.names else numbered[: len(chosen)],
    ]
    for axis, kind in zip(labels, ("rows", "columns"), strict=True):
        label, times = Counter(axis).most_common(1)[0]
        if times > 1:
            raise InputError(
                f"Several {kind} of {table.grid.name} have the label {quoted(label)}. If its "
                "columns hold labels, pass --layout long; if it has no header, --no-header."
            )
    across, _, down = ("" if 0 in chosen else table.name(0)).partition("\\")
    return Crosstab(counts, labels, [across.strip(), down.strip()], [])
