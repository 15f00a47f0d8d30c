"""What ``gof`` computes, and its result as text, LaTeX or JSON."""

from typing import Any

from exactpoly import stats
from exactpoly.cli.datafiles.select_columns import data_columns, data_rows
from exactpoly.cli.messages import noting
from exactpoly.cli.options import Format, Source
from exactpoly.cli.output import written
from exactpoly.cli.subcommands.gof_arguments import options_of, test_of
from exactpoly.cli.subcommands.gof_options import Hypothesis, Test
from exactpoly.display import printers
from exactpoly.display.figures import pyplot
from exactpoly.errors import InputError
from exactpoly.export.exact_values import as_json, as_texts
from exactpoly.measures.laws.discrete import is_discrete_law
from exactpoly.stats.gof.joint.smooth import is_joint
from exactpoly.stats.gof.smooth import hypothesis_of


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
        counted = given.pmf is not None or law is None or is_discrete_law(law)
        values, *counts = data_columns(source.name, source, note, counted)
        options |= {"rng": given.seed, "n_jobs": given.jobs}
        result = test_of(given)(values, counts=counts[0] if counts else None, **options)
        if plot is not None:
            pyplot.save(result.plot(), plot)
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
        common |= {"method": result.method, "classes": result.classes, "tests": tests}
        return as_json("count_tests", source.name, common)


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
    fields |= {"components": components, "covariance": result.covariance.tolist()}
    return as_json("joint_test", name, fields)


def _number(value: Any) -> Any:
    return value if value is None or isinstance(value, int | float) else printers.text(value)


def _smooth_fields(result: stats.SmoothTest) -> dict[str, Any]:
    names = "statistic pvalue df order estimator select components component_pvalues"
    plain = {name: getattr(result, name) for name in names.split()}
    return {"law": str(hypothesis_of(result)), **plain, "covariance": result.covariance.tolist()}


def formulas(given: Hypothesis, source: Source, style: Format) -> str:
    if source != Source() or given.test is not Test.smooth:
        raise InputError("--formulas are those of the smooth test, and take no data.")
    options = options_of(given)
    if misplaced := options.keys() - {"dist", "order", "estimator"}:
        raise InputError(f"--{min(misplaced)} does not go with --formulas.")
    result = stats.smooth_formulas(**options)
    if style is not Format.json:
        return written(result, style)
    x = result.variable
    fields = {
        "polynomials": {r: printers.text(h, x) for r, h in result.polynomials.items()},
        "covariance": as_texts(result.covariance.tolist()),
        "integrals": {str(name): printers.text(v) for name, v in result.integrals.items()},
        "conditions": as_texts(result.conditions),
    }
    return as_json("smooth_formulas", given.dist or given.density or given.pmf, fields)
