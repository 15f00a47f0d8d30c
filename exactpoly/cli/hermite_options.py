"""The options of ``hermite``. Nothing here imports SymPy, so that --help is quick."""

from dataclasses import dataclass
from typing import Annotated

from exactpoly.cli.options import (
    FILE,
    DecimalOption,
    HeaderOption,
    PlotOption,
    TableFormat,
    TableFormatOption,
    argument,
    option,
    spread,
)

_FIT, _PAPER = "The fit", "The tables of Janicki and McElroy (2016)"


@dataclass(frozen=True)
class Fitting:
    """What to fit, and what to say of it. An option that is None is left to the fit."""

    file: Annotated[
        str | None,
        argument("FILE", "Observations; - for standard input."),
    ] = None
    degree: Annotated[
        str | None, option("N|auto", "5 unless given; auto tests for it.", panel=_FIT)
    ] = None
    monotone: Annotated[
        bool,
        option(
            None, "Project it onto the polynomials that do not decrease.", "--monotone", panel=_FIT
        ),
    ] = False
    trim: Annotated[
        float | None, option("SHARE", "The share of each tail to take as 0.", panel=_FIT)
    ] = None
    block: Annotated[
        int | None, option("N", "For a time series: errors from blocks of this length.", panel=_FIT)
    ] = None
    level: Annotated[
        float | None, option("P", "Of all intervals and bands, 0.95 unless given.", panel=_FIT)
    ] = None
    quantile: Annotated[
        list[float] | None, option("P", "A quantile with its band. Repeat it for more.", panel=_FIT)
    ] = None
    plot: PlotOption = None
    column: Annotated[
        str | None, option("NAME", "The values: a name, or a number from 1.", panel=FILE)
    ] = None
    header: HeaderOption = None
    decimal: DecimalOption = None


@spread(Fitting)
def hermite(
    fitting: Fitting,
    paper: Annotated[
        bool,
        option(
            None,
            "With no file: simulate them, beside their printed values.",
            "--paper",
            panel=_PAPER,
        ),
    ] = False,
    table: Annotated[
        list[int] | None,
        option("N", "Only this of 1, 2, 4, 5, 6. Repeat it for more.", panel=_PAPER),
    ] = None,
    samples: Annotated[
        int | None, option("N", "For Tables 4 to 6, 10000 unless given.", panel=_PAPER)
    ] = None,
    series: Annotated[
        int | None, option("N", "For Tables 1 and 2, 250 unless given.", panel=_PAPER)
    ] = None,
    resamples: Annotated[
        int | None, option("N", "Of each series, 500 unless given.", panel=_PAPER)
    ] = None,
    seed: Annotated[int | None, option("N", "Makes the result repeatable.", panel=_PAPER)] = None,
    jobs: Annotated[int | None, option("N", "Workers, or -1 for all cores.", panel=_PAPER)] = None,
    style: TableFormatOption = TableFormat.text,
) -> None:
    """Estimate the increasing transformation that takes a normal variable to the data in FILE."""
    from exactpoly.cli import hermite as command

    study = command.Study(table or None, samples, series, resamples, seed, jobs)
    print(command.tables(fitting, study, style) if paper else command.fitted(fitting, study, style))
