"""A joint basis on NumPy arrays: its recurrence in floats, and balls where that is not enough.

Unlike the recurrence in one variable, this one amplifies rounding errors as the degree rises. So it
is run twice, the second time with disturbed numbers, and a point where the two part is done again.
"""

from __future__ import annotations

import numpy as np
import sympy
from flint import arb
from numpy.typing import ArrayLike

from exactpoly._stored import Reduced, Stored
from exactpoly.arithmetic.balls import LOCK, working_precision
from exactpoly.arithmetic.digits import bits_for, to_double
from exactpoly.arithmetic.doubles import Doubles, as_doubles
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.errors import InputError, PrecisionError
from exactpoly.orthogonal.floats.evaluator import parameter_values, remembered
from exactpoly.orthogonal.joint.engine import JointEngine
from exactpoly.orthogonal.joint.float_recurrence import Scheme, gaps, in_balls, local_sizes
from exactpoly.runtime.errstate import default_errstate

#: The disturbance is a few roundoffs, and the gap that it may open is this fraction of the local
#: size.
_NUDGE, _GAP = 2.0**-50, 2e-12
_AT_ONCE = 4096


@default_errstate
class JointEvaluator(Stored):
    """What `JointPolynomials.lambdify` returns: call it as ``f(x, y, **parameters)``."""

    def __init__(self, engine: JointEngine, n: int, kind: str, every: bool) -> None:
        self._engine, self._n, self._kind, self._every = engine, n, kind, every
        self._symbols = sorted(engine.measure.symbols(2 * n), key=str)
        self._ready: dict[tuple[sympy.Expr, ...], tuple[JointEngine, Scheme]] = {}
        if not self._symbols:
            self._prepared({})  # An impossible request fails here, not at the first call.

    def _prepared(self, parameters: dict[str, Scalar]) -> tuple[JointEngine, Scheme]:
        values = parameter_values(self._symbols, parameters, self._engine.measure)
        return remembered(self._ready, values, self._in_floats)

    def _in_floats(self, values: dict[sympy.Symbol, sympy.Expr]) -> tuple[JointEngine, Scheme]:
        engine = JointEngine(self._engine.measure.substituted(values)) if values else self._engine
        return engine, in_balls(engine, self._n, self._kind, 17, 53).mapped(to_double)

    def __call__(self, /, *points: ArrayLike, **parameters: Scalar) -> Doubles:
        measure = self._engine.measure
        if len(points) != measure.dimension():
            raise InputError(
                f"{measure} takes an array for each of its {measure.dimension()} variables."
            )
        arrays = [as_doubles(p, "the points") for p in points]
        try:
            stacked = np.array(np.broadcast_arrays(*arrays))
        except ValueError:
            raise InputError("The arrays of the variables have shapes that do not match.") from None
        x, (engine, scheme) = stacked.reshape(len(arrays), -1), self._prepared(parameters)
        kept = [i for i, key in enumerate(scheme.keys) if self._every or sum(key) == self._n]
        result, doubtful = np.empty((x.shape[1], len(kept))), np.zeros(x.shape[1], dtype=bool)
        for start in range(0, x.shape[1], _AT_ONCE):
            values, gap = gaps(scheme, x[:, (some := slice(start, start + _AT_ONCE))], _NUDGE)
            result[some], doubtful[some] = values[kept].T, ~(gap <= _GAP)
        if (doubtful := doubtful & ~np.isnan(x).any(axis=0)).any():
            distinct, places = np.unique(x[:, doubtful], axis=1, return_inverse=True)
            result[doubtful] = self._slowly(engine, scheme, distinct)[kept].T[places.ravel()]
        return result.reshape(*stacked.shape[1:], len(kept))

    def _slowly(self, engine: JointEngine, rough: Scheme, x: Doubles) -> Doubles:
        """A float means the decimal that was typed: no double is on a support point such as 0.1."""
        for digits in (25, 50, 100, 400):
            with LOCK:
                scheme = in_balls(engine, self._n, self._kind, digits)
                with working_precision(bits_for(digits) + 32):
                    points = [
                        np.array([arb(repr(v)) for v in row], dtype=object) for row in x.tolist()
                    ]
                    balls = np.array(scheme.values(points))
            values = np.frompyfunc(to_double, 1, 1)(balls).astype(float)
            radii = np.frompyfunc(lambda ball: float(ball.rad()), 1, 1)(balls).astype(float)
            with np.errstate(all="ignore"):
                if not np.isfinite(values).all():
                    break
                if (radii <= 1e-13 * local_sizes(rough, values)).all():
                    return values
        raise PrecisionError(
            f"Degree {self._n} of {engine.measure} is beyond floats at these points."
        )

    def __reduce__(self) -> Reduced:
        return self._reduced(self._engine, self._n, self._kind, self._every)

    def __repr__(self) -> str:
        measure = self._engine.measure
        arguments = ", ".join([*map(str, measure.variables), *(f"{s}=..." for s in self._symbols)])
        return f"<function ({arguments}): degree {self._n} of {measure}>"


def float_scheme(evaluator: JointEvaluator) -> Scheme:
    """The recurrence in floats, of a measure without symbols."""
    return evaluator._prepared({})[1]
