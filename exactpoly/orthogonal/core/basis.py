"""A measure's polynomials in a chosen normalisation, as elements of any field."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import accumulate
from operator import mul
from typing import TypeAlias

import sympy
from flint import arb
from sympy import Expr

from exactpoly._stored import Reduced, Stored, restore
from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.balls import LOCK, working_precision
from exactpoly.arithmetic.digits import Certified, Compute, Wanted, bits_for, certify
from exactpoly.arithmetic.rounding import ROUNDED_INPUT, assessed
from exactpoly.arithmetic.symbolic import Condition, Element, ExactField, Field
from exactpoly.errors import ParameterError
from exactpoly.measures.functionals.base import Functional
from exactpoly.orthogonal.core import recurrence
from exactpoly.orthogonal.core.engine import Engine


def checked_normalization(normalization: str) -> str:
    return inputs.choice(normalization, "the normalization", ("standard", "monic", "orthonormal"))


#: Hashable. It takes values of the parameters to a basis.
Recipe: TypeAlias = Callable[..., "Basis"]


@dataclass(frozen=True)
class MeasureRecipe(Stored):
    measure: Functional
    symbols: tuple[sympy.Symbol, ...]

    def __call__(self, *values: Expr) -> Basis:
        if values == self.symbols:
            return Basis(self.measure)
        return Basis(self.measure.substituted(dict(zip(self.symbols, values, strict=True))))


class Basis(Stored):
    """What `Polynomials` holds: the polynomials of a functional, in each normalisation.

    Square roots stay out of the fields: an orthonormal polynomial is given here as the monic one,
    and whoever writes it out divides by the root of its norm.
    """

    def __init__(
        self, measure: Functional, method: str = "auto", field: ExactField | None = None
    ) -> None:
        self.measure, self.method = measure, method
        self.engine = Engine(measure, method, field)
        #: For what does not depend on the mass.
        self.unscaled = self.engine

    def at(self, values: dict[sympy.Symbol, Expr]) -> Basis:
        return type(self)(self.measure.substituted(values), self.method)

    def __reduce__(self) -> Reduced:
        return self._reduced(self.measure, self.method)

    def holder(self) -> object:
        """The public polynomials. They lie on a higher floor, and are built as from a pickle."""
        return restore("Polynomials", (self, self.measure.default_digits()), {})

    def recipe(self) -> tuple[Recipe, tuple[Expr, ...]]:
        """How to build these polynomials at other parameters, and the present ones."""
        symbols = tuple(sorted(self.measure.symbols(0), key=str))
        return MeasureRecipe(self.measure, symbols), symbols

    def reflected(self, n: int, normalization: str) -> tuple[int, int]:
        """Any integer degree, as a factor times a degree of 0 or more."""
        return (1, n) if n >= 0 else (0, 0)

    def spelling(self, normalization: str) -> tuple[str, tuple[Expr, ...]]:
        """The name of a polynomial in text, and the parameters that stand between n and x."""
        return f"{self.letter(normalization)}[{self.measure}]", ()

    def notation(self, normalization: str) -> tuple[str, tuple[Expr, ...], tuple[Expr, ...]]:
        """Its letter in LaTeX, the parameters above that, and those after x."""
        return self.letter(normalization), (), self.recipe()[1]

    def require(self, n: int, normalization: str) -> int:
        """The length of sequence that degree n needs, or an error that says why it cannot be."""
        return self.engine.require(n, positive=normalization == "orthonormal")

    def is_monic(self, normalization: str) -> bool:
        return normalization != "orthonormal"

    def letter(self, normalization: str) -> str:
        return "h" if normalization == "orthonormal" else "p"

    def leading(self, field: Field, n: int, normalization: str) -> Element:
        """The leading coefficient, leaving aside the root of an orthonormal polynomial."""
        return field.one

    def conditions(self, count: int) -> tuple[Condition, ...]:
        if sympy.false in (conditions := self.measure.open_conditions(count - 1)):
            raise ParameterError(
                f"The formulas for {self.measure} rest on conditions that cannot all hold. Declare "
                "the signs of its parameters, or give them numbers."
            )
        return conditions

    def certify(
        self, compute: Compute, count: int, digits: int, *, relative: bool = True, extra: int = 0
    ) -> Certified:
        """``extra`` is a guess at the bits that ``compute`` loses after the sequence."""
        self.measure.require_numbers(count - 1, digits)
        noisy, exact = self.measure.most_digits() is not None, self.engine.field
        loss = self.unscaled.loss(count) + extra
        with LOCK, assessed() as assessment:
            result = certify(
                compute, digits, loss=loss, exact=exact, noisy=noisy, relative=relative
            )
            if result.accuracy == ROUNDED_INPUT and assessment.apparent_size is None:
                assessment.apparent_size = self.engine.apparent_size(count)
        return result

    def coefficients(
        self, field: Field, n: int, normalization: str, centered: bool
    ) -> list[Element]:
        leading = self.leading(field, n, normalization)
        return self.unscaled.coefficients(field, n, centered=centered, leading=leading)

    def value(self, field: Field, n: int, normalization: str, x: Element) -> Element:
        monic = recurrence.values(self.unscaled.sequence(field, max(2 * n, 1)), x, n)[-1]
        return self.leading(field, n, normalization) * monic

    def norm(self, field: Field, n: int, normalization: str) -> Element:
        leading = self.leading(field, n, normalization)
        return (
            leading * leading * recurrence.norm_squared(self.engine.sequence(field, 2 * n + 1), n)
        )

    def spread(self, field: Field, count: int, k: int = 1) -> arb:
        """The length that goes with degree k: beside it, a value of x may count as zero."""
        if count < 3:
            return abs(arb(self.engine.affine_map(field)[0]))
        index = min(2 * max(k, 1), count - 1) // 2 * 2
        beta = self.unscaled.standardised(field, count)[index]
        return abs(arb(beta)).sqrt() * abs(arb(self.engine.affine_map(field)[0]))

    def wanted_sequence(self, field: Field, count: int) -> list[Wanted]:
        return [
            Wanted(entry, partial(self.spread, field, count, k // 2) if k % 2 else None)
            for k, entry in enumerate(self.engine.sequence(field, count))
        ]

    def wanted_values(self, field: Field, points: list[Expr], n: int) -> list[list[Wanted]]:
        """The monic polynomials of degrees 0 to n at each point. Two in a row never both vanish."""
        count = max(2 * n, 1)
        sequence = self.unscaled.sequence(field, count)

        def size(previous: Element, k: int) -> arb:
            return previous * self.spread(field, count, k)

        rows = (recurrence.values(sequence, field(point), n) for point in points)
        return [
            [Wanted(v, partial(size, row[k - 1], k) if k else None) for k, v in enumerate(row)]
            for row in rows
        ]

    def wanted_value(self, field: Field, n: int, normalization: str, point: Expr) -> Wanted:
        value, size = self.wanted_values(field, [point], n)[0][-1]
        leading = self.leading(field, n, normalization)
        return Wanted(leading * value, size and (lambda: leading * size()))

    def gauss_rule(self, n: int) -> list[tuple[Expr, Expr]] | None:
        """The Gauss nodes and weights, where a formula gives them at every n."""
        return None

    def has_recurrence(self, n: int) -> bool:
        """False where degenerate parameters leave degree n without one."""
        return True

    def factors(self, n: int, normalization: str, digits: int) -> list[arb]:
        """What the monic polynomials of degrees 0 to n are multiplied by."""
        if normalization != "orthonormal":
            degrees = range(n + 1)
            return self.certify(
                lambda f: [Wanted(self.leading(f, k, normalization)) for k in degrees], 1, digits
            ).balls
        count = 2 * n + 1
        beta = self.certify(lambda f: self.wanted_sequence(f, count)[::2], count, digits).balls
        if beta[-1].is_zero():
            raise self.engine.too_few_points(n)
        with working_precision(bits_for(digits) + 32):
            return [norm.rsqrt() for norm in accumulate(beta, mul)]
