"""Tables 1, 2, 4, 5 and 6 of Janicki and McElroy (2016), simulated beside their printed values."""

import csv
import zlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from importlib.resources import files
from itertools import islice
from typing import NamedTuple

import numpy as np

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.doubles import Doubles, Seed
from exactpoly.display.tables import Tabular, as_csv
from exactpoly.errors import InputError
from exactpoly.papers import janicki2016_simulations
from exactpoly.papers.janicki2016_simulations import Experiment, Figures
from exactpoly.stats import resampling

TABLES = (1, 2, 4, 5, 6)
#: The paper's numbers: series, resamples of each, series for a true variance, and samples.
SERIES, RESAMPLES, _TRUE_SERIES, _SAMPLES = 250, 500, 10_000, 100_000
#: A tenth of the paper's samples shows three decimals, in a tenth of the time.
SAMPLES = 10_000

#: The kind of experiment, its law or model, and n.
_Key = tuple[str, str, int]


class Entry(NamedTuple):
    table: int
    model: str
    n: int
    row: str
    quantity: str
    printed: float
    found: float
    standard_error: float
    #: Within three standard errors of the difference, and the rounding. None: not to be judged.
    agrees: bool | None


@dataclass(frozen=True, repr=False)
class Reproduction(Tabular):
    entries: tuple[Entry, ...]
    samples: int
    series: int
    resamples: int
    #: By model and n: how often the method HN chose each degree.
    degrees: dict[str, dict[int, int]]

    def to_csv(self) -> str:
        return as_csv([Entry._fields, *self.entries])

    def _table(self) -> tuple[str, list[list[str]], list[str]]:
        rows = [["table", "model", "n", "row", "quantity", "printed", "found (s.e.)", ""]]
        for e in self.entries:
            places = 2 if e.table < 3 else 4
            ours = f"{e.found:.{places + 1}f} ({e.standard_error:.{places + 1}f})"
            mark = {True: "", False: "*", None: "?"}[e.agrees]
            rows.append([*map(str, e[:5]), f"{e.printed:.{places}f}", ours, mark])
        counts = Counter((e.table, e.agrees) for e in self.entries)
        agreeing = (
            f"Table {t}, {counts[t, True]} of {counts[t, True] + counts[t, False]}"
            for t in dict.fromkeys(e.table for e in self.entries)
        )
        notes = [
            "* marks a value whose gap from the printed one passes three of its standard errors.",
            f"Values that agree: {'; '.join(agreeing)}.",
        ]
        if any(e.table == 6 for e in self.entries):
            notes.append("Table 6 is trimmed by 1e-7, as stated; its printed J5 is untrimmed.")
        if self.degrees:
            notes += [
                "? marks what never converges, since t_3 errors have no fourth moment.",
                "The relative MSE is about the true variance found here: exact, for the mean.",
                f"Each bootstrap row is from {self.series} series with {self.resamples} resamples.",
                *(
                    f"Degrees that HN chose for {label}: "
                    + ", ".join(f"{degree} in {count}" for degree, count in chosen.items())
                    for label, chosen in self.degrees.items()
                ),
            ]
        title = f"Tables of Janicki and McElroy (2016), from {self.samples} samples each"
        return title, rows, notes


def reproduced(
    tables: Iterable[int],
    samples: int,
    series: int,
    resamples: int,
    rng: Seed,
    n_jobs: int | None,
    progress: bool | None,
) -> Reproduction:
    samples = inputs.integer(samples, "the number of samples", least=100)
    series = inputs.integer(series, "the number of series", least=10)
    resamples = resampling.checked_count(resamples, least=10)
    if unknown := (tables := set(tables)) - set(TABLES):
        raise InputError(f"The tables are 1, 2, 4, 5 and 6, and not {min(unknown)}.")
    printed = {case: rows for case, rows in printed_tables().items() if case[0] in tables}
    plan: dict[_Key, Experiment] = {}
    for table, model, n in printed:
        if table > 2:
            plan["fits", model, n] = janicki2016_simulations.fits(model, n, samples)
            continue
        plan["bootstraps", model, n] = janicki2016_simulations.bootstraps(
            model, n, series, resamples
        )
        if table == 2:
            plan["medians", model, n] = janicki2016_simulations.medians(model, n, samples)
    results = simulated(plan, resampling.root_seed(rng), n_jobs, progress)
    entries = [
        _entry(case, key, value, figures[key], samples, series)
        for case, rows in printed.items()
        for figures in [_figures(*case, results)]
        for key, value in rows.items()
    ]
    degrees = {
        f"{model}, n = {n}": dict(sorted(Counter(map(int, rows[:, -1, 2])).items()))
        for (kind, model, n), rows in results.items()
        if kind == "bootstraps"
    }
    return Reproduction(tuple(entries), samples, series, resamples, degrees)


def printed_tables() -> dict[tuple[int, str, int], dict[tuple[str, str], float]]:
    """By table, model and n; then by row and quantity."""
    tables: dict[tuple[int, str, int], dict[tuple[str, str], float]] = {}
    text = files(__package__).joinpath("janicki2016.csv").read_text()
    for line in csv.DictReader(text.splitlines()):
        case, row = (int(line.pop("table")), line.pop("model"), int(line.pop("n"))), line.pop("row")
        tables.setdefault(case, {}).update({(row, q): float(v) for q, v in line.items() if v})
    return tables


def simulated(
    plan: dict[_Key, Experiment], seed: int, n_jobs: int | None, progress: bool | None
) -> dict[_Key, Doubles]:
    """An experiment's numbers do not depend on which others are run."""
    blocks = {key: list(resampling.batches(e.replications, e.batch)) for key, e in plan.items()}
    work = (
        (plan[key], rows, seed, zlib.crc32(repr(key).encode()), number)
        for key in plan
        for number, rows in blocks[key]
    )
    total = sum(map(len, blocks.values()))
    results = iter(resampling.watched(_batch, work, total, n_jobs, progress))
    found = {key: np.concatenate(list(islice(results, len(blocks[key])))) for key in plan}
    return found


def _batch(experiment: Experiment, rows: int, seed: int, *path: int) -> Doubles:
    return experiment.run(resampling.generator(seed, *path), rows)


def _figures(table: int, model: str, n: int, results: dict[_Key, Doubles]) -> Figures:
    if table == 5:
        return janicki2016_simulations.of_projections(results["fits", model, n], n)
    if table > 2:
        return janicki2016_simulations.of_coefficients(results["fits", model, n], model, n)
    if table == 1:
        true = janicki2016_simulations.variance_of_the_mean(model, n), 0.0
    else:
        true = janicki2016_simulations.variance(results["medians", model, n])
    return janicki2016_simulations.of_bootstraps(
        results["bootstraps", model, n][:, :, table - 1], true
    )


def _entry(
    case: tuple[int, str, int],
    key: tuple[str, str],
    printed: float,
    figure: tuple[float, float],
    samples: int,
    series: int,
) -> Entry:
    """The printed value has the same spread as ours, over its own number of replications."""
    (ours, error), table, quantity = figure, case[0], key[1]
    if table > 2:
        spread = error * (1 + samples / _SAMPLES) ** 0.5
    elif quantity != "variance":
        spread = error * (1 + series / SERIES) ** 0.5
    elif table == 2:
        spread = error * (1 + samples / _TRUE_SERIES) ** 0.5
    else:  # Ours is exact. The spread of a variance of normal data is the least that theirs has.
        spread = ours * (2 / _TRUE_SERIES) ** 0.5
    agrees = abs(ours - printed) <= 3 * spread + (0.00005 if table > 2 else 0.005)
    judged = quantity not in ("SD", "relative MSE")
    return Entry(*case, *key, printed, ours, error, agrees if judged else None)
