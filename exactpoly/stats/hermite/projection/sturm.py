"""Proofs that a polynomial does not decrease, by counting the real roots of its derivative."""

from collections.abc import Sequence
from itertools import pairwise

from flint import arb, arb_poly, fmpq, fmpq_poly
from sympy import Expr

from exactpoly.arithmetic.balls import working_precision
from exactpoly.stats.hermite import basis


def real_roots(poly: fmpq_poly) -> int:
    """How many distinct ones there are, by Sturm's theorem."""
    chain, following = [poly], poly.derivative()
    while not following.is_zero():
        chain.append(following / abs(following.leading_coefficient()))
        following = -(chain[-2] % chain[-1])
    right = [p.leading_coefficient() > 0 for p in chain]
    left = [positive == (p.degree() % 2 == 0) for positive, p in zip(right, chain, strict=True)]
    return sum(a != b for a, b in pairwise(left)) - sum(a != b for a, b in pairwise(right))


def is_nonnegative(poly: fmpq_poly) -> bool:
    """On the whole line: only a root of odd multiplicity changes the sign."""
    return poly.is_zero() or (
        poly.leading_coefficient() > 0
        and not any(real_roots(part) for part, times in poly.factor_squarefree()[1] if times % 2)
    )


def _exactly(point: arb) -> fmpq:
    mantissa, exponent = point.man_exp()
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


def _minorant(poly: arb_poly) -> fmpq_poly:
    """A rational polynomial below all that the balls allow: 2|x| is at most 1 + x**2."""
    margins = [fmpq(0)] * (poly.degree() + 2)
    for j, c in enumerate(poly.coeffs()):
        for even in (j - j % 2, j + j % 2):
            margins[even] += _exactly(c.rad()) / 2
    return fmpq_poly([_exactly(c.mid()) for c in poly.coeffs()]) - fmpq_poly(margins)


def slope(coefficients: Sequence[arb]) -> arb_poly:
    """The derivative of the sum of ``coefficients[k]`` times H_k."""
    terms = zip(coefficients, basis.in_balls(len(coefficients) - 1), strict=True)
    return sum((h * c for c, h in terms), arb_poly()).derivative()


def is_monotone(coefficients: Sequence[Expr]) -> bool:
    """Whether J_0 to J_m are proved to give a non-decreasing polynomial.

    The roots of k! in H_k are irrational, so the count is that of a rational minorant, whose
    coefficients have some sixty digits more than those given.
    """
    sizes = (min(abs(c.p), c.q).bit_length() for c in coefficients if c.is_Rational)
    with working_precision(256 + max(sizes, default=0)) as field:
        return is_nonnegative(_minorant(slope([field(c) for c in coefficients])))


def turning_points(poly: arb_poly) -> list[arb]:
    """The real roots of the derivative, roughly: those of its coefficients rounded to 128 bits."""
    with working_precision(128):
        rounded = fmpq_poly([_exactly((+c).mid()) for c in poly.derivative().coeffs()])
        return [root.real.mid() for root, _ in rounded.complex_roots() if root.imag.is_zero()]
