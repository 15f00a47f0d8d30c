"""Indices of association in ordered tables, split exactly by orthogonal polynomials.

Each index is a weighted sum of squared departures from independence, so Parseval's identity splits
it (Lancaster, 1953; Beh, Simonetti and D'Ambra, 2007). A response has unit weights, and a predictor
the weights of its margin. For Gray and Williams's index the predictors' margin is their joint one.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import scipy.special
import sympy
from flint import fmpq
from sympy import Expr

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.balls import LOCK
from exactpoly.arithmetic.doubles import Doubles, Objects
from exactpoly.arithmetic.symbolic.to_expr import rational
from exactpoly.display.figures.fits import plot_profiles
from exactpoly.display.figures.pyplot import Figure
from exactpoly.display.tables import Tabular, by_degrees, shown, shown_pvalue, stated_pvalue
from exactpoly.errors import InputError, LimitError
from exactpoly.measures.functionals.finite_support import Points
from exactpoly.measures.joint.contingency import Contingency, Counts, Scores, contingency, is_a_sum
from exactpoly.measures.joint.finite_support import JointPoints
from exactpoly.measures.joint.functional import Powers
from exactpoly.orthogonal.core import recurrence
from exactpoly.orthogonal.core.engine import Engine
from exactpoly.orthogonal.joint import engine as joint
from exactpoly.runtime import limits
from exactpoly.runtime.errstate import default_errstate
from exactpoly.runtime.wording import first_few
from exactpoly.stats import asymptotics
from exactpoly.stats.contingency.weighted_chi2 import upper_tail

#: By index: its title, and the numbers of axes that it takes.
INDICES = {
    "pearson": ("Pearson's chi-square", (2, 3)),
    "tau": ("Goodman and Kruskal's tau", (2,)),
    "marcotorchino": ("Marcotorchino's index", (3,)),
    "gray-williams": ("Gray and Williams's index", (3,)),
}
_MOST_OBSERVATIONS = 10**100
#: With fewer observations, a cell that expects less than 1 leaves the statistic few values.
_SMALL_TABLE = 20


@default_errstate
@dataclass(frozen=True, repr=False, eq=False)
class Partition(Tabular):
    """The result of `partition`.

    Attributes
    ----------
    index, df, n : str; int; int
        The index's name, its degrees of freedom, and the number of observations.
    total, components : sympy.Expr; dict
        The index, and its parts by the degree along each axis: fractions that add up to it.
    correlations : dict
        The signed mean of each product of orthonormal polynomials, as a float. For Pearson's index
        these are the generalised correlations, and a component is n times the square.
    terms : dict
        The components summed by the names of the axes that they involve.
    pvalue, component_pvalues : float; dict
        From the limit laws under independence. That of a predictive index is a weighted sum of
        chi-squares. An `AccuracyWarning` says when the table is too sparse for them.
    names, labels, scores : list
        For each axis. An empty category is left out.

    See Also
    --------
    partition

    Examples
    --------
    >>> from exactpoly import stats
    >>> stats.partition([[30, 10], [10, 30]]).total
    20
    """

    index: str
    total: Expr
    components: dict[Powers, Expr]
    correlations: dict[Powers, float]
    terms: dict[tuple[str, ...], Expr]
    df: int
    pvalue: float
    component_pvalues: dict[Powers, float]
    n: int
    names: list[str]
    labels: list[list[str]]
    scores: list[tuple[Expr, ...]]
    _notes: list[str]
    _profiles: list[Doubles] = field(repr=False)

    def plot(self) -> Figure:
        """Beh's (1997) ordinal correspondence plot of a two-way table.

        It shows the means of the linear and the quadratic polynomial of the columns in each row,
        and the reverse. The second compares dispersions only between categories of like location.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        if len(self.names) != 2:
            raise InputError("The correspondence plot is one of a two-way table.")
        return plot_profiles(self._profiles, self.labels, self.names)

    def _table(self) -> tuple[str, list[list[str]], list[str]]:
        rows = [[" by ".join(self.names), "component", "share %", "signed", "p-value"]]
        for key, value in self.components.items():
            share = f"{100 * float(value / self.total):.1f}" if self.total else ""
            numbers = shown(float(value)), share, shown(self.correlations[key], 3)
            rows.append([by_degrees(key), *numbers, shown_pvalue(self.component_pvalues[key])])
        terms = self.terms if len(self.terms) > 1 else {}
        notes = [f"{' by '.join(k)}: {shown(float(v), 6)}" for k, v in terms.items()]
        test = f"df = {self.df}, p-value {stated_pvalue(self.pvalue)}"
        notes.append(f"total = {shown(float(self.total), 6)}, {test}")
        return f"{INDICES[self.index][0]} of {self.n} observations", rows, notes + self._notes


class _Basis(NamedTuple):
    """Monic polynomials on the categories of one axis, or of two together."""

    keys: list[Powers]
    #: By polynomial and category.
    values: Objects
    norms: list[fmpq]


@default_errstate
def partition(
    table: Counts,
    index: str = "pearson",
    *,
    scores: Scores = "natural",
    response: int | str | None = None,
) -> Partition:
    """Split the association in an ordered table into linear by linear, linear by quadratic, etc.

    Parameters
    ----------
    table : array_like
        Counts with two or three axes: nested lists, an array, or a pandas table with its labels.
    index : {"pearson", "tau", "marcotorchino", "gray-williams"}, default "pearson"
        Pearson's chi-square takes two or three axes, Goodman and Kruskal's tau two, and the others
        three.
    scores : str or sequence, default "natural"
        ``"natural"``, ``"midrank"``, or for each axis one of these or a list.
    response : int or str, optional
        The axis that all but Pearson's index predict, by number or name. It is the first unless
        given.

    Returns
    -------
    Partition
        The index and its exact components.

    Raises
    ------
    InputError
        If a count is no integer, or the index does not take so many axes.

    See Also
    --------
    exactpoly.from_table

    References
    ----------
    Beh, Simonetti and D'Ambra (2007). Partitioning a non-symmetric measure of association for
    three-way contingency tables. Journal of Multivariate Analysis 98, 1391-1411.

    Examples
    --------
    >>> from exactpoly import stats
    >>> result = stats.partition([[4, 2, 1], [2, 5, 3], [1, 2, 6]])
    >>> result.components[1, 1], sum(result.components.values()) == result.total
    (265226/44599, True)
    """
    title, axes = INDICES[inputs.choice(index, "the index", tuple(INDICES))]
    given, places, notes = _without_empties(contingency(table), scores)
    if (d := given.counts.ndim) not in axes:
        raise InputError(f"{title} takes a table with {' or '.join(map(str, axes))} axes, not {d}.")
    first, n = _response(given, index, response), int(given.counts.sum())
    order = [first, *(axis for axis in range(d) if axis != first)]
    p = np.frompyfunc(lambda count: fmpq(int(count), n), 1, 1)(given.counts.transpose(order))
    own = [places[axis] for axis in order]
    with LOCK, limits.timed():
        if index == "gray-williams":
            p, predictors = _joined(p, own[1:])
        margins = [
            np.moveaxis(p, axis, 0).reshape(p.shape[axis], -1).sum(axis=1) for axis in range(p.ndim)
        ]
        bases = [_basis(own[0], margins[0] if index == "pearson" else margins[0] ** 0)]
        bases += [predictors] if index == "gray-williams" else map(_basis, own[1:], margins[1:])
        sums = p - math.prod(np.ix_(*margins))
        for basis in bases:
            limits.tick()
            sums = np.tensordot(sums, basis.values, (0, 1))
    unit = n if index == "pearson" else 1 / (1 - margins[0] @ margins[0])
    means, squares = (bases[0].values ** k @ margins[0] for k in (1, 2))
    components, correlations, pvalues = {}, {}, {}
    for cell, value in np.ndenumerate(sums):
        if sum(map(bool, cell)) < 2:
            continue
        degrees = [k for basis, i in zip(bases, cell, strict=True) for k in basis.keys[i]]
        key, u = tuple(degrees[order.index(axis)] for axis in range(d)), cell[0]
        square = value**2 / math.prod(basis.norms[i] for basis, i in zip(bases, cell, strict=True))
        components[key] = rational(unit * square)
        correlations[key] = math.copysign(math.sqrt(square), -(value < 0))
        variance = (squares[u] - (0 if len(cell) > 2 and all(cell[1:]) else means[u] ** 2)) / bases[
            0
        ].norms[u]
        pvalues[key] = float(scipy.special.chdtrc(1, float(n * square / variance)))
    keys = sorted(components, key=lambda key: (sum(map(bool, key)), [not k for k in key], key))
    terms: dict[tuple[str, ...], Expr] = {}
    for key in keys:
        names = tuple(name for name, k in zip(given.names, key, strict=True) if k)
        terms[names] = terms.get(names, 0) + components[key]
    total = sympy.Add(*components.values())
    if (least := n * math.prod(min(margin) for margin in margins)) < 5:
        notes.append(f"p-values are limits, and a cell expects only {float(least):.2g}")
    distance = _limit_distance(index, [margin.astype(float) for margin in margins], len(keys), n)
    advice = "The components are exact. For p-values, merge the rare categories."
    asymptotics.check({f"{title} of so sparse a table": distance}, n, advice)
    if index != "pearson":
        notes.insert(0, f"the response is {given.names[first]}")
    profiles = [_profiles(p, margins, own, side) for side in range(2 * (d == 2))]
    return Partition(
        index,
        total,
        {key: components[key] for key in keys},
        {key: correlations[key] for key in keys},
        terms,
        len(keys),
        _pvalue(index, float(n * total / rational(fmpq(unit))), margins, len(keys)),
        {key: pvalues[key] for key in keys},
        n,
        given.names,
        given.labels,
        places,
        [*notes, *_doubts(given, scores)],
        profiles[:: -1 if first else 1],
    )


def _without_empties(
    table: Contingency, scores: Scores
) -> tuple[Contingency, list[tuple[Expr, ...]], list[str]]:
    """An empty category has no part in any index, and the others keep their scores."""
    if (bad := next((c for c in table.counts.flat if not c.is_Integer), None)) is not None:
        raise InputError(f"A count has to be an integer, and the table holds {bad}.")
    if table.counts.sum() > _MOST_OBSERVATIONS:
        raise LimitError("A table can hold 10^100 observations.")
    places, counts, labels, notes = table.scores(scores), table.counts, [], []
    for axis, name in enumerate(table.names):
        kept = [i for i, count in enumerate(table.margin(axis)) if count]
        if len(kept) < 2:
            raise InputError(
                f"Only one category of {name} has any counts, so nothing is associated with it."
            )
        if not all(score.is_Rational for score in places[axis]):
            raise InputError(f"The scores of {name} have to be integers, fractions or decimals.")
        empty = (label for i, label in enumerate(table.labels[axis]) if i not in kept)
        notes += [f"the empty category {label} of {name} is left out" for label in empty]
        counts, places[axis] = counts.take(kept, axis), tuple(places[axis][i] for i in kept)
        labels.append([table.labels[axis][i] for i in kept])
    return Contingency(counts, labels, table.names), places, notes


def _doubts(table: Contingency, scores: Scores) -> Iterator[str]:
    """What is more likely an accident of how the table was made than what was meant."""
    each = [scores] * len(table.names) if isinstance(scores, str) else list(scores)
    for axis, (name, labels) in enumerate(zip(table.names, table.labels, strict=True)):
        if len(labels) < 3:
            continue
        if isinstance(each[axis], str) and _is_in_doubtful_order(labels):
            yield f"the order of {name} is taken as {first_few(labels, 6)}"
        if is_a_sum(table.counts, axis, -1):
            yield f"the last category of {name} is the sum of the others, and is taken as data"


def _is_in_doubtful_order(labels: list[str]) -> bool:
    """Words in the order of the alphabet, as pandas leaves them; or numbers in none."""
    try:
        numbers = list(map(float, labels))
    except ValueError:
        return labels == sorted(labels) and max(map(len, labels)) > 1
    return sorted(numbers) not in (numbers, numbers[::-1])


def _response(table: Contingency, index: str, response: int | str | None) -> int:
    if response is None:
        return 0
    if index == "pearson":
        raise InputError("Pearson's index treats all axes alike, and has no response.")
    if isinstance(response, str):
        return table.names.index(inputs.choice(response, "the response", tuple(table.names)))
    if (axis := inputs.integer(response, "the response")) >= len(table.names):
        raise InputError(f"The response must be an axis from 0 to {len(table.names) - 1}.")
    return axis


def _basis(scores: tuple[Expr, ...], weights: Objects) -> _Basis:
    engine, top = Engine(Points(scores, tuple(map(rational, weights))), "auto"), len(scores) - 1
    sequence = engine.sequence(engine.field, 2 * top + 1)
    values = [recurrence.values(sequence, engine.field(score), top) for score in scores]
    norms = [recurrence.norm_squared(sequence, k) for k in range(top + 1)]
    return _Basis([(k,) for k in range(top + 1)], np.array(values, dtype=object).T, norms)


def _joined(p: Objects, scores: list[tuple[Expr, ...]]) -> tuple[Objects, _Basis]:
    """The two predictors as one axis of their occupied cells, with its bivariate polynomials."""
    cells = [(cell, mass) for cell, mass in np.ndenumerate(p.sum(axis=0)) if mass]
    points = tuple((scores[0][j], scores[1][k]) for (j, k), _ in cells)
    engine = joint.JointEngine(JointPoints(points, tuple(rational(mass) for _, mass in cells)))
    rising = (engine.blocks(engine.field, n) for n in range(len(cells)))
    blocks = next(b for b in rising if len(b.monic) == len(cells))
    exact = [list(map(engine.field, point)) for point in points]
    values = [
        [sum(c * x**i * y**j for (i, j), c in row.items()) for x, y in exact]
        for row in blocks.monic.values()
    ]
    basis = _Basis(list(blocks.monic), np.array(values, dtype=object), list(blocks.norms.values()))
    return np.stack([p[:, j, k] for (j, k), _ in cells], axis=1), basis


def _profiles(
    p: Objects, margins: list[Objects], scores: list[tuple[Expr, ...]], side: int
) -> Doubles:
    """For each category of one axis, its mean of the other's first two orthonormal polynomials."""
    _, values, norms = _basis(scores[1 - side], margins[1 - side])
    means = (p.T if side else p) @ values[1:3].T / margins[side][:, None]
    return means.astype(float) / np.sqrt(np.array(norms[1:3], dtype=float))


def _pvalue(index: str, statistic: float, margins: list[Objects], df: int) -> float:
    if index == "pearson":
        return float(scipy.special.chdtrc(df, statistic))
    return upper_tail(statistic, *_chi_square_terms([m.astype(float) for m in margins]))


def _chi_square_terms(margins: list[Doubles]) -> Doubles:
    """The weights, and the degrees of freedom, in the limit law of a predictive index."""
    p, sizes = margins[0], [len(margin) - 1 for margin in margins[1:]]
    terms = [(weight, sum(sizes)) for weight in np.linalg.eigvalsh(np.diag(p) - np.outer(p, p))[1:]]
    terms += [(weight, math.prod(sizes)) for weight in p if len(sizes) > 1]
    return np.array(terms).T


def _limit_distance(index: str, margins: list[Doubles], df: float, n: int) -> float:
    """See `asymptotics.limit_distance`. Over one axis, the squares of the orthonormal polynomials
    from degree 1 sum to 1/p - 1. A weighted sum of chi-squares takes Satterthwaite's df."""
    weights = functools.reduce(np.multiply.outer, margins)
    if asymptotics.too_few_for_cells(n, weights.size) or (
        n < _SMALL_TABLE and n * weights.min() < 1
    ):
        return 1.0
    response, *predictors = np.ix_(*(1 / margin - 1 for margin in margins))
    with_constant = response + 1
    if index != "pearson":
        p = margins[0]
        response = ((np.eye(len(p)) - p) ** 2).sum(axis=1).reshape(response.shape)
        with_constant = np.ones_like(response)
        scales, counts = _chi_square_terms(margins)
        df = (scales @ counts) ** 2 / (scales**2 @ counts) if scales.any() else 1
    squares = response * sum(predictors)
    if len(predictors) > 1:
        squares = squares + with_constant * math.prod(predictors)
    squares *= df / (weights * squares).sum()
    if squares.max() > df * n:  # One observation in that cell would outweigh all the others.
        return 1.0
    return asymptotics.limit_distance(
        squares.ravel(), weights.ravel(), df, n, asymptotics.EXCEEDANCES_OF_CELLS
    )
