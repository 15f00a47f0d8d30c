"""The coefficients in closed form, as functions of the probabilities at the ends."""

from typing import Any

import sympy
from sympy import Expr, oo

from exactpoly.arithmetic import limits
from exactpoly.arithmetic.balls import LOCK
from exactpoly.arithmetic.exact import ExactField
from exactpoly.arithmetic.factored import Writer
from exactpoly.arithmetic.linear import solve
from exactpoly.arithmetic.rational_function import Element
from exactpoly.arithmetic.rounding import Loss, assessed
from exactpoly.errors import FitError, InputError
from exactpoly.measures.sources import as_measure
from exactpoly.pearson.model import MeanAndMoments, Model

y0, yN = sympy.symbols("y0 yN")


def coefficients(
    measure: Any,
    support: tuple[Any, Any] = (0, oo),
    denominator: int = 2,
    numerator: int = 1,
    symmetric: bool = False,
) -> dict[str, Expr]:
    """The coefficients of a discrete Pearson model, from a measure's moments.

    They are rational in ``pearson.y0`` and ``pearson.yN``, the probabilities at the finite ends of
    the support. Where the equations are singular, they are those of the largest simpler model
    that is not, with zeros for the rest.

    Parameters
    ----------
    support
        ``(0, oo)``, ``(0, N)`` or ``(-oo, oo)``. Any integer may stand for 0, and a symbol for N.
    denominator, numerator
        The degrees d of Q and t of P. The keys are C0 to Cd, and then C(d+1) for the constant
        term of P if t = 1, or else P0, P2, ..., Pt.
    symmetric
        The model k = phi(-R)/phi(R) on all integers, with R = x - 1/2 and phi of degree d.
        The keys are A0 to Ad.

    Examples
    --------
    >>> import exactpoly as ep
    >>> coefficients(ep.Poisson(sympy.Symbol("theta")))
    {'C0': theta, 'C1': 1, 'C2': 0, 'C3': 0}
    """
    measure, model = as_measure(measure), Model.checked(support, denominator, numerator, symmetric)
    model.require(measure)
    if {s.name for s in measure._symbols(model.order)} & {"y0", "yN"}:
        raise InputError(
            "y0 and yN stand for the end probabilities. Give the parameter another name."
        )
    field = ExactField()
    with LOCK, limits.timed():
        found = largest_solvable(
            model, field, model.moments(measure, field), [field(y0), field(yN)]
        )
        if found is None:
            raise FitError(
                f"The moment equations of {measure} on {model} are singular at every degree."
            )
        if field.input_digits:  # What survives depends on the end probabilities.
            with assessed() as assessment:
                assessment.losses.append(Loss(None))
        write = Writer(field, measure._open_conditions(model.order))
        return model.named(list(map(write, model.padded(*found, field.zero))), sympy.S.Half)


def largest_solvable(
    model: Model | None, field: ExactField, given: MeanAndMoments, masses: list[Element]
) -> tuple[Model, list[Element]] | None:
    """The largest model, this one or a simpler one, whose equations have one solution."""
    while model is not None:
        if (values := solve(field, model.equations(field, given, masses))) is not None:
            return model, values
        model = model.simpler
    return None
