"""The gamma function, for languages whose standard library has none."""

from collections.abc import Callable, Collection
from fractions import Fraction

import sympy

from exactpoly.export.code import ir
from exactpoly.export.code.from_sympy import Translator
from exactpoly.export.code.ir import ONE, Function, Node, Return, Set, While
from exactpoly.export.code.precision import Precision


def special_functions(known: Collection[str], precision: Precision) -> Callable[[str, Node], Node]:
    own = {name: _stirling(name, precision) for name in ("gamma", "lgamma") if name not in known}
    return lambda name, z: own[name](z) if name in own else ir.builtin(name, z)


def _stirling(name: str, precision: Precision) -> Function:
    """DLMF 5.11.1, from z = 12 on, where seven terms are enough for double precision."""
    given, z, passed, w = (ir.variable(n) for n in ("given", "z", "passed", "w"))
    s, u = sympy.symbols("s u")
    series = sum(sympy.bernoulli(2 * k) / (2 * k * (2 * k - 1)) * u ** (k - 1) for k in range(1, 8))
    code = Translator({s: z, u: w}, ir.builtin)
    leading = (z - Fraction(1, 2)) * ir.builtin("log", z) - z
    log = leading + code(sympy.log(2 * sympy.pi) / 2) + ir.variable("rest")
    value = (
        ir.builtin("exp", log) / passed if name == "gamma" else log - ir.builtin("log", abs(passed))
    )
    going = (z < 12) & (abs(passed) <= ir.constant(precision.largest))
    shift = While(going, [Set(passed, passed * z), Set(z, z + 1)])
    rest = Set(ir.variable("rest"), code(series) / z)
    body = [Set(z, given), Set(passed, ONE), shift, Set(w, 1 / (z * z)), rest, Return(value)]
    what = "The gamma function" if name == "gamma" else "The logarithm of |gamma|"
    return Function(name, f"{what}, by Stirling's series.", [given], body)
