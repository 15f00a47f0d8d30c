"""Pictures of a test of fit."""

import numpy as np

from exactpoly.arithmetic.doubles import Doubles
from exactpoly.display.figures.pyplot import INK, Figure, load_pyplot

_MOST_BARS = 80


def plot_smooth_test(
    title: str,
    values: Doubles,
    counts: Doubles,
    x: Doubles,
    null: Doubles,
    smooth: Doubles,
    components: dict[str, float],
    discrete: bool,
) -> Figure:
    figure, (left, right) = load_pyplot().subplots(
        1, 2, figsize=(9.5, 3.8), width_ratios=[3, 2], layout="constrained"
    )
    lo = values.min()
    hi = values.max()
    bars = min(round(2 * counts.sum() ** (1 / 3)) + 1, _MOST_BARS)
    step = 1 + (hi - lo) // _MOST_BARS
    edges = np.arange(lo - 0.5, hi + step, step) if discrete else np.linspace(lo, hi, bars + 1)
    heights = left.hist(
        values, edges, weights=counts, density=True, color="0.82", edgecolor="white", label="data"
    )[0]
    marks = {"marker": "o", "markersize": 4} if discrete and len(x) < _MOST_BARS else {}
    left.plot(x, null, color=INK, label="fitted law", **marks)
    left.plot(x, smooth, color="C1", linestyle="--", label="smooth alternative", **marks)
    top = 1.15 * max(heights.max(), np.quantile(np.maximum(null, smooth), 1 if discrete else 0.97))
    left.set(xlabel="$x$", ylabel="probability" if discrete else "density", ylim=(0, top))
    left.set_title(title[-80:], parse_math=False)
    left.legend(frameon=False)
    right.axhspan(-1.96, 1.96, color="0.93", label="±1.96")
    right.axhline(0, color="0.6", linewidth=0.8)
    right.bar(list(components), list(components.values()), color="C0", width=0.6)
    low, high = min(-2.2, *components.values()), max(2.2, *components.values())
    right.set(
        xlabel="degree", ylabel="component over its s.d.", ylim=(1.1 * low, high + (high - low) / 5)
    )
    right.tick_params(axis="x", labelsize="small")
    right.legend(frameon=False, loc="upper right")
    return figure


def plot_profiles(profiles: list[Doubles], labels: list[list[str]], names: list[str]) -> Figure:
    figure, panels = load_pyplot().subplots(1, 2, figsize=(9, 4), layout="constrained")
    for side, panel in enumerate(panels):
        x, *rest = profiles[side].T
        y = rest[0] if rest else 0 * x
        panel.axhline(0, color="0.75", linewidth=0.8)
        panel.axvline(0, color="0.75", linewidth=0.8)
        panel.plot(x, y, marker="os"[side], color=f"C{side}", linewidth=0.8)
        for label, *point in zip(labels[side], x, y, strict=True):
            panel.annotate(label[:24], point, (5, 5), textcoords="offset points", parse_math=False)
        panel.set_title(names[side][:50], parse_math=False)
        panel.set_xlabel(f"location over {names[1 - side]}"[:50], parse_math=False)
        panel.set_ylabel(f"quadratic component over {names[1 - side]}"[:50], parse_math=False)
        # The two axes have one unit, and the picture should not blow up a negligible second one.
        width, height = np.abs(x).max(), np.abs(y).max()
        width, height = max(width, height / 3) or 1, max(height, width / 3) or 1
        panel.set(xlim=(-1.2 * width, 1.6 * width), ylim=(-1.25 * height, 1.25 * height))
    return figure
