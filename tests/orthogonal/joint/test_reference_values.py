"""The cases of Rayner, Thas, Pipelers and Beh (2013), and partitions of two public tables.

The values in reference_values.json were recomputed apart from this package; they are
model-computed. Where the paper has a misprint, they are the corrected ones. Each data set names its
source there.
"""

import json
from pathlib import Path

import numpy as np
import pytest
import scipy.stats
import sympy
from oracles import same
from sympy import Matrix, Rational, sympify

import exactpoly as ep
from exactpoly import stats
from exactpoly.measures.joint.functional import up_to
from exactpoly.stats.gof.joint.copulas import copula_family
from exactpoly.stats.gof.joint.smooth import _Null

CASES = json.loads((Path(__file__).parent / "reference_values.json").read_text())
x, y, b, rho = sympy.symbols("x y b rho")
NORMALS = ep.polynomials(ep.Independent(ep.Normal(), ep.Normal()))
STONE = [CASES["stone-mle"]["inputs"][name] for name in ("T1", "T2")]
MENTAL = CASES["pearson-partition-natural"]["inputs"]["data"]["counts"]
HAIR = CASES["three-way-pearson"]["inputs"]["data"]["counts[hair][eye][sex]"]


def recomputed(name):
    return CASES[name]["recomputed"]


def normal(r):
    return ep.MultivariateNormal([0, 0], [[1, r], [r, 1]])


def equal(found, texts):
    return all(same(u, v) for u, v in zip(Matrix(found), Matrix(texts), strict=True))


def near(found, texts, rtol=1e-11):
    return np.allclose(np.array(found, dtype=float), np.array(texts, dtype=float), rtol, 1e-13)


@pytest.mark.parametrize("method", ["cholesky", "symmetric"])
def test_two_independent_normals(method):
    steps = {n: NORMALS.recurrence(n, method=method) for n in range(2, 7)}
    assert equal(steps[2].M, recomputed("ex3-degree2")["M_2"])
    assert equal(NORMALS.orthonormal(2, method), recomputed("ex3-degree2")["h_2"])
    assert equal(steps[3].C, recomputed("ex3-cov-d3-h1"))
    assert equal(steps[3].M, recomputed("ex3-M3")["M_3"])
    assert equal(
        steps[3].T.inv() * Matrix(h := NORMALS.orthonormal(3, method)), recomputed("ex3-M3")["u_3"]
    )
    assert equal(h, recomputed("ex3-h3"))
    assert equal(steps[4].M, recomputed("ex3-general-n")["M_4"])
    assert all(sympy.diag(*range(n, 0, -1), n) == step.M for n, step in steps.items())


def test_exact_inverse_roots():
    general = ep.polynomials(normal(rho)).recurrence(1, method="symmetric").T
    assert equal(general, recomputed("ex2-inverse-root")["general"])
    assert equal(
        ep.polynomials(normal(0.6)).recurrence(1, method="symmetric").T,
        recomputed("ex2-inverse-root")["rho=3/5"],
    )
    root = (
        ep.polynomials(ep.MultivariateNormal([0, 0], [[2, 1], [1, 3]]))
        .recurrence(1, method="symmetric")
        .T
    )
    assert (
        (root - Matrix(recomputed("inverse-root-2x2")["value"]))
        .evalf(60, chop=1e-50)
        .is_zero_matrix
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    ["normal-correlated-cholesky", "fgm-cholesky", "finite-3x3-full", "finite-3x3-two-empty-cells"],
)
def test_monic_polynomials_and_norms(name):
    wanted, counts = recomputed(name), CASES[name]["inputs"].get("counts")
    of = ep.polynomials(
        ep.from_table(counts) if counts else ep.FGM(b) if "fgm" in name else normal(rho)
    )
    rows, degrees = wanted["kept"] if counts else wanted, range(5 if counts else 4)
    table = of.table(degrees[-1])
    assert [x**i * y**j for i, j in table.polynomials] == [sympify(row["leading"]) for row in rows]
    assert equal(list(table), [row["monic"] for row in rows])
    assert equal([v for n in degrees for v in of.norm_squared(n)], [row["norm2"] for row in rows])
    if counts:
        assert [len(of.monic(n)) for n in degrees] == wanted["polynomials_per_degree_0_to_4"]


@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("normal-correlated", normal(0.6)),
        ("fgm", ep.FGM(0.5)),
        ("table", ep.from_table([[4, 2, 1], [2, 5, 3], [1, 2, 6]])),
    ],
)
def test_the_papers_symmetric_roots(name, law):
    case, of = CASES[f"symmetric-root-{name}"], ep.polynomials(law, digits=20)
    monomials = list(map(sympify, case["inputs"]["coefficient_order"]))
    for n in (n for n in (1, 2, 3) if f"M_{n}" in case["recomputed"]):
        assert near(
            of.recurrence(n, method="symmetric").M.tolist(), case["recomputed"][f"M_{n}"], 1e-13
        )
        for h, row in zip(
            of.orthonormal(n, "symmetric"), case["recomputed"][f"h_{n}"], strict=True
        ):
            assert near(
                [sympy.Poly(h, x, y).coeff_monomial(m) for m in monomials[: len(row)]], row, 1e-13
            )


def stone(convention, part):
    """The test at one of the conventions for ranks, as the margins given."""
    ranks = scipy.stats.rankdata(STONE, convention.split("ties ")[1], axis=1)
    u = {"rank/n": ranks / 17, "rank/(n+1)": ranks / 18, "(rank-1/2)/n": (ranks - 0.5) / 17}[
        convention.split(", ")[-2]
    ]
    return stats.copula_test(
        *np.minimum(u, 1 - 1e-16), margins="uniform", part=part, pvalue="asymptotic"
    )


@pytest.mark.parametrize("convention", recomputed("stone-mle"))
def test_stones_data(convention):
    found, wanted = stone(convention, "full"), recomputed("stone-S")[key := f"b=1, {convention}"]
    assert (found.estimates, found.on_boundary, found.df) == ({"beta": 1}, True, 9)
    v = np.array(list(found.components.values()))
    assert near(
        [found.statistic, v @ v, found.pvalue], [wanted["S"], wanted["sum_V2"], wanted["p_chi2_9"]]
    )
    assert near(v, wanted.get("V_cholesky_order", v))
    if key in (others := recomputed("stone-dependence-S")):
        assert near(stone(convention, "dependence").statistic, others[key]["orthogonal_to_margins"])


def test_stones_data_at_the_printed_estimate():
    found = stats.copula_test(*STONE, ep.FGM(0.8512), resamples=9, rng=1)
    wanted = recomputed("stone-S")["b=0.8512, rank/(n+1), ties average"]
    assert near(
        [found.statistic, *found.components.values()],
        [wanted["sum_V2"], *wanted["V_cholesky_order"]],
    )


@pytest.mark.parametrize(("part", "prefix"), [("full", ""), ("dependence", "dependence_")])
def test_the_bootstrap_of_stones_data(part, prefix):
    found, wanted = stats.copula_test(*STONE, part=part, rng=1), recomputed("stone-bootstrap")
    assert near(found.statistic, wanted[f"{prefix}S"])
    assert found.pvalue == pytest.approx(wanted[f"{prefix}p"], abs=0.012)
    assert "boundary" in repr(found)


@pytest.mark.parametrize(("beta", "wanted"), recomputed("fgm-sigma-rank")["values"].items())
def test_the_covariance_under_fgm(beta, wanted):
    family = copula_family(ep.FGM)
    keys = up_to(2, 3)[1:]
    _, (along,), (rest,) = family.parts(
        np.full((1, 1, 2), 0.5), np.array([[float(Rational(beta))]]), keys, fine=True
    )
    information = along @ along + rest
    assert near(
        [information, rest / information], [wanted["information"], wanted["smallest_eigenvalue"]]
    )


@pytest.mark.breadth
@pytest.mark.parametrize("name", [k for k in recomputed("fgm-size-simulation") if "1000" not in k])
def test_sizes_under_the_limit_laws(name):
    wanted, (n, beta, margins) = recomputed("fgm-size-simulation")[name], name.split(", ")
    n, family = int(n[2:]), copula_family(ep.FGM)
    u = family.draw(np.array([[float(beta[2:])]]), np.random.default_rng(1), (5000, n))
    u = scipy.stats.rankdata(u, axis=1) / (n + 1) if "ranks" in margins else u
    theta, edge = family.fit(u)
    keys = sorted(up_to(2, 3)[1:], key=lambda key: max(key) < sum(key))
    found = {"share_on_boundary": edge.mean()}
    for key, tested in (("size_df9", range(9)), ("dependence_size_df3", range(6, 9))):
        statistic = _Null(family, keys, list(tested), None).statistics(u, theta).statistic
        found[key] = np.mean(statistic > scipy.stats.chi2.isf(0.05, len(tested)))
    for key, rate in found.items():
        assert abs(rate - wanted[key]) < 4 * (wanted[key] * (1 - wanted[key]) / 4000) ** 0.5, key


def by_cells(values, rows=5, columns=3):
    return [[values[u + 1, v + 1] for v in range(columns)] for u in range(rows)]


@pytest.mark.parametrize("scores", ["natural", "midrank"])
def test_pearsons_partition(scores):
    found, wanted = (
        stats.partition(MENTAL, scores=scores),
        recomputed(f"pearson-partition-{scores}"),
    )
    assert (str(found.total), str(found.components[1, 1])) == (
        wanted["X2"],
        wanted["component_11_exact"],
    )
    assert near(by_cells(found.components), wanted["components"])
    assert near(by_cells(found.correlations), wanted["generalised_correlations"])


def test_tau():
    found, wanted = stats.partition(MENTAL, "tau", response="columns"), recomputed("tau-partition")
    assert (str(found.total), found.df) == (wanted["tau"], wanted["df"])
    assert near(by_cells(found.correlations), wanted["z"])
    assert near(1659 * 3 * np.array(by_cells(found.components)), wanted["C_components"])


def test_three_way_indices():
    names = ("hair-eye", "hair-sex", "eye-sex", "three-way")
    found, wanted = stats.partition(HAIR), recomputed("three-way-pearson")
    assert near([*found.terms.values(), found.total], [wanted[k] for k in (*names, "X2")])
    assert found.df == sum(wanted["df"])
    found, wanted = stats.partition(HAIR, "marcotorchino"), recomputed("marcotorchino")
    unit = float(wanted["numerator"]) / float(found.total)
    assert near(
        [found.total, *(unit * v for v in found.terms.values())],
        [wanted["index"], *wanted["numerator_terms"].values()],
    )
    found, wanted = stats.partition(HAIR, "gray-williams"), recomputed("gray-williams")
    assert near(found.total, wanted["index"])
    for monomial, value in wanted["numerator_terms_by_leading_monomial"].items():
        assert near(
            sum(
                z**2
                for (_, j, k), z in found.correlations.items()
                if x**j * y**k == sympify(monomial)
            ),
            value,
        )
