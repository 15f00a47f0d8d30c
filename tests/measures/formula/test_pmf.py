"""Probability functions that a caller writes out."""

import mpmath
import pytest
import sympy
from oracles import agree
from sympy import Piecewise, binomial, exp, factorial, oo, pi, rf, zeta
from sympy import Rational as R

import exactpoly as ep
from exactpoly.measures.formula.pmf import Pmf
from exactpoly.measures.measure import held, public

k, a, p, N = sympy.symbols("k a p N")
AT = {a: R(5, 2), p: R(2, 7), N: sympy.Integer(9)}

CLOSED = [
    (a**k / factorial(k), 0, oo),
    (a**k / factorial(k), 3, oo),
    (a**k / factorial(k - 2), 2, oo),
    (p * (1 - p) ** (k - 1), 1, oo),
    (k**2 * p**k, 0, oo),
    ((k + 1) * (k + 3) * exp(-k), 0, oo),
    (p**k / k, 1, oo),
    (p**k / k**2, 2, oo),
    (p ** abs(k), -oo, oo),
    (3**k, -oo, 2),
    (rf(a, k) * p**k / factorial(k), 0, oo),
    (binomial(k + 2, k) * p**k, 0, oo),
    (binomial(2 * k, k) / 9**k, 0, oo),
    (1 / factorial(k) ** 2, 0, oo),
    (rf(a, k) / factorial(k) ** 2, 0, oo),
    (binomial(N, k) * p**k * (1 - p) ** (N - k), 0, N),
    (binomial(N, k) * rf(a, k) * rf(p, N - k), 0, N),
    (binomial(N, k) * binomial(N + 3, N - k), 0, N),
    (binomial(N + 2, k) * binomial(a + 8, N - k), 0, N),
    (sympy.KroneckerDelta(k, 2) + p**k, 0, oo),
    (1, 1, N),
    (k, 1, N),
    (p**k, 0, N),
    (1 / (1 + k**2), -3, 7),
    (Piecewise((a, sympy.Eq(k, 0)), (p**k, True)), 0, oo),
    (Piecewise((k, k <= 4), (p**k, True)), 0, oo),
]


def by_summation(expr, lo, hi, order):
    term, lo, hi = (sympy.S(part).subs(AT) for part in (expr, lo, hi))
    points = range(max(lo, -180), min(hi, 180) + 1)
    return sum(sympy.N(term.subs(k, j), 40) * j**order for j in points)


@pytest.mark.breadth
@pytest.mark.parametrize(("expr", "lo", "hi"), CLOSED, ids=str)
def test_closed_forms(expr, lo, hi):
    measure = ep.from_pmf(expr, (k, lo, hi))
    for order in (0, 2):
        right = by_summation(expr, lo, hi, order)
        assert agree(measure.moment(order).subs(AT), right, 18)
        assert agree(public(held(measure).substituted(AT)).moment(order, digits=25), right, 18)
    assert all(condition.subs(AT) for condition in held(measure).open_conditions(2))


@pytest.mark.slow
def test_vandermondes_sum_has_a_value_at_whole_parameters():
    c = sympy.Symbol("c")
    law = ep.from_pmf(binomial(a, k) * binomial(c - a, N - k) / binomial(c, N), (k, 0, N))
    assert (law.moment(0), law.moment(1)) == (1, N * a / c)
    product = ep.from_pmf(binomial(a, k) * binomial(c, N - k), (k, 0, N))
    assert product.moment(0).subs({a: 7, c: 13, N: 5}) == binomial(20, 5)


def test_long_ranges_and_distant_peaks():
    assert agree(ep.from_pmf(k**-2, (k, 1, 10**7)).moment(1, digits=20), mpmath.harmonic(10**7), 14)
    peak = ep.from_pmf(exp(-((k - 10**7) ** 2) / 8), (k, 0, oo))
    assert agree(peak.moment(1, digits=20), 10**7 * sympy.sqrt(8 * pi), 20)
    assert agree(ep.from_pmf(1 / factorial(k), (k, -3, oo)).moment(1, digits=20), sympy.E, 20)
    half = ep.Binomial(10**6, 0.5).truncated(500001, oo).moment(1, digits=10)
    assert abs(half - 500000 - 500 * sympy.sqrt(2 / pi)) < 1


def test_power_laws():
    assert ep.from_pmf(k**-6, (k, 1, oo)).moment(3) == zeta(3)
    assert ep.from_pmf(k**-6, (k, 2, oo)).moment(3) == zeta(3) - 1
    assert held(ep.from_pmf(k**-a, (k, 1, oo))).open_conditions(3) == (a > 4,)
    yule = ep.from_pmf(5 * sympy.beta(k, 6), (k, 1, oo))
    assert [yule.moment(0), yule.moment(1)] == [1, R(5, 4)]


@pytest.mark.breadth
@pytest.mark.parametrize(
    ("expr", "lo"),
    [(k ** R(-15, 2), 1), (R(999, 1000) ** k, 0), (300**k / factorial(k), 0)],
    ids=str,
)
def test_numerical_summation_agrees_with_closed_forms(expr, lo, monkeypatch):
    right = ep.polynomials(ep.from_pmf(expr, (k, lo, oo)), digits=40).recurrence(3)
    monkeypatch.setattr(Pmf, "_tabulate", lambda self, piece: None)
    found = ep.polynomials(ep.from_pmf(expr, (k, lo, oo)), digits=30).recurrence(3)
    assert (right.accuracy, found.accuracy) == ("certified", "agreement")
    assert all(map(agree, found.alpha + found.beta, right.alpha + right.beta, [30] * 6))


@pytest.mark.slow
def test_sums_with_no_entry_in_the_table():
    mass = ep.from_pmf(1 / (1 + (k - 3000) ** 2), (k, -oo, oo)).moment(0, digits=25)
    assert agree(mass, pi * sympy.coth(pi), 25)
    with mpmath.workdps(40):
        theta = sympy.Float(mpmath.jtheta(3, 0, 1 / mpmath.e), 40)
    assert agree(ep.from_pmf(exp(-(k**2)), (k, -oo, oo)).moment(0, digits=30), theta, 30)
    even = ep.from_pmf((1 + (-1) ** k) / factorial(k), (k, 0, oo))
    assert agree(even.moment(0, digits=30), 2 * sympy.cosh(1), 30)


@pytest.mark.parametrize("digits", [None, 10])
def test_a_support_that_is_shorter_than_its_range(digits):
    P = ep.polynomials(ep.from_pmf(binomial(3, k), (k, 0, oo)), digits=digits)
    assert P(4, 2) == 0
    with pytest.raises(ep.DegreeError, match="4 support points"):
        P.orthonormal(4)


@pytest.mark.parametrize("expr", [k**-4, 1 / (1 + k**4)], ids=str)
@pytest.mark.parametrize("ends", [(1, oo), (-oo, -1)], ids=str)
def test_heavy_tails(expr, ends):
    with pytest.raises(ep.MomentError, match="no moment of order 3"):
        ep.polynomials(ep.from_pmf(expr, (k, *ends)), digits=10)(2)


@pytest.mark.parametrize(
    ("expr", "lo", "hi"),
    [
        (k - 3, 0, 9),
        ((100 - k) / 2**k, 0, oo),
        ((-2) ** -k, 0, oo),
        (1 / k, 0, 5),
        (k**-3, 0, oo),
        (0, 0, 5),
    ],
    ids=str,
)
def test_what_is_no_probability_function(expr, lo, hi):
    with pytest.raises(ep.MeasureError):
        ep.from_pmf(expr, (k, lo, hi))


def test_the_ends_are_integers():
    with pytest.raises(ep.ParameterError, match="integer"):
        ep.from_pmf(1, (k, 0.5, 3))


def test_the_signs_of_a_logarithm_and_of_zeta_are_known():
    j, q = sympy.symbols("j q")
    for mass, value in (
        (-(q**j) / (j * sympy.log(1 - q)), sympy.S.Half),
        (j**-q / sympy.zeta(q), 5),
    ):
        found, right = (
            ep.polynomials(ep.from_pmf(f, (j, 1, sympy.oo))).orthonormal(1, 7)
            for f in (mass, mass.subs(q, value))
        )
        assert abs((found.subs(q, value) - right).n(30)) < 1e-25
        assert not found.has(1 / sympy.log(1 - q), 1 / sympy.zeta(q))


@pytest.mark.breadth
@pytest.mark.parametrize(
    ("expr", "mass"),
    [
        (
            Piecewise((exp(-k / 9), sympy.Eq(k % 500, 499)), (0, True)),
            exp(R(1, 9)) / (exp(R(500, 9)) - 1),
        ),
        (Piecewise((2**-k, sympy.sin(pi * k / 3) ** 2 < R(1, 9)), (0, True)), R(8, 7)),
        (exp(-k / 50 - 9999 * sympy.sin(pi * k / 400) ** 2 * 10**4), 1 / (1 - exp(-8))),
        (sympy.floor(k / 3) / 2**k, R(2, 7)),
        (sympy.ceiling(k / 10) / 2**k, R(1024, 1023)),
        (sympy.frac(k / 3) / 2**k, R(8, 21)),
    ],
    ids=range(6),
)
def test_a_formula_with_steps_or_long_gaps(expr, mass):
    assert agree(ep.from_pmf(expr, (k, 0, oo)).moment(0, digits=15), mass, 15)


def test_a_rate_with_all_the_digits_of_a_float():
    rate = 0.3646973012399713
    q = mpmath.exp(-rate)
    law = ep.from_pmf((k + 1) * sympy.exp(-rate * k), (k, 0, sympy.oo))
    mean = ep.polynomials(law, digits=15).recurrence(1).alpha[0]
    assert float(mean) == pytest.approx(2 * q / (1 - q), rel=1e-13)
