"""The search for a proof: the least set of lemmas that holds the difference and is closed in n.

The difference at n, n + 1, n + 2, ... lies in a space of finite dimension, since each atom has a
recurrence. A reduced basis of what these span is a list of lemmas, each of which at n + 1 is a
combination of all at n. So all vanish for ever if they vanish once, past the last pole. This is the
recurrence that the difference satisfies, kept as a system: its coefficients stay far smaller than
those of one equation of high order, and the lemmas are often identities that have names.
"""

from contextlib import suppress

import sympy
from sympy import Expr

from exactpoly.arithmetic.symbolic.rational_function import primitive, terms
from exactpoly.identities.checking.evaluate import Values
from exactpoly.identities.proving.cases import Case, cases
from exactpoly.identities.proving.certificate import Certificate, Induction, value_of
from exactpoly.identities.proving.zeilberger import zeilberger
from exactpoly.identities.rewriting.normal_form import Form, Monomial
from exactpoly.identities.rewriting.reduction import Reducer
from exactpoly.identities.rewriting.sums import Summand, Telescoper
from exactpoly.identities.thresholds import ModulusError, Region, UnprovableError
from exactpoly.runtime import limits

_LARGEST_MODULUS = 12
_MOST_LEMMAS = 40


class FailsError(UnprovableError):
    """A lemma fails, so the claim is false somewhere, unless a zero is hidden."""


def prove(values: Values) -> Certificate:
    modulus = 1
    while modulus <= _LARGEST_MODULUS:
        try:
            return Certificate(
                modulus, [_induction(values, c) for c in cases(values.claim, modulus)]
            )
        except ModulusError as error:
            modulus *= error.args[0]
    raise UnprovableError("it has too many cases")


def _induction(values: Values, case: Case) -> Induction:
    field, n, telescopers = values.field, values.claim.n, dict[Expr, Telescoper]()

    def telescoper(summand: Summand) -> Telescoper:
        return telescopers.setdefault(summand.sum, zeilberger(field, n, summand))

    reduce = Reducer(values, case.first, telescoper, {})
    reduce.recurrences.anchor(expr := values.claim.difference.xreplace(case.indices))
    difference, span = reduce(expr), _Span(Region(field, n, case.first))
    form = difference
    while lemma := span.add(form):
        if len(span.rows) > _MOST_LEMMAS:
            raise UnprovableError("its recurrence is of too high an order")
        form = reduce.shifted(lemma)
    lemmas = span.lemmas()
    weights, *steps = map(span.weights, [difference, *map(reduce.shifted, lemmas)])
    for form in [*lemmas, *weights, *(c for row in steps for c in row)]:
        for c in form.terms.values():
            reduce.region.require_nonzero(field.denominator(c))
    # If the claim is true, the lemmas are so at the latest past the zeros that were divided by.
    first, simplest = reduce.region.threshold, sorted(lemmas, key=lambda lemma: len(lemma.atoms()))
    for base in range(first, max(first, span.region.threshold) + len(lemmas) + 1):
        values.assume(case.point(n, base + 1))
        with suppress(ZeroDivisionError):
            if all(field.is_zero(value_of(lemma, values, base)) for lemma in simplest):
                return Induction(case, base, lemmas, weights, steps, telescopers, reduce.anchors)
    raise FailsError("a consequence of it could not be confirmed")


class _Span:
    """Forms in reduced echelon form, each with a monomial that no other has."""

    def __init__(self, region: Region) -> None:
        self.region, self.rows = region, dict[Monomial, Form]()

    def add(self, form: Form) -> Form:
        """What is new in it; nothing if it is a combination of the rows."""
        form *= _roots(form).inverse()
        for pivot, row in self.rows.items():
            limits.tick()
            if pivot in form.terms:
                form -= row.scaled(form.terms[pivot])
        if form:
            pivot = min(form.terms, key=lambda m: (not m, terms(form.terms[m])))
            self.region.require_nonzero(form.field.content(form.terms[pivot], self.region.n))
            form = form.scaled(1 / form.terms[pivot])
            for other, row in self.rows.items():
                if pivot in row.terms:
                    self.rows[other] = row - form.scaled(row.terms[pivot])
            self.rows[pivot] = form
        return form

    def lemmas(self) -> list[Form]:
        """The rows without denominators, as a person would state them."""
        for pivot, row in self.rows.items():
            self.rows[pivot] = row.scaled(1 / primitive(list(row.terms.values()))[0])
        return list(self.rows.values())

    def weights(self, form: Form) -> list[Form]:
        unit = _roots(form)
        form *= unit.inverse()
        return [
            unit.scaled(form.terms.get(pivot, 0) / row.terms[pivot])
            for pivot, row in self.rows.items()
        ]


def _roots(form: Form) -> Form:
    """The roots of rational functions in one term. Each shift brings new ones to divide out."""

    def halves(monomial: Monomial) -> list[str]:
        return sorted(
            str(a)
            for a, e in monomial
            if e.denominator > 1 and not isinstance(a, sympy.UnevaluatedExpr)
        )

    chosen = max(form.terms, key=halves, default=frozenset())
    roots = [(atom, e) for atom, e in chosen if isinstance(atom, sympy.UnevaluatedExpr)]
    return Form.product(form.field, form.field.one, roots)
