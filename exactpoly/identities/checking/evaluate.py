"""Exact values of a claim at integer indices, with polynomials from our engine and not SymPy's."""

import math
from collections.abc import Callable, Iterator

import sympy
from flint import fmpq
from sympy import Expr, S, oo

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.symbolic import Condition, Element, Writer
from exactpoly.arithmetic.symbolic.rational_function import RationalFunction
from exactpoly.arithmetic.symbolic.to_expr import product
from exactpoly.display import printers
from exactpoly.errors import ClosedFormError, DegreeError, InputError, MomentError, ParameterError
from exactpoly.families.standard_basis import FamilyBasis
from exactpoly.identities.checking.power_series import PowerSeries
from exactpoly.identities.checking.trig_integrals import trigonometric_integral
from exactpoly.identities.claim import STRUCTURED, Claim, Point
from exactpoly.identities.field import IdentityField, as_integer, gamma_ratio
from exactpoly.identities.inner_products import Mass, Mean, X
from exactpoly.measures.conditions import open_conditions
from exactpoly.measures.formula.base import formula_and_range
from exactpoly.measures.formula.density import SignedDensity
from exactpoly.measures.formula.pmf import SignedPmf
from exactpoly.measures.functionals.base import Functional
from exactpoly.orthogonal.core.basis import Basis
from exactpoly.orthogonal.symbolic_degree import Member
from exactpoly.runtime import limits


class BeyondError(Exception):
    """The measure has no polynomial or moment this high, nor any higher."""


class _GammaPoleError(ZeroDivisionError):
    """Its reciprocal is zero."""


class Values:
    """A ZeroDivisionError means that there is no value."""

    def __init__(self, claim: Claim) -> None:
        self.claim, self.field = claim, IdentityField()
        self.conditions = list(claim.conditions)
        self._bases: dict[tuple[object, ...], Basis] = {}
        self._orders: dict[Functional, int] = {}
        self._members: dict[Member, Element] = {}
        self._differences: dict[tuple[Expr, ...], Element] = {}
        self._series = PowerSeries(self)
        members = claim.difference.atoms(Member)
        ending = (m for m in members if m.degree in claim.degrees and has_an_end(m))
        self._outer = [m.changed(x=S.Zero, order=0) for m in ending]

    def difference(self, point: Point) -> Element:
        key = tuple(point[s] for s in self.claim.indices)
        if key not in self._differences:
            known = None
            while known != len(self.conditions):  # An integral may bring conditions for the rest.
                known = len(self.conditions)
                value = self._difference(point, key)
            self._differences[key] = self.field.reduced(value)
        return self._differences[key]

    def _difference(self, point: Point, key: tuple[Expr, ...]) -> Element:
        self.assume(point)
        if self.claim.series is not None:
            return self._series.coefficient(point, key)
        for member in self._outer:  # So that the end of the polynomials hides behind no pole.
            self(member, point)
        return self(self.claim.difference, point)

    def assume(self, point: Point) -> None:
        try:
            conditions = [c.xreplace(point) for c in self.conditions]
        except (TypeError, ValueError):  # A parameter is not real there, or has no value.
            raise ZeroDivisionError from None
        self.field.assume(c for c in conditions if c.is_Relational)

    def __call__(self, expr: Expr, at: Point) -> Element:
        limits.tick()
        if expr.is_Atom:
            return self.field(at.get(expr, expr))
        if expr.is_Add:
            return sum(self(term, at) for term in expr.args)
        if expr.is_Mul:
            return math.prod(self(factor, at) for factor in expr.args)
        rule: Callable[[Expr, Point], Element] = getattr(
            self, f"_{type(expr).__name__}", self._other
        )
        return rule(expr, at)

    def written(self, expr: Expr, at: Point) -> Expr:
        """An argument, as an expression without the indices."""
        if expr.has(*STRUCTURED, sympy.binomial, sympy.gamma, sympy.factorial, sympy.rf):
            return self.field.expression(self(expr, at))
        return _finite(expr.xreplace(at))

    def count(self, expr: Expr, at: Point) -> int:
        if (count := as_integer(self(expr, at))) is None:
            raise InputError(
                f"{printers.text(expr)} has to be an integer, and is {expr.xreplace(at)} at "
                f"{_shown(at)}."
            )
        return count

    def _other(self, expr: Expr, at: Point) -> Element:
        if not all(isinstance(argument, Expr) for argument in expr.args):
            raise InputError(f"{type(expr).__name__} cannot be part of an identity.")
        arguments = [self.written(a, at) for a in expr.args]
        try:
            return self.field(_finite(expr.func(*arguments)))
        except ValueError as error:  # SymPy's way to say that a function has no value there.
            raise error if isinstance(error, InputError) else ZeroDivisionError from None

    def _UnevaluatedExpr(self, expr: Expr, at: Point) -> Element:
        return self(expr.args[0], at)

    def _Pow(self, expr: Expr, at: Point) -> Element:
        exponent = self.written(expr.exp, at)
        try:
            return self.field.power(self(expr.base, at), exponent)
        except _GammaPoleError:
            if exponent.is_negative and isinstance(expr.base, sympy.gamma | sympy.factorial):
                return self.field.zero
            raise ZeroDivisionError from None

    def _Piecewise(self, expr: Expr, at: Point) -> Element:
        for value, condition in expr.args:
            if (holds := condition.xreplace(at)) == sympy.true:
                return self(value, at)
            if holds != sympy.false:
                raise InputError(f"The condition {condition} is not decided by the indices alone.")
        raise ZeroDivisionError

    def _gamma_at(self, z: Expr) -> Element:
        if (count := as_integer(self.field(z))) is None:
            return self.field(sympy.gamma(z))
        if count <= 0:
            raise _GammaPoleError
        return fmpq(math.factorial(inputs.degree(count - 1, "a factorial", per_degree=50)))

    def _gamma(self, expr: Expr, at: Point) -> Element:
        return self._gamma_at(self.written(expr.args[0], at))

    def _factorial(self, expr: Expr, at: Point) -> Element:
        return self._gamma_at(self.written(expr.args[0], at) + 1)

    def _rising(self, z: Expr, count: Expr) -> Element:
        start, steps = self.field(z), as_integer(self.field(count))
        if steps is not None:
            return gamma_ratio(start, steps)
        if (first := as_integer(start)) is None or first > 0:
            return self._gamma_at(z + count) / self._gamma_at(z)
        if not count.is_integer:
            raise InputError(
                f"A rising factorial from {z} needs {count} to be declared an integer."
            )
        return self.field((-1) ** count) * self._gamma_at(1 - z) / self._gamma_at(1 - z - count)

    def _RisingFactorial(self, expr: Expr, at: Point) -> Element:
        return self._rising(*(self.written(a, at) for a in expr.args))

    def _FallingFactorial(self, expr: Expr, at: Point) -> Element:
        z, count = (self.written(a, at) for a in expr.args)
        return self._rising(z - count + 1, count)

    def _binomial(self, expr: Expr, at: Point) -> Element:
        top, bottom = (self.written(a, at) for a in expr.args)
        for count in (bottom, top - bottom):
            if (steps := as_integer(self.field(count))) is not None:
                if steps < 0:
                    return self.field.zero
                return self._rising(top - steps + 1, count) / math.factorial(steps)
        return self._gamma_at(top + 1) / (
            self._gamma_at(bottom + 1) * self._gamma_at(top - bottom + 1)
        )

    def _hyper(self, expr: Expr, at: Point) -> Element:
        upper, lower = ([self(a, at) for a in row] for row in (expr.ap, expr.bq))
        ends = [-a for a in map(as_integer, upper) if a is not None and a <= 0]
        if not ends:
            raise InputError(f"{printers.text(expr)} does not terminate at {_shown(at)}.")
        z, term, total = self(expr.argument, at), self.field.one, self.field.one
        for k in range(min(ends)):
            limits.tick()
            term *= (
                math.prod(a + k for a in upper) * z / ((k + 1) * math.prod(b + k for b in lower))
            )
            total += term
        return total

    def _terms(self, expr: Expr, at: Point) -> list[Element]:
        *inner, (k, lo, hi) = expr.limits
        term = expr.func(expr.function, *inner) if inner else expr.function
        first, last = self.count(sympy.ceiling(lo), at), self.count(sympy.floor(hi), at)
        if last - first > (most := 20 * limits.current().terms):  # Each may be a mere number.
            raise limits.passed(f"A sum or a product has more than {most:,.0f} terms", "terms")
        return [self(term, at | {k: S(j)}) for j in range(first, last + 1)]

    def _Sum(self, expr: Expr, at: Point) -> Element:
        if any(end.is_infinite for end in expr.limits[-1][1:]):
            return self._by_moments(expr, at)
        return sum(self._terms(expr, at), self.field.zero)

    def _Product(self, expr: Expr, at: Point) -> Element:
        return math.prod(self._terms(expr, at), start=self.field.one)

    def _Derivative(self, expr: Expr, at: Point) -> Element:
        value = self(expr.expr, at)
        for x, count in expr.variable_count:
            if x in at:
                raise InputError(f"There is no derivative by the index {x}.")
            if (order := self.count(count, at)) < 0:
                raise ZeroDivisionError
            for _ in range(order):
                value = self.field.derivative(value, x)
        return value

    def _Subs(self, expr: Expr, at: Point) -> Element:
        points = {x: self.written(p, at) for x, p in zip(expr.variables, expr.point, strict=True)}
        return self.field(_finite(self.written(expr.expr, at).xreplace(points)))

    def _Integral(self, expr: Expr, at: Point) -> Element:
        x, *ends = expr.limits[-1]
        if len(expr.limits) == 1 and not any(end.is_infinite for end in ends):
            row = self.field.coefficients(value := self(expr.function, at), x)
            if row is not None:
                lo, hi = (self(end, at) for end in ends)
                return sum(c * (hi ** (j + 1) - lo ** (j + 1)) / (j + 1) for j, c in enumerate(row))
            span = (self.written(end, at) for end in ends)
            if (total := trigonometric_integral(self.field, value, x, *span)) is not None:
                return total
        return self._by_moments(expr, at)

    def _by_moments(self, expr: Expr, at: Point) -> Element:
        """A polynomial against any weight whose moments have a closed form."""
        (x, lo, hi), weight, polynomial = expr.limits[-1], S.One, self.field.one
        for factor in sympy.Mul.make_args(sympy.factor_terms(expr.function)):
            if factor.has(*STRUCTURED) or factor.xreplace(at).is_polynomial(x):
                polynomial *= self(factor, at)
            else:
                weight *= factor.xreplace(at)
        if len(expr.limits) > 1 or (row := self.field.coefficients(polynomial, x)) is None:
            raise InputError(f"{printers.text(expr)} is not that of a polynomial times a weight.")
        ends = x, lo.xreplace(at), hi.xreplace(at)
        try:
            return self._against(row, weight, ends, expr)
        except BeyondError:
            shared = self._cancelling(polynomial, weight, x)
        try:
            rest = self.field.coefficients(polynomial / shared, x) or []
            return self._against(rest, product(Writer(self.field)(shared), weight), ends, expr)
        except BeyondError:
            raise ZeroDivisionError from None

    def _cancelling(self, polynomial: Element, weight: Expr, x: sympy.Symbol) -> Element:
        """The factors of a polynomial whose zeros may cancel singularities of the weight."""
        field = self.field
        inner = (e.args[0] for e in weight.atoms(sympy.Pow, sympy.Abs))
        bases = [field(base) for base in inner if base.has(x) and base.is_polynomial(x)]

        def may_cancel(factor: Element) -> bool:
            is_linear = len(field.coefficients(factor, x) or ()) == 2
            divides = (field.coefficients(base / factor, x) is not None for base in bases)
            return field.depends(factor, x) and (is_linear or any(divides))

        powers = (factor**k for factor, k in field.factors(polynomial)[1] if may_cancel(factor))
        return math.prod(powers, start=field.one)

    def _against(
        self, row: list[Element], weight: Expr, ends: tuple[Expr, ...], original: Expr
    ) -> Element:
        """The polynomial with these coefficients, against a weight."""
        make = SignedPmf if isinstance(original, sympy.Sum) else SignedDensity
        key = (make, weight, *ends[1:])
        if key not in self._bases:
            name = printers.text(original)
            given = formula_and_range(weight, ends, name, or_equal=make is SignedPmf)
            self._bases[key] = Basis(make(*given), "auto", self.field)
        try:
            total = self._integrated(row, self._bases[key])
        except limits.TimedOutError:
            raise
        except ClosedFormError:
            raise InputError(f"No exact value of {printers.text(original)} was found.") from None
        needed = self._bases[key].measure.open_conditions(len(row) - 1)
        if set(open_conditions([*self.conditions, *needed])) != set(
            open_conditions(self.conditions)
        ):
            self.conditions += needed
        return total

    def _integrated(self, row: list[Element], basis: Basis) -> Element:
        try:
            basis.measure.require_moments(len(row) - 1)
            basis.measure.require_positive_weight(len(row) - 1)
        except (MomentError, ParameterError) as error:
            raise BeyondError(error) from None
        self._reach(basis, len(row) - 1)
        moments = basis.measure.moments(self.field, len(row))
        return sum(c * m for c, m in zip(row, moments, strict=True))

    def _reach(self, basis: Basis, order: int) -> None:
        self._orders[basis.measure] = max(order, self._orders.get(basis.measure, 0))

    def needs(self) -> Iterator[Condition]:
        """What the moments that were used ask of the parameters, beyond what the mass does."""
        for measure, order in self._orders.items():
            plain = set(measure.raw_conditions(0))
            yield from (c for c in measure.raw_conditions(order) if c not in plain)

    def _basis(self, member: Member, at: Point) -> Basis:
        key = (member.args[0].recipe, *(self.written(p, at) for p in member.parameters))
        if key not in self._bases:
            own = key[0](*key[1:])
            self._bases[key] = type(own)(own.measure, "auto", self.field)
        return self._bases[key]

    def _Mass(self, expr: Expr, at: Point) -> Element:
        return self._basis(expr.args[0], at).engine.sequence(self.field, 1)[0]

    def _Mean(self, expr: Mean, at: Point) -> Element:
        if (row := self.field.coefficients(self(expr.args[0], at), X)) is None:
            raise InputError(
                f"{printers.text(expr)} is not the mean of a polynomial at {_shown(at)}."
            )
        return self._integrated(row, self._basis(expr.owner, at)) / self(Mass(expr.owner), at)

    def _Member(self, member: Member, at: Point) -> Element:
        if (n := as_integer(degree := self(member.degree, at))) is None:
            if self.field.symbols(degree):
                raise InputError(
                    f"An endless sum over the degree of {printers.text(member)} has to be a power "
                    "series in a symbol of its own."
                )
            raise ZeroDivisionError
        arguments = (self.written(a, at) for a in member.args[3:])
        key = Member(*member.args[:2], S(n), *arguments, evaluate=False)
        if key not in self._members:
            self._members[key] = self._polynomial(key, self(member.x, at))
        return self._members[key]

    def _polynomial(self, member: Member, x: Element) -> Element:
        field, basis, normalization = self.field, self._basis(member, {}), member.normalization
        factor, n = member.basis.reflected(int(member.degree), normalization)
        try:
            count = basis.require(inputs.degree(n), normalization)
        except (DegreeError, MomentError) as error:
            raise BeyondError(error) from None
        if not isinstance(member.basis, FamilyBasis):
            self._reach(basis, count - 1)
        value, by_value = field.zero, isinstance(x, fmpq) and not member.order
        try:
            if by_value:
                row = [basis.value(field, n, normalization, x)]
            else:
                row = basis.coefficients(field, n, normalization, False)
        except DegreeError:
            raise ZeroDivisionError from None
        # In integers, which spares a gcd at each step.
        below = math.lcm(
            *(int(c.den.content() if isinstance(c, RationalFunction) else fmpq(c).q) for c in row)
        )
        for j in reversed(range(member.order, len(row))):
            value = value * x + row[j] * (below * math.perm(j, member.order))
        value /= below
        if normalization == "orthonormal":
            mass, *beta = basis.engine.sequence(field, 2 * n + 1)[::2]
            value *= field.power(mass, -S.Half) * field.power(
                math.prod(beta, start=field.one), -S.Half
            )
        return factor * value


def has_an_end(member: Member) -> bool:
    """Whether its support is a known number of points."""
    if any(p.atoms(sympy.Dummy) for p in member.parameters):
        return False
    return bool((member.basis.measure.support_size() or oo).is_Integer)


def _finite(expr: Expr) -> Expr:
    if expr.has(sympy.nan, sympy.zoo):
        raise ZeroDivisionError
    return expr


def _shown(at: Point) -> str:
    return ", ".join(f"{s.name} = {value}" for s, value in at.items())
