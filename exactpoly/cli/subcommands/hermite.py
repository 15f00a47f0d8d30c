"""What ``hermite`` computes, and its result as text, LaTeX, JSON or CSV."""

import re
import warnings
from dataclasses import dataclass
from typing import NamedTuple

from exactpoly.cli.datafiles.select_columns import data_columns
from exactpoly.cli.messages import noting
from exactpoly.cli.options import Source, TableFormat
from exactpoly.cli.output import written
from exactpoly.cli.subcommands.hermite_options import Fitting
from exactpoly.display.figures import pyplot
from exactpoly.display.tables import Tabular, as_csv, beside
from exactpoly.errors import AccuracyWarning, InputError
from exactpoly.export.exact_values import as_json
from exactpoly.stats.hermite.fit import HermiteFit, hermite_fit, table_at


class Study(NamedTuple):
    """The options that go with --paper."""

    table: list[int] | None
    samples: int | None
    series: int | None
    resamples: int | None
    seed: int | None
    jobs: int | None


@dataclass(frozen=True, repr=False)
class _Report(Tabular):
    fit: HermiteFit
    level: float
    probabilities: list[float]

    def _quantiles(self) -> list[dict[str, float]]:
        if not self.probabilities:
            return []
        band = self.fit.quantile_band(self.probabilities, self.level)
        names = ("probability", *band._fields)
        rows = zip(self.probabilities, *band, strict=True)
        return [dict(zip(names, map(float, row), strict=True)) for row in rows]

    def _shortest(self) -> tuple[float, float] | None:
        return self.fit.shortest_interval(self.level) if self.fit.is_monotone else None

    def _table(self) -> tuple[str, list[list[str]], list[str]]:
        title, rows, notes = table_at(self.fit, self.level)
        percent = f"{100 * self.level:.10g}%"
        for q, estimate, low, high in (row.values() for row in self._quantiles()):
            estimate_, low_, high_ = (beside(v, high - estimate) for v in (estimate, low, high))
            notes.append(
                f"quantile at {q} = {estimate_}, with the {percent} band {low_} to {high_}"
            )
        if (ends := self._shortest()) is not None:
            first, last = (beside(end, ends[1] - ends[0]) for end in ends)
            notes.append(f"shortest interval with {percent} of the fitted law: {first} to {last}")
        else:
            odd = "" if self.fit.degree % 2 else " at an odd degree"
            notes.append(f"For a fit that is a distribution, pass --monotone{odd}.")
        return title, rows, notes

    def to_csv(self) -> str:
        fit, band = self.fit, self.fit.confidence_interval(self.level)
        columns = (c.tolist() for c in (band.estimate, fit.standard_errors, band.low, band.high))
        rows = zip(range(fit.degree + 1), *columns, strict=True)
        return as_csv([("k", "coefficient", "standard_error", "low", "high"), *rows])

    def fields(self) -> dict[str, object]:
        fit, band = self.fit, self.fit.confidence_interval(self.level)
        plain = ("n", "degree", "trim", "block", "alpha", "is_monotone", "distance")
        arrays = ("coefficients", "standard_errors", "covariance")
        return {
            **{name: getattr(fit, name) for name in plain},
            **{name: getattr(fit, name).tolist() for name in arrays},
            "level": self.level,
            "low": band.low.tolist(),
            "high": band.high.tolist(),
            "quantiles": self._quantiles(),
            "shortest_interval": self._shortest(),
        }


def _degree(text: str | None) -> int | str:
    if text is not None and not re.fullmatch(r"auto|[0-9]{1,9}", text):
        raise InputError(f"--degree takes an integer or auto, and not {text!r}.")
    return "auto" if text == "auto" else int(text or 5)


def fitted(given: Fitting, study: Study, style: TableFormat) -> str:
    for option, value in study._asdict().items():
        if value is not None:
            raise InputError(f"--{option} goes only with --paper.")
    if given.file is None:
        raise InputError("Give a data file, or - for standard input.")
    if given.quantile and style is TableFormat.csv:
        raise InputError("--format csv holds only the coefficients. For --quantile, use json.")
    source = Source(given.file, column=given.column, header=given.header, decimal=given.decimal)
    degree, level = _degree(given.degree), 0.95 if given.level is None else given.level
    with noting() as note:
        values = data_columns(given.file, source, note, False, unbroken=given.block is not None)[0]
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", AccuracyWarning)
            fit = hermite_fit(values, degree, given.trim or 0, block=given.block)
            report = _Report(fit.monotone() if given.monotone else fit, level, given.quantile or [])
            result = report.fields() if style is TableFormat.json else written(report, style)
        for doubt in (doubts := list(dict.fromkeys(str(warning.message) for warning in caught))):
            note(doubt)
        if given.plot is not None:
            pyplot.save(report.fit.plot(level), given.plot)
    if isinstance(result, str):
        return result
    return as_json("hermite_fit", given.file, result | {"warnings": doubts})


def tables(given: Fitting, study: Study, style: TableFormat) -> str:
    from exactpoly.papers import janicki2016

    if given != Fitting():
        raise InputError(
            "--paper takes only --table, --samples, --series, --resamples, --seed, --jobs and "
            "--format."
        )
    usual = janicki2016.SAMPLES, janicki2016.SERIES, janicki2016.RESAMPLES
    samples, series, resamples = (
        u if n is None else n for n, u in zip(study[1:4], usual, strict=True)
    )
    numbers = study.table or janicki2016.TABLES
    reproduction = janicki2016.reproduced(
        numbers, samples, series, resamples, study.seed, study.jobs, None
    )
    if style is not TableFormat.json:
        return written(reproduction, style)
    entries = [entry._asdict() for entry in reproduction.entries]
    return as_json(
        "hermite_tables", "Janicki and McElroy (2016)", vars(reproduction) | {"entries": entries}
    )
