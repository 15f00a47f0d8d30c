"""A SciPy distribution whose formula is not known here: all there is to go by is its floats.

It is replaced by finitely many weighted points. Each working precision takes other points, and
disturbs their weights by about the error of a float, so that digits on which two precisions agree
depend on neither.
"""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np
import sympy
from flint import arb
from sympy import Expr

from exactpoly.arithmetic.balls import BallField
from exactpoly.arithmetic.doubles import Doubles
from exactpoly.arithmetic.lattice_sums import Stretches
from exactpoly.arithmetic.quadrature_rules import gauss_legendre, gauss_lobatto, on_panels
from exactpoly.arithmetic.symbolic import Element, Field
from exactpoly.errors import ClosedFormError, PrecisionError
from exactpoly.measures.formula.pmf import integers_between
from exactpoly.measures.functionals.base import Functional, MissingMomentError
from exactpoly.measures.moments import power_sums

_DIGITS = 10
_NOISE = 3e-14
_NEGLIGIBLE = 1e-19
_FIRST_MARGIN = 64
_MOST_POINTS = 400_000
#: A tail is looked at in each decade beyond the quantiles, as far as floats go.
_DECADES = np.logspace(2, 300, 299)
#: The decades over which its exponent has to be steady.
_STEADY_DECADES = 3
#: By how much it may drift there; and the drift at which it cannot be told from an integer.
_STEADY, _CONVERGED = 1e-2, 1e-6


class Sampled(Functional):
    law: Any
    label: str
    lo: float = -math.inf
    hi: float = math.inf

    def most_digits(self) -> int:
        return _DIGITS

    @cached_property
    def discrete(self) -> bool:
        if hasattr(self.law, "dist"):
            return hasattr(self.law.dist, "pmf")
        return any(base.__name__ == "DiscreteDistribution" for base in type(self.law).__mro__)

    @cached_property
    def _ends(self) -> tuple[float, float]:
        lo, hi = self.law.support()
        return max(float(lo), self.lo), min(float(hi), self.hi)

    @cached_property
    def _quantiles(self) -> Doubles:
        inverse = self.law.ppf if hasattr(self.law, "ppf") else self.law.icdf
        with _quietly():
            return np.asarray(inverse(np.array([0.01, 0.25, 0.5, 0.75, 0.99])), dtype=float)

    def support_size(self) -> Expr | None:
        if not self.discrete:
            return sympy.oo
        return sympy.Integer(len(self._summed(0)[0])) if np.isfinite(self._ends).all() else None

    def require_moments(self, order: int) -> None:
        """Only a tail that falls as one power shows that a moment is missing. Any other that is
        too heavy stops the integration, as does one that SciPy computes badly."""
        if order > (highest := self._highest_possible):
            raise MissingMomentError(
                f"The tail of {self} is too heavy for a moment of order {order}", int(highest)
            )

    @cached_property
    def _highest_possible(self) -> float:
        logarithm = self.law.logpmf if self.discrete else self.law.logpdf
        highest = math.inf
        for end in (end for end in self._ends if math.isinf(end)):
            with _quietly():
                far = np.round((np.abs(self._quantiles).max() + 1) * _DECADES)
                logs = _while_normal(logarithm, np.copysign(far[np.isfinite(far)], end))
            highest = min(highest, _highest_order(-np.diff(logs) / math.log(10)))
        return highest

    def standardised_moments(self, field: Field, count: int) -> list[Element]:
        if not isinstance(field, BallField):
            raise ClosedFormError(
                f"{self} is known only through floats, so it has no closed form here. Pass "
                f"digits={_DIGITS} or fewer, or write its formula out for from_density or from_pmf."
            )
        field.rigorous = False
        draw = np.random.default_rng(field.precision)
        # Neighbours on the ladder of precisions differ in their number of set bits.
        nodes = 14 + 3 * field.precision.bit_count()
        with _quietly():
            points, weights = (
                self._summed(count) if self.discrete else self._integrated(count, nodes)
            )
        weights = weights * (1 + _NOISE * draw.uniform(-1, 1, len(weights)))
        moments = power_sums(
            list(map(arb, points.tolist())), list(map(arb, weights.tolist())), count
        )
        self._check_mass(float(arb(moments[0])), nodes)
        return moments if self._is_truncated else [m / moments[0] for m in moments]

    @property
    def _is_truncated(self) -> bool:
        return (self.lo, self.hi) != (-math.inf, math.inf)

    def _check_mass(self, mass: float, nodes: int) -> None:
        """Against 1, or SciPy's cdf, or what lies outside: a narrow peak may have been missed."""
        if self._is_truncated and self.discrete:
            return
        tolerance = 10.0 ** -(_DIGITS + 1)
        if self._is_truncated:
            with _quietly():
                if abs(np.diff(self.law.cdf(self._ends))[0] - mass) < tolerance * mass:
                    return
                for lo, hi in ((-math.inf, self.lo), (self.hi, math.inf)):
                    rest = Sampled(self.law, self.label, lo, hi)
                    if rest._ends[0] < rest._ends[1]:
                        mass += rest._integrated(0, nodes)[1].sum()
        if not abs(mass - 1) < tolerance:
            raise self._too_rough(f"its total mass comes out as {float(mass)!r}")

    def _importance(self, points: Doubles, weights: Doubles, count: int) -> Doubles:
        """The logarithm of each point's largest fraction of a moment about the median."""
        distances = np.log(
            np.abs(points - self._quantiles[2]) + np.ptp(self._quantiles) / 8 + 1e-300
        )
        largest = np.full(points.shape, -np.inf)
        for k in range(count + 1):
            terms = np.log(weights) + k * distances
            largest = np.maximum(largest, terms - terms.max())
        return largest

    def _summed(self, count: int) -> tuple[Doubles, Doubles]:
        """Upwards and downwards from the median."""
        lo, hi = self._ends
        lowest, _, median, _, highest = np.clip(self._quantiles, lo, hi)
        middle = math.ceil(median)
        is_complete = True
        points, weights = np.empty(0), np.empty(0)
        for side, start, peak, end in ((1, middle, highest, hi), (-1, middle - 1, lowest, lo)):
            last_peak = max(math.floor(side * (peak if math.isinf(end) else end)), side * start)
            stretches = Stretches(side * start, side * end, last_peak, _FIRST_MARGIN, _MOST_POINTS)
            for stretch in stretches:
                added = side * np.array(stretch, dtype=float)
                points = np.append(points, added)
                weights = np.append(weights, self._checked(self.law.pmf(added)))
                fractions = np.nan_to_num(np.exp(self._importance(points, weights, count)))
                last = fractions[len(points) - len(added) :].max(initial=0)
                if stretch.stop > side * end or stretches.may_end(
                    stretch, [(last, 1)], _NEGLIGIBLE
                ):
                    break
            else:
                is_complete &= side * start > side * end
        points, weights = points[weights > 0], weights[weights > 0]
        # A probability that underflows while it still matters is no better than a heavy tail.
        if not is_complete or (len(points) and not self._tails_are_covered(points, weights, count)):
            raise self._too_rough("its support is too long or its tail too heavy")
        return points, weights

    def _tails_are_covered(self, points: Doubles, weights: Doubles, count: int) -> bool:
        importance = self._importance(points, weights, count)
        edges = importance[[points.argmin(), points.argmax()]]
        return bool((np.isfinite(self._ends) | (edges < math.log(_NEGLIGIBLE))).all())

    def _integrated(self, count: int, nodes: int) -> tuple[Doubles, Doubles]:
        """Gauss-Legendre panels, each halved until it agrees with its halves or does not matter.
        So must a Gauss-Lobatto rule, since only nodes at the ends see a jump beside one."""
        legendre = gauss_legendre(nodes)
        halves = np.append(legendre[0] - 1, legendre[0] + 1) / 2
        lobatto, lobatto_weights = gauss_lobatto(nodes + 1)
        lobatto = np.clip(lobatto, 1e-14 - 1, 1 - 1e-14)

        def rule(a: Doubles, b: Doubles) -> tuple[Doubles, Doubles]:
            points, weights = on_panels(legendre, a, b)
            return points, self._checked(self.law.pdf(points)) * weights

        def check(a: Doubles, b: Doubles) -> Doubles:
            points, weights = on_panels((lobatto, lobatto_weights), a, b)
            inside = np.clip(points, np.nextafter(a, b)[:, None], np.nextafter(b, a)[:, None])
            return np.nan_to_num(self.law.pdf(inside), posinf=0) * weights

        edges = self._edges(count, rule)
        a, b = edges[:-1], edges[1:]
        coarse = rule(a, b)[1].sum(axis=1)
        points, weights = np.empty(0), np.empty(0)
        while len(a):
            if len(points) + 2 * nodes * len(a) > _MOST_POINTS:
                raise self._too_rough("its density is too noisy to integrate")
            middle = (a + b) / 2
            x, mass = (
                np.hstack(pair) for pair in zip(rule(a, middle), rule(middle, b), strict=True)
            )
            importance = self._importance(np.append(points, x), np.append(weights, mass), count)
            fraction = np.exp(importance[len(points) :].reshape(x.shape)).sum(axis=1)
            size = np.maximum(mass.sum(axis=1), 1e-320)
            error = np.abs(mass.sum(axis=1) - coarse) / size
            # Symmetric rules agree on the mass of a staircase, but not on its first moment.
            closed = check(a, b)
            gap = sum(np.abs(mass @ halves**k - closed @ lobatto**k) for k in (0, 1))
            # Where the halves see nothing, the ends may still see where a gap in the support stops.
            part = np.where(fraction > 0, fraction / size, 1 / (weights.sum() + mass.sum()))
            smooth = (gap < 1e-11 * size) | (gap * part < 1e-12)
            narrow = b - a < 1e-13 * np.maximum(np.abs(a), np.abs(b)) + 1e-200
            done = (((error < 1e-13) | (error * fraction < 1e-15)) & smooth) | narrow
            points, weights = np.append(points, x[done]), np.append(weights, mass[done])
            coarse = np.append(mass[~done, :nodes].sum(axis=1), mass[~done, nodes:].sum(axis=1))
            a, b = np.append(a[~done], middle[~done]), np.append(middle[~done], b[~done])
        return points[weights > 0], weights[weights > 0]

    def _edges(
        self, count: int, rule: Callable[[Doubles, Doubles], tuple[Doubles, Doubles]]
    ) -> Doubles:
        """Panels between the quantiles, and outwards from them at doubling widths."""
        lo, hi = self._ends
        inner = np.clip(self._quantiles, lo, hi)
        for doublings in (4, 6, 8, 12, 20, 40, 80, 160):
            steps = np.ptp(self._quantiles) * 2.0 ** np.arange(-4, doublings)
            ends = filter(math.isfinite, (lo, hi))
            edges = [*(inner[0] - steps), *inner, *(inner[-1] + steps), *ends]
            cuts = np.unique(np.clip(edges, lo, hi))
            points, weights = (part.ravel() for part in rule(cuts[:-1], cuts[1:]))
            kept = weights > 0
            # A density that underflows while it still matters is no better than a heavy tail.
            if kept.any() and self._tails_are_covered(points[kept], weights[kept], count):
                return cuts
        raise self._too_rough("its tail still matters where floats end")

    def _checked(self, values: Doubles) -> Doubles:
        if not (np.isfinite(values) & (values >= 0)).all():
            raise self._too_rough("SciPy gives a value that is negative or not finite")
        return np.asarray(values, dtype=float)

    def _too_rough(self, cause: str) -> PrecisionError:
        return PrecisionError(
            f"{self} cannot be used at this degree: {cause}. "
            "Write its formula out for from_density or from_pmf."
        )

    def restricted(self, lo: Expr, hi: Expr) -> Functional | None:
        if not (lo.is_number and hi.is_number):
            raise ClosedFormError(f"{self} can be truncated only at numbers.")
        part = Sampled(self.law, self.label, max(self.lo, float(lo)), min(self.hi, float(hi)))
        a, b = part._ends
        return part if a < b or (self.discrete and a == b) else None

    def atoms(self, lo: Expr, hi: Expr) -> Iterator[Expr]:
        return integers_between((lo, hi), (lo, hi)) if self.discrete else iter(())

    def __repr__(self) -> str:
        return self.label


def _highest_order(exponents: Doubles) -> float:
    """Of a moment that may exist, from the power by which a tail falls in each decade."""
    if len(exponents) < _STEADY_DECADES:
        return math.inf
    windows = np.lib.stride_tricks.sliding_window_view(exponents, _STEADY_DECADES)
    # No density falls as slowly as 1/x, but SciPy's rounding error may.
    drifts = np.where(windows.min(axis=1) > 1 + _STEADY, np.ptp(windows, axis=1), np.inf)
    best = drifts.argmin()
    exponent, drift = windows[best, -1], drifts[best]
    if drift > _STEADY or exponents[best:].max() > exponent + 1:  # The power law is cut off.
        return math.inf
    margin = 2 * drift + 1e-12
    return math.ceil(exponent + (margin if drift > _CONVERGED else -margin)) - 2


def _while_normal(logarithm: Callable[[float], float], points: Doubles) -> Doubles:
    """The log-density at the first points, up to where the density underflows or SciPy fails."""
    logs = []
    for point in points:
        try:
            value = float(logarithm(point))
        except (ArithmeticError, ValueError):
            break
        if not value > math.log(1e-290):
            break
        logs.append(value)
    return np.array(logs)


@contextmanager
def _quietly() -> Iterator[None]:
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield
