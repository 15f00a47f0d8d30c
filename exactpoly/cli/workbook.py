"""One sheet of an xlsx workbook as rows of cells."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import openpyxl

from exactpoly.cli import cells, files
from exactpoly.cli.cells import Row, Stored
from exactpoly.cli.messages import Note
from exactpoly.cli.options import opening
from exactpoly.errors import ExactpolyError, InputError


def read_workbook(data: bytes, name: str, note: Note) -> list[Row]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            files.check_bytes(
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


def _read(data: bytes, name: str, note: Note) -> list[Row]:
    def sheets(*, values: bool) -> list[Any]:
        file = io.BytesIO(data)
        return openpyxl.load_workbook(file, read_only=True, data_only=values).worksheets

    place = _chosen(found := sheets(values=True), name, note)
    rows = [Row(line, list(map(_text, row))) for line, row in _filled(found[place], name)]
    width = max((len(row.cells) for row in rows), default=0)
    cells.check_count(width * len(rows), name)
    rows = [Row(line, row + [""] * (width - len(row))) for line, row in rows]
    # A program that writes a formula need not store its value, and the cell then looks empty.
    known = dict(rows)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        formulas = any(
            b"f>" in archive.read(part) for part in archive.namelist() if "/worksheets/" in part
        )
    for line, row in _filled(sheets(values=False)[place], name) if formulas else ():
        for column, value in enumerate(row):
            if (
                _is_formula(value)
                and '""' not in value
                and not any(known.get(line, [])[column:][:1])
            ):
                raise InputError(
                    f"Row {line}, column {column + 1} of {name} is a formula with no stored "
                    "value. Open the workbook in a spreadsheet and save it again."
                )
    return rows


def _is_formula(value: Any) -> bool:
    return isinstance(value, str) and value.startswith("=")


def _chosen(sheets: list[Any], name: str, note: Note) -> int:
    titles = [sheet.title for sheet in sheets]
    if (wanted := opening.get().sheet) is not None:
        for keys in (titles, [t.casefold() for t in titles], map(str, range(1, len(titles) + 1))):
            for place, key in enumerate(keys):
                if key in (wanted, wanted.casefold()):
                    return place
        raise InputError(
            f"{name} has no sheet {wanted!r}. Its sheets are {', '.join(map(repr, titles))}."
        )
    filled = [
        place
        for place, sheet in enumerate(sheets)
        if sheet.sheet_state == "visible" and next(_filled(sheet, name), None)
    ]
    if len(filled) > 1:  # Notes often have a sheet of their own.
        filled = [place for place in filled if _has_numbers(sheets[place], name)] or filled
    if len(filled) > 1:
        raise InputError(
            f"{name} has several sheets: {', '.join(repr(titles[p]) for p in filled)}. "
            "Choose one with --sheet."
        )
    if len(sheets) > 1 and filled:
        note(f"Took the sheet {titles[filled[0]]!r}.")
    return filled[0] if filled else 0


def _has_numbers(sheet: Any, name: str) -> bool:
    return any(cells.is_number(_text(value)) for _, row in _filled(sheet, name) for value in row)


def _filled(sheet: Any, name: str) -> Iterator[tuple[int, tuple[Any, ...]]]:
    # The size that a sheet declares may be too small, and rows would then be lost.
    sheet.reset_dimensions()
    count = 0
    for line, row in enumerate(sheet.iter_rows(values_only=True), 1):
        cells.check_count(count := count + (len(row) or 1), name)
        if any(value is not None for value in row):
            yield line, row


def _text(value: Any) -> str:
    if isinstance(value, float):
        return Stored(repr(value))
    return "" if value is None else files.tidy(str(value)).strip()
