"""The orthogonal polynomials of a measure: the object that users hold."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy
from numpy.typing import ArrayLike
from sympy import Expr

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.errstate import default_errstate
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.errors import InputError
from exactpoly.measures.joint.measure import JointMeasure
from exactpoly.measures.measure import Measure
from exactpoly.measures.sources import as_measure
from exactpoly.orthogonal.basis import Basis, checked_normalization
from exactpoly.orthogonal.engine import METHODS
from exactpoly.orthogonal.evaluation import Evaluator
from exactpoly.orthogonal.expressions import in_powers, variable, writer
from exactpoly.orthogonal.joint.polynomials import JointPolynomials
from exactpoly.orthogonal.member import Kind, Member, Recipe
from exactpoly.orthogonal.methods import Expansions, Quadrature
from exactpoly.orthogonal.results import Previewed, Recurrence, Table


def polynomials(measure: Any, *, digits: int | None = None, method: str = "auto") -> Any:
    """The orthogonal polynomials of a measure. Nothing is computed until it is asked for.

    Parameters
    ----------
    measure
        One of ours, a ``sympy.stats`` variable or a frozen ``scipy.stats`` distribution. It may
        also be a family, or other polynomials, to get them with other options. A measure in
        several variables gives `JointPolynomials`, and any other `Polynomials`.
    digits
        Give every number to this many correct significant digits, in place of closed forms.
    method
        ``"auto"`` takes the recurrence that a classical law declares, and otherwise Chebyshev's
        algorithm. ``"chebyshev"`` and ``"emerson"`` always start from the moments.

    Examples
    --------
    >>> import exactpoly as ep
    >>> P = ep.polynomials(ep.Laplace())
    >>> P(4)
    x**4 - 168*x**2/5 + 216/5
    >>> ep.polynomials(ep.Gumbel(), digits=20).recurrence(3).beta[2]
    5.1016518243385653622
    """
    method = inputs.choice(method, "the method", METHODS)
    if isinstance(measure, JointMeasure | JointPolynomials):
        if method != "auto":
            raise InputError(f"The method {method!r} is for one variable.")
        joint = measure.measure if isinstance(measure, JointPolynomials) else measure
        return JointPolynomials(joint, inputs.digits(digits) or joint._default_digits())
    if isinstance(measure, Polynomials):
        return measure._with(inputs.digits(digits), method)
    measure = as_measure(measure)
    return Polynomials(Basis(measure, method), inputs.digits(digits) or measure._default_digits())


@dataclass(frozen=True)
class _OfMeasure:
    measure: Measure
    symbols: tuple[sympy.Symbol, ...]

    def __call__(self, *values: Expr) -> Polynomials:
        if values == self.symbols:
            return polynomials(self.measure)
        return polynomials(self.measure._substituted(dict(zip(self.symbols, values, strict=True))))


@default_errstate
class Polynomials(Quadrature, Expansions, Previewed):
    """The orthogonal polynomials of one measure. Get one from `polynomials`.

    ``normalization`` is ``"monic"``, ``"orthonormal"`` (with a positive leading coefficient) or
    ``"standard"``: the DLMF's for a family, and otherwise monic.
    ``centered=True`` writes a polynomial in powers of x minus the mean.
    """

    def __init__(self, basis: Basis, digits: int | None) -> None:
        self._basis, self._digits = basis, digits
        self._write = writer(basis, digits)
        if digits is not None:
            basis.measure._require_numbers(0, digits)

    @property
    def measure(self) -> Measure:
        return self._basis.measure

    @property
    def digits(self) -> int | None:
        return self._digits

    def recurrence(self, n: int) -> Recurrence:
        """The first n of each of alpha and beta, which take the moments to order 2n - 1.

        >>> import exactpoly as ep
        >>> ep.polynomials(ep.Poisson(sympy.Symbol("a"))).recurrence(3).alpha
        (a, a + 1, a + 2)
        """
        n = inputs.degree(n, "the number of coefficients")
        with self._write.request():
            count = self._basis.engine.require(n)
            entries, accuracy, _ = self._write.sequence(count)
            conditions = self._basis.conditions(count)
        return Recurrence(tuple(entries[1::2]), tuple(entries[: 2 * n : 2]), conditions, accuracy)

    def __call__(
        self,
        n: int | Expr,
        x: Scalar = None,
        *,
        normalization: str = "standard",
        centered: bool = False,
    ) -> Expr:
        """The polynomial of degree n in ``x``, or its value if ``x`` is a number.

        For a degree that holds a symbol it stays unevaluated, for `exactpoly.verify` or ``subs``.
        """
        if isinstance(n, Expr) and n.free_symbols:
            return self._member(n, self._variable(x, 1), checked_normalization(normalization))
        n, normalization = inputs.degree(n), checked_normalization(normalization)
        with self._write.request():
            x = self._variable(x, self._basis.require(n, normalization))
            return self._expression(n, x, normalization, centered)[0]

    def monic(self, n: int | Expr, x: Scalar = None, *, centered: bool = False) -> Expr:
        """The polynomial of degree n with leading coefficient 1.

        >>> import exactpoly as ep
        >>> ep.polynomials(ep.Exponential()).monic(2, centered=True)
        (x - 1)**2 - 2*(x - 1) - 1
        """
        return self(n, x, normalization="monic", centered=centered)

    def orthonormal(self, n: int | Expr, x: Scalar = None, *, centered: bool = False) -> Expr:
        """The polynomial of degree n with norm 1. It takes the moments to order 2n.

        >>> import exactpoly as ep
        >>> ep.polynomials(ep.Uniform()).orthonormal(2)
        sqrt(5)*(6*x**2 - 6*x + 1)
        """
        return self(n, x, normalization="orthonormal", centered=centered)

    def table(
        self, n: int, x: Scalar = None, *, normalization: str = "standard", centered: bool = False
    ) -> Table:
        """The polynomials of degrees 0 to n, as a sequence that prints one to a line.

        >>> import exactpoly as ep
        >>> ep.polynomials(ep.Normal()).table(2)
        p_0(x) = 1
        p_1(x) = x
        p_2(x) = x**2 - 1
        """
        n, normalization = inputs.degree(n), checked_normalization(normalization)
        with self._write.request() as assessment:
            count = self._basis.require(n, normalization)
            x = self._variable(x, count)
            # The top degree goes first: it is the one that may be refused.
            top, accuracy = self._expression(n, x, normalization, centered)
            lower = [self._expression(k, x, normalization, centered)[0] for k in range(n)]
            return Table(
                (*lower, top),
                x,
                normalization,
                self._basis.conditions(count),
                assessment.accuracy(accuracy),
                self._basis.letter(normalization),
            )

    def poly(self, n: int, x: Scalar = None, *, normalization: str = "standard") -> sympy.Poly:
        """The polynomial of degree n as a ``sympy.Poly``.

        >>> import exactpoly as ep
        >>> ep.polynomials(ep.Uniform()).poly(2).all_coeffs()
        [1, -1, 1/6]
        """
        n, normalization = inputs.degree(n), checked_normalization(normalization)
        with self._write.request():
            count = self._basis.require(n, normalization)
            x = inputs.symbol(self._variable(x, count), "the variable of a Poly")
            if x in self.measure._symbols(count - 1):
                raise InputError(f"{x} is a parameter of {self.measure}. Choose another variable.")
            return self._write.poly(n, normalization, x)

    def norm_squared(self, n: int, *, normalization: str = "standard") -> Expr:
        """The integral of the square of the polynomial of degree n.

        >>> import exactpoly as ep
        >>> ep.polynomials(ep.Normal()).norm_squared(5)
        120
        """
        n, normalization = inputs.degree(n), checked_normalization(normalization)
        with self._write.request():
            self._basis.engine.require(n, norm=True, positive=normalization == "orthonormal")
            return self._write.norm(n, normalization).entries[0]

    def lambdify(self, n: int, *, normalization: str = "standard") -> Callable[..., Any]:
        """The polynomial of degree n as ``f(x, **parameters)`` on arrays of floats.

        It runs the recurrence on correctly rounded coefficients, and needs no closed form. On the
        support its error is within 1e-11 of the polynomial's local size.

        >>> import exactpoly as ep
        >>> f = ep.polynomials(ep.Normal(0, sympy.Symbol("s"))).lambdify(2)
        >>> f([0, 1, 3], s=2)
        array([-4., -3.,  5.])
        """
        return Evaluator(
            self._basis, inputs.degree(n), checked_normalization(normalization), every=False
        )

    def vander(
        self,
        x: ArrayLike | None = None,
        n: int | None = None,
        /,
        *,
        normalization: str = "standard",
        **parameters: Any,
    ) -> Any:
        """Degrees 0 to n at the points x, along a new last axis. See `lambdify`.

        >>> import exactpoly as ep
        >>> ep.polynomials(ep.Normal()).vander([0, 2], 2)
        array([[ 1.,  0., -1.],
               [ 1.,  2.,  3.]])
        """
        # x and n are positional, to leave their names to a parameter: Binomial has an n.
        n = inputs.degree(parameters.pop("n", None) if n is None else n)
        return Evaluator(self._basis, n, checked_normalization(normalization), every=True)(
            x, **parameters
        )

    def plot(
        self, n: int, *, normalization: str | None = None, span: tuple[float, float] | None = None
    ) -> Any:
        """A Matplotlib figure of degrees 0 to n, the zeros of degree n, and the weight.

        It needs the ``plot`` extra. ``span`` sets the range of x. Unless told otherwise, it draws
        the orthonormal polynomials where they exist, since those share one scale.
        """
        from exactpoly.export.plots import plot_polynomials

        return plot_polynomials(
            self, inputs.degree(n), normalization and checked_normalization(normalization), span
        )

    def _variable(self, x: Scalar, count: int, name: str = "x") -> Expr:
        return variable(x, self.measure._symbols(count - 1), self.measure, name)

    def _member(self, n: Expr, x: Expr, normalization: str) -> Expr:
        if self._digits is not None:
            raise InputError(f"{self} has digits, so its degree has to be a number, and not {n}.")
        recipe, parameters = self._recipe()
        kind = Kind(recipe, "monic" if self._basis.is_monic(normalization) else normalization)
        return Member(kind, 0, inputs.exact(n, "the degree"), x, *parameters)

    def _recipe(self) -> tuple[Recipe, tuple[Expr, ...]]:
        symbols = tuple(sorted(self.measure._symbols(0), key=str))
        return _OfMeasure(self.measure, symbols), symbols

    def _reflected(self, n: int, normalization: str) -> tuple[int, int]:
        """Any integer degree, as a factor times a degree of 0 or more."""
        return (1, n) if n >= 0 else (0, 0)

    def _spelling(self, normalization: str) -> tuple[str, tuple[Expr, ...]]:
        """The name of a `Member` in text, and the parameters that stand between n and x."""
        return f"{self._basis.letter(normalization)}[{self.measure}]", ()

    def _notation(self, normalization: str) -> tuple[str, tuple[Expr, ...], tuple[Expr, ...]]:
        """Its letter in LaTeX, the parameters above that, and those after x."""
        return self._basis.letter(normalization), (), self._recipe()[1]

    def _with(self, digits: int | None, method: str) -> Polynomials:
        return Polynomials(Basis(self.measure, method), digits)

    def _expression(self, n: int, x: Expr, normalization: str, centered: bool) -> tuple[Expr, str]:
        if x.is_number or x.free_symbols & self.measure._symbols(max(2 * n - 1, 0)):
            written = self._write.value(n, normalization, x)
            return written.entries[0], written.accuracy
        written = self._write.coefficients(n, normalization, centered)
        mean = self._write.sequence(2).entries[1] if centered and n else 0
        return in_powers(written, x - mean), written.accuracy

    def __reduce__(self) -> tuple[Any, ...]:
        return Polynomials, (self._basis, self._digits)

    def __repr__(self) -> str:
        digits = "" if self._digits is None else f", digits={self._digits}"
        method = "" if self._basis.method == "auto" else f", method={self._basis.method!r}"
        return f"polynomials({self.measure}{digits}{method})"
