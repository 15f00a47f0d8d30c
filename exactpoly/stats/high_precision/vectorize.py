"""The formulas of `likelihood.vectorize` on arrays of Arb's balls, at the precision in force."""

import operator
from collections.abc import Callable, Sequence
from functools import lru_cache, reduce
from typing import Any, TypeAlias

import numpy as np
from flint import arb, arb_mat, ctx
from numpy.typing import ArrayLike, NDArray
from sympy import Expr

from exactpoly.arithmetic import special_functions
from exactpoly.arithmetic.doubles import Doubles
from exactpoly.arithmetic.enclosure import enclose
from exactpoly.stats.likelihood.vectorize import FUNCTIONS, Formulas, branches, in_sympy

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


def _elementwise(function: Callable[..., arb]) -> Callable[..., Balls | arb]:
    return lambda *arguments: np.frompyfunc(function, len(arguments), 1)(*arguments)


def _log(z: arb) -> arb:
    return arb.neg_inf() if z.is_zero() else z.log()


def _log_abs_gamma(z: arb) -> arb:
    return z.lgamma() if z > 0 else -_log(abs(z.rgamma()))


def _power(base: Balls | arb, exponent: Balls | arb) -> Balls | arb:
    """Arb's power of a ball around zero is NaN."""
    if isinstance(exponent, arb) and exponent == 2:
        return base * base
    if isinstance(exponent, arb) and exponent == -1:
        return 1 / base
    return base**exponent


def _fold(join: Callable[[Balls | arb, Balls | arb], Balls | arb]) -> Callable[..., Balls | arb]:
    """Scalars first, which saves passes over the arrays."""
    return lambda *parts: reduce(join, sorted(parts, key=lambda part: type(part) is not arb))


_exp = _elementwise(arb.exp)
_BALL_FUNCTIONS: dict[str, Callable[..., Balls | arb]] = {
    **FUNCTIONS,
    **{name: _elementwise(row.ball) for name, row in special_functions.FUNCTIONS.items()},
    "signum": _elementwise(arb.sgn),
    "absolute": abs,
    "Add": _fold(operator.add),
    "Mul": _fold(operator.mul),
    "Pow": _power,
    "log": _elementwise(_log),
    "logsum": lambda *logs: _elementwise(_log)(sum(map(_exp, logs))),
    "loggamma": _elementwise(_log_abs_gamma),
    "ive": _elementwise(lambda order, z: z.bessel_i(order, scaled=True)),
    "Piecewise": lambda *parts: branches(*parts, arb.nan(), True),
}


class BallFormulas(Formulas):
    """The arguments and the results are balls, or arrays of them."""

    def _constant(self, number: Expr) -> Expr:
        return in_sympy(number)

    def __call__(self, *arguments: Balls | arb) -> list[Balls | arb]:
        return self._run(
            arguments, _enclosed(tuple[Any, ...](self._start), ctx.prec), _BALL_FUNCTIONS
        )


@lru_cache(maxsize=256)
def _enclosed(constants: tuple[Expr | bool | None, ...], bits: int) -> list[arb | bool | None]:
    return [enclose(c) if isinstance(c, Expr) else c for c in constants]
