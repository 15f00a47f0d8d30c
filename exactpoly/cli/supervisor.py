"""Ctrl-C that works at once, whatever the program is doing.

Python hears of a signal only between its own steps, and one call into FLINT or GMP can last for
minutes. Where memory runs out, these two abort the process. So the work is done in a child
process, and its parent does nothing but wait.
"""

import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from types import FrameType

from exactpoly.cli.messages import fail
from exactpoly.runtime import limits

INTERRUPTED = 130
OUT_OF_MEMORY = "The memory ran out. Ask for a lower degree, or for --digits in place of fractions."
#: The seconds that the child gets to tidy up before it is killed.
_GRACE = 1.0


def supervised(work: Callable[[], int]) -> int:
    """The exit status of ``work``. It returns in the child too, which then exits as usual."""
    if not hasattr(os, "fork"):
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        return work()
    stops = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}
    # Held back until each process has its handlers.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, stops)
    # If it is ignored, as some launchers leave it, the system discards the child's status.
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    lifeline, held = os.pipe()
    try:
        child = os.fork()
    except OSError:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
        return work()
    if not child:
        os.close(held)
        _prepare_child(lifeline)
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
        return work()
    heard: list[int] = []

    def stop(number: int, frame: FrameType | None) -> None:
        with suppress(ProcessLookupError):
            os.kill(child, signal.SIGKILL if heard else signal.SIGTERM)
        heard.append(number)
        signal.setitimer(signal.ITIMER_REAL, _GRACE)

    for number in {signal.SIGALRM, *stops}:
        if signal.getsignal(number) is not signal.SIG_IGN:  # As nohup leaves it.
            signal.signal(number, stop)
    signal.pthread_sigmask(signal.SIG_SETMASK, before)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    signal.setitimer(signal.ITIMER_REAL, 0)
    if (heard or status < 0) and sys.stderr.isatty():
        sys.stderr.write("\r\x1b[2K\x1b[?25h")  # What is left of a progress bar, and the cursor.
    if heard:
        return 128 + heard[0]
    if cause := cause_of_death(status):
        return fail(cause)
    return status if status >= 0 else 128 - status


def cause_of_death(status: int) -> str | None:
    """Of a process, where its exit status shows that the work was too much."""
    if -status in (signal.SIGABRT, signal.SIGKILL):
        return OUT_OF_MEMORY
    if -status == signal.SIGVTALRM:
        return (
            "The exact result is out of reach: one step of it outlasts the time limit. "
            "Pass --digits for a numeric result, or raise the limit with --limit seconds=VALUE."
        )
    return None


def _prepare_child(lifeline: int) -> None:
    def stop(number: int, frame: FrameType | None) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        raise KeyboardInterrupt

    def follow_parent() -> None:
        os.read(lifeline, 1)
        os.kill(os.getpid(), signal.SIGTERM)

    limits.expendable.set(True)
    # Workers inherit this, so none of them prints a traceback.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, stop)
    threading.Thread(target=follow_parent, daemon=True).start()
