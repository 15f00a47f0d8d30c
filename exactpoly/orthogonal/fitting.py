"""Least squares in the data's own orthogonal polynomials, which needs no linear system."""

from collections.abc import Iterable
from operator import mul

import sympy

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.errstate import default_errstate
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.errors import InputError
from exactpoly.measures.points import Points, SignedPoints
from exactpoly.orthogonal.basis import Basis, checked_normalization
from exactpoly.orthogonal.expansion import Projection
from exactpoly.orthogonal.series import Series


@default_errstate
def least_squares(
    x: Iterable[Scalar],
    y: Iterable[Scalar],
    degree: int,
    weights: Iterable[Scalar] | None = None,
    *,
    digits: int | None = None,
    normalization: str = "standard",
) -> Series:
    """The polynomial p that makes the sum of ``weights * (y - p(x))**2`` least.

    It is a series in the polynomials of ``from_points(x, weights)``, exact for decimal data.
    ``.as_expr()`` gives it in powers of x.

    Examples
    --------
    >>> least_squares([0, 1, 2, 3], [0.1, 0.9, 2.2, 2.8], 1).as_expr()
    47*x/50 + 9/100
    """
    points, values = inputs.exact_list(x, "x"), inputs.exact_list(y, "y")
    if len(points) != len(values):
        raise InputError(f"x has {len(points)} entries but y has {len(values)}.")
    shares = (
        (sympy.Rational(1, len(points) or 1),) * len(points)
        if weights is None
        else inputs.exact_list(weights, "the weights")
    )
    basis = Basis(Points(points, shares), "auto")
    source = Projection(SignedPoints(points, tuple(map(mul, shares, values))))
    normalization = checked_normalization(normalization)
    return Series(basis, source, inputs.degree(degree), normalization, inputs.digits(digits))
