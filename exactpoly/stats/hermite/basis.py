"""The orthonormal Hermite polynomials H_k = He_k/sqrt(k!), as the engine gives them."""

import math
from functools import cache

import numpy as np
from flint import arb, arb_poly, fmpq_poly

from exactpoly.arithmetic.doubles import Doubles
from exactpoly.errors import PrecisionError
from exactpoly.measures.laws.continuous import Normal
from exactpoly.orthogonal.floats.evaluator import every_degree
from exactpoly.orthogonal.polynomials import polynomials

HERMITE = polynomials(Normal())
#: For estimates and projections. No sample supports a degree near it.
HIGHEST_DEGREE = 31
BLOCK = 16_384  # A few arrays of this length stay in the processor's cache.


@cache
def monic(k: int) -> fmpq_poly:
    """He_k."""
    return fmpq_poly([int(c) for c in reversed(HERMITE.poly(k).all_coeffs())])


def in_balls(degree: int) -> list[arb_poly]:
    """H_0 to H_degree, at the working precision."""
    return [arb_poly(monic(k)) * arb(math.factorial(k)).rsqrt() for k in range(degree + 1)]


def values(z: Doubles, degree: int) -> Doubles:
    """H_0 to H_degree at the points z, along a new first axis."""
    try:
        return np.moveaxis(every_degree(HERMITE.measure, degree)(z), -1, 0)
    except PrecisionError:
        raise PrecisionError(
            f"At a normal score of {np.nanmax(np.abs(z)):g}, the Hermite polynomial of degree "
            f"{degree} does not fit a float."
        ) from None


def series(coefficients: Doubles, z: Doubles) -> Doubles:
    """The sum of ``coefficients[k]`` times H_k(z)."""
    flat, degree = np.ravel(z), len(coefficients) - 1
    total = np.empty(flat.size)
    for start in range(0, flat.size, BLOCK):
        total[start : start + BLOCK] = coefficients @ values(flat[start : start + BLOCK], degree)
    return total.reshape(np.shape(z))


def derivative(coefficients: Doubles) -> Doubles:
    """H_k' is sqrt(k) H_(k-1)."""
    return coefficients[1:] * np.sqrt(np.arange(1, len(coefficients)))


def normal_density(z: Doubles) -> Doubles:
    return np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi)
