"""One contract for the whole Askey scheme: every declaration is checked against the others."""

import pickle

import mpmath
import numpy as np
import pytest
import sympy
from oracles import agree, same, x
from sympy import I, pi
from sympy import Rational as R

import exactpoly as ep
from exactpoly.measures.measure import held, public

FAMILIES = [
    ep.Jacobi(R(1, 3), R(5, 2)),
    ep.Jacobi(R(1, 3), R(-1, 3)),
    ep.Jacobi(R(-1, 4), R(-3, 4)),
    ep.Gegenbauer(R(7, 3)),
    ep.Legendre(),
    ep.ChebyshevT(),
    ep.ChebyshevU(),
    ep.ChebyshevV(),
    ep.ChebyshevW(),
    ep.Laguerre(R(3, 2)),
    ep.Hermite(),
    ep.HermiteProb(),
    ep.Bessel(R(-41, 2)),
    ep.Charlier(R(5, 2)),
    ep.Meixner(R(5, 2), R(1, 3)),
    ep.Krawtchouk(R(1, 3), 7),
    ep.Hahn(R(1, 2), 2, 7),
    ep.Hahn(-8, -8, 7),
    ep.ContinuousHahn(R(1, 2), 2),
    ep.ContinuousHahn(1 + I, R(3, 2) - 2 * I),
    ep.MeixnerPollaczek(R(3, 2), pi / 3),
    ep.Wilson(1, R(1, 2), R(4, 3), 2),
    ep.Wilson(1 + I, R(1, 2), 1 - I, 2),
    ep.ContinuousDualHahn(1, R(1, 2), R(4, 3)),
    ep.DualHahn(R(1, 2), 2, 7),
    ep.DualHahn(R(-1, 2), R(-1, 2), 7),
    ep.DualHahn(R(-15, 2), R(-15, 2), 7),
    ep.ContinuousDualHahn(0, 1, R(1, 2)),
    ep.DualHahn(-9, R(-21, 2), 7),
    ep.Racah(-8, R(21, 2), 1, R(1, 3)),
    ep.Racah(R(1, 2), 1, -8, R(-21, 2)),
    ep.Racah(R(21, 2), R(-25, 3), 1, R(1, 3)),
]
EVERY = pytest.mark.parametrize("family", FAMILIES, ids=str)
n = sympy.Symbol("n", integer=True, nonnegative=True)


def by_series(family, degree, y):
    """The hypergeometric form, summed term by term."""
    form = family.hypergeometric(degree, y)
    if not form.has(sympy.hyper):  # The top degree of a finite family is written out.
        return form
    (series,) = form.atoms(sympy.hyper)
    total, term = 0, sympy.S.One
    for k in range(degree + 1):
        total += term
        if k < degree:
            term *= sympy.prod(a + k for a in series.ap) / sympy.prod(b + k for b in series.bq)
            term *= series.argument / (k + 1)
    return form.xreplace({series: total})


def test_the_whole_scheme_is_listed():
    public = {getattr(ep, name) for name in ep.__all__}
    classes = {c for c in public if isinstance(c, type) and issubclass(c, ep.Family)}
    assert classes - {ep.Family} == set(map(type, FAMILIES))


@pytest.mark.breadth
@EVERY
def test_the_hypergeometric_form(family):
    for degree in (0, 1, 4, 7):
        assert agree(
            by_series(family, degree, R(3, 7)), family(degree, family.lattice(R(3, 7))), 25
        )
    assert same(family(4).subs(x, R(2, 5)), family(4, R(2, 5)))


@pytest.mark.breadth
@EVERY
def test_the_equation(family):
    y, equation = sympy.Symbol("y"), family.equation(n, sympy.Symbol("y"))
    solution = sympy.Lambda(y, family(4).subs(x, family.lattice(y)))
    sides = [
        s.replace(sympy.Function("p"), solution).doit().subs({n: 4, y: R(3, 7)})
        for s in equation.args
    ]
    assert agree(sides[0] + 1, sides[1] + 1, 25)
    assert not agree(
        (equation.lhs - equation.rhs)
        .replace(sympy.Function("p"), solution)
        .doit()
        .subs({n: 3, y: R(3, 7)})
        + 1,
        1,
        5,
    )


@pytest.mark.breadth
@EVERY
def test_orthogonal_under_the_weight_with_the_stated_norms(family):
    y, support = sympy.Symbol("y"), family.support
    weight = sympy.lambdify(y, family.weight(y), "mpmath")
    p = [sympy.lambdify(y, family(k).subs(x, family.lattice(y)), "mpmath") for k in (0, 2, 3)]

    def inner(f, g):
        def term(t):
            return mpmath.re(weight(t)) * f(t) * g(t)

        if not isinstance(support, sympy.Interval):
            return sum(term(mpmath.mpf(k)) for k in range(min(support.sup, 150) + 1))
        if support.sup == 1:  # In the angle, the ends are mild.
            return mpmath.quad(
                lambda t: term(mpmath.cos(t)) * mpmath.sin(t),
                [1e-28, 1, mpmath.pi - 1e-28],
                maxdegree=5,
            )
        cuts = [c for c in (-60, -15, -4, -1, 0, 0.1, 1, 4, 15, 60, 200) if c >= support.inf]
        return mpmath.quad(term, cuts, maxdegree=4)

    with mpmath.workdps(70 if support.sup == 1 else 20):
        norms = [inner(f, f) for f in p]
        assert abs(inner(p[1], p[2])) < 1e-10 * mpmath.sqrt(norms[1] * norms[2])
    for k, right in zip((0, 2, 3), norms, strict=True):
        assert agree(sympy.re(family.norm_squared(k).n(30)), right, 10)
        assert k == 0 or agree(family.norm_squared(n).subs(n, k), family.norm_squared(k), 25)


@pytest.mark.breadth
@EVERY
def test_the_moment_route(family):
    """The weight alone, integrated or summed, gives the declared recurrence."""
    found = ep.polynomials(
        public(held(family.measure).components()[0].weight), digits=12, method="chebyshev"
    ).recurrence(3)
    right = ep.polynomials(family, digits=20).recurrence(3)
    assert all(map(agree, found.alpha + found.beta, right.alpha + right.beta, [12] * 6))
    assert ep.polynomials(family, method="emerson")(3) == family(3)


@EVERY
def test_the_formulas_in_n(family):
    form, (alpha, beta) = ep.closed_form(family), family.recurrence(8)
    assert form.status == "proved"
    assert form.start <= 2
    assert all(same(form.at(k)[0], alpha[k]) and same(form.at(k)[1], beta[k]) for k in range(8))


@pytest.mark.breadth
@EVERY
def test_symbolic_parameters(family):
    names = held(family.measure).arguments()
    symbols = {name: sympy.Symbol(f"t_{name}") for name in names}
    general, at = type(family)(**symbols), {symbols[name]: value for name, value in names.items()}
    assert agree(general(3).subs(at).subs(x, R(2, 7)), family(3, R(2, 7)), 25)
    assert general.poly(3).as_expr().subs(at).subs(x, 2).expand() == family(3, 2).expand()
    keywords = {symbol.name: value for symbol, value in at.items()}
    assert general.lambdify(3)(0.25, **keywords) == pytest.approx(float(family(3, 0.25)), rel=1e-13)


@EVERY
def test_digits_and_floats(family):
    for normalization in ("standard", "monic", "orthonormal"):
        right = sympy.re(family(5, 0.3, normalization=normalization).n(50))
        assert agree(
            ep.polynomials(family, digits=30)(5, 0.3, normalization=normalization), right, 30
        )
        row = family.vander([0.3], 5, normalization=normalization)[0]
        assert row[5] == pytest.approx(float(right), rel=1e-12)


@EVERY
def test_its_gauss_rule_reproduces_the_norms(family):
    nodes, weights = family.gauss(6)
    V = family.vander(nodes, 5, normalization="orthonormal")
    np.testing.assert_allclose(V.T * weights @ V, np.eye(6), atol=1e-13)


@EVERY
@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (R(-3, 2), 2)])
@pytest.mark.slow
def test_it_is_identified_from_its_recurrence_alone(family, scale, shift):
    form = ep.closed_form(family)
    if (
        form.start > 1
        or form.alpha.has(sympy.Piecewise)
        or form.initial[0][0] != form.alpha.subs(form.n, 0)
    ):
        source = public(held(family.measure).components()[0].weight)
    else:
        source = ep.from_recurrence(form.alpha, form.beta, form.n)
    found = ep.identify(source.affine(scale, shift))
    mine = family.monic(4, (x - shift) / scale) * scale**4
    assert same(found.family.monic(4, (x - found.shift) / found.scale) * found.scale**4, mine)
    twins = [{ep.ChebyshevV, ep.ChebyshevW}, {ep.Hermite, ep.HermiteProb}]
    assert type(found.family) is type(family) or {type(found.family), type(family)} in twins


@pytest.mark.breadth
@EVERY
def test_it_prints_and_pickles(family):
    assert pickle.loads(pickle.dumps(family)) == family
    assert pickle.loads(pickle.dumps(ep.polynomials(family, digits=9))).digits == 9
    for word in ("polynomial", "equation", "alpha", "beta", "weight", "support", "norm"):
        assert word in repr(family.summary())
        assert word in ep.latex(family.summary())
