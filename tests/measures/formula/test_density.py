"""Densities that a caller writes out: the table, SymPy's search, and numerical integration."""

import mpmath
import pytest
import sympy
from oracles import agree, same, x
from sympy import Piecewise, cos, exp, log, oo, pi, sin, sqrt
from sympy import Rational as R

import exactpoly as ep
from exactpoly.measures.formula.density import Density
from exactpoly.measures.measure import held, public

a, b, c = sympy.symbols("a b c")
AT = {a: R(3, 2), b: R(7, 3), c: R(2, 5)}

#: A density, and its range with the break points in it.
CLOSED = [
    (1, [a, b]),
    (x**2 * (1 - x), [0, 1]),
    (exp(-(x**2)), [-oo, oo]),
    (x**2 * exp(-((x - a) ** 2) / b), [-oo, oo]),
    (exp(-(x**2) / 2), [c, b]),
    (x**a * exp(-b * x), [0, oo]),
    (x**a * exp(-x), [c, b]),
    (x ** R(-1, 2) * exp(-x), [1, oo]),
    (exp(a * x), [-oo, 1]),
    (2**-x, [0, 3]),
    (exp(x) * exp(1 - x), [0, 1]),
    (x * a**x * a ** (2 - x), [c, b]),
    (exp(x) * exp(1 - x) / x**6, [1, 2]),
    (exp(-(x**4)), [-oo, oo]),
    (exp(-sqrt(x)), [0, oo]),
    (x ** (-b - 9) * exp(-a / x), [0, oo]),
    ((1 - x) ** a * (1 + x) ** b, [-1, 1]),
    (1 / sqrt(1 - x**2), [-1, 1]),
    (sqrt((1 - x) / (1 + x)), [-1, 1]),
    (sqrt(a**2 - x**2), [-a, a]),
    (sqrt(x * (1 - x)), [0, 1]),
    (x ** (a - 1) * (1 - x**a) ** b, [0, 1]),
    (1 / (1 + x**2) ** 6, [-oo, oo]),
    (x**a / (1 + x) ** 12, [0, oo]),
    (sqrt(x - 1) / x**12, [1, oo]),
    (x ** (-a - 9), [b, oo]),
    (1 / x**2, [1, 2]),
    (((b - x) / (b - a)) ** c, [a, b]),
    (((a - x) / (a - b)) ** c, [a, b]),
    (((x - b) / (a - b)) ** c, [a, b]),
    ((1 - x / (c - a)) ** b, [c - a, 0]),
    ((x / (c - a)) ** b * exp(-x / (c - a)), [-oo, 0]),
    (1 + c * x, [-1, 1]),
    (-log(x), [0, 1]),
    (log(x) ** 2 * exp(-x), [0, oo]),
    (exp(-4 * (log(x) - c) ** 2) / x, [0, oo]),
    (exp(-x - 2 / x) / sqrt(x), [0, oo]),
    (exp(-a * x - b / x), [0, oo]),
    (x**3 / (exp(x) - 1), [0, oo]),
    (1 / (exp(2 * x) + 1), [0, oo]),
    (exp(-(x - a) / b - exp(-(x - a) / b)), [-oo, oo]),
    (exp(-x) / (1 + exp(-x)) ** 2, [-oo, oo]),
    (1 / sympy.cosh(pi * x), [-oo, oo]),
    (sin(x), [0, pi]),
    (cos(x) ** 4, [-1, 1]),
    (exp(-3 * x) * (1 + sin(x)), [0, oo]),
    (exp(-abs(x - a) / b), [-oo, a, oo]),
    (abs(x - c), [0, c, 1]),
    (abs(x**2 - 2), [0, sqrt(2), 2]),
    (abs(x - R(1, 4)) ** R(-1, 3), [0, R(1, 4), 1]),
    (sympy.Min(x, 1, 3 - x), [0, 1, 2, 3]),
    (sympy.floor(x), [0, 1, 2, 3]),
    (Piecewise((x, x < c), (1, True)), [0, c, 1]),
    (Piecewise((0, x < -1), (1 - x**2, x <= 1), (0, True)), [-oo, -1, 1, oo]),
    (sympy.Heaviside(x - 1) * exp(-x), [0, 1, oo]),
    (1 / (1 + x**2), [-1, 2]),
    (sympy.atan(x), [0, 1]),
]
NUMERIC = [
    (exp(-(x**2) - x**4 + x), [-oo, oo]),
    (exp(-x) / (1 + x), [0, oo]),
    (1 / (1 + x + x**10), [0, oo]),
    (exp(sin(x)) / sqrt(1 - x**2), [-1, 1]),
    (-log(x) / (1 + exp(x)), [0, 1]),
    (exp(cos(x)) * abs(x - 1), [0, 1, 3]),
    (x**x, [0, 1]),
    (exp(x / 2 - 2 * sympy.cosh(x)), [-9, -2, 0, 2, 9]),
    (exp(-1 / (1 - x**2) + x), [-1, 1]),
    (sympy.erfc(x) / sqrt(x), [0, oo]),
]


def by_quadrature(expr, cuts, k):
    f = sympy.lambdify(x, sympy.S(expr).subs(AT) * x**k, "mpmath")
    with mpmath.workdps(40):
        ends = [sympy.S(cut).subs(AT)._to_mpmath(160) for cut in cuts]
        # Far enough for these tails, and exp(-exp(x)) would not survive a true infinity.
        far = (
            [3, 10, 30, 100, 1000, 30000]
            if expr != 1 and expr.has(exp, sympy.cosh)
            else [1, 9, mpmath.inf]
        )
        lower = [-mpmath.mpf(t) for t in far[::-1] if -t < ends[1]] if cuts[0] == -oo else ends[:1]
        upper = [mpmath.mpf(t) for t in far if t > ends[-2]] if cuts[-1] == oo else ends[-1:]
        return sympy.Float(mpmath.quad(f, [*lower, *ends[1:-1], *upper], maxdegree=6), 40)


def close(found, right, digits):
    return abs(sympy.N(found, 40) - right) < 10.0**-digits * max(abs(right), 1e-3)


@pytest.mark.breadth
@pytest.mark.parametrize(("expr", "cuts"), CLOSED, ids=str)
def test_closed_forms(expr, cuts):
    measure = ep.from_density(expr, (x, cuts[0], cuts[-1]))
    special = public(held(measure).substituted(AT))
    for k in (0, 3):
        right = by_quadrature(expr, cuts, k)
        assert close(measure.moment(k).subs(AT), right, 16)
        assert close(special.moment(k, digits=25), right, 16)
    assert all(condition.subs(AT) for condition in held(measure).open_conditions(3))


@pytest.mark.breadth
@pytest.mark.parametrize(("expr", "cuts"), CLOSED[::3], ids=str)
def test_numerical_integration_agrees_with_closed_forms(expr, cuts, monkeypatch):
    def measure():
        return public(held(ep.from_density(expr, (x, cuts[0], cuts[-1]))).substituted(AT))

    right = ep.polynomials(measure(), digits=40).recurrence(3)
    monkeypatch.setattr(Density, "_tabulate", lambda self, piece: None)
    found = ep.polynomials(measure(), digits=30).recurrence(3)
    assert found.accuracy == "agreement"
    assert all(map(agree, found.alpha + found.beta, right.alpha + right.beta, [30] * 6))


@pytest.mark.breadth
@pytest.mark.parametrize(("expr", "cuts"), NUMERIC, ids=str)
def test_numerical_integration(expr, cuts):
    measure = ep.from_density(expr, (x, cuts[0], cuts[-1]))
    for k in (0, 3):
        assert close(measure.moment(k, digits=20), by_quadrature(expr, cuts, k), 18)


def test_strong_singularities_at_both_ends():
    p, q = R(1, 100), R(1, 10)
    measure = ep.from_density(exp(x) * x ** (p - 1) * (1 - x) ** (q - 1), (x, 0, 1))
    right = sympy.beta(p + 2, q) * sympy.hyper([p + 2], [p + q + 2], 1)
    assert agree(measure.moment(2, digits=40), right, 40)


def test_integrals_that_barely_converge():
    p = R(1, 10000)
    right = sympy.hyper([1, p], [p + 1], -1) / p
    assert agree(ep.from_density(x ** (p - 1) / (1 + x), (x, 0, 1)).moment(0, digits=15), right, 15)
    held(ep.from_density(sympy.atan(x) / (1 + x) ** (2 + p / 10), (x, 0, oo))).require_moments(1)
    held(ep.from_density(1 / (x * log(x)) ** 2 / x, (x, 2, oo))).require_moments(2)


def test_a_generating_function_with_no_series_is_left_to_quadrature():
    mass = ep.from_density(exp(-sympy.cosh(x)), (x, -oo, oo)).moment(0, digits=20)
    assert agree(mass, 2 * sympy.besselk(0, 1), 20)


@pytest.mark.parametrize(("ends", "shape"), [((-oo, -1 / a), R(-1, 3)), ((-1 / a, oo), R(1, 3))])
def test_the_range_settles_the_sign_of_a_parameter(ends, shape):
    z = (1 + a * x) ** (-1 / a)
    found = ep.polynomials(
        ep.from_density((1 + a * x) ** (-1 / a - 1) * exp(-z), (x, *ends))
    ).recurrence(1)
    assert found.beta == (1,)
    assert same(found.alpha[0], (sympy.gamma(1 - a) - 1) / a)
    assert all(condition.subs(a, shape) for condition in found.conditions)


def test_a_tail_too_light_for_arb():
    mass = ep.from_density(exp(x) / (exp(exp(x)) + 1), (x, -oo, oo)).moment(0, digits=15)
    assert agree(mass, log(2), 15)


def test_a_kink_with_no_formula_for_its_place():
    root = sympy.nsolve(cos(x) - x, 0.7, prec=50)
    right = 2 * sin(root) - root**2 + 2 - sin(2)
    assert agree(ep.from_density(abs(cos(x) - x), (x, 0, 2)).moment(0, digits=30), right, 30)


def test_a_narrow_distant_peak_is_not_missed(monkeypatch):
    monkeypatch.setattr(Density, "_tabulate", lambda self, piece: None)
    density = 10**6 * exp(-(10**12) * (x - 1000) ** 2) + exp(-(x**2))
    assert agree(ep.from_density(density, (x, -oo, oo)).moment(1, digits=15), 1000 * sqrt(pi), 15)


def test_numerical_integration_at_high_degree(monkeypatch):
    monkeypatch.setattr(Density, "_tabulate", lambda self, piece: None)
    found = ep.polynomials(ep.from_density(sqrt(x) * exp(-x), (x, 0, oo)), digits=25).recurrence(40)
    assert agree(found.beta[39], 39 * R(79, 2), 25)


def test_the_mass_is_kept_and_can_be_divided_out():
    measure = ep.from_density(exp(-(x**2)), (x, -oo, oo))
    assert ep.polynomials(measure).recurrence(2).beta == (sqrt(pi), R(1, 2))
    assert ep.polynomials(measure.normalized()).recurrence(2).beta == (1, R(1, 2))
    assert same(ep.polynomials(measure).orthonormal(0), pi ** R(-1, 4))


def test_the_mass_of_the_jacobi_weight_has_a_value_at_zero():
    found = ep.polynomials(ep.from_density((1 - x) ** a * (1 + x) ** b, (x, -1, 1))).recurrence(1)
    assert found.beta[0].subs({a: 0, b: 0}) == 2
    assert found.conditions == (a > -1, b > -1)


def test_no_closed_form_names_digits():
    with pytest.raises(ep.ClosedFormError, match="digits="):
        ep.polynomials(ep.from_density(x**x, (x, 0, 1)))(2)


def test_a_wrong_answer_from_sympy_is_refused(monkeypatch):
    monkeypatch.setattr(Density, "sympy_moment", lambda self, piece: pi / 4)
    measure = ep.from_density(1 / (1 + x**2), (x, 0, 1))
    assert measure.moment(0) == pi / 4
    with pytest.raises(ep.ClosedFormError, match="numeric check"):
        measure.moment(1)


@pytest.mark.parametrize("digits", [None, 15])
@pytest.mark.parametrize(
    ("expr", "lo", "order"),
    [
        (1 / (1 + x**2), -oo, 1),
        (1 / (1 + x**2) ** 3, -oo, 5),
        (1 / (1 + x + x**4), 0, 3),
        (exp(-x) + (1 + x) ** R(-7, 2), 0, 3),
        (1 / (x**3 * log(x)), 2, 2),
        ((2 + sin(x)) / (1 + x**2), 0, 1),
    ],
    ids=str,
)
def test_heavy_tails(expr, lo, order, digits):
    measure = ep.from_density(expr, (x, lo, oo))
    held(measure).require_moments(order - 1)
    with pytest.raises(ep.MomentError, match=f"no moment of order {order}"):
        measure.moment(order, digits=digits)


@pytest.mark.parametrize(
    ("expr", "lo", "hi"),
    [
        (1, 0, oo),
        (1 / x, 0, 1),
        (1 / x**2, -1, 1),
        (exp(x), 0, oo),
        (1 / sin(x), 0, 1),
        (a / x, 0, 1),
    ],
    ids=str,
)
def test_infinite_mass(expr, lo, hi):
    with pytest.raises(ep.MomentError, match="infinite mass"):
        ep.polynomials(ep.from_density(expr, (x, lo, hi)))(1)


@pytest.mark.parametrize(
    ("expr", "lo", "hi", "cause"),
    [
        (x, -1, 2, "negative"),
        (-1, 0, 1, "negative"),
        (sin(x), 0, 4, "negative"),
        (exp(-x) * (50 - x), 0, oo, "negative"),
        ((x - R(1, 3)) ** 2 - R(1, 10**20), 0, 1, "negative"),
        (1 - 2 * exp(-(10**12) * (x - R(2, 7)) ** 2), 0, 1, "negative"),
        (a * x, -1, 2, "changes sign"),
        (sqrt(x), -1, 1, "real"),
        (0, 0, 1, "zero everywhere"),
    ],
    ids=str,
)
def test_what_is_no_density(expr, lo, hi, cause):
    with pytest.raises(ep.MeasureError, match=cause):
        ep.from_density(expr, (x, lo, hi))


def test_a_density_that_is_negative_at_given_parameters():
    f = ep.polynomials(ep.from_density(1 + a * x, (x, -1, 1))).lambdify(1)
    assert f(0, a=0.75) == -0.25
    with pytest.raises(ep.MeasureError, match="negative"):
        f(0, a=1.25)


def test_kinks_whose_order_is_open_are_refused():
    with pytest.raises(ep.ClosedFormError, match="order"):
        ep.from_density(abs(x - a) + abs(x - b), (x, 0, 1))


@pytest.mark.parametrize(
    ("expr", "limits"),
    [
        ("x", (x, 0, 1)),
        (x, ("x", 0, 1)),
        (x, (x, 1, 0)),
        (x, (0, 1)),
        (x, (x, 0, x)),
        (abs, (x, 0, 1)),
    ],
    ids=range(6),
)
def test_bad_arguments(expr, limits):
    with pytest.raises(ep.InputError):
        ep.from_density(expr, limits)


@pytest.mark.parametrize(
    ("expr", "ends", "mean", "variance"),
    [
        (x / a**2 * exp(-(x**2) / (2 * a**2)), (0, oo), a * sqrt(pi / 2), a**2 * (4 - pi) / 2),
        (sqrt(a / (2 * pi * x**3)) * exp(-a * (x - b) ** 2 / (2 * b**2 * x)), (0, oo), b, b**3 / a),
        (exp(-((x - b) ** 2) / (2 * a**2)) / sqrt(2 * pi * a**2), (-oo, oo), b, a**2),
        ((1 + cos(pi * (x - b) / a)) / (2 * a), (b - a, b + a), b, a**2 * (R(1, 3) - 2 / pi**2)),
    ],
    ids=["Rayleigh", "inverse Gaussian", "normal", "raised cosine"],
)
def test_a_law_with_a_scale_comes_out_as_in_the_books(expr, ends, mean, variance):
    found = ep.polynomials(ep.from_density(expr, (x, *ends))).recurrence(2)
    assert (found.beta[0], found.alpha[0]) == (1, mean)
    assert sympy.expand(found.beta[1] - variance) == 0
    assert (a > 0) in found.conditions


def test_a_lognormal_density_gives_the_named_law():
    density = exp(-((log(x) - b) ** 2) / (2 * a**2)) / (a * x * sqrt(2 * pi))
    found, right = (
        ep.polynomials(law).recurrence(2)
        for law in (ep.from_density(density, (x, 0, oo)), ep.LogNormal(b, a))
    )
    assert (found.alpha, found.beta) == (right.alpha, right.beta)


def test_a_sign_is_taken_only_where_a_root_needs_it():
    assert ep.polynomials(ep.from_density(exp(-x / a**2), (x, 0, oo))).table(1).conditions == (
        a**2 > 0,
    )
    halves = Piecewise((exp(a * x), x > 0), (exp(-((x / a) ** 2)), True))
    assert ep.polynomials(ep.from_density(halves, (x, -oo, oo))).table(1).conditions == (a < 0,)
    P = ep.polynomials(ep.from_density(exp(-((a * x) ** 2)), (x, 0, oo)))
    assert P.lambdify(1)(0, a=-2) == pytest.approx(-1 / (2 * float(sqrt(pi))), rel=1e-14)


def test_a_pole_is_taken_to_lie_where_the_density_is_positive():
    c = sympy.Symbol("c")
    found = ep.polynomials(ep.from_density((c - x) ** -3, (x, 0, 1))).recurrence(1)
    assert all(condition.subs(c, 2) for condition in found.conditions)
    assert found.beta[0].subs(c, 2) == sympy.Rational(3, 8)


def test_sympys_integral_is_not_claimed_across_a_pole():
    c = sympy.Symbol("c")
    found = ep.polynomials(ep.from_density(x / (c - x), (x, 0, 1))).recurrence(1)
    assert [all(k.subs(c, v) for k in found.conditions) for v in (0.5, 2)] == [False, True]
    assert complex(found.beta[0].subs(c, 2)) == pytest.approx(2 * 0.6931471805599453 - 1)


@pytest.mark.breadth
@pytest.mark.parametrize(
    ("expr", "ends", "edge", "allowed"),
    [
        (1 / (a - x), (0, 1), 1, False),
        (1 / x**2, (a, 1), 0, False),
        (exp(-x) / x, (a, oo), 0, False),
        (exp(-1 / x) / x**3, (a, 1), 0, False),
        (exp(-(log(x) ** 2)), (a, 1), 0, False),
        (1 / ((a - x) * (1 + x)), (0, 1), 1, False),
        (sqrt(a - x), (0, 1), 1, True),
        (sqrt(x) * exp(-x), (a, oo), 0, True),
    ],
    ids=str,
)
def test_an_edge_is_among_the_conditions_only_if_the_formula_holds_there(expr, ends, edge, allowed):
    measure = ep.from_density(expr, (x, *ends))
    mass, conditions = measure.moment(0), held(measure).open_conditions(0)
    assert all(condition.subs(a, edge + R(1, 9)) for condition in conditions)
    assert all(condition.subs(a, edge) for condition in conditions) == allowed
    assert bool(mass.subs(a, edge).is_finite) or not allowed


def test_exponentials_that_cancel_in_an_inner_integral():
    y = sympy.Symbol("y")
    # Of X + Y and Y, for independent exponential X and Y.
    joint = ep.from_density(exp(-y) * exp(y - x), (x, 0, oo), (y, 0, x))
    assert [joint.moment(*powers) for powers in ((0, 0), (1, 0), (1, 1))] == [1, 2, 3]


def test_conditions_that_cannot_all_hold_are_an_error():
    s = sympy.Symbol("s")
    rayleigh = ep.from_density(x * sympy.exp(-(x**2) / s**2), (x, 0, sympy.oo))
    with pytest.raises(ep.ParameterError, match="Declare the signs"):
        ep.polynomials(ep.Mixture([rayleigh, ep.Exponential(-s)], [1, 1])).table(1)


def test_the_root_of_a_huge_norm_is_not_factored():
    law = ep.from_density(-sympy.log(x), (x, 0, 1))
    exact, rounded = (ep.polynomials(law, digits=d).orthonormal(40, 0.7) for d in (None, 20))
    assert float(exact) == pytest.approx(float(rounded), rel=1e-14)


@pytest.mark.breadth
@pytest.mark.parametrize("depth", [300, 10**6])
def test_narrow_peaks_without_end_are_all_counted(depth):
    """By the Fourier series of exp(z cos t), DLMF 10.35.2."""
    measure = ep.from_density(exp(-(x**2) / 2 - depth * sin(x) ** 2), (x, -oo, oo))
    with mpmath.workdps(30):
        z = mpmath.mpf(depth) / 2
        terms = [mpmath.besseli(j, z) * mpmath.exp(-z - 2 * j * j) for j in range(-9, 10)]
        mass = mpmath.sqrt(2 * mpmath.pi) * mpmath.fsum(terms)
        assert close(measure.moment(0, digits=18), sympy.Float(mass, 30), 17)


def test_narrow_peaks_on_a_half_line():
    formula = exp(-x + 200 * (cos(x) - 1))
    one_period = by_quadrature(formula, [0, R(1, 2), 1, 5, 6, 2 * pi], 0)
    found = ep.from_density(formula, (x, 0, oo)).moment(0, digits=15)
    assert close(found * (1 - exp(-2 * pi)), one_period, 14)


@pytest.mark.slow
def test_too_many_narrow_peaks_are_refused():
    with pytest.raises(ep.PrecisionError, match="narrow peaks"):
        ep.from_density(exp(-x / 1000 + 200 * cos(x)), (x, 0, oo)).moment(0, digits=10)


@pytest.mark.parametrize(("wave", "end"), [(sin(251 * pi * x), 2), (sin(pi * x), 1004)])
def test_a_wave_in_step_with_the_grid_is_not_taken_for_calm(wave, end):
    with pytest.raises(ep.InputError, match="too often"):
        ep.from_density(abs(wave), (x, 0, end))


@pytest.mark.breadth
@pytest.mark.parametrize(
    ("density", "ends", "valid", "invalid"),
    [
        (x**-a - x**-b, (1, oo), (2.5, 3), [(1.5, 3), (3, 2.5)]),
        (x**a - x**b, (0, 1), (-0.5, 1), [(-1.5, 1), (2, 1)]),
        (x**b - x**a, (0, 1), (2, 1), [(1, 2)]),
        ((x - x**a) ** 3, (0, 1), (2, 1), [(0.5, 1)]),
        (1 / (x**a + x**b), (0, oo), (0.5, 2.5), [(0.5, 1.5), (1, 3)]),
    ],
)
def test_conditions_on_two_symbolic_powers(density, ends, valid, invalid):
    found = ep.polynomials(ep.from_density(density, (x, *ends))).recurrence(1)
    holds = sympy.lambdify((a, b), sympy.And(*found.conditions))
    assert holds(*valid)
    assert not any(holds(*values) for values in invalid)
    f = sympy.lambdify(x, density.subs(dict(zip((a, b), valid, strict=True))), "mpmath")
    points = [ends[0], 1, mpmath.inf] if ends[1] is oo else ends
    mean = mpmath.quad(lambda t: t * f(t), points) / mpmath.quad(f, points)
    assert sympy.lambdify((a, b), found.alpha[0])(*valid) == pytest.approx(float(mean), rel=1e-6)


@pytest.mark.parametrize(("c", "scale", "d"), [(3.59, 3.32, 10.09), (1.268852, 2.172181, 7.737376)])
def test_exponents_with_many_decimals(c, scale, d):
    burr = ep.from_density(x ** (c - 1) * (1 + (x / scale) ** c) ** -(d + 1), (x, 0, oo))
    mean = ep.polynomials(burr, digits=15).recurrence(1).alpha[0]
    assert float(mean) == pytest.approx(scale * d * mpmath.beta(d - 1 / c, 1 + 1 / c), rel=1e-12)


def test_a_parameter_hides_no_logarithm_of_a_negative_number():
    with pytest.raises(ep.MeasureError, match="not real"):
        ep.from_density(sympy.exp(-b * sympy.log(x) ** 2), (x, -1, 1))
