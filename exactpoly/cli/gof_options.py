"""The options of ``gof`` and ``power``. Nothing here imports SymPy, so that --help is quick."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated

import typer

from exactpoly.cli.options import (
    ColumnOption,
    DecimalOption,
    Format,
    FormatOption,
    HeaderOption,
    PlotOption,
    Source,
    TableFormat,
    TableFormatOption,
    argument,
    option,
    spread,
)


class Test(StrEnum):
    smooth = "smooth"
    geometric = "geometric"
    discrete = "discrete"


@dataclass(frozen=True)
class Hypothesis:
    """Which test, and of what. An option that is None is left to the test."""

    test: Annotated[
        Test,
        typer.Option(
            help="The smooth test, the ten geometric tests, or five for any law of counts."
        ),
    ] = Test.smooth
    dist: Annotated[
        str | None,
        option(
            "LAW",
            'A name, as normal, to estimate all of it; or "gamma(2, b)", to estimate its symbols.',
        ),
    ] = None
    copula: Annotated[
        str | None,
        option(
            "NAME", "Test this copula on the ranks of two columns: fgm, gaussian, clayton or frank."
        ),
    ] = None
    part: Annotated[str | None, option("full|dependence", "Of the copula's test.")] = None
    density: Annotated[str | None, option("FORMULA", "A density in place of --dist.")] = None
    pmf: Annotated[str | None, option("FORMULA", "A probability function in place of --dist.")] = (
        None
    )
    support: Annotated[str | None, option("A,B", "The range of that formula.")] = None
    positive: Annotated[str | None, option("NAMES", "Its positive parameters, as a,b.")] = None
    order: Annotated[
        int | None, option("N", "The highest degree: 4 unless given, or 3 for a copula.")
    ] = None
    select: Annotated[str | None, option("bic|aic", "Let the data choose an order up to that.")] = (
        None
    )
    estimator: Annotated[str | None, option("mle|moments", "How to fit; mle unless given.")] = None
    guess: Annotated[str | None, option("A=1,...", "Starting values for the fit.")] = None
    pooling: Annotated[
        str | None, option("cells|tail|maximum", "The classes of the chi-square.")
    ] = None
    least: Annotated[
        float | None, option("COUNT", "What a class has to expect, 1 unless given.")
    ] = None
    pvalue: Annotated[
        str | None,
        option(
            "METHOD", "bootstrap, the default; asymptotic; or conditional, for the geometric tests."
        ),
    ] = None
    resamples: Annotated[int | None, option("N", "For the bootstrap, 9999 unless given.")] = None
    seed: Annotated[int | None, option("N", "Makes the result repeatable.")] = None
    jobs: Annotated[int | None, option("N", "Workers, or -1 for all cores.")] = None


@spread(Hypothesis)
def gof(
    hypothesis: Hypothesis,
    file: Annotated[
        str | None,
        argument("FILE", "Observations, or values and counts; - for standard input."),
    ] = None,
    column: ColumnOption = None,
    weights: Annotated[str | None, option("NAME", "A column of counts.")] = None,
    header: HeaderOption = None,
    decimal: DecimalOption = None,
    exact: Annotated[
        bool, typer.Option("--exact", help="The geometric statistics as fractions.")
    ] = False,
    formulas: Annotated[
        bool,
        typer.Option(
            "--formulas", help="With no file: the components and their covariance, exactly."
        ),
    ] = False,
    style: FormatOption = Format.text,
    plot: PlotOption = None,
) -> None:
    """Test whether the data in FILE come from a distribution, and say how they differ."""
    from exactpoly.cli import gof as command

    source = Source(file, column=column, weights=weights, header=header, decimal=decimal)
    print(
        command.formulas(hypothesis, source, style)
        if formulas
        else command.tested(hypothesis, source, exact, style, plot)
    )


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
    style: TableFormatOption = TableFormat.text,
) -> None:
    """Simulate how often a test rejects: its size under the null, or its power."""
    from exactpoly.cli.power import studied

    print(studied(hypothesis, against or [], size or [], alpha or [], samples, paper, style))
