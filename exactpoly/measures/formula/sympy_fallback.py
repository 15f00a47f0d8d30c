"""SymPy's search for the moments of a formula. Its answers are sometimes wrong, so each is checked
against numbers."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import Protocol

import sympy
from flint import arb
from sympy import Expr

from exactpoly.arithmetic.balls import working_precision
from exactpoly.arithmetic.enclosure import Crossing, enclose
from exactpoly.arithmetic.inputs import NOT_FINITE
from exactpoly.arithmetic.symbolic import Condition
from exactpoly.errors import ClosedFormError, ExactpolyError
from exactpoly.measures.domains import less
from exactpoly.measures.integration.analysis.pieces import Piece
from exactpoly.runtime import limits

_NOT_CLOSED = (sympy.Integral, sympy.Sum, sympy.hyper, sympy.meijerg, sympy.exp_polar, sympy.I)


class Formula(Protocol):
    """The part of `base.Formula` that the search needs. That class holds a `Search`."""

    @property
    def variable(self) -> sympy.Symbol: ...
    def parameters_of(self, piece: Piece) -> dict[sympy.Symbol, bool]: ...
    def parameter_samples(
        self, piece: Piece, conditions: list[Condition], /
    ) -> Iterator[dict[sympy.Symbol, Expr]]: ...
    def sympy_moment(self, piece: Piece) -> Expr: ...
    def numeric_moments(self, pieces: list[Piece], count: int) -> list[arb]: ...
    def regularity_conditions(self, piece: Piece) -> list[Condition]: ...
    def highest_order(self, piece: Piece) -> float: ...
    def no_closed_form(self, reason: str) -> ClosedFormError: ...


class Search:
    def __init__(self, weight: Formula) -> None:
        self._weight = weight
        self._answers: dict[Piece, list[tuple[Expr, list[Condition]]]] = {}

    def conditions(self, piece: Piece, order: int) -> list[Condition]:
        """Of the moments that have been found, up to this order."""
        return [c for _, needs in self._answers.get(piece, [])[: order + 1] for c in needs]

    def moments(self, piece: Piece, count: int) -> list[Expr]:
        known = self._answers.setdefault(piece, [])
        if len(known) < count:
            new = [self._of_order(piece, k) for k in range(len(known), count)]
            self._verify(piece, [*known, *new])
            known += new
        return [value for value, _ in known[:count]]

    def _of_order(self, piece: Piece, order: int) -> tuple[Expr, list[Condition]]:
        # Without signs SymPy finds little, so a parameter without one is taken to be positive.
        parameters = self._weight.parameters_of(piece)
        plain = [s for s in parameters if s.is_positive is None and s.is_real is None]
        signed = {s: sympy.Dummy(s.name, positive=True) for s in plain}
        task = piece._replace(expr=piece.expr * self._weight.variable**order).at(signed)
        value = None
        if not sympy.Tuple(*piece).has(Crossing):
            value = limits.attempt(lambda: self._weight.sympy_moment(task), limits.remaining())
        conditions = [less(sympy.S.Zero, s) for s in plain] + self._weight.regularity_conditions(
            piece
        )
        if value is not None:
            value = sympy.piecewise_fold(value.xreplace({v: s for s, v in signed.items()}))
            if isinstance(value, sympy.Piecewise):
                value, condition = value.args[0]
                conditions += sympy.And.make_args(condition)
        if value is None or value.has(*_NOT_CLOSED, *NOT_FINITE):
            raise self._weight.no_closed_form(f"none was found for the moment of order {order}")
        return value, conditions

    def _verify(self, piece: Piece, answers: list[tuple[Expr, list[Condition]]]) -> None:
        samples = self._weight.parameter_samples(
            piece, [c for _, conditions in answers for c in conditions]
        )
        trials = ((values, piece.at(values)) for values in samples)
        order = len(answers) - 1
        trials = ((v, trial) for v, trial in trials if self._weight.highest_order(trial) >= order)
        checked = 0
        for values, trial in islice(trials, 2):
            try:
                with working_precision(96):
                    numbers = self._weight.numeric_moments([trial], len(answers))
                with working_precision(1024):
                    claims = [enclose(value.xreplace(values)) for value, _ in answers]
                    slack = [abs(n) * 1e-15 + 1e6 * n.rad() for n in numbers]
                    if not all(
                        abs(c - n) <= s for c, n, s in zip(claims, numbers, slack, strict=True)
                    ):
                        raise self._weight.no_closed_form(
                            "the one that SymPy gives fails a numeric check"
                        )
                checked += 1
            except ClosedFormError:
                raise
            except ExactpolyError:
                continue
        if not checked:
            raise self._weight.no_closed_form("the one that SymPy gives could not be checked")
