"""The block recurrence of Rayner, Thas, Pipelers and Beh (2013), without its square roots.

Degree n starts from a variable times each polynomial of degree n - 1, and takes off the parts along
degrees n - 1 and n - 2. Within a degree the order is x^n, x^(n-1) y, ..., and each polynomial is
made orthogonal to those before it: that is the LDL^T factorisation of the paper's M_n. One whose
norm is zero vanishes on the support. It is skipped, and keeps its monomial out of the rest.
"""

from __future__ import annotations

from collections.abc import Container
from contextlib import suppress
from operator import add

from flint import fmpq

from exactpoly._moved import keep_old_names
from exactpoly._stored import Reduced, Stored
from exactpoly.arithmetic.balls import UndecidedError, working_precision
from exactpoly.arithmetic.symbolic import Element, ExactField, Field
from exactpoly.arithmetic.symbolic.to_expr import sign_under
from exactpoly.errors import MeasureError
from exactpoly.measures.joint import functional
from exactpoly.measures.joint.functional import JointFunctional, MomentTable, Powers
from exactpoly.measures.joint.law_functionals import IndependentFunctional
from exactpoly.runtime import limits

#: Coefficients by the powers of their monomials.
Polynomial = dict[Powers, Element]


def parent(key: Powers) -> tuple[int, Powers]:
    """The variable, and the polynomial that it multiplies: the paper's d_n."""
    axis = next(i for i, k in enumerate(key) if k)
    return axis, functional.moved(key, axis, -1)


def subtract(polynomial: Polynomial, factor: Element, other: Polynomial) -> None:
    if not (isinstance(factor, fmpq) and not factor):
        for key, c in other.items():
            polynomial[key] = polynomial.get(key, 0) - factor * c


class Blocks:
    """The monic polynomials in one field, by their leading monomials. Balls cannot show a zero, so
    they have to be told which are skipped."""

    def __init__(
        self, measure: JointFunctional, field: Field, skipped: Container[Powers] = ()
    ) -> None:
        self._measure, self.field, self._skipped = measure, field, skipped
        self.moments: MomentTable = {}
        #: By degree, those that are kept.
        self.keys: list[list[Powers]] = []
        self.monic: dict[Powers, Polynomial] = {}
        self.norms: dict[Powers, Element] = {}
        self.vanishing: dict[Powers, Polynomial] = {}
        self._mixed: dict[tuple[Powers, Powers], Element] = {}

    def extend(self, n: int, order: int = 0) -> Blocks:
        """To degree n, and with moments to at least that order."""
        d, order = self._measure.dimension(), max(order, 2 * n)
        if functional.of_degree(d, order)[0] not in self.moments:
            self.moments = self._measure.moments(self.field, order)
        while (degree := len(self.keys)) <= n:
            kept: list[Powers] = []
            for key in functional.of_degree(d, degree):
                limits.tick()
                kept += [key] * self._add(key, [*(k for row in self.keys[-2:] for k in row), *kept])
            self.keys.append(kept)
        return self

    def _add(self, key: Powers, near: list[Powers]) -> bool:
        row, vanishes = {key: self.field.one}, False
        if any(key):
            axis, below = parent(key)
            vanishes = below in self.vanishing
            start = self.vanishing[below] if vanishes else self.monic[below]
            row = {functional.moved(k, axis): c for k, c in start.items()}
            for other, part in ({} if vanishes else self.parts(axis, below, near)).items():
                subtract(row, part, self.monic[other])
        for other in [k for k in row if k in self.vanishing and k != key]:
            subtract(row, row[other], self.vanishing[other])
            del row[other]
        row = {k: c for k, c in row.items() if c != 0} if self.field.exact else row
        if not (vanishes or key in self._skipped) and self._is_positive(key, row):
            self.monic[key] = row
            return True
        self.vanishing[key] = row
        return False

    def _is_positive(self, key: Powers, row: Polynomial) -> bool:
        field, norm = self.field, self.mean(row, key)
        side = sign_under(field, norm, lambda: self._measure.open_conditions(0))
        others = functional.of_degree(len(key), sum(key)) if side == 0 else ()
        fails_alone = side == -1 or (side == 0 and not any(key))
        if fails_alone or any(field.sign(self.mean(row, k)) != 0 for k in others):
            raise MeasureError(
                f"No distribution fits {self._measure}: a square of degree {sum(key)} has a "
                f"negative mean. Check the input up to order {2 * sum(key)}."
            )
        if side != 0:
            self.norms[key] = norm
        return side != 0

    def mean(self, polynomial: Polynomial, monomial: Powers) -> Element:
        """The integral of their product."""
        moments = self.moments
        return sum(c * moments[tuple(map(add, key, monomial))] for key, c in polynomial.items())

    def _against(self, key: Powers, monomial: Powers) -> Element:
        if (sum(monomial), key) < (sum(key), monomial):
            return self.field.zero  # It comes before the polynomial.
        if (key, monomial) not in self._mixed:
            self._mixed[key, monomial] = self.mean(self.monic[key], monomial)
        return self._mixed[key, monomial]

    def parts(self, axis: int, key: Powers, along: list[Powers]) -> dict[Powers, Element]:
        """Those of a variable times a polynomial, along the polynomials from one degree below its
        own. Each is found against a monomial, which needs no product of two polynomials."""
        projections: dict[Powers, Element] = {}
        for other in along:
            total = self._against(key, functional.moved(other, axis))
            for earlier, part in projections.items():
                if not (isinstance(part, fmpq) and not part):
                    total -= part * self._against(earlier, other)
            projections[other] = total / self.norms[other]
        return projections


class JointEngine(Stored):
    """Callers hold `exactpoly.arithmetic.balls.LOCK`."""

    def __init__(self, measure: JointFunctional) -> None:
        self.measure, self.field = measure, ExactField()
        self._exact = Blocks(measure, self.field)
        self._full = -1

    def __reduce__(self) -> Reduced:
        return self._reduced(self.measure)

    def blocks(self, field: Field, n: int, order: int = 0) -> Blocks:
        self.measure.require_moments(max(order, 2 * n))
        if field.exact:
            return self._exact.extend(n, order)
        return Blocks(self.measure, field, self.skipped(n)).extend(n, order)

    def skipped(self, n: int) -> Container[Powers]:
        """Exact arithmetic is asked only where balls cannot show that every norm is positive."""
        if self.measure.has_full_support() or n <= self._full:
            return ()
        if (known := self._skipped_by_factors(n)) is not None:
            return known
        if len(self._exact.keys) <= n and not self._exact.vanishing:
            with suppress(UndecidedError), working_precision(128 + 64 * n) as field:
                Blocks(self.measure, field).extend(n)
                self._full = n
                return ()
        with limits.timed():
            return self._exact.extend(n).vanishing

    def _skipped_by_factors(self, n: int) -> set[Powers] | None:
        """A product skips what any factor does, though another may have no exact moments."""
        if not isinstance(measure := self.measure, IndependentFunctional):
            return None
        keys, leading = functional.up_to(measure.dimension(), n), set[Powers]()
        for part, own in zip(measure.measures, measure.slices(), strict=True):
            if isinstance(part, JointFunctional):
                skipped = JointEngine(part).skipped(n)
                leading |= {key for key in keys if key[own] in skipped}
            elif (size := part.support_size()) is None:
                return None
            else:
                leading |= {key for key in keys if key[own.start] >= size}
        return leading


keep_old_names(__name__)
