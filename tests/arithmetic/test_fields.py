"""The exact field, the way back to SymPy, and the rounding of digits."""

import random

import pytest
import sympy
from flint import arb
from oracles import agree
from sympy import Rational as R
from sympy import exp, gamma, log, pi, sqrt

from exactpoly import PrecisionError
from exactpoly.arithmetic.balls import working_precision
from exactpoly.arithmetic.digits import to_float
from exactpoly.arithmetic.enclosure import _FUNCTIONS, enclose, to_rational
from exactpoly.arithmetic.symbolic.field import ExactField
from exactpoly.arithmetic.symbolic.to_expr import Writer
from exactpoly.display import printers

a, b = sympy.symbols("a b", positive=True)
ATOMS = [
    a,
    b,
    pi,
    sqrt(pi),
    sqrt(2),
    sqrt(6),
    2 ** R(1, 3),
    exp(a / 2),
    exp(a),
    sympy.E,
    log(6),
    log(2),
]
ATOMS += [gamma(a), gamma(a + 2), gamma(a + R(1, 2)), sympy.zeta(3), 2**a, sqrt(a), R(-2, 3), R(5)]


def random_expression(draw, depth):
    if not depth:
        return draw.choice(ATOMS)
    left, right = (random_expression(draw, depth - 1) for _ in range(2))
    return draw.choice([left + right, left - 2 * right, left * right, left / (1 + right**2)])


@pytest.mark.breadth
@pytest.mark.parametrize("seed", range(40))
def test_there_and_back_keeps_the_value(seed):
    draw, field, at = random.Random(seed), ExactField(), {a: R(7, 5), b: R(3, 11)}
    top, bottom = random_expression(draw, 3), random_expression(draw, 1) ** 2 + a
    written = Writer(field)(field(top))
    assert agree(written.subs(at), top.subs(at), 25)
    assert agree(
        Writer(field).over_root(field(top), field(bottom), []).subs(at),
        (top / sqrt(bottom)).subs(at),
        25,
    )
    reread = sympy.sympify(printers.text(written, a), {"a": a, "b": b})
    assert agree(reread.subs(at), top.subs(at), 25)


@pytest.mark.parametrize("seed", range(10))
def test_sums_are_built_as_sympy_would_build_them(seed):
    draw, field = random.Random(seed), ExactField()
    atoms = [a, b, pi, sympy.zeta(3), sympy.EulerGamma, log(2), R(2), R(-3)]
    expr = sympy.expand(
        1 + a**7 + sum(sympy.prod(draw.choices(atoms, k=draw.randint(1, 5))) for _ in range(12))
    )
    found = Writer(field)._sum(field(expr).num)
    assert found.args == expr.args


@pytest.mark.parametrize(
    "zero",
    [
        gamma(a + 2) - a * (a + 1) * gamma(a),
        (sqrt(pi) + 1) * (sqrt(pi) - 1) - pi + 1,
        (sqrt(2) + sqrt(3)) ** 2 - 5 - 2 * sqrt(6),
        log(6) - log(2) - log(3),
        (exp(a / 2) + 1) * (exp(a / 2) - 1) - exp(a) + 1,
        sympy.besselk(a + 2, b) - sympy.besselk(a, b) - 2 * (a + 1) / b * sympy.besselk(a + 1, b),
        sympy.besseli(a - 1, b) - sympy.besseli(a + 1, b) - 2 * a / b * sympy.besseli(a, b),
    ],
    ids=str,
)
def test_relations_that_the_field_knows(zero):
    field = ExactField()
    assert field.sign(field(zero)) == 0


@pytest.mark.parametrize("z", [a, R(1)])
def test_a_relation_that_it_does_not_know_is_an_error(z):
    field = ExactField()
    with pytest.raises(PrecisionError, match="cannot be told from zero"):
        field.sign(field(sympy.sin(z) ** 2 + sympy.cos(z) ** 2 - 1))


@pytest.mark.parametrize("function", _FUNCTIONS, ids=str)
def test_balls_agree_with_sympy(function):
    special = {
        sympy.beta: [R(3, 7), R(5, 9)],
        sympy.lerchphi: [R(3, 7), 2, R(5, 9)],
        sympy.acosh: [R(7, 3)],
        sympy.polygamma: [2, R(3, 7)],
        sympy.Heaviside: [R(3, 7), R(1, 2)],
    }
    count = min(function.nargs) if getattr(function, "nargs", sympy.S.Naturals0).is_FiniteSet else 2
    expr = function(*special.get(function, [R(3, 7), R(5, 9), R(7, 4)][:count]), evaluate=False)
    with working_precision(128):
        assert agree(
            to_rational(enclose(expr)),
            expr.doit().replace(sympy.erfcinv, lambda z: sympy.erfinv(1 - z)),
            25,
        )


@pytest.mark.parametrize("seed", range(5))
def test_printed_digits_are_correctly_rounded(seed):
    draw = random.Random(seed)
    for _ in range(200):
        digits = draw.randint(2, 30)
        head = draw.randrange(10 ** (digits - 1), 10**digits - 1)
        tail, step = draw.choice([("4999", 0), ("5001", 1)])
        with working_precision(256):
            assert str(to_float(arb(f"0.{head}{tail}"), digits)) == f"0.{head + step}"
