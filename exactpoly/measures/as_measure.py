"""Whatever may stand for a measure."""

import sys
from typing import Protocol, TypeAlias

import sympy

from exactpoly.errors import InputError
from exactpoly.measures.functionals.base import Functional
from exactpoly.measures.measure import JointMeasure, Measure, held
from exactpoly.runtime.errstate import default_errstate
from exactpoly.runtime.wording import brief


class SciPyDistribution(Protocol):
    """Frozen, or of SciPy's newer interface."""

    def support(self) -> object: ...


#: A measure, a ``sympy.stats`` variable or a ``scipy.stats`` distribution.
Source: TypeAlias = Measure | SciPyDistribution | sympy.Expr


@default_errstate
def functional_of(source: object) -> Functional:
    if isinstance(source, Measure):
        return held(source)
    # An object of another library can exist only if that library is loaded already.
    if "sympy.stats" in sys.modules and isinstance(source, sympy.Expr):
        from exactpoly.measures.adapters.sympy_stats import from_sympy

        if (measure := from_sympy(source)) is not None:
            return held(measure)
    if any(base.__module__.startswith("scipy.stats") for base in type(source).__mro__):
        from exactpoly.measures.adapters.scipy_stats import from_scipy

        return held(from_scipy(source))
    if isinstance(source, JointMeasure):
        raise InputError(f"{source} has several variables, and here one is needed.")
    if isinstance(source, type) and issubclass(source, Measure | JointMeasure):
        raise InputError(f"{source.__name__} is a class. Call it to make a distribution.")
    raise InputError(
        f"{brief(source)} is not a distribution. Pass a named law, a sympy.stats variable "
        "or a frozen scipy.stats distribution, or use from_density, from_points or from_moments."
    )
