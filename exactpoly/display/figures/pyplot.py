"""Matplotlib, which is optional and slow to import, and is loaded when a figure is drawn."""

from __future__ import annotations

import io
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from exactpoly.errors import ExactpolyError, InputError
from exactpoly.runtime import atomic_write

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
    from matplotlib.figure import Figure as Figure
else:
    Axes = Figure = object

INK = "0.15"


def load_pyplot() -> ModuleType:
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ExactpolyError("Plots need Matplotlib. Install the extra: exactpoly[plot].") from None
    return pyplot


def save(figure: Figure, name: str) -> None:
    """The picture is drawn in full before the file is touched."""
    path, buffer = Path(name), io.BytesIO()
    try:
        if (kind := path.suffix[1:].lower()) not in ("png", "pdf", "svg", "eps"):
            raise InputError(f"A plot's file name has to end in .png, .pdf, .svg or .eps: {name}")
        figure.savefig(buffer, format=kind, dpi=150)
        atomic_write.save(name, buffer.getvalue())
    finally:
        load_pyplot().close(figure)
