"""The numbers that a picture of polynomials shows: their values, zeros and weight."""

from collections.abc import Iterator

import numpy as np
import sympy
from flint import arb

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.balls import LOCK, working_precision
from exactpoly.arithmetic.doubles import Doubles
from exactpoly.arithmetic.enclosure import ball_function
from exactpoly.display.figures.polynomials import plot_polynomials
from exactpoly.display.figures.pyplot import Figure, load_pyplot
from exactpoly.errors import ExactpolyError, InputError, ParameterError
from exactpoly.measures.domains import interval
from exactpoly.measures.formula.base import Formula
from exactpoly.measures.functionals.base import Functional
from exactpoly.measures.functionals.finite_support import Points
from exactpoly.measures.functionals.weighted import multiplier
from exactpoly.orthogonal.core.basis import Basis
from exactpoly.orthogonal.floats.evaluator import Evaluator
from exactpoly.orthogonal.gauss.rules import Request

_MOST_STEMS = 2000


def plotted(basis: Basis, n: int, normalization: str | None, span: object) -> Figure:
    load_pyplot()  # Before any work is done.
    measure = basis.measure
    if normalization is None:
        try:
            basis.require(n, normalization := "orthonormal")
        except ExactpolyError:
            normalization = "standard"
    inputs.require_numbers(measure.symbols(basis.require(n, normalization) - 1), "A plot", measure)
    try:
        with LOCK:
            zeros = np.asarray(Request(basis, max(n, 1)).numbers(None, weights=False).nodes[:n])
    except ParameterError:  # Without a positive weight, the zeros need not be real.
        zeros = np.empty(0)
    x = np.linspace(*_span(measure, zeros, span), max(801, 16 * n))
    values = Evaluator(basis, n, normalization, every=True)(x)
    weights, letter = list(_weights(measure, x)), basis.letter(normalization)
    return plot_polynomials(repr(measure), letter, normalization, x, values, zeros, weights)


def _span(measure: Functional, zeros: Doubles, span: object) -> tuple[float, float]:
    if span is not None:
        ends = inputs.exact_list(span, "the span")
        if len(ends) != 2 or not all(end.is_number for end in ends):
            raise InputError("The span of a plot is two numbers.")
        a, b = interval(ends[0], ends[1], "A plot")
        return float(a), float(b)
    lo, hi = map(float, measure.support_interval() or (-sympy.oo, sympy.oo))
    first, last = (zeros[0], zeros[-1]) if len(zeros) else np.clip([-1, 1], lo, hi)
    margin = (last - first) / 6 or 2
    lo = lo if lo > first - 8 * margin else first - margin
    hi = hi if hi < last + 8 * margin else last + margin
    room = (hi - lo) / 100 or 1
    return lo - room, hi + room


def _weights(measure: Functional, x: Doubles) -> Iterator[tuple[Doubles, Doubles, bool]]:
    """The density on the grid x, and the masses of any points, each summed over the components."""
    density, atoms = None, dict[float, float]()
    with working_precision(128) as field:
        for part in measure.components() or ():
            weight, factor = part.weight, float(arb(multiplier(part, field)))
            scale, shift = float(part.scale), float(part.shift)
            t = (x - shift) / scale
            if isinstance(weight, Points):
                pairs = [
                    (float(p), float(w)) for p, w in zip(weight.points, weight.weights, strict=True)
                ]
            else:
                assert isinstance(weight, Formula)
                f, a, b = ball_function(weight.expr, weight.x), float(weight.a), float(weight.b)
                if not weight.discrete:
                    own = np.array([float(f(arb(v))) if a < v < b else 0.0 for v in t.tolist()])
                    density = own * factor / abs(scale) + (0 if density is None else density)
                    continue
                first, last = int(np.ceil(max(t.min(), a))), int(min(t.max(), b))
                pairs = [
                    (j, float(f(arb(j))))
                    for j in range(first, last + 1, (last - first) // _MOST_STEMS + 1)
                ]
            for point, mass in pairs:
                atoms[scale * point + shift] = atoms.get(scale * point + shift, 0) + factor * mass
    if density is not None:
        yield x, density, False
    if atoms:
        yield np.array(list(atoms)), np.array(list(atoms.values())), True
