"""The options of ``gof`` and ``power``. Nothing here imports SymPy, so that --help is quick."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated

import typer

from exactpoly.cli.options import option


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
