"""The moments of the named laws in several variables."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, combinations
from typing import Any

import sympy
from flint import fmpz
from sympy import Expr, S

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.linear_algebra import pivots
from exactpoly.arithmetic.symbolic import Condition, Element, ExactField, Field, Writer
from exactpoly.errors import ClosedFormError, InputError, LimitError, MomentError, ParameterError
from exactpoly.measures.domains import COUNT, NONNEGATIVE, POSITIVE, PROBABILITY, REAL, Domain, less
from exactpoly.measures.functionals.base import Functional, MissingMomentError
from exactpoly.measures.joint.functional import (
    JointFunctional,
    MomentTable,
    Powers,
    moved,
    require_several,
    up_to,
)
from exactpoly.measures.moments import from_ratio
from exactpoly.runtime import limits


def _each(values: object, domain: Domain, name: str, owner: str) -> tuple[Expr, ...]:
    entries = inputs.exact_list(values, f"the parameter {name} of {owner}")
    for value in entries:
        domain.check(value, f"each entry of {name}", owner)
    return entries


def _as_range(condition: Condition) -> list[Condition]:
    """1 - rho^2 > 0 as -1 < rho < 1, from which the signs of factors can be read."""
    if len(condition.free_symbols) == 1:
        (s,), gap = condition.free_symbols, condition.gts - condition.lts
        is_quadratic = gap.is_polynomial(s) and sympy.degree(gap, s) == 2
        if is_quadratic and (solutions := condition.as_set()).is_Interval:
            return [less(solutions.start, s), less(s, solutions.end)]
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


class MultivariateNormalFunctional(JointFunctional):
    mean: Sequence[Expr]
    cov: Any

    def __post_init__(self) -> None:
        mean = _each(self.mean, REAL, "mean", self.name)
        require_several(d := len(mean), "MultivariateNormal")
        given = self.cov.to_numpy() if hasattr(self.cov, "to_numpy") else self.cov
        rows = inputs.listed(
            given.tolist() if hasattr(given, "tolist") else given, "the covariance"
        )
        cov = [list(_each(row, REAL, "cov", self.name)) for row in rows]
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
        self.store(mean=mean, cov=tuple(map(tuple, cov)))
        if sympy.false in self.open_conditions(2):
            raise ParameterError("The covariance is not positive definite at any parameters.")

    @cached_property
    def _pivots(self) -> list[Expr]:
        """The variance of each variable, given those before it."""
        field, variances = ExactField(), list[Expr]()
        for pivot in pivots([list(map(field, row)) for row in self.cov]):
            if (side := field.sign(pivot)) in (0, -1):
                fault = "not positive definite" if side else "singular"
                raise ParameterError(
                    f"The covariance is {fault}: given the variables before it, variable "
                    f"{len(variances) + 1} has the variance {Writer(field)(pivot)}."
                )
            variances.append(Writer(field)(pivot))
        return variances

    def dimension(self) -> int:
        return len(self.mean)

    def raw_conditions(self, order: int) -> list[Condition]:
        return [c for pivot in self._pivots for c in _as_range(less(S.Zero, pivot))]

    def moments(self, field: Field, order: int) -> MomentTable:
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


class DirichletFunctional(JointFunctional):
    alpha: Sequence[Expr]

    def __post_init__(self) -> None:
        self.store(alpha=_each(self.alpha, POSITIVE, "alpha", self.name))
        if len(self.alpha) < 3:
            raise ParameterError("Dirichlet needs three or more parameters. For two, use Beta.")

    def dimension(self) -> int:
        return len(self.alpha) - 1

    def raw_conditions(self, order: int) -> list[Condition]:
        return [c for a in self.alpha for c in POSITIVE.conditions(a)]

    def moments(self, field: Field, order: int) -> MomentTable:
        alpha = list(map(field, self.alpha))
        first, *rest = up_to(self.dimension(), order)
        table, total = {first: field.one}, sum(alpha)
        for key in rest:
            below = moved(key, i := key.index(max(key)), -1)
            table[key] = table[below] * ((alpha[i] + below[i]) / (total + sum(below)))
        return table


class MultinomialFunctional(JointFunctional):
    n: Expr
    p: Sequence[Expr]

    def __post_init__(self) -> None:
        self.store(
            n=COUNT.parameter(self.n, "n", self.name), p=_each(self.p, PROBABILITY, "p", self.name)
        )
        if len(self.p) < 3:
            raise ParameterError("Multinomial needs three or more outcomes. For two, use Binomial.")
        if (field := ExactField()).sign(field(total := sum(self.p)) - 1) != 0:
            raise ParameterError(
                f"The probabilities have to add up to 1, and not to {total}. Write the last as "
                f"{1 - sum(self.p[:-1])}."
            )

    def dimension(self) -> int:
        return len(self.p) - 1

    def has_full_support(self) -> bool:
        return False

    def integer_parameters(self) -> list[Expr]:
        return [self.n]

    def raw_conditions(self, order: int) -> list[Condition]:
        enough = [] if self.n.is_number else [less(S(order // 2), self.n, or_equal=True)]
        return [*(c for p in self.p for c in POSITIVE.conditions(p)), *enough]

    def moments(self, field: Field, order: int) -> MomentTable:
        p, n = list(map(field, self.p)), field(self.n)
        falling = from_ratio(field.one, lambda k: n - k, order + 1)
        table = {
            key: math.prod(map(pow, p, key), start=falling[sum(key)])
            for key in up_to(self.dimension(), order)
        }
        return _from_factorial_moments(table, self.dimension())

    def support_points(self) -> list[tuple[Expr, ...]]:
        few = self.n.is_number and self.n < 30 and len(self.p) < 5
        return [tuple(map(S, key)) for key in up_to(self.dimension(), int(self.n))] if few else []


class BivariatePoissonFunctional(JointFunctional):
    rate1: Expr
    rate2: Expr
    shared: Expr

    def __post_init__(self) -> None:
        self.store(
            **{k: NONNEGATIVE.parameter(v, k, self.name) for k, v in self.arguments().items()}
        )
        if sum(rate == 0 for rate in (self.rate1, self.rate2, self.shared)) > 1:
            raise ParameterError("BivariatePoisson can have only one rate of zero.")

    def dimension(self) -> int:
        return 2

    def raw_conditions(self, order: int) -> list[Condition]:
        own = (
            c for rate in (self.rate1, self.rate2) if rate != 0 for c in POSITIVE.conditions(rate)
        )
        shared = POSITIVE if 0 in (self.rate1, self.rate2) else NONNEGATIVE
        return [*own, *shared.conditions(self.shared)]

    def moments(self, field: Field, order: int) -> MomentTable:
        a, b, c = map(field, (self.rate1 + self.shared, self.rate2 + self.shared, self.shared))
        table: MomentTable = {
            (i, j): sum(
                math.comb(i, k) * math.perm(j, k) * c**k * a ** (i - k) * b ** (j - k)
                for k in range(min(i, j) + 1)
            )
            for i, j in up_to(2, order)
        }
        return _from_factorial_moments(table, 2)


class IndependentFunctional(JointFunctional):
    measures: tuple[Functional | JointFunctional, ...]

    def __post_init__(self) -> None:
        if len(self.measures) < 2:
            raise InputError("Independent needs at least two measures.")

    def slices(self) -> list[slice]:
        sizes = (m.dimension() if isinstance(m, JointFunctional) else 1 for m in self.measures)
        ends = [0, *accumulate(sizes)]
        return list(map(slice, ends, ends[1:]))

    def dimension(self) -> int:
        return self.slices()[-1].stop

    def require_moments(self, order: int) -> None:
        try:
            for part in self.measures:
                part.require_moments(order)
        except MissingMomentError as error:
            raise MomentError(f"{error}, so {self} stops at degree {error.highest // 2}.") from None

    def raw_conditions(self, order: int) -> list[Condition]:
        return [c for part in self.measures for c in part.open_conditions(order)]

    def integer_parameters(self) -> list[Expr]:
        own = (m if isinstance(m, JointFunctional) else m.innermost() for m in self.measures)
        return [count for part in own for count in part.integer_parameters()]

    def has_full_support(self) -> bool:
        return all(
            m.has_full_support() if isinstance(m, JointFunctional) else m.support_size() is sympy.oo
            for m in self.measures
        )

    def needs_cubature(self, order: int) -> bool:
        """Not beside a numeric integral in one variable, which needs its second precision."""
        if not any(
            m.needs_cubature(order) for m in self.measures if isinstance(m, JointFunctional)
        ):
            return False
        try:
            with limits.timed():
                for m in (m for m in self.measures if isinstance(m, Functional)):
                    m.moments(ExactField(), order + 1)
        except (ClosedFormError, LimitError):
            return False
        return True

    def moments(self, field: Field, order: int) -> MomentTable:
        tables: list[dict[Powers, Element]] = [
            m.moments(field, order)
            if isinstance(m, JointFunctional)
            else {(k,): value for k, value in enumerate(m.moments(field, order + 1))}
            for m in self.measures
        ]
        parts = list(zip(tables, self.slices(), strict=True))
        return {
            key: math.prod(table[key[own]] for table, own in parts)
            for key in up_to(self.dimension(), order)
        }

    def __repr__(self) -> str:
        return f"Independent({', '.join(map(repr, self.measures))})"
