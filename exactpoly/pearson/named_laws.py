"""The named law, if any, that a ratio in closed form belongs to."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import permutations

import sympy
from sympy import Expr, S

from exactpoly.arithmetic.symbolic.safe_factor import cancelled, factorised
from exactpoly.errors import InputError
from exactpoly.measures.functionals.base import Functional
from exactpoly.measures.functionals.derived import Affine, Truncated
from exactpoly.measures.laws import discrete
from exactpoly.measures.laws.base import Law, LawFunctional
from exactpoly.measures.measure import held


def classical_law(ratio: Expr, r: sympy.Symbol, lo: Expr, hi: Expr) -> Functional | None:
    """It may be shifted and truncated. Each candidate's own ratio is held against the given one."""
    top, bottom = (sympy.Poly(part, r) for part in sympy.fraction(cancelled(ratio)))
    if max(top.degree(), bottom.degree()) > 2 or lo.is_infinite:
        return None
    z, zeros, poles = (
        top.LC() / bottom.LC(),
        *(sympy.roots(p, multiple=True) for p in (top, bottom)),
    )
    for origin in sorted({*(p for p in poles if p.is_Integer and p <= lo), lo}, reverse=True):
        others = [p - origin for p in poles]
        if has_pole := 0 in others:
            others.remove(0)
        for make, parameters in _candidates(
            z, [v - origin for v in zeros], others, has_pole, hi - origin
        ):
            with suppress(InputError):
                law = held(make(*map(factorised, parameters)))
                assert isinstance(law, LawFunctional)
                first, last = (end + origin for end in law.ends())
                if first <= lo and hi <= last and _has_ratio(law, ratio.subs(r, r + origin), r):
                    moved = Affine(law, 1, origin) if origin else law
                    return moved if (first, last) == (lo, hi) else Truncated(moved, lo, hi)
    return None


def _candidates(
    z: Expr, zeros: list[Expr], poles: list[Expr], has_pole: bool, top: Expr
) -> Iterator[tuple[Callable[..., Law], tuple[Expr, ...]]]:
    """The ratio is z times the product of (j - zero) over that of (j - pole), and over j too with
    ``has_pole``."""
    if not zeros:
        yield (discrete.Poisson, (z,)) if has_pole else (discrete.Geometric, (1 - z,))
    elif len(zeros) == 1:
        yield discrete.NegativeBinomial, (1 - zeros[0], 1 - z)
        yield discrete.Binomial, (zeros[0] - 1, z / (z - 1))
        # A beta-binomial with a parameter 1 has lost a common factor.
        yield (
            discrete.BetaBinomial,
            (top, S.One, poles[0] - top) if poles else (top, 1 - zeros[0], S.One),
        )
    for u, v in permutations(zeros, 2) if poles else ():
        yield discrete.Hypergeometric, (u + v - 2 - poles[0], u - 1, v - 1)
        yield discrete.BetaBinomial, (u - 1, 1 - v, poles[0] - u + 1)


def _has_ratio(law: LawFunctional, ratio: Expr, r: sympy.Symbol) -> bool:
    declared = law.weight.pearson
    assert declared is not None
    (a, b, c), (d, e) = declared
    above = (a * (r - 1) + b + d) * (r - 1) + c + e
    return cancelled(above / ((a * r + b) * r + c) - ratio) == 0
