"""What a product rule can pass over: a kink, or a narrow peak, that lies between its nodes.

Two rules that both miss it agree, and on a wrong number. So these are read from the formula.
"""

from collections.abc import Iterator
from itertools import combinations

import sympy
from sympy import Expr

from exactpoly.arithmetic.symbolic.safe_factor import factorised
from exactpoly.measures.joint.cubature import Region

_KINKED = (sympy.Abs, sympy.sign, sympy.Heaviside, sympy.Min, sympy.Max, sympy.Piecewise)
_STEPPED = (sympy.floor, sympy.ceiling, sympy.frac, sympy.Mod)
_SATURATING = (sympy.erf, sympy.erfc, sympy.tanh)
#: A lower power is nowhere so small that the first rules would not notice it.
_STEEP = 20


def kink(density: Expr, region: Region) -> Expr | None:
    """A part of the density or of an end that is not shown to keep one formula in the region."""
    inside: dict[sympy.Symbol, Expr] = {}
    for x, *ends in region:
        (lo, hi), u = (end.xreplace(inside) for end in ends), sympy.Dummy(positive=True)
        if lo.is_infinite:
            inside[x] = sympy.Dummy(real=True) if hi.is_infinite else hi - u
        else:
            inside[x] = lo + u if hi.is_infinite else lo + (hi - lo) * u / (1 + u)

    def may_change_sign(expr: Expr) -> bool:
        value = factorised(sympy.together(expr.xreplace(inside)))
        return not (value.is_nonnegative or value.is_nonpositive)

    formulas = sympy.Tuple(density, *(end for _, *ends in region for end in ends))
    for part in sympy.preorder_traversal(formulas):
        varies = isinstance(part, Expr) and part.has(*inside)
        if varies and (isinstance(part, _STEPPED) or any(map(may_change_sign, _switches(part)))):
            return part
    return None


def _switches(part: Expr) -> Iterator[Expr]:
    """The values at whose change of sign it changes its formula."""
    if isinstance(part, sympy.Piecewise):
        yield from (c.lhs - c.rhs for c in part.atoms(sympy.Rel))
    elif isinstance(part, sympy.Min | sympy.Max):
        yield from (a - b for a, b in combinations(part.args, 2))
    elif isinstance(part, _KINKED):
        yield part.args[0]
    elif part.is_Pow and not part.exp.is_integer:  # The root of a square is an absolute value.
        factors = (f.as_base_exp() for f in sympy.Mul.make_args(factorised(part.base)))
        yield from (base for base, k in factors if k.is_even and not (k * part.exp).is_even)


def peaks(density: Expr) -> list[Expr]:
    """The parts that can be all but zero at every node, and still count between the nodes."""

    def falls_fast(part: Expr) -> bool:
        steep = part.is_Pow and not (part.exp.is_number and abs(part.exp) < _STEEP)
        fast = steep or isinstance(part, sympy.exp | sympy.cosh | sympy.sech | sympy.erfc)
        return bool(fast and part.free_symbols)

    terms = {term for total in density.atoms(sympy.Add) for term in total.args}
    decaying = {term for term in terms if any(map(falls_fast, sympy.preorder_traversal(term)))}
    decaying |= {
        sympy.exp(-(f.args[0] ** 2)) for f in density.atoms(*_SATURATING) if f.free_symbols
    }
    return sorted(decaying, key=sympy.default_sort_key)
