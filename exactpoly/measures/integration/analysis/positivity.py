"""A search for places where a density or a probability function is negative or not real."""

import sympy
from flint import arb
from sympy import Expr

from exactpoly.arithmetic.balls import working_precision
from exactpoly.arithmetic.enclosure import ball_function, enclose
from exactpoly.arithmetic.inputs import NOT_FINITE
from exactpoly.errors import InputError, MeasureError
from exactpoly.measures.domains import sign
from exactpoly.measures.integration.analysis.breakpoints import SCAN_BITS, between, grid, landmarks
from exactpoly.measures.integration.analysis.cancellation import refined
from exactpoly.measures.integration.analysis.pieces import Piece

#: Beyond this, or this near to zero, a formula may overflow even Arb's exponents.
_MODERATE = 2**6
#: The root of a difference has no value in balls until the precision shows its sign.
_CANCELLED_BITS = 2**11


def check_density(piece: Piece, x: sympy.Symbol) -> None:
    expr, lo, hi = piece
    if candidates := _without_parameters(piece, x):
        with working_precision(SCAN_BITS):
            marks = map(enclose, landmarks(candidates[0], x, lo, hi))
            _check_any(candidates, expr, x, [*grid(lo, hi), *marks], "density")
    if lo.is_number and hi.is_number:  # Inside a factor that has parameters.
        roots = [p.base for p in expr.atoms(sympy.Pow) if p.exp.is_number and not p.exp.is_Integer]
        for base in [*roots, *(c.args[0] for c in expr.atoms(sympy.log))]:
            if base.free_symbols == {x} and _may_be_negative(base, piece, x):
                raise MeasureError(f"The density {expr} is not real at {x} = {between(lo, hi)}.")


def check_real(piece: Piece, x: sympy.Symbol) -> None:
    expr, lo, hi = piece
    if sympy.Tuple(*piece).free_symbols <= {x} and not expr.has(sympy.I):
        with working_precision(SCAN_BITS):
            f = ball_function(expr, x)
            if any(not f(p).is_finite() and _is_not_real(expr, x, p, False) for p in grid(lo, hi)):
                raise InputError("The function is not real on the whole support.")


def check_pmf(piece: Piece, k: sympy.Symbol) -> None:
    expr, lo, hi = piece
    if candidates := _without_parameters(piece, k):
        with working_precision(SCAN_BITS):
            near = [*grid(lo, hi), *map(enclose, landmarks(candidates[0], k, lo, hi))]
            floors = [int(p.floor().unique_fmpz()) for p in near if abs(p) < 2**40]
            end = int(hi if lo.is_infinite else lo)
            integers = {*floors, *(j + 1 for j in floors), *range(end - 500, end + 500)}
            points = [arb(j) for j in sorted(integers) if float(lo) <= j <= float(hi)]
            _check_any(candidates, expr, k, points, "probability")


def _without_parameters(piece: Piece, x: sympy.Symbol) -> list[Expr]:
    """Formulas without parameters, one of which has the signs of the piece. There may be none."""
    if not (piece.lo.is_number and piece.hi.is_number):
        return []
    kept, sides = [], [1]
    for factor in sympy.Mul.make_args(piece.expr):
        if factor.free_symbols <= {x}:
            kept.append(factor)
        elif not factor.has(x) and (known := sign(factor)) is not None:
            kept.append(sympy.Integer(known))
        elif not factor.has(x):
            sides = [1, -1]
        elif factor.as_base_exp()[1].is_Integer or _may_be_negative(factor.base, piece, x):
            return []
    return [side * sympy.Mul(*kept) for side in sides]


def _may_be_negative(base: Expr, piece: Piece, x: sympy.Symbol) -> bool:
    """A power with a symbolic exponent is positive if it is real, unless that may be an integer."""
    return base.has(x) and sign(base.xreplace({x: between(piece.lo, piece.hi)})) == -1


def _check_any(
    candidates: list[Expr], shown: Expr, x: sympy.Symbol, points: list[arb], name: str
) -> None:
    faults = [_fault(expr, x, points, integers=name == "probability") for expr in candidates]
    if all(faults):
        fault = faults[0] if len(set(faults)) == 1 else "changes sign"
        raise MeasureError(f"The {name} {shown} {fault}.")


def _fault(expr: Expr, x: sympy.Symbol, points: list[arb], *, integers: bool) -> str | None:
    f = ball_function(expr, x)
    # Points of moderate size first, for the sake of the message.
    for point in sorted(points, key=lambda p: abs(float(abs(p)) - 0.5)):
        if (value := f(point)) < 0:
            return f"is negative at {x} = {float(point):.6g}"
        if not value.is_finite() and _is_not_real(expr, x, point, integers):
            return f"is not a finite real number at {x} = {float(point):.6g}"
    return None


def _is_not_real(expr: Expr, x: sympy.Symbol, point: arb, integers: bool) -> bool:
    if expr.has(sympy.I):
        return True
    roots = [p.base for p in expr.atoms(sympy.Pow) if not (p.exp.is_Integer or integers)]
    if any(
        ball_function(g, x)(point) < 0
        for g in [*roots, *(c.args[0] for c in expr.atoms(sympy.log))]
    ):
        return True
    if not (integers and abs(point) < _MODERATE):
        return False
    if refined(lambda: ball_function(expr, x)(point), arb.is_finite, _CANCELLED_BITS).is_finite():
        return False
    value = expr.subs(x, int(point.unique_fmpz()))
    return value.has(*NOT_FINITE) or value.is_real is False
