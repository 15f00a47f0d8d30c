"""Every case of Bowman, Shenton and Kastenbaum (1991), and five classical tables of counts.

The values in reference_values.json were recomputed apart from this package; they are
model-computed. Where the paper has a misprint, they are the corrected ones. The counts are those
of von Bortkiewicz (1898), Mosteller and Wallace (1964), Geissler (1889), Rutherford and Geiger
(1910), and Fisher, Corbet and Williams (1943).
"""

import json
import re
from itertools import accumulate
from operator import mul
from pathlib import Path

import mpmath
import pytest
import sympy
from flint import fmpq
from oracles import agree, same
from sympy import Rational, exp, oo

import exactpoly as ep
from exactpoly import pearson
from exactpoly.arithmetic.balls import working_precision
from exactpoly.arithmetic.enclosure import to_rational
from exactpoly.arithmetic.symbolic.field import ExactField
from exactpoly.arithmetic.symbolic.to_expr import Writer
from exactpoly.measures.measure import held
from exactpoly.pearson import r, y0, yN
from exactpoly.pearson.model import Model
from exactpoly.pearson.ratio import Ratio

CASES = json.loads(Path(__file__).with_name("reference_values.json").read_text())
LINE = (-oo, oo)
mean, mu2, mu3, mu4, top, m, R = sympy.symbols("mean mu2 mu3 mu4 n_max m R")
GENERAL = ep.from_central_moments(mean, [mu2, mu3, mu4])


def value(name):
    return CASES[name]["value"]


def source(name):
    given = {key: sympy.sympify(v) for key, v in CASES[name]["inputs"].items() if key[0] == "m"}
    return ep.from_central_moments(given.pop("mean"), list(given.values()))


def all_agree(found, right, digits=24):
    return all(agree(a, b, digits) for a, b in zip(found, right, strict=True))


def has_coefficients(found, right, equal=same):
    names = [name for name in right if re.fullmatch(r"[ACP]\d", name)]
    return list(found) == names and all(equal(found[name], right[name]) for name in names)


def close(a, b):
    return agree(a, b, 24)


def rows(measure, support, d=2):
    """The equations in the paper's form: the factors of the C's, and the right-hand side."""
    model, field = Model.checked(support, d, 1, False), ExactField()
    found = model.equations(field, model.moments(held(measure), field), [field(y0), field(yN)])
    matrix = -sympy.Matrix([list(map(Writer(field), row)) for row in found])
    return matrix[:, :-1].row_join(-matrix[:, -1])


def terms(coefficients, centre, count, at_y0=0):
    """y(r)/y(0) for the model with a linear P."""
    *q, constant = (sympy.sympify(c).subs(y0, at_y0) for c in coefficients.values())
    points = (j - centre for j in range(1, count))
    ratios = (1 + (constant - x) / sum(c * x**j for j, c in enumerate(q)) for x in points)
    return list(accumulate(ratios, mul, initial=sympy.S.One))


def shape(points, weights):
    """The mean and three central moments, with the weights taken as they are."""
    centre = sum(p * w for p, w in zip(points, weights, strict=True))
    pairs = list(zip(points, weights, strict=True))
    return centre, *(sum((p - centre) ** k * w for p, w in pairs) for k in (2, 3, 4))


def test_every_case_is_named_in_this_file():
    text = Path(__file__).read_text()
    stems = (re.sub(r"^(bounded-closed-form-|data-).*", r"\1", name) for name in CASES)
    assert [stem for stem in stems if f'"{stem}' not in text] == []


def test_the_equations():
    key, found = "augmented_rows_C0_C1_C2_C3_rhs", rows(GENERAL, (0, oo))
    assert (found - sympy.Matrix(value("eq5-eq6")[key])).expand().is_zero_matrix
    assert (
        (found[1:, :] + mean * found[:3, :] - sympy.Matrix(value("eq7")[key]))
        .expand()
        .is_zero_matrix
    )
    bounded, T = rows(GENERAL, (0, top)), top + 1 - mean
    assert (
        (bounded - sympy.Matrix(value("bounded-equations")[key]).subs("T", T))
        .expand()
        .is_zero_matrix
    )
    second = bounded[1, 2] + mean * bounded[0, 2]
    assert same(
        second, sympy.sympify(value("eq22")["row2_C2"]).subs({"khat3": second.subs(yN, 0), "T": T})
    )
    line = rows(GENERAL, LINE)
    assert same(
        line[3, 1] - line[2, 1] - (line[1, 1] - line[0, 1]),
        value("eq8-fourth-equation")["factor_of_C1"],
    )


def test_larger_models_equations():
    right = value("general-equations")
    higher = ep.from_central_moments(mean, sympy.symbols("mu2:9"))
    assert same(
        rows(higher, (0, oo), 4)[0, 4],
        sympy.sympify(right["eq13_C4"]).subs("nu4", 6 * mu2 + 4 * mu3 + 1),
    )
    for d, t in ((1, 1), (2, 1), (4, 1), (2, 2), (4, 3)):
        assert Model.checked(LINE, d, t, False).order == sympy.sympify(
            right["moments_needed"]
        ).subs({"d": d, "t": t})


@pytest.mark.parametrize(
    ("name", "support"),
    [
        ("poisson", (0, oo)),
        ("stuttering-coefficients", (0, oo)),
        ("binomial", (0, oo)),
        ("geometric-singular", (0, oo)),
        ("eq8", LINE),
    ],
)
def test_coefficients(name, support):
    assert has_coefficients(pearson.coefficients(source(name), support), value(name))


def test_ords_model():
    right = value("ord-closed-form")
    for key, given in (
        ("mu3=0", (mean, [mu2, 0])),
        ("any_mu3", (mean, [mu2, mu3])),
        ("triangular", (4, [4, 0])),
    ):
        assert has_coefficients(
            pearson.coefficients(ep.from_central_moments(*given), denominator=1), right[key]
        )


def test_the_bounded_closed_form():
    def bilinear(letter, constant):
        parts = (sympy.sympify(value(f"bounded-closed-form-{letter}{j}")) for j in (1, 2, 3))
        return constant + sum(map(mul, parts, (y0, yN, y0 * yN)))

    below = bilinear("E", -2 * mu2)
    right = {
        "C0": bilinear("A", -2 * mu2**2),
        "C1": bilinear("B", -mu2 - mu3),
        "C2": bilinear("D", mu3 - mu2),
    }
    found = pearson.coefficients(GENERAL, (0, m - 1), 1)
    assert all(
        sympy.expand(sympy.numer(found[k]) * below - sympy.denom(found[k]) * right[k]) == 0
        for k in right
    )


@pytest.mark.slow
def test_classical_laws():
    for theta in ("1/4", "1/2", "3/4"):
        assert [pearson.fit(ep.Poisson(theta)).pmf(j) for j in range(5)] == sympy.sympify(
            value("poisson")[f"theta={theta}"]
        )
    for found, right in (
        (ep.Binomial(10, 0.25), value("binomial")["n=10,p=1/4"]),
        (source("binomial-table-half"), value("binomial-table-half")),
    ):
        assert list(map(pearson.fit(found).pmf, range(11))) == sympy.sympify(right)
    assert pearson.fit(ep.Geometric(0.3)).y0 == Rational(3, 10)


def test_the_stuttering_poisson():
    (fit,), right = pearson.solutions(source("stuttering-y0"), digits=30), value("stuttering-y0")
    assert has_coefficients(fit.coefficients, right, close)
    assert all_agree(map(fit.pmf, range(13)), right["y_0_12"])
    t = sympy.Symbol("t")
    law = ep.from_mgf(exp(exp(t) + exp(2 * t) / 2 + exp(3 * t) / 3 - Rational(11, 6)), t)
    assert pearson.coefficients(law) == pearson.coefficients(source("stuttering-y0"))


def test_the_triangular_law_on_the_half_line():
    found = pearson.solutions(source("ord-triangular-true-roots"), denominator=1, digits=30)
    for fit, right in zip(
        sorted(found, key=lambda f: f.y0), value("ord-triangular-true-roots"), strict=True
    ):
        assert has_coefficients(fit.coefficients, right, close)
        assert all_agree(map(fit.pmf, range(10)), right["y_0_9"])
    general = pearson.coefficients(source("ord-triangular-columns-1-2"), denominator=1)
    for column in value(
        "ord-triangular-columns-1-2"
    ).values():  # Partial sums of a divergent series.
        first = Rational(column["y"][0])
        assert all_agree(
            [first * t for t in terms(general, 4, len(column["y"]), first)], column["y"], 20
        )


def test_roots_without_a_fourth_moment_are_rejected():
    measure = source("ord-triangular-column-3")
    general = pearson.coefficients(measure)
    for root in value("ord-triangular-column-3")["four_moment_model_infinite_sum_roots"]:
        assert has_coefficients(
            {k: c.subs(y0, Rational(root["y0"])) for k, c in general.items()},
            root,
            lambda a, b: agree(a, b, 20),
        )
    with pytest.raises(ep.FitError):
        pearson.fit(measure)
    triangle = ep.from_points(range(-4, 5), CASES["triangular-beta2"]["inputs"]["probabilities"])
    assert triangle.moment(4) / triangle.moment(2) ** 2 == Rational(
        value("triangular-beta2")["beta2"]
    )


def test_the_bounded_triangular_law():
    measure, right = source("bounded-triangular"), value("bounded-triangular")
    assert has_coefficients(pearson.coefficients(measure, (0, 8), 1), right["C_of_y0_yN"])
    first, *others = pearson.solutions(measure, (0, 8), 1, digits=30)
    others.sort(key=lambda fit: -fit.y0)
    for fit, known in zip(
        [first, *others], [right["solution"], *right["other_nonnegative_solutions"]], strict=True
    ):
        assert has_coefficients(fit.coefficients, known, close)
        assert all_agree(map(fit.pmf, range(9)), known["y"])
    assert abs(sympy.sympify(right["y0_polynomial"]).subs(y0, first.y0)) < 1e-25
    at = {
        **first.coefficients,
        "y0": first.y0,
        **{f"k{j}": first.ratio.subs(r, j) for j in range(1, 5)},
    }
    for text in value("bounded-triangular-equations").values():
        assert agree(*(side.subs(at) for side in sympy.sympify(text).args), 24)


@pytest.mark.parametrize("name", ["bounded-nonsymmetric", "shifted-truncated-poisson"])
def test_rational_fits_are_exact(name):
    right, (fit, other) = value(name), pearson.solutions(source(name), (0, 4), 1, digits=30)
    exact = right.get("solution", right)
    assert fit.coefficients == {k: Rational(exact[k]) for k in ("C0", "C1", "C2")}
    assert [fit.pmf(j) for j in range(5)] == list(map(Rational, exact["y"]))
    assert has_coefficients(other.coefficients, right["other_nonnegative_solution"], close)
    assert (fit.keeps_sign, other.keeps_sign, fit.others) == (True, False, 1)


def test_the_truncated_poisson():
    theta, right = sympy.Symbol("theta"), value("truncated-poisson")
    weights = [theta**j / sympy.factorial(j) for j in range(5)]
    law, ends = (
        ep.from_points(range(5), weights).normalized(),
        {y0: 1 / sum(weights), yN: weights[4] / sum(weights)},
    )
    for name, found in pearson.coefficients(law, (0, 4), 1).items():
        known = sympy.sympify(right[name]).subs(mean, law.moment(1))
        assert all(
            found.subs(ends).subs(theta, t) == known.subs(theta, t) for t in (1, Rational(7, 3))
        )


@pytest.mark.breadth
@pytest.mark.parametrize("name", ["type4", "pseudo-normal", "type7", "skellam-1-1"])
def test_fits_on_all_integers(name):
    fit, right = pearson.fit(source(name), LINE, digits=30), value(name)
    assert has_coefficients(fit.coefficients, right)
    assert same(fit.ratio, right["k"])
    assert all_agree(map(fit.pmf, range(12)), right["y_0_11"])
    for k in range(5):  # Once by the recurrence, and once by summing in full.
        assert same(fit.moment(k), source(name).moment(k))
        assert agree(fit.moment(k, digits=30), source(name).moment(k), 30)


def test_the_papers_shortfall_comes_from_stopping():
    for name, reach, key in (
        ("type4", 74, "moments_abs_r_le_74"),
        ("type7", 75, "moments_abs_r_le_75"),
    ):
        points = range(-reach, reach + 1)
        found = shape(points, pearson.fit(source(name), LINE).pmf(list(points)))
        assert found[3] == pytest.approx(float(value(name)[key]["mu4"]), rel=1e-6)


def test_the_general_normal():
    *q, constant = pearson.coefficients(source("general-normal"), LINE).values()
    x = sympy.Symbol("x")
    assert same(
        1 + (constant - x) / sum(c * x**j for j, c in enumerate(q)), value("general-normal")
    )


def test_the_lattice_normal():
    law, right = pearson.discrete_normal(), value("lattice-normal-moments")
    assert all_agree(
        [law.moment(k, digits=30) for k in (2, 4, 6, 8)],
        [right[f"mu{k}"] for k in (2, 4, 6, 8)],
        29,
    )
    assert all_agree(
        [pearson.normal_remainder(k, 30) for k in (0, 2, 4)], [right[f"h{k}"] for k in (0, 2, 4)]
    )
    assert agree((1 + pearson.normal_remainder(0, 40)) * sympy.sqrt(2 * sympy.pi), right["sum"], 33)
    fit, right = pearson.fit(law, LINE, digits=30), value("lattice-normal-refit")
    assert close(fit.y0, right["y0"])
    for part, key in zip(
        sympy.fraction(fit.ratio), ("numerator_1_r_r2", "denominator_1_r_r2"), strict=True
    ):
        assert all_agree([part.coeff(r, j) / part.coeff(r, 2) for j in range(3)], right[key])


def test_a_signed_measure_is_refused_and_still_sums_right():
    right = value("skellam-4-1")
    found = pearson.coefficients(ep.Skellam(4, 1), LINE)
    assert has_coefficients(found, right)
    with pytest.raises(ep.FitError, match="at -9 is negative"):
        pearson.fit(ep.Skellam(4, 1), LINE)
    with working_precision(200) as field:
        ratio = Ratio(
            *Model.checked(LINE, 2, 1, False).polynomials(
                [field(fmpq(c.p, c.q)) for c in found.values()]
            ),
            field(3),
        )
        levin = sum(ratio.tail_sums(field, 0, side, 1)[0] for side in (-1, 1)) - 1
        assert all_agree(
            [to_rational(1 / total) for total in (ratio.dougall(0), levin)], [right["y0"]] * 2
        )


def test_more_moments_of_the_normal():
    assert has_coefficients(
        pearson.coefficients(source("normal-6-moments"), LINE, 2, 2), value("normal-6-moments")
    )
    assert str(pearson.fit(ep.Normal(), LINE, 2, 2).moment(6, digits=6)) == "15.2857"
    measure, right = source("normal-8-moments"), value("normal-8-moments")
    assert rows(measure, LINE, 4) == sympy.Matrix(right["matrix"]).row_join(
        sympy.Matrix(right["rhs"])
    )
    found = pearson.coefficients(measure, LINE, 4)
    assert has_coefficients(found, right)
    assert terms(found, 0, 7) == list(accumulate(map(Rational, right["k_1_6"]), mul, initial=1))
    with pytest.raises(ep.FitError, match="at 6 is negative"):
        pearson.fit(measure, LINE, 4)


@pytest.mark.breadth
@pytest.mark.parametrize(
    ("name", "degree"),
    [
        ("normal-10-moments", 4),
        ("normal-16-moments", 6),
        ("skellam-half-4-moments", 2),
        ("skellam-half-10-moments", 4),
    ],
)
def test_symmetric_models(name, degree):
    fit, right = (
        pearson.fit(source(name), denominator=degree, symmetric=True, digits=30),
        value(name),
    )
    assert has_coefficients(fit.coefficients, right)
    assert fit.coefficients == pearson.coefficients(source(name), LINE, degree, symmetric=True)
    assert all_agree(map(fit.pmf, range(11)), right["y_0_10"])
    assert all_agree([fit.moment(2), fit.moment(4)], [right["fitted_mu2"], right["fitted_mu4"]])
    assert fit.ratio.subs(r, Rational(-1, 2)) == Rational(right["k_at_R=-1"])


def test_the_general_model_of_degrees_4_and_3_is_the_symmetric_one():
    assert (
        pearson.fit(ep.Normal(), LINE, 4, 3).ratio
        == pearson.fit(ep.Normal(), LINE, 4, symmetric=True).ratio
    )


def test_the_convergents_of_exp():
    right = value("exp-convergents")
    for n, pair in enumerate(zip(right["chi_0_9"], right["omega_0_9"], strict=True)):
        assert pearson.exp_convergent(n) == sympy.sympify(pair)
        assert n == 0 or same(pearson.exp_fraction(n), sympy.sympify(f"({pair[0]})/({pair[1]})"))
    assert agree(
        pearson.discrete_normal(41).ratio.subs(r, 2),
        sympy.sympify(value("exp-ratio-sign")["k_r"]).subs(R, Rational(3, 2)),
        30,
    )
    fit = pearson.discrete_normal(5, digits=30)
    assert same(fit.ratio.subs(r, R + Rational(1, 2)), CASES["pade-normal"]["inputs"]["k"])
    assert close(fit.y0, value("pade-normal")["y0"])


@pytest.mark.parametrize("s", [1, 2, 4])
def test_whittaker_functions(s):
    for key, text in value("whittaker").items():
        formula = sympy.sympify(text).subs({"s": s, R: Rational(7, 10)})
        formula = formula.replace(sympy.Function("W"), lambda *a: mpmath.whitw(*map(float, a)))
        point = Rational(-7 if "-R" in key else 7, 10)
        assert agree(pearson.exp_convergent(2 * s + ("+1" in key), point)[1], formula, 12)


@pytest.mark.parametrize("s", [0, 1])
def test_the_remainder_is_an_integral_over_the_whole_line(s):
    """Euler and Maclaurin: the sum less the integral is that of the sawtooth times the slope."""
    assert value("euler-remainder")["remainder_range"] == ["-oo", "oo"]
    slope = sympy.lambdify(
        R, -sympy.hermite_prob(2 * s + 1, R) * exp(-(R**2) / 2) / sympy.sqrt(2 * sympy.pi), "mpmath"
    )
    with mpmath.workdps(30):
        total = sum(
            mpmath.quad(lambda t, j=j: (t - j - 0.5) * slope(t), [j, j + 1]) for j in range(-12, 12)
        )
    assert agree(pearson.normal_remainder(2 * s), total, 14)


@pytest.mark.breadth
@pytest.mark.parametrize("name", [name for name in CASES if name.startswith("data-")])
@pytest.mark.parametrize(
    "kind", ["semi_infinite_4_moments", "bounded_3_moments", "bounded_4_moments"]
)
def test_tables_of_counts(name, kind):
    counts, right = CASES[name]["inputs"]["counts"], value(name)[kind]
    cells, bounded = range(len(counts)), kind.startswith("bounded")
    found = pearson.solutions(
        ep.from_points(cells, counts),
        (0, cells[-1] if bounded else oo),
        1 + ("4" in kind),
        digits=25,
    )
    listed = right["nonnegative"] if bounded else right
    if not bounded or right["real_solutions"] is not None:  # These were listed in full.
        assert len(found) == len(listed)
    for known in listed:
        fit = min(found, key=lambda fit, known=known: abs(fit.y0 - sympy.Float(known["y0"])))
        assert has_coefficients(fit.coefficients, known, close)
        assert all_agree([fit.y0, fit.yN or 0], [known["y0"], known.get("yN", 0)])
        assert fit.keeps_sign == known["Q_constant_sign"]
        assert fit is found[0] or not fit.keeps_sign
        comparison = fit.compare(cells, counts)
        statistic = comparison.statistic
        # The reference adds the tail to the last cell, even where it could be a cell of its own.
        if (tail := sum(counts) * (1 - fit.cdf(cells[-1]))) >= 5:
            expected = comparison.expected
            statistic -= tail + (counts[-1] - expected[-1]) ** 2 / expected[-1]
            statistic += (counts[-1] - expected[-1] - tail) ** 2 / (expected[-1] + tail)
        assert comparison.cells == known["cells_after_pooling"] + (tail >= 5)
        assert statistic == pytest.approx(float(known["chi_square_approx"]), rel=1e-4, abs=1e-20)
