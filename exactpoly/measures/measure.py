"""The measures that users hold. Each is a thin holder of a `Functional`, which does the work."""

from __future__ import annotations

import dataclasses
from typing import ClassVar, Generic, TypeVar, overload

import sympy
from sympy import Expr

from exactpoly._moved import keep_old_names
from exactpoly._stored import Reduced, is_ours, reduced, stored_as
from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.errors import InputError
from exactpoly.measures.functionals.base import Functional
from exactpoly.measures.functionals.declaration import Declaration
from exactpoly.measures.functionals.derived import Affine, Normalized, Truncated
from exactpoly.measures.joint.functional import JointFunctional
from exactpoly.runtime.errstate import default_errstate

D = TypeVar("D", bound=Declaration)

_HOLDERS: dict[type[Declaration], type[Holder[Declaration]]] = {}


class Holder(Generic[D]):
    """Immutable, and equal to any other holder of an equal functional.

    A subclass that users construct is a dataclass of the arguments of its ``_kind``.
    """

    __slots__ = ("__dict__", "__weakref__", "_functional")  # So vars() has only what is public.
    _kind: ClassVar[type[Declaration]]
    _functional: D

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "_kind" not in vars(cls) and dataclasses.is_dataclass(cls) and not is_ours(cls):
            cls._kind = cls._kind.for_subclass(cls)
        if "_kind" in vars(cls):
            _HOLDERS[cls._kind] = cls  # type: ignore[assignment]

    def __post_init__(self) -> None:
        assert dataclasses.is_dataclass(self)
        names = (f.name for f in dataclasses.fields(self)[: len(dataclasses.fields(self._kind))])
        self._hold(self._kind(*(unwrapped(getattr(self, name)) for name in names)))

    def _hold(self, functional: Declaration) -> None:
        """The functional's arguments, in their checked form, become attributes."""
        self.__dict__.update({k: _shown(v) for k, v in functional.public_arguments().items()})
        object.__setattr__(self, "_functional", functional)
        functional.store(holder=self)

    def __setattr__(self, name: str, value: object) -> None:
        if is_ours(type(self)):
            raise dataclasses.FrozenInstanceError(f"cannot assign to field {name!r}")
        super().__setattr__(name, value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Holder) and self._functional == held(other)

    def __hash__(self) -> int:
        return hash(self._functional)

    def __reduce__(self) -> Reduced:
        if self._functional.owner is not None:
            return type(self), tuple(map(_shown, self._functional.arguments().values()))
        return reduced("Measure", self._functional)

    def __repr__(self) -> str:
        return repr(self._functional)


def unwrapped(value: object) -> object:
    """An argument, with its functional in place of each measure."""
    if type(value) is tuple:
        return tuple(map(unwrapped, value))
    return held(value) if isinstance(value, Holder) else value


def held(measure: Holder[D]) -> D:
    """The functional of a measure."""
    return measure._functional


def kind_of(measure: type[Holder[D]]) -> type[Declaration]:
    """The class of the functionals that a class of measures holds."""
    return measure._kind


@overload
def public(functional: Functional) -> Measure: ...
@overload
def public(functional: JointFunctional) -> JointMeasure: ...
@overload
def public(functional: Declaration) -> Measure | JointMeasure: ...
@stored_as("Measure")
def public(functional: Declaration) -> object:
    """The measure that holds a functional."""
    if "holder" not in vars(functional):
        object.__new__(_holder_class(functional))._hold(functional)
    return vars(functional)["holder"]


def _holder_class(functional: Declaration) -> type[Holder[Declaration]]:
    """A kind that users cannot construct gets a dataclass of its arguments when first needed."""
    if (kind := type(functional)) not in _HOLDERS:
        base = next(_HOLDERS[k] for k in kind.__mro__ if k in (Functional, JointFunctional))
        fields = dict.fromkeys(functional.public_arguments(), object)
        members = {"_kind": kind, "__module__": __name__, "__annotations__": fields}
        dataclasses.dataclass(frozen=True, repr=False, eq=False)(
            type(kind.__name__, (base,), members)
        )
    return _HOLDERS[kind]


def _shown(argument: object) -> object:
    if isinstance(argument, tuple) and argument and isinstance(argument[0], Declaration):
        return tuple(map(public, argument))
    return public(argument) if isinstance(argument, Declaration) else argument


@default_errstate
class Measure(Holder[Functional]):
    """A measure on the real line: anything with moments.

    Make one with a named law or a ``from_`` function. It is immutable and hashable.

    See Also
    --------
    polynomials, from_density, from_moments, JointMeasure

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Exponential().affine(2, 1).moment(2)
    13
    """

    _kind: ClassVar[type[Declaration]] = Functional

    def moment(self, k: int, *, digits: int | None = None) -> Expr:
        """The integral of x**k: exactly, or to ``digits`` correct digits.

        Parameters
        ----------
        k : int
            The order, 0 or more.
        digits : int, optional
            Give this many correct significant digits, in place of closed forms.

        Returns
        -------
        sympy.Expr
            The raw moment.

        Raises
        ------
        MomentError
            If it does not exist, or was not given.
        ClosedFormError
            If no closed form is found. ``digits`` then gives a number.
        """
        order = inputs.degree(k, "the order", per_degree=2)
        return self._functional.moment(order, digits=inputs.digits(digits))

    def affine(self, scale: Scalar = 1, shift: Scalar = 0) -> Measure:
        """The measure of ``scale*X + shift``.

        Parameters
        ----------
        scale, shift : scalar, optional
            Real, and the scale is not 0.

        Returns
        -------
        Measure
            The image, with the same mass.
        """
        return public(Affine(self._functional, scale, shift))

    def normalized(self) -> Measure:
        """This measure divided by its total mass.

        Returns
        -------
        Measure
            A measure of mass 1.
        """
        return public(Normalized(self._functional))

    def truncated(self, a: Scalar = -sympy.oo, b: Scalar = sympy.oo) -> Measure:
        """The distribution given that ``a <= X <= b``. It has mass 1.

        Parameters
        ----------
        a, b : scalar, optional
            The ends, which are included and may be infinite.

        Returns
        -------
        Measure
            The conditional distribution.

        Raises
        ------
        MeasureError
            If there is no mass between the ends.

        Examples
        --------
        >>> import exactpoly as ep
        >>> ep.Normal().truncated(0, float("inf")).moment(1)
        sqrt(2)/sqrt(pi)
        """
        return public(Truncated(self._functional, a, b))


class JointMeasure(Holder[JointFunctional]):
    """A measure in two or more variables.

    See Also
    --------
    polynomials, JointPolynomials, Independent, from_table

    Examples
    --------
    >>> import sympy
    >>> import exactpoly as ep
    >>> ep.FGM(sympy.Symbol("b")).moment(1, 1)
    (b + 9)/36
    """

    _kind: ClassVar[type[Declaration]] = JointFunctional

    @property
    def variables(self) -> tuple[sympy.Symbol, ...]:
        """The symbols x, y and z; or x1, x2, ... for more, or if a parameter has such a name."""
        return self._functional.variables

    def moment(self, *powers: int, digits: int | None = None) -> Expr:
        """The integral of a product of powers: exactly, or to ``digits`` correct digits.

        Parameters
        ----------
        *powers : int
            The exponent of each variable.
        digits : int, optional
            Give this many correct significant digits, in place of closed forms.

        Returns
        -------
        sympy.Expr
            The mixed moment.
        """
        if len(powers) != (dimension := self._functional.dimension()):
            raise InputError(f"{self} takes a power for each of {dimension} variables.")
        checked = (inputs.degree(k, "each power", per_degree=2) for k in powers)
        return self._functional.moment(*checked, digits=inputs.digits(digits))


keep_old_names(__name__)
