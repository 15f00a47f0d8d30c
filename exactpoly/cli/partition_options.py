"""The options of ``partition``. Nothing here imports SymPy, so that --help is quick."""

from enum import StrEnum
from typing import Annotated

import typer

from exactpoly.cli.options import (
    FILE,
    CategoriesOption,
    DecimalOption,
    Format,
    FormatOption,
    HeaderOption,
    LayoutOption,
    PlotOption,
    Source,
    argument,
    option,
)


class Index(StrEnum):
    pearson = "pearson"
    tau = "tau"
    marcotorchino = "marcotorchino"
    gray_williams = "gray-williams"


def partition(
    file: Annotated[
        str,
        argument(
            "FILE", "A two-way table; or two or three columns of labels, with or without counts."
        ),
    ],
    index: Annotated[Index, typer.Option(help="The measure of association.")] = Index.pearson,
    scores: Annotated[
        str, typer.Option(help='natural or midrank; or one for each axis, as "1,2,5; midrank".')
    ] = "natural",
    response: Annotated[
        str | None,
        typer.Option(metavar="AXIS", help="What is predicted: a name, or a number from 1."),
    ] = None,
    layout: LayoutOption = None,
    categories: CategoriesOption = None,
    column: Annotated[
        str | None, option("NAMES", "The columns to use, as a,b.", panel=FILE)
    ] = None,
    weights: Annotated[
        str | None,
        option("NAME", "The counts of a long table; none for a row to a case.", panel=FILE),
    ] = None,
    header: HeaderOption = None,
    decimal: DecimalOption = None,
    style: FormatOption = Format.text,
    plot: PlotOption = None,
) -> None:
    """Split the association in an ordered table into linear, quadratic and higher parts."""
    from exactpoly.cli.partition import report

    source = Source(file, column=column, weights=weights, header=header, decimal=decimal)
    print(report(source, layout, categories, index.value, scores, response, style, plot))
