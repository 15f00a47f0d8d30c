"""Independent tasks, none of which can take the others down.

One call into FLINT or GMP can abort the process, or outlast the time limit so that the system ends
it. So the tasks run in a worker process, and a new one takes over after a task that killed it.
"""

import os
import pickle
import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import BinaryIO, NoReturn, TypeVar

from exactpoly.cli.supervisor import cause_of_death
from exactpoly.runtime import limits

T = TypeVar("T")
R = TypeVar("R")


def isolated(
    work: Callable[[T], R], tasks: Sequence[T], lost: Callable[[T, str], R]
) -> Iterator[R]:
    """The result of each task in turn. ``lost`` makes one from the cause of a worker's death."""
    if len(tasks) < 2 or not limits.expendable.get():
        yield from map(work, tasks)
        return
    done = 0
    while done < len(tasks):
        reading, writing = os.pipe()
        if not (worker := os.fork()):
            os.close(reading)
            _serve(work, tasks[done:], os.fdopen(writing, "wb"))
        os.close(writing)
        try:
            with os.fdopen(reading, "rb") as results, suppress(EOFError, pickle.UnpicklingError):
                while done < len(tasks):
                    result = pickle.load(results)
                    done += 1
                    yield result
        finally:
            os.kill(worker, signal.SIGKILL)
            status = os.waitstatus_to_exitcode(os.waitpid(worker, 0)[1])
        if done < len(tasks):
            yield lost(tasks[done], cause_of_death(status) or f"It ended with status {status}.")
            done += 1


def _serve(work: Callable[[T], R], tasks: Sequence[T], results: BinaryIO) -> NoReturn:
    try:
        for task in tasks:
            pickle.dump(work(task), results)
            results.flush()
    finally:
        os._exit(0)
