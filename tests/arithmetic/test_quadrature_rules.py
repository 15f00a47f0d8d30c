"""The shared rules, on integrals that are known in closed form."""

import math

import numpy as np
import pytest
from flint import arb

from exactpoly.arithmetic import quadrature_rules as rules
from exactpoly.arithmetic.lattice_sums import Stretches

INTEGRALS = [
    (rules.tanh_sinh, lambda x: x**-0.5, 2),
    (rules.exp_sinh, lambda x: 1 / (1 + x) ** 2, 1),
    (rules.sinh_sinh, lambda x: 1 / (1 + x * x), math.pi),
    (rules.exp_exp, lambda x: x**-0.5 * np.exp(-x), math.sqrt(math.pi)),
]


@pytest.mark.parametrize(("rule", "f", "integral"), INTEGRALS)
def test_a_double_exponential_rule(rule, f, integral):
    t = np.arange(-72, 73) / 16
    x, slope = rule(t)
    assert f(x) @ slope / 16 == pytest.approx(integral, rel=1e-14)
    assert list(map(float, rule(arb(t[80])))) == pytest.approx([x[80], slope[80]], rel=1e-14)


@pytest.mark.parametrize(("rule", "degree"), [(rules.gauss_legendre, 11), (rules.gauss_lobatto, 9)])
def test_six_nodes_are_exact_to_their_degree_and_no_further(rule, degree):
    x, weights = rules.on_panels(rule(6), np.array([0.0, 1]), np.array([1.0, 3]))
    errors = [(weights * x**k).sum() * (k + 1) / 3 ** (k + 1) - 1 for k in (degree, degree + 1)]
    assert abs(errors[0]) < 1e-14
    assert abs(errors[1]) > 1e-10


def test_gauss_legendre_in_balls_is_the_rule_in_floats():
    balls = np.array(rules.gauss_legendre_in_balls(7), dtype=float)
    np.testing.assert_allclose(balls.T, rules.gauss_legendre(7), atol=1e-15)


def test_stretches_cover_the_range_once_and_stop_at_the_cap():
    assert [k for some in Stretches(-3, 500, 10, 8, 10**4) for k in some] == list(range(-3, 501))
    assert [len(some) for some in Stretches(0, math.inf, 0, 8, 40)] == [8, 8, 16]


def test_a_sum_ends_neither_in_its_first_stretch_nor_in_a_gap():
    stretches = Stretches(0, math.inf, 0, 8, 100, longest_gap=10)
    assert [stretches.may_end(s, [(0, 1)], 1e-9) for s in stretches] == [False, False, True, True]
