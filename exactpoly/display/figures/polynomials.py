"""Pictures of polynomials, their weight and their zeros."""

import numpy as np
from numpy.typing import ArrayLike

from exactpoly.arithmetic.doubles import Doubles
from exactpoly.display.figures.pyplot import INK, Axes, Figure, load_pyplot

_MOST_CURVES = 6


def plot_polynomials(
    title: str,
    letter: str,
    normalization: str,
    x: Doubles,
    values: Doubles,
    zeros: Doubles,
    weights: list[tuple[Doubles, Doubles, bool]],
) -> Figure:
    """``values`` has a column for each degree. A weight is points, masses, and whether discrete."""
    pyplot, n = load_pyplot(), values.shape[1] - 1
    heights = [3, 1][: 1 + bool(weights)]
    figure, panels = pyplot.subplots(
        len(heights), sharex=True, squeeze=False, height_ratios=heights, layout="constrained"
    )
    top = panels[0, 0]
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
    top.set(xlim=(x[0], x[-1]), ylim=(-reach, reach), ylabel=f"{normalization} polynomial")
    top.set_title(title[:70], parse_math=False)
    top.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    for points, masses, discrete in weights:
        _draw_weight(panels[1, 0], points, masses, discrete)
    panels[-1, 0].set_xlabel("$x$")
    return figure


def plot_rule(title: str, nodes: ArrayLike, weights: ArrayLike) -> Figure:
    figure, axes = load_pyplot().subplots(layout="constrained")
    _draw_weight(axes, np.array(nodes, dtype=float), np.array(weights, dtype=float), True)
    axes.set_xlabel("node")
    axes.set_title(title[:70], parse_math=False)
    return figure


def plot_rootogram(values: ArrayLike, observed: ArrayLike, expected: Doubles) -> Figure:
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


def _draw_weight(axes: Axes, points: Doubles, masses: Doubles, discrete: bool) -> None:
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
