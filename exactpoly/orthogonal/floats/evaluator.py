"""Polynomials as functions on NumPy arrays, with their free parameters as keywords."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from typing import TypeVar

import numpy as np
import sympy
from flint import arb, arb_poly
from numpy.typing import ArrayLike

from exactpoly._stored import Reduced, Stored
from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.balls import LOCK, working_precision
from exactpoly.arithmetic.digits import Compute, Wanted, to_double
from exactpoly.arithmetic.doubles import Doubles, as_doubles
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.arithmetic.rounding import assessed
from exactpoly.arithmetic.symbolic import Field
from exactpoly.errors import ParameterError, PrecisionError
from exactpoly.measures.domains import admits
from exactpoly.measures.measure import Measure, held
from exactpoly.orthogonal.core.basis import Basis
from exactpoly.orthogonal.floats.recurrence import FloatRecurrence
from exactpoly.runtime.errstate import default_errstate

R = TypeVar("R")

#: Values in floats are promised to this many digits of their local size.
PROMISED_DIGITS = 11
_KEPT_PARAMETER_SETS = 32
_POINTS_AT_ONCE = 128
_TRY_ORTHONORMAL = 'Try normalization="orthonormal", or call'
#: A double this many roundings from a point of a discrete support stands for that point.
_SNAP = 4 * 2.0**-52


@default_errstate
class Evaluator(Stored):
    """What `Polynomials.lambdify` returns: call it as ``f(x, **parameters)``."""

    def __init__(self, basis: Basis, n: int, normalization: str, every: bool) -> None:
        self._basis, self._n = basis, n
        self._normalization, self._every = normalization, every
        with LOCK:
            self._symbols = sorted(
                basis.measure.symbols(basis.require(n, normalization) - 1), key=str
            )
        self._ready: dict[tuple[sympy.Expr, ...], Callable[[Doubles], Doubles]] = {}
        if not self._symbols:
            self._recurrence({})  # An impossible request fails here, not at the first call.

    def __call__(self, x: ArrayLike | None = None, /, **parameters: Scalar) -> Doubles:
        points = as_doubles(parameters.pop("x", None) if x is None else x, "the points x")
        with assessed(PROMISED_DIGITS):
            return self._recurrence(parameters)(points)[()]

    def _recurrence(self, parameters: Mapping[str, object]) -> Callable[[Doubles], Doubles]:
        values = parameter_values(self._symbols, parameters, self._basis.measure)
        return remembered(self._ready, values, self._function)

    def _function(self, values: dict[sympy.Symbol, sympy.Expr]) -> Callable[[Doubles], Doubles]:
        basis, n = self._basis.at(values) if values else self._basis, self._n
        basis.require(n, self._normalization)
        if not basis.has_recurrence(n):
            degrees = range(0 if self._every else n, n + 1)
            rows = [_from_coefficients(basis, k, self._normalization) for k in degrees]
            return lambda x: np.stack([f(x) for f in rows], -1) if self._every else rows[0](x)
        factors = basis.factors(n, self._normalization, basis.measure.most_digits() or 17)
        smaller = "Call" if self._normalization == "orthonormal" else _TRY_ORTHONORMAL
        rounding = Rounding(basis, n, self._normalization, factors)
        return partial(rounding.recurrence(f"{smaller} P(n, x) on that number."), every=self._every)

    def __reduce__(self) -> Reduced:
        return self._reduced(self._basis, self._n, self._normalization, self._every)

    def __repr__(self) -> str:
        arguments = ", ".join(["x", *(f"{s}=..." for s in self._symbols)])
        return f"<function ({arguments}): degree {self._n} of {self._basis.measure}>"


@cache
def every_degree(law: Measure, n: int) -> Evaluator:
    """The orthonormal polynomials to degree n, for a law that is asked for again and again."""
    return Evaluator(Basis(held(law)), n, "orthonormal", every=True)


def remembered(
    known: dict[tuple[sympy.Expr, ...], R],
    values: dict[sympy.Symbol, sympy.Expr],
    make: Callable[[dict[sympy.Symbol, sympy.Expr]], R],
) -> R:
    """What ``make`` gives at these parameters. A few sets of them are kept."""
    if (ready := known.get(key := tuple(values.values()))) is None:
        with LOCK, assessed(PROMISED_DIGITS):
            ready = make(values)
        if len(known) >= _KEPT_PARAMETER_SETS:
            known.clear()
        known[key] = ready
    return ready


def parameter_values(
    symbols: list[sympy.Symbol], given: Mapping[str, object], owner: object
) -> dict[sympy.Symbol, sympy.Expr]:
    """A number for each symbol, from keywords that match their names."""
    names = [s.name for s in symbols]
    if set(given) != set(names):
        wanted = f"a keyword for each of {', '.join(names)}" if names else "no keywords"
        raise ParameterError(f"{owner} takes {wanted}, and got {', '.join(given) or 'none'}.")
    values = {s: inputs.exact(given[s.name], f"the parameter {s}") for s in symbols}
    for symbol, value in values.items():
        if not value.is_number:
            raise ParameterError(f"The parameter {symbol} needs a number, not {value}.")
        # A formula may have been simplified under the symbol's assumptions.
        if not admits(symbol, value):
            raise ParameterError(f"{symbol} = {value} is against the assumptions of that symbol.")
    return values


def _from_coefficients(basis: Basis, n: int, normalization: str) -> Callable[[Doubles], Doubles]:
    """Point by point in balls, with bits to spare for the cancellation between powers."""
    row = basis.coefficients(basis.engine.field, n, normalization, False)

    def values(x: Doubles) -> Doubles:
        with working_precision(256 + 16 * n) as field:
            poly = arb_poly([basis.engine.field.to_ball(c, field) for c in row])
            doubles = [t if math.isnan(t) else to_double(poly(arb(t))) for t in x.ravel().tolist()]
        if np.isinf(doubles).any():
            raise PrecisionError("A value of the polynomial does not fit a float.")
        return np.reshape(doubles, x.shape)

    return values


class Rounding:
    """The bridge from balls to doubles, for polynomials without free parameters."""

    def __init__(self, basis: Basis, n: int, normalization: str, factors: list[arb]) -> None:
        self._of, self._n, self._factors = basis, n, factors
        self._count = basis.require(n, normalization)
        self._digits = basis.measure.most_digits() or 17

    def _certified(self, compute: Compute) -> list[arb]:
        return self._of.certify(compute, self._count, self._digits, relative=False).balls

    def recurrence(self, advice: str) -> FloatRecurrence:
        """``advice`` is for a value that overflows."""
        n, of = self._n, self._of
        if not n:
            centre = 0.0
        else:
            centre = float(self._certified(lambda f: of.wanted_sequence(f, self._count)[1:2])[0])
        if not math.isfinite(centre):
            raise PrecisionError(f"The mean of {of.measure} does not fit a float.")
        origin = sympy.Rational(centre)

        def compute(field: Field) -> list[Wanted]:
            wanted = of.wanted_sequence(field, self._count)
            offsets = [Wanted(w.value - field(origin), w.size) for w in wanted[1 : 2 * n : 2]]
            return [*offsets, *wanted[2 : 2 * n : 2]]

        balls = self._certified(compute)
        # Where the coefficients are themselves only floats, more precision has nothing to add.
        precise = None if of.measure.most_digits() else self._precise
        with working_precision(128):
            return FloatRecurrence(centre, balls[:n], balls[n:], self._factors, precise, advice)

    def _precise(self, x: Doubles, every: bool) -> Doubles:
        first = 0 if every else self._n
        factors = self._factors[first:]
        rows: list[list[float]] = []
        for points in self._batches(x):

            def compute(field: Field, points: list[sympy.Expr] = points) -> list[Wanted]:
                values = self._of.wanted_values(field, points, self._n)
                return [w for row in values for w in row[first:]]

            balls = iter(self._certified(compute))
            with working_precision(128):
                rows += [[float(next(balls) * factor) for factor in factors] for _ in points]
        return np.array(rows)

    def _batches(self, x: Doubles) -> Iterator[list[sympy.Expr]]:
        for start in range(0, len(x), _POINTS_AT_ONCE):
            yield [self._meant(float(value)) for value in x[start : start + _POINTS_AT_ONCE]]

    def _meant(self, value: float) -> sympy.Expr:
        """No double is 1/10, and beside a point of the support that difference is everything."""
        point = sympy.Rational(value)
        near = abs(point) * sympy.Rational(_SNAP)
        atoms = self._of.measure.atoms(point - near, point + near)
        return min(atoms, key=lambda atom: abs(float(atom) - value), default=point)
