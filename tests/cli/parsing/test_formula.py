import random

import pytest
import sympy
from sympy import Rational as R
from sympy import exp, factorial, log, pi, sqrt

import exactpoly as ep
from exactpoly.cli.parsing.formula import Parser
from exactpoly.cli.parsing.identity import IdentityParser
from exactpoly.display import printers

x, a, b, n = sympy.symbols("x a b n")


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("x^2 + x**3", x**2 + x**3),
        ("-x^2", -(x**2)),
        ("2^3^2", 512),
        ("2x(1-x)", 2 * x * (1 - x)),
        ("(a+1)(b+1)", (a + 1) * (b + 1)),
        ("x^2(1-x)", x**2 * (1 - x)),
        ("e^(-x) ln(x)", exp(-x) * log(x)),
        ("e^-x^2", exp(-(x**2))),
        ("e^{-|x|}/2", exp(-abs(x)) / 2),
        ("||x|-1|", abs(abs(x) - 1)),
        ("a^n/n!", a**n / factorial(n)),
        ("1e-3 + 1/3 + 0.1", R(1, 1000) + R(1, 3) + R(1, 10)),
        ("−x² × √(2π)", -(x**2) * sqrt(2 * pi)),
        ("x⁻¹", 1 / x),
        ("λ + lambda", 2 * sympy.Symbol("lambda")),
        (
            "gamma*gamma(beta) + N + S",
            sympy.Symbol("gamma") * sympy.gamma(sympy.Symbol("beta")) + sum(sympy.symbols("N S")),
        ),
        ("-∞", -sympy.oo),
        ("299^(-oo)", 0),
        ("½xⁿe⁻ˣ", x**n * exp(-x) / 2),
        ("𝑥² — ａ", x**2 - a),
        ("ϵ + ε", 2 * sympy.Symbol("epsilon")),
        ("ln x + sin²(x) + log10(a)", log(x) + sympy.sin(x) ** 2 + log(a, 10)),
        ("2·10^3", 2000),
        ("(-1)^n 2^(2n) n 3^n", (-1) ** n * 2 ** (2 * n) * n * 3**n),
        (
            "Piecewise((x, 0<x<1), (a, x>=1))",
            sympy.Piecewise((x, (x > 0) & (x < 1)), (a, x >= 1), (0, True)),
        ),
    ],
)
def test_what_a_mathematician_means(text, meaning):
    assert Parser(text).formula() == meaning


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("1/2x", 4),
        ("e^-2x", 5),
        ("e^-x^2/2", 7),
        ("exp(-ax)", 6),
        ("sinx", 1),
        ("sin 2x", 1),
        ("f(x)", 1),
        ("x²^3", 3),
        ("x^1/2", 3),
        ("2^2x", 4),
        ("1·5", 2),
        ("1½", 2),
        ("γ(1 - x)", 1),
        ("exp(-thetax)", 6),
        ("sin^-1(x)", 1),
        ("1 + log(0)", 5),
        ("x 2", 3),
        ("1 000^2", 3),
        ("1/n 2^n", 5),
        ("x +", 4),
        ("(x", 3),
        ("n!!", 3),
        ("1/0", 3),
        ("x^sin(oo)", 3),
        ("sec(cosh(besseli(oo, 1)))", 10),
        ("max(besselk(9999, 9999), 1)", 1),
        ("", 1),
        ("x.real", 2),
        ("__import__('os')", 1),
        ("lambda: 1", 7),
    ],
)
def test_errors_point_at_their_column(text, column):
    with pytest.raises(ep.InputError, match=f"column {column}:"):
        Parser(text).formula()


@pytest.mark.parametrize(
    "text",
    [
        "9^9^9",
        "factorial(10^9)",
        "(10^9)!",
        "1e999999999",
        "exp(exp(exp(9)))",
        "(2x)^(10^9)",
        "(9^9999)^9999",
        "sqrt(7^99999+1)",
        "(" * 5000 + "x" + ")" * 5000,
        "*".join(["9^99999"] * 20),
        "(x^99999)^99999",
        "rf(a, 9999)",
        "uppergamma(9999, a)",
        "√(7^99999+1)",
    ],
    ids=range(14),
)
def test_the_impossible_is_refused(text):
    with pytest.raises(ep.LimitError):
        Parser(text).formula()


def test_a_function_that_takes_too_long_is_stopped():
    with ep.limits(seconds=0.1), pytest.raises(ep.LimitError, match=r"zeta.*seconds="):
        Parser("zeta(-9999, x)").formula()


@pytest.mark.breadth
@pytest.mark.parametrize("seed", range(5))
def test_printing_and_parsing_agree(seed):
    draw = random.Random(seed)

    def grown(depth):
        if not depth:
            return draw.choice([x, a, pi, R(2), R(3, 7)])
        u, v = grown(depth - 1), grown(depth - 1)
        return draw.choice([u + v, u - v, u * v, u / (v + 9), u**2, exp(-u), sympy.sin(u)])

    at = {x: 0.3, a: 0.7}
    for expr in (grown(3) for _ in range(20)):
        assert float(Parser(str(expr)).formula().subs(at)) == pytest.approx(float(expr.subs(at)))


@pytest.mark.breadth
@pytest.mark.parametrize("seed", range(5))
def test_what_we_print_parses_to_the_same_expression(seed):
    draw = random.Random(seed)
    atoms = [x, a, n, *sympy.symbols("lambda gamma beta N S"), pi, sympy.E, R(2), R(-3, 7)]

    def grown(depth):
        if not depth:
            return draw.choice(atoms)
        u, v = grown(depth - 1), grown(depth - 1)
        whole = [u + v, u - v, u * v, u / (v + 9), u**3, u**n, exp(-u), sqrt(u + x)]
        return draw.choice([*whole, log(u + 9), factorial(u + n), sympy.gamma(v + a)])

    for expr in (grown(draw.randint(1, 3)) for _ in range(30)):
        for text in (printers.text(expr), printers.text(expr, x).replace("**", "^")):
            # SymPy spreads a number over a sum as it builds a product.
            assert sympy.expand(Parser(text).formula() - expr) == 0, text


def test_a_variable_may_stand_before_a_polynomial_s_letter():
    sides = IdentityParser("(n+1)P(n+1,x) = (2n+1)xP(n,x) - nP(n-1,x)").identity()
    P = ep.Legendre()
    assert sides == ((n + 1) * P(n + 1, x), (2 * n + 1) * x * P(n, x) - n * P(n - 1, x))


@pytest.mark.breadth
@pytest.mark.parametrize("seed", range(5))
def test_any_text_gives_a_result_or_our_error(seed):
    draw = random.Random(seed)
    words = [*"x a e 0 1 9 .5 oo + - * / ^ ! ( ( ) ) | , < = ² √ π $".split(), " "]  # noqa: SIM905
    words += [
        "gamma(",
        "log(",
        "max(",
        "floor(",
        "piecewise((",
        "zeta(",
        "binomial(",
        "ln ",
        "ⁿ",
        "½",
    ]
    outcomes = set()
    for _ in range(1500):
        try:
            outcomes.add(
                isinstance(
                    Parser("".join(draw.choices(words, k=draw.randint(1, 7)))).formula(), sympy.Expr
                )
            )
        except ep.ExactpolyError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
