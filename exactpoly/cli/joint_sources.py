"""Sources in several variables, and what ``polys`` and ``recurrence`` print for them."""

import os
from dataclasses import replace
from typing import Any, NamedTuple

import sympy
from sympy import Expr

from exactpoly.cli import sources
from exactpoly.cli.datafiles.columns import folded
from exactpoly.cli.datafiles.crosstab import note_orders, read_crosstab
from exactpoly.cli.datafiles.select_columns import data_rows
from exactpoly.cli.messages import Note
from exactpoly.cli.options import Source
from exactpoly.cli.parsing.formula import Parser
from exactpoly.display import printers
from exactpoly.errors import InputError
from exactpoly.export.exact_values import as_texts
from exactpoly.measures.constructors import from_density, from_points, from_table
from exactpoly.measures.joint import laws
from exactpoly.measures.joint.contingency import contingency
from exactpoly.measures.measure import JointMeasure
from exactpoly.orthogonal.joint.polynomials import JointPolynomials
from exactpoly.orthogonal.joint.results import BlockRecurrence, JointTable, Split


class Joint(NamedTuple):
    """The options of ``polys`` that are for several variables."""

    table: bool = False
    categories: str | None = None
    layout: str | None = None
    symmetric: bool = False
    split: bool = False

    @property
    def method(self) -> str:
        return "symmetric" if self.symmetric else "cholesky"


def joint_of(source: Source, note: Note, options: Joint | None = None) -> JointMeasure | None:
    """None if the source has one variable."""
    table, categories, layout = (options or Joint())[:3]
    in_a_file = source.name is not None and (source.name == "-" or os.path.isfile(source.name))
    if table and not in_a_file:
        raise InputError("--table takes a file of counts, and there is none of that name.")
    if (categories or layout) and not table:
        raise InputError("--layout and --categories go with --table.")
    formulas = [source.density, source.pmf, source.mgf, source.moments, source.central]
    if sum(text is not None for text in (source.name, *formulas)) != 1:
        return None
    if source.density is not None and ";" in (source.support or ""):
        sources.refuse_others(source, "--density", ["support", "variable", "positive"])
        return _density(source.density, source)
    if (name := source.name) is None:
        return None
    if in_a_file:
        if not table and "," not in (source.column or ""):
            return None
        sources.refuse_others(source, "a data file", ["column", "weights", "header", "decimal"])
        if table:
            return _table(name, source, note, categories, layout)
        names, rows, weights = data_rows(name, source, note)
        return from_points(rows, weights) if len(names) > 1 else None
    if ";" in name:
        parts = [replace(source, name=part.strip()) for part in name.split(";")]
        return laws.Independent(
            *(joint_of(part, note) or sources.measure_of(part, note) for part in parts)
        )
    head, bracket, rest = name.partition("(")
    if (law := sources.JOINT_LAWS.get(folded(head))) is None:
        return None
    sources.refuse_others(source, "a name", ["positive"])
    parser = Parser(" " * len(head) + bracket + rest, positive=sources.positive_names(source))
    if law in (laws.Dirichlet, laws.Multinomial, laws.MultivariateNormal):
        return _from_a_list(law, sources.values_of(parser, law.__name__))
    return sources.named_law(law, parser)


def _table(
    name: str, source: Source, note: Note, categories: str | None, layout: str | None
) -> JointMeasure:
    table = contingency(read_crosstab(name, source, note, layout).arranged(categories))
    note_orders(table.names, table.labels, note)
    return from_table(table)


def _from_a_list(law: Any, values: list[Expr]) -> JointMeasure:
    if law is laws.Dirichlet:
        return law(values or sympy.symbols("a b c"))
    if law is laws.Multinomial:
        n, p, q = sympy.symbols("n p q")
        return law(values[0], values[1:]) if values else law(n, [p, q, 1 - p - q])
    if len(values) < 2:
        rho = values[0] if values else sympy.Symbol("rho")
        return law([0, 0], [[1, rho], [rho, 1]])
    d = next(d for d in range(2, len(values) + 1) if d * (d + 3) >= 2 * len(values))
    if d * (d + 3) != 2 * len(values):
        raise InputError(
            "MultivariateNormal takes a correlation alone; or the means, and then the upper "
            "triangle of the covariance by rows."
        )
    cells = [(i, j) for i in range(d) for j in range(i, d)]
    upper = dict(zip(cells, values[d:], strict=True))
    return law(values[:d], [[upper[min(i, j), max(i, j)] for j in range(d)] for i in range(d)])


def _density(text: str, source: Source) -> JointMeasure:
    ranges = (source.support or "").split(";")
    variables = sources.values_of(
        Parser(source.variable or ",".join("xyz"[: len(ranges)])), "--variable"
    )
    if len(variables) != len(ranges) or not all(v.is_Symbol for v in variables):
        raise InputError(f"Name the {len(ranges)} variables with --variable, as in x,y.")
    positive = set(sources.positive_names(source)) - {v.name for v in variables}
    ends = [sources.values_of(Parser(part, positive=positive), "--support") for part in ranges]
    if any(len(pair) != 2 for pair in ends):
        raise InputError('Each range needs its two ends, as in --support "0,1; 0,1-x".')
    expr = Parser(text, positive=positive, variable=variables[0].name).formula()
    for symbol in expr.free_symbols:
        if len(symbol.name) > 1 and set(symbol.name) <= {v.name for v in variables}:
            raise InputError(
                f"{symbol} is read as one name. For a product, write {'*'.join(symbol.name)}."
            )
    return from_density(expr, *((v, *pair) for v, pair in zip(variables, ends, strict=True)))


def table_of(
    of: JointPolynomials, degree: int, normalization: str, options: Joint
) -> JointTable | Split:
    if options.split and options.symmetric:
        raise InputError("--split does not go with --symmetric.")
    if options.split:
        return of.split(degree, normalization=normalization)
    unit = options.symmetric and normalization == "standard"
    return of.table(
        degree, normalization="orthonormal" if unit else normalization, method=options.method
    )


def fields_of(result: JointTable | Split | BlockRecurrence) -> dict[str, object]:
    if isinstance(result, BlockRecurrence):
        matrices = {name: as_texts(getattr(result, name).tolist()) for name in "BCMT"}
        return {"degree": result.n, "d": [[str(x), place] for x, place in result.d], **matrices}
    if isinstance(result, Split):
        tables = dict(zip(("marginal", "dependence"), result, strict=True))
    else:
        tables = {"polynomials": result}
    first = next(iter(tables.values()))
    variables = sympy.Tuple(*first.variables)
    fields: dict[str, object] = {"accuracy": first.accuracy}
    fields |= {key: as_texts(getattr(first, key)) for key in ("conditions", "variables")}
    fields["normalization"] = first.normalization
    for title, part in tables.items():
        texts = {key: printers.text(p, variables) for key, p in part.polynomials.items()}
        fields[title] = [{"powers": key, "expression": text} for key, text in texts.items()]
    return fields
