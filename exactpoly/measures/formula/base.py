"""What densities and probability functions share: a formula on a range, and three routes to its
moments. The table is tried first; then SymPy for a closed form, or numerics for digits."""

from __future__ import annotations

import random
from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property
from typing import ClassVar, TypeAlias

import sympy
from flint import arb
from sympy import Expr

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.balls import BallField
from exactpoly.arithmetic.enclosure import Crossing
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.arithmetic.symbolic import Condition, Element, ExactField, Field, Writer
from exactpoly.errors import InputError, PrecisionError
from exactpoly.measures.conditions import all_hold, can_hold, drawn, open_conditions
from exactpoly.measures.domains import admits, interval, less
from exactpoly.measures.formula.sympy_fallback import Search
from exactpoly.measures.functionals.base import Component, Functional, MissingMomentError
from exactpoly.measures.functionals.declaration import describe
from exactpoly.measures.integration.analysis.pieces import Piece
from exactpoly.measures.integration.analysis.tails import LEAST_DEPTH, Orders, highest_orders
from exactpoly.measures.integration.symbolic.integrals import Tabulated
from exactpoly.measures.recurrence_formulas import PearsonEquation, Rule
from exactpoly.runtime import limits

#: The share of the time limit that SymPy may spend on the moments of one request.
_SEARCH_SHARE = 0.3


#: A variable, and the two ends of its range.
Range: TypeAlias = tuple[sympy.Symbol, Scalar, Scalar]


def formula_and_range(
    expr: Scalar, ends: object, owner: str, *, or_equal: bool = False
) -> tuple[Expr, sympy.Symbol, Expr, Expr]:
    if not isinstance(ends, tuple | list | sympy.Tuple) or len(ends) != 3:
        raise InputError(f"{owner} needs its range as (symbol, lower end, upper end).")
    formula, x = inputs.exact(expr, "the formula"), inputs.symbol(ends[0], "the variable")
    a, b = interval(ends[1], ends[2], owner, or_equal=or_equal)
    if a.has(x) or b.has(x):
        raise InputError(f"The ends of the range cannot hold the variable {x}.")
    others = sympy.Tuple(formula, a, b).free_symbols
    inputs.require_distinct_names([x, *(s for s in others if s.name == x.name)])
    delta = sympy.KroneckerDelta
    plain = formula.replace(delta, lambda i, j: sympy.Piecewise((1, sympy.Eq(i, j)), (0, True)))
    return plain, x, a, b


class Formula(Functional):
    expr: Expr
    x: sympy.Symbol
    a: Expr
    b: Expr

    _constructor: ClassVar[str]
    discrete: ClassVar[bool] = False
    #: Whether a negative value is no fault.
    _signed: ClassVar[bool] = False

    # What a subclass declares.

    @property
    def pieces(self) -> list[Piece]:
        """Smooth formulas in `_variable`."""
        raise NotImplementedError

    def _tabulate(self, piece: Piece) -> list[Tabulated] | None:
        raise NotImplementedError

    def sympy_moment(self, piece: Piece) -> Expr:
        """SymPy's integral or sum of a piece."""
        raise NotImplementedError

    def regularity_conditions(self, piece: Piece) -> list[Condition]:
        """What that needs, and SymPy does not say."""
        return []

    def numeric_moments(self, pieces: list[Piece], count: int) -> list[arb]:
        raise NotImplementedError

    @property
    def _pearson(self) -> tuple[Expr, ...] | None:
        raise NotImplementedError

    # What follows.

    def recurrence_formulas(self, field: ExactField) -> Rule | None:
        if (constants := self._pearson) is None:
            return None
        return PearsonEquation.declared(field, (constants[:3], constants[3:]), self.discrete)

    def components(self) -> list[Component]:
        return [Component(self)]

    @cached_property
    def variable(self) -> sympy.Symbol:
        """In place of the caller's symbol, whose assumptions the range may contradict."""
        return sympy.Symbol(self.x.name, real=True)

    def bound_symbols(self) -> set[sympy.Symbol]:
        return {self.x}

    @cached_property
    def _table(self) -> dict[Piece, list[Tabulated] | None]:
        return {piece: self._tabulate(piece) for piece in self.pieces}

    def _entries(self, piece: Piece, order: int) -> list[Tabulated] | None:
        """The table's entries, unless one fails. Terms may diverge and their sum still converge."""
        entries = self._table[piece]
        if (piece, order) not in self._applies:
            needs = (c for e in entries or () for c in (*e.holds(order), *e.converges(order)))
            self._applies[piece, order] = sympy.false not in open_conditions(needs)
        return entries if self._applies[piece, order] else None

    @cached_property
    def _applies(self) -> dict[tuple[Piece, int], bool]:
        """Whether the table's conditions can hold, by piece and order."""
        return {}

    def _converges(self, piece: Piece, order: int) -> bool:
        if self._entries(piece, order) is not None:
            return True
        entries = self._table[piece] or []
        if len(entries) == 1 and sympy.false not in open_conditions(entries[0].holds(order)):
            return False
        trials = [piece.at(values) for values in self.parameter_samples(piece, [])]
        return not trials or any(order <= self._tails(trial, order).possible for trial in trials)

    def _tails(self, piece: Piece, order: int) -> Orders:
        """Of a piece without parameters, as far as it bears on moments up to ``order``."""
        depth = max(LEAST_DEPTH, 2 ** order.bit_length())
        if (piece, depth) not in self._orders:
            self._orders[piece, depth] = highest_orders(
                piece, self.variable, depth, discrete=self.discrete
            )
        return self._orders[piece, depth]

    def highest_order(self, piece: Piece) -> float:
        return self._tails(piece, 0).shown

    @cached_property
    def _orders(self) -> dict[tuple[Piece, int], Orders]:
        return {}

    def highest_moment(self) -> float:
        """The highest order that exists. With symbols, the least that some values of them give."""
        own = self.open_conditions(0)
        trials = (
            piece.at(values)
            for piece in self.pieces
            for values in self.parameter_samples(
                piece, [c for c in own if c.free_symbols <= self.parameters_of(piece).keys()]
            )
        )
        return min(map(self.highest_order, trials), default=0)

    def has_moments(self, order: int) -> bool:
        return all(self._converges(piece, order) for piece in self.pieces)

    def require_moments(self, order: int) -> None:
        if not self.has_moments(order):
            first = bisect_left(range(order), True, key=lambda k: not self.has_moments(k))
            fault = f"has no moment of order {order}" if first else "has infinite mass"
            raise MissingMomentError(f"{self} {fault}", first - 1)

    def raw_conditions(self, order: int) -> list[Condition]:
        return self._of_the_moments(order) + self._positive_mass

    def _of_the_moments(self, order: int) -> list[Condition]:
        conditions = []
        for piece in self.pieces:
            for entry in self._entries(piece, order) or ():
                conditions += [*entry.holds(order), *entry.converges(order)]
            conditions += self._searches.conditions(piece, order)
        return conditions

    @cached_property
    def _positive_mass(self) -> list[Condition]:
        """The condition, where it is short and can fail. It tells when x**a - x**b is meant."""
        if self._signed or not self.symbols(0):
            return []
        if any(self._entries(p, 0) is None or sympy.Tuple(*p).has(Crossing) for p in self.pieces):
            return []
        mass = Writer(field := ExactField())(self.standardised_moments(field, 1)[0])
        if not mass.is_rational_function():
            return []
        others = open_conditions([*self._of_the_moments(0), less(self.a, self.b)])
        positive = less(sympy.S.Zero, mass)
        is_new = open_conditions([*others, positive]) != others
        return [positive] if is_new and can_hold([*others, less(mass, sympy.S.Zero)]) else []

    def standardised_moments(self, field: Field, count: int) -> list[Element]:
        rows, left = [[field.zero] * count], []
        for piece in self.pieces:
            if (entries := self._entries(piece, count - 1)) is not None and not (
                field.exact and sympy.Tuple(*piece).has(Crossing)
            ):
                rows += [entry.moments(field, count) for entry in entries]
            else:
                left.append(piece)
        for piece in left:
            if not self.parameters_of(piece) and self._tails(piece, count - 1).shown < count - 1:
                raise PrecisionError(
                    f"Could not show that the moment of order {count - 1} of {self} exists: the "
                    "formula is barely integrable, if at all. Lower the degree or cut the range."
                )
        if left and isinstance(field, BallField):
            field.rigorous = False
            rows.append(self._integrated(left, count, field.precision))
        elif left:
            with limits.timed(fraction=_SEARCH_SHARE):
                rows += [list(map(field, self._searches.moments(piece, count))) for piece in left]
        return [sum(column) for column in zip(*rows, strict=True)]

    @cached_property
    def _numbers(self) -> dict[tuple[int, int], list[arb]]:
        return {}

    def _integrated(self, pieces: list[Piece], count: int, precision: int) -> list[arb]:
        key = precision, len(pieces)
        if len(self._numbers.get(key, ())) < count:
            self._numbers[key] = self.numeric_moments(pieces, count)
        return self._numbers[key][:count]

    @cached_property
    def _searches(self) -> Search:
        return Search(self)

    def parameters_of(self, piece: Piece) -> dict[sympy.Symbol, bool]:
        """Each parameter of a piece, and whether it has to be an integer."""
        symbols = sorted(sympy.Tuple(*piece).free_symbols - {self.variable}, key=str)
        return {s: bool(s.is_integer) for s in symbols}

    def parameter_samples(
        self, piece: Piece, conditions: list[Condition]
    ) -> Iterator[dict[sympy.Symbol, Expr]]:
        """A few values of the parameters at which the conditions hold, small and large."""
        symbols, draw, given = self.parameters_of(piece), random.Random(1), 0
        if not symbols:
            yield {}
            return
        needs = [*conditions, less(piece.lo, piece.hi)]
        for top in (9, 40, 9, 400) * 25:
            values = {s: drawn(s, integers, draw, top) for s, integers in symbols.items()}
            if all_hold(needs, values) and all(map(admits, symbols, values.values())):
                yield values
                if (given := given + 1) == 8:
                    return

    def __repr__(self) -> str:
        limits_ = ", ".join(map(describe, (self.x, self.a, self.b)))
        return f"{self._constructor}({describe(self.expr)}, ({limits_}))"
