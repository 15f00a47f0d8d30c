import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from exactpoly.stats import hermite_fit

SEA = Path(__file__).parents[3] / "notebooks" / "data" / "portpirie.csv"
LEVELS = np.loadtxt(SEA, skiprows=1)


def test_json(command):
    status, out, err = command(
        f"hermite {SEA} --degree 3 --monotone --level 0.9 --quantile 0.99 --format json"
    )
    found, fit = json.loads(out), hermite_fit(LEVELS, 3).monotone()
    assert (status, err, found["kind"], found["n"]) == (0, "", "hermite_fit", 65)
    assert found["coefficients"] == fit.coefficients.tolist()
    assert found["covariance"] == fit.covariance.tolist()
    assert found["low"] == fit.confidence_interval(0.9).low.tolist()
    assert found["shortest_interval"] == list(fit.shortest_interval(0.9))
    assert_allclose(list(found["quantiles"][0].values()), [0.99, *fit.quantile_band(0.99, 0.9)])
    assert "version" in found


def test_text_latex_and_csv(command):
    out = command(f"hermite {SEA} --quantile 0.5")[1]
    assert f"0 {LEVELS.mean():.4f} {LEVELS.std() / 65**0.5:.4f}" in " ".join(out.split())
    assert "pass --monotone" in out
    assert "quantile at 0.5 = 3.9" in out
    assert r"90\% low" in command(f"hermite {SEA} --level 0.9 --format latex")[1]
    out = command(f"hermite {SEA} --degree auto --block 20 --trim 0.01 --format csv")[1]
    errors = [float(row["standard_error"]) for row in csv.DictReader(out.splitlines())]
    assert errors == hermite_fit(LEVELS, "auto", 0.01, block=20).standard_errors.tolist()


def test_a_plot(command, tmp_path):
    assert command(f"hermite {SEA} --plot {tmp_path}/g.png")[0] == 0
    assert (tmp_path / "g.png").read_bytes().startswith(b"\x89PNG")


def test_ties_are_reported(command, tmp_path):
    (tmp_path / "tied.csv").write_text("score\n" + "1\n2\n2\n3\n" * 10)
    status, out, err = command(f"hermite {tmp_path}/tied.csv --format json")
    assert status == 0
    assert err == f"exactpoly: {json.loads(out)['warnings'][0]}\n"
    assert "heavily tied" in err


def test_a_band_that_misses_the_sample_gets_a_note(command, tmp_path):
    (tmp_path / "long.csv").write_text(
        "size\n" + "\n".join(str(k + 1000 * (k > 280)) for k in range(400))
    )
    status, out, err = command(
        f"hermite {tmp_path}/long.csv --degree 3 --quantile 0.5 --format json"
    )
    assert status == 0
    assert err == f"exactpoly: {json.loads(out)['warnings'][0]}\n"
    assert "misses its sample" in err


@pytest.mark.parametrize(("gap", "count"), [("NA", "1 of 66 rows"), ("", "1 line")])
def test_blocks_do_not_close_gaps(command, tmp_path, gap, count):
    (tmp_path / "sea.csv").write_text("\n".join(map(str, ["m", *LEVELS[:30], gap, *LEVELS[30:]])))
    status, out, err = command(f"hermite {tmp_path}/sea.csv --block 20")
    assert (status, out) == (2, "")
    assert f"without gaps, and a value is missing in {count}" in err
    assert command(f"hermite {tmp_path}/sea.csv")[0] == 0


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "Give a data file"),
        ("{} --degree 4 --monotone", "odd degree"),
        ("{} --degree 2.5", "integer or auto"),
        ("{} --degree 0", "1 or more"),
        ("{} --level 95", "between 0 and 1"),
        ("{} --quantile 1", "strictly between"),
        ("{} --quantile nan", "strictly between"),
        ("{} --quantile 0.5 --format csv", "only the coefficients"),
        ("{} --trim nan", "finite"),
        ("{} --block 60", "at most half"),
        ("{} --seed 1", "only with --paper"),
        ("{} --paper", "--paper takes only"),
        ("--paper --table 3", "not 3"),
        ("--paper --samples 0", "100 or more"),
    ],
)
def test_bad_input_is_one_line(command, line, cause):
    status, out, err = command("hermite " + line.format(SEA))
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


@pytest.mark.slow
def test_the_tables_of_the_paper(command):
    line = "hermite --paper --samples 100 --series 10 --resamples 10 --seed 1"
    entries = json.loads(command(f"{line} --format json")[1])["entries"]
    assert {entry["table"] for entry in entries} == {1, 2, 4, 5, 6}
    first = entries[0]
    assert (first["printed"], round(first["found"], 3), first["agrees"]) == (13.47, 14.034, True)
    judged = [entry["agrees"] for entry in entries if entry["table"] > 2]
    assert sum(judged) > 0.97 * len(judged)
    rows = list(csv.DictReader(command(f"{line} --table 2 --format csv")[1].splitlines()))
    assert [float(row["found"]) for row in rows] == [e["found"] for e in entries if e["table"] == 2]
    assert "12.02 14.540 (0.000) *" in " ".join(command(f"{line} --table 1")[1].split())


def test_the_options_load_no_sympy():
    code = "import sys, exactpoly.cli.subcommands.hermite_options; sys.exit('sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
