"""The models, and the one moment equation that all of them obey.

A model is Q(x) y(r) = A(x) y(r - 1) on lo < r <= hi, with x = r - mean. Times any polynomial f,
and summed over r, that is

    E[Q f (X)] - y0 Q f (lo - mean) = E[A f (X + 1)] - yN A f (hi + 1 - mean),

where X is centred. It is linear in the coefficients of Q and A.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

from flint import fmpq, fmpq_poly
from sympy import Expr, oo

from exactpoly._stored import Stored
from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.linear_algebra import horner
from exactpoly.arithmetic.symbolic import Element, Field
from exactpoly.errors import InputError, MeasureError, MomentError
from exactpoly.measures import moments
from exactpoly.measures.domains import INTEGER, interval
from exactpoly.measures.functionals.base import Functional, MissingMomentError

_X = fmpq_poly([0, 1])
_HIGHEST_DEGREE = 40

_T = TypeVar("_T")


class Term(NamedTuple):
    """What one coefficient adds to Q and to A. The one without a name has a fixed value."""

    name: str | None
    q: fmpq_poly
    a: fmpq_poly


class MeanAndMoments(NamedTuple):
    mean: Element
    central: list[Element]


@dataclass(frozen=True)
class Model(Stored):
    lo: Expr
    hi: Expr
    denominator: int
    numerator: int
    symmetric: bool

    @staticmethod
    def checked(support: object, denominator: int, numerator: int, symmetric: bool) -> Model:
        if not isinstance(support, tuple | list) or len(support) != 2:
            raise InputError("The support is a pair: (0, oo), (0, N) or (-oo, oo).")
        lo, hi = interval(support[0], support[1], "The support")
        for end in (lo, hi):
            if not end.is_infinite:
                INTEGER.check(end, "each end", "The support")
        d = inputs.integer(denominator, "the denominator's degree", least=int(bool(symmetric)))
        t = inputs.integer(numerator, "the numerator's degree", least=1)
        if max(d, t) > _HIGHEST_DEGREE:
            raise InputError(f"The degrees of a Pearson model may be {_HIGHEST_DEGREE} at most.")
        if symmetric and (t != 1 or (lo, hi) not in ((0, oo), (-oo, oo))):
            raise InputError(
                "A symmetric model lives on all the integers, and has only a denominator's degree."
            )
        if lo is -oo and hi is not oo:
            raise InputError(
                "For a support that is bounded only above, reflect the measure with .affine(-1)."
            )
        return Model(-oo if symmetric else lo, hi, d, t, bool(symmetric))

    @cached_property
    def terms(self) -> list[Term]:
        """The named ones first, and the fixed one last."""
        d, zero = self.denominator, fmpq_poly([])
        if self.symmetric:  # k = phi(-R)/phi(R), with R = x - 1/2 and A1 = 1/2.
            half = _X - fmpq(1, 2)
            named = [Term(f"A{j}", half**j, (-half) ** j) for j in range(d + 1) if j != 1]
            return [*named, Term(None, half / 2, -half / 2)]
        named = [Term(f"C{j}", _X**j, _X**j) for j in range(d + 1)]
        if self.numerator == 1:
            return [*named, Term(f"C{d + 1}", zero, _X**0), Term(None, zero, -_X)]
        higher = [Term(f"P{j}", zero, _X**j) for j in range(self.numerator + 1) if j != 1]
        return [*named, *higher, Term(None, zero, -_X)]

    @cached_property
    def tests(self) -> list[fmpq_poly]:
        count = len(self.terms) - 1
        return [(_X - fmpq(1, 2)) ** (2 * s + 1) if self.symmetric else _X**s for s in range(count)]

    @cached_property
    def _averaged(self) -> list[list[fmpq_poly]]:
        return [[t.q * f - (t.a * f)(_X + 1) for t in self.terms] for f in self.tests]

    @property
    def order(self) -> int:
        """The highest moment that is used. A symmetric model takes the odd ones to be zero."""
        highest = max(poly.degree() for row in self._averaged for poly in row)
        return highest - highest % 2 if self.symmetric else highest

    @property
    def matches_moments(self) -> bool:
        """Larger models use more moments than they have equations, and need not return them."""
        return self.numerator == 1 and self.denominator <= 2

    @property
    def simpler(self) -> Model | None:
        if self.numerator > max(self.denominator, 1):
            return replace(self, numerator=self.numerator - 1)
        if self.denominator > self.symmetric:
            return replace(self, denominator=self.denominator - 1)
        return None

    def padded(self, simpler: Model, values: list[_T], zero: _T) -> list[_T]:
        """The coefficients of a simpler model, as this one's."""
        known = {
            (str(t.q), str(t.a)): value for t, value in zip(simpler.terms, values, strict=False)
        }
        return [known.get((str(t.q), str(t.a)), zero) for t in self.terms[:-1]]

    def named(self, values: list[Expr], half: Expr) -> dict[str, Expr]:
        named = {t.name: value for t, value in zip(self.terms, values, strict=False) if t.name}
        return {"A0": named.pop("A0"), "A1": half, **named} if self.symmetric else named

    def require(self, measure: Functional) -> None:
        try:
            measure.require_moments(self.order)
        except MissingMomentError as error:
            raise MomentError(
                f"{error}. This model needs the moments to order {self.order}; a lower "
                "denominator= needs fewer."
            ) from None

    def moments(self, measure: Functional, field: Field) -> MeanAndMoments:
        mass, *raw = measure.standardised_moments(field, self.order + 1)
        if field.sign(mass) in (0, -1):
            raise MeasureError(f"{measure} has no positive mass.")
        scale, shift = map(field, measure.affine_map())
        row = [field.one, *(m / mass for m in raw)]
        central = [field.one, field.zero, *moments.affine(row, scale, -scale * row[1])[2:]]
        if field.sign(central[2]) in (0, -1):
            raise MeasureError(f"{measure} has no positive variance, so no Pearson model fits it.")
        if self.symmetric:
            if field.exact and any(field.sign(m) != 0 for m in central[3::2]):
                raise MeasureError(
                    f"{measure} is not symmetric: an odd central moment is not zero."
                )
            central = [field.zero if k % 2 else m for k, m in enumerate([*central, 0])]
        return MeanAndMoments(scale * row[1] + shift, central)

    def interior(self, given: MeanAndMoments) -> list[list[Element]]:
        """The equations without their end terms: a row for each test, a column for each term."""
        zero = 0 * given.mean
        return [
            [
                sum((m * c for m, c in zip(given.central, p.coeffs(), strict=False)), zero)
                for p in row
            ]
            for row in self._averaged
        ]

    def ends(self, field: Field, mean: Element) -> list[tuple[list[Element], list[Element]]]:
        """For each finite end, a column and a row whose product is the factor of y0 or of yN."""
        ends = []
        for end, side in ((self.lo, -1), (self.hi + 1, 1)):
            if not end.is_infinite:
                x = field(end) - mean
                column = [side * horner(f.coeffs(), x) for f in self.tests]
                ends.append(
                    (column, [horner((t.q if side < 0 else t.a).coeffs(), x) for t in self.terms])
                )
        return ends

    def equations(
        self, field: Field, given: MeanAndMoments, masses: list[Element]
    ) -> list[list[Element]]:
        rows = self.interior(given)
        for (column, values), mass in zip(self.ends(field, given.mean), masses, strict=False):
            rows = [
                [e + mass * c * v for e, v in zip(row, values, strict=True)]
                for row, c in zip(rows, column, strict=True)
            ]
        return rows

    def polynomials(self, values: list[Element]) -> tuple[list[Element], list[Element]]:
        """Q and A in powers of x, lowest first."""
        weights = [*values, values[0] * 0 + 1]
        length = max(max(t.q.length(), t.a.length()) for t in self.terms)
        q, a = (
            [
                sum(w * getattr(t, side)[j] for w, t in zip(weights, self.terms, strict=True))
                for j in range(length)
            ]
            for side in "qa"
        )
        return q, a

    def __str__(self) -> str:
        return f"{self.lo}..{self.hi}"
