"""What an earlier release pickled still opens, with the fields that it had, and still works.

``stored/`` holds, for each release whose pickles differ from those before, the pickles (``.xz``)
and the public fields that the same release read from them (``.json``). Run this module under a
release, with a file's stem, to write whichever is missing. A file is never rewritten.
"""

import dataclasses
import importlib
import io
import json
import lzma
import pickle
import sys
from pathlib import Path

import mpmath
import numpy as np
import pytest
import scipy.stats
import sympy
import sympy.stats
from matplotlib import pyplot

import exactpoly as ep
from exactpoly import pearson, stats

x, y, k, a, n = sympy.symbols("x y k a n")
H = ep.Hermite()
COUNTS = [0, 0, 1, 2, 0, 1, 3, 0, 5, 1]
WAITS = [0.3, 1.1, 0.2, 2.7, 0.9, 1.4, 0.6, 3.8, 0.5, 1.9, 0.8, 1.2]
QUICK = {"resamples": 19, "rng": 1}


def itself(result):
    return result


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
    "table": (lambda: ep.polynomials(ep.Gumbel(), digits=20).table(2), itself),
    "recurrence": (lambda: H.recurrence(3), itself),
    "rule": (lambda: H.gauss(3, digits=40), itself),
    "series": (lambda: H.expand(sympy.exp(x), 2), lambda s: s.as_expr()),
    "connection": (lambda: H.connection(ep.Legendre(), 3), lambda s: s.as_expr()),
    "polynomial series": (lambda: H.expand(x**3), lambda s: s.as_expr()),
    "series in floats": (lambda: H.expand(abs, 2), lambda s: s([1]).round(6)),
    "least squares": (
        lambda: ep.least_squares([1, 2, 3, 4], [1, 4, 9, 15], 2),
        lambda s: s([1, 5]),
    ),
    "closed form": (lambda: ep.closed_form(ep.Gamma(a)), lambda form: form.at(3)),
    "name": (lambda: ep.identify(ep.Gamma(a)), itself),
    "summary": (H.summary, itself),
    "refutation": (lambda: ep.verify(H(n, x), x), itself),
    "proof": (lambda: ep.verify(H(n, x).diff(x), 2 * n * H(n - 1, x)), lambda v: str(v.proof)),
    "joint law": (lambda: ep.Independent(ep.FGM(a), ep.Normal()), lambda m: m.moment(1, 1, 2)),
    "joint density": (lambda: ep.from_density(x, (x, 0, 1), (y, 0, x)), lambda m: m.moment(1, 1)),
    "joint moments": (lambda: ep.from_moments(sympy.Lambda((x, y), 1 / (x + 1) / (y + 1))), table),
    "joint polynomials": (lambda: ep.polynomials(ep.from_table([[3, 1], [1, 3]])), lambda j: j(1)),
    "joint function": (lambda: ep.polynomials(ep.FGM(1)).lambdify(1), lambda f: f(1, 1).round(6)),
    "split": (lambda: ep.polynomials(ep.FGM(0)).split(2), lambda s: s.dependence[0].expand()),
    "block recurrence": (lambda: ep.polynomials(ep.FGM(0)).recurrence(2), itself),
    "fit": (
        lambda: pearson.fit(ep.from_points(range(5), [109, 65, 22, 3, 1]), digits=6),
        lambda fit: (fit.coefficients, fit.support, fit.pmf(2)),
    ),
    "discrete normal": (lambda: pearson.discrete_normal(5, digits=6), lambda fit: fit.pmf(1)),
    "comparison": (lambda: pearson.discrete_normal(5).compare([-1, 0, 0, 1]), itself),
    "smooth test": (
        lambda: stats.smooth_test(WAITS, ep.Exponential, 3, **QUICK),
        lambda result: (result.formulas(), curves(result)),
    ),
    "test by moments": (
        lambda: stats.smooth_test(COUNTS, ep.Poisson, estimator="moments", **QUICK),
        curves,
    ),
    "count tests": (lambda: stats.geometric_tests(COUNTS, **QUICK), itself),
    "copula test": (lambda: stats.copula_test(range(12), WAITS, **QUICK), itself),
    "partition": (lambda: stats.partition([[4, 2, 1], [2, 5, 3]]), itself),
    "study": (
        lambda: stats.power(stats.geometric_tests, ep.Poisson(1), 20, samples=5, **QUICK),
        itself,
    ),
    "Hermite fit": (lambda: stats.hermite_fit(WAITS, 3), lambda f: f.monotone().ppf(0.5).round(6)),
    "sieve": (lambda: stats.sieve_bootstrap(WAITS, np.mean, **QUICK), itself),
    "small areas": (lambda: stats.fay_herriot([1, 2, 4, 9], [2, 2, 2, 2]), itself),
    "scipy": (lambda: ep.polynomials(scipy.stats.maxwell()), lambda of: of(1)),
    "scipy in floats": (
        lambda: ep.polynomials(scipy.stats.johnsonsu(1, 2), digits=5),
        lambda of: of(1),
    ),
    "sympy": (lambda: ep.polynomials(2 * sympy.stats.Poisson("X", 2) + 1), lambda of: of(2)),
    "measure of a family": (lambda: ep.Jacobi(1, 2).measure.affine(2), table),
    "member of a family": (lambda: ep.Jacobi(a, 2).monic(n, x), lambda p: p.subs(n, 1)),
    "classes and functions": (
        lambda: (ep.Normal, ep.Jacobi, ep.from_points, stats.partition),
        lambda four: (four[0](), four[1](1, 2)(1), four[2]([1, 2]).moment(1), four[3].__name__),
    ),
    "named joint laws": (
        lambda: [ep.Dirichlet([1, 2, 3]), ep.BivariatePoisson(1, 2, 3), ep.GaussianCopula(0.5)],
        lambda laws: [law.moment(1, 0, digits=5) for law in laws],
    ),
    "rounded moments": (lambda: ep.from_moments([1, 0.5, 0.375]), lambda m: m.moment(2)),
    "exact rule": (lambda: H.gauss(3, exact=True), itself),
    "rule in floats": (lambda: H.gauss(3), itself),
    "exact fit": (lambda: pearson.fit(ep.Poisson(2)).truncated(1, 3), table),
    "fit for SciPy": (lambda: pearson.fit(ep.Poisson(2)).to_scipy(), lambda law: law.cdf(2)),
    "smooth formulas": (lambda: stats.smooth_formulas(ep.Exponential, 2), itself),
    "test of a formula": (
        lambda: stats.smooth_test(
            WAITS, ep.from_density(sympy.exp(-a * x), (x, 0, sympy.oo)), 3, **QUICK
        ),
        curves,
    ),
    "discrete tests": (lambda: stats.discrete_tests(COUNTS, ep.Poisson, **QUICK), dict),
    "measure of a Hermite fit": (
        lambda: stats.hermite_fit(WAITS, 3).monotone().affine(2),
        lambda measure: float(measure.moment(1)),
    ),
    "error": (lambda: ep.InputError("words"), lambda error: error.args),
}
FOLDER = Path(__file__).with_name("stored")
SERIES_FIELDS = ("coefficients", "normalization", "conditions", "accuracy")


def fields(value):
    """The public content of a value, as JSON holds it."""
    if isinstance(value, np.ndarray | np.generic):
        return fields(value.tolist())
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if dataclasses.is_dataclass(value) and not isinstance(value, type | ep.Measure):
        names = (field.name for field in dataclasses.fields(value))
        return {name: fields(getattr(value, name)) for name in names if not name.startswith("_")}
    if isinstance(value, ep.JointMeasure):
        return fields({name: v for name, v in vars(value).items() if not name.startswith("_")})
    if isinstance(value, stats.HermiteFit):
        return fields({name: getattr(value, name) for name in ("coefficients", "covariance", "n")})
    if type(value).__name__ == "Series":
        return fields({name: getattr(value, name) for name in SERIES_FIELDS})
    if isinstance(value, dict):
        return {str(key): fields(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return list(map(fields, value))
    named = sympy.Basic | sympy.MatrixBase | ep.Measure | ep.Family | mpmath.mpf
    return str(value) if isinstance(value, named) else None


def content(name, stored):
    value = pickle.loads(stored)
    return {"fields": fields(value), "use": fields(CASES[name][1](value))}


def assert_holds(now, then, place="the result"):
    """A later release may add fields."""
    if isinstance(then, dict):
        for key, entry in then.items():
            assert_holds(now[key], entry, f"{place}.{key}")
    elif isinstance(then, list):
        for i, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{place}[{i}]")
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=1e-12, abs=1e-15, nan_ok=True), place
    elif then is not None and now != then:  # It may be another form of an equal value.
        assert sympy.simplify(sympy.sympify(now) - sympy.sympify(then)) == 0, place


def pickles(file):
    entries = pickle.loads(lzma.decompress(file.read_bytes()))
    return {name: entry[0] for name, entry in entries.items()}


def stored_cases():
    for file in sorted(FOLDER.glob("*.xz")):
        expected = json.loads(file.with_suffix(".json").read_text())
        for name, stored in pickles(file).items():
            yield pytest.param(name, stored, expected[name], id=f"{file.stem}: {name}")


def pytest_generate_tests(metafunc):
    if "stored" in metafunc.fixturenames:
        metafunc.parametrize(("name", "stored", "expected"), list(stored_cases()))


@pytest.mark.breadth
def test_an_old_pickle_holds_what_it_held(name, stored, expected):
    assert expected["use"] is not None
    assert_holds(content(name, stored), expected)


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_every_case_is_stored(release):
    names = {name for file in FOLDER.glob(f"{release}*.xz") for name in pickles(file)}
    assert names == CASES.keys()


class Recording(pickle.Unpickler):
    def find_class(self, module, name):
        self.modules.add(module)
        return super().find_class(module, name)


# Pickle itself names a class or a function by its module, and SciPy a distribution by its class.
@pytest.mark.breadth
@pytest.mark.parametrize("name", sorted(CASES.keys() - {"classes and functions", "fit for SciPy"}))
def test_a_new_pickle_names_no_module_that_may_move(name):
    made = CASES[name][0]()
    reader = Recording(io.BytesIO(pickle.dumps(made)))
    reader.modules = set()
    assert_holds(fields(CASES[name][1](reader.load())), fields(CASES[name][1](made)))
    ours = {module for module in reader.modules if module.startswith("exactpoly")}
    assert ours <= {"exactpoly._stored", "exactpoly.errors"}


def test_a_smooth_test_is_stored_without_its_solver():
    assert len(pickle.dumps(stats.smooth_test(WAITS, ep.Gamma, 3, **QUICK))) < 20_000


def test_every_moved_module_can_still_be_imported():
    from exactpoly._moved import MOVED

    for old, new in MOVED.items():
        assert importlib.import_module(old) is not importlib.import_module(new)


if __name__ == "__main__":
    file = FOLDER / f"{sys.argv[1]}.xz"
    if not file.exists():
        known = {name for other in FOLDER.glob(f"{ep.__version__}*.xz") for name in pickles(other)}
        new = {name: (pickle.dumps(CASES[name][0](), 4),) for name in CASES if name not in known}
        file.write_bytes(lzma.compress(pickle.dumps(new, 4)))
    with file.with_suffix(".json").open("x") as out:
        lines = (f"{json.dumps(k)}: {json.dumps(content(k, v))}" for k, v in pickles(file).items())
        out.write("{\n" + ",\n".join(lines) + "\n}\n")
