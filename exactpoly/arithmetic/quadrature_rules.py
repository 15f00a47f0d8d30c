"""The rules that every numerical integral is built from, in floats and in balls.

A double-exponential map (Takahasi and Mori 1974) takes the line of t to an interval, so that the
trapezoidal rule in t converges fast whatever happens at the ends. Each map gives x and dx/dt.
"""

from typing import TypeVar

import numpy as np
from flint import arb

from exactpoly.arithmetic.doubles import Doubles

Real = TypeVar("Real", arb, Doubles)


def sinh_map(t: Real, rate: float = np.pi / 2) -> tuple[Real, Real]:
    """rate*sinh(t), the inner map of the three below."""
    sinh, cosh = t.sinh_cosh() if isinstance(t, arb) else (np.sinh(t), np.cosh(t))
    return rate * sinh, rate * cosh


def _exp(z: Real) -> Real:
    return z.exp() if isinstance(z, arb) else np.exp(z)


def tanh_sinh(t: Real, rate: float = np.pi / 2) -> tuple[Real, Real]:
    """Onto (0, 1)."""
    z, dz = sinh_map(t, 2 * rate)
    odds = _exp(z)
    x = odds / (1 + odds)
    return x, dz * x / (1 + odds)


def exp_sinh(t: Real, rate: float = np.pi / 2) -> tuple[Real, Real]:
    """Onto (0, oo)."""
    z, dz = sinh_map(t, rate)
    x = _exp(z)
    return x, dz * x


def sinh_sinh(t: Real, rate: float = np.pi / 2) -> tuple[Real, Real]:
    """Onto the whole line."""
    z, dz = sinh_map(t, rate)
    x, dx = sinh_map(z, 1)
    return x, dz * dx


def exp_exp(t: Real) -> tuple[Real, Real]:
    """Onto (0, oo), for an integrand that itself falls exponentially."""
    decay = _exp(-t)
    x = _exp(t - decay)
    return x, x * (1 + decay)


#: By the number of infinite ends.
DOUBLE_EXPONENTIAL = tanh_sinh, exp_sinh, sinh_sinh

gauss_legendre = np.polynomial.legendre.leggauss


def gauss_legendre_in_balls(n: int) -> list[tuple[arb, arb]]:
    """The nodes on [-1, 1] in rising order, each with its weight, at the working precision."""
    return [arb.legendre_p_root(n, k, weight=True) for k in reversed(range(n))]


def gauss_lobatto(n: int) -> tuple[Doubles, Doubles]:
    """On [-1, 1] (Abramowitz and Stegun, 25.4.32)."""
    from scipy.special import eval_legendre, roots_jacobi

    nodes = np.concatenate([[-1], roots_jacobi(n - 2, 1, 1)[0], [1]])
    return nodes, 2 / (n * (n - 1) * eval_legendre(n - 1, nodes) ** 2)


def on_panels(
    rule: tuple[Doubles, Doubles], a: Doubles | float, b: Doubles | float
) -> tuple[Doubles, Doubles]:
    """A rule on [-1, 1], moved to each interval [a, b] along a new last axis."""
    middle = np.asarray((a + b) / 2)[..., None]
    half = np.asarray((b - a) / 2)[..., None]
    return middle + half * rule[0], half * rule[1]
