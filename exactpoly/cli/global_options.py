"""What every subcommand gets without asking: --output, --limit and a line of progress.

Nothing here imports SymPy, so that --help is quick.
"""

import dataclasses
import functools
import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any, TypeVar

import typer

from exactpoly.cli import options, output, status_line
from exactpoly.cli.messages import noting
from exactpoly.cli.options import FILE, option
from exactpoly.errors import InputError

F = TypeVar("F", bound=Callable[..., Any])

#: How many of Python's frames the parser and SymPy use for one level of a formula.
_FRAMES = 30
_MOST_FRAMES = 12_000

_LIMIT = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=VALUE",
        help="Change a limit: seconds, terms, degree, digits, exponent, characters, nesting, "
        "megabytes or cells.",
    ),
]
OutputOption = Annotated[
    str | None,
    typer.Option(
        "--output", "-o", metavar="FILE", help="Write the result here, whole or not at all."
    ),
]
_ENCODING = Annotated[str | None, option("NAME", "As cp1251, if it is guessed wrong.", panel=FILE)]
_SHEET = Annotated[str | None, option("NAME", "The sheet: a name, or a number from 1.", panel=FILE)]


class Commands(typer.Typer):
    def command(self, *arguments: Any, **settings: Any) -> Callable[[F], F]:
        register = super().command(*arguments, **settings)

        def decorate(command: F) -> F:
            register(_equipped(command))
            return command

        return decorate


def _equipped(command: Callable[..., None]) -> Callable[..., None]:
    own = inspect.signature(command).parameters
    wanted: dict[str, Any] = {"output": OutputOption, "limit": _LIMIT}
    if own.keys() & {"decimal", "header"}:  # It reads tables.
        wanted |= {"sheet": _SHEET, "encoding": _ENCODING}
    if "identity" in own:
        wanted |= {"encoding": _ENCODING}
    added = {name: kind for name, kind in wanted.items() if name not in own}

    @functools.wraps(command)
    def equipped(**given: Any) -> None:
        sources = [given[key] for key in ("source", "file", "identity", "plot") if given.get(key)]
        token = options.opening.set(options.Opening(given.get("sheet"), given.get("encoding")))
        try:
            with (
                status_line.shown(),
                output.written_to(given["output"], sources),
                _within(given["limit"]),
                noting(),
            ):
                command(**{name: given[name] for name in own})
        finally:
            options.opening.reset(token)

    keyword = inspect.Parameter.KEYWORD_ONLY
    everything = [p.replace(kind=keyword) for p in own.values()] + [
        inspect.Parameter(name, keyword, default=None, annotation=kind)
        for name, kind in added.items()
    ]
    equipped.__signature__ = inspect.Signature(everything)  # type: ignore[attr-defined]
    equipped.__annotations__ = {p.name: p.annotation for p in everything}
    return equipped


@contextmanager
def _within(settings: list[str] | None) -> Iterator[None]:
    """Put each NAME=VALUE of --limit in force."""
    from exactpoly.arithmetic import inputs
    from exactpoly.display import printers
    from exactpoly.runtime import limits

    names, changes = [field.name for field in dataclasses.fields(limits.Limits)], {}
    for name, _, value in (text.partition("=") for text in settings or ()):
        if name not in names or not inputs.is_decimal(value):
            raise InputError(f"--limit takes NAME=NUMBER, with NAME one of {', '.join(names)}.")
        changes[name] = float(value)
    frames = sys.getrecursionlimit()
    with limits.limits(**changes), printers.long_integers():
        needed = min(_FRAMES * limits.current().nesting, _MOST_FRAMES)
        sys.setrecursionlimit(max(frames, int(needed)))
        try:
            yield
        finally:
            sys.setrecursionlimit(frames)
