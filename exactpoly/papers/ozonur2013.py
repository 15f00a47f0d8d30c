"""Tables 1 to 4 of Ozonur et al. (2013), simulated anew beside their printed rates."""

import csv
from dataclasses import dataclass
from importlib.resources import files
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from exactpoly.arithmetic.doubles import Seed
from exactpoly.display.tables import Tabular, as_csv
from exactpoly.measures.laws import discrete
from exactpoly.stats import resampling
from exactpoly.stats.gof.geometric import NAMES, geometric_tests
from exactpoly.stats.power_study.study import Rate, power

#: The paper's numbers of samples and of resamples.
SAMPLES = 2000
_LAWS = {
    "1": discrete.Geometric,
    "2": discrete.NegativeBinomial,
    "3": discrete.Binomial,
    "4": discrete.Poisson,
}


class Entry(NamedTuple):
    table: int
    printed: float
    found: Rate

    def agrees(self, samples: int) -> bool:
        """Within three standard errors of the difference."""
        pooled = (SAMPLES * self.printed + samples * self.found.rate) / (SAMPLES + samples)
        own = max(self.found.standard_error**2, pooled * (1 - pooled) / samples)
        return bool(
            abs(self.printed - self.found.rate)
            <= 3 * (own + pooled * (1 - pooled) / SAMPLES) ** 0.5
        )


@dataclass(frozen=True, repr=False)
class Reproduction(Tabular):
    entries: tuple[Entry, ...]
    samples: int

    def agreeing(self) -> dict[str, int]:
        return {
            name: sum(e.agrees(self.samples) for e in self.entries if e.found.test == name)
            for name in NAMES
        }

    def to_csv(self) -> str:
        rows = ((e.table, *e.found, e.printed) for e in self.entries)
        return as_csv([("table", *Rate._fields, "printed"), *rows])

    def _table(self) -> tuple[str, list[list[str]], list[str]]:
        rows = [["table", "law", "n", "alpha", "", *NAMES]]
        for (table, law, n, alpha), group in groupby(
            self.entries, lambda e: (e.table, *e.found[:3])
        ):
            row = list(group)
            printed = (f"{e.printed:.4f}" for e in row)
            rows.append([str(table), law, str(n), f"{alpha:g}", "printed", *printed])
            marked = (f"{e.found.rate:.4f}" + "*" * (not e.agrees(self.samples)) for e in row)
            rows.append(["", "", "", "", "found", *marked])
        agreeing = ", ".join(f"{name} {count}" for name, count in self.agreeing().items())
        notes = [
            "* marks a rate more than three standard errors from the printed one.",
            f"Rows that agree, of {len(self.entries) // len(NAMES)}: {agreeing}.",
            "As in the paper, chi2 uses its limit with no degree of freedom taken off for the "
            "estimate.",
        ]
        title = f"Tables 1 to 4 of Ozonur et al. (2013), from {self.samples} samples each"
        return title, rows, notes


def reproduced(
    samples: int, resamples: int, rng: Seed, n_jobs: int | None, progress: bool | None
) -> Reproduction:
    rows = list(
        csv.DictReader(files(__package__).joinpath("ozonur2013.csv").read_text().splitlines())
    )
    seed = resampling.root_seed(rng)
    work = ((row, samples, resamples, resampling.generator(seed, i)) for i, row in enumerate(rows))
    by_row = resampling.watched(_row, work, len(rows), n_jobs, progress)
    return Reproduction(tuple(entry for entries in by_row for entry in entries), samples)


def _row(
    row: dict[str, str], samples: int, resamples: int, rng: np.random.Generator
) -> list[Entry]:
    law = _LAWS[row["table"]](*row["parameters"].split())
    common: dict[str, Any] = {"alpha": float(row["alpha"]), "samples": samples, "rng": rng}
    common |= {"n_jobs": 1, "progress": False}
    rates = {
        r.test: r
        for r in power(geometric_tests, law, int(row["n"]), resamples=resamples, **common).rates
    }
    limits = power(geometric_tests, law, int(row["n"]), pvalue="asymptotic", ddof=0, **common).rates
    rates |= {r.test: r for r in limits if r.test == "chi2"}
    return [Entry(int(row["table"]), float(row[name]), rates[name]) for name in NAMES]
