"""A checked certificate, written as a proof that a person can follow."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import sympy
from sympy import Expr
from sympy.printing.printer import Printer

from exactpoly._stored import Reduced, reduced, stored_as
from exactpoly.arithmetic.balls import LOCK
from exactpoly.arithmetic.symbolic import Writer
from exactpoly.arithmetic.symbolic.rational_function import terms
from exactpoly.arithmetic.symbolic.to_expr import product
from exactpoly.display import printers
from exactpoly.display.printable import Printable, aligned
from exactpoly.identities.claim import Claim
from exactpoly.identities.proving.cases import gaps
from exactpoly.identities.proving.certificate import Certificate, Induction
from exactpoly.identities.rewriting.normal_form import Form
from exactpoly.identities.rewriting.reduction import Reducer
from exactpoly.identities.thresholds import K

#: A combination with more terms than this in its coefficients is described, and not shown.
_SHORT = 60


class Line(NamedTuple):
    """Words with a ``{}`` for each formula. With no words it is an equation, set apart."""

    words: str
    formulas: tuple[object, ...] = ()

    def replaced(self, values: dict[sympy.Symbol, Expr]) -> Line:
        formulas = (f.xreplace(values) if isinstance(f, sympy.Basic) else f for f in self.formulas)
        return Line(self.words, tuple(formulas))

    def text(self) -> str:
        shown = [printers.text(f) for f in self.formulas]
        return self.words.format(*shown) if self.words else "    " + " = ".join(shown)

    def latex(self) -> str:
        shown = [printers.latex(f) for f in self.formulas]
        if not self.words:
            return r"&\qquad " + " = ".join(shown)
        words = [rf"\text{{{part}}}" if part else "" for part in self.words.split("{}")]
        row = " ".join(w + f for w, f in zip(words, [*shown, ""], strict=True)).rstrip()
        return "&" + row.replace("left - right", r"left} - \text{right")


def equals(lhs: sympy.Basic, rhs: sympy.Basic) -> sympy.Basic:
    return _Equals(lhs, rhs)


class _Equals(sympy.Basic):
    def _sympystr(self, printer: Printer) -> str:
        return " = ".join(map(printer._print, self.args))

    _latex = _sympystr


class Proof(Printable):
    """The proof of an identity. It prints as text, and `exactpoly.latex` sets it for a paper."""

    def __init__(self, render: Callable[[], Sequence[Line]]) -> None:
        self._render = render

    @cached_property
    def _written(self) -> tuple[str, str]:
        with LOCK:
            lines = self._render()
        return "\n".join(line.text() for line in lines), aligned([line.latex() for line in lines])

    def __reduce__(self) -> Reduced:
        return reduced("written proof", *self._written)

    def __repr__(self) -> str:
        return self._written[0]

    def _as_latex(self) -> str:
        return self._written[1]


@stored_as("written proof")
def _as_written(text: str, latex: str) -> Proof:
    proof = Proof(list)
    vars(proof)["_written"] = text, latex
    return proof


def render_proof(claim: Claim, certificate: Certificate, reducers: list[Reducer]) -> list[Line]:
    lines = []
    if len(claim.indices) > 1:
        n, m = claim.indices
        near = sympy.FiniteSet(*gaps(claim))
        lines.append(Line("By orthogonality, every term is 0 unless {} lies in {}.", (m - n, near)))
    shown: set[Hashable] = set()
    for induction, reduce in zip(certificate.inductions, reducers, strict=True):
        for index, image in induction.case.indices.items():
            if index != image:
                lines.append(Line("Put {} in place of {}.", (image, index)))
        lines += _InductionText(induction, reduce, shown).lines()
    return lines


class _InductionText:
    def __init__(self, induction: Induction, reduce: Reducer, shown: set[Hashable]) -> None:
        self._induction, self._reduce, self._n, self._shown = induction, reduce, reduce.n, shown
        self._write = Writer(reduce.field, [*reduce.field.conditions, reduce.n >= 0])
        self._names: dict[Expr, Expr] = {}

    def _form(self, form: Form) -> Expr:
        return form.expression(self._write).xreplace(self._names)

    def lines(self) -> Iterator[Line]:
        induction, n = self._induction, self._n
        rules = [*self._recurrences(), *self._sums()]
        yield from rules
        lead, later = "So for {}" if rules else "For {}", sympy.Ge(n, induction.base)
        if not self._reduce.values.claim.difference.has(*self._reduce.values.claim.indices):
            yield Line("The difference of the two sides is exactly 0.")
        elif not induction.lemmas:
            yield Line(f"{lead} the difference of the two sides reduces to 0.", (later,))
        else:
            yield from self._lemmas(lead, later)
        if induction.base > induction.case.first:
            yield Line(
                "For {} the two sides were computed exactly, and agree.",
                (sympy.Lt(n, induction.base),),
            )

    def _lemmas(self, lead: str, later: sympy.Basic) -> Iterator[Line]:
        induction, n = self._induction, self._n
        names = [
            sympy.Function(f"R{i + 1}" if induction.lemmas[1:] else "R")
            for i in range(len(induction.lemmas))
        ]
        yield Line("Let")
        for name, lemma in zip(names, induction.lemmas, strict=True):
            yield Line("", (name(n), self._form(lemma)))

        def combination(row: list[Form]) -> Expr:
            return sympy.Add(
                *(product(self._form(c), name(n)) for c, name in zip(row, names, strict=True))
            )

        if _is_short([induction.weights]):
            yield Line(
                f"{lead} the difference of the two sides is {{}}.",
                (later, combination(induction.weights)),
            )
        else:
            yield Line(
                f"{lead} the difference of the two sides is a combination of these.", (later,)
            )
        if _is_short(induction.steps):
            yield Line("The step from {} to {} gives", (n, n + 1))
            for name, row in zip(names, induction.steps, strict=True):
                yield Line("", (name(n + 1), combination(row)))
        else:
            yield Line(
                "Each at {} reduces to a combination of them at {}, with no pole.", (n + 1, n)
            )
        which = "Each" if names[1:] else "It"
        yield Line(
            f"{which} is 0 at {{}}, and so by induction for all {{}}.",
            (equals(n, induction.base), later),
        )

    def _recurrences(self) -> Iterator[Line]:
        recurrences, n = self._reduce.recurrences, self._n
        for member in recurrences.used.values():
            if member.args[0] in self._shown:
                continue
            self._shown.add(member.args[0])
            x = member.x if member.x.is_Symbol else sympy.Dummy("x")
            p = [member.changed(degree=n + j, x=x, order=0) for j in (1, 0, -1)]
            a, b, c = recurrences.steps(member, n)
            if _is_short([[a, b, c]]):
                slope = product(self._form(a), x) + self._form(b.scaled(-1))
                yield Line("By the three-term recurrence,")
                yield Line(
                    "", (p[0], product(slope, p[1]) + product(self._form(c.scaled(-1)), p[2]))
                )
            else:
                yield Line("The three-term recurrence gives {} from {} and {}.", tuple(p))
        if recurrences.integrated and "mean" not in self._shown:
            self._shown.add("mean")
            yield Line("With E the mean under the weight, orthogonality reduces means to norms,")
            yield Line(
                "and the norms of the monic polynomials have the ratio {}.",
                (sympy.IndexedBase("beta")[n],),
            )

    def _sums(self) -> Iterator[Line]:
        sums, n = self._reduce.sums, self._n
        totals = [*sums.running, *sums.telescoped]
        for i, total in enumerate(totals, 1):
            name = sympy.Function(f"S{i}" if totals[1:] else "S")
            yield Line("Let")
            yield Line("", (name(n), total))
            self._names |= {total.xreplace({n: n + j}): name(n + j) for j in range(8)}
            if total not in sums.telescoped:
                yield Line(
                    "Its summand is free of {}, so it changes only by the terms at its ends.", (n,)
                )
                continue
            summand, (operator, wz_certificate), rest = sums.telescoped[total]
            f, g = sympy.Function("F"), sympy.Function("G")

            def applied(at: Callable[[Expr], Expr], operator: list[Expr] = operator) -> Expr:
                return sympy.Add(
                    *(product(self._write(c), at(n + j)) for j, c in enumerate(operator))
                )

            certified_term = product(self._write(wz_certificate / summand.factor), f(n, K))
            yield Line("With {} its summand and {},", (f(n, K), equals(g(n, K), certified_term)))
            yield Line("", (applied(lambda m, f=f: f(m, K)), g(n, K + 1) - g(n, K)))  # type: ignore[misc]
            yield Line("The sum over {} telescopes. With the terms at the ends it gives", (K,))
            yield Line("", (applied(name), self._form(rest)))


def _is_short(rows: list[list[Form]]) -> bool:
    return sum(terms(c) for row in rows for form in row for c in form.terms.values()) <= _SHORT
