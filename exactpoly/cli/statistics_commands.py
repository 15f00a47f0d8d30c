"""The signatures of the statistical subcommands. Each imports its work only when it is run."""

from enum import StrEnum
from typing import Annotated

import typer

from exactpoly.cli import options
from exactpoly.cli.options import Format, Source, argument, option, spread
from exactpoly.cli.subcommands.gof_options import Hypothesis
from exactpoly.cli.subcommands.hermite_options import Fitting

_PAPER = "The tables of Janicki and McElroy (2016)"


class Index(StrEnum):
    pearson = "pearson"
    tau = "tau"
    marcotorchino = "marcotorchino"
    gray_williams = "gray-williams"


@spread(Hypothesis)
def gof(
    hypothesis: Hypothesis,
    file: Annotated[
        str | None, argument("FILE", "Observations, or values and counts; - for standard input.")
    ] = None,
    column: options.ColumnOption = None,
    weights: Annotated[str | None, option("NAME", "A column of counts.")] = None,
    header: options.HeaderOption = None,
    decimal: options.DecimalOption = None,
    exact: Annotated[
        bool, typer.Option("--exact", help="The geometric statistics as fractions.")
    ] = False,
    formulas: Annotated[
        bool,
        typer.Option(
            "--formulas", help="With no file: the components and their covariance, exactly."
        ),
    ] = False,
    style: options.FormatOption = Format.text,
    plot: options.PlotOption = None,
) -> None:
    """Test whether the data in FILE come from a distribution, and say how they differ."""
    from exactpoly.cli.subcommands import gof as command

    source = Source(file, column=column, weights=weights, header=header, decimal=decimal)
    if formulas:
        print(command.formulas(hypothesis, source, style))
    else:
        print(command.tested(hypothesis, source, exact, style, plot))


@spread(Hypothesis)
def power(
    hypothesis: Hypothesis,
    against: Annotated[
        list[str] | None, option("LAW", 'An alternative, as "poisson(2)". Repeat it for more.')
    ] = None,
    size: Annotated[
        list[int] | None, typer.Option("--size", "-n", help="A sample size. Repeat it for more.")
    ] = None,
    alpha: Annotated[
        list[float] | None, option("LEVEL", "0.05 unless given. Repeat it for more.")
    ] = None,
    samples: Annotated[int | None, option("N", "How many to simulate, 1000 unless given.")] = None,
    paper: Annotated[
        bool,
        typer.Option(
            "--paper", help="Tables 1 to 4 of Ozonur et al. (2013), beside their printed rates."
        ),
    ] = False,
    style: options.TableFormatOption = options.TableFormat.text,
) -> None:
    """Simulate how often a test rejects: its size under the null, or its power."""
    from exactpoly.cli.subcommands.power import studied

    print(studied(hypothesis, against or [], size or [], alpha or [], samples, paper, style))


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
    layout: options.LayoutOption = None,
    categories: options.CategoriesOption = None,
    column: Annotated[
        str | None, option("NAMES", "The columns to use, as a,b.", panel=options.FILE)
    ] = None,
    weights: Annotated[
        str | None,
        option("NAME", "The counts of a long table; none for a row to a case.", panel=options.FILE),
    ] = None,
    header: options.HeaderOption = None,
    decimal: options.DecimalOption = None,
    style: options.FormatOption = Format.text,
    plot: options.PlotOption = None,
) -> None:
    """Split the association in an ordered table into linear, quadratic and higher parts."""
    from exactpoly.cli.subcommands.partition import report

    source = Source(file, column=column, weights=weights, header=header, decimal=decimal)
    print(report(source, layout, categories, index.value, scores, response, style, plot))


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
    style: options.TableFormatOption = options.TableFormat.text,
) -> None:
    """Estimate the increasing transformation that takes a normal variable to the data in FILE."""
    from exactpoly.cli.subcommands import hermite as command

    study = command.Study(table or None, samples, series, resamples, seed, jobs)
    print(command.tables(fitting, study, style) if paper else command.fitted(fitting, study, style))
