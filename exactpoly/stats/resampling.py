"""Random work in seeded batches, so that one seed gives one answer for any number of workers."""

import operator
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from numbers import Integral
from typing import TypeVar

import joblib
import numpy as np

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.doubles import Doubles, Integers, Seed, random_generator
from exactpoly.errors import FitError, InputError
from exactpoly.runtime import progress

R = TypeVar("R")

#: Statistics this close are taken as tied, and a tie counts as extreme.
_TIE = 1e-9


def root_seed(rng: Seed) -> int:
    return int.from_bytes(random_generator(rng).bytes(16))


def generator(seed: int, *path: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=path))


def batches(total: int, size: int) -> Iterator[tuple[int, int]]:
    """The number and the length of each."""
    size = max(size, 1)
    return ((i, min(size, total - start)) for i, start in enumerate(range(0, total, size)))


def in_parallel(
    task: Callable[..., R], arguments: Iterable[Sequence[object]], n_jobs: int | None
) -> Iterator[R]:
    """In order, on whatever backend joblib has been given."""
    if n_jobs is not None and (
        not isinstance(n_jobs, Integral) or isinstance(n_jobs, bool) or n_jobs == 0
    ):
        raise InputError(
            f"n_jobs must be a number of workers, or -1 for all cores, not {n_jobs!r}."
        )
    if n_jobs == 1:
        return (task(*given) for given in arguments)
    try:
        parallel = joblib.Parallel(n_jobs, return_as="generator")
    except ValueError:
        # The "multiprocessing" backend gives only lists, and by itself cannot pickle a lambda.
        calls = (joblib.wrap_non_picklable_objects(partial(task, *given)) for given in arguments)
        return iter(joblib.Parallel(n_jobs)(joblib.delayed(operator.call)(c) for c in calls))
    return parallel(joblib.delayed(task)(*given) for given in arguments)


def watched(
    task: Callable[..., R],
    arguments: Iterable[Sequence[object]],
    total: int,
    n_jobs: int | None,
    shown: bool | None,
) -> list[R]:
    """`in_parallel`, with a bar. By default that is shown on a terminal and in a notebook."""
    results = in_parallel(task, arguments, n_jobs)
    if not (sys.stderr.isatty() or "ipykernel" in sys.modules if shown is None else shown):
        return list(results)
    from rich.console import Console
    from rich.progress import track

    console = Console(stderr=True)
    return list(track(results, "Simulating", total, console=console, transient=shown is None))


def is_asymptotic(pvalue: str) -> bool:
    return inputs.choice(pvalue, "pvalue", ("bootstrap", "asymptotic")) == "asymptotic"


def checked_count(resamples: object, least: int = 1) -> int:
    return inputs.integer(resamples, "the number of resamples", least=least)


def tally(statistics: Doubles, bars: Doubles) -> Integers:
    """How many rows reach the bar of each statistic, and then how many rows there are."""
    return np.append((statistics >= bars).sum(axis=0), len(statistics))


def lowered(statistics: Doubles) -> Doubles:
    """What a resample has to reach to count as at least as extreme."""
    return statistics - _TIE * (np.abs(statistics) + 1e-3)


def pvalues(extreme: Doubles | Integers, total: int) -> Doubles:
    """The data count as one more resample, so that the level is kept (Davison and Hinkley)."""
    return (extreme + 1) / (total + 1)


def bootstrap(
    exceeding: Callable[[int, int, int], Integers],
    resamples: int,
    batch: int,
    rng: Seed,
    n_jobs: int | None,
) -> tuple[Doubles, int]:
    """The p-values, and how many resamples failed. From a seed, a batch's number and its length,
    ``exceeding`` gives the `tally` of its usable resamples."""
    resamples, seed = checked_count(resamples), root_seed(rng)
    totals = np.zeros(1, dtype=int)
    for counts in in_parallel(exceeding, ((seed, *b) for b in batches(resamples, batch)), n_jobs):
        totals = totals + counts
        progress.report(f"resample {totals[-1]} of {resamples}")
    if not totals[-1]:
        raise FitError('The fit failed in every resample. Try pvalue="asymptotic".')
    return pvalues(totals[:-1], totals[-1]), resamples - int(totals[-1])
