"""Least squares in the data's own orthogonal polynomials, which needs no linear system."""

from collections.abc import Iterable
from operator import mul

import sympy

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.errors import InputError
from exactpoly.measures.functionals.finite_support import Points, SignedPoints
from exactpoly.orthogonal.core.basis import Basis, checked_normalization
from exactpoly.orthogonal.expansions.coefficients import Projection
from exactpoly.orthogonal.expansions.series import Series
from exactpoly.runtime.errstate import default_errstate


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
    """The least-squares polynomial of a given degree.

    It minimises the sum of ``weights*(y - p(x))**2``, and is exact for decimal data.

    Parameters
    ----------
    x, y : array_like
        The data.
    degree : int
        The degree, which is below the number of distinct x.
    weights : array_like, optional
        One for each point, none negative.
    digits : int, optional
        Give this many correct significant digits, in place of closed forms.
    normalization : {"standard", "monic", "orthonormal"}, default "standard"
        The standard one is the DLMF's for a family, and otherwise monic.

    Returns
    -------
    Series
        A series in the polynomials of ``from_points(x, weights)``. Its ``as_expr()`` is in powers
        of x.

    Raises
    ------
    DegreeError
        If there are too few distinct x.

    See Also
    --------
    from_points, Polynomials.expand

    References
    ----------
    Forsythe (1957). Generation and use of orthogonal polynomials for data-fitting with a digital
    computer.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.least_squares([0, 1, 2, 3], [0.1, 0.9, 2.2, 2.8], 1).as_expr()
    47*x/50 + 9/100
    """
    points, values = inputs.exact_list(x, "x"), inputs.exact_list(y, "y")
    if len(points) != len(values):
        raise InputError(f"x has {len(points)} entries but y has {len(values)}.")
    if weights is None:
        fractions = (sympy.Rational(1, len(points) or 1),) * len(points)
    else:
        fractions = inputs.exact_list(weights, "the weights")
    basis = Basis(Points(points, fractions), "auto")
    source = Projection(SignedPoints(points, tuple(map(mul, fractions, values))))
    normalization = checked_normalization(normalization)
    return Series(basis, source, inputs.degree(degree), normalization, inputs.digits(digits))
