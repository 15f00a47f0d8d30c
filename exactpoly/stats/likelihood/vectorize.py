"""SymPy formulas on NumPy arrays, and the logarithm of a density in a form that cannot overflow.

SymPy's ``lambdify`` writes and executes source text, and its result does not pickle.
"""

import functools
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import scipy.special
import sympy
from flint import arb
from numpy.typing import NDArray
from sympy import Expr

from exactpoly.arithmetic import special_functions
from exactpoly.arithmetic.balls import working_precision
from exactpoly.arithmetic.doubles import Doubles
from exactpoly.arithmetic.symbolic.special_values import IN_GAMMAS
from exactpoly.errors import InputError

#: A number or an array: of floats, of truth values or, in `high_precision`, of balls.
Operand: TypeAlias = NDArray[Any] | float | arb

EPSILON = 2.0**-53
_BALL_BITS = 128
_LEAST_BITS = 45
#: Rounding errors are simulated at this multiple of their size, so that they are not rounded away.
_MAGNIFIED = 64
_PERTURBATIONS = 1 + _MAGNIFIED * EPSILON * np.random.default_rng(0).normal(size=(101, 16))


class logabs(sympy.Function):
    def fdiff(self, argindex: int = 1) -> Expr:
        return 1 / self.args[0]


class absolute(sympy.Function):
    """SymPy's own has no plain derivative unless it can show its argument to be real."""

    def fdiff(self, argindex: int = 1) -> Expr:
        return signum(self.args[0])


class signum(sympy.Function):
    def fdiff(self, argindex: int = 1) -> Expr:
        return sympy.S.Zero


class factor_sign(sympy.Function):
    """-1 where the argument is negative, and else 1, also where it has overflowed to NaN."""


class gammasgn(sympy.Function):
    """The sign of the gamma function, and 1 at its poles."""


class logsum(sympy.Function):
    """The logarithm of a sum, from those of its terms."""

    def fdiff(self, argindex: int = 1) -> Expr:
        return sympy.exp(self.args[argindex - 1] - self, evaluate=False)


class ive(sympy.Function):
    """The Bessel function I times exp(-z)."""

    def fdiff(self, argindex: int = 2) -> Expr:
        order, z = self.args
        return ive(order + 1, z) + (order / z - 1) * self if argindex == 2 else super().fdiff(1)


def _polygamma(order: float, z: Operand) -> Operand:
    return scipy.special.polygamma(int(order), z) if order else scipy.special.digamma(z)


def _power(base: Operand, exponent: Operand) -> Operand:
    """NumPy is quick only for the exponents that it knows."""
    if isinstance(exponent, float) and exponent in (-4, -3, -2, 3, 4):
        square = base * base
        value = square * base if abs(exponent) == 3 else square**2 if abs(exponent) == 4 else square
        return value if exponent > 0 else 1 / value
    return np.asarray(base) ** exponent


def branches(*parts: Operand) -> Operand:
    """A Piecewise, from its values and conditions in turn."""
    value: Operand = np.nan
    for branch, holds in zip(parts[-2::-2], parts[::-2], strict=True):
        value = np.where(holds, branch, value)[()]
    return value


def _folded(join: Callable[[Operand, Operand], Operand], *parts: Operand) -> Operand:
    """The small arrays first, which saves passes over the large ones."""
    return functools.reduce(join, sorted(parts, key=np.size))


def _through_balls(function: Callable[..., arb], *arguments: Operand) -> Operand:
    """For a function that SciPy lacks. It is slow."""

    def rounded(*values: float) -> float:
        ball = function(*map(arb, values))
        return float(ball) if ball.is_zero() or ball.rel_accuracy_bits() > _LEAST_BITS else np.nan

    with working_precision(_BALL_BITS):
        return np.vectorize(rounded, otypes=[float])(*arguments)


def _expint(order: Operand, z: Operand) -> Operand:
    if isinstance(order, float) and order.is_integer() and order >= 0:
        return scipy.special.expn(int(order), z)
    return _through_balls(arb.expint, z, order)


def _in_floats(row: special_functions.Function) -> Callable[..., Operand]:
    if not row.floats:
        return functools.partial(_through_balls, row.ball)
    return getattr(np, row.floats, None) or getattr(scipy.special, row.floats)


_JOINED = {
    "Add": np.add,
    "Mul": np.multiply,
    "And": np.logical_and,
    "Or": np.logical_or,
    "Max": np.maximum,
    "Min": np.minimum,
    "logsum": np.logaddexp,
}
FUNCTIONS: dict[str, Callable[..., Operand]] = {
    **{name: _in_floats(row) for name, row in special_functions.FUNCTIONS.items()},
    **{name: functools.partial(_folded, join) for name, join in _JOINED.items()},
    "absolute": np.abs,
    "signum": np.sign,
    "factor_sign": lambda z: np.where(z < 0, -1.0, 1.0),
    "gammasgn": lambda z: np.where(scipy.special.gammasgn(z) < 0, -1.0, 1.0),
    "ive": scipy.special.ive,
    "polygamma": _polygamma,
    "expint": _expint,
    "Pow": _power,
    **{"StrictLessThan": operator.lt, "LessThan": operator.le, "Equality": operator.eq},
    **{"StrictGreaterThan": operator.gt, "GreaterThan": operator.ge, "Unequality": operator.ne},
    **{"Piecewise": branches, "Not": np.logical_not},
}
_REWRITTEN: dict[type, Any] = {
    logabs: lambda z: sympy.log(sympy.Abs(z, evaluate=False), evaluate=False),
    sympy.sech: lambda z: 1 / sympy.cosh(z),
    sympy.DiracDelta: lambda *_: sympy.S.Zero,
    **IN_GAMMAS,
}


class Formulas:
    """Several formulas, with what they share computed once. Where one has no value it is NaN."""

    def __init__(self, formulas: Sequence[sympy.Basic], symbols: Sequence[sympy.Symbol]) -> None:
        self._start: list[Operand] = [None] * len(symbols)
        self._steps: list[tuple[int, str, list[int]]] = []
        places = {symbol: i for i, symbol in enumerate(symbols)}
        self._results = [self._place(formula, places) for formula in formulas]
        # An array is let go after its last use, so that the next one finds its memory in the cache.
        last = {i: place for place, _, inputs in self._steps for i in inputs}
        self._spent = {
            place: [i for i in inputs if last[i] == place and i not in self._results]
            for place, _, inputs in self._steps
        }

    def _place(self, expr: sympy.Basic, places: dict[sympy.Basic, int]) -> int:
        if expr in places:
            return places[expr]
        if expr.func in _REWRITTEN and not expr.is_number:
            return places.setdefault(expr, self._place(_REWRITTEN[expr.func](*expr.args), places))
        if isinstance(expr, sympy.exp) and (root := sympy.exp(expr.exp / 2)) in places:
            return places.setdefault(expr, self._place(sympy.Pow(root, 2, evaluate=False), places))
        value: float | Expr | None = None
        if expr in (sympy.true, sympy.false):
            value = bool(expr)
        elif isinstance(expr, Expr) and expr.is_number:
            value = self._constant(expr)
        elif (name := type(expr).__name__) not in FUNCTIONS:
            raise InputError(f"A test cannot be computed for a formula that holds {name}.")
        else:
            parts = sympy.flatten(expr.args, 1) if name == "Piecewise" else expr.args
            inputs = [self._place(part, places) for part in parts]
            self._steps.append((len(self._start), name, inputs))
        self._start.append(value)
        return places.setdefault(expr, len(self._start) - 1)

    def _constant(self, number: Expr) -> float | Expr:
        value = in_sympy(number).evalf(20)
        return float(value) if value.is_extended_real else np.nan

    def __call__(self, *arguments: Operand | None) -> list[Any]:
        return self._run(arguments, self._start, FUNCTIONS)

    def _run(
        self,
        arguments: Sequence[Operand | None],
        constants: Sequence[Operand | None],
        functions: Mapping[str, Callable[..., Operand]],
        rounded: Callable[[int, Operand], Operand] | None = None,
    ) -> list[Any]:
        values = [*arguments, *constants[len(arguments) :]]
        with np.errstate(all="ignore"):
            for place, name, inputs in self._steps:
                value = functions[name](*[values[i] for i in inputs])
                values[place] = value if rounded is None else rounded(place, value)
                for i in self._spent[place]:
                    values[i] = None
        return [values[place] for place in self._results]

    def rounding_errors(
        self, x: Doubles, parameters: Sequence[Doubles], *, integers: bool
    ) -> list[Doubles]:
        """By formula and row, the largest error over a few columns of x.

        The parameters and every intermediate result are perturbed at random, differently in each
        column (the CESTAC method of Vignes, 1993). With ``integers``, small integers stay exact.
        """

        def perturbed(place: int, value: Operand) -> Operand:
            if np.result_type(value) == np.bool_:
                return value
            moved = value * _PERTURBATIONS[place % len(_PERTURBATIONS), : x.shape[1]]
            if not integers:
                return moved
            return np.where((value == np.round(value)) & (np.abs(value) < 2**31), value, moved)

        with np.errstate(all="ignore"):
            moved = [x, *(perturbed(i, column) for i, column in enumerate(parameters, 1))]
            noisy = self._run(moved, self._start, FUNCTIONS, perturbed)
            gaps = [np.abs(u - v) + 0 * x for u, v in zip(self(x, *parameters), noisy, strict=True)]
        return [np.fmax.reduce(gap, axis=1, initial=0) / _MAGNIFIED for gap in gaps]


def _exponential(log: Expr) -> Expr:
    return sympy.piecewise_fold(sympy.exp(log))


def in_sympy(expr: Expr) -> Expr:
    """Without the functions of this module."""
    expr = expr.replace(logsum, lambda *logs: sympy.log(sympy.Add(*map(_exponential, logs))))
    expr = expr.replace(absolute, sympy.Abs).replace(signum, sympy.sign)
    expr = expr.replace(logabs, lambda z: sympy.log(z if z.is_positive else sympy.Abs(z)))
    return expr.replace(ive, lambda order, z: sympy.besseli(order, z) * sympy.exp(-z))


def sign_of(expr: Expr) -> Expr:
    """What `logarithm` leaves out: 1, -1, or NaN for a fractional power of a negative number."""
    if expr.is_nonnegative or isinstance(expr, sympy.exp):
        return sympy.S.One
    if expr.is_number:
        return sympy.S.NegativeOne if expr.is_negative else sympy.S.One
    if isinstance(expr, sympy.Piecewise):
        return sympy.Piecewise(*((sign_of(value), holds) for value, holds in expr.args))
    if expr.is_Mul:
        return sympy.Mul(*map(sign_of, expr.args))
    if expr.is_Pow:
        base = sign_of(expr.base)
        return base if base == 1 else sympy.Pow(base, expr.exp, evaluate=False)
    if isinstance(expr, sympy.gamma):
        return gammasgn(expr.args[0])
    if expr.func in IN_GAMMAS:
        return sign_of(IN_GAMMAS[expr.func](*expr.args))
    if expr.is_Add:  # A sum that is 0 may round to either side.
        return factor_sign(expr + sympy.Add(*map(absolute, expr.args)) / 10**13)
    return factor_sign(expr)


def logarithm(expr: Expr, x: sympy.Symbol) -> Expr:
    if expr.has(sympy.Piecewise) and isinstance(
        folded := sympy.piecewise_fold(expr), sympy.Piecewise
    ):
        at = (
            (v.subs(x, c.rhs) if isinstance(c, sympy.Eq) and c.lhs == x else v, c)
            for v, c in folded.args
        )
        return sympy.Piecewise(*((logarithm(value, x), c) for value, c in at))
    if expr == 0:
        return -sympy.oo
    if expr.is_Mul:
        return sympy.Add(*(logarithm(factor, x) for factor in expr.args))
    if isinstance(expr, sympy.exp):
        return expr.args[0]
    if expr.is_Pow:
        return expr.exp * logarithm(expr.base, x)
    if isinstance(expr, sympy.gamma):
        return sympy.loggamma(expr.args[0], evaluate=False)
    if isinstance(expr, sympy.besseli):
        return logabs(ive(*expr.args)) + expr.args[1]
    if expr.func in IN_GAMMAS:
        return logarithm(IN_GAMMAS[expr.func](*expr.args), x)
    return sympy.log(abs(expr)) if expr.is_number else logabs(expr)
