"""The law of a weighted sum of chi-squares, by inverting its moment generating function.

The path leaves the real axis at the saddle point, so a small tail keeps its relative accuracy, and
the work does not grow with the spread of the weights as that of a series does.
"""

import numpy as np
import scipy.optimize

from exactpoly.arithmetic.doubles import Doubles

#: Half-way between the two directions in which the integrand stops falling.
_DIRECTION, _STEP = np.exp(3j * np.pi / 8), 0.05


def upper_tail(t: float, weights: Doubles, df: Doubles) -> float:
    """The chance that the sum of each weight times a chi-square on its ``df`` is above t.

    Examples
    --------
    >>> round(upper_tail(4.0, np.array([1.0, 2.0]), np.array([2, 2])), 10)
    0.6004235991
    """
    if t <= 0:
        return 1.0
    w = weights.clip(0) / t  # In units of t.

    def slope(s: float) -> float:
        return float(df @ (w / (1 - 2 * w * s)) - 1 - 1 / s)

    # Left of the pole at 0, the same integral is the lower tail less its sign.
    if upper := df @ w < 1:
        edge = 1 / (2 * w.max())
        if edge > 1000 + 10 * df.sum():  # By Chernoff's bound, it is below every float.
            return 0.0
        saddle = scipy.optimize.brentq(slope, 1e-9, edge * (1 - 1e-12))
    else:
        saddle = scipy.optimize.brentq(slope, -df.sum() - 2, -1e-9 / (df @ w))
    width = (2 * df @ (w / (1 - 2 * w * saddle)) ** 2 + saddle**-2) ** -0.5
    ray = _DIRECTION * width * np.exp(np.arange(-40, 10, _STEP))
    s = saddle + ray
    terms = np.exp(-np.log1p(-2 * np.outer(s, w)) @ df / 2 - s) * ray / s
    return float(np.clip(terms.sum().imag * _STEP / np.pi + (not upper), 0, 1))
