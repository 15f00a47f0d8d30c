"""What a candidate has to pass before it is called a fit."""

from flint import arb
from sympy import oo

from exactpoly.arithmetic.balls import working_precision
from exactpoly.arithmetic.linear_algebra import dot, horner
from exactpoly.arithmetic.symbolic import ExactField
from exactpoly.measures.functionals.base import Functional
from exactpoly.pearson.functional import exact_probabilities
from exactpoly.pearson.model import MeanAndMoments
from exactpoly.pearson.solution import CHECK_BITS, Exact, InvalidError, Solution, residuals

_SLACK = 2.0**-100


def check(
    solution: Solution, measure: Functional, field: ExactField, exact: MeanAndMoments | None
) -> None:
    """Ratios, total, equations and, where the model promises them, moments."""
    model, extent = solution.model, solution.extent
    if model.matches_moments and extent.exponent <= model.order + 1 + 1e-14:
        raise InvalidError(f"its tail is too heavy for a moment of order {model.order}")
    proved = solution if isinstance(solution, Exact) and solution.proved else None
    if proved is not None and not holds_exactly(proved, field, exact):
        raise InvalidError("it does not solve the equations")
    with working_precision(CHECK_BITS) as balls:
        given, values = model.moments(measure, balls), solution.values(balls).coefficients
        size = 1 + arb(given.central[2]).sqrt()
        gaps = residuals(model, balls, given, solution.ratio(balls), extent, values)
        if not all(abs(g) < _SLACK * size ** (2 * s + model.order) for s, g in enumerate(gaps)):
            raise InvalidError("it does not solve the equations")
        sums = solution.sums(balls, model.order + 1 if model.matches_moments else 1)
        for k, (achieved, right) in enumerate(zip(sums, given.central, strict=False)):
            if not abs(achieved / sums[0] - right) < _SLACK * size**k:
                raise InvalidError(f"it does not return the moment of order {k}")


def holds_exactly(solution: Exact, field: ExactField, given: MeanAndMoments | None) -> bool:
    model = solution.model
    assert given is not None
    values, (lo, hi, _, _) = list(map(field, solution.coefficients)), solution.extent
    masses = []
    if model.lo is not -oo and hi is not oo:
        row = exact_probabilities(solution, field)
        masses = [row[0], row[-1] if hi == model.hi else field.zero]
    elif (
        model.lo is not -oo
        and field.sign(horner(solution.polynomials(field)[0], field(lo) - given.mean)) != 0
    ):
        return False  # y0 is an infinite sum, so its term has to vanish.
    return all(
        field.sign(dot(row, [*values, 1])) == 0 for row in model.equations(field, given, masses)
    )
