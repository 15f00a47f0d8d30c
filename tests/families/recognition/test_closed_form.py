"""Formulas in n, and the names of recurrences."""

import random

import pytest
import sympy
from oracles import agree, same, x
from sympy import Rational as R
from sympy import binomial, exp, factorial, oo, pi

import exactpoly as ep
from exactpoly.families.recognition import identify as identify_module
from exactpoly.families.recognition.candidates import Candidate
from exactpoly.measures.measure import held, public

a, b, p, N, k = sympy.symbols("a b p N k")
AT = {a: R(5, 2), b: R(7, 3), p: R(2, 7), N: sympy.Integer(12)}

PROVED = [
    ep.Normal(a, b),
    ep.Uniform(b, a),
    ep.Gamma(a, b),
    ep.Beta(a, b),
    ep.Beta(0.5, 0.5),
    ep.Beta(0.25, 0.75),
    ep.StudentT(10 * a),
    ep.Logistic(a, b),
    ep.GeneralizedPareto(p / 9),
    ep.Poisson(a).affine(-2, b),
    ep.Binomial(N, p),
    ep.NegativeBinomial(a, p),
    ep.Hypergeometric(20, 10, 10),
    ep.BetaBinomial(N, a, b),
    ep.DiscreteUniform(1, N),
    ep.Exponential(a).truncated(b, oo),
    ep.from_density(x**a * (2 - x) ** b, (x, 0, 2)),
    ep.from_density(exp(-a * x**2 + b * x), (x, -oo, oo)),
    ep.from_density(x**a / (1 + x) ** 40, (x, 0, oo)),
    ep.from_density(x**-40 * exp(-a / x), (x, 0, oo)),
    ep.from_density(exp(x), (x, -oo, a)),
    ep.from_pmf(a**k / factorial(k - 2), (k, 2, oo)),
    ep.from_pmf(binomial(N, k) ** 2, (k, 0, N)),
    ep.from_pmf(k, (k, 1, 15)),
    ep.from_pmf(k * (N - k), (k, 0, N)),
    ep.from_pmf(k * a**k / factorial(k), (k, 0, oo)),
    ep.from_pmf(p**k, (k, 3, oo)),
    ep.from_points([R(j, 3) for j in range(10)], [binomial(9, j) * 2**j for j in range(10)]),
    ep.from_recurrence(k, k**3 + a, k).affine(2, 1),
]
CONJECTURED = [
    ep.LogNormal(a, p),
    ep.from_moments(lambda j: 3 ** (j * j)),
    ep.from_moments(sympy.catalan),
    ep.from_mgf(1 / sympy.cos(k) ** a, k),
    ep.from_density(abs(x) ** a * exp(-(x**2)), (x, -oo, oo)),
    ep.from_density(x**2, (x, -1, 1)),
    ep.Mixture([ep.Uniform(-1, 1), ep.from_points([-1, 1])], [1, 1]),
]


@pytest.mark.breadth
@pytest.mark.parametrize("measure", PROVED + CONJECTURED, ids=str)
def test_formulas_agree_with_the_moments(measure):
    form = ep.closed_form(ep.polynomials(measure))
    assert form.status == ("proved" if measure in PROVED else "conjectured")
    count = 9 if measure in PROVED else 60  # A guess has seen at most 50 terms.
    right = ep.polynomials(
        public(held(measure).substituted(AT)), digits=25, method="chebyshev"
    ).recurrence(count)
    for index in (0, 1, 2, count - 2, count - 1):
        alpha, beta = (entry.subs(AT) for entry in form.at(index))
        assert agree(alpha, right.alpha[index], 24)
        assert agree(beta, right.beta[index], 24)
    assert all(c.subs(AT).subs(form.n, 8) for c in form.conditions)


@pytest.mark.breadth
@pytest.mark.parametrize(
    "measure",
    [
        ep.from_density(exp(-x), (x, 0, 1)),
        ep.from_density(x**2, (x, 1, 2)),
        ep.from_pmf(R(1, 2) ** k, (k, 0, 20)),
        ep.Poisson(1).truncated(1, oo),
        ep.Normal().truncated(0, oo),
        ep.Laplace(),
        ep.Gumbel(),
        ep.Skellam(1, 2),
        ep.from_points([0, 1, 3, 7]),
    ],
    ids=str,
)
def test_where_there_is_no_formula(measure):
    """The first five satisfy a Pearson equation, but not its boundary conditions."""
    with pytest.raises(ep.ClosedFormError, match="No formula in n"):
        ep.closed_form(measure)
    assert ep.identify(measure) is None


def test_where_a_formula_starts_and_stops():
    form = ep.closed_form(ep.ChebyshevT())
    assert (form.start, form.beta, form.initial) == (2, R(1, 4), ((0, pi), (0, R(1, 2))))
    assert ep.closed_form(ep.Jacobi(-2, -2)).start == 3
    for measure, last in ((ep.StudentT(8), 3), (ep.Binomial(5, p), 5)):
        form = ep.closed_form(measure)
        holds = [
            all(c.subs({form.n: n, p: 0.5}) for c in form.conditions) for n in (last, last + 1)
        ]
        assert holds == [True, False]
        assert form.at(last + 1) == (None, None)


def test_a_guess_is_held_against_every_moment_that_was_given():
    moments = [ep.Normal().moment(j) for j in range(32)]
    moments[30] *= 2
    with pytest.raises(ep.ClosedFormError):
        ep.closed_form(ep.from_moments(moments))


def test_a_parameter_named_n_is_not_the_index():
    n = sympy.Symbol("n")
    form = ep.closed_form(ep.Binomial(n, p))
    assert form.n.name != "n"
    assert same(form.beta, form.n * (n - form.n + 1) * p * (1 - p))


def test_too_few_moments_are_not_called_patternless():
    for call in (ep.closed_form, ep.identify):
        with pytest.raises(ep.ClosedFormError, match="too few"):
            call(ep.from_moments([1, 0, 1, 0, 3, 0]))


@pytest.mark.breadth
@pytest.mark.parametrize(
    ("measure", "family", "scale", "shift"),
    [
        (ep.Geometric(p), ep.Meixner(1, 1 - p), 1, 0),
        (ep.Binomial(N, p), ep.Krawtchouk(p, N), 1, 0),
        (ep.Binomial(10, 0.7), ep.Krawtchouk(0.7, 10), 1, 0),
        (ep.Logistic(), ep.ContinuousHahn(0.5, 0.5), 2 * pi, 0),
        (ep.Normal(a, b), ep.HermiteProb(), b, a),
        (ep.from_density(exp(-(x**2)), (x, -oo, oo)), ep.Hermite(), 1, 0),
        (ep.Uniform(), ep.Legendre(), R(1, 2), R(1, 2)),
        (ep.Beta(a, b), ep.Jacobi(b - 1, a - 1), R(1, 2), R(1, 2)),
        (ep.Beta(a, a), ep.Gegenbauer((2 * a - 1) / 2), R(1, 2), R(1, 2)),
        (ep.Gamma(a, b), ep.Laguerre(a - 1), b, 0),
        (ep.Poisson(a).affine(-1), ep.Charlier(a), -1, 0),
        (ep.BetaBinomial(N, a, b), ep.Hahn(a - 1, b - 1, N), 1, 0),
        (ep.DiscreteUniform(a, b), ep.Hahn(0, 0, b - a), 1, a),
        (ep.from_pmf(binomial(5, k), (k, 0, 8)), ep.Krawtchouk(0.5, 5), 1, 0),
        (ep.from_points([0, 1, 2], [1, 2, 1]), ep.Krawtchouk(0.5, 2), 1, 0),
        (ep.from_points([0, 1], [3, 1]), ep.Krawtchouk(0.25, 1), 1, 0),
        (
            ep.from_recurrence(0, sympy.Piecewise((2, sympy.Eq(k, 1)), (1, True)), k),
            ep.ChebyshevT(),
            2,
            0,
        ),
        (ep.from_points([1, 3, 5, 7, 9]), ep.Hahn(0, 0, 4), 2, 1),
        (
            ep.from_density(1 / sympy.cosh(pi * x), (x, -oo, oo)),
            ep.MeixnerPollaczek(0.5, pi / 2),
            1,
            0,
        ),
        (ep.Wilson(a, b, 1, 2).measure.affine(3, 1), ep.Wilson(a, b, 1, 2), 3, 1),
    ],
    ids=range(20),
)
def test_names(measure, family, scale, shift):
    found = ep.identify(ep.polynomials(measure))
    assert type(found.family) is type(family)
    pairs = zip(
        held(found.family.measure).arguments().values(),
        held(family.measure).arguments().values(),
        strict=True,
    )
    assert all(same(u, v) for u, v in [*pairs, (found.scale, scale), (found.shift, shift)])


@pytest.mark.parametrize("seed", range(8))
def test_a_near_miss_is_given_no_name(seed):
    draw = random.Random(seed)
    family = draw.choice(
        [
            ep.Jacobi(1, 2),
            ep.Wilson(1, 2, 3, 5),
            ep.ContinuousHahn(1, 3),
            ep.ContinuousDualHahn(1, 2, 4),
        ]
    )
    form = ep.closed_form(family)
    alpha = form.alpha + draw.choice([0, 1]) / (form.n + 50)
    beta = form.beta if alpha != form.alpha else form.beta * (form.n + 100) / (form.n + 101)
    assert ep.identify(ep.from_recurrence(alpha, beta, form.n)) is None


def test_a_wrong_candidate_is_not_returned(monkeypatch):
    wrong = [Candidate(ep.Hermite, (), sympy.S.One)]
    monkeypatch.setattr(identify_module, "candidates", lambda form: wrong)
    assert ep.identify(ep.Normal()) is None


def test_a_guess_has_to_fit_the_last_moment_of_a_list():
    normal = [0 if j % 2 else sympy.factorial2(j - 1) for j in range(21)]
    assert str(ep.closed_form(ep.from_moments(normal)).beta) == "n"
    with pytest.raises(ep.ClosedFormError, match="No formula"):
        ep.closed_form(ep.from_moments([*normal[:-1], 10**12]))


def test_a_name_states_its_conditions():
    found = ep.identify(ep.from_density(exp(-a * x), (x, -oo, b)))
    assert found.conditions == (a < 0,)
    assert str(found).endswith("for a < 0")


@pytest.mark.slow
@pytest.mark.parametrize(
    "weight",
    [
        sympy.chebyshevt(12, x) ** 2 / sympy.sqrt(1 - x**2),
        sympy.chebyshevu(4, x) ** 2 * sympy.sqrt(1 - x**2),
        (10**60 + sympy.chebyshevt(30, x)) / sympy.sqrt(1 - x**2),
        (2 + sympy.chebyshevt(130, x)) / sympy.sqrt(1 - x**2),
    ],
    ids=range(4),
)
def test_a_weight_that_starts_like_chebyshev_gets_no_name(weight):
    with ep.limits(seconds=120):  # The last needs 380 moments of 66 terms each.
        assert ep.identify(ep.from_density(weight, (x, -1, 1))) is None


def test_a_formula_that_starts_late_keeps_the_terms_before_it():
    beta = sympy.Piecewise((3, sympy.Eq(k, 9)), (1, True))
    given = ep.from_recurrence(0, beta, k)
    form = ep.closed_form(ep.from_moments(lambda j: given.moment(j) if j % 2 == 0 else 0))
    assert [form.at(j)[1] for j in range(8, 12)] == [1, 3, 1, 1]


@pytest.mark.slow
def test_a_conjecture_is_tested_on_sixty_terms():
    def moments(j):
        return sympy.factorial(j) * a**j * (2 if j == 118 else 1)

    with pytest.raises(ep.ClosedFormError, match="fails at a later one"):
        ep.closed_form(ep.from_moments(moments))
    assert "60 terms" in ep.closed_form(ep.LogNormal(0, 1)).reason


def test_balls_stand_in_where_exact_terms_are_dear(monkeypatch):
    monkeypatch.setattr("exactpoly.families.recognition.confirmation._EXACT_FRACTION", 0)
    assert ep.closed_form(ep.LogNormal(a, p)).status == "conjectured"
    late = ep.from_moments(lambda j: sympy.factorial(j) * (2 if j == 118 else 1))
    assert ep.identify(late) is None
