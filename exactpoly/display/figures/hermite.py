"""The picture of an estimated transformation, as a check of normality."""

from exactpoly.arithmetic.doubles import Doubles
from exactpoly.display.figures.pyplot import INK, Figure, load_pyplot


def plot_transformation(
    title: str,
    z: Doubles,
    band: tuple[Doubles, Doubles, Doubles],
    level: float,
    line: Doubles,
    label: str,
    points: Doubles,
) -> Figure:
    """The lower panel takes the line away, since a narrow band is lost beside its slope."""
    figure, (top, bottom) = load_pyplot().subplots(
        2, sharex=True, figsize=(6.4, 6), height_ratios=[2, 1], layout="constrained"
    )
    estimate, low, high = band
    for axes, base in ((top, 0), (bottom, line)):
        axes.fill_between(
            z,
            low - base,
            high - base,
            color="0.87",
            label=f"{100 * level:.10g}% pointwise band of the truncated $g$",
        )
        axes.plot(z, line - base, color="C3", linestyle="--", linewidth=1.2, label=label)
        axes.plot(z, estimate - base, color=INK, label="estimate of $g$")
    top.plot(*points, ".", color="C0", markersize=4, zorder=1.5, label="sorted data")
    top.set(xlim=(z[0], z[-1]), ylabel="value")
    top.set_title(title, parse_math=False)
    top.legend(frameon=False, loc="upper left")
    bottom.set(xlabel="normal score $z$", ylabel="departure from normal")
    return figure
