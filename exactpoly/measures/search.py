"""SymPy's search for the moments of a formula. Its answers are sometimes wrong, so each is checked
against numbers."""

from __future__ import annotations

from itertools import islice
from typing import TYPE_CHECKING

import sympy
from sympy import Expr

from exactpoly.arithmetic import limits
from exactpoly.arithmetic.balls import working_precision
from exactpoly.arithmetic.enclosure import Crossing, enclose
from exactpoly.arithmetic.inputs import NOT_FINITE
from exactpoly.arithmetic.signs import Condition
from exactpoly.errors import ClosedFormError, ExactpolyError
from exactpoly.measures.domains import less
from exactpoly.measures.integration.pieces import Piece

if TYPE_CHECKING:
    from exactpoly.measures.weight import Weight

_NOT_CLOSED = (sympy.Integral, sympy.Sum, sympy.hyper, sympy.meijerg, sympy.exp_polar, sympy.I)


class Search:
    def __init__(self, weight: Weight) -> None:
        self._weight = weight
        self._found: dict[Piece, list[tuple[Expr, list[Condition]]]] = {}

    def conditions(self, piece: Piece, order: int) -> list[Condition]:
        """Of the moments that have been found, up to this order."""
        return [c for _, needs in self._found.get(piece, [])[: order + 1] for c in needs]

    def moments(self, piece: Piece, count: int) -> list[Expr]:
        known = self._found.setdefault(piece, [])
        if len(known) < count:
            new = [self._of_order(piece, k) for k in range(len(known), count)]
            self._verify(piece, [*known, *new])
            known += new
        return [value for value, _ in known[:count]]

    def _of_order(self, piece: Piece, order: int) -> tuple[Expr, list[Condition]]:
        # Without signs SymPy finds little, so a parameter without one is taken to be positive.
        plain = [
            s
            for s in self._weight._parameters(piece)
            if s.is_positive is None and s.is_real is None
        ]
        signed = {s: sympy.Dummy(s.name, positive=True) for s in plain}
        task = piece._replace(expr=piece.expr * self._weight._variable**order).at(signed)
        value = None
        if not sympy.Tuple(*piece).has(Crossing):
            value = limits.attempt(lambda: self._weight._search(task), limits.remaining())
        conditions = [less(sympy.S.Zero, s) for s in plain] + self._weight._regular(piece)
        if value is not None:
            value = sympy.piecewise_fold(value.xreplace({v: s for s, v in signed.items()}))
            if isinstance(value, sympy.Piecewise):
                value, condition = value.args[0]
                conditions += sympy.And.make_args(condition)
        if value is None or value.has(*_NOT_CLOSED, *NOT_FINITE):
            raise self._weight._no_closed_form(f"none was found for the moment of order {order}")
        return value, conditions

    def _verify(self, piece: Piece, found: list[tuple[Expr, list[Condition]]]) -> None:
        samples = self._weight._samples(piece, [c for _, conditions in found for c in conditions])
        trials = ((values, piece.at(values)) for values in samples)
        trials = (
            (v, trial) for v, trial in trials if self._weight._highest(trial) >= len(found) - 1
        )
        checked = 0
        for values, trial in islice(trials, 2):
            try:
                with working_precision(96):
                    numbers = self._weight._numerically([trial], len(found))
                with working_precision(1024):
                    claims = [enclose(value.xreplace(values)) for value, _ in found]
                    slack = [abs(n) * 1e-15 + 1e6 * n.rad() for n in numbers]
                    if not all(
                        abs(c - n) <= s for c, n, s in zip(claims, numbers, slack, strict=True)
                    ):
                        raise self._weight._no_closed_form(
                            "the one that SymPy gives fails a numeric check"
                        )
                checked += 1
            except ClosedFormError:
                raise
            except ExactpolyError:
                continue
        if not checked:
            raise self._weight._no_closed_form("the one that SymPy gives could not be checked")
