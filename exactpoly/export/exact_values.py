"""The named exact values of each kind of result, for other algebra systems and for JSON."""

import json
from dataclasses import replace
from typing import Any

import sympy

from exactpoly.arithmetic import inputs, printing
from exactpoly.errors import ClosedFormError, InputError
from exactpoly.families.closed_form import closed_form
from exactpoly.families.formulas import ClosedForm
from exactpoly.orthogonal.joint.results import BlockRecurrence, JointTable, Split
from exactpoly.orthogonal.polynomials import Polynomials
from exactpoly.orthogonal.results import QuadratureRule, Recurrence, Table
from exactpoly.orthogonal.series import Series
from exactpoly.pearson.distribution import Fit

#: Raise this when a field of the JSON output changes its meaning or goes.
JSON_VERSION = 1


def as_json(kind: str, source: Any, fields: dict[str, Any]) -> str:
    return json.dumps(
        {"version": JSON_VERSION, "kind": kind, "source": str(source)} | fields, indent=2
    )


def as_texts(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return list(map(as_texts, value))
    return value if value is None else printing.text(value)


def of_polynomials(of: Polynomials, n: int | sympy.Symbol, normalization: str) -> dict[str, Any]:
    if not isinstance(n, sympy.Symbol):
        table = of.table(n, normalization=normalization)
        return exact_values(of.recurrence(n)) | exact_values(table)
    if normalization == "orthonormal" or n.name in map(str, of.measure._symbols(1)):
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


def exact_values(result: Any) -> dict[str, Any]:
    """By the endings of their names. The main one has none."""
    values: dict[str, Any]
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
            values = dict(
                zip(
                    ("nodes", "weights"),
                    (list(map(printing.shortest, c)) for c in result._printable()),
                    strict=True,
                )
            )
        case Series():
            values = {
                "": result.as_expr(),
                "coefficients": list(map(printing.shortest, result.coefficients)),
            }
        case Fit():
            values = {
                "ratio": result.ratio,
                "support": result.support,
                "y0": result.y0,
                **result.coefficients,
            }
        case _:
            values = {"": _nested(result)}
    conditions = getattr(result, "conditions", ())
    return values | ({"conditions": conditions} if conditions else {})


def _nested(value: Any) -> Any:
    if isinstance(value, float):
        return printing.shortest(value)
    if isinstance(value, list | tuple) or getattr(value, "ndim", None):
        return list(map(_nested, value))
    if isinstance(value, sympy.Poly):
        return value.as_expr()
    return value if isinstance(value, sympy.Expr) else inputs.exact(value, "the object to export")
