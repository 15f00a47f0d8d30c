"""What a proof consists of, and the checker that every proof has to pass.

The checker searches for nothing, and imports neither `induction` nor `telescoping`. It reduces the
claim afresh, multiplies out each stated equation, finds the poles itself, and tests every rewriting
rule that the induction uses against values computed without it.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Expr, S

from exactpoly.arithmetic.symbolic import Element
from exactpoly.identities.checking.evaluate import Values
from exactpoly.identities.field import as_integer
from exactpoly.identities.proving.cases import Case, cases
from exactpoly.identities.rewriting.normal_form import Form
from exactpoly.identities.rewriting.reduction import Reducer
from exactpoly.identities.rewriting.sums import Summand, Telescoper
from exactpoly.identities.thresholds import K


class RejectedError(Exception):
    """The certificate proves nothing. The argument says why."""


@dataclass(frozen=True)
class Induction:
    """For n >= base: the difference is the sum of ``weights`` times ``lemmas``, and lemma i at
    n + 1 is the sum of ``steps[i]`` times the lemmas at n. The lemmas vanish at the base."""

    case: Case
    base: int
    lemmas: list[Form]
    weights: list[Form]
    steps: list[list[Form]]
    telescopers: dict[Expr, Telescoper]
    anchors: dict[Any, Any]


@dataclass(frozen=True)
class Certificate:
    modulus: int
    inductions: list[Induction]


def check(certificate: Certificate, values: Values) -> list[Reducer]:
    """Raise `RejectedError`, or return each case's reducer, which knows the rules that it used."""
    wanted = cases(values.claim, certificate.modulus)
    _require(
        certificate.modulus > 0 and wanted == [i.case for i in certificate.inductions],
        "a case is missing",
    )
    return [_check_induction(induction, values) for induction in certificate.inductions]


def _require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise RejectedError(otherwise)


def _check_induction(induction: Induction, values: Values) -> Reducer:
    claim, field, n = values.claim, values.field, values.claim.n
    case, base, lemmas = induction.case, induction.base, induction.lemmas

    def telescoper(summand: Summand) -> Telescoper:
        claimed = induction.telescopers.get(summand.sum)
        if claimed is None or not _telescopes(values, summand, claimed):
            raise RejectedError("a sum does not telescope")
        return claimed

    reduce = Reducer(values, case.first, telescoper, dict(induction.anchors))
    lefts = [reduce(claim.difference.xreplace(case.indices)), *map(reduce.shifted, lemmas)]
    rows = [induction.weights, *induction.steps]
    for left, row in zip(lefts, rows, strict=True):
        right = reduce.total(c * lemma for c, lemma in zip(row, lemmas, strict=True))
        _require(not left - right, "an equation does not hold")
    stated = [*lemmas, *(c for row in rows for c in row)]
    rules = {atom: reduce.successor(atom) for lemma in lemmas for atom in lemma.atoms()}
    _require(base >= reduce.region.threshold, "a rule is used before it holds")
    _require(all(pole < base for pole in _poles(values, stated)), "a pole lies past the base")

    for value in range(case.first, base + 1):
        if claim.admits(point := case.point(n, value)):
            try:
                _require(values.difference(point) == 0, "a starting value fails")
            except ZeroDivisionError:
                _require(value < base, "the base has no value")
    values.assume(case.point(n, base + 1))
    _require(all(field.is_zero(value_of(lemma, values, base)) for lemma in lemmas), "a lemma fails")
    for atom, rule in rules.items():
        gap = values(atom, {n: S(base + 1)}) - value_of(rule, values, base)
        _require(field.is_zero(gap), f"the rule for {atom} fails")
    return reduce


def _telescopes(values: Values, summand: Summand, telescoper: Telescoper) -> bool:
    field, n, (operator, wz_certificate) = values.field, values.claim.n, telescoper
    total = wz_certificate - field.substituted(wz_certificate, K, K + 1) * summand.along_k
    ratio = field.one
    for j, c in enumerate(operator):
        total += c * field.substituted(summand.factor, n, n + j) * ratio
        ratio *= field.substituted(summand.along_n, n, n + j)
    return field.is_zero(total) and not any(field.depends(c, K) for c in operator)


def _poles(values: Values, forms: Iterable[Form]) -> Iterable[int]:
    field = values.field
    for c in (c for form in forms for c in form.terms.values()):
        for factor, _ in field.factors(field.denominator(c))[1]:
            row = field.coefficients(factor, values.claim.n) or []
            if len(row) == 2 and (root := as_integer(-row[0] / row[1])) is not None:
                yield root


def value_of(form: Form, values: Values, at: int) -> Element:
    field, n, total = values.field, values.claim.n, values.field.zero
    for monomial, c in form.terms.items():
        term = field.at(c, n, at)
        for atom, power in monomial:
            term *= field.power(values(atom, {n: S(at)}), sympy.Rational(power))
        total += term
    return total
