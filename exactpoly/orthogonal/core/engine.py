"""The one engine: a measure's recurrence, computed when it is asked for and then kept."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from flint import arb, fmpq

from exactpoly.arithmetic.balls import BallField, working_precision
from exactpoly.arithmetic.digits import bits_for
from exactpoly.arithmetic.rounding import GROUPS, indistinct
from exactpoly.arithmetic.symbolic import Element, ExactField, Field, Writer
from exactpoly.arithmetic.symbolic.rational_function import RationalFunction
from exactpoly.arithmetic.symbolic.to_expr import sign_under
from exactpoly.display import printers
from exactpoly.errors import DegreeError, MeasureError, MomentError
from exactpoly.measures.functionals.base import Functional, MissingMomentError
from exactpoly.measures.recurrence_formulas import PearsonEquation, Rule
from exactpoly.orthogonal.core import recurrence
from exactpoly.orthogonal.core.from_moments import Chebyshev, Emerson
from exactpoly.runtime import limits
from exactpoly.runtime.progress import report
from exactpoly.runtime.wording import counted

METHODS = ("auto", "chebyshev", "emerson")

_KEPT_PRECISIONS = 4


class _IndistinctError(MeasureError):
    """A beta is negative, but by no more than the rounding of the moments explains."""


@dataclass
class _Progress:
    state: Chebyshev | Emerson
    rigorous: bool = True
    input_digits: int = 0


class Engine:
    """Callers hold `exactpoly.arithmetic.balls.LOCK`, and call `require` first."""

    def __init__(self, measure: Functional, method: str, field: ExactField | None = None) -> None:
        self.measure, self.method = measure, method
        self.field = field or ExactField()
        self._exact = self._start()
        self._balls: dict[int, _Progress] = {}
        self._perturbed: dict[int, tuple[int, _Progress]] = {}
        self._declared: list[Element] = []
        #: For each origin, the last two standardised polynomials that were asked for.
        self._rows: dict[bool, tuple[list[Element], list[Element]]] = {}

    def _start(self) -> _Progress:
        return _Progress(Emerson() if self.method == "emerson" else Chebyshev())

    def require(self, n: int, *, norm: bool = False, positive: bool = False) -> int:
        """The length of sequence that degree n needs, or an error that says why it cannot be.

        ``norm`` asks for beta[n] too, and ``positive`` for that to be above zero.
        """
        count = 2 * n + (norm or positive)
        if norm or positive:
            self.measure.require_positive_weight(2 * n)
        size = self.measure.support_size()
        if size is not None and size.is_Integer and n + positive > size:
            raise self.too_few_points(int(size))
        try:
            self.measure.require_moments(max(count - 1, 0))
        except MissingMomentError as error:
            raise MomentError(_with_consequence(error)) from None
        return max(count, 1)

    def too_few_points(self, size: int) -> DegreeError:
        # A vanishing norm says nothing of the later moments, which may fit no distribution.
        if self.measure.support_size() is None:
            subject = f"beta[{size}] is 0: if any distribution fits {self.measure}, it"
        else:
            subject = str(self.measure)
        return DegreeError(
            f"{subject} has {counted(size, 'support point')}, so its orthonormal "
            f"polynomials stop at degree {size - 1} and its monic ones at degree {size}."
        )

    def loss(self, count: int) -> int:
        """The bits that balls typically lose on the way to a sequence, as measured."""
        if self.method == "auto" and self._from_declaration(1) is not None:
            return count
        return round(count * max(0.8 * math.log2(count) - 0.3, 3))

    def affine_map(self, field: Field) -> tuple[Element, Element]:
        scale, shift = self.measure.affine_map()
        return field(scale), field(shift)

    def sequence(self, field: Field, count: int) -> list[Element]:
        """beta[0], alpha[0], beta[1], ..."""
        return recurrence.placed(self.standardised(field, count), *self.affine_map(field))

    def coefficients(
        self, field: Field, n: int, *, centered: bool = False, leading: Element = 1
    ) -> list[Element]:
        """Those of ``leading`` times the monic polynomial, lowest first, in powers of x or of
        x - mean."""
        report(f"degree {n}")
        scale, shift = self.affine_map(field)
        row = None if centered else self._from_equation(field, n, leading)
        if row is None:
            row = [leading * c for c in self._from_recurrence(field, n, centered)]
        return recurrence.substituted(row, scale, field.zero if centered else shift)

    @cached_property
    def _rule(self) -> Rule | None:
        return self.measure.recurrence_formulas(self.field)

    def _from_equation(self, field: Field, n: int, leading: Element) -> list[Element] | None:
        if self.method == "auto" and isinstance(field, ExactField):
            # The equation is only a shorter route to what the recurrence gives.
            with suppress(ZeroDivisionError, limits.TimedOutError):
                rule = (
                    self._rule if field is self.field else self.measure.recurrence_formulas(field)
                )
                if isinstance(rule, PearsonEquation) and not rule.discrete:
                    return rule.coefficients(n, field.one * leading)
        return None

    def _from_recurrence(self, field: Field, n: int, centered: bool) -> list[Element]:
        standardised = self.standardised(field, max(2 * n, 1))
        origin = standardised[1] if centered and n else field.zero
        rows = self._rows if field.exact else {}
        if centered not in rows or len(rows[centered][1]) > n + 1:
            rows[centered] = [], [field.one]
        previous, p = rows[centered]
        for k in range(len(p) - 1, n):
            alpha = field.zero if centered and not k else standardised[2 * k + 1] - origin
            previous, p = p, recurrence.next_polynomial(p, previous, alpha, standardised[2 * k])
        rows[centered] = previous, p
        return p

    def standardised(self, field: Field, count: int) -> Sequence[Element]:
        """The sequence of the standardised measure."""
        if count % 2 and self.measure.support_size() == count // 2:
            return [*self.standardised(field, count - 1), field.zero]
        if self.method == "auto" and (declared := self._from_declaration(count)) is not None:
            if isinstance(field, BallField):
                return [self.field.to_ball(entry, field) for entry in declared]
            return declared
        if isinstance(field, ExactField):
            self._extend(self._exact, field, count)
            self._look_ahead(count)
            return self._exact.state.sequence[:count]
        progress = self._progress(field)
        self._extend(progress, field, count)
        field.rigorous &= progress.rigorous
        field.input_digits = max(field.input_digits, progress.input_digits)
        return progress.state.sequence[:count]

    def _progress(self, field: BallField) -> _Progress:
        if field.group is not None:
            if self._perturbed.get(field.group, (0,))[0] != field.precision:
                self._perturbed[field.group] = field.precision, self._start()
            return self._perturbed[field.group][1]
        progress = self._balls.pop(field.precision, None) or self._start()
        self._balls[field.precision] = progress
        if len(self._balls) > _KEPT_PRECISIONS:
            del self._balls[min(self._balls.keys() - {field.precision})]
        return progress

    def _from_declaration(self, count: int) -> list[Element] | None:
        if count > len(self._declared):
            declared = self.measure.standardised_recurrence(self.field, count)
            if declared is None:
                return None
            if self.measure.support_size() is None:
                for index in range(max(len(self._declared) - 1, 0), count):
                    self._check(self.field, declared[index], index, last=index == count - 1)
            self._declared = declared
        return self._declared[:count]

    def _extend(self, progress: _Progress, field: Field, count: int) -> None:
        unchecked = self.measure.support_size() is None
        while (known := len(progress.state.sequence)) < count:
            # In rounds, so that a hopeless exact request fails before all its moments are made.
            goal = min(count, max(4 * known, 24)) if field.exact else count
            report(f"finding {goal} moments")
            moments = self.measure.standardised_moments(field, goal)
            if isinstance(field, BallField):
                progress.rigorous &= field.rigorous
                progress.input_digits = max(progress.input_digits, field.input_digits)
            for index in range(known, goal):
                report(f"moment {index + 1} of {count} in the recurrence")
                if unchecked and index:
                    self._check(field, progress.state.sequence[-1], index - 1, last=False)
                state = progress.state.step(moments[index])
                if unchecked:
                    self._check(field, state.sequence[-1], index, last=True)
                progress.state = state

    def _look_ahead(self, count: int) -> None:
        """Degree n does not use the moment of order 2n, but a wrong one shows a wrong list."""
        if count % 2 == 0 and self.measure.lists_moment(count) and not self.field.generators:
            with suppress(_IndistinctError):
                self._extend(self._exact, self.field, count + 1)

    def apparent_size(self, count: int) -> int | None:
        """The fewest points whose moments fit the first ``count`` within their rounding.

        That is the first k at which the rounding can make beta[k] zero.
        """
        if self.measure.symbols(count - 1):
            return None
        with working_precision(bits_for(1)) as field:
            self.measure.standardised_moments(field, count)
        bits, columns = bits_for(2 * field.input_digits) + self.loss(count), []
        for group in (None, *range(GROUPS)):
            with working_precision(bits, group) as field:
                state = Chebyshev()
                for moment in self.measure.standardised_moments(field, count):
                    state = state.step(moment)
                columns.append(state.sequence[::2])
        for k, (beta, *moved) in enumerate(zip(*columns, strict=True)):
            if k and not abs(beta) > sum(abs(value - beta) for value in moved):
                return k
        return None

    def _check(self, field: Field, entry: Element, index: int, *, last: bool) -> None:
        """By Favard's theorem a measure fits if every beta is positive; a zero ends its support."""
        if index % 2:
            return
        sign = sign_under(field, entry, lambda: self.measure.open_conditions(0))
        if sign == -1 or (sign == 0 and not index):
            nominal = field.input_digits and getattr(field, "group", None) is None
            if nominal and (size := self.apparent_size(index + 1)):
                raise _IndistinctError(
                    f"The moments of {self.measure} rest on rounded values, and "
                    f"{indistinct(size)}: beta[{index // 2}] is {self._shown(entry)}. So the monic "
                    f"polynomials stop at degree {size}. To go on, give the moments as fractions "
                    "or formulas, or with more digits."
                )
            what = f"beta[{index // 2}]" if index else "its mass"
            raise MeasureError(
                f"No distribution fits {self.measure}: {what} is {self._shown(entry)}, and has to "
                f"be positive. Check the input up to order {index}"
                + ("; rounded moments soon fit none." if index > 8 else ".")
            )
        if sign == 0 and not last:
            raise self.too_few_points(index // 2)

    def _shown(self, entry: Element) -> str:
        if not isinstance(entry, fmpq | RationalFunction):
            return arb(entry).str(6, radius=False)
        with limits.timed():
            text = printers.text(Writer(self.field)(entry))
        return text if len(text) < 60 else "negative"


def _with_consequence(error: MissingMomentError) -> str:
    if error.highest < 0:
        return f"{error}."
    orthonormal, monic = error.highest // 2, (error.highest + 1) // 2
    also = f" and its monic ones at degree {monic}" if monic != orthonormal else ""
    return f"{error}, so its orthonormal polynomials stop at degree {orthonormal}{also}."
