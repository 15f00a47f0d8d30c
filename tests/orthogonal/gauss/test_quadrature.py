"""Zeros, and Gauss, Radau and Lobatto rules."""

import random

import mpmath
import numpy as np
import pytest
import sympy
from oracles import agree, same, x
from sympy import Rational as R
from sympy import sqrt

import exactpoly as ep
from exactpoly.measures.measure import held

a = sympy.Symbol("a")
MEASURES = [
    ep.Uniform(-1, 3),
    ep.Beta(0.5, 3).affine(-2, 1),
    ep.Normal().truncated(-1, 2),
    ep.Binomial(12, 0.3),
    ep.from_density(x**x, (x, 0, 1)),
    ep.Mixture([ep.Uniform(), ep.from_points([2, 3])], [1, 2]),
]


def reproduces(measure, rule, degree, digits):
    with mpmath.workdps(digits + 20):
        sums = [
            mpmath.fsum(w * t**k for t, w in zip(*rule, strict=True)) for k in range(degree + 2)
        ]
        right = [agree(s, measure.moment(k, digits=digits), digits - 3) for k, s in enumerate(sums)]
    return right == [True] * (degree + 1) + [False]


@pytest.mark.parametrize("measure", MEASURES, ids=str)
def test_each_rule_has_exactly_its_degree(measure):
    P, (lo, hi) = ep.polynomials(measure), held(measure).support_interval()
    gauss, radau, lobatto = P.gauss(5, digits=40), P.radau(5, digits=40), P.lobatto(5, digits=40)
    assert reproduces(measure, gauss, 9, 40)
    assert reproduces(measure, radau, 8, 40)
    assert reproduces(measure, lobatto, 7, 40)
    assert (radau.nodes[0], lobatto.nodes[0], lobatto.nodes[-1]) == (lo, lo, hi)
    assert P.radau(4, hi).nodes[-1] == float(hi)


@pytest.mark.parametrize(
    "measure", [ep.Gumbel(), ep.LogNormal(), ep.Poisson(0.01), ep.StudentT(60.5)], ids=str
)
def test_tiny_weights_keep_their_digits(measure):
    """The highest moments rest on the smallest weights."""
    nodes, weights = ep.polynomials(measure).gauss(30, digits=25)
    with mpmath.workdps(50):
        found = mpmath.fsum(w * t**58 for t, w in zip(nodes, weights, strict=True))
    assert min(weights) < 1e-18
    assert agree(found, measure.moment(58, digits=30), 23)


@pytest.mark.parametrize(
    ("family", "kind"),
    [(ep.Legendre(), "legendre"), (ep.Hermite(), "hermite"), (ep.Laguerre(), "laguerre")],
    ids=str,
)
def test_floats_are_correctly_rounded(family, kind):
    with mpmath.workdps(80):
        right = [
            [float(mpmath.chop(v, 1e-70)) for v in column]
            for column in mpmath.gauss_quadrature(21, kind)
        ]
    assert [column.tolist() for column in family.gauss(21)] == right


@pytest.mark.parametrize(
    ("family", "mass"), [(ep.Hermite(), np.pi**0.5), (ep.Laguerre(), 1)], ids=str
)
@pytest.mark.slow
def test_a_thousand_nodes(family, mass):
    nodes, weights = family.gauss(1000)
    assert (np.diff(nodes) > 0).all()
    assert (weights >= 0).all()
    assert weights.sum() == pytest.approx(mass, rel=1e-14)
    assert weights @ nodes**40 == pytest.approx(float(family.measure.moment(40)), rel=1e-13)


@pytest.mark.breadth
@pytest.mark.parametrize("seed", range(6))
def test_the_full_rule_of_a_finite_law_is_the_law(seed):
    draw = random.Random(seed)
    points = sorted(
        {
            0,
            *(
                draw.choice([-1, 1]) * R(draw.randint(1, 99), 10 ** draw.randint(0, 25))
                for _ in range(25)
            ),
        }
    )
    weights = [R(1, 10 ** draw.randint(0, 60)) for _ in points]
    found = ep.polynomials(ep.from_points(points, weights)).gauss(len(points))
    assert [column.tolist() for column in found] == [
        [v.p / v.q for v in map(R, c)] for c in (points, weights)
    ]


def test_the_binomial_law_from_its_recurrence():
    nodes, weights = ep.polynomials(ep.Binomial(99, 0.5)).gauss(100)
    assert nodes.tolist() == list(range(100))
    assert weights.tolist() == [int(sympy.binomial(99, k)) / 2**99 for k in range(100)]


@pytest.mark.parametrize(
    "P", [ep.Legendre(), ep.Laguerre(), ep.Hermite(), ep.polynomials(ep.Binomial(4, 0.5))], ids=str
)
@pytest.mark.parametrize("n", range(1, 6))
def test_closed_forms_agree_with_digits(P, n):
    for exact, digits in zip(P.gauss(n, exact=True), P.gauss(n, digits=20), strict=True):
        assert all(map(agree, exact, digits, [20] * n))


def test_a_tiny_node_is_not_zero():
    rate = R(1, 10**20)
    nodes = ep.polynomials(ep.Poisson(rate)).zeros(15, digits=20)
    with mpmath.workdps(40):
        assert agree(mpmath.fprod(nodes), rate**15, 18)


def test_exact_rules_that_need_no_search():
    points = [0, 1, sqrt(2), sympy.pi]
    assert tuple(ep.polynomials(ep.from_points(points)).gauss(4, exact=True)) == (
        points,
        [R(1, 4)] * 4,
    )
    for family in (ep.ChebyshevT(), ep.ChebyshevU(), ep.ChebyshevV(), ep.ChebyshevW()):
        for exact, digits in zip(
            family.gauss(11, exact=True), family.gauss(11, digits=20), strict=True
        ):
            assert all(map(agree, exact, digits, [20] * 11))
    assert ep.polynomials(ep.Uniform(a, 9)).lobatto(3, exact=True).nodes[::2] == [a, 9]


def test_textbook_radicals():
    nodes, weights = ep.Legendre().gauss(5, exact=True)
    assert same(nodes[4] ** 2, (5 + 2 * sqrt(R(10, 7))) / 9)
    assert weights[4] == (322 - 13 * sqrt(70)) / 900
    assert ep.Legendre().radau(3, exact=True).weights[1] == (16 + sqrt(6)) / 18
    assert ep.Legendre().lobatto(4, exact=True).nodes[2] == 1 / sqrt(5)
    assert ep.Laguerre(a).zeros(2, exact=True) == [a + 2 - sqrt(a + 2), a + 2 + sqrt(a + 2)]


def test_the_callers_precision_does_not_round_the_result():
    assert mpmath.mp.dps == 15
    node = ep.Legendre().zeros(2, digits=60)[1]
    with mpmath.workdps(70):
        assert abs(3 * node**2 - 1) < 1e-60


@pytest.mark.parametrize(
    ("request_", "error"),
    [
        (lambda: ep.Legendre().gauss(0), ep.InputError),
        (lambda: ep.Legendre().lobatto(1), ep.InputError),
        (lambda: ep.Legendre().gauss(2, digits=5, exact=True), ep.InputError),
        (lambda: ep.Legendre().radau(2, 0), ep.InputError),
        (lambda: ep.Legendre().lobatto(2, (0.5, 1)), ep.InputError),
        (lambda: ep.Hermite().radau(3), ep.InputError),
        (lambda: ep.Laguerre().lobatto(3), ep.InputError),
        (lambda: ep.Laguerre(a).gauss(3), ep.ParameterError),
        (lambda: ep.Laguerre(a).gauss(5, exact=True), ep.ClosedFormError),
        (lambda: ep.Laguerre(200).gauss(3), ep.PrecisionError),
        (lambda: ep.polynomials(ep.Binomial(2, 0.5)).gauss(4), ep.DegreeError),
        (lambda: ep.polynomials(ep.from_moments([1, 0] * 4)).gauss(3), ep.DegreeError),
        (lambda: ep.polynomials(ep.StudentT(5)).gauss(3), ep.MomentError),
    ],
    ids=range(13),
)
def test_rules_that_cannot_be(request_, error):
    with pytest.raises(error):
        request_()


m = sympy.symbols("m0:4")
s, t = sympy.symbols("s t")


@pytest.mark.parametrize(
    ("measure", "n", "points"),
    [
        (ep.from_moments(m), 2, [dict(zip(m, row, strict=True)) for row in ([1, 1, 2, 6],)]),
        (ep.Normal().affine(s), 3, [{s: 2}, {s: -2}]),
        (ep.Exponential().affine(s), 2, [{s: 2}]),
        (ep.from_points([s, t]), 2, [{s: -1, t: 3}]),
    ],
)
def test_symbolic_nodes_rise(measure, n, points):
    rule = ep.polynomials(measure).gauss(n, exact=True)
    for point in points:
        assert all(c.subs(point) for c in rule.conditions)
        nodes = [float(node.subs(point)) for node in rule.nodes]
        assert nodes == sorted(nodes)


def test_an_order_that_depends_on_a_parameter_is_a_condition():
    assert ep.polynomials(ep.Exponential().affine(s)).gauss(2, exact=True).conditions == (s > 0,)
    assert ep.polynomials(ep.from_points([s, t])).gauss(2, exact=True).conditions == (t > s,)


def test_two_exact_nodes_of_the_truncated_normal_law():
    rule = ep.polynomials(ep.Normal().truncated(0, 1)).gauss(2, exact=True)
    # From moments by mpmath's quad, and the quadratic formula.
    assert agree(rule.nodes[0], sympy.Float("0.19999056086917855997", 25), 19)
    assert agree(sum(rule.weights), 1, 30)
