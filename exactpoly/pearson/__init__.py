"""Discrete Pearson distributions (Bowman, Shenton and Kastenbaum, 1991).

With x = r - mean, successive probabilities have the ratio k(r) = y(r)/y(r - 1) = 1 + P(x)/Q(x),
where Q = C0 + C1 x + ... and P is a constant minus x, or of higher degree.

``y0`` and ``yN`` are the symbols for the probabilities at the ends, and ``r`` that of a ratio.
"""

from exactpoly.pearson.closed_form import coefficients, y0, yN
from exactpoly.pearson.discrete_normal_law import (
    discrete_normal,
    exp_convergent,
    exp_fraction,
    normal_remainder,
)
from exactpoly.pearson.fitted_law import Fit
from exactpoly.pearson.fitting import fit, solutions
from exactpoly.pearson.functional import r

__all__ = [
    "Fit",
    "coefficients",
    "discrete_normal",
    "exp_convergent",
    "exp_fraction",
    "fit",
    "normal_remainder",
    "r",
    "solutions",
    "y0",
    "yN",
]
