"""A finite series in orthogonal polynomials."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import sympy
from flint import arb
from numpy.typing import ArrayLike
from sympy import Expr

from exactpoly.arithmetic import inputs, printing
from exactpoly.arithmetic.balls import LOCK, working_precision
from exactpoly.arithmetic.digits import Wanted
from exactpoly.arithmetic.doubles import Doubles
from exactpoly.arithmetic.errstate import default_errstate
from exactpoly.arithmetic.exact import Field
from exactpoly.arithmetic.factored import has_minus, product
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.arithmetic.rational_function import Element
from exactpoly.arithmetic.signs import Condition
from exactpoly.measures.conditions import open_conditions
from exactpoly.orthogonal import recurrence
from exactpoly.orthogonal.basis import Basis
from exactpoly.orthogonal.evaluation import Evaluator, Rounding
from exactpoly.orthogonal.expansion import Floats, Source
from exactpoly.orthogonal.expressions import in_powers, variable, writer
from exactpoly.orthogonal.results import Printable, lines, qualified


@default_errstate
class Series(Printable):
    """The sum of ``coefficients[k]`` times the polynomial of degree k.

    Call it on an array of floats, with any free parameters as keywords. It is summed by Clenshaw's
    rule, to the precision of its largest term. ``accuracy`` is as for a recurrence, or ``"float"``
    for a function that is known only by its values.

    Examples
    --------
    >>> import exactpoly as ep
    >>> x = sympy.Symbol("x")
    >>> series = ep.Legendre().expand(x**3)
    >>> series.coefficients, series.as_expr(), series([2])
    ((0, 3/5, 0, 2/5), x**3, array([8.]))
    """

    def __init__(
        self, basis: Basis, source: Source, n: int, normalization: str, digits: int | None
    ) -> None:
        self._basis, self._source, self._n, self._digits = basis, source, n, digits
        self._normalization, self._write = normalization, writer(basis, digits)
        with self._write.request() as assessment:
            self._count = max(source.require(basis, n), basis.require(n, normalization))
            if digits is not None:
                inputs.require_numbers(source.symbols(), "digits=", "the function")
            written = self._write.series(self._monic, self._count, normalization)
            self._found = written._replace(accuracy=assessment.accuracy(written.accuracy))
            self._conditions = open_conditions(
                [*basis.conditions(self._count), *source.conditions(n)]
            )
        self._sum = _Clenshaw(basis, source, n, self._count)

    @property
    def coefficients(self) -> tuple[Any, ...]:
        entries = self._found.entries
        return tuple(map(float, entries) if self.accuracy == "float" else entries)

    @property
    def normalization(self) -> str:
        return self._normalization

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return self._conditions

    @property
    def accuracy(self) -> str:
        return "float" if isinstance(self._source, Floats) else self._found.accuracy

    def _monic(self, field: Field) -> list[Wanted]:
        return _wanted(
            self._basis, field, self._source.coefficients(self._basis, field, self._n), self._count
        )

    def as_expr(self, x: Scalar = None) -> Expr:
        """The sum in powers of ``x``, or its value if ``x`` is a number."""
        basis = self._basis
        x = variable(
            x, basis.measure._symbols(self._count - 1) | self._source.symbols(), basis.measure
        )

        def powers(field: Field) -> list[Wanted]:
            monic = [w.value for w in self._monic(field)]
            row = recurrence.from_basis(basis.engine.sequence(field, max(2 * self._n, 1)), monic)
            wanted = _wanted(basis, field, row, self._count)
            if not x.is_number:
                return wanted
            return [Wanted(sum(c * field(x) ** k for k, c in enumerate(row)), wanted[0].size)]

        with self._write.request():
            return in_powers(self._write.numbers(powers, self._count), x)

    def __call__(self, x: ArrayLike | None = None, /, **parameters: Any) -> Any:
        return self._sum(x, **parameters)

    def __reduce__(self) -> tuple[Any, ...]:
        return Series, (self._basis, self._source, self._n, self._normalization, self._digits)

    def _joined(self, show: Callable[[Expr], str], term: str, times: str, brackets: str) -> str:
        letter, parts = self._basis.letter(self._normalization), []
        for k, c in enumerate(self._found.entries):
            if c != 0:
                negative = has_minus(c)
                c = product(sympy.S.NegativeOne, c) if negative else c
                front = (
                    "" if c == 1 else (brackets.format(show(c)) if c.is_Add else show(c)) + times
                )
                parts += ["-" if negative else "+", front + term.format(letter, k)]
        return "-" * (parts[:1] == ["-"]) + " ".join(parts[1:]) or "0"

    def __repr__(self) -> str:
        return lines([self._joined(printing.text, "{}_{}(x)", "*", "({})")], self.conditions)

    def _as_latex(self) -> str:
        total = self._joined(printing.latex, "{}_{{{}}}(x)", r"\, ", r"\left({}\right)")
        return qualified(total, self.conditions)


def _wanted(basis: Basis, field: Field, row: list[Element], count: int) -> list[Wanted]:
    def size(k: int) -> arb:
        spread = basis.spread(field, count)
        return sum(abs(c) * spread ** (j - k) for j, c in enumerate(row))

    return [Wanted(c, partial(size, k)) for k, c in enumerate(row)]


class _Clenshaw(Evaluator):
    def __init__(self, basis: Basis, source: Source, n: int, count: int) -> None:
        self._source, self._basis, self._n = source, basis, n
        self._symbols = sorted(basis.measure._symbols(count - 1) | source.symbols(), key=str)
        self._ready = {}

    def _function(self, values: dict[sympy.Symbol, Expr]) -> Callable[[Doubles], Doubles]:
        basis, source = (
            (self._basis.at(values), self._source.at(values))
            if values
            else (self._basis, self._source)
        )
        with LOCK:
            count = source.require(basis, self._n)

            def compute(field: Field) -> list[Wanted]:
                return _wanted(basis, field, source.coefficients(basis, field, self._n), count)

            balls = basis.certify(compute, count, basis.measure._most_digits() or 17).balls
            with working_precision(128):
                rounding = Rounding(basis, self._n, "monic", balls)
                return rounding.recurrence("Call as_expr on that number.").clenshaw
