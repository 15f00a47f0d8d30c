"""From the command's arguments to a measure: a named law, a typed formula or a data file."""

import dataclasses
import difflib
import os
import re
from collections.abc import Collection
from typing import Any

import sympy
from sympy import Expr

from exactpoly import _public
from exactpoly.arithmetic import rounding
from exactpoly.arithmetic.rounding import Rounded
from exactpoly.cli.datafiles.columns import folded
from exactpoly.cli.datafiles.select_columns import data_columns
from exactpoly.cli.messages import Note
from exactpoly.cli.options import Source
from exactpoly.cli.parsing.formula import Parser
from exactpoly.cli.parsing.tokens import tokens
from exactpoly.errors import InputError
from exactpoly.families.family import Family
from exactpoly.measures import constructors
from exactpoly.measures.functionals.derived import Named
from exactpoly.measures.laws.base import Law
from exactpoly.measures.measure import JointMeasure, Measure, held, public

LAWS: dict[str, type[Law] | type[Family]] = {
    name.lower(): law
    for name, law in sorted(vars(_public).items())
    if isinstance(law, type) and issubclass(law, Law | Family) and law is not Family
}
JOINT_LAWS: dict[str, Any] = {
    name.lower(): law
    for name, law in sorted(vars(_public).items())
    if isinstance(law, type)
    and issubclass(law, JointMeasure)
    and name not in ("JointMeasure", "Independent")
} | {"bivariatenormal": _public.MultivariateNormal}
_OTHER_NAMES = {
    **{"gaussian": "normal", "t": "studentt", "student": "studentt"},
    **{"zip": "zeroinflatedpoisson", "gpd": "generalizedpareto"},
}
#: The names that the variable of a formula may have, in order of preference.
_VARIABLES = {"density": "xtyzu", "pmf": "kxjrn", "mgf": "tsx"}


def named_class(name: str) -> type[Law] | type[Family] | None:
    key = folded(name)
    return LAWS.get(_OTHER_NAMES.get(key, key))


def measure_of(source: Source, note: Note, *, counted: bool = False) -> Measure | Family:
    """With ``counted``, a file of two columns may be values and their counts, and data have
    the mass of their number."""
    kinds = (*_VARIABLES, "moments", "central")
    formulas = {kind: text for kind in kinds if (text := getattr(source, kind)) is not None}
    if len(formulas) + (source.name is not None) != 1:
        raise InputError(
            "Give one source: a name such as gumbel or legendre, a data file, or one of --density, "
            "--pmf, --mgf, --moments and --central."
        )
    if formulas:
        ((kind, text),) = formulas.items()
        allowed = ["variable"] * (kind in _VARIABLES) + ["support"] * (kind in ("density", "pmf"))
        refuse_others(source, f"--{kind}", [*allowed, "positive"])
        return _typed(kind, text, source)
    assert source.name is not None
    head, bracket, rest = source.name.partition("(")
    if law := named_class(head):
        if not (bracket and os.path.isfile(source.name)):
            refuse_others(source, "a name", ["positive"])
            return named_law(
                law, Parser(" " * len(head) + bracket + rest, positive=positive_names(source))
            )
    elif source.name != "-" and not os.path.exists(source.name):
        if folded(head) in JOINT_LAWS:
            raise InputError(f"{head} has several variables, and here one is needed.")
        near = difflib.get_close_matches(head.lower(), LAWS | JOINT_LAWS, 1)
        hint = (
            f"Did you mean {near[0]}?" if near else f"The names are {', '.join(LAWS | JOINT_LAWS)}."
        )
        if re.search(r"[./\\]", head):
            raise InputError(f"There is no file {source.name!r}.")
        raise InputError(
            f"{head!r} is no file, distribution or family. {hint} "
            "Any other law may be given with --density or --pmf."
        )
    refuse_others(source, "a data file", ["column", "weights", "header", "decimal"])
    return _data(source.name, source, note, counted)


def refuse_others(source: Source, kind: str, allowed: list[str]) -> None:
    for option in ("support", "variable", "positive", "column", "weights", "header", "decimal"):
        if getattr(source, option) is not None and option not in allowed:
            raise InputError(f"--{option} does not go with {kind}.")


def positive_names(source: Source) -> list[str]:
    symbols = values_of(Parser(source.positive or ""), "--positive")
    if not all(symbol.is_Symbol for symbol in symbols):
        raise InputError("--positive takes names between commas, as in --positive a,b.")
    return [symbol.name for symbol in symbols]


def values_of(parser: Parser, option: str) -> list[Expr]:
    values, named = parser.arguments()
    if named:
        raise InputError(f"{option} takes values between commas, without names.")
    return values


def range_of(text: str, positive: Collection[str] = (), *, integers: bool) -> list[Expr]:
    """The ends that --support gives. On the integers, [0, 6) leaves 6 out."""
    ends = values_of(Parser(text, positive=positive), "--support")
    brackets = text.strip()[:1] + text.strip()[-1:]
    if integers and len(ends) == 2 and Parser(text).is_bracketed():
        return [ends[0] + int(brackets == "(]"), ends[1] - int(brackets == "[)")]
    return ends


def named_law(law: Any, parser: Parser) -> Any:
    """A parameter that is left out takes its default, or, if it has none, stays a symbol."""
    listed, named = parser.arguments()
    fields = {field.name: field for field in dataclasses.fields(law)}
    given = dict(zip(fields, listed, strict=False))
    if len(listed) > len(fields) or not named.keys() <= fields.keys() - given.keys():
        raise InputError(f"{law.__name__} takes {', '.join(fields)}, each at most once.")
    free = {
        name: sympy.Symbol(name) for name, f in fields.items() if f.default is dataclasses.MISSING
    }
    return law(**(free | given | named))


def _typed(kind: str, text: str, source: Source) -> Measure:
    positive = positive_names(source)
    if kind == "moments":
        return constructors.from_moments(_rounded_values(text, positive, "--moments"))
    if kind == "central":
        values = _rounded_values(text, positive, "--central")
        return constructors.from_central_moments(values[0] if values else None, values[1:])
    ends = range_of(source.support or "", positive, integers=kind == "pmf")
    if kind != "mgf" and len(ends) != 2:
        raise InputError(f"--{kind} needs the two ends of its range, as in --support 0,oo.")
    name = _variable(kind, text, source, {s.name for end in ends for s in end.free_symbols})
    expr = Parser(text, positive=set(positive) - {name}, variable=name).formula()
    x = sympy.Symbol(name)
    if kind == "mgf":
        return constructors.from_mgf(expr, x)
    return (constructors.from_density if kind == "density" else constructors.from_pmf)(
        expr, (x, ends[0], ends[1])
    )


def _rounded_values(text: str, positive: Collection[str], option: str) -> list[Rounded]:
    """Each with the error that it has from its long decimals."""
    leaves: dict[Expr, Rounded] = {}

    class WithPlaceholders(Parser):
        def number(self, text: str) -> Expr:
            if (leaf := rounding.read(text, "a number")).radius == 0:
                return leaf.value
            leaves[symbol := sympy.Dummy(positive=True)] = leaf
            return symbol

    values = values_of(Parser(text, positive=positive), option)
    formulas = values_of(WithPlaceholders(text, positive=positive), option)
    pairs = zip(values, formulas, strict=True)
    return [Rounded(value, rounding.propagated(f, leaves).radius) for value, f in pairs]


def _variable(kind: str, text: str, source: Source, taken: set[str]) -> str:
    if source.variable is not None:
        symbol = Parser(source.variable).formula()
        if not symbol.is_Symbol:
            raise InputError(f"--variable takes a name, not {source.variable!r}.")
        return symbol.name
    names = {token.text for token in tokens(text) if token.kind == "name"} - taken
    usual = _VARIABLES[kind]
    present = [name for name in usual if name in names]
    if usual[0] in present or len(present) == 1:
        return present[0]
    if present or {s.name for s in Parser(text, variable=usual[0]).formula().free_symbols} - taken:
        raise InputError(f"Which name in --{kind} is the variable? Say so with --variable.")
    return usual[0]


def _data(name: str, source: Source, note: Note, counted: bool) -> Measure:
    measure = constructors.from_points(*data_columns(name, source, note, counted))
    label = "the data" if name == "-" else f"the data in {os.path.basename(name)}"
    return public(Named(held(measure), label))
