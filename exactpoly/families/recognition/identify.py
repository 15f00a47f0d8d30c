"""The name of a recurrence. Its formulas in n suggest candidates; each is then confirmed."""

from dataclasses import dataclass

import sympy
from sympy import Expr, S

from exactpoly.arithmetic.balls import LOCK
from exactpoly.arithmetic.symbolic import Condition, ExactField, Writer
from exactpoly.arithmetic.symbolic.to_expr import product
from exactpoly.display import printers
from exactpoly.display.printable import Printable, lines, qualified
from exactpoly.errors import DegreeError, InputError, PrecisionError
from exactpoly.families.family import Family, family_of, functional_in
from exactpoly.families.functional import FamilyFunctional
from exactpoly.families.recognition.candidates import Candidate, candidates
from exactpoly.families.recognition.closed_form import NoPatternError, formulas_of
from exactpoly.families.recognition.closed_form_result import ClosedForm, pair_at
from exactpoly.measures.as_measure import Source
from exactpoly.measures.conditions import sample
from exactpoly.measures.domains import sign
from exactpoly.measures.functionals.base import Functional
from exactpoly.orthogonal.polynomials import Polynomials, basis_of
from exactpoly.runtime import limits


@dataclass(frozen=True, repr=False)
class Identification(Printable):
    """The polynomials are constant multiples of ``family(n, (x - shift)/scale)``.

    Attributes
    ----------
    family : Family
        With its parameters.
    scale, shift : sympy.Expr
        The affine map from the family's variable to the measure's.
    status : str
        That of the `ClosedForm` that the name was confirmed against.
    conditions : tuple of relations
        What the measure's parameters have to satisfy.

    See Also
    --------
    identify

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.identify(ep.Exponential(2)).scale
    1/2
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
        row = f"{self.family} at {printers.text(self._argument())} ({self.status})"
        return lines([row], self.conditions)

    def _as_latex(self) -> str:
        argument = printers.latex(self._argument())
        family = functional_in(self.family)
        parameters = ", ".join(map(printers.latex, family.arguments().values()))
        inside = "; ".join(filter(None, (argument, parameters)))
        note = rf"\quad \text{{({family.name}, {self.status})}}"
        row = rf"{family.weight.letter}_{{n}}\left({inside}\right) {note}"
        return qualified(row, self.conditions)


def identify(P: Source | Polynomials) -> Identification | None:
    """Name the family of the Askey scheme that a measure's polynomials belong to.

    Parameters
    ----------
    P : Polynomials or Measure
        The polynomials, or their measure.

    Returns
    -------
    Identification or None
        None if they belong to no family.

    Raises
    ------
    InputError
        If ``P`` is no measure in one variable.

    See Also
    --------
    closed_form, Family

    References
    ----------
    Koekoek, Lesky and Swarttouw (2010). Hypergeometric Orthogonal Polynomials and Their
    q-Analogues.

    Examples
    --------
    >>> import sympy
    >>> import exactpoly as ep
    >>> ep.identify(ep.Geometric(sympy.Symbol("p")))
    Meixner(1, 1 - p) at x (proved)
    for p > 0, p < 1
    >>> ep.identify(ep.Laplace()) is None
    True
    """
    measure = basis_of(P).measure
    if (own := _own_name(measure)) is not None:
        return own
    try:
        form = formulas_of(measure)
    except NoPatternError:
        return None
    with LOCK, limits.timed():
        at = sample([c for c in form.conditions if not c.has(form.n)], measure.symbols(1))
        built = filter(None, (_built(candidate, form) for candidate in candidates(form)))
        ranked = sorted(built, key=lambda name: _rank(name, at, measure.support_size()))
        return next((name for name in ranked if _confirmed(name, form)), None)


def _own_name(measure: Functional) -> Identification | None:
    source = measure.innermost()
    if isinstance(source, FamilyFunctional):
        return Identification(family_of(source), *measure.affine_map(), "proved")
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
        rule = functional_in(family).recurrence_formulas(field)
        shift = write(field.real(field(form.alpha) - scale * rule.alpha(field(form.n))))
    except (InputError, ZeroDivisionError):
        return None
    if sympy.Tuple(shift, candidate.scale).has(form.n, sympy.I):
        return None
    conditions = tuple(c for c in form.conditions if not c.has(form.n))
    return Identification(family, write(scale), shift, form.status, conditions)


def _rank(
    name: Identification, at: dict[sympy.Symbol, Expr], size: Expr | None
) -> tuple[bool, ...]:
    """Best is a family that is orthogonal where the measure is one, with the plainest map."""
    family = functional_in(name.family)
    there = family.replaced({key: p.xreplace(at) for key, p in family.arguments().items()})
    try:
        orthogonal = all(c is sympy.true for c in there.weight.conditions(S(2)))
    except TypeError:
        orthogonal = False
    own = family.support_size().xreplace(at)
    other_size = not own > 0 or (size is not None and own != size.xreplace(at))
    is_mirrored = sign(name.scale.xreplace(at)) != 1
    return other_size, not orthogonal, is_mirrored, name.scale != 1, name.shift != 0


def _confirmed(name: Identification, form: ClosedForm) -> bool:
    """The two recurrences agree as functions of n, and in every term before the formulas start."""
    field, weight = ExactField(), functional_in(name.family)
    rule, scale, shift = weight.recurrence_formulas(field), field(name.scale), field(name.shift)
    gaps = [field(form.beta) - scale**2 * rule.beta(field(form.n))]
    try:
        for k in range(form.start + 1):
            alpha, beta = pair_at(form, k)
            if alpha is not None:
                gaps.append(
                    field(alpha) - scale * weight.recurrence_entry(field, rule, 2 * k + 1) - shift
                )
            if k and beta is not None:
                gaps.append(field(beta) - scale**2 * weight.recurrence_entry(field, rule, 2 * k))
        return all(field.sign(field.real(gap)) == 0 for gap in gaps)
    except (DegreeError, PrecisionError):
        return False
