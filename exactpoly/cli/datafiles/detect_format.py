"""From a file of any kind to rows of cells. Its content tells the kind, and not its name."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from exactpoly.cli.datafiles import cells, decoding
from exactpoly.cli.datafiles.cells import Place, Row
from exactpoly.cli.datafiles.delimited import read_delimited, read_printed_vector
from exactpoly.cli.datafiles.json_tables import is_json, read_records
from exactpoly.cli.messages import Note
from exactpoly.cli.options import opening
from exactpoly.errors import InputError
from exactpoly.runtime import progress
from exactpoly.runtime.wording import counted

_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted workbook. Save it as xlsx or CSV",
    b"\x1f\x8b": "compressed. Unpack it, or pipe it in through zcat",
    b"%PDF": "a PDF document. Save the numbers as CSV",
}


class Grid(NamedTuple):
    #: For messages.
    name: str
    rows: list[Row]
    #: The decimal mark, if it was given.
    decimal: str | None
    #: None for a single column of text, and "" for a workbook or JSON.
    delimiter: str | None = ""
    #: What the rows' numbers count.
    unit: str = "line"
    #: Whether the format itself says that the first row holds names.
    named: bool = False
    #: The empty columns to the left of the table. They count in a column's number.
    indent: int = 0
    #: The formulas of a workbook that were never calculated.
    uncalculated: Sequence[Place] = ()
    #: The cells that repeat a merged cell above them.
    spanned: Sequence[Place] = ()

    def require_calculated(self, columns: Collection[int] | None = None) -> None:
        """In these columns of the table, or anywhere."""
        for line, column in self.uncalculated:
            if columns is None or column - self.indent in columns:
                raise InputError(
                    f"Row {line}, column {column + 1} of {self.name} is a formula with no stored "
                    "value, or with a placeholder: the workbook was not calculated. Open it in a "
                    "spreadsheet, recalculate all formulas, and save it again."
                )

    def at(self, line: int) -> str:
        return f"{self.unit.capitalize()} {line}"

    def even(self, rows: list[Row], width: int) -> list[Row]:
        """The rows, which have to have this many cells."""
        for line, row in rows:
            if len(row) != width and (len(row) < width or any(row[width:])):
                raise InputError(
                    f"{self.at(line)} of {self.name} has {counted(len(row), 'cell')} "
                    f"where the others have {width}."
                )
        return [r if len(r.cells) == width else Row(r.line, r.cells[:width]) for r in rows]


def read_grid(name: str, decimal: str | None, note: Note) -> Grid:
    if decimal not in (None, *cells.MARKS):
        raise InputError(f"--decimal takes . or , and not {decimal!r}.")
    data = decoding.read_bytes(name)
    progress.report("reading the file")
    grid = _parsed(data, decoding.title_of(name), decimal, note)
    rows, indent = _trimmed([row for row in grid.rows if any(row.cells)]), 0
    while rows and not any(row.cells[indent] for row in rows):
        indent += 1
    if indent:
        rows = [Row(line, row[indent:]) for line, row in rows]
    progress.report("")
    return grid._replace(rows=rows, indent=indent)


def _parsed(data: bytes, name: str, decimal: str | None, note: Note) -> Grid:
    if data.startswith(b"PK\x03\x04"):
        from exactpoly.cli.datafiles.xlsx import read_workbook

        sheet, uncalculated, spanned = read_workbook(data, name, note)
        return Grid(name, sheet, decimal, unit="row", uncalculated=uncalculated, spanned=spanned)
    for start, kind in _UNREAD.items():
        if data.startswith(start):
            raise InputError(f"{name} is {kind}.")
    if opening.get().sheet is not None:
        raise InputError(f"--sheet goes only with a workbook, and {name} is none.")
    text = decoding.decoded(data, name, note)
    if "```" in text:  # The fence around what was copied from a page.
        text = re.sub(r"(?m)^[ \t]*```.*", "", text)
    if (rows := read_printed_vector(text, name)) is not None:
        return Grid(name, rows, decimal, unit="entry")
    if is_json(text):
        rows, named = read_records(text, name, note)
        return Grid(name, rows, decimal, unit="entry", named=named)
    if text.lstrip().startswith("<") and text.rstrip().endswith(">") and "</" in text:
        raise InputError(f"{name} looks like markup. Save the numbers as CSV.")
    rows, delimiter = read_delimited(text, name, decimal, note)
    return Grid(name, rows, decimal, delimiter)


def _trimmed(rows: list[Row]) -> list[Row]:
    """Without the empty columns to the right of the table."""
    width = 0
    for _, row in rows:
        while any(row[width:]):
            width = max(c for c, cell in enumerate(row) if cell) + 1
    return [row if len(row.cells) <= width else Row(row.line, row.cells[:width]) for row in rows]
