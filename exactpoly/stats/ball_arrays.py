"""The formulas of `arrays` on NumPy arrays of Arb's balls, at the precision in force."""

import operator
from collections.abc import Callable, Sequence
from functools import lru_cache, reduce
from typing import Any, TypeAlias

import numpy as np
from flint import arb, arb_mat, ctx
from numpy.typing import ArrayLike, NDArray
from sympy import Expr

from exactpoly.arithmetic.doubles import Doubles
from exactpoly.arithmetic.enclosure import enclose
from exactpoly.stats.arrays import ELEMENTARY, FUNCTIONS, Formulas, in_sympy

Balls: TypeAlias = NDArray[np.object_]


def as_balls(values: ArrayLike) -> Balls:
    return np.array([arb(value) for value in np.ravel(values).tolist()], dtype=object)


def midpoints(matrix: arb_mat) -> Doubles:
    return np.array(matrix.entries(), dtype=float).reshape(matrix.nrows(), matrix.ncols())


def whitening(gram: Sequence[Sequence[arb]], columns: Sequence[int]) -> tuple[arb_mat, list[int]]:
    """Gram-Schmidt on some of the functions that have this Gram matrix, by Cholesky's method.

    Returns the coefficients of the orthonormal functions as rows, and the columns that gave one. A
    column is passed over if the balls cannot show it to be independent of those before it.
    """
    factor: list[list[arb]] = []
    independent: list[int] = []
    for j in columns:
        row: list[arb] = []
        for i, other in zip(independent, factor, strict=True):
            row.append((gram[i][j] - sum(map(operator.mul, row, other))) / other[-1])
        pivot = gram[j][j] - sum(map(operator.mul, row, row))
        if pivot > 0:
            factor.append([*row, pivot.sqrt()])
            independent.append(j)
    coefficients = arb_mat(len(factor), len(gram))
    for j, column in enumerate(independent):
        inverse = [1 / factor[j][j]]
        for row in factor[j + 1 :]:
            inverse.append(-sum(map(operator.mul, row[j:], inverse)) / row[-1])
        for i, value in enumerate(inverse, j):
            coefficients[i, column] = value
    return coefficients, independent


def _elementwise(function: Callable[..., arb], arity: int = 1) -> np.ufunc:
    return np.frompyfunc(function, arity, 1)


def _log(z: arb) -> arb:
    return arb.neg_inf() if z.is_zero() else z.log()


def _log_abs_gamma(z: arb) -> arb:
    return z.lgamma() if z > 0 else -_log(abs(z.rgamma()))


def _polygamma(order: arb, z: arb) -> arb:
    """DLMF 25.11.12."""
    if order.is_zero():
        return z.digamma()
    return (-1) ** (order + 1) * (order + 1).gamma() * (order + 1).zeta(z)


def _power(base: Balls | arb, exponent: Balls | arb) -> Balls | arb:
    """Arb's power of a ball around zero is NaN."""
    if isinstance(exponent, arb) and exponent == 2:
        return base * base
    if isinstance(exponent, arb) and exponent == -1:
        return 1 / base
    return base**exponent


def _fold(join: Callable[[Any, Any], Any]) -> Callable[..., Balls | arb]:
    """Scalars first, which saves passes over the arrays."""
    return lambda *parts: reduce(join, sorted(parts, key=lambda part: type(part) is not arb))


def _branches(*parts: Any) -> Balls | arb:
    value: Any = arb.nan()
    for branch, holds in zip(parts[-2::-2], parts[::-2], strict=True):
        value = np.where(holds, branch, value)[()]
    return value


_exp = _elementwise(arb.exp)
_BALL_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **FUNCTIONS,
    **{name: _elementwise(getattr(arb, name)) for name in ELEMENTARY if name != "sign"},
    **{name: _elementwise(getattr(arb, name)) for name in ("erf", "erfc", "gamma")},
    **dict.fromkeys(("sign", "signum"), _elementwise(arb.sgn)),
    **dict.fromkeys(("Abs", "absolute"), abs),
    "Add": _fold(operator.add),
    "Mul": _fold(operator.mul),
    "Max": _fold(_elementwise(arb.max, 2)),
    "Min": _fold(_elementwise(arb.min, 2)),
    "Pow": _power,
    "log": _elementwise(_log),
    "logsum": lambda *logs: _elementwise(_log)(sum(map(_exp, logs))),
    "loggamma": _elementwise(_log_abs_gamma),
    "polygamma": _elementwise(_polygamma, 2),
    "ive": _elementwise(lambda order, z: z.bessel_i(order, scaled=True), 2),
    "besseli": _elementwise(lambda order, z: z.bessel_i(order), 2),
    "besselk": _elementwise(lambda order, z: z.bessel_k(order), 2),
    "Heaviside": _elementwise(lambda z, tie: tie if z.is_zero() else (z.sgn() + 1) / 2, 2),
    "Piecewise": _branches,
}


class BallFormulas(Formulas):
    """The arguments and the results are balls, or arrays of them."""

    def _constant(self, number: Expr) -> Expr:
        return in_sympy(number)

    def __call__(self, *arguments: Balls | arb) -> list[Any]:
        return self._run(arguments, _enclosed(tuple(self._start), ctx.prec), _BALL_FUNCTIONS)


@lru_cache(maxsize=256)
def _enclosed(constants: tuple[Expr | bool | None, ...], bits: int) -> list[arb | bool | None]:
    return [enclose(c) if isinstance(c, Expr) else c for c in constants]
