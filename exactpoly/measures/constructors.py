"""The functions that make a measure from a formula, from points or from moments."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias, cast, overload

import numpy as np
import sympy
from sympy import Expr

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.inputs import Number, Scalar
from exactpoly.measures.formula.base import Range, formula_and_range
from exactpoly.measures.formula.density import GivenDensity
from exactpoly.measures.formula.pmf import GivenPmf
from exactpoly.measures.functionals import given_moments
from exactpoly.measures.functionals.finite_support import Points, empirical
from exactpoly.measures.joint.contingency import Counts, Scores, contingency
from exactpoly.measures.joint.density import JointDensity
from exactpoly.measures.joint.finite_support import JointPoints, from_rows
from exactpoly.measures.joint.given_moments import JointMoments
from exactpoly.measures.measure import JointMeasure, Measure, public

Order: TypeAlias = sympy.Integer
JointTerms: TypeAlias = Callable[[Order, Order], Scalar] | Callable[[Order, Order, Order], Scalar]


@overload
def from_density(expr: Scalar, limits: Range) -> Measure: ...
@overload
def from_density(expr: Scalar, limits: Range, second: Range, /, *more: Range) -> JointMeasure: ...
def from_density(expr: Scalar, limits: Range, *more: Range) -> Measure | JointMeasure:
    """The measure with a given density. It keeps its mass.

    The ends may be infinite or symbolic, and the density may have kinks, jumps and integrable
    singularities. Its moments are exact where a closed form is found in time; with ``digits=`` the
    rest are integrated numerically.

    More ranges make a measure in several variables. Their ends may hold the variables before them.

    Parameters
    ----------
    expr : sympy.Expr
        The density, which is nowhere negative. Its other symbols are parameters.
    limits : tuple
        The variable and its ends, ``(x, a, b)``.
    *more : tuple
        The ranges of further variables.

    Returns
    -------
    Measure or JointMeasure
        A joint measure if there are several ranges.

    Raises
    ------
    MeasureError
        If the density is seen to be negative.

    See Also
    --------
    from_pmf, from_moments, Measure.normalized

    References
    ----------
    Takahasi and Mori (1974). Double exponential formulas for numerical integration.

    Examples
    --------
    >>> import sympy
    >>> import exactpoly as ep
    >>> x = sympy.Symbol("x")
    >>> ep.from_density(1 / sympy.sqrt(1 - x**2), (x, -1, 1)).moment(2)
    pi/2
    """
    if more:
        return public(JointDensity(expr, (limits, *more)))
    return public(GivenDensity(*formula_and_range(expr, limits, "from_density")))


def from_pmf(expr: Scalar, limits: Range) -> Measure:
    """The measure with a given mass at each integer of a range.

    The ends may be infinite or symbolic. The total mass is kept as it is given.

    Parameters
    ----------
    expr : sympy.Expr
        The mass at k, which is nowhere negative. Its other symbols are parameters.
    limits : tuple
        The variable and its ends, ``(k, a, b)``. Both ends are included.

    Returns
    -------
    Measure
        The discrete measure.

    Raises
    ------
    MeasureError
        If a mass is seen to be negative.

    See Also
    --------
    from_density, from_points

    Examples
    --------
    >>> import sympy
    >>> import exactpoly as ep
    >>> k = sympy.Symbol("k")
    >>> ep.from_pmf(k**-4, (k, 1, sympy.oo)).moment(2)
    pi**2/6
    """
    return public(GivenPmf(*formula_and_range(expr, limits, "from_pmf", or_equal=True)))


@overload
def from_points(
    points: Sequence[Sequence[Number]], weights: Iterable[Scalar] | None = None
) -> JointMeasure: ...
@overload
def from_points(points: Iterable[Scalar], weights: Iterable[Scalar] | None = None) -> Measure: ...
def from_points(
    points: Iterable[Scalar], weights: Iterable[Scalar] | None = None
) -> Measure | JointMeasure:
    """The measure with the given weights at the given points.

    Without weights it is the empirical distribution, of mass 1. Weights keep their total. Repeated
    points are merged, and a float means the decimal that was typed. Pairs, or longer rows, make a
    measure in several variables.

    Parameters
    ----------
    points : array_like
        Numbers or symbols; or rows of them, for several variables.
    weights : array_like, optional
        One for each point, none negative.

    Returns
    -------
    Measure or JointMeasure
        A joint measure if the points are rows.

    Raises
    ------
    InputError
        If there is not one weight for each point.

    See Also
    --------
    from_pmf, from_table, least_squares

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.from_points([0.1, 0.2, 0.2, 0.5]).moment(1)
    1/4
    """
    if (axes := getattr(points, "ndim", None)) != 1:
        rows = list(np.asanyarray(points)) if axes == 2 else inputs.listed(points, "the points")
        first = rows[0] if rows else None
        if isinstance(first, list | tuple | sympy.Tuple) or getattr(first, "ndim", 0) > 0:
            return public(from_rows(rows, weights))
        points = rows
    if weights is None:
        return public(empirical(points))
    inputs.require_aligned(points, weights)
    places = inputs.exact_list(points, "the points")
    return public(Points(places, inputs.exact_list(weights, "the weights")))


def from_table(counts: Counts, scores: Scores = "natural") -> JointMeasure:
    """The distribution of a table of counts with two or more axes. It has mass 1.

    Parameters
    ----------
    counts : array_like
        Nested lists, an array or a pandas table.
    scores : str or sequence, default "natural"
        Where the categories lie: ``"natural"`` at 1, 2, ...; ``"midrank"`` at their mean ranks; or
        for each axis one of these words, or a list.

    Returns
    -------
    JointMeasure
        A variable for each axis.

    Raises
    ------
    InputError
        If the table is ragged, or a count is negative.

    See Also
    --------
    from_points, exactpoly.stats.partition

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.from_table([[3, 1], [1, 3]]).moment(1, 1)
    19/8
    """
    table = contingency(counts)
    places, total = table.scores(scores), table.counts.sum()
    cells = {cell: count for cell, count in np.ndenumerate(table.counts) if count != 0}
    points = (tuple(axis[i] for axis, i in zip(places, cell, strict=True)) for cell in cells)
    return public(JointPoints(tuple(points), tuple(count / total for count in cells.values())))


@overload
def from_moments(m: given_moments.Terms) -> Measure: ...
@overload
def from_moments(m: JointTerms) -> JointMeasure: ...
def from_moments(m: given_moments.Terms | Callable[..., Scalar]) -> Measure | JointMeasure:
    """The measure with raw moments m0, m1, ..., as a list or as a function of the order.

    The function gets a SymPy integer, so that ``1/(k + 1)`` is a fraction and not a float. A
    function of several powers makes a measure in that many variables.

    A float that uses nearly all its digits is a rounded value. A result that shows more digits than
    survive that rounding comes with an `AccuracyWarning`, and the accuracy ``"rounded input"``.

    Parameters
    ----------
    m : sequence of scalar, or callable
        The moments from order 0, which is the mass. Degree n takes them to order 2n - 1, or to 2n
        for its norm.

    Returns
    -------
    Measure or JointMeasure
        A joint measure if ``m`` is a function of several powers.

    Raises
    ------
    InputError
        If there are no moments, or one is not finite.

    See Also
    --------
    from_central_moments, from_cumulants, from_mgf

    References
    ----------
    Rayner, Thas and De Boeck (2008). A generalised Emerson recurrence relation. Australian and New
    Zealand Journal of Statistics 50, 235-240.

    Gautschi (2004). Orthogonal Polynomials: Computation and Approximation, section 2.1.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.polynomials(ep.from_moments(lambda k: 1 / (k + 1)))(2)
    x**2 - x + 1/6
    """
    if callable(m) and (dimension := _arity(m)) > 1:
        return public(JointMoments(m, dimension))
    return public(given_moments.Moments(m))


def from_cumulants(cumulants: given_moments.Terms | Scalar, *more: Scalar) -> Measure:
    """The distribution with given cumulants.

    Cumulants that are not given are unknown, not zero.

    Parameters
    ----------
    cumulants : sequence of scalar, callable or scalar
        The cumulants from order 1, as a list or as a function of the order; or the first of them.
    *more : scalar
        The others, if they are given one by one.

    Returns
    -------
    Measure
        A measure of mass 1.

    Raises
    ------
    InputError
        If a value is not finite.

    See Also
    --------
    from_moments, from_mgf

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.from_cumulants([0, 1, 0, 0]).moment(4)
    3
    """
    several = isinstance(cumulants, Iterable) or given_moments.is_function(cumulants)
    terms = cumulants if several and not more else (cumulants, *more)
    return public(given_moments.Cumulants(cast(given_moments.Terms, terms)))


def from_central_moments(mean: Scalar, central: given_moments.Terms) -> Measure:
    """The distribution with a given mean and central moments.

    Parameters
    ----------
    mean : scalar
        Any real number.
    central : sequence of scalar, or callable
        The central moments from order 2, as a list or as a function of the order.

    Returns
    -------
    Measure
        A measure of mass 1.

    Raises
    ------
    InputError
        If a value is not finite.

    See Also
    --------
    from_moments, from_cumulants

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.from_central_moments(1, [2, 0, 12]).moment(2)
    3
    """
    return public(given_moments.CentralMoments(central, mean))


def from_mgf(expr: Expr, t: sympy.Symbol) -> Measure:
    """The measure with a given moment generating function.

    Parameters
    ----------
    expr : sympy.Expr
        The function. Its value at t = 0 is the mass.
    t : sympy.Symbol
        Its variable.

    Returns
    -------
    Measure
        The measure whose moments are the derivatives at 0.

    Raises
    ------
    InputError
        If ``t`` is not a symbol.

    See Also
    --------
    from_moments, from_cumulants

    Examples
    --------
    >>> import sympy
    >>> import exactpoly as ep
    >>> t = sympy.Symbol("t")
    >>> ep.from_mgf(sympy.sinh(t) / t, t).moment(4)
    1/5
    """
    return public(given_moments.GeneratingFunction(expr, t))


def from_recurrence(alpha: Scalar, beta: Scalar, n: sympy.Symbol, mass: Scalar = 1) -> Measure:
    """The measure whose monic polynomials obey p[n+1] = (x - alpha) p[n] - beta p[n-1].

    Use a ``Piecewise`` for a first term that breaks the pattern. By Favard's theorem the measure is
    positive if every beta is.

    Parameters
    ----------
    alpha, beta : scalar
        Formulas in n. The first is read from n = 0, and the second from n = 1.
    n : sympy.Symbol
        The index.
    mass : scalar, default 1
        The total mass, which is beta[0].

    Returns
    -------
    Measure
        The measure with that recurrence.

    Raises
    ------
    InputError
        If ``n`` is not a symbol.

    See Also
    --------
    closed_form, Polynomials.recurrence

    References
    ----------
    DLMF 18.2(iv), https://dlmf.nist.gov/18

    Examples
    --------
    >>> import sympy
    >>> import exactpoly as ep
    >>> n = sympy.Symbol("n")
    >>> ep.from_recurrence(0, n, n).moment(6)
    15
    """
    return public(given_moments.GivenRecurrence(alpha, beta, n, mass))


def _arity(terms: Callable[..., Scalar]) -> int:
    """How many arguments a function needs."""
    if isinstance(terms, sympy.Lambda):
        return len(terms.variables)
    try:
        taken = inspect.signature(terms).parameters.values()
    except (TypeError, ValueError):
        return 1
    return sum(p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD for p in taken)
