"""The orthogonal polynomials of a measure: the object that users hold."""

from __future__ import annotations

from typing import TypeVar, overload

import sympy
from numpy.typing import ArrayLike
from sympy import Expr

from exactpoly._moved import keep_old_names
from exactpoly._stored import Reduced, reduced
from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.doubles import Doubles
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.display.figures.pyplot import Figure
from exactpoly.errors import InputError
from exactpoly.measures.as_measure import Source, functional_of
from exactpoly.measures.measure import JointMeasure, Measure, held, public
from exactpoly.orthogonal.core.basis import Basis, checked_normalization
from exactpoly.orthogonal.core.engine import METHODS
from exactpoly.orthogonal.core.to_sympy import ClosedForms, Decimals, polynomial, variable, writer
from exactpoly.orthogonal.floats.evaluator import Evaluator
from exactpoly.orthogonal.joint.polynomials import JointPolynomials
from exactpoly.orthogonal.mixins import Expansions, Quadrature
from exactpoly.orthogonal.plotting import plotted
from exactpoly.orthogonal.results import Previewed, Recurrence, Table
from exactpoly.orthogonal.symbolic_degree import Member, unevaluated
from exactpoly.runtime.errstate import default_errstate

P = TypeVar("P", bound="Polynomials")


@overload
def polynomials(
    measure: JointMeasure | JointPolynomials, *, digits: int | None = None, method: str = "auto"
) -> JointPolynomials: ...
@overload
def polynomials(measure: P, *, digits: int | None = None, method: str = "auto") -> P: ...
@overload
def polynomials(
    measure: Source, *, digits: int | None = None, method: str = "auto"
) -> Polynomials: ...
def polynomials(
    measure: Source | Polynomials | JointMeasure | JointPolynomials,
    *,
    digits: int | None = None,
    method: str = "auto",
) -> Polynomials | JointPolynomials:
    """The orthogonal polynomials of a measure. Nothing is computed until it is asked for.

    Parameters
    ----------
    measure : Measure, JointMeasure or Polynomials
        One of ours, a ``sympy.stats`` variable or a frozen ``scipy.stats`` distribution. It may
        also be a family, or other polynomials, to get them with other options. A measure in several
        variables gives `JointPolynomials`, and any other `Polynomials`.
    digits : int, optional
        Give every number to this many correct significant digits, in place of closed forms.
    method : {"auto", "chebyshev", "emerson"}, default "auto"
        ``"auto"`` takes the recurrence that a classical law declares, and otherwise Chebyshev's
        algorithm. ``"chebyshev"`` and ``"emerson"`` always start from the moments.

    Returns
    -------
    Polynomials or JointPolynomials
        A family stays a family of its own class.

    Raises
    ------
    InputError
        If ``measure`` is no distribution, or an option is not known.
    ParameterError
        If ``digits`` is given while a parameter is a symbol.

    See Also
    --------
    Polynomials, closed_form, identify

    References
    ----------
    Rayner, Thas and De Boeck (2008). A generalised Emerson recurrence relation. Australian and New
    Zealand Journal of Statistics 50, 235-240.

    Gautschi (2004). Orthogonal Polynomials: Computation and Approximation, section 2.1.7.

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
    digits = inputs.digits(digits)
    if isinstance(measure, JointMeasure | JointPolynomials):
        if method != "auto":
            raise InputError(f"The method {method!r} is for one variable.")
        joint = measure.measure if isinstance(measure, JointPolynomials) else measure
        return JointPolynomials(joint, digits or held(joint).default_digits())
    if isinstance(measure, Polynomials):
        return measure._with(digits, method)
    functional = functional_of(measure)
    return Polynomials(Basis(functional, method), digits or functional.default_digits())


def basis_of(source: Source | Polynomials) -> Basis:
    """What polynomials hold; or for a measure, what its polynomials would."""
    return source._basis if isinstance(source, Polynomials) else Basis(functional_of(source))


@default_errstate
class Polynomials(Quadrature, Expansions, Previewed):
    """The orthogonal polynomials of one measure. Get one from `polynomials`.

    The monic ones obey ``p[k+1] = (x - alpha[k])*p[k] - beta[k]*p[k-1]``, and every other result is
    read off that recurrence.

    See Also
    --------
    polynomials, Family, JointPolynomials

    References
    ----------
    Gautschi (2004). Orthogonal Polynomials: Computation and Approximation, section 1.3.

    Examples
    --------
    >>> import exactpoly as ep
    >>> P = ep.polynomials(ep.Laplace())
    >>> P(2), P.norm_squared(2)
    (x**2 - 2, 20)
    """

    __slots__ = ("_basis", "_digits")  # So vars() of a family has only its parameters.
    _basis: Basis
    _digits: int | None

    def __init__(self, basis: Basis, digits: int | None) -> None:
        object.__setattr__(self, "_basis", basis)  # A family is frozen.
        object.__setattr__(self, "_digits", digits)
        if digits is not None:
            basis.measure.require_numbers(0, digits)

    @property
    def measure(self) -> Measure:
        """The measure under which they are orthogonal."""
        return public(self._basis.measure)

    @property
    def digits(self) -> int | None:
        """The correct digits of every number; None for closed forms."""
        return self._digits

    def recurrence(self, n: int) -> Recurrence:
        """The first n of each of alpha and beta, which take the moments to order 2n - 1.

        Parameters
        ----------
        n : int
            How many of each.

        Returns
        -------
        Recurrence
            The coefficients, with their conditions and their accuracy.

        Raises
        ------
        MomentError
            If a moment that is needed does not exist, or was not given.
        DegreeError
            If the support has too few points.
        ClosedFormError
            If no exact result is found. ``digits`` then gives a numeric one.

        Examples
        --------
        >>> import sympy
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
        x: Scalar | None = None,
        *,
        normalization: str = "standard",
        centered: bool = False,
    ) -> Expr:
        """The polynomial of degree n in ``x``, or its value if ``x`` is a number.

        For a degree that holds a symbol it stays unevaluated, for `exactpoly.verify` or ``subs``.

        Parameters
        ----------
        n : int or sympy.Expr
            The degree.
        x : scalar, optional
            A symbol or a number. By default it is the symbol x.
        normalization : {"standard", "monic", "orthonormal"}, default "standard"
            The standard one is the DLMF's for a family, and otherwise monic.
        centered : bool, default False
            Write it in powers of x minus the mean.

        Returns
        -------
        sympy.Expr
            The polynomial, or its value.

        Raises
        ------
        MomentError
            If a moment that is needed does not exist, or was not given.
        DegreeError
            If the support has too few points.
        ClosedFormError
            If no exact result is found. ``digits`` then gives a numeric one.
        """
        normalization = checked_normalization(normalization)
        if isinstance(n, Expr) and n.free_symbols:
            if self._digits is not None:
                raise InputError(
                    f"{self} has digits, so its degree has to be a number, and not {n}."
                )
            member = unevaluated(
                self._basis, inputs.exact(n, "the degree"), self._variable(x, 1), normalization
            )
            return Member(*member.args)  # This checks the degree.
        n = inputs.degree(n)
        with self._write.request():
            x = self._variable(x, self._basis.require(n, normalization))
            return polynomial(self._write, n, x, normalization, centered)[0]

    def monic(self, n: int | Expr, x: Scalar | None = None, *, centered: bool = False) -> Expr:
        """The polynomial of degree n with leading coefficient 1.

        Parameters
        ----------
        n : int or sympy.Expr
            The degree.
        x : scalar, optional
            A symbol or a number. By default it is the symbol x.
        centered : bool, default False
            Write it in powers of x minus the mean.

        Returns
        -------
        sympy.Expr
            The polynomial, or its value.

        Examples
        --------
        >>> import exactpoly as ep
        >>> ep.polynomials(ep.Exponential()).monic(2, centered=True)
        (x - 1)**2 - 2*(x - 1) - 1
        """
        return self(n, x, normalization="monic", centered=centered)

    def orthonormal(
        self, n: int | Expr, x: Scalar | None = None, *, centered: bool = False
    ) -> Expr:
        """The polynomial of degree n with norm 1. It takes the moments to order 2n.

        Parameters
        ----------
        n : int or sympy.Expr
            The degree.
        x : scalar, optional
            A symbol or a number. By default it is the symbol x.
        centered : bool, default False
            Write it in powers of x minus the mean.

        Returns
        -------
        sympy.Expr
            The polynomial, or its value.

        Examples
        --------
        >>> import exactpoly as ep
        >>> ep.polynomials(ep.Uniform()).orthonormal(2)
        sqrt(5)*(6*x**2 - 6*x + 1)
        """
        return self(n, x, normalization="orthonormal", centered=centered)

    def table(
        self,
        n: int,
        x: Scalar | None = None,
        *,
        normalization: str = "standard",
        centered: bool = False,
    ) -> Table:
        """The polynomials of degrees 0 to n, as a sequence that prints one to a line.

        Parameters
        ----------
        n : int
            The highest degree.
        x : scalar, optional
            A symbol or a number. By default it is the symbol x.
        normalization : {"standard", "monic", "orthonormal"}, default "standard"
            The standard one is the DLMF's for a family, and otherwise monic.
        centered : bool, default False
            Write it in powers of x minus the mean.

        Returns
        -------
        Table
            The polynomials, with their conditions and their accuracy.

        Raises
        ------
        MomentError
            If a moment that is needed does not exist, or was not given.
        DegreeError
            If the support has too few points.
        ClosedFormError
            If no exact result is found. ``digits`` then gives a numeric one.

        Examples
        --------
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
            top, accuracy = polynomial(self._write, n, x, normalization, centered)
            lower = [polynomial(self._write, k, x, normalization, centered)[0] for k in range(n)]
            conditions, letter = self._basis.conditions(count), self._basis.letter(normalization)
            shown = assessment.accuracy(accuracy)
            return Table((*lower, top), x, normalization, conditions, shown, letter)

    def poly(
        self, n: int, x: Scalar | None = None, *, normalization: str = "standard"
    ) -> sympy.Poly:
        """The polynomial of degree n as a ``sympy.Poly``.

        Parameters
        ----------
        n : int
            The degree.
        x : sympy.Symbol, optional
            The variable. By default it is x.
        normalization : {"standard", "monic", "orthonormal"}, default "standard"
            The standard one is the DLMF's for a family, and otherwise monic.

        Returns
        -------
        sympy.Poly
            The polynomial.

        Examples
        --------
        >>> import exactpoly as ep
        >>> ep.polynomials(ep.Uniform()).poly(2).all_coeffs()
        [1, -1, 1/6]
        """
        n, normalization = inputs.degree(n), checked_normalization(normalization)
        with self._write.request():
            count = self._basis.require(n, normalization)
            x = inputs.symbol(self._variable(x, count), "the variable of a Poly")
            if x in self._basis.measure.symbols(count - 1):
                raise InputError(f"{x} is a parameter of {self.measure}. Choose another variable.")
            return self._write.poly(n, normalization, x)

    def norm_squared(self, n: int, *, normalization: str = "standard") -> Expr:
        """The integral of the square of the polynomial of degree n.

        Parameters
        ----------
        n : int
            The degree.
        normalization : {"standard", "monic", "orthonormal"}, default "standard"
            The standard one is the DLMF's for a family, and otherwise monic.

        Returns
        -------
        sympy.Expr
            The squared norm.

        Examples
        --------
        >>> import exactpoly as ep
        >>> ep.polynomials(ep.Normal()).norm_squared(5)
        120
        """
        n, normalization = inputs.degree(n), checked_normalization(normalization)
        with self._write.request():
            self._basis.engine.require(n, norm=True, positive=normalization == "orthonormal")
            return self._write.norm(n, normalization).entries[0]

    def lambdify(self, n: int, *, normalization: str = "standard") -> Evaluator:
        """The polynomial of degree n as ``f(x, **parameters)`` on arrays of floats.

        It runs the recurrence on correctly rounded coefficients, and needs no closed form. On the
        support its error is within 1e-11 of the polynomial's local size.

        Parameters
        ----------
        n : int
            The degree.
        normalization : {"standard", "monic", "orthonormal"}, default "standard"
            The standard one is the DLMF's for a family, and otherwise monic.

        Returns
        -------
        callable
            A function of an array, with any parameters as keywords. It pickles.

        Examples
        --------
        >>> import sympy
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
        **parameters: Scalar,
    ) -> Doubles:
        """The Vandermonde-like matrix of degrees 0 to n at the points x. See `lambdify`.

        Parameters
        ----------
        x : array_like, optional
            The points.
        n : int, optional
            The highest degree.
        normalization : {"standard", "monic", "orthonormal"}, default "standard"
            The standard one is the DLMF's for a family, and otherwise monic.
        **parameters : scalar
            A number for each symbolic parameter, by its name.

        Returns
        -------
        numpy.ndarray
            The degrees lie along a new last axis.

        Examples
        --------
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
    ) -> Figure:
        """A Matplotlib figure of degrees 0 to n, the zeros of degree n, and the weight.

        It needs the ``plot`` extra.

        Parameters
        ----------
        n : int
            The highest degree.
        normalization : {"standard", "monic", "orthonormal"}, optional
            By default orthonormal where those exist, since they have one scale.
        span : tuple of float, optional
            The range of x.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        chosen = normalization and checked_normalization(normalization)
        return plotted(self._basis, inputs.degree(n), chosen, span)

    @property
    def _write(self) -> ClosedForms | Decimals:
        return writer(self._basis, self._digits)

    def _variable(self, x: Scalar | None, count: int, name: str = "x") -> Expr:
        return variable(x, self._basis.measure.symbols(count - 1), self.measure, name)

    def _with(self, digits: int | None, method: str) -> Polynomials:
        return Polynomials(Basis(self._basis.measure, method), digits)

    def __reduce__(self) -> Reduced:
        return reduced("Polynomials", self._basis, self._digits)

    def __repr__(self) -> str:
        digits = "" if self._digits is None else f", digits={self._digits}"
        method = "" if self._basis.method == "auto" else f", method={self._basis.method!r}"
        return f"polynomials({self.measure}{digits}{method})"


keep_old_names(__name__)
