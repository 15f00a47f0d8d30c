"""What every result shares: text for the terminal, and LaTeX for Jupyter and for papers."""

from collections.abc import Sequence

from exactpoly._stored import Stored
from exactpoly.arithmetic.symbolic import Condition
from exactpoly.display import printers


class Printable(Stored):
    """Text for the terminal, and mathematics for Jupyter and `exactpoly.latex`."""

    def _as_latex(self) -> str:
        raise NotImplementedError

    def _repr_latex_(self) -> str | None:
        return rf"$\displaystyle {self._as_latex()}$"


def aligned(rows: Sequence[str], conditions: Sequence[Condition] = ()) -> str:
    if conditions:
        rows = [*rows, r"&\text{for } " + r",\; ".join(map(printers.latex, conditions))]
    return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"


def qualified(formula: str, conditions: Sequence[Condition]) -> str:
    """One formula in LaTeX, over its conditions if it has any."""
    return aligned([f"&{formula}"], conditions) if conditions else formula


def lines(rows: Sequence[str], conditions: Sequence[Condition] = ()) -> str:
    valid = ["for " + ", ".join(map(printers.text, conditions))] if conditions else []
    return "\n".join([*rows, *valid])


def latex_of(result: Printable) -> str:
    return result._as_latex()
