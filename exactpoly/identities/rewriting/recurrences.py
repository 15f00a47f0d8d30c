"""Polynomials reduced to two neighbouring degrees, and their means to norms."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache

import sympy
from sympy import Expr, S

from exactpoly.errors import ClosedFormError
from exactpoly.families.recognition.closed_form import formulas_of
from exactpoly.families.recognition.closed_form_result import ClosedForm
from exactpoly.families.standard_basis import FamilyBasis
from exactpoly.identities.factorials import hypergeometric_term
from exactpoly.identities.inner_products import Mass, Mean, X
from exactpoly.identities.rewriting.normal_form import Form
from exactpoly.identities.rewriting.rewriter import Rewriter
from exactpoly.identities.thresholds import K, UnprovableError
from exactpoly.measures.functionals.base import Functional
from exactpoly.orthogonal.symbolic_degree import Member

_FARTHEST = 150


@lru_cache(maxsize=256)
def proved_formulas(measure: Functional) -> ClosedForm:
    try:
        form = formulas_of(measure)
    except ClosedFormError:
        raise UnprovableError("{} has no known recurrence in closed form", measure) from None
    if form.status != "proved":
        raise UnprovableError("the recurrence of {} is only conjectured", measure)
    return form


class Recurrences:
    def __init__(self, reducer: Rewriter) -> None:
        self._reduce, self._region, self._n = reducer, reducer.region, reducer.n
        #: For the proof: one member of each kind, and whether orthogonality was used.
        self.used: dict[tuple[Expr, ...], Member] = {}
        self.integrated = False

    def anchor(self, expr: Expr) -> None:
        """Reduce towards the lowest degrees, so that no step divides by beta."""
        for member in sorted(expr.atoms(Member), key=lambda m: m.degree.as_coeff_Add()[0]):
            constant, moving = member.degree.as_coeff_Add()
            is_constant = constant.is_Integer and not member.has(X)
            if is_constant and member.degree.free_symbols == {self._n}:
                self._reduce.anchors.setdefault(_run(member, moving), constant)

    def _gap(self, member: Member, *run: int) -> int:
        """How far the degree lies above its anchor."""
        constant, moving = member.degree.as_coeff_Add()
        gap = constant - self._reduce.anchors.setdefault((*_run(member, moving), *run), constant)
        if abs(gap) > _FARTHEST:
            raise UnprovableError("its degrees lie too far apart")
        return int(gap)

    def _alpha_beta(self, member: Member, degree: Expr) -> tuple[Form, Form]:
        formulas = proved_formulas(member.basis.measure)
        self._region.require_positive(degree - formulas.start + 1)
        alpha, beta = (f.xreplace({formulas.n: degree}) for f in (formulas.alpha, formulas.beta))
        return self._reduce(alpha), self._reduce(beta)

    def _factor(self, member: Member, degree: Expr) -> Form:
        """The member's normalisation over the monic one."""
        if member.normalization == "orthonormal":
            norm = self._moment(member.changed(degree=degree), 0)
            front = self._reduce(Mass(Mean.of(S.One, member).owner) ** -S.Half)
            return front * self._reduce.power(norm, Fraction(-1, 2))
        basis = member.basis
        if member.normalization == "standard" and isinstance(basis, FamilyBasis):
            return self._reduce(basis.measure.leading(degree))
        return self._reduce.constant(1)

    def steps(self, member: Member, degree: Expr) -> tuple[Form, Form, Form]:
        """The a, b and c of p[degree + 1] = (a x - b) p[degree] - c p[degree - 1]."""
        alpha, beta = self._alpha_beta(member, degree)
        above, here, below = (self._factor(member, degree + j) for j in (1, 0, -1))
        a = above * self._reduce.inverse(here)
        return a, a * alpha, above * self._reduce.inverse(below) * beta

    def member(self, member: Member) -> Form:
        reduce, region = self._reduce, self._region
        if sympy.Tuple(member.x, *member.parameters).has(self._n, K):
            return reduce(_as_series(member))
        degree = region.integer(member.degree)
        if degree.has(K):
            raise UnprovableError("a sum holds both n and a polynomial whose degree it runs over")
        if degree != member.degree or member.x != member.x.expand():
            return reduce(member.changed(degree=degree, x=member.x.expand()))
        if not region.positive(degree + 1):
            # Far below zero the reflection is linear, so one value of it tells the rest.
            factor, image = member.basis.reflected(-_FARTHEST, member.normalization)
            if not factor:
                return reduce.constant(0)
            region.require_positive((mirrored := image - _FARTHEST - degree) + 1)
            return reduce(member.changed(degree=mirrored)).scaled(factor)
        if member.normalization == "orthonormal":
            return self._factor(member, degree) * reduce(member.changed(normalization="monic"))
        if (gap := self._gap(member)) in (0, 1):
            return reduce.atom(member)
        self.used.setdefault((member.args[0], *member.parameters), member)
        side = 1 if gap > 0 else -1
        a, b, c = self.steps(member, middle := degree - side)
        near = (a * reduce(member.x) - b) * reduce(member.changed(degree=middle))
        if member.order:
            near += (a * reduce(member.changed(degree=middle, order=member.order - 1))).scaled(
                member.order
            )
        far = reduce(member.changed(degree=middle - side))
        return near - c * far if side > 0 else (near - far) * reduce.inverse(c)

    def mean(self, mean: Mean) -> Form:
        if mean.owner.has(self._n) or mean.has(K):
            raise UnprovableError("a weight or a mean moves with an index")
        try:
            terms = list(mean.monomials())
        except ValueError:
            raise UnprovableError(
                "an integral is not that of a power and up to two polynomials of its weight"
            ) from None
        self.integrated, total = True, []
        for factor, power, members in terms:
            members = [m.changed(degree=self._region.integer(m.degree)) for m in members]
            for member in members:
                self._region.require_positive(member.degree + 1)
            factors = [self._reduce(factor), *(self._factor(m, m.degree) for m in members)]
            monic = self._monic_mean(mean, self._region.integer(power), members)
            total.append(self._reduce.product([monic, *factors]))
        return self._reduce.total(total)

    def _monic_mean(self, mean: Mean, power: Expr, members: list[Member]) -> Form:
        """Of X**power times the monic polynomials of these degrees."""
        region, zero = self._region, self._reduce.constant(0)
        region.require_positive(power + 1)
        if not members and power.is_Integer:
            return self._reduce(Mean(X**power, mean.owner))
        if len(members) == 1 and not region.positive(power - members[0].degree + 1):
            return zero
        if len(members) == 1 and (excess := power - members[0].degree).is_Integer:
            return self._moment(members[0], int(excess))
        if len(members) != 2 or not power.is_Integer:
            raise UnprovableError("orthogonality does not give an integral in it")
        gap = members[1].degree - members[0].degree
        if region.positive(gap - power) or region.positive(-gap - power):
            return zero
        return self._band(members[0], int(power), int(gap)) * self._moment(members[1], 0)

    def _band(self, member: Member, power: int, gap: int) -> Form:
        """The coefficient of p[degree + gap] in X**power p[degree]."""
        row = {0: self._reduce.constant(1)}
        for left in reversed(range(power)):
            parts = []
            for j, c in row.items():
                alpha, beta = self._alpha_beta(member, member.degree + j)
                parts += [(j + 1, c), (j, c * alpha), (j - 1, c * beta)]
            near = {j for j, _ in parts if abs(j - gap) <= left}
            row = {j: self._reduce.total(c for i, c in parts if i == j) for j in near}
        return row[gap]

    def _moment(self, member: Member, excess: int) -> Form:
        """The mean of X**(degree + excess) times the monic polynomial: its norm, if excess is 0."""
        p, degree = member.changed(x=X, order=0, normalization="monic"), member.degree
        if excess < 0:
            return self._reduce.constant(0)
        if not (gap := self._gap(p, excess)):
            return self._reduce.atom(Mean.of(X ** (degree + excess) * p if excess else p**2, p))

        def at(degree: Expr, excess: int) -> Form:
            return self._moment(p.changed(degree=degree), excess)

        top = degree if gap > 0 else degree + 1
        alpha, beta = self._alpha_beta(p, top)
        rest = at(top + 1, excess - 2) + alpha * at(top, excess - 1)
        if gap > 0:
            return rest + beta * at(degree - 1, excess)
        return (at(top, excess) - rest) * self._reduce.inverse(beta)


def _run(member: Member, moving: Expr) -> tuple[Expr, ...]:
    """All that two members share if they differ only by a step in the degree, or a derivative."""
    return member.args[0], moving, member.x.expand(), *member.parameters


def _as_series(member: Member) -> Expr:
    """With no recurrence along its way, a family still has its hypergeometric form."""
    family = member.basis
    plain = not member.order and member.normalization == "standard"
    if not (plain and isinstance(family, FamilyBasis) and family.measure.has_linear_lattice()):
        raise UnprovableError("the parameters or the argument of {} move with an index", member)
    front, upper, lower, z = family.measure.weight.series(member.degree, member.x)
    j = sympy.Dummy("k")
    return front * sympy.Sum(hypergeometric_term(upper, lower, z, j), (j, 0, member.degree))
