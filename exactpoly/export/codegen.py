"""Source text for other languages and other algebra systems."""

import difflib

import sympy

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.balls import LOCK
from exactpoly.arithmetic.rounding import assessed
from exactpoly.display import printers
from exactpoly.display.printable import Printable
from exactpoly.errors import InputError
from exactpoly.export import cas, exact_values
from exactpoly.export.code import programs
from exactpoly.export.code.gamma_function import special_functions
from exactpoly.export.code.ir import Program
from exactpoly.export.code.joint import of_joint
from exactpoly.export.code.languages import compiled, scripted
from exactpoly.export.code.languages.base import Language
from exactpoly.export.code.languages.names import checked_name
from exactpoly.export.code.pearson import of_fit
from exactpoly.export.code.precision import PRECISIONS
from exactpoly.export.code.recurrence.steps import Target
from exactpoly.measures.measure import JointMeasure, Measure
from exactpoly.orthogonal.core.basis import checked_normalization
from exactpoly.orthogonal.expansions.series import Series, expansion_of
from exactpoly.orthogonal.joint.polynomials import JointPolynomials, engine_of, kind_of
from exactpoly.orthogonal.polynomials import Polynomials, basis_of, polynomials
from exactpoly.orthogonal.results import QuadratureRule
from exactpoly.pearson.fitted_law import Fit
from exactpoly.runtime.errstate import default_errstate
from exactpoly.runtime.wording import brief

LANGUAGES: dict[str, type[Language]] = {
    "c": compiled.C,
    "c++": compiled.Cpp,
    "fortran": compiled.Fortran,
    "rust": compiled.Rust,
    "javascript": scripted.JavaScript,
    "python": scripted.Python,
    "r": scripted.R,
    "matlab": scripted.Matlab,
}
_OTHER_NAMES = {
    "c99": "c",
    "cpp": "c++",
    "cxx": "c++",
    "f90": "fortran",
    "fortran2008": "fortran",
    "js": "javascript",
    "numpy": "python",
    "octave": "matlab",
    "wolfram": "mathematica",
}


@default_errstate
def codegen(
    P: object,
    degree: int | sympy.Symbol | str | None = None,
    language: str | None = None,
    name: str = "p",
    normalization: str = "standard",
    *,
    precision: str = "double",
    method: str = "cholesky",
) -> str:
    """Generate one self-contained source file. The same call gives the same bytes.

    Parameters
    ----------
    P : Polynomials, Measure or a result
        Polynomials or a measure. With no degree, it may also be a quadrature rule, a series, a
        Pearson fit or a short formula, and for an algebra system any exact result.
    degree : int or sympy.Symbol, optional
        The highest degree. A SymPy symbol makes it an argument of the generated functions.
    language : str, optional
        ``"c"``, ``"c++"``, ``"fortran"``, ``"rust"``, ``"javascript"``, ``"python"``, ``"r"`` or
        ``"matlab"``; for exact results, ``"mathematica"``, ``"maple"``, ``"maxima"`` or ``"json"``.
    name : str, default "p"
        That of the main function, and the start of every other name.
    normalization : {"standard", "monic", "orthonormal"}, default "standard"
        The standard one is the DLMF's for a family, and otherwise monic.
    precision : {"single", "double", "quadruple"}, default "double"
        ``"single"``, ``"double"`` or ``"quadruple"``, as far as the language has them.
    method : {"cholesky", "symmetric"}, default "cholesky"
        For orthonormal polynomials in several variables, ``"cholesky"`` or ``"symmetric"``.

    Returns
    -------
    str
        The source text.

    Raises
    ------
    InputError
        If the language cannot hold what is asked, or the name is not free in it.
    PrecisionError
        If the code would not be accurate at that precision.

    See Also
    --------
    latex, Polynomials.lambdify

    Examples
    --------
    >>> import sympy
    >>> import exactpoly as ep
    >>> source = ep.codegen(ep.Laguerre(sympy.Symbol("a")), 10, "c", name="laguerre")
    >>> next(line for line in source.splitlines() if line.startswith("void"))
    'void laguerre(double x, double a, double out[])'
    """
    if isinstance(degree, str) and language is None:
        degree, language = None, degree
    key, normalization = _language(language), checked_normalization(normalization)
    precision = inputs.choice(
        "quadruple" if precision == "quad" else precision, "the precision", tuple(PRECISIONS)
    )
    n = None if degree is None or isinstance(degree, sympy.Symbol) else inputs.degree(degree)
    with LOCK, printers.long_integers(), assessed(PRECISIONS[precision].digits):
        subject = _subject(P, degree, normalization)
        if isinstance(subject, JointPolynomials) and n is None:
            raise InputError("In several variables the degree has to be a number.")
        if method != "cholesky" and not isinstance(subject, JointPolynomials):
            raise InputError("Only polynomials in several variables take a method here.")
        what, source = _described(subject, n, normalization)
        options = {"name": name, "normalization": normalization}
        options |= {"precision": precision, "method": method}
        defaults = ("standard", "double", "cholesky")
        shown = [f"{k}={v!r}" for k, v in options.items() if v not in defaults or k == "name"]
        call = ", ".join([source, *([] if degree is None else [str(degree)]), repr(key), *shown])
        header = ["Generated by exactpoly.", what, f"Made by exactpoly.codegen({call})."]
        if key in LANGUAGES:
            writer = LANGUAGES[key](name, PRECISIONS[precision])
            special = special_functions(writer.builtins, writer.precision)
            target = Target(writer.precision, writer.vectorized, special)
            if isinstance(subject, JointPolynomials):
                return writer.text(
                    of_joint(engine_of(subject), n or 0, kind_of(normalization, method), target),
                    header,
                )
            return writer.text(_program(subject, n, normalization, target), header)
        if precision != "double":
            raise InputError(
                "An export to an algebra system or to JSON is exact, so it takes no precision."
            )
        if isinstance(subject, Polynomials):
            values = exact_values.of_polynomials(subject, degree if n is None else n, normalization)
            if n is None:
                header[1] = what = (
                    f"The monic recurrence of {subject.measure}, in the degree {degree}."
                )
        elif isinstance(subject, JointPolynomials):
            values = exact_values.exact_values(
                subject.table(n or 0, normalization=normalization, method=method)
            )
        else:
            values = exact_values.exact_values(subject)
        if key in cas.SYSTEMS:
            return cas.written(cas.SYSTEMS[key], name, values, header)
        fields = {"name": checked_name(name, "JSON", lambda _: False), "about": what}
        texts = {k or "value": exact_values.as_texts(v) for k, v in values.items()}
        return exact_values.as_json("export", source, fields | {"values": texts}) + "\n"


def _language(language: object) -> str:
    known = [*LANGUAGES, *cas.SYSTEMS, "json"]
    key = language.lower().replace(" ", "") if isinstance(language, str) else ""
    if (key := _OTHER_NAMES.get(key, key)) not in known:
        near = difflib.get_close_matches(key, known, 1)
        hint = f"Did you mean {near[0]}?" if near else f"The languages are {', '.join(known)}."
        raise InputError(f"{brief(language)} is no known language. {hint}")
    return key


def _subject(given: object, degree: object, normalization: str) -> object:
    is_a_result = isinstance(given, Printable | list | tuple) and not isinstance(
        given, Polynomials | JointPolynomials | Fit
    )
    if degree is not None and not is_a_result:
        return given if isinstance(given, Polynomials | JointPolynomials) else polynomials(given)
    if isinstance(
        given, Polynomials | JointPolynomials | Measure | JointMeasure
    ) and not isinstance(given, Fit):
        raise InputError("Polynomials need a degree: a number, or a symbol to make it an argument.")
    if degree is not None or normalization != "standard":
        raise InputError("Only polynomials take a degree and a normalization here.")
    return given.as_expr() if isinstance(given, sympy.Poly) else given


def _described(subject: object, n: int | None, normalization: str) -> tuple[str, str]:
    """A sentence for the header, and the subject as it stands in the call."""
    if isinstance(subject, Polynomials | JointPolynomials):
        own = isinstance(subject, Polynomials) and not basis_of(subject).is_monic(normalization)
        word = normalization if own or normalization == "orthonormal" else "monic"
        degrees = "any degree n" if n is None else f"degrees 0 to {n}"
        return f"The {word} polynomials of {subject.measure}, of {degrees}.", repr(subject)
    if isinstance(subject, Series):
        expansion = expansion_of(subject)
        basis, n = expansion.basis, expansion.n
        word = "monic" if basis.is_monic(subject.normalization) else subject.normalization
        return f"A series of degree {n} in the {word} polynomials of {basis.measure}.", "series"
    if isinstance(subject, QuadratureRule):
        return f"{subject._about}.", "rule"
    if isinstance(subject, Fit):
        return f"{subject}, with the ratio {printers.text(subject.ratio)}.", "fit"
    if isinstance(subject, sympy.Expr):
        text = printers.text(subject)
        return "A formula.", text if len(text) < 400 else "formula"
    return f"A {getattr(subject, 'status', '')} {type(subject).__name__}.".replace(
        "  ", " "
    ), "result"


def _program(subject: object, n: int | None, normalization: str, target: Target) -> Program:
    match subject:
        case Polynomials():
            return programs.of_polynomials(basis_of(subject), n, normalization, target)
        case Series():
            return programs.of_series(subject, target)
        case QuadratureRule():
            return programs.of_rule(subject, target)
        case Fit():
            return of_fit(subject, target)
        case Printable() | list() | tuple():
            raise InputError(
                f"A {type(subject).__name__} can go to an algebra system or to JSON, but not into "
                "code."
            )
    return programs.of_formula(inputs.exact(subject, "the object to export"), target)
