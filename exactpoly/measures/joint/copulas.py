"""Copulas: laws on the unit square whose two margins are uniform (Nelsen, 2006)."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import sympy
from flint import fmpq
from sympy import Expr, S, exp, oo

from exactpoly.arithmetic.balls import BallField
from exactpoly.arithmetic.exact import Field
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.arithmetic.signs import Condition
from exactpoly.measures.domains import NONNEGATIVE, REAL, Domain, less
from exactpoly.measures.joint.cubature import Cubature, NormalCubature
from exactpoly.measures.joint.measure import JointMeasure, MomentTable, up_to

_S, _T = sympy.symbols("s t", real=True, cls=sympy.Dummy)
_SQUARE = (_S, S.Zero, S.One), (_T, S.Zero, S.One)


def _within_one(description: str, or_equal: bool) -> Domain:
    return Domain(
        description,
        lambda v: [less(-S.One, v, or_equal=or_equal), less(v, S.One, or_equal=or_equal)],
    )


class Copula(JointMeasure):
    """It has one parameter, and at 0 it is independence."""

    _domain: ClassVar[Domain]

    def __post_init__(self) -> None:
        self._store(**{k: self._domain.parameter(v, k, self) for k, v in self._arguments().items()})

    @property
    def _parameter(self) -> Expr:
        return next(iter(self._arguments().values()))

    def _integral(self) -> Cubature:
        """Over the square or over its half: the moments are made symmetric."""
        raise NotImplementedError

    @cached_property
    def _cubature(self) -> Cubature:
        return self._integral()

    def _dimension(self) -> int:
        return 2

    def _conditions(self, order: int) -> list[Condition]:
        return self._domain.conditions(self._parameter)

    def _by_cubature(self, order: int) -> bool:
        return bool(self._parameter != 0)

    def _moments(self, field: Field, order: int) -> MomentTable:
        table: MomentTable = {(i, j): field(fmpq(1, (i + 1) * (j + 1))) for i, j in up_to(2, order)}
        if self._parameter == 0 or order < 2:
            return table
        if not isinstance(field, BallField):
            raise self._no_closed_form()
        found = self._cubature(field, order)
        return {
            (i, j): (found[i, j] + found[j, i]) / 2 if i * j else m for (i, j), m in table.items()
        }


@dataclass(frozen=True, repr=False)
class FGM(Copula):
    """Farlie, Gumbel and Morgenstern's copula, with the density 1 + beta (1 - 2x)(1 - 2y).

    Examples
    --------
    >>> FGM(1).moment(1, 1)
    5/18
    """

    beta: Scalar
    _domain = _within_one("from -1 to 1", True)

    def _by_cubature(self, order: int) -> bool:
        return False

    def _moments(self, field: Field, order: int) -> MomentTable:
        beta = field(self.beta)
        return {
            (i, j): (1 + beta * i * j / ((i + 2) * (j + 2))) / ((i + 1) * (j + 1))
            for i, j in up_to(2, order)
        }


@dataclass(frozen=True, repr=False)
class GaussianCopula(Copula):
    """The copula of two normal variables with the correlation rho. It needs ``digits=``.

    Examples
    --------
    >>> GaussianCopula(0.5).moment(1, 1, digits=12)
    0.290215311628
    """

    rho: Scalar
    _domain = _within_one("strictly between -1 and 1", False)

    def _integral(self) -> Cubature:
        """In two independent normal variables, where there is no ridge."""
        normal = _S, self.rho * _S + sympy.sqrt(1 - self.rho**2) * _T
        uniform = [(1 + sympy.erf(z / sympy.sqrt(2))) / 2 for z in normal]
        weight = exp(-(_S**2) / 2) * exp(-(_T**2) / 2) / (2 * sympy.pi)
        return NormalCubature(weight, ((_S, -oo, oo), (_T, -oo, oo)), uniform, self)


@dataclass(frozen=True, repr=False)
class Clayton(Copula):
    """The copula (x^-theta + y^-theta - 1)^(-1/theta), for theta >= 0. It needs ``digits=``.

    Examples
    --------
    >>> Clayton(1).moment(1, 1, digits=12)
    0.289868133696
    """

    theta: Scalar
    _domain = NONNEGATIVE

    def _integral(self) -> Cubature:
        """Twice the half y = t x, which takes the singularity out of the corner (Duffy, 1982)."""
        a = self.theta
        weight = 2 * (1 + a) * _T**a * (1 + _T**a * (1 - _S**a)) ** (-2 - 1 / a)
        return Cubature(weight, _SQUARE, [_S, _S * _T], self)


@dataclass(frozen=True, repr=False)
class Frank(Copula):
    """Frank's copula, for any real theta. It needs ``digits=``.

    Examples
    --------
    >>> Frank(2).moment(1, 1, digits=12)
    0.276401013024
    """

    theta: Scalar
    _domain = REAL

    def _integral(self) -> Cubature:
        """Twice the half y = t x at |theta|, which puts the ridge on an edge."""
        a = abs(self.theta)
        u, v, w = (exp(-a * z) for z in (_S, _S * _T, 1))
        weight = 2 * a * (1 - w) * _S * u * v / (u * (1 - v) + (v - w)) ** 2
        return Cubature(weight, _SQUARE, [_S, _S * _T], self)

    def _moments(self, field: Field, order: int) -> MomentTable:
        """A change in the sign of theta takes y to 1 - y."""
        table = super()._moments(field, order)
        if not self._parameter.is_negative:
            return table
        return {
            (i, j): sum((-1) ** k * math.comb(j, k) * table[i, k] for k in range(j + 1)) if i else m
            for (i, j), m in table.items()
        }
