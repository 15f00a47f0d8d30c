"""The columns of a table: which one a name means, and the numbers in it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from sympy import Expr

from exactpoly.cli.datafiles import cells
from exactpoly.cli.datafiles.cells import Row
from exactpoly.cli.datafiles.detect_format import Grid
from exactpoly.cli.messages import Note
from exactpoly.errors import InputError, LimitError
from exactpoly.runtime.wording import brief, first_few

#: The rows from which a table's layout is detected.
SAMPLE = 2000
_LISTED = 20
_SERIAL_ROWS = 5
_MONTH = re.compile(r"(0?[1-9]|1[0-2])/(19|20)\d\d")
_COUNTS = re.compile(r"n|counts?|freq(uency|uencies|s)?|observed|cases")
#: These may as well name a measurement or an id, so they decide nothing.
_PERHAPS_COUNTS = re.compile(r"weights?|wt|number")


@dataclass(frozen=True)
class Columns:
    """``names`` is empty if there is no header. ``numeric`` are the columns of numbers."""

    grid: Grid
    names: list[str]
    rows: list[Row]
    numeric: list[int]
    note: Note

    @property
    def width(self) -> int:
        return len(self.names or self.rows[0].cells)

    def below_header(self, header: bool) -> "Columns":
        """Of a table whose first row stands both for its names and among its rows."""
        return replace(self, names=self.names if header else [], rows=self.rows[header:])

    def name(self, column: int) -> str:
        return self.names[column] if self.names else ""

    def number(self, column: int) -> int:
        return self.grid.indent + column + 1

    def label(self, column: int) -> str:
        return quoted(self.name(column)) if self.name(column) else str(self.number(column))

    def listed(self, columns: Sequence[int]) -> str:
        return first_few(list(map(self.label, columns)), _LISTED)

    def find(self, wanted: str) -> int:
        """A column by its name, or by its number from 1."""
        if matches := self._named(wanted):
            if len(matches) > 1:
                raise InputError(f"Several columns are named {wanted!r}. Give the number of one.")
            return matches[0]
        if re.fullmatch(r"[0-9]{1,6}", wanted) and 0 <= int(wanted) - self.number(0) < self.width:
            return int(wanted) - self.number(0)
        raise InputError(
            f"{self.grid.name} has no column {wanted!r}. "
            f"Its columns are {self.listed(range(self.width))}."
        )

    def find_all(self, wanted: str) -> list[int]:
        """Names, numbers and ranges such as 2-5, between commas."""
        places: list[int] = []
        for part in [wanted] if self._named(wanted) else map(str.strip, wanted.split(",")):
            span = re.fullmatch(r"([0-9]{1,6})-([0-9]{1,6})", part)
            first, last = (int(end) - self.number(0) for end in span.groups()) if span else (0, -1)
            if 0 <= first <= last < self.width and not self._named(part):
                places += range(first, last + 1)
            else:
                places.append(self.find(part))
        if len(set(places)) < len(places):
            raise InputError(f"--column {wanted} names a column twice.")
        return places

    def _named(self, wanted: str) -> list[int]:
        for fold in (str, folded):
            if matches := [c for c, name in enumerate(self.names) if fold(name) == fold(wanted)]:
                return matches
        return []

    def values(self, column: int, *, integers: bool = False) -> dict[str, Expr]:
        """The number in each cell that is not missing. ``integers`` says that counts are
        expected."""
        self._check_merged(column, integers)
        lines = {row.cells[column]: row.line for row in reversed(self.rows)}
        texts = sorted(
            (text for text in lines if not cells.is_missing(text)), key=lines.__getitem__
        )
        mark, values = self._mark(column, texts, integers), {}
        if texts and all(map(_MONTH.fullmatch, texts)):
            self.note(f"Read {texts[0]} as a fraction and not as a date, and others alike.")
        for text in texts:
            if not cells.is_number(text, mark):
                raise self.bad_cell(lines[text], column, text)
            try:
                values[text] = cells.number(text, mark)
            except LimitError as error:
                raise LimitError(f"{self.place(lines[text], column)}: {error}") from None
        return values

    def _check_merged(self, column: int, integers: bool) -> None:
        spanned = {line for line, c in self.grid.spanned if c == self.grid.indent + column}
        if not spanned or not (lines := spanned.intersection(row.line for row in self.rows)):
            return
        if integers:
            raise InputError(
                f"{self.place(min(lines), column)} is merged with the cell above it. Give each "
                "row a count of its own."
            )
        self.note(f"Repeated each merged cell of column {self.label(column)} in all its rows.")

    def may_count(self, column: int) -> bool:
        """Whether its numbers are all non-negative integers, with one decimal mark or the other."""
        numbers = filter(cells.is_number, set(column_of(self.rows, column)))
        return all(map(cells.is_a_count, numbers))

    def counts(self, column: int) -> list[Expr]:
        """In a table of counts, none can be left out."""
        known = self.values(column, integers=True)
        for line, row in self.rows:
            if row[column] not in known:
                raise InputError(f"{self.place(line, column)} has no count. Write 0 if it is none.")
            if known[row[column]].p < 0:
                raise InputError(f"{self.place(line, column)}: a count cannot be {row[column]}.")
        return [known[text] for text in column_of(self.rows, column)]

    def _mark(self, column: int, texts: list[str], integers: bool) -> str:
        """The decimal mark, from cells that allow only one: first in this column, then anywhere."""
        if self.grid.decimal:
            return self.grid.decimal
        if not any("," in text or "." in text for text in texts):
            return "."
        doubtful = [text for text in texts if cells.is_doubtful(text)]
        everything = (row.cells[c] for row in self.rows for c in self.numeric)
        if mark := _usual_mark(texts) or _usual_mark(everything):
            if mark == "," and self.grid.delimiter in (None, " "):
                self.note("Took the commas for decimal marks.")
            if grouped := next((text for text in doubtful if mark not in text), None):
                self.note(f"Read {grouped} as {cells.number(grouped, mark)}, and others alike.")
            return mark
        # Semicolons go with decimal commas, and 1.204 beside 950 is likely a thousand.
        delimiter = self.grid.delimiter
        points = integers or delimiter == ";" or (delimiter != "," and any(map(str.isdigit, texts)))
        if (text := next((t for t in doubtful if points or "," in t), None)) is None:
            if doubtful:
                self.note("Took the points for decimal marks. For thousands, pass --decimal ,")
            return "."
        raise InputError(
            f"In column {self.label(column)} of {self.grid.name}, the "
            f"{'comma' if ',' in text else 'point'} in {text} may mark decimals or thousands. "
            "Give the decimal mark with --decimal."
        )

    def place(self, line: int, column: int) -> str:
        return f"{self.grid.at(line)}, column {self.label(column)} of {self.grid.name}"

    def bad_cell(self, line: int, column: int, text: str) -> InputError:
        return InputError(f"{self.place(line, column)}: {quoted(text)} is not a number.")


def _usual_mark(texts: Iterable[str]) -> str | None:
    votes = Counter(islice(filter(None, map(cells.only_mark, texts)), SAMPLE))
    return votes.most_common(1)[0][0] if votes else None


def column_of(rows: Iterable[Row], column: int) -> list[str]:
    return [row.cells[column] for row in rows]


def is_numeric(rows: Sequence[Row], column: int) -> bool:
    """Whether most of the cells are numbers, so that the others are slips."""
    filled = [c for row in rows for c in row.cells[column : column + 1] if not cells.is_missing(c)]
    return sum(map(cells.is_number, filled)) * 2 > len(filled)


def names_counts(name: str) -> bool:
    return _COUNTS.fullmatch(folded(name)) is not None


def may_name_counts(name: str) -> bool:
    return names_counts(name) or _PERHAPS_COUNTS.fullmatch(folded(name)) is not None


def folded(name: str) -> str:
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFKC", name)).casefold()


def quoted(text: str) -> str:
    return brief(str(text))


def is_serial(rows: Sequence[Row], column: int) -> bool:
    """Whether it rises by 1 from any start, as ids do, for longer than counts would by chance."""
    return len(rows) >= _SERIAL_ROWS and cells.steps(column_of(rows[:SAMPLE], column)) == {1}


def is_numbering(rows: Sequence[Row], column: int) -> bool:
    """Whether it counts the rows, from 0 or from 1."""
    return any(
        all(row.cells[column] == str(i) for i, row in enumerate(rows, first)) for first in (0, 1)
    )
