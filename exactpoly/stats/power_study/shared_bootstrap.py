"""The p-values of a block of simulated samples, with one bootstrap shared wherever that is valid.

The bootstrap law of the geometric tests depends only on the sum, and that of a smooth test of a
location-scale family on nothing. Sharing leaves each p-value its law but ties their errors. So the
shared resamples are also used in separate groups, whose scatter measures that error.
"""

import inspect
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.doubles import Doubles, Integers, Objects
from exactpoly.errors import DegreeError, FitError, InputError, MomentError, PrecisionError
from exactpoly.runtime.wording import brief
from exactpoly.stats import asymptotics, resampling
from exactpoly.stats.gof import count_statistics, geometric, smooth
from exactpoly.stats.gof.count_tests import AT_ONCE, limit_pvalues, require_room
from exactpoly.stats.gof.joint.smooth import copula_test, is_joint
from exactpoly.stats.likelihood.lanczos import directions
from exactpoly.stats.likelihood.model import model_of
from exactpoly.stats.sample import Samples, columns_of

GROUPS = 5
_REFUSALS = (InputError, FitError, MomentError, DegreeError, PrecisionError)
Draw = Callable[[np.random.Generator, int, int], Samples]


class Block(NamedTuple):
    names: tuple[str, ...]
    #: By sample and name; NaN where there is none.
    pvalues: Doubles
    #: The same from each group of the shared resamples.
    groups: list[Doubles]
    #: Why the first sample that could not be tested was refused.
    refusal: Exception | None = None


class Simulation:
    """Any test, one sample at a time."""

    size = 25

    def __init__(self, test: Callable[..., object], options: dict[str, object]) -> None:
        self._test, self._options = test, options

    def __call__(self, draw: Draw, n: int, rows: int, rng: np.random.Generator) -> Block:
        pvalues: list[dict[str, float]] = []
        refusal = None
        seeded = {"rng": rng} if "rng" in inspect.signature(self._test).parameters else {}
        (shuffler,) = rng.spawn(1)
        for _ in range(rows):
            try:
                data = _as_data(sample := draw(rng, 1, n))
                if sample.counts is not None:  # They come sorted, and a test may look at the order.
                    shuffler.shuffle(data)
                given = columns_of(data) if self._test is copula_test else [data]
                if len(given) != 1 + (self._test is copula_test):
                    raise InputError("A test of a copula needs an alternative in two variables.")
                with asymptotics.unchecked():
                    result = self._test(*given, **self._options, **seeded)
            except _REFUSALS as error:
                refusal, result = refusal or error, {}
            named = result if isinstance(result, Mapping) else {self._name(): result}
            pvalues.append({str(name): _pvalue(value) for name, value in named.items()})
        names = tuple(dict.fromkeys(name for row in pvalues for name in row))
        table = np.array([[row.get(name) for name in names] for row in pvalues], dtype=float)
        return Block(names, table, [], refusal)

    def _name(self) -> str:
        if self._test is smooth.smooth_test:
            return "smooth"
        return getattr(self._test, "__name__", "test")

    def _given(self) -> dict[str, Any]:
        bound = inspect.signature(self._test).bind(None, **self._options)
        bound.apply_defaults()
        return bound.arguments


class _Geometric(Simulation):
    size = 2500

    def __call__(self, draw: Draw, n: int, rows: int, rng: np.random.Generator) -> Block:
        given = self._given()
        battery = geometric.Battery(
            n, count_statistics.Pooling.checked(given["pooling"], given["least"])
        )
        method = inputs.choice(given["pvalue"], "pvalue", geometric.METHODS)
        parts = [
            self._observed(battery, draw(rng, some, n))
            for _, some in resampling.batches(rows, min(AT_ONCE // n, 500))
        ]
        statistics, classes, totals = map(np.concatenate, zip(*parts, strict=True))
        if method == "asymptotic":
            dfs = geometric.degrees_of_freedom(classes, given["ddof"])
            return Block(geometric.NAMES, limit_pvalues(statistics, dfs), [])
        by_group, bars = np.ones((1 + GROUPS, *statistics.shape)), resampling.lowered(statistics)
        resamples = resampling.checked_count(given["resamples"])
        fixed = method == "conditional"
        for total in map(int, np.unique(totals[totals > 0])):
            these = totals == total
            if fixed and battery.can_enumerate(total):
                null, ways = map(np.concatenate, zip(*battery.enumerated(total), strict=True))
                by_group[:, these] = _by_weights(null, ways, bars[these])
            else:
                sizes = resampling.batches(resamples, battery.batch(total, conditional=fixed))
                null = np.concatenate(
                    [battery.resampled(total, rng, some, conditional=fixed) for _, some in sizes]
                )
                by_group[:, these] = _against(null, bars[these])
        return Block(geometric.NAMES, by_group[0], list(by_group[1:]))

    @staticmethod
    def _observed(
        battery: geometric.Battery, samples: Samples
    ) -> tuple[Doubles, Integers, Doubles]:
        least, most = (
            end.min() if side else end.max()
            for side, end in zip((1, 0), samples.extremes, strict=True)
        )
        if samples.x.ndim > 2 or least < 0 or (samples.x != np.round(samples.x)).any():
            raise InputError(
                "The geometric tests need an alternative whose values are 0, 1, 2, ..."
            )
        counts = count_statistics.tallied(samples.x, samples.counts, 0, require_room(most + 1))
        return *battery.statistics(battery.cells(counts)), counts @ np.arange(counts.shape[1])


class _Pivotal(Simulation):
    """A smooth test whose statistic has one law, whatever the parameters are."""

    size = 1000

    def __call__(self, draw: Draw, n: int, rows: int, rng: np.random.Generator) -> Block:
        given = self._given()
        arguments = [
            given[key]
            for key in ("dist", "order", "counts", "estimator", "select", "nan_policy", "guess")
        ]
        null, refusal, statistics = None, None, np.full((rows, 1), np.nan)
        for number, some in resampling.batches(rows, step := max(AT_ONCE // n, 1)):
            x = np.array([_as_data(draw(rng, 1, n)) for _ in range(some)])
            part, tried = statistics[number * step :][:some], False
            for i in range(some):
                # All at once from one fit; and where that is too far off, as the test itself would.
                if null is not None and not tried and not null.model.discrete:
                    left = i + np.flatnonzero(null.admits(Samples(x[i:], None, n)))
                    if tried := bool(len(left)):
                        part[left, 0] = null.statistics(Samples(x[left], None, n)).statistic
                if np.isnan(part[i, 0]):
                    try:
                        null = smooth.prepared(x[i], *arguments)[0]
                        part[i] = null.observed.statistic
                    except _REFUSALS as error:
                        refusal = refusal or error
        if null is None:
            return Block((), statistics[:, :0], [], refusal)
        if resampling.is_asymptotic(given["pvalue"]):
            limiting = smooth.limit_pvalue(statistics, len(null.degrees), given["select"])
            return Block(("smooth",), limiting, [], refusal)
        seed = resampling.root_seed(rng)
        resamples = resampling.checked_count(given["resamples"])
        batches = resampling.batches(resamples, null.batch)
        others = np.concatenate([null.resampled(seed, *batch)[:, :1] for batch in batches])
        by_group = np.where(
            np.isnan(statistics), np.nan, _against(others, resampling.lowered(statistics))
        )
        return Block(("smooth",), by_group[0], list(by_group[1:]), refusal)


def simulation(test: object, options: dict[str, object]) -> Simulation:
    if not callable(test):
        raise InputError(f"The test must be a function, as stats.smooth_test, and not {test!r}.")
    try:
        inspect.signature(test).bind(*[None] * (1 + (test is copula_test)), **options)
    except TypeError as error:
        raise InputError(f"The test cannot be called with these options: {error}.") from None
    if test is geometric.geometric_tests:
        return _Geometric(test, options)
    if test is smooth.smooth_test and not is_joint(options["dist"]):
        model = model_of(options["dist"])
        placed = model.is_a_law and not model.shapes
        if placed and len(directions(model, model.symbols)) == len(model.symbols):
            return _Pivotal(test, options)
    return Simulation(test, options)


def _pvalue(result: object) -> float:
    """A statistic or a verdict in its place would be compared with the level all the same."""
    if (value := getattr(result, "pvalue", result)) is None:
        return np.nan
    with suppress(TypeError, ValueError):
        number = np.asarray(value).item()
        if not isinstance(number, bool | str) and not (
            float(number) < 0 or float(number) > 1 + 1e-9
        ):
            return float(number)
    raise InputError(f"The test has to give a p-value between 0 and 1, and gave {brief(value)}.")


def _as_data(sample: Samples) -> Doubles:
    if sample.counts is None:
        return sample.x[0]
    return np.repeat(sample.x[0], sample.counts[0].astype(int))


def _against(null: Doubles, bars: Doubles) -> Doubles:
    """P-values from all the resamples, and then from each group of them."""
    exceeding = np.empty((1 + GROUPS, *bars.shape))
    sizes = [len(group) for group in np.array_split(null, GROUPS)]
    for i, group in enumerate(np.array_split(null.T.copy(), GROUPS, axis=1), 1):
        group.sort(axis=1)
        exceeding[i] = sizes[i - 1] - np.column_stack(list(map(np.searchsorted, group, bars.T)))
    exceeding[0] = exceeding[1:].sum(axis=0)
    # A group is scaled up to the whole, so that its smallest p-value is the whole's.
    scales = len(null) / np.maximum([len(null), *sizes], 1)
    return resampling.pvalues(exceeding * scales[:, None, None], len(null))


def _by_weights(null: Doubles, ways: Objects, bars: Doubles) -> Doubles:
    weights = (ways / ways.sum()).astype(float)
    return np.array([weights @ (null >= row) for row in bars])
