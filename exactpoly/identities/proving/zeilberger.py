"""The search for a telescoper, by Zeilberger's algorithm.

See Petkovsek, Wilf and Zeilberger, A = B (1996), chapters 5 and 6. Gosper's equation is solved by
lowering each right side's degree, which leaves a system no larger than the operator.
"""

import math

import sympy

from exactpoly.arithmetic.linear_algebra import Echelon
from exactpoly.arithmetic.symbolic import Element
from exactpoly.arithmetic.symbolic.rational_function import primitive, terms
from exactpoly.identities.field import IdentityField, as_integer
from exactpoly.identities.rewriting.sums import Summand, Telescoper
from exactpoly.identities.thresholds import K, UnprovableError

_HIGHEST_ORDER = 6
_HIGHEST_DEGREE = 80


def zeilberger(field: IdentityField, n: sympy.Symbol, summand: Summand) -> Telescoper:
    """Gosper's form needs unique factors. What holds for a symbol holds for I or sqrt(2) too."""
    with field.without_relations():
        return _least_order(field, n, summand)


def _least_order(field: IdentityField, n: sympy.Symbol, summand: Summand) -> Telescoper:
    shifts, ratio = [], field.one
    for j in range(_HIGHEST_ORDER + 1):
        shifts.append(field.substituted(summand.factor, n, n + j) * ratio)
        if (telescoper := _gosper(field, shifts, summand.along_k)) is not None:
            return telescoper
        ratio *= field.substituted(summand.along_n, n, n + j)
    raise UnprovableError("a sum has no recurrence of order {} or less", _HIGHEST_ORDER)


def _gosper(field: IdentityField, shifts: list[Element], along_k: Element) -> Telescoper | None:
    """Solve a(k) x(k + 1) - b(k - 1) x(k) = c(k) p(k), for p a combination of the shifts."""
    common, sides = primitive(shifts)
    a, b, c = _gosper_form(field, along_k * field.substituted(common, K, K + 1) / common)
    b, k = field.substituted(b, K, K - 1), field(K)

    def row(value: Element) -> list[Element]:
        if (coefficients := field.coefficients(value, K)) is None:
            raise UnprovableError("a summand is not hypergeometric")
        return [] if value == 0 else coefficients

    rights = [row(c * side) for side in sides]
    degree = _degree_bound(row(a), row(b), max(map(len, rights)) - 1)
    if degree > _HIGHEST_DEGREE:
        raise UnprovableError("the telescoper of a sum would be too long")
    lefts = [row(a * (k + 1) ** i - b * k**i) for i in reversed(range(degree + 1))]
    if (weights := _dependence(field, lefts, rights)) is None:
        return None
    scale, operator = primitive(weights[degree + 1 :])
    x = sum(w * k**i for i, w in enumerate(reversed(weights[: degree + 1])))
    return Telescoper(operator, -b * x * common / (c * scale))


def _gosper_form(field: IdentityField, ratio: Element) -> tuple[Element, Element, Element]:
    """``ratio`` as a(k)/b(k) times c(k + 1)/c(k), with a(k) coprime to b(k + h) for h >= 0."""
    factors = [(f, e) for f, e in field.factors(ratio)[1] if field.depends(f, K)]
    above, below = ([f for f, e in factors for _ in range(side * e)] for side in (1, -1))
    c = field.one
    for f in above:
        gaps = [(h, i) for i, g in enumerate(below) if (h := _gap(field, f, g)) is not None]
        if gaps:
            h, i = min(gaps)
            if h > _HIGHEST_DEGREE:
                raise UnprovableError("the telescoper of a sum would be too long")
            c *= math.prod(field.substituted(f, K, K - j) for j in range(1, h + 1))
            del below[i]
    b = math.prod(below, start=field.one)
    return ratio * b * c / field.substituted(c, K, K + 1), b, c


def _gap(field: IdentityField, f: Element, g: Element) -> int | None:
    """The h >= 0 for which f(k) is a multiple of g(k + h)."""
    u, v = field.coefficients(f, K), field.coefficients(g, K)
    if u is None or v is None or len(u) != len(v):
        return None
    h = as_integer(field.reduced((u[-2] / u[-1] - v[-2] / v[-1]) / (len(u) - 1)))
    return None if h is None or h < 0 or field.depends(f / field.substituted(g, K, K + h), K) else h


def _degree_bound(a: list[Element], b: list[Element], right: int) -> int:
    if len(a) != len(b) or a[-1] != b[-1]:
        return max(right - max(len(a), len(b)) + 1, -1)
    special = as_integer((b[-2] - a[-2]) / a[-1]) if len(a) > 1 else 0
    return max(right - len(a) + 2, special or 0)


def _dependence(
    field: IdentityField, lefts: list[list[Element]], rights: list[list[Element]]
) -> list[Element] | None:
    """Weights that make the rows add up to zero, with a last one that is not zero."""
    rows = [*lefts, *rights]
    width = max(map(len, rows))
    echelon = Echelon(field.reduced)
    for place, given in enumerate(rows):
        row = [*given, *[field.zero] * (width - len(given) + len(rows))]
        row[width + place] = field.one
        row = echelon.remainder(row)
        if columns := [j for j in range(width) if row[j] != 0]:
            column = (
                columns[-1] if place < len(lefts) else min(columns, key=lambda j: terms(row[j]))
            )
            echelon.add([u / row[column] for u in row], column)
        elif place == len(rows) - 1:
            return row[width:]
    return None
