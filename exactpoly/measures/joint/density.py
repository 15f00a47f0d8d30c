"""A density on a box or an iterated region. Its variables are integrated out one at a time."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import sympy
from flint import arb
from sympy import Expr, Rational, S

from exactpoly import errors
from exactpoly.arithmetic.balls import BallField, working_precision
from exactpoly.arithmetic.enclosure import enclose
from exactpoly.arithmetic.symbolic import Condition, ExactField, Field, Writer
from exactpoly.measures.domains import less
from exactpoly.measures.formula.base import formula_and_range
from exactpoly.measures.formula.density import SignedDensity
from exactpoly.measures.functionals.base import MissingMomentError
from exactpoly.measures.functionals.declaration import describe
from exactpoly.measures.joint.cubature import Cubature, Region
from exactpoly.measures.joint.functional import JointFunctional, MomentTable, Powers, up_to
from exactpoly.measures.joint.smoothness import kink, peaks
from exactpoly.runtime import limits

#: About this many points of the region are looked at, its corners among them.
_SAMPLES = 300
_CLOSE = Rational(1, 10**9)


class JointDensity(JointFunctional):
    expr: Expr
    region: Region

    def __post_init__(self) -> None:
        checked = [formula_and_range(self.expr, ends, "from_density") for ends in self.region]
        self.store(expr=checked[0][0], region=tuple(row[1:] for row in checked))
        if len({x.name for x in self.variables}) < len(self.region):
            raise errors.InputError("Each range needs a variable of its own.")
        for i, (x, lo, hi) in enumerate(self.region):
            if later := sympy.Tuple(lo, hi).free_symbols & set(self.variables[i:]):
                raise errors.InputError(
                    f"The range of {x} holds {later.pop()}, whose own has to come first."
                )
        if not self.symbols(0):
            self._check()

    @property
    def variables(self) -> tuple[sympy.Symbol, ...]:
        return tuple(x for x, _, _ in self.region)

    def bound_symbols(self) -> set[sympy.Symbol]:
        return set(self.variables)

    def dimension(self) -> int:
        return len(self.region)

    def has_full_support(self) -> bool:
        return not self.symbols(0)

    @cached_property
    def _samples(self) -> list[dict[sympy.Symbol, Expr]]:
        count = max(round(_SAMPLES ** (1 / len(self.region))) - 2, 1)
        inner = (Rational(101 * k + 37 + len(self.region), 101 * count) for k in range(count))
        shares = [_CLOSE, *inner, 1 - _CLOSE]
        points: list[dict[sympy.Symbol, Expr]] = [{}]
        for i, (x, *ends) in enumerate(self.region[:8]):
            # Each axis has its own shares, so that no point lies on a diagonal.
            own = [u + u * (1 - u) * Rational(i, 97) for u in shares]
            ranges = ((p, [end.xreplace(p) for end in ends]) for p in points)
            points = [{**p, x: _between(lo, hi, u)} for p, (lo, hi) in ranges for u in own]
        return points

    def _check(self) -> None:
        some = False
        with working_precision(192):
            for point in self._samples if len(self.region) <= 8 else ():
                for x, lo, hi in self.region:
                    if not (lo.is_infinite or hi.is_infinite):
                        width = enclose((hi - lo).xreplace(point))
                        if not width.is_finite() or width < 0:
                            raise errors.MeasureError(
                                f"The range of {x} is backwards or not real {_at(point, x)}."
                            )
                value = _ball(self.expr, point)
                if value < 0:
                    raise errors.MeasureError(f"{self} is negative {_at(point, None)}.")
                some = some or value > 0
        if not some and len(self.region) <= 8:
            raise errors.MeasureError(f"{self} is zero, or not real, wherever it was tried.")

    @cached_property
    def _reductions(self) -> dict[int, Any]:
        return {}

    def _reduced(self, order: int) -> tuple[dict[Powers, SignedDensity], list[Condition]]:
        """By the powers of the inner variables, a density in the first; and what that assumed."""
        if not (known := [k for k in self._reductions if k >= order]):
            try:
                with limits.timed():
                    self._reductions[order] = self._integrated_out(order)
            except MissingMomentError:
                raise self._infinite(order) from None
            known = [order]
        return self._reductions[min(known)]

    def _integrated_out(self, order: int) -> tuple[dict[Powers, SignedDensity], list[Condition]]:
        own: dict[sympy.Symbol, Expr] = {}
        for x, lo, _ in self.region:
            above = lo.xreplace(own).is_extended_nonnegative
            own[x] = sympy.Dummy(x.name, **{"positive" if above else "real": True})
        (first, *rest) = (tuple(e.xreplace(own) for e in row) for row in self.region)
        back, field = {v: x for x, v in own.items()}, ExactField()
        parts: dict[Powers, Expr] = {(): self.expr.xreplace(own)}
        needs: list[Condition] = []
        for y, lo, hi in reversed(rest):
            inner, parts = parts, {}
            for key, expr in inner.items():
                if expr == 0:
                    continue
                (line := SignedDensity(expr, y, lo, hi)).require_moments(top := order - sum(key))
                row = line.standardised_moments(field, top + 1)
                needs += [c.xreplace(back) for c in line.raw_conditions(top) if c is not sympy.true]
                parts |= {(k, *key): Writer(field)(m) for k, m in enumerate(row)}
        lines = {key: SignedDensity(expr, *first) for key, expr in parts.items() if expr != 0}
        return lines, [c for need in dict.fromkeys(needs) for c in self._left_of(need)]

    def _left_of(self, need: Condition) -> list[Condition]:
        """What an inner integral assumed of the outer variables has to hold all over the region."""
        if not need.free_symbols & self.bound_symbols():
            return [need]
        at_samples = {need.xreplace(point) for point in self._samples}
        if sympy.false in at_samples:
            raise errors.ClosedFormError(f"It holds only where {need}")
        return [] if at_samples == {sympy.true} else self._at_the_ends(need)

    def _at_the_ends(self, need: Condition) -> list[Condition]:
        """A condition that is monotone in a variable holds over a range if it does at its ends."""
        held = [row for row in self.region if need.has(row[0])]
        if not (held and hasattr(need, "gts")):
            return [need]
        (x, lo, hi), gap = held[-1], need.gts - need.lts
        slope = gap.diff(x)
        varying = slope.as_independent(x, as_Add=False)[1]
        one_way = lo.is_nonnegative and not hi.is_infinite and varying.as_base_exp()[0] == x
        if not gap.is_polynomial(x) or (slope.has(x) and not one_way):
            return [need]
        ends = (
            slope * sympy.sign(end) if end.is_infinite else gap.xreplace({x: end})
            for end in (lo, hi)
        )
        conditions = [less(S.Zero, value, or_equal=True) for value in ends]
        if "=" not in need.rel_op and not slope.is_nonzero:
            conditions.append(less(S.Zero, gap.xreplace({x: _between(lo, hi, S.Half)})))
        if sympy.false in conditions:
            raise errors.ClosedFormError(f"It holds only where {need}")
        return [c for each in conditions for c in self._at_the_ends(each)]

    def needs_cubature(self, order: int) -> bool:
        if order not in self._closed:
            # A limit that was passed shows only that much: with more room, the search is repeated.
            room = replace(limits.current(), seconds=limits.remaining())
            if (passed := self._passed.get(order)) and not room.exceeds(passed):
                return True
            try:
                self._closed[order] = bool(self._reduced(order))
            except errors.MeasureError:
                raise
            except errors.LimitError:
                self._passed[order] = room
                return True
            except (errors.ClosedFormError, errors.InputError):
                self._closed[order] = False
        return not self._closed[order]

    @cached_property
    def _passed(self) -> dict[int, limits.Limits]:
        return {}

    @cached_property
    def _closed(self) -> dict[int, bool]:
        return {}

    @cached_property
    def _cubature(self) -> Cubature:
        self._require_smooth(errors.PrecisionError)
        return Cubature(self.expr, self.region, self.variables, self, peaks(self.expr))

    def _require_smooth(self, error: type[Exception]) -> None:
        if (part := kink(self.expr, self.region)) is not None:
            raise error(
                f"{self} has no closed form within reach, and cannot be integrated numerically "
                f"across {describe(part)}. Put where its formula holds into the ends of the ranges."
            )

    def _infinite(self, order: int) -> errors.MomentError:
        if order:
            what = f"moments up to order {order}, which degree {(order + 1) // 2} needs"
        else:
            what = "mass"
        return errors.MomentError(f"{self} has no finite {what}.")

    def require_moments(self, order: int) -> None:
        lines = {} if self.needs_cubature(order) else self._reduced(order)[0]
        if not all(
            line.has_moments(order - sum(key)) for key, line in lines.items() if sum(key) <= order
        ):
            raise self._infinite(order)
        if self.symbols(0) and sympy.false in self.open_conditions(order):
            raise errors.ClosedFormError(
                f"{self} has no closed form within reach. Give the parameters values."
            )
        if order % 2 and lines:
            self._require_absolutely(order)

    def _require_absolutely(self, order: int) -> None:
        """An odd power of an inner variable may cancel to a finite integral, and have none."""
        ends = [end for _, *both in self.region for end in both]
        if all(not end.is_infinite and end.is_polynomial(*self.variables) for end in ends):
            return
        for y, lo, _ in self.region[1:]:
            try:
                if not lo.is_nonnegative:
                    JointDensity(self.expr * abs(y) ** order, self.region).require_moments(0)
            except errors.MomentError:
                raise self._infinite(order) from None

    def raw_conditions(self, order: int) -> list[Condition]:
        if self.needs_cubature(order):
            return []
        lines, needs = self._reduced(order)
        ends = (sympy.Tuple(lo, hi) for _, lo, hi in self.region)
        ranges = (less(*pair) for pair in ends if not pair.has(*self.variables))
        left = {key: order - sum(key) for key in lines}
        outer = (line.raw_conditions(left[key]) for key, line in lines.items() if left[key] >= 0)
        return [*ranges, *needs, *(c for row in outer for c in row)]

    def moments(self, field: Field, order: int) -> MomentTable:
        try:
            if not self.needs_cubature(order):
                table = dict.fromkeys(up_to(len(self.region), order), field.zero)
                for key, line in self._reduced(order)[0].items():
                    if sum(key) <= order:
                        row = line.standardised_moments(field, order - sum(key) + 1)
                    else:
                        row = []
                    table |= {(k, *key): m for k, m in enumerate(row)}
                return table
            if isinstance(field, BallField):
                return self._cubature(field, order)
        except errors.ClosedFormError:
            pass
        if order in self._passed and order not in self._closed:
            raise limits.timed_out(f"the integrals of {self} pass a limit")
        if self.needs_cubature(order) and not self.symbols(0):
            self._require_smooth(errors.ClosedFormError)
        raise self.no_closed_form()

    def __repr__(self) -> str:
        ranges = (f"({', '.join(map(describe, row))})" for row in self.region)
        return f"from_density({describe(self.expr)}, {', '.join(ranges)})"


def _between(lo: Expr, hi: Expr, u: Expr) -> Expr:
    if lo.is_infinite and hi.is_infinite:
        return (u - S.Half) / (u * (1 - u))
    if lo.is_infinite or hi.is_infinite:
        return lo + u / (1 - u) if hi.is_infinite else hi - (1 - u) / u
    return lo + (hi - lo) * u


def _ball(expr: Expr, point: dict[sympy.Symbol, Expr]) -> arb:
    """Nothing is evaluated by SymPy, which would work out a power of a far point in full."""
    with sympy.evaluate(False):
        number = expr.xreplace(point)
    return enclose(number)


def _at(point: dict[sympy.Symbol, Expr], before: sympy.Symbol | None) -> str:
    names = list(point)[: list(point).index(before) if before else None]
    return "at " + ", ".join(f"{x} = {float(point[x]):.4g}" for x in names)
