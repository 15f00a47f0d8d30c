"""The ``codegen`` command."""

import os
from dataclasses import replace
from typing import Any, NamedTuple

import sympy

from exactpoly.cli.joint_sources import Joint
from exactpoly.cli.messages import noting
from exactpoly.cli.options import Source
from exactpoly.cli.parsing.formula import Parser
from exactpoly.cli.sources import positive_names
from exactpoly.cli.subcommands.pearson import basic_fit
from exactpoly.cli.subcommands.polynomials import opened
from exactpoly.errors import InputError
from exactpoly.export.code.precision import PRECISIONS
from exactpoly.export.codegen import codegen
from exactpoly.measures.measure import held

_DEGREE = 4
#: .m is left out: it may be MATLAB's or Mathematica's.
_ENDINGS = {
    **dict.fromkeys((".cpp", ".hpp", ".cc", ".cxx"), "c++"),
    **dict.fromkeys((".f90", ".f95", ".f03", ".f08"), "fortran"),
    **dict.fromkeys((".js", ".mjs"), "javascript"),
    **{".rs": "rust", ".py": "python", ".r": "r", ".json": "json"},
    **{".wl": "mathematica", ".mpl": "maple", ".mac": "maxima"},
}


class Subject(NamedTuple):
    degree: str | None
    gauss: int | None
    expand: str | None
    pearson: bool
    formula: str | None


def language_of(file: str | None) -> str:
    """The language that a file's name calls for; C if it calls for none."""
    ending = os.path.splitext(file or "")[1].lower()
    if ending == ".m":
        raise InputError(f"{file} may be for matlab or for mathematica. Choose with --language.")
    return _ENDINGS.get(ending, "c")


def generated(
    source: Source, subject: Subject, language: str, name: str, normalization: str, precision: str
) -> str:
    chosen = [
        key for key, value in subject._asdict().items() if value is not None and value is not False
    ]
    if len(chosen) > 1 and chosen != ["degree", "expand"]:
        raise InputError(f"--{chosen[0]} does not go with --{chosen[-1]}.")

    def of(result: Any, degree: Any = None, normalization: str = normalization) -> str:
        return codegen(result, degree, language, name, normalization, precision=precision)

    if subject.formula is not None:
        if replace(source, positive=None) != Source():
            raise InputError("--formula takes no source.")
        return of(Parser(subject.formula, positive=positive_names(source)).formula())
    if subject.pearson:
        with noting() as note:
            return of(basic_fit(source, note))
    digits = source.digits or PRECISIONS[precision].digits + 4
    with opened(source, Joint() if chosen in ([], ["degree"]) else None) as polynomials:
        digits = min(digits, held(polynomials.measure).most_digits() or digits)
        if subject.gauss is not None:
            return of(polynomials.gauss(subject.gauss, digits))
        degree = _degree(subject.degree)
        if subject.expand is None:
            return of(polynomials, degree)
        f = Parser(subject.expand, positive=positive_names(source)).formula()
        x = _variable(f, source)
        return of(polynomials.expand(f, degree, x=x, normalization=normalization), None, "standard")


def _variable(f: sympy.Expr, source: Source) -> sympy.Symbol:
    """That of --expand: x, or else the source's own."""
    named = {s.name: s for s in f.free_symbols}
    own = source.variable or ("x" if source.pmf is None else "k")
    if named and not named.keys() & {"x", own}:
        raise InputError(f"--expand takes a function of x, and {f} has no x in it.")
    return named.get("x", named.get(own, sympy.Symbol("x")))


def _degree(text: str | None) -> Any:
    degree = sympy.Integer(_DEGREE) if text is None else Parser(text).formula()
    if not (degree.is_Integer or degree.is_Symbol):
        raise InputError(f"--degree takes an integer or a name, not {text!r}.")
    return degree
