"""The ``pearson`` command."""

from dataclasses import replace
from typing import Any

from sympy import oo

from exactpoly import pearson
from exactpoly.cli.messages import Note, noting
from exactpoly.cli.options import Format, Source
from exactpoly.cli.output import written
from exactpoly.cli.sources import measure_of, range_of
from exactpoly.display import printers
from exactpoly.display.figures import pyplot
from exactpoly.errors import FitError, InputError
from exactpoly.export.exact_values import as_json
from exactpoly.export.latex import latex
from exactpoly.measures.functionals.base import Functional
from exactpoly.measures.functionals.finite_support import Points
from exactpoly.measures.measure import public
from exactpoly.orthogonal.polynomials import basis_of
from exactpoly.pearson.comparison import Comparison

_DIGITS = 10


def report(
    source: Source, model: tuple[int, int, bool], general: bool, style: Format, plot: str | None
) -> str:
    with noting() as note:
        measure, support = _measure_and_support(source, note)
        data = measure.innermost() if source.name else None
        if plot is not None and (general or not isinstance(data, Points)):
            raise InputError("--plot draws a fit against its data, so it needs a data file.")
        if general or measure.symbols(2) or any(end.free_symbols for end in support or ()):
            return _general(
                measure, pearson.coefficients(public(measure), support or (0, oo), *model), style
            )
        fit = _checked_fit(measure, data, support, model, source.digits, note)
        comparison = fit.compare(data.points, data.weights) if isinstance(data, Points) else None
        if plot is not None and comparison is not None:
            pyplot.save(comparison.plot(), plot)
        if style is Format.json:
            return as_json("pearson_fit", measure, _fields(fit, comparison))
        # An empty line would end a formula.
        gap = "\n\\qquad\n" if style is Format.latex else "\n\n"
        return gap.join(written(part, style) for part in (fit, comparison) if part is not None)


def basic_fit(source: Source, note: Note) -> Any:
    """The fit that the command would print with no options of its own."""
    measure, support = _measure_and_support(source, note)
    data = measure.innermost() if source.name else None
    return _checked_fit(measure, data, support, (2, 1, False), source.digits, note)


def _measure_and_support(source: Source, note: Note) -> tuple[Functional, Any]:
    own_range = source.density is not None or source.pmf is not None
    given = measure_of(source if own_range else replace(source, support=None), note, counted=True)
    if source.support is None:
        ends = None
    else:
        ends = range_of(source.support, integers=source.density is None)
    return basis_of(given).measure, ends and tuple(ends)


def _checked_fit(
    measure: Functional,
    data: Functional | None,
    support: Any,
    model: tuple[int, int, bool],
    digits: int | None,
    note: Note,
) -> Any:
    if isinstance(data, Points) and not all(v.is_Integer for v in data.points + data.weights):
        raise InputError("A Pearson distribution is fitted to integers, with integer counts.")
    return _fitted(
        measure, support, model, digits or _DIGITS, note if isinstance(data, Points) else None
    )


def _fitted(
    measure: Functional, support: Any, model: tuple[int, int, bool], digits: int, note: Note | None
) -> pearson.Fit:
    """Data with no support given get the half-line if a smooth fit exists there, else their
    range."""
    if support is not None or note is None or model[2]:
        return pearson.fit(public(measure), support or (0, oo), *model, digits=digits)
    lo, hi = measure.support_interval() or (0, oo)
    try:
        if (fit := pearson.fit(public(measure), (lo, oo), *model, digits=digits)).keeps_sign:
            return fit
    except FitError:
        pass
    note(f"No fit on {lo}..oo has a denominator of one sign, so this one is on {lo}..{hi}.")
    return pearson.fit(public(measure), (lo, hi), *model, digits=digits)


def _general(measure: Functional, values: dict[str, object], style: Format) -> str:
    texts = {name: printers.text(value) for name, value in values.items()}
    if style is Format.json:
        return as_json("pearson_coefficients", measure, {"coefficients": texts})
    if style is Format.latex:
        return latex(values)
    return "\n".join(f"{k} = {v}" for k, v in texts.items())


def _fields(fit: pearson.Fit, comparison: Comparison | None) -> dict[str, object]:
    def text(value: object) -> str | None:
        return None if value is None else printers.text(value)

    fields: dict[str, object] = {
        "digits": fit.digits,
        "support": list(map(text, fit.support)),
        "coefficients": {name: text(value) for name, value in fit.coefficients.items()},
        **{name: text(getattr(fit, name)) for name in ("y0", "yN", "ratio", "tail_exponent")},
        "law": fit.law and str(fit.law),
        "keeps_sign": fit.keeps_sign,
        "others": fit.others,
    }
    if comparison is not None:
        columns = {
            name: getattr(comparison, name).tolist() for name in ("values", "observed", "expected")
        }
        test = {name: getattr(comparison, name) for name in ("statistic", "cells", "df", "pvalue")}
        fields["comparison"] = columns | test
    return fields
