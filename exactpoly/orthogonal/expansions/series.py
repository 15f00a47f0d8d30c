"""A finite series in orthogonal polynomials."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import sympy
from flint import arb
from numpy.typing import ArrayLike
from sympy import Expr

from exactpoly._stored import Reduced
from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.balls import LOCK, working_precision
from exactpoly.arithmetic.digits import Wanted
from exactpoly.arithmetic.doubles import Doubles
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.arithmetic.symbolic import Condition, Element, Field
from exactpoly.arithmetic.symbolic.to_expr import has_minus, product
from exactpoly.display import printers
from exactpoly.display.printable import Printable, lines, qualified
from exactpoly.measures.conditions import open_conditions
from exactpoly.orthogonal.core import recurrence
from exactpoly.orthogonal.core.basis import Basis
from exactpoly.orthogonal.core.to_sympy import in_powers, variable, writer
from exactpoly.orthogonal.expansions.coefficients import Floats, Source
from exactpoly.orthogonal.floats.evaluator import Evaluator, Rounding
from exactpoly.runtime.errstate import default_errstate


@default_errstate
class Series(Printable):
    """The sum of ``coefficients[k]`` times the polynomial of degree k.

    Call it on an array of floats, with any free parameters as keywords. It is summed by Clenshaw's
    algorithm, to the precision of its largest term.

    See Also
    --------
    Polynomials.expand, least_squares

    Examples
    --------
    >>> import sympy
    >>> import exactpoly as ep
    >>> x = sympy.Symbol("x")
    >>> series = ep.Legendre().expand(x**3)
    >>> series.coefficients, series.as_expr(), series([2])
    ((0, 3/5, 0, 2/5), x**3, array([8.]))
    """

    def __init__(
        self, basis: Basis, source: Source, n: int, normalization: str, digits: int | None
    ) -> None:
        self._normalization, self._digits = normalization, digits
        self._write = writer(basis, digits)
        with self._write.request() as assessment:
            count = max(source.require(basis, n), basis.require(n, normalization))
            if digits is not None:
                inputs.require_numbers(source.symbols(), "digits=", "the function")
            self._expansion = Expansion(basis, source, n, count)
            written = self._write.series(self._expansion.monic, count, normalization)
            self._written = written._replace(accuracy=assessment.accuracy(written.accuracy))
            self._conditions = open_conditions([*basis.conditions(count), *source.conditions(n)])

    @property
    def coefficients(self) -> tuple[Expr | float, ...]:
        """The coefficients from degree 0."""
        entries = self._written.entries
        return tuple(map(float, entries) if self.accuracy == "float" else entries)

    @property
    def normalization(self) -> str:
        """That of the polynomials which the coefficients multiply."""
        return self._normalization

    @property
    def conditions(self) -> tuple[Condition, ...]:
        """What symbolic parameters have to satisfy."""
        return self._conditions

    @property
    def accuracy(self) -> str:
        """As in `Recurrence`; or ``"float"`` for a function that is known only by its values."""
        return "float" if isinstance(self._expansion.source, Floats) else self._written.accuracy

    def as_expr(self, x: Scalar | None = None) -> Expr:
        """The sum in powers of ``x``, or its value if ``x`` is a number.

        Parameters
        ----------
        x : scalar, optional
            A symbol or a number. By default it is the symbol x.

        Returns
        -------
        sympy.Expr
            The polynomial, or its value.
        """
        expansion = self._expansion
        basis, count = expansion.basis, expansion.count
        point = variable(x, set(expansion.symbols), basis.measure)

        def powers(field: Field) -> list[Wanted]:
            monic = [w.value for w in expansion.monic(field)]
            row = recurrence.from_basis(
                basis.engine.sequence(field, max(2 * expansion.n, 1)), monic
            )
            wanted = _wanted(basis, field, row, count)
            if not point.is_number:
                return wanted
            return [Wanted(sum(c * field(point) ** k for k, c in enumerate(row)), wanted[0].size)]

        with self._write.request():
            return in_powers(self._write.numbers(powers, count), point)

    def __call__(self, x: ArrayLike | None = None, /, **parameters: Scalar) -> Doubles:
        """The sum at an array of floats.

        Parameters
        ----------
        x : array_like, optional
            The points.
        **parameters : scalar
            A number for each symbolic parameter, by its name.

        Returns
        -------
        numpy.ndarray
            The values, in the shape of ``x``.
        """
        return self._expansion(x, **parameters)

    def __reduce__(self) -> Reduced:
        own = self._expansion
        return self._reduced(own.basis, own.source, own.n, self._normalization, self._digits)

    def _joined(self, show: Callable[[Expr], str], term: str, times: str, brackets: str) -> str:
        letter, parts = self._expansion.basis.letter(self._normalization), []
        for k, c in enumerate(self._written.entries):
            if c != 0:
                negative = has_minus(c)
                c = product(sympy.S.NegativeOne, c) if negative else c
                front = (
                    "" if c == 1 else (brackets.format(show(c)) if c.is_Add else show(c)) + times
                )
                parts += ["-" if negative else "+", front + term.format(letter, k)]
        return "-" * (parts[:1] == ["-"]) + " ".join(parts[1:]) or "0"

    def __repr__(self) -> str:
        return lines([self._joined(printers.text, "{}_{}(x)", "*", "({})")], self.conditions)

    def _as_latex(self) -> str:
        total = self._joined(printers.latex, "{}_{{{}}}(x)", r"\, ", r"\left({}\right)")
        return qualified(total, self.conditions)


def _wanted(basis: Basis, field: Field, row: list[Element], count: int) -> list[Wanted]:
    def size(k: int) -> arb:
        spread = basis.spread(field, count)
        return sum(abs(arb(c)) * spread ** (j - k) for j, c in enumerate(row))

    return [Wanted(c, partial(size, k)) for k, c in enumerate(row)]


def expansion_of(series: Series) -> Expansion:
    return series._expansion


class Expansion(Evaluator):
    """What a `Series` holds. Called on an array, it sums by Clenshaw's algorithm."""

    def __init__(self, basis: Basis, source: Source, n: int, count: int) -> None:
        self.source, self._basis, self._n, self.count = source, basis, n, count
        self._symbols = sorted(basis.measure.symbols(count - 1) | source.symbols(), key=str)
        self._ready = {}

    @property
    def basis(self) -> Basis:
        return self._basis

    @property
    def n(self) -> int:
        return self._n

    @property
    def symbols(self) -> list[sympy.Symbol]:
        return self._symbols

    def monic(self, field: Field) -> list[Wanted]:
        """The coefficients of the monic polynomials."""
        row = self.source.coefficients(self.basis, field, self.n)
        return _wanted(self.basis, field, row, self.count)

    def _function(self, values: dict[sympy.Symbol, Expr]) -> Callable[[Doubles], Doubles]:
        basis, source = self.basis, self.source
        if values:
            basis, source = basis.at(values), source.at(values)
        with LOCK:
            at = Expansion(basis, source, self.n, source.require(basis, self.n))
            balls = basis.certify(at.monic, at.count, basis.measure.most_digits() or 17).balls
            with working_precision(128):
                rounding = Rounding(basis, self.n, "monic", balls)
                return rounding.recurrence("Call as_expr on that number.").clenshaw
