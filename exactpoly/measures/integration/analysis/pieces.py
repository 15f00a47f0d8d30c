"""A formula with kinks, jumps and singular points, cut into pieces that are smooth inside."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import sympy
from sympy import Expr, S, oo
from sympy.core.relational import Relational

from exactpoly.arithmetic.symbolic import Condition
from exactpoly.arithmetic.symbolic.safe_factor import factorised
from exactpoly.errors import ClosedFormError, InputError, MeasureError
from exactpoly.measures.conditions import open_conditions
from exactpoly.measures.domains import less, sign
from exactpoly.measures.integration.analysis.breakpoints import SignChart, sign_chart

_SWITCHES = (Relational, sympy.Abs, sympy.sign, sympy.Heaviside, sympy.floor)
_MOST_STEPS = 1000


class Piece(NamedTuple):
    expr: Expr
    lo: Expr
    hi: Expr

    def at(self, values: Mapping[sympy.Symbol, Expr]) -> "Piece":
        return Piece(*(part.xreplace(values) for part in self))


class Splitting:
    """Where parameters hide whether a kink lies inside the range, it is taken to, and
    ``conditions`` says so."""

    def __init__(self, expr: Expr, x: sympy.Symbol, lo: Expr, hi: Expr) -> None:
        self._x, self._conditions = x, [less(lo, hi)]
        self._cuts, self._formulas = [lo, hi], [_in_switches(expr, x)]
        index = 0
        while index < len(self._formulas):
            switch = self._innermost(self._formulas[index])
            if switch is None:
                index += 1
            else:
                self._resolve(index, switch)

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return open_conditions(self._conditions)

    @property
    def pieces(self) -> list[Piece]:
        return [
            Piece(f, *ends) for f, ends in zip(self._formulas, pairwise(self._cuts), strict=True)
        ]

    def _innermost(self, expr: Expr) -> Expr | None:
        def switches(part: sympy.Basic) -> list[Expr]:
            return [s for s in part.atoms(*_SWITCHES) if s.has(self._x)]

        ready = [s for s in switches(expr) if not any(map(switches, s.args))]
        # Conditions first: a branch need not even be real where it does not apply.
        return min(ready, key=lambda s: (not s.is_Relational, str(s)), default=None)

    def _resolve(self, index: int, switch: Expr) -> None:
        """Cut one piece at one zero of the switch, or, if it has none left, set the switch."""
        g = switch.lhs - switch.rhs if switch.is_Relational else switch.args[0]
        if isinstance(switch, sympy.floor):
            value = self._steps(g, *self._cuts[index : index + 2])
        elif (side := self._sign(g, index)) is None:
            return
        elif switch.is_Relational:
            value = switch.func(side, 0)
        else:
            value = side * g if isinstance(switch, sympy.Abs) else switch.func(side)
        self._formulas[index] = self._formulas[index].xreplace({switch: value})

    def _steps(self, g: Expr, lo: Expr, hi: Expr) -> Expr:
        ends = [sympy.floor(g.xreplace({self._x: end})) for end in (lo, hi)]
        is_regular = not g.diff(self._x).has(self._x) and all(e.is_Integer for e in ends)
        if not is_regular or abs(ends[0] - ends[1]) > _MOST_STEPS:
            raise InputError(
                f"The integer part of {g} needs a linear argument and a numeric range of at most "
                f"{_MOST_STEPS} steps."
            )
        return min(ends) + sum(sympy.Heaviside(g - j - 1) for j in range(min(ends), max(ends)))

    def _sign(self, g: Expr, index: int) -> int | None:
        """The sign of ``g`` on a piece; None if the piece had to be cut first."""
        result = 1
        for factor, power in signed_factors(g, self._x):
            chart = self._chart(factor, index)
            sides = []
            for zero in chart.zeros:
                if (side := self._side(zero, index)) is None:
                    return None
                sides.append(side)
            if (own := chart.signs[sides.count(-1)]) is None:
                raise MeasureError(
                    f"{g} is not real between {self._cuts[index]} and {self._cuts[index + 1]}."
                )
            result *= own ** (power % 2)
        return result

    def _chart(self, g: Expr, index: int) -> SignChart:
        x = self._x
        if (known := sign(g)) is not None:
            return SignChart((), (known,))
        if not g.has(x):
            self._conditions.append(less(S.Zero, g))
            return SignChart((), (1,))
        if not (slope := g.diff(x)).has(x):
            turn = -1 if slope.could_extract_minus_sign() else 1
            side = turn * (self._chart(turn * slope, index).signs[0] or 0)
            return SignChart((-g.xreplace({x: S.Zero}) / slope,), (-side, side))
        if g.free_symbols != {x}:
            raise ClosedFormError(
                f"The formula has a kink where {g} changes sign, and that cannot be found for "
                "symbolic parameters. Give them values."
            )
        lo = next((c for c in self._cuts[index::-1] if c.is_number), -oo)
        return sign_chart(g, x, lo, next((c for c in self._cuts[index + 1 :] if c.is_number), oo))

    def _side(self, point: Expr, index: int) -> int | None:
        """-1 or 1 if the point is left or right of a piece. Else a cut is made there."""
        cuts = self._cuts
        for place, cut in enumerate(cuts):
            if cut == point or (cut.is_finite is not False and sign(point - cut) == 0):
                return -1 if place <= index else 1
        if less(point, cuts[index]) is sympy.true:
            return -1
        if less(cuts[index + 1], point) is sympy.true:
            return 1
        if any(
            i != index and sympy.false not in (less(a, point), less(point, b))
            for i, (a, b) in enumerate(pairwise(cuts))
        ):
            raise ClosedFormError(
                f"The order of the break points {point} and {', '.join(map(str, cuts[1:-1]))} "
                "depends on the parameters. Declare symbols with positive=True, and write each "
                "point as the one before it plus such a symbol."
            )
        self._conditions += [
            less(cuts[index], point, or_equal=True),
            less(point, cuts[index + 1], or_equal=True),
        ]
        cuts.insert(index + 1, point)
        self._formulas.insert(index, self._formulas[index])
        return None


def _in_switches(expr: Expr, x: sympy.Symbol) -> Expr:
    if any(delta.has(x) for delta in expr.atoms(sympy.DiracDelta)):
        raise InputError("A density cannot hold DiracDelta. Use a Mixture with from_points.")
    for function, rule in (
        (sympy.Max, lambda *values: _extreme(values, 1)),
        (sympy.Min, lambda *values: _extreme(values, -1)),
        (sympy.ceiling, lambda z: -sympy.floor(-z)),
        (sympy.frac, lambda z: z - sympy.floor(z)),
        (sympy.Mod, lambda a, b: a - b * sympy.floor(a / b)),
    ):
        expr = expr.replace(
            lambda e, f=function: isinstance(e, f) and e.has(x), lambda e, r=rule: r(*e.args)
        )
    return expr


def _extreme(values: tuple[Expr, ...], side: int) -> Expr:
    best = values[0]
    for value in values[1:]:
        step = sympy.Heaviside(side * (value - best))
        best = step * value + (1 - step) * best
    return best


def signed_factors(g: Expr, x: sympy.Symbol) -> Iterator[tuple[Expr, int]]:
    """Factors of ``g`` and their powers, as far as they bear on its sign."""
    if g.is_Add and g.has(x) and g.is_rational_function(x) and g.diff(x).has(x):
        g = factorised(g)
    elif g.is_Add and not g.is_polynomial(x):
        g = sympy.factor_terms(g)
    for factor in sympy.Mul.make_args(g):
        base, power = factor.as_base_exp()
        if not power.is_Integer:
            continue  # A real power of this kind is positive.
        if base.is_Add or base == factor:
            yield base, int(power)
        else:
            yield from ((f, k * int(power)) for f, k in signed_factors(base, x))


def singular_bases(expr: Expr) -> list[Expr]:
    """Those of its fractional and negative powers, and the arguments of its logarithms."""
    bases = {p.base for p in expr.atoms(sympy.Pow) if not (p.exp.is_Integer and p.exp > 0)}
    return sorted(bases | {call.args[0] for call in expr.atoms(sympy.log)}, key=str)


def at_singularities(piece: Piece, x: sympy.Symbol) -> list[Piece]:
    """A piece cut where one of its `singular_bases` is zero."""
    expr, lo, hi = piece
    zeros: set[Expr] = set()
    for factor, _ in (pair for base in singular_bases(expr) for pair in signed_factors(base, x)):
        if not factor.has(x) or factor.is_positive:
            continue
        if not (slope := factor.diff(x)).has(x):
            zeros.add(-factor.xreplace({x: S.Zero}) / slope)
        elif factor.free_symbols == {x}:
            ends = (lo if lo.is_number else -oo, hi if hi.is_number else oo)
            zeros.update(sign_chart(factor, x, *ends).zeros)
    for zero in sorted(zeros, key=str):
        if less(lo, zero) is sympy.true and less(zero, hi) is sympy.true:
            halves = Piece(expr, lo, zero), Piece(expr, zero, hi)
            return [part for half in halves for part in at_singularities(half, x)]
    return [piece]
