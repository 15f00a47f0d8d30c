"""Whatever may stand for a measure."""

import sys
from typing import Any

import sympy

from exactpoly.arithmetic.errstate import default_errstate
from exactpoly.arithmetic.wording import brief
from exactpoly.errors import InputError
from exactpoly.measures.declaration import Declaration
from exactpoly.measures.measure import Measure


@default_errstate
def as_measure(source: Any) -> Measure:
    if isinstance(source, Measure):
        return source
    # An object of another library can exist only if that library is loaded already.
    if "sympy.stats" in sys.modules and isinstance(source, sympy.Expr):
        from exactpoly.measures.adapters.sympy_stats import from_sympy

        if (measure := from_sympy(source)) is not None:
            return measure
    if any(base.__module__.startswith("scipy.stats") for base in type(source).__mro__):
        from exactpoly.measures.adapters.scipy_stats import from_scipy

        return from_scipy(source)
    if isinstance(source, Declaration):
        raise InputError(f"{source} has several variables, and here one is needed.")
    if isinstance(source, type) and issubclass(source, Declaration):
        raise InputError(f"{source.__name__} is a class. Call it to make a distribution.")
    raise InputError(
        f"{brief(source)} is not a distribution. Pass a named law, a sympy.stats variable "
        "or a frozen scipy.stats distribution, or use from_density, from_points or from_moments."
    )
