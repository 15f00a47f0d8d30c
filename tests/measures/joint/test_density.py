"""Densities whose integrals invite a wrong answer: kinks, peaks, symbolic ends, cancelling."""

import math

import mpmath
import numpy as np
import pytest
import sympy
from sympy import Abs, Max, Min, Rational, erf, exp, oo, sqrt

import exactpoly as ep
from exactpoly.measures.joint import cubature
from exactpoly.measures.joint.smoothness import kink, peaks

x, y, z, a, b = sympy.symbols("x y z a b")
SQUARE, SMALL = ((x, 0, 1), (y, 0, 1)), Rational(1, 100)


@pytest.mark.parametrize(
    "density", [Abs(x + y - SMALL), Max(x + y, SMALL), sqrt((x + y - SMALL) ** 2)]
)
def test_a_kink_between_the_nodes_is_not_passed_over(density):
    measure = ep.from_density(density, *SQUARE)
    for digits in (None, 12):
        with pytest.raises(ep.ExactpolyError, match="into the ends of the ranges"):
            measure.moment(0, 0, digits=digits)


def test_a_kink_on_the_edge_is_none_and_one_in_an_end_is():
    def found(density, *region):
        return kink(density, [tuple(map(sympy.S, row)) for row in region])

    assert found(Abs(x - y) * sqrt(1 - x**2), (x, 0, 1), (y, 0, x)) is None
    assert found(x, (x, 0, 1), (y, 0, Min(x, SMALL))) == Min(x, SMALL)


@pytest.mark.parametrize(
    "part",
    [
        10**6 * exp(-(10**6) * ((x - 30 * SMALL) ** 2 + y**2)),
        erf(10**5 * (x + y)),
        (x * y) ** 10**5,
    ],
)
def test_a_peak_between_the_nodes_is_not_passed_over(part, monkeypatch):
    monkeypatch.setattr(cubature, "_MOST_NODES", 2000)
    region, density = ep.from_density(1, *SQUARE).region, 1 + part
    rule = cubature.Cubature(density, region, [x, y], "it", peaks(density))
    with pytest.raises(ep.PrecisionError, match="sharp peak"):
        rule._converged(2, 60)


def test_a_broad_peak_is_integrated():
    region, density = ep.from_density(1, *SQUARE).region, 1 + exp(-9 * (x**2 + y**2))
    _, found = cubature.Cubature(density, region, [x, y], "it", peaks(density))._converged(2, 50)
    assert float(found[0, 0]) == pytest.approx(1 + math.pi * math.erf(3) ** 2 / 36, rel=1e-14)


@pytest.mark.parametrize(
    ("density", "region", "conditions"),
    [
        (1, [(x, 0, 1), (y, 0, a - x)], {a >= 1}),
        (1, [(x, 0, 2), (y, 0, a - x**2)], {a >= 4}),
        (1, [(x, 0, 1), (y, 0, a * x)], {a > 0}),
        (1, [(x, 0, 1), (y, 0, x), (z, y, a)], {a >= 1}),
        (Abs(y - a * x), SQUARE, {a >= 0, a <= 1}),
    ],
)
def test_conditions_are_on_the_parameters(density, region, conditions):
    assert set(ep.polynomials(ep.from_density(density, *region)).table(0).conditions) == conditions


def test_code_checks_a_symbolic_end():
    names = {}
    code = ep.codegen(ep.from_density(1, (x, 0, 1), (y, 0, a - x)), 1, "python")
    exec(str(code), names)  # noqa: S102
    assert names["p"](0, 0, 1)[1] == pytest.approx(-1 / 3)
    assert np.isnan(names["p"](0, 0, 0.75)).all()
    with pytest.raises(ep.InputError, match="all over its region"):
        ep.codegen(ep.from_density(1, (x, -1, 1), (y, 0, a - x**2)), 1, "c")


def test_no_result_holds_for_no_parameters():
    table = ep.polynomials(ep.from_density(exp((x - a) * y), (x, 0, 1), (y, 0, oo))).table(0)
    assert table.conditions == (a > 1,)


def test_an_odd_moment_that_only_cancels_does_not_exist():
    measure = ep.from_density(x / 2, (x, 0, 1), (y, -1 / x, 1 / x))
    assert measure.moment(0, 0) == 1
    with pytest.raises(ep.MomentError):
        measure.moment(0, 1)


def test_frank_at_a_negative_parameter_has_spearmans_rho():
    def debye(k):
        return k / 7**k * mpmath.quad(lambda t: t**k / mpmath.expm1(t), [0, 7])

    rho = 12 / 7 * (debye(1) - debye(2)) - 1
    assert float(ep.Frank(-7).moment(1, 1, digits=12)) == pytest.approx((rho + 3) / 12, rel=1e-11)
