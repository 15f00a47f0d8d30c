"""From a joint basis to SymPy: closed forms, or digits."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from flint import arb
from sympy import Add, Expr, Mul, S

from exactpoly.arithmetic.balls import LOCK, working_precision
from exactpoly.arithmetic.digits import Wanted, bits_for, exact_accuracy, to_float
from exactpoly.arithmetic.symbolic import Element, Field, Writer
from exactpoly.arithmetic.symbolic.to_expr import product
from exactpoly.measures.joint.functional import Powers
from exactpoly.orthogonal.joint.basis import Entry, JointBasis, Scaled
from exactpoly.orthogonal.joint.engine import JointEngine
from exactpoly.runtime import limits

#: Entries by any key.
Request = Callable[[JointBasis], dict[Any, Entry]]


class Written(NamedTuple):
    values: dict[Any, Any]
    accuracy: str


def enclosed(
    engine: JointEngine, n: int, kind: str, request: Request, digits: int, *, relative: bool = True
) -> Written:
    """Balls. A key may be missing where its value is zero."""
    keys: dict[int, list[Any]] = {}

    def compute(field: Field) -> list[Wanted]:
        entries = request(JointBasis(engine, field, n, kind))
        keys[len(entries)] = list(entries)  # Exact arithmetic leaves out its zeros.
        # The root is taken afterwards, so that exact arithmetic can be asked whether a value is 0.
        return [
            wanted
            for value, square, size in entries.values()
            for wanted in (Wanted(value, size), Wanted(field.one if square is None else square))
        ] or [Wanted(field.one)]

    balls, accuracy = engine.measure.certify(
        compute, 2 * n, digits, engine.field, relative=relative
    )
    with working_precision(bits_for(digits) + 32):
        values = [arb(v) * s.rsqrt() for v, s in zip(balls[::2], balls[1::2], strict=False)]
    return Written(dict(zip(keys[len(values)], values, strict=True)), accuracy)


class Writing:
    def __init__(self, engine: JointEngine, digits: int | None) -> None:
        self._engine, self._digits = engine, digits

    def _exact(self, n: int, kind: str) -> tuple[JointBasis, Writer, list[Element]]:
        engine = self._engine
        basis = JointBasis(engine, engine.field, n, kind)
        write = Writer(engine.field, engine.measure.open_conditions(2 * n))
        norms = [basis.blocks.norms[k] for row in basis.blocks.keys[: n + 1] for k in row]
        return basis, write, norms

    def numbers(self, n: int, kind: str, request: Request) -> Written:
        if self._digits is not None:
            balls, accuracy = enclosed(self._engine, n, kind, request, self._digits)
            return Written({k: to_float(ball, self._digits) for k, ball in balls.items()}, accuracy)
        with LOCK, limits.timed():
            basis, write, norms = self._exact(n, kind)
            values = {
                k: write(value) if square is None else write.over_root(value, square, norms)
                for k, (value, square, _) in request(basis).items()
            }
            return Written(values, self._exact_accuracy(n, kind, request))

    def _exact_accuracy(self, n: int, kind: str, request: Request) -> str:
        return exact_accuracy(self._engine.field, partial(enclosed, self._engine, n, kind, request))

    def polynomials(
        self,
        n: int,
        kind: str,
        chosen: Callable[[JointBasis], list[Scaled]],
        variables: Sequence[Expr],
    ) -> Written:
        """By their leading monomials."""

        def expression(row: dict[Powers, Expr]) -> Expr:
            monomials = {key: Mul(*map(pow, variables, key)) for key in row}
            return Add(*(product(c, monomials[k]) if any(k) else c for k, c in row.items()))

        def coefficients(basis: JointBasis) -> dict[Any, Entry]:
            return {(p.key, k): e for p in chosen(basis) for k, e in basis.entries(p).items()}

        if self._digits is not None:
            numbers, accuracy = self.numbers(n, kind, coefficients)
            rows: dict[Powers, dict[Powers, Expr]] = {key: {} for key, _ in numbers}
            for (key, k), c in numbers.items():
                rows[key][k] = S.One if kind == "monic" and k == key else c
            return Written({key: expression(row) for key, row in rows.items()}, accuracy)
        values = {}
        with LOCK, limits.timed():
            basis, write, norms = self._exact(n, kind)
            for key, polynomial, square, _ in chosen(basis):
                row = list(polynomial.values())
                if square is None:
                    front, entries = S.One, list(map(write, row))
                else:
                    lead = list(polynomial).index(key)
                    front, entries = write.polynomial_over_root(row, lead, square, [*norms, square])
                values[key] = product(
                    front, expression(dict(zip(polynomial, entries, strict=True)))
                )
            return Written(values, self._exact_accuracy(n, kind, coefficients))
