"""The ``exactpoly`` command: its subcommands, and how it fails."""

import errno
import gc
import io
import os
import sys
import traceback
from collections.abc import Sequence
from typing import Annotated

import typer

from exactpoly import __version__
from exactpoly.cli import gof_options, hermite_options, partition_options
from exactpoly.cli.common import Commands, OutputOption
from exactpoly.cli.messages import crashed, fail
from exactpoly.cli.options import (
    CategoriesOption,
    Format,
    FormatOption,
    Kind,
    LayoutOption,
    Normalization,
    NormalizationOption,
    PlotOption,
    Precision,
    Source,
    argument,
    with_source,
)
from exactpoly.cli.supervisor import INTERRUPTED, OUT_OF_MEMORY, supervised
from exactpoly.errors import ExactpolyError

CLOSED_PIPE = 141

app = Commands(add_completion=False, pretty_exceptions_enable=False)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"exactpoly {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Orthogonal polynomials of any distribution, in closed form or to any number of digits."""


@app.command()
@with_source
def polys(
    source: Source,
    degree: Annotated[int, typer.Option(help="The highest degree.")] = 4,
    normalization: NormalizationOption = Normalization.standard,
    centered: Annotated[bool, typer.Option("--centered", help="In powers of x - mean.")] = False,
    table: Annotated[bool, typer.Option("--table", help="The file is a table of counts.")] = False,
    categories: CategoriesOption = None,
    layout: LayoutOption = None,
    symmetric: Annotated[
        bool, typer.Option("--symmetric", help="In several variables: by inverse square roots.")
    ] = False,
    split: Annotated[
        bool, typer.Option("--split", help="In several variables: margins, then dependence.")
    ] = False,
    style: FormatOption = Format.text,
    plot: PlotOption = None,
) -> None:
    """Print the polynomials of degrees 0 to DEGREE."""
    from exactpoly.cli import commands
    from exactpoly.cli.joint import Joint

    joint = Joint(table, categories, layout, symmetric, split)
    print(commands.polys(source, degree, normalization.value, centered, style, plot, joint))


@app.command()
@with_source
def recurrence(
    source: Source,
    degree: Annotated[int, typer.Option(help="The number of pairs; they reach this degree.")] = 4,
    closed_form: Annotated[bool, typer.Option("--closed-form", help="As formulas in n.")] = False,
    style: FormatOption = Format.text,
) -> None:
    """Print alpha and beta of p(k+1) = (x - alpha(k)) p(k) - beta(k) p(k-1)."""
    from exactpoly.cli import commands

    print(
        commands.formulas(source, style)
        if closed_form
        else commands.recurrence(source, degree, style)
    )


@app.command()
@with_source
def gauss(
    source: Source,
    points: Annotated[int, typer.Option("--points", "-n", help="The number of nodes.")] = 5,
    kind: Annotated[
        Kind, typer.Option(help="With no fixed node, with one, or with two.")
    ] = Kind.gauss,
    fixed: Annotated[
        str | None,
        typer.Option(metavar="A[,B]", help="The fixed nodes, if not the support's ends."),
    ] = None,
    exact: Annotated[bool, typer.Option("--exact", help="In closed form, for few nodes.")] = False,
    style: FormatOption = Format.text,
    plot: PlotOption = None,
) -> None:
    """Print the nodes and weights of a quadrature rule."""
    from exactpoly.cli import commands

    print(commands.gauss(source, points, kind, fixed, exact, style, plot))


@app.command()
@with_source
def identify(source: Source, style: FormatOption = Format.text) -> None:
    """Name the textbook family of the polynomials, if they have one."""
    from exactpoly.cli import commands

    print(commands.identify(source, style))


@app.command()
@with_source
def pearson(
    source: Source,
    denominator: Annotated[
        int, typer.Option(help="The degree of Q: 2 takes four moments, 1 three.")
    ] = 2,
    numerator: Annotated[int, typer.Option(help="The degree of P.")] = 1,
    symmetric: Annotated[bool, typer.Option("--symmetric", help="The symmetric model.")] = False,
    general: Annotated[
        bool, typer.Option("--general", help="The coefficients in y0 and yN, without a fit.")
    ] = False,
    style: FormatOption = Format.text,
    plot: PlotOption = None,
) -> None:
    """Fit a discrete Pearson distribution to counts or to moments."""
    from exactpoly.cli.pearson import report

    print(report(source, (denominator, numerator, symmetric), general, style, plot))


@app.command()
@with_source
def codegen(
    source: Source,
    language: Annotated[
        str | None,
        typer.Option(
            "--language",
            "-l",
            help="c, c++, fortran, rust, javascript, python, r or matlab; or, for exact results, "
            "mathematica, maple, maxima or json. Unless given, that of the --output file, or c.",
        ),
    ] = None,
    degree: Annotated[
        str | None,
        typer.Option(
            metavar="N", help="The highest degree, 4 unless given; n makes it an argument."
        ),
    ] = None,
    name: Annotated[str, typer.Option(help="That of the main function.")] = "p",
    normalization: NormalizationOption = Normalization.standard,
    precision: Annotated[Precision, typer.Option(help="Of the numbers.")] = Precision.double,
    gauss: Annotated[
        int | None, typer.Option(metavar="N", help="Export the Gauss rule of N points.")
    ] = None,
    expand: Annotated[
        str | None, typer.Option(metavar="FORMULA", help="Export the series of this function of x.")
    ] = None,
    pearson: Annotated[
        bool, typer.Option("--pearson", help="Export the probabilities of the Pearson fit.")
    ] = False,
    formula: Annotated[
        str | None, typer.Option(metavar="FORMULA", help="Export this formula, with no source.")
    ] = None,
    output: OutputOption = None,
) -> None:
    """Print source code for the polynomials, a Gauss rule, a series, a fit or a formula."""
    from exactpoly.cli.codegen import Subject, generated, language_of

    language = language_of(output) if language is None else language
    subject = Subject(degree, gauss, expand, pearson, formula)
    print(generated(source, subject, language, name, normalization.value, precision.value), end="")


@app.command(context_settings={"ignore_unknown_options": True})
def verify(
    identity: Annotated[
        str,
        argument(
            "IDENTITY",
            'As "T(2n, x) = 2 T(n, x)^2 - 1"; a file with one to a line; or - for standard input.',
        ),
    ],
    index: Annotated[str | None, typer.Option(metavar="NAME", help="The index, if not n.")] = None,
    start: Annotated[int | None, typer.Option(help="The first value of the index.")] = None,
    of: Annotated[
        str | None,
        typer.Option(
            metavar="SOURCE",
            help="A distribution whose monic and orthonormal polynomials are p(n, x) and h(n, x).",
        ),
    ] = None,
    positive: Annotated[
        str | None, typer.Option(metavar="NAMES", help="Symbols to take as positive, as a,b.")
    ] = None,
    proof: Annotated[
        bool | None,
        typer.Option("--proof/--no-proof", help="Print proofs. By default, for one identity only."),
    ] = None,
    seconds: Annotated[
        float | None, typer.Option(help="The time for each identity, 15 unless given.")
    ] = None,
    style: FormatOption = Format.text,
) -> None:
    """Prove an identity for every degree (status 0), refute it (1), or check it so far (3)."""
    from exactpoly.cli.verify import Options, report

    raise typer.Exit(report(identity, Options(index, start, of, positive, proof, seconds, style)))


app.command()(gof_options.gof)
app.command()(gof_options.power)
app.command()(partition_options.partition)
app.command()(hermite_options.hermite)


def run(arguments: Sequence[str]) -> int:
    """Run the command and return its exit status. Bad input is 2, with one line of cause."""
    try:
        command = typer.main.get_command(app)
        status = command.main(list(arguments) or ["--help"], "exactpoly", standalone_mode=False)
        sys.stdout.flush()
        return status or 0
    except ExactpolyError as error:
        return fail(str(error))
    except (KeyboardInterrupt, typer.Abort):
        return INTERRUPTED
    except MemoryError:
        pass  # The message has to wait until the frames have let go of their memory.
    except RecursionError:
        return fail("The formula is nested too deeply to work with.")
    except BrokenPipeError:
        return _without_output(CLOSED_PIPE)
    except SystemExit as error:
        # Typer and Rich turn a closed pipe into the status 1, which here means "refuted".
        if isinstance(error.__context__, BrokenPipeError):
            return _without_output(CLOSED_PIPE)
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno == errno.ENOSPC:
            return _without_output(fail(f"Cannot write the result: {error.strerror}."))
        # A mistake in the options. Its class is Click's or Typer's own, by Typer's version.
        if not hasattr(error, "format_message"):
            raise
        return fail(error.format_message())
    return fail(OUT_OF_MEMORY)


def _without_output(status: int) -> int:
    """Python flushes standard output once more as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    return status


def _guarded() -> int:
    """Python's own status for a crash is 1, which here means "refuted"."""
    try:
        return run(sys.argv[1:])
    except Exception as error:
        traceback.print_exc()
        return fail(crashed(error))


def main() -> None:
    gc.set_threshold(100_000)  # Or it would search a large file's rows again and again.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    sys.exit(supervised(_guarded))
