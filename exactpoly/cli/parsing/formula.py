"""Typed formulas, parsed into SymPy by a whitelist. No text is ever evaluated.

Where mathematicians would read a formula in two ways, as 1/2x, it is refused.
"""

import difflib
from collections.abc import Callable, Collection
from typing import Any

import sympy
from sympy import Expr

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.special_functions import FUNCTIONS
from exactpoly.cli.parsing.size_guards import added, check_size, evaluated, multiplied, raised
from exactpoly.cli.parsing.tokens import Token, syntax_error, tokens
from exactpoly.errors import InputError
from exactpoly.runtime import limits

_CONSTANTS = {
    **dict.fromkeys(("e", "E"), sympy.E),
    **dict.fromkeys(("pi", "Pi"), sympy.pi),
    **dict.fromkeys(("oo", "inf", "Inf", "INF", "infinity", "Infinity"), sympy.oo),
    **{"EulerGamma": sympy.EulerGamma, "Catalan": sympy.Catalan, "I": sympy.I},
}
_SHORT_NAMES = {"RisingFactorial": "rf", "FallingFactorial": "ff"}
#: By the name that is typed: SymPy's name, and the row of the table.
_TYPED = {
    _SHORT_NAMES.get(name, name.lower()): (name, row)
    for name, row in FUNCTIONS.items()
    if row.typed
}
_GROWING = {typed for typed, (_, row) in _TYPED.items() if row.typed == "growing"}


def _binomial(n: Expr, k: Expr) -> Expr:
    if n.is_Integer and n < 0:
        # SymPy's has no value unless it knows the lower number to be an integer.
        return sympy.ff(n, k) / sympy.factorial(k)
    return sympy.binomial(n, k)


_FUNCTIONS: dict[str, Callable[..., Expr]] = {
    **{typed: getattr(sympy, name) for typed, (name, _) in _TYPED.items()},
    "sqrt": sympy.sqrt,
    "log2": lambda x: sympy.log(x, 2),
    "log10": lambda x: sympy.log(x, 10),
    "binomial": _binomial,
}
_ALIASES = {"ln": "log", "arcsin": "asin", "arccos": "acos", "arctan": "atan", "ceil": "ceiling"}
_ALIASES |= {"choose": "binomial"}
_ARGUMENTS = {
    **{typed: range(row.arity, row.arity + 1) for typed, (_, row) in _TYPED.items()},
    **dict.fromkeys(("min", "max"), range(2, 100)),
    **dict.fromkeys(("log", "zeta"), range(1, 3)),
}
#: These are also the names of parameters.
_LETTERS = ("gamma", "beta", "zeta")
_GREEK = (
    *("alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "kappa", "lambda"),
    *("mu", "nu", "xi", "pi", "rho", "sigma", "tau", "phi", "chi", "psi", "omega"),
)
_RELATIONS = ("<", "<=", ">", ">=", "==", "!=")


class Parser:
    """Recursive descent. ``variable`` names the symbol that may stand before a bracket."""

    def __init__(self, text: str, *, positive: Collection[str] = (), variable: str = "x") -> None:
        self._text, self._positive = text, positive
        self._variables: tuple[str, ...] = (variable,)
        self._known = list(_FUNCTIONS)
        self._tokens, self._place = tokens(text), 0
        self._depth, self._bars = 0, 0

    def formula(self) -> Expr:
        value = self._sum()
        self._expect("")
        return value

    def arguments(self) -> tuple[list[Expr], dict[str, Expr]]:
        """Formulas between commas, in brackets or not; the last ones may be ``name=formula``."""
        listed: list[Expr] = []
        named: dict[str, Expr] = {}
        closing = ")" if self.is_bracketed() and self._accept("(") else ""
        while self._next.text != closing:
            if self._next.kind == "name" and self._tokens[self._place + 1].text == "=":
                if (name := self._take().text) in named:
                    raise self._error(f"{name} is given twice")
                self._take()
                named[name] = self._sum()
            elif named:
                raise self._error("after a named value, every value needs a name")
            else:
                listed.append(self._sum())
            if not self._accept(","):
                break
        self._expect(closing)
        self._expect("")
        return listed, named

    def number(self, text: str) -> Expr:
        return inputs.decimal(text)

    def is_bracketed(self) -> bool:
        depth = 0
        for place, token in enumerate(self._tokens):
            depth += (token.text == "(") - (token.text == ")")
            if depth <= 0:
                return place > 0 and place == len(self._tokens) - 2
        return False

    @property
    def _next(self) -> Token:
        return self._tokens[self._place]

    def _take(self) -> Token:
        token = self._next
        self._place += token.kind != "end"
        return token

    def _accept(self, *signs: str) -> str | None:
        return self._take().text if self._next.kind == "sign" and self._next.text in signs else None

    def _expect(self, sign: str) -> None:
        if self._next.text != sign:
            raise self._error(
                f"expected {sign!r}" if sign else f"{self._next.text!r} is out of place"
            )
        self._take()

    def _error(self, cause: str, token: Token | None = None) -> InputError:
        return syntax_error(self._text, (token or self._next).column, cause)

    def _sum(self) -> Expr:
        start, terms = self._next, [self._product()]
        while sign := self._accept("+", "-"):
            terms.append(self._product() if sign == "+" else -self._product())
        return self._defined(added(terms), start)

    def _product(self) -> Expr:
        factors, sign = [self._signed()], "*"
        while True:
            if self._next.kind == "sign" and self._next.text in "*/":
                sign, token = self._take().text, self._next
                factor = self._signed()
                if sign == "/" and factor == 0:
                    raise self._error("this divides by zero", token)
                factors.append(factor if sign == "*" else 1 / factor)
            elif not self._starts_a_factor():
                return multiplied(factors)
            elif sign == "/":
                raise self._error("is this above the line or below it? Add brackets or a *")
            elif self._next.kind == "number" and not self._is_a_base():
                raise self._error("an operator is missing before this number")
            else:
                factors.append(self._power())

    def _starts_a_factor(self) -> bool:
        kind, text, _ = self._next
        return kind in ("name", "number") or text in ("(", "√") or (text == "|" and not self._bars)

    def _is_a_base(self) -> bool:
        """As the 2 of (-1)^n 2^n: neither a superscript that has slipped nor part of a number."""
        before, _, after = self._tokens[self._place - 1 : self._place + 2]
        return before.kind != "number" and after.text == "^" and self._after_a_space()

    def _signed(self) -> Expr:
        side = 1
        while sign := self._accept("+", "-"):
            side *= -1 if sign == "-" else 1
        return self._power() if side > 0 else -self._power()

    def _power(self) -> Expr:
        self._depth += 1
        if self._depth > (most := limits.current().nesting):
            raise limits.passed(f"The formula is nested more than {most:g} deep", "nesting")
        start = self._next
        value = self._defined(self._atom(), start)
        if self._accept("!"):
            if self._next.text == "!":
                known = "factorial2" in self._known
                way = "as factorial2(n)" if known else "out"
                raise self._error(f"a double factorial has to be written {way}")
            value = self._apply("factorial", [value], self._next)
        if self._accept("^"):
            first, exponent = self._next, self._signed()
            bare = self._tokens[self._place - 1].text != ")" and self._next.kind == "name"
            if bare and (value.is_number or first.text == "-") and not self._after_a_space():
                raise self._error("is this in the exponent? Add brackets or a *")
            if value is sympy.E and first.text == "-" and self._halves_a_square():
                raise self._error("is this in the exponent? Add brackets")
            value = raised(value, exponent)
        self._depth -= 1
        return self._defined(value, start)

    def _halves_a_square(self) -> bool:
        """As the /2 of e^-x^2/2 may."""
        hat, _, slash, below = [*self._tokens, self._tokens[-1]][self._place - 2 : self._place + 2]
        return (hat.text, slash.text, below.kind) == ("^", "/", "number")

    def _defined(self, value: Expr, start: Token) -> Expr:
        # SymPy gives an interval for sin(oo).
        is_interval = isinstance(value, sympy.AccumBounds)
        if value is sympy.nan or is_interval or sympy.zoo in (value, *value.args):
            raise self._error("this has no value", start)
        return value

    def _after_a_space(self) -> bool:
        return self._text[self._next.column - 2].isspace()

    def _atom(self) -> Expr:
        token = self._take()
        if token.kind == "number":
            if not inputs.is_decimal(token.text):
                raise self._error("this exponent is too large", token)
            return self.number(token.text)
        if token.kind == "name":
            return self._named(token)
        if token.text == "√":
            value = self._apply("sqrt", [self._power()], token)
            if self._starts_a_factor() and self._tokens[self._place - 1].text != ")":
                raise self._error("is this under the root? Add brackets or a *")
            return value
        if token.text not in ("(", "|"):
            raise self._error("expected a number, a name or a bracket", token)
        outer, self._bars = self._bars, int(token.text == "|")
        value = self._sum()
        self._expect("|" if self._bars else ")")
        self._bars = outer
        return self._apply("abs", [value], token) if token.text == "|" else value

    def _named(self, token: Token) -> Expr:
        name = token.text
        function = _ALIASES.get(name.lower(), name.lower())
        if self._next.text == "(" and function == "piecewise":
            return self._piecewise(token)
        if self._next.text == "(" and function in _FUNCTIONS:
            return self._apply(function, self._bracketed(self._sum), token)
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        if function in _FUNCTIONS and function not in _LETTERS:
            return self._without_brackets(function, token)
        if self._next.text == "(" and name not in self._variables and not self._after_a_space():
            near = difflib.get_close_matches(function, self._known, 1) if len(name) > 2 else []
            hint = f"did you mean {near[0]}?" if near else f"for a product, write {name}*(...)"
            raise self._error(f"{name} is not a known function; {hint}", token)
        if name not in _GREEK and any(_is_glued(name, variable) for variable in self._variables):
            raise self._error(f"is {name} one name or a product? Put a * between its parts", token)
        return sympy.Symbol(name, positive=True) if name in self._positive else sympy.Symbol(name)

    def _without_brackets(self, function: str, token: Token) -> Expr:
        """sin^2(x); and ln x, where nothing follows that might belong to the argument."""
        if self._accept("^"):
            if self._next.text == "-" and f"a{function}" in _FUNCTIONS:
                raise self._error(
                    f"write a{function}(x) for the inverse, or 1/{function}(x)", token
                )
            power = self._atom() if self._next.kind == "number" or self._next.text == "(" else None
            if power is not None and power.is_Integer and power > 0 and self._next.text == "(":
                return raised(self._apply(function, self._bracketed(self._sum), token), power)
        elif self._next.kind != "sign" and self._next.text.lower() not in ("", *self._known):
            after = self._tokens[self._place + 1].text
            if after in ("", "+", "-", ")", ",", "=", *_RELATIONS):
                return self._apply(function, [self._atom()], token)
        raise self._error(f"{token.text} needs its argument in brackets", token)

    def _bracketed(self, item: Callable[[], Any]) -> list[Any]:
        outer, self._bars = self._bars, 0
        self._expect("(")
        items = [item()]
        while self._accept(","):
            items.append(item())
        self._expect(")")
        self._bars = outer
        return items

    def _apply(self, name: str, arguments: list[Expr], token: Token) -> Expr:
        if len(arguments) not in _ARGUMENTS.get(name, (1,)):
            raise self._error(f"{name} does not take {len(arguments)} arguments", token)
        if name in _GROWING:
            check_size(arguments, 0.1, f"An argument of {name}")
            # Here each unit of an argument becomes a term or a factor.
            if name in ("uppergamma", "lowergamma", "expint"):
                check_size(arguments[:1], 0.003, f"The order of {name}")
            elif name in ("rf", "ff", "binomial") and not arguments[0].is_Rational:
                check_size(arguments[1:], 0.003, f"The number of factors in {name}")
        elif name not in ("log", "log2", "log10", "sqrt", "abs", "min", "max"):
            check_size(arguments, 10, f"An argument of {name}")
        if name == "exp":
            return raised(sympy.E, arguments[0])
        if name == "sqrt":
            return raised(arguments[0], sympy.S.Half)
        value = evaluated(_FUNCTIONS[name], *arguments, name=name)
        if value is None or _is_an_unknown_limit(value):
            raise self._error(f"{name} cannot be evaluated there", token)
        return value

    def _piecewise(self, token: Token) -> Expr:
        def branch() -> tuple[Expr, sympy.Basic]:
            self._expect("(")
            value = self._sum()
            self._expect(",")
            condition = self._condition()
            self._expect(")")
            return value, condition

        # Where no condition holds, a density is zero.
        value = evaluated(sympy.Piecewise, *self._bracketed(branch), (0, True), name="piecewise")
        if value is None:
            raise self._error("these branches cannot be evaluated", token)
        return value

    def _condition(self) -> sympy.Basic:
        if self._next.text.lower() in ("true", "otherwise"):
            self._take()
            return sympy.true
        parts: list[sympy.Basic] = []
        left = self._sum()
        while not parts or self._next.text in _RELATIONS:
            token = self._take()
            if token.text not in _RELATIONS:
                raise self._error("expected a comparison", token)
            right = self._sum()
            relation = evaluated(sympy.Rel, left, right, token.text, name="a comparison")
            if relation is None:
                raise self._error("these values cannot be compared", token)
            parts.append(relation)
            left = right
        return sympy.And(*parts)


def _is_an_unknown_limit(value: Expr) -> bool:
    """As besseli(oo, 1), which SymPy keeps as a number and then fails to evaluate."""
    calls = value.atoms(sympy.Function)
    return any(call.is_number and call.has(sympy.oo, -sympy.oo) for call in calls)


def _is_glued(name: str, variable: str) -> bool:
    """Whether a name looks like a product with the variable, as ax and sinx do."""
    rest = name.replace(variable, "", 1)
    if rest == name or not rest.isalpha():
        return False
    short = len(rest) == 1 or (len(rest) == 2 and name == rest + "x")
    return short or rest in _FUNCTIONS or rest in _ALIASES or rest in _GREEK
