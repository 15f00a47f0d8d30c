"""A recurrence whose parameters, or whose degree, are known only at run time."""

import dataclasses
from collections.abc import Callable, Sequence

import sympy
from sympy import Expr, S, oo

from exactpoly.arithmetic.symbolic import Condition, ExactField, Writer
from exactpoly.display import printers
from exactpoly.errors import ClosedFormError, LimitError
from exactpoly.export.code.cancellation import cancellation, guarded, inverse_root
from exactpoly.export.code.from_sympy import Translator
from exactpoly.export.code.ir import ONE, ZERO, Block, Node, Return, builtin
from exactpoly.export.code.parameters import CANCELLING, DEGREE, Parameters, is_integer
from exactpoly.export.code.recurrence import backward
from exactpoly.export.code.recurrence.steps import K, Steps
from exactpoly.export.code.recurrence.tabulated import Tables
from exactpoly.families.functional import FamilyFunctional
from exactpoly.families.recognition.closed_form import formulas_of
from exactpoly.families.recognition.closed_form_result import ClosedForm, pair_at
from exactpoly.families.standard_basis import FamilyBasis
from exactpoly.measures.conditions import open_conditions, sample
from exactpoly.measures.domains import less
from exactpoly.measures.functionals.base import Functional
from exactpoly.measures.functionals.derived import Affine
from exactpoly.measures.functionals.given_moments import GivenRecurrence
from exactpoly.measures.laws.base import LawFunctional
from exactpoly.orthogonal.core.basis import Basis
from exactpoly.orthogonal.core.to_sympy import ClosedForms
from exactpoly.runtime import limits

_LONGEST = 4000


def parametric(
    basis: Basis,
    n: int | None,
    normalization: str,
    given: Parameters,
    more: Sequence[Condition] = (),
) -> Steps:
    measure = basis.measure
    conditions = [*basis.conditions(basis.require(n or 0, normalization)), *more]
    declared = measure.recurrence_formulas(basis.engine.field) is not None or isinstance(
        measure.innermost(), GivenRecurrence
    )
    if n is not None and not measure.symbols(2 * n):
        steps = Tables(basis, n, normalization, given.target.precision).steps()
    elif declared:
        measure.require_positive_weight(
            2 * n - 1 if n else 0
        )  # Without one, nothing keeps it stable.
        form = formulas_of(measure)
        steps = _from_formulas(basis, n, normalization, given, form)
        if n is None:
            conditions += _degrees(basis, normalization, form)
    elif n is None:
        raise ClosedFormError(
            f"The degree can be an argument only with a proved recurrence in n, and {measure} has "
            "none. Give a number."
        )
    else:
        steps = _placed(basis, n, normalization, given) or _from_formulas(
            basis, n, normalization, given, None
        )
    conditions, integers = list(open_conditions(conditions)), _counts(measure)
    degree = sympy.Symbol("the degree" if "n" in map(str, given.symbols) else "n")
    stated = (c for c in conditions if not isinstance(c, sympy.Ne))
    shown = [printers.text(c.xreplace({DEGREE: degree})) for c in stated]
    shown += [f"{c.lhs} is not {c.rhs}" for c in conditions if isinstance(c, sympy.Ne)]
    shown += [f"{value} is an integer" for value in integers]
    notes = [*steps.notes, *([f"The result is NaN unless {', '.join(shown)}."] if shown else [])]
    conditions += [is_integer(v) for v in integers]
    return dataclasses.replace(
        steps, parameters=given.nodes, valid=given.valid(conditions), notes=notes
    )


def _counts(measure: Functional) -> list[Expr]:
    """The parameters that count something."""
    inner = measure.innermost()
    if isinstance(inner, FamilyFunctional):
        values = [inner.ends()[1]] * inner.discrete
    else:
        values = inner.integer_parameters()
    return [value for value in values if value.free_symbols]


def _degrees(basis: Basis, normalization: str, form: ClosedForm) -> list[Condition]:
    size = basis.measure.support_size()
    last = DEGREE - (S.Half if normalization == "orthonormal" else 1)
    conditions = [
        DEGREE >= 0,
        *(c.xreplace({form.n: last}) for c in form.conditions if c.has(form.n)),
    ]
    if isinstance(basis, FamilyBasis):
        conditions += basis.measure.weight.conditions(
            2 * DEGREE - int(normalization != "orthonormal")
        )
    if size in (None, oo) or basis.is_monic(normalization):
        return conditions
    return [*conditions, less(DEGREE, size)]


def _placed(basis: Basis, n: int, normalization: str, given: Parameters) -> Steps | None:
    """Where the symbols only shift and scale a law, its tables serve for all of their values."""
    measure, field = basis.measure, basis.engine.field
    if not isinstance(law := measure.innermost(), LawFunctional) or law.discrete:
        return None
    if any(
        Writer(field)(m).free_symbols
        for m in measure.standardised_moments(field, min(2 * n + 1, 5))
    ):
        return None
    scale, shift = measure.affine_map()
    values = sample(measure.open_conditions(2 * n), given.symbols)
    plain = Affine(
        measure.substituted(values), (1 / scale).xreplace(values), (-shift / scale).xreplace(values)
    )
    steps = Tables(Basis(plain), n, normalization, given.target.precision).steps()
    code = given.code()
    unit = code(scale) / abs(code(scale)) if normalization == "orthonormal" else code(scale)
    return dataclasses.replace(
        steps,
        a=lambda k: unit * steps.a(k),
        c=lambda k: unit * unit * steps.c(k),
        variable=lambda x: steps.variable((x - code(shift) if shift else x) / code(scale)),
        slope=1 / code(scale),
    )


def _from_formulas(
    basis: Basis, n: int | None, normalization: str, given: Parameters, form: ClosedForm | None
) -> Steps:
    """The first coefficients are cancelled one by one, which removes their singularities."""
    field, unit = basis.engine.field, normalization == "orthonormal"
    count = 2 * max(form.start, 2) if form else 2 * (n or 0) + unit
    write = Writer(field, basis.measure.open_conditions(0))
    if form is None:
        entries = _short(basis, max(count, 2))
    else:
        pairs = (
            pair_at(form, k) if k < form.start else _cancelled(basis, form, k)
            for k in range(count // 2)
        )
        entries = [sympy.nan if v is None else v for alpha, beta in pairs for v in (beta, alpha)]
    rest = [form.alpha, form.beta] if form else [sympy.nan, sympy.nan]
    code = given.code({form.n: builtin("real", K)} if form else {}, _counts(basis.measure))

    def moved(alpha: Expr, centre: Expr) -> Expr:
        if not centre or alpha.has(sympy.nan, sympy.Piecewise):
            return alpha
        return write(field(alpha) - field(centre))

    # Rational formulas from a theorem lose no more than the rounding of their parameters does.
    declared = form is not None and not isinstance(basis.measure.innermost(), GivenRecurrence)
    trusted = declared and all(e.is_rational_function() for e in (*entries[1:], *rest))
    centres = [c for c in (basis.measure.affine_map()[1], entries[1]) if not c.has(sympy.nan)]
    last, precision = rest[0] if form else entries[1::2][-1], given.target.precision
    centres = [
        c for c in centres if (trusted or not cancellation(c)) and not last.has(sympy.Piecewise)
    ]
    centre = min(centres, key=lambda c: sympy.count_ops(moved(last, c)), default=S.Zero)

    def case(value: Expr, size: Expr = S.Zero) -> Block:
        return code.returned(value) if trusted else guarded(code, precision, value, size)

    spread = sympy.sqrt(sympy.Abs(entries[2], evaluate=False)) if entries[2:] else S.Zero
    offsets = [moved(alpha, centre) for alpha in entries[1::2]]
    of_alpha = "alpha[k] of the monic recurrence, less the shift from x to t."
    listed = [case(v, spread) for v in offsets]
    b = given.indexed("alpha", of_alpha, listed, case(moved(rest[0], centre), spread))
    first_betas = [[Return(ZERO)], *(case(v) for v in entries[2::2])]
    of_beta = "beta[k] of the monic recurrence, from k = 1."
    beta = given.indexed("beta", of_beta, first_betas, case(rest[1]))

    def a(k: Node) -> Node:
        return 1 / builtin("sqrt", beta(k + 1)) if unit else ONE

    if isinstance(basis, FamilyBasis) and normalization == "standard" and form:
        a = _leading_ratio(basis.measure, given, code, form.n)
    if a(K) == ONE:
        c = beta
    else:
        c = given.indexed(
            "c", "The factor of p[k-1].", [[Return(ZERO)]], [Return(a(K) * a(K - 1) * beta(K))]
        )
    if unit:
        first = given.function(
            "first", "The polynomial of degree 0.", [], inverse_root(code, precision, entries[0])
        )()
    else:
        first = ONE
    is_centred = all(v == 0 for v in (*offsets, rest[0] if form else 0))
    offset = (lambda k: ZERO) if is_centred else b
    steps = Steps(n, a, offset, c, first, lambda x: x - code(centre) if centre else x)
    notes = [] if trusted and not unit else [CANCELLING]
    noted = dataclasses.replace(steps, notes=notes)
    return backward.with_repair(noted, beta, basis.measure, given, repairable=form is not None)


def _cancelled(basis: Basis, form: ClosedForm, k: int) -> tuple[Expr | None, ...]:
    field = basis.engine.field
    write = Writer(field, basis.measure.open_conditions(0))
    return tuple(None if v is None else write(field(v)) for v in pair_at(form, k))


def _short(basis: Basis, count: int) -> list[Expr]:
    advice = "Give its parameters numbers, or try a lower degree."
    try:
        with limits.timed():
            entries = ClosedForms(basis).sequence(count).entries
    except (LimitError, ClosedFormError):
        raise LimitError(
            f"The recurrence of {basis.measure} has no formulas in reach. {advice}"
        ) from None
    if sympy.count_ops(entries) > _LONGEST:
        raise LimitError(
            f"The recurrence of {basis.measure} has formulas too long for floats. {advice}"
        )
    return entries


def _leading_ratio(
    family: FamilyFunctional, given: Parameters, code: Translator, n: sympy.Symbol
) -> Callable[..., Node]:
    field = ExactField()
    write, later = Writer(field, family.open_conditions(0)), sympy.Dummy(positive=True)

    free = {name: sympy.Dummy(name) for name in family.arguments()}
    generic, values = family.replaced(free), {free[k]: v for k, v in family.arguments().items()}

    def ratio(k: Expr) -> Expr:
        """For any parameters first: at an integer N, each leading coefficient has poles."""
        above, below = (field(generic.leading(k + j)) for j in (1, 0))
        return write(field(write(above / below).xreplace(values)))

    # In a positive symbol, so that SymPy resolves the max(n - 1, 0) of Chebyshev's 2**(n - 1).
    general = write(field(ratio(later + 1).xreplace({later: n - 1})))
    about = "The ratio of the leading coefficients."
    return given.indexed("a", about, [code.returned(ratio(S.Zero))], code.returned(general))
