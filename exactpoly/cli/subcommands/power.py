"""What ``power`` computes, and its result as text, LaTeX, JSON or CSV."""

import dataclasses
from typing import Any

from exactpoly import stats
from exactpoly.cli.options import Source, TableFormat
from exactpoly.cli.output import written
from exactpoly.cli.subcommands.gof_arguments import distribution, options_of, test_of
from exactpoly.cli.subcommands.gof_options import Hypothesis
from exactpoly.errors import InputError
from exactpoly.export.exact_values import as_json
from exactpoly.papers.ozonur2013 import SAMPLES, reproduced


def studied(
    given: Hypothesis,
    against: list[str],
    sizes: list[int],
    levels: list[float],
    samples: int | None,
    paper: bool,
    style: TableFormat,
) -> str:
    study: Any
    if paper:
        rest = dataclasses.replace(given, resamples=None, seed=None, jobs=None)
        if against or sizes or levels or rest != Hypothesis():
            raise InputError(
                "--paper takes only --samples, --resamples, --seed, --jobs and --format."
            )
        counts = (SAMPLES if count is None else count for count in (samples, given.resamples))
        study = reproduced(next(counts), next(counts), given.seed, given.jobs, None)
        rates = [
            e.found._asdict() | {"table": e.table, "printed": e.printed} for e in study.entries
        ]
    elif not (against and sizes):
        raise InputError("Give an alternative with --against, and a sample size with -n.")
    else:
        laws = [distribution(Source(text)) for text in against]
        more: dict[str, Any] = {} if samples is None else {"samples": samples}
        more |= {"alpha": levels or 0.05, "rng": given.seed, "n_jobs": given.jobs}
        study = stats.power(test_of(given), laws, sizes, **more, **options_of(given))
        rates = [rate._asdict() for rate in study.rates]
    if style is TableFormat.json:
        test = "geometric" if paper else given.test
        return as_json("study", test, {"samples": study.samples, "rates": rates})
    return written(study, style)
