"""A formula with symbols is right wherever its conditions hold, and whatever timed out before."""

from fractions import Fraction
from functools import cache

import mpmath
import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st
from oracles import agree, gram_schmidt
from sweeping import outcome, sweep

import exactpoly as ep

x, a, s = sympy.symbols("x a s")
#: Densities on (0, 1), with the moment of order k at the parameter.
WEIGHTS = [
    ((1 - x**2) ** a, lambda k, a: mpmath.beta((k + 1) / 2, a + 1) / 2),
    (x**a * (1 - x**2) ** a, lambda k, a: mpmath.beta((k + a + 1) / 2, a + 1) / 2),
    (x**a * (1 - x) ** a, lambda k, a: mpmath.beta(k + a + 1, a + 1)),
    ((1 - x**3) ** a, lambda k, a: mpmath.beta((k + 1) / 3, a + 1) / 3),
    (
        (1 - x**2) ** a + (1 - x) ** (2 * a + 1),
        lambda k, a: mpmath.beta((k + 1) / 2, a + 1) / 2 + mpmath.beta(k + 1, 2 * a + 2),
    ),
]
INDICES = st.integers(0, len(WEIGHTS) - 1)
#: Fractions with small denominators are where gamma functions have their poles.
PARAMETERS = st.fractions(Fraction(-5, 6), 6, max_denominator=6)
SCALES = st.fractions(-50, 50, max_denominator=9).filter(bool)


@cache
def table(index):
    return ep.polynomials(ep.from_density(WEIGHTS[index][0], (x, 0, 1)).affine(s)).table(2)


@cache
def rule(index):
    measure = ep.from_density(WEIGHTS[index][0], (x, 0, 1)).affine(s)
    return ep.polynomials(measure).gauss(2, exact=True)


def quadratic(index, value, scale):
    """The monic polynomial of degree 2, highest power first."""
    value, scale = (mpmath.mpf(v.numerator) / v.denominator for v in (value, scale))
    moments = [WEIGHTS[index][1](mpmath.mpf(k), value) * scale**k for k in range(4)]
    _, first, beta, second = gram_schmidt(moments)
    return [1, -first - second, first * second - beta]


@sweep(quick=10)
@given(INDICES, PARAMETERS, SCALES)
def test_a_polynomial_is_right_wherever_its_conditions_hold(index, value, scale):
    result, point = outcome(lambda: table(index)).value, {a: sympy.S(value), s: sympy.S(scale)}
    assert all(c.subs(point) for c in result.conditions)
    with mpmath.workdps(50):
        right = quadratic(index, value, scale)[-1]
    assert agree(result[2].xreplace(point | {x: sympy.S.Zero}), right, 30)


@sweep(quick=5)
@given(st.sampled_from([0, 2]), PARAMETERS, SCALES)
def test_nodes_rise_wherever_their_conditions_hold(index, value, scale):
    result, point = outcome(lambda: rule(index)).value, {a: sympy.S(value), s: sympy.S(scale)}
    assume(all(c.subs(point) for c in result.conditions))
    with mpmath.workdps(50):
        right = sorted(mpmath.polyroots(quadratic(index, value, scale), extraprec=99))
    assert all(agree(u.xreplace(point), v, 30) for u, v in zip(result.nodes, right, strict=True))


@pytest.mark.slow
@sweep(quick=10)
@given(INDICES, PARAMETERS, st.floats(-6, -2))
def test_a_time_out_leaves_no_trace(index, value, seconds):
    P = ep.polynomials(ep.from_density(WEIGHTS[index][0].subs(a, value), (x, 0, 1)))
    with ep.limits(seconds=10**seconds):
        hurried = outcome(lambda: P(2))
    assert hurried.error is None or isinstance(hurried.error, ep.LimitError)
    with mpmath.workdps(50):
        right = quadratic(index, value, Fraction(1))[-1]
    assert agree(P(2).subs(x, 0), right, 30)
