"""The textbook families as users hold them."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import ClassVar, dataclass_transform

import sympy
from sympy import Expr, S

from exactpoly._moved import keep_old_names
from exactpoly._stored import Reduced, reduced, stored_as
from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.errors import InputError
from exactpoly.families.definition import Definition
from exactpoly.families.functional import FamilyFunctional
from exactpoly.families.standard_basis import FamilyBasis
from exactpoly.families.summary import Summary, summary
from exactpoly.measures.domains import less
from exactpoly.orthogonal.core.basis import checked_normalization
from exactpoly.orthogonal.polynomials import Polynomials

_FAMILIES: dict[type[FamilyFunctional], type[Family]] = {}


@dataclass_transform(frozen_default=True, eq_default=False)
class Family(Polynomials):
    """A family of the Askey scheme, in the standard normalisation of DLMF chapter 18.

    It is a `Polynomials` that also knows its weight, its hypergeometric form and its equation. The
    polynomials of degree n are given wherever they exist. Norms and rules need parameters at which
    the weight is positive. For digits, use ``polynomials(family, digits=...)``.

    See Also
    --------
    Polynomials, identify, closed_form

    References
    ----------
    Koekoek, Lesky and Swarttouw (2010). Hypergeometric Orthogonal Polynomials and Their
    q-Analogues.

    Examples
    --------
    >>> import exactpoly as ep
    >>> isinstance(ep.Legendre(), ep.Family), ep.Legendre().support
    (True, Interval(-1, 1))
    """

    __dataclass_fields__: ClassVar[dict[str, dataclasses.Field[object]]]
    _basis: FamilyBasis
    #: It takes the parameters, exact, to the family's `Definition`.
    _declare: ClassVar[Callable[..., Definition]]
    _kind: ClassVar[type[FamilyFunctional]]

    def __init_subclass__(cls) -> None:
        if "_declare" in vars(cls):
            dataclasses.dataclass(frozen=True, repr=False, eq=False)(cls)
            cls._kind = FamilyFunctional.for_class(cls, cls._declare)
        else:
            cls._kind = cls._kind.for_subclass(cls)
        _FAMILIES[cls._kind] = cls

    def __init__(self) -> None:
        """A family with parameters takes them here, as a dataclass does."""
        self.__post_init__()

    def __post_init__(self) -> None:
        functional = self._kind(*(getattr(self, name) for name in self._kind.parameter_domains))
        self._hold(functional, None, "auto")

    def _hold(self, functional: FamilyFunctional, digits: int | None, method: str) -> None:
        if method != "auto":
            functional.require_positive_weight(0)
        self.__dict__.update(functional.arguments())
        Polynomials.__init__(self, FamilyBasis(functional, method), digits)

    def weight(self, y: Scalar | None = None) -> Expr:
        """The weight on `support`: a density, or the mass at each integer.

        Parameters
        ----------
        y : scalar, optional
            A symbol or a number.

        Returns
        -------
        sympy.Expr
            The weight, which is 0 outside the support.

        Examples
        --------
        >>> import exactpoly as ep
        >>> ep.Laguerre(2).weight()
        x**2*exp(-x)
        """
        family = self._basis.measure
        family.require_positive_weight(0)
        point, (lo, hi) = self._argument(y), family.ends()
        outside = sympy.false in (less(lo, point, or_equal=True), less(point, hi, or_equal=True))
        if point.is_number and (outside or (family.discrete and not point.is_integer)):
            return S.Zero
        return family.weight_at(point)

    @property
    def support(self) -> sympy.Set:
        """The range of y. It is the range of x too, unless `lattice` is not the identity."""
        return self._basis.measure.support()

    def lattice(self, y: Scalar | None = None) -> Expr:
        """The polynomials' argument x, as a function of the weight's variable y.

        Only in the Wilson class is it not y itself.

        Parameters
        ----------
        y : scalar, optional
            A symbol or a number.

        Returns
        -------
        sympy.Expr
            The value of x.

        Examples
        --------
        >>> import exactpoly as ep
        >>> ep.Wilson(1, 1, 2, 2).lattice()
        y**2
        """
        return self._basis.measure.weight.lattice(self._argument(y))

    def hypergeometric(self, n: Scalar | None = None, y: Scalar | None = None) -> Expr:
        """The polynomial of degree n at ``lattice(y)``, as a series that ends after n terms.

        Parameters
        ----------
        n : int or sympy.Expr, optional
            The degree. By default it is the symbol n.
        y : scalar, optional
            A symbol or a number.

        Returns
        -------
        sympy.Expr
            A terminating hypergeometric series.

        Examples
        --------
        >>> import exactpoly as ep
        >>> ep.Legendre().hypergeometric()
        hyper((-n, n + 1), (1,), 1/2 - x/2)
        """
        return self._basis.measure.hypergeometric(self._degree(n), self._argument(y))

    def equation(self, n: Scalar | None = None, y: sympy.Symbol | None = None) -> sympy.Eq:
        """The differential or difference equation for p(y), degree n at ``lattice(y)``.

        Parameters
        ----------
        n : int or sympy.Expr, optional
            The degree. By default it is the symbol n.
        y : sympy.Symbol, optional
            The variable.

        Returns
        -------
        sympy.Eq
            An equation for the function p.

        Examples
        --------
        >>> import exactpoly as ep
        >>> ep.Hermite().equation()
        Eq(2*n*p(x) - 2*x*Derivative(p(x), x) + Derivative(p(x), (x, 2)), 0)
        """
        variable = inputs.symbol(self._argument(y), "the variable")
        return self._basis.measure.equation(self._degree(n), variable, sympy.Function("p"))

    def norm_squared(self, n: int | Expr, *, normalization: str = "standard") -> Expr:
        """The integral of the square of the polynomial of degree n.

        Parameters
        ----------
        n : int or sympy.Expr
            The degree. For a symbol, the result is the formula for n >= 1, as far as the family is
            orthogonal.
        normalization : {"standard", "monic", "orthonormal"}, default "standard"
            The standard one is the DLMF's for a family, and otherwise monic.

        Returns
        -------
        sympy.Expr
            The squared norm.

        Examples
        --------
        >>> import sympy
        >>> import exactpoly as ep
        >>> ep.Legendre().norm_squared(sympy.Symbol("n"))
        2/(2*n + 1)
        """
        if not (isinstance(n, Expr) and n.free_symbols):
            return super().norm_squared(n, normalization=normalization)
        return self._basis.measure.norm(n, checked_normalization(normalization))

    def summary(self) -> Summary:
        """The family's formulas, one to a line, for the terminal, Jupyter or `exactpoly.latex`.

        Returns
        -------
        Summary
            The weight, the norm, the recurrence, the series and the equation.
        """
        return summary(self._basis.measure, self._argument(None))

    def _argument(self, y: Scalar | None) -> Expr:
        return self._variable(y, 1, "x" if self._basis.measure.has_linear_lattice() else "y")

    def _degree(self, n: Scalar | None) -> Expr:
        degree = self._variable(n, 1, "n")
        if degree.is_number:
            inputs.degree(degree)
        elif degree.is_integer is False:
            raise InputError(f"The degree {degree} is not an integer.")
        return degree

    def _with(self, digits: int | None, method: str) -> Family:
        return family_of(self._basis.measure, digits, method)

    def __reduce__(self) -> Reduced:
        return reduced("family", self._basis.measure, self._digits, self._basis.method)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Family) and self.__reduce__() == other.__reduce__()

    def __hash__(self) -> int:
        return hash(self._basis.measure)

    def __repr__(self) -> str:
        is_plain = self._digits is None and self._basis.method == "auto"
        return repr(self.measure) if is_plain else super().__repr__()


@stored_as("family")
def family_of(
    functional: FamilyFunctional, digits: int | None = None, method: str = "auto"
) -> Family:
    """The family that holds a functional."""
    family = object.__new__(_FAMILIES[type(functional)])
    family._hold(functional, digits, method)
    return family


def functional_in(family: Family) -> FamilyFunctional:
    return family._basis.measure


keep_old_names(__name__)
