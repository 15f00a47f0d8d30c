"""A joint basis in each of its normalisations, as elements of any field."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from flint import arb

from exactpoly.arithmetic.linear_algebra import Matrix, matrix_product, transposed, triangle_inverse
from exactpoly.arithmetic.symbolic import Element, ExactField, Field, Writer
from exactpoly.errors import DegreeError
from exactpoly.measures.joint.functional import Powers, moved
from exactpoly.orthogonal.joint.engine import JointEngine, Polynomial, parent, subtract
from exactpoly.orthogonal.joint.matrix_sqrt import inverse_root
from exactpoly.runtime import limits


class Entry(NamedTuple):
    """``value/sqrt(square)``, and what ``value`` may count as zero beside."""

    value: Element
    square: Element | None
    size: Callable[[], arb] | None


class Scaled(NamedTuple):
    """A polynomial over the root of ``square``, and the norm that it has before that."""

    key: Powers
    polynomial: Polynomial
    square: Element | None
    norm: Element


class Step(NamedTuple):
    """The paper's equation (1) by rows: u = d - B h[n-1] - C h[n-2], M = cov(u) and h[n] = T u."""

    B: list[list[Entry]]
    C: list[list[Entry]]
    M: list[list[Entry]]
    T: list[list[Entry]]


class JointBasis:
    """``kind`` is "monic", "cholesky" or "symmetric"."""

    def __init__(self, engine: JointEngine, field: Field, n: int, kind: str) -> None:
        self.blocks, self._field, self._kind = engine.blocks(field, n), field, kind
        self._measure, self._mixings = engine.measure, list[Matrix]()
        conditions = engine.measure.open_conditions(2 * n) if field.exact else ()
        self._write = Writer(field, conditions) if isinstance(field, ExactField) else None

    def _keys(self, n: int) -> list[Powers]:
        return self.blocks.keys[n] if n >= 0 else []

    def polynomials(self, n: int) -> list[Scaled]:
        blocks, keys = self.blocks, self._keys(n)
        if self._kind != "symmetric":
            return [self._scaled(k, blocks.monic[k], blocks.norms[k]) for k in keys]
        scaled = []
        for key, row in zip(keys, self._mixing(n), strict=True):
            total: Polynomial = {}
            for other, factor in zip(keys, row, strict=True):
                subtract(total, -factor, blocks.monic[other])
            scaled.append(Scaled(key, total, None, self._field.one))
        return scaled

    def _scaled(self, key: Powers, polynomial: Polynomial, norm: Element) -> Scaled:
        return Scaled(key, polynomial, None if self._kind == "monic" else norm, norm)

    def split(self, n: int) -> list[Scaled]:
        """Degrees 1 to n by Gram and Schmidt's method, the powers of single variables first."""
        blocks, orthogonal = self.blocks, list[Scaled]()
        every = [k for degree in range(n + 1) for k in self._keys(degree)]
        pure = [k for k in (*every, *blocks.vanishing) if max(k) == sum(k) <= n]
        order = sorted(pure, key=lambda k: (sum(k), [-j for j in k]))
        for key in dict.fromkeys([*order, *every]):
            limits.tick()
            row = {key: self._field.one}
            for other in orthogonal:
                subtract(row, blocks.mean(other.polynomial, key) / other.norm, other.polynomial)
            if self._field.sign(norm := blocks.mean(row, key)) != 0:
                orthogonal.append(self._scaled(key, row, norm))
        return orthogonal[1:]

    def entries(self, scaled: Scaled) -> dict[Powers, Entry]:
        def size(key: Powers) -> arb:
            """The coefficient at which its term would be as large as the polynomial."""
            return arb(scaled.norm / self.blocks.moments[tuple(2 * k for k in key)]).sqrt()

        return {k: Entry(c, scaled.square, partial(size, k)) for k, c in scaled.polynomial.items()}

    def _mixing(self, n: int) -> Matrix:
        """The matrix that takes the monic polynomials of a degree to the paper's."""
        while (degree := len(self._mixings)) <= n:
            g = self._spanned(degree)[2]
            self._mixings.append(matrix_product(self._root(degree, g), g))
        return self._mixings[n]

    def _root(self, n: int, g: Matrix) -> Matrix:
        gram = self._gram(n, g)
        try:
            return inverse_root(self._field, gram, self._write)
        except ZeroDivisionError:
            raise DegreeError(
                f'The matrix M of degree {n} of {self._measure} is singular. Use method="cholesky".'
            ) from None

    def _gram(self, n: int, g: Matrix) -> Matrix:
        norms = [self.blocks.norms[k] for k in self._keys(n)]
        weighted = [[c * norm for c, norm in zip(row, norms, strict=True)] for row in g]
        return matrix_product(weighted, transposed(g))

    def _spanned(self, n: int) -> list[Matrix]:
        """The vector d of a degree, along the monic polynomials of degrees n - 2, n - 1 and n."""
        if n == 0:
            return [[[]], [[]], [[self._field.one]]]
        groups, below = [self._keys(k) for k in (n - 2, n - 1, n)], self._keys(n - 1)
        along = [k for group in groups for k in group]
        known = dict[tuple[int, Powers], Polynomial]()
        rows = []
        for axis, source in map(parent, groups[2]):
            mixed = self._kind == "symmetric"
            if mixed:
                factors = dict(zip(below, self._mixing(n - 1)[below.index(source)], strict=True))
            else:
                factors = {source: self._field.one}
            row: Polynomial = {}
            for key, factor in factors.items():
                if (axis, key) not in known:
                    known[axis, key] = self._times(axis, key, along)
                subtract(row, -factor, known[axis, key])
            rows.append(row)
        return [[[row.get(k, self._field.zero) for k in group] for row in rows] for group in groups]

    def _times(self, axis: int, key: Powers, along: list[Powers]) -> Polynomial:
        """Nothing lies beyond the leading monomial, and balls have to be told so."""
        top = moved(key, axis)
        before = [k for k in along if (sum(k), top) < (sum(top), k)]
        return self.blocks.parts(axis, key, before) | (
            {top: self._field.one} if top in along else {}
        )

    def step(self, n: int) -> Step:
        far, near, g = self._spanned(n)
        one, norms, keys = self._field.one, self.blocks.norms, self._keys(n)
        gram, lower = self._gram(n, g), []
        for degree, rows in ((n - 1, near), (n - 2, far)):
            own = [norms[k] for k in self._keys(degree)]
            if self._kind != "monic":
                rows = [[c * norm for c, norm in zip(row, own, strict=True)] for row in rows]
            if self._kind == "symmetric" and own:
                rows, own = matrix_product(rows, transposed(self._mixing(degree))), [one] * len(own)
            lower.append((rows, own))
        # The squared lengths by which Cholesky's polynomials, and so its d, differ from the monic.
        unit = self._kind == "cholesky"
        sources = [norms[parent(k)[1]] if unit and n else one for k in keys]
        lengths = [gram[i][i] for i in range(len(keys))]

        def entries(
            rows: Matrix, square: Callable[[int, int], Element], size: Callable[[int, int], Element]
        ) -> list[list[Entry]]:
            return [
                [
                    Entry(c, square(i, j) if unit else None, partial(_root_of, size, i, j))
                    for j, c in enumerate(row)
                ]
                for i, row in enumerate(rows)
            ]

        def along(rows: Matrix, own: list[Element]) -> list[list[Entry]]:
            side = -1 if self._kind == "monic" else 1
            return entries(
                rows, lambda i, j: sources[i] * own[j], lambda i, j: lengths[i] * own[j] ** side
            )

        symmetric = self._kind == "symmetric"
        if symmetric:
            t, sizes = (self._root(n, g), [one] * len(keys))
        else:
            t, sizes = (triangle_inverse(g), [norms[k] for k in keys])
        return Step(
            along(*lower[0]),
            along(*lower[1]),
            entries(
                gram, lambda i, j: sources[i] * sources[j], lambda i, j: lengths[i] * lengths[j]
            ),
            entries(t, lambda i, j: sizes[i] / sources[j], lambda i, j: sizes[i] / lengths[j]),
        )


def _root_of(square: Callable[[int, int], Element], i: int, j: int) -> arb:
    return arb(square(i, j)).sqrt()
