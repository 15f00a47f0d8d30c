"""Each row of the table of functions, against mpmath by way of SymPy."""

import numpy as np
import pytest
import scipy.special
import sympy
from flint import arb
from sympy import Rational

import exactpoly as ep
from exactpoly import stats
from exactpoly.arithmetic.balls import working_precision
from exactpoly.arithmetic.special_functions import FUNCTIONS
from exactpoly.cli.parsing.formula import Parser

ARGUMENTS = {1: [Rational(3, 8)], 2: [Rational(5, 2), Rational(3, 8)]}
OWN_ARGUMENTS = {
    "acosh": [Rational(11, 8)],
    "Heaviside": [Rational(3, 8), Rational(1, 2)],
    "polygamma": [sympy.S(2), Rational(3, 8)],
    "lerchphi": [Rational(3, 8), Rational(5, 2), Rational(5, 4)],
    "erfcinv": [Rational(3, 8)],
}


def arguments_of(name):
    return OWN_ARGUMENTS.get(name) or ARGUMENTS[FUNCTIONS[name].arity]


def value_of(name):
    value = getattr(sympy, name)(*arguments_of(name))
    return value.rewrite(sympy.erfinv).evalf(40, chop=True)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_row_in_balls_and_in_floats(name):
    row, floats, value = FUNCTIONS[name], list(map(float, arguments_of(name))), value_of(name)
    with working_precision(120):
        assert abs(row.ball(*map(arb, floats)) - arb(str(value))) < 1e-30
    if row.floats:
        function = getattr(np, row.floats, None) or getattr(scipy.special, row.floats)
        assert function(*floats) == pytest.approx(float(value), rel=1e-13)


@pytest.mark.parametrize("name", [name for name, row in FUNCTIONS.items() if row.typed])
def test_a_typed_function_is_read_as_sympy_prints_it(name):
    expr = getattr(sympy, name)(*sympy.symbols("x y")[: FUNCTIONS[name].arity])
    text = str(expr).replace("RisingFactorial", "rf").replace("FallingFactorial", "ff")
    assert Parser(text).formula() == expr


def test_a_density_that_gives_polynomials_can_be_tested():
    """Its moments are k!/(k + 2), so its mean is 2/3 and its variance 5/9."""
    x, data = sympy.Symbol("x"), np.array([0.3, 1.1, 0.2, 2.7, 0.9, 0.05, 0.6, 0.4])
    law = ep.from_density(2 * sympy.expint(2, x), (x, 0, sympy.oo))
    result = stats.smooth_test(data, law, 2, resamples=9, rng=1)
    expected = np.sqrt(len(data)) * (data.mean() - 2 / 3) / np.sqrt(5 / 9)
    assert result.components[1] == pytest.approx(expected, rel=1e-9)
