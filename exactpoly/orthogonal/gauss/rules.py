"""Gauss, Radau and Lobatto rules. A fixed node changes the last entries of the recurrence so that
it becomes a zero (Golub 1973); the rule is then the Gauss rule of that recurrence."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import mpmath
import numpy as np
from flint import arb
from sympy import Expr

from exactpoly.arithmetic.balls import BallField
from exactpoly.arithmetic.digits import DEFAULT_DIGITS, Certified, Wanted, bits_for, to_double
from exactpoly.arithmetic.rounding import assessed
from exactpoly.arithmetic.symbolic import Element, Field
from exactpoly.errors import ClosedFormError, InputError, LimitError, PrecisionError
from exactpoly.orthogonal.core import recurrence
from exactpoly.orthogonal.core.basis import Basis
from exactpoly.orthogonal.gauss.nodes import nodes_and_weights
from exactpoly.orthogonal.results import Column, QuadratureRule
from exactpoly.runtime import limits


class Request:
    """A rule of n nodes, among them the ``fixed`` ones."""

    def __init__(self, basis: Basis, n: int, fixed: Sequence[Expr] = ()) -> None:
        self.basis, self.n, self.fixed = basis, n, fixed
        if n < max(len(fixed), 1):
            raise InputError(f"This rule needs at least {max(len(fixed), 1)} nodes, not {n}.")
        engine = basis.engine
        if len(fixed) == 2:
            engine.require(n - 2, positive=True)
        else:
            engine.require(n - 1, positive=True)
        size = basis.measure.support_size()
        if size is not None and size.is_Integer and n > size:
            raise engine.too_few_points(int(size))
        self.count = 2 * n - 1 if len(fixed) == 1 else engine.require(n - len(fixed) // 2)
        basis.measure.require_positive_weight(self.count - 1)

    def standardised(self, field: Field) -> list[Element]:
        """The sequence whose last polynomial has the nodes as its zeros, before the affine map."""
        sequence, n = list(self.basis.engine.standardised(field, self.count)), self.n
        if not self.fixed:
            return sequence
        scale, shift = self.basis.engine.affine_map(field)
        ends = [(field(end) - shift) / scale for end in self.fixed]
        ratios = []
        for end in ends:
            *_, q, p = 0, *recurrence.values(sequence, end, n - 1)
            if field.sign(p) == 0:
                raise InputError(
                    "A fixed node is a zero of the degree below, so there is no such rule."
                )
            ratios.append(q / p)
        if len(ends) == 1:
            return [*sequence, ends[0] - sequence[-1] * ratios[0]]
        gap = ratios[1] - ratios[0]
        if field.sign(gap) == 0 or field.sign(beta := (ends[1] - ends[0]) / gap) in (0, -1):
            raise InputError(
                "No rule with positive weights has these two nodes. Move them outwards."
            )
        return [*sequence, beta, ends[0] - beta * ratios[0]]

    @cached_property
    def _has_zero(self) -> bool | None:
        """Whether 0 is a node, which no ball can show. None if exact arithmetic is out of reach."""
        field = self.basis.engine.field
        try:
            with limits.timed(0.2):
                sequence = recurrence.placed(
                    self.standardised(field), *self.basis.engine.affine_map(field)
                )
                return field.sign(recurrence.values(sequence, field.zero, self.n)[-1]) == 0
        except (ClosedFormError, LimitError, PrecisionError):
            return None

    def in_balls(self, field: BallField, bits: int) -> list[tuple[arb, arb]]:
        scale, shift = self.basis.engine.affine_map(field)
        known = [field(end) for end in self.fixed]

        def place(y: arb) -> arb:
            x = scale * y + shift
            return next((end for end in known if end.overlaps(x)), x)

        return nodes_and_weights(self.standardised(field), place, bits)[:: field.sign(scale)]

    def certified(self, digits: int) -> Certified:
        def compute(field: Field) -> list[Wanted]:
            if not isinstance(field, BallField):
                raise ClosedFormError("Nodes are not elements of the exact field.")
            rule = self.in_balls(field, bits_for(digits))
            size: Callable[[], arb] | None = partial(self.basis.spread, field, self.count)
            near = [node.contains(0) and not node.is_zero() for node, _ in rule]
            if sum(near) == 1 and self._has_zero is not None:
                size = None
                if self._has_zero:
                    rule[near.index(True)] = arb(0), rule[near.index(True)][1]
            return [w for node, weight in rule for w in (Wanted(node, size), Wanted(weight))]

        return self.basis.certify(compute, self.count, digits, extra=3 * self.n)

    def numbers(self, digits: int | None, *, weights: bool = True) -> QuadratureRule:
        most = self.basis.measure.most_digits()
        with assessed(digits or DEFAULT_DIGITS):
            balls, accuracy = self.certified(digits or most if most else max(digits or 0, 17))
        columns = [balls[::2], balls[1::2]][: 1 + weights]
        if digits is not None:
            converted: list[Column] = [[_mpf(ball) for ball in column] for column in columns]
        else:
            converted = [np.array([to_double(ball) for ball in column]) for column in columns]
            if not np.isfinite(converted).all():
                raise PrecisionError("A node or a weight does not fit a float. Pass digits=.")
        return QuadratureRule(converted[0], converted[-1], accuracy, digits)


def _mpf(ball: arb) -> mpmath.mpf:
    """With every bit that is known, whatever mpmath's own precision is."""
    mantissa, exponent = map(int, ball.mid().man_exp())
    known = min(ball.rel_accuracy_bits(), mantissa.bit_length())
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(mantissa, exponent, max(known, 1), "n"))
