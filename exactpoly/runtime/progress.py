"""Where the work stands. Computations leave a word here, and the command shows the latest."""

from collections.abc import Iterator
from contextlib import contextmanager

_latest: str | None = ""


def report(stage: str | None) -> None:
    global _latest
    _latest = stage


def latest() -> str | None:
    """None while the program waits for its input."""
    return _latest


@contextmanager
def waiting() -> Iterator[None]:
    report(None)
    try:
        yield
    finally:
        report("")
