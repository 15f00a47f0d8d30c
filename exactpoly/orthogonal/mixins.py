"""The methods of `Polynomials` that give quadrature rules and series."""

from collections.abc import Callable
from dataclasses import replace

import sympy
from sympy import Expr

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.balls import LOCK
from exactpoly.arithmetic.digits import DEFAULT_DIGITS, exact_accuracy
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.display import printers
from exactpoly.errors import ClosedFormError, InputError, LimitError
from exactpoly.measures.domains import REAL, interval
from exactpoly.measures.functionals.weighted import Weighted
from exactpoly.orthogonal.core.basis import Basis, checked_normalization
from exactpoly.orthogonal.core.christoffel_darboux import kernel
from exactpoly.orthogonal.core.to_sympy import variable, writer
from exactpoly.orthogonal.expansions import coefficients
from exactpoly.orthogonal.expansions.of_callable import project
from exactpoly.orthogonal.expansions.series import Series
from exactpoly.orthogonal.gauss.closed_forms import in_radicals
from exactpoly.orthogonal.gauss.rules import Request
from exactpoly.orthogonal.results import Column, QuadratureRule
from exactpoly.runtime import limits
from exactpoly.runtime.errstate import default_errstate


@default_errstate
class Quadrature:
    _basis: Basis

    def gauss(self, n: int, digits: int | None = None, *, exact: bool = False) -> QuadratureRule:
        """The n-point Gauss rule, which is exact to degree 2n - 1.

        The nodes start as eigenvalues of the Jacobi matrix (the Golub-Welsch method), and Newton's
        method refines them in ball arithmetic. By default, nodes and weights are arrays of
        correctly rounded floats, and a weight too small for a float is 0.

        Parameters
        ----------
        n : int
            The number of nodes.
        digits : int, optional
            Give lists of mpmath numbers with this many correct digits.
        exact : bool, default False
            Give lists of closed forms, which is feasible for small n.

        Returns
        -------
        QuadratureRule
            It unpacks as ``nodes, weights``.

        Raises
        ------
        MomentError
            If a moment that is needed does not exist, or was not given.
        DegreeError
            If the support has too few points.
        ClosedFormError
            If no exact result is found. ``digits`` then gives a numeric one.

        See Also
        --------
        Polynomials.radau, Polynomials.lobatto, Polynomials.zeros

        References
        ----------
        Golub and Welsch (1969). Calculation of Gauss quadrature rules. Mathematics of Computation
        23, 221-230.

        Examples
        --------
        >>> import exactpoly as ep
        >>> nodes, weights = ep.Legendre().gauss(3, exact=True)
        >>> nodes, weights
        ([-sqrt(15)/5, 0, sqrt(15)/5], [5/9, 8/9, 5/9])
        """
        return self._quadrature(n, (), digits, exact)

    def radau(
        self, n: int, end: Scalar | None = None, *, digits: int | None = None, exact: bool = False
    ) -> QuadratureRule:
        """The n-point Gauss-Radau rule, which is exact to degree 2n - 2. See `gauss`.

        Parameters
        ----------
        n : int
            The number of nodes.
        end : scalar, optional
            The fixed node. By default it is the lower end of the support, or the upper one if only
            that is finite.
        digits : int, optional
            Give lists of mpmath numbers with this many correct digits.
        exact : bool, default False
            Give lists of closed forms, which is feasible for small n.

        Returns
        -------
        QuadratureRule
            It unpacks as ``nodes, weights``.

        Examples
        --------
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
        """The n-point Gauss-Lobatto rule, which is exact to degree 2n - 3. See `gauss`.

        Parameters
        ----------
        n : int
            The number of nodes.
        ends : tuple of scalar, optional
            The two fixed nodes. By default they are the ends of the support.
        digits : int, optional
            Give lists of mpmath numbers with this many correct digits.
        exact : bool, default False
            Give lists of closed forms, which is feasible for small n.

        Returns
        -------
        QuadratureRule
            It unpacks as ``nodes, weights``.

        Examples
        --------
        >>> import exactpoly as ep
        >>> ep.Legendre().lobatto(3, exact=True).weights
        [1/3, 4/3, 1/3]
        """
        pair = inputs.exact_list(self._ends(2) if ends is None else ends, "the fixed nodes")
        if len(pair) != 2:
            raise InputError(f"A Lobatto rule has two fixed nodes, not {len(pair)}.")
        return self._quadrature(n, interval(pair[0], pair[1], "A Lobatto rule"), digits, exact)

    def zeros(self, n: int, digits: int | None = None, *, exact: bool = False) -> Column:
        """The zeros of degree n, in rising order and in the forms that `gauss` gives.

        Parameters
        ----------
        n : int
            The degree.
        digits : int, optional
            Give a list of mpmath numbers with this many correct digits.
        exact : bool, default False
            Give lists of closed forms, which is feasible for small n.

        Returns
        -------
        numpy.ndarray or list
            The n zeros.

        Examples
        --------
        >>> import exactpoly as ep
        >>> ep.Laguerre().zeros(2, exact=True)
        [2 - sqrt(2), sqrt(2) + 2]
        """
        if inputs.degree(n) == 0:
            return self._quadrature(1, (), digits, exact, weights=False).nodes[:0]
        return self._quadrature(n, (), digits, exact, weights=False).nodes

    def _ends(self, count: int) -> list[Expr]:
        measure = self._basis.measure
        interval = measure.support_interval()
        finite = [end for end in interval or () if not end.is_infinite]
        if len(finite) < count:
            fault = "are not known" if interval is None else f"are {interval[0]} and {interval[1]}"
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
            request = Request(self._basis, n, fixed)
            kind = ("Gauss", "Radau", "Lobatto")[len(fixed)]
            about = f"The {n}-point {kind} rule of {self._basis.measure}"
            if exact:
                with limits.timed():
                    rule = in_radicals(request)
                    accuracy = exact_accuracy(self._basis.engine.field, request.certified)
                return replace(rule, accuracy=accuracy, _about=about)
            symbols = (
                self._basis.measure.symbols(request.count - 1) | sympy.Tuple(*fixed).free_symbols
            )
            inputs.require_numbers(symbols, "Without exact=True, a rule", "this one")
            return replace(request.numbers(digits, weights=weights), _about=about)


@default_errstate
class Expansions:
    _basis: Basis
    _digits: int | None

    def expand(
        self,
        f: Scalar | sympy.Poly | Callable[[float], float],
        n: int | None = None,
        *,
        x: sympy.Symbol | None = None,
        normalization: str = "standard",
        digits: int | None = None,
    ) -> Series:
        """The series of ``f`` to degree n: its best approximation under the measure.

        Parameters
        ----------
        f : sympy.Expr or callable
            A SymPy expression, or a Python function of one float. The coefficients of an expression
            are exact where a closed form is found, and otherwise have 15 correct digits. Those of a
            function are within about 1e-13 of its norm.
        n : int, optional
            The highest degree. For a polynomial it may be left out.
        x : sympy.Symbol, optional
            The variable: by default the symbol named x, or else the only one that is no parameter.
        normalization : {"standard", "monic", "orthonormal"}, default "standard"
            The standard one is the DLMF's for a family, and otherwise monic.
        digits : int, optional
            Give this many correct significant digits, in place of closed forms.

        Returns
        -------
        Series
            The expansion.

        Raises
        ------
        MomentError
            If the integral of a coefficient diverges.

        Examples
        --------
        >>> import sympy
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
            inputs.degree(printers.degree(f, x))
            powers = coefficients.Powers(tuple(sympy.Poly(f, x).all_coeffs()[::-1]))
            return Series(basis, powers, powers.degree if n is None else n, normalization, digits)
        if n is None:
            raise InputError(f"{f} is not a polynomial in {x}, so the series needs a degree n.")
        self._require_weights()
        source = coefficients.Projection(Weighted(basis.measure, f, x))
        try:
            return Series(basis, source, n, normalization, digits)
        except (ClosedFormError, LimitError):
            if digits is not None or source.symbols() or basis.measure.symbols(2 * n):
                raise
        return Series(basis, source, n, normalization, DEFAULT_DIGITS)

    def _require_weights(self) -> None:
        measure = self._basis.measure
        measure.require_positive_weight(0)
        if measure.components() is None:
            raise InputError(
                f"Only polynomials can be expanded under {measure}: its moments need not fix the "
                "integral of any other function. Give it by from_density, from_pmf or from_points."
            )

    def _variable_of(self, f: Expr) -> sympy.Symbol:
        symbols = f.free_symbols - self._basis.measure.symbols(1)
        named = [s for s in symbols if s.name == "x"] or list(symbols) or [sympy.Dummy("x")]
        if len(named) > 1:
            raise InputError(f"Which symbol of {f} is the variable? Say so with x=.")
        return named[0]

    def _of_callable(
        self, f: Callable[[float], float], n: int | None, normalization: str, digits: int | None
    ) -> Series:
        if n is None or digits is not None:
            raise InputError(
                "A Python function needs a degree n, and gives only floats. "
                "For digits=, write it as a SymPy expression."
            )
        basis = self._basis
        inputs.require_numbers(
            basis.measure.symbols(2 * n), "The series of a Python function", basis.measure
        )
        with LOCK:
            self._require_weights()
            source = coefficients.Floats(project(basis, f, n))
        return Series(basis, source, n, normalization, DEFAULT_DIGITS)

    def connection(self, other: "Expansions", n: int, *, normalization: str = "standard") -> Series:
        """The connection coefficients: degree n of other polynomials, as a series in these.

        Parameters
        ----------
        other : Polynomials or Measure
            The other polynomials. The normalisation applies to both.
        n : int
            The degree.
        normalization : {"standard", "monic", "orthonormal"}, default "standard"
            The standard one is the DLMF's for a family, and otherwise monic.

        Returns
        -------
        Series
            A series of degree n.

        Examples
        --------
        >>> import exactpoly as ep
        >>> ep.ChebyshevT().connection(ep.Legendre(), 4).coefficients
        (9/64, 0, 5/16, 0, 35/64)
        """
        if not isinstance(other, Expansions):
            raise InputError("connection needs a family, or the result of polynomials().")
        return self._of_product(other, (inputs.degree(n),), normalization)

    def linearization(self, m: int, n: int, *, normalization: str = "standard") -> Series:
        """The linearisation coefficients: the product of degrees m and n, as a series.

        On a finite support it holds at the support points.

        Parameters
        ----------
        m, n : int
            The two degrees.
        normalization : {"standard", "monic", "orthonormal"}, default "standard"
            The standard one is the DLMF's for a family, and otherwise monic.

        Returns
        -------
        Series
            A series of degree m + n.

        Examples
        --------
        >>> import exactpoly as ep
        >>> ep.HermiteProb().linearization(2, 2)
        2*He_0(x) + 4*He_2(x) + He_4(x)
        """
        return self._of_product(self, (inputs.degree(m), inputs.degree(n)), normalization)

    def _of_product(self, of: "Expansions", degrees: tuple[int, ...], normalization: str) -> Series:
        source = coefficients.Product(of._basis, degrees, checked_normalization(normalization))
        size, n = self._basis.measure.support_size(), sum(degrees)
        if len(degrees) > 1 and size is not None and size.is_Integer:
            n = min(n, int(size) - 1)
        digits = min(filter(None, (self._digits, of._digits)), default=None)
        return Series(self._basis, source, n, normalization, digits)

    def kernel(self, n: int, x: Scalar | None = None, y: Scalar | None = None) -> Expr:
        """The Christoffel-Darboux kernel: the sum of h[k](x) h[k](y) over orthonormal k = 0 to n.

        Parameters
        ----------
        n : int
            The highest degree.
        x, y : scalar, optional
            Symbols or numbers. By default they are the symbols x and y.

        Returns
        -------
        sympy.Expr
            The kernel, or its value.

        Examples
        --------
        >>> import exactpoly as ep
        >>> ep.Legendre().kernel(1)
        3*x*y/2 + 1/2
        """
        basis, n = self._basis, inputs.degree(n)
        write = writer(basis, self._digits)
        with write.request():
            parameters = basis.measure.symbols(basis.require(n, "orthonormal") - 1)
            x, y = (
                variable(v, parameters, basis.measure, name) for v, name in ((x, "x"), (y, "y"))
            )
            return kernel(basis, write, n, x, y)
