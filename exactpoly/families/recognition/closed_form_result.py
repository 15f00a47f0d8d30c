"""The result of `closed_form`."""

from dataclasses import dataclass

import sympy
from sympy import Expr, S

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.symbolic import Condition
from exactpoly.display import printers
from exactpoly.display.printable import Printable, aligned, lines


@dataclass(frozen=True, repr=False)
class ClosedForm(Printable):
    """Formulas for the monic recurrence.

    Attributes
    ----------
    alpha, beta : sympy.Expr
        Expressions in the symbol ``n``.
    n : sympy.Symbol
        The index.
    start : int
        Both hold from this n on, as far as the ``conditions`` do. It is at least 1, since beta[0]
        is the mass.
    initial : tuple
        The pairs (alpha[k], beta[k]) before ``start``. An entry that has no value is None.
    status : str
        ``"proved"`` by a theorem, or ``"conjectured"`` from a guess that later terms confirmed.
    reason : str
        What the status rests on.
    conditions : tuple of relations
        What symbolic parameters have to satisfy.

    See Also
    --------
    closed_form, Recurrence

    Examples
    --------
    >>> import exactpoly as ep
    >>> form = ep.closed_form(ep.Normal())
    >>> form.beta, form.status
    (n, 'proved')
    """

    alpha: Expr
    beta: Expr
    n: sympy.Symbol
    start: int
    initial: tuple[tuple[Expr | None, Expr | None], ...]
    status: str
    reason: str
    conditions: tuple[Condition, ...]

    def at(self, k: int) -> tuple[Expr | None, Expr | None]:
        """The recurrence coefficients at one index.

        Parameters
        ----------
        k : int
            The index, 0 or more.

        Returns
        -------
        tuple
            The pair alpha[k], beta[k], with None for one that has no value.
        """
        k = inputs.integer(k, "the index")
        beyond = k >= self.start and any(
            c.xreplace({self.n: S(k)}) is sympy.false for c in self.conditions
        )
        return (None, None) if beyond else pair_at(self, k)

    def _pairs(self) -> list[tuple[Expr, Expr | None, Expr | None]]:
        return [
            (self.n, self.alpha, self.beta),
            *((k, a, b) for k, (a, b) in enumerate(self.initial)),
        ]

    def _range(self) -> list[Condition]:
        return [sympy.Ge(self.n, self.start, evaluate=False), *self.conditions]

    def __repr__(self) -> str:
        rows = [
            f"{name}[{k}] = {printers.text(value)}"
            for k, *pair in self._pairs()
            for name, value in zip(("alpha", "beta"), pair, strict=True)
            if value is not None
        ]
        return lines([lines(rows[:2], self._range()), *rows[2:], f"{self.status}: {self.reason}"])

    def _as_latex(self) -> str:
        rows = []
        for k, *pair in self._pairs():
            named = zip(("alpha", "beta"), pair, strict=True)
            left = {rf"\{name}_{{{printers.latex(k)}}}": value for name, value in named}
            cells = ("&" if v is None else f"{s} &= {printers.latex(v)}" for s, v in left.items())
            rows.append(" & ".join(cells))
        return aligned([*rows[1:], rows[0], rf"&\text{{({self.status})}}"], self._range())


def pair_at(form: ClosedForm, k: int) -> tuple[Expr | None, Expr | None]:
    """alpha[k] and beta[k], whether or not the conditions hold at k."""
    if k < form.start:
        return form.initial[k]
    values = (formula.xreplace({form.n: S(k)}) for formula in (form.alpha, form.beta))
    alpha, beta = (None if value.has(sympy.nan, sympy.zoo) else value for value in values)
    return alpha, beta
