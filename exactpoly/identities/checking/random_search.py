"""Claims with other values in place of those that both sides are rational functions of.

Large random integers for the symbols make a quick search for a counterexample far out. Symbols for
algebraic numbers keep the factors of a proof unique.
"""

import dataclasses
import random

import sympy
from sympy import Expr

from exactpoly.families.standard_basis import FamilyBasis
from exactpoly.identities.claim import Claim, Point
from exactpoly.orthogonal.symbolic_degree import Member

_BITS = 62


def specialised(claim: Claim) -> tuple[Claim, Point]:
    """The claim with a value for each symbol of which both sides are rational functions."""
    kept = {*claim.indices, claim.series} | sympy.Tuple(*claim.conditions).free_symbols
    free = (
        claim.difference.free_symbols - kept - _not_rational(claim.difference, set(claim.indices))
    )
    draw = random.Random(0)
    point = {
        s: sympy.S(draw.getrandbits(_BITS) * (-1 if s.is_nonpositive else 1))
        for s in sorted(free, key=str)
    }
    return dataclasses.replace(claim, difference=claim.difference.xreplace(point)), point


def generalised(claim: Claim) -> tuple[Claim, Point]:
    """The claim with a symbol for I, sqrt(2) and their like, and what each symbol stands for."""
    roots = (p for p in claim.difference.atoms(sympy.Pow) if p.base.is_Rational and p.is_number)
    numbers = sorted({*roots, *claim.difference.atoms(type(sympy.I))}, key=str)
    symbols = {number: sympy.Symbol(f"({number})") for number in numbers}
    irregular = _not_rational(claim.difference.xreplace(symbols), set(claim.indices))
    symbols = {number: s for number, s in symbols.items() if s not in irregular}
    general = dataclasses.replace(claim, difference=claim.difference.xreplace(symbols))
    return general, {symbol: number for number, symbol in symbols.items()}


def _not_rational(expr: Expr, counts: set[sympy.Symbol]) -> set[sympy.Symbol]:
    def is_a_count(e: Expr) -> bool:
        are_integers = all(number.is_Integer for number in e.atoms(sympy.Rational))
        return are_integers and all(s in counts or s.is_Dummy for s in e.free_symbols)

    if expr.is_Atom:
        return set()
    if isinstance(expr, Member) and not _is_rational_in_parameters(expr):
        return _not_rational(expr.x, counts) | sympy.Tuple(*expr.parameters).free_symbols
    passes = expr.is_Add or expr.is_Mul or isinstance(expr, Member | sympy.Sum | sympy.Tuple)
    if passes or isinstance(expr, sympy.hyper):
        return set().union(*(_not_rational(argument, counts) for argument in expr.args))
    repeats = expr.is_Pow or isinstance(expr, sympy.rf | sympy.ff | sympy.binomial)
    if repeats and is_a_count(expr.args[1]):
        return _not_rational(expr.args[0], counts)
    return expr.free_symbols


def _is_rational_in_parameters(member: Member) -> bool:
    """A norm, or the moments of a measure, may hold a parameter in an exponent or a factorial."""
    return member.normalization != "orthonormal" and isinstance(member.basis, FamilyBasis)
