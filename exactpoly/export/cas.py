"""Exact results as input for Mathematica, Maple and Maxima.

One printer serves all three from a list of functions whose conventions are known to agree. SymPy
has none for Maxima, and its other two pass unknown functions and any symbol's name straight on.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from exactpoly.arithmetic.special_functions import FUNCTIONS, Function
from exactpoly.errors import InputError
from exactpoly.export import cas_names
from exactpoly.export.code.languages.names import Names, checked_name, comment_lines


def _templates(function: Function) -> tuple[str, ...]:
    arguments = ", ".join(f"{{{k}}}" for k in range(function.arity))
    calls = f"[{arguments}]", f"({arguments})", f"({arguments})"
    return tuple(
        form if "{" in form else form + call for form, call in zip(function.cas, calls, strict=True)
    )


#: By SymPy's name and the number of arguments: the forms in Mathematica, Maple and Maxima.
_FORMS: dict[tuple[str, int], tuple[str, ...]] = {
    **{(name, row.arity): _templates(row) for name, row in FUNCTIONS.items() if row.cas},
    ("Pi", 0): ("Pi", "Pi", "%pi"),
    ("Exp1", 0): ("E", "exp(1)", "%e"),
    ("ImaginaryUnit", 0): ("I", "I", "%i"),
    ("EulerGamma", 0): ("EulerGamma", "gamma", "%gamma"),
    ("Catalan", 0): ("Catalan", "Catalan", "((psi[1](1/4) - %pi^2)/8)"),
    ("Infinity", 0): ("Infinity", "infinity", "inf"),
    ("NegativeInfinity", 0): ("(-Infinity)", "(-infinity)", "minf"),
    ("BooleanTrue", 0): ("True", "true", "true"),
    ("Equality", 2): ("{0} == {1}", "{0} = {1}", "equal({0}, {1})"),
    ("Unequality", 2): ("{0} != {1}", "{0} <> {1}", "notequal({0}, {1})"),
    ("StrictLessThan", 2): ("{0} < {1}",) * 3,
    ("LessThan", 2): ("{0} <= {1}",) * 3,
    ("StrictGreaterThan", 2): ("{0} > {1}",) * 3,
    ("GreaterThan", 2): ("{0} >= {1}",) * 3,
}
_BRANCH = ("If[{}, {}, {}]", "piecewise({}, {}, {})", "(if {} then {} else {})")
_CALLED = re.compile(r"[A-Za-z]\w*(?=[(\[])")
_UNDEFINED = ("Indeterminate", "undefined", "und")


@dataclass(frozen=True)
class System:
    title: str
    column: int
    comment: str
    assign: str
    brackets: str
    #: A mantissa, an exponent and the digits.
    decimal: str
    is_reserved: Callable[[str], bool]


SYSTEMS = {
    # Every name of Mathematica's own starts with a capital, and an underscore makes a pattern.
    "mathematica": System(
        "Mathematica",
        0,
        "(* {} *)",
        "{} = {};",
        "{{{}}}",
        "{0}`{2}*^{1}",
        lambda name: name[0].isupper() or "_" in name,
    ),
    "maple": System(
        "Maple", 1, "# {}", "{} := {}:", "[{}]", "{0}e{1}", cas_names.MAPLE.__contains__
    ),
    "maxima": System(
        "Maxima", 2, "/* {} */", "{}: {}$", "[{}]", "{0}b{1}", cas_names.MAXIMA.__contains__
    ),
}


class _Printer(StrPrinter):
    def __init__(self, system: System, names: dict[sympy.Symbol, str]) -> None:
        super().__init__()
        self._system, self._names = system, names

    def _print(self, expr: sympy.Basic, **options: object) -> str:
        system = self._system
        if isinstance(expr, list | tuple):
            return system.brackets.format(",\n  ".join(map(self._print, expr)))
        if expr is None:
            return _UNDEFINED[system.column]
        if isinstance(expr, sympy.Symbol):
            return self._names[expr]
        if isinstance(expr, int) or expr.is_Rational:
            return str(expr)
        if expr.is_Float:
            mantissa, _, exponent = sympy.sstr(expr, full_prec=True).partition("e")
            digits = len(mantissa.replace(".", "").lstrip("-0"))
            return system.decimal.format(
                mantissa + "0" * mantissa.endswith("."), int(exponent or 0), max(digits, 1)
            )
        if expr.is_Add or expr.is_Mul:
            return super()._print(expr, **options)
        if isinstance(expr, sympy.And | sympy.Or):
            sign = (("&&", "||") if system.column == 0 else ("and", "or"))[
                isinstance(expr, sympy.Or)
            ]
            return "(" + f" {sign} ".join(map(self._print, expr.args)) + ")"
        if expr.is_Pow and expr.base.is_negative and expr.exp.is_Rational and expr.exp.q > 1:
            # Maxima would take the real root.
            turn = sympy.exp(sympy.I * sympy.pi * expr.exp, evaluate=False)
            return f"({self._print(turn)}*{self._print((-expr.base) ** expr.exp)})"
        if expr.is_Pow:
            return "^".join(self.parenthesize(part, PRECEDENCE["Pow"]) for part in expr.args)
        if isinstance(expr, sympy.Piecewise):
            (value, condition), *rest = expr.args
            return _BRANCH[system.column].format(
                *map(self._print, (condition, value, sympy.Piecewise(*rest) if rest else None))
            )
        if isinstance(expr, sympy.lowergamma):
            upper = sympy.uppergamma(*expr.args, evaluate=False)
            return f"({self._print(sympy.gamma(expr.args[0]) - upper)})"
        if (form := _FORMS.get((type(expr).__name__, len(expr.args)))) is None:
            raise InputError(f"{type(expr).__name__} cannot be written for {system.title}.")
        return form[system.column].format(*map(self._print, expr.args))


def written(system: System, name: str, values: dict[str, object], header: Sequence[str]) -> str:
    """One assignment for each value, whose key is the ending of its name."""
    checked_name(name, system.title, system.is_reserved)
    camel = system.is_reserved("a_b")
    titles = {
        key: name + (key.title().replace("_", "") if camel else f"_{key}" * bool(key))
        for key in values
    }
    if taken := [title for title in titles.values() if system.is_reserved(title)]:
        raise InputError(f"The name {taken[0]} already has a meaning in {system.title}.")
    everything = sympy.Tuple(
        *(v for v in sympy.flatten(list(values.values())) if isinstance(v, sympy.Basic))
    )
    # Substituting for a symbol would also replace a function of the same name.
    unnamed = _Printer(system, dict.fromkeys(everything.free_symbols, "0"))
    calls = everything.atoms(sympy.Function)
    functions = _CALLED.findall(" ".join(map(unnamed._print, calls)))
    names = Names([*titles.values(), *functions], system.is_reserved, mark="v" if camel else "_")
    symbols = {
        s: names.new(re.sub("^[A-Z]", lambda m: f"cap{m[0]}", s.name) if camel else s.name)
        for s in sorted(everything.free_symbols, key=sympy.default_sort_key)
    }
    renamed = ", ".join(f"{s.name} is {new}" for s, new in symbols.items() if new != s.name)
    notes = [*header, *([f"In this file, {renamed}."] if renamed else [])]
    lines = [system.comment.format(line) for words in notes for line in comment_lines(words)]
    digits = [len(sympy.sstr(f, full_prec=True)) for f in everything.atoms(sympy.Float)]
    if digits and system.title == "Maxima":
        lines.append(f"fpprec: max(fpprec, {max(digits)})$")
    printer = _Printer(system, symbols)
    statements = (system.assign.format(titles[key], printer._print(v)) for key, v in values.items())
    return "\n".join([*lines, "", *statements, ""])
