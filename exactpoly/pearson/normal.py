"""The continued fraction for exp, and the discrete normal: section 7 of the paper.

The weights exp(-r**2/2) have the ratio exp(-R), with R = r - 1/2. A convergent in place of exp
gives a symmetric Pearson model.
"""

import sympy
from flint import arb, fmpz_poly
from sympy import Expr, oo

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.balls import BallField
from exactpoly.arithmetic.digits import DEFAULT_DIGITS, Wanted, certify, to_float
from exactpoly.arithmetic.exact import ExactField, Field
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.errors import InputError
from exactpoly.measures.measure import Measure
from exactpoly.measures.pmf import from_pmf
from exactpoly.measures.transforms import Named
from exactpoly.pearson.distribution import Fit, r
from exactpoly.pearson.model import Model
from exactpoly.pearson.solution import Exact

_DEEPEST = 100


def _link(n: int) -> tuple[int, int]:
    """The sign of R above link n > 1 of the fraction, and the integer below it."""
    return (1, 2) if n % 2 else (-1, n - 1)


def _argument(value: Scalar) -> Expr:
    return sympy.Symbol("R") if value is None else inputs.exact(value, "the argument")


def exp_fraction(n: int, R: Scalar = None) -> Expr:
    """The continued fraction for exp(R), cut after n links and left as it stands.

    >>> exp_fraction(3)
    1/(-R/(R/2 + 1) + 1)
    """
    n, R, rest = inputs.whole(n, "the number of links", least=1), _argument(R), sympy.S.Zero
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


def exp_convergent(n: int, R: Scalar = None) -> tuple[Expr, Expr]:
    """The numerator and the denominator of that fraction, as polynomials.

    >>> exp_convergent(5)
    (R**2 + 6*R + 12, R**2 - 6*R + 12)
    """
    R, rows = _argument(R), _convergent(inputs.degree(n, "the number of links"))
    above, below = (sympy.Add(*(c * R**j for j, c in enumerate(row))) for row in rows)
    return above, below


def discrete_normal(n: int | None = None, *, digits: int = 15) -> Measure:
    """The discrete normal law: with weights exp(-r**2/2), or the `Fit` from convergent n.

    n is 5, 9, 13, ...: those convergents are positive on the whole line.

    >>> discrete_normal(5, digits=9).pmf(0)
    0.397466120
    >>> discrete_normal().moment(2, digits=20)
    0.99999978876772808311
    """
    if n is None:
        return Named(
            from_pmf(sympy.exp(-(r**2) / 2), (r, -oo, oo)).normalized(), "discrete_normal()"
        )
    if inputs.whole(n, "the convergent", least=5) % 4 != 1:
        raise InputError(f"Only the convergents 5, 9, 13, ... give a distribution, not {n}.")
    model = Model.checked((-oo, oo), n // 2, 1, True)
    first, linear, *rest = _convergent(n)[0]
    coefficients = tuple(sympy.Rational(c, 2 * linear) for c in (first, *rest))
    return Fit(
        Exact(model, sympy.S.Zero, coefficients), model, inputs.digits(digits) or DEFAULT_DIGITS, 0
    )


def normal_remainder(order: int, digits: int = 15) -> Expr:
    """The sum over the integers of He[order] times the normal density, less its integral.

    These carry the moments of the normal law into those of the discrete one. By Poisson's
    summation formula, an even one is 2 (-1)**(order/2) times the sum of t**order exp(-t**2/2) over
    t = 2 pi, 4 pi, ...

    >>> normal_remainder(0, digits=10)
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
