"""Workbooks for tests, with the XML that other writers than openpyxl produce."""

import io
import re
import zipfile

import openpyxl

#: The element calcPr, as XlsxWriter 3.2 writes it by default and in manual mode, and as Excel does.
PENDING = b'<calcPr calcId="124519" fullCalcOnLoad="1"/>'
MANUAL = b'<calcPr calcId="124519" calcMode="manual" calcOnSave="0"/>'
CALCULATED = b'<calcPr calcId="191029"/>'


def workbook(change=None, /, **sheets):
    """``change`` is applied to each sheet."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        if change is not None:
            change(sheet)
    book.save(file := io.BytesIO())
    return file.getvalue()


def parts_of(book):
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(parts):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def edited(book, old, new):
    parts = parts_of(book)
    changed = {name: re.sub(old, new, content) for name, content in parts.items()}
    assert changed != parts
    return zipped(changed)


def with_calculation(book, element):
    return edited(book, rb"<calcPr[^>]*>", element + b" ")
