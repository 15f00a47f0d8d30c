"""The options that commands share. Nothing here imports SymPy, so that --help is quick."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated, Any, NamedTuple

import typer


class Format(StrEnum):
    text = "text"
    latex = "latex"
    json = "json"


class TableFormat(StrEnum):
    text = "text"
    latex = "latex"
    json = "json"
    csv = "csv"


class Normalization(StrEnum):
    standard = "standard"
    monic = "monic"
    orthonormal = "orthonormal"


class Precision(StrEnum):
    single = "single"
    double = "double"
    quadruple = "quadruple"


class Method(StrEnum):
    auto = "auto"
    chebyshev = "chebyshev"
    emerson = "emerson"


class Kind(StrEnum):
    gauss = "gauss"
    radau = "radau"
    lobatto = "lobatto"


_FORMULA, FILE = "A formula as the source", "A data file as the source"


def option(metavar: str | None, text: str, *flags: str, panel: str | None = None) -> Any:
    return typer.Option(
        *flags, help=text, metavar=metavar, rich_help_panel=panel, show_default=False
    )


def argument(metavar: str, text: str) -> Any:
    return typer.Argument(metavar=metavar, help=text, show_default=False)


HeaderOption = Annotated[
    bool | None,
    option(None, "Whether the table starts with names.", "--header/--no-header", panel=FILE),
]
DecimalOption = Annotated[
    str | None, option("MARK", "The decimal mark, if the file leaves doubt.", panel=FILE)
]
ColumnOption = Annotated[
    str | None,
    option("NAME", "The values: a name, or a number from 1; or several, as a,b.", panel=FILE),
]


class Opening(NamedTuple):
    """How to open a file, where its content leaves doubt."""

    sheet: str | None = None
    encoding: str | None = None


#: Set for the length of a command, so that no command has to pass these options on.
opening: ContextVar[Opening] = ContextVar("opening", default=Opening())  # noqa: B039


@dataclass(frozen=True)
class Source:
    """Which polynomials a command is about."""

    name: Annotated[
        str | None,
        argument(
            "SOURCE",
            'A distribution or a family, as gumbel, "beta(a, 1/2)" or legendre; a CSV, JSON or '
            "xlsx file; or - for standard input.",
        ),
    ] = None
    density: Annotated[
        str | None, option("FORMULA", 'A density, as "exp(-x^4)".', panel=_FORMULA)
    ] = None
    pmf: Annotated[
        str | None, option("FORMULA", 'A probability function, as "a^k/k!".', panel=_FORMULA)
    ] = None
    mgf: Annotated[
        str | None, option("FORMULA", "A moment generating function of t.", panel=_FORMULA)
    ] = None
    moments: Annotated[
        str | None, option("M0,M1,...", "Raw moments, the mass first.", panel=_FORMULA)
    ] = None
    central: Annotated[
        str | None,
        option("MEAN,MU2,...", "The mean, and central moments from order 2.", panel=_FORMULA),
    ] = None
    support: Annotated[
        str | None,
        option("A,B", 'The range of a formula or a fit, as 0,oo or "0,1; 0,1-x".', panel=_FORMULA),
    ] = None
    variable: Annotated[
        str | None, option("NAME", "The formula's variable, if not x, k or t.", panel=_FORMULA)
    ] = None
    positive: Annotated[
        str | None, option("NAMES", "Parameters to take as positive, as a,b.", panel=_FORMULA)
    ] = None
    column: ColumnOption = None
    weights: Annotated[str | None, option("NAME", "A column of weights or counts.", panel=FILE)] = (
        None
    )
    header: HeaderOption = None
    decimal: DecimalOption = None
    digits: Annotated[
        int | None, typer.Option(help="Correct significant digits, in place of closed forms.")
    ] = None
    method: Annotated[Method, typer.Option(help="The route to the recurrence.")] = Method.auto


FormatOption = Annotated[Format, typer.Option("--format", help="How to write the result.")]
TableFormatOption = Annotated[
    TableFormat, typer.Option("--format", help="How to write the result.")
]
NormalizationOption = Annotated[
    Normalization, typer.Option(help="Standard is the DLMF's for a family, and otherwise monic.")
]
CategoriesOption = Annotated[
    str | None,
    option("LABELS", 'Those of a table in order, as "low,mid,high; no,some,all".', panel=FILE),
]
LayoutOption = Annotated[
    str | None, option("wide|long", "Of a table, if the file leaves doubt.", panel=FILE)
]
PlotOption = Annotated[
    str | None, typer.Option(metavar="FILE", help="Also draw it, to a PNG, PDF, SVG or EPS file.")
]


def _outer(field: str) -> str:
    """The argument has no flag, so its name is free for a command's own --name."""
    return "source" if field == "name" else field


def spread(group: type[Any]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Show Typer the fields of a dataclass in place of a command's first parameter."""
    names = [field.name for field in dataclasses.fields(group)]

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def gathered(**options: Any) -> None:
            command(group(**{name: options.pop(_outer(name)) for name in names}), **options)

        own = list(inspect.signature(command).parameters.values())[1:]
        shared = inspect.signature(group).parameters.values()
        everything = [*own, *(p.replace(name=_outer(p.name)) for p in shared)]
        gathered.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
            [p.replace(kind=p.KEYWORD_ONLY) for p in everything]
        )
        gathered.__annotations__ = {p.name: p.annotation for p in everything}
        return gathered

    return decorate


with_source = spread(Source)
