"""Rules, series, fits and formulas, compiled and run; and what is refused."""

import math
import os
import subprocess
import sys
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.stats
import sympy
from toolchains import Call, Points, run

import exactpoly as ep
from exactpoly import pearson
from exactpoly.export.codegen import LANGUAGES

a, b, mu, s, n, x = sympy.symbols("a b mu s n x")
EVERY = [(key, real) for key, language in LANGUAGES.items() for real in language.reals]
BITS = {"single": 24, "double": 53, "quadruple": 113}
#: In roundoffs, what the manual promises up to degree 30 in single precision.
PROMISED = 8100
KICKS = pearson.fit(ep.from_points(range(5), [109, 65, 22, 3, 1]), digits=40)
ON_THE_LINE = pearson.fit(ep.from_central_moments(0, [4, 1, 70]), (-sympy.oo, sympy.oo), digits=40)
COINS = pearson.fit(ep.Binomial(200, 0.25), (0, 200))
RULE = ep.Hermite().gauss(9, 45)
SITES = [j**3 / 8 for j in range(12)]
SERIES = {
    "wave": (ep.Legendre().expand(sympy.sin(3 * x), 20, digits=40), (), [-1.0, 0.25]),
    "fitted": (
        ep.least_squares(SITES, [(-1) ** j for j in range(12)], 11, normalization="orthonormal"),
        (),
        SITES,
    ),
    "cubic": (ep.Laguerre(a).expand(b * x**3), (0.5, 2.0), [0.5, 7.0]),
}
FORMULA = sympy.Piecewise(
    (sympy.gamma(a) * (x - mu) ** 3 / 7 - 2 * (x - mu) ** 2 + sympy.pi * sympy.sqrt(a), x > mu),
    (a**x * sympy.floor(x) - sympy.exp(-(x**2)) / a, True),
)


@pytest.mark.breadth
@pytest.mark.parametrize(("language", "precision"), EVERY)
def test_rules_series_fits_and_formulas(language, precision, tmp_path):
    subjects = {
        "rule": RULE,
        "kicks": KICKS,
        "both": ON_THE_LINE,
        "coins": COINS,
        "formula": FORMULA,
    }
    subjects |= {name: series for name, (series, _, _) in SERIES.items()}
    files = {
        name: ep.codegen(it, language, name=name, precision=precision)
        for name, it in subjects.items()
    }
    checks = [
        (Call("rule", part, None, 9), getattr(RULE, part), 0) for part in ("nodes", "weights")
    ]
    for name, points in (
        ("kicks", [-1, 0, 0.5, 3, 90]),
        ("both", [-100, 0, 100]),
        ("coins", [50, 120, 201]),
    ):
        for r in points:
            right = [sympy.N(subjects[name].pmf(r), 45)]
            checks.append((Call(name, "", (float(r),), None), right, 2000 * (abs(r) > 60)))
    for name, (series, values, points) in SERIES.items():
        given = dict(zip((a, b), map(sympy.Rational, values), strict=False))
        right = [sympy.N(series.as_expr(sympy.Rational(t)).subs(given), 45) for t in points]
        checks.append(
            (Call(name, "batch", (Points(points), *values), len(points)), right, PROMISED)
        )
        checks.append((Call(name, "", (points[-1], *values), None), right[-1:], PROMISED))
    for t in (2.5, -0.75):
        right = [FORMULA.subs({x: sympy.Rational(t), a: sympy.Rational(7, 2), mu: 1}).evalf(45)]
        checks.append((Call("formula", "", (t, 3.5, 1.0), None), right, 500))
    found = run(tmp_path, language, files, [call for call, _, _ in checks], precision)
    for (call, right, roundoffs), row in zip(checks, found, strict=True):
        for u, v in zip(row, right, strict=True):
            with mpmath.workprec(200):
                v = mpmath.mpf(v)
            with mpmath.workprec(BITS[precision]):
                assert abs(+u - +v) <= roundoffs * abs(v) / 2 ** BITS[precision], call


@pytest.mark.slow
@pytest.mark.parametrize("language", LANGUAGES)
def test_what_has_no_right_value_is_nan(language, tmp_path):
    files = {
        "jac": ep.codegen(ep.Jacobi(a, b), 2, language, "jac"),
        "student": ep.codegen(ep.StudentT(a), n, language, "student"),
        "coins": ep.codegen(ep.Binomial(a, 0.5), n, language, "coins", "orthonormal"),
        "lognormal": ep.codegen(ep.LogNormal(0, s), 2, language, "lognormal"),
        "inflated": ep.codegen(ep.ZeroInflatedPoisson(a, 0.5), 5, language, "inflated"),
    }
    more = {
        "cut": (ep.Exponential(a).truncated(0, 1), 1),
        "given": (ep.from_recurrence(0, 1 - sympy.exp(-a * n), n), 30),
        "ultra": (ep.Gegenbauer(a), 1),
    }
    files |= {k: ep.codegen(*given, language, k, "orthonormal") for k, given in more.items()}
    files["ratio"] = ep.codegen(
        sympy.gamma(a) / (sympy.gamma(b) * sympy.gamma(b + 1)), language, name="ratio"
    )
    calls = {
        Call("cut", "", (0.0, 3.0), 2): False,
        Call("cut", "", (0.0, 1e-8), 2): True,
        Call("given", "", (0.5, 1.0), 31): False,
        Call("given", "", (0.5, 1e-10), 31): True,
        Call("ultra", "", (0.5, 1e3), 2): False,
        Call("ultra", "", (0.5, 1e8), 2): True,
        Call("coins", "", (3, 1.0, 4.5), 4): True,
        **({} if language == "python" else {Call("ratio", "", (170.0, 100.0), None): True}),
        Call("jac", "", (0.5, -2.0, -2.0), 3): True,
        Call("jac", "derivatives", (0.5, -2.0, 0.0, 1), 3): True,
        Call("jac", "derivatives", (0.5, 1.0, 0.0, 0), 3): False,
        **(
            {} if language == "rust" else {Call("jac", "derivatives", (0.5, 1.0, 0.0, -1), 3): True}
        ),
        Call("student", "", (3, 0.5, 7.0), 4): False,
        Call("student", "", (4, 0.5, 7.0), 5): True,
        Call("coins", "", (4, 1.0, 4.0), 5): False,
        Call("coins", "", (5, 1.0, 4.0), 6): True,
        Call("lognormal", "", (1.5, 0.5), 3): False,
        Call("lognormal", "", (1.5, 1e-6), 3): True,
        Call("inflated", "", (0.0, 3.0), 6): False,
        Call("inflated", "", (0.0, 0.01), 6): True,
    }
    found = run(tmp_path, language, files, list(calls))
    assert [bool(mpmath.isnan(row[-1])) for row in found] == list(calls.values())


def test_fortran_gives_nan_for_an_array_that_is_too_short(tmp_path):
    files = {
        "free": ep.codegen(ep.Legendre(), n, "fortran", "free"),
        "plane": ep.codegen(ep.Dirichlet([1, 2, 3]), 1, "fortran", "plane"),
    }
    for size in (2, 3):
        calls = [
            Call("free", "", (2, 0.5), size),
            Call("free", "derivatives", (2, 0.5, 1), size),
            Call("free", "series", (2, 0.5, [1.0] * size), None),
            Call("free", "batch", (2, Points([0.25, 0.5, 0.75])), size),
            Call("plane", "", (0.25, 0.5), size),
            Call("plane", "series", (0.25, 0.5, [1.0] * size), None),
        ]
        found = run(tmp_path, "fortran", files, calls)
        assert [bool(mpmath.isnan(row[0])) for row in found] == [size < 3] * len(calls)


@pytest.mark.breadth
@pytest.mark.parametrize("language", LANGUAGES)
def test_no_name_becomes_code(language, tmp_path):
    awkward = [
        "lambda",
        "*/ x; \\\n??/\n%{ coding: rot13",
        "λ",
        "1",
        "N",
        "n",
        "out",
        "result",
        "p",
        "NAN",
        "sqrt",
        "é_",
    ]
    symbols = [sympy.Symbol(name) for name in awkward]
    source = ep.codegen(ep.Normal(sum((j + 1) * v for j, v in enumerate(symbols))), 2, language)
    order = sorted(awkward, key=lambda name: (name.lower(), name))
    values = [2.0**-j for j in range(len(order))]
    mean = sum((awkward.index(name) + 1) * v for name, v in zip(order, values, strict=True))
    assert source.isascii()
    (found,) = run(tmp_path, language, {"p": source}, [Call("p", "", (0.0, *values), 3)])
    assert list(map(float, found)) == [1, -mean, mean**2 - 1]


@pytest.mark.slow
def test_a_long_table_in_fortran(tmp_path):
    rule = ep.ChebyshevT().gauss(1300)
    found = run(
        tmp_path, "fortran", {"p": ep.codegen(rule, "fortran")}, [Call("p", "nodes", None, 1300)]
    )
    assert list(map(float, found[0])) == rule.nodes.tolist()


def test_literals_are_correctly_rounded():
    source = ep.codegen(ep.Legendre(), 100, "c")
    table = source.partition("p_a[100] = {")[2].partition("}")[0]
    assert list(map(float, table.split(","))) == [
        float(Fraction(2 * k + 1, k + 1)) for k in range(100)
    ]


def test_the_header_and_the_signature():
    source = ep.codegen(ep.polynomials(ep.Beta(b, a)), 7, "c", "f", "orthonormal")
    assert "orthonormal polynomials of Beta(b, a), of degrees 0 to 7" in source
    assert (
        "codegen(polynomials(Beta(b, a)), 7, 'c', name='f', normalization='orthonormal')"
        in " ".join(source.replace("//", "").split())
    )
    assert "\nvoid f(double x, double a, double b, double out[])\n" in source


@pytest.mark.slow
def test_the_same_call_gives_the_same_bytes():
    code = (
        "import sympy, exactpoly as ep; a, b, c = sympy.symbols('a b c'); "
        "print(ep.codegen(ep.Hahn(a, b, c), 5, 'rust', normalization='orthonormal'), "
        "ep.codegen(ep.Skellam(a, b), 3, 'r'), ep.codegen(ep.Beta(a, b), 3, 'maple'), "
        "ep.codegen(ep.from_moments(lambda k: sympy.factorial(k)), 5, 'c'))"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    )
    assert first == second


class Bump(scipy.stats.rv_continuous):
    def _pdf(self, x):
        return 6 * x * (1 - x)


POISSON_MOMENTS = ep.from_moments(sympy.bell)


@pytest.mark.breadth
@pytest.mark.parametrize(
    ("arguments", "options", "error", "words"),
    [
        ((ep.Hermite(), 220, "c"), {}, ep.PrecisionError, "overflow double"),
        ((ep.Hermite(), 40, "c"), {"precision": "single"}, ep.PrecisionError, "overflow single"),
        ((ep.Uniform(0, 1e-3), 100, "c"), {}, ep.PrecisionError, "underflow"),
        ((POISSON_MOMENTS, 30, "c"), {}, ep.PrecisionError, "unstable near x"),
        ((ep.Poisson(1), 400, "c", "p", "orthonormal"), {}, ep.PrecisionError, "too many to list"),
        ((ep.Legendre()(50), "c"), {}, ep.PrecisionError, "cancel"),
        ((ep.Laguerre()(30), "c"), {}, ep.PrecisionError, "cancel"),
        ((ep.Legendre().gauss(3), "c"), {"precision": "quadruple"}, ep.PrecisionError, "digits=40"),
        ((Bump(a=0, b=1)(), 3, "c"), {}, ep.PrecisionError, "too few for double"),
        ((ep.Jacobi(-2, -2), 5, "c"), {}, ep.DegreeError, "no recurrence"),
        ((ep.Binomial(3, 0.5), 5, "c"), {}, ep.DegreeError, "support points"),
        ((ep.Legendre().expand(sympy.exp(a * x), 8), "c"), {}, ep.PrecisionError, "cancel"),
        ((ep.Jacobi(-10.5, 1), n, "c"), {}, ep.ParameterError, "positive weight"),
        ((ep.Laguerre(a + sympy.Symbol("a", real=True)), 2, "c"), {}, ep.InputError, "two symbols"),
        ((ep.Laguerre(n), n, "maple"), {}, ep.InputError, "no parameter"),
        ((ep.Gumbel(), n, "c"), {}, ep.ClosedFormError, "proved recurrence"),
        ((ep.Legendre(), 3, "c", "int"), {}, ep.InputError, "already has a meaning"),
        ((ep.Legendre(), 3, "c", "y0"), {}, ep.InputError, "already has a meaning"),
        ((ep.Legendre(), 3, "python", "lambda"), {}, ep.InputError, "already has a meaning"),
        ((ep.Legendre(), 3, "c", "p(){}"), {}, ep.InputError, "no identifier"),
        ((ep.Legendre(), 3, "c", "p\n"), {}, ep.InputError, "no identifier"),
        ((ep.Legendre(), 3, "fortan"), {}, ep.InputError, "Did you mean fortran"),
        ((ep.Legendre(), 3, "rust"), {"precision": "quadruple"}, ep.InputError, "no quadruple"),
        ((ep.Legendre(), "c"), {}, ep.InputError, "need a degree"),
        ((sympy.erf(x), "rust"), {}, ep.InputError, "does not have"),
        ((sympy.zeta(x), "c"), {}, ep.InputError, "zeta"),
        (("__import__('os')", "c"), {}, ep.InputError, "never evaluated"),
    ],
)
def test_refusals(arguments, options, error, words):
    with pytest.raises(error, match=words):
        ep.codegen(*arguments, **options)


@pytest.mark.breadth
@pytest.mark.parametrize("seed", range(4))
def test_every_point_of_a_lattice(seed, tmp_path):
    """At every atom of a random law, the weighted values make an orthogonal matrix."""
    draw = np.random.default_rng(seed)
    size, chance = int(draw.integers(20, 60)), int(draw.integers(1, 64)) / 64
    source = ep.codegen(ep.Binomial(a, b), size, "c", normalization="orthonormal")
    calls = [Call("p", "", (float(j), float(size), chance), size + 1) for j in range(size + 1)]
    roots = [
        math.sqrt(math.comb(size, j) * Fraction(chance) ** j * Fraction(1 - chance) ** (size - j))
        for j in range(size + 1)
    ]
    matrix = (
        np.array(run(tmp_path, "c", {"p": source}, calls), dtype=float) * np.array(roots)[:, None]
    )
    assert np.abs(matrix.T @ matrix - np.eye(size + 1)).max() < 1e-11


@pytest.mark.breadth
@pytest.mark.parametrize(
    ("law", "values"),
    [
        (ep.Beta, (1e-12, 3e-12)),
        (ep.BetaBinomial, (5.0, 1e-12, 3e-12)),
        (ep.NegativeBinomial, (1e-12, 0.5)),
    ],
)
def test_a_small_parameter_keeps_its_digits_beside_the_index(law, values, tmp_path):
    source = ep.codegen(law(*(a, b, s)[: len(values)]), 4, "python", "small", "orthonormal")
    (found,) = run(tmp_path, "python", {"small": source}, [Call("small", "", (0.25, *values), 5)])
    right = [float(ep.polynomials(law(*values)).orthonormal(j, 0.25)) for j in range(5)]
    assert list(map(float, found)) == pytest.approx(right, rel=1e-11)


def test_a_subnormal_degree_0_spoils_nothing(tmp_path):
    files = {"lag": ep.codegen(ep.Laguerre(a), 100, "python", "lag", "orthonormal")}
    calls = [Call("lag", "", (1500.0, value), 101) for value in (290.0, 312.0)]
    kept, lost = run(tmp_path, "python", files, calls)
    right = mpmath.laguerre(100, 290, 1500) * mpmath.sqrt(mpmath.fac(100) / mpmath.fac(390))
    assert abs(kept[-1] / right - 1) < 1e-11
    assert mpmath.isnan(lost[-1])


@pytest.mark.breadth
@pytest.mark.parametrize(
    ("part", "degree", "values"),
    [(ep.Gamma, 4, (3.0, 1e3, 1e4, 1e5)), (lambda c: ep.Uniform(c, c + 1), 6, (0.1, 1.0))],
)
def test_the_last_degree_at_an_atom_is_right_or_nan(part, degree, values, tmp_path):
    def mixed(c):
        return ep.Mixture([ep.from_points([0]), part(c)], [0.5, 0.5])

    files = {"atom": ep.codegen(mixed(a), degree, "python", "atom", "orthonormal")}
    calls = [Call("atom", "", (0.0, value), degree + 1) for value in values]
    rows = run(tmp_path, "python", files, calls)
    assert not mpmath.isnan(rows[0][-1])
    for value, row in zip(values, rows, strict=True):
        P = ep.polynomials(mixed(value), digits=20)
        before, last = (float(P.orthonormal(j, 0)) for j in (degree - 1, degree))
        assert mpmath.isnan(row[-1]) or abs(row[-1] - last) < 1e-11 * math.hypot(before, last)
