"""Numbers as they are written in the cells of a table, read exactly."""

import re
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from sympy import Expr

from exactpoly.arithmetic import inputs
from exactpoly.runtime import limits

MARKS = (".", ",")

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", ".", "?", "<na>", "missing"}
_SUMMARY = re.compile(
    r"((grand|sub|row|col(umn)?)[ _-]?)?(totals?|sums?):?"
    r"|((grand|overall) )?(mean|average|avg\.?|median)( value)?:?"
    r"|summe|gesamt(ergebnis|summe)?|insgesamt|totale( complessivo)?|total g[eé]n[eé]ral"
    r"|(eind)?totaal|somme|σ|итого|всего|合計|合计|総計|总计"
    r"|mittelwert|moyenne|st(d|andard)?\.? ?dev(iation)?\.?",
    re.IGNORECASE,
)
#: A number with something around it, as 5%, $3, (5) or >10; a spreadsheet's error; a censored one.
_SPOILED = re.compile(
    r"[-+−~<>≤≥≈$€£.(]*(\d|inf(inity)?$)|#\S+[!?]$|(n\.?d\.?|bdl|<?lo[dq])$", re.IGNORECASE
)
_CLASS = re.compile(
    r"[\[(]?\d{1,3}(\.\d+)? ?(-|–|to|,) ?\d{1,3}(\.\d+)?[\])]?|[<>≤≥]=? ?[\d.]+|[\d.]+\+"
)
_DOUBTFUL = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_SPACES = " \N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}'’"


class Row(NamedTuple):
    line: int
    cells: list[str]


class Place(NamedTuple):
    line: int
    #: From 0, with any empty columns to the left of the table.
    column: int


class Stored(str):
    """A number that JSON or a workbook holds as one, so that its point is beyond doubt."""

    __slots__ = ()


def check_count(count: int, name: str) -> None:
    if count > (most := limits.current().cells):
        raise limits.passed(f"There are more than {most:,.0f} cells in {name}", "cells")


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = "|".join(rf"[1-9]\d{{0,2}}(?:{re.escape(s)}\d{{3}})+" for s in other + _SPACES)
    point = re.escape(mark)
    plain = rf"(?:\d+(?:{point}\d*)?|{point}\d+)(?:[eE][-+−]?\d{{1,15}})?"
    return re.compile(rf"[-+−]?(?:{plain}|(?:{grouped})(?:{point}\d*)?|\d+/0*[1-9]\d*)", re.ASCII)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = {
    mark: str.maketrans({**dict.fromkeys(other + _SPACES), mark: ".", "−": "-"})
    for mark, other in (MARKS, MARKS[::-1])
}


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_number(cell: str, marks: Iterable[str] = MARKS) -> bool:
    """Whether the cell is a number with one of these decimal marks."""
    for mark in marks:
        if _NUMBER[mark].fullmatch(cell):
            return True
    return isinstance(cell, Stored)


def is_spoiled(cell: str) -> bool:
    """Whether a cell that is no number starts like one."""
    return _SPOILED.match(cell) is not None


def is_a_class(cell: str) -> bool:
    """As 0-4, <5 and 10+ are."""
    return _CLASS.fullmatch(cell) is not None


def is_summary(label: str) -> bool:
    return _SUMMARY.fullmatch(label) is not None


def is_doubtful(cell: str) -> bool:
    """Whether it is another number with each decimal mark, as 1,204 is."""
    return _DOUBTFUL.fullmatch(cell) is not None and not isinstance(cell, Stored)


def only_mark(cell: str) -> str | None:
    """The decimal mark, if the cell is a number with one and not with the other."""
    marks = [mark for mark in MARKS if is_number(cell, mark)]
    return marks[0] if len(marks) == 1 else None


def number(cell: str, mark: str) -> Expr:
    plain = cell if isinstance(cell, Stored) else cell.translate(_PLAIN[mark])
    return inputs.decimal(plain) if inputs.is_decimal(plain) else inputs.exact(plain, "the cell")


def is_a_count(cell: str) -> bool:
    """Whether it is a non-negative integer with either decimal mark."""
    readings = (number(cell, mark) for mark in MARKS if is_number(cell, mark))
    return any(value.is_Integer and value.p >= 0 for value in readings)


def steps(texts: list[str]) -> set[Expr]:
    """The differences of neighbours; none unless all are numbers."""
    if not all(is_number(text) for text in texts):
        return set()
    values = [number(text, only_mark(text) or ".") for text in texts]
    return {b - a for a, b in pairwise(values)}
