"""Results that are tables: as text, LaTeX, HTML and CSV. Every cell stays text."""

import csv
import html
import io
import math
import re
from collections.abc import Sequence

from exactpoly.arithmetic import printing
from exactpoly.arithmetic.errstate import default_errstate
from exactpoly.arithmetic.wording import visible
from exactpoly.orthogonal.results import Printable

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


class Tabular(Printable):
    def _table(self) -> tuple[str, Sequence[Sequence[str]], Sequence[str]]:
        """A title, rows of which the first is the head, and notes."""
        raise NotImplementedError

    def _right(self, rows: Sequence[Sequence[str]]) -> list[bool]:
        return [
            all(_NUMBER.fullmatch(cell) for cell in column if cell)
            for column in zip(*rows[1:], strict=True)
        ]

    @default_errstate
    def __repr__(self) -> str:
        title, rows, notes = self._table()
        rows = [list(map(visible, row)) for row in rows]
        layout = [
            f"{'>' if right else '<'}{max(map(len, column))}"
            for right, column in zip(self._right(rows), zip(*rows, strict=True), strict=True)
        ]
        lines = ("  ".join(map(format, row, layout)).rstrip() for row in rows)
        return "\n".join([visible(title), *lines, *map(visible, notes)])

    @default_errstate
    def _as_latex(self) -> str:
        title, rows, notes = self._table()
        head, *body = (" & ".join(map(_in_latex, row)) + r" \\" for row in rows)
        columns = "".join("r" if right else "l" for right in self._right(rows))
        table = "\n".join(
            [rf"\begin{{array}}{{{columns}}}", head + r" \hline", *body, r"\end{array}"]
        )
        parts = [printing.latex_text(title), table, *map(printing.latex_text, notes)]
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
        return cell and printing.latex_text(cell)
    return re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", cell).replace(" (", r"\;(")


def as_csv(rows: Sequence[Sequence[object]]) -> str:
    """A label that a spreadsheet would run as a formula gets an apostrophe in front."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(
        [
            f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell
            for cell in row
        ]
        for row in rows
    )
    return out.getvalue()


def beside(value: float, error: float) -> str:
    """With five digits, or as many as reach the second digit of its standard error."""
    ratio = abs(value) / error if error else 1
    return shown(value, int(min(max(math.log10(max(ratio, 1)) + 3, 5), 17)))
