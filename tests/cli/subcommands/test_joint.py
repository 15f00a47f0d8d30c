import json
from pathlib import Path

import pytest
import sympy
from oracles import same

DATA = Path(__file__).parents[3] / "notebooks" / "data"
STONE, MENTAL = DATA / "stone.csv", DATA / "mental.csv"


@pytest.fixture
def as_json(command):
    def call(line):
        status, out, err = command(f"{line} --format json")
        assert status == 0, err
        return json.loads(out)

    return call


@pytest.mark.parametrize(
    ("source", "second"),
    [
        ("'fgm(b)'", "y - b*x/3 + (b - 3)/6"),
        ("bivariate-normal", "y - rho*x"),
        ("'multivariate-normal(0, 1, 4, 2, 9)'", "y - 1 - x/2"),
        ("'dirichlet(1, 1, 1)'", "y + x/2 - 1/2"),
        ("--density 1 --support '0,1; 0,1-x'", "y + x/2 - 1/2"),
        ("--density 1 --support '0,1; 0,u' --variable u,v", "v - u/2"),
        ("'multinomial(n, 1/3, 1/3, 1/3)'", "y + x/2 - n/2"),
        ("'normal; gamma(2)'", "y - 2"),
    ],
)
def test_joint_sources(as_json, source, second):
    last = as_json(f"polys {source} --degree 1")["polynomials"][-1]
    assert (last["powers"], same(last["expression"], second)) == ([0, 1], True)


def test_files_as_joint_sources(as_json):
    assert (
        as_json(f"polys {STONE} --column t1,t2 --degree 1")["polynomials"][1]["expression"]
        == "x - 8231/17"
    )
    found = as_json(f"polys {MENTAL} --table --degree 2 --split --digits 8")
    assert [p["powers"] for p in found["dependence"]] == [[1, 1]]


def test_the_recurrence_and_code(as_json, command):
    assert sympy.Matrix(as_json("recurrence 'normal; normal' --degree 3")["M"]) == sympy.diag(
        3, 2, 1, 3
    )
    assert (
        "void p(double x, double y, double beta, double out[])"
        in command("codegen fgm --degree 2")[1]
    )


def test_stones_data(as_json):
    found = as_json(f"gof {STONE} --copula fgm --resamples 99 --seed 1")
    assert (found["statistic"], found["on_boundary"]) == (pytest.approx(6.053875219329), True)
    found = as_json(f"gof {STONE} --copula fgm --part dependence --pvalue asymptotic")
    assert (found["statistic"], found["df"]) == (pytest.approx(5.513456721556), 3)
    assert list(as_json(f"gof {STONE} --copula gaussian --resamples 9")["estimates"]) == ["rho"]
    found = as_json(f"gof {STONE} --dist multivariate-normal --resamples 9")
    assert found["estimates"]["mean1"] == pytest.approx(8231 / 17)


def test_partitions(as_json, command, tmp_path):
    assert (
        as_json(f"partition {MENTAL}")["components"][0]["value"] == "99695386734080/2681571244503"
    )
    found = as_json(f"partition {MENTAL} --index tau --response 2 --scores 'midrank; 1,2,4,8'")
    assert found["total"] == "8282167113445/1020850304961312"
    assert "linear by cubic" in command(f"partition {MENTAL} --plot {tmp_path}/a.svg")[1]
    assert "Impaired" in (tmp_path / "a.svg").read_text()


def test_the_order_of_raw_labels_is_never_guessed(as_json, command, tmp_path):
    rows = ["mid,3"] * 4 + ["high,1", "low,2", "low,1", "low,1", "high,3", "mid,2", "high,3"]
    (raw := tmp_path / "raw.csv").write_text("\n".join(["dose,pain", *rows]))
    (wide := tmp_path / "wide.csv").write_text("dose,a,b,c\nlow,2,1,0\nmid,0,1,4\nhigh,1,0,2\n")
    status, _, err = command(f"partition {raw}")
    assert (status, '--categories "mid,high,low"' in err) == (2, True)
    found = as_json(f"partition {raw} --categories low,mid,high")
    assert found["components"] == as_json(f"partition {wide}")["components"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("polys 'fgm(2)'", "from -1 to 1"),
        ("polys 'frank(2)'", "--digits"),
        ("polys 'fgm(1/2)' --symmetric", "leave out --symmetric"),
        ("polys normal --split", "several variables"),
        ("polys --density xy --support '0,1; 0,1'", "product"),
        ("gauss fgm", "several variables"),
        (f"gof {STONE} --copula fgm --pvalue asymptotic", "bootstrap"),
        (f"gof {STONE} --copula poisson", "must be FGM"),
        (f"gof {MENTAL} --copula fgm", "two columns"),
        (f"partition {MENTAL} --scores '1,1,2,3,4,5; natural'", "same score"),
        (f"partition {MENTAL} --index tau --response age", "--response"),
    ],
)
def test_refusals(command, line, cause):
    status, out, err = command(line)
    assert (status, out) == (2, "")
    assert cause in err


def test_the_options_of_a_table_are_not_ignored(command):
    assert "file of counts" in command("polys 'fgm(1/2)' --table")[2]
    assert "--table" in command(f"polys {STONE} --column t1,t2 --categories a,b")[2]
    assert "The order of" in command(f"polys {MENTAL} --table --degree 1")[2]
