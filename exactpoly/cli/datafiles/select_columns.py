"""The columns of a data file that a command works on, by its options."""

from typing import Any

import sympy
from sympy import Expr

from exactpoly.cli.datafiles.numeric_columns import DataFile
from exactpoly.cli.messages import Note
from exactpoly.cli.options import Source
from exactpoly.errors import InputError


def data_columns(
    name: str, source: Source, note: Note, counted: bool, *, unbroken: bool = False
) -> list[list[Expr]]:
    """The values, and their weights if they have any or are ``counted``. In a series that has to be
    ``unbroken``, a value left out would make neighbours of distant times."""
    file = _opened(name, source, note)
    weights = None if source.weights is None else file.column(source.weights)
    if counted and source.column is None and weights is None:
        weights = file.column_of_counts()
    values = file.column(source.column, besides=weights)
    _check_roles(file, [values], weights)
    columns = file.numbers([values], weights)
    if unbroken and file.gaps:
        raise InputError(
            f"--block needs a series without gaps, and a value is missing in {file.gaps}. Fill "
            "the gaps, or take a stretch that has none."
        )
    if counted and weights is None:
        columns.append([sympy.S.One] * len(columns[0]))
    return columns


def _opened(name: str, source: Source, note: Note) -> DataFile:
    return DataFile(name, source.decimal, note, source.header, selected=source.column is not None)


def _check_roles(file: DataFile, chosen: list[int], weights: int | None) -> None:
    if weights is None:
        file.mention_counts(chosen)
    elif len(chosen) > 1 and weights in chosen:
        raise InputError("--column and --weights name the same column.")


def data_rows(
    name: str, source: Source, note: Note
) -> tuple[list[str], list[tuple[Any, ...]], list[Any] | None]:
    """The names of several columns, their rows, and the rows' weights if they have any."""
    file = _opened(name, source, note)
    weights = None if source.weights is None else file.column(source.weights)
    chosen = file.columns(source.column, besides=weights)
    _check_roles(file, chosen, weights)
    columns = file.numbers(chosen, weights)
    rows = list(zip(*columns[: len(chosen)], strict=True))
    return list(map(file.name, chosen)), rows, None if weights is None else columns[-1]
