"""The steps towards a polynomial's zeros in radicals. It is a list of elements, lowest first."""

from typing import cast

import sympy

from exactpoly.arithmetic.linear_algebra import horner
from exactpoly.arithmetic.symbolic.field import ExactField, Generator
from exactpoly.arithmetic.symbolic.rational_function import Element, RationalFunction, irreducible


def monic_factors(field: ExactField, p: list[Element]) -> list[tuple[list[Element], int]]:
    """The irreducible ones, with their multiplicities."""
    y = sympy.Dummy("y")
    numerator = cast(RationalFunction, field.reduced(horner(p, field(y)))).num
    index = field.generators.index(Generator(y))
    factors = ((field.layers(factor, index), power) for factor, power in irreducible(numerator)[1])
    return [
        ([layers.get(k, field.zero) / layers[degree] for k in range(degree + 1)], power)
        for layers, power in factors
        if (degree := max(layers))
    ]


def completed_square(monic: list[Element]) -> tuple[Element, Element]:
    """m and s, for a quadratic (y - m)**2 - s."""
    middle = -monic[1] / 2
    return middle, middle * middle - monic[0]
