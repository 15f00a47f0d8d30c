"""The coefficients in closed form, as functions of the probabilities at the ends."""

import sympy
from sympy import Expr, oo

from exactpoly.arithmetic.balls import LOCK
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.arithmetic.linear_algebra import solve
from exactpoly.arithmetic.rounding import Loss, assessed
from exactpoly.arithmetic.symbolic import Element, ExactField, Writer
from exactpoly.errors import FitError, InputError
from exactpoly.measures.as_measure import Source, functional_of
from exactpoly.pearson.model import MeanAndMoments, Model
from exactpoly.runtime import limits

y0, yN = sympy.symbols("y0 yN")


def coefficients(
    measure: Source,
    support: tuple[Scalar, Scalar] = (0, oo),
    denominator: int = 2,
    numerator: int = 1,
    symmetric: bool = False,
) -> dict[str, Expr]:
    """The coefficients of a discrete Pearson model, from a measure's moments.

    They are rational in ``pearson.y0`` and ``pearson.yN``, the probabilities at the finite ends of
    the support. Where the equations are singular, they are those of the largest simpler model that
    is not, with zeros for the rest.

    Parameters
    ----------
    measure : Measure
        It gives the moments, which may hold symbols.
    support : tuple, default (0, oo)
        ``(0, oo)``, ``(0, N)`` or ``(-oo, oo)``. Any integer may stand for 0, and a symbol for N.
    denominator, numerator : int, optional
        The degrees d of Q and t of P. The keys are C0 to Cd, and then C(d+1) for the constant term
        of P if t = 1, or else P0, P2, ..., Pt.
    symmetric : bool, default False
        The model k = phi(-R)/phi(R) on all integers, with R = x - 1/2 and phi of degree d. The keys
        are A0 to Ad.

    Returns
    -------
    dict
        The coefficients, by name.

    Raises
    ------
    MomentError
        If the measure lacks a moment that the model needs.

    See Also
    --------
    fit

    References
    ----------
    Bowman, Shenton and Kastenbaum (1991). Discrete Pearson Distributions. Oak Ridge National
    Laboratory.

    Examples
    --------
    >>> import sympy
    >>> import exactpoly as ep
    >>> from exactpoly import pearson
    >>> pearson.coefficients(ep.Poisson(sympy.Symbol("theta")))
    {'C0': theta, 'C1': 1, 'C2': 0, 'C3': 0}
    """
    measure = functional_of(measure)
    model = Model.checked(support, denominator, numerator, symmetric)
    model.require(measure)
    if {s.name for s in measure.symbols(model.order)} & {"y0", "yN"}:
        raise InputError(
            "y0 and yN stand for the end probabilities. Give the parameter another name."
        )
    field = ExactField()
    with LOCK, limits.timed():
        solved = largest_solvable(
            model, field, model.moments(measure, field), [field(y0), field(yN)]
        )
        if solved is None:
            raise FitError(
                f"The moment equations of {measure} on {model} are singular at every degree."
            )
        if field.input_digits:  # What survives depends on the end probabilities.
            with assessed() as assessment:
                assessment.losses.append(Loss(None))
        write = Writer(field, measure.open_conditions(model.order))
        return model.named(list(map(write, model.padded(*solved, field.zero))), sympy.S.Half)


def largest_solvable(
    model: Model | None, field: ExactField, given: MeanAndMoments, masses: list[Element]
) -> tuple[Model, list[Element]] | None:
    """The largest model, this one or a simpler one, whose equations have one solution."""
    while model is not None:
        if (values := solve(field, model.equations(field, given, masses))) is not None:
            return model, values
        model = model.simpler
    return None
