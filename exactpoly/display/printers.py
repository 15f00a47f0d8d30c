"""Text and LaTeX for polynomials: falling powers, each coefficient in front of its power."""

import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import TypeVar, cast

import sympy
from sympy import Expr, Mul
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from exactpoly.arithmetic.balls import LOCK
from exactpoly.arithmetic.symbolic.to_expr import has_minus, product

F = TypeVar("F", bound=Callable[..., object])

_LOCK = threading.Lock()
#: Python's setting as it was, once for each block that has lifted it.
_lifted: list[int] = []


@contextmanager
def long_integers() -> Iterator[None]:
    """Lift Python's refusal to print integers of more than 4,300 digits.

    The setting is the whole process's, so the last thread to leave puts it back. No lock is held
    meanwhile: a thread that waits for FLINT here would block one that has FLINT and wants to print.
    """
    with _LOCK:
        _lifted.append(sys.get_int_max_str_digits())
        sys.set_int_max_str_digits(0)
    try:
        yield
    finally:
        with _LOCK:
            sys.set_int_max_str_digits(_lifted.pop())


def with_lock(function: F) -> F:
    """For a function that may have SymPy evaluate a constant, or put a long one in a message."""

    @wraps(function)
    def guarded(*arguments: object, **options: object) -> object:
        with LOCK, long_integers():
            return function(*arguments, **options)

    return cast(F, guarded)


@with_lock
def text(expr: object, variable: Expr | None = None) -> str:
    return _Text(variable, {"full_prec": True}).doprint(expr)


@with_lock
def latex(expr: object, variable: Expr | None = None) -> str:
    return _Latex(variable, {"full_prec": True}).doprint(expr)


def shortest(value: object) -> object:
    """A float as the SymPy number that prints with the same digits. All else stays as it is."""
    return sympy.Float(repr(float(value)), "") if isinstance(value, float) else value


def degree(expr: Expr, variable: Expr | None) -> int:
    """The degree as it is written, with nothing multiplied out. For a tuple of variables it is a
    rank: by total degree, and within that y^2 above x y above x^2."""
    if expr.is_Add or expr.is_Mul:
        degrees = [degree(argument, variable) for argument in expr.args]
        return max(degrees) if expr.is_Add else sum(degrees)
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        return int(expr.exp) * degree(expr.base, variable)
    if isinstance(variable, sympy.Tuple) and expr in variable:
        return 10 ** (4 * len(variable)) - 10 ** (4 * (len(variable) - 1 - variable.index(expr)))
    return int(expr == variable)


class _ByPowers(sympy.printing.printer.Printer):
    _times: str
    _brackets: str

    def __init__(self, variable: Expr | None, settings: dict[str, object]) -> None:
        super().__init__(settings)
        self._variable, self._taken = variable, set[str]()

    def doprint(self, expr: object) -> str:
        if isinstance(expr, sympy.Basic):
            self._taken = {s.name for s in expr.atoms(sympy.Symbol) if not s.is_Dummy}
        return super().doprint(expr)

    def _print_Dummy(self, expr: sympy.Dummy) -> str:
        """The variable of a sum, under its own name unless another symbol has that."""
        return self._print(sympy.Symbol(expr.name + "0" * (expr.name in self._taken)))

    def _degree(self, expr: Expr) -> int:
        return degree(expr, self._variable)

    def _bracketed(self, expr: Expr) -> str:
        return self._brackets.format(self._print(expr)) if expr.is_Add else self._print(expr)

    def _print_Add(self, expr: Expr, order: str | None = None) -> str:
        terms = self._as_ordered_terms(expr, order=order)
        if self._degree(expr):
            terms.sort(key=self._degree, reverse=True)
        elif has_minus(terms[0]):  # b - a reads better than -a + b.
            terms.sort(key=has_minus)
        parts = []
        for term in terms:
            negative = has_minus(term)
            parts += [
                "-" if negative else "+",
                self._bracketed(_negated(term) if negative else term),
            ]
        return ("-" if parts[0] == "-" else "") + " ".join(parts[1:])

    def _print_Mul(self, expr: Expr) -> str:
        powers = [f for f in expr.args if self._degree(f)]
        if not powers:
            return super()._print_Mul(expr)
        if has_minus(expr):
            return "-" + self._bracketed(_negated(expr))
        front = product(*(f for f in expr.args if f not in powers))
        return self._times.join(map(self._bracketed, powers if front == 1 else [front, *powers]))


def _negated(term: Expr) -> Expr:
    number, *rest = Mul.make_args(term)
    if not number.is_Number:
        return -term
    return Mul(*([] if number == -1 and rest else [-number]), *rest, evaluate=False)


class _Text(_ByPowers, StrPrinter):
    _times, _brackets = "*", "({})"


class _Latex(_ByPowers, LatexPrinter):
    _times, _brackets = " ", r"\left({}\right)"

    def _print_RisingFactorial(self, expr: Expr, exp: str | None = None) -> str:
        """Pochhammer's symbol, as the DLMF has it. SymPy's own reads as a power."""
        base, count = map(self._print, expr.args)
        return rf"\left({base}\right)_{{{count}}}" + ("" if exp is None else f"^{{{exp}}}")

    def _print(self, expr: object, **more: object) -> str:
        if isinstance(expr, sympy.NumberSymbol) and expr in _APART:
            name, apart = _APART[expr]
            if name in self._taken:
                return apart
        return super()._print(expr, **more)

    def _print_ExpBase(self, expr: Expr, exp: str | None = None) -> str:
        plain = super()._print_ExpBase(expr, exp)
        return plain.replace("e^", rf"{self._print(sympy.E)}^", 1)

    def _print_log(self, expr: Expr, exp: str | None = None) -> str:
        """With a power before the bracket: after it, it would read as the argument's."""
        plain = super()._print_log(expr)
        return plain if exp is None else plain.replace(r"\log", rf"\log^{{{exp}}}", 1)

    def _print_Symbol(self, expr: sympy.Symbol, style: str = "plain") -> str:
        name = expr.name
        if all(character.isalnum() or character == "_" for character in name):
            # In italics, a word such as scale would read as a product of its letters.
            return re.sub(r"^[A-Za-z]{2,}", r"\\mathrm{\g<0>}", super()._print_Symbol(expr, style))
        # Whoever names a symbol in Python may write it in LaTeX; a name must not end the formula.
        if name.count("{") == name.count("}") and not set(name) & set("$%#&\n\r"):
            return super()._print_Symbol(expr, style)
        return latex_text(name)


def latex_text(words: str) -> str:
    return r"\text{" + "".join(_ESCAPES.get(c, c if c.isprintable() else " ") for c in words) + "}"


#: How a constant is set beside a parameter that has its letter.
_APART = {
    sympy.EulerGamma: ("gamma", r"\gamma_{\mathrm{E}}"),
    sympy.E: ("e", r"\mathrm{e}"),
    sympy.pi: ("pi", r"\boldsymbol{\pi}"),
}
_ESCAPES = {
    **{character: "\\" + character for character in "$%#&_{}"},
    **{"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}"},
    # LaTeX's default font has other signs in these places: <5 would print as ¡5.
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
}
