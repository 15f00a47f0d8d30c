"""Finitely many weighted points: data, or a discrete law written out."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from operator import mul

import numpy as np
import sympy
from flint import fmpq
from sympy import Expr, Rational

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.arithmetic.symbolic import Condition, Element, ExactField, Field
from exactpoly.errors import InputError, MeasureError
from exactpoly.measures.domains import NONNEGATIVE, REAL, less
from exactpoly.measures.functionals.base import Component, Functional
from exactpoly.measures.functionals.declaration import describe
from exactpoly.measures.integration.symbolic.pearson_equation import of_weights
from exactpoly.measures.moments import power_sums
from exactpoly.measures.recurrence_formulas import PearsonEquation, Placed, Rule

_MOST_BITS_IN_A_DENOMINATOR = 4096


def empirical(points: Iterable[Scalar]) -> "Points":
    """Equal weights that add up to 1."""
    if isinstance(points, np.ma.MaskedArray) and points.mask.any():
        raise InputError("The points hold masked entries. Drop them with .compressed().")
    if isinstance(points, np.ndarray) and points.ndim == 1 and points.dtype.kind in "iuf":
        if not np.isfinite(points).all():
            inputs.exact_list(points, "the points")  # Names the first bad entry.
        distinct, counts = np.unique(points, return_counts=True)
        tally = dict(zip(inputs.exact_list(distinct, "the points"), counts.tolist(), strict=True))
    else:
        tally = Counter(inputs.exact_list(points, "the points"))
    total = sum(tally.values())
    fractions = {count: Rational(count, total) for count in set(tally.values())}
    return Points(tuple(tally), tuple(fractions[count] for count in tally.values()))


class Points(Functional):
    points: tuple[Expr, ...]
    weights: tuple[Expr, ...]

    def __post_init__(self) -> None:
        if len(self.points) != len(self.weights):
            raise InputError(
                f"There are {len(self.points)} points but {len(self.weights)} weights."
            )
        merged: dict[Expr, Expr] = {}
        for point, weight in zip(self.points, self.weights, strict=True):
            if not point.is_Rational:
                REAL.check(point, "each point", "A measure on points")
            if not (weight.is_Rational and weight.p >= 0):
                if weight.is_extended_negative:
                    raise MeasureError(f"The weight at {point} is {weight}, which is negative.")
                NONNEGATIVE.check(weight, "each weight", "A measure on points")
            if weight is not sympy.S.Zero:
                merged[point] = merged[point] + weight if point in merged else weight
        if not merged:
            raise MeasureError("A measure needs at least one point with a positive weight.")
        self.store(points=tuple(merged), weights=tuple(merged.values()))

    @cached_property
    def _integers(self) -> tuple[list[int], int, list[int], int] | None:
        """Points and weights as integers over common denominators, if those are moderate."""
        points, weights = map(over_one_denominator, (self.points, self.weights))
        return (*points, *weights) if points and weights else None

    @cached_property
    def _power_sums(self) -> dict[int, list[fmpq]]:
        return {}

    def standardised_moments(self, field: Field, count: int) -> list[Element]:
        if self._integers is None:
            return power_sums(list(map(field, self.points)), list(map(field, self.weights)), count)
        if count > (known := max(self._power_sums, default=0)):
            points, step, weights, total = self._integers
            sums = power_sums(points, weights, known := count)
            self._power_sums[count] = [fmpq(s, total * step**k) for k, s in enumerate(sums)]
        return [field(m) for m in self._power_sums[known][:count]]

    def recurrence_formulas(self, field: ExactField) -> Rule | None:
        return self._rule

    @cached_property
    def _rule(self) -> Rule | None:
        if self._integers is None or len(self.points) < 2:
            return None
        points, unit, weights, _ = self._integers
        places, masses = zip(*sorted(zip(points, weights, strict=True)), strict=True)
        steps = {after - before for before, after in pairwise(places)}
        if len(steps) > 1 or (constants := of_weights(list(map(fmpq, masses)))) is None:
            return None
        a, b, c, d, e = constants
        equation = PearsonEquation(a, b, c, d, e, discrete=True)
        return Placed(equation, fmpq(steps.pop(), unit), fmpq(places[0], unit))

    def components(self) -> list[Component]:
        return [Component(self)]

    def times(self, function: Expr, x: sympy.Symbol) -> Functional:
        values = (
            inputs.exact(function.xreplace({x: p}), f"the function at {p}") for p in self.points
        )
        return SignedPoints(self.points, tuple(map(mul, self.weights, values)))

    def support_interval(self) -> tuple[Expr, Expr]:
        if self.symbols(0):
            return sympy.Min(*self.points), sympy.Max(*self.points)
        return min(self.points), max(self.points)

    def support_size(self) -> Expr | None:
        # Irrational points may be equal without looking it, and a symbolic weight may be zero.
        plain = self._integers or (
            all(p.is_Rational for p in self.points) and all(w.is_positive for w in self.weights)
        )
        return sympy.Integer(len(self.points)) if plain else None

    def symbols(self, order: int) -> set[sympy.Symbol]:
        return set() if self._integers else super().symbols(order)

    def parts(self) -> list[Functional]:
        return []

    def raw_conditions(self, order: int) -> list[Condition]:
        return [c for w in self.weights if not w.is_Rational for c in NONNEGATIVE.conditions(w)]

    def restricted(self, lo: Expr, hi: Expr) -> Functional | None:
        kept = [
            (p, w) for p, w in zip(self.points, self.weights, strict=True) if _inside(p, lo, hi)
        ]
        return Points(*zip(*kept, strict=True)) if kept else None

    @cached_property
    def _by_value(self) -> tuple[list[float], list[Expr]]:
        pairs = sorted(((_double(p), p) for p in self.points), key=lambda pair: pair[0])
        return [value for value, _ in pairs], [point for _, point in pairs]

    def atoms(self, lo: Expr, hi: Expr) -> Iterator[Expr]:
        values, points = self._by_value
        return iter(points[bisect_left(values, _double(lo)) : bisect_right(values, _double(hi))])

    def __repr__(self) -> str:
        return f"from_points({describe(self.points)}, {describe(self.weights)})"


class SignedPoints(Points):
    """Points with weights of either sign, taken as they are."""

    def __post_init__(self) -> None:
        pass

    def raw_conditions(self, order: int) -> list[Condition]:
        return []


def _double(number: Expr) -> float:
    try:
        return number.p / number.q if number.is_Rational else float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def _inside(point: Expr, lo: Expr, hi: Expr) -> bool:
    inside = less(lo, point, or_equal=True) & less(point, hi, or_equal=True)
    if inside not in (sympy.true, sympy.false):
        raise InputError(f"Cannot tell whether the point {point} lies between {lo} and {hi}.")
    return bool(inside)


def over_one_denominator(values: Sequence[Expr]) -> tuple[list[int], int] | None:
    """The numerators and that denominator, if all are rational and it is moderate."""
    if not all(value.is_Rational for value in values):
        return None
    common = 1
    for denominator in {value.q for value in values}:
        common = math.lcm(common, denominator)
        if common.bit_length() > _MOST_BITS_IN_A_DENOMINATOR:
            return None
    return [value.p * (common // value.q) for value in values], common
