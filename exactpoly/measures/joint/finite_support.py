"""Finitely many weighted points in several variables: data, or a table of counts."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from operator import mul

import sympy
from flint import fmpq
from sympy import Expr, Rational

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.arithmetic.symbolic import Condition, Element, Field
from exactpoly.errors import InputError, MeasureError
from exactpoly.measures.domains import NONNEGATIVE, POSITIVE, REAL
from exactpoly.measures.functionals.declaration import describe
from exactpoly.measures.functionals.finite_support import over_one_denominator
from exactpoly.measures.joint import functional
from exactpoly.runtime import limits


def from_rows(rows: Sequence[object], weights: Iterable[Scalar] | None) -> JointPoints:
    points = [inputs.exact_list(row, f"point {i}") for i, row in enumerate(rows)]
    if weights is not None:
        return JointPoints(tuple(points), inputs.exact_list(weights, "the weights"))
    tally = Counter(points)
    return JointPoints(tuple(tally), tuple(Rational(k, len(points)) for k in tally.values()))


class JointPoints(functional.JointFunctional):
    points: tuple[tuple[Expr, ...], ...]
    weights: tuple[Expr, ...]

    def __post_init__(self) -> None:
        if len(self.points) != len(self.weights):
            raise InputError(
                f"There are {len(self.points)} points but {len(self.weights)} weights."
            )
        functional.require_several(d := len(self.points[0]), "A measure on rows of numbers")
        for i, (point, weight) in enumerate(zip(self.points, self.weights, strict=True)):
            if len(point) != d:
                raise InputError(f"Point {i} has {len(point)} coordinates, and point 0 has {d}.")
            for value in (v for v in point if not v.is_Rational):
                REAL.check(value, "each coordinate", "A measure on points")
            if not (weight.is_Rational and weight.p >= 0):
                NONNEGATIVE.check(weight, "each weight", "A measure on points")
        if all(weight == 0 for weight in self.weights):
            raise MeasureError("A measure needs at least one point with a positive weight.")

    def dimension(self) -> int:
        return len(self.points[0])

    def has_full_support(self) -> bool:
        return False

    def raw_conditions(self, order: int) -> list[Condition]:
        return [c for w in self.weights if not w.is_Rational for c in POSITIVE.conditions(w)]

    def support_points(self) -> list[tuple[Expr, ...]]:
        return list(self.points)

    def parts(self) -> list[functional.JointFunctional]:
        return []

    @cached_property
    def _integers(self) -> list[tuple[list[int], int]] | None:
        """The weights and each coordinate, over a common denominator."""
        columns = [self.weights, *zip(*self.points, strict=True)]
        scaled = list(filter(None, map(over_one_denominator, columns)))
        return scaled if len(scaled) == len(columns) else None

    @cached_property
    def _known(self) -> dict[functional.Powers, fmpq]:
        return {}

    def symbols(self, order: int) -> set[sympy.Symbol]:
        return set() if self._integers else super().symbols(order)

    def moments(self, field: Field, order: int) -> functional.MomentTable:
        if self._integers is None:
            weights, *columns = (
                list(map(field, c)) for c in (self.weights, *zip(*self.points, strict=True))
            )
            return _power_sums(weights, columns, order)
        if (keys := functional.up_to(self.dimension(), order))[-1] not in self._known:
            (weights_over_one, *rest), (total, *units) = zip(*self._integers, strict=True)
            for key, value in _power_sums(weights_over_one, rest, order).items():
                self._known[key] = fmpq(value, math.prod(map(pow, units, key), start=total))
        return {key: field(self._known[key]) for key in keys}

    def __repr__(self) -> str:
        return f"from_points({describe(self.points)}, {describe(self.weights)})"


def _power_sums(
    weights: list[Element], columns: Sequence[list[Element]], order: int
) -> functional.MomentTable:
    if not columns:
        return {(): sum(weights)}
    table: functional.MomentTable = {}
    for k in range(order + 1):
        limits.tick()
        weights = list(map(mul, weights, columns[0])) if k else weights
        table |= {(k, *key): m for key, m in _power_sums(weights, columns[1:], order - k).items()}
    return table
