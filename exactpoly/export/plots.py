"""Pictures of polynomials, their weight and their zeros."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import sympy
from flint import arb

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.balls import working_precision
from exactpoly.arithmetic.doubles import Doubles
from exactpoly.arithmetic.enclosure import ball_function
from exactpoly.errors import ExactpolyError, InputError, ParameterError
from exactpoly.export import files
from exactpoly.measures.components import multiplier
from exactpoly.measures.domains import interval
from exactpoly.measures.measure import Measure
from exactpoly.measures.points import Points
from exactpoly.measures.weight import Weight
from exactpoly.orthogonal.polynomials import Polynomials

_MOST_CURVES = 6
_MOST_STEMS = 2000
INK = "0.15"


def load_pyplot() -> Any:
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ExactpolyError("Plots need Matplotlib. Install the extra: exactpoly[plot].") from None
    return pyplot


def plot_polynomials(P: Polynomials, n: int, normalization: str | None, span: Any) -> Any:
    pyplot, measure = load_pyplot(), P.measure
    if normalization is None:
        try:
            P._basis.require(n, normalization := "orthonormal")
        except ExactpolyError:
            normalization = "standard"
    inputs.require_numbers(
        measure._symbols(P._basis.require(n, normalization) - 1), "A plot", measure
    )
    try:
        zeros = P.zeros(n)
    except ParameterError:  # Without a positive weight, the zeros need not be real.
        zeros = np.empty(0)
    lo, hi = _span(measure, zeros, span)
    x = np.linspace(lo, hi, max(801, 16 * n))
    values, weights = P.vander(x, n, normalization=normalization), list(_weights(measure, x))
    heights = [3, 1][: 1 + bool(weights)]
    figure, panels = pyplot.subplots(
        len(heights), sharex=True, squeeze=False, height_ratios=heights, layout="constrained"
    )
    top, letter = panels[0, 0], P._basis.letter(normalization)
    top.axhline(0, color="0.75", linewidth=0.8)
    for k in sorted({*range(min(n, _MOST_CURVES - 1)), n}):
        style = {"color": INK, "linewidth": 1.8} if k == n else {"linewidth": 1.1}
        top.plot(x, values[:, k], label=f"${letter}_{{{k}}}$", **style)
    if len(zeros):
        top.plot(
            zeros, 0 * zeros, "o", color=INK, markerfacecolor="white", markersize=5, label="zeros"
        )
    # Beyond its zeros a polynomial soars, and would flatten everything else.
    inner = values[(x >= zeros[0]) & (x <= zeros[-1]), n] if len(zeros) > 2 else values
    reach = min(2.5 * np.abs(inner).max(initial=0), 1.05 * np.abs(values).max()) or 1
    if 0 < (usual := np.percentile(np.abs(inner), 25)) < reach / 100:
        top.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(usual)))
    top.set(xlim=(lo, hi), ylim=(-reach, reach), ylabel=f"{normalization} polynomial")
    top.set_title(repr(measure)[:70], parse_math=False)
    top.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    for points, masses, discrete in weights:
        _draw_weight(panels[1, 0], points, masses, discrete)
    panels[-1, 0].set_xlabel("$x$")
    return figure


def plot_rule(title: str, nodes: Any, weights: Any) -> Any:
    figure, axes = load_pyplot().subplots(layout="constrained")
    _draw_weight(axes, np.array(nodes, dtype=float), np.array(weights, dtype=float), True)
    axes.set_xlabel("node")
    axes.set_title(title[:70], parse_math=False)
    return figure


def plot_rootogram(values: Any, observed: Any, expected: Doubles) -> Any:
    """Each bar hangs from the expected count, so a good fit ends every bar near zero."""
    figure, axes = load_pyplot().subplots(layout="constrained")
    axes.use_sticky_edges = False
    top, height = np.sqrt(expected), np.sqrt(observed)
    axes.bar(values, height, bottom=top - height, color="0.85", edgecolor="0.45", label="observed")
    axes.plot(values, top, "o-", color="C3", markersize=4, label="expected")
    axes.axhline(0, color=INK, linewidth=0.8)
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.set(xlabel="value", ylabel="square root of the count", title="Hanging rootogram")
    axes.legend(frameon=False)
    return figure


def save(figure: Any, name: str) -> None:
    """The picture is drawn in full before the file is touched."""
    path, buffer = Path(name), io.BytesIO()
    try:
        if (kind := path.suffix[1:].lower()) not in ("png", "pdf", "svg", "eps"):
            raise InputError(f"A plot's file name has to end in .png, .pdf, .svg or .eps: {name}")
        figure.savefig(buffer, format=kind, dpi=150)
        files.save(name, buffer.getvalue())
    finally:
        load_pyplot().close(figure)


def _draw_weight(axes: Any, points: Doubles, masses: Doubles, discrete: bool) -> None:
    if discrete:
        axes.vlines(points, 0, masses, color=INK, linewidth=1)
        axes.plot(points, masses, ".", color=INK)
    else:
        axes.fill_between(points, masses, color="0.85")
        axes.plot(points, masses, color=INK, linewidth=1)
        inside = np.flatnonzero(masses > 0)
        if (
            inside.size and masses.argmax() in inside[[0, -1]]
        ):  # A singular end would flatten the rest.
            axes.set_ylim(top=1.1 * min(masses.max(), 4 * np.percentile(masses[inside], 95)))
    axes.set_ylim(bottom=0)
    axes.set_ylabel("weight")


def _span(measure: Measure, zeros: Doubles, span: Any) -> tuple[float, float]:
    if span is not None:
        ends = inputs.exact_list(span, "the span")
        if len(ends) != 2 or not all(end.is_number for end in ends):
            raise InputError("The span of a plot is two numbers.")
        a, b = interval(ends[0], ends[1], "A plot")
        return float(a), float(b)
    lo, hi = map(float, measure._hull() or (-sympy.oo, sympy.oo))
    first, last = (zeros[0], zeros[-1]) if len(zeros) else np.clip([-1, 1], lo, hi)
    margin = (last - first) / 6 or 2
    lo = lo if lo > first - 8 * margin else first - margin
    hi = hi if hi < last + 8 * margin else last + margin
    room = (hi - lo) / 100 or 1
    return lo - room, hi + room


def _weights(measure: Measure, x: Doubles) -> Iterator[tuple[Doubles, Doubles, bool]]:
    """The density on the grid x, and the masses of any points, each summed over the components."""
    density, atoms = None, dict[float, float]()
    with working_precision(128) as field:
        for part in measure._components() or ():
            weight, factor = part.weight, float(multiplier(part, field))
            scale, shift = float(part.scale), float(part.shift)
            t = (x - shift) / scale
            if isinstance(weight, Points):
                pairs = [
                    (float(p), float(w)) for p, w in zip(weight.points, weight.weights, strict=True)
                ]
            else:
                assert isinstance(weight, Weight)
                f, a, b = ball_function(weight.expr, weight.x), float(weight.a), float(weight.b)
                if not weight._discrete:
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
