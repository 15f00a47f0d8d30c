"""Results that print: a recurrence, a table of polynomials, and a quadrature rule."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import mpmath
from flint import arb
from sympy import Expr

from exactpoly.arithmetic.balls import working_precision
from exactpoly.arithmetic.digits import bits_for, to_float
from exactpoly.arithmetic.doubles import Doubles
from exactpoly.arithmetic.symbolic import Condition
from exactpoly.display import line_breaks, printers
from exactpoly.display.printable import Printable, aligned, latex_of, lines
from exactpoly.display.tables import text_table
from exactpoly.errors import ExactpolyError
from exactpoly.runtime import limits

#: Floats; or a list of mpmath numbers, or of closed forms.
Column: TypeAlias = Doubles | list[mpmath.mpf] | list[Expr]


class Previewed(Printable):
    """Polynomials, which show their first degrees."""

    table: Callable[..., Printable]

    def _as_latex(self) -> str:
        """As many of the degrees 0 to 3 as there are."""
        for n in (3, 2, 1):
            try:
                with limits.timed(0.1):
                    return latex_of(self.table(n))
            except ExactpolyError:
                continue
        return latex_of(self.table(0))

    def _repr_latex_(self) -> str | None:
        try:
            return super()._repr_latex_()
        except ExactpolyError:
            return None


@dataclass(frozen=True, repr=False)
class Recurrence(Printable):
    """The three-term recurrence of the monic polynomials. It unpacks as ``alpha, beta``.

    It is ``p[k+1] = (x - alpha[k])*p[k] - beta[k]*p[k-1]``.

    Attributes
    ----------
    alpha, beta : tuple of sympy.Expr
        The coefficients from k = 0. The total mass is beta[0].
    conditions : tuple of relations
        What symbolic parameters have to satisfy.
    accuracy : str
        ``"exact"``; ``"certified"`` if interval arithmetic proves the digits; ``"agreement"`` if
        they come from numerical integration and two precisions agree on them; ``"rounded input"``
        if the rounding of the given moments spoils some of them.

    See Also
    --------
    Polynomials.recurrence, ClosedForm

    References
    ----------
    Gautschi (2004). Orthogonal Polynomials: Computation and Approximation, section 1.3.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.polynomials(ep.Normal()).recurrence(3).beta
    (1, 1, 2)
    """

    alpha: tuple[Expr, ...]
    beta: tuple[Expr, ...]
    conditions: tuple[Condition, ...]
    accuracy: str

    def __iter__(self) -> Iterator[tuple[Expr, ...]]:
        return iter((self.alpha, self.beta))

    def __repr__(self) -> str:
        columns = ("alpha", self.alpha), ("beta", self.beta)
        rows = [f"{name}[{k}] = {printers.text(e)}" for name, c in columns for k, e in enumerate(c)]
        return lines(rows or ["(no coefficients)"], self.conditions)

    def _as_latex(self) -> str:
        columns = [
            [(rf"\{name}_{{{k}}}", printers.latex(entry)) for k, entry in enumerate(column)]
            for name, column in (("alpha", self.alpha), ("beta", self.beta))
        ]
        cells = [[f"{left} &= {right}" for left, right in column] for column in columns]
        if sum(max(map(line_breaks.width, c), default=0) for c in cells) < line_breaks.LINE:
            rows = list(map(" & ".join, zip(*cells, strict=True)))
        else:
            rows = [line_breaks.equation(*sides) for column in columns for sides in column]
        return aligned(rows, self.conditions)


@dataclass(frozen=True, repr=False)
class Table(Printable):
    """The polynomials of degrees 0 to n, as a sequence that prints one to a line.

    Attributes
    ----------
    polynomials : tuple of sympy.Expr
        By degree.
    variable : sympy.Expr
        What they are written in.
    normalization : str
        As it was asked for.
    conditions, accuracy : tuple of relations; str
        As in `Recurrence`.

    See Also
    --------
    Polynomials.table, latex

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Hermite().table(2)[2]
    4*x**2 - 2
    """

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
        rows = [f"{self._letter}_{k}({x}) = {printers.text(p, x)}" for k, p in enumerate(self)]
        return lines(rows, self.conditions)

    def _as_latex(self) -> str:
        x = self.variable
        names = (f"{self._letter}_{{{k}}}({printers.latex(x)})" for k in range(len(self)))
        rows = list(map(line_breaks.equation, names, (printers.latex(p, x) for p in self)))
        return aligned(rows, self.conditions)


@dataclass(frozen=True, repr=False, eq=False)
class QuadratureRule(Printable):
    """A quadrature rule. It unpacks as ``nodes, weights``.

    Attributes
    ----------
    nodes, weights : numpy.ndarray or list
        The nodes rise, and the weights add up to the mass. They are floats, mpmath numbers or
        closed forms.
    digits : int or None
        Those of the mpmath numbers.
    conditions, accuracy : tuple of relations; str
        As in `Recurrence`.

    See Also
    --------
    Polynomials.gauss, codegen

    Examples
    --------
    >>> import exactpoly as ep
    >>> nodes, weights = ep.Legendre().gauss(2)
    >>> round(float(weights @ nodes**2), 12)
    0.666666666667
    """

    nodes: Column
    weights: Column
    accuracy: str
    digits: int | None = None
    _about: str = "A quadrature rule"
    conditions: tuple[Condition, ...] = ()

    def __getitem__(self, index: int) -> Column:
        return (self.nodes, self.weights)[index]

    def __iter__(self) -> Iterator[Column]:
        return iter((self.nodes, self.weights))

    def __len__(self) -> int:
        return 2

    def __repr__(self) -> str:
        rows = zip(*(map(printers.text, column) for column in printable_columns(self)), strict=True)
        return lines(text_table([("node", "weight"), *rows], "ll"), self.conditions)

    def _as_latex(self) -> str:
        def shown(value: Expr | float) -> str:
            return printers.latex(printers.shortest(value))

        pairs = enumerate(zip(*printable_columns(self), strict=True), 1)
        return aligned(
            [f"x_{{{k}}} &= {shown(x)} & w_{{{k}}} &= {shown(w)}" for k, (x, w) in pairs],
            self.conditions,
        )


def printable_columns(rule: QuadratureRule) -> list[list[Expr | float]]:
    """Its nodes and its weights, with the digits that were asked for."""
    columns = rule.nodes, rule.weights
    if rule.digits is None:
        return [[v if isinstance(v, Expr) else float(v) for v in column] for column in columns]
    with working_precision(bits_for(rule.digits) + 64):
        return [[to_float(arb(v), rule.digits) for v in column] for column in columns]
