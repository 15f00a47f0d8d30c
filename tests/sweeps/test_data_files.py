"""Known data saved in many ways come out as they went in; and no file crashes or hangs a reader."""

import io
import itertools
import json
import re
import sys
import time
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from unittest import mock

import pytest
from hypothesis import event, given
from hypothesis import strategies as st
from sweeping import outcome, sweep
from text_files import as_text
from workbooks import CALCULATED, MANUAL, PENDING, parts_of, with_calculation, workbook, zipped

from exactpoly.cli.datafiles.crosstab import read_crosstab
from exactpoly.cli.datafiles.select_columns import data_columns, data_rows
from exactpoly.cli.options import Source

#: Processor time for one small file.
SECONDS = 10
OPTION = re.compile("--(column|weights|layout|decimal|header)")
RANDOM = st.randoms(use_true_random=True)


def read(content, reader, *arguments, **options):
    """The outcome, and the notes. ``content`` arrives on standard input."""
    notes = []
    start = time.process_time()
    with mock.patch.object(sys, "stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(content)))):
        result = outcome(lambda: reader("-", Source(**options), notes.append, *arguments))
    assert time.process_time() - start < SECONDS
    return result, " ".join(notes)


def saved(draw, rows):
    """The bytes of a table with a header, and their decimal mark."""
    stored = [
        [(float(c) if c % 1 else int(c)) if isinstance(c, Decimal) else c for c in row]
        for row in rows
    ]
    names, *body = stored
    records = [dict(zip(names, row, strict=True)) for row in body]
    match draw.randrange(12):
        case 0:
            indent = [None] * draw.randrange(3)
            return workbook(data=[indent + row for row in stored]), "."
        case 1:
            return json.dumps(draw.choice([stored, records])).encode(), "."
        case 2:
            return "\n".join(map(json.dumps, records)).encode(), "."
        case 3:
            return json.dumps({name: [r[name] for r in records] for name in names}).encode(), "."
    return as_text(draw, rows)


def extra_columns(draw, size, kinds=("id", "weight", "remarks")):
    """Columns that are no part of the data, by name."""
    columns = {}
    for kind in draw.sample(kinds, draw.randint(0, min(2, len(kinds)))):
        if kind == "id":
            first = draw.choice([0, 1, 1, 1001])
            spell = draw.choice([int, int, "P{}".format])
            name = draw.choice(["id", "patient", "kid", "Nr", "number"])
            columns[name] = [spell(first + i) for i in range(size)]
        elif kind == "weight":
            places = draw.randrange(2)
            name = draw.choice(["weight", "wt", "age", "größe", "score"])
            numbers = (draw.randint(45 * 10**places, 110 * 10**places) for _ in range(size))
            columns[name] = [Decimal(number).scaleb(-places) for number in numbers]
        else:
            words = draw.choice([["checked"], ["ok", "see notes", "late, redone"]])
            columns["remarks"] = draw.choices(words, k=size)
    return columns


def side_by_side(draw, columns, extras):
    names = list(columns)
    for name in extras:
        names.insert(draw.choice([0, len(names), draw.randint(0, len(names))]), name)
    return [names, *map(list, zip(*map((columns | extras).get, names), strict=True))]


def fractions(numbers):
    return [Fraction(str(number)) for number in numbers]


@sweep(quick=60)
@given(RANDOM)
def test_a_sample(draw):
    size = draw.choice([3, 5, 8, 20, 60])
    places = draw.randrange(5)
    scale = 10 ** draw.randint(1, 7)
    sample = [Decimal(draw.randint(-scale // 4, scale)).scaleb(-places) for _ in range(size)]
    if counted := draw.random() < 0.4:
        sample = [Decimal(int(draw.expovariate(0.4))) for _ in range(size)]
    if draw.random() < 0.2:
        sample.sort()
    rows = side_by_side(draw, {"höhe": sample}, extra_columns(draw, size))
    content, mark = saved(draw, rows)
    expected = [fractions(sample), *[[1] * size] * counted]

    result, notes = read(content, data_columns, counted)
    if result.error:
        assert OPTION.search(str(result.error)), content
    elif list(map(fractions, result.value)) != expected:
        event("another reading, named in a note")
        assert "for their counts" in notes or "For thousands" in notes, content

    options = {"column": "höhe", "decimal": mark, "header": True}
    result, _ = read(content, data_columns, counted, **options)
    assert result.error is None, content
    assert list(map(fractions, result.value)) == expected, content


@sweep(quick=40)
@given(RANDOM)
def test_a_table_of_frequencies(draw):
    trials = draw.randint(3, 14)
    chance = draw.uniform(0.1, 0.7)
    size = draw.choice([60, 200, 1000])
    tally = Counter(sum(draw.random() < chance for _ in range(trials)) for _ in range(size))
    values = sorted(tally)
    counts = [tally[value] for value in values]
    name = draw.choice(["count", "Freq", "families", "plots"])
    extras = extra_columns(draw, len(values), ["remarks"])
    content, _ = saved(draw, side_by_side(draw, {"boys": values, name: counts}, extras))

    result, notes = read(content, data_columns, True)
    if result.error:
        assert OPTION.search(str(result.error)), content
        assert name not in ("count", "Freq"), content
    else:
        assert result.value == [values, counts], content
        assert f"'{name}' for their counts" in notes


def cells_of(table):
    return {
        (a, b): table.counts[i, j]
        for (i, a), (j, b) in itertools.product(*map(enumerate, table.labels))
        if table.counts[i, j]
    }


@sweep(quick=80)
@given(RANDOM, st.sampled_from(["cases", "long", "wide"]))
def test_a_table_of_counts(draw, layout):
    down = draw.choice([["low", "mid", "high", "top"], ["4", "6", "8", "12"]])[: draw.randint(2, 4)]
    across = draw.choice([["no", "mild", "bad"], ["10", "20", "30"], ["<5", "5-9", "10+"]])
    pairs = list(itertools.product(down, across))
    name = draw.choice(["n", "Freq", "people", "weight"])
    if layout == "cases":
        # The first three make it a table with two categories each way.
        cases = [pairs[0], pairs[1], pairs[-1], *draw.choices(pairs, k=draw.choice([2, 5, 20, 80]))]
        draw.choice([draw.shuffle, list.sort])(cases)
        expected = Counter(cases)
        columns = dict(zip(("dose", "pain"), zip(*cases, strict=True), strict=True))
        options = {"column": "dose,pain", "weights": "none"}
    else:
        most = draw.choice([9, 99, 9999])
        expected = {pair: draw.randint(1, most) for pair in pairs}
    if layout == "long":
        if draw.random() < 0.3:
            del expected[draw.choice(pairs)]
        keys = list(expected)
        draw.choice([draw.shuffle, len])(keys)
        columns = dict(zip(("dose", "pain"), zip(*keys, strict=True), strict=True))
        columns[name] = [expected[key] for key in keys]
        options = {"column": "dose,pain", "weights": name}
    if layout == "wide":
        columns = {"dose": down} | {b: [expected[a, b] for a in down] for b in across}
        options = {"column": ",".join(across)}
    extras = extra_columns(draw, len(columns["dose"]))
    extras.pop(name, None)
    rows = side_by_side(draw, columns, extras)
    if layout == "wide":  # Its labels come first.
        place = rows[0].index("dose")
        rows = [[row.pop(place), *row] for row in rows]
    content, mark = saved(draw, rows)

    for partial in ({}, {"column": options["column"]}):
        result, notes = read(content, read_crosstab, **partial)
        if result.error:
            assert re.search(f"{OPTION.pattern}|may be meant", str(result.error)), content
        elif result.value.counts.ndim > 2 or cells_of(result.value) != expected:
            shown = notes + repr(result.value.names)  # The command names each axis in a note.
            event(f"another reading of {layout}, named in a note")
            assert any(repr(column) in shown for column in [name, *extras]), content

    form = "wide" if layout == "wide" else "long"
    result, _ = read(content, read_crosstab, form, header=True, decimal=mark, **options)
    assert result.error is None, content
    assert cells_of(result.value) == expected, content


@sweep(quick=25)
@given(RANDOM, st.sampled_from(["calculated", "no results", "zeros", "zeros, manual"]))
def test_a_workbook_with_formulas(draw, state):
    sample = [draw.choice([0, draw.randint(-50, 50)]) for _ in range(draw.randint(3, 9))]
    formulas = draw.sample(range(len(sample)), draw.randint(1, len(sample)))
    hidden = draw.choice([None, draw.randrange(len(sample))])
    rows = [["site", "v"], *([f"s{i}", value] for i, value in enumerate(sample))]

    def hide(sheet):
        if hidden is not None:
            sheet.row_dimensions[hidden + 2].hidden = True

    parts = parts_of(workbook(hide, data=rows))
    for i in formulas:
        kind = draw.choice(["", f' t="array" ref="B{i + 2}"', ' t="shared" si="0"'])
        stored = {"calculated": sample[i], "no results": ""}.get(state, 0)
        cell = f'<c r="B{i + 2}"><f{kind}>IF(A2="","",{sample[i]})</f><v>{stored}</v></c>'
        sheet = parts["xl/worksheets/sheet1.xml"].decode()
        parts["xl/worksheets/sheet1.xml"] = re.sub(f'<c r="B{i + 2}".*?</c>', cell, sheet).encode()
    flags = {"calculated": CALCULATED, "zeros, manual": MANUAL}.get(state, PENDING)
    content = with_calculation(zipped(parts), flags)

    result, notes = read(content, data_columns, False, column=draw.choice([None, "v"]))
    if state == "calculated":
        assert result.value == [sample]
        assert ("hidden" in notes) == (hidden is not None)
    else:
        assert "not calculated" in str(result.error)


TEXTS = [
    b"level\n3.10\n-0.5\n1204\n",
    b'sep=;\nsite;"level, m"\nA;3,10\nB;-0,5\nC;1.204\nTotal;1206,6\n',
    b"Title\n\n,none,some,all\nm,12,5,0\nf,3,9,7\n",
    b"id,a,b,n\n1,m,u,12\n2,m,v,5\n3,f,u,3\n4,f,v,9\n",
    b"k f\n0 109\n1 65\n2 22\n3 3\n",
    b"0 1 2 3\n109 65 22 3\n",
    b"7 3 5 9\n4 1 8 2\n6\n",
    b"[1] 735 320 325\n[4] 392 NA 450\n",
    b"| a | b |\n|---|---|\n| 1 | 2/3 |\n| 3 | 4e2 |\n",
    "höhe\tn\n1\t2\n3\t4\n".encode("utf-16"),
]
DOCUMENTS = [
    b"[3.10, -0.5, null, 1.204]",
    b'[["a", "b"], [1, 2], [3, 4e1]]',
    b'{"data": [{"m": {"a": 1, "b": "x"}}, {"m": {"a": 2, "b": "y"}}]}',
    b'{"a": {"0": 1, "1": 2}, "b": {"0": 3, "1": 4}}',
    b'{"columns": ["a", "b"], "index": [0, 1], "data": [[1, 2], [3, 4]]}',
    b'{"a": 1, "b": 2}\n{"a": 3, "b": 4}\n',
]
PIECES = [
    *(bytes([sign]) for sign in b',,;\t |\n\n\r"#[]{}:/.-019\0\xe9\xff\\'),
    *(b"NA", b"Total", b"e99999", b"e-400", b"null", b"[]", b"{}", b'""', b"\\ud800", b"sep="),
    *(b"9" * 5000, b"\xef\xbb\xbf", "²٣".encode(), b"1/0", b"true", b"n", b",,,", b"1,204"),
]
ELEMENTS = [
    *(b"<f>1</f>", b'<f t="array" ref="A1:XFD1048576">1</f>', b' hidden="1"', b' t="s"', b"<v/>"),
    *(b' t="b"', b' t="d"', b' t="e"', b' s="9"', b"1e999", b"nan", b"-", b"99999", b"0", b"ZZ"),
    *(b'<row r="3"/>', b'<c r="A1"/>', b"&amp;", b":A1", b"<!DOCTYPE a>"),
]
BOOK = parts_of(
    workbook(
        lambda sheet: (sheet.merge_cells("A2:A3"), sheet.column_dimensions.group("B", hidden=True)),
        data=[["a", "b", "n"], ["x", "u", 1], [None, "v", 2.5], ["y", "u", 3], ["y", "v", 4]],
    )
)


def mutated(draw, content, pieces):
    for _ in range(draw.choice([1, 1, 2, 3, 8])):
        start = draw.randint(0, len(content))
        end = start + draw.choice([0, 0, 1, 1, 3, 10])
        copied = content[draw.randint(0, len(content)) :][: draw.randint(1, 30)]
        new = draw.choice([b"", draw.randbytes(1), copied, *draw.choices(pieces, k=5)])
        content = content[:start] + new + content[end:]
    return content


def survives(draw, content):
    """Each reader gives exact numbers, or our error."""
    options = {
        "header": draw.choice([None, None, None, True, False]),
        "column": draw.choice([None, None, None, "1", "a,b", "2-3"]),
        "weights": draw.choice([None, None, None, None, "2", "none"]),
        "decimal": draw.choice([None, None, None, ".", ","]),
    }
    columns, _ = read(content, data_columns, draw.random() < 0.5, **options)
    rows, _ = read(content, data_rows, **options)
    table, _ = read(content, read_crosstab, draw.choice([None, None, "wide", "long"]), **options)
    numbers = [
        *itertools.chain(*columns.value or ()),
        *itertools.chain(*rows.value[1] if rows.value else ()),
        *(table.value.counts.flat if table.value else ()),
    ]
    assert all(number.is_Rational for number in numbers), content


@sweep(quick=150)
@given(RANDOM)
def test_mutated_text(draw):
    survives(draw, mutated(draw, draw.choice(TEXTS), PIECES))


@sweep(quick=100)
@given(RANDOM)
def test_mutated_json(draw):
    survives(draw, mutated(draw, draw.choice(DOCUMENTS), PIECES))


@sweep(quick=15)
@given(RANDOM)
def test_mutated_workbooks(draw):
    name = draw.choice([*BOOK, *["xl/worksheets/sheet1.xml"] * 30])
    part = BOOK[name]
    if draw.random() < 0.7:  # Most changes of single bytes are no XML.
        old = draw.choice(
            list(re.finditer(rb'(?<=")\w[\w:]*(?=")|(?<=>)[^<]*(?=<)|(?<=")(?=/?>)', part))
        )
        part = part[: old.start()] + draw.choice(ELEMENTS) + part[old.end() :]
    else:
        part = mutated(draw, part, ELEMENTS)
    content = zipped(BOOK | {name: part})
    survives(draw, mutated(draw, content, PIECES) if draw.random() < 0.15 else content)


@pytest.mark.slow
@sweep(quick=60)
@given(
    RANDOM,
    st.binary()
    | st.text().map(str.encode)
    | st.lists(st.sampled_from(PIECES), max_size=30).map(b"".join)
    | st.recursive(
        st.none() | st.integers() | st.floats() | st.text(max_size=3),
        lambda inner: st.lists(inner) | st.dictionaries(st.sampled_from(["a", "data", ""]), inner),
    ).map(lambda document: json.dumps(document).encode()),
)
def test_arbitrary_bytes(draw, content):
    survives(draw, content)
