"""A claim cut into claims in n alone: by the residue of n, and by the gap to a second index."""

from typing import NamedTuple

import sympy
from sympy import Expr, S

from exactpoly.identities.claim import Claim, Point
from exactpoly.identities.inner_products import Mean
from exactpoly.identities.thresholds import UnprovableError
from exactpoly.orthogonal.symbolic_degree import Member


class Case(NamedTuple):
    #: Each index as a function of the case's own n.
    indices: dict[sympy.Symbol, Expr]
    first: int

    def point(self, n: sympy.Symbol, value: int) -> Point:
        return {index: image.xreplace({n: S(value)}) for index, image in self.indices.items()}


def cases(claim: Claim, modulus: int) -> list[Case]:
    n, *others = claim.indices
    if claim.series is not None:
        raise UnprovableError("it is a generating function")
    split = []
    for residue in range(modulus):
        image, first = modulus * n + residue, -((residue - claim.start) // modulus)
        if not others:
            split.append(Case({n: image}, first))
        else:
            split += [Case({n: image, others[0]: image + gap}, first) for gap in gaps(claim)]
    return split


def gaps(claim: Claim) -> list[int]:
    """The values of m - n apart from which every term vanishes, by orthogonality or a delta."""
    n, m, *more = claim.indices
    rising = all(d.xreplace({n: S(claim.start)}).is_negative is not True for d in claim.degrees)
    inside = (p for mean in claim.difference.atoms(Mean) for p in mean.args[0].atoms(Member))
    rising &= all(p.degree in claim.degrees for p in inside)
    if more or not rising or (offsets := _support(claim.difference, n, m)) is None:
        raise UnprovableError("it has a second index, and is no relation of orthogonality")
    return sorted(offsets)


def _support(expr: Expr, n: sympy.Symbol, m: sympy.Symbol) -> set[int] | None:
    """None if the expression may be non-zero at any gap."""
    if expr == 0:
        return set()
    if expr.is_Add:
        return _union([_support(term, n, m) for term in expr.args])
    if expr.is_Mul:
        return min(
            (s for f in expr.args if (s := _support(f, n, m)) is not None), key=len, default=None
        )
    if isinstance(expr, sympy.KroneckerDelta):
        return _near(expr.args[0] - expr.args[1], 0, n, m)
    if isinstance(expr, sympy.Piecewise):
        supports: list[set[int] | None] = []
        for value, c in expr.args:
            near = _near(c.lhs - c.rhs, 0, n, m) if isinstance(c, sympy.Eq | sympy.Ne) else None
            if near is not None and isinstance(c, sympy.Ne):
                return _union([*supports, near, _support(value, n, m)])
            supports.append(_support(value, n, m) if near is None else near)
        return _union(supports)
    if not isinstance(expr, Mean):
        return None
    try:
        terms = list(expr.monomials())
    except ValueError:
        return None
    cases = []
    for _, power, pair in terms:
        is_plain = len(pair) == 2 and power.is_Integer
        cases.append(_near(pair[0].degree - pair[1].degree, power, n, m) if is_plain else None)
    return _union(cases)


def _near(difference: Expr, width: int, n: sympy.Symbol, m: sympy.Symbol) -> set[int] | None:
    for side in (1, -1):
        if (centre := sympy.expand(m - n - side * difference)).is_Integer:
            return set(range(centre - width, centre + width + 1))
    return None


def _union(sets: list[set[int] | None]) -> set[int] | None:
    return None if None in sets else set().union(*filter(None, sets))
