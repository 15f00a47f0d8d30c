"""Generated polynomials, compiled and run, against their values in long arithmetic."""

import functools
from typing import NamedTuple

import mpmath
import pytest
import sympy
from toolchains import Call, Points, run

import exactpoly as ep
from exactpoly.export.codegen import LANGUAGES
from exactpoly.families.family import functional_in

a, b, mu, p, s, N, n, x = sympy.symbols("a b mu p s N n x")
lam = sympy.Symbol("lambda")
LINE, COUNTS = [-1.0, -0.96875, -0.25, 0.0, 0.703125, 1.0], [0.0, 1.0, 2.5, 3.0, 7.0, 30.0]
TOLERANCE = {"single": 5e-4, "double": 1e-11, "quadruple": 1e-29}


class Case(NamedTuple):
    make: object
    degree: int
    normalization: str
    points: list
    #: The parameters, in alphabetical order, and values that every precision holds exactly.
    symbols: tuple = ()
    values: tuple = ()
    any_degree: bool = False


CASES = {
    "plain": Case(ep.Legendre, 100, "standard", LINE),
    "hermite": Case(ep.Hermite, 100, "standard", [-13.0, 0.0, 0.5, 9.25]),
    "laguerre": Case(ep.Laguerre, 100, "standard", [0.0, 0.015625, 50.0, 370.0]),
    "gumbel": Case(ep.Gumbel, 100, "orthonormal", [-4.0, 0.5, 20.0, 300.0]),
    "distant": Case(lambda: ep.Normal(10**6 + 0.1, 0.5), 100, "orthonormal", [1e6, 1e6 + 3]),
    "coins": Case(lambda: ep.Binomial(100, 0.3), 100, "orthonormal", [*COUNTS, 100.0]),
    "counts": Case(lambda: ep.Poisson(2.5), 100, "monic", COUNTS),
    "data": Case(
        lambda: ep.from_points([j**3 / 8 for j in range(25)]),
        24,
        "orthonormal",
        [0.0, 1.0, 500.0, 1728.0],
    ),
    "constant": Case(ep.Laplace, 0, "orthonormal", [0.5]),
    "linear": Case(lambda a: ep.Gamma(a), 1, "monic", [0.5], (a,), (3.0,)),
    "jacobi": Case(ep.Jacobi, 100, "standard", LINE, (a, b), (1.5, -0.25)),
    "removable": Case(ep.Jacobi, 100, "orthonormal", LINE, (a, b), (-0.25, -0.75)),
    "opposite": Case(ep.Jacobi, 100, "standard", LINE, (a, b), (0.5, -0.5), True),
    "narrow": Case(ep.Jacobi, 30, "orthonormal", [-0.125, 0.0], (a, b), (200.0, 180.0)),
    "chebyshev": Case(ep.ChebyshevT, 100, "standard", LINE, any_degree=True),
    "placed": Case(ep.Gumbel, 100, "orthonormal", [-3.0, 2.0, 90.0], (mu, s), (1.5, 2.0)),
    "scaled": Case(ep.Laplace, 20, "monic", [-3.0, 2.0, 30.0], (mu, s), (1.5, 0.75)),
    "poisson": Case(ep.Poisson, 100, "orthonormal", COUNTS, (lam,), (2.5,)),
    "charlier": Case(ep.Charlier, 100, "standard", COUNTS, (a,), (1.0,), True),
    "geometric": Case(ep.Geometric, 100, "orthonormal", COUNTS, (p,), (0.125,)),
    "krawtchouk": Case(
        lambda N, p: ep.Krawtchouk(p, N),
        100,
        "standard",
        [*COUNTS, 50.0, 100.0],
        (N, p),
        (100.0, 0.5),
    ),
    "hahn": Case(ep.Hahn, 30, "standard", COUNTS, (a, b, N), (0.5, 2.0, 30.0)),
    "trials": Case(lambda p: ep.Krawtchouk(p, 10), 10, "standard", COUNTS[:5], (p,), (0.25,)),
    "urn": Case(lambda b: ep.Hypergeometric(100, b, 10), 5, "monic", COUNTS[:5], (b,), (30.0,)),
    "tenths": Case(
        lambda: ep.Poisson(0.5).affine(0.1, -0.3), 30, "orthonormal", [0.0], any_degree=True
    ),
    "wilson": Case(lambda a: ep.Wilson(a, 1, 2, 3), 40, "orthonormal", [0.25, 30.0], (a,), (0.5,)),
    "skellam": Case(ep.Skellam, 3, "orthonormal", [-2.0, 0.5, 4.0], (a, b), (1.5, 2.0)),
}
#: Single precision has neither the range nor the digits for the others.
IN_SINGLE = {"plain": 30, "coins": 30, "removable": 30, "poisson": 20, "gumbel": 12, "distant": 8}


@functools.cache
def exact(name, degree):
    """By point, order of the derivative and degree: the value, and its local size."""
    case = CASES[name]
    P = ep.polynomials(case.make(*map(sympy.Rational, case.values)), digits=250)
    with mpmath.workdps(250):
        alpha, beta = ([mpmath.mpf(v) for v in row] for row in P.recurrence(degree + 1))
        norms = [mpmath.sqrt(mpmath.fprod(beta[: k + 1])) for k in range(degree + 1)]
        leading = {
            "monic": lambda k: 1,
            "orthonormal": lambda k: 1 / norms[k],
            "standard": lambda k: mpmath.mpf(sympy.N(functional_in(P).leading(sympy.S(k)), 250)),
        }[case.normalization]
        factors, found = list(map(leading, range(degree + 1))), {}
        for point in case.points:
            lower = [0] * (degree + 1)
            for order in range(3):
                row = [0, int(order == 0)]
                for k in range(degree):
                    row.append((point - alpha[k]) * row[-1] - beta[k] * row[-2] + order * lower[k])
                lower = row[1:]
                unit = [abs(v) / norm for v, norm in zip(lower, norms, strict=True)]
                sizes = [
                    max(unit[max(k - 1, 0) : k + 1]) * norms[k] * abs(f)
                    for k, f in enumerate(factors)
                ]
                found[point, order] = [v * f for v, f in zip(lower, factors, strict=True)], sizes
    return found


@functools.cache
def source(name, degree, language, precision):
    case = CASES[name]
    given = n if case.any_degree else degree
    return ep.codegen(
        case.make(*case.symbols), given, language, name, case.normalization, precision=precision
    )


def calls_and_values(name, degree):
    case, right = CASES[name], exact(name, degree)
    lead = (degree,) * case.any_degree
    weights = [
        float(1 / mpmath.mpf(2) ** mpmath.floor(mpmath.log(size, 2)))
        for size in right[case.points[0], 0][1]
    ]
    weights = [w if 1e-30 < w < 1e30 else 0.0 for w in weights]
    for point in case.points:
        given, (values, sizes) = (*lead, point, *case.values), right[point, 0]
        yield Call(name, "", given, degree + 1), values, sizes
        for order in (1, 2):
            yield Call(name, "derivatives", (*given, order), degree + 1), *right[point, order]
        total = [mpmath.fdot(weights, values)], [mpmath.fdot(weights, sizes)]
        yield Call(name, "series", (*given, weights), None), *total
    many = Points(case.points * (1 + 140 // len(case.points)))
    tops = ([right[point, 0][side][-1] for point in many] for side in (0, 1))
    yield Call(name, "batch", (*lead, many, *case.values), len(many)), *tops


@pytest.mark.parametrize(
    ("language", "precision"),
    [(key, real) for key, language in LANGUAGES.items() for real in language.reals],
)
@pytest.mark.slow
def test_values_derivatives_series_and_batches(language, precision, tmp_path):
    degrees = (
        IN_SINGLE if precision == "single" else {name: case.degree for name, case in CASES.items()}
    )
    assert not wrong_values(degrees, language, precision, tmp_path)


@pytest.mark.parametrize("language", ["c", "python"])
def test_accuracy_with_tables_and_with_parameters_at_run_time(language, tmp_path):
    assert not wrong_values({"plain": 100, "jacobi": 40}, language, "double", tmp_path)


def wrong_values(degrees, language, precision, tmp_path):
    """One for each function that misses the tolerance."""
    files = {name: source(name, degree, language, precision) for name, degree in degrees.items()}
    with mpmath.workdps(60):
        checks = [
            check for name, degree in degrees.items() for check in calls_and_values(name, degree)
        ]
        found = run(tmp_path, language, files, [call for call, _, _ in checks], precision)
        wrong = [
            (call.title, call.arguments[:3], k, float(abs(u - v) / (size or 1)))
            for (call, right, sizes), row in zip(checks, found, strict=True)
            for k, (u, v, size) in enumerate(zip(row, right, sizes, strict=True))
            if not abs(u - v) <= TOLERANCE[precision] * size
        ]
    return list({w[0]: w for w in wrong}.values())
