"""Text whose cells are parted by commas, semicolons, tabs, bars or spaces."""

import csv
import re
from itertools import islice

from exactpoly.cli.datafiles import cells
from exactpoly.cli.datafiles.cells import Row
from exactpoly.cli.messages import Note
from exactpoly.errors import InputError
from exactpoly.runtime.wording import counted

_QUOTED = re.compile(r'"[^"]*"')
_WITH_A_COMMA = re.compile(r"[-+−]?[\d.]*\d,[\d,.]+([eE][-+]?\d+)?")
#: A cell such as #N/A is no comment. The rule is that under the header of a Markdown table.
_IGNORED = re.compile(
    r"^[ \t]*(#([ \t#a-z]|$).*|(?=.*[-=]{3})[-=:|+ \t]+)$", re.MULTILINE | re.ASCII
)
_SAMPLE = 2000


def read_delimited(
    text: str, name: str, decimal: str | None, note: Note
) -> tuple[list[Row], str | None]:
    """The rows and their delimiter, which is None for a single column."""
    cells.check_count(text.count("\n"), name)
    if declared := re.match(r"sep=(.)[ \t]*$", text, re.IGNORECASE | re.MULTILINE):
        text = text[declared.end() :]
    if first := re.search(r"^[ \t]*[^#\s]", text, re.MULTILINE):
        inside = (match[0] for match in _IGNORED.finditer(text, first.end()))
        if hidden := sum(re.search(r"[,;\t|] ?-?\d", line) is not None for line in inside):
            note(f"Took {counted(hidden, 'line')} with numbers after a # for comments.")
    text = _IGNORED.sub("", text)
    if '" ' in text:
        text = re.sub(r'" +(?=[,;\t|]|$)', '"', text, flags=re.MULTILINE)
    lines = text.split("\n")
    sample = list(islice(filter(str.strip, lines), _SAMPLE))
    delimiter = declared[1] if declared else _delimiter(sample, decimal)
    if delimiter == " ":
        _doubt_spaces(sample, name)
        lines = [re.sub(r"[ \t]+", " ", line.strip()) for line in lines]
    if delimiter:
        cells.check_count(len(lines) + sum(line.count(delimiter) for line in lines), name)
    try:
        ended = (line + "\n" for line in lines)
        reader = csv.reader(ended, delimiter=delimiter or "\0", skipinitialspace=True, strict=True)
    except ValueError:
        raise InputError(f"Line 1 of {name} declares a separator that cannot be one.") from None
    try:
        rows = [Row(reader.line_num, list(map(str.strip, row))) for row in reader if row]
    except csv.Error as error:
        raise InputError(f"{name} is not valid CSV at line {reader.line_num}: {error}.") from None
    if len(rows) < sum(map(bool, lines)) and '"' in text:
        filled = (i for i, line in enumerate(lines, 1) if line)
        ends = {row.line for row in rows}
        if first_line := next((i for i in filled if i not in ends), None):
            note(f"A quoted cell runs on from line {first_line}, so its lines are one row.")
    return rows, delimiter


def _delimiter(lines: list[str], decimal: str | None) -> str | None:
    """The sign that most lines hold outside quotes. A title or a label may hold any other."""
    bare = [_QUOTED.sub("0", line).strip(" ") for line in lines]

    def usual(holds: list[bool]) -> bool:
        return sum(holds) * 2 > len(holds) or (len(holds) > 1 and all(holds[-2:]))

    for sign in "\t;|":
        if usual([sign in line for line in bare]):
            return sign
    if usual([re.search('",|,"', _QUOTED.sub('"', line)) is not None for line in lines]):
        return ","
    words = [re.findall(r"[^ \t]+", line) for line in bare]  # A no-break space groups digits.
    if _is_headed_by_commas(bare, words):
        return ","
    if usual(
        [len(w) > 1 and any(map(cells.is_number, w)) and not _has_loose_comma(w) for w in words]
    ):
        return " "
    if not usual(["," in line for line in bare]):
        # A list of cases may hold nothing but labels.
        is_verbal = not any(cells.is_number(word) for row in words for word in row)
        return " " if is_verbal and usual([len(row) > 1 for row in words]) else None
    # Lines such as 4,03 are one column if a single name stands above them, or if we are told so.
    body = [line for line in bare if _WITH_A_COMMA.fullmatch(line) or cells.is_number(line)]
    above = bare[: bare.index(body[0])] if body else []
    single = decimal == "," or (above and "," not in above[-1])
    return (
        None if single and len(body) * 2 >= len(bare) and all(map(cells.is_number, body)) else ","
    )


def _has_loose_comma(words: list[str]) -> bool:
    return any(word.endswith(",") or ("," in word and not cells.is_number(word)) for word in words)


def _is_headed_by_commas(lines: list[str], words: list[list[str]]) -> bool:
    """Under age,dose the line 30,5 mg has two cells, and no decimal comma."""
    first = next((i for i, row in enumerate(words) if any(map(cells.is_number, row))), 0)
    if not first or not re.search(r",\S", header := lines[first - 1]):
        return False
    alike = sum(line.count(",") == header.count(",") for line in lines[first:])
    return alike * 2 > len(lines) - first


def _doubt_spaces(lines: list[str], name: str) -> None:
    """Under one name, 1 204 and 2 350 may be numbers with a space, or R's numbered rows."""
    header, *body = lines or [""]
    rows = (re.fullmatch(rf"{i} (\d{{3}}|\d+/\d+)", s.strip()) for i, s in enumerate(body, 1))
    if re.fullmatch(r'[^\s"]+\s*', header) and body and all(rows):
        raise InputError(
            f"In {name}, {body[0].strip()} may be one number, or the number of a row and a value. "
            "Write each value without a space, or give both columns a name."
        )


def read_printed_vector(text: str, name: str) -> list[Row] | None:
    """R prints a vector in lines, each after the place of its first entry. None if it is none."""
    lines = [(i, line) for i, line in enumerate(text.split("\n"), 1) if line.strip()]
    if not lines or not re.match(r"\s*\[1\] +[^\s\[]", lines[0][1]):
        return None
    rows: list[Row] = []
    for number, line in lines:
        place, *values = line.split()
        if place != f"[{len(rows) + 1}]":
            raise InputError(
                f"{name} starts as R prints a vector, but line {number} does not go on with "
                f"[{len(rows) + 1}]."
            )
        rows += [Row(len(rows) + i, [value]) for i, value in enumerate(values, 1)]
        cells.check_count(len(rows), name)
    return rows
