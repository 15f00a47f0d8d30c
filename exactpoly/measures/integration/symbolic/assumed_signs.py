"""Parameters under a root, taken to be positive where the table needs them or their squares to be.

A paper's Rayleigh law has sigma > 0, and its mean holds sigma, not sigma**2*sqrt(sigma**-2).
"""

from collections.abc import Iterable

import sympy
from sympy import S, Symbol

from exactpoly.arithmetic.symbolic import Condition, ExactField
from exactpoly.arithmetic.symbolic.field import TakenPositive
from exactpoly.measures.conditions import open_conditions
from exactpoly.measures.domains import less
from exactpoly.measures.integration.analysis.pieces import Piece
from exactpoly.measures.integration.symbolic.integrals import Tabulated, integrals


def with_positive_scales(
    pieces: list[Piece], x: Symbol, known: Iterable[Condition]
) -> dict[Piece, list[Tabulated] | None]:
    """The `integrals` of each piece, with each root of a product of such parameters split."""
    table = {piece: integrals(piece, x) for piece in pieces}
    plain = {s for piece in pieces for s in sympy.Tuple(*piece).free_symbols if s == Symbol(s.name)}
    entries = [entry for row in table.values() for entry in row or ()]
    scales = _scales(plain, entries, known) if plain else []
    taken = {s: TakenPositive(s.name, positive=True) for s in scales}
    for piece in (piece for piece in pieces if scales and table[piece]):
        if split := integrals(piece.at(taken), x):
            table[piece] = [_stating(entry, scales) for entry in split]
    return table


def _scales(
    plain: set[Symbol], entries: list[Tabulated], known: Iterable[Condition]
) -> list[Symbol]:
    """All pieces have a say: one may need a parameter to be negative."""
    own = (c for entry in entries for c in (*entry.holds(0), *entry.converges(0)))
    needs = open_conditions([*known, *own])
    gaps = (c.gts - c.lts for c in needs if hasattr(c, "gts") and "=" not in c.rel_op)
    positive = plain & {base for base, k in (gap.as_base_exp() for gap in gaps) if k.is_Integer}
    if sympy.false in open_conditions([*needs, *(less(S.Zero, s) for s in positive)]):
        return []
    field = ExactField()
    for entry in entries if positive else ():
        entry.moments(field, 2)
    rooted = [g.base for g in field.generators if g.base.is_Mul or g.base.is_Pow]
    return sorted(positive & sympy.Tuple(*rooted).free_symbols, key=str)


def _stating(entry: Tabulated, scales: list[Symbol]) -> Tabulated:
    """With its conditions in the caller's symbols, and what was taken among them."""

    def converges(order: int) -> list[Condition]:
        return list(map(TakenPositive.undone, entry.converges(order)))

    def holds(order: int) -> list[Condition]:
        return [*(less(S.Zero, s) for s in scales), *map(TakenPositive.undone, entry.holds(order))]

    return Tabulated(entry.moments, converges, holds)
