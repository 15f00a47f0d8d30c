"""Rows and matrices in any field. Exact systems are solved by Bareiss's elimination, whose
divisions are exact."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import mul
from typing import TypeAlias

from flint import arb

from exactpoly.arithmetic.symbolic.field import ExactField
from exactpoly.arithmetic.symbolic.rational_function import Element, terms
from exactpoly.runtime import limits

Matrix: TypeAlias = list[list[Element]]


def dot(left: Iterable[Element], right: Iterable[Element]) -> Element:
    """The shorter row counts as going on with zeros."""
    return sum(map(mul, left, right))


def horner(coefficients: Sequence[Element], x: Element) -> Element:
    """A polynomial's value, from its coefficients, lowest first."""
    value = 0 * x
    for c in reversed(coefficients):
        value = value * x + c
    return value


def divided(
    dividend: Sequence[Element], divisor: Sequence[Element]
) -> tuple[list[Element], list[Element]]:
    """The quotient and the remainder of two polynomials, each lowest power first."""
    quotient, remainder = [], list(dividend)
    while len(remainder) >= len(divisor):
        quotient.append(remainder.pop() / divisor[-1])
        for k, c in enumerate(divisor[:-1], len(remainder) + 1 - len(divisor)):
            remainder[k] -= quotient[-1] * c
    return quotient[::-1], remainder


def solve(field: ExactField, rows: list[list[Element]]) -> list[Element] | None:
    """The v for which each row times (v, 1) is zero; None if the square system is singular."""
    rows, last = [list(row) for row in rows], field.one
    for k in range(len(rows)):
        usable = [i for i in range(k, len(rows)) if field.sign(rows[i][k]) != 0]
        if not usable:
            return None
        pivot = min(usable, key=lambda i: terms(rows[i][k]))
        rows[k], rows[pivot] = rows[pivot], rows[k]
        head = rows[k]
        for row in (row for row in rows if row is not head):
            limits.tick()
            row[k + 1 :] = [
                (head[k] * a - row[k] * b) / last
                for a, b in zip(row[k + 1 :], head[k + 1 :], strict=True)
            ]
        last = head[k]
    return [-row[-1] / last for row in rows]


def pivots(rows: list[list[Element]]) -> Iterator[Element]:
    """Those of a symmetric matrix, in any field. Each is given before anything is divided by it."""
    while rows:
        (pivot, *head), *rest = rows
        yield pivot
        rows = [[v - u * h / pivot for v, h in zip(row, head, strict=True)] for u, *row in rest]


def transposed(rows: Matrix) -> Matrix:
    return list(map(list, zip(*rows, strict=True)))


def matrix_product(left: Matrix, right: Matrix) -> Matrix:
    limits.tick()
    columns = transposed(right)
    return [[dot(row, column) for column in columns] for row in left]


def triangle_inverse(lower: Matrix) -> Matrix:
    """Of a lower triangle with ones on its diagonal."""
    inverse: Matrix = []
    for i, row in enumerate(lower):
        head = [-dot(row[j:i], [other[j] for other in inverse[j:]]) for j in range(i)]
        inverse.append([*head, *row[i:]])
    return inverse


@dataclasses.dataclass
class Echelon:
    """Gaussian elimination on rows that come one at a time, in any field."""

    #: Applied to each new entry.
    simplify: Callable[[Element], Element] = lambda entry: entry
    _rows: dict[int, list[Element]] = dataclasses.field(default_factory=dict)

    def remainder(self, row: list[Element]) -> list[Element]:
        """What is left of a row once it is zero in every pivot's column."""
        for column, other in self._rows.items():
            limits.tick()
            if row[column] == 0:
                continue
            factor = row[column] / other[column]
            row = [self.simplify(u - factor * v) for u, v in zip(row, other, strict=True)]
        return row

    def add(self, remainder: list[Element], pivot: int) -> None:
        self._rows[pivot] = remainder


def independent_rows(field: ExactField, rows: list[list[Element]]) -> list[int]:
    """The places of the rows that are no combination of earlier ones."""
    echelon = Echelon()
    places = []
    for place, row in enumerate(map(echelon.remainder, rows)):
        if (pivot := next((j for j, u in enumerate(row) if field.sign(u) != 0), None)) is not None:
            echelon.add(row, pivot)
            places.append(place)
    return places


def is_definite(rows: list[list[arb]]) -> bool:
    """Whether the balls show a symmetric matrix to be positive definite."""
    return all(arb(pivot) > 0 for pivot in pivots(rows))
