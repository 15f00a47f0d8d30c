"""JSON, workbooks and encodings; and tables that are drawn at random and saved in every way."""

import json
import random
import re
import shlex
from decimal import Decimal

import pandas as pd
import pytest
from sympy import Rational as R
from text_files import as_text
from workbooks import edited, workbook

import exactpoly as ep
from exactpoly.cli.datafiles.crosstab import read_crosstab
from exactpoly.cli.datafiles.select_columns import data_columns, data_rows
from exactpoly.cli.options import Source

RIGHT = [R(31, 10), R(-1, 2), R(301, 250)]
FRAME = pd.DataFrame({"site": ["A", "B", "C"], "level": [3.1, -0.5, 1.204]})
SHEET = [["site", "level"], ["A", 3.1], ["B", -0.5], ["C", 1.204]]


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "data").write_bytes(content if isinstance(content, bytes) else content.encode())
        return str(tmp_path / "data")

    return save


def values(path, notes=None, **options):
    report = [].append if notes is None else notes.append
    return data_columns(path, Source(**options), report, False)[0]


@pytest.mark.parametrize(
    "content",
    [
        "[3.10, -0.5, 1.204]",
        '["3,10", "-1/2", 1.204, null]',
        '[["site", "level"], ["A", 3.1], ["B", -5e-1], ["C", 1.204]]',
        '{"title": "Levels", "year": 1990, "level": [3.1, -0.5, 1.204]}',
        '{"data": [{"m": {"level": 3.1}}, {"m": {"level": -0.5}}, {"m": {"level": 1.204}}, {}]}',
        '{"A": 3.1, "B": -0.5, "C": 1.204}',
        "```json\n[3.1, -0.5, 1.204]\n```\n",
        FRAME.to_json(),
        FRAME.to_json(orient="records").encode("utf-16"),
        FRAME.to_json(orient="records", lines=True),
        FRAME.to_json(orient="split"),
        workbook(data=SHEET),
        workbook(notes=[["Read me"]], data=[["Levels"], [], *SHEET], empty=[]),
        workbook(data=[[], *([None, None, *row] for row in SHEET)]),
        workbook(data=[["level"], ["3,10"], ["−０,５"], [1.204]]),
        edited(workbook(data=SHEET), rb'ref="A1:B4"', b'ref="A1:B2"'),
        edited(workbook(data=SHEET), rb"<v>3.1</v>", b"<f>31/10</f><v>3.1000000000000001</v>"),
        "3.1 -0.5 1.204\n",
        "[Levels]\nlevel\n3.1\n-0.5\n1.204\n",
        "| site | level |\n|---|---:|\n| A | 3.1 |\n| B | -0.5 |\n| C | 1.204 |\n",
        'Sea levels\n"","level"\n"1","3.1"\n"2","-0.5"\n"3","1.204"\n',
        "Year,2020\n\nsite,level\nA,3.1\nB,-0.5\nC,1.204\n",
        "site,level\n,m\nA,3.1\nB,-0.5\nC,1.204\n",
    ],
    ids=range(23),
)
def test_the_same_numbers_in_every_format(saved, content):
    assert values(saved(content)) == RIGHT


def test_json_keeps_every_digit(saved):
    assert values(saved("[0.1000000000000000000001, 1e400]")) == [R(10**21 + 1, 10**22), 10**400]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("höhe", "cp1252"),
        ("wysokość fali, łącznie", "cp1250"),
        ("уровень моря", "cp1251"),
        ("海面の高さ", "cp932"),
        ("海平面的高度", "gbk"),
        ("ύψος", "utf-16-le"),
    ],
)
def test_a_name_in_any_encoding(saved, command, name, encoding):
    path = saved(f"n;{name}\n1;3,1\n2;-0,5\n3;1,204\n".encode(encoding))
    assert values(path, column="2") == RIGHT
    line = f"recurrence {shlex.quote(path)} --degree 1 --column '{name}' --encoding {encoding}"
    assert command(line)[1] == "alpha[0] = 317/250\nbeta[0] = 1\n"


@pytest.mark.parametrize(("name", "encoding"), [("höhe", "cp1252"), ("уровень моря", "cp1251")])
def test_a_guessed_code_page_is_reported(saved, name, encoding):
    notes = []
    assert values(saved(f"{name},n\n1.5,2\n".encode(encoding)), notes, column=name) == [R(3, 2)]
    assert encoding in notes[0]


def test_one_stray_byte_spoils_no_other_word(saved):
    assert values(saved("höhe,ort\n1.5,Z".encode() + b"\xfcrich\n"), column="höhe") == [R(3, 2)]


@pytest.mark.parametrize("content", ["a;b\nx;1.204\ny;2.500\n", "b\n1.204\n2.500\n950\n"])
def test_a_point_may_mark_thousands(saved, content):
    with pytest.raises(ep.InputError, match=r"point in 1\.204.*--decimal"):
        values(saved(content))
    assert values(saved(content), decimal=",")[:2] == [1204, 2500]
    assert values(saved(content), decimal=".")[:2] == [R(301, 250), R(5, 2)]


def test_sheets_and_the_numbers_of_columns_are_the_workbook_s_own(saved, command):
    path = shlex.quote(saved(workbook(one=[[1], [2]], Two=[[None, "a", "b"], [None, 5, 7]])))
    assert "'one', 'Two'. Choose one with --sheet" in command(f"polys {path}")[2]
    assert "x - 5\n" in command(f"polys {path} --degree 1 --sheet two --column 2")[1]
    assert "x - 3/2\n" in command(f"polys {path} --degree 1 --sheet 1")[1]
    assert "no sheet '3'" in command(f"gof {path} --dist normal --sheet 3")[2]


@pytest.mark.parametrize(
    ("content", "note"),
    [("a,v\nx,\ny,2\nz,3\n", "Left out 1 of 3 rows"), ("a,v\n#x,1\ny,2\nz,3\n", "1 line with")],
)
def test_a_first_row_is_not_lost_in_silence(saved, content, note):
    notes = []
    assert values(saved(content), notes, column="v") == [2, 3]
    assert note in notes[0]


@pytest.mark.parametrize("content", ["0 1 2 3\n109 65 22 3\n", "k,0,1,2,3\nn,109,65,22,3\n"])
def test_counts_under_their_values(saved, content):
    found = data_columns(saved(content), Source(), [].append, True)
    assert found == [[0, 1, 2, 3], [109, 65, 22, 3]]


def test_counts_that_go_unused_are_mentioned(saved):
    notes = []
    assert values(saved("k,Count\n0,5\n1,9\n"), notes, column="k") == [0, 1]
    assert "--weights" in notes[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('[1, 2, "three", 4]', "Entry 3, column 1.*'three'"),
        ("[1, true, 3]", "Entry 2"),
        ('{"a": [1, 2], "b": [1]}', "differ in length"),
        ('{"a": 1, "a": 2}', "'a' twice"),
        ("[1, 2,]", "JSON at line 1, column 7"),
        ("[" * 100_000, "too deeply"),
        ("[1, 2, 1e999999999]", "Entry 3.*exponent"),
        (workbook(data=[["v"], [1], ["=A2+1"], [3]]), "Row 3, column 1.*no stored value"),
        (workbook(data=[["v"], [1], [pd.Timestamp(2024, 1, 2)], [3]]), "Row 3, column 'v'"),
        (workbook(data=SHEET)[:900], "no xlsx workbook"),
        ("g,v\na,1\nTotal,3\nb,2\n", "Line 3.*summary"),
        ("site,v\nA,ND\nB,1\nC,2\nD,3\n", "Line 2, column 2.*'ND'"),
    ],
    ids=range(12),
)
def test_what_cannot_be_read_says_why(saved, content, cause):
    with pytest.raises(ep.ExactpolyError, match=cause):
        values(saved(content))


@pytest.mark.parametrize(
    ("content", "limit"),
    [
        ("1\n" * 6000, {"megabytes": 0.01}),
        (workbook(data=[[1]] * 1000), {"megabytes": 0.02}),
        ("1\n" * 200, {"cells": 100}),
        (json.dumps([1] * 200), {"cells": 100}),
        (workbook(data=[[1]] * 200), {"cells": 100}),
    ],
    ids=range(5),
)
def test_the_size_of_a_file_has_a_limit(saved, content, limit):
    path = saved(content)
    with ep.limits(**limit), pytest.raises(ep.LimitError, match=f"{next(iter(limit))}="):
        values(path)
    assert set(values(path)) == {1}


def in_some_format(draw, rows):
    kind = draw.random()
    stored = [[float(c) if isinstance(c, Decimal) else c for c in row] for row in rows]
    if kind < 0.05:
        return workbook(data=stored)
    return json.dumps(stored) if kind < 0.15 else as_text(draw, rows)[0]


def settled(read, path, notes):
    """What is read, or None where the reader asks for an option."""
    try:
        return read(path, Source(), notes.append)
    except ep.InputError as error:
        if not re.search("--decimal|--header|--layout|--column", str(error)):
            raise
        return None


@pytest.mark.breadth
@pytest.mark.parametrize("seed", range(4))
def test_columns_are_read_right_or_not_at_all(saved, seed):
    draw, right = random.Random(seed), 0
    for _ in range(150):
        width, places, size = draw.randint(1, 3), draw.randint(0, 4), 10 ** draw.randint(1, 7)
        numbers = [
            [Decimal(draw.randint(-size // 4, size)).scaleb(-places) for _ in range(width)]
            for _ in range(draw.randint(3, 9))
        ]
        rows = [["höhe", "b", "c"][:width], *numbers]
        if draw.random() < 0.5:
            rows = [[f"site{i or ''}", *row] for i, row in enumerate(rows)]
        content = in_some_format(draw, rows)
        notes = []
        found = settled(data_rows, saved(content), notes)
        # A column of nothing but 1.204 and its like is read as it stands, with a note.
        if found is not None and (places or "For thousands" not in str(notes)):
            assert found[1] == [tuple(R(str(c)) for c in row) for row in numbers], content
            right += 1
    assert right > 120


@pytest.mark.breadth
@pytest.mark.parametrize("seed", range(4))
def test_tables_of_counts_are_read_right_or_not_at_all(saved, seed):
    draw, right = random.Random(seed), 0
    for _ in range(100):
        down = ["low", "mid", "high", "top"][: draw.randint(2, 4)]
        across = draw.choice([["no", "mild", "bad"], ["10", "20", "30"], ["<5", "5-9", "10+"]])
        size = draw.choice([9, 99, 9999])
        counts = [[draw.randint(1, size) for _ in across] for _ in down]
        wide = [[a, *map(Decimal, row)] for a, row in zip(down, counts, strict=True)]
        if draw.random() < 0.5:
            rows = [[draw.choice(["", "dose"]), *across], *wide]
            if draw.random() < 0.3:
                rows.append(["Total", *(Decimal(sum(c)) for c in zip(*counts, strict=True))])
        else:
            rows = [["dose", "pain", draw.choice(["n", "people"])]]
            rows += [[a, b, n] for a, *row in wide for b, n in zip(across, row, strict=True)]
        content = in_some_format(draw, rows)
        found = settled(read_crosstab, saved(content), [])
        if found is not None:
            assert (found.counts.tolist(), found.labels) == (counts, [down, across]), content
            right += 1
    assert right > 65


@pytest.mark.breadth
@pytest.mark.parametrize("seed", range(4))
def test_any_bytes_give_a_result_or_our_error(saved, seed):
    draw, outcomes = random.Random(seed), set()
    pieces = [
        b"1",
        b"20",
        b"3.5",
        b"-",
        b"e9",
        b"a",
        b"n",
        b"NA",
        b"Total",
        b"\xe9",
        b"\0",
        b"sep=",
    ]
    pieces += [bytes([c]) for c in b',,,;\t  |\n\n\n\n\r"#[]{}:/']
    starts = [b"", b"", b"a,b\n1,2\n", b",a,b\nx,1,2\n", b"a b\n", b'{"a":[', b'[{"a":1},', b"[[1,"]
    for _ in range(700):
        path = saved(draw.choice(starts) + b"".join(draw.choices(pieces, k=draw.randint(0, 14))))
        source = Source(header=draw.choice([None, None, True, False]))
        layout = draw.choice([None, "wide", "long"])
        for read, more in ((data_rows, ()), (data_columns, [True]), (read_crosstab, [layout])):
            try:
                outcomes.add(bool(read(path, source, [].append, *more)))
            except ep.ExactpolyError:
                outcomes.add("refused")
    assert outcomes == {True, "refused"}
