"""Moments of a smooth formula in closed form, by a table and not by a search."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import sympy
from sympy import Expr, S, exp, oo
from sympy.simplify.fu import TR8, TRpower

from exactpoly.arithmetic.symbolic import Condition, Element, ExactField, Field
from exactpoly.arithmetic.symbolic.safe_factor import factorised, substituted
from exactpoly.arithmetic.taylor import NotAnalyticError, Taylor
from exactpoly.measures import moments
from exactpoly.measures.conditions import open_conditions, sample
from exactpoly.measures.domains import less, sign
from exactpoly.measures.integration.analysis.pieces import Piece
from exactpoly.measures.integration.symbolic import mellin
from exactpoly.runtime import limits

_MOST_TERMS = 200
_HYPERBOLIC = (sympy.sinh, sympy.cosh, sympy.tanh, sympy.coth, sympy.sech, sympy.csch)


class Tabulated(NamedTuple):
    """The moments of one term. For ``converges`` and ``holds`` at an order, see `Transform`."""

    moments: Callable[[Field, int], list[Element]]
    converges: Callable[[int], list[Condition]] = lambda order: []
    holds: Callable[[int], list[Condition]] = lambda order: []


def term_by_term(
    expr: Expr, x: sympy.Symbol, rule: Callable[[Expr], list[Tabulated] | None]
) -> list[Tabulated] | None:
    """Apply ``rule`` to a formula, multiplying it out only as far as the rule needs."""
    tabulated: list[Tabulated] = []
    waiting, tried = [expr], 0
    while waiting:
        term, tried = waiting.pop(), tried + 1
        if term != 0 and (entries := rule(term)) is not None:
            tabulated += entries
        elif term != 0:
            parts = _multiplied_out(term, x)
            if len(parts) < 2 or tried + len(waiting) + len(parts) > _MOST_TERMS:
                return None
            waiting += parts
    return tabulated


def _multiplied_out(term: Expr, x: sympy.Symbol) -> list[Expr]:
    for factor in sympy.Mul.make_args(term):
        base, power = factor.as_base_exp()
        is_a_power_of_a_sum = base.is_Add and base.has(x) and power.is_Integer
        if is_a_power_of_a_sum and 0 < power * len(base.args) < _MOST_TERMS:
            parts = base.args if power == 1 else sympy.expand_multinomial(factor, deep=False).args
            return [term / factor * part for part in parts]
    return [term]


def integrals(piece: Piece, x: sympy.Symbol) -> list[Tabulated] | None:
    """Entries whose moments add up to those of the piece; None if the table has none."""
    expr, lo, hi = piece
    expr = expr.replace(lambda e: isinstance(e, _HYPERBOLIC) and e.has(x), lambda e: e.rewrite(exp))
    if any(trigonometric.has(x) for trigonometric in expr.atoms(sympy.sin, sympy.cos)):
        for _ in range(4):
            expr = sympy.expand_mul(TR8(TRpower(expr)))

    def rule(term: Expr) -> list[Tabulated] | None:
        ways = (_by_parts, partial(_by_mellin, whole=term == expr), _by_logarithm)
        attempts = (way(term, x, lo, hi) for way in ways)
        return next(filter(None, attempts), None)

    # By parts first, multiplied out: that asks nothing of where a polynomial factor vanishes.
    plain = term_by_term(expr, x, lambda term: _by_parts(term, x, lo, hi))
    return plain if plain is not None else term_by_term(expr, x, rule)


def _coefficients(expr: Expr, x: sympy.Symbol, degree: int) -> list[Expr] | None:
    """Those of a polynomial of at most this degree, lowest first."""
    coefficients = []
    for k in range(degree + 1 if expr.is_polynomial(x) else 0):
        coefficients.append(expr.xreplace({x: S.Zero}))
        if (expr := expr.diff(x) / (k + 1)) == 0:
            return coefficients + [S.Zero] * (degree - k)
    return None


def _by_parts(term: Expr, x: sympy.Symbol, lo: Expr, hi: Expr) -> list[Tabulated] | None:
    """x**m times exp of a quadratic, or times exp of a linear form and a sine or cosine of one."""
    constant, m, exponent, phases = S.One, 0, S.Zero, []
    for factor in sympy.Mul.make_args(term):
        base, power = factor.as_base_exp()
        if not factor.has(x):
            constant *= factor
        elif base == x and power.is_Integer and 0 < power < _MOST_TERMS:
            m += int(power)
        elif not base.has(x):
            exponent += power * sympy.log(base)
        elif isinstance(factor, sympy.sin | sympy.cos):
            phases.append(factor.args[0] - (sympy.pi / 2 if isinstance(factor, sympy.sin) else 0))
        else:
            return None
    quadratic, phase = _coefficients(exponent, x, 2), _coefficients(sum(phases, S.Zero), x, 1)
    if not quadratic or not phase or len(phases) > 1 or (phases and quadratic[2] != 0):
        return None
    start, b, c, omega = quadratic[0], quadratic[1], -quadratic[2], phase[1]
    if sign(c) == -1 or (c == b == omega == 0 and (lo.is_infinite or hi.is_infinite)):
        return None
    if not phases and b * c == 0 and sign(lo) in (0, 1) and not hi.is_infinite:
        shape, end = (S(m + 1), -b * hi) if c == 0 else (S(m + 1) / 2, c * hi**2)
        if mellin.is_far_lower_tail(shape, end):
            return None  # Its Mellin transform has a form that does not cancel.
    if c == b == omega == 0:
        level = constant * exp(start) * sympy.cos(phase[0])  # As that of exp(x)*exp(1 - x).
        return [Tabulated(partial(_of_a_power, level, m, lo, hi))]
    ends = [(side, end) for side, end in ((-1, lo), (1, hi)) if not end.is_infinite]

    def boundary(field: Field, trigonometric: Callable[[Expr], Expr], count: int) -> list[Element]:
        """The change of x**k exp(...) times a sine or cosine, between the ends."""
        total = [field.zero] * count
        for side, end in ends:
            # Multiplied out, or sin(pi*(mu + s)/s - pi*mu/s) would not be seen to be zero.
            angle = sympy.expand_mul(sum(phases, S.Zero).xreplace({x: end}))
            value = side * exp(exponent).xreplace({x: end}) * trigonometric(angle)
            row = moments.geometric(field(value), field(end), count)
            total = [t + r for t, r in zip(total, row, strict=True)]
        return total

    def compute(field: Field, count: int) -> list[Element]:
        edge, slope, result = boundary(field, sympy.cos, m + count), field(b), [field.zero]
        if c != 0:
            result.append(field(exp(start) * mellin.gaussian(c, b, lo, hi)))
            for k in range(m + count - 1):
                result.append((k * result[-2] + slope * result[-1] - edge[k]) / field(2 * c))
        else:
            other, sine, turn = boundary(field, sympy.sin, m + count), field.zero, field(omega)
            for k in range(m + count):
                limits.tick()
                u, v, size = edge[k] - k * result[-1], other[k] - k * sine, field(b**2 + omega**2)
                result.append((slope * u + turn * v) / size)
                sine = (slope * v - turn * u) / size
        return [field(constant) * value for value in result[m + 1 :]]

    decays = [
        less(S.Zero, -side * b) for side, e in ((-1, lo), (1, hi)) if e.is_infinite and c == 0
    ]
    holds = [less(S.Zero, c)] if c != 0 else []
    if c == 0 and not decays:
        holds = [sympy.Ne(b if omega == 0 else b**2 + omega**2, 0)]
    return [Tabulated(compute, lambda _: decays, lambda _: holds)]


def _of_a_power(c: Expr, m: int, lo: Expr, hi: Expr, field: Field, count: int) -> list[Element]:
    a, b = field(lo), field(hi)
    return [field(c) * (b**k - a**k) / k for k in range(m + 1, m + count + 1)]


def _origins(term: Expr, x: sympy.Symbol, lo: Expr, hi: Expr) -> Iterator[Expr]:
    """Points about which the term may be a function of a power."""
    yield from [S.Zero] * (term.has(x) and lo == 0)
    for part in sympy.preorder_traversal(term):
        if part.is_Add and part.has(x) and (c := _coefficients(part, x, 2)) and c[1:] != [0, 0]:
            yield factorised(-c[0] / c[1] if c[2] == 0 else -c[1] / (2 * c[2]))
    yield S.Zero


def _is_positive_only_below(term: Expr, x: sympy.Symbol, lo: Expr, hi: Expr, origin: Expr) -> bool:
    """Whether a density such as 1/(a - x) needs its range to lie below the origin."""
    sides = [less(origin, lo), less(hi, origin)]
    if lo.is_infinite or hi.is_infinite or not all(side.is_Relational for side in sides):
        return False
    middle = term.xreplace({x: (lo + hi) / 2})
    trials = (sample([side, less(lo, hi)], middle.free_symbols) for side in sides)
    above, below = (sign(middle.xreplace(values)) for values in trials)
    return below == 1 != above


def _by_mellin(
    term: Expr, x: sympy.Symbol, lo: Expr, hi: Expr, *, whole: bool
) -> list[Tabulated] | None:
    y = sympy.Dummy("y", positive=True)
    for origin in dict.fromkeys(_origins(term, x, lo, hi)):
        left, right = less(lo, origin), less(origin, hi)
        # An origin that may be outside the range is taken to be, unless the range is about it.
        across = sympy.false not in (left, right) and (left == right or lo + hi == 2 * origin)
        below = whole and _is_positive_only_below(term, x, lo, hi, origin)
        if across:
            halves, assumed = [(-1, S.Zero, origin - lo), (1, S.Zero, hi - origin)], [left, right]
        elif below or right is sympy.false or (left is sympy.true and right is not sympy.true):
            halves, assumed = [(-1, origin - hi, origin - lo)], [less(hi, origin, or_equal=True)]
        else:
            halves, assumed = [(1, lo - origin, hi - origin)], [less(origin, lo, or_equal=True)]
        entries = []
        for side, near, far in halves:
            far = oo if far.has(oo, -oo) else sympy.expand(far)
            transform = mellin.mellin(
                substituted(term, x, origin + side * y), y, sympy.expand(near), far
            )
            if transform is not None:
                entries.append(_from_transform(transform, S(side), origin, assumed))
        if len(entries) == len(halves):
            return entries
    return None


def _from_transform(
    transform: mellin.Transform, side: Expr, origin: Expr, assumed: list[Condition]
) -> Tabulated:
    def compute(field: Field, count: int) -> list[Element]:
        about_origin = [field(transform.value(S(k + 1))) for k in range(count)]
        return moments.affine(about_origin, field(side), field(origin))

    def holds(order: int) -> list[Condition]:
        return [*assumed, *(c for k in range(order + 1) for c in transform.holds(S(k + 1)))]

    def converges(order: int) -> list[Condition]:
        # Each condition is linear in s, so it is strongest at the first order or at the last.
        first, last = transform.converges(S.One), transform.converges(S(order + 1))
        given = holds(0)
        return [c for pair in zip(first, last, strict=True) for c in _stronger(*pair, given)]

    return Tabulated(compute, converges, holds)


def _stronger(first: Condition, second: Condition, given: list[Condition]) -> list[Condition]:
    """The one that implies the other where ``given`` holds, or both."""
    if first != second and first.is_Relational and second.is_Relational:
        change = factorised((second.gts - second.lts) - (first.gts - first.lts))
        for condition, gain in ((first, change), (second, -change)):
            if set(open_conditions([*given, less(S.Zero, gain)])) == set(open_conditions(given)):
                return [condition]
    return [first, second]


def _by_logarithm(term: Expr, x: sympy.Symbol, lo: Expr, hi: Expr) -> list[Tabulated] | None:
    """A function of y = exp(z) on the whole line, z linear in x. Its Mellin transform in y is the
    moment generating function of z."""
    lines = [c for e in term.atoms(exp) if (c := _coefficients(e.exp, x, 1)) and c[1] != 0]
    if (lo, hi) != (-oo, oo) or not lines:
        return None
    start, slope = min(lines, key=lambda line: (sympy.count_ops(line[1]), str(line)))
    y, t = sympy.Dummy("y", positive=True), sympy.Dummy("t")
    in_y = term.xreplace({x: (sympy.log(y) - start) / slope})
    in_y = in_y.replace(
        exp, lambda z: sympy.Mul(*map(exp, sympy.Add.make_args(sympy.expand_mul(z))))
    )
    transform = mellin.mellin(in_y, y, S.Zero, oo)
    if transform is None or sympy.false in transform.converges(S.Zero):
        return None
    side = sign(slope) or (-1 if slope.could_extract_minus_sign() else 1)
    series, generating = Taylor(t), transform.value(t) / (side * slope)
    try:
        series.coefficients(generating, ExactField(), 2)
    except NotAnalyticError:
        return None

    def compute(field: Field, count: int) -> list[Element]:
        of_z = series.derivatives(generating, field, count)
        return moments.affine(of_z, field(1 / slope), field(-start / slope))

    holds = [less(S.Zero, side * slope), *transform.holds(S.Zero)]
    return [Tabulated(compute, lambda _: transform.converges(S.Zero), lambda _: holds)]
