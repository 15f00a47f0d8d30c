"""Columns of numbers from a table. What could be read in two ways is refused or reported."""

import re
from collections import Counter
from itertools import islice

from sympy import Expr

from exactpoly.cli.datafiles import cells, column_roles
from exactpoly.cli.datafiles.cells import Row
from exactpoly.cli.datafiles.columns import (
    SAMPLE,
    Columns,
    column_of,
    is_numbering,
    is_numeric,
    quoted,
)
from exactpoly.cli.datafiles.detect_format import Grid, read_grid
from exactpoly.cli.datafiles.totals import doubt_last_row, refuse_summaries
from exactpoly.cli.messages import Note
from exactpoly.errors import InputError
from exactpoly.runtime import progress
from exactpoly.runtime.wording import counted

_WORDY = re.compile(r"(^|\s)[-+]?\d+([.,]\d+)?(\s|$)")
_MOST_DETAILS = 30


def _has_a_number(row: Row) -> bool:
    return any(map(cells.is_number, row.cells))


def _upright(grid: Grid, note: Note) -> Grid:
    """Numbers typed on one line are a column. So is each line of 0, 1, 2, ... over its counts."""
    if not 0 < len(grid.rows) < 3 or grid.named:
        return grid
    line, row = grid.rows[0]
    if len(grid.rows) == 1:
        if len(row) < 3 or not all(cells.is_number(c) or cells.is_missing(c) for c in row):
            return grid
        note(f"Took the {len(row)} cells of {grid.unit} {line} for one column.")
        return grid._replace(rows=[Row(line, [cell]) for cell in row])
    counts, named = grid.rows[1].cells, not cells.is_number(row[0])
    if (
        len(row) != len(counts)
        or len(row) - named < 4
        or row[named] not in ("0", "1")
        or cells.steps(row[named:]) != {1}
        or not all(map(str.isdigit, counts[named:]))
    ):
        return grid
    note(f"Took the two {grid.unit}s for two columns.")
    pairs = enumerate(zip(row, counts, strict=True), grid.indent + 1)
    rows = [Row(place, list(pair)) for place, pair in pairs]
    if named and not row[0]:  # Under an empty name, the values would pass for the rows' numbers.
        rows[0].cells[:] = "value", "count"
    return grid._replace(rows=rows, unit="cell", indent=0, named=named, spanned=())


def _unwrapped(grid: Grid, note: Note) -> Grid:
    """R's ``write`` wraps a vector in lines of equal length. Only a short last line tells it from
    a table."""
    if grid.delimiter != " " or len(grid.rows) < 2:
        return grid
    *full, last = (row.cells for row in grid.rows)
    width = len(full[0])
    if width < 3 or len(last) >= width or any(len(row) != width for row in full):
        return grid
    entries = [cell for row in grid.rows for cell in row.cells]
    if not all(cells.is_number(cell) or cells.is_missing(cell) for cell in entries):
        return grid
    if {1} in (cells.steps(full[0]), cells.steps(entries[::width]) if len(full) > 1 else None):
        return grid  # A table with numbered columns or rows, cut short.
    note(f"Took the {len(entries)} cells of {len(grid.rows)} lines for one column, line by line.")
    return grid._replace(rows=[Row(i, [cell]) for i, cell in enumerate(entries, 1)], unit="entry")


class DataFile:
    """``note`` is told of everything that is left out or assumed. ``selected`` says that the
    columns will be named, so that the others do not matter."""

    def __init__(
        self,
        name: str,
        decimal: str | None,
        note: Note,
        header: bool | None = None,
        *,
        selected: bool = False,
    ) -> None:
        grid = read_grid(name, decimal, note)
        # Two rows may be turned into columns.
        if not selected or len(grid.rows) < 3 or not any(map(_has_a_number, grid.rows)):
            grid.require_calculated()
        if not selected and not header:
            grid = _unwrapped(grid, note)
        self._grid = grid = _upright(grid, note)
        self._name, self._note, rows = grid.name, note, grid.rows
        #: The rows that were left out, in words; empty if there are none.
        self.gaps = ""
        header = grid.named or header
        sample = list(islice(filter(_has_a_number, rows[grid.named :]), SAMPLE))
        if not sample:
            spoiled = (c for row in rows[:SAMPLE] for c in row.cells if cells.is_spoiled(c))
            cause = "".join(f": {quoted(cell)} is none" for cell in islice(spoiled, 1))
            raise InputError(f"There are no numbers in {self._name}{cause}.")
        self._width = Counter(len(row.cells) for row in sample[::-1]).most_common(1)[0][0]
        self._numeric = [c for c in range(self._width) if is_numeric(sample, c)]
        if grid.named:
            start = 1
        else:
            start = self._start(rows)
            above = rows[start - 1].cells if start else []
            start += bool(header and start < len(rows) and not self._may_be_names(above))
        self._rows = rows[start:]
        if not self._rows:
            raise InputError(f"No column of {self._name} is mostly numbers.")
        self._names = self._header(rows[:start], header)
        self._rows = grid.even(self._rows, self._width)
        if header is None and not self._names and (self._width > 1 or self._starts_as_pandas()):
            self._doubt_first_row()
        self._columns = Columns(grid, self._names, self._rows, self._numeric, note)
        gaps = self._rows[-1].line - self._rows[0].line + 1 - len(self._rows)
        if self._width == 1 and gaps > 0:
            self._leave_out(counted(gaps, grid.unit), "with no value")
        refuse_summaries(self._columns)

    def _leave_out(self, rows: str, why: str) -> None:
        self.gaps = rows
        self._note(f"Left out {rows} {why}.")

    def _start(self, rows: list[Row]) -> int:
        """The first row of data."""
        start = next((i for i, row in enumerate(rows) if self._is_data(row)), len(rows))
        if not any(self._is_worded(row) for row in rows[:start]):
            # Details such as "Year,2020" may stand above an empty line and the header.
            for i in range(start + 1, min(len(rows) // 2 + 1, _MOST_DETAILS)):
                if cells.is_number(rows[i - 1].cells[0]):
                    break
                if self._is_worded(rows[i]) and rows[i].line > rows[i - 1].line + 1:
                    return i + 1
        # A row with a label and no value looks like a title, but has the header above it.
        blank = start
        while blank and self._lacks_values(rows[blank - 1]):
            blank -= 1
        return blank if blank and self._is_worded(rows[blank - 1]) else start

    def _is_worded(self, row: Row) -> bool:
        """Whether it has a word in every cell."""
        return len(row.cells) == self._width and not any(
            cells.is_number(cell) or cells.is_missing(cell) for cell in row.cells
        )

    def _lacks_values(self, row: Row) -> bool:
        return len(row.cells) == self._width and not any(row.cells[c] for c in self._numeric)

    def _may_be_names(self, row: list[str]) -> bool:
        """A spreadsheet fills the line of a title with empty cells."""
        return len(row) == self._width and (self._width == 1 or any(row[1:]))

    def _is_data(self, row: Row) -> bool:
        if not any(row.cells[1:]) and self._width > 1 and not cells.is_number(row.cells[0]):
            return False
        own = [row.cells[c] for c in self._numeric if c < len(row.cells)]
        if self._grid.delimiter == " " and len(row.cells) != self._width:
            return all(map(cells.is_number, row.cells))
        return any(map(cells.is_number, own)) or (
            len(row.cells) == self._width and all(c and cells.is_missing(c) for c in own)
        )

    def _header(self, above: list[Row], header: bool | None) -> list[str]:
        if not header and len(above) > 1 and self._are_units(above[-1], above[-2]):
            self._note(f"Took {self._grid.unit} {above[-1].line} for units.")
            above = above[:-1]
        names = above[-1].cells if above else []
        if header:
            names = [*names, *[""] * (self._width - len(names))]
        elif self._may_be_names(names):
            for column in self._numeric:
                # A spoiled first value must not pass for a name.
                titled = len(above) > 1 and len(above[-2].cells) == self._width
                second = (
                    titled
                    and self._width > 1
                    and self._is_worded(above[-2])
                    and len(set(above[-2].cells)) == self._width
                    and above[-2].line + 1 == above[-1].line
                )
                if (
                    second
                    or cells.is_spoiled(names[column])
                    or (titled and _WORDY.search(names[column]))
                ):
                    raise InputError(
                        f"{self._grid.at(above[-1].line)}, column {self._grid.indent + column + 1} "
                        f"of {self._name}: "
                        f"{quoted(names[column])} is not a number. If it is a name, pass --header."
                    )
        elif len(names) == self._width - 1 > 0 and is_numbering(self._rows, 0):
            names = ["", *names]  # R leaves the column of row names without a name.
        elif len(names) <= self._width or any(names[self._width :]):
            names = []
        if skipped := len(above) - bool(names):
            what = f"header {quoted(', '.join(names))}" if names else "table"
            self._note(f"Skipped {counted(skipped, self._grid.unit)} above the {what}.")
        return names[: self._width]

    def _are_units(self, row: Row, names: Row) -> bool:
        """They stand in brackets, or else only over the numbers."""
        if len(row.cells) != self._width or not self._is_worded(names):
            return False
        units = [row.cells[c] for c in self._numeric]
        labels = [cell for c, cell in enumerate(row.cells) if c not in self._numeric]
        if any(map(cells.is_spoiled, units)):
            return False
        bracketed = all(re.fullmatch(r"([(\[]\D.*[)\]])?", unit) for unit in units)
        return bracketed or (bool(labels) and not any(labels))

    def _starts_as_pandas(self) -> bool:
        """It gives a single column the name 0."""
        first, *rest = column_of(self._rows, 0)
        return first == "0" and "0" not in rest and self._grid.unit != "entry"

    def _doubt_first_row(self) -> None:
        """Names may be numbers themselves: years, or the 0, 1, 2 that pandas writes."""
        line, first = self._rows[0]
        numbers = [first[c] for c in self._numeric if first[c]]
        steps = [int(cell) for cell in numbers if re.fullmatch(r"[0-9]{1,4}", cell)]
        years = (
            len(steps) > 1 and steps == sorted(set(steps)) and 1800 < steps[0] < steps[-1] < 2200
        )
        if not first[0] or (years and len(steps) == len(numbers)):
            raise InputError(
                f"{self._grid.at(line)} of {self._name} may be a header or data. "
                "Pass --header or --no-header."
            )
        self._note(f"Took {self._grid.unit} {line} for data, not for a header.")

    def name(self, column: int) -> str:
        return self._columns.name(column) or str(self._columns.number(column))

    def column(self, wanted: str | None, *, besides: int | None = None) -> int:
        """A column by its name or its number from 1; without either, the one with numbers."""
        if wanted is None:
            return column_roles.only_column(self._columns, besides)
        return self._columns.find(wanted)

    def columns(self, wanted: str | None, *, besides: int | None = None) -> list[int]:
        """Those that are named between commas; without names, all that hold numbers."""
        if wanted is not None:
            return self._columns.find_all(wanted)
        numeric = column_roles.with_numbers(self._columns, besides)
        if len(numeric) + (besides is not None) < self._width:
            self._note(f"Took the columns {self._columns.listed(numeric)}.")
        return numeric

    def column_of_counts(self) -> int | None:
        return column_roles.column_of_counts(self._columns)

    def mention_counts(self, chosen: list[int]) -> None:
        column_roles.mention_counts(self._columns, chosen)

    def numbers(self, columns: list[int], weights: int | None = None) -> list[list[Expr]]:
        """These columns and any weights, without the rows in which one of them is missing."""
        progress.report(f"reading the numbers in {len(self._rows):,} rows")
        columns = columns if weights is None else [*columns, weights]
        self._grid.require_calculated(columns)
        values = [self._columns.values(column, integers=column == weights) for column in columns]
        pairs = list(zip(columns, values, strict=True))
        kept = [row.cells for row in self._rows if all(row.cells[c] in known for c, known in pairs)]
        if not kept:
            raise InputError(f"No row of {self._name} has a value in the chosen columns.")
        if missing := len(self._rows) - len(kept):
            self._leave_out(f"{missing} of {len(self._rows)} rows", "for a missing value")
        doubt_last_row(self._columns, columns[-1], values[-1])
        progress.report("")
        return [[known[row[c]] for row in kept] for c, known in pairs]
