import json
import os
import signal
import subprocess
import sys

import pytest

from exactpoly import verify


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ('"(n+1)P(n+1,x) = (2n+1)x P(n,x) - n P(n-1,x)"', 0, "proved for all n >= 1"),
        ('"-P(n, -x) == (-1)^(n+1) legendre(n, x)" --no-proof', 0, "proved for all n >= 0"),
        ('"T(2n, x) = 2 T(n, x)^2 + 1"', 1, "refuted at n = 0: left - right = -2"),
        (
            '"2^n n! P(n,x) = Derivative((x^2-1)^n, (x, n))" --seconds 2',
            3,
            "checked exactly for n = 0",
        ),
        ('"Sum(H(k, 0), (k, 0, 2j + 1)) = sum(H(k, 0), k, 0, 2j)" --index j', 0, "all j >= 0"),
        ('"p(n, x) = (-a)^n charlier(n, a, x)" --of "poisson(a)"', 0, "provided that a > 0"),
        ('"sum((-1)^k binomial(n, k), k, 0, n) = 0" --start 1', 0, "telescopes"),
        ('"sqrt(a^2) H(n, x) = a H(n, x)" --positive a', 0, "proved"),
        ('"P(5, -2, -2, 1/2) = 27/512"', 0, "exactly 0"),
        ('"P(2, 1/2, -1/2, 1/3) = 1/24"', 0, "proved"),
        ('"He(n, 0) = 2^(n/2) sqrt(pi)/gamma((1 - n)/2)"', 0, "proved"),
        ('"P(n, 1) = 1" --format latex', 0, r"\[ P_{n}\left(1\right) = 1 \]"),
    ],
)
def test_verdicts(command, arguments, status, words):
    found, out, err = command(f"verify {arguments}")
    assert (found, err) == (status, "")
    assert words in out


@pytest.mark.parametrize(
    ("identity", "words"),
    [
        ("legndre(n, x) = 1", "column 1: legndre is not a known function; did you mean legendre"),
        ("1 = P(n, a, x)", "column 5: P takes 2 or 4 arguments, not 3"),
        ("P(n, x) = 1 = 1", "column 13"),
        ("T_n (x) = 1", "as in P(n, x)"),
        ("2xL_n^(a)(x) = 1", "as in P(n, x)"),
        ("(a)_n = 1", "rf(a, n)"),
        ("P'(n, x) = 1", "diff(f, x)"),
        ("d/dx P(n, x) = 1", "diff(f, x)"),
        ("F(-n, 1; 1; x) = 1", "hyper([a, b], [c], z)"),
        ("(2n)!! = 1", "factorial2(n)"),
        ("(-1)^[(n - 1)/2] = 1", "column 6: is this the integer part?"),
        ("C(n, 2) = 1", "binomial(n, k)"),
        ("P(n, x = 1", "column 8"),
        ("P(n, x)", "no = sign"),
        ("2nx = 1", "one name or a product"),
        ("sum(k, k, 0) = 1", "write sum(formula, k, from, to)"),
        ("diff(x, 2) = 1", "name of its variable"),
        ("charlier(n, 0, x) = 1", "column 1"),
        ("__import__('os') = 1", "column 1"),
    ],
)
def test_malformed_identities(command, identity, words):
    status, out, err = command(f'verify "{identity}"')
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words in err


@pytest.mark.parametrize(
    ("identity", "words"),
    [
        ("T(2, i x) = -2x^2 - 1", "The imaginary unit is I"),
        ("sqrt(x^2) T(n, 1) = x", "true on part of the line"),
    ],
)
def test_a_refutation_that_a_book_may_not_deserve(command, identity, words):
    status, _, err = command(f'verify "{identity}"')
    assert (status, words in err) == (1, True)


def test_a_file(command, tmp_path):
    path = tmp_path / "identities.txt"
    path.write_text("# Two\r\nP(n, 1) = 1  # true\r\n\r\nU(n, 1) = n\r\n", encoding="utf-16")
    status, out, _ = command(f"verify {path}")
    assert (status, out.splitlines()[-1]) == (1, "1 proved, 1 refuted")
    document = json.loads(command(f"verify {path} --format json --proof")[1])
    first, second = document["identities"]
    assert (document["version"], first["line"], first["status"]) == (1, 2, "proved")
    assert "by induction" in first["proof"]
    assert second["counterexample"] == {"n": 0, "difference": "1", "point": {"n": "0"}}
    path.write_text("P(n, 1) = 1\nQ(n, 1) = 1\n")
    assert command(f"verify {path}")[::2] == (
        2,
        "exactpoly: Line 2: Cannot read 'Q(n, 1) = 1' at column 1: Q is not a known function; "
        "for a product, write Q*(...).\n",
    )


def test_each_line_gets_its_own_verdict(command, tmp_path, monkeypatch):
    def faulty(lhs, rhs, *rest):
        if rhs == 5:
            raise AssertionError("a bug")
        return verify(lhs, rhs, *rest)

    monkeypatch.setattr("exactpoly.cli.subcommands.verify.verify", faulty)
    (path := tmp_path / "identities.txt").write_text("P(n, 1 = 1\nP(n, 1) = 5\nT(n, 1) = 1\n")
    status, out, err = command(f"verify {path} --format json")
    statuses = [entry["status"] for entry in json.loads(out)["identities"]]
    assert (status, statuses) == (2, ["error", "error", "proved"])
    assert "Line 2: This is a fault in exactpoly" in err


def run_with(patch, *arguments, **options):
    script = (
        "import os, sys, exactpoly.cli.subcommands.verify as v; "
        "from exactpoly.cli.app import main; "
        f"real = v.verify; v.verify = lambda a, b, *r: {patch} if b == 5 else real(a, b, *r)"
        "; main()"
    )
    line = [sys.executable, "-c", script, "verify", *arguments]
    return subprocess.run(line, text=True, timeout=100, stderr=subprocess.PIPE, **options)


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_line_that_kills_its_process_loses_no_other():
    lines = "T(n, 1) = 1\nP(n, 1) = 5\nU(n, 1) = n\n"
    done = run_with("os.abort()", "-", input=lines, stdout=subprocess.PIPE)
    assert (done.returncode, done.stdout.splitlines()[-1]) == (2, "1 proved, 1 refuted, 1 error")


@pytest.mark.slow
def test_a_crash_is_no_refutation():
    done = run_with("1 / 0", "P(n, 1) = 5")
    assert done.returncode == 2
    assert "fault in exactpoly" in done.stderr


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_closed_pipe_is_no_refutation_even_if_sigchld_is_ignored():
    reading, writing = os.pipe()
    os.close(reading)

    def ignore():
        signal.signal(signal.SIGCHLD, signal.SIG_IGN)

    done = run_with("None", "T(n, 1) = 1", stdout=writing, preexec_fn=ignore)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, "")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("identity", "status", "words"),
    [
        ("P(n,a,b,x)/P(n,a,b,1) = hyper([-n,n+a+b+1],[a+1],(1-x)/2)", 3, "n = 0 to"),
        (
            "(1-x) P(n,a+1,b,x) + (1+x) P(n,a,b+1,x) = 2 P(n,a,b,x) + product(n-k,k,0,19)",
            1,
            "refuted at n = 20",
        ),
        ("sum(rf(a+I,k) rf(a-I,n-k)/(k! (n-k)!),k,0,n) = rf(2a,n)/n!", 0, "for all n >= 0"),
        ("integral((P(n,x) - P(n,t))/abs(x-t),t,-1,1) = 7 n P(n,x)", 1, "left - right = -5*x"),
        ("integral(t^2/t^(3n),t,0,1) = 1/3", 3, "for n = 0 to 0\nwith no value at n = 1, n = 2"),
    ],
)
def test_ratios_late_failures_complex_parameters_and_singular_weights(
    command, identity, status, words
):
    found, out, _ = command(f'verify "{identity}"')
    assert (found, words in out) == (status, True), out
