"""Joint results that print: lists of polynomials, their split, and a step of the recurrence."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import sympy
from sympy import Expr

from exactpoly.arithmetic.symbolic import Condition
from exactpoly.display import printers
from exactpoly.display.printable import Printable, aligned, lines
from exactpoly.measures.joint.functional import Powers


@dataclass(frozen=True, repr=False)
class JointTable(Printable):
    """Polynomials by the powers of their leading monomials. It iterates over the polynomials.
    ``conditions`` and ``accuracy`` are as in `Recurrence`."""

    polynomials: dict[Powers, Expr]
    variables: tuple[sympy.Symbol, ...]
    normalization: str
    conditions: tuple[Condition, ...]
    accuracy: str

    def __getitem__(self, key: Powers) -> Expr:
        return self.polynomials[key] if isinstance(key, tuple) else list(self)[key]

    def __iter__(self) -> Iterator[Expr]:
        return iter(self.polynomials.values())

    def __len__(self) -> int:
        return len(self.polynomials)

    def _rows(self, name: str, write: Callable[..., str]) -> list[str]:
        letter = "h" if self.normalization == "orthonormal" else "p"
        return [
            name.format(letter, ",".join(map(str, key))) + write(p, sympy.Tuple(*self.variables))
            for key, p in self.polynomials.items()
        ]

    def __repr__(self) -> str:
        return lines(self._rows("{}[{}] = ", printers.text) or ["(none)"], self.conditions)

    def _as_latex(self) -> str:
        return aligned(self._rows("{}_{{{}}} &= ", printers.latex), self.conditions)


@dataclass(frozen=True, repr=False)
class Split(Printable):
    """``marginal`` spans the polynomials in single variables, less the constant. ``dependence`` is
    orthogonal to all of those. It unpacks as these two."""

    marginal: JointTable
    dependence: JointTable

    def __iter__(self) -> Iterator[JointTable]:
        return iter((self.marginal, self.dependence))

    def __repr__(self) -> str:
        first, second = (part._rows("  {}[{}] = ", printers.text) for part in self)
        return lines(["marginal:", *first, "dependence:", *second], self.marginal.conditions)

    def _as_latex(self) -> str:
        first, second = (part._rows("{}_{{{}}} &= ", printers.latex) for part in self)
        rows = [r"&\text{marginal}", *first, r"&\text{dependence}", *second]
        return aligned(rows, self.marginal.conditions)


@dataclass(frozen=True, repr=False)
class BlockRecurrence(Printable):
    """The step to degree n: u = d - B h[n-1] - C h[n-2], M = cov(u), and h[n] = T u.

    Each entry of ``d`` is a variable, and the place in h[n-1] of the polynomial that it multiplies.
    """

    n: int
    d: tuple[tuple[sympy.Symbol, int], ...]
    B: sympy.ImmutableMatrix
    C: sympy.ImmutableMatrix
    M: sympy.ImmutableMatrix
    T: sympy.ImmutableMatrix
    conditions: tuple[Condition, ...]
    accuracy: str

    def _matrices(self) -> dict[str, sympy.ImmutableMatrix]:
        return {name: matrix for name in "BCMT" if len(matrix := getattr(self, name))}

    def __repr__(self) -> str:
        n, far = self.n, f" - C h[{self.n - 2}]" * (self.n > 1)
        d = ", ".join(f"{x}*h[{n - 1}][{place}]" for x, place in self.d)
        rows = [f"h[{n}] = T u, M = cov(u), u = d - B h[{n - 1}]{far}", f"d = [{d}]"]
        rows += [f"{k} = {printers.text(m.tolist())}" for k, m in self._matrices().items()]
        return lines(rows, self.conditions)

    def _as_latex(self) -> str:
        n, far = self.n, f" - C h_{{{self.n - 2}}}" * (self.n > 1)
        d = r",\; ".join(rf"{printers.latex(x)}\, h_{{{n - 1},{place}}}" for x, place in self.d)
        rows = [
            rf"h_{{{n}}} &= T u, \quad M = \operatorname{{cov}}(u)",
            f"u &= d - B h_{{{n - 1}}}{far}",
            rf"d &= \left({d}\right)^\top",
            *(f"{k} &= {printers.latex(m)}" for k, m in self._matrices().items()),
        ]
        return aligned(rows, self.conditions)
