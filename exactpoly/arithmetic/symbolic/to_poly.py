"""SymPy's ``Poly`` straight from elements of the exact field, without passing through ``Expr``."""

from typing import Any

import sympy
from flint import fmpq, fmpz, fmpz_mpoly
from sympy import QQ, ZZ
from sympy.polys.polyclasses import DMP
from sympy.polys.polyutils import _sort_gens

from exactpoly.arithmetic.symbolic.field import ExactField
from exactpoly.arithmetic.symbolic.rational_function import Element, RationalFunction


def poly_of(field: ExactField, row: list[Element], x: sympy.Symbol) -> sympy.Poly | None:
    """The Poly with coefficients ``row``, lowest first, over the domain that SymPy would choose.

    None if they hold more than symbols and named constants: SymPy's rings know no relations.
    """
    row = [field.reduced(c) for c in reversed(row)]
    while row and row[0] == 0:
        del row[0]
    functions = [c for c in row if isinstance(c, RationalFunction)]
    parts = [part for c in functions for part in (c.num, c.den)]
    used = field.used(*parts) if parts else {}
    if not all(v.is_Symbol or v.is_NumberSymbol or v.func is sympy.zeta for v in used.values()):
        return None
    are_integers = all(
        c.den.is_one() if isinstance(c, RationalFunction) else fmpq(c).q == 1 for c in row
    )
    fractions = not all(c.den.is_constant() for c in functions)
    ground = ZZ if are_integers or fractions else QQ
    if not used:
        entries = [_number(fmpq(c).p, None if are_integers else fmpq(c).q) for c in row]
        return sympy.Poly.new(DMP(entries, ground), x)
    generators = _sort_gens(used.values())
    order = sorted(used, key=lambda index: generators.index(used[index]))
    domain = ground.frac_field(*generators) if fractions else ground.poly_ring(*generators)
    ring = domain.field.ring if fractions else domain.ring

    def converted(poly: fmpz_mpoly, below: fmpz | None = None) -> Any:
        keys = (tuple([int(powers[i]) for i in order]) for powers in poly.monoms())
        values = (_number(c, below) for c in poly.coeffs())
        return ring.dtype(dict(zip(keys, values, strict=True)))

    def entry(c: Element) -> Any:
        if not isinstance(c, RationalFunction):
            return domain(int(fmpq(c).p)) / int(fmpq(c).q)
        if fractions:
            top, bottom = converted(c.num), converted(c.den)
            return domain.field.raw_new(*((top, bottom) if bottom.LC > 0 else (-top, -bottom)))
        return converted(c.num, None if are_integers else c.den.leading_coefficient())

    return sympy.Poly.new(DMP(list(map(entry, row)), domain), x)


def _number(numerator: fmpz, denominator: fmpz | None) -> Any:
    """An element of ZZ or QQ. Only FLINT's ground types take FLINT's integers."""
    if ZZ.dtype is not fmpz:
        numerator, denominator = int(numerator), denominator and int(denominator)
    return ZZ(numerator) if denominator is None else QQ(numerator, denominator)
