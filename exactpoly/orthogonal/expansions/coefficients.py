"""Where the coefficients of a series come from. Each source gives them for the monic
polynomials, in any field."""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy
from flint import arb
from sympy import Expr

from exactpoly._stored import Stored
from exactpoly.arithmetic.symbolic import Condition, Element, Field
from exactpoly.arithmetic.taylor import multiply
from exactpoly.errors import ClosedFormError
from exactpoly.measures.functionals.base import Functional
from exactpoly.orthogonal.core import recurrence
from exactpoly.orthogonal.core.basis import Basis
from exactpoly.orthogonal.core.to_sympy import ClosedForms


class Source(Stored):
    def require(self, basis: Basis, n: int) -> int:
        """The length of sequence that degrees 0 to n need."""
        return basis.engine.require(n, positive=True)

    def coefficients(self, basis: Basis, field: Field, n: int) -> list[Element]:
        raise NotImplementedError

    def symbols(self) -> set[sympy.Symbol]:
        return set()

    def conditions(self, n: int) -> list[Condition]:
        return []

    def at(self, values: dict[sympy.Symbol, Expr]) -> Source:
        return self


class _Polynomial(Source):
    """A polynomial needs no integral: Horner's rule runs in the basis itself."""

    degree: int

    def powers(self, field: Field) -> list[Element]:
        raise NotImplementedError

    def _top(self, basis: Basis, n: int) -> int:
        """The highest degree that Horner's rule passes through on its way to degree n."""
        size, top = basis.measure.support_size(), min((self.degree + n) // 2, self.degree)
        return min(top, max(int(size) - 1, n)) if size is not None and size.is_Integer else top

    def require(self, basis: Basis, n: int) -> int:
        top = self._top(basis, n)
        # Horner's rule takes x times a term of degree top, unless that is the last step.
        beyond = min(self.degree + n, 2 * self.degree - 1, 2 * top + 1)
        basis.engine.require(max(n, (beyond + 1) // 2))
        basis.measure.require_moments(max(beyond, 0))
        return max(beyond + 1, 2 * n, 1)

    def coefficients(self, basis: Basis, field: Field, n: int) -> list[Element]:
        sequence = basis.engine.sequence(field, self.require(basis, n))
        return recurrence.in_basis(sequence, self.powers(field), n, self._top(basis, n), field.zero)


@dataclass(frozen=True)
class Powers(_Polynomial):
    """A polynomial by its coefficients, lowest first."""

    row: tuple[Expr, ...]

    @property
    def degree(self) -> int:  # type: ignore[override]
        return len(self.row) - 1

    def powers(self, field: Field) -> list[Element]:
        return list(map(field, self.row))

    def symbols(self) -> set[sympy.Symbol]:
        return sympy.Tuple(*self.row).free_symbols

    def at(self, values: dict[sympy.Symbol, Expr]) -> Source:
        return Powers(tuple(c.subs(values) for c in self.row))


@dataclass(frozen=True)
class Product(_Polynomial):
    """The product of the polynomials of given degrees in some basis."""

    of: Basis
    degrees: tuple[int, ...]
    normalization: str

    @property
    def degree(self) -> int:  # type: ignore[override]
        return sum(self.degrees)

    def _count(self) -> int:
        return self.of.require(max(self.degrees), self.normalization)

    def powers(self, field: Field) -> list[Element]:
        self._count()
        result = [field.one] + [field.zero] * self.degree
        for n in self.degrees:
            result = multiply(result, self._row(field, n))
        return result

    def _row(self, field: Field, n: int) -> list[Element]:
        if field.exact:  # The other basis has a field of its own.
            entries, _, front = ClosedForms(self.of).coefficients(n, self.normalization, False)
            return [field(front) * field(c) for c in entries]
        row = self.of.coefficients(field, n, self.normalization, False)
        if self.normalization != "orthonormal":
            return row
        return [c * arb(self.of.norm(field, n, "monic")).rsqrt() for c in row]

    def symbols(self) -> set[sympy.Symbol]:
        return self.of.measure.symbols(self._count() - 1)

    def conditions(self, n: int) -> list[Condition]:
        return list(self.of.conditions(self._count()))

    def at(self, values: dict[sympy.Symbol, Expr]) -> Source:
        return replace(self, of=self.of.at(values))


@dataclass(frozen=True)
class Projection(Source):
    """A function, by the moments of its product with the measure."""

    product: Functional

    def require(self, basis: Basis, n: int) -> int:
        count = super().require(basis, n)
        self.product.require_moments(n)
        return count

    def coefficients(self, basis: Basis, field: Field, n: int) -> list[Element]:
        return _projected(basis, field, self.product.moments(field, n + 1))

    def symbols(self) -> set[sympy.Symbol]:
        return self.product.symbols(0)

    def conditions(self, n: int) -> list[Condition]:
        return self.product.raw_conditions(n)

    def at(self, values: dict[sympy.Symbol, Expr]) -> Source:
        return Projection(self.product.substituted(values))


def _projected(basis: Basis, field: Field, moments: list[Element]) -> list[Element]:
    """From the integrals of f x**k to those of f p[k], as in Chebyshev's algorithm."""
    sequence = basis.engine.sequence(field, 2 * len(moments) - 1)
    previous, row, norm, coefficients = [field.zero] * len(moments), moments, field.one, []
    for k in range(len(moments)):
        norm *= sequence[2 * k]
        if field.sign(norm) == 0:
            raise basis.engine.too_few_points(k)
        coefficients.append(row[0] / norm)
        terms = zip(row[1:], row, previous, strict=False)
        previous = row
        row = [a - sequence[2 * k + 1] * b - sequence[2 * k] * c for a, b, c in terms]
    return coefficients


@dataclass(frozen=True)
class Floats(Source):
    """Coefficients of the orthonormal polynomials, known only as floats."""

    values: tuple[float, ...]

    def coefficients(self, basis: Basis, field: Field, n: int) -> list[Element]:
        if field.exact:
            raise ClosedFormError("These coefficients are known only as floats.")
        return [
            arb(c) * arb(basis.norm(field, k, "monic")).rsqrt() for k, c in enumerate(self.values)
        ]
