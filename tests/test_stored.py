"""What an earlier release pickled still opens, and works, in another process.

``stored/`` holds a file for each release whose pickles differ from those before. Run this module
with a file's name to write one. A file is never rewritten.
"""

import lzma
import pickle
import sys
from pathlib import Path

import numpy as np
import pytest
import sympy
from matplotlib import pyplot

import exactpoly as ep
from exactpoly import pearson, stats

x, y, k, a, n = sympy.symbols("x y k a n")
H = ep.Hermite()
COUNTS = [0, 0, 1, 2, 0, 1, 3, 0, 5, 1]
WAITS = [0.3, 1.1, 0.2, 2.7, 0.9, 1.4, 0.6, 3.8, 0.5, 1.9, 0.8, 1.2]
QUICK = {"resamples": 19, "rng": 1}


def table(measure):
    return ep.polynomials(measure).table(2)


def curves(result):
    pyplot.switch_backend("agg")
    pyplot.close(figure := result.plot())
    return [round(float(line.get_ydata()[3]), 4) for line in figure.axes[0].lines]


#: How each is made, and how it is used once it is loaded.
CASES = {
    "law": (lambda: ep.Gamma(a).affine(2, 1), table),
    "truncation": (lambda: ep.Exponential().truncated(1), table),
    "mixture": (lambda: ep.Mixture([ep.Normal(), ep.Uniform()], [1, 2]).normalized(), table),
    "density": (lambda: ep.from_density(x**2, (x, 0, 1)), table),
    "pmf": (lambda: ep.from_pmf(2**-k, (k, 0, sympy.oo)), table),
    "points": (lambda: ep.from_points([0.1, 0.2, 0.7]), table),
    "moments": (lambda: ep.from_moments([1, 0, 1, 0, 3]), table),
    "cumulants": (lambda: ep.from_cumulants(1, 1, 1, 1), table),
    "central moments": (lambda: ep.from_central_moments(1, [2, 0, 12]), table),
    "generating function": (lambda: ep.from_mgf(sympy.cosh(x) ** 3, x), table),
    "given recurrence": (lambda: ep.from_recurrence(0, n, n), table),
    "family": (lambda: ep.polynomials(ep.Jacobi(1, 2), digits=5), lambda of: of(2)),
    "polynomials": (lambda: ep.polynomials(ep.Poisson(a)), lambda of: of(2)),
    "function": (lambda: ep.Laguerre(a).lambdify(2), lambda f: f([0, 1], a=1)),
    "member": (lambda: ep.polynomials(ep.Gamma(a))(n, x), lambda p: p.subs(n, 2)),
    "table": (lambda: ep.polynomials(ep.Gumbel(), digits=20).table(2), ep.latex),
    "recurrence": (lambda: H.recurrence(3), ep.latex),
    "rule": (lambda: H.gauss(3, digits=40), ep.latex),
    "series": (lambda: H.expand(sympy.exp(x), 2), lambda s: s.as_expr()),
    "connection": (lambda: H.connection(ep.Legendre(), 3), lambda s: s.as_expr()),
    "polynomial series": (lambda: H.expand(x**3), lambda s: s.as_expr()),
    "series in floats": (lambda: H.expand(abs, 2), lambda s: s([1]).round(6)),
    "least squares": (lambda: ep.least_squares([1, 2, 3, 4], [1, 4, 9, 15], 2), repr),
    "closed form": (lambda: ep.closed_form(ep.Gamma(a)), lambda form: form.at(3)),
    "name": (lambda: ep.identify(ep.Gamma(a)), repr),
    "summary": (H.summary, repr),
    "refutation": (lambda: ep.verify(H(n, x), x), repr),
    "proof": (lambda: ep.verify(H(n, x).diff(x), 2 * n * H(n - 1, x)), lambda v: v.proof),
    "joint law": (lambda: ep.Independent(ep.FGM(a), ep.Normal()), lambda m: m.moment(1, 1, 2)),
    "joint density": (lambda: ep.from_density(x, (x, 0, 1), (y, 0, x)), lambda m: m.moment(1, 1)),
    "joint moments": (lambda: ep.from_moments(sympy.Lambda((x, y), 1 / (x + 1) / (y + 1))), table),
    "joint polynomials": (lambda: ep.polynomials(ep.from_table([[3, 1], [1, 3]])), lambda j: j(1)),
    "joint function": (lambda: ep.polynomials(ep.FGM(1)).lambdify(1), lambda f: f(1, 1).round(6)),
    "split": (lambda: ep.polynomials(ep.FGM(0)).split(2), lambda s: s.dependence[0].expand()),
    "block recurrence": (lambda: ep.polynomials(ep.FGM(0)).recurrence(2), repr),
    "fit": (
        lambda: pearson.fit(ep.from_points(range(5), [109, 65, 22, 3, 1]), digits=6),
        lambda fit: (repr(fit), fit.pmf(2)),
    ),
    "discrete normal": (lambda: pearson.discrete_normal(5, digits=6), lambda fit: fit.pmf(1)),
    "comparison": (lambda: pearson.discrete_normal(5).compare([-1, 0, 0, 1]), repr),
    "smooth test": (
        lambda: stats.smooth_test(WAITS, ep.Exponential, 3, **QUICK),
        lambda result: (result, result.formulas(), curves(result)),
    ),
    "test by moments": (
        lambda: stats.smooth_test(COUNTS, ep.Poisson, estimator="moments", **QUICK),
        lambda result: (result, curves(result)),
    ),
    "count tests": (lambda: stats.geometric_tests(COUNTS, **QUICK), repr),
    "copula test": (lambda: stats.copula_test(range(12), WAITS, **QUICK), repr),
    "partition": (lambda: stats.partition([[4, 2, 1], [2, 5, 3]]), repr),
    "study": (
        lambda: stats.power(stats.geometric_tests, ep.Poisson(1), 20, samples=5, **QUICK),
        repr,
    ),
    "Hermite fit": (lambda: stats.hermite_fit(WAITS, 3), lambda f: f.monotone().ppf(0.5).round(6)),
    "sieve": (lambda: stats.sieve_bootstrap(WAITS, np.mean, **QUICK), repr),
    "small areas": (lambda: stats.fay_herriot([1, 2, 4, 9], [2, 2, 2, 2]), repr),
}
STORED = [
    pytest.param(name, *entry, id=f"{file.stem}: {name}")
    for file in sorted(Path(__file__).with_name("stored").glob("*.xz"))
    for name, entry in pickle.loads(lzma.decompress(file.read_bytes())).items()
]


def test_every_case_is_stored():
    assert {case.values[0] for case in STORED} == CASES.keys()


@pytest.mark.parametrize(("name", "stored", "expected"), STORED)
def test_an_old_pickle_gives_what_it_gave(name, stored, expected):
    assert repr(CASES[name][1](pickle.loads(stored))) == expected


if __name__ == "__main__":
    entries = {}
    for name, (make, use) in CASES.items():
        entries[name] = pickle.dumps(made := make(), 4), repr(use(made))
    with lzma.open(sys.argv[1], "xb") as file:
        pickle.dump(entries, file, 4)
