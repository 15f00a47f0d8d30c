"""``P(n, x)`` for a symbol n: a SymPy function that becomes the polynomial once n is a number."""

from __future__ import annotations

from functools import lru_cache

import sympy
from sympy import Expr, S
from sympy.printing.printer import Printer

from exactpoly._stored import Reduced, reduced, stored_as
from exactpoly.arithmetic import inputs
from exactpoly.errors import InputError
from exactpoly.orthogonal.core.basis import Basis, Recipe
from exactpoly.orthogonal.core.to_sympy import polynomial, writer


@stored_as("Kind")
class Kind(sympy.AtomicExpr):
    """Which polynomials, and in which normalisation, as an argument that SymPy leaves alone."""

    is_commutative, is_number = True, False
    recipe: Recipe
    normalization: str

    def __new__(cls, recipe: Recipe, normalization: str) -> Kind:
        kind = super().__new__(cls)
        kind.recipe, kind.normalization = recipe, normalization
        return kind

    def __reduce_ex__(self, protocol: object) -> Reduced:
        return reduced("Kind", self.recipe, self.normalization)

    def _hashable_content(self) -> tuple[object, ...]:
        return repr(self.recipe), self.normalization, hash(self.recipe)

    def __eq__(self, other: object) -> bool:
        own = self.recipe, self.normalization
        return isinstance(other, Kind) and own == (other.recipe, other.normalization)

    def __hash__(self) -> int:
        return hash((self.recipe, self.normalization))

    def _sympystr(self, printer: Printer) -> str:
        return f"{self.normalization} {self.recipe!r}"


@lru_cache(maxsize=256)
def _built(recipe: Recipe, parameters: tuple[Expr, ...]) -> Basis:
    return recipe(*parameters)


def unevaluated(basis: Basis, n: Expr, x: Expr, normalization: str) -> Member:
    """Degree n, even where that is a number."""
    recipe, parameters = basis.recipe()
    kind = Kind(recipe, "monic" if basis.is_monic(normalization) else normalization)
    return Member(kind, S.Zero, n, x, *parameters, evaluate=False)


@stored_as("Member")
class Member(sympy.Function):
    """Its arguments are a `Kind`, the order of a derivative in x, n, x and the parameters."""

    is_commutative = True

    @classmethod
    def eval(cls, kind: Kind, order: Expr, n: Expr, x: Expr, *parameters: Expr) -> Expr | None:
        if n.is_integer is False:
            raise InputError(f"The degree {n} is not an integer.")
        if not n.is_Integer:
            return None
        basis, t = _built(kind.recipe, parameters), sympy.Dummy("x")
        factor, degree = basis.reflected(int(n), kind.normalization)
        with (write := writer(basis, basis.measure.default_digits())).request():
            basis.require(inputs.degree(degree), kind.normalization)
            point = t if order else inputs.exact(x, "x")
            value = factor * polynomial(write, degree, point, kind.normalization)[0]
        return value.diff(t, order).xreplace({t: x}) if order else value

    @property
    def normalization(self) -> str:
        return self.args[0].normalization

    @property
    def order(self) -> int:
        return int(self.args[1])

    @property
    def degree(self) -> Expr:
        return self.args[2]

    @property
    def x(self) -> Expr:
        return self.args[3]

    @property
    def parameters(self) -> tuple[Expr, ...]:
        return self.args[4:]

    @property
    def basis(self) -> Basis:
        return _built(self.args[0].recipe, self.parameters)

    @property
    def polynomials(self) -> object:
        return self.basis.holder()

    def changed(
        self,
        *,
        degree: Expr | None = None,
        x: Expr | None = None,
        order: int | None = None,
        normalization: str | None = None,
    ) -> Member:
        """Another of the same polynomials, unevaluated."""
        kind = Kind(self.args[0].recipe, normalization) if normalization else self.args[0]
        new = (kind, None if order is None else S(order), degree, x)
        first = (
            old if value is None else value for value, old in zip(new, self.args, strict=False)
        )
        return Member(*first, *self.parameters, evaluate=False)

    def fdiff(self, argindex: int = 4) -> Expr:
        return self.changed(order=self.order + 1) if argindex == 4 else super().fdiff(argindex)

    def __reduce_ex__(self, protocol: object) -> Reduced:
        return reduced("Member", *self.args, evaluate=False)

    def _eval_evalf(self, precision: int) -> None:
        return None

    def _primes(self, template: str) -> str:
        return "'" * self.order if self.order < 4 else template.format(self.order)

    def _sympystr(self, printer: Printer) -> str:
        name, shown = self.basis.spelling(self.normalization)
        arguments = ", ".join(map(printer._print, (self.degree, *shown, self.x)))
        return f"{name}{self._primes('^({})')}({arguments})"

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        letter, above, after = self.basis.notation(self.normalization)
        head = f"{letter}_{{{printer._print(self.degree)}}}"
        if above:
            head += f"^{{({', '.join(map(printer._print, above))})}}"
        if self.order:
            head = f"{{{head}}}{self._primes('^{{({})}}')}"
        rest = f"; {', '.join(map(printer._print, after))}" if after else ""
        power = "" if exp is None else f"^{{{exp}}}"
        return rf"{head}\left({printer._print(self.x)}{rest}\right){power}"
