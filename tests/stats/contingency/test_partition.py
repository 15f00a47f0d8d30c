from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.stats as ss

import exactpoly as ep
from exactpoly import stats

INDICES = [("pearson", 2), ("pearson", 3), ("tau", 2), ("marcotorchino", 3), ("gray-williams", 3)]


def by_definition(counts, index):
    p = counts.astype(object) * Fraction(1, int(counts.sum()))
    first, *rest = (
        m.astype(object) * Fraction(1, int(counts.sum())) for m in ss.contingency.margins(counts)
    )
    weights = (
        p.sum(axis=0, keepdims=True)
        if index == "gray-williams"
        else np.prod(np.broadcast_arrays(*rest), axis=0)
    )
    squares = (p - first * weights) ** 2 / np.where(weights == 0, 1, weights)
    return (
        counts.sum() * (squares / first).sum()
        if index == "pearson"
        else squares.sum() / (1 - (first**2).sum())
    )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("index", "axes"), INDICES)
def test_components_add_up_to_the_index(index, axes, seed):
    rng = np.random.default_rng(seed)
    counts = rng.integers(1, 20, rng.integers(3, 5, axes))
    counts[..., 1, 1] = 0
    scores = [rng.permutation(9)[:size] / 10 for size in counts.shape]
    response = None if index == "pearson" else seed % axes
    found = stats.partition(counts, index, scores=scores, response=response)
    assert (
        sum(found.components.values())
        == found.total
        == by_definition(np.moveaxis(counts, response or 0, 0), index)
    )


def test_the_first_correlation_is_pearsons_or_spearmans():
    x, y = np.random.default_rng(1).integers(0, 4, (2, 200))
    table = pd.crosstab(x, (x + y) // 2)
    assert stats.partition(table).correlations[1, 1] == pytest.approx(
        ss.pearsonr(x, (x + y) // 2)[0]
    )
    assert stats.partition(table, scores="midrank").correlations[1, 1] == pytest.approx(
        ss.spearmanr(x, (x + y) // 2)[0]
    )
    assert stats.partition(table).pvalue == pytest.approx(
        ss.chi2_contingency(table).pvalue, rel=1e-9, abs=0
    )


@pytest.mark.breadth
@pytest.mark.parametrize(("index", "axes"), INDICES[2:])
def test_pvalues_are_uniform_under_independence(index, axes):
    rng, p = (
        np.random.default_rng(1),
        np.einsum("i,j,k->ijk", [0.75, 0.2, 0.05], [0.3, 0.7], [0.6, 0.4]),
    )
    tables = rng.multinomial(3000, p.ravel(), 200).reshape(-1, *p.shape)
    found = [stats.partition(t if axes == 3 else t.sum(axis=2), index) for t in tables]
    for column in np.transpose([[f.pvalue, *f.component_pvalues.values()] for f in found]):
        assert ss.kstest(column, "uniform").pvalue > 0.001


def test_pandas_labels_are_kept_and_stay_text():
    levels = {
        "dose": ["low", "mid", "high"],
        "<pain>": ["none", "$some", "much"],
        "sex": ["m", "f"],
    }
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(
        {k: pd.Categorical(rng.choice(v, 300), v, ordered=True) for k, v in levels.items()}
    )
    two = stats.partition(pd.crosstab(frame["dose"], frame["<pain>"]), "tau", response="<pain>")
    assert (two.names, two.labels) == (list(levels)[:2], list(levels.values())[:2])
    assert "linear by quadratic" in repr(two)
    assert "&lt;pain&gt;" in two._repr_html_()
    three = stats.partition(pd.crosstab(frame["dose"], [frame["<pain>"], frame["sex"]]))
    assert three.labels == list(levels.values())
    assert three.components == stats.partition(frame.value_counts(sort=False)).components
    figure = two.plot()
    assert [text.get_text() for text in figure.axes[1].texts] == levels["<pain>"]
    pytest.importorskip("matplotlib.pyplot").close(figure)
    with pytest.raises(ep.InputError, match="totals"):
        stats.partition(pd.crosstab(frame["dose"], frame["sex"], margins=True))


def test_a_table_sorted_by_its_counts_keeps_the_order_of_its_categories():
    frame = pd.DataFrame(np.random.default_rng(2).integers(0, 3, (200, 2)), columns=["a", "b"])
    assert (
        stats.partition(frame.value_counts()).components
        == stats.partition(pd.crosstab(frame.a, frame.b)).components
    )


def test_an_empty_category_is_left_out_and_the_rest_keep_their_scores():
    found = stats.partition([[4, 2, 1], [0, 0, 0], [2, 5, 3], [1, 2, 6]])
    assert (
        found.components
        == stats.partition(
            [[4, 2, 1], [2, 5, 3], [1, 2, 6]], scores=[[1, 3, 4], "natural"]
        ).components
    )
    assert "empty category 2 of rows" in repr(found)


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        ([[1, 2], [3, -4]], {}, "zero or positive"),
        ([[1, 2], [3, 4.5]], {}, "integer"),
        ([[1, 2], [3, np.nan]], {}, "finite"),
        ([[1, 2], [0, 0]], {}, "Only one category"),
        ([[0, 0], [0, 0]], {}, "empty"),
        ([1, 2, 3], {}, "rows and columns"),
        ([[1, 2], [3, 4]], {"scores": [[1, 2], [5, 5]]}, "same score"),
        ([[1, 2], [3, 4]], {"scores": [1, 2]}, "each of the 2 axes"),
        ([[1, 2], [3, 4]], {"index": "marcotorchino"}, "3 axes"),
        ([[1, 2], [3, 4]], {"index": "tau", "response": 2}, "from 0 to 1"),
        ([[1, 2], [3, 4]], {"response": 1}, "no response"),
    ],
)
def test_bad_input_names_its_cause(table, options, cause):
    with pytest.raises(ep.ExactpolyError, match=cause):
        stats.partition(table, **options)


@pytest.mark.parametrize(
    "table", [[[900, 890], [100, 120], [1, 0]], [[900, 99], [99, 900], [3, 1]]]
)
def test_the_pvalue_of_tau_with_a_rare_response(table):
    """With two weights, the angle of the two normal variables can be integrated out."""
    found, p = stats.partition(table, "tau"), np.sum(table, axis=1) / np.sum(table)
    _, low, high = np.linalg.eigvalsh(np.diag(p) - np.outer(p, p))
    t, angle = found.n * float(found.total) * (1 - p @ p), np.arange(4000) * np.pi / 4000
    expected = np.exp(-t / 2 / (low * np.sin(angle) ** 2 + high * np.cos(angle) ** 2)).mean()
    assert found.pvalue == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.fixture
def doses():
    return pd.DataFrame([[9, 3, 1], [4, 6, 3], [1, 4, 8]], ["low", "mid", "high"], [0, 5, 20])


def test_the_order_of_pandas_categories(doses):
    right, sorted_ = stats.partition(doses), doses.sort_index()
    assert "taken as" not in str(right)
    assert "the order of rows is taken as high, low, mid" in str(stats.partition(sorted_))
    assert "the order of columns is taken as 5, 0, 20" in str(stats.partition(doses[[5, 0, 20]]))
    ordered = sorted_.set_axis(pd.CategoricalIndex(sorted_.index, doses.index, ordered=True))
    assert stats.partition(ordered).components == right.components


@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_named_scores_go_by_their_labels(doses, kind):
    named = kind({"high": 7, "low": 1, "mid": 2})
    assert stats.partition(doses, scores=[named, "natural"]).scores[0] == (1, 2, 7)
    with pytest.raises(ep.InputError, match="its categories are low, mid, high"):
        stats.partition(doses, scores=[kind({"High": 7, "low": 1, "mid": 2}), "natural"])


def test_totals_under_other_names(doses):
    doses.loc["Grand Total"] = doses.sum()
    with pytest.raises(ep.InputError, match="holds totals"):
        stats.partition(doses)
    assert "the sum of the others" in str(stats.partition(doses.to_numpy()))


def test_the_axes_of_pandas_tables(doses):
    assert stats.partition(doses.stack().to_frame()).total == stats.partition(doses).total
    twice = pd.MultiIndex.from_product([[1, 2], [1, 2]], names=["k", "k"])
    assert len(stats.partition(pd.DataFrame(np.arange(1, 9).reshape(4, 2), twice)).terms) == 4


def test_a_masked_count_in_a_list_of_rows_is_refused():
    with pytest.raises(ep.InputError, match="count at 2, 2"):
        stats.partition(list(np.ma.masked_equal([[12, 5, 1], [3, 999, 7]], 999)))
