"""From the options of ``gof`` and ``power`` to a test and its arguments."""

import inspect
import re
from typing import Any

from exactpoly import stats
from exactpoly.cli.joint_sources import joint_of
from exactpoly.cli.options import Source
from exactpoly.cli.parsing.formula import Parser
from exactpoly.cli.sources import measure_of
from exactpoly.cli.subcommands.gof_options import Hypothesis, Test
from exactpoly.errors import InputError
from exactpoly.families.family import Family

_TESTS: dict[Test, Any] = {
    Test.smooth: stats.smooth_test,
    Test.geometric: stats.geometric_tests,
    Test.discrete: stats.discrete_tests,
}


_PASSED_ON = (
    "order",
    "select",
    "estimator",
    "guess",
    "pooling",
    "least",
    "pvalue",
    "resamples",
    "part",
)


def _law(given: Hypothesis) -> Any:
    if sum(text is not None for text in (given.dist, given.density, given.pmf, given.copula)) != 1:
        raise InputError("Name the law with one of --dist, --density, --pmf and --copula.")
    name = given.dist
    if given.copula is not None:
        name = re.sub(r"(?i)^\s*(gaussian|normal)\s*(?=\(|$)", "GaussianCopula", given.copula)
    law = distribution(
        Source(name, given.density, given.pmf, support=given.support, positive=given.positive)
    )
    return type(law) if name is not None and not set(name) & set("(;") else law


def distribution(source: Source) -> Any:
    law = joint_of(source, lambda note: None) or measure_of(source, lambda note: None)
    if isinstance(law, Family):
        raise InputError(f"{source.name} is a family of polynomials, and no distribution.")
    return law


def test_of(given: Hypothesis) -> Any:
    if given.copula is not None and given.test is not Test.smooth:
        raise InputError(f"--copula does not go with --test {given.test}.")
    return _TESTS[given.test] if given.copula is None else stats.copula_test


def options_of(given: Hypothesis) -> dict[str, Any]:
    options = {name: value for name in _PASSED_ON if (value := getattr(given, name)) is not None}
    if misplaced := options.keys() - inspect.signature(test_of(given)).parameters.keys():
        test = f"--test {given.test}" if given.copula is None else "--copula"
        raise InputError(f"--{min(misplaced)} does not go with {test}.")
    if given.guess is not None:
        listed, options["guess"] = Parser(given.guess).arguments()
        if listed:
            raise InputError("--guess takes names with values, as in --guess a=1,b=2.")
    if given.test is not Test.geometric:
        return options | {"dist" if given.copula is None else "copula": _law(given)}
    if given.density or given.pmf or (given.dist or "geometric").lower() != "geometric":
        raise InputError("The geometric tests take no other law. Use --test discrete.")
    return options
