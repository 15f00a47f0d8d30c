"""What every command shares: --output, --limit, progress, and how it stops."""

import io
import os
import select
import shlex
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager

import pytest
import typer

from exactpoly.cli import app, status_line

forks = pytest.mark.skipif(not hasattr(os, "fork"), reason="There is no child process to stop.")

#: A command that stays inside one call to FLINT for much longer than any test.
STUCK = """
import os, signal, sys
from exactpoly.cli import app, status_line
status_line.QUIET = 0
# Tests that a shell runs in the background inherit a deafness to Ctrl-C.
signal.signal(signal.SIGINT, signal.default_int_handler)

@app.app.command()
def stuck(how: str):
    from flint import fmpz
    from exactpoly.arithmetic import limits, progress
    print("half a result")
    if how == "abort":
        os.abort()
    if how == "python":
        progress.report("degree 7")
        while True:
            pass
    with limits.timed():
        print("started", file=sys.stderr, flush=True)
        pow(fmpz(3), fmpz(7) ** 10**6, fmpz(11) ** 10**6 + 2)

app.main()
"""


@contextmanager
def started(*arguments, **streams):
    """A process that does not stop is killed, so that its test fails and does not hang."""
    line = [sys.executable, "-c", STUCK, "stuck", *map(str, arguments)]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    with subprocess.Popen(line, text=True, start_new_session=True, **streams) as process:
        watchdog = threading.Timer(120, os.killpg, (process.pid, signal.SIGKILL))
        watchdog.start()
        try:
            yield process
        finally:
            watchdog.cancel()


def test_every_command_has_the_common_options():
    commands = typer.main.get_command(app.app).commands.values()
    assert len(commands) > 8
    for command in commands:
        assert {"--output", "--limit"} <= {flag for p in command.params for flag in p.opts}


def test_output_holds_what_would_be_printed(command, tmp_path):
    path = tmp_path / "out.txt"
    assert command(f"polys normal -o {shlex.quote(str(path))}") == (0, "", "")
    assert path.read_text() == command("polys normal")[1]
    assert command(f"verify 'T(n, x) = 1' --output {shlex.quote(str(path))}")[:2] == (1, "")
    assert path.read_text().startswith("refuted")
    assert list(tmp_path.iterdir()) == [path]


def test_a_failure_leaves_the_old_file(command, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "out.txt").write_text("1\n2\n")
    name = shlex.quote(str(path))
    assert command(f"polys 't(3)' -o {name}")[0] == 2
    assert "would overwrite" in command(f"polys {name} --degree 1 -o {name}")[2]
    assert "no folder" in command(f"polys normal -o {name}/a/b")[2]
    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in command(f"polys normal -o {name}")[2]
    assert [file.read_text() for file in tmp_path.iterdir()] == ["1\n2\n"]


@pytest.mark.parametrize(
    ("formula", "limit"),
    [
        ("(" * 300 + "1" + ")" * 300, "nesting=400"),
        ("1" + " " * 20_000, "characters=30000"),
        ("1e100001/1e100001", "exponent=2e5"),
    ],
    ids=range(3),
)
def test_a_limit_can_be_raised(command, formula, limit):
    line = f"polys 'normal({formula})' --degree 1"
    assert f"--limit {limit.partition('=')[0]}=" in command(line)[2]
    assert command(f"{line} --limit {limit}")[1].endswith("x - 1\n")


@pytest.mark.parametrize(
    "line",
    [
        "polys 'normal(((1 + sqrt(2))^99999 + 1)^99999)'",
        "verify 'sum(k^k, k, 1, 10^9) = 1'",
        f"polys 'normal({'(' * 5000}1{')' * 5000})' --limit nesting=6000",
    ],
    ids=range(3),
)
def test_the_hopeless_is_refused(command, line):
    status, out, err = command(line)
    assert (status, out, err.count("\n")) == (2, "", 1)


@pytest.mark.parametrize(
    ("line", "part"),
    [
        ("recurrence 'weibull(1/10^9)' --degree 1", "gamma(1000000001)"),
        ("recurrence 'lognormal(0, 10^10)' --degree 1 --digits 3", "e+21714724095162591382"),
        ("recurrence 'beta(a + 10^20, a + 10^30)' --degree 2", f"(a + {10**20})*(a + {10**30})"),
        ("verify 'P(n, x)^99999 = 1'", "x**99999 - 1"),
    ],
    ids=range(4),
)
def test_large_numbers_within_the_limits(command, line, part):
    assert part in command(line)[1]


@pytest.mark.parametrize(
    "words", ["polys --format json", "recurrence --format latex", "gauss --exact", "identify"]
)
def test_long_results_print(command, words):
    size = "-n 1" if "gauss" in words else "" if words == "identify" else "--degree 1"
    assert "1" + "0" * 4999 + "1" in command(f"{words} {size} 'normal(10^5000 + 1)'")[1]


def test_a_label_cannot_command_the_terminal(command, tmp_path):
    (tmp_path / "t.csv").write_text("\x1b[2J[red]k,n\n0,5\n1,9\n2,3\n3,1\n4,1\n")
    status, out, err = command(f"pearson {shlex.quote(str(tmp_path / 't.csv'))} --denominator 1")
    assert (status, "\x1b" in out + err) == (0, False)
    assert r"\x1b[2J[red]k" in err


@pytest.mark.slow
@forks
def test_ctrl_c_stops_one_long_call(tmp_path):
    with started("flint", "-o", tmp_path / "out.txt") as process:
        assert process.stderr.readline() == "started\n"
        os.killpg(process.pid, signal.SIGINT)
        assert (*process.communicate(), process.returncode) == ("", "", 130)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@forks
@pytest.mark.parametrize(("how", "cause"), [("flint", "--limit seconds="), ("abort", "memory")])
def test_an_end_inside_flint_is_a_refusal(how, cause):
    with started(how, "--limit", "seconds=0.01") as process:
        assert cause in process.communicate()[1].splitlines()[-1]
        assert process.returncode == 2


@pytest.mark.slow
@forks
def test_a_terminal_shows_progress_until_ctrl_c():
    screen, terminal = os.openpty()
    with started("python", stderr=terminal) as process:
        seen = b""
        while b"degree 7" not in seen and process.poll() is None:
            seen += os.read(screen, 1000) if select.select([screen], [], [], 1)[0] else b""
        os.killpg(process.pid, signal.SIGINT)
        assert (process.communicate()[0], process.returncode) == ("half a result\n", 130)
    assert b"degree 7" in seen
    assert os.read(screen, 10_000).endswith(b"\r\x1b[2K\x1b[?25h")
    os.close(screen)
    os.close(terminal)


def test_the_line_of_progress_gives_way_to_a_note(monkeypatch):
    monkeypatch.setattr(status_line, "QUIET", 0)
    terminal = io.StringIO()
    line = status_line._Line(terminal)
    line.draw()
    drawn = terminal.getvalue().rpartition("\r")[2]
    print("note", file=status_line._Shared(terminal, line))
    assert drawn.startswith("exactpoly: ")
    assert terminal.getvalue().endswith(f"{drawn}\r{' ' * len(drawn)}\rnote\n")
