"""Finitely many weighted points in several variables: data, or a table of counts."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import mul
from typing import Any

import numpy as np
import sympy
from flint import fmpq
from sympy import Expr, Rational

from exactpoly.arithmetic import inputs, limits
from exactpoly.arithmetic.exact import Field
from exactpoly.arithmetic.rational_function import Element
from exactpoly.arithmetic.signs import Condition
from exactpoly.errors import InputError, MeasureError
from exactpoly.measures.declaration import describe
from exactpoly.measures.domains import NONNEGATIVE, POSITIVE, REAL
from exactpoly.measures.joint import moments
from exactpoly.measures.joint.measure import (
    JointMeasure,
    MomentTable,
    Powers,
    require_several,
    up_to,
)
from exactpoly.measures.joint.tables import contingency
from exactpoly.measures.points import over_one_denominator

# Pickles of the first release name it here.
JointMoments = moments.JointMoments


def from_table(counts: Any, scores: Any = "natural") -> JointMeasure:
    """The distribution of a table of counts with two or more axes. It has mass 1.

    ``scores`` places the categories: ``"natural"`` at 1, 2, ...; ``"midrank"`` at their mean ranks;
    or for each axis one of these words, or a list.

    Examples
    --------
    >>> from_table([[3, 1], [1, 3]]).moment(1, 1)
    19/8
    """
    table = contingency(counts)
    places, total = table.scores(scores), table.counts.sum()
    cells = [(cell, count) for cell, count in np.ndenumerate(table.counts) if count != 0]
    return JointPoints(
        tuple(tuple(axis[i] for axis, i in zip(places, cell, strict=True)) for cell, _ in cells),
        tuple(count / total for _, count in cells),
    )


def from_rows(rows: Sequence[Any], weights: Any) -> JointMeasure:
    points = [inputs.exact_list(row, f"point {i}") for i, row in enumerate(rows)]
    if weights is not None:
        return JointPoints(tuple(points), inputs.exact_list(weights, "the weights"))
    tally = Counter(points)
    return JointPoints(tuple(tally), tuple(Rational(k, len(points)) for k in tally.values()))


@dataclass(frozen=True, repr=False)
class JointPoints(JointMeasure):
    points: tuple[tuple[Expr, ...], ...]
    weights: tuple[Expr, ...]

    def __post_init__(self) -> None:
        if len(self.points) != len(self.weights):
            raise InputError(
                f"There are {len(self.points)} points but {len(self.weights)} weights."
            )
        require_several(d := len(self.points[0]), "A measure on rows of numbers")
        for i, (point, weight) in enumerate(zip(self.points, self.weights, strict=True)):
            if len(point) != d:
                raise InputError(f"Point {i} has {len(point)} coordinates, and point 0 has {d}.")
            for value in (v for v in point if not v.is_Rational):
                REAL.check(value, "each coordinate", "A measure on points")
            if not (weight.is_Rational and weight.p >= 0):
                NONNEGATIVE.check(weight, "each weight", "A measure on points")
        if all(weight == 0 for weight in self.weights):
            raise MeasureError("A measure needs at least one point with a positive weight.")

    def _dimension(self) -> int:
        return len(self.points[0])

    def _is_spread(self) -> bool:
        return False

    def _conditions(self, order: int) -> list[Condition]:
        return [c for w in self.weights if not w.is_Rational for c in POSITIVE.conditions(w)]

    def _some_points(self) -> list[tuple[Expr, ...]]:
        return list(self.points)

    def _parts(self) -> list[Any]:
        return []

    @cached_property
    def _integers(self) -> list[tuple[list[int], int]] | None:
        """The weights and each coordinate, over a common denominator."""
        columns = [self.weights, *zip(*self.points, strict=True)]
        found = list(filter(None, map(over_one_denominator, columns)))
        return found if len(found) == len(columns) else None

    @cached_property
    def _known(self) -> dict[Powers, fmpq]:
        return {}

    def _symbols(self, order: int) -> set[sympy.Symbol]:
        return set() if self._integers else super()._symbols(order)

    def _moments(self, field: Field, order: int) -> MomentTable:
        if self._integers is None:
            weights, *columns = (
                list(map(field, c)) for c in (self.weights, *zip(*self.points, strict=True))
            )
            return _power_sums(weights, columns, order)
        if (keys := up_to(self._dimension(), order))[-1] not in self._known:
            (whole, *rest), (total, *units) = zip(*self._integers, strict=True)
            for key, value in _power_sums(whole, rest, order).items():
                self._known[key] = fmpq(value, math.prod(map(pow, units, key), start=total))
        return {key: field(self._known[key]) for key in keys}

    def __repr__(self) -> str:
        return f"from_points({describe(self.points)}, {describe(self.weights)})"


def _power_sums(
    weights: list[Element], columns: Sequence[list[Element]], order: int
) -> MomentTable:
    if not columns:
        return {(): sum(weights)}
    found: MomentTable = {}
    for k in range(order + 1):
        limits.tick()
        weights = list(map(mul, weights, columns[0])) if k else weights
        found |= {(k, *key): m for key, m in _power_sums(weights, columns[1:], order - k).items()}
    return found
