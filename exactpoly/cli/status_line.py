"""A line on the terminal that shows long work going on, and gives way to anything else."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

from exactpoly.runtime import progress

#: Seconds of silence before the line appears, and between its updates.
QUIET, _PAUSE = 2.0, 0.25


class _Line:
    def __init__(self, terminal: TextIO) -> None:
        self._terminal, self._width, self._free = terminal, 0, True
        self._start = self._written = time.monotonic()
        self.lock = threading.RLock()

    def draw(self) -> None:
        now, stage = time.monotonic(), progress.latest()
        with self.lock:
            if stage is None:
                self._written = now
            elif self._free and now - self._written >= QUIET:
                text = f"exactpoly: {now - self._start:.0f} s, {stage or 'working'}"
                self._show(text[: _columns(self._terminal) - 1])

    def clear(self) -> None:
        with self.lock:
            if self._width:
                self._show("")

    def give_way(self, text: str) -> None:
        self.clear()
        if text:
            # A simulation's own bar ends by showing the cursor, and not with a new line.
            self._written, self._free = time.monotonic(), text.endswith(("\n", "\x1b[2K"))

    def _show(self, text: str) -> None:
        self._terminal.write(f"\r{text:{self._width}}\r{text}")
        self._terminal.flush()
        self._width = len(text)


def _columns(terminal: TextIO) -> int:
    try:
        return os.get_terminal_size(terminal.fileno()).columns or 80
    except OSError:
        return 80


class _Shared:
    """A stream to the terminal that the line is on."""

    def __init__(self, stream: TextIO, line: _Line) -> None:
        self._stream, self._line = stream, line

    def write(self, text: str) -> int:
        with self._line.lock:
            self._line.give_way(text)
            return self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def shown() -> Iterator[None]:
    if not sys.stderr.isatty():
        yield
        return
    line, finished = _Line(sys.stderr), threading.Event()

    def keep_drawing() -> None:
        while not finished.wait(_PAUSE):
            line.draw()

    # Standard output counts even as a pipe, whose other end may write to this terminal.
    out: Any = _Shared(sys.stdout, line)
    err: Any = _Shared(sys.stderr, line)
    progress.report("")
    (thread := threading.Thread(target=keep_drawing, daemon=True)).start()
    try:
        with redirect_stdout(out), redirect_stderr(err):
            yield
    finally:
        finished.set()
        thread.join()
        line.clear()
