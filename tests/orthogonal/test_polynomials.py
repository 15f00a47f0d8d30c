"""The engine and its results: seeded properties, forms for print, digits and limits."""

import os
import pickle
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import sympy
from oracles import agree, by_determinants, same, stieltjes, x
from sympy import Rational as R
from sympy import pi, sqrt

import exactpoly as ep

a, b, mu, p = sympy.symbols("a b mu p")
SEEDS = pytest.mark.parametrize("seed", range(12))


def random_points(seed):
    draw = random.Random(seed)
    points = [Fraction(v, 7) for v in draw.sample(range(-40, 40), draw.randint(2, 9))]
    return points, [Fraction(draw.randint(1, 30), draw.randint(1, 9)) for _ in points]


@SEEDS
@pytest.mark.parametrize("method", ["chebyshev", "emerson"])
def test_random_points_against_inner_products(seed, method):
    points, weights = random_points(seed)
    n, measure = len(points), ep.from_points(points, weights)
    P = ep.polynomials(measure, method=method)
    alpha, beta = stieltjes(points, weights, n)
    assert tuple(P.recurrence(n)) == (tuple(alpha), tuple(beta))
    assert same(P(n), sympy.prod(x - R(point) for point in points))
    assert P.norm_squared(n) == 0
    digits = ep.polynomials(measure, digits=25, method=method).recurrence(n)
    assert all(map(agree, digits.alpha + digits.beta, alpha + beta, [25] * 2 * n))


@SEEDS
def test_random_mixtures_against_determinants(seed):
    draw = random.Random(seed)
    number = lambda: R(draw.randint(1, 9), draw.randint(1, 4))  # noqa: E731
    parts = [ep.Gamma(number(), number()), ep.Normal(number(), number()), ep.Poisson(number())]
    measure = ep.Mixture(parts, [number() for _ in parts]).affine(-number(), number())
    P, n = ep.polynomials(measure), draw.randint(1, 5)
    right = by_determinants([measure.moment(k) for k in range(2 * n)], n)
    assert same(P(n), right)
    assert same(P(n, centered=True), right)
    assert same(P.orthonormal(n) * sqrt(P.norm_squared(n)), right)
    assert P.poly(n) == sympy.Poly(right, x)
    assert P(n, 0.3) == right.subs(x, R(3, 10))
    assert agree(ep.polynomials(measure, digits=30)(n, 1 + 2j), right.subs(x, 1 + 2 * sympy.I), 29)


@pytest.mark.breadth
@SEEDS
def test_the_order_of_requests_does_not_matter(seed):
    P, degrees = ep.polynomials(ep.HalfNormal(a)), random.Random(seed).choices(range(5), k=4)
    for n in degrees:
        assert same(P(n, centered=n % 2), ep.polynomials(ep.HalfNormal(a))(n))


def test_fully_generic_raw_moments():
    moments = sympy.symbols("m:6")
    assert same(ep.polynomials(ep.from_moments(moments))(3), by_determinants(moments, 3))


def test_moments_are_asked_for_lazily_and_once():
    asked = []
    P = ep.polynomials(ep.from_moments(lambda k: asked.append(k) or 1 / (k + 1)))
    assert not asked
    P(3), P(2), P.recurrence(4)
    assert asked == list(range(8))


def test_coefficients_are_cancelled_and_factored():
    beta = ep.polynomials(ep.Beta(a, b), method="chebyshev").recurrence(3).beta
    assert beta[1] == a * b / ((a + b) ** 2 * (a + b + 1))
    assert ep.polynomials(ep.Geometric(p)).recurrence(3).beta[2] == 4 * p**-2 * (1 - p)


@pytest.mark.parametrize(
    "law", [ep.Beta(a, b), ep.Gumbel(), ep.Poisson(a), ep.Uniform(), ep.Binomial(a, p)], ids=str
)
def test_one_square_root_stands_in_front(law):
    factors = ep.polynomials(law).orthonormal(3).args
    (body,) = (f for f in factors if f.has(x))
    front = sympy.Tuple(*(f for f in factors if not f.has(x)))
    roots = [[f for f in e.atoms(sympy.Pow) if not f.exp.is_Integer] for e in (front, body)]
    assert [len(found) for found in roots] == [1, 0]
    assert sympy.denom(sympy.together(body)) == 1


@pytest.mark.parametrize("value", [-3, 2])
def test_a_root_of_a_square_keeps_its_sign(value):
    found = ep.polynomials(ep.Exponential().affine(a, 0)).orthonormal(3).subs(a, value)
    assert same(found, ep.polynomials(ep.Exponential().affine(value, 0)).orthonormal(3))


def test_powers_of_x_minus_the_mean():
    P = ep.polynomials(ep.Normal(mu, 2))
    assert repr(P.table(3, centered=True)).splitlines()[3] == "p_3(x) = (x - mu)**3 - 12*(x - mu)"
    assert P(4, mu) == 48


@pytest.mark.parametrize(
    "law", [ep.Normal(), ep.Gamma(a), ep.Uniform(0, a), ep.Beta(a, 2), ep.Logistic()], ids=str
)
def test_poly_is_the_poly_that_sympy_would_make(law):
    P = ep.polynomials(law)
    assert P.poly(3) == sympy.Poly(sympy.expand(P(3)), x)
    assert same(P.poly(3, normalization="orthonormal").as_expr(), P.orthonormal(3))


def test_digits_that_are_exactly_zero():
    P = ep.polynomials(ep.Beta(1.5, 1.5), digits=20, method="chebyshev")
    assert P(3, 0.5) == 0
    assert len(P(3, centered=True).args) == 2
    nearly = ep.from_points([-R(1, 3), R(1, 3) + R(1, 10**400)])
    assert agree(ep.polynomials(nearly, digits=10).recurrence(2).alpha[0], R(1, 2 * 10**400), 10)


def test_many_digits_at_a_high_degree():
    P = ep.polynomials(ep.Logistic(), digits=200)
    assert agree(P.recurrence(151).beta[150], 150**4 * pi**2 / (4 * 150**2 - 1), 200)
    assert agree(P.orthonormal(3, 2), ep.polynomials(ep.Logistic()).orthonormal(3, 2), 200)
    assert agree(P.poly(2).nth(0), -(pi**2) / 3, 200)


def test_global_precisions_are_left_alone():
    before = mpmath.mp.prec, flint.ctx.prec, flint.ctx.cap
    ep.polynomials(ep.Gumbel(), digits=60).orthonormal(5)
    ep.from_density(1 / (1 + x**2), (x, 0, 1)).moment(1)
    assert (mpmath.mp.prec, flint.ctx.prec, flint.ctx.cap) == before


def test_digits_need_numbers():
    with pytest.raises(ep.ParameterError, match="leaves a free"):
        ep.polynomials(ep.Gamma(a), digits=10)


@pytest.mark.slow
@pytest.mark.parametrize("law", [ep.Gumbel(), ep.Weibull(a)], ids=str)
def test_an_explosion_is_refused_and_spoils_nothing(law):
    P = ep.polynomials(law)
    with pytest.raises(ep.LimitError, match=r"terms.*digits="):
        P(9)
    assert P(3) == ep.polynomials(law)(3)


def test_limits_can_be_changed():
    with ep.limits(seconds=1e-4), pytest.raises(ep.LimitError, match="seconds"):
        ep.polynomials(ep.Laplace())(500)
    with pytest.raises(ep.LimitError, match="degree"):
        ep.polynomials(ep.Normal())(10**9)


@pytest.mark.parametrize(
    "request_",
    [
        lambda P: P(-1),
        lambda P: P(2.5),
        lambda P: P(True),
        lambda P: P(2, "x"),
        lambda P: P(2, [1, 2]),
        lambda P: P(2, float("nan")),
        lambda P: P(2, normalization="unit"),
        lambda P: P.poly(2, 3),
        lambda P: ep.polynomials(P.measure, method="stieltjes"),
        lambda P: ep.polynomials(P.measure, digits=0),
        lambda P: ep.polynomials(ep.Normal(x))(2),
    ],
)
def test_bad_requests(request_):
    with pytest.raises(ep.InputError):
        request_(ep.polynomials(ep.Normal()))


def test_results_pickle():
    P = ep.polynomials(ep.from_density(1 + a * x, (x, -1, 1)))
    recurrence, table = pickle.loads(pickle.dumps((P.recurrence(2), P.table(2))))
    assert same(recurrence.beta[1], P.recurrence(2).beta[1])
    assert same(table[2], P(2))
    assert pickle.loads(pickle.dumps(P.lambdify(1)))(1, a=0) == 1


def test_threads_share_one_object():
    shared = {d: ep.polynomials(ep.Gumbel(), digits=d) for d in (15, 300)}
    jobs = [(d, n) for n in (20, 5, 30, 12) for d in shared]
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda job: shared[job[0]].norm_squared(job[1]), jobs))
    assert found == [ep.polynomials(ep.Gumbel(), digits=d).norm_squared(n) for d, n in jobs]


@pytest.mark.slow
def test_the_import_is_light():
    script = (
        "import sys, exactpoly as ep; ep.polynomials(ep.Gumbel())(2);"
        "print([m for m in ('scipy', 'matplotlib', 'typer', 'rich') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["gmpy", "python"])
def test_poly_under_other_ground_types(kind):
    script = (
        "import sympy, exactpoly as ep; a = sympy.Symbol('a'); "
        "print([ep.polynomials(m).poly(2).all_coeffs() "
        "for m in (ep.Laplace(), ep.Uniform(), ep.Gamma(a), ep.Uniform(0, a), ep.Beta(a, 1))])"
    )
    env = os.environ | {"SYMPY_GROUND_TYPES": kind}
    out = subprocess.check_output([sys.executable, "-c", script], env=env, text=True, timeout=100)
    assert out.startswith(
        "[[1, 0, -2], [1, -1, 1/6], [1, -2*a - 2, a**2 + a], [1, -a, a**2/6], "
        "[1, (-2*a - 2)/(a + 3)"
    )


@pytest.mark.slow
def test_gamma_functions_have_values_all_over_the_stated_range():
    mu, y = sympy.symbols("mu y")
    edge = sympy.sqrt(1 - x**2)
    disk = ep.from_density((1 - x**2 - y**2) ** mu, (x, -1, 1), (y, -edge, edge))
    assert same(ep.polynomials(disk).monic(2)[2], y**2 + (x**2 - 1) / (2 * mu + 3))
    half = ep.polynomials(ep.from_density((1 - x**2) ** mu, (x, 0, 1)))
    assert half.recurrence(2).beta[1].subs(mu, 0) == sympy.Rational(1, 12)
    assert same(half.orthonormal(1).subs(mu, 0), sympy.sqrt(3) * (2 * x - 1))


def test_polynomials_do_not_need_a_mass_that_is_out_of_reach():
    family = ep.Jacobi(10**18, 1)
    assert family(2, 1) == sympy.rf(10**18 + 1, 2) / 2
    with pytest.raises(ep.LimitError, match="mass"):
        family.norm_squared(2)


def test_numpy_print_options_do_not_cut_data():
    with np.printoptions(legacy="1.13"):
        law = ep.from_points(np.array([1.0000000000001, 1.0000000000003]))
    assert law.moment(1) == sympy.Rational("1.0000000000002")


def test_overflow_advises_no_option_that_is_in_use():
    with pytest.raises(ep.PrecisionError, match=r"float\. Call P"):
        ep.Hermite().lambdify(1000, normalization="orthonormal")(40.0)
