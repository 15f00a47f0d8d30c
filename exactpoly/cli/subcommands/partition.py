"""What ``partition`` computes, and its result as text, LaTeX or JSON."""

from typing import Any

from exactpoly.cli.datafiles.crosstab import note_orders, read_crosstab
from exactpoly.cli.messages import noting
from exactpoly.cli.options import Format, Source
from exactpoly.cli.output import written
from exactpoly.cli.parsing.formula import Parser
from exactpoly.cli.sources import values_of
from exactpoly.display import printers
from exactpoly.display.figures import pyplot
from exactpoly.errors import InputError
from exactpoly.export.exact_values import as_json, as_texts
from exactpoly.measures.joint.contingency import contingency
from exactpoly.stats.contingency.partition import partition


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
        result = partition(
            table, index, scores=_scores(scores), response=_axis(response, table.names)
        )
        if plot is not None:
            pyplot.save(result.plot(), plot)
        note_orders(result.names, result.labels, note)
        if style is not Format.json:
            return written(result, style)
        fields = {
            name: getattr(result, name)
            for name in ("index", "n", "names", "labels", "df", "pvalue")
        }
        r, p = result.correlations, result.component_pvalues
        components = [
            {"degrees": k, "value": printers.text(v), "correlation": r[k], "pvalue": p[k]}
            for k, v in result.components.items()
        ]
        exact = {"scores": as_texts(result.scores), "total": printers.text(result.total)}
        return as_json("partition", source.name, fields | exact | {"components": components})


def _scores(text: str) -> Any:
    parts = [part.strip() for part in text.split(";")]
    by_axis = [
        part.lower() if part.isalpha() else values_of(Parser(part), "--scores") for part in parts
    ]
    if len(by_axis) == 1 and not isinstance(by_axis[0], str):
        raise InputError('--scores needs an entry for each axis, as in "1,2,5; natural".')
    return by_axis if len(by_axis) > 1 else by_axis[0]


def _axis(text: str | None, names: list[str]) -> int | None:
    if text is None:
        return None
    for options in ([name.casefold() for name in names], [str(i + 1) for i in range(len(names))]):
        if text.casefold() in options:
            return options.index(text.casefold())
    raise InputError(f"--response takes a number from 1, or one of {', '.join(names)}.")
