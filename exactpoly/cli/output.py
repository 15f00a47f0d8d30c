"""A result as text, and ``--output``: a file that holds all of it, or else stays as it was."""

import io
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

import typer

from exactpoly.cli.options import Format, TableFormat
from exactpoly.errors import InputError
from exactpoly.runtime.atomic_write import save


@contextmanager
def written_to(name: str | None, sources: Iterable[str]) -> Iterator[None]:
    """Gather what is printed, and save it unless the command fails."""
    if name is None or name == "-":
        yield
        return
    _check(name, sources)
    with redirect_stdout(io.StringIO()) as printed:
        try:
            yield
        except typer.Exit:  # A verdict is a result, whatever its exit status.
            save(name, printed.getvalue().encode(errors="backslashreplace"))
            raise
    save(name, printed.getvalue().encode(errors="backslashreplace"))


def _check(name: str, sources: Iterable[str]) -> None:
    """Before the work, so that none is wasted."""
    folder = os.path.dirname(os.path.realpath(name))
    if os.path.isdir(name) or not os.path.basename(name):
        raise InputError(f"--output takes the name of a file, and {name!r} is none.")
    if not os.path.isdir(folder) and not os.path.exists(name):
        raise InputError(f"Cannot write {name}: there is no folder {folder}.")
    if not os.access(name if os.path.exists(name) else folder, os.W_OK):
        raise InputError(f"Cannot write {name}: Permission denied.")
    for source in filter(os.path.isfile, sources):
        if os.path.exists(name) and os.path.samefile(name, source):
            raise InputError(f"--output would overwrite {source}, which this command uses.")


def written(result: Any, style: Format | TableFormat) -> str:
    """In any format but JSON."""
    from exactpoly.export.latex import latex

    if style is TableFormat.csv:
        return result.to_csv().rstrip("\n")
    return latex(result) if style.value == "latex" else repr(result)
