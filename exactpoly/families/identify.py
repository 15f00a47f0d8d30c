"""The name of a recurrence. Its formulas in n suggest candidates; each is then confirmed."""

from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Expr, S

from exactpoly.arithmetic import limits, printing
from exactpoly.arithmetic.balls import LOCK
from exactpoly.arithmetic.exact import ExactField
from exactpoly.arithmetic.factored import Writer, product
from exactpoly.arithmetic.signs import Condition
from exactpoly.errors import DegreeError, InputError, PrecisionError
from exactpoly.families.candidates import Candidate, candidates
from exactpoly.families.closed_form import NoPatternError, closed_form
from exactpoly.families.family import Family
from exactpoly.families.formulas import ClosedForm
from exactpoly.families.weight import FamilyWeight
from exactpoly.measures.conditions import sample
from exactpoly.measures.domains import sign
from exactpoly.measures.measure import Measure
from exactpoly.measures.sources import as_measure
from exactpoly.orthogonal.polynomials import Polynomials
from exactpoly.orthogonal.results import Printable, lines, qualified


@dataclass(frozen=True, repr=False)
class Identification(Printable):
    """The polynomials are constant multiples of ``family(n, (x - shift)/scale)``.

    ``status`` is that of the `ClosedForm` that the name was confirmed against.
    ``conditions`` are what the measure's parameters have to satisfy.
    """

    family: Family
    scale: Expr
    shift: Expr
    status: str
    conditions: tuple[Condition, ...] = ()

    def _argument(self) -> Expr:
        top, bottom = sympy.fraction(sympy.together((sympy.Symbol("x") - self.shift) / self.scale))
        return product(sympy.expand(top), 1 / bottom)

    def __repr__(self) -> str:
        name = f"{self.family} at {printing.text(self._argument())} ({self.status})"
        return lines([name], self.conditions)

    def _as_latex(self) -> str:
        argument = printing.latex(self._argument())
        parameters = ", ".join(map(printing.latex, self.family._parameters().values()))
        inside = "; ".join(filter(None, (argument, parameters)))
        name = type(self.family).__name__
        note = rf"\quad \text{{({name}, {self.status})}}"
        row = rf"{self.family._letter}_{{n}}\left({inside}\right) {note}"
        return qualified(row, self.conditions)


def identify(P: Any) -> Identification | None:
    """The family of the Askey scheme that a measure's polynomials are, or None if they are none.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.identify(ep.Geometric(sympy.Symbol("p")))
    Meixner(1, 1 - p) at x (proved)
    for p > 0, p < 1
    >>> ep.identify(ep.Laplace()) is None
    True
    """
    measure = P.measure if isinstance(P, Polynomials) else as_measure(P)
    if (own := _own_name(measure)) is not None:
        return own
    try:
        form = closed_form(measure)
    except NoPatternError:
        return None
    with LOCK, limits.timed():
        at = sample([c for c in form.conditions if not c.has(form.n)], measure._symbols(1))
        built = filter(None, (_built(candidate, form) for candidate in candidates(form)))
        ranked = sorted(built, key=lambda found: _rank(found, at, measure._size()))
        return next((found for found in ranked if _confirmed(found, form)), None)


def _own_name(measure: Measure) -> Identification | None:
    source = measure._innermost()
    if isinstance(source, FamilyWeight):
        return Identification(source.family._with(None, "auto"), *measure._placement(), "proved")
    return None


def _built(candidate: Candidate, form: ClosedForm) -> Identification | None:
    """The shift is what is left of alpha. None where that depends on n, or there is no family."""
    field = ExactField()
    write = Writer(field, form.conditions)
    try:
        family = candidate.kind(
            *(write(field.real(field(S.One * p))) for p in candidate.parameters)
        )
        scale = field(candidate.scale)
        shift = write(
            field.real(field(form.alpha) - scale * family._rule(field).alpha(field(form.n)))
        )
    except (InputError, ZeroDivisionError):
        return None
    if sympy.Tuple(shift, candidate.scale).has(form.n, sympy.I):
        return None
    conditions = tuple(c for c in form.conditions if not c.has(form.n))
    return Identification(family, write(scale), shift, form.status, conditions)


def _rank(
    found: Identification, at: dict[sympy.Symbol, Expr], size: Expr | None
) -> tuple[bool, ...]:
    """Best is a family that is orthogonal where the measure is one, with the plainest map."""
    family = found.family
    there = family._replaced({name: p.xreplace(at) for name, p in family._parameters().items()})
    try:
        orthogonal = all(c is sympy.true for c in there._orthogonal(S(2)))
    except TypeError:
        orthogonal = False
    own = (S.One * family.measure._size()).xreplace(at)
    other_size = not own > 0 or (size is not None and own != size.xreplace(at))
    return (
        other_size,
        not orthogonal,
        sign(found.scale.xreplace(at)) != 1,
        found.scale != 1,
        found.shift != 0,
    )


def _confirmed(found: Identification, form: ClosedForm) -> bool:
    """The two recurrences agree as functions of n, and in every term before the formulas start."""
    field, weight = ExactField(), found.family.measure
    rule, scale, shift = found.family._rule(field), field(found.scale), field(found.shift)
    gaps = [field(form.beta) - scale**2 * rule.beta(field(form.n))]
    try:
        for k in range(form.start + 1):
            alpha, beta = form._at(k)
            if alpha is not None:
                gaps.append(field(alpha) - scale * weight._entry(field, rule, 2 * k + 1) - shift)
            if k and beta is not None:
                gaps.append(field(beta) - scale**2 * weight._entry(field, rule, 2 * k))
        return all(field.sign(field.real(gap)) == 0 for gap in gaps)
    except (DegreeError, PrecisionError):
        return False
