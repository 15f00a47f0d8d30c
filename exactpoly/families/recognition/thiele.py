"""A rational function through a sequence of field elements, by Thiele's continued fraction."""

import random
from collections.abc import Sequence

from flint import fmpq, nmod

from exactpoly.arithmetic.symbolic import Element, ExactField
from exactpoly.arithmetic.symbolic.rational_function import RationalFunction, too_many_decimals
from exactpoly.runtime import limits

#: The terms that a formula has to predict, beyond those that it was made from.
_CONFIRMING = 4
_PRIME, _HIGHEST_DEGREE = 2**62 - 57, 10**7


def rational_function(
    field: ExactField, nodes: Sequence[Element], values: Sequence[Element], variable: Element
) -> Element | None:
    """The simplest one through the last values, if it predicts the `_CONFIRMING` before them."""
    nodes, values = nodes[::-1], values[::-1]
    # With residues in place of the generators, a hopeless sequence is dismissed at once.
    if _thiele(_specialized(field, nodes), _specialized(field, values)) is None:
        return None
    if (fraction := _thiele(nodes, values)) is None:
        return None
    *outer, (_, result) = fraction
    for node, value in reversed(outer):
        if result == 0:  # The fraction has a pole everywhere: some value is unattainable.
            return None
        result = value + (variable - node) / result
    return result


def _thiele(
    nodes: Sequence[Element], values: Sequence[Element]
) -> list[tuple[Element, Element]] | None:
    """Pairs (t[k], a[k]) of a[0] + (t - t[0])/(a[1] + (t - t[1])/...). None stands for infinity."""
    rest: list[tuple[Element, Element | None]] = list(zip(nodes, values, strict=True))
    fraction = []
    while len(rest) > _CONFIRMING:
        limits.tick()
        first = next((i for i, (_, value) in enumerate(rest) if value is not None), None)
        if first is None:
            return None
        node, value = rest.pop(first)
        assert value is not None
        fraction.append((node, value))
        if all(v is not None and v == value for _, v in rest[:_CONFIRMING]):
            return fraction
        rest = [
            (t, 0 * node if v is None else None if v == value else (t - node) / (v - value))
            for t, v in rest
        ]
    return None


def _specialized(field: ExactField, values: Sequence[Element]) -> list[nmod]:
    draw = random.Random(3)
    point = [draw.randrange(10**5, 10**6) for _ in field.generators]

    def residue(value: Element) -> nmod:
        if isinstance(value, RationalFunction):
            value = value.lifted(field.ring)
            if max(value.num.total_degree(), value.den.total_degree()) > _HIGHEST_DEGREE:
                raise too_many_decimals()
            return nmod(value.num(*point), _PRIME) / nmod(value.den(*point), _PRIME)
        return nmod(fmpq(value).p, _PRIME) / nmod(fmpq(value).q, _PRIME)

    return list(map(residue, values))
