"""A recurrence whose parameters, or whose degree, are known only at run time."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import sympy
from sympy import Expr, S, oo

from exactpoly.arithmetic import limits, printing
from exactpoly.arithmetic.exact import ExactField
from exactpoly.arithmetic.factored import Writer
from exactpoly.arithmetic.signs import Condition
from exactpoly.errors import ClosedFormError, LimitError
from exactpoly.export.code import falling
from exactpoly.export.code.formulas import Translator
from exactpoly.export.code.guards import cancellation, guarded, inverse_root
from exactpoly.export.code.parameters import CANCELLING, DEGREE, Parameters, is_whole
from exactpoly.export.code.steps import K, Steps
from exactpoly.export.code.tables import Tables
from exactpoly.export.code.tree import (
    ONE,
    ZERO,
    Block,
    Node,
    Return,
    builtin,
)
from exactpoly.families.closed_form import closed_form
from exactpoly.families.family import Family
from exactpoly.families.formulas import ClosedForm
from exactpoly.families.weight import FamilyWeight
from exactpoly.measures.conditions import open_conditions, sample
from exactpoly.measures.domains import less
from exactpoly.measures.law import Law
from exactpoly.measures.measure import Measure
from exactpoly.measures.sequences import GivenRecurrence
from exactpoly.orthogonal.polynomials import Polynomials, polynomials

_LONGEST = 4000


def parametric(
    of: Polynomials,
    n: int | None,
    normalization: str,
    given: Parameters,
    more: Sequence[Condition] = (),
) -> Steps:
    measure, basis = of.measure, of._basis
    conditions = [*basis.conditions(basis.require(n or 0, normalization)), *more]
    declared = measure._core_rule(basis.engine.field) is not None or isinstance(
        measure._innermost(), GivenRecurrence
    )
    if n is not None and not measure._symbols(2 * n):
        steps = Tables(of, n, normalization, given.target.precision).steps()
    elif declared:
        measure._require_weight(2 * n - 1 if n else 0)  # Without one, nothing keeps it stable.
        form = closed_form(of)
        steps = _from_formulas(of, n, normalization, given, form)
        if n is None:
            conditions += _degrees(of, normalization, form)
    elif n is None:
        raise ClosedFormError(
            f"The degree can be an argument only with a proved recurrence in n, and {measure} has "
            "none. Give a number."
        )
    else:
        steps = _placed(of, n, normalization, given) or _from_formulas(
            of, n, normalization, given, None
        )
    conditions, whole = list(open_conditions(conditions)), _counts(measure)
    degree = sympy.Symbol("the degree" if "n" in map(str, given.symbols) else "n")
    shown = [
        printing.text(c.xreplace({DEGREE: degree}))
        for c in conditions
        if not isinstance(c, sympy.Ne)
    ]
    shown += [f"{c.lhs} is not {c.rhs}" for c in conditions if isinstance(c, sympy.Ne)]
    shown += [f"{value} is whole" for value in whole]
    notes = [*steps.notes, *([f"The result is NaN unless {', '.join(shown)}."] if shown else [])]
    conditions += [is_whole(v) for v in whole]
    return dataclasses.replace(
        steps, parameters=given.nodes, valid=given.valid(conditions), notes=notes
    )


def _counts(measure: Measure) -> list[Expr]:
    """The parameters that count something."""
    inner = measure._innermost()
    if isinstance(inner, FamilyWeight):
        values = [S.One * inner.family._range()[1]] * inner.family._discrete
    else:
        values = inner._counts()
    return [value for value in values if value.free_symbols]


def _degrees(of: Polynomials, normalization: str, form: ClosedForm) -> list[Condition]:
    size, last = of.measure._size(), DEGREE - (S.Half if normalization == "orthonormal" else 1)
    found = [DEGREE >= 0, *(c.xreplace({form.n: last}) for c in form.conditions if c.has(form.n))]
    if isinstance(of, Family):
        found += of._orthogonal(2 * DEGREE - int(normalization != "orthonormal"))
    return (
        found
        if size in (None, oo) or of._basis.is_monic(normalization)
        else [*found, less(DEGREE, size)]
    )


def _placed(of: Polynomials, n: int, normalization: str, given: Parameters) -> Steps | None:
    """Where the symbols only shift and scale a law, its tables serve for all of their values."""
    measure, field = of.measure, of._basis.engine.field
    if not isinstance(law := measure._innermost(), Law) or law._discrete:
        return None
    if any(Writer(field)(m).free_symbols for m in measure._core_moments(field, min(2 * n + 1, 5))):
        return None
    scale, shift = measure._placement()
    values = sample(measure._open_conditions(2 * n), given.symbols)
    plain = measure._substituted(values).affine(
        (1 / scale).xreplace(values), (-shift / scale).xreplace(values)
    )
    steps, code = (
        Tables(polynomials(plain), n, normalization, given.target.precision).steps(),
        given.code(),
    )
    unit = code(scale) / abs(code(scale)) if normalization == "orthonormal" else code(scale)
    return dataclasses.replace(
        steps,
        a=lambda k: unit * steps.a(k),
        c=lambda k: unit * unit * steps.c(k),
        variable=lambda x: steps.variable((x - code(shift) if shift else x) / code(scale)),
        slope=1 / code(scale),
    )


def _from_formulas(
    of: Polynomials, n: int | None, normalization: str, given: Parameters, form: ClosedForm | None
) -> Steps:
    """The first coefficients are cancelled one by one, which removes their singularities."""
    field, unit = of._basis.engine.field, normalization == "orthonormal"
    count = 2 * max(form.start, 2) if form else 2 * (n or 0) + unit
    write = Writer(field, of.measure._open_conditions(0))
    if form is None:
        entries = _short(of, max(count, 2))
    else:
        pairs = (
            form._at(k) if k < form.start else _cancelled(of, form, k) for k in range(count // 2)
        )
        entries = [sympy.nan if v is None else v for alpha, beta in pairs for v in (beta, alpha)]
    rest = [form.alpha, form.beta] if form else [sympy.nan, sympy.nan]
    code = given.code({form.n: builtin("real", K)} if form else {}, _counts(of.measure))

    def moved(alpha: Expr, centre: Expr) -> Expr:
        return (
            alpha
            if not centre or alpha.has(sympy.nan, sympy.Piecewise)
            else write(field(alpha) - field(centre))
        )

    # Rational formulas from a theorem lose no more than the rounding of their parameters does.
    declared = form is not None and not isinstance(of.measure._innermost(), GivenRecurrence)
    trusted = declared and all(e.is_rational_function() for e in (*entries[1:], *rest))
    centres = [c for c in (of.measure._placement()[1], entries[1]) if not c.has(sympy.nan)]
    last, precision = rest[0] if form else entries[1::2][-1], given.target.precision
    centres = [
        c for c in centres if (trusted or not cancellation(c)) and not last.has(sympy.Piecewise)
    ]
    centre = min(centres, key=lambda c: sympy.count_ops(moved(last, c)), default=S.Zero)

    def case(value: Expr, size: Expr = S.Zero) -> Block:
        return code.returned(value) if trusted else guarded(code, precision, value, size)

    spread = sympy.sqrt(sympy.Abs(entries[2], evaluate=False)) if entries[2:] else S.Zero
    offsets = [moved(alpha, centre) for alpha in entries[1::2]]
    b = given.indexed(
        "alpha",
        "alpha[k] of the monic recurrence, less the shift from x to t.",
        [case(v, spread) for v in offsets],
        case(moved(rest[0], centre), spread),
    )
    beta = given.indexed(
        "beta",
        "beta[k] of the monic recurrence, from k = 1.",
        [[Return(ZERO)], *(case(v) for v in entries[2::2])],
        case(rest[1]),
    )

    def a(k: Node) -> Node:
        return 1 / builtin("sqrt", beta(k + 1)) if unit else ONE

    if isinstance(of, Family) and normalization == "standard" and form:
        a = _leading_ratio(of, given, code, form.n)
    c = (
        beta
        if a(K) == ONE
        else given.indexed(
            "c", "The factor of p[k-1].", [[Return(ZERO)]], [Return(a(K) * a(K - 1) * beta(K))]
        )
    )
    first = (
        given.function(
            "first", "The polynomial of degree 0.", [], inverse_root(code, precision, entries[0])
        )()
        if unit
        else ONE
    )
    steps = Steps(
        n,
        a,
        b if any(v != 0 for v in (*offsets, rest[0] if form else 0)) else lambda k: ZERO,
        c,
        first,
        lambda x: x - code(centre) if centre else x,
    )
    notes = [] if trusted and not unit else [CANCELLING]
    return falling.with_repair(
        dataclasses.replace(steps, notes=notes),
        beta,
        of.measure,
        given,
        repairable=form is not None,
    )


def _cancelled(of: Polynomials, form: ClosedForm, k: int) -> tuple[Expr | None, ...]:
    field = of._basis.engine.field
    write = Writer(field, of.measure._open_conditions(0))
    return tuple(None if v is None else write(field(v)) for v in form._at(k))


def _short(of: Polynomials, count: int) -> list[Expr]:
    advice = "Give its parameters numbers, or try a lower degree."
    try:
        with limits.timed():
            entries = polynomials(of)._write.sequence(count).entries
    except (LimitError, ClosedFormError):
        raise LimitError(
            f"The recurrence of {of.measure} has no formulas in reach. {advice}"
        ) from None
    if sympy.count_ops(entries) > _LONGEST:
        raise LimitError(
            f"The recurrence of {of.measure} has formulas too long for floats. {advice}"
        )
    return entries


def _leading_ratio(family: Family, given: Parameters, code: Translator, n: sympy.Symbol) -> Any:
    field = ExactField()
    write, later = Writer(field, family.measure._open_conditions(0)), sympy.Dummy(positive=True)

    free = {name: sympy.Dummy(name) for name in family._parameters()}
    generic, values = family._replaced(free), {free[k]: v for k, v in family._parameters().items()}

    def ratio(k: Expr) -> Expr:
        """For any parameters first: at a whole N, each leading coefficient has poles."""
        above, below = (field(S.One * generic._leading(k + j)) for j in (1, 0))
        return write(field(write(above / below).xreplace(values)))

    # In a positive symbol, so that SymPy settles the max(n - 1, 0) of Chebyshev's 2**(n - 1).
    general = write(field(ratio(later + 1).xreplace({later: n - 1})))
    return given.indexed(
        "a",
        "The ratio of the leading coefficients.",
        [code.returned(ratio(S.Zero))],
        code.returned(general),
    )
