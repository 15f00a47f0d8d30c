"""The options of ``hermite``. Nothing here imports SymPy, so that --help is quick."""

from dataclasses import dataclass
from typing import Annotated

from exactpoly.cli.options import FILE, DecimalOption, HeaderOption, PlotOption, argument, option

_FIT = "The fit"


@dataclass(frozen=True)
class Fitting:
    """What to fit, and what to say of it. An option that is None is left to the fit."""

    file: Annotated[str | None, argument("FILE", "Observations; - for standard input.")] = None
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
        float | None, option("FRACTION", "The fraction of each tail to take as 0.", panel=_FIT)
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
