"""A family's formulas on one page."""

from contextlib import suppress
from dataclasses import dataclass

import sympy

from exactpoly.arithmetic.symbolic import Condition
from exactpoly.display import printers
from exactpoly.display.printable import Printable, aligned, lines
from exactpoly.errors import ParameterError
from exactpoly.families.functional import FamilyFunctional
from exactpoly.families.recognition.closed_form import formulas_of
from exactpoly.measures.conditions import open_conditions


@dataclass(frozen=True, repr=False)
class Summary(Printable):
    entries: tuple[tuple[str, sympy.Basic], ...]
    conditions: tuple[Condition, ...]

    def __repr__(self) -> str:
        return lines([f"{name}: {_text(value)}" for name, value in self.entries], self.conditions)

    def _as_latex(self) -> str:
        rows = [rf"\text{{{name}:}}\quad & {printers.latex(value)}" for name, value in self.entries]
        return aligned(rows, self.conditions)


def _text(value: sympy.Basic) -> str:
    if isinstance(value, sympy.Eq):
        return " = ".join(map(printers.text, value.args))
    if isinstance(value, sympy.Intersection):
        (value,) = value.atoms(sympy.Interval)
        return f"the integers from {value.inf} to {value.sup}"
    if isinstance(value, sympy.Set):
        return f"{'' if value.is_Interval else 'the integers '}from {value.inf} to {value.sup}"
    return printers.text(value)


def summary(family: FamilyFunctional, y: sympy.Symbol) -> Summary:
    form = formulas_of(family)
    n, entries = form.n, []
    with suppress(ParameterError):
        entries.append(("polynomial", family.hypergeometric(n, y)))
    if not family.has_linear_lattice():
        entries.append(("variable", sympy.Eq(sympy.Symbol("x"), family.weight.lattice(y))))
    taken = {symbol.name for symbol in (n, y, *family.symbols(0))}
    unknown = sympy.Function(next(name for name in "pufgvw" if name not in taken))
    entries.append(("equation", family.equation(n, y, unknown)))
    entries += [("monic alpha", form.alpha), ("monic beta", form.beta)]
    needs = family.weight.conditions(2 * n)
    if sympy.false in needs or not family.is_positive(0):
        return Summary(tuple(entries), ())
    entries += [("weight", family.weight_at(y)), ("support", family.support())]
    entries.append(("squared norm", family.norm(n)))
    return Summary(tuple(entries), open_conditions([n >= form.start, *needs]))
