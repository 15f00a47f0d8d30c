"""Transformations whose Hermite coefficients and limit covariance have closed forms.

The covariance is that of the psi_k(Z), where psi_k' = g' H_k. Everything is found for the monic
He_k, in any field, so that the roots of k! come in only when a result is written.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import sympy
from flint import fmpq, fmpq_poly
from sympy import Expr

from exactpoly.arithmetic.symbolic import Element, Field
from exactpoly.stats.hermite import basis


class Closed:
    def coefficients(self, field: Field, degree: int) -> list[Element]:
        """E[g(Z) He_k(Z)]."""
        raise NotImplementedError

    def covariance(self, field: Field, degree: int) -> list[list[Element]]:
        raise NotImplementedError


def _normal_mean(poly: fmpq_poly, variance: fmpq) -> fmpq:
    """Of a polynomial in a centred normal variable."""
    evens = enumerate(poly.coeffs()[::2])
    return sum((c * variance**j * math.prod(range(1, 2 * j, 2)) for j, c in evens), fmpq(0))


@dataclass(frozen=True)
class Polynomial(Closed):
    """The sum of ``terms[k]`` times He_k."""

    terms: tuple[Expr, ...]

    def coefficients(self, field: Field, degree: int) -> list[Element]:
        means = [field(c) * math.factorial(k) for k, c in enumerate(self.terms)]
        return (means + [field.zero] * degree)[: degree + 1]

    def covariance(self, field: Field, degree: int) -> list[list[Element]]:
        slope = [k * field(c) for k, c in enumerate(self.terms)][1:]
        rows = [[field.zero] * (len(slope) + degree) for _ in range(degree + 1)]
        for (i, c), k in product(enumerate(slope), range(degree + 1)):
            for r in range(min(i, k) + 1):  # DLMF 18.18.23
                rows[k][i + k - 2 * r] += c * (math.comb(i, r) * math.perm(k, r))
        # He_j integrates to He_(j+1)/(j + 1), whose variance is j!/(j + 1).
        weights = [field(fmpq(math.factorial(j), j + 1)) for j in range(len(rows[0]))]

        def inner(a: Sequence[Element], b: Sequence[Element]) -> Element:
            return sum((u * v * w for u, v, w in zip(a, b, weights, strict=True)), field.zero)

        return [[inner(a, b) for b in rows] for a in rows]


@dataclass(frozen=True)
class Exponential(Closed):
    """g = exp(sigma z), of the lognormal law."""

    sigma: Expr

    def coefficients(self, field: Field, degree: int) -> list[Element]:
        mean, sigma = field(sympy.exp(self.sigma**2 / 2)), field(self.sigma)
        return [mean * sigma**k for k in range(degree + 1)]

    def covariance(self, field: Field, degree: int) -> list[list[Element]]:
        """psi_k is g times p_k = He_k - k p_(k-1)/sigma, and a factor exp(t z) shifts Z by t."""
        q, sigma = field(sympy.exp(self.sigma**2)), field(self.sigma)

        def shifted(t: Element) -> list[list[Element]]:
            """Each p_k(z + t) in the He_j(z)."""
            rows: list[list[Element]] = []
            for k in range(degree + 1):
                before = [*rows[-1], field.zero] if rows else [field.zero]
                rows.append(
                    [math.comb(k, j) * t ** (k - j) - k * c / sigma for j, c in enumerate(before)]
                )
            return rows

        def inner(a: list[Element], b: list[Element]) -> Element:
            return sum(
                u * v * math.factorial(j) for j, (u, v) in enumerate(zip(a, b, strict=False))
            )

        pairs = [
            (row, once[0]) for row, once in zip(shifted(2 * sigma), shifted(sigma), strict=True)
        ]
        return [[q * (q * inner(a, b) - m * n) for b, n in pairs] for a, m in pairs]


@dataclass(frozen=True)
class Probability(Closed):
    """g = 2 Phi(z) - 1, of the uniform law on [-1, 1]. For k >= 1, psi_k = -2 He_(k-1) phi."""

    def coefficients(self, field: Field, degree: int) -> list[Element]:
        return [field.zero, *(self._square(field, basis.monic(k)) for k in range(degree))]

    def _square(self, field: Field, poly: fmpq_poly) -> Element:
        """The integral of 2 phi**2 times a polynomial."""
        return field(_normal_mean(poly, fmpq(1, 2))) / field(sympy.sqrt(sympy.pi))

    def _cube(self, field: Field, poly: fmpq_poly) -> Element:
        """That of 4 phi**3 times it."""
        return field(_normal_mean(poly, fmpq(1, 3))) * field(2 / (sympy.sqrt(3) * sympy.pi))

    def _with_g(self, field: Field, k: int) -> Element:
        """E[g psi_k]. If He_(k-1) is 2 z r - r' + c, then it is -2 phi**2 r g' integrated, since
        g phi**2 is odd."""
        rest, r = basis.monic(k - 1), fmpq_poly([])
        while rest.degree() > 0:
            term = fmpq_poly([0] * (rest.degree() - 1) + [rest.leading_coefficient() / 2])
            rest, r = rest - fmpq_poly([0, 2]) * term + term.derivative(), r + term
        return -self._cube(field, r)

    def covariance(self, field: Field, degree: int) -> list[list[Element]]:
        means = self.coefficients(field, degree)

        def entry(i: int, j: int) -> Element:
            if not (i and j):
                return self._with_g(field, i + j) if i + j else field(fmpq(1, 3))
            return self._cube(field, basis.monic(i - 1) * basis.monic(j - 1)) - means[i] * means[j]

        return [[entry(i, j) for j in range(degree + 1)] for i in range(degree + 1)]
