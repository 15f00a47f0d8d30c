"""Small quadrature rules in closed form."""

from collections.abc import Sequence
from typing import Any

import sympy
from sympy import Expr, S, sqrt

from exactpoly.arithmetic import limits
from exactpoly.arithmetic.exact import ExactField
from exactpoly.arithmetic.factored import Writer, product
from exactpoly.arithmetic.signs import Condition
from exactpoly.arithmetic.tidying import factorised
from exactpoly.errors import ClosedFormError
from exactpoly.measures.components import multiplier
from exactpoly.measures.conditions import sample
from exactpoly.measures.points import Points
from exactpoly.orthogonal import recurrence
from exactpoly.orthogonal.quadrature import Request
from exactpoly.orthogonal.results import QuadratureRule

_SHARE = 0.5


def in_radicals(request: Request) -> QuadratureRule:
    """Square roots where they are enough, cosines for a cubic, and otherwise ``CRootOf``."""
    basis, n = request.basis, request.n
    if not request.fixed and (known := basis.closed_rule(n) or _the_law_itself(request)):
        return _in_order(known, basis.conditions(request.count))
    field, conditions = basis.engine.field, basis.conditions(request.count)
    write, core, y = Writer(field, conditions), request.core(field), sympy.Dummy("y")
    centre = sum(core[1::2]) / n
    q, p = [], [field.one]
    for k in range(n):
        q, p = p, recurrence.next_polynomial(p, q, core[2 * k + 1] - centre, core[2 * k])
    top, below = (
        sympy.Add(*(write(field.one * c) * y**j for j, c in enumerate(row))) for row in (p, q)
    )
    share = write(recurrence.norm_squared(core, n - 1) / core[0])
    pairs = limits.attempt(lambda: _solved(top, below, share, y), _SHARE * limits.remaining())
    if not pairs:
        raise ClosedFormError(
            f"No closed form was found for the {n} nodes of {basis.measure}. "
            "Take fewer, or leave out exact=True."
        )
    scale, shift = basis.engine.placement(field)
    middle, stretch, mass = write(scale * centre + shift), write(scale), write(core[0])
    rule = [
        (middle + stretch * node, mass * weight if mass.is_Rational else product(mass, weight))
        for node, weight in pairs
    ]
    return _in_order([tuple(map(_combined, pair)) for pair in rule], conditions)


def _combined(value: Expr) -> Expr:
    """As one fraction, where it has no roots to spoil."""
    if not (value.free_symbols and value.is_rational_function()):
        return value
    return min(value, factorised(value), key=sympy.count_ops)


def _the_law_itself(request: Request) -> list[tuple[Expr, Expr]] | None:
    parts = request.basis.measure._components() or []
    if (
        len(parts) != 1
        or not isinstance(points := parts[0].weight, Points)
        or len(points.points) != request.n
    ):
        return None
    field, (part,) = request.basis.engine.field, parts
    request.core(field)  # Points that are equal without looking it are refused here.
    factor = Writer(field)(multiplier(part, field))
    return [
        (part.scale * x + part.shift, factor * w)
        for x, w in zip(points.points, points.weights, strict=True)
    ]


def _in_order(rule: list[Any], conditions: Sequence[Condition]) -> QuadratureRule:
    at = sample(conditions, sympy.Tuple(*(node for node, _ in rule)).free_symbols)
    rule.sort(key=lambda pair: sympy.re(pair[0].xreplace(at).evalf(50)))
    return QuadratureRule(
        [x for x, _ in rule], [w for _, w in rule], "exact", conditions=tuple(conditions)
    )


def _solved(p: Expr, q: Expr, share: Expr, y: sympy.Symbol) -> list[tuple[Expr, Expr]] | None:
    """The zeros of p, each with its share of the mass, which is a polynomial in that zero."""
    pairs = []
    for factor, _ in sympy.factor_list(sympy.numer(sympy.together(p)), y)[1]:
        if not factor.has(y):
            continue
        zeros = _zeros(sympy.Poly(factor, y))
        if zeros is None:
            return None
        weight = sympy.Poly(share * sympy.invert(sympy.expand(q * p.diff(y)), factor, y), y)
        coefficients = [factorised(c) for c in weight.all_coeffs()[::-1]]
        for zero in zeros:
            terms = sympy.Add(*(c * zero**k for k, c in enumerate(coefficients)))
            pairs.append((zero, sympy.expand(terms) if terms.is_number else terms))
    return pairs


def _root(value: Expr) -> Expr:
    """One of the two square roots, with the squares taken out."""
    if value.is_number:
        return sqrt(sympy.expand(value))
    field = ExactField()
    return Writer(field).either_root(field(value))


def _zeros(poly: sympy.Poly) -> list[Expr] | None:
    c = [factorised(entry / poly.LC()) for entry in poly.all_coeffs()]
    if len(c) == 2:
        return [-c[1]]
    if len(c) == 3:
        root = _root(c[1] ** 2 / 4 - c[2])
        return [-c[1] / 2 - root, -c[1] / 2 + root]
    if len(c) == 4:  # Viete's form: with three real zeros, radicals would need complex numbers.
        s, t = c[1] ** 2 / 9 - c[2] / 3, c[1] * c[2] / 6 - c[1] ** 3 / 27 - c[3] / 2
        radius = sqrt(factorised(s))
        angle = sympy.acos(factorised(t / s) / radius) / 3
        return [2 * radius * sympy.cos(angle + 2 * k * sympy.pi / 3) - c[1] / 3 for k in (-1, 0, 1)]
    if len(c) % 2 and not any(c[1::2]) and len(c) <= 7:
        squares = _zeros(sympy.Poly(c[::2], poly.gen)) or []
        return [side * sqrt(square) for square in squares for side in (S.NegativeOne, S.One)]
    return poly.real_roots() if all(entry.is_Rational for entry in c) else None
