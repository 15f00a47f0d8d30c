"""What a workbook holds beside its values: formulas, hidden cells and merged ones."""

import io

import pandas as pd
import pytest
from workbooks import CALCULATED, MANUAL, PENDING, edited, with_calculation, workbook

import exactpoly as ep
from exactpoly.cli.datafiles.crosstab import read_crosstab
from exactpoly.cli.datafiles.select_columns import data_columns
from exactpoly.cli.options import Source

COLUMN = [["v"], [10], [20], [777], [40]]
PAIRS = [["v", "w"], [10, 1], [20, 2], [30, 777], [40, 4]]


def with_cell(rows, xml, calculation=PENDING, **others):
    """``xml`` ends the element of the cell that holds 777."""
    book = edited(workbook(data=rows, **others), rb' t="n"><v>777</v>', xml)
    return with_calculation(book, calculation)


@pytest.fixture
def read(tmp_path):
    def call(book, *, table=False, **options):
        (path := tmp_path / "a.xlsx").write_bytes(book)
        notes = []
        if table:
            data = read_crosstab(str(path), Source(**options), notes.append)
        else:
            data = data_columns(str(path), Source(**options), notes.append, False)[0]
        return data, " ".join(notes)

    return call


@pytest.mark.parametrize(
    ("xml", "calculation"),
    [
        (b"><f>A2+A3</f><v>0</v>", PENDING),
        (b"><f>A2+A3</f><v>0</v>", MANUAL),
        (b"><f>A2+A3</f><v>0.0</v>", b'<calcPr fullCalcOnLoad="true"/>'),
        (b"><f>A2+A3</f>", CALCULATED),
        (b'><f t="array" ref="A4">SUM(A2:A3)</f><v/>', PENDING),
        (b'><f t="array" ref="A4">SUM(A2:A3)</f><v>0</v>', PENDING),
        (b'><f t="shared" si="0"/><v>0</v>', PENDING),
        (b'><f t="shared" si="0"/>', b""),
        (b'><f>IF(A2="","",A2+A3)</f><v/>', PENDING),
        (b' t="str"><f>IF(A2="","",A2+A3)</f><v></v>', PENDING),
        (b' t="str"><f>A2+A3</f>', CALCULATED),
    ],
    ids=range(11),
)
def test_a_formula_that_was_never_calculated_is_refused(read, xml, calculation):
    book = with_cell(COLUMN, xml, calculation)
    for options in ({}, {"column": "v"}, {"table": True}):
        with pytest.raises(ep.InputError, match=r"Row 4, column 1.*not calculated"):
            read(book, **options)


@pytest.mark.parametrize(
    ("xml", "calculation", "values", "note"),
    [
        (b"><f>2*A2-A3</f><v>0</v>", CALCULATED, [10, 20, 0, 40], "all 0"),
        (b"><f>2*A2-A3</f><v>0</v>", b"<calcPr/>", [10, 20, 0, 40], "all 0"),
        (b"><f>A2+A3</f><v>30</v>", CALCULATED, [10, 20, 30, 40], ""),
        (b"><f>A2+A3</f><v>30</v>", PENDING, [10, 20, 30, 40], "not up to date"),
        (b' t="str"><f>IF(A2,"",1)</f><v></v>', CALCULATED, [10, 20, 40], "Left out 1 row"),
        (b' t="inlineStr"><is><t>30</t></is>', PENDING, [10, 20, 30, 40], ""),
    ],
    ids=range(6),
)
def test_a_stored_result_is_read(read, xml, calculation, values, note):
    data, notes = read(with_cell(COLUMN, xml, calculation))
    assert data == values
    assert note in notes
    assert bool(notes) == bool(note)


def test_a_formula_matters_only_in_the_chosen_columns(read):
    book = with_cell(PAIRS, b"><f>A4/10</f><v>0</v>")
    assert read(book, column="v") == ([10, 20, 30, 40], "")
    with pytest.raises(ep.InputError, match="Row 4, column 2"):
        read(book, column="v", weights="w")


def test_an_array_formula_covers_its_whole_range(read):
    rows = [["v", "w"], [777, 0], [1, 2], [3, 4]]
    with pytest.raises(ep.InputError, match="Row 2, column 2"):
        read(with_cell(rows, b'><f t="array" ref="A2:B2">2*A3:B3</f><v>0</v>'), column="w")


def test_a_sheet_of_formulas_is_not_passed_over(read):
    with pytest.raises(ep.InputError, match="--sheet"):
        read(workbook(raw=COLUMN, logs=[["v"], ["=LN(raw!A2)"], ["=LN(raw!A3)"]]))


@pytest.mark.parametrize(
    ("change", "note"),
    [
        (lambda sheet: setattr(sheet.row_dimensions[4], "hidden", True), "hidden row 4"),
        (lambda sheet: sheet.column_dimensions.group("A", "C", hidden=True), "columns A, B "),
        (
            lambda sheet: (
                setattr(sheet.auto_filter, "ref", "A1:B5"),
                sheet.auto_filter.add_filter_column(0, ["10"]),
            ),
            "filter",
        ),
    ],
    ids=range(3),
)
def test_what_is_hidden_is_read_with_a_note(read, change, note):
    data, notes = read(workbook(change, data=PAIRS), column="v")
    assert data == [10, 20, 30, 40]
    assert note in notes


def test_a_row_of_no_height_is_hidden(read):
    book = edited(workbook(data=COLUMN), b'<row r="4"', b'<row r="4" ht="0" customHeight="1"')
    assert "hidden row 4" in read(book)[1]


@pytest.mark.parametrize("doses", [["low", "mid", "high"], [10, 20, 50]])
@pytest.mark.parametrize("names", [["dose", "pain"], None])
def test_merged_labels_of_pandas(read, doses, names):
    index = pd.MultiIndex.from_product([doses, ["none", "mild", "severe"]], names=names)
    frame = pd.DataFrame({"count": [12, 5, 1, 6, 8, 3, 3, 9, 7]}, index)
    frame.to_excel(file := io.BytesIO(), engine="openpyxl")
    table, _ = read(file.getvalue(), table=True)
    assert table.counts.tolist() == [[12, 5, 1], [6, 8, 3], [3, 9, 7]]
    assert table.labels[0] == list(map(str, doses))


def test_merged_numbers(read):
    def merged(rows, cells):
        """The covered cell keeps its value, as LibreOffice lets it."""
        element = f'</sheetData><mergeCells><mergeCell ref="{cells}"/></mergeCells>'
        return edited(workbook(data=rows), b"</sheetData>", element.encode())

    assert read(merged(COLUMN, "A3:A4"))[0] == [10, 20, 40]
    data, notes = read(merged(PAIRS, "B3:B4"), column="w")
    assert data == [1, 2, 2, 4]
    assert "merged" in notes
    with pytest.raises(ep.InputError, match=r"Row 4, column 'w'.*merged"):
        read(merged(PAIRS, "B3:B4"), column="v", weights="w")
    assert read(merged([["Levels"], *PAIRS], "A1:B1"), column="v")[0] == [10, 20, 30, 40]
