"""Which moments exist, and their digits, where a formula cancels or a tail is remote."""

import mpmath
import pytest
import scipy.stats
import sympy
from oracles import agree, x
from sympy import Rational as R
from sympy import atan, cos, coth, erf, exp, factorial, log, oo, pi, sin, sqrt, tanh, zeta

import exactpoly as ep
from exactpoly.measures.measure import held


@pytest.mark.parametrize(
    ("density", "count", "last"),
    [
        # By Chebyshev's algorithm on k! eta(k + 2), and on 2 (k + 1)! zeta(k + 2)/2**(k + 2).
        (log(1 + exp(-x)), 8, "49.1571505598520203991158347952"),
        (x * (coth(x) - 1), 14, "45.2246126726555543525001102404"),
    ],
    ids=str,
)
def test_recurrences_of_weights_that_cancel(density, count, last):
    recurrence = ep.polynomials(ep.from_density(density, (x, 0, oo)), digits=32).recurrence(count)
    assert agree(recurrence.beta[-1], R(last), 29)


@pytest.mark.breadth
@pytest.mark.parametrize(
    ("density", "order", "right"),
    [
        (-log(1 - exp(-2 * pi * x)), 70, factorial(70) * zeta(72) / (2 * pi) ** 71),
        (1 - erf(x), 40, factorial(20) / (41 * sqrt(pi))),
        (1 - tanh(x / 10**6), 1, 10**12 * pi**2 / 24),
        (log(1 + x**-12), 10, pi / (11 * sin(11 * pi / 12))),
        ((1 - cos(x)) / x**2 * exp(-x), 0, pi / 4 - log(2) / 2),
    ],
    ids=str,
)
def test_moments_of_densities_that_cancel(density, order, right):
    assert agree(ep.from_density(density, (x, 0, oo)).moment(order, digits=20), right, 20)


def test_a_stretch_lost_to_cancellation_beside_the_bulk():
    density = 1 - erf(1000 * (x + 3))
    assert agree(
        ep.from_density(density, (x, -3, oo)).moment(0, digits=20), 1 / (1000 * sqrt(pi)), 20
    )


def test_a_difference_of_growing_terms_hides_no_power():
    measure = ep.from_density(sympy.cosh(x) - sympy.sinh(x) + log(1 + x**-4), (x, 0, oo))
    assert agree(measure.moment(0, digits=20), 1 + pi * sqrt(2), 20)
    with pytest.raises(ep.MomentError, match="order 3"):
        measure.moment(3, digits=20)


def test_a_density_that_cancels_on_its_whole_range():
    right = exp(-900) / sqrt(pi) - 30 * sympy.erfc(30)
    assert agree(ep.from_density(1 - erf(x), (x, 30, oo)).moment(0, digits=20), right, 20)


@pytest.mark.breadth
@pytest.mark.parametrize(
    ("mass", "stable"),
    [
        (log(1 + exp(-x)), lambda k: mpmath.log1p(mpmath.exp(-k))),
        (sqrt(1 - erf(x)), lambda k: mpmath.sqrt(mpmath.erfc(k))),
        (zeta(x) - 1, lambda k: mpmath.zeta(k, 2)),
    ],
    ids=range(3),
)
def test_pmfs_that_cancel(mass, stable):
    with mpmath.workdps(150):
        right = mpmath.fsum(stable(k) * k**20 for k in range(2, 300))
    assert agree(ep.from_pmf(mass, (x, 2, oo)).moment(20, digits=20), right, 20)


@pytest.mark.breadth
@pytest.mark.parametrize("make", [ep.from_density, ep.from_pmf])
@pytest.mark.parametrize(
    ("formula", "order"),
    [
        ((sqrt(x**2 + 1) - x) ** 9, 8),
        ((pi / 2 - atan(x)) ** 3, 2),
        ((1 - cos(x)) / x**2, 1),
        (sin(pi * x / 2) ** 2 / x**4, 3),
        (log(1 + exp(-x)) + (1 + x) ** -150, 149),
    ],
    ids=str,
)
def test_cancellation_hides_no_heavy_tail(make, formula, order):
    measure = make(formula, (x, 1, oo))
    held(measure).require_moments(order - 1)
    with pytest.raises(ep.MomentError, match=f"no moment of order {order}"):
        measure.moment(order, digits=10)


def test_a_power_law_that_is_cut_off_has_every_moment():
    for density in (log(1 + exp(-x / 10**12)) / (1 + x**2), exp(-(log(x) ** 2) / 10**7) / (1 + x)):
        held(ep.from_density(density, (x, 0, oo))).require_moments(50)


def test_a_moment_in_doubt_is_neither_denied_nor_given():
    density = exp(-x) + (2 + sin(x)) / (10**90 * x**2 * log(x))
    with pytest.raises(ep.PrecisionError, match="Could not show that the moment of order 1"):
        ep.from_density(density, (x, 2, oo)).moment(1, digits=10)


@pytest.mark.parametrize(
    ("law", "lo", "hi"),
    [
        (ep.Gamma(60), 0, 0.2),
        (ep.Gamma(200.5), 1, 10),
        (ep.Weibull(2), 0, 1e-20),
        (ep.Poisson(1), 100, oo),
        (ep.NegativeBinomial(2.5, 0.5), 500, oo),
        (scipy.stats.logser(0.5), 500, oo),
    ],
    ids=range(6),
)
def test_closed_forms_in_a_remote_tail_can_be_evaluated(law, lo, hi):
    part = ep.polynomials(law).measure.truncated(lo, hi)
    weight = held(part).components()[0]
    density = sympy.lambdify(weight.weight.x, weight.weight.expr, "mpmath")
    with mpmath.workdps(30):
        if hi is oo:
            points = [mpmath.mpf(k) for k in range(lo, lo + 80)]
            mass, first = (mpmath.fsum(density(t) * t**k for t in points) for k in (0, 1))
        else:
            top = density(mpmath.mpf(hi))
            cuts = mpmath.linspace(lo / hi, 1, 9)
            mass, first = (
                mpmath.quad(lambda u, k=k: density(hi * u) / top * u**k, cuts) * hi**k
                for k in (0, 1)
            )
    assert float(part.moment(1)) == pytest.approx(float(first / mass), rel=1e-13, abs=0)


def test_a_remote_normal_tail_is_written_with_erfc():
    mean = ep.polynomials(scipy.stats.truncnorm(30, float("inf"))).recurrence(1).alpha[0]
    assert mean == sqrt(2) * exp(-450) / (sqrt(pi) * sympy.erfc(15 * sqrt(2)))
    assert float(mean) == pytest.approx(30.03325967)
    assert ep.Normal().truncated(-oo, -30).moment(1) == -mean
