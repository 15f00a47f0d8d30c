import math
import pickle

import pytest
import sympy
from sympy import (
    Derivative,
    Integral,
    KroneckerDelta,
    Sum,
    binomial,
    chebyshevt,
    exp,
    factorial,
    hermite,
    hermite_prob,
    legendre,
    oo,
    sqrt,
)

import exactpoly as ep
from exactpoly.cli.parsing.identity import IdentityParser
from exactpoly.families.family import functional_in
from exactpoly.measures.measure import held

n, m, k, x, y, t, a, b, c, d, N = sympy.symbols("n m k x y t a b c d N")
H, L = ep.Hermite(), ep.Laguerre(a)
BONNET = (n + 1) * legendre(n + 1, x) - (2 * n + 1) * x * legendre(n, x) + n * legendre(n - 1, x)
GEOMETRIC = ep.polynomials(ep.Geometric(1 / (1 + a)))
MEIXNER_SUM = Sum(binomial(n, k) * binomial(x, n - k) * (-a) ** k, (k, 0, n))


@pytest.mark.breadth
@pytest.mark.parametrize(
    ("lhs", "rhs"),
    [
        (BONNET, 0),
        (Derivative(hermite(n, x), x), 2 * n * hermite(n - 1, x)),
        (sympy.laguerre(n, x), sympy.assoc_laguerre(n, 1, x) - sympy.assoc_laguerre(n - 1, 1, x)),
        (sympy.gegenbauer(n, a, 0), ep.Gegenbauer(a)(n, 0)),
        (sympy.jacobi(n, a, b, 0), ep.Jacobi(a, b)(n, 0)),
        (sympy.jacobi(n, a, a, x), ep.Jacobi(a, a)(n, x)),
        (sympy.chebyshevu(n, 0), ep.ChebyshevU()(n, 0)),
        (legendre(n, 0), ep.Legendre()(n, 0)),
        (ep.Jacobi(-2, -2)(n, -x), (-1) ** n * ep.Jacobi(-2, -2)(n, x)),
        (GEOMETRIC(n, x), factorial(n) * MEIXNER_SUM),
        (GEOMETRIC.orthonormal(n, x), (a**2 + a) ** (-n / 2) * MEIXNER_SUM),
        (ep.polynomials(ep.from_density(1 - x**2, (x, -1, 1)))(n), ep.Jacobi(1, 1).monic(n)),
        (ep.polynomials(ep.Normal()).orthonormal(n), hermite_prob(n, x) / sqrt(factorial(n))),
        (
            Integral(x ** (n + 2) * H(n) * exp(-(x**2)), (x, -oo, oo)),
            sqrt(sympy.pi) * factorial(n + 2) / 4,
        ),
        (
            Integral(chebyshevt(n, x) * chebyshevt(m, x) / sqrt(1 - x**2), (x, -1, 1)),
            sympy.Piecewise((0, sympy.Ne(n, m)), (sympy.pi, sympy.Eq(n, 0)), (sympy.pi / 2, True)),
        ),
        (Sum((-1) ** (k + 1) * binomial(n, k) / k, (k, 1, n)), sympy.harmonic(n)),
        (Sum(binomial(n, k), (k, -3, 2 * n + 5)), 2**n),
        (ep.ChebyshevU()(n, sympy.S.Half), 2 * sympy.sin((n + 1) * sympy.pi / 3) / sqrt(3)),
    ],
    ids=lambda side: str(side)[:30],
)
def test_proofs(lhs, rhs):
    assert ep.verify(lhs, rhs).status == "proved"


FAMILIES = [
    ep.Racah(-N - 1, b, 2, d),
    ep.Wilson(a, b, 1, 2),
    ep.ContinuousHahn(a, b),
    ep.ContinuousDualHahn(a, b, c),
    ep.DualHahn(a, b, N),
    ep.MeixnerPollaczek(a, b),
    ep.Hahn(a, b, 4),
]


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES, ids=str)
def test_a_familys_own_formulas(family):
    def p(point):
        return family(n, family.lattice(point))

    total = Sum if held(family.measure).discrete else Integral
    norm = total(p(y) ** 2 * family.weight(y), (y, *functional_in(family).ends()))
    assert ep.verify(p(y), family.hypergeometric(n, y))
    assert ep.verify(*(side.replace(sympy.Function("p"), p) for side in family.equation(n, y).args))
    assert ep.verify(norm, family.norm_squared(n))


@pytest.mark.breadth
@pytest.mark.parametrize(
    ("true", "late"),
    [
        (BONNET, math.prod(n - j for j in range(60))),
        (BONNET, sympy.expand(math.prod(n - j for j in range(60)))),
        (BONNET, binomial(n, 60)),
        (BONNET, 1 / factorial(n - 60)),
        (BONNET, sympy.floor(n / 60)),
        (BONNET, KroneckerDelta(n, 60)),
        (BONNET, sympy.Max(n - 59, 0)),
        (BONNET, sympy.rf(-n, 60)),
        (BONNET, Sum(binomial(k, 60), (k, 0, n))),
        (BONNET, Sum(binomial(n, k), (k, 60, n))),
        (BONNET, Sum(binomial(n, k), (k, 0, 59)) - 2**n),
        (BONNET, H(n).diff(x, 60)),
        (BONNET, Integral(x**60 * legendre(n, x), (x, -1, 1)) * binomial(n, 59)),
        (H(n).diff(x) - 2 * n * H(n - 1), binomial(n, 60) * x),
        (
            H(n, x + y) - Sum(binomial(n, k) * H(k, x) * (2 * y) ** (n - k), (k, 0, n)),
            binomial(n, 60),
        ),
    ],
    ids=lambda side: str(side)[:25],
)
def test_what_holds_only_below_sixty_is_refuted_there(true, late):
    verdict = ep.verify(true + late, 0)
    assert (verdict.status, verdict.counterexample.n) == ("refuted", 60)
    if not late.has(Integral):
        assert verdict.counterexample.difference == late.subs(n, 60).doit()


def test_one_failure_at_a_pole_of_the_recurrence():
    # The sum's recurrence is singular at n = 7, and only there is the sum not zero.
    total = Sum((-1) ** k * binomial(n, k) * binomial(k, 7), (k, 0, n))
    assert ep.verify(total, 0).counterexample == (7, -1)
    assert ep.verify(total, 0, start=8)
    assert ep.verify(total, -KroneckerDelta(n, 7))


@pytest.mark.breadth
@pytest.mark.parametrize(
    ("text", "status", "words"),
    [
        ("P(-n, x) = P(n, x)", "refuted", "n = 1"),
        ("P(-n - 1, x) = P(n, x)", "proved", "all n >= 0"),
        ("U(-n - 2, x) = -U(n, x)", "proved", "all n >= 0"),
        ("H(-n - 1, x) = 0", "proved", "all n >= 0"),
        ("T(-n, x) T(m, x) = T(n, x) x^m", "refuted", "m = 2"),
        ("integral(exp(-a x^2), x, -oo, oo) = sqrt(pi/a)", "proved", "provided that a > 0"),
        (
            "integral(x^(2n) exp(-a x^2), x, -oo, oo) = sqrt(pi/a) rf(1/2, n)/a^n",
            "checked",
            "a > 0",
        ),
        ("integral(exp(-x) x^a, x, 0, oo) = gamma(a + 1)", "proved", "provided that a > -1"),
        (
            "integral(x^(5 mod(n, 2))/(1 + x)^6, x, 0, oo) = 1/5 + binomial(n, 2)",
            "refuted",
            "n = 2",
        ),
        ("integral(P(n, 2x - 1)^2, x, 0, 1) = 1/(2n + 1)", "proved", ""),
        ("T(n, cos(pi/(2n))) = 0", "checked", "n = 1 to"),
        ("T(n, x) = cos(n acos(x))", "proved", ""),
        ("T(n, x) = cosh(n acosh(x))", "proved", ""),
        ("T(n, sqrt(1 + x^2)) = cosh(n asinh(x))", "proved", ""),
        ("T(2n + 1, x) = (-1)^n sin((2n + 1) asin(x))", "proved", ""),
        ("T(2n + 1, x) = sin((2n + 1) asin(x))", "refuted", "n = 1"),
        ("pi P(3, x) = integral((x + sqrt(x^2 - 1) cos(t))^3, t, 0, pi)", "proved", ""),
        (
            "integral(P(n, cos(t))^2 sin(t), t, 0, pi) = 2/(n + 1)",
            "refuted",
            "n = 1: left - right = -1/3",
        ),
        ("integral(cos(t/2) T(1, cos(t)), t, 0, y) = sin(3y/2)/3 + sin(y/2)", "proved", ""),
        ("diff(abs(x)^3 T(n, 1), x) = 3x abs(x)", "proved", ""),
        ("He(2n, 0) = (-1)^n factorial2(2n - 1)", "proved", ""),
        ("sum(L(n - k, a, x), k, 0, n) = L(n, a + 1, x)", "proved", ""),
        ("krawtchouk(n, p, 100, 0) = 1", "proved", "n = 0 to 100"),
        (
            "sum(L(n, a, x) t^n/rf(a + 1, n), n, 0, oo) = exp(t) hyper([], [a + 1], -x t)",
            "checked",
            "",
        ),
    ],
)
def test_edges(text, status, words):
    with ep.limits(seconds=6):
        verdict = ep.verify(*IdentityParser(text).identity())
    assert (verdict.status, words in repr(verdict)) == (status, True), verdict


@pytest.mark.slow
def test_a_second_index():
    product = Integral(x**3 * legendre(n, x) * legendre(m, x), (x, -1, 1))
    verdict = ep.verify(product * (m - n - 1) * (m - n + 1) * (m - n + 3), 0)
    assert (verdict.status, verdict.point) == ("refuted", {n: 0, m: 3})
    assert ep.verify(product * ((m - n) ** 2 - 1) * ((m - n) ** 2 - 9), 0)
    assert ep.verify(ep.Charlier(a)(n, m), ep.Charlier(a)(m, n)).status == "checked"


def test_the_start():
    assert ep.verify(BONNET, 0).start == 1
    assert ep.verify(sympy.Eq(BONNET, 0), start=0).start == 0
    norm = Integral(chebyshevt(n, x) ** 2 / sqrt(1 - x**2), (x, -1, 1))
    assert ep.verify(norm, sympy.pi / 2).counterexample == (0, sympy.pi / 2)
    assert ep.verify(norm, sympy.pi / 2, start=1)
    assert ep.verify(
        chebyshevt(n + 1, x) + chebyshevt(n - 1, x), 2 * x * chebyshevt(n, x), start=-5
    )
    assert ep.verify(H(n + 1), 2 * x * H(n) - 2 * n * H(n - 1), start=0)
    assert ep.verify(factorial(n - 1) * n, factorial(n)).start == 1


def test_values_that_do_not_exist_are_named():
    verdict = ep.verify(ep.Legendre()(n, 1), (n**2 - 49) / ((n - 7) * (n + 7)))
    assert (verdict.status, verdict.undefined) == ("proved", (7,))


def test_polynomials_that_end():
    verdict = ep.verify(ep.Krawtchouk(a, 30)(n, 30), (1 - 1 / a) ** n)
    assert (verdict.status, verdict.stop) == ("proved", 30)
    assert ep.verify(
        ep.Krawtchouk(a, 30)(n, 30), (1 - 1 / a) ** n + binomial(n, 30)
    ).counterexample == (30, -1)
    student = ep.polynomials(ep.StudentT(7))
    assert ep.verify(student(n, -x), (-1) ** n * student(n, x)).conditions == (n < 4,)


def test_excluded_values_and_conditions():
    meixner = ep.Meixner(b, c)
    assert set(ep.verify(meixner(n, 0), 1).excluded) == {c, c - 1, b + n}
    verdict = ep.verify(Integral(L(n) ** 2 * L.weight(), (x, 0, oo)), L.norm_squared(n))
    assert verdict.conditions == (a > -1,)


def test_a_conjectured_recurrence_proves_nothing():
    guessed = ep.polynomials(ep.from_moments(lambda j: sympy.factorial(j)))
    with ep.limits(seconds=4):
        verdict = ep.verify(guessed(n), ep.Laguerre().monic(n))
    assert (verdict.status, "conjectured" in verdict.reason) == ("checked", True)


def test_a_generating_function_is_refuted_at_a_power():
    series = Sum(chebyshevt(n, x) * t**n, (n, 0, oo))
    assert ep.verify(series, (1 - x * t) / (1 - 2 * x * t - t**2)).counterexample == (2, -2)


def test_the_time_limit_ends_a_case_as_checked():
    with ep.limits(seconds=1e-4):
        verdict = ep.verify(BONNET, 0)
    assert (verdict.status, verdict.stop) == ("checked", 1)


def test_a_root_keeps_its_sign():
    assert ep.verify(sqrt(x**2) * H(n), x * H(n)).status == "refuted"
    assert ep.verify(sqrt((n - 5) ** 2), n - 5).counterexample == (0, 10)
    assert ep.verify(sqrt((n - 5) ** 2), 5 - n).counterexample == (6, 2)
    assert ep.verify(sqrt((n - 5) ** 2), n - 5, start=5)


def test_a_hidden_zero_is_no_counterexample():
    third = sympy.Rational(1, 3)
    with pytest.raises(ep.PrecisionError, match="agree in their digits"):
        ep.verify(sympy.gamma(third) * sympy.gamma(2 * third) * H(n), 2 * sympy.pi / sqrt(3) * H(n))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((sympy.Function("f")(n), 0), "not a known function"),
        (("n", "n"), "never evaluated"),
        ((H(n),), "two sides"),
        ((sympy.Eq(x, x),), "already been evaluated"),
        ((H(n), H(sympy.Symbol("n", integer=True))), "two symbols named n"),
        ((H(k), H(m)), "Which of k, m"),
        ((H(sympy.Symbol("n", even=True)), 0), "assumptions"),
        ((sympy.jacobi(n, a, -a, x), 0), "exactpoly.Jacobi"),
        ((factorial(-n - 1), 0), "no value at any n"),
        ((H(n), 0, n, 0.5), "integer"),
    ],
)
def test_bad_input(arguments, words):
    with pytest.raises(ep.InputError, match=words):
        ep.verify(*arguments)


def test_a_member_becomes_its_polynomial():
    member = ep.Jacobi(a, b)(n, x)
    assert member.free_symbols == {n, a, b, x}
    assert member.subs({n: 5, a: -2, b: -2}, simultaneous=True).subs(x, 0.5) == 27 / 512
    assert H(n, x**2).diff(x).subs(n, 3).expand() == hermite(3, x**2).diff(x).expand()
    assert ep.latex(member) == r"P_{n}^{(a, b)}\left(x\right)"
    with pytest.raises(ep.InputError, match="digits"):
        ep.polynomials(ep.Gumbel(), digits=20)(n)


def test_pickling():
    verdict = ep.verify(GEOMETRIC(n, x), factorial(n) * MEIXNER_SUM)
    copy = pickle.loads(pickle.dumps(verdict))
    assert (repr(copy), repr(copy.proof)) == (repr(verdict), repr(verdict.proof))


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("|x - 100| P(n, x) = (100 - x) P(n, x)", "refuted"),
        ("P(n, x) heaviside(x - 100) = 0", "refuted"),
        ("P(n, x) max(x, -100) = P(n, x) x", "refuted"),
        ("orthonormal_laguerre(n, a, x) = (-1)^n sqrt(n!/gamma(n + a + 1)) L(n, a, x)", "proved"),
        ("orthonormal_laguerre(n, a, x) = sqrt(n!/gamma(n + a + 1)) L(n, a, x)", "refuted"),
        ("sqrt(gamma(a)^2) P(n, x) = gamma(a) P(n, x)", "refuted"),
        ("binomial(-3, n) = (-1)^n (n + 1)(n + 2)/2", "proved"),
    ],
)
def test_far_kinks_roots_of_gammas_and_negative_binomials(text, status):
    assert ep.verify(*IdentityParser(text).identity()).status == status


@pytest.mark.parametrize(
    ("polynomials", "weight", "lo", "last"),
    [
        # p(n) times the weight falls like x**(n - 13/2).
        (ep.Bessel(-4.5), x ** sympy.Rational(-13, 2) * exp(-2 / x), 0, 5),
        # Their moments end at the orders 4 and 6, and p(n) is made of those to 2n - 1.
        (ep.polynomials(ep.StudentT(5)), (1 + x**2 / 5) ** -3, -oo, 2),
        (ep.polynomials(ep.from_density(1 / (1 + x**8), (x, -oo, oo))), 1 / (1 + x**8), -oo, 3),
    ],
)
def test_orthogonality_is_proved_only_as_far_as_it_converges(polynomials, weight, lo, last):
    verdict = ep.verify(Integral(polynomials(n, x) * weight, (x, lo, oo)), 0, start=1)
    holds = sympy.And(*verdict.conditions)
    assert verdict
    assert (holds.subs(n, last), holds.subs(n, last + 1)) == (True, False)


def test_a_check_states_the_moments_that_it_used():
    P = ep.polynomials(ep.StudentT(a))
    weight = (1 + x**2 / a) ** (-(a + 1) / 2)
    verdict = ep.verify(Integral(P(n, x) * x**2 * weight, (x, -oo, oo)), 0, start=2)
    assert (verdict.status, verdict.conditions) == ("refuted", (a > 4,))


def test_an_integral_against_a_factor_that_changes_sign():
    integral = Integral(legendre(n, x) * sympy.log(1 - x), (x, -1, 1))
    with ep.limits(seconds=4):
        assert ep.verify(integral, -2 / (n * (n + 1))).status == "checked"
    assert ep.verify(integral, 2 / (n * (n + 1))).counterexample == (1, -2)
