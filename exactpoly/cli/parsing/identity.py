"""Typed identities: formulas with polynomials of degree n, sums, derivatives and integrals."""

import dataclasses
import re
from collections.abc import Collection
from itertools import pairwise
from typing import Any

import sympy
from sympy import Expr

from exactpoly.cli.parsing.formula import Parser
from exactpoly.cli.parsing.size_guards import check_size
from exactpoly.cli.parsing.tokens import Token, syntax_error
from exactpoly.cli.sources import LAWS
from exactpoly.errors import ExactpolyError
from exactpoly.families import terminating_hyper
from exactpoly.families.family import Family
from exactpoly.orthogonal.polynomials import Polynomials, basis_of
from exactpoly.orthogonal.symbolic_degree import unevaluated

_FAMILIES = {name: cls for name, cls in LAWS.items() if issubclass(cls, Family)}
_FAMILIES["assoclaguerre"] = _FAMILIES["laguerre"]
#: The textbooks' letters, by the number of parameters between n and x.
_LETTERS = {
    "P": {0: "legendre", 2: "jacobi"},
    "C": {1: "gegenbauer"},
    "L": {0: "laguerre", 1: "laguerre"},
    "H": {0: "hermite"},
    "He": {0: "hermiteprob"},
    **{letter: {0: f"chebyshev{letter.lower()}"} for letter in "TUVW"},
}
_OF_THE_SOURCE = {"p": "monic", "h": "orthonormal"}
_RANGED = {
    "sum": sympy.Sum,
    "product": sympy.Product,
    "integral": sympy.Integral,
    "integrate": sympy.Integral,
}
_PLAIN = {
    **dict.fromkeys(("delta", "kroneckerdelta"), (sympy.KroneckerDelta, 2)),
    "mod": (sympy.Mod, 2),
    "harmonic": (sympy.harmonic, 1),
    "pochhammer": (sympy.rf, 2),
    "factorial2": (sympy.factorial2, 1),
}
#: A book's notation that would pass for a product of symbols, and what to type for it.
_BOOKISH = {
    rf"(?<![^\W\d])[xn]?(?:{'|'.join(_LETTERS)})(?:_\w+|[₀-₉]+)\s*\^?[({{]": (
        "the degree is the first argument, as in P(n, x) and L(n, a, x)"
    ),
    r"\bd\s*/\s*d[a-z]\b": "for a derivative write diff(f, x)",
}
_OTHERS = ("diff", "derivative", "subs", "hyper")
#: Of the limit on exponents, for what SymPy works out term by term.
_FRACTION = 0.02


class IdentityParser(Parser):
    """``of`` holds the polynomials that p(n, x) and h(n, x) stand for."""

    def __init__(
        self,
        text: str,
        *,
        positive: Collection[str] = (),
        index: str = "n",
        of: Polynomials | None = None,
    ) -> None:
        for pattern, advice in _BOOKISH.items():
            if match := re.search(pattern, text):
                raise syntax_error(text, match.start() + 1, advice)
        super().__init__(text, positive=positive)
        self._of, self._variables = of, ("x", index)
        self._known = [*self._known, *_FAMILIES, *_RANGED, *_PLAIN, *_OTHERS]
        pairs = pairwise([*self._tokens, self._tokens[-1]])
        groups = (self._parts(token) if after.text == "(" else [token] for token, after in pairs)
        self._tokens = [part for group in groups for part in group]

    def _parts(self, token: Token) -> list[Token]:
        """In 2xT(n, x), the name is a variable and then a polynomial's letter."""
        letter = token.text[1:]
        if token.kind != "name" or token.text[0] not in self._variables or letter not in _LETTERS:
            return [token]
        return [token._replace(text=token.text[0]), Token("name", letter, token.column + 1)]

    def identity(self) -> tuple[Expr, Expr]:
        lhs = self._sum()
        if not self._accept("=", "=="):
            self._expect("=")
        return lhs, self.formula()

    def _atom(self) -> Expr:
        token, value = self._next, super()._atom()
        square = token.text == "(" and self._text[token.column - 1] == "["
        if square and len(value.free_symbols) == 1:
            (symbol,) = value.free_symbols
            counts = symbol.name in (*self._variables[1:], "j", "k", "m")
            # The older books write [n/2] for the integer part.
            is_a_term = counts and value.is_polynomial()
            if is_a_term and (slope := value.diff(symbol)).is_Rational and slope.q > 1:
                raise self._error("is this the integer part? Write floor(...) or (...)", token)
        return value

    def _named(self, token: Token) -> Expr:
        name, key = token.text, token.text.lower().replace("_", "")
        normalization = next((w for w in ("monic", "orthonormal") if key.startswith(w)), "standard")
        family = key.removeprefix(normalization)
        if self._next.text != "(":
            return super()._named(token)
        if self._of is not None and name in _OF_THE_SOURCE:
            n, x = self._arguments(token, 2)
            return unevaluated(basis_of(self._of), n, x, _OF_THE_SOURCE[name])
        if name in _LETTERS or family in _FAMILIES:
            return self._of_a_family(token, family, normalization)
        if key in _RANGED:
            return self._ranged(token, _RANGED[key])
        if key in _PLAIN:
            return self._plain(token, *_PLAIN[key])
        if key in _OTHERS:
            return self._hyper() if key == "hyper" else self._calculus(token, key)
        return super()._named(token)

    def _arguments(self, token: Token, *counts: int) -> list[Expr]:
        arguments = self._bracketed(self._sum)
        if len(arguments) not in counts:
            wanted = " or ".join(map(str, counts))
            cause = f"{token.text} takes {wanted} arguments, not {len(arguments)}"
            if token.text == "C" and len(arguments) == 2:
                cause += "; a binomial coefficient is binomial(n, k)"
            raise self._error(cause, token)
        return arguments

    def _plain(self, token: Token, function: type[Expr], count: int) -> Expr:
        arguments = self._arguments(token, count)
        check_size(arguments, _FRACTION, f"An argument of {token.text}")
        try:
            return function(*arguments)
        except (ValueError, ZeroDivisionError):
            raise self._error(f"{token.text} has no value there", token) from None

    def _of_a_family(self, token: Token, name: str, normalization: str) -> Expr:
        if token.text in _LETTERS:
            options = _LETTERS[token.text]
        else:
            fields = dataclasses.fields(_FAMILIES[name])
            needed = sum(field.default is dataclasses.MISSING for field in fields)
            options = dict.fromkeys((needed, len(fields)), name)
        n, *parameters, x = self._arguments(token, *(count + 2 for count in options))
        try:
            family = _FAMILIES[options[len(parameters)]](*parameters)
            # Even at a numeric degree, so that an integral can tell whose weight it has.
            return unevaluated(basis_of(family), n, x, normalization)
        except ExactpolyError as error:
            raise self._error(str(error).rstrip("."), token) from None

    def _group(self) -> Any:
        """A formula, or formulas in brackets between commas."""
        depth = 0
        for token in self._tokens[self._place :] if self._next.text == "(" else ():
            depth += (token.text == "(") - (token.text == ")")
            if depth == 1 and token.text == ",":
                return self._row()
            if not depth:
                break
        return self._sum()

    def _row(self) -> list[Expr]:
        self._expect("(")
        row = []
        while self._next.text != ")":
            row.append(self._sum())
            if not self._accept(","):
                break
        self._expect(")")
        return row

    def _flat(self, token: Token) -> tuple[Expr, sympy.Symbol, list[Expr]]:
        """The arguments of f(formula, k, ...) or of f(formula, (k, ...))."""
        formula, *rest = self._bracketed(self._group)
        k, *more = (rest[0] if len(rest) == 1 and isinstance(rest[0], list) else rest) or [None]
        if not isinstance(k, sympy.Symbol) or not all(
            isinstance(a, Expr) for a in (formula, *more)
        ):
            raise self._error(
                f"{token.text} takes a formula, and then the name of its variable", token
            )
        return formula, k, more

    def _ranged(self, token: Token, kind: type[Expr]) -> Expr:
        formula, k, ends = self._flat(token)
        if len(ends) != 2 or sympy.Tuple(*ends).has(k):
            raise self._error(f"write {token.text}(formula, {k}, from, to)", token)
        numbers = [end for end in ends if end.is_number and not end.is_infinite]
        if kind is not sympy.Integral and any(end.is_integer is False for end in numbers):
            raise self._error(f"the ends of a {token.text} have to be integers", token)
        return kind(formula, (k, *ends))

    def _calculus(self, token: Token, name: str) -> Expr:
        formula, x, more = self._flat(token)
        if len(more) > 1 or (name == "subs" and not more):
            raise self._error(
                f"write {token.text}(formula, {x}, {'value' if name == 'subs' else 'order'})", token
            )
        if name == "subs":
            return sympy.Subs(formula, x, *more)
        order = more[0] if more else sympy.S.One
        check_size([order], _FRACTION, "The order of a derivative")
        if order.is_number and not (order.is_Integer and order >= 0):
            raise self._error(f"{order} is no order of a derivative", token)
        return sympy.Derivative(formula, (x, order))

    def _hyper(self) -> Expr:
        self._expect("(")
        rows = []
        for _ in range(2):
            rows.append(self._row())
            self._expect(",")
        z = self._sum()
        self._expect(")")
        return terminating_hyper.hyper(rows[0], rows[1], z)
