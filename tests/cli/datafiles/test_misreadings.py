"""Files and ranges with a second reading that gives plausible numbers."""

import json

import pytest
from sympy import Rational as R

MEAN = "recurrence FILE --degree 1 --format json"
GOF = "gof FILE --dist poisson --pvalue asymptotic --format json"
PARTITION = "partition FILE --format json"
CARS = [[1, 8, 2], [2, 4, 1], [12, 0, 2]]
CASES = [
    (cylinders, gears)
    for cylinders, row in zip((4, 6, 8), CARS, strict=True)
    for gears, count in zip((3, 4, 5), row, strict=True)
    for _ in range(count)
]
KICKS = "0,109\n1,65\n2,22\n3,3\n4,1\n"
INDEXED = ",cyl,gear\n" + "".join(f"{i},{a},{b}\n" for i, (a, b) in enumerate(CASES))


@pytest.fixture
def on(command, tmp_path):
    def call(line, content=""):
        (tmp_path / "t.csv").write_text(content, encoding="utf-8")
        status, out, err = command(line.replace("FILE", str(tmp_path / "t.csv")))
        return None if status else json.loads(out), err

    return call


@pytest.mark.parametrize(
    ("content", "mean", "note"),
    [
        ("age,dose\n30,5 mg\n40,10 mg\n80,20 mg\n", 50, "Took column 'age'"),
        ("x y\n30,5 a\n40,1 b\n", R(353, 10), "commas for decimal marks"),
        ("[1] 735 320 325\n[4] 392 524 450\n", R(2746, 6), ""),
        (" [1] 1 2 3 4 5 6 7 8 9\n[10] NA 15\n", 6, "Left out 1 of 11"),
        ("n,x\na,3\nb,4\nc,8\nd,15\n", R(15, 2), "Line 5 is the sum"),
        ("n,x\na,1\nb,2\nc,3\n", 2, ""),
        ('x\tnote\n3\tok\n4\t"\n8\t"\n9\tok\n', R(16, 3), "runs on from line 3"),
        ("0\n3.5\n4.5\n", R(8, 3), "Took line 1 for data"),
        ("x\n1/2020\n2/2020\n", R(3, 4040), "not as a date"),
        ("x,size\n1,s\n4,m\n10,l\n", 5, ""),
        ('"x"\n"1" 204\n"2" 350\n', 277, ""),
        ("dose,time\n5mg,12.5\n10mg,9.5\n20mg,8\n", 10, "Took column 'time'"),
        ("date,count\n01-01,3\n01-02,9\n01-03,6\n", 6, "Took column 'count'"),
        (",count\n0,3\n1,9\n2,6\n", 6, "numbers of the rows"),
        # R's write(rivers[1:11]).
        ("735 320 325 392 524\n450 1459 135 465 600\n330\n", R(5735, 11), "for one column"),
        ("deaths,years\n0,\n1,\n5,\n", 2, "Took column 'deaths'"),
    ],
    ids=range(16),
)
def test_what_is_assumed_is_said(on, content, mean, note):
    result, said = on(MEAN, content)
    assert R(result["alpha"][0]) == mean
    assert note in said
    assert bool(said) == bool(note)


@pytest.mark.parametrize(
    ("line", "content", "cause"),
    [
        (MEAN, "[1] 735 320\n[4] 392\n", "line 2 does not go on with [3]"),
        (MEAN, "[735] 320\n", "outside its brackets"),
        (MEAN, "year,rate\n2001,3.5%\n2002,4.1%\n", "'3.5%'"),
        (MEAN, "id,price\n1,$3\n2,$4\n", "'$3'"),
        (MEAN, "x\n5%\n6%\n", "'5%' is none"),
        *(
            (MEAN, f"n,x\na,3\nb,4.5\nc,8\n{label},15.5\n", "Line 5")
            for label in ("All", "", "Total (n=3)", "Итого")
        ),
        (MEAN, "n,x\nA,3\nA,4\nA Total,7\nB,8\nB,1\n", "Line 4"),
        (MEAN, "x\n1 204\n2 350\n3 100\n", "may be one number"),
        (MEAN, "x\n1 1/2\n2 1/4\n", "may be one number"),
        (MEAN, "weight\n5 kg\n100 g\n20 kg\n", "mixed units"),
        (MEAN, "x\n< 5\n> 100\n< 20\n", "bounds"),
        (MEAN, "x\n(5)\n1.2\n2.5\n", "'(5)' is not a number"),
        (MEAN, "x\nND\n1.2\n2.5\n", "'ND' is not a number"),
        (GOF, "year,count\n2001,3\n2002,5\n2003,7\n2004,9\n", "--weights"),
        (GOF, "year,deaths\n2001,3\n2002,5\n2003,7\n2004,9\n", "--weights"),
        (GOF, "".join(f"{i},{i * i % 5}\n" for i in range(200)), "--weights"),
        (GOF, "class,count\n0-1,109\n2-3,65\n4-5,22\n6+,3\n", "'0-1'"),
        (GOF, ",count\n" + KICKS, "--column 1 --weights 2"),
        *(
            (GOF, f"{name},visits\n1,2\n2,0\n3,1\n4,4\n", "--weights")
            for name in ("patient_id", "PatientID", "subject", "Jahr")
        ),
        (GOF, "who,visits\n" + "".join(f"{1001 + i},{i % 3}\n" for i in range(60)), "--weights"),
        # The first rows of R's women.
        (GOF, "height,weight\n58,115\n59,117\n60,120\n61,123\n", "--weights"),
        (GOF, "age,weight\n20,71\n21,95\n22,58\n23,62\n", "--weights"),
        (GOF, "kid,visits\n1,2\n2,0\n3,5\n4,1\n5,3\n", "--weights"),
        (GOF, "dose,alive\n0,20\n10,14\n20,3\n", "--weights"),
        (MEAN, "1 20 31\n2 25 37\n3 22\n", "Line 3"),
        (MEAN + " --column 2", "7 20 31\n2 25 37\n3 22\n", "Line 3"),
        (MEAN, "g,y\na,10\nb,12\nc,17\nAvg,13\n", "Line 5"),
        (PARTITION, INDEXED, "--layout"),
        (PARTITION, ",cyl,3,4,5\n0,4,1,8,2\n1,6,2,4,1\n2,8,12,0,2\n", "--layout"),
        (PARTITION, ",cyl,gear,0\n0,4,3,1\n1,4,4,8\n2,6,3,2\n3,6,4,4\n", "--layout"),
        (PARTITION, ",a,b\nLow,5,1\nAverage,3,7\nHigh,1,9\n", "--layout if it is data"),
        (PARTITION + " --layout wide", ",a,b\nx,1,2\ny,3,5\nTotal,4,8\n", "not the sum"),
    ],
    ids=range(38),
)
def test_a_doubt_is_refused(on, line, content, cause):
    result, said = on(line, content)
    assert result is None
    assert cause in said


@pytest.mark.parametrize(
    "content",
    [
        '"","0","1","2","3","4"\n"1",109,65,22,3,1\n',
        '"","k","Freq"\n"1","0",109\n"2","1",65\n"3","2",22\n"4","3",3\n"5","4",1\n',
        "count,quadrats\n" + KICKS,
        "k,f\n" + KICKS + "".join(f"{k},0\n" for k in range(5, 60)),
        "grid,valid\n" + KICKS,
        "x,weight\n" + KICKS,
    ],
    ids=range(6),
)
def test_a_table_of_frequencies(on, content):
    result, _ = on(GOF, content)
    assert (result["n"], result["estimates"]["rate"]) == (200, pytest.approx(0.61))


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (INDEXED, "--layout long"),
        ("cyl,3,4,5,All\n4,1,8,2,11\n6,2,4,1,7\n8,12,0,2,14\nAll,15,12,5,32\n", ""),
        ("kids,a,b,c\n0,1,8,2\n1,2,4,1\n2+,12,0,2\n", ""),
        ("Count of id,Column Labels,,\nRow Labels,a,b,c\nx,1,8,2\ny,2,4,1\nz,12,0,2\n", ""),
        (",None,Partial,Total\nLow,1,8,2\nAverage,2,4,1\nHigh,12,0,2\n", "--layout wide"),
    ],
    ids=range(5),
)
def test_one_table_of_cars(on, content, options):
    result, _ = on(f"{PARTITION} {options}", content)
    # R's chisq.test(table(mtcars$cyl, mtcars$gear)).
    assert (result["n"], float(R(result["total"]))) == (32, pytest.approx(18.036, abs=5e-4))


@pytest.mark.parametrize(
    ("support", "mean"),
    [("[0,6)", R(5, 2)), ("(0,6]", R(7, 2)), ("[0,6]", 3), ("(0,6)", 3), ("[0],(6)", 3)],
)
def test_an_open_end_of_a_range_of_integers(on, support, mean):
    result, _ = on(f"recurrence --pmf 1 --support {support} --degree 1 --format json")
    assert R(result["alpha"][0]) == mean
