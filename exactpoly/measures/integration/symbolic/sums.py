"""Moments of a series in closed form: powers times a geometric factor, and hypergeometric terms."""

from contextlib import suppress
from functools import cache
from itertools import pairwise, product

import sympy
from flint import arb
from sympy import Expr, S, oo

from exactpoly.arithmetic.balls import working_precision
from exactpoly.arithmetic.enclosure import ball_function
from exactpoly.arithmetic.inputs import NOT_FINITE
from exactpoly.arithmetic.symbolic import Condition, Element, ExactField, Field, Writer
from exactpoly.arithmetic.symbolic.safe_factor import cancelled, factorised
from exactpoly.arithmetic.symbolic.special_values import rising
from exactpoly.errors import InputError
from exactpoly.measures import moments
from exactpoly.measures.domains import less, sign
from exactpoly.measures.integration.analysis.cancellation import is_remote
from exactpoly.measures.integration.analysis.pieces import Piece
from exactpoly.measures.integration.symbolic.integrals import Tabulated, term_by_term
from exactpoly.measures.moments import power_sums
from exactpoly.runtime import limits

_LONGEST_HEAD = 2000


def sums(piece: Piece, k: sympy.Symbol) -> list[Tabulated] | None:
    """Entries for the sum over the integers from ``lo``, which is finite, to ``hi``."""
    expr, lo, hi = piece

    def rule(term: Expr) -> list[Tabulated] | None:
        entry = _lerch(term, k, lo, hi) or _hypergeometric(term, k, lo, hi)
        return entry and [entry]

    return term_by_term(expr, k, rule)


def _lerch(term: Expr, k: sympy.Symbol, lo: Expr, hi: Expr) -> Tabulated | None:
    """constant * z**k * (k + c)**-s."""
    constant, z, c, s = S.One, S.One, None, S.Zero
    for factor in sympy.Mul.make_args(term):
        base, power = factor.as_base_exp()
        if not factor.has(k):
            constant *= factor
        elif not base.has(k) and not power.diff(k).has(k):
            constant, z = constant * factor.xreplace({k: S.Zero}), z * base ** power.diff(k)
        elif (
            c is None
            and not power.has(k)
            and (slope := base.diff(k)).is_positive
            and slope.is_number
        ):
            constant, c, s = constant * slope**power, base.xreplace({k: S.Zero}) / slope, -power
        else:
            return None
    shift, polynomial = c or S.Zero, s.is_Integer and s <= 0
    if hi is not oo and not (polynomial or (z == 1 and s.is_number)):
        return None

    @cache
    def total(order: Expr) -> Expr:
        beyond = S.Zero if hi is oo else _tail(z, order, shift, hi + 1)
        return _tail(z, order, shift, lo) - beyond

    def compute(field: Field, count: int) -> list[Element]:
        shifted = [field(constant) * field(total(s - m)) for m in range(count)]
        return moments.affine(shifted, field.one, field(-shift))

    def converges(order: int) -> list[Condition]:
        return [] if hi is not oo else [less(S(order + 1), s) if z == 1 else less(z, S.One)]

    holds = [] if z == 1 else [less(S.Zero, z), *[sympy.Ne(z, 1)] * (hi is not oo)]
    return Tabulated(
        compute, converges, lambda _: holds + [less(S.Zero, lo + shift)] * (not polynomial)
    )


def _tail(z: Expr, s: Expr, c: Expr, start: Expr) -> Expr:
    """The sum of z**k (k + c)**-s from ``start`` on, continued analytically: DLMF 25.14.1."""
    a = start + c
    if s.is_Integer and s <= 0:
        n = int(-s)
        if z == 1:
            return -sympy.bernoulli(n + 1, a) / (n + 1)  # DLMF 25.11.14
        # Newton's series in the differences of k**n.
        row, total = [(a + j) ** n for j in range(n + 1)], S.Zero
        for j in range(n + 1):
            limits.tick()
            total += row[0] * z**j / (1 - z) ** (j + 1)
            row = [after - before for before, after in pairwise(row)]
        return z**start * total
    if z == 1:
        if s == 1:  # This tail diverges, and only the difference of two is ever taken.
            return -sympy.polygamma(0, a, evaluate=a == 1)
        return sympy.zeta(s, a, evaluate=False) if a != 1 else sympy.zeta(s)
    if a.is_Integer and a < _LONGEST_HEAD and not is_remote(z**a, z):
        whole = -sympy.log(1 - z) if s == 1 else sympy.polylog(s, z)
        return (whole - sympy.Add(*(z**j / S(j) ** s for j in range(1, a)))) / z**c
    return z**start * sympy.lerchphi(z, s, a)


def _hypergeometric(term: Expr, k: sympy.Symbol, lo: Expr, hi: Expr) -> Tabulated | None:
    """A term whose ratio is rational, where the series is one that has a sum.

    It is summed from where it naturally starts, and the terms before ``lo`` are taken away. Its
    factorial moments are series of the same kind (DLMF 16.3.1).
    """
    term = term.replace(sympy.beta, lambda a, b: sympy.beta(a, b).rewrite(sympy.gamma))
    ratio = term_ratio(term, k)
    if ratio is None or not lo.is_Integer:
        return None
    z, upper, lower = ratio
    starts = [1 - b for b in lower if b.is_Integer and 0 <= lo + b - 1 < _LONGEST_HEAD]
    start = next((s for s in sorted(starts)[::-1] if _is_regular(term.subs(k, s))), None)
    remote = start is not None and hi is oo and _is_remote_tail(term, k, start, lo, ratio)
    if start is None or remote:
        start, upper = lo, [*upper, 1 - lo]
    else:
        lower.remove(1 - start)
    a, b = [p + start for p in upper], [p + start for p in lower]
    stops = [p for p in a if (p.is_Integer and p <= 0) or p == start - hi]
    kind = len(a), len(b)
    if hi is not oo and start - hi not in a:
        return None
    if any(p.is_Integer and p <= 0 for p in b) or (stops and hi is oo and not stops[0].is_Integer):
        return None
    gauss = kind == (2, 1) and z == 1
    if kind not in ((0, 0), (1, 0), (0, 1), (1, 1)) and not (gauss or remote):
        return None

    if not _is_regular(first := term.subs(k, start)):
        return None
    top, bottom = sympy.fraction(cancelled(1 - z))
    if bottom.as_coeff_Add()[0].is_negative:
        top, bottom = -top, -bottom

    def series(m: int) -> Expr:
        p, q = [v + m for v in a], [v + m for v in b]
        if kind == (0, 0):
            return sympy.exp(z)
        if kind == (1, 0):
            return top ** -p[0] * bottom ** p[0]
        if kind == (0, 1):  # DLMF 10.39.9
            front = sympy.gamma(q[0]) * z ** ((1 - q[0]) / 2)
            return front * sympy.besseli(q[0] - 1, 2 * sympy.sqrt(z))
        if kind == (1, 1) or remote:
            return sympy.hyper(p, q, z)
        if stops:  # Chu and Vandermonde, DLMF 15.4.24
            n = -stops[0] - m
            return _vandermonde(q[0] - sum(p) - n, q[0], n, first)
        gamma, gap = sympy.gamma, q[0] - sum(p)  # Gauss, DLMF 15.4.20
        return gamma(q[0]) * gamma(gap) / (gamma(q[0] - p[0]) * gamma(q[0] - p[1]))

    def compute(field: Field, count: int) -> list[Element]:
        falling = []
        for m in range(count):
            if any(p.is_Integer and m > -p for p in stops):
                falling.append(field.zero)
                continue
            value = field(first) * field(z) ** m * field(series(m))
            for p in a:
                value *= rising(field(p), m)
            for p in b:
                value /= rising(field(p), m)
            falling.append(value)
        whole = moments.affine(moments.from_factorial_moments(falling), field.one, field(start))
        head = range(start, lo)
        extra = power_sums([field(j) for j in head], [field(term.subs(k, j)) for j in head], count)
        return [w - e for w, e in zip(whole, extra, strict=True)]

    def converges(order: int) -> list[Condition]:
        if stops or kind[0] <= kind[1]:
            return []
        return [less(S(order), b[0] - sum(a)) if gauss else less(z, S.One)]

    return Tabulated(
        compute,
        converges,
        lambda _: [less(S.Zero, z)] * (not stops) + [less(S.Zero, bottom)] * (kind == (1, 0)),
    )


def _is_remote_tail(
    term: Expr, k: sympy.Symbol, start: Expr, lo: Expr, ratio: tuple[Expr, list[Expr], list[Expr]]
) -> bool:
    """Whether the terms from ``lo`` on are lost beside an irrational sum from ``start``."""
    z, upper, lower = ratio
    if term.free_symbols != {k} or lo == start:
        return False
    if len(upper) == len(lower) and (z == 1 or all(p.is_Integer for p in (*upper, *lower))):
        return False
    with working_precision(128):
        f = ball_function(term, k)
        peak = max(range(start, lo), key=lambda j: f(arb(j)).abs_lower())
    return is_remote(term.subs(k, lo), term.subs(k, peak))


def _vandermonde(top: Expr, bottom: Expr, n: Expr, front: Expr) -> Expr:
    """(top)_n/(bottom)_n. Reflection (DLMF 5.2.6) gives each two forms in gamma functions, of
    which one is on their poles at integer parameters. The right one cancels against ``front``."""
    field = ExactField()

    def faults(value: Expr) -> tuple[int, int]:
        gammas = Writer(field)(field(front * value)).atoms(sympy.gamma)
        falling = [g for g in gammas if g.args[0].xreplace(dict.fromkeys(g.free_symbols, 1)) < 1]
        return len(gammas), len(falling)

    forms = ([sympy.rf(z, n), (-1) ** n * sympy.rf(1 - z - n, n)] for z in (top, bottom))
    candidates: list[tuple[tuple[int, int], int, Expr]] = []
    for above, below in product(*forms):
        with suppress(InputError):
            candidates.append((faults(above / below), len(candidates), above / below))
    return min(candidates)[-1]


def _is_regular(value: Expr) -> bool:
    return not value.has(*NOT_FINITE) and sign(value) != 0


def term_ratio(term: Expr, k: sympy.Symbol) -> tuple[Expr, list[Expr], list[Expr]] | None:
    """z, a and b, where term(k + 1)/term(k) is z times the product of (k + a) over (k + b)."""
    z, counts = S.One, dict[Expr, int]()
    for base, power in _gamma_factors(term, k, 1):
        if not base.has(k):
            if power.diff(k).has(k):
                return None
            z *= base ** power.diff(k)
            continue
        line = base.args[0] if isinstance(base, sympy.gamma) else base
        slope, start = line.diff(k), line.xreplace({k: S.Zero})
        if not power.is_Integer or slope.has(k) or not line.is_polynomial(k):
            return None
        if line is base:
            steps = [(start / slope + 1, 1), (start / slope, -1)]
        elif slope.is_Integer and abs(slope) < 10:
            offsets = range(slope) if slope > 0 else range(slope, 0)
            steps = [((start + j) / slope, 1 if slope > 0 else -1) for j in offsets]
            z *= slope ** (slope * power)
        else:
            return None
        for root, side in steps:
            counts[root] = counts.get(root, 0) + side * int(power)
    upper, lower = ([r for r, n in counts.items() for _ in range(side * n)] for side in (1, -1))
    return factorised(z), upper, lower


def _gamma_factors(term: Expr, k: sympy.Symbol, power: Expr) -> list[tuple[Expr, Expr]]:
    """A product as powers of gamma functions and of other bases. Factors free of k are left out."""
    if not term.has(k) and not S(power).has(k):
        return []
    if term.is_Mul:
        return [pair for factor in term.args for pair in _gamma_factors(factor, k, power)]
    if term.is_Pow or isinstance(term, sympy.exp):
        return _gamma_factors(term.base, k, term.exp * power)
    match term.func, term.args:
        case sympy.factorial, (n,):
            parts = [(n + 1, 1)]
        case sympy.binomial, (n, j):
            parts = [(n + 1, 1), (j + 1, -1), (n - j + 1, -1)]
        case sympy.RisingFactorial, (n, j):
            parts = [(n + j, 1), (n, -1)]
        case sympy.FallingFactorial, (n, j):
            parts = [(n + 1, 1), (n - j + 1, -1)]
        case sympy.beta, (a, b):
            parts = [(a, 1), (b, 1), (a + b, -1)]
        case _:
            return [(term, S(power))]
    return [(sympy.gamma(z, evaluate=False), S(side * power)) for z, side in parts if z.has(k)]
