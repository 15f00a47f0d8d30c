"""Limits that turn a hopeless request into an error, and the clock that enforces one of them."""

import ctypes
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from typing import TypeVar

from exactpoly.errors import ClosedFormError, InputError, LimitError

T = TypeVar("T")

_SHORTEST_WAIT = 0.01
_RESEND_WAIT = 0.5


@dataclass(frozen=True)
class Limits:
    seconds: float = 15
    terms: float = 50_000
    degree: float = 2_000
    digits: float = 20_000
    exponent: float = 100_000
    characters: float = 20_000
    nesting: float = 60
    megabytes: float = 100
    cells: float = 5_000_000

    def exceeds(self, other: "Limits") -> bool:
        """Whether these give an exact computation markedly more room."""
        return self.seconds > 1.25 * other.seconds or self.terms > other.terms


_DEFAULT = Limits()
_limits: ContextVar[Limits] = ContextVar("limits", default=_DEFAULT)
_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)
#: Set by the command, in a process whose parent can say why it ended.
expendable: ContextVar[bool] = ContextVar("expendable", default=False)

current = _limits.get


@contextmanager
def limits(
    *,
    seconds: float | None = None,
    terms: float | None = None,
    degree: float | None = None,
    digits: float | None = None,
    exponent: float | None = None,
    characters: float | None = None,
    nesting: float | None = None,
    megabytes: float | None = None,
    cells: float | None = None,
) -> Iterator[None]:
    """Change the limits inside a ``with`` block, for this thread alone.

    Parameters
    ----------
    seconds : float, optional
        Processor time for one exact request. Work with ``digits=`` is not timed.
    terms : int, optional
        Terms in the numerator or the denominator of one exact coefficient.
    degree : int, optional
        The highest degree.
    digits : int, optional
        The most digits that may be asked for.
    exponent : int, optional
        The largest exponent in a typed formula or a decimal. An argument of a factorial may be a
        tenth of it, and a power may have ten times as many bits.
    characters, nesting : int, optional
        The length and the depth of a typed formula.
    megabytes, cells : float, optional
        The size of a data file.

    Yields
    ------
    None
        The limits are restored when the block ends.

    Raises
    ------
    InputError
        If a limit is not a positive number.

    See Also
    --------
    LimitError

    Examples
    --------
    >>> import exactpoly as ep
    >>> with ep.limits(degree=3000):
    ...     ep.polynomials(ep.Normal()).recurrence(2501).beta[-1]
    2500
    """
    given = {"seconds": seconds, "terms": terms, "degree": degree, "digits": digits}
    given |= {"exponent": exponent, "characters": characters, "nesting": nesting}
    given |= {"megabytes": megabytes, "cells": cells}
    changes = {name: value for name, value in given.items() if value is not None}
    for name, value in changes.items():
        if not isinstance(value, Real) or not float(value) > 0:
            raise InputError(f"The limit {name} must be a positive number, not {value!r}.")
    token = _limits.set(replace(current(), **changes))
    try:
        yield
    finally:
        _limits.reset(token)


def passed(cause: str, limit: str) -> LimitError:
    return LimitError(f"{cause}. Raise the limit with exactpoly.limits({limit}=...).")


def too_large(cause: str, limit: str) -> LimitError:
    return LimitError(
        f"The exact result is out of reach: {cause}. Pass digits= for a numeric result, "
        f"or raise the limit with exactpoly.limits({limit}=...)."
    )


@contextmanager
def timed(fraction: float = 1.0) -> Iterator[None]:
    """Start the clock on a fraction of the time limit. An earlier deadline stays in force."""
    deadline = time.thread_time() + fraction * current().seconds
    outer = _deadline.get()
    token = _deadline.set(deadline if outer is None else min(outer, deadline))
    try:
        with _fuse(2 * current().seconds + 2) if outer is None else nullcontext():
            yield
    finally:
        _deadline.reset(token)


@contextmanager
def generously_timed() -> Iterator[None]:
    """For a step without which there is no result at all: it gets at least the default limit."""
    with limits(seconds=max(current().seconds, Limits.seconds)), timed():
        yield


@contextmanager
def untimed() -> Iterator[None]:
    """Stop the clock, to write out a result that is already found."""
    deadline, start = _deadline.get(), time.thread_time()
    _deadline.set(None)
    try:
        with _fuse(0):
            yield
    finally:
        _deadline.set(deadline and deadline + time.thread_time() - start)


@contextmanager
def _fuse(seconds: float) -> Iterator[None]:
    """Have the system end the process, should one step outlast the whole limit. 0 is never."""
    if not expendable.get():
        yield
        return
    left, _ = signal.setitimer(signal.ITIMER_VIRTUAL, seconds if seconds < 1e8 else 0)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, left)


def remaining() -> float:
    """The seconds left on the clock."""
    deadline = _deadline.get()
    return current().seconds if deadline is None else deadline - time.thread_time()


def tick() -> None:
    """Raise if a clock is running and its time is up."""
    deadline = _deadline.get()
    if deadline is not None and time.thread_time() > deadline:
        raise too_large(f"it takes more than {current().seconds:g} seconds", "seconds")


class _Interrupt(BaseException):
    """Not an Exception, so that no handler inside SymPy swallows it."""


class TimedOutError(LimitError, ClosedFormError):
    """A search for a closed form ran out of time, which does not show that there is none."""


def timed_out(cause: str) -> TimedOutError:
    return TimedOutError(*too_large(cause, "seconds").args)


def attempt(task: Callable[[], T], seconds: float) -> T | None:
    """Run one of SymPy's open-ended algorithms for at most ``seconds`` of processor time.

    The result is None if SymPy gives up, which it does with errors of any type. An error raised by
    our own code gets through, and a time-out is a `TimedOutError`.

    SymPy has no time limit of its own. An asynchronous exception stops it on every platform and
    in any thread, which neither a signal nor a fork does.
    """
    import mpmath  # Not before, so that the command starts quickly.

    thread = ctypes.c_ulong(threading.get_ident())
    send = ctypes.pythonapi.PyThreadState_SetAsyncExc
    finished, gate = threading.Event(), threading.Lock()
    clock = _thread_clock()
    deadline = clock() + seconds

    def watch() -> None:
        # Processor time runs no faster than the wall clock, so this never sleeps past the deadline.
        wait = seconds
        while not finished.wait(min(wait, threading.TIMEOUT_MAX)):
            with gate:
                if finished.is_set():
                    return
                if (left := deadline - clock()) <= 0:
                    send(thread, ctypes.py_object(_Interrupt))
            # Sent again and again: one that lands in a finaliser is lost.
            wait = max(left, _SHORTEST_WAIT) if left > 0 else _RESEND_WAIT

    precision = mpmath.mp.prec
    try:
        try:
            if seconds <= 0:
                raise _Interrupt
            threading.Thread(target=watch, daemon=True).start()
            return task()
        finally:
            with gate:
                finished.set()
    except _Interrupt:
        raise timed_out(f"the search for it takes over {max(seconds, 0):.2g} seconds") from None
    except Exception as error:
        if isinstance(error, MemoryError) or not _is_from_sympy(error):
            raise
        return None
    finally:
        finished.set()
        mpmath.mp.prec = precision


def _thread_clock() -> Callable[[], float]:
    """The processor time of this thread, as another can read it; failing that, of the process."""
    if hasattr(time, "pthread_getcpuclockid"):
        return partial(time.clock_gettime, time.pthread_getcpuclockid(threading.get_ident()))
    return time.process_time


def _is_from_sympy(error: Exception) -> bool:
    """Whether SymPy or mpmath raised it, themselves or through the standard library."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    packages = (frame.f_globals.get("__name__", "").partition(".")[0] for frame in frames[::-1])
    return next(p for p in packages if p not in sys.stdlib_module_names) in ("sympy", "mpmath")
