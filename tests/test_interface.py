"""What a user's editor and the API reference show; and the shape of the package."""

import ast
import copy
import dataclasses
import graphlib
import inspect
import pydoc
import re
import subprocess
import sys
from pathlib import Path

import pytest
import sympy

import exactpoly as ep
from exactpoly import pearson, stats

ROOT = Path(__file__).parents[1]
PUBLIC = [
    f"{module.__name__}.{name}"
    for module in (ep, pearson, stats)
    for name in module.__all__
    if callable(getattr(module, name)) and not isinstance(getattr(module, name), sympy.Symbol)
]

#: Users do not construct these, so their docstrings list attributes and no parameters.
RESULTS = """Polynomials JointPolynomials Recurrence Table QuadratureRule Series ClosedForm Verdict
Identification SmoothTest SmoothFormulas JointTest CountTests Study Partition HermiteFit FayHerriot
SieveBootstrap""".split()  # noqa: SIM905

#: An expression in a user's script, and its type.
TYPES = {
    "ep.polynomials(ep.Gumbel())": "Polynomials",
    "ep.polynomials(ep.Legendre(), digits=20)": "Legendre",
    "ep.polynomials(ep.FGM(0.5))": "JointPolynomials",
    "ep.polynomials(ep.Gumbel()).recurrence(3)": "Recurrence",
    "ep.polynomials(ep.Gumbel()).table(3)": "Table",
    "ep.polynomials(ep.Gumbel()).gauss(3)": "QuadratureRule",
    "ep.Hermite().expand(abs, 3)": "Series",
    "ep.Normal().truncated(0, 1).affine(2)": "Measure",
    "ep.from_density(1, (x, 0, 1))": "Measure",
    "ep.from_density(1, (x, 0, 1), (y, 0, 1))": "JointMeasure",
    "ep.from_pmf(1, (x, 0, 5))": "Measure",
    "ep.from_points([1, 2, 3])": "Measure",
    "ep.from_points([(1, 2), (3, 4)])": "JointMeasure",
    "ep.from_moments([1, 0, 1])": "Measure",
    "ep.from_table([[1, 2], [3, 4]])": "JointMeasure",
    "ep.verify(x, y)": "Verdict",
    "ep.closed_form(ep.Normal())": "ClosedForm",
    "ep.identify(ep.Normal())": "Identification | None",
    "pearson.fit(ep.Poisson(2))": "Fit",
    "stats.smooth_test([1.5, 2.5], ep.Normal)": "SmoothTest",
    "stats.smooth_test([[1.5, 2.5]], ep.MultivariateNormal)": "JointTest",
}


@pytest.mark.slow
def test_a_users_script_has_real_types(tmp_path):
    pytest.importorskip("mypy", reason="It comes with the lint extra.")
    head = "import sympy\nimport exactpoly as ep\nfrom exactpoly import pearson, stats\n"
    lines = ["x, y = sympy.symbols('x y')", *(f"reveal_type({call})" for call in TYPES)]
    (script := tmp_path / "script.py").write_text(head + "\n".join(lines))
    command = [sys.executable, "-m", "mypy", "--cache-dir", tmp_path / "cache", script]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout
    revealed = re.findall(r'Revealed type is "(.*)"', run.stdout)
    assert dict(zip(TYPES, (re.sub(r"[\w.]*\.", "", t) for t in revealed), strict=True)) == TYPES


def test_the_reference_lists_every_public_name_once():
    listed, module = [], None
    for line in (ROOT / "docs" / "api.md").read_text().splitlines():
        if match := re.fullmatch(r"\.\. currentmodule:: (\S+)", line):
            module = match[1]
        elif re.fullmatch(r"   \w+", line):
            listed.append(f"{module}.{line.strip()}")
    assert sorted(listed) == sorted(PUBLIC)


#: numpydoc's checks that belong to another house style: quotes on lines of their own, a verb to
#: open the summary, an extended summary, and a description for each name under See Also.
OTHER_STYLE = {"GL01", "GL02", "SS05", "ES01", "SA04"}


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLIC)
def test_numpydoc_accepts_a_public_name_and_its_members(name):
    validation = pytest.importorskip("numpydoc.validate", reason="It comes with the docs extra.")

    def faults(name, excused):
        errors = validation.validate(name)["errors"]
        return [(name, *error) for error in errors if error[0] not in OTHER_STYLE | excused]

    value = pydoc.locate(name)
    is_a_result = inspect.isclass(value) and name.rpartition(".")[2] in RESULTS
    errors = faults(name, {"PR01"} if is_a_result else set())
    for member, definition in inspect.getmembers(value) if inspect.isclass(value) else ():
        function = getattr(definition, "fget", getattr(definition, "func", definition))
        is_ours = inspect.isfunction(function) and function.__module__.startswith("exactpoly")
        if is_ours and (member == "__call__" or not member.startswith("_")):
            errors += faults(f"{name}.{member}", {"SA01", "EX01"})
    assert errors == []


@pytest.mark.slow
def test_no_module_imports_itself_by_any_route():
    """Imports inside functions and those for the type checker count too."""
    files = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (ROOT / "exactpoly").rglob("*.py")
    }
    graph = {}
    for module, path in files.items():
        imports = (n for n in ast.walk(ast.parse(path.read_text())) if type(n) is ast.ImportFrom)
        pairs = ((n.module, f"{n.module}.{alias.name}") for n in imports for alias in n.names)
        graph[module] = {name if name in files else home for home, name in pairs} & files.keys()
    assert set(graphlib.TopologicalSorter(graph).static_order()) == files.keys()


class Labelled(ep.FGM):
    def __init__(self, beta):
        super().__init__(beta)
        self.label = "mine"


class Blend(ep.Mixture):
    pass


class Waiting(ep.Gamma):
    pass


class Ultraspherical(ep.Gegenbauer):
    pass


@pytest.mark.parametrize(
    ("kind", "arguments"),
    [(Labelled, [0.5]), (Blend, [[ep.Normal()], [1]]), (Waiting, [2]), (Ultraspherical, [2])],
)
def test_a_users_subclass_stays_itself(kind, arguments):
    own, plain = kind(*arguments), kind.__base__(*arguments)
    assert repr(own) == repr(plain).replace(kind.__base__.__name__, kind.__name__)
    assert own != plain
    assert (type(twin := copy.deepcopy(own)), twin, vars(twin)) == (kind, own, vars(own))
    assert copy.deepcopy(ep.polynomials(own))(2) == ep.polynomials(plain)(2)


@pytest.mark.parametrize("law", [ep.Normal(1, 2), ep.FGM(1), ep.Jacobi(1, 2)], ids=str)
def test_the_attributes_of_a_law_are_its_parameters(law):
    assert type(law)(**vars(law)) == law


def test_a_derived_measure_is_a_dataclass_of_its_arguments():
    assert dataclasses.asdict(ep.from_points([1, 2], [3, 4])) == {
        "points": (1, 2),
        "weights": (3, 4),
    }
    assert dataclasses.replace(ep.Gamma(2).affine(2), shift=1) == ep.Gamma(2).affine(2, 1)
    assert type(ep.from_moments([1])) is not type(ep.from_points([1]))
