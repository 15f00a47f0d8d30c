"""One sheet of an xlsx workbook as rows of cells."""

import io
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.cell import get_column_letter

from exactpoly.cli.datafiles import cells, decoding
from exactpoly.cli.datafiles.cells import Place, Row, Stored
from exactpoly.cli.datafiles.xlsx_markup import Block, Markup, read_calculation, read_markup
from exactpoly.cli.messages import Note
from exactpoly.cli.options import opening
from exactpoly.errors import ExactpolyError, InputError
from exactpoly.runtime.wording import first_few

#: What libraries store for a formula that they cannot calculate.
_PLACEHOLDERS = ("0", "0.0", "")
#: Stands for the result of such a formula. It counts as missing.
_UNKNOWN = "?"
_LISTED = 8


class Contents(NamedTuple):
    rows: list[Row]
    #: The formulas that were never calculated.
    uncalculated: list[Place]
    #: The cells that repeat a merged cell above them.
    spanned: list[Place]


def read_workbook(data: bytes, name: str, note: Note) -> Contents:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            decoding.check_bytes(
                sum(part.file_size for part in archive.infolist()), f"{name}, unpacked"
            )
        with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions.
            return _read(data, name, note)
    except (ExactpolyError, MemoryError):
        raise
    except Exception:  # A damaged file fails in zipfile, in the XML parser or in openpyxl.
        raise InputError(
            f"{name} is an archive, but no xlsx workbook that can be read. Save it as xlsx or CSV."
        ) from None


class _Sheet:
    def __init__(self, reader: ExcelReader, title: str, file: str) -> None:
        self.title = title
        self.visible = reader.wb[title].sheet_state == "visible"
        self._reader = reader
        self._file = file

    @cached_property
    def markup(self) -> Markup:
        parts = {sheet.name: link.target for sheet, link in self._reader.parser.find_sheets()}
        return read_markup(self._reader.archive.read(parts[self.title]))

    def rows(self) -> Iterator[Row]:
        """Those that hold a value."""
        sheet = self._reader.wb[self.title]
        # The size that a sheet declares may be too small, and rows would then be lost.
        sheet.reset_dimensions()
        count = 0
        for line, row in enumerate(sheet.iter_rows(values_only=True), 1):
            cells.check_count(count := count + (len(row) or 1), self._file)
            if any(value is not None for value in row):
                yield Row(line, list(map(_text, row)))

    def is_filled(self) -> bool:
        return any(self.rows()) or bool(self.markup.formulas)

    def may_hold_numbers(self) -> bool:
        return any(cells.is_number(cell) for row in self.rows() for cell in row.cells) or any(
            not formula.cached for formula in self.markup.formulas
        )


def _read(data: bytes, name: str, note: Note) -> Contents:
    reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    reader.read()
    sheet = _chosen([_Sheet(reader, s.title, name) for s in reader.wb.worksheets], name, note)
    markup = sheet.markup
    lines = dict(sheet.rows())
    results = [formula.block for formula in markup.formulas]
    cells.check_count(sum(block.size for block in results + markup.merged), name)
    for line in {line for block in results for line in block.lines}:
        lines.setdefault(line, [])
    width = max([0, *map(len, lines.values()), *(block.columns.stop for block in results)])
    cells.check_count(width * len(lines), name)
    for row in lines.values():
        row += [""] * (width - len(row))
    uncalculated = _uncalculated(reader, markup, lines, note)
    for line, column in uncalculated:
        lines[line][column] = _UNKNOWN
    spanned = _unmerge(markup.merged, lines, width)
    rows = [Row(line, row) for line, row in sorted(lines.items()) if any(row)]
    _note_hidden(markup, rows, note)
    return Contents(rows, uncalculated, spanned)


def _uncalculated(
    reader: ExcelReader, markup: Markup, lines: dict[int, list[str]], note: Note
) -> list[Place]:
    """openpyxl stores no result for a formula. XlsxWriter and its kin store 0, unless they are
    given the result, and leave the calculation to the program that opens the workbook."""
    if not markup.formulas:
        return []
    pending, manual = read_calculation(reader.archive.read(reader.parser.workbook_part_name))
    # Excel records the order of its last calculation.
    has_chain = any(part.endswith("calcChain.xml") for part in reader.valid_files)
    never_calculated = pending or (manual and not has_chain)
    uncalculated: list[Place] = []
    stored: set[str] = set()
    for block, cached in markup.formulas:
        for line, column in block.places():
            if not cached or (never_calculated and lines[line][column] in _PLACEHOLDERS):
                uncalculated.append(Place(line, column))
            else:
                stored.add(lines[line][column])
    if stored and (pending or manual):
        note("Took the stored results of the formulas, which the workbook marks as not up to date.")
    elif any(stored) and stored.issubset(_PLACEHOLDERS) and not has_chain:
        note("Took the stored results of the formulas, which are all 0. If wrong, recalculate.")
    return uncalculated


def _unmerge(blocks: list[Block], lines: dict[int, list[str]], width: int) -> list[Place]:
    """A merged cell shows its first value only, and that belongs to each row beside it."""
    blocks = [block for block in blocks if block.size and block.columns.start < width]
    for block in blocks:
        _, *covered = block.places()
        for line, column in covered:
            if line in lines and column < width:
                lines[line][column] = ""
    filled = {line for line, row in lines.items() if any(row)}
    spanned: list[Place] = []
    for (top, *below), (column, *_) in blocks:
        if top in filled and lines[top][column]:
            for line in filter(filled.__contains__, below):
                lines[line][column] = lines[top][column]
                spanned.append(Place(line, column))
    return spanned


def _note_hidden(markup: Markup, rows: list[Row], note: Note) -> None:
    lines = [str(row.line) for row in rows if row.line in markup.hidden_lines]
    columns = [
        get_column_letter(column + 1)
        for column in sorted(markup.hidden_columns)
        if rows and column < len(rows[0].cells) and any(row.cells[column] for row in rows)
    ]
    for kind, hidden in (("row", lines), ("column", columns)):
        if hidden:
            plural = "s" * (len(hidden) > 1)
            note(f"Read the hidden {kind}{plural} {first_few(hidden, _LISTED)} like the others.")
    if markup.filtered:
        note("Ignored the sheet's filter, and read every row, hidden or not.")


def _chosen(sheets: Sequence[_Sheet], name: str, note: Note) -> _Sheet:
    titles = [sheet.title for sheet in sheets]
    if (wanted := opening.get().sheet) is not None:
        for keys in (titles, [t.casefold() for t in titles], map(str, range(1, len(titles) + 1))):
            for sheet, key in zip(sheets, keys, strict=True):
                if key in (wanted, wanted.casefold()):
                    return sheet
        raise InputError(
            f"{name} has no sheet {wanted!r}. Its sheets are {', '.join(map(repr, titles))}."
        )
    if len(sheets) == 1:
        return sheets[0]
    filled = [sheet for sheet in sheets if sheet.visible and sheet.is_filled()]
    if len(filled) > 1:  # Notes often have a sheet of their own.
        filled = [sheet for sheet in filled if sheet.may_hold_numbers()] or filled
    if len(filled) > 1:
        raise InputError(
            f"{name} has several sheets: {', '.join(repr(sheet.title) for sheet in filled)}. "
            "Choose one with --sheet."
        )
    sheet = (filled or sheets)[0]
    note(f"Took the {'' if sheet.visible else 'hidden '}sheet {sheet.title!r}.")
    return sheet


def _text(value: object) -> str:
    if isinstance(value, float):
        return Stored(repr(value))
    return "" if value is None else decoding.tidy(str(value)).strip()
