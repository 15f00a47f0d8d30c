"""Every error that exactpoly raises on purpose, and its one warning."""

import inspect
import warnings


class ExactpolyError(Exception):
    """The root of the tree. The message says what was asked, why it cannot be, and what to do."""


class InputError(ExactpolyError, ValueError):
    """An argument, a formula or a file is not what it has to be."""


class ParameterError(InputError):
    """A parameter is outside its domain, or lacks the value that a numeric result needs."""


class MeasureError(InputError):
    """No distribution fits the description: a negative density, or impossible moments."""


class MomentError(ExactpolyError, ValueError):
    """A moment does not exist, or was not given."""


class DegreeError(ExactpolyError, ValueError):
    """The support has too few points for the degree."""


class ClosedFormError(ExactpolyError):
    """No exact result was found. A numeric one, by ``digits=``, may still be had."""


class FitError(ExactpolyError):
    """An estimate does not converge, or no distribution of the model has the given moments."""


class LimitError(ExactpolyError):
    """The request passes one of the limits that `exactpoly.limits` sets."""


class PrecisionError(ExactpolyError, ArithmeticError):
    """The promised accuracy could not be shown, or a value does not fit a float."""


class AccuracyWarning(UserWarning):
    """A result is returned, but the evidence for it is weaker than it looks.

    The message says what is in doubt and what to do. The command prints it on standard error.

    Examples
    --------
    >>> import warnings, exactpoly as ep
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
