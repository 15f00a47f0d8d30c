"""The Christoffel-Darboux kernel, DLMF 18.2.12."""

from functools import partial

from flint import arb
from sympy import Add, Expr

from exactpoly.arithmetic.digits import Wanted
from exactpoly.arithmetic.symbolic import Element, Field
from exactpoly.arithmetic.symbolic.to_expr import product
from exactpoly.orthogonal.core.basis import Basis
from exactpoly.orthogonal.core.to_sympy import ClosedForms, Decimals


def kernel(basis: Basis, write: ClosedForms | Decimals, n: int, x: Expr, y: Expr) -> Expr:
    """The sum is taken term by term, so that it needs no more moments than its last term does."""
    count = basis.require(n, "orthonormal")
    same = x == y and not x.is_number
    lengths = [1 if point.is_number else n + 1 for point in (x, y)]
    places = sorted(
        {(i + j, 0) if same else (i, j) for i in range(lengths[0]) for j in range(lengths[1])}
    )

    def row(field: Field, k: int, point: Expr) -> list[Element]:
        if point.is_number:
            return [basis.value(field, k, "monic", field(point))]
        return basis.coefficients(field, k, "monic", False)

    def compute(field: Field) -> list[Wanted]:
        total = dict.fromkeys(places, field.zero)
        for k in range(n + 1):
            left, right, norm = row(field, k, x), row(field, k, y), basis.norm(field, k, "monic")
            if field.sign(norm) == 0:
                raise basis.engine.too_few_points(k)
            for i, a in enumerate(c / norm for c in left):
                for j, b in enumerate(right):
                    total[(i + j, 0) if same else (i, j)] += a * b

        def size(degree: int) -> arb:
            return 1 / (basis.norm(field, 0, "monic") * basis.spread(field, count) ** degree)

        return [Wanted(value, partial(size, sum(place))) for place, value in total.items()]

    entries = write.numbers(compute, count).entries
    return Add(*(product(c, x**i, y**j) for (i, j), c in zip(places, entries, strict=True)))
