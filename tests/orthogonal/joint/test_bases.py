import itertools
import pickle

import mpmath
import numpy as np
import pytest
import scipy.stats as ss
import sympy
from oracles import agree
from sympy import Matrix, Rational, exp, oo, sqrt

import exactpoly as ep

x, y, z, a, b, c = sympy.symbols("x y z a b c")
HALF = Rational(1, 2)


def cube(d, n=40):
    t, w = np.polynomial.legendre.leggauss(n)
    return np.array(list(itertools.product((1 + t) / 2, repeat=d))).T, np.prod(
        list(itertools.product(w / 2, repeat=d)), axis=1
    )


def simplex(d, density):
    u, w = cube(d, 16)
    rest = np.cumprod([0 * w + 1, *(1 - u[:-1])], axis=0)
    return u * rest, w * rest.prod(axis=0) * density(*(u * rest))


def square(density):
    u, w = cube(2)
    return u, w * density(*u)


def disk():
    (r, t), w = cube(2)
    return r * np.array([np.cos(2 * np.pi * t), np.sin(2 * np.pi * t)]), 2 * np.pi * r * w


def normal(mean, cov):
    t, w = np.polynomial.hermite_e.hermegauss(8)
    nodes, weights = (
        np.array(list(itertools.product(v, repeat=len(mean)))) for v in (t, w / w.sum())
    )
    return (mean + nodes @ np.linalg.cholesky(cov).T).T, weights.prod(axis=1)


def lattice(d, size, pmf):
    k = np.indices([size] * d).reshape(d, -1)
    return k, pmf(*k)


def shared_counts():
    k, w = lattice(3, 36, lambda *k: ss.poisson.pmf(np.transpose(k), [1, 2, 0.5]).prod(axis=1))
    return k[:2] + k[2], w


COV = [[2, 1, -0.5], [1, 3, 0.25], [-0.5, 0.25, 1]]
POINTS = np.random.default_rng(1).integers(0, 30, (9, 2)) / 10
#: A measure, and a rule for it that owes nothing to the package.
LAWS = [
    (ep.FGM(-0.7), square(lambda u, v: 1 - 0.7 * (1 - 2 * u) * (1 - 2 * v))),
    (ep.MultivariateNormal([1, 2, -3], COV), normal([1, 2, -3], COV)),
    (ep.Dirichlet([2, 1, 3, 2]), simplex(3, lambda u, v, w: 2520 * u * w**2 * (1 - u - v - w))),
    (
        ep.Multinomial(2, [0.5, 0.2, 0.3]),
        lattice(
            2,
            3,
            lambda i, j: ss.multinomial.pmf(np.transpose([i, j, 2 - i - j]), 2, [0.5, 0.2, 0.3]),
        ),
    ),
    (ep.BivariatePoisson(1, 2, 0.5), shared_counts()),
    (
        ep.Independent(ep.Binomial(1, 0.3), ep.Poisson(2)),
        lattice(2, 50, lambda i, j: ss.binom.pmf(i, 1, 0.3) * ss.poisson.pmf(j, 2)),
    ),
    (ep.from_density(x + 2 * y, (x, 0, 1), (y, 0, 1 - x)), simplex(2, lambda u, v: u + 2 * v)),
    (ep.from_density(1, (x, -1, 1), (y, -sqrt(1 - x**2), sqrt(1 - x**2))), disk()),
    (
        ep.from_density(z, (x, 0, 1), (y, 0, 1 - x), (z, 0, 1 - x - y)),
        simplex(3, lambda u, v, w: w),
    ),
    (ep.from_points(POINTS), (POINTS.T, np.full(9, 1 / 9))),
    (ep.from_moments(lambda i, j: 2 / ((i + 1) * (j + 1))), square(lambda u, v: 2)),
]
each_law = pytest.mark.parametrize(
    ("law", "rule"), LAWS, ids=lambda v: str(v)[:25] if isinstance(v, ep.JointMeasure) else ""
)


def at(polynomials, of, nodes):
    return np.array(
        [sympy.lambdify(of.variables, p.evalf(17))(*nodes) + 0 * nodes[0] for p in polynomials]
    )


@pytest.mark.breadth
@each_law
def test_orthonormal_by_independent_integration(law, rule):
    (nodes, weights), of = rule, ep.polynomials(law)
    exact = at(of.table(3, normalization="orthonormal"), of, nodes)
    assert (exact * weights) @ exact.T == pytest.approx(np.eye(len(exact)), abs=1e-9)
    some = np.argsort(-weights)[:200]
    assert (
        pytest.approx(exact[:, some], abs=1e-9)
        == of.vander(nodes.T[some], 3, normalization="orthonormal").T
    )
    digits = ep.polynomials(law, digits=17)
    paper = at(digits.table(2, normalization="orthonormal", method="symmetric"), of, nodes)
    assert (paper * weights) @ paper.T == pytest.approx(np.eye(len(paper)), abs=1e-9)
    assert (
        pytest.approx(paper[:, some], abs=1e-9)
        == of.vander(nodes.T[some], 2, normalization="orthonormal", method="symmetric").T
    )


@pytest.mark.breadth
@each_law
def test_the_split(law, rule):
    (nodes, weights), of = rule, ep.polynomials(law)
    marginal, dependence = (at(part, of, nodes) for part in of.split(3))
    both = np.vstack([marginal, dependence])
    assert (both * weights) @ both.T == pytest.approx(np.eye(len(of.table(3)) - 1), abs=1e-9)
    powers = np.array([row**k for row in nodes for k in range(4)])
    assert (dependence * weights) @ powers.T == pytest.approx(0, abs=1e-9)
    assert list(ep.polynomials(law, digits=10).split(3).dependence.polynomials) == list(
        of.split(3).dependence.polynomials
    )


@pytest.mark.breadth
@pytest.mark.parametrize(
    ("digits", "options"),
    [
        (None, {"normalization": "monic"}),
        (None, {"normalization": "orthonormal"}),
        (20, {"normalization": "orthonormal"}),
        (20, {"normalization": "orthonormal", "method": "symmetric"}),
    ],
)
@pytest.mark.parametrize("place", [0, 2, 9])
def test_the_matrices_give_the_next_degree(place, digits, options):
    law, (nodes, weights) = LAWS[place]
    of = ep.polynomials(law, digits=digits)
    far, near, own = (at(of(n, **options), of, nodes) for n in (1, 2, 3))
    step = of.recurrence(3, **options)
    b, c, m, t = (np.array(getattr(step, name), dtype=float) for name in "BCMT")
    u = np.array([nodes[of.variables.index(v)] * near[i] for v, i in step.d]) - b @ near - c @ far
    assert t @ u == pytest.approx(own, abs=1e-8)
    assert (u * weights) @ u.T == pytest.approx(m, abs=1e-10)


@pytest.mark.breadth
@pytest.mark.parametrize(
    ("law", "values"),
    [
        (lambda a, b: ep.Dirichlet([a, b, 2]), (HALF, 3)),
        (lambda a, b: ep.Multinomial(a, [b, HALF - b, HALF]), (5, HALF / 3)),
        (lambda a, b: ep.BivariatePoisson(a, 1, b), (2, HALF)),
        (lambda a, b: ep.MultivariateNormal([a, 0], [[1, b], [b, 4]]), (3, -HALF)),
        (lambda a, b: ep.Independent(ep.FGM(a), ep.Gamma(b)), (HALF, 3)),
        (lambda a, b: ep.from_density(exp(-a * y), (x, 0, b), (y, x, oo)), (2, 1)),
        (lambda a, b: ep.from_points([(0, 0), (a, 0), (1, 1), (2, 5)], [1, 1, b, 2]), (3, 2)),
    ],
)
def test_symbols_stand_for_their_values(law, values):
    general, given = ep.polynomials(law(a, b)), dict(zip((a, b), values, strict=True))
    special, point = ep.polynomials(law(*values)), [0.25, 2, 0.5][: len(general.variables)]
    table = general.table(2, normalization="orthonormal")
    assert all(condition.subs(given) for condition in table.conditions)
    wanted = special.vander(point, 2, normalization="orthonormal")
    where = given | dict(zip(general.variables, map(Rational, point), strict=True))
    assert [float(h.xreplace(where)) for h in table] == pytest.approx(wanted, rel=1e-11, abs=1e-11)
    assert general.vander(
        point, 2, normalization="orthonormal", a=values[0], b=values[1]
    ) == pytest.approx(wanted)


@pytest.mark.slow
def test_copulas_against_closed_forms_of_spearmans_rho():
    with mpmath.workdps(50):
        debye = [
            k * mpmath.quad(lambda t, k=k: t**k / mpmath.expm1(t), [0, 3]) / 3**k for k in (1, 2)
        ]
        known = {
            ep.GaussianCopula(-0.99): 6 / mpmath.pi * mpmath.asin(mpmath.mpf(-99) / 200),
            ep.Frank(3): 1 - 4 * (debye[0] - debye[1]),
            ep.Clayton(1): 4 * mpmath.pi**2 - 39,
            ep.Clayton(1.5): 3
            * mpmath.nsum(
                lambda k: (
                    mpmath.rf(mpmath.mpf(2) / 3, k)
                    * mpmath.factorial(k)
                    / mpmath.rf(mpmath.mpf(7) / 3, k) ** 2
                ),
                [0, mpmath.inf],
                method="l",
            )
            - 3,
        }
        for law, rho in known.items():
            assert agree(law.moment(1, 1, digits=30), (rho + 3) / 12, 30), law


@pytest.mark.slow
def test_a_density_with_no_closed_form():
    law = ep.from_density(exp(sympy.sin(x * y)), (x, 0, 1), (y, 0, 1))
    with pytest.raises(ep.ClosedFormError, match="digits="):
        ep.polynomials(law).monic(1)
    table = ep.polynomials(law, digits=15).table(1, normalization="orthonormal")
    nodes, weights = square(lambda u, v: np.exp(np.sin(u * v)))
    h = at(table, ep.polynomials(law), nodes)
    assert ((h * weights) @ h.T, table.accuracy) == (
        pytest.approx(np.eye(3), abs=1e-12),
        "agreement",
    )


@pytest.mark.parametrize(
    ("law", "n", "point"),
    [
        (ep.Dirichlet([1, 2, 3]), 12, [0.125, 0.625]),
        (
            ep.MultivariateNormal([10**6 + HALF / 5, 0], [[1, 0.999], [0.999, 1]]),
            8,
            [10**6 + 0.5, 0.375],
        ),
        (ep.from_table(np.arange(1, 50).reshape(7, 7) ** 3 % 47 + 1), 11, [1, 7]),
        (
            ep.from_table(
                np.arange(1, 50).reshape(7, 7) ** 7, [[0.1 * 3**k for k in range(7)], "natural"]
            ),
            12,
            [0.1, 1],
        ),
    ],
)
@pytest.mark.slow
def test_floats_at_high_degree(law, n, point):
    of, where = (
        ep.polynomials(law, digits=100),
        dict(zip((x, y), map(Rational, map(repr, point)), strict=True)),
    )
    wanted = np.array([float(h.xreplace(where)) for h in of.table(n, normalization="orthonormal")])
    found = ep.polynomials(law).vander(point, n, normalization="orthonormal")
    assert np.abs(found - wanted).max() <= 1e-11 * np.sqrt(np.mean(wanted**2))


def test_printing_and_pickling():
    of = ep.polynomials(ep.FGM(b))
    assert (
        repr(of.table(2)).splitlines()[4]
        == "p[1,1] = x*y - b/3*x**2 - 1/2*y - (3 - 2*b)/6*x + (3 - b)/12"
    )
    assert r"p_{1,0} &= x - \frac{1}{2}" in ep.latex(of)
    copy, step, f = pickle.loads(pickle.dumps((of, of.recurrence(2), of.lambdify(1))))
    assert copy.monic(2) == of.monic(2)
    assert (step.M - of.recurrence(2).M).applyfunc(sympy.simplify).is_zero_matrix
    assert list(f(1, 0.5, b=0.75)) == [0.5, -0.125]
    assert r"\text{dependence}" in ep.latex(of.split(2))
    assert sympy.latex(Matrix([[HALF, 0], [0, HALF], [0, HALF]])) in ep.latex(of.recurrence(2))


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        (lambda: ep.FGM(1.5), "from -1 to 1"),
        (lambda: ep.GaussianCopula(1), "strictly between"),
        (lambda: ep.Clayton(-2), "zero or positive"),
        (lambda: ep.polynomials(ep.Frank(2)).monic(1), "digits="),
        (lambda: ep.MultivariateNormal([0, 0], [[1, 2], [2, 4]]), "singular"),
        (lambda: ep.MultivariateNormal([0, 0], [[1, 2], [2, 1]]), "not positive definite"),
        (lambda: ep.MultivariateNormal([0, 0], [[1, 0], [0.5, 1]]), "symmetric"),
        (lambda: ep.MultivariateNormal([0, 0], [[1, 0]]), "2 by 2"),
        (lambda: ep.Multinomial(3, [0.5, 0.2, 0.2]), "add up to 1"),
        (lambda: ep.from_table([[1, -2], [3, 4]]), "count at 1, 2"),
        (lambda: ep.from_table([[1, 2], [3]]), "as long as"),
        (lambda: ep.from_table([[1, 2], [3, 4]], [[1, 1], [1, 2]]), "same score"),
        (lambda: ep.from_points([(1, 2), (3,)]), "coordinates"),
        (lambda: ep.from_density(x - y, (x, 0, 1), (y, 0, 1)), "negative"),
        (lambda: ep.from_density(1, (x, 0, 1 - y), (y, 0, 1)), "come first"),
        (lambda: ep.from_density(1, (x, 0, 2), (y, 0, 1 - x)), "backwards"),
        (
            lambda: ep.polynomials(
                ep.from_density((1 + x + y) ** -5, (x, 0, oo), (y, 0, oo))
            ).monic(2),
            "no finite moments",
        ),
        (
            lambda: ep.polynomials(ep.from_moments(lambda i, j: 2 if i * j else 1)).monic(1),
            "No distribution",
        ),
        (
            lambda: ep.polynomials(ep.Independent(ep.StudentT(3), ep.Normal())).monic(2),
            "stops at degree 1",
        ),
        (lambda: ep.polynomials(ep.FGM(0.5)).orthonormal(2, "symmetric"), "digits="),
        (lambda: ep.polynomials(ep.FGM(0.5)).monic(500), "limit"),
        (lambda: ep.polynomials(ep.FGM(b), digits=9), "number for every parameter"),
        (lambda: ep.polynomials(ep.FGM(b)).lambdify(1)(0, 0, b=2), "from -1 to 1"),
        (lambda: ep.closed_form(ep.FGM(0.5)), "several variables"),
    ],
)
def test_bad_input_names_its_cause(request_, cause):
    with pytest.raises(ep.ExactpolyError, match=cause):
        request_()


def test_a_shared_rate_that_is_a_whole_variance_is_positive():
    assert set(ep.polynomials(ep.BivariatePoisson(0, a, b)).table(1).conditions) == {a > 0, b > 0}


def test_a_covariance_in_floats_may_be_unsymmetric_in_the_last_place():
    near = np.array([[1, 0.3], [np.nextafter(0.3, 1), 1]])
    assert ep.MultivariateNormal([0, 0], near).moment(1, 1) == Rational(3, 10)
    with pytest.raises(ep.ParameterError, match="symmetric"):
        ep.MultivariateNormal([0, 0], [[1, 0.3], [0.3000001, 1]])


def test_a_finite_factor_beside_one_with_no_closed_form():
    law = ep.Independent(ep.Binomial(1, HALF), ep.GaussianCopula(HALF))
    found = ep.polynomials(law, digits=6).table(2).polynomials
    assert [key for key in found if key[0]] == [(1, 0, 0), (1, 1, 0), (1, 0, 1)]
    assert float(found[0, 0, 1].coeff(y)) == pytest.approx(-6 / np.pi * np.arcsin(0.25), abs=1e-6)
