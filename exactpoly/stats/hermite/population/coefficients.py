"""The Hermite coefficients of a law or of a given transformation, and their limit covariance."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import product

import sympy
from flint import arb, arb_mat
from sympy import Expr, S

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.balls import LOCK, BallField, working_precision
from exactpoly.arithmetic.digits import DEFAULT_DIGITS, Wanted, bits_for, certify, to_float
from exactpoly.arithmetic.enclosure import to_rational
from exactpoly.arithmetic.symbolic import Element, ExactField, Field, Writer
from exactpoly.errors import InputError, PrecisionError
from exactpoly.measures.as_measure import Source
from exactpoly.orthogonal.polynomials import Polynomials
from exactpoly.runtime import limits
from exactpoly.runtime.errstate import default_errstate
from exactpoly.stats.hermite.basis import HERMITE
from exactpoly.stats.hermite.population import closed_forms, gauss_panels, quantile_integrals
from exactpoly.stats.hermite.population.transformation import (
    Form,
    Function,
    Transformation,
    transformation,
)
from exactpoly.stats.hermite.projection import monotone, sturm

#: The values that are wanted, and the size beside which each may be zero.
Sized = tuple[list[arb], list[arb]]


@default_errstate
def hermite_coefficients(
    measure: Source | Callable[[float], float],
    degree: int,
    digits: int | None = None,
    *,
    inverse: bool = False,
) -> tuple[Expr | float, ...]:
    """The Hermite coefficients of the transformation that takes a normal variable to a law.

    They are J_0 to J_degree in g(z) = sum of J_k H_k(z). H_k is the orthonormal Hermite polynomial,
    and g = Q(Phi(z)) for the quantile function Q. The result is exact for the normal, lognormal and
    uniform laws, and for a g whose integrals SymPy finds. Otherwise two precisions agree on its
    digits, and a value that they show to be below ``10**-(2*digits)`` of the others is given as 0.

    Parameters
    ----------
    measure : Measure, sympy.Expr or callable
        A law with a density and a variance; a mass other than 1 is divided out. Or g itself: a
        SymPy expression in x, z or its only symbol, a ``sympy.Lambda``, or a Python function of one
        float, whose coefficients are floats within about 1e-13 of its norm.
    degree : int
        The highest degree.
    digits : int, optional
        The correct digits. Where there is no closed form, the default is 15.
    inverse : bool, default False
        Expand the inverse of g, which takes data to normal scores. That needs a law on the whole
        line.

    Returns
    -------
    tuple
        J_0 to J_degree.

    Raises
    ------
    MomentError
        If g(Z) has no variance.

    See Also
    --------
    hermite_fit, hermite_covariance

    References
    ----------
    Janicki and McElroy (2016). Hermite expansion and estimation of monotonic transformations of
    Gaussian data. Journal of Nonparametric Statistics.

    Examples
    --------
    >>> import exactpoly as ep
    >>> from exactpoly import stats
    >>> stats.hermite_coefficients(ep.Uniform(), 2)
    (1/2, 1/(2*sqrt(pi)), 0)
    >>> stats.hermite_coefficients(ep.Beta(5, 1), 3, digits=6)
    (0.833333, 0.133353, -0.0444515, -0.00453392)
    >>> stats.hermite_coefficients(ep.Normal(1, 2), 2, inverse=True)
    (-1/2, 1/2, 0)
    """
    degree, digits = inputs.degree(degree), inputs.digits(digits)
    if _is_python(measure) and not inverse:
        return _expanded(measure, None, degree, digits)
    g = _transformation(measure)
    if inverse:
        return _of_the_inverse(g, degree, digits)
    if g.form is not None:
        return _closed(g, partial(_placed, g.form, degree), digits)
    if isinstance(g, Function):
        return _expanded(g.g, g.z, degree, digits)

    def compute(field: BallField) -> Sized:
        scale, shift = map(field, g.affine_map())
        mean, *rest = (scale * c for c in quantile_integrals.coefficients(g.arcs(), max(degree, 1)))
        return [mean + shift, *rest][: degree + 1], [rest[0]] * (degree + 1)

    return _agreed(g, compute, digits)


@default_errstate
def hermite_covariance(
    measure: Source | Callable[[float], float],
    degree: int,
    digits: int | None = None,
    *,
    monotone: bool = False,
) -> sympy.ImmutableMatrix:
    """The limit of n times the covariance of the estimates of J_0 to J_degree, without trimming.

    This is equation (4) of Janicki and McElroy (2016). Its accuracy is that of
    `hermite_coefficients`.

    Parameters
    ----------
    measure : Measure or sympy.Expr
        A law with a density and a variance; or a g that does not decrease.
    degree : int
        The highest degree.
    digits : int, optional
        The correct digits. Where there is no closed form, the default is 15.
    monotone : bool, default False
        That of the projected estimates (Theorem 3.1), always as numbers.

    Returns
    -------
    sympy.ImmutableMatrix
        A row and a column for each degree.

    Raises
    ------
    InputError
        If g decreases somewhere.

    See Also
    --------
    hermite_coefficients, hermite_fit

    References
    ----------
    Janicki and McElroy (2016). Hermite expansion and estimation of monotonic transformations of
    Gaussian data. Journal of Nonparametric Statistics.

    Examples
    --------
    >>> import exactpoly as ep
    >>> from exactpoly import stats
    >>> stats.hermite_covariance(ep.Normal(), 2)
    Matrix([
    [1,   0,   0],
    [0, 1/2,   0],
    [0,   0, 1/3]])
    """
    degree, digits, g = inputs.degree(degree), inputs.digits(digits), _transformation(measure)
    g.require_monotone()
    if monotone:
        entries = _agreed(g, partial(_projected, g, degree), digits)
    elif g.form is not None:
        entries = _closed(g, partial(_placed_covariance, g.form, degree), digits)
    else:
        entries = _agreed(g, lambda field: _sized(_covariance(g, degree, field)), digits)
    return sympy.ImmutableMatrix(degree + 1, degree + 1, entries)


def _is_python(source: object) -> bool:
    return callable(source) and not (
        isinstance(source, sympy.Basic | type | Polynomials) or hasattr(source, "rvs")
    )


def _transformation(source: object) -> Transformation:
    if _is_python(source):
        raise InputError(
            "A Python function gives only its own coefficients. Write g as a SymPy expression."
        )
    return transformation(source)


def _expanded(
    g: object, z: sympy.Symbol | None, degree: int, digits: int | None
) -> tuple[Expr | float, ...]:
    return HERMITE.expand(g, degree, x=z, digits=digits, normalization="orthonormal").coefficients


def _norm(field: Field, *degrees: int) -> Element:
    return field(sympy.sqrt(math.prod(map(math.factorial, degrees))))


def _placed(form: Form, degree: int, field: Field) -> list[Element]:
    standard, scale = form.standard.coefficients(field, degree), field(form.scale)
    mean, *rest = (scale * c * form.side**k / _norm(field, k) for k, c in enumerate(standard))
    return [mean + field(form.shift), *rest]


def _placed_covariance(form: Form, degree: int, field: Field) -> list[Element]:
    standard, square = form.standard.covariance(field, degree), field(form.scale) ** 2
    return [
        square * standard[i][j] * form.side ** (i + j) / _norm(field, i, j)
        for i, j in product(range(degree + 1), repeat=2)
    ]


def _closed(
    g: Transformation, compute: Callable[[Field], list[Element]], digits: int | None
) -> tuple[Expr, ...]:
    with LOCK:
        exact = ExactField()
        if digits is None:
            with limits.timed():
                return tuple(map(Writer(exact), compute(exact)))
        g.require_numbers("digits=")

        def wanted(field: Field) -> list[Wanted]:
            values = compute(field)
            return [Wanted(v, lambda: sum(abs(arb(v)).mid() for v in values)) for v in values]

        return tuple(
            to_float(b, digits) for b in certify(wanted, digits, loss=32, exact=exact).balls
        )


def _agreed(
    g: Transformation, compute: Callable[[BallField], Sized], digits: int | None
) -> tuple[Expr, ...]:
    """`certify` takes a value for zero only hundreds of bits down, which panels cannot afford."""
    g.require_numbers("Numerical integration")
    digits = digits or DEFAULT_DIGITS
    bits, earlier = bits_for(digits) - 16, None
    for aim in (bits + 30, 2 * bits + 24, 2 * bits + 72, 3 * bits + 128, 5 * bits + 256):
        with working_precision(aim + gauss_panels.SPARE_BITS) as field:
            values, sizes = compute(field)
            if earlier is not None:
                agreed = [
                    _agreed_value(*row, bits) for row in zip(values, earlier, sizes, strict=True)
                ]
                if all(ball is not None for ball in agreed):
                    return tuple(to_float(ball, digits) for ball in agreed)
            earlier = values
    raise PrecisionError(
        f"{digits} digits could not be shown for {g.name}. Ask for fewer, or for a lower degree."
    )


def _agreed_value(value: arb, earlier: arb, size: arb, bits: int) -> arb | None:
    unit, gap = arb(2) ** -bits, abs(value.mid() - earlier.mid())
    if gap < unit * abs(value.mid()):
        return value
    return arb(0) if abs(value.mid()) <= unit**2 * size.mid() and gap <= unit * size.mid() else None


def _covariance(g: Transformation, degree: int, field: BallField) -> arb_mat:
    if g.form is not None:
        return arb_mat(degree + 1, degree + 1, _placed_covariance(g.form, degree, field))
    return arb_mat(quantile_integrals.covariance(g.arcs(), degree)) * field(g.affine_map()[0]) ** 2


def _sized(matrix: arb_mat, of: arb_mat | None = None) -> Sized:
    """An entry counts beside the variances in its row and column, of this or another matrix."""
    roots = [abs((matrix if of is None else of)[k, k]).mid().sqrt() for k in range(matrix.nrows())]
    return matrix.entries(), [a * b for a, b in product(roots, repeat=2)]


def _projected(g: Transformation, degree: int, field: BallField) -> Sized:
    monotone.require_odd(degree)
    digits = (field.precision - gauss_panels.SPARE_BITS) * 3 // 10
    if g.form is not None:
        coefficients = list(map(arb, _placed(g.form, degree, field)))
    else:
        coefficients = quantile_integrals.coefficients(g.arcs(), degree)
    noise = abs(coefficients[1]) * gauss_panels.tolerance() * 2**20
    first, *rest = (to_rational(c) if abs(c) > noise else S.Zero for c in coefficients[1:])
    jacobian, smooth = monotone.jacobian([S.Zero, first, *rest], digits)
    # On the edge of the cone, rounding alone would decide on which side the coefficients fall.
    sides = {sturm.is_monotone([S.Zero, first + to_rational(e), *rest]) for e in (-noise, noise)}
    if not smooth or len(sides) > 1:
        raise InputError(
            f"At degree {degree}, the coefficients of {g.name} lie at a kink of the projection. "
            "The projected estimates have no normal limit there; use a lower degree."
        )
    plain = _covariance(g, degree, field)
    return _sized(jacobian * plain * jacobian.transpose(), plain)


def _of_the_inverse(g: Transformation, degree: int, digits: int | None) -> tuple[Expr, ...]:
    g.require_monotone()
    g.require_whole_line()
    form = g.form
    if (
        form
        and isinstance(form.standard, closed_forms.Polynomial)
        and _is_linear(terms := form.standard.terms)
    ):
        slope = form.scale * form.side * terms[1]
        line = closed_forms.Polynomial((-(form.shift + form.scale * terms[0]) / slope, 1 / slope))
        return _closed(g, partial(_placed, Form(line), degree), digits)

    def compute(field: BallField) -> Sized:
        coefficients = g.inverse(max(degree, 1))
        return coefficients[: degree + 1], [coefficients[1]] * (degree + 1)

    return _agreed(g, compute, digits)


def _is_linear(terms: Sequence[Expr]) -> bool:
    return len(terms) > 1 and terms[1] != 0 and all(c == 0 for c in terms[2:])
