"""SymPy's ``factor`` and ``cancel``, made safe for exponents with many decimals.

SymPy takes exp(0.3646973) for the 3646973rd power of a variable, and fills the memory with it.
"""

from collections.abc import Callable

import sympy
from sympy import Expr

_HIGHEST_POWER = 100


def factorised(expr: Expr) -> Expr:
    return _with_powers_hidden(sympy.factor, expr)


def cancelled(expr: Expr) -> Expr:
    return _with_powers_hidden(sympy.cancel, expr)


def _with_powers_hidden(operation: Callable[[Expr], Expr], expr: Expr) -> Expr:
    def is_high(power: Expr) -> bool:
        numbers = (t.as_coeff_Mul(rational=True)[0] for t in sympy.Add.make_args(power.exp))
        is_whole = power.is_Pow and power.exp.is_Integer
        return not is_whole and any(abs(number.p) > _HIGHEST_POWER for number in numbers)

    powers = sorted(filter(is_high, sympy.S(expr).atoms(sympy.Pow, sympy.exp)), key=str)
    names = {power: sympy.Dummy() for power in powers}
    return operation(sympy.S(expr).xreplace(names)).xreplace({v: k for k, v in names.items()})
