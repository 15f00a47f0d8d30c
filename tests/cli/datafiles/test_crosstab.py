import pytest
from sympy import Integer
from sympy import Rational as R

import exactpoly as ep
from exactpoly.cli.datafiles.crosstab import read_crosstab
from exactpoly.cli.datafiles.select_columns import data_rows
from exactpoly.cli.options import Source

COUNTS = [[12, 5, 0], [3, 9, 7]]
WORDS = [["m", "f"], ["none", "some", "all"]]
NUMBERS = [["1", "2"], ["1", "2", "3"]]
RAW = "".join(
    f"{a},{b}\n" * n
    for a, row in zip(WORDS[0], COUNTS, strict=True)
    for b, n in zip(WORDS[1], row, strict=True)
)
CODED = RAW.replace("none", "1").replace("some", "2").replace("all", "3")
CODED = CODED.replace("m", "1").replace("f", "2")
LONG = "m,none,12\nm,some,5\nm,all,0\nf,none,3\nf,some,9\nf,all,7\n"


@pytest.fixture
def read(tmp_path):
    def call(content, layout=None, **options):
        (tmp_path / "t.csv").write_text(content)
        notes = []
        table = read_crosstab(str(tmp_path / "t.csv"), Source(**options), notes.append, layout)
        assert all(isinstance(count, R) for count in table.counts.flat)
        return table.counts.tolist(), table.labels, table.names, " ".join(notes)

    return call


@pytest.mark.parametrize(
    ("content", "labels", "names"),
    [
        (",none,some,all\nm,12,5,0\nf,3,9,7\n", WORDS, ["", ""]),
        ("sex;none;some;all\nm;12;5;0\nf;3;9;7\n", WORDS, ["sex", ""]),
        ("Pain, by sex\n\nsex\\pain,none,some,all\nm,12,5,0\nf,3,9,7\n", WORDS, ["sex", "pain"]),
        ("  none some all\nm 12 5 0\nf 3 9 7\n", WORDS, ["", ""]),
        ("pain none some all\nsex\nm 12 5 0\nf 3 9 7\n", WORDS, ["sex", "pain"]),
        ("none,some,all\n12,5,0\n3,9,7\n", [NUMBERS[0], WORDS[1]], ["", ""]),
        ("m,12,5,0\nf,3,9,7\n", [WORDS[0], NUMBERS[1]], ["", ""]),
        ("12 5 0\n3 9 7\n", NUMBERS, ["", ""]),
        ("1.200E+01 5 0\n3 9 7\n", NUMBERS, ["", ""]),
        (",1,2,3\n1,12,5,0\n2,3,9,7\n", NUMBERS, ["", ""]),
        ("dose,1,2,3\n1,12,5,0\n2,3,9,7\n", NUMBERS, ["dose", ""]),
        (",none,some,all,Total\nm,12,5,0,17\nf,3,9,7,19\nTotal,15,14,7,36\n", WORDS, ["", ""]),
        (",1,2,3,All\n1,12,5,0,17\n2,3,9,7,19\nAll,15,14,7,36\n", NUMBERS, ["", ""]),
        ("sex,pain,people\n" + LONG, WORDS, ["sex", "pain"]),
        (LONG, WORDS, ["", ""]),
        (LONG.replace("m,all,0\n", ""), WORDS, ["", ""]),
        ("Freq,a,b\n12,1,1\n5,1,2\n3,2,1\n9,2,2\n7,2,3\n", NUMBERS, ["a", "b"]),
        ("1,1,12\n1,2,5\n1,3,0\n2,1,3\n2,2,9\n2,3,7\n", NUMBERS, ["", ""]),
        (
            '"","a","b","Freq"\n'
            + "".join(f'"{i}",{line}\n' for i, line in enumerate(LONG.split(), 1)),
            WORDS,
            ["a", "b"],
        ),
        ("sex,pain\n" + RAW, WORDS, ["sex", "pain"]),
        (RAW + "f,NA\n,some\n", WORDS, ["", ""]),
        ("a,b\n" + CODED, NUMBERS, ["a", "b"]),
        ("Pain survey\n\nsex pain\n" + RAW.replace(",", " "), WORDS, ["sex", "pain"]),
        ("sex,none,some,all,Remarks\nm,12,5,0,checked\nf,3,9,7,checked\n", WORDS, ["sex", ""]),
        ("sex,pain,n,Remarks\n" + LONG.replace("\n", ",checked\n"), WORDS, ["sex", "pain"]),
    ],
    ids=range(25),
)
def test_one_table_however_it_was_laid_out(read, content, labels, names):
    assert read(content)[:3] == (COUNTS, labels, names)


def test_three_ways(read):
    rows = [f"{a},{b},{c},{4 * i + 2 * j + k}" for i, a in enumerate("ab")
            for j, b in enumerate("12") for k, c in enumerate("yn")]  # fmt: skip
    content = "\n".join(["u,v,w,count", *rows])
    assert read(content)[:3] == (
        [[[0, 1], [2, 3]], [[4, 5], [6, 7]]],
        [["a", "b"], ["1", "2"], ["y", "n"]],
        ["u", "v", "w"],
    )
    counts, _, names, notes = read(content, column="w,u")
    assert (counts, names) == ([[2, 10], [4, 12]], ["w", "u"])
    assert "Added 4 rows" in notes


def test_what_is_left_out_is_reported(read):
    assert "row 'Sum', which holds totals" in read(",a,b\nx,1,2\ny,3,5\nSum,4,7\n")[3]
    assert "Left out 1 of 37 rows" in read(RAW + "f,NA\n")[3]


@pytest.mark.parametrize(
    ("content", "cause", "options", "counts"),
    [
        ("age,1,2\nA,5,6\nB,7,9\n", "--header", {"header": True}, [[5, 6], [7, 9]]),
        ("A,1,2\nB,5,6\nC,7,9\n", "--no-header", {"header": False}, [[1, 2], [5, 6], [7, 9]]),
        (
            "dose,yes,no\n10,5,6\n20,7,9\n",
            "--layout wide.*--column 2-3",
            {"layout": "wide", "column": "2-3"},
            [[5, 6], [7, 9]],
        ),
        ("1,1\n1,2\n2,1\n2,2\n2,2\n", "--layout", {"layout": "long"}, [[1, 1], [1, 2]]),
        ("a,b,c\nx,u,1\nx,u,2\ny,v,2\ny,u,1\n", "--weights", {"weights": "c"}, [[3, 0], [1, 2]]),
        ("1,2\n3,5\n4,7\n", "sum of the others", {"layout": "wide"}, [[1, 2], [3, 5], [4, 7]]),
        ("g,died,n\nx,1,9\ny,3,8\n", "--layout", {"layout": "wide"}, [[1, 9], [3, 8]]),
    ],
    ids=range(7),
)
def test_a_doubt_names_the_option_that_settles_it(read, content, cause, options, counts):
    with pytest.raises(ep.InputError, match=cause):
        read(content)
    assert read(content, **options)[0] == counts


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "two columns"),
        ("a,b\n", "two rows"),
        (",a,b\nx,1,2\ny,3,5\nTotal,4,8\n", "not the sum"),
        (",a,b,Celkem\nx,1,2,3\ny,3,5,8\n", "'Celkem'.*sum of the others"),
        (",a,b\nx,1,\ny,3,5\n", "Line 2, column 'b'.*no count"),
        (",a,b\nx,1,2\ny,3,1O\nz,4,4\n", "Line 3, column 'b'.*'1O'"),
        (",a,b\nx,1,2\ny,3,1O\n", "Line 3, column 'b'.*'1O'"),
        (",a,b\nx,1,-2\ny,3,5\n", "Line 2.*cannot be -2"),
        (",a,b\nx,1,2\ny,3\nz,1,1\n", "Line 3"),
        ("a,b,n\nx,u,1\n,v,2\ny,u,3\n,v,4\n", "Line 3, column 'a'.*no label"),
        (",a,b\nx,1 (33%),2 (67%)\ny,3 (50%),3 (50%)\n", "Line 2, column 'a'"),
        ("name,sex\nAnn,f\nBob,m\nCy,m\n", "--layout"),
        ("name,sex,pain\nAnn,f,no\nBob,m,no\nCy,m,yes\n", "--column"),
        ("g,a,b,Total %\nx,1,2,30\ny,3,5,70\n", "looks like a summary"),
        ("a,b,n,share\nx,u,1,10\nx,v,2,20\ny,u,3,30\ny,v,4,40\n", "'share'.*--column"),
        ("dose,no,yes\n30,1,2\n20,3,4\n5,7,1\n", "labels or counts"),
        ("a,b,n,note\nx,u,1,ok\nx,v,2,late\ny,u,3,ok\ny,v,4,ok\n", "no axis.*--column"),
    ],
    ids=range(17),
)
def test_what_is_no_table_says_why(read, content, cause):
    with pytest.raises(ep.InputError, match=cause):
        read(content)


PATIENTS = (
    "1,low,none,71\n2,low,none,95\n3,low,mild,58\n4,low,severe,62\n"
    "5,high,none,55\n6,high,mild,80\n7,high,severe,102\n8,high,severe,88\n"
)
#: Rows of R's mtcars, in which no pair of labels comes twice.
CARS = "6,2.62,4\n4,2.32,4\n6,3.215,3\n8,3.44,3\n4,2.465,3\n8,3.17,5\n4,2.14,5\n"


@pytest.mark.parametrize("name", ["weight", "wt", "age", "number"])
def test_a_measurement_of_cases_is_not_their_count(read, name):
    counts, _, _, notes = read(f"id,dose,pain,{name}\n{PATIENTS}", column="dose,pain")
    assert counts == [[2, 1, 1], [1, 1, 2]]
    assert f"Did not take '{name}' for counts" in notes
    cars = read(f"cyl,{name},gear\n{CARS}", "long", column="cyl,gear")[0]
    assert cars == [[1, 1, 1], [1, 1, 0], [1, 0, 1]]


@pytest.mark.parametrize(
    ("content", "cases", "weighted"),
    [
        *((f"id,a,b,{name}\n{PATIENTS}", 8, 611) for name in ("n", "cases", "count")),
        ("a,hp,b\n6,110,4\n4,93,4\n6,105,3\n8,175,3\n4,97,3\n", 5, 580),
        ("id,a,b,weight\nAnn,x,u,71\nBob,x,v,95\nCy,y,u,58\nDi,y,v,62\n", 4, 286),
        ("a,b,kg,people\nx,u,71,3\nx,v,95,3\ny,u,58,7\ny,v,62,1\n", 4, 286),
    ],
    ids=range(6),
)
def test_counts_or_cases_is_left_to_an_option(read, content, cases, weighted):
    with pytest.raises(ep.InputError, match="--weights none") as refusal:
        read(content, "long", column="a,b")
    name = str(refusal.value).split("'")[1]
    for weights, total in (("none", cases), (name, weighted)):
        assert sum(map(sum, read(content, column="a,b", weights=weights)[0])) == total


@pytest.mark.parametrize("name", ["count", "weight", "people"])
def test_the_column_of_counts_is_named(read, name):
    layers = "".join(f"{line},{layer}\n" for layer in "uv" for line in LONG.split())
    counts, _, _, notes = read(f"sex,pain,{name},site\n{layers}", column="sex,pain")
    assert counts == [[24, 10, 0], [6, 18, 14]]
    assert f"Took column '{name}' for the counts" in notes


@pytest.mark.parametrize(
    ("name", "extra"),
    [
        ("Remarks", ["checked", "late", "checked", ""]),
        ("id", "1234"),
        ("age", ["31.5", "40.2", "38", "52.9"]),
    ],
)
def test_a_wide_table_with_another_column(read, name, extra):
    rows = ["A,64,94,58", "B,57,94,54", "C,57,105,65", "D,72,141,77"]
    content = f"status,Well,Mild,Moderate,{name}\n"
    content += "".join(f"{row},{cell}\n" for row, cell in zip(rows, extra, strict=True))
    with pytest.raises(ep.InputError, match=f"'{name}'.*--layout wide.*--column"):
        read(content)
    with pytest.raises(ep.InputError, match="--layout wide"):
        read(content, column="2-4")
    assert sum(map(sum, read(content, "wide", column="2-4")[0])) == 938


def test_several_columns_of_numbers(tmp_path):
    path, notes = tmp_path / "t.csv", []
    path.write_text("site,x,y,w\nA,0.1,2,3\nB,NA,4,1\nC,1/3,6,2\n")
    assert data_rows(str(path), Source(weights="w"), notes.append) == (
        ["x", "y"],
        [(R(1, 10), Integer(2)), (R(1, 3), Integer(6))],
        [3, 2],
    )
    assert "Left out 1 of 3 rows for a missing value." in notes
    assert data_rows(str(path), Source(column="W, 3"), notes.append) == (
        ["w", "y"],
        [(3, 2), (1, 4), (2, 6)],
        None,
    )
