"""What ``gof`` computes, and its result as text, LaTeX or JSON."""

from typing import Any

from exactpoly import stats
from exactpoly.arithmetic import printing
from exactpoly.cli.data import data_columns, data_rows
from exactpoly.cli.gof_options import Hypothesis, Test
from exactpoly.cli.hypothesis import options_of, test_of
from exactpoly.cli.messages import noting
from exactpoly.cli.options import Format, Source
from exactpoly.cli.output import written
from exactpoly.errors import InputError
from exactpoly.export import plots
from exactpoly.export.exact_values import as_json, as_texts
from exactpoly.stats.joint.smooth import is_joint


def tested(given: Hypothesis, source: Source, exact: bool, style: Format, plot: str | None) -> str:
    if source.name is None:
        raise InputError("Give a data file, or - for standard input.")
    for option, used, test in (("exact", exact, Test.geometric), ("plot", plot, Test.smooth)):
        if used and given.test is not test:
            raise InputError(f"--{option} goes only with --test {test}.")
    options = options_of(given) | ({"exact": True} if exact else {})
    with noting() as note:
        law = options.get("dist") or options.get("copula")
        if given.copula is not None or (given.test is Test.smooth and is_joint(law)):
            if plot is not None:
                raise InputError("--plot is for one variable.")
            return _in_several(
                given, options, data_rows(source.name, source, note), source.name, style
            )
        counted = given.pmf is not None or law is None or getattr(law, "_discrete", False)
        values, *counts = data_columns(source.name, source, note, counted)
        result = test_of(given)(
            values,
            counts=counts[0] if counts else None,
            rng=given.seed,
            n_jobs=given.jobs,
            **options,
        )
        if plot is not None:
            plots.save(result.plot(), plot)
        if style is not Format.json:
            return written(result, style)
        common = {name: getattr(result, name) for name in ("n", "resamples", "failed")}
        common["estimates"] = {name: _number(value) for name, value in result.estimates.items()}
        if given.test is Test.smooth:
            return as_json("smooth_test", source.name, common | _smooth_fields(result))
        tests = {
            name: {key: _number(v) for key, v in vars(outcome).items()}
            for name, outcome in result.items()
        }
        return as_json(
            "count_tests",
            source.name,
            common | {"method": result.method, "classes": result.classes, "tests": tests},
        )


def _in_several(
    given: Hypothesis, options: dict[str, Any], table: Any, name: str, style: Format
) -> str:
    names, rows, counts = table
    options = options | {"rng": given.seed, "n_jobs": given.jobs}
    if given.copula is None:
        result = stats.smooth_test(rows, counts=counts, **options)
    elif counts is not None:
        raise InputError("--copula takes a row for each pair, and no --weights.")
    elif len(names) != 2:
        raise InputError(
            f"--copula takes two columns of numbers, and {name} gives {len(names)}. Choose them "
            "with --column a,b."
        )
    else:
        result = stats.copula_test([x for x, _ in rows], [y for _, y in rows], **options)
    if style is not Format.json:
        return written(result, style)
    plain = "statistic pvalue df order estimates on_boundary n resamples failed"
    components = [
        {"powers": key, "value": v, "pvalue": result.component_pvalues.get(key)}
        for key, v in result.components.items()
    ]
    fields = {key: getattr(result, key) for key in plain.split()}
    return as_json(
        "joint_test",
        name,
        fields | {"components": components, "covariance": result.covariance.tolist()},
    )


def _number(value: Any) -> Any:
    return value if value is None or isinstance(value, int | float) else printing.text(value)


def _smooth_fields(result: stats.SmoothTest) -> dict[str, Any]:
    names = (
        "statistic",
        "pvalue",
        "df",
        "order",
        "estimator",
        "select",
        "components",
        "component_pvalues",
    )
    return {
        "law": str(result._null.model.measure),
        **{name: getattr(result, name) for name in names},
        "covariance": result.covariance.tolist(),
    }


def formulas(given: Hypothesis, source: Source, style: Format) -> str:
    if source != Source() or given.test is not Test.smooth:
        raise InputError("--formulas are those of the smooth test, and take no data.")
    options = options_of(given)
    if misplaced := options.keys() - {"dist", "order", "estimator"}:
        raise InputError(f"--{min(misplaced)} does not go with --formulas.")
    found = stats.smooth_formulas(**options)
    if style is not Format.json:
        return written(found, style)
    fields = {
        "polynomials": {r: printing.text(h, found.variable) for r, h in found.polynomials.items()},
        "covariance": as_texts(found.covariance.tolist()),
        "integrals": {str(name): printing.text(v) for name, v in found.integrals.items()},
        "conditions": as_texts(found.conditions),
    }
    return as_json("smooth_formulas", given.dist or given.density or given.pmf, fields)
