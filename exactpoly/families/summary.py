"""A family's formulas on one page."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import sympy

from exactpoly.arithmetic import printing
from exactpoly.arithmetic.signs import Condition
from exactpoly.errors import ParameterError
from exactpoly.families.closed_form import closed_form
from exactpoly.families.family import Family
from exactpoly.measures.conditions import open_conditions
from exactpoly.orthogonal.results import Printable, aligned, lines


@dataclass(frozen=True, repr=False)
class Summary(Printable):
    entries: tuple[tuple[str, Any], ...]
    conditions: tuple[Condition, ...]

    def __repr__(self) -> str:
        return lines([f"{name}: {_text(value)}" for name, value in self.entries], self.conditions)

    def _as_latex(self) -> str:
        rows = [rf"\text{{{name}:}}\quad & {printing.latex(value)}" for name, value in self.entries]
        return aligned(rows, self.conditions)


def _text(value: Any) -> str:
    if isinstance(value, sympy.Eq):
        return " = ".join(map(printing.text, value.args))
    if isinstance(value, sympy.Intersection):
        (value,) = value.atoms(sympy.Interval)
        return f"the integers from {value.inf} to {value.sup}"
    if isinstance(value, sympy.Set):
        return f"{'' if value.is_Interval else 'the integers '}from {value.inf} to {value.sup}"
    return printing.text(value)


def summary(family: Family) -> Summary:
    form = closed_form(family)
    n, y = form.n, family._argument(None)
    entries = []
    with suppress(ParameterError):
        entries.append(("polynomial", family.hypergeometric(n)))
    if family.lattice() != y:
        entries.append(("variable", sympy.Eq(sympy.Symbol("x"), family.lattice())))
    equation = family.equation(n)
    taken = {symbol.name for symbol in equation.free_symbols}
    unknown = sympy.Function(next(name for name in "pufgvw" if name not in taken))
    entries += [
        ("equation", equation.replace(sympy.Function("p"), unknown)),
        ("monic alpha", form.alpha),
        ("monic beta", form.beta),
    ]
    needs = family._orthogonal(2 * n)
    if sympy.false in (*needs, *family._orthogonal(sympy.S.Zero)):
        return Summary(tuple(entries), ())
    entries += [
        ("weight", family.weight()),
        ("support", family.support),
        ("squared norm", family.norm_squared(n)),
    ]
    return Summary(tuple(entries), open_conditions([n >= form.start, *needs]))
