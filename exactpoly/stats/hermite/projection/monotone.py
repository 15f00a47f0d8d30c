"""The monotone projection of Hermite coefficients, rounded so that it stays monotone."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import sympy
from flint import arb, arb_mat
from sympy import Expr

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.balls import working_precision
from exactpoly.arithmetic.digits import bits_for, to_double, to_float
from exactpoly.arithmetic.doubles import Doubles
from exactpoly.arithmetic.enclosure import enclose
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.errors import InputError, ParameterError, PrecisionError
from exactpoly.runtime.errstate import default_errstate
from exactpoly.stats.hermite import basis
from exactpoly.stats.hermite.projection import barrier_method, sturm

#: A float is moved by at most this fraction of itself, to keep the polynomial monotone.
_MOST_MOVED = 1e-13
_GUARD_DIGITS = (3, 6, 12)


class Projection(NamedTuple):
    #: J_0 to J_m, as floats or as SymPy's.
    coefficients: list[float | Expr]
    jacobian: arb_mat


@default_errstate
def project_monotone(
    coefficients: Iterable[Scalar], *, digits: int | None = None
) -> Doubles | tuple[Expr, ...]:
    """The non-decreasing polynomial that is nearest in the Hermite norm: J_0 to J_m in and out.

    This is the global optimum of section 3 of Janicki and McElroy (2016), for any odd m up to 31.
    What is returned is proved not to decrease on the whole line, by exact root counting, whether
    its numbers are read in binary or as they print. An optimum touches zero slope, so that takes a
    small step into the cone: each float is within 1e-13 of its optimal value, relatively. One that
    is below 1e-70 of the others may be given as 0.

    Parameters
    ----------
    coefficients : array_like
        J_0 to J_m.
    digits : int, optional
        Give SymPy numbers with this many correct digits in place of an array of floats. They carry
        a few digits more, which hold that step.

    Returns
    -------
    numpy.ndarray or tuple
        The projected coefficients; a tuple with ``digits``.

    Raises
    ------
    InputError
        If the degree is even, or above 31.

    See Also
    --------
    hermite_fit

    References
    ----------
    Janicki and McElroy (2016). Hermite expansion and estimation of monotonic transformations of
    Gaussian data. Journal of Nonparametric Statistics.

    Examples
    --------
    >>> from exactpoly import stats
    >>> stats.project_monotone([0.8333, 0.1334, -0.0445, -0.0045]).round(4)
    array([ 0.8333,  0.1339, -0.0416,  0.0056])
    >>> stats.project_monotone([0, 1, 0, -0.1])
    array([0., 1., 0., 0.])
    """
    digits = inputs.digits(digits)
    projected = projection(inputs.exact_list(coefficients, "the coefficients"), digits).coefficients
    return np.array(projected) if digits is None else tuple(projected)


def require_odd(degree: int) -> None:
    if degree % 2 == 0:
        others = f"{degree - 1} or {degree + 1}" if degree else "1 or more"
        raise InputError(
            f"The monotone projection needs an odd degree, and this is {degree}: no polynomial of "
            f"even degree increases on the whole line. Use degree {others}."
        )
    if degree > basis.HIGHEST_DEGREE:
        raise InputError(f"The degree of a projection can be {basis.HIGHEST_DEGREE} at most.")


def is_proved(rounded: Sequence[float | Expr]) -> bool:
    """Of floats or SymPy's, both in binary and as the decimals that they print as."""
    return sturm.is_monotone([sympy.Rational(c) for c in rounded]) and sturm.is_monotone(
        inputs.exact_list(rounded, "the coefficients")
    )


def projection(given: Sequence[Expr], digits: int | None) -> Projection:
    if not given:
        raise InputError("There are no coefficients. Give J_0 to J_m, for an odd degree m.")
    require_odd(len(given) - 1)
    for c in given:
        if c.free_symbols:
            raise ParameterError(f"The projection needs numbers, and {c} is none.")
        with working_precision(128):
            if not enclose(c).is_finite():
                raise InputError(f"A Hermite coefficient has to be real, and {c} is not.")
    for optimum in _optima(given, (digits or 16) + _GUARD_DIGITS[-1]):
        with working_precision(4 * bits_for(digits or 16)):
            if (rounded := _rounded(optimum.point, digits)) is not None:
                return Projection(rounded, optimum.jacobian)
    raise PrecisionError(
        "The projection could not be rounded so that it stays monotone. "
        + ("Pass digits= for more digits than a float has." if digits is None else "Rescale it.")
    )


def jacobian(given: Sequence[Expr], digits: int) -> tuple[arb_mat, bool]:
    """Of the projection of J_0 to J_m, and whether it is differentiable there."""
    for optimum in _optima(given, digits):
        return optimum.jacobian, optimum.smooth
    raise PrecisionError("The coefficients differ too much in size to be projected.")


def _optima(given: Sequence[Expr], digits: int) -> Iterator[barrier_method.Nearest]:
    """The optimum with its constant, ever more closely: a tiny leading coefficient may have been
    taken for zero."""
    bits, degree, inside = bits_for(digits), len(given) - 1, sturm.is_monotone(given)
    for depth in (2 * bits << doubling for doubling in range(1 if inside else 5)):
        with working_precision(barrier_method.precision_for(depth, degree)) as field:
            first, *rest = map(field, given)
            if inside:
                optimum = barrier_method.Nearest(rest, arb_mat(degree, degree, 1), given[-1] != 0)
            else:
                optimum = barrier_method.nearest(rest, depth)
            # What is below the error counts as zero. What is a little above has too few digits.
            error = 0 if inside else barrier_method.norm(rest) * arb(2) ** -depth
            point = [arb(0) if abs(c) < error else c for c in optimum.point]
            if any(0 < abs(c) < error * arb(2) ** bits for c in point):
                continue
        rows = [[1] + [0] * degree, *([0, *row] for row in optimum.jacobian.tolist())]
        yield barrier_method.Nearest([first, *point], arb_mat(rows), optimum.smooth)


def _rounded(point: list[arb], digits: int | None) -> list[float | Expr] | None:
    """With the least step into the cone that gives a proof."""
    inward: list[float] = []
    for shown in [None] if digits is None else [digits + guard for guard in _GUARD_DIGITS]:
        unit = arb(2) ** -54 if shown is None else arb(10) ** -shown
        most = arb(_MOST_MOVED / 2) if digits is None else arb(10) ** -(digits + 1)
        moved, step = point, unit
        while True:
            rounded = [_double(c) if shown is None else _decimal(c, shown) for c in moved]
            if is_proved(rounded):
                return rounded
            inward = inward or _inward(point)
            if not any(inward) or step * max(map(abs, inward)) > most:
                break
            moved = [c + abs(c) * step * change for c, change in zip(point, inward, strict=True)]
            step *= 2
    return None


def _double(ball: arb) -> float:
    if not (ball.is_zero() or 1e-300 < abs(to_double(ball)) < 1e300):
        raise PrecisionError("A coefficient of the projection does not fit a float. Pass digits=.")
    return to_double(ball)


def _decimal(ball: arb, digits: int) -> Expr:
    return sympy.S.Zero if ball.is_zero() else sympy.Float(str(to_float(ball, digits)), digits)


def _inward(point: list[arb]) -> list[float]:
    """The least relative changes that lift the slope, wherever it is nearly zero, by as much as
    relative errors of 1 could lower it."""
    slopes, rows = [h.derivative() for h in basis.in_balls(len(point) - 1)], []
    for x in sturm.turning_points(sturm.slope(point)):
        terms = [c * h(x) for c, h in zip(point, slopes, strict=True)]
        if sum(terms) < (size := sum(map(abs, terms))) * 2.0**-30:
            rows.append([float(abs(c) * h(x) / size) for c, h in zip(point, slopes, strict=True)])
    if not rows:
        return [0.0] * len(point)
    changes = np.linalg.lstsq(np.array(rows), np.ones(len(rows)), rcond=1e-6)[0]
    return [0.0, *changes[1:].tolist()]
