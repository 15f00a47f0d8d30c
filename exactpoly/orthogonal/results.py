"""Results that print: a recurrence, a table of polynomials, and a quadrature rule."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from flint import arb
from sympy import Expr

from exactpoly.arithmetic import limits, printing, typesetting
from exactpoly.arithmetic.balls import working_precision
from exactpoly.arithmetic.digits import bits_for, to_float
from exactpoly.arithmetic.signs import Condition
from exactpoly.errors import ExactpolyError


class Printable:
    """Text for the terminal, and mathematics for Jupyter and `exactpoly.latex`."""

    def _as_latex(self) -> str:
        raise NotImplementedError

    def _repr_latex_(self) -> str | None:
        return rf"$\displaystyle {self._as_latex()}$"


class Previewed(Printable):
    """Polynomials, which show their first degrees."""

    table: Callable[..., Printable]

    def _as_latex(self) -> str:
        """As many of the degrees 0 to 3 as there are."""
        for n in (3, 2, 1):
            try:
                with limits.timed(0.1):
                    return self.table(n)._as_latex()
            except ExactpolyError:
                continue
        return self.table(0)._as_latex()

    def _repr_latex_(self) -> str | None:
        try:
            return super()._repr_latex_()
        except ExactpolyError:
            return None


def aligned(rows: Sequence[str], conditions: Sequence[Condition] = ()) -> str:
    if conditions:
        rows = [*rows, r"&\text{for } " + r",\; ".join(map(printing.latex, conditions))]
    return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"


def qualified(formula: str, conditions: Sequence[Condition]) -> str:
    """One formula in LaTeX, over its conditions if it has any."""
    return aligned([f"&{formula}"], conditions) if conditions else formula


def lines(rows: Sequence[str], conditions: Sequence[Condition] = ()) -> str:
    valid = ["for " + ", ".join(map(printing.text, conditions))] if conditions else []
    return "\n".join([*rows, *valid])


@dataclass(frozen=True, repr=False)
class Recurrence(Printable):
    """The coefficients of p[k+1] = (x - alpha[k]) p[k] - beta[k] p[k-1]; beta[0] is the mass.

    Attributes
    ----------
    conditions
        What symbolic parameters have to satisfy.
    accuracy
        ``"exact"``; ``"certified"`` if interval arithmetic proves the digits; ``"agreement"`` if
        they come from numerical integration and two precisions agree on them;
        ``"rounded input"`` if the rounding of the given moments spoils some of them.
    """

    alpha: tuple[Expr, ...]
    beta: tuple[Expr, ...]
    conditions: tuple[Condition, ...]
    accuracy: str

    def __iter__(self) -> Iterator[tuple[Expr, ...]]:
        return iter((self.alpha, self.beta))

    def __repr__(self) -> str:
        rows = [
            f"{name}[{k}] = {printing.text(entry)}"
            for name, column in (("alpha", self.alpha), ("beta", self.beta))
            for k, entry in enumerate(column)
        ]
        return lines(rows or ["(no coefficients)"], self.conditions)

    def _as_latex(self) -> str:
        columns = [
            [(rf"\{name}_{{{k}}}", printing.latex(entry)) for k, entry in enumerate(column)]
            for name, column in (("alpha", self.alpha), ("beta", self.beta))
        ]
        cells = [[f"{left} &= {right}" for left, right in column] for column in columns]
        if sum(max(map(typesetting.width, c), default=0) for c in cells) < typesetting.LINE:
            rows = list(map(" & ".join, zip(*cells, strict=True)))
        else:
            rows = [typesetting.equation(*sides) for column in columns for sides in column]
        return aligned(rows, self.conditions)


@dataclass(frozen=True, repr=False)
class Table(Printable):
    """The polynomials of degrees 0 to n. ``conditions`` and ``accuracy`` are as in `Recurrence`."""

    polynomials: tuple[Expr, ...]
    variable: Expr
    normalization: str
    conditions: tuple[Condition, ...]
    accuracy: str
    _letter: str = "p"

    def __getitem__(self, degree: int) -> Expr:
        return self.polynomials[degree]

    def __iter__(self) -> Iterator[Expr]:
        return iter(self.polynomials)

    def __len__(self) -> int:
        return len(self.polynomials)

    def __repr__(self) -> str:
        x = self.variable
        rows = [f"{self._letter}_{k}({x}) = {printing.text(p, x)}" for k, p in enumerate(self)]
        return lines(rows, self.conditions)

    def _as_latex(self) -> str:
        x = self.variable
        rows = [
            typesetting.equation(
                f"{self._letter}_{{{k}}}({printing.latex(x)})", printing.latex(p, x)
            )
            for k, p in enumerate(self)
        ]
        return aligned(rows, self.conditions)


@dataclass(frozen=True, repr=False, eq=False)
class QuadratureRule(Printable):
    """Nodes in rising order, and weights that add up to the mass. It unpacks as these two.
    ``conditions`` and ``accuracy`` are as in `Recurrence`."""

    nodes: Any
    weights: Any
    accuracy: str
    digits: int | None = None
    _about: str = "A quadrature rule"
    conditions: tuple[Condition, ...] = ()

    def __getitem__(self, index: int) -> Any:
        return (self.nodes, self.weights)[index]

    def __iter__(self) -> Iterator[Any]:
        return iter((self.nodes, self.weights))

    def __len__(self) -> int:
        return 2

    def _printable(self) -> list[list[Any]]:
        if self.digits is None:
            return [
                [v if isinstance(v, Expr) else float(v) for v in column]
                for column in (self.nodes, self.weights)
            ]
        with working_precision(bits_for(self.digits) + 64):
            return [
                [to_float(arb(v), self.digits) for v in column]
                for column in (self.nodes, self.weights)
            ]

    def _texts(self) -> list[list[str]]:
        return [list(map(printing.text, column)) for column in self._printable()]

    def __repr__(self) -> str:
        nodes, weights = self._texts()
        width = max(map(len, ["node", *nodes]))
        pairs = zip(["node", *nodes], ["weight", *weights], strict=True)
        return lines([f"{node:{width}}  {weight}" for node, weight in pairs], self.conditions)

    def _as_latex(self) -> str:
        def shown(value: Any) -> str:
            return printing.latex(printing.shortest(value))

        pairs = enumerate(zip(*self._printable(), strict=True), 1)
        return aligned(
            [f"x_{{{k}}} &= {shown(x)} & w_{{{k}}} &= {shown(w)}" for k, (x, w) in pairs],
            self.conditions,
        )
