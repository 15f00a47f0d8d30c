"""Size and power of a test, by simulation."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from exactpoly._stored import stored_tuple
from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.doubles import Doubles, Seed
from exactpoly.display.tables import Tabular, as_csv
from exactpoly.errors import InputError
from exactpoly.measures.measure import JointMeasure, held
from exactpoly.pearson.fitted_law import Fit
from exactpoly.runtime.errstate import default_errstate
from exactpoly.stats import resampling
from exactpoly.stats.gof.joint.simple_null import sampler
from exactpoly.stats.hermite.fit import HermiteFit
from exactpoly.stats.likelihood.discretization import Sampler
from exactpoly.stats.likelihood.model import model_of
from exactpoly.stats.power_study.shared_bootstrap import Block, Draw, Simulation, simulation
from exactpoly.stats.sample import Samples


@stored_tuple
class Rate(NamedTuple):
    """The fraction of rejections, among the samples that the test did not fail on."""

    alternative: str
    n: int
    alpha: float
    test: str
    rate: float
    standard_error: float
    failed: int


@dataclass(frozen=True, repr=False)
class Study(Tabular):
    """The result of `power`.

    Attributes
    ----------
    rates : tuple of Rate
        One for each alternative, size, level and statistic. Its fields are ``alternative``, ``n``,
        ``alpha``, ``test``, ``rate``, ``standard_error`` and ``failed``.
    samples : int
        How many samples each rate is from.

    See Also
    --------
    power

    Examples
    --------
    >>> import exactpoly as ep
    >>> from exactpoly import stats
    >>> study = stats.power(stats.geometric_tests, ep.Poisson(1), 20, samples=5, rng=1)
    >>> study.rates[0].test, study.samples
    ('KS', 5)
    """

    rates: tuple[Rate, ...]
    samples: int

    def to_csv(self) -> str:
        """The rates as comma-separated text.

        Returns
        -------
        str
            A header, and a line for each rate.
        """
        return as_csv([Rate._fields, *self.rates])

    def _table(self) -> tuple[str, list[list[str]], list[str]]:
        names = list(dict.fromkeys(rate.test for rate in self.rates))
        cells: dict[tuple[str, int, float], dict[str, Rate]] = {}
        for rate in self.rates:
            cells.setdefault(rate[:3], {})[rate.test] = rate
        failures = any(rate.failed for rate in self.rates)
        rows = [["alternative", "n", "alpha", *names, *["failed"] * failures]]
        for (label, n, alpha), rates in cells.items():
            cells_of_row = (
                f"{rates[k].rate:.3f} ({rates[k].standard_error:.3f})" if k in rates else ""
                for k in names
            )
            failed = [str(max(r.failed for r in rates.values()))] * failures
            rows.append([label, str(n), f"{alpha:g}", *cells_of_row, *failed])
        notes = ["Samples on which the test failed are left out of its rate."] * failures
        title = f"Rejections in {self.samples} samples, with Monte Carlo standard errors"
        return title, rows, notes


@default_errstate
def power(
    test: Callable[..., object],
    alternative: object,
    n: int | Iterable[int],
    *,
    alpha: float | Iterable[float] = 0.05,
    samples: int = 1000,
    rng: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    **options: object,
) -> Study:
    """Estimate by simulation how often a test rejects each alternative.

    Under the null hypothesis, that rate is the test's size.

    Parameters
    ----------
    test : callable
        `smooth_test`, `geometric_tests`, `discrete_tests` or `copula_test`; or any function of the
        data that gives a p-value, a result with one, or a mapping of those. It gets ``options``.
    alternative : Measure, callable, list or dict
        A distribution, or a function of a NumPy generator and n that draws a sample; a list of
        them; or a dict of them by their labels.
    n : int or sequence of int
        The sample sizes.
    alpha : float or sequence of float, default 0.05
        The levels. A p-value of ``alpha`` or less rejects.
    samples : int, default 1000
        How many samples are drawn for each alternative and size.
    rng : int or numpy.random.Generator, optional
        A seed, or the source of random numbers.
    n_jobs : int, optional
        Workers, on whatever backend joblib is set to. The numbers do not depend on it.
    progress : bool, optional
        Whether to show a bar. By default it is shown on a terminal and in a notebook.
    **options : dict
        Passed on to the test.

    Returns
    -------
    Study
        The rates, with their Monte Carlo standard errors.

    Raises
    ------
    InputError
        If the test does not take the options, or gives no p-value.

    See Also
    --------
    smooth_test, geometric_tests

    References
    ----------
    Ozonur, Gokpinar, Gokpinar, Bayrak and Gul (2013). Comparisons of the goodness of fit tests for
    the geometric distribution.

    Examples
    --------
    >>> import exactpoly as ep
    >>> from exactpoly import stats
    >>> skewed = ep.Exponential()
    >>> study = stats.power(stats.smooth_test, skewed, 100, dist=ep.Normal, samples=50, rng=1)
    >>> study.rates[0].rate
    1.0
    """
    sizes = list(
        dict.fromkeys(inputs.integer(size, "the sample size", least=2) for size in _several(n, "n"))
    )
    levels = list(
        dict.fromkeys(inputs.probability(a, "the level") for a in _several(alpha, "alpha"))
    )
    samples = inputs.integer(samples, "the number of samples", least=1)
    seed = resampling.root_seed(rng)
    run, draws = simulation(test, options), _alternatives(alternative)
    cells = [(label, size) for label in draws for size in sizes]
    blocks = list(resampling.batches(samples, run.size))
    work = (
        (run, draws[label], size, rows, levels, seed, i, j)
        for i, (label, size) in enumerate(cells)
        for j, rows in blocks
    )
    results = iter(resampling.watched(_tally, work, len(cells) * len(blocks), n_jobs, progress))
    by_cell = (_rates(cell, levels, samples, [next(results) for _ in blocks]) for cell in cells)
    rates = [rate for own in by_cell for rate in own]
    return Study(tuple(rates), samples)


class _Tally(NamedTuple):
    #: By name: the samples tested; and by level, the rejections and the variance that sharing adds.
    counts: dict[str, Doubles]
    refusal: Exception | None


def _tally(
    run: Simulation, draw: Draw, n: int, rows: int, levels: list[float], seed: int, *path: int
) -> _Tally:
    block: Block = run(draw, n, rows, resampling.generator(seed, *path))
    bars = np.array(levels) * (1 + 1e-12)
    rejected = (np.array([block.pvalues, *block.groups])[..., None] <= bars).sum(axis=1)
    shared = (
        rejected[1:].var(axis=0, ddof=1) / len(block.groups) if block.groups else 0 * rejected[0]
    )
    tested = np.isfinite(block.pvalues).sum(axis=0)
    columns = ([tested[i] + 0 * bars, rejected[0, i], shared[i]] for i in range(len(block.names)))
    return _Tally(dict(zip(block.names, map(np.array, columns), strict=True)), block.refusal)


def _rates(
    cell: tuple[str, int], levels: list[float], samples: int, tallies: list[_Tally]
) -> Iterable[Rate]:
    names = dict.fromkeys(name for tally in tallies for name in tally.counts)
    totals: dict[str, Any] = {
        name: sum(t.counts[name] for t in tallies if name in t.counts) for name in names
    }
    if not (totals := {name: total for name, total in totals.items() if total[0, 0]}):
        raise tallies[0].refusal or InputError(
            f"The test gave no p-value for any sample of {cell[0]}."
        )
    for i, level in enumerate(levels):
        for name, total in totals.items():
            tested, rejected, shared = total[:, i].tolist()
            error = (rejected * (1 - rejected / tested) + shared) ** 0.5 / tested
            yield Rate(*cell, level, name, rejected / tested, error, samples - int(tested))


def _several(value: object, name: str) -> list[object]:
    if not (values := inputs.listed(value, name) if isinstance(value, Iterable) else [value]):
        raise InputError(f"{name} is empty.")
    return values


def _alternatives(given: object) -> dict[str, Draw]:
    if isinstance(given, Mapping):
        _several(list(given), "alternative")
        return {str(label): _draw(source)[1] for label, source in given.items()}
    draws: dict[str, Draw] = {}
    for label, draw in map(
        _draw, _several(given, "alternative") if isinstance(given, list | tuple) else [given]
    ):
        draws[label if label not in draws else f"{label} {len(draws) + 1}"] = draw
    return draws


def _draw(source: Any) -> tuple[str, Draw]:
    if isinstance(source, JointMeasure):
        inputs.require_numbers(held(source).symbols(2), "An alternative", source)
        return str(source), partial(_in_several, sampler(held(source)))
    if hasattr(source, "rvs") and hasattr(source, "dist"):  # A frozen SciPy distribution.
        given = [*map(str, source.args), *(f"{k}={v}" for k, v in source.kwds.items())]
        return f"{source.dist.name}({', '.join(given)})", partial(
            _by_rows, partial(_from_scipy, source)
        )
    if isinstance(source, Fit | HermiteFit):
        return str(source), partial(_by_rows, partial(_from_a_fit, source))
    if callable(source) and not isinstance(source, type) and not hasattr(source, "rvs"):
        return getattr(source, "__name__", "function"), partial(_by_rows, source)
    model = model_of(source)
    inputs.require_numbers(set(model.named), "An alternative", model.measure)
    return str(model.measure), Sampler(model, np.empty((1, 0)))


def _in_several(
    draw: Callable[..., ArrayLike], rng: np.random.Generator, rows: int, n: int
) -> Samples:
    return Samples(np.asarray(draw(rng, (rows, n)), dtype=float), None, n)


def _from_scipy(frozen: Any, rng: np.random.Generator, n: int) -> ArrayLike:
    return frozen.rvs(n, random_state=rng)


def _from_a_fit(fit: Fit | HermiteFit, rng: np.random.Generator, n: int) -> ArrayLike:
    return fit.rvs(n, rng=rng)


def _by_rows(
    draw: Callable[[np.random.Generator, int], ArrayLike],
    rng: np.random.Generator,
    rows: int,
    n: int,
) -> Samples:
    x = np.array([draw(rng, n) for _ in range(rows)], dtype=float)
    if x.shape[:2] != (rows, n) or not np.isfinite(x).all():
        raise InputError(f"An alternative has to give {n} finite numbers when it is asked for {n}.")
    return Samples(x, None, n)
