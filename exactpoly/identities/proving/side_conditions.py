"""How far a proof reaches: the conditions on its parameters, and the values that it excludes."""

import math
from collections.abc import Iterable, Iterator
from typing import cast

import sympy
from sympy import Expr, S

from exactpoly.arithmetic.symbolic import Condition, ExactField
from exactpoly.arithmetic.symbolic.rational_function import RationalFunction
from exactpoly.arithmetic.symbolic.signs import Signs
from exactpoly.families.standard_basis import FamilyBasis
from exactpoly.identities.claim import Claim
from exactpoly.identities.field import IdentityField
from exactpoly.identities.inner_products import Mean
from exactpoly.identities.proving.certificate import Certificate
from exactpoly.identities.rewriting.recurrences import proved_formulas
from exactpoly.identities.rewriting.reduction import Reducer
from exactpoly.identities.thresholds import UnprovableError
from exactpoly.measures.conditions import open_conditions
from exactpoly.measures.formula.base import Formula
from exactpoly.orthogonal.core.basis import Basis
from exactpoly.orthogonal.symbolic_degree import Member

_ORDER = sympy.Dummy("order")


def existence(claim: Claim, reducers: list[Reducer]) -> Iterator[Condition]:
    """A measure's polynomials may end with its moments, though their recurrence goes on."""
    used = {
        member.basis.measure for reduce in reducers for member in reduce.recurrences.used.values()
    }
    for member in claim.difference.atoms(Member):
        if (
            member.degree in claim.degrees
            and (own := member.basis).measure in used
            and not isinstance(own, FamilyBasis)
        ):
            formulas = proved_formulas(own.measure)
            last = (_order_for(member) - 1) / 2
            yield from (c.xreplace({formulas.n: last}) for c in formulas.conditions)


def _order_for(member: Member) -> Expr:
    """The highest moment that it is made of."""
    return 2 * member.degree - int(member.normalization != "orthonormal")


def convergence(claim: Claim) -> Iterator[Condition]:
    """Orthogonality says that an integral is 0 only if it converges."""
    for mean in claim.difference.atoms(Mean):
        if not (needs := _moments_exist(mean.owner.basis)):
            continue
        try:
            orders = [power + sum(m.degree for m in ms) for _, power, ms in mean.monomials()]
        except ValueError:
            orders = [_ORDER]
        if not isinstance(mean.owner.basis, FamilyBasis):
            orders += [_order_for(m) for m in mean.args[0].atoms(Member) if mean.owns(m)]
        if sympy.Tuple(*orders).atoms(sympy.Dummy):
            raise UnprovableError("it is not known where {} converges", mean)
        yield from (c.xreplace({_ORDER: order}) for c in needs for order in orders)


def _moments_exist(basis: Basis) -> list[Condition]:
    """When the moment of `_ORDER` does, given that the mass is finite."""
    measure = basis.measure
    if isinstance(basis, FamilyBasis):
        return [c for c in basis.measure.weight.conditions(_ORDER) if c.has(_ORDER)]
    weight = next(part.weight for part in measure.components() or ())
    assert isinstance(weight, Formula)  # Or `as_mean` would have found no mean.
    if not (weight.a.is_infinite or weight.b.is_infinite):
        return []
    if measure.recurrence_formulas(ExactField()) is not None:
        formulas = proved_formulas(measure)
        moving = [c for c in formulas.conditions if c.has(formulas.n)]
        return [c.xreplace({formulas.n: (_ORDER - 1) / 2}) for c in moving]
    if (highest := weight.highest_moment()) == math.inf:
        return []
    if weight.symbols(0):
        raise UnprovableError("it is not known which moments {} has", measure)
    return [int(highest) >= _ORDER]


def strongest(conditions: Iterable[Condition]) -> list[Condition]:
    """Of n <= N and n <= N + 1, the first."""
    tidy = open_conditions(conditions)
    gaps = {c: sympy.expand(c.gts - c.lts) for c in tidy if hasattr(c, "gts")}
    return [
        c
        for c in tidy
        if c not in gaps or not any((d := gaps[c] - g).is_Rational and d > 0 for g in gaps.values())
    ]


def excluded(claim: Claim, certificate: Certificate, reducers: list[Reducer]) -> list[Expr]:
    """Each factor that was divided by and may be zero, unless another covers it at a later n."""
    n, divisors = claim.n, set()
    for induction, reduce in zip(certificate.inductions, reducers, strict=True):
        coefficients = (c for row in induction.steps for c in row)
        for form in [*induction.lemmas, *induction.weights, *coefficients]:
            for c in form.terms.values():
                reduce.region.require_nonzero(reduce.field.denominator(c))
        back = (n - induction.case.point(n, 0)[n]) / certificate.modulus
        divisors |= {d.xreplace({n: back}) for d in reduce.region.divisors}
    plain = {_signed(d.base if d.is_Pow and d.exp.is_positive else d) for d in divisors}
    strict = [c for c in claim.conditions if getattr(c, "rel_op", "") in ("<", ">")]
    field = IdentityField()
    signs = Signs(field, [*strict, n > claim.start - S.Half / 64])

    room = [c.gts - c.lts for c in claim.conditions if hasattr(c, "gts") and c.has(n)]

    def may_vanish(d: Expr) -> bool:
        if any((d + side * gap).expand().is_Rational for gap in room for side in (1, -1)):
            return False  # It is zero only where the polynomials end, and the induction with them.
        if isinstance(d, sympy.gamma | sympy.exp) or (d.is_Pow and d.base.is_number):
            return False
        bounded = d.free_symbols <= sympy.Tuple(n, *strict).free_symbols
        if not (bounded and d.is_polynomial()):
            return True
        return not signs.of(cast(RationalFunction, field.reduced(field(d))).num)

    later = [n + j for j in range(1, 5)] + [S(claim.start + j) for j in range(5)]
    covered = {_signed(d.xreplace({n: image})) for d in plain if d.has(n) for image in later}
    return sorted(filter(may_vanish, plain - covered), key=sympy.default_sort_key)


def _signed(expr: Expr) -> Expr:
    expr = expr.expand().primitive()[1]
    return -expr if expr.could_extract_minus_sign() else expr
