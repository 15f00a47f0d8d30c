import csv
import json
from pathlib import Path

import pytest

DATA = Path(__file__).parents[3] / "notebooks" / "data"
SEA, KICKS = DATA / "portpirie.csv", DATA / "horsekicks.csv"


def as_json(command, line):
    status, out, _ = command(f"{line} --format json")
    assert (status, json.loads(out)["version"]) == (0, 1)
    return json.loads(out)


@pytest.mark.parametrize(
    ("line", "statistic", "df"),
    [
        (f"{SEA} --dist gumbel", 0.6622226725386, 4),
        (f"{SEA} --dist 'Gumbel(m, s)'", 0.6622226725386, 4),
        (f"{KICKS} --dist poisson", 0.0466601412651, 3),
        (f"{KICKS} --pmf 'a^k/k!' --support 0,oo --positive a", 0.0466601412651, 3),
    ],
)
def test_smooth_tests(command, line, statistic, df):
    found = as_json(command, f"gof {line} --resamples 99 --seed 1")
    assert (found["statistic"], found["df"]) == (pytest.approx(statistic, rel=1e-8), df)


def test_geometric_tests_exactly(command, tmp_path):
    counts = enumerate([156, 63, 29, 8, 4, 1, 1])
    (file := tmp_path / "may.csv").write_text(
        "may,count\n" + "".join(f"{j},{c}\n" for j, c in counts)
    )
    found = as_json(command, f"gof {file} --test geometric --exact --pvalue asymptotic")
    assert found["tests"]["U2sq"]["statistic"] == "66970475/174135122"


def test_formulas_and_plot(command, tmp_path):
    found = as_json(command, "gof --dist logistic --formulas --order 3")
    assert found["covariance"][0][2] == "sqrt(21)/(2*pi**2)"
    assert (
        "kurtosis" in command(f"gof {SEA} --dist normal --resamples 9 --plot {tmp_path}/a.png")[1]
    )
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_power(command):
    line = "power --dist normal --against exponential --against normal -n 80 --samples 4000"
    power, size = as_json(command, f"{line} --resamples 999 --seed 1")["rates"]
    assert power["rate"] > 0.99
    # Three standard errors, of which the shared resamples make about half.
    assert size["rate"] == pytest.approx(0.05, abs=0.015)


@pytest.mark.slow
def test_the_papers_tables(command):
    out = command("power --paper --samples 4 --resamples 19 --seed 1 --format csv")[1]
    rows = list(csv.DictReader(out.splitlines()))
    assert (len(rows), rows[0]["printed"]) == (680, "0.042")
    certain = [float(row["rate"]) for row in rows if float(row["printed"]) > 0.99]
    assert sum(certain) > 0.9 * len(certain) > 0


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"gof {SEA}", "--dist"),
        (f"gof {SEA} --dist poisson", "no integer"),
        (f"gof {SEA} --dist legendre", "no distribution"),
        (f"gof {SEA} --dist normal --exact", "--test geometric"),
        (f"gof {KICKS} --test geometric --order 3", "--order does not go"),
        ("gof --dist normal", "data file"),
        ("power --dist normal", "--against"),
        ("power --paper -n 3", "takes only"),
    ],
)
def test_refusals(command, line, cause):
    status, out, err = command(line)
    assert (status, out) == (2, "")
    assert cause in err
