"""Moments that are rounded values: the result says how many of its digits survive."""

import pickle
import re
from decimal import Decimal

import mpmath
import numpy as np
import pytest
import sympy
from sympy import Rational

import exactpoly as ep
from exactpoly import pearson
from exactpoly.arithmetic import rounding
from exactpoly.cli.app import run

x, a = sympy.symbols("x a")
LEGENDRE = [1 / (k + 1) for k in range(24)]


def trusted(caught):
    (warning,) = caught
    assert warning.filename == __file__
    return int(re.search(r"only (\d+) digit", str(warning.message))[1])


def test_the_count_is_that_of_the_true_error():
    with mpmath.workdps(50):
        moments = [mpmath.gamma(mpmath.mpf(k + 1) / 2) / 2 for k in range(80)]
    with pytest.warns(ep.AccuracyWarning) as caught:
        result = ep.polynomials(ep.from_moments(moments), digits=32).recurrence(40)
    # The half-range Hermite weight has beta[39] = 6.50035623770713..., so 8 digits are right.
    assert str(result.beta[39]).startswith("6.50035621019")
    assert (result.accuracy, 5 <= trusted(caught) <= 8) == ("rounded input", True)
    assert ep.polynomials(ep.from_moments(moments), digits=20).recurrence(9).accuracy == "certified"


@pytest.mark.parametrize(
    "use",
    [
        lambda P: P.gauss(12),
        lambda P: P.gauss(2, exact=True),
        lambda P: P.radau(8, 0, digits=10),
        lambda P: P.recurrence(8),
        lambda P: P.table(8, normalization="orthonormal"),
        lambda P: P.expand(x**9),
        lambda P: ep.polynomials(P, digits=10).table(8),
        lambda P: ep.polynomials(ep.Legendre(), digits=10).connection(P, 8),
        lambda P: ep.polynomials(ep.Independent(P.measure, ep.Normal()), digits=12).table(5),
        lambda P: ep.polynomials(ep.Mixture([P.measure.affine(2), ep.Uniform()], [1, 1])).table(3),
        lambda P: pickle.loads(pickle.dumps(P)).gauss(12),
    ],
)
def test_every_result_is_labelled(use):
    with pytest.warns(ep.AccuracyWarning) as caught:
        result = use(ep.polynomials(ep.from_moments(LEGENDRE)))
    assert (result.accuracy, trusted(caught) < 16) == ("rounded input", True)


@pytest.mark.parametrize(
    "use",
    [
        lambda P: P(8),
        lambda P: P.poly(8),
        lambda P: P.norm_squared(8),
        lambda P: P.kernel(5),
        lambda P: P.zeros(8),
        lambda P: P.lambdify(8)(0.3),
        lambda P: ep.polynomials(P.measure.affine(a)).vander([0.3], 8, a=2),
        lambda P: ep.codegen(P, 8, "c"),
    ],
)
def test_a_result_without_a_label_warns(use):
    with pytest.warns(ep.AccuracyWarning) as caught:
        use(ep.polynomials(ep.from_moments(LEGENDRE)))
    assert trusted(caught) < 11


@pytest.mark.parametrize(
    "measure",
    [
        ep.from_moments(lambda k: 1 / (int(k) + 1)),
        ep.from_moments(lambda i, j: 1 / (int(i) + 1) / (int(j) + 1)),
        ep.from_cumulants([1 / 3] * 12),
        ep.from_central_moments(1 / 3, [1, 0, 3, 0, 15, 0, 105, 0, 945]),
        ep.from_moments([sympy.N(Rational(1, k + 1), 8) * sympy.pi for k in range(9)]),
        ep.from_moments(np.array(LEGENDRE, dtype=np.float32)),
    ],
)
def test_other_forms_of_rounded_input(measure):
    with pytest.warns(ep.AccuracyWarning) as caught:
        assert ep.polynomials(measure, digits=20).table(3).accuracy == "rounded input"
    assert 0 < trusted(caught) < 17


def test_with_symbols_the_loss_is_not_counted():
    with pytest.warns(ep.AccuracyWarning, match="could not be estimated"):
        assert ep.polynomials(ep.from_moments([1, 1 / 3, a])).table(1).accuracy == "rounded input"


@pytest.mark.parametrize(
    ("value", "radius"),
    [
        *((value, 0) for value in (0.1, 0.12345678901, 1e-300, 2.0**-20, 316234143225.0, 10**30)),
        *((value, 0) for value in ("1/3", "0.250000000000", Decimal("123456789012345"))),
        *((value, 0) for value in (sympy.Float("0.5", 40), mpmath.mpf(0.1), np.float32(0.1))),
        (0.123456789012, Rational(1, 2 * 10**12)),
        ("1.23456789012e20", Rational(10**9, 2)),
        (1 / 3, Rational(1, 2**54)),
        (np.float32(1 / 3), Rational(1, 2**25)),
        (float(np.float32(1 / 3)), Rational(1, 2**25)),
        (a * sympy.Float("0.33333333333333333333", 20), abs(a) * Rational(1, 2 * 10**20)),
    ],
)
def test_which_values_are_rounded(value, radius):
    assert rounding.read(value, "it").radius == radius


def test_an_mpf_with_bits_to_spare_is_exact():
    with mpmath.workdps(60):
        measure = ep.from_moments([mpmath.factorial(k) for k in range(40)])
    assert ep.polynomials(measure).recurrence(20).accuracy == "exact"


def test_short_decimals_stay_exact():
    P = ep.polynomials(ep.from_moments([1, 0.5, 0.3, 0.2, 0.15, 0.12]))
    assert (P.recurrence(3).accuracy, P.gauss(3).accuracy) == ("exact", "certified")


def test_moments_of_fewer_points_name_their_number():
    ends = set()
    for last in (0.83, 0.87, 0.91, 0.97):
        points = [0.1, 0.45, last]
        P = ep.polynomials(ep.from_moments([sum(p**k for p in points) / 3 for k in range(8)]))
        assert P.gauss(3, digits=8).nodes == pytest.approx(points)
        with pytest.warns(ep.AccuracyWarning, match="only 1[0-3] digits"):
            P(3)
        with pytest.raises((ep.MeasureError, ep.AccuracyWarning), match="of 3 points") as end:
            P.gauss(4)
        ends.add(end.type is ep.AccuracyWarning)
    assert ends == {True, False}


def test_a_pearson_fit():
    moments = ep.from_central_moments(4 / 3, [31 / 21, 13 / 7])
    with pytest.warns(ep.AccuracyWarning) as caught:
        pearson.fit(moments, denominator=1, digits=30)
    assert 10 < trusted(caught) < 16
    assert pearson.fit(moments, denominator=1, digits=8).digits == 8


@pytest.mark.parametrize(("places", "note"), [(8, ""), (12, "rounded")])
def test_typed_decimals(places, note, capsys):
    moments = ",".join(f"{2 / (k + 1):.{places}f}/2" for k in range(4))
    assert run(["gauss", "--moments", moments, "-n", "2", "--format", "json"]) == 0
    out, err = capsys.readouterr()
    assert (bool(err), "rounded input" in out) == (bool(note), bool(note))
    assert re.search(r"only (9|10) digits|^$", err)
