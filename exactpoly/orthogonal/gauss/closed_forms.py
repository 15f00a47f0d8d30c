"""Small quadrature rules in closed form."""

from collections.abc import Sequence
from itertools import islice, pairwise
from operator import gt

import sympy
from sympy import Expr, S, sqrt

from exactpoly.arithmetic.linear_algebra import divided, horner, solve, transposed
from exactpoly.arithmetic.symbolic import Condition, Element, ExactField, Writer
from exactpoly.arithmetic.symbolic.polynomial_zeros import completed_square, monic_factors
from exactpoly.arithmetic.symbolic.safe_factor import factorised
from exactpoly.arithmetic.symbolic.to_expr import product
from exactpoly.arithmetic.taylor import multiply
from exactpoly.errors import ClosedFormError
from exactpoly.measures.conditions import open_conditions, sample, samples
from exactpoly.measures.domains import less
from exactpoly.measures.functionals.finite_support import Points
from exactpoly.measures.functionals.weighted import multiplier
from exactpoly.orthogonal.core import recurrence
from exactpoly.orthogonal.gauss.rules import Request
from exactpoly.orthogonal.results import QuadratureRule

_SAMPLES = 16
_DIGITS = 80

#: A node, or a zero, with its weight.
Pair = tuple[Expr, Expr]


def in_radicals(request: Request) -> QuadratureRule:
    """Square roots where they are enough, cosines for a cubic, and otherwise ``CRootOf``."""
    basis, n = request.basis, request.n
    field, conditions = basis.engine.field, basis.conditions(request.count)
    if not request.fixed and (known := basis.gauss_rule(n) or _the_law_itself(request)):
        return _in_order(known, conditions, [], _SAMPLES)
    write, standardised = Writer(field, conditions), request.standardised(field)
    centre = sum(standardised[1::2]) / n
    previous, p = [], [field.one]
    for k in range(n):
        alpha, beta = standardised[2 * k + 1] - centre, standardised[2 * k]
        previous, p = p, recurrence.next_polynomial(p, previous, alpha, beta)
    # The weight at a zero is norm/(p[n-1] p[n]'), DLMF 3.5.18.
    slope = [k * c for k, c in enumerate(p)][1:]
    divisor = multiply([*previous, *[field.zero] * n], [*slope, *[field.zero] * n])
    norm = recurrence.norm_squared(standardised, n - 1) / standardised[0]
    solver = _Solver(field, write, standardised[::2])
    pairs = []
    for factor, _ in (factors := monic_factors(field, p)):
        if (solved := solver.solved(factor, norm, divisor)) is None:
            raise ClosedFormError(
                f"No closed form was found for the {n} nodes of {basis.measure}. "
                "Take fewer, or leave out exact=True."
            )
        pairs += solved
    scale, shift = basis.engine.affine_map(field)
    middle, stretch, mass = write(scale * centre + shift), write(scale), write(standardised[0])
    if write.sign(scale) is None and all(alpha == centre for alpha in standardised[1::2]):
        stretch = abs(stretch)  # A symmetric rule is its own mirror image.
    rule = [
        (middle + stretch * node, mass * weight if mass.is_Rational else product(mass, weight))
        for node, weight in pairs
    ]
    positives = (
        [write(beta) for beta in standardised[::2]] if basis.measure.support_size() is None else []
    )
    # The zeros of one factor come in a fixed order, and only the scale can turn it.
    tries = 1 if len(factors) == 1 and write.sign(scale) is not None else _SAMPLES
    return _in_order([(_combined(x), _combined(w)) for x, w in rule], conditions, positives, tries)


def _combined(value: Expr) -> Expr:
    """As one fraction, where it has no roots to spoil."""
    if not (value.free_symbols and value.is_rational_function()):
        return value
    return min(value, factorised(value), key=sympy.count_ops)


def _the_law_itself(request: Request) -> list[Pair] | None:
    parts = request.basis.measure.components() or []
    if (
        len(parts) != 1
        or not isinstance(points := parts[0].weight, Points)
        or len(points.points) != request.n
    ):
        return None
    field, (part,) = request.basis.engine.field, parts
    request.standardised(field)  # Points that are equal without looking it are refused here.
    factor = Writer(field)(multiplier(part, field))
    return [
        (part.scale * x + part.shift, factor * w)
        for x, w in zip(points.points, points.weights, strict=True)
    ]


def _in_order(
    rule: list[Pair], conditions: Sequence[Condition], positives: list[Expr], tries: int
) -> QuadratureRule:
    """Sorted by node. Where the order depends on the parameters, that becomes a condition.

    The nodes never meet, so their order is fixed on each connected part of the parameters' region.
    Samples of either sign look for a part with another order.
    """
    symbols = sympy.Tuple(*(node for node, _ in rule)).free_symbols
    admissible = [*conditions, *(less(S.Zero, value) for value in positives)]
    points = list(islice(samples(admissible, symbols), tries)) if symbols else []
    points = points or [sample(conditions, symbols)]
    places = {node: [_value(node, point) for point in points] for node, _ in rule}
    rule = sorted(rule, key=lambda pair: places[pair[0]][0])
    nodes = [node for node, _ in rule]
    order = [less(a, b) for a, b in pairwise(nodes) if any(map(gt, places[a], places[b]))]
    stated = open_conditions([*conditions, *order]) if order else tuple(conditions)
    return QuadratureRule(nodes, [weight for _, weight in rule], "exact", conditions=stated)


def _value(node: Expr, point: dict[sympy.Symbol, Expr]) -> Expr:
    floats = {symbol: sympy.Float(value, _DIGITS) for symbol, value in point.items()}
    value = sympy.re(node.xreplace(floats).evalf(_DIGITS))
    return value if value.is_Number and value.is_finite else S.Zero


class _Solver:
    """Polynomials are lists of elements, lowest power first. ``positives`` decide signs."""

    def __init__(self, field: ExactField, write: Writer, positives: Sequence[Element]) -> None:
        self._field, self._write, self._positives = field, write, positives

    def solved(
        self, factor: list[Element], norm: Element, divisor: list[Element]
    ) -> list[Pair] | None:
        """The zeros of a factor, each with ``norm/divisor`` there as a polynomial in that zero."""
        if (zeros := self._zeros(factor)) is None:
            return None
        write, weight = self._write, self._quotient(norm, divisor, factor)
        if len(zeros) == 2:
            middle, square = completed_square(factor)
            mean = write(horner(weight, middle))
            half = write.over_root(weight[1] * square, square, [*self._positives, square])
            return [(zeros[0], _expanded(mean - half)), (zeros[1], _expanded(mean + half))]
        row = list(map(write, weight))
        sums = (sympy.Add(*(c * zero**k for k, c in enumerate(row))) for zero in zeros)
        rational = all(c.is_Rational for c in row)
        return list(zip(zeros, map(sympy.expand, sums) if rational else sums, strict=True))

    def _quotient(
        self, top: Element, divisor: list[Element], modulus: list[Element]
    ) -> list[Element]:
        """The polynomial of least degree that is ``top/divisor`` at the zeros of ``modulus``."""
        zero, degree = self._field.zero, len(modulus) - 1
        columns = [divided(divisor, modulus)[1]]
        while len(columns) < degree:
            columns.append(divided([zero, *columns[-1]], modulus)[1])
        coefficients = solve(self._field, transposed([*columns, [-top, *[zero] * (degree - 1)]]))
        assert coefficients is not None  # Orthogonal polynomials share no zero.
        return coefficients

    def _zeros(self, monic: list[Element]) -> list[Expr] | None:
        write, degree = self._write, len(monic) - 1
        if degree == 1:
            return [write(-monic[0])]
        if degree == 2:
            middle, square = completed_square(monic)
            root = _expanded(write.over_root(square, square, [*self._positives, square]))
            return [write(middle) - root, write(middle) + root]
        if degree == 3:  # Viete's form: with three real zeros, radicals would need complex numbers.
            c, b, a, _ = monic
            s, t = a * a / 9 - b / 3, a * b / 6 - a**3 / 27 - c / 2
            radius = sqrt(write(s))
            angle = sympy.acos(write(t / s) / radius) / 3
            turns = (2 * k * sympy.pi / 3 for k in (-1, 0, 1))
            return [2 * radius * sympy.cos(angle + turn) - write(a / 3) for turn in turns]
        if degree in (4, 6) and all(c == 0 for c in monic[1::2]):
            squares = self._zeros(monic[::2]) or []
            return [side * sqrt(square) for square in squares for side in (S.NegativeOne, S.One)]
        row = list(map(write, reversed(monic)))
        rational = all(c.is_Rational for c in row)
        return sympy.Poly(row, sympy.Symbol("y")).real_roots() if rational else None


def _expanded(value: Expr) -> Expr:
    """Multiplied out, where it is a plain sum of roots of rationals."""
    plain = value.is_number and not value.atoms(sympy.Function, sympy.NumberSymbol)
    return sympy.expand(value) if plain else value
