"""Named laws in several variables."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, combinations
from typing import Any

import sympy
from flint import fmpz
from sympy import Expr, S

from exactpoly.arithmetic import inputs, limits
from exactpoly.arithmetic.exact import ExactField, Field
from exactpoly.arithmetic.factored import Writer
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.arithmetic.linear import pivots
from exactpoly.arithmetic.rational_function import Element
from exactpoly.arithmetic.signs import Condition
from exactpoly.errors import ClosedFormError, InputError, LimitError, MomentError, ParameterError
from exactpoly.measures.domains import COUNT, NONNEGATIVE, POSITIVE, PROBABILITY, REAL, Domain, less
from exactpoly.measures.joint.measure import (
    JointMeasure,
    MomentTable,
    Powers,
    moved,
    require_several,
    up_to,
)
from exactpoly.measures.measure import Measure, MissingMomentError
from exactpoly.measures.moments import from_ratio
from exactpoly.measures.sources import as_measure


def _each(values: Any, domain: Domain, name: str, owner: object) -> tuple[Expr, ...]:
    found = inputs.exact_list(values, f"the parameter {name} of {type(owner).__name__}")
    for value in found:
        domain.check(value, f"each entry of {name}", type(owner).__name__)
    return found


def _as_range(condition: Condition) -> list[Condition]:
    """1 - rho^2 > 0 as -1 < rho < 1, from which the signs of factors can be read."""
    if len(condition.free_symbols) == 1:
        (s,), gap = condition.free_symbols, condition.gts - condition.lts
        if (
            gap.is_polynomial(s)
            and sympy.degree(gap, s) == 2
            and (found := condition.as_set()).is_Interval
        ):
            return [less(found.start, s), less(s, found.end)]
    return [condition]


def _from_factorial_moments(table: MomentTable, dimension: int) -> MomentTable:
    """Powers are sums of falling factorials, with Stirling's numbers (DLMF 26.8.10)."""
    for axis in range(dimension):
        limits.tick()
        table = {
            key: sum(
                fmpz.stirling_s2(key[axis], key[axis] - j) * table[moved(key, axis, -j)]
                for j in range(key[axis] + 1)
            )
            for key in table
        }
    return table


@dataclass(frozen=True, repr=False)
class MultivariateNormal(JointMeasure):
    """The normal law with a vector of means and a positive definite covariance matrix.

    Examples
    --------
    >>> rho = sympy.Symbol("rho")
    >>> MultivariateNormal([0, 0], [[1, rho], [rho, 1]]).moment(2, 2)
    2*rho**2 + 1
    """

    mean: Sequence[Scalar]
    cov: Any

    def __post_init__(self) -> None:
        mean = _each(self.mean, REAL, "mean", self)
        require_several(d := len(mean), "MultivariateNormal")
        given = self.cov.to_numpy() if hasattr(self.cov, "to_numpy") else self.cov
        rows = inputs.listed(
            given.tolist() if hasattr(given, "tolist") else given, "the covariance"
        )
        cov = [list(_each(row, REAL, "cov", self)) for row in rows]
        if [len(row) for row in cov] != [d] * d:
            raise ParameterError(f"With {d} means, the covariance has to be {d} by {d}.")
        for j, i in combinations(range(d), 2):
            # NumPy's own correlation matrices differ across the diagonal in the last place.
            pair = list(rows[i])[j], list(rows[j])[i]
            if all(isinstance(v, float) for v in pair) and math.isclose(*pair, rel_tol=1e-15):
                cov[i][j] = cov[j][i]
            if sympy.expand(cov[i][j] - cov[j][i]) != 0:
                raise ParameterError(
                    f"The covariance has to be symmetric, and holds {cov[i][j]} across from "
                    f"{cov[j][i]}."
                )
        self._store(mean=mean, cov=tuple(map(tuple, cov)))
        if sympy.false in self._open_conditions(2):
            raise ParameterError("The covariance is not positive definite at any parameters.")

    @cached_property
    def _pivots(self) -> list[Expr]:
        """The variance of each variable, given those before it."""
        field, found = ExactField(), list[Expr]()
        for pivot in pivots([list(map(field, row)) for row in self.cov]):
            if (side := field.sign(pivot)) in (0, -1):
                fault = "not positive definite" if side else "singular"
                raise ParameterError(
                    f"The covariance is {fault}: given the variables before it, variable "
                    f"{len(found) + 1} has the variance {Writer(field)(pivot)}."
                )
            found.append(Writer(field)(pivot))
        return found

    def _dimension(self) -> int:
        return len(self.mean)

    def _conditions(self, order: int) -> list[Condition]:
        return [c for pivot in self._pivots for c in _as_range(less(S.Zero, pivot))]

    def _moments(self, field: Field, order: int) -> MomentTable:
        """By Stein's lemma, E (x_i - mean_i) f is the sum of cov_ij E df/dx_j."""
        mean, cov = list(map(field, self.mean)), [list(map(field, row)) for row in self.cov]
        first, *rest = up_to(len(mean), order)
        table = {first: field.one}
        for key in rest:
            limits.tick()
            below = moved(key, i := key.index(max(key)), -1)
            table[key] = mean[i] * table[below] + sum(
                k * cov[i][j] * table[moved(below, j, -1)] for j, k in enumerate(below) if k
            )
        return table


@dataclass(frozen=True, repr=False)
class Dirichlet(JointMeasure):
    """The law of k shares that add up to 1. Its variables are the first k - 1 of them.

    Examples
    --------
    >>> Dirichlet([1, 1, 1]).moment(1, 1)
    1/12
    """

    alpha: Sequence[Scalar]

    def __post_init__(self) -> None:
        self._store(alpha=_each(self.alpha, POSITIVE, "alpha", self))
        if len(self.alpha) < 3:
            raise ParameterError("Dirichlet needs three or more parameters. For two, use Beta.")

    def _dimension(self) -> int:
        return len(self.alpha) - 1

    def _conditions(self, order: int) -> list[Condition]:
        return [c for a in self.alpha for c in POSITIVE.conditions(a)]

    def _moments(self, field: Field, order: int) -> MomentTable:
        alpha = list(map(field, self.alpha))
        first, *rest = up_to(self._dimension(), order)
        table, total = {first: field.one}, sum(alpha)
        for key in rest:
            below = moved(key, i := key.index(max(key)), -1)
            table[key] = table[below] * ((alpha[i] + below[i]) / (total + sum(below)))
        return table


@dataclass(frozen=True, repr=False)
class Multinomial(JointMeasure):
    """The counts of k outcomes in n trials. Its variables are the first k - 1 of them.

    Examples
    --------
    >>> Multinomial(4, [0.5, 0.25, 0.25]).moment(1, 1)
    3/2
    """

    n: Scalar
    p: Sequence[Scalar]

    def __post_init__(self) -> None:
        self._store(n=COUNT.parameter(self.n, "n", self), p=_each(self.p, PROBABILITY, "p", self))
        if len(self.p) < 3:
            raise ParameterError("Multinomial needs three or more outcomes. For two, use Binomial.")
        if (field := ExactField()).sign(field(total := sum(self.p)) - 1) != 0:
            raise ParameterError(
                f"The probabilities have to add up to 1, and not to {total}. Write the last as "
                f"{1 - sum(self.p[:-1])}."
            )

    def _dimension(self) -> int:
        return len(self.p) - 1

    def _is_spread(self) -> bool:
        return False

    def _counts(self) -> list[Expr]:
        return [self.n]

    def _conditions(self, order: int) -> list[Condition]:
        enough = [] if self.n.is_number else [less(S(order // 2), self.n, or_equal=True)]
        return [*(c for p in self.p for c in POSITIVE.conditions(p)), *enough]

    def _moments(self, field: Field, order: int) -> MomentTable:
        p, n = list(map(field, self.p)), field(self.n)
        falling = from_ratio(field.one, lambda k: n - k, order + 1)
        table = {
            key: math.prod(map(pow, p, key), start=falling[sum(key)])
            for key in up_to(self._dimension(), order)
        }
        return _from_factorial_moments(table, self._dimension())

    def _some_points(self) -> list[tuple[Expr, ...]]:
        few = self.n.is_number and self.n < 30 and len(self.p) < 5
        return [tuple(map(S, key)) for key in up_to(self._dimension(), int(self.n))] if few else []


@dataclass(frozen=True, repr=False)
class BivariatePoisson(JointMeasure):
    """The law of (A + C, B + C), for independent Poisson counts with these three rates.

    Examples
    --------
    >>> BivariatePoisson(1, 2, 3).moment(1, 1)
    23
    """

    rate1: Scalar
    rate2: Scalar
    shared: Scalar

    def __post_init__(self) -> None:
        self._store(**{k: NONNEGATIVE.parameter(v, k, self) for k, v in self._arguments().items()})
        if sum(rate == 0 for rate in (self.rate1, self.rate2, self.shared)) > 1:
            raise ParameterError("BivariatePoisson can have only one rate of zero.")

    def _dimension(self) -> int:
        return 2

    def _conditions(self, order: int) -> list[Condition]:
        own = (
            c for rate in (self.rate1, self.rate2) if rate != 0 for c in POSITIVE.conditions(rate)
        )
        shared = POSITIVE if 0 in (self.rate1, self.rate2) else NONNEGATIVE
        return [*own, *shared.conditions(self.shared)]

    def _moments(self, field: Field, order: int) -> MomentTable:
        a, b, c = map(field, (self.rate1 + self.shared, self.rate2 + self.shared, self.shared))
        table: MomentTable = {
            (i, j): sum(
                math.comb(i, k) * math.perm(j, k) * c**k * a ** (i - k) * b ** (j - k)
                for k in range(min(i, j) + 1)
            )
            for i, j in up_to(2, order)
        }
        return _from_factorial_moments(table, 2)


@dataclass(frozen=True, repr=False, init=False)
class Independent(JointMeasure):
    """The product of measures, each in one variable or in several.

    Examples
    --------
    >>> import exactpoly as ep
    >>> Independent(ep.Normal(), ep.Exponential()).moment(2, 3)
    6
    """

    measures: tuple[Measure | JointMeasure, ...]

    def __init__(self, *measures: Any) -> None:
        listed = len(measures) == 1 and isinstance(measures[0], list | tuple)
        given: Iterable[Any] = measures[0] if listed else measures
        self._store(
            measures=tuple(m if isinstance(m, JointMeasure) else as_measure(m) for m in given)
        )
        if len(self.measures) < 2:
            raise InputError("Independent needs at least two measures.")

    def _slices(self) -> list[slice]:
        ends = [
            0,
            *accumulate(
                m._dimension() if isinstance(m, JointMeasure) else 1 for m in self.measures
            ),
        ]
        return list(map(slice, ends, ends[1:]))

    def _dimension(self) -> int:
        return self._slices()[-1].stop

    def _require(self, order: int) -> None:
        try:
            for part in self.measures:
                part._require(order)
        except MissingMomentError as error:
            raise MomentError(f"{error}, so {self} stops at degree {error.highest // 2}.") from None

    def _conditions(self, order: int) -> list[Condition]:
        return [c for part in self.measures for c in part._open_conditions(order)]

    def _counts(self) -> list[Expr]:
        return [
            count
            for part in self.measures
            for count in (part if isinstance(part, JointMeasure) else part._innermost())._counts()
        ]

    def _is_spread(self) -> bool:
        return all(
            m._is_spread() if isinstance(m, JointMeasure) else m._size() is sympy.oo
            for m in self.measures
        )

    def _by_cubature(self, order: int) -> bool:
        """Not beside a numeric integral in one variable, which needs its second precision."""
        if not any(m._by_cubature(order) for m in self.measures if isinstance(m, JointMeasure)):
            return False
        try:
            with limits.timed():
                for m in (m for m in self.measures if isinstance(m, Measure)):
                    m._moments(ExactField(), order + 1)
        except (ClosedFormError, LimitError):
            return False
        return True

    def _moments(self, field: Field, order: int) -> MomentTable:
        tables: list[dict[Powers, Element]] = [
            m._moments(field, order)
            if isinstance(m, JointMeasure)
            else {(k,): value for k, value in enumerate(m._moments(field, order + 1))}
            for m in self.measures
        ]
        parts = list(zip(tables, self._slices(), strict=True))
        return {
            key: math.prod(table[key[own]] for table, own in parts)
            for key in up_to(self._dimension(), order)
        }

    def __repr__(self) -> str:
        return f"Independent({', '.join(map(repr, self.measures))})"
