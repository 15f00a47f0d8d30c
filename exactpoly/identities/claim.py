"""An identity as it is proved: one difference, in our own polynomials, with its indices."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

import sympy
from sympy import Expr, S, oo
from sympy.core.function import AppliedUndef

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.symbolic import Condition
from exactpoly.errors import InputError
from exactpoly.families.askey import classical
from exactpoly.families.standard_basis import FamilyBasis
from exactpoly.identities.inner_products import Mean, as_mean
from exactpoly.measures.domains import less
from exactpoly.orthogonal.polynomials import basis_of
from exactpoly.orthogonal.symbolic_degree import Member, unevaluated
from exactpoly.runtime.wording import names_of

#: An integer for each index.
Point: TypeAlias = dict[sympy.Symbol, Expr]

_SYMPYS = {
    sympy.legendre: classical.Legendre,
    sympy.hermite: classical.Hermite,
    sympy.hermite_prob: classical.HermiteProb,
    sympy.laguerre: classical.Laguerre,
    sympy.assoc_laguerre: classical.Laguerre,
    sympy.chebyshevt: classical.ChebyshevT,
    sympy.chebyshevu: classical.ChebyshevU,
    sympy.gegenbauer: classical.Gegenbauer,
    sympy.jacobi: classical.Jacobi,
}
#: What SymPy must not be left to evaluate.
STRUCTURED = (Member, sympy.Sum, sympy.Product, sympy.Integral, sympy.Derivative, sympy.hyper)
_MOST_INDICES = 3
_LATEST_START = 1000


@dataclass(frozen=True)
class Claim:
    lhs: Expr
    rhs: Expr
    difference: Expr
    #: n comes first. These carry no assumptions, so that SymPy evaluates nothing for their sake.
    indices: tuple[sympy.Symbol, ...]
    #: The caller's own symbol for each index.
    spelled: dict[sympy.Symbol, sympy.Symbol]
    start: int
    #: Whether the caller chose the start. If not, it moves past values of n that leave no value.
    fixed: bool
    #: Those that have to be 0 or more: they hold no variable of a sum.
    degrees: tuple[Expr, ...]
    conditions: tuple[Condition, ...]
    #: For a generating function: its variable, of which n is the power.
    series: sympy.Symbol | None

    @property
    def n(self) -> sympy.Symbol:
        return self.indices[0]

    def admits(self, point: Point) -> bool:
        if any(point[s] < (self.start if s == self.n else _least(self.spelled[s])) for s in point):
            return False
        free = (d for d in self.degrees if not (self.fixed and d.free_symbols == {self.n}))
        return not any(_is_negative(d, point) for d in free)

    def shell(self, size: int) -> Iterator[Point]:
        """The admitted points with n up to ``size`` and the other indices as far, that no smaller
        size has."""
        first, ranges = min(self.start, 0), [range(size + 1)] * (len(self.indices) - 1)
        for values in itertools.product(range(first, size + 1) if ranges else [size], *ranges):
            point = dict(zip(self.indices, map(S, values), strict=True))
            if max(values) == size and self.admits(point):
                yield point


def claim_of(lhs: object, rhs: object, n: object, start: object) -> Claim:
    lhs, rhs = _sides(lhs, rhs)
    conditions: list[Condition] = []
    sides = sympy.Tuple(*(_prepared(side, conditions) for side in (lhs, rhs)))
    series, power = _series_variable(sides)
    own = [power, *_indices(sides, None, guess=False)] if series else _indices(sides, n, guess=True)
    own = own or [sympy.Symbol("n")]
    if len(own) > _MOST_INDICES:
        raise InputError(f"An identity may have {_MOST_INDICES} indices, and this one has {own}.")
    plain = {symbol: sympy.Symbol(symbol.name) for symbol in own}
    for symbol in own:
        skips_integers = symbol.is_even is not None or symbol.is_prime
        if symbol.is_integer is False or symbol.is_nonpositive or skips_integers:
            raise InputError(
                f"The index {symbol} has assumptions that keep it from 0, 1, 2, ... Drop them."
            )
    sides, degrees = sides.xreplace(plain), set()
    for member in sides.atoms(Member):
        if member.degree.free_symbols <= set(plain.values()) and not series:
            # One that falls with n alone would end the claim, which goes on to negative degrees.
            falls = (
                member.degree.free_symbols == {plain[own[0]]}
                and not member.degree.diff(plain[own[0]]).is_positive
            )
            degrees |= {member.degree} if member.degree.free_symbols and not falls else set()
            conditions += _conditions(member)
    indices = tuple(plain.values())
    if start is None:
        alone = [d for d in degrees if d.free_symbols == set(indices[:1])]
        first = _first(alone, indices[0], _least(own[0]))
    else:
        first = inputs.integer(start, "the start", least=_least(own[0], -_LATEST_START))
    return Claim(
        lhs,
        rhs,
        sides[0] - sides[1],
        indices,
        {new: old for old, new in plain.items()},
        first,
        start is not None,
        tuple(degrees),
        tuple(sorted({c.xreplace(plain) for c in conditions} - {sympy.true}, key=str)),
        series,
    )


def _is_negative(degree: Expr, point: Point) -> bool:
    """One that has no value is left to be passed over."""
    try:
        return bool(degree.xreplace(point).is_negative)
    except (ValueError, ZeroDivisionError):
        return False


def _least(index: sympy.Symbol, otherwise: int = 0) -> int:
    """SymPy may have used an assumption, as soon as the claim was written."""
    return 1 if index.is_positive else 0 if index.is_nonnegative else otherwise


def _first(degrees: list[Expr], n: sympy.Symbol, least: int) -> int:
    for first in range(least, _LATEST_START):
        if not any(_is_negative(d, {n: S(first)}) for d in degrees):
            return first
    raise InputError(f"At no {n} below {_LATEST_START} is every degree 0 or more. Pass start=.")


def _sides(lhs: object, rhs: object) -> tuple[Expr, Expr]:
    if rhs is None:
        if isinstance(lhs, bool | sympy.logic.boolalg.BooleanAtom):
            raise InputError(
                f"The equation has already been evaluated to {lhs}. Pass its two sides instead."
            )
        if not isinstance(lhs, sympy.Eq):
            raise InputError("An identity is two sides, or one Eq.")
        lhs, rhs = lhs.args
    lhs, rhs = inputs.exact(lhs, "the left side"), inputs.exact(rhs, "the right side")
    both = sympy.Tuple(lhs, rhs)
    for unknown in both.atoms(AppliedUndef):
        raise InputError(f"{unknown} is not a known function.")
    inputs.require_distinct_names(both.atoms(sympy.Symbol))
    return lhs, rhs


def _prepared(expr: Expr, conditions: list[Condition]) -> Expr:
    """In members and means, with derivatives taken, and each sum over a variable of its own."""
    if not expr.args:
        return expr
    arguments = [_prepared(argument, conditions) for argument in expr.args]
    if expr.func in _SYMPYS:
        n, *parameters, x = arguments
        return Member(
            *unevaluated(basis_of(_SYMPYS[expr.func](*parameters)), n, x, "standard").args
        )
    if expr.func is sympy.assoc_legendre:
        raise InputError(
            "assoc_legendre cannot be part of an identity. SymPy turns jacobi(n, a, -a, x) into "
            "it, and wrongly; use exactpoly.Jacobi(a, -a)(n, x)."
        )
    if isinstance(expr, sympy.Derivative):
        return _differentiated(arguments[0], arguments[1:])
    if isinstance(expr, sympy.Subs) and not arguments[0].has(sympy.Derivative):
        return arguments[0].xreplace(dict(zip(arguments[1], arguments[2], strict=True)))
    if isinstance(expr, sympy.Sum | sympy.Integral | sympy.Product):
        return _bound(expr.func, *arguments, conditions=conditions)
    return expr if arguments == list(expr.args) else expr.func(*arguments)


def _differentiated(expr: Expr, counts: list[sympy.Tuple]) -> Expr:
    for x, count in counts:
        if not x.is_Symbol:
            raise InputError(f"A derivative has to be by a symbol, and not by {x}.")
        expr = expr.replace(
            lambda e, x=x: isinstance(e, sympy.Abs) and e.has(x),
            lambda e: sympy.sqrt(e.args[0] ** 2),
        )
        for rough in expr.atoms(
            sympy.floor, sympy.ceiling, sympy.sign, sympy.Mod, sympy.Max, sympy.Min
        ):
            if rough.has(x):
                raise InputError(f"{rough} has no derivative by {x}.")
        plain = count.is_Integer and not any(m.has(x) for m in expr.atoms(Mean))
        moving = [m for m in expr.atoms(Member) if sympy.Tuple(m.degree, *m.parameters).has(x)]
        expr = expr.diff(x, count) if plain and not moving else sympy.Derivative(expr, (x, count))
    return expr


def _bound(kind: type[Expr], term: Expr, *ranges: sympy.Tuple, conditions: list[Condition]) -> Expr:
    done: list[sympy.Tuple] = []
    for k, *ends in ranges:
        if len(ends) != 2:
            raise InputError(f"The integral over {k} needs both of its ends.")
        own = {k: sympy.Dummy(k.name)}
        term = term.xreplace(own)
        done = [*(e.xreplace(own) for e in done), sympy.Tuple(own[k], *ends)]
    expr = kind(term, *done)
    if kind is not sympy.Product and (mean := as_mean(expr)):
        conditions += mean[1]
        return mean[0]
    return expr


def _conditions(member: Member) -> list[Condition]:
    """A family's standard and monic polynomials need no weight, and a measure's do."""
    if any(s.is_Dummy for p in member.parameters for s in p.free_symbols):
        return []
    basis = member.basis
    size, needs = basis.measure.support_size(), []
    if size is not None and size.free_symbols:
        needs.append(
            less(member.degree, size - int(member.normalization != "monic"), or_equal=True)
        )
    if member.normalization == "orthonormal" or not isinstance(basis, FamilyBasis):
        needs += basis.measure.open_conditions(0)
    return needs


def _indices(sides: sympy.Tuple, n: object, *, guess: bool) -> list[sympy.Symbol]:
    counts = [member.degree for member in sides.atoms(Member)]
    counts += [
        end for e in sides.atoms(sympy.Sum, sympy.Product) for ends in e.limits for end in ends[1:]
    ]
    counts += [count for d in sides.atoms(sympy.Derivative) for _, count in d.variable_count]
    counts += sides.atoms(sympy.KroneckerDelta)
    free = sides.free_symbols
    counters = sympy.Tuple(*counts).free_symbols & free
    if n is not None:
        inputs.require_distinct_names([inputs.symbol(n, "n"), *free])
        return [n, *sorted(counters - {n}, key=str)]
    named = [s for s in counters or (free if guess else ()) if s.name == "n"]
    if not named and len(counters) > 1:
        raise InputError(f"Which of {names_of(counters)} is the index? Pass n=.")
    return [*named, *sorted(counters - set(named), key=str)]


def power_in(term: Expr, t: sympy.Symbol) -> Expr:
    """The e of a term that is t**e times a factor free of t. Otherwise the result holds t."""
    part = term.as_independent(t, as_Add=False)[1]
    return t if part.has(Member) else sympy.expand(sympy.powsimp(t * part.diff(t) / part))


def _series_variable(sides: sympy.Tuple) -> tuple[sympy.Symbol, sympy.Symbol]:
    """The variable in which every endless sum is a power series, and a name for its powers."""
    sums = [s for s in sides.atoms(sympy.Sum) if s.limits[-1][2] is oo]

    def fits(t: sympy.Symbol, series: sympy.Sum) -> bool:
        k, power = series.limits[-1][0], power_in(series.function, t)
        slope = power.coeff(k)
        return slope.is_Integer and slope > 0 and (power - slope * k).is_Integer

    if sums:
        for t in sorted(sides.free_symbols, key=lambda s: (s.name not in "tzw", s.name)):
            if all(fits(t, s) for s in sums):
                taken = {s.name for s in sides.free_symbols}
                return t, sympy.Symbol(
                    next(s for s in ("n", "j", "k", "_".join(taken)) if s not in taken)
                )
    return None, None
