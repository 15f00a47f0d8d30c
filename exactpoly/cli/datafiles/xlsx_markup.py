"""What a worksheet's XML says beside its values: formulas, merged cells and what is hidden.

openpyxl's streaming reader drops all of it. It also reads an absent ``fullCalcOnLoad`` as true.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree.ElementTree import Element

from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries
from openpyxl.xml.constants import SHEET_MAIN_NS
from openpyxl.xml.functions import fromstring, iterparse

_NS = f"{{{SHEET_MAIN_NS}}}"
#: A sheet with none of these needs no second pass. The null byte stands for UTF-16.
_MARKED = re.compile(rb"[<:]f[\s/>]|mergeCell|filterColumn|hidden|(?:ht|width)=.0|\x00")
_TRUE = ("1", "true")
_FALSE = ("0", "false")
_LAST_COLUMN = 16_384


class Block(NamedTuple):
    """A rectangle of cells. Rows count from 1, as lines do, and columns from 0."""

    lines: range
    columns: range

    @property
    def size(self) -> int:
        return len(self.lines) * len(self.columns)

    def places(self) -> Iterator[tuple[int, int]]:
        return ((line, column) for line in self.lines for column in self.columns)


class Formula(NamedTuple):
    #: The cells that hold its result: several for an array formula.
    block: Block
    #: Whether a result is stored, be it the empty text.
    cached: bool


@dataclass
class Markup:
    formulas: list[Formula] = field(default_factory=list)
    merged: list[Block] = field(default_factory=list)
    hidden_lines: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    filtered: bool = False


class Calculation(NamedTuple):
    """The workbook's ``calcPr`` element (ECMA-376 Part 1, 18.2.2)."""

    #: It asks to be calculated when it is opened.
    pending: bool
    #: It is not calculated when it is saved.
    manual: bool


def read_calculation(workbook_xml: bytes) -> Calculation:
    element = fromstring(workbook_xml).find(f"{_NS}calcPr")
    flags = {} if element is None else element.attrib
    return Calculation(
        pending=flags.get("fullCalcOnLoad") in _TRUE or flags.get("calcCompleted") in _FALSE,
        manual=flags.get("calcMode") == "manual" and flags.get("calcOnSave") in _FALSE,
    )


def read_markup(sheet_xml: bytes) -> Markup:
    markup = Markup()
    if not _MARKED.search(sheet_xml):
        return markup
    line = 0
    for _, element in iterparse(io.BytesIO(sheet_xml)):
        tag = element.tag.removeprefix(_NS)
        if tag == "row":
            line = int(float(element.get("r", line + 1)))
            if _is_hidden(element, "ht"):
                markup.hidden_lines.add(line)
            markup.formulas += _formulas(element, line)
            element.clear()
        elif tag == "col" and _is_hidden(element, "width"):
            first = max(int(element.get("min")), 1)
            last = min(int(element.get("max", first)), _LAST_COLUMN)
            markup.hidden_columns.update(range(first - 1, last))
        elif tag == "mergeCell":
            markup.merged.append(_block(element.get("ref")))
        elif tag == "filterColumn" and len(element):
            markup.filtered = True
    return markup


def _is_hidden(element: Element, extent: str) -> bool:
    return element.get("hidden") in _TRUE or float(element.get(extent, 1)) == 0


def _formulas(row: Element, line: int) -> Iterator[Formula]:
    column = -1
    for cell in row:
        reference = cell.get("r")
        column = coordinate_to_tuple(reference)[1] - 1 if reference else column + 1
        if (formula := cell.find(f"{_NS}f")) is None:
            continue
        block = Block(range(line, line + 1), range(column, column + 1))
        # Each cell of a shared formula has an element of its own.
        if formula.get("t") in ("array", "dataTable") and (spill := formula.get("ref")):
            block = _block(spill)
        value = cell.findtext(f"{_NS}v")
        is_text = cell.get("t") == "str" and value is not None
        yield Formula(block, bool(value) or is_text or cell.find(f"{_NS}is") is not None)


def _block(reference: str) -> Block:
    left, top, right, bottom = range_boundaries(reference)
    return Block(range(top, bottom + 1), range(left - 1, right))
