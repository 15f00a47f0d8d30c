"""What each subcommand computes, and its result as text, LaTeX or JSON."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.symbolic.to_expr import product
from exactpoly.cli.joint_sources import Joint, fields_of, joint_of, table_of
from exactpoly.cli.messages import noting
from exactpoly.cli.options import Format, Kind, Source
from exactpoly.cli.output import written
from exactpoly.cli.parsing.formula import Parser
from exactpoly.cli.sources import measure_of, values_of
from exactpoly.display import printers
from exactpoly.display.figures import pyplot
from exactpoly.display.figures.polynomials import plot_rule
from exactpoly.errors import InputError
from exactpoly.export.exact_values import as_json, as_texts
from exactpoly.families.family import functional_in
from exactpoly.families.recognition.closed_form import closed_form
from exactpoly.families.recognition.identify import identify as name_of
from exactpoly.measures.measure import JointMeasure, held
from exactpoly.orthogonal.core.to_sympy import writer
from exactpoly.orthogonal.joint.polynomials import JointPolynomials
from exactpoly.orthogonal.polynomials import Polynomials, basis_of, polynomials
from exactpoly.orthogonal.results import printable_columns
from exactpoly.runtime import progress


@contextmanager
def opened(source: Source, joint: Joint | None = None) -> Iterator[Any]:
    """With ``joint``, the source may have several variables."""
    with noting() as note:
        measure = (None if joint is None else joint_of(source, note, joint)) or measure_of(
            source, note
        )
        if joint is not None and any(joint) and not isinstance(measure, JointMeasure):
            option = next(name for name, value in joint._asdict().items() if value)
            raise InputError(
                f"--{option} is for a source in several variables, or a file of counts."
            )
        yield polynomials(measure, digits=source.digits, method=source.method.value)


def _result(
    result: Any,
    style: Format,
    kind: str,
    of: Polynomials | JointPolynomials,
    fields: Callable[[], dict[str, object]],
) -> str:
    progress.report("writing the result")
    if style is not Format.json:
        return written(result, style)
    document: dict[str, object] = {}
    if hasattr(result, "accuracy"):
        document |= {"accuracy": result.accuracy, "digits": of.digits}
    if hasattr(result, "conditions"):
        document["conditions"] = as_texts(result.conditions)
    return as_json(kind, of.measure, document | fields())


def polys(
    source: Source,
    degree: int,
    normalization: str,
    centered: bool,
    style: Format,
    plot: str | None,
    joint: Joint,
) -> str:
    with opened(source, joint) as of:
        if isinstance(of, JointPolynomials):
            if centered or plot is not None:
                raise InputError("--centered and --plot are for one variable.")
            result = table_of(of, degree, normalization, joint)
            return _result(result, style, "joint_polynomials", of, lambda: fields_of(result))
        table = of.table(degree, normalization=normalization, centered=centered)

        if plot is not None:
            chosen = None if normalization == "standard" else normalization
            pyplot.save(of.plot(degree, normalization=chosen), plot)

        def entry(k: int) -> dict[str, object]:
            with (write := writer(basis_of(of), of.digits)).request():
                row, _, front = write.coefficients(k, normalization, False)
            texts = as_texts([product(front, c) for c in row])
            expression = printers.text(table[k], table.variable)
            return {"degree": k, "expression": expression, "coefficients": texts}

        def fields() -> dict[str, object]:
            entries = [entry(k) for k in range(len(table))]
            return {"variable": "x", "normalization": normalization, "polynomials": entries}

        return _result(table, style, "polynomials", of, fields)


def recurrence(source: Source, degree: int, style: Format) -> str:
    with opened(source, Joint()) as of:
        result = of.recurrence(degree)
        if isinstance(of, JointPolynomials):
            return _result(result, style, "block_recurrence", of, lambda: fields_of(result))

        def fields() -> dict[str, object]:
            return {"alpha": as_texts(result.alpha), "beta": as_texts(result.beta)}

        return _result(result, style, "recurrence", of, fields)


def _without_digits(source: Source, what: str) -> Source:
    if source.digits is not None:
        raise InputError(f"{what} is exact, so --digits does not go with it.")
    return source


def formulas(source: Source, style: Format) -> str:
    with opened(_without_digits(source, "--closed-form")) as of:
        form = closed_form(of)

        def fields() -> dict[str, object]:
            texts = {name: printers.text(getattr(form, name)) for name in ("alpha", "beta", "n")}
            initial = [as_texts(pair) for pair in form.initial]
            return texts | {"start": form.start, "initial": initial, "status": form.status}

        return _result(form, style, "closed_form", of, fields)


def identify(source: Source, style: Format) -> str:
    with opened(_without_digits(source, "A name")) as of:
        identification = name_of(of)
        if identification is None and style is not Format.json:
            words = "No family of the Askey scheme was found."
            return words if style is Format.text else rf"\text{{{words}}}"

        def fields() -> dict[str, object]:
            if identification is None:
                return {"family": None}
            arguments = functional_in(identification.family).arguments()
            return {
                "family": type(identification.family).__name__,
                "parameters": {k: printers.text(v) for k, v in arguments.items()},
                "scale": printers.text(identification.scale),
                "shift": printers.text(identification.shift),
                "status": identification.status,
                "conditions": list(map(printers.text, identification.conditions)),
            }

        return _result(identification, style, "identification", of, fields)


def gauss(
    source: Source,
    n: int,
    kind: Kind,
    fixed: str | None,
    exact: bool,
    style: Format,
    plot: str | None,
) -> str:
    with opened(source) as of:
        ends = None if fixed is None else values_of(Parser(fixed), "--fixed")
        if ends is not None and len(ends) != (wanted := list(Kind).index(kind)):
            raise InputError(
                f"A {kind} rule has {wanted} fixed nodes, and --fixed gives {len(ends)}."
            )
        given = [] if ends is None else ends if kind is Kind.radau else [ends]
        rule = getattr(of, kind.value)(n, *given, digits=of.digits, exact=exact)
        if plot is not None:
            inputs.require_numbers(held(of.measure).symbols(1), "A plot", of.measure)
            pyplot.save(plot_rule(f"{kind.value.capitalize()} rule of {of.measure}", *rule), plot)

        def fields() -> dict[str, object]:
            nodes, weights = (list(map(printers.text, c)) for c in printable_columns(rule))
            return {"rule": kind.value, "nodes": nodes, "weights": weights}

        return _result(rule, style, "rule", of, fields)
