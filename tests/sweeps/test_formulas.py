"""A well-formed formula has the value that mpmath gives; no text crashes or hangs the parser."""

import operator
import time
from typing import NamedTuple

import mpmath
import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st
from sweeping import outcome, sweep

import exactpoly as ep
from exactpoly.cli.options import Source
from exactpoly.cli.parsing.formula import Parser
from exactpoly.cli.sources import measure_of

#: Processor time for one short formula.
SECONDS = 10
RANDOM = st.randoms(use_true_random=True)
mp = mpmath.mp.clone()
mp.dps = 60

POINT = {"x": "0.37", "a": "1.9", "theta": "0.61", "lambda": "2.3", "b_1": "0.13"}
SPELLINGS = {"θ": "theta", "λ": "lambda", "b_1": "b_1", "𝑥": "x"}
LEAVES = {
    **{name: mp.mpf(value) for name, value in POINT.items()},
    **{text: mp.mpf(POINT[name]) for text, name in SPELLINGS.items()},
    **{text: mp.mpf(text) for text in ("1", "2", "3", "7", "12", "0.5", ".25", "1.75", "25e-2")},
    **{"pi": +mp.pi, "π": +mp.pi, "e": +mp.e, "EulerGamma": +mp.euler, "Catalan": +mp.catalan},
}
SAME_NAME = "exp log sqrt sin cos tan cot sec csc asin acos atan sinh cosh tanh coth sech csch"
SAME_NAME += " asinh acosh atanh sinc erf erfc sign floor gamma factorial zeta ln log10 ceil"
UNARY = {name: getattr(mp, name) for name in SAME_NAME.split()} | {
    "abs": abs,
    "Γ": mp.gamma,
    "arctan": mp.atan,
    "log2": lambda x: mp.log(x, 2),
    "Heaviside": lambda x: (1 + mp.sign(x)) / 2,
}
BINARY = {name: getattr(mp, name) for name in "beta binomial rf ff besseli besselj besselk".split()}  # noqa: SIM905
BINARY |= {"min": min, "Max": max, "log": mp.log, "uppergamma": mp.gammainc}
BINARY |= {"lowergamma": lambda a, x: mp.gammainc(a, 0, x)}
SUM, PRODUCT, SIGNED, POWER, ATOM = range(5)


class Term(NamedTuple):
    text: str
    value: mpmath.mpf
    precedence: int

    def at_least(self, precedence):
        return self.text if self.precedence >= precedence else f"({self.text})"


def combined(draw, u, v):
    """A formula of one or both, with no more brackets than the usual precedence needs."""
    gap = draw.choice(["", " "])
    match draw.randrange(14):
        case 0 | 1:
            sign, apply = draw.choice([("+", operator.add), *((s, operator.sub) for s in "-−")])
            return Term(gap.join([u.text, sign, v.at_least(PRODUCT)]), apply(u.value, v.value), SUM)
        case 2 | 3:
            sign = draw.choice("**×//÷")
            value = u.value * v.value if sign in "*×" else u.value / v.value
            return Term(gap.join([u.at_least(PRODUCT), sign, v.at_least(SIGNED)]), value, PRODUCT)
        case 4:
            return Term(f"({u.text}){gap}({v.text})", u.value * v.value, PRODUCT)
        case 5:
            return Term(
                f"3 {u.at_least(ATOM) if u.text[0].isalpha() else f'[{u.text}]'}",
                3 * u.value,
                PRODUCT,
            )
        case 6:
            return Term("-" + u.at_least(SIGNED), -u.value, SIGNED)
        case 7:
            text = f"{u.at_least(ATOM)}{draw.choice(['^', '**'])}{v.at_least(SIGNED)}"
            return Term(text, u.value**v.value, POWER)
        case 8:
            raised, power = draw.choice([("²", 2), ("³", 3), ("⁻¹", -1), ("ˣ", LEAVES["x"])])
            return Term(u.at_least(ATOM) + raised, u.value**power, POWER)
        case 9:
            return draw.choice(
                [
                    lambda: Term(f"|{u.text}|", abs(u.value), ATOM),
                    lambda: Term(f"√({u.text})", mp.sqrt(u.value), POWER),
                    lambda: Term(u.at_least(ATOM) + "!", mp.factorial(u.value), POWER),
                    lambda: Term(f"sin^2({u.text})", mp.sin(u.value) ** 2, POWER),
                ]
            )()
        case 10:
            name = draw.choice(list(BINARY))
            if "ergamma" in name and min(u.value, v.value) < 0:
                return u  # There mpmath may recurse without end.
            return Term(f"{name}({u.text},{gap}{v.text})", BINARY[name](u.value, v.value), ATOM)
        case 11:
            text = f"piecewise(({u.text}, 0 < {v.text} <= 1.3), (2, {v.text} > 2.1))"
            value = u.value if 0 < v.value <= 1.3 else mp.mpf(2 * (v.value > 2.1))
            return Term(text, value, ATOM)
    name = draw.choice(list(UNARY))
    return Term(f"{name}({u.text})", UNARY[name](u.value), ATOM)


def grown(draw, depth):
    """Its parts are real and of moderate size, and none is a rounded integer."""
    if depth == 0 or draw.random() < 0.1:
        return Term(text := draw.choice(list(LEAVES)), LEAVES[text], ATOM)
    u = grown(draw, depth - 1)
    try:
        term = combined(draw, u, grown(draw, depth - 1))
    except (ValueError, ZeroDivisionError):  # A pole.
        return u
    if not isinstance(term.value, mp.mpf) or not 1e-3 < abs(term.value) < 30:
        return u
    return u if 0 < abs(term.value - mp.nint(term.value)) < 1e-40 else term


def timed(task, limit=1):
    start = time.process_time()
    with ep.limits(seconds=limit):
        result = outcome(task)
    assert time.process_time() - start < SECONDS
    return result


@pytest.mark.slow
@sweep(quick=100)
@given(RANDOM)
def test_the_value_of_a_formula(draw):
    text, expected, _ = grown(draw, draw.randint(1, 4))
    result = timed(lambda: Parser(text).formula(), SECONDS)
    if result.error:
        # SymPy writes an incomplete gamma function as a difference of large terms.
        is_large = isinstance(result.error, ep.LimitError) and "ergamma" in text
        assert is_large or "Add brackets" in str(result.error), text
        return
    point = {sympy.Symbol(name): sympy.Rational(value) for name, value in POINT.items()}
    real, imaginary = result.value.subs(point).evalf(40).as_real_imag()
    assert abs(mp.mpc(str(real), str(imaginary)) - expected) < 1e-25, text


WORDS = [
    *"xxak0019+-*/^!(())|,<>=&²√π½ⁿ⁻₁[]{}. _;'\\\0٣é",
    *("oo", "-oo", "I", "e", ".5", "99", "9999", "1e400", "1e-400", "**", "<=", "==", "≠", "True"),
    *(f"{name}(" for name in [*UNARY, *BINARY]),
    *("piecewise((", "ln ", "zeta(", "sin^", "1/3", "-1", "^99", "^-", "a=", ")", ")", ")"),
]
EXTREMES = [
    *(
        "0",
        "1",
        "-1",
        "-2",
        "2",
        "1/2",
        "-1/2",
        "-3/2",
        "oo",
        "-oo",
        "I",
        "1+I",
        "x",
        "-x",
        "a",
        "pi",
    ),
    *(
        "299",
        "9999",
        "-9999",
        "9999/2",
        "1e-400",
        "1e400",
        "99999",
        "1/99999",
        "10^5 x",
        "e",
        "0.1234567",
    ),
]


def extreme(draw, depth):
    """Well-formed, with poles, infinities and large numbers."""
    if depth == 0:
        return draw.choice(EXTREMES)
    u, v = (extreme(draw, draw.randrange(depth)) for _ in range(2))
    return draw.choice(
        [
            *(f"{name}({u})" for name in draw.sample(list(UNARY), 4)),
            *(f"{name}({u}, {v})" for name in draw.sample([*BINARY, "zeta"], 4)),
            f"({u}){draw.choice('+-*/')}({v})",
            f"({u})^({v})",
            f"piecewise(({u}, {v} {draw.choice(['<', '>=', '==', '≠'])} {draw.choice(EXTREMES)}))",
        ]
    )


def survives(text):
    result = timed(lambda: Parser(text, positive=["a"]).formula())
    assert result.error or isinstance(result.value, sympy.Expr), text
    if "piecewise" not in text:  # A branch may have no value, outside the range in use.
        assert result.error or not result.value.has(sympy.nan, sympy.zoo, sympy.AccumBounds), text


@pytest.mark.slow
@sweep(quick=100)
@given(RANDOM)
def test_extreme_arguments(draw):
    survives(extreme(draw, draw.randint(1, 3)))


def mutated(draw, text):
    for _ in range(draw.randint(1, 3)):
        start = draw.randint(0, len(text))
        new = draw.choice(["", draw.choice(WORDS), draw.choice(WORDS)])
        text = text[:start] + new + text[start + draw.randrange(3) :]
    return text


@sweep(quick=100)
@given(RANDOM)
def test_mutated_formulas(draw):
    survives(mutated(draw, grown(draw, draw.randint(1, 3)).text))


@sweep(quick=100)
@given(st.text() | st.lists(st.sampled_from(WORDS), max_size=12).map("".join))
def test_arbitrary_text(text):
    survives(text)


SOURCES = [
    {"name": "gamma(a, scale=2)"},
    {"name": "binomial(10, 1/3)", "positive": "a,b"},
    {"name": "jacobi(1/2, b)"},
    {"density": "x^a e^(-x)", "support": "0,oo", "positive": "a"},
    {"density": "1 - |t|", "support": "[-1, 1]", "variable": "t"},
    {"pmf": "a^k/k!", "support": "[0,6)"},
    {"mgf": "1/(1 - t)^2"},
    {"moments": "1, 0, 1/2, 0.333333333333333, 3"},
    {"central": "m, 2, 0, 12"},
]


@sweep(quick=40)
@given(RANDOM)
def test_mutated_sources(draw):
    options = dict(draw.choice(SOURCES))
    key = draw.choice(list(options))
    if draw.random() < 0.5:
        options[key] = mutated(draw, options[key])
    else:
        digits = [i for i, sign in enumerate(options[key]) if sign.isdigit()] or [0]
        place = draw.choice(digits)
        options[key] = (
            f"{options[key][:place]}{extreme(draw, draw.randrange(2))}{options[key][place + 1 :]}"
        )
    assume(options.get("name") != "-")  # Standard input.
    result = timed(lambda: measure_of(Source(**options), print))
    assert (result.error is None) != (result.value is None), options
