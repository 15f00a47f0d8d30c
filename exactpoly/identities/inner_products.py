"""Integrals and sums against the weight of polynomials that stand inside them."""

from collections.abc import Iterator

import sympy
from sympy import Expr, S
from sympy.printing.printer import Printer

from exactpoly.arithmetic.symbolic import Condition
from exactpoly.errors import ExactpolyError
from exactpoly.families.standard_basis import FamilyBasis
from exactpoly.identities.field import IdentityField
from exactpoly.measures.domains import carried
from exactpoly.measures.formula.base import Formula
from exactpoly.orthogonal.core.basis import Basis
from exactpoly.orthogonal.symbolic_degree import Member

#: The variable of every `Mean`.
X = sympy.Dummy("X")
_ANY_DEGREE = sympy.Dummy("degree")


class Mean(sympy.Function):
    """The mean of a polynomial in `X`, under the normalised measure of a member's polynomials."""

    is_commutative = True

    @staticmethod
    def of(integrand: Expr, owner: Member) -> "Mean":
        bare = owner.changed(degree=_ANY_DEGREE, x=X, order=0, normalization="monic")
        return Mean(integrand, bare)

    @property
    def owner(self) -> Member:
        return self.args[1]

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return super().free_symbols - {X, _ANY_DEGREE}

    def owns(self, member: Member) -> bool:
        return member.x == X and not member.order and Mean.of(S.One, member).owner == self.owner

    def monomials(self) -> Iterator[tuple[Expr, Expr, list[Member]]]:
        """The terms, each as a factor, a power of X and members. ValueError if there is more."""
        for term in sympy.Add.make_args(sympy.expand_mul(sympy.expand_multinomial(self.args[0]))):
            factor, power, members = S.One, S.Zero, []
            for part in sympy.Mul.make_args(term):
                base, exponent = part.as_base_exp()
                if not part.has(X):
                    factor *= part
                elif base == X:
                    power += exponent
                elif isinstance(base, Member) and self.owns(base) and exponent in (1, 2):
                    members += [base] * exponent
                else:
                    raise ValueError(part)
            yield factor, power, members

    def _eval_evalf(self, precision: int) -> None:
        return None

    def _sympystr(self, printer: Printer) -> str:
        return f"E[{printer._print(self.args[0])}]"

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        return rf"\mathrm{{E}}\left[{printer._print(self.args[0])}\right]" + (
            f"^{{{exp}}}" if exp else ""
        )


class Mass(sympy.Function):
    """The total mass that goes with a `Mean`'s owner."""

    is_commutative = True

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return super().free_symbols - {X, _ANY_DEGREE}

    def _eval_evalf(self, precision: int) -> None:
        return None


def as_mean(expr: sympy.Integral | sympy.Sum) -> tuple[Expr, tuple[Condition, ...]] | None:
    """The same value through a `Mean`, and the conditions for that; None if it is no mean."""
    if len(expr.limits) > 1 or len(expr.limits[0]) < 3:
        return None
    (y, lo, hi), discrete = expr.limits[0], isinstance(expr, sympy.Sum)
    t = sympy.Dummy("y", **{"integer" if discrete else "real": True})
    integrand = expr.function.xreplace({y: t})
    for member in sorted(integrand.atoms(Member), key=str):
        if not member.x.has(t) or sympy.Tuple(member.degree, *member.parameters).has(t):
            continue
        try:
            basis = member.basis
            weight_and_range = _weight(basis, t, discrete)
        except ExactpolyError:
            continue
        slope, start = member.x.diff(t), member.x.xreplace({t: S.Zero})
        is_stretched = not discrete and slope.is_positive and not slope.has(t) and member.x != t
        if is_stretched and weight_and_range and weight_and_range[1] == t:
            moved = integrand.xreplace({t: (t - start) / slope}) / slope
            plain = {m: m.changed(x=m.x.expand()) for m in moved.atoms(Member)}
            return as_mean(
                sympy.Integral(moved.xreplace(plain), (t, *carried((lo, hi), slope, start)))
            )
        if weight_and_range is None or any(
            sympy.expand(a - b) != 0
            for a, b in zip(weight_and_range[2:], (lo, hi), strict=True)
            if a != b
        ):
            continue
        conditions = basis.measure.open_conditions(0)
        inside = [c for c in (t > lo, t < hi) if c.is_Relational and c.rhs.is_Rational]
        field = IdentityField([*conditions, *inside])
        terms = [
            _over_weight(term, t, weight_and_range[0], weight_and_range[1], field)
            for term in sympy.Add.make_args(integrand)
        ]
        if None not in terms:
            mean = Mean.of(sympy.Add(*terms), member)
            return Mass(mean.owner) * mean, conditions
    return None


def _weight(basis: Basis, y: sympy.Symbol, discrete: bool) -> tuple[Expr, ...] | None:
    """The weight and the polynomials' variable, as functions of y, and the ends of y."""
    if isinstance(basis, FamilyBasis):
        family = basis.measure
        family.require_positive_weight(0)
        declared = family.weight_at(y), family.weight.lattice(y), *family.ends()
        return declared if family.discrete == discrete else None
    parts = basis.measure.components() or []
    if len(parts) != 1 or parts[0].divisors:
        return None
    weight, scale, shift, factor, _ = parts[0]
    if not isinstance(weight, Formula) or weight.discrete != discrete:
        return None
    field = IdentityField(basis.measure.open_conditions(0))
    if scale != 1 and (discrete or field.positive_factors(field(scale), field.signs)[2] != 1):
        return None
    density = factor * weight.expr.xreplace({weight.x: (y - shift) / scale}) / scale
    return density, y, *carried((weight.a, weight.b), scale, shift)


def _over_weight(
    term: Expr, y: sympy.Symbol, weight: Expr, x: Expr, field: IdentityField
) -> Expr | None:
    """``term/weight`` as a polynomial in `X`, which stands for x."""
    kept, rest = S.One, S.One
    for factor in sympy.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        moment = base == x == y and exponent.free_symbols & _degree_symbols(term)
        if moment:
            # Of y**(n + a), the weight takes y**a.
            own, moving = exponent.as_independent(*_degree_symbols(term), as_Add=True)
            kept, rest = kept * X**moving, rest * y**own
        elif factor.has(Member) or not factor.has(y):
            members = {
                m: m.changed(x=X) for m in factor.atoms(Member) if sympy.expand(m.x - x) == 0
            }
            kept *= factor.xreplace(members).xreplace({y: X} if x == y else {})
        else:
            rest *= factor
    if kept.has(y) or not _is_polynomial(kept):
        return None
    row = field.coefficients(field.divided(field(rest), field(weight)), y)
    if row is None:
        return None
    left = sympy.Add(*(field.expression(c) * y**j for j, c in enumerate(row)))
    cofactor = left.xreplace({y: X}) if x == y else sympy.rem(left, sympy.expand(x) - X, y)
    return None if cofactor.has(y) else kept * cofactor


def _degree_symbols(term: Expr) -> set[sympy.Symbol]:
    return set().union(*(member.degree.free_symbols for member in term.atoms(Member)))


def _is_polynomial(expr: Expr) -> bool:
    """In `X`, once the degrees are numbers."""
    if expr == X or not expr.has(X):
        return True
    if isinstance(expr, Member):
        return _is_polynomial(expr.x) and not sympy.Tuple(expr.degree, *expr.parameters).has(X)
    if expr.is_Pow:
        is_natural = expr.exp.is_Integer and expr.exp > 0
        return _is_polynomial(expr.base) and (
            is_natural or not (expr.exp.is_number or expr.exp.has(X))
        )
    return (expr.is_Add or expr.is_Mul) and all(map(_is_polynomial, expr.args))
