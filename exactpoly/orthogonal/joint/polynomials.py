"""The orthogonal polynomials of a measure in several variables: the object that users hold."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike
from sympy import Expr

from exactpoly._stored import Reduced
from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.doubles import Doubles, as_doubles
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.display.printers import with_lock
from exactpoly.errors import InputError
from exactpoly.measures.joint.functional import Powers
from exactpoly.measures.measure import JointMeasure, held, public
from exactpoly.orthogonal.core.basis import checked_normalization
from exactpoly.orthogonal.joint.basis import Entry, JointBasis, Scaled
from exactpoly.orthogonal.joint.engine import JointEngine, parent
from exactpoly.orthogonal.joint.evaluation import JointEvaluator
from exactpoly.orthogonal.joint.results import BlockRecurrence, JointTable, Split
from exactpoly.orthogonal.joint.to_sympy import Writing
from exactpoly.orthogonal.results import Previewed
from exactpoly.runtime import limits
from exactpoly.runtime.errstate import default_errstate


def engine_of(polynomials: JointPolynomials) -> JointEngine:
    return polynomials._engine


def kind_of(normalization: str, method: str) -> str:
    method = inputs.choice(method, "the method", ("cholesky", "symmetric"))
    if checked_normalization(normalization) == "orthonormal":
        return method
    if method == "symmetric":
        raise InputError('method="symmetric" goes with normalization="orthonormal".')
    return "monic"


@default_errstate
class JointPolynomials(Previewed):
    """The orthogonal polynomials of a measure in several variables. Get one from `polynomials`.

    A degree is a list, in the order of the leading monomials x^n, x^(n-1) y, ..., y^n. A polynomial
    that vanishes on the support is left out.

    See Also
    --------
    polynomials, Polynomials, JointMeasure

    References
    ----------
    Rayner, Thas, Pipelers and Beh (2013). Calculating bivariate orthonormal polynomials by
    recurrence. Australian and New Zealand Journal of Statistics 55, 15-24.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.polynomials(ep.FGM(0))(1)
    [x - 1/2, y - 1/2]
    """

    def __init__(self, measure: JointMeasure, digits: int | None) -> None:
        self._engine, self._digits = JointEngine(held(measure)), digits
        self._write = Writing(self._engine, digits)
        if digits is not None:
            held(measure).require_numbers(0, digits)

    @property
    def measure(self) -> JointMeasure:
        """The measure under which they are orthogonal."""
        return public(self._engine.measure)

    @property
    def digits(self) -> int | None:
        """The correct digits of every number; None for closed forms."""
        return self._digits

    @property
    def variables(self) -> tuple[sympy.Symbol, ...]:
        """The symbols that the polynomials are written in."""
        return self.measure.variables

    def __call__(
        self, n: int, *, normalization: str = "standard", method: str = "cholesky"
    ) -> list[Expr]:
        """The polynomials of total degree n.

        Parameters
        ----------
        n : int
            The total degree.
        normalization : {"standard", "monic", "orthonormal"}, default "standard"
            The standard one is monic.
        method : {"cholesky", "symmetric"}, default "cholesky"
            The first makes each polynomial orthogonal to those before it. The second normalises a
            degree by an inverse square root, as Rayner, Thas, Pipelers and Beh (2013) do; it rarely
            has a closed form past degree 1.

        Returns
        -------
        list of sympy.Expr
            One for each leading monomial.
        """
        n, kind = self._degree(n), kind_of(normalization, method)
        return list(self._table(n, kind, lambda basis: basis.polynomials(n)))

    def monic(self, n: int) -> list[Expr]:
        """The polynomials of total degree n, each with the coefficient 1 on its leading monomial.

        Parameters
        ----------
        n : int
            The total degree.

        Returns
        -------
        list of sympy.Expr
            One for each leading monomial.

        Examples
        --------
        >>> import sympy
        >>> import exactpoly as ep
        >>> rho = sympy.Symbol("rho")
        >>> ep.polynomials(ep.MultivariateNormal([0, 0], [[1, rho], [rho, 1]])).monic(1)
        [x, -rho*x + y]
        """
        return self(n)

    def orthonormal(self, n: int, method: str = "cholesky") -> list[Expr]:
        """The polynomials of total degree n, with norm 1.

        Parameters
        ----------
        n : int
            The total degree.
        method : {"cholesky", "symmetric"}, default "cholesky"
            The first makes each polynomial orthogonal to those before it. The second normalises a
            degree by an inverse square root, as Rayner, Thas, Pipelers and Beh (2013) do; it rarely
            has a closed form past degree 1.

        Returns
        -------
        list of sympy.Expr
            One for each leading monomial.

        Examples
        --------
        >>> import exactpoly as ep
        >>> ep.polynomials(ep.FGM(0)).orthonormal(1)
        [sqrt(3)*(2*x - 1), sqrt(3)*(2*y - 1)]
        """
        return self(n, normalization="orthonormal", method=method)

    def table(
        self, n: int, *, normalization: str = "standard", method: str = "cholesky"
    ) -> JointTable:
        """The degrees 0 to n, which print one polynomial to a line.

        Parameters
        ----------
        n : int
            The highest total degree.
        normalization : {"standard", "monic", "orthonormal"}, default "standard"
            The standard one is monic.
        method : {"cholesky", "symmetric"}, default "cholesky"
            The first makes each polynomial orthogonal to those before it. The second normalises a
            degree by an inverse square root, as Rayner, Thas, Pipelers and Beh (2013) do; it rarely
            has a closed form past degree 1.

        Returns
        -------
        JointTable
            The polynomials, by the powers of their leading monomials.
        """
        n, kind = self._degree(n), kind_of(normalization, method)
        return self._table(n, kind, lambda b: [p for k in range(n + 1) for p in b.polynomials(k)])

    def split(self, n: int, *, normalization: str = "orthonormal") -> Split:
        """Another orthogonal basis of the degrees 1 to n: first the margins, then the dependence.

        Parameters
        ----------
        n : int
            The highest total degree.
        normalization : {"standard", "monic", "orthonormal"}, default "orthonormal"
            The standard one is monic.

        Returns
        -------
        Split
            The tables ``marginal`` and ``dependence``.

        Examples
        --------
        >>> import exactpoly as ep
        >>> list(ep.polynomials(ep.FGM(0)).split(2).dependence)
        [3*(4*x*y - 2*x - 2*y + 1)]
        """
        n = self._degree(n)
        whole = self._table(n, kind_of(normalization, "cholesky"), lambda basis: basis.split(n))
        parts = (
            {k: p for k, p in whole.polynomials.items() if (max(k) == sum(k)) == pure}
            for pure in (True, False)
        )
        return Split(*(replace(whole, polynomials=part) for part in parts))

    @with_lock
    def norm_squared(self, n: int) -> list[Expr]:
        """The integrals of the squares of the monic polynomials of degree n.

        Parameters
        ----------
        n : int
            The total degree.

        Returns
        -------
        list of sympy.Expr
            One for each polynomial.
        """
        n = self._degree(n)

        def norms(basis: JointBasis) -> dict[Any, Entry]:
            return {p.key: Entry(p.norm, None, None) for p in basis.polynomials(n)}

        return list(self._write.numbers(n, "monic", norms).values.values())

    @with_lock
    def recurrence(
        self, n: int, *, normalization: str = "orthonormal", method: str = "cholesky"
    ) -> BlockRecurrence:
        """The matrices of the step from degrees n - 2 and n - 1 to degree n.

        Parameters
        ----------
        n : int
            The total degree.
        normalization : {"standard", "monic", "orthonormal"}, default "orthonormal"
            The standard one is monic.
        method : {"cholesky", "symmetric"}, default "cholesky"
            The first makes each polynomial orthogonal to those before it. The second normalises a
            degree by an inverse square root, as Rayner, Thas, Pipelers and Beh (2013) do; it rarely
            has a closed form past degree 1.

        Returns
        -------
        BlockRecurrence
            The matrices B, C, M and T.

        Examples
        --------
        >>> import exactpoly as ep
        >>> ep.polynomials(ep.Independent(ep.Normal(), ep.Normal())).recurrence(3).M.diagonal()
        Matrix([[3, 2, 1, 3]])
        """
        n = inputs.integer(self._degree(n), "the degree", least=1)
        kind = kind_of(normalization, method)
        keys: list[list[Powers]] = []

        def matrices(basis: JointBasis) -> dict[Any, Entry]:
            keys[:] = [[], *basis.blocks.keys[: n + 1]][-3:]
            step = basis.step(n)._asdict().items()
            numbered = ((name, i, row) for name, rows in step for i, row in enumerate(rows))
            return {(name, i, j): e for name, i, row in numbered for j, e in enumerate(row)}

        entries, accuracy = self._write.numbers(n, kind, matrices)
        far, near, own = keys

        def matrix(name: str, columns: list[Powers]) -> sympy.ImmutableMatrix:
            return sympy.ImmutableMatrix(len(own), len(columns), lambda i, j: entries[name, i, j])

        return BlockRecurrence(
            n,
            tuple((self.variables[axis], near.index(below)) for axis, below in map(parent, own)),
            *(matrix("B", near), matrix("C", far), matrix("M", own), matrix("T", own)),
            self._engine.measure.open_conditions(2 * n),
            accuracy,
        )

    def lambdify(
        self, n: int, *, normalization: str = "standard", method: str = "cholesky"
    ) -> Callable[..., Doubles]:
        """Degree n as ``f(x, y, **parameters)`` on arrays, with its polynomials along a last axis.

        It needs no closed form. Its error is within 1e-11 of the polynomials' local size.

        Parameters
        ----------
        n : int
            The total degree.
        normalization : {"standard", "monic", "orthonormal"}, default "standard"
            The standard one is monic.
        method : {"cholesky", "symmetric"}, default "cholesky"
            The first makes each polynomial orthogonal to those before it. The second normalises a
            degree by an inverse square root, as Rayner, Thas, Pipelers and Beh (2013) do; it rarely
            has a closed form past degree 1.

        Returns
        -------
        callable
            A function of one array for each variable.

        Examples
        --------
        >>> import sympy
        >>> import exactpoly as ep
        >>> ep.polynomials(ep.FGM(sympy.Symbol("b"))).lambdify(1)(1, 0.5, b=0.75)
        array([ 0.5  , -0.125])
        """
        return JointEvaluator(self._engine, self._degree(n), kind_of(normalization, method), False)

    def vander(
        self,
        points: ArrayLike,
        n: int,
        /,
        *,
        normalization: str = "standard",
        method: str = "cholesky",
        **parameters: Scalar,
    ) -> Doubles:
        """The values of all polynomials of degrees 0 to n at some points.

        Parameters
        ----------
        points : array_like
            The variables lie along the last axis.
        n : int
            The highest total degree.
        normalization : {"standard", "monic", "orthonormal"}, default "standard"
            The standard one is monic.
        method : {"cholesky", "symmetric"}, default "cholesky"
            The first makes each polynomial orthogonal to those before it. The second normalises a
            degree by an inverse square root, as Rayner, Thas, Pipelers and Beh (2013) do; it rarely
            has a closed form past degree 1.
        **parameters : scalar
            A number for each symbolic parameter, by its name.

        Returns
        -------
        numpy.ndarray
            The polynomials lie along the last axis.
        """
        x = as_doubles(points, "the points")
        every = JointEvaluator(self._engine, self._degree(n), kind_of(normalization, method), True)
        return every(*(np.moveaxis(x, -1, 0) if x.ndim else [x]), **parameters)

    def _degree(self, n: object) -> int:
        n, d = inputs.degree(n), self._engine.measure.dimension()
        if (count := math.comb(n + d, d)) > (most := limits.current().degree):
            raise limits.passed(
                f"There are {count} polynomials up to degree {n}, more than {most:g}", "degree"
            )
        return n

    @with_lock
    def _table(self, n: int, kind: str, chosen: Callable[[JointBasis], list[Scaled]]) -> JointTable:
        if taken := {s.name for s in self._engine.measure.symbols(2 * n)} & set(
            map(str, self.variables)
        ):
            raise InputError(
                f"{self.measure} has a parameter named {min(taken)}, as a variable is."
            )
        expressions, accuracy = self._write.polynomials(n, kind, chosen, self.variables)
        word = "monic" if kind == "monic" else "orthonormal"
        return JointTable(
            expressions, self.variables, word, self._engine.measure.open_conditions(2 * n), accuracy
        )

    def __reduce__(self) -> Reduced:
        return self._reduced(self.measure, self._digits)

    def __repr__(self) -> str:
        digits = "" if self._digits is None else f", digits={self._digits}"
        return f"polynomials({self.measure}{digits})"
