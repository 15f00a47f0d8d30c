import json
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import sympy
from oracles import same, x

PORT_PIRIE = Path(__file__).parents[3] / "notebooks" / "data" / "portpirie.csv"


def test_gumbel_in_closed_form(command):
    status, out, _ = command("polys gumbel --degree 4 --centered")
    lines = out.splitlines()
    assert (status, len(lines)) == (0, 5)
    found = sympy.sympify(lines[4].removeprefix("p_4(x) = ")).subs(x, sympy.EulerGamma)
    assert float(found) == pytest.approx(-9.05958845759630161652584227543, rel=1e-14)


def test_port_pirie_polynomials_are_exactly_orthogonal(command):
    levels = [sympy.Rational(line) for line in PORT_PIRIE.read_text().split()[1:]]
    status, out, err = command(f"polys {shlex.quote(str(PORT_PIRIE))} --degree 4")
    polys = [sympy.Poly(sympy.sympify(line.split(" = ")[1]), x) for line in out.splitlines()]
    assert (status, err, len(levels)) == (0, "", 65)
    assert [(p.degree(), p.LC()) for p in polys] == [(k, 1) for k in range(5)]
    assert all(sum((p * q)(v) for v in levels) == 0 for i, p in enumerate(polys) for q in polys[:i])


@pytest.mark.parametrize(
    ("source", "right"),
    [
        ('"beta(a, 1/2)"', "x - 2*a/(2*a + 1)"),
        ("beta", "x - a/(a + b)"),
        ('"Negative-Binomial(3, p=0.25)"', "x - 9"),
        ('--density "x^a e^(-x)" --support 0,oo', "x - a - 1"),
        ('--density "exp(-|t - 2|)" --support -oo,oo', "x - 2"),
        ('--density "s" --variable s --support "[0, b]"', "x - 2*b/3"),
        ('--pmf "a^k/k!" --support 0,inf', "x - a"),
        ('--mgf "(1 - 2t)^(-3)"', "x - 6"),
        ("--moments 2,1", "x - 1/2"),
    ],
)
def test_sources(command, source, right):
    status, out, _ = command(f"polys {source} --degree 1 --format json")
    assert status == 0
    assert same(json.loads(out)["polynomials"][1]["expression"], right)


def test_values_with_counts(command, tmp_path):
    (tmp_path / "t.csv").write_text("value,count\n0,3\n2,1\n")
    _, out, _ = command(
        f"recurrence {shlex.quote(str(tmp_path / 't.csv'))} --weights count --degree 1"
    )
    assert out == "alpha[0] = 1/2\nbeta[0] = 4\n"


def test_json(command):
    assert json.loads(command('recurrence "poisson(a)" --degree 2 --format json')[1]) == {
        "version": 1,
        "kind": "recurrence",
        "source": "Poisson(a)",
        "accuracy": "exact",
        "digits": None,
        "conditions": ["a > 0"],
        "alpha": ["a", "a + 1"],
        "beta": ["1", "a"],
    }
    line = "polys uniform --degree 1 --normalization orthonormal --digits 5 --format json"
    found = json.loads(command(line)[1])
    assert (found["version"], found["accuracy"], found["digits"]) == (1, "certified", 5)
    assert found["polynomials"][1]["coefficients"] == ["-1.7321", "3.4641"]


def test_families_are_sources(command):
    assert command("polys chebyshev-t --degree 3")[1].endswith("T_3(x) = 4*x**3 - 3*x\n")
    assert "p_1(x) = 6*x + 4" in command('polys "continuous_hahn(1 + I, 2)" --degree 1')[1]


def test_rules(command):
    assert command("gauss legendre -n 2 --digits 5")[1].split() == [
        "node",
        "weight",
        "-0.57735",
        "1.0000",
        "0.57735",
        "1.0000",
    ]
    found = json.loads(command("gauss uniform --points 3 --kind lobatto --exact --format json")[1])
    assert (found["version"], found["nodes"], found["weights"]) == (
        1,
        ["0", "1/2", "1"],
        ["1/6", "2/3", "1/6"],
    )
    found = json.loads(command("gauss normal -n 2 --kind radau --fixed -2 --format json")[1])
    assert (found["nodes"], found["weights"]) == (["-2.0", "0.5"], ["0.2", "0.8"])
    assert "x_{1} &= 0.5 & w_{1} &= 1.0" in command("gauss uniform -n 1 --format latex")[1]


def test_closed_forms_and_names(command):
    found = json.loads(command("recurrence hermite --closed-form --format json")[1])
    assert [found[key] for key in ("alpha", "beta", "start", "status")] == ["0", "n/2", 1, "proved"]
    assert command("identify geometric")[1] == "Meixner(1, 1 - p) at x (proved)\nfor p > 0, p < 1\n"
    found = json.loads(command("identify binomial --format json")[1])
    assert (found["family"], found["parameters"]) == ("Krawtchouk", {"p": "p", "N": "n"})
    assert json.loads(command("identify gumbel --format json")[1])["family"] is None


@pytest.mark.breadth
@pytest.mark.parametrize("line", ["polys legendre", "gauss laguerre --digits 5"])
def test_plots_are_saved(command, tmp_path, line):
    assert command(f"{line} --plot {shlex.quote(str(tmp_path / 'p.png'))}")[0] == 0
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "support", "y0", "others", "statistic"),
    [
        ("horsekicks", ["0", "oo"], "0.5444245945", 0, 0.012738),
        ("saxony", ["0", "12"], "0.0004189061881", 4, 12.492),
    ],
)
def test_pearson_fits_to_real_counts(command, tmp_path, name, support, y0, others, statistic):
    path, picture = shlex.quote(str(PORT_PIRIE.with_name(f"{name}.csv"))), tmp_path / "p.svg"
    status, out, _ = command(f"pearson {path} --format json --plot {shlex.quote(str(picture))}")
    found = json.loads(out)
    assert (status, found["version"], found["support"], found["y0"], found["others"]) == (
        0,
        1,
        support,
        y0,
        others,
    )
    assert found["comparison"]["statistic"] == pytest.approx(statistic, rel=1e-4)
    assert "Hanging rootogram" in picture.read_text()
    assert f"y0 = {y0}" in command(f"pearson {path}")[1]
    assert f"y_{{0}} &= {y0}" in command(f"pearson {path} --format latex")[1]


def test_pearson_from_observations_and_from_moments(command, tmp_path):
    (tmp_path / "raw.csv").write_text("".join(f"{k}\n" * n for k, n in enumerate([1, 2, 3, 2, 2])))
    out = command(
        f"pearson {shlex.quote(str(tmp_path / 'raw.csv'))} --support 0,4 --denominator 1"
    )[1]
    assert "y0 = 6/65" in out
    assert "1 other valid fit" in out
    assert command('pearson "poisson(t)"')[1] == "C0 = t\nC1 = 1\nC2 = 0\nC3 = 0\n"
    assert "C_{2} &= " in command("pearson --central 3,6,14,144 --general --format latex")[1]
    assert "C2 = 1/14" in command("pearson --central 0,1,0,3 --support -oo,oo")[1]


def test_latex(command):
    assert r"p_{2}(x) &= x^{2} - 1" in command("polys normal --degree 2 --format latex")[1]


@pytest.mark.breadth
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("polys", "Give one source"),
        ("polys gumble", "Did you mean gumbel"),
        ("gauss jacobi", "Without --exact"),
        ("gauss bessel", "not orthogonal"),
        ("gauss legendre --fixed 1", "0 fixed nodes"),
        ("recurrence laplace --closed-form", "No formula in n"),
        ("polys legendre --plot p.txt", ".png"),
        ("polys legendre --plot absent/p.png", "Cannot write"),
        ("pearson --central 4,4,0,188/5", "Try --support"),
        ("pearson --central 4,4,0", "--denominator"),
        ("pearson poisson --plot p.png", "data file"),
        ("polys absent.csv", "no file"),
        ("polys .", "Cannot read"),
        ("polys normal --degree -1", "degree"),
        ("polys normal --degree x", "--degree"),
        ("polys normal --degree 1000000000", "--limit degree="),
        ("polys normal --format yaml", "--format"),
        ("polys normal --support 0,1", "does not go with"),
        ("polys normal --limit speed=1", "--limit"),
        ('polys "normal(0, -1)"', "positive"),
        ('polys "normal(1, 2, 3)"', "mu, sigma"),
        ('polys "t(5)"', "no moment"),
        ('polys "binomial(2, 1/2)"', "3 support points"),
        ("polys gamma --digits 9", "--digits needs a number"),
        ("polys gumbel --degree 6 --limit terms=50", "Pass --digits"),
        ("polys --density x", "--support"),
        ("polys --density x --support -1,1", "negative"),
        ("polys --density a*s --support 0,1", "--variable"),
        ("polys --density \"__import__('os')\" --support 0,1", "column 1"),
        ("recurrence --moments 1,0,-1,0 --degree 2", "No distribution"),
        ('polys "a\nb\x1b[0m"', "no file, distribution or family"),
    ],
)
def test_bad_input_is_one_line_and_status_2(command, line, cause):
    status, out, err = command(line)
    assert (status, out) == (2, "")
    assert cause in err
    assert err[:-1].isprintable()


@pytest.mark.slow
def test_the_program_reads_standard_input():
    line = [sys.executable, "-m", "exactpoly", "polys", "-", "--degree", "1"]
    assert subprocess.check_output(line, input="1\n2\n", text=True).endswith("x - 3/2\n")


def test_help_needs_no_sympy():
    script = (
        "import sys; from exactpoly.cli.app import run;"
        " run(['polys', '--help']); print('sympy' in sys.modules or 'numpy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script]).strip().endswith(b"False")
