"""What the textbook families share, so that each one is a short declaration."""

from __future__ import annotations

import copy
import dataclasses
import re
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, dataclass_transform

import sympy
from sympy import Expr, S, oo

from exactpoly.arithmetic import inputs, printing
from exactpoly.arithmetic.exact import ExactField
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.arithmetic.signs import Condition
from exactpoly.errors import InputError, ParameterError
from exactpoly.families import terminating
from exactpoly.families.basis import FamilyBasis
from exactpoly.families.weight import FamilyWeight
from exactpoly.measures.declaration import describe
from exactpoly.measures.domains import REAL, Domain, less, sign
from exactpoly.measures.rules import PearsonEquation, Rule
from exactpoly.orthogonal.basis import checked_normalization
from exactpoly.orthogonal.expressions import variable, writer
from exactpoly.orthogonal.member import Recipe
from exactpoly.orthogonal.polynomials import Polynomials


class Hypergeometric(NamedTuple):
    """``front`` times the series with the upper parameters ``upper`` and the lower ones, at z."""

    front: Any
    upper: list[Any]
    lower: list[Any]
    z: Any


class Differences(NamedTuple):
    """forward*(p(y + step) - p(y)) + backward*(p(y - step) - p(y)) = eigenvalue*p(y)."""

    forward: Expr
    backward: Expr
    eigenvalue: Expr
    step: Expr = S.One


@dataclass_transform(frozen_default=True)
class Family(Polynomials):
    """A family of the Askey scheme, in the standard normalisation of DLMF chapter 18.

    It is a `Polynomials` that also knows its weight, its hypergeometric form and its equation.
    The polynomials of degree n are given wherever they exist. Norms and rules need parameters at
    which the weight is positive. For digits, use ``polynomials(family, digits=...)``.
    """

    __dataclass_fields__: ClassVar[dict[str, Any]]
    _letter: ClassVar[str]
    #: How many of the parameters are written above the letter.
    _raised: ClassVar[int] = 0
    _domains: ClassVar[dict[str, Domain]] = {}
    #: What orthogonality needs, where that is more than inequalities.
    _needs: ClassVar[str] = ""
    _discrete: ClassVar[bool] = False
    _options: ClassVar[tuple[int | None, str]] = None, "auto"

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(frozen=True, repr=False, eq=False)(cls)

    @printing.in_turn
    def __post_init__(self) -> None:
        for name, value in self._parameters().items():
            self.__dict__[name] = self._domains.get(name, REAL).parameter(value, name, self)

    # What a family declares. y is the variable of its weight, and x = lattice(y).

    def _leading(self, n: Expr) -> Any:
        raise NotImplementedError

    def _hypergeometric(self, n: Expr, y: Expr) -> Hypergeometric:
        raise NotImplementedError

    def _weight(self, y: Expr) -> Any:
        raise NotImplementedError

    def _range(self) -> tuple[Any, Any]:
        return -oo, oo

    def _lattice(self, y: Expr) -> Expr:
        return y

    def _norm(self, n: Expr) -> Any:
        raise NotImplementedError

    def _mass(self) -> Any:
        """Declared where the norm reads 0/0 at n = 0 for some parameters."""
        return self._norm(S.Zero)

    def _orthogonal(self, order: Expr) -> list[Condition]:
        """When the weight is positive and has moments up to ``order``."""
        return []

    def _pearson(self) -> tuple[tuple[Any, Any, Any], tuple[Any, Any]]:
        """sigma and tau. A family without them declares `_rule` and `_differences`."""
        raise NotImplementedError

    def _rule(self, field: ExactField) -> Rule:
        return PearsonEquation.declared(field, self._pearson(), self._discrete)

    def _differences(self, n: Expr, y: Expr) -> Differences | None:
        sigma, tau, eigenvalue = self._sigma_tau_lambda(n, y)
        return (
            Differences(sympy.factor(sigma + tau), sigma, -eigenvalue) if self._discrete else None
        )

    def _closed_rule(self, n: int) -> list[tuple[Expr, Expr]] | None:
        return None

    # What follows.

    def weight(self, y: Scalar = None) -> Expr:
        """The weight on `support`: a density, or the mass at each integer.

        >>> import exactpoly as ep
        >>> ep.Laguerre(2).weight()
        x**2*exp(-x)
        """
        self.measure._require_weight(0)
        y, (lo, hi) = self._argument(y), self._range()
        outside = sympy.false in (
            less(S.One * lo, y, or_equal=True),
            less(y, S.One * hi, or_equal=True),
        )
        if y.is_number and (outside or (self._discrete and not y.is_integer)):
            return S.Zero
        return self._side * self._weight(y)

    @property
    def support(self) -> sympy.Set:
        """The range of y. It is the range of x too, unless `lattice` is not the identity."""
        self.measure._require_weight(0)
        lo, hi = self._range()
        if not self._discrete:
            return sympy.Interval(lo, hi)
        whole = sympy.Interval(lo, hi)
        return sympy.Intersection(S.Integers, whole, evaluate=not whole.free_symbols)

    def lattice(self, y: Scalar = None) -> Expr:
        """x as a function of the weight's variable. Only in the Wilson class is it not y itself.

        >>> import exactpoly as ep
        >>> ep.Wilson(1, 1, 2, 2).lattice()
        y**2
        """
        return self._lattice(self._argument(y))

    def hypergeometric(self, n: Scalar = None, y: Scalar = None) -> Expr:
        """The polynomial of degree n at ``lattice(y)``, as a series that ends after n terms.

        >>> import exactpoly as ep
        >>> ep.Legendre().hypergeometric()
        hyper((-n, n + 1), (1,), 1/2 - x/2)
        """
        n, size = self._degree(n), S.One * self.measure._size()
        front, upper, lower, z = self._hypergeometric(n, self._argument(y))
        last = n if n.is_number else size - 1 if size.is_number else oo
        ends = [-b for b in map(S.One.__mul__, lower) if b.is_Integer and b <= 0]
        if any(end < last for end in ends):
            raise ParameterError(
                f"The series of {self._name()} has a pole at its lower parameter {-min(ends)}. "
                "Call the family for the polynomial itself."
            )
        series = terminating.hyper if ends or size is not oo else sympy.hyper
        return front * series(upper, lower, z, evaluate=False)

    def equation(self, n: Scalar = None, y: sympy.Symbol | None = None) -> sympy.Eq:
        """The differential or difference equation for p(y), degree n at ``lattice(y)``.

        >>> import exactpoly as ep
        >>> ep.Hermite().equation()
        Eq(2*n*p(x) - 2*x*Derivative(p(x), x) + Derivative(p(x), (x, 2)), 0)
        """
        n, y, p = (
            self._degree(n),
            inputs.symbol(self._argument(y), "the variable"),
            sympy.Function("p"),
        )
        if (differences := self._differences(n, y)) is None:
            sigma, tau, eigenvalue = self._sigma_tau_lambda(n, y)
            return sympy.Eq(sigma * p(y).diff(y, 2) + tau * p(y).diff(y) + eigenvalue * p(y), 0)
        forward, backward, eigenvalue, step = differences
        change = forward * (p(y + step) - p(y)) + backward * (p(y - step) - p(y))
        return sympy.Eq(change, eigenvalue * p(y), evaluate=False)

    def norm_squared(self, n: Scalar, *, normalization: str = "standard") -> Expr:
        """The integral of the square of degree n. For a symbol n, it is the formula for n >= 1,
        as far as the family is orthogonal.

        >>> import exactpoly as ep
        >>> ep.Legendre().norm_squared(sympy.Symbol("n"))
        2/(2*n + 1)
        """
        if not (isinstance(n, Expr) and n.free_symbols):
            return super().norm_squared(n, normalization=normalization)
        self.measure._require_weight(0)
        if checked_normalization(normalization) == "orthonormal":
            return S.One
        leading = (S.One * self._leading(n)).xreplace({sympy.Max(n - 1, 0): n - 1})
        return self._side * self._norm(n) / (leading**2 if normalization == "monic" else 1)

    def summary(self) -> Any:
        """The family's formulas, one to a line, for the terminal, Jupyter or `exactpoly.latex`."""
        from exactpoly.families.summary import summary

        return summary(self)

    def _sigma_tau_lambda(self, n: Expr, y: Expr) -> tuple[Expr, Expr, Expr]:
        (a, b, c), (d, e) = self._pearson()
        return y * (a * y + b) + c, d * y + e, n * -(d + (n - 1) * a)

    @cached_property
    def _side(self) -> int:
        """-1 where the textbook's weight is negative throughout, as Hahn's is for a, b < -N."""
        return -1 if self._discrete and sign(S.One * self._mass()) == -1 else 1

    def _argument(self, y: Scalar) -> Expr:
        probe = sympy.Dummy()
        return self._variable(y, 1, "x" if self._lattice(probe) == probe else "y")

    def _degree(self, n: Scalar) -> Expr:
        n = variable(n, self.measure._symbols(0), self, "n")
        if n.is_number:
            inputs.degree(n)
        elif n.is_integer is False:
            raise InputError(f"The degree {n} is not an integer.")
        return n

    def _parameters(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    @cached_property
    def _basis(self) -> FamilyBasis:  # type: ignore[override]
        return FamilyBasis(FamilyWeight(self), self._options[1])

    @property
    def _digits(self) -> int | None:  # type: ignore[override]
        return self._options[0]

    @property
    def _write(self) -> Any:  # type: ignore[override]
        return writer(self._basis, self._digits)

    def _with(self, digits: int | None, method: str) -> Family:
        if digits is not None:
            self.measure._require_numbers(0, digits)
        if method != "auto":
            self.measure._require_weight(0)
        return _restored(type(self), tuple(self._parameters().values()), (digits, method))

    def _recipe(self) -> tuple[Recipe, tuple[Expr, ...]]:
        return type(self), tuple(self._parameters().values())

    def _spelling(self, normalization: str) -> tuple[str, tuple[Expr, ...]]:
        name = re.sub("(?<=.)(?=[A-Z])", "_", type(self).__name__).lower()
        return name if normalization == "standard" else f"{normalization}_{name}", self._recipe()[1]

    def _notation(self, normalization: str) -> tuple[str, tuple[Expr, ...], tuple[Expr, ...]]:
        accent = {"standard": r"\mathit", "monic": r"\hat", "orthonormal": r"\tilde"}[normalization]
        plain = normalization == "standard" and len(self._letter) == 1
        letter, parameters = (
            self._letter if plain else f"{accent}{{{self._letter}}}",
            self._recipe()[1],
        )
        return letter, parameters[: self._raised], parameters[self._raised :]

    def _replaced(self, parameters: dict[str, Expr]) -> Family:
        """The family at other parameters, unchecked."""
        other = copy.copy(self)
        other.__dict__.update(parameters)
        return other

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (type(self), tuple(self._parameters().values()), self._options)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Family) and self.__reduce__() == other.__reduce__()

    def __hash__(self) -> int:
        return hash(self.__reduce__())

    def _name(self) -> str:
        return f"{type(self).__name__}({', '.join(map(describe, self._parameters().values()))})"

    def __repr__(self) -> str:
        return self._name() if self._options == Family._options else super().__repr__()


def _restored(cls: type[Any], parameters: tuple[Expr, ...], options: tuple[Any, ...]) -> Family:
    family = cls(*parameters)
    family.__dict__["_options"] = options
    return family
