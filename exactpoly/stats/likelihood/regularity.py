"""Data and likelihoods that a fit cannot handle, and why one has failed."""

from collections.abc import Sequence

import numpy as np
import sympy

from exactpoly.arithmetic.doubles import Doubles
from exactpoly.arithmetic.symbolic.safe_factor import cancelled
from exactpoly.errors import ExactpolyError, FitError, InputError, PrecisionError
from exactpoly.stats.likelihood.discretization import standardised
from exactpoly.stats.likelihood.model import Model, T, X
from exactpoly.stats.likelihood.vectorize import Formulas, absolute, signum
from exactpoly.stats.sample import Samples

#: A kink is looked at from this near. A larger change across it is a jump, or a corner.
_BESIDE, _JUMP, _CORNER = 1e-9, 1e-5, 1e-3


def is_a_median(model: Model, s: sympy.Symbol) -> bool:
    """Whether s is a location whose score is a multiple of the sign of x - s, as in Laplace's law.
    On a part of the line, the mass would move with s and add to the score."""
    if not model.log_weight.has(absolute):
        return False
    log = model.log_density
    score = log.diff(s)
    kinks = [e for e in score.atoms(signum) if sympy.expand(e.args[0].xreplace({X: s})) == 0]
    return (
        len(kinks) == 1
        and not (score / kinks[0]).has(X)
        and all(end.is_infinite for end in model.support)
        and sympy.expand(score + log.diff(X)) == 0
    )


def _moving_kinks(model: Model, estimated: Sequence[sympy.Symbol]) -> list[sympy.Expr]:
    return [k for k in model.kinks if (model.scale * k + model.shift).has(*estimated)]


def require_smooth(
    model: Model, estimated: Sequence[sympy.Symbol], theta: Doubles, sample: Samples, estimator: str
) -> None:
    """The score knows nothing of a jump that moves. A corner that moves gives the likelihood one at
    every observation."""
    if model.discrete or not (kinks := _moving_kinks(model, estimated)):
        return
    shapes, spread = model.columns(theta, model.shapes), standardised(model, theta, sample)[1]
    lo, hi, *places = Formulas([model.lo, model.hi, *kinks], model.shapes)(*shapes)
    formulas = Formulas([model.log_weight, model.log_weight.diff(T)], [T, *model.shapes])
    for place in (p for p in places if lo < p < hi):
        sides = place + (_BESIDE * spread + 4 * np.spacing(np.abs(place))) * [-1, 1]
        with np.errstate(invalid="ignore"):
            jump, turn = (np.ptp(v + 0 * sides) for v in formulas(sides, *shapes))
        if jump > _JUMP:
            raise _moving_jump(model)
        if estimator == "mle" and turn * spread > _CORNER:
            raise FitError(
                f"The density of {model.measure} has a corner that moves with a parameter, so the "
                'likelihood has no smooth maximum. Try estimator="moments".'
            )


def require_regular(model: Model, estimated: Sequence[sympy.Symbol]) -> None:
    """The same for the formulas of maximum likelihood, which have no numbers to look at."""
    if model.discrete:
        return
    named = dict(zip(model.symbols, model.named, strict=True))
    for end, placed in zip((model.lo, model.hi), model.support, strict=True):
        if placed.has(*estimated) and model.weight.xreplace({T: end}).xreplace(named).is_nonzero:
            raise moving_support(model)
    for kink in _moving_kinks(model, estimated):
        steps = model.weight.atoms(sympy.Heaviside, sympy.sign)
        weight = model.weight.xreplace({step: step.rewrite(sympy.Piecewise) for step in steps})
        if isinstance(folded := sympy.piecewise_fold(weight), sympy.Piecewise):
            first, *others = (value.xreplace({T: kink}) for value, _ in folded.args)
            if any(cancelled(value - first) != 0 for value in others):
                raise _moving_jump(model)


def _moving_jump(model: Model) -> FitError:
    return FitError(
        f"The density of {model.measure} has a jump that moves with a parameter, and the "
        "covariance of the components is not known for that. Give the parameter a number."
    )


def moving_support(model: Model) -> FitError:
    return FitError(
        f"The support of {model.measure} moves with a parameter, so the likelihood has no "
        'regular maximum. Try estimator="moments".'
    )


def is_beyond_floats(sample: Samples, least_relative_span: float) -> bool:
    least, most = (end.item() for end in sample.extremes)
    return not 1e-60 < most - least < 1e60 or most - least < least_relative_span * abs(most)


def failure(model: Model, sample: Samples, estimator: str, *, started: bool) -> ExactpolyError:
    """The likeliest cause. ``started`` says that some parameters gave the data a likelihood."""
    least, most = (end.item() for end in sample.extremes)
    if is_beyond_floats(sample, 1e-10):
        return PrecisionError(
            f"The data span {most - least:g} near {most:g}, and floats cannot fit {model.measure} "
            "to that. Shift or rescale them."
        )
    for end, value in zip(model.support, (least, most), strict=True):
        if not started and not model.discrete and end.is_number and float(end) == value:
            return InputError(
                f"The data hold {value:g}, the very end of the support, where "
                f"{model.measure} has no likelihood."
            )
    if not started:
        return FitError(
            f"No parameters were found at which {model.measure} can give these data. Pass guess=."
        )
    if sympy.Tuple(*model.support).free_symbols - model.extremes.keys():
        if estimator == "mle":
            return moving_support(model)
        return FitError(
            f"The fit of {model.measure} by moments does not converge. Its estimate may lie on "
            "the edge of the parameters' range, or where the density is so steep at a moving end "
            "that the scores have no variance. Give a parameter a number, or pass guess=."
        )
    return FitError(
        f"The fit of {model.measure} does not converge: its estimate lies on the edge of the "
        "parameters' range, or they cannot be told apart. Give one of them a number, or pass "
        "guess=."
    )


def require_support(model: Model, sample: Samples) -> None:
    """As far as that does not depend on what is estimated."""
    (lo, hi), (least, most) = model.support, (end.item() for end in sample.extremes)
    for end, value, side in ((lo, least, -1), (hi, most, 1)):
        if end.is_number and side * value > side * float(end):
            raise InputError(
                f"The data hold {value:g}, which lies outside the support of {model.measure}."
            )
    if model.log_density.has(-sympy.oo) and not model.symbols:  # A support with gaps.
        never = np.ravel(model.logs(sample.x, np.empty((1, 0))) == -np.inf)
        if never.any():
            raise InputError(
                f"The data hold {sample.x[0, never.argmax()]:g}, which {model.measure} never gives."
            )
