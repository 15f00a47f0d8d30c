"""Conditions on parameters, cut down to what a reader needs: ``a > -1``, and nothing twice."""

import random
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import chain

import sympy
from sympy import Expr, oo

from exactpoly.arithmetic.symbolic import Condition
from exactpoly.arithmetic.symbolic.safe_factor import factorised
from exactpoly.arithmetic.symbolic.signs import bound_of
from exactpoly.arithmetic.symbolic.to_expr import has_minus

#: The end of a symbol's range, and whether that end is left out.
Bound = tuple[Expr, bool]

_MOST_OPERATIONS = 60
_DRAWS = 600
#: Bounds on the numerators of drawn values.
_TOPS = (9, 90, 900)
_POSITIVE_DRAWS = 200


def open_conditions(conditions: Iterable[Condition]) -> tuple[Condition, ...]:
    """The conditions that say something that the others do not. Plain contradictions give false."""
    return _tidied(tuple(dict.fromkeys(c for c in conditions if c is not sympy.true)))


@lru_cache(maxsize=256)
def _tidied(conditions: tuple[Condition, ...]) -> tuple[Condition, ...]:
    bounds: dict[tuple[sympy.Symbol, int], Bound] = {}
    rest = list(conditions)
    # Several looks, since one symbol's range can turn a product into another's.
    for look in range(4):
        stand_ins = _stand_ins(bounds)
        # On the first look the conditions are only put into one form each.
        known = {c.gts - c.lts for c in rest if look and hasattr(c, "gts") and "=" not in c.rel_op}
        reduced = (_without_known_factors(c, stand_ins, known) for c in rest)
        rest = [
            c for c in dict.fromkeys(reduced) if c is not sympy.true and not _is_bound(c, bounds)
        ]
    for (symbol, side), (lo, strict) in bounds.items():
        hi, other = bounds.get((symbol, -1), (oo, True))
        if side > 0 and (lo > hi or (lo == hi and (strict or other))):
            return (sympy.false,)
    in_order = sorted(bounds.items(), key=lambda b: (str(b[0][0]), -b[0][1]))
    ranges = [
        sympy.Rel(symbol, end, (">" if side > 0 else "<") + "=" * (not strict))
        for (symbol, side), (end, strict) in in_order
    ]
    return tuple(dict.fromkeys(c for c in (*ranges, *rest) if c is not sympy.true))


def _is_bound(condition: Condition, bounds: dict[tuple[sympy.Symbol, int], Bound]) -> bool:
    """Take note of a condition that is linear in one symbol."""
    if (parts := bound_of(condition)) is None:
        return False
    symbol, side, end = parts
    new = end, "=" not in condition.rel_op
    known = bounds.get((symbol, side), new)
    bounds[symbol, side] = max(known, new, key=lambda bound: (side * bound[0], bound[1]))
    return True


def _stand_ins(bounds: dict[tuple[sympy.Symbol, int], Bound]) -> dict[sympy.Symbol, Expr]:
    """Each symbol as a function of a positive one, which runs through its range."""
    stand_ins = {}
    for symbol, _ in bounds:
        (lo, open_lo), (hi, open_hi) = (bounds.get((symbol, s), (-s * oo, True)) for s in (1, -1))
        u, v = (
            sympy.Dummy(**{"positive" if o else "nonnegative": True}) for o in (open_lo, open_hi)
        )
        stand_ins[symbol] = (
            lo + u if hi is oo else hi - v if lo is -oo else (lo * v + hi * u) / (u + v)
        )
    return stand_ins


def _without_known_factors(
    condition: Condition, stand_ins: dict[sympy.Symbol, Expr], known: set[Expr]
) -> Condition:
    """``known`` holds values that other conditions, or this one, make positive."""
    unequal = isinstance(condition, sympy.Ne)
    if not (unequal or hasattr(condition, "gts")):
        return condition
    gap = condition.lhs - condition.rhs if unequal else condition.gts - condition.lts
    if sympy.count_ops(gap) > _MOST_OPERATIONS:
        return condition
    relation = "!=" if unequal else condition.rel_op.replace("<", ">")
    value = sympy.together(gap.xreplace(stand_ins))
    if value.is_positive or (relation == ">=" and value.is_nonnegative):
        return sympy.true
    others, kept = known - {gap} if relation == ">" else known, []
    for factor in sympy.Mul.make_args(factorised(gap) if gap.is_rational_function() else gap):
        base, power = factor.as_base_exp()
        value = sympy.together(factor.xreplace(stand_ins))
        side = 1 if base in others else -1 if -base in others else 0
        if value.is_positive or value.is_negative:
            kept.append(1 if value.is_positive else -1)
        elif side and power.is_Integer:
            kept.append(side**power)
        elif power.is_Integer and relation != ">=":
            kept.append(base ** abs(power))
        else:
            kept.append(factor)
    terms = sympy.Add.make_args(sympy.Mul(*kept))
    right = sympy.Add(*(-t for t in terms if has_minus(t)))
    left = sympy.Add(*terms) + right
    result = sympy.Rel(left, right, relation)
    return result.reversed if left.is_number and result.is_Relational else result


def sample(
    conditions: Iterable[Condition], symbols: Iterable[sympy.Symbol]
) -> dict[sympy.Symbol, Expr]:
    """Values of the symbols at which the conditions hold, if a short search finds any."""
    conditions = list(conditions)
    for values in _draws(conditions, symbols, _POSITIVE_DRAWS, _TOPS):
        if all_hold(conditions, values):
            break
    return values


def samples(
    conditions: list[Condition], symbols: Iterable[sympy.Symbol], tops: Sequence[int] = _TOPS
) -> Iterator[dict[sympy.Symbol, Expr]]:
    """Many such values: first a positive one if there is any, and then of either sign."""
    draws = chain([sample(conditions, symbols)], _draws(conditions, symbols, 0, tops))
    return (values for values in draws if all_hold(conditions, values))


def _draws(
    conditions: list[Condition], symbols: Iterable[sympy.Symbol], positive: int, tops: Sequence[int]
) -> Iterator[dict[sympy.Symbol, Expr]]:
    names = sorted({*symbols, *(s for c in conditions for s in c.free_symbols)}, key=str)
    draw = random.Random(2)
    for trial in range(_DRAWS):
        values = {s: drawn(s, bool(s.is_integer), draw, draw.choice(tops)) for s in names}
        if trial >= positive:
            values = {
                s: v * (1 if s.is_nonnegative or s.is_nonpositive else draw.choice((1, -1)))
                for s, v in values.items()
            }
        yield values


def can_hold(conditions: list[Condition]) -> bool:
    """Whether a short search finds values for them."""
    return all_hold(conditions, sample(conditions, ()))


def all_hold(conditions: list[Condition], values: dict[sympy.Symbol, Expr]) -> bool:
    with suppress(TypeError):  # A condition whose sides are not real there.
        return all(c.xreplace(values) == sympy.true for c in conditions)
    return False


def drawn(symbol: sympy.Symbol, is_integer: bool, draw: random.Random, top: int) -> Expr:
    value = sympy.Rational(draw.randrange(1, top), 1 if is_integer else 11)
    return -value if symbol.is_nonpositive else value
