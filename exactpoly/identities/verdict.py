"""The result of `verify`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import sympy
from sympy import Expr
from sympy.printing.printer import Printer

from exactpoly._stored import stored_tuple
from exactpoly.arithmetic.symbolic import Condition
from exactpoly.display import printers
from exactpoly.display.printable import Printable, aligned
from exactpoly.identities.proving.proof_text import Line, Proof, equals


@stored_tuple
class Counterexample(NamedTuple):
    """The smallest n at which an identity fails, and its left side minus its right side there."""

    n: int
    difference: Expr


@dataclass(frozen=True, repr=False)
class Verdict(Printable):
    """What `exactpoly.verify` found. It is true, as a condition, only if the identity is proved.

    Attributes
    ----------
    status : str
        ``"proved"`` for every n from ``start``, ``"refuted"``, or ``"checked"`` up to ``stop``.
    n, start, stop : sympy.Symbol; int; int or None
        The index and its range. A proof has a ``stop`` only if the polynomials have one.
    counterexample, point : Counterexample or None; dict or None
        For a refuted identity. ``point`` holds n and any other symbol that was given a value.
    proof : Proof or None
        For a proved one.
    excluded : tuple of sympy.Expr
        Expressions that the proof takes not to be zero, at any n from ``start``. Where one is, the
        identity still holds if both of its sides are continuous there.
    conditions : tuple of relations
        What the parameters have to satisfy for the identity to have its meaning.
    undefined : tuple of int
        The n from ``start`` on that were passed over, since a side has no value there.
    reason : str or None
        For a checked identity: why it was not proved.

    See Also
    --------
    verify

    Examples
    --------
    >>> import sympy
    >>> import exactpoly as ep
    >>> n, x = sympy.symbols("n x")
    >>> verdict = ep.verify(ep.Legendre()(n, 1), 1)
    >>> verdict.status, bool(verdict)
    ('proved', True)
    """

    status: str
    n: sympy.Symbol
    start: int
    stop: int | None = None
    counterexample: Counterexample | None = None
    point: dict[sympy.Symbol, Expr] | None = None
    proof: Proof | None = None
    excluded: tuple[Expr, ...] = ()
    conditions: tuple[Condition, ...] = ()
    undefined: tuple[int, ...] = ()
    reason: str | None = None
    #: The indices that the identity holds, and the variable of a generating function.
    _indices: tuple[sympy.Symbol, ...] = ()
    _series: sympy.Symbol | None = None

    def __bool__(self) -> bool:
        return self.status == "proved"

    def _lines(self) -> list[Line]:
        lines = [self._headline()]
        if self.conditions:
            lines.append(_listed("provided that ", self.conditions))
        if self.undefined:
            lines.append(
                _listed("with no value at ", [equals(self.n, sympy.S(v)) for v in self.undefined])
            )
        if self.excluded:
            lines.append(_listed("the proof excludes the zeros of ", self.excluded))
        if self.reason:
            lines.append(Line("not proved: {}", (_Words(self.reason),)))
        return lines

    def _headline(self) -> Line:
        n, power = self.n, () if self._series is None else (self._series**self.n,)
        if self.counterexample is not None:
            point = [equals(*pair) for pair in (self.point or {}).items()]
            where = _listed(" at ", point) if point else Line("")
            what = "the coefficient of {} in left - right" if power else "left - right"
            return Line(
                f"refuted{where.words}: {what} = {{}}",
                (*point, *power, self.counterexample.difference),
            )
        if not self._indices:
            return Line(self.status)
        others = self._indices[1:]
        if self.stop is None:
            every = _listed(" and all ", others).words if others else ""
            return Line(
                f"proved for all {{}}{every}", (sympy.Ge(n, self.start, evaluate=False), *others)
            )
        words = "checked exactly for" if self.status == "checked" else "proved for"
        words += " the coefficients of {} with" * len(power) + " {} to {}"
        words += ", and {} as far" * len(others)
        words += ", which is as far as the polynomials go" * bool(self)
        return Line(words, (*power, equals(n, sympy.S(self.start)), self.stop, *others))

    def __repr__(self) -> str:
        return "\n".join(line.text() for line in self._lines())

    def _as_latex(self) -> str:
        return aligned([line.latex() for line in self._lines()])


class _Words(sympy.Atom):
    """Text that may quote a formula, and so is escaped for LaTeX."""

    words: str

    def __new__(cls, words: str) -> "_Words":
        made = super().__new__(cls)
        made.words = words
        return made

    def _hashable_content(self) -> tuple[str]:
        return (self.words,)

    def _sympystr(self, printer: Printer) -> str:
        return self.words

    def _latex(self, printer: Printer) -> str:
        return printers.latex_text(self.words)


def _listed(words: str, formulas: Sequence[object]) -> Line:
    return Line(words + ", ".join(["{}"] * len(formulas)), tuple(formulas))
