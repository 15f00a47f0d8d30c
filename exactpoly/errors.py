"""Every error that exactpoly raises on purpose, and its one warning."""

import inspect
import warnings


class ExactpolyError(Exception):
    """The base class of every error that the package raises.

    The message says what was asked, why it cannot be, and what to do.

    See Also
    --------
    InputError, AccuracyWarning

    Examples
    --------
    >>> import exactpoly as ep
    >>> issubclass(ep.MomentError, ep.ExactpolyError)
    True
    """


class InputError(ExactpolyError, ValueError):
    """An argument, a formula or a file is not what it has to be.

    See Also
    --------
    ParameterError, MeasureError

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Legendre()(-1)
    Traceback (most recent call last):
    exactpoly.errors.InputError: The degree must be an integer, 0 or more, not -1.
    """


class ParameterError(InputError):
    """A parameter is outside its domain, or lacks the value that a numeric result needs.

    See Also
    --------
    InputError

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Gamma(-1)
    Traceback (most recent call last):
    exactpoly.errors.ParameterError: Gamma needs shape to be positive, not -1.
    """


class MeasureError(InputError):
    """No distribution fits the description: a negative density, or impossible moments.

    See Also
    --------
    InputError

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Exponential().truncated(-2, -1)
    Traceback (most recent call last):
    exactpoly.errors.MeasureError: Exponential(1) has no mass between -2 and -1.
    """


class MomentError(ExactpolyError, ValueError):
    """A moment does not exist, or was not given.

    See Also
    --------
    DegreeError

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.polynomials(ep.StudentT(5)).orthonormal(3)
    Traceback (most recent call last):
    exactpoly.errors.MomentError: StudentT(5) has no moment of order 6, so its orthonormal...
    """


class DegreeError(ExactpolyError, ValueError):
    """The support has too few points for the degree.

    See Also
    --------
    MomentError

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.polynomials(ep.from_points([0, 1])).orthonormal(2)
    Traceback (most recent call last):
    exactpoly.errors.DegreeError: from_points([0, 1], [1/2, 1/2]) has 2 support points, so its...
    """


class ClosedFormError(ExactpolyError):
    """No exact result was found. A numeric one, by ``digits=``, may still be had.

    See Also
    --------
    PrecisionError, LimitError

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Clayton(1).moment(1, 1)
    Traceback (most recent call last):
    exactpoly.errors.ClosedFormError: Clayton(1) has no closed form within reach. Pass digits=...
    """


class FitError(ExactpolyError):
    """An estimate does not converge, or no distribution of the model has the given moments.

    See Also
    --------
    exactpoly.pearson.fit, exactpoly.stats.smooth_test

    Examples
    --------
    >>> import exactpoly as ep
    >>> from exactpoly import stats
    >>> stats.smooth_test([1, 2, 2, 2, 3, 2], ep.NegativeBinomial)
    Traceback (most recent call last):
    exactpoly.errors.FitError: The fit of NegativeBinomial(r, p) does not converge: its estimate...
    """


class LimitError(ExactpolyError):
    """The request passes one of the limits that `exactpoly.limits` sets.

    See Also
    --------
    limits

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Legendre()(10**9)
    Traceback (most recent call last):
    exactpoly.errors.LimitError: The degree is above the limit of 2000. Raise the limit with...
    """


class PrecisionError(ExactpolyError, ArithmeticError):
    """The promised accuracy could not be shown, or a value does not fit a float.

    See Also
    --------
    AccuracyWarning

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Hermite().lambdify(200)(1e6)
    Traceback (most recent call last):
    exactpoly.errors.PrecisionError: The polynomial's value at 1000000.0 does not fit a float....
    """


class AccuracyWarning(UserWarning):
    """A result is returned, but the evidence for it is weaker than it looks.

    The message says what is in doubt and what to do. The command prints it on standard error.

    See Also
    --------
    PrecisionError

    Examples
    --------
    >>> import warnings
    >>> import exactpoly as ep
    >>> with warnings.catch_warnings(action="error", category=ep.AccuracyWarning):
    ...     ep.polynomials(ep.from_moments([1, 0.5, 0.3])).recurrence(1).alpha
    (1/2,)
    """


def warn(message: str) -> None:
    """Issue an `AccuracyWarning` from the line that called into the package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("exactpoly.", "contextlib")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AccuracyWarning, stacklevel=level)
