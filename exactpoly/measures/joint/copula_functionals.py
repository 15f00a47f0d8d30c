"""Each copula's moments, and for tests of fit its score and conditional quantiles (Nelsen 2006)."""

import importlib
import math
from functools import cached_property
from types import ModuleType
from typing import ClassVar

import numpy as np
import sympy
from flint import fmpq
from sympy import Expr, S, exp, oo

from exactpoly.arithmetic.balls import BallField
from exactpoly.arithmetic.doubles import Doubles
from exactpoly.arithmetic.symbolic import Condition, Field
from exactpoly.measures.domains import NONNEGATIVE, REAL, Domain, less
from exactpoly.measures.joint.cubature import Cubature, NormalCubature
from exactpoly.measures.joint.functional import JointFunctional, MomentTable, up_to

_S, _T = sympy.symbols("s t", real=True, cls=sympy.Dummy)
_SQUARE = (_S, S.Zero, S.One), (_T, S.Zero, S.One)


def _special() -> ModuleType:
    """SciPy takes long to import, and only the tests of fit need it."""
    return importlib.import_module("scipy.special")


def _within_one(description: str, or_equal: bool) -> Domain:
    return Domain(
        description,
        lambda v: [less(-S.One, v, or_equal=or_equal), less(v, S.One, or_equal=or_equal)],
    )


class Copula(JointFunctional):
    """It has one parameter, and at 0 it is independence."""

    domain: ClassVar[Domain]
    #: The range in which an estimate of the parameter is sought.
    search_range: ClassVar[tuple[float, float]]

    def __post_init__(self) -> None:
        self.store(
            **{k: self.domain.parameter(v, k, self.name) for k, v in self.arguments().items()}
        )

    @property
    def parameter(self) -> Expr:
        return next(iter(self.arguments().values()))

    def _integral(self) -> Cubature:
        """Over the square or over its half: the moments are made symmetric."""
        raise NotImplementedError

    @staticmethod
    def score(u: Doubles, v: Doubles, theta: Doubles) -> Doubles:
        """The derivative of the log-density in the parameter, in floats."""
        raise NotImplementedError

    @staticmethod
    def quantile(u: Doubles, w: Doubles, theta: Doubles) -> Doubles:
        """The quantile w of the second variable, given that the first is u."""
        raise NotImplementedError

    @cached_property
    def _cubature(self) -> Cubature:
        return self._integral()

    def dimension(self) -> int:
        return 2

    def raw_conditions(self, order: int) -> list[Condition]:
        return self.domain.conditions(self.parameter)

    def needs_cubature(self, order: int) -> bool:
        return bool(self.parameter != 0)

    def moments(self, field: Field, order: int) -> MomentTable:
        table: MomentTable = {(i, j): field(fmpq(1, (i + 1) * (j + 1))) for i, j in up_to(2, order)}
        if self.parameter == 0 or order < 2:
            return table
        if not isinstance(field, BallField):
            raise self.no_closed_form()
        half = self._cubature(field, order)
        return {
            (i, j): (half[i, j] + half[j, i]) / 2 if i * j else m for (i, j), m in table.items()
        }


class FGMFunctional(Copula):
    beta: Expr
    domain = _within_one("from -1 to 1", True)
    search_range = -1, 1

    @staticmethod
    def score(u: Doubles, v: Doubles, theta: Doubles) -> Doubles:
        g = (1 - 2 * u) * (1 - 2 * v)
        return g / (1 + theta * g)

    @staticmethod
    def quantile(u: Doubles, w: Doubles, theta: Doubles) -> Doubles:
        a = theta * (1 - 2 * u)
        return 2 * w / (1 + a + np.sqrt((1 - a) ** 2 + 4 * a * (1 - w)))

    def needs_cubature(self, order: int) -> bool:
        return False

    def moments(self, field: Field, order: int) -> MomentTable:
        beta = field(self.beta)
        return {
            (i, j): (1 + beta * i * j / ((i + 2) * (j + 2))) / ((i + 1) * (j + 1))
            for i, j in up_to(2, order)
        }


class GaussianCopulaFunctional(Copula):
    rho: Expr
    domain = _within_one("strictly between -1 and 1", False)
    search_range = -0.999, 0.999

    @staticmethod
    def score(u: Doubles, v: Doubles, theta: Doubles) -> Doubles:
        s, t, gap = _special().ndtri(u), _special().ndtri(v), 1 - theta**2
        return (theta * gap + (s - theta * t) * (t - theta * s)) / gap**2

    @staticmethod
    def quantile(u: Doubles, w: Doubles, theta: Doubles) -> Doubles:
        return _special().ndtr(
            theta * _special().ndtri(u) + np.sqrt(1 - theta**2) * _special().ndtri(w)
        )

    def _integral(self) -> Cubature:
        """In two independent normal variables, where there is no ridge."""
        normal = _S, self.rho * _S + sympy.sqrt(1 - self.rho**2) * _T
        uniform = [(1 + sympy.erf(z / sympy.sqrt(2))) / 2 for z in normal]
        weight = exp(-(_S**2) / 2) * exp(-(_T**2) / 2) / (2 * sympy.pi)
        return NormalCubature(weight, ((_S, -oo, oo), (_T, -oo, oo)), uniform, self)


class ClaytonFunctional(Copula):
    theta: Expr
    domain = NONNEGATIVE
    search_range = 0, 100

    @staticmethod
    def score(u: Doubles, v: Doubles, theta: Doubles) -> Doubles:
        s, t, a = -np.log(u), -np.log(v), np.where(theta < 1e-8, 1, theta)
        top, low = a * np.maximum(s, t), a * np.minimum(s, t)
        log = top + np.log1p(-np.exp(low - top) * np.expm1(-low))
        slope = s * np.exp(a * s - log) + t * np.exp(a * t - log)
        score = 1 / (1 + a) + s + t + log / a**2 - (2 + 1 / a) * slope
        return np.where(theta < 1e-8, (1 - s) * (1 - t), score)

    @staticmethod
    def quantile(u: Doubles, w: Doubles, theta: Doubles) -> Doubles:
        a = np.maximum(theta, 1e-100)
        log = np.log(np.expm1(-a / (1 + a) * np.log(w))) - a * np.log(u)
        return np.exp(-np.logaddexp(0, log) / a)

    def _integral(self) -> Cubature:
        """Twice the half y = t x, which takes the singularity out of the corner (Duffy, 1982)."""
        a = self.theta
        weight = 2 * (1 + a) * _T**a * (1 + _T**a * (1 - _S**a)) ** (-2 - 1 / a)
        return Cubature(weight, _SQUARE, [_S, _S * _T], self)


class FrankFunctional(Copula):
    theta: Expr
    domain = REAL
    search_range = -100, 100

    @staticmethod
    def score(u: Doubles, v: Doubles, theta: Doubles) -> Doubles:
        """The density is exprel(-theta) exp(-theta (u + v))/(first + second)^2."""
        first = np.exp(-theta * u) * v * _special().exprel(-theta * v)
        second = np.exp(-theta * v) * (1 - v) * _special().exprel(-theta * (1 - v))
        slope = first * (u + v * _log_slope(-theta * v))
        slope += second * (v + (1 - v) * _log_slope(-theta * (1 - v)))
        return 2 * slope / (first + second) - u - v - _log_slope(-theta)

    @staticmethod
    def quantile(u: Doubles, w: Doubles, theta: Doubles) -> Doubles:
        a = np.where(theta == 0, 1e-100, theta)
        near, odds = a.clip(-1, 1), np.log1p(-w) - np.log(w) - a * u
        weak = np.log1p(np.expm1(-near) * _special().expit(-odds))
        log = np.where(abs(a) < 1, weak, np.logaddexp(-a, odds) - np.logaddexp(0, odds))
        return -log / a

    def _integral(self) -> Cubature:
        """Twice the half y = t x at |theta|, which puts the ridge on an edge."""
        a = abs(self.theta)
        u, v, w = (exp(-a * z) for z in (_S, _S * _T, 1))
        weight = 2 * a * (1 - w) * _S * u * v / (u * (1 - v) + (v - w)) ** 2
        return Cubature(weight, _SQUARE, [_S, _S * _T], self)

    def moments(self, field: Field, order: int) -> MomentTable:
        """A change in the sign of theta takes y to 1 - y."""
        table = super().moments(field, order)
        if not self.parameter.is_negative:
            return table
        return {
            (i, j): sum((-1) ** k * math.comb(j, k) * table[i, k] for k in range(j + 1)) if i else m
            for (i, j), m in table.items()
        }


def _log_slope(z: Doubles) -> Doubles:
    """The derivative of log exprel."""
    far = np.where(abs(z) < 0.03, 1, z)
    return np.where(
        abs(z) < 0.03, 1 / 2 + z / 12 - z**3 / 720 + z**5 / 30240, -1 / np.expm1(-far) - 1 / far
    )
