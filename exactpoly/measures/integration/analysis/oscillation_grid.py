"""Points that keep pace with the oscillatory terms of a formula, as no fixed grid does."""

import sympy
from flint import arb
from sympy import Expr
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from exactpoly.arithmetic.enclosure import ball_function

#: A period has 16 steps, each of this much phase.
_STEPS, _TURN = 16, 0.39


def phases(expr: Expr, x: sympy.Symbol) -> set[Expr]:
    return {term.args[0] for term in expr.atoms(TrigonometricFunction) if term.has(x)}


class Periods:
    """Those of the fastest oscillation."""

    def __init__(self, expr: Expr, x: sympy.Symbol) -> None:
        self._speeds = [ball_function(phase.diff(x), x) for phase in phases(expr, x)]

    def _speed(self, t: arb) -> arb:
        values = [speed(t) for speed in self._speeds]
        return max(v.abs_upper() if v.is_finite() else arb.pos_inf() for v in values)

    def between(self, a: arb, b: arb) -> float:
        """How many there are, roughly."""
        return float(max(self._speed(a), self._speed(b)) * abs(b - a)) / (_STEPS * _TURN)

    def one(self, start: arb, end: arb) -> list[arb] | None:
        """Points over a period, or as far as the end. None where the frequency is infinite."""
        points, side = [start], 1 if end > start else -1
        while len(points) <= _STEPS and points[-1] != end:
            step, here = (1 + abs(start)) / 4, points[-1]
            # The speed is taken at both ends of the step, since it may start from rest.
            for reach in (0, 1):
                if not (speed := self._speed(here + side * reach * step)).is_finite():
                    return None
                step = _TURN / speed if speed * step > _TURN else step
            following = (here + side * step).mid()
            points.append(following if side * (end - following) > 0 else end)
        return points
