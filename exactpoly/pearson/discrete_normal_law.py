"""The continued fraction for exp, and the discrete normal: section 7 of the paper.

The weights exp(-r**2/2) have the ratio exp(-R), with R = r - 1/2. A convergent in place of exp
gives a symmetric Pearson model.
"""

from typing import overload

import sympy
from flint import arb, fmpz_poly
from sympy import Expr, oo

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.balls import BallField
from exactpoly.arithmetic.digits import DEFAULT_DIGITS, Wanted, certify, to_float
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.arithmetic.symbolic import ExactField, Field
from exactpoly.errors import InputError
from exactpoly.measures.constructors import from_pmf
from exactpoly.measures.functionals.derived import Named
from exactpoly.measures.measure import Measure, held, public
from exactpoly.pearson.fitted_law import Fit, fit_of
from exactpoly.pearson.functional import r
from exactpoly.pearson.model import Model
from exactpoly.pearson.solution import Exact

_DEEPEST = 100


def _link(n: int) -> tuple[int, int]:
    """The sign of R above link n > 1 of the fraction, and the integer below it."""
    return (1, 2) if n % 2 else (-1, n - 1)


def _argument(value: Scalar | None) -> Expr:
    return sympy.Symbol("R") if value is None else inputs.exact(value, "the argument")


def exp_fraction(n: int, R: Scalar | None = None) -> Expr:
    """The continued fraction for exp(R), cut after n links and left as it stands.

    Parameters
    ----------
    n : int
        The number of links.
    R : scalar, optional
        The argument. By default it is the symbol R.

    Returns
    -------
    sympy.Expr
        The nested fraction.

    Raises
    ------
    InputError
        If n is not an integer, or is negative.

    See Also
    --------
    exp_convergent

    References
    ----------
    Bowman, Shenton and Kastenbaum (1991). Discrete Pearson Distributions. Oak Ridge National
    Laboratory.

    Examples
    --------
    >>> from exactpoly import pearson
    >>> pearson.exp_fraction(3)
    1/(-R/(R/2 + 1) + 1)
    """
    n, R, rest = inputs.integer(n, "the number of links", least=1), _argument(R), sympy.S.Zero
    if n > _DEEPEST:
        raise InputError(f"A fraction is written out to {_DEEPEST} links. Use exp_convergent.")
    for side, below in map(_link, range(n, 1, -1)):
        rest = side * R / (below + rest)
    return 1 / (1 + rest)


def _convergent(n: int) -> list[list[int]]:
    before, last = [fmpz_poly([]), fmpz_poly([1])], [fmpz_poly([1]), fmpz_poly([1])]
    for side, below in map(_link, range(2, n + 1)):
        before, last = (
            last,
            [below * p + side * q.left_shift(1) for p, q in zip(last, before, strict=True)],
        )
    return [list(map(int, poly.coeffs())) for poly in (last if n else before)]


def exp_convergent(n: int, R: Scalar | None = None) -> tuple[Expr, Expr]:
    """The numerator and the denominator of `exp_fraction`, as polynomials.

    Parameters
    ----------
    n : int
        The number of links.
    R : scalar, optional
        The argument. By default it is the symbol R.

    Returns
    -------
    tuple of sympy.Expr
        The numerator and the denominator.

    Raises
    ------
    InputError
        If n is not an integer, or is negative.

    See Also
    --------
    exp_fraction

    References
    ----------
    Bowman, Shenton and Kastenbaum (1991). Discrete Pearson Distributions. Oak Ridge National
    Laboratory.

    Examples
    --------
    >>> from exactpoly import pearson
    >>> pearson.exp_convergent(5)
    (R**2 + 6*R + 12, R**2 - 6*R + 12)
    """
    point = _argument(R)
    rows = _convergent(inputs.degree(n, "the number of links"))
    above, below = (sympy.Add(*(c * point**j for j, c in enumerate(row))) for row in rows)
    return above, below


@overload
def discrete_normal(n: None = None, *, digits: int = 15) -> Measure: ...
@overload
def discrete_normal(n: int, *, digits: int = 15) -> Fit: ...
def discrete_normal(n: int | None = None, *, digits: int = 15) -> Measure:
    """The discrete normal law, or a discrete Pearson approximation to it.

    Parameters
    ----------
    n : int, optional
        The convergent of `exp_fraction` that takes the place of exp: 5, 9, 13, ... Without it, the
        weights are exp(-r**2/2).
    digits : int, default 15
        The correct digits of its numbers.

    Returns
    -------
    Measure or Fit
        A `Fit` if n is given.

    Raises
    ------
    InputError
        If convergent n is not positive on the whole line.

    See Also
    --------
    exp_fraction, normal_remainder

    References
    ----------
    Bowman, Shenton and Kastenbaum (1991). Discrete Pearson Distributions. Oak Ridge National
    Laboratory.

    Examples
    --------
    >>> from exactpoly import pearson
    >>> pearson.discrete_normal(5, digits=9).pmf(0)
    0.397466120
    >>> pearson.discrete_normal().moment(2, digits=20)
    0.99999978876772808311
    """
    if n is None:
        law = from_pmf(sympy.exp(-(r**2) / 2), (r, -oo, oo)).normalized()
        return public(Named(held(law), "discrete_normal()"))
    if inputs.integer(n, "the convergent", least=5) % 4 != 1:
        raise InputError(f"Only the convergents 5, 9, 13, ... give a distribution, not {n}.")
    model = Model.checked((-oo, oo), n // 2, 1, True)
    first, linear, *rest = _convergent(n)[0]
    coefficients = tuple(sympy.Rational(c, 2 * linear) for c in (first, *rest))
    return fit_of(
        Exact(model, sympy.S.Zero, coefficients), model, inputs.digits(digits) or DEFAULT_DIGITS, 0
    )


def normal_remainder(order: int, digits: int = 15) -> Expr:
    """The sum over the integers of He[order] times the normal density, less its integral.

    These carry the moments of the normal law into those of the discrete one. By Poisson's summation
    formula, an even one is 2 (-1)**(order/2) times the sum of t**order exp(-t**2/2) over t = 2 pi,
    4 pi, ...

    Parameters
    ----------
    order : int
        The degree of the Hermite polynomial.
    digits : int, default 15
        The correct digits.

    Returns
    -------
    sympy.Expr
        The remainder, which is 0 for an odd order.

    Raises
    ------
    InputError
        If the order is not an integer, or is negative.

    See Also
    --------
    discrete_normal

    References
    ----------
    Bowman, Shenton and Kastenbaum (1991). Discrete Pearson Distributions. Oak Ridge National
    Laboratory.

    Examples
    --------
    >>> from exactpoly import pearson
    >>> pearson.normal_remainder(0, digits=10)
    5.350575982e-9
    """
    order, wanted = inputs.degree(order, "the order"), inputs.digits(digits) or DEFAULT_DIGITS

    def compute(field: Field) -> list[Wanted]:
        assert isinstance(field, BallField)
        total, t = arb(0), 2 * arb.pi()
        while True:
            term = t**order * (-t * t / 2).exp()
            # From here on, each term is less than half of the one before.
            if t * t > 2 * order and term * arb(2) ** field.precision < total:
                return [Wanted(2 * (-1) ** (order // 2) * (total + arb(0, 2) * term))]
            total, t = total + term, t + 2 * arb.pi()

    if order % 2:
        return sympy.S.Zero
    return to_float(certify(compute, wanted, loss=32, exact=ExactField()).balls[0], wanted)
