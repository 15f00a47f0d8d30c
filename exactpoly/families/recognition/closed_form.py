"""alpha and beta as formulas in n: from a theorem where there is one, and otherwise by a guess."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import sympy
from flint import fmpq
from sympy import Expr, S, oo

from exactpoly.arithmetic.balls import LOCK
from exactpoly.arithmetic.symbolic import Condition, Element, Writer
from exactpoly.arithmetic.symbolic.rational_function import terms
from exactpoly.errors import ClosedFormError, DegreeError, ExactpolyError, LimitError, MomentError
from exactpoly.families.functional import FamilyFunctional
from exactpoly.families.recognition.closed_form_result import ClosedForm
from exactpoly.families.recognition.confirmation import confirmed_pairs
from exactpoly.families.recognition.thiele import rational_function
from exactpoly.measures.as_measure import Source
from exactpoly.measures.conditions import open_conditions
from exactpoly.measures.domains import less, sign
from exactpoly.measures.functionals.base import Functional
from exactpoly.measures.functionals.given_moments import GivenRecurrence
from exactpoly.measures.recurrence_formulas import PearsonEquation, Placed, Rates, Rule
from exactpoly.orthogonal.core.engine import Engine
from exactpoly.orthogonal.polynomials import Polynomials, basis_of
from exactpoly.runtime import limits

#: The numbers of pairs that a guess is tried on, in turn.
_LENGTHS = (6, 10, 16, 24, 36, 50)
_LATEST_START = 200


class NoPatternError(ClosedFormError):
    """The coefficients are known, and follow no formula of the kinds that are tried."""


def closed_form(P: Source | Polynomials) -> ClosedForm:
    """The recurrence coefficients as formulas in n.

    They are proved for a known family under an affine map, and for a weight that satisfies a
    Pearson equation. Otherwise a rational function of n, of n by its parity, or of q**n is guessed,
    and tested on at least 60 terms, or on all that there are.

    Parameters
    ----------
    P : Polynomials or Measure
        A family, other polynomials, or their measure.

    Returns
    -------
    ClosedForm
        The formulas, and whether they are proved or conjectured.

    Raises
    ------
    ClosedFormError
        If no formula fits.

    See Also
    --------
    identify, Polynomials.recurrence

    References
    ----------
    Koekoek, Lesky and Swarttouw (2010). Hypergeometric Orthogonal Polynomials and Their
    q-Analogues.

    Examples
    --------
    >>> import sympy
    >>> import exactpoly as ep
    >>> ep.closed_form(ep.Poisson(sympy.Symbol("a")))
    alpha[n] = a + n
    beta[n] = a*n
    for n >= 1, a > 0
    alpha[0] = a
    beta[0] = 1
    proved: the weight satisfies a Pearson equation
    """
    return formulas_of(basis_of(P).measure)


def formulas_of(measure: Functional) -> ClosedForm:
    with LOCK, limits.timed():
        return _Search(Engine(measure, "auto")).result()


def _is_swelling(sequence: list[Element]) -> bool:
    """A formula in n has as many terms at one n as at another."""
    middle = len(sequence) // 2
    last, earlier = (max(map(terms, part)) for part in (sequence[-4:], sequence[: middle + 2]))
    return last > 500 or (middle >= 10 and last > max(1.5 * earlier, 12))


class _Search:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._measure, self._field = engine, engine.measure, engine.field
        engine.require(1)
        taken = {symbol.name for symbol in self._measure.symbols(1)}
        name = next(
            name for name in ("n", "k", "j", "m", "n_" + "_".join(taken)) if name not in taken
        )
        self._n = sympy.Symbol(name, integer=True, nonnegative=True)
        self._write = Writer(self._field, self._measure.open_conditions(0))
        self._scale, self._shift = engine.affine_map(self._field)
        self._size = self._measure.support_size()

    def result(self) -> ClosedForm:
        if (rule := self._measure.recurrence_formulas(self._field)) is not None:
            return self._from_rule(rule)
        if (given := self._given()) is not None:
            return given
        return self._guessed()

    def _written(self, value: Element, is_alpha: bool) -> Expr:
        value = self._field.real(value)
        if is_alpha:
            return self._write.sum(self._scale * value, self._shift)
        return self._write(self._scale**2 * value)

    def _form(
        self,
        formulas: list[Expr],
        start: int,
        status: str,
        reason: str,
        more: list[Condition] | None = None,
    ) -> ClosedForm:
        initial = tuple((self._entry(2 * k + 1), self._entry(2 * k)) for k in range(start))
        finite = [] if self._size in (None, oo) else [less(self._n, self._size)]
        own = [c for c in self._measure.open_conditions(0) if not c.has(self._n)]
        conditions = open_conditions([*finite, *(more or []), *own])
        return ClosedForm(
            formulas[0], formulas[1], self._n, start, initial, status, reason, conditions
        )

    def _true(self, index: int) -> Element | None:
        """One entry of the standardised sequence, if it has a value."""
        rule, field = self._measure.recurrence_formulas(self._field), self._field
        try:
            with suppress(ZeroDivisionError):
                if rule is not None and index:
                    return self._measure.recurrence_entry(field, rule, index)
            self._measure.require_moments(index)
            return self._engine.standardised(field, index + 1)[index]
        except (ClosedFormError, DegreeError, MomentError, ZeroDivisionError):
            return None

    def _entry(self, index: int) -> Expr | None:
        if (value := self._true(index)) is None:
            return None
        return self._written(value, bool(index % 2)) if index else self._write(value)

    def _holds(self, formula: Element, k: int, value: Element | None) -> bool:
        try:
            return (
                value is not None
                and self._field.sign(self._field.at(formula, self._n, k) - value) == 0
            )
        except ZeroDivisionError:
            return False

    def _from_rule(self, rule: Rule) -> ClosedForm:
        """Cancelling in n can change a value only where a denominator of the rule vanishes."""
        field, n = self._field, self._field(self._n)
        formulas = [field.real(rule.alpha(n)), field.real(rule.beta(n))]
        inner = rule.rule if isinstance(rule, Placed) else rule
        total, more = getattr(inner, "total", None), []
        if isinstance(inner, PearsonEquation) and inner.a != 0:
            total = inner.d / inner.a
            may_be_endless = self._size in (None, oo) and sign(self._write(inner.a)) != -1
            if may_be_endless and self._is_unbounded():
                more = [less(self._write(2 * n * inner.a), self._write(-inner.d))]
        if any(c.xreplace({self._n: S.One}) is sympy.false for c in more):
            self._engine.require(2)
        pole = int((-total / 2).floor()) if isinstance(total, fmpq) and total.q == 1 else 0
        end = int(self._size) if self._size is not None and self._size.is_Integer else pole + 3
        last: Expr = oo if self._size is None else self._size - 1
        sizes = last.args if isinstance(last, sympy.Min) else ()
        end = min([end, *(int(size) + 1 for size in sizes if size.is_Integer)])
        near_the_pole = sorted({1, *range(pole - 1, pole + 3)})
        valid = (k for k in near_the_pole if 0 < k < max(end, 2) and k != self._size)
        wrong = [
            (k, side)
            for k in valid
            if all(c.xreplace({self._n: k}) is not sympy.false for c in more)
            for side in (0, 1)
            if not self._holds(formulas[side], k, self._true(2 * k + 1 - side))
        ]
        written = [self._written(formula, not side) for side, formula in enumerate(formulas)]
        if isinstance(rule, Rates) and terms(formulas[0]) > 12 and rule.unit in (1, -1):
            origin, *rates = rule.alpha_terms(n)
            written[0] = self._written(origin, True) + sum(
                self._write(self._scale * r) for r in rates
            )
        for k, side in [pair for pair in wrong if pair[0] > 1 and pair[0] + 1 == self._size]:
            wrong.remove((k, side))
            written[side] = sympy.Piecewise(
                (self._entry(2 * k + 1 - side), sympy.Eq(self._n, k)), (written[side], True)
            )
        start = max((k + 1 for k, _ in wrong), default=1)
        if start > _LATEST_START:
            raise NoPatternError(f"The recurrence of {self._measure} breaks down near n = {start}.")
        known = isinstance(inner, Rates) or not isinstance(inner, PearsonEquation)
        if known:
            reason = "it is a family of the Askey scheme"
        else:
            reason = "the weight satisfies a Pearson equation"
        return self._form(written, start, "proved", reason, more)

    def _is_unbounded(self) -> bool:
        """Whether moments have to exist for the polynomials to. A family's are formal."""
        try:
            formal = isinstance(self._measure.innermost(), FamilyFunctional)
            interval = None if formal else self._measure.support_interval()
        except ClosedFormError:
            return True
        return interval is not None and any(end.is_infinite for end in interval)

    def _given(self) -> ClosedForm | None:
        measure = self._measure.innermost()
        if not isinstance(measure, GivenRecurrence):
            return None
        self._engine.standardised(self._field, 3)
        alpha, beta = (
            formula.xreplace({measure.n: self._n}) for formula in (measure.alpha, measure.beta)
        )
        scale, shift = self._measure.affine_map()
        # A branch for one n alone only says where the formula starts.
        equations = sympy.Tuple(alpha, beta).atoms(sympy.Eq)
        singles = [c for c in equations if c.lhs == self._n and c.rhs.is_Integer and c.rhs < 10]
        alpha, beta = (f.xreplace(dict.fromkeys(singles, sympy.false)) for f in (alpha, beta))
        start = max([1, *(int(c.rhs) + 1 for c in singles)])
        later = beta.xreplace({self._n: self._n + start})
        more = [] if later.is_positive or beta.has(sympy.Piecewise) else [less(S.Zero, beta)]
        placed = [scale * alpha + shift, scale**2 * beta]
        return self._form(placed, start, "proved", "it is how the measure was given", more)

    def _sequences(self) -> Iterator[list[Element]]:
        """Longer and longer, as far as the measure, the limits and a formula's size allow."""
        last = 0
        for length in _LENGTHS:
            for pairs in range(length, last, -1):
                try:
                    self._engine.require(pairs)
                    lists = self._measure.lists_moment
                    odd = lists(2 * pairs) and not lists(2 * pairs + 1)  # A last beta, alone.
                    sequence = list(self._engine.standardised(self._field, 2 * pairs + odd))
                except (MomentError, DegreeError):
                    continue
                except LimitError as error:
                    # Terms that swell show that there is no formula. A time-out shows nothing.
                    timed_out = isinstance(error, limits.TimedOutError) or limits.remaining() <= 0
                    if last and not timed_out:
                        return
                    raise
                yield sequence
                break
            else:
                return
            if pairs < length or _is_swelling(sequence):
                return
            last = pairs

    def _guessed(self) -> ClosedForm:
        sequence: list[Element] = []
        refuted = []
        for sequence in self._sequences():
            alpha, beta = (self._guess(sequence, side) for side in (0, 1))
            if not (alpha and beta):
                continue
            formulas, start = [alpha[0], beta[0]], max(alpha[1], beta[1])
            if len(sequence) // 2 == self._size:
                reason = f"it was checked on all {self._size} terms"
                return self._form(formulas, start, "proved", reason)
            form = self._form(formulas, start, "conjectured", "")
            if form not in refuted and (pairs := confirmed_pairs(form, self._measure)):
                return replace(form, reason=f"it was guessed, and fits the first {pairs} terms")
            refuted.append(form)
        pairs = len(sequence) // 2
        if pairs < _LENGTHS[0] and pairs != self._size:
            raise ClosedFormError(
                f"{self._measure} gives {pairs} pairs of terms, too few to guess a formula."
            )
        if refuted:
            raise NoPatternError(
                f"No formula in n was found for {self._measure}: one fits its first terms, and "
                "fails at a later one."
            )
        raise NoPatternError(
            f"No formula in n was found for {self._measure}: its first {pairs} terms fit no "
            "rational function of n, by parity or not, or of q**n."
        )

    def _guess(self, sequence: list[Element], side: int) -> tuple[Expr, int] | None:
        """A formula for alpha (side 0) or beta (side 1), and the n from which it holds."""
        values = dict(enumerate(sequence[1 - side :: 2]))
        if side:
            del values[0]
        if (plain := self._fitted(values, self._field, side)) is not None:
            return plain
        halves = [
            self._fitted({k: v for k, v in values.items() if k % 2 == r}, self._field, side)
            for r in (0, 1)
        ]
        if halves[0] and halves[1]:
            formula = sympy.Piecewise(
                (halves[0][0], sympy.Eq(sympy.Mod(self._n, 2), 0)), (halves[1][0], True)
            )
            return formula, max(halves[0][1], halves[1][1])
        for q in self._ratios(sequence):
            if (guessed := self._fitted(values, lambda k, q=q: q**k, side)) is not None:  # type: ignore[misc]
                base, exponent = self._write(q).as_base_exp()
                return sympy.powsimp(
                    guessed[0].xreplace({self._n: base ** (exponent * self._n)})
                ), guessed[1]
        return None

    def _fitted(
        self, values: dict[int, Element], node: Callable[[int], Element], side: int
    ) -> tuple[Expr, int] | None:
        field, nodes = self._field, [node(k) for k in values]
        formula = rational_function(field, nodes, list(values.values()), field(self._n))
        if formula is None:
            return None
        written = self._write(formula)

        def fits(t: Element, value: Element) -> bool:
            try:
                return field.sign(field(written.xreplace({self._n: self._write(t)})) - value) == 0
            except (ZeroDivisionError, ExactpolyError):
                return False

        start = max(
            (k + 1 for (k, v), t in zip(values.items(), nodes, strict=True) if not fits(t, v)),
            default=1,
        )
        # A formula that starts late has explained too little to be believed.
        return (
            (self._written(formula, not side), start) if start <= max(2, len(values) // 4) else None
        )

    def _ratios(self, sequence: list[Element]) -> list[Element]:
        """Candidates for q. The first is m0 m2/m1**2, which is the q of the lognormal law."""
        field = self._field
        observed = (
            [1 + sequence[2] / sequence[1] ** 2] if len(sequence) > 2 and sequence[1] != 0 else []
        )
        variables = [field.ring.variable(i) for i in range(len(field.generators))][:4]
        numbers = [fmpq(k) for k in (2, 3, 5)]
        every = (*observed, *variables, *numbers)
        return [q for q in every if q != field(self._n) and q not in (0, 1, -1)]
