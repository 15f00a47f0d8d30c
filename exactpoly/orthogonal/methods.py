"""The methods of `Polynomials` that give quadrature rules and series."""

from dataclasses import replace
from typing import Any

import sympy
from sympy import Expr

from exactpoly.arithmetic import inputs, limits, printing
from exactpoly.arithmetic.balls import LOCK
from exactpoly.arithmetic.digits import DEFAULT_DIGITS, exact_accuracy
from exactpoly.arithmetic.errstate import default_errstate
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.errors import ClosedFormError, InputError, LimitError
from exactpoly.measures.components import Weighted
from exactpoly.measures.domains import REAL, interval
from exactpoly.orthogonal import expansion
from exactpoly.orthogonal.basis import Basis, checked_normalization
from exactpoly.orthogonal.expressions import variable, writer
from exactpoly.orthogonal.kernel import kernel
from exactpoly.orthogonal.projection import project
from exactpoly.orthogonal.quadrature import Request
from exactpoly.orthogonal.radicals import in_radicals
from exactpoly.orthogonal.results import QuadratureRule
from exactpoly.orthogonal.series import Series


@default_errstate
class Quadrature:
    _basis: Basis

    def gauss(self, n: int, digits: int | None = None, *, exact: bool = False) -> QuadratureRule:
        """The n-point Gauss rule, which is exact to degree 2n - 1: ``nodes, weights``.

        They are arrays of correctly rounded floats; lists of mpmath numbers with ``digits``; or,
        for small n, lists of closed forms with ``exact=True``. A weight too small for a float is 0.

        >>> import exactpoly as ep
        >>> nodes, weights = ep.Legendre().gauss(3, exact=True)
        >>> nodes, weights
        ([-sqrt(15)/5, 0, sqrt(15)/5], [5/9, 8/9, 5/9])
        """
        return self._quadrature(n, (), digits, exact)

    def radau(
        self, n: int, end: Scalar = None, *, digits: int | None = None, exact: bool = False
    ) -> QuadratureRule:
        """The n-point rule with a node at ``end``, exact to degree 2n - 2. See `gauss`.

        By default that is the lower end of the support, or the upper one if only that is finite.

        >>> import exactpoly as ep
        >>> ep.Laguerre().radau(2)
        node  weight
        0.0   0.5
        2.0   0.5
        """
        end = inputs.exact(self._ends(1)[0] if end is None else end, "the fixed node")
        REAL.check(end, "the fixed node", "A Radau rule")
        return self._quadrature(n, (end,), digits, exact)

    def lobatto(
        self,
        n: int,
        ends: tuple[Scalar, Scalar] | None = None,
        *,
        digits: int | None = None,
        exact: bool = False,
    ) -> QuadratureRule:
        """The n-point rule with nodes at both ``ends``, exact to degree 2n - 3. See `gauss`.

        >>> import exactpoly as ep
        >>> ep.Legendre().lobatto(3, exact=True).weights
        [1/3, 4/3, 1/3]
        """
        pair = inputs.exact_list(self._ends(2) if ends is None else ends, "the fixed nodes")
        if len(pair) != 2:
            raise InputError(f"A Lobatto rule has two fixed nodes, not {len(pair)}.")
        return self._quadrature(n, interval(pair[0], pair[1], "A Lobatto rule"), digits, exact)

    def zeros(self, n: int, digits: int | None = None, *, exact: bool = False) -> Any:
        """The zeros of degree n, in rising order and in the forms that `gauss` gives.

        >>> import exactpoly as ep
        >>> ep.Laguerre().zeros(2, exact=True)
        [2 - sqrt(2), sqrt(2) + 2]
        """
        if inputs.degree(n) == 0:
            return self._quadrature(1, (), digits, exact, weights=False).nodes[:0]
        return self._quadrature(n, (), digits, exact, weights=False).nodes

    def _ends(self, count: int) -> list[Expr]:
        measure = self._basis.measure
        hull = measure._hull()
        finite = [end for end in hull or () if not end.is_infinite]
        if len(finite) < count:
            fault = "are not known" if hull is None else f"are {hull[0]} and {hull[1]}"
            raise InputError(
                f"The ends of the support of {measure} {fault}. "
                f"Give the fixed node{'s' * (count > 1)}."
            )
        return finite

    def _quadrature(
        self, n: int, fixed: tuple[Expr, ...], digits: int | None, exact: bool, weights: bool = True
    ) -> QuadratureRule:
        n, digits = inputs.degree(n, "the number of nodes"), inputs.digits(digits)
        if exact and digits is not None:
            raise InputError("Pass digits= or exact=True, not both.")
        with LOCK:
            request, kind = (
                Request(self._basis, n, fixed),
                ("Gauss", "Radau", "Lobatto")[len(fixed)],
            )
            about = f"The {n}-point {kind} rule of {self._basis.measure}"
            if exact:
                with limits.timed():
                    rule = in_radicals(request)
                    accuracy = exact_accuracy(self._basis.engine.field, request.certified)
                return replace(rule, accuracy=accuracy, _about=about)
            symbols = (
                self._basis.measure._symbols(request.count - 1) | sympy.Tuple(*fixed).free_symbols
            )
            inputs.require_numbers(symbols, "Without exact=True, a rule", "this one")
            return replace(request.numbers(digits, weights=weights), _about=about)


@default_errstate
class Expansions:
    _basis: Basis
    _digits: int | None

    def expand(
        self,
        f: Any,
        n: int | None = None,
        *,
        x: sympy.Symbol | None = None,
        normalization: str = "standard",
        digits: int | None = None,
    ) -> Series:
        """The series of ``f`` to degree n: its best approximation under the measure.

        Parameters
        ----------
        f
            A SymPy expression, or a Python function of one float. The coefficients of an
            expression are exact where a closed form is found, and otherwise have 15 correct
            digits. Those of a function are within about 1e-13 of its norm.
        n
            For a polynomial it may be left out.
        x
            The variable: by default the symbol named x, or else the only one that is no parameter.

        Examples
        --------
        >>> import exactpoly as ep
        >>> ep.Legendre().expand(abs(sympy.Symbol("x")), 4)
        1/2*P_0(x) + 5/8*P_2(x) - 3/16*P_4(x)
        """
        basis, normalization = self._basis, checked_normalization(normalization)
        n, digits = None if n is None else inputs.degree(n), inputs.digits(digits)
        if isinstance(f, sympy.Poly | sympy.Lambda):
            f, x = (
                (f.as_expr(), x or f.gen) if isinstance(f, sympy.Poly) else (f.expr, f.variables[0])
            )
        if callable(f) and not isinstance(f, Expr):
            return self._of_callable(f, n, normalization, digits)
        f, digits = inputs.exact(f, "the function"), digits or self._digits
        x = self._variable_of(f) if x is None else inputs.symbol(x, "the variable")
        if f.is_polynomial(x):
            inputs.degree(printing.degree(f, x))
            powers = expansion.Powers(tuple(sympy.Poly(f, x).all_coeffs()[::-1]))
            return Series(basis, powers, powers.degree if n is None else n, normalization, digits)
        if n is None:
            raise InputError(f"{f} is not a polynomial in {x}, so the series needs a degree n.")
        self._require_weights()
        source = expansion.Projection(Weighted(basis.measure, f, x))
        try:
            return Series(basis, source, n, normalization, digits)
        except (ClosedFormError, LimitError):
            if digits is not None or source.symbols() or basis.measure._symbols(2 * n):
                raise
        return Series(basis, source, n, normalization, DEFAULT_DIGITS)

    def _require_weights(self) -> None:
        measure = self._basis.measure
        measure._require_weight(0)
        if measure._components() is None:
            raise InputError(
                f"Only polynomials can be expanded under {measure}: its moments need not fix the "
                "integral of any other function. Give it by from_density, from_pmf or from_points."
            )

    def _variable_of(self, f: Expr) -> sympy.Symbol:
        symbols = f.free_symbols - self._basis.measure._symbols(1)
        named = [s for s in symbols if s.name == "x"] or list(symbols) or [sympy.Dummy("x")]
        if len(named) > 1:
            raise InputError(f"Which symbol of {f} is the variable? Say so with x=.")
        return named[0]

    def _of_callable(self, f: Any, n: int | None, normalization: str, digits: int | None) -> Series:
        if n is None or digits is not None:
            raise InputError(
                "A Python function needs a degree n, and gives only floats. "
                "For digits=, write it as a SymPy expression."
            )
        basis = self._basis
        inputs.require_numbers(
            basis.measure._symbols(2 * n), "The series of a Python function", basis.measure
        )
        with LOCK:
            self._require_weights()
            source = expansion.Floats(project(basis, f, n))
        return Series(basis, source, n, normalization, DEFAULT_DIGITS)

    def connection(self, other: Any, n: int, *, normalization: str = "standard") -> Series:
        """Degree n of the polynomials ``other``, as a series in these. Both take the normalisation.

        >>> import exactpoly as ep
        >>> ep.ChebyshevT().connection(ep.Legendre(), 4).coefficients
        (9/64, 0, 5/16, 0, 35/64)
        """
        if not isinstance(other, Expansions):
            raise InputError("connection needs a family, or the result of polynomials().")
        return self._of_product(other, (inputs.degree(n),), normalization)

    def linearization(self, m: int, n: int, *, normalization: str = "standard") -> Series:
        """The product of degrees m and n, as a series. On a finite support it holds at the points.

        >>> import exactpoly as ep
        >>> ep.HermiteProb().linearization(2, 2)
        2*He_0(x) + 4*He_2(x) + He_4(x)
        """
        return self._of_product(self, (inputs.degree(m), inputs.degree(n)), normalization)

    def _of_product(self, of: "Expansions", degrees: tuple[int, ...], normalization: str) -> Series:
        source = expansion.Product(of._basis, degrees, checked_normalization(normalization))
        size, n = self._basis.measure._size(), sum(degrees)
        if len(degrees) > 1 and size is not None and size.is_Integer:
            n = min(n, int(size) - 1)
        digits = min(filter(None, (self._digits, of._digits)), default=None)
        return Series(self._basis, source, n, normalization, digits)

    def kernel(self, n: int, x: Scalar = None, y: Scalar = None) -> Expr:
        """The Christoffel-Darboux kernel: the sum of h[k](x) h[k](y) over orthonormal k = 0 to n.

        >>> import exactpoly as ep
        >>> ep.Legendre().kernel(1)
        3*x*y/2 + 1/2
        """
        basis, n = self._basis, inputs.degree(n)
        write = writer(basis, self._digits)
        with write.request():
            parameters = basis.measure._symbols(basis.require(n, "orthonormal") - 1)
            x, y = (
                variable(v, parameters, basis.measure, name) for v, name in ((x, "x"), (y, "y"))
            )
            return kernel(basis, write, n, x, y)
