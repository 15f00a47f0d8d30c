"""What ``partition`` computes, and its result as text, LaTeX or JSON."""

from typing import Any

from exactpoly.arithmetic import printing
from exactpoly.cli.crosstab import note_orders, read_crosstab
from exactpoly.cli.formula import Parser
from exactpoly.cli.messages import noting
from exactpoly.cli.options import Format, Source
from exactpoly.cli.output import written
from exactpoly.cli.source import values_of
from exactpoly.errors import InputError
from exactpoly.export import plots
from exactpoly.export.exact_values import as_json, as_texts
from exactpoly.measures.joint.tables import contingency
from exactpoly.stats.tables import partition


def report(
    source: Source,
    layout: str | None,
    categories: str | None,
    index: str,
    scores: str,
    response: str | None,
    style: Format,
    plot: str | None,
) -> str:
    assert source.name is not None
    with noting() as note:
        table = contingency(read_crosstab(source.name, source, note, layout).arranged(categories))
        found = partition(
            table, index, scores=_scores(scores), response=_axis(response, table.names)
        )
        if plot is not None:
            plots.save(found.plot(), plot)
        note_orders(found.names, found.labels, note)
        if style is not Format.json:
            return written(found, style)
        fields = {
            name: getattr(found, name) for name in ("index", "n", "names", "labels", "df", "pvalue")
        }
        components = [
            {
                "degrees": key,
                "value": printing.text(value),
                "correlation": found.correlations[key],
                "pvalue": found.component_pvalues[key],
            }
            for key, value in found.components.items()
        ]
        exact = {"scores": as_texts(found.scores), "total": printing.text(found.total)}
        return as_json("partition", source.name, fields | exact | {"components": components})


def _scores(text: str) -> Any:
    parts = [part.strip() for part in text.split(";")]
    found = [
        part.lower() if part.isalpha() else values_of(Parser(part), "--scores") for part in parts
    ]
    if len(found) == 1 and not isinstance(found[0], str):
        raise InputError('--scores needs an entry for each axis, as in "1,2,5; natural".')
    return found if len(found) > 1 else found[0]


def _axis(text: str | None, names: list[str]) -> int | None:
    if text is None:
        return None
    for options in ([name.casefold() for name in names], [str(i + 1) for i in range(len(names))]):
        if text.casefold() in options:
            return options.index(text.casefold())
    raise InputError(f"--response takes a number from 1, or one of {', '.join(names)}.")
