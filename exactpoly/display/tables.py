"""Results that are tables: as text, LaTeX, HTML and CSV. Every cell stays text."""

import csv
import html
import io
import math
import re
from collections.abc import Sequence
from typing import TypeAlias

from exactpoly.display import printers
from exactpoly.display.printable import Printable
from exactpoly.runtime.errstate import default_errstate
from exactpoly.runtime.wording import visible

#: The first is the head.
Rows: TypeAlias = Sequence[Sequence[str]]

_NUMBER = re.compile(r"[-<]?\d[\d./]*(e[-+]\d+)?( \([\d.]+\))?")
_LEAST_PVALUE = 1e-300


def shown(value: float | None, digits: int = 4) -> str:
    return "" if value is None else f"{value:.{digits}g}"


def shown_pvalue(p: float | None) -> str:
    """A tail probability that underflows is not 0."""
    return f"<{_LEAST_PVALUE}" if p is not None and p < _LEAST_PVALUE else shown(p, 3)


def stated_pvalue(p: float) -> str:
    """With its sign of equality or inequality."""
    return f"< {_LEAST_PVALUE}" if p < _LEAST_PVALUE else f"= {shown_pvalue(p)}"


def listed(estimates: dict[str, float]) -> str:
    return ", ".join(f"{name} = {shown(value, 6)}" for name, value in estimates.items())


def resampling_notes(resamples: int, failed: int, omitted: int) -> list[str]:
    notes = [
        f"p-values from {resamples} resamples" if resamples else "p-values from the limit laws"
    ]
    if failed:
        notes[0] += f", less {failed} whose fit failed"
    return notes + [
        f"{omitted} missing observation{'s were' if omitted > 1 else ' was'} left out"
    ] * bool(omitted)


def by_degrees(degrees: Sequence[int]) -> str:
    words = ("constant", "linear", "quadratic", "cubic", "quartic", "quintic")
    return " by ".join(words[k] if k < len(words) else f"degree {k}" for k in degrees)


def _alignments(rows: Rows) -> str:
    """Columns of numbers go to the right."""
    columns = zip(*rows[1:] or rows, strict=True)
    return "".join("lr"[all(_NUMBER.fullmatch(c) for c in column if c)] for column in columns)


def text_table(rows: Rows, alignments: str = "") -> list[str]:
    """The lines of a table. ``alignments`` has an l or an r for each column."""
    rows = [list(map(visible, row)) for row in rows]
    widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    sides = (">" if side == "r" else "<" for side in alignments or _alignments(rows))
    layout = [f"{side}{width}" for side, width in zip(sides, widths, strict=True)]
    return ["  ".join(map(format, row, layout)).rstrip() for row in rows]


def latex_table(rows: Rows, *footer: str) -> str:
    head, *body = (" & ".join(map(_in_latex, row)) + r" \\" for row in rows)
    opening = rf"\begin{{array}}{{{_alignments(rows)}}}"
    return "\n".join([opening, head + r" \hline", *body, *footer, r"\end{array}"])


class Tabular(Printable):
    def _table(self) -> tuple[str, Rows, Sequence[str]]:
        """A title, the rows, and notes."""
        raise NotImplementedError

    @default_errstate
    def __repr__(self) -> str:
        title, rows, notes = self._table()
        return "\n".join([visible(title), *text_table(rows), *map(visible, notes)])

    @default_errstate
    def _as_latex(self) -> str:
        title, rows, notes = self._table()
        parts = [printers.latex_text(title), latex_table(rows), *map(printers.latex_text, notes)]
        return "\\begin{gathered}\n" + " \\\\\n".join(parts) + "\n\\end{gathered}"

    @default_errstate
    def _repr_html_(self) -> str:
        title, rows, notes = self._table()
        lines = (
            "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row)
            for tag, row in zip(["th", *["td"] * len(rows)], rows, strict=False)
        )
        table = "".join(f"<tr>{line}</tr>" for line in lines)
        return f"<p>{html.escape(title)}</p><table>{table}</table>" + "".join(
            f"<p>{html.escape(note)}</p>" for note in notes
        )


def _in_latex(cell: str) -> str:
    if not _NUMBER.fullmatch(cell):
        return cell and printers.latex_text(cell)
    return re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", cell).replace(" (", r"\;(")


def as_csv(rows: Sequence[Sequence[object]]) -> str:
    """A label that a spreadsheet would run as a formula gets an apostrophe in front."""
    out = io.StringIO()
    starts = tuple("=+-@\t\r")
    safe = (
        [f"'{c}" if isinstance(c, str) and c.startswith(starts) else c for c in row] for row in rows
    )
    csv.writer(out, lineterminator="\n").writerows(safe)
    return out.getvalue()


def beside(value: float, error: float) -> str:
    """With five digits, or as many as reach the second digit of its standard error."""
    ratio = abs(value) / error if error else 1
    return shown(value, int(min(max(math.log10(max(ratio, 1)) + 3, 5), 17)))
