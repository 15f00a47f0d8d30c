"""Errors and notes, each as one line of plain text on standard error."""

import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

from exactpoly.errors import AccuracyWarning
from exactpoly.runtime.wording import capitalized, visible

#: Takes word of what was left out or assumed.
Note: TypeAlias = Callable[[str], None]
#: The library's advice, in the command's terms.
_ADVICE = (
    (r"exactpoly\.limits\((\w+)=\.\.\.\)", r"--limit \1=VALUE"),
    (r"(?<!limit )digits=(\d*)", lambda match: f"--digits {match[1]}".strip()),
    (r"denominator=(\d*)", lambda match: f"--denominator {match[1]}".strip()),
    (r"or all the integers", "or --support -oo,oo"),
    (r"a bounded support", "--support A,B"),
    (r"Pass n=\.", "Say so with --index."),
    (r'(pvalue|estimator|select|part)="(\w+)"', r"--\1 \2"),
    (r', or use method="cholesky"', ", or leave out --symmetric"),
    (r"guess=", "--guess"),
    (r"start=", "--start"),
    (r"exact=True", "--exact"),
    (r'(normalization|precision)="(\w+)"', r"--\1 \2"),
    (r"with positive=True( or negative=True)?", "with --positive"),
)


def tell(message: str) -> None:
    for pattern, replacement in _ADVICE:
        message = re.sub(pattern, replacement, message)
    line = visible(capitalized(" ".join(message.split())))
    print(f"exactpoly: {line}", file=sys.stderr)


@contextmanager
def noting() -> Iterator[Note]:
    """Gather notes, and each `AccuracyWarning` as one more.

    They are printed only once the work has succeeded, so that a failure stays one line.
    """
    notes: list[str] = []
    show = warnings.showwarning

    def gather(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if issubclass(category, AccuracyWarning):
            notes.append(str(message))
        else:
            show(message, category, *place)

    with warnings.catch_warnings(action="always", category=AccuracyWarning):
        warnings.showwarning = gather  # type: ignore[assignment]
        yield notes.append
    for note in dict.fromkeys(notes):
        tell(note)


def fail(message: str) -> int:
    """Say why, and give the exit status of a refusal."""
    tell(message)
    return 2


def crashed(error: Exception) -> str:
    return f"This is a fault in exactpoly, and not in the input: {type(error).__name__}: {error}"
