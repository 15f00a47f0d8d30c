"""The named exact values of each kind of result, for other algebra systems and for JSON."""

import json
from dataclasses import replace
from typing import Any

import sympy

from exactpoly.arithmetic import inputs
from exactpoly.display import printers
from exactpoly.errors import ClosedFormError, InputError
from exactpoly.families.recognition.closed_form import closed_form
from exactpoly.families.recognition.closed_form_result import ClosedForm
from exactpoly.measures.measure import held
from exactpoly.orthogonal.expansions.series import Series
from exactpoly.orthogonal.joint.results import BlockRecurrence, JointTable, Split
from exactpoly.orthogonal.polynomials import Polynomials
from exactpoly.orthogonal.results import QuadratureRule, Recurrence, Table, printable_columns
from exactpoly.pearson.fitted_law import Fit

#: Raise this when a field of the JSON output changes its meaning or goes.
JSON_VERSION = 1


def as_json(kind: str, source: object, fields: dict[str, object]) -> str:
    return json.dumps(
        {"version": JSON_VERSION, "kind": kind, "source": str(source)} | fields, indent=2
    )


def as_texts(value: object) -> object:
    if isinstance(value, list | tuple):
        return list(map(as_texts, value))
    return value if value is None else printers.text(value)


def of_polynomials(of: Polynomials, n: int | sympy.Symbol, normalization: str) -> dict[str, object]:
    if not isinstance(n, sympy.Symbol):
        table = of.table(n, normalization=normalization)
        return exact_values(of.recurrence(n)) | exact_values(table)
    if normalization == "orthonormal" or n.name in map(str, held(of.measure).symbols(1)):
        raise InputError(
            "Formulas in the degree are those of the monic recurrence, and need a symbol that is "
            "no parameter."
        )
    form = closed_form(of)
    if form.status != "proved":
        raise ClosedFormError(
            f"The recurrence of {of.measure} in n is only conjectured. Export its closed_form to "
            "have it so."
        )
    renamed = {key: getattr(form, key).xreplace({form.n: n}) for key in ("alpha", "beta")}
    conditions = tuple(c.xreplace({form.n: n}) for c in form.conditions)
    return exact_values(replace(form, conditions=conditions, **renamed))


def exact_values(result: object) -> dict[str, object]:
    """By the endings of their names. The main one has none."""
    values: dict[str, object]
    match result:
        case Table() | JointTable():
            values = {"": list(result)}
        case Recurrence():
            values = {"alpha": result.alpha, "beta": result.beta}
        case Split():
            values = {"marginal": list(result.marginal), "dependence": list(result.dependence)}
            result = result.marginal
        case BlockRecurrence():
            values = {name: matrix.tolist() for name, matrix in result._matrices().items()}
        case ClosedForm():
            values = {name: getattr(result, name) for name in ("alpha", "beta", "start", "initial")}
        case QuadratureRule():
            nodes, weights = (list(map(printers.shortest, c)) for c in printable_columns(result))
            values = {"nodes": nodes, "weights": weights}
        case Series():
            values = {
                "": result.as_expr(),
                "coefficients": list(map(printers.shortest, result.coefficients)),
            }
        case Fit():
            values = {"ratio": result.ratio, "support": result.support, "y0": result.y0}
            values |= result.coefficients
        case _:
            values = {"": _nested(result)}
    conditions = getattr(result, "conditions", ())
    return values | ({"conditions": conditions} if conditions else {})


def _nested(value: Any) -> object:
    if isinstance(value, float):
        return printers.shortest(value)
    if isinstance(value, list | tuple) or getattr(value, "ndim", None):
        return list(map(_nested, value))
    if isinstance(value, sympy.Poly):
        return value.as_expr()
    return value if isinstance(value, sympy.Expr) else inputs.exact(value, "the object to export")
