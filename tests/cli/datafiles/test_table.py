import pytest
from sympy import Rational as R

import exactpoly as ep
from exactpoly.cli.datafiles.numeric_columns import DataFile

RIGHT = [R(31, 10), R(-1, 2), R(1204)]


def read(tmp_path, content, column=None, decimal=None, header=None):
    path, notes = tmp_path / "data.csv", []
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    file = DataFile(str(path), decimal, notes.append, header)
    return file.numbers([file.column(column)])[0], notes


@pytest.mark.parametrize(
    "content",
    [
        "level\n3.10\n-0.5\n1204\n",
        "3.10\n-.5\n1.204e3",
        "\ufefflevel\r\n3.10\r\n−0.5\r\n1204\r\n",
        "level\r3.10\r-0.5\r1204\r",
        "höhe\n3.10\n-0.5\n1204\n".encode("utf-16"),
        "höhe\n3.10\n-0.5\n1204\n".encode("utf-16-be"),
        "höhe\n3.10\n-0.5\n1204\n".encode("cp1252"),
        "site;level\nA;3,10\nB;-0,5\nC;1.204\n",
        "level\n3,10\n-0,5\n1204\n",
        'site,level\n"A, north", "3.10" \nB,-0.5\nC,"1,204"\n',
        "site\tlevel\nA b\t3.10\nB\t-0.5\nC\t1 204\n",
        "site   level\n  A   3.10\n  B  -0.5\n  C   1204\n",
        "Sea levels, in metres\n\nsite,level\nA,3.10\n\nB,-0.5\n,\nC,1204\n",
        "# a comment\nlevel\n3.10\n# another\n-1/2\n1204\n",
        ",level\n0,3.10\n1,-0.5\n2,1204\n",
        '"level"\n"1" 3.10\n"2" -0.5\n"3" 1204\n',
        "sep=;\nsite;level;\nA;3.10;\nB;-0.5;\nC;1204;\n",
    ],
    ids=range(17),
)
def test_the_same_numbers_however_they_were_saved(tmp_path, content):
    assert read(tmp_path, content)[0] == RIGHT


@pytest.mark.parametrize("column", ["Sea level", "sea_level", "SEALEVEL", "2"])
def test_choosing_a_column(tmp_path, column):
    assert read(tmp_path, "year, Sea level \n1,3.1\n2,-0.5\n3,1204\n", column)[0] == RIGHT


def test_names_that_are_numbers(tmp_path):
    content = "country,1990,2000\nA,1,2\nB,3,4\n"
    assert read(tmp_path, content, "1990", header=True)[0] == [1, 3]
    assert read(tmp_path, content, "2", header=False)[0] == [1990, 1, 3]
    assert read(tmp_path, "5 kg\n2\n3\n", header=True)[0] == [2, 3]


@pytest.mark.parametrize(
    ("content", "column"),
    [
        ("k,n\n0,5\n1,9\n2,3\n", 1),
        ("k, n\n0, 5\n1, 9\n2, 3\n", 1),
        ("n,k\n5.0,0\n9.0,1e0\n3.0,2\n", 0),
    ],
)
def test_values_and_counts_in_two_columns(tmp_path, content, column):
    (tmp_path / "t.csv").write_text(content)
    file = DataFile(str(tmp_path / "t.csv"), None, print)
    assert file.numbers([file.column_of_counts()]) == [[5, 9, 3]]
    assert file.column("n") == column


def test_a_column_of_years_is_not_taken_for_values(tmp_path):
    (tmp_path / "t.csv").write_text("year,deaths\n1875,3\n1876,5\n1877,0\n")
    with pytest.raises(ep.InputError, match="--column"):
        DataFile(str(tmp_path / "t.csv"), None, print).column_of_counts()


def test_missing_values_are_reported(tmp_path):
    values, notes = read(tmp_path, "NA\n3.1\n#N/A\n-0.5\nnan\n1204\n")
    assert (values, notes) == (RIGHT, ["Left out 3 of 6 rows for a missing value."])


def test_a_doubtful_comma_is_settled_by_the_option(tmp_path):
    content = 'a\n"1,204"\n"3,100"\n'
    assert read(tmp_path, content, decimal=".")[0] == [1204, 3100]
    assert read(tmp_path, content, decimal=",")[0] == [R(301, 250), R(31, 10)]
    assert read(tmp_path, "3,1\n4,5\n", decimal=",")[0] == [R(31, 10), R(9, 2)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no numbers"),
        ("level\n", "no numbers"),
        ("a,b\n1,2\n3,4\n", "'a', 'b'. Choose one with --column"),
        ("3,1\n4,5\n", "--decimal"),
        ('a\n"1,204"\n"3,100"\n', "--decimal"),
        ("a\n1\n2\n4.O3\n5\n", "Line 4, column 'a'.*4.O3"),
        ("level\nabout 4.03\n1\n2\n", "Line 2"),
        ("level\n#DIV/0!\n1\n2\n", "Line 2"),
        (",0\n0,5.5\n1,7.5\n", "--header"),
        ("country,1990,2000\nA,1,2\nB,3,4\n", "--header"),
        ("5 kg\n2\n3\n", "Line 1"),
        ("4.O3\n1\n2\n", "Line 1"),
        ("a\n1\ninf\n2\n", "Line 3"),
        ("a\n1\n1e999999999\n2\n", "Line 3"),
        ("a,b\nx,1\ny,2,3\nz,4\n", "Line 3"),
        ("a,b\nx,1\ny,2\nTotal,3\n", "summary"),
        ('a\n1\n"2\n3\n', "CSV"),
        ("[1,\n2,\n3", "JSON at line 3"),
        (b"PK\x03\x04", "workbook"),
        (bytes(range(256)), "not a text file|no numbers"),
    ],
    ids=range(20),
)
def test_what_cannot_be_read_says_why(tmp_path, content, cause):
    with pytest.raises(ep.ExactpolyError, match=cause):
        read(tmp_path, content)
