from pathlib import Path

import pytest
import sympy

import exactpoly as ep

KICKS = Path(__file__).parents[3] / "notebooks" / "data" / "horsekicks.csv"


def test_the_command_prints_what_the_function_returns(command):
    right = ep.codegen(
        ep.Jacobi(*sympy.symbols("a b")),
        sympy.Symbol("n"),
        "rust",
        "jac",
        "monic",
        precision="single",
    )
    line = "codegen jacobi --degree n -l rust --name jac --normalization monic --precision single"
    assert command(line) == (0, right, "")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (
            "legendre --gauss 2 -l fortran --precision quadruple",
            "5.77350269189625764509148780501957",
        ),
        ('legendre --expand "x^3" --degree 3 -l python', "0.0, 0.6, 0.0, 0.4"),
        ('--density 1 --support -1,1 --variable t --expand "t^3" -l python', "0.0, 0.6, 0.0, 1.0"),
        (f"{KICKS} --pearson -l r", "The probability of r."),
        ('--formula "x^3 + 2x^2 + lambda" -l python', "(x + 2.0) * (x * x) + lambda_"),
        ("gumbel --degree 1 -l maxima", "p_alpha: [%gamma]$"),
    ],
)
def test_subjects(command, arguments, words):
    status, out, _ = command(f"codegen {arguments}")
    assert (status, words in out) == (0, True), out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("hermite --degree 220", "--normalization orthonormal"),
        ("hermite --degree 2.5", "integer or a name"),
        ("hermite --gauss 3 --degree 3", "does not go with"),
        ('legendre --expand "exp(t)"', "has no x in it"),
        ("hermite -o p.m", "Choose with --language"),
        ("hermite --formula x", "takes no source"),
        ("hermite -l cobol", "no known language"),
        ("hermite --name 'a b'", "no identifier"),
    ],
)
def test_refusals(command, arguments, words):
    status, out, err = command(f"codegen {arguments}")
    assert (status, out, words in err) == (2, "", True)


@pytest.mark.parametrize(
    ("file", "option", "language"),
    [("p.F90", "", "fortran"), ("p.txt", "", "c"), ("p.py", "-l r", "r")],
)
def test_the_file_s_ending_chooses_the_language(command, tmp_path, file, option, language):
    assert command(f"codegen legendre -o {tmp_path / file} {option}")[0] == 0
    assert (tmp_path / file).read_text() == ep.codegen(ep.Legendre(), 4, language)
