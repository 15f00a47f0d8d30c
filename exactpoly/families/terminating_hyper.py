"""A hypergeometric series that stops at its upper -n even where a lower parameter equals that."""

from typing import Any

import sympy
from sympy import Expr


class hyper(sympy.hyper):
    """SymPy's own class cancels the two, and then the series does not stop. The name is the same
    because SymPy's printers and its numeric evaluation go by it."""

    def __new__(cls, upper: Any, lower: Any, z: Any, **options: Any) -> Expr:
        stops = [-a for a in map(sympy.S.One.__mul__, upper) if a.is_Integer and a <= 0]
        if not stops or -min(stops) not in list(lower):
            return super().__new__(cls, upper, lower, z, evaluate=False)
        terms = [sympy.S.One]
        for k in range(min(stops)):
            ratio = sympy.Mul(*(a + k for a in upper)) / sympy.Mul(*(b + k for b in lower))
            terms.append(terms[-1] * ratio * z / (k + 1))
        return sympy.Add(*terms)
