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
from exactpoly.cli import options, statistics_commands
from exactpoly.cli.global_options import Commands, OutputOption
from exactpoly.cli.messages import crashed, fail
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
@options.with_source
def polys(
    source: options.Source,
    degree: Annotated[int, typer.Option(help="The highest degree.")] = 4,
    normalization: options.NormalizationOption = options.Normalization.standard,
    centered: Annotated[bool, typer.Option("--centered", help="In powers of x - mean.")] = False,
    table: Annotated[bool, typer.Option("--table", help="The file is a table of counts.")] = False,
    categories: options.CategoriesOption = None,
    layout: options.LayoutOption = None,
    symmetric: Annotated[
        bool, typer.Option("--symmetric", help="In several variables: by inverse square roots.")
    ] = False,
    split: Annotated[
        bool, typer.Option("--split", help="In several variables: margins, then dependence.")
    ] = False,
    style: options.FormatOption = options.Format.text,
    plot: options.PlotOption = None,
) -> None:
    """Print the polynomials of degrees 0 to DEGREE."""
    from exactpoly.cli.joint_sources import Joint
    from exactpoly.cli.subcommands import polynomials

    joint = Joint(table, categories, layout, symmetric, split)
    print(polynomials.polys(source, degree, normalization.value, centered, style, plot, joint))


@app.command()
@options.with_source
def recurrence(
    source: options.Source,
    degree: Annotated[int, typer.Option(help="The number of pairs; they reach this degree.")] = 4,
    closed_form: Annotated[bool, typer.Option("--closed-form", help="As formulas in n.")] = False,
    style: options.FormatOption = options.Format.text,
) -> None:
    """Print alpha and beta of p(k+1) = (x - alpha(k)) p(k) - beta(k) p(k-1)."""
    from exactpoly.cli.subcommands import polynomials

    if closed_form:
        print(polynomials.formulas(source, style))
    else:
        print(polynomials.recurrence(source, degree, style))


@app.command()
@options.with_source
def gauss(
    source: options.Source,
    points: Annotated[int, typer.Option("--points", "-n", help="The number of nodes.")] = 5,
    kind: Annotated[
        options.Kind, typer.Option(help="With no fixed node, with one, or with two.")
    ] = options.Kind.gauss,
    fixed: Annotated[
        str | None,
        typer.Option(metavar="A[,B]", help="The fixed nodes, if not the support's ends."),
    ] = None,
    exact: Annotated[bool, typer.Option("--exact", help="In closed form, for few nodes.")] = False,
    style: options.FormatOption = options.Format.text,
    plot: options.PlotOption = None,
) -> None:
    """Print the nodes and weights of a quadrature rule."""
    from exactpoly.cli.subcommands import polynomials

    print(polynomials.gauss(source, points, kind, fixed, exact, style, plot))


@app.command()
@options.with_source
def identify(source: options.Source, style: options.FormatOption = options.Format.text) -> None:
    """Name the textbook family of the polynomials, if they have one."""
    from exactpoly.cli.subcommands import polynomials

    print(polynomials.identify(source, style))


@app.command()
@options.with_source
def pearson(
    source: options.Source,
    denominator: Annotated[
        int, typer.Option(help="The degree of Q: 2 takes four moments, 1 three.")
    ] = 2,
    numerator: Annotated[int, typer.Option(help="The degree of P.")] = 1,
    symmetric: Annotated[bool, typer.Option("--symmetric", help="The symmetric model.")] = False,
    general: Annotated[
        bool, typer.Option("--general", help="The coefficients in y0 and yN, without a fit.")
    ] = False,
    style: options.FormatOption = options.Format.text,
    plot: options.PlotOption = None,
) -> None:
    """Fit a discrete Pearson distribution to counts or to moments."""
    from exactpoly.cli.subcommands.pearson import report

    print(report(source, (denominator, numerator, symmetric), general, style, plot))


@app.command()
@options.with_source
def codegen(
    source: options.Source,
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
    normalization: options.NormalizationOption = options.Normalization.standard,
    precision: Annotated[
        options.Precision, typer.Option(help="Of the numbers.")
    ] = options.Precision.double,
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
    from exactpoly.cli.subcommands.codegen import Subject, generated, language_of

    language = language_of(output) if language is None else language
    subject = Subject(degree, gauss, expand, pearson, formula)
    print(generated(source, subject, language, name, normalization.value, precision.value), end="")


@app.command(context_settings={"ignore_unknown_options": True})
def verify(
    identity: Annotated[
        str,
        options.argument(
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
    style: options.FormatOption = options.Format.text,
) -> None:
    """Prove an identity for every degree (status 0), refute it (1), or check it so far (3)."""
    from exactpoly.cli.subcommands.verify import Options, report

    raise typer.Exit(report(identity, Options(index, start, of, positive, proof, seconds, style)))


app.command()(statistics_commands.gof)
app.command()(statistics_commands.power)
app.command()(statistics_commands.partition)
app.command()(statistics_commands.hermite)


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
