"""The components of a smooth test and their covariance, as exact formulas in the parameters."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass

import sympy
from sympy import Expr, S

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.balls import LOCK
from exactpoly.arithmetic.linear_algebra import dot, independent_rows, solve
from exactpoly.arithmetic.symbolic import Condition, Element, ExactField, Writer
from exactpoly.display import printers
from exactpoly.display.printable import Printable, aligned, lines
from exactpoly.errors import ExactpolyError, InputError
from exactpoly.measures.formula.base import Formula
from exactpoly.measures.formula.density import Density
from exactpoly.measures.formula.pmf import Pmf
from exactpoly.measures.functionals.derived import Assuming
from exactpoly.measures.measure import public
from exactpoly.orthogonal.polynomials import basis_of, polynomials
from exactpoly.runtime import limits
from exactpoly.runtime.errstate import default_errstate
from exactpoly.stats.likelihood.lanczos import directions
from exactpoly.stats.likelihood.model import Hypothesis, Model, T, model_of
from exactpoly.stats.likelihood.regularity import require_regular
from exactpoly.stats.likelihood.vectorize import in_sympy


@dataclass(frozen=True, repr=False)
class SmoothFormulas(Printable):
    """The components of a smooth test, and their covariance, as exact formulas.

    Attributes
    ----------
    polynomials : dict
        By degree r, the h_r whose sum over the data, over sqrt(n), is the component V_r.
    covariance : sympy.ImmutableMatrix
        That of the components in the limit, in their order.
    integrals : dict
        What the symbols J_1, J_2, ... stand for: the integrals and sums that have no closed form.
    variable : sympy.Symbol
        That of the polynomials.
    conditions : tuple of relations
        What the parameters have to satisfy.

    See Also
    --------
    smooth_formulas

    Examples
    --------
    >>> import exactpoly as ep
    >>> from exactpoly import stats
    >>> stats.smooth_formulas(ep.Poisson, 2).covariance
    Matrix([[1]])
    """

    polynomials: dict[int, Expr]
    covariance: sympy.ImmutableMatrix
    integrals: dict[Expr, Expr]
    variable: sympy.Symbol
    conditions: tuple[Condition, ...]

    def _entries(self) -> list[tuple[int, int, Expr]]:
        degrees = list(enumerate(self.polynomials))
        upper = ((r, s, self.covariance[i, j]) for i, r in degrees for j, s in degrees[i:])
        return [(r, s, c) for r, s, c in upper if c != 0]

    def __repr__(self) -> str:
        x = self.variable
        rows = [f"h_{r}({x}) = {printers.text(h, x)}" for r, h in self.polynomials.items()]
        rows += [f"cov(V_{r}, V_{s}) = {printers.text(c)}" for r, s, c in self._entries()]
        rows += [f"{name} = {printers.text(value)}" for name, value in self.integrals.items()]
        return lines(rows, self.conditions)

    def _as_latex(self) -> str:
        x = self.variable
        rows = [rf"V_r &= \frac{{1}}{{\sqrt{{n}}}} \sum_j h_r({printers.latex(x)}_j)"]
        rows += [
            f"h_{{{r}}}({printers.latex(x)}) &= {printers.latex(h, x)}"
            for r, h in self.polynomials.items()
        ]
        rows += [
            rf"\operatorname{{cov}}(V_{{{r}}}, V_{{{s}}}) &= {printers.latex(c)}"
            for r, s, c in self._entries()
        ]
        rows += [f"{printers.latex(k)} &= {printers.latex(v)}" for k, v in self.integrals.items()]
        return aligned(rows, self.conditions)


@default_errstate
def smooth_formulas(dist: Hypothesis, order: int = 4, *, estimator: str = "mle") -> SmoothFormulas:
    """The polynomials of `smooth_test` and the covariance of its components, exactly.

    Parameters
    ----------
    dist : Measure or a class of one
        As for `smooth_test`.
    order : int, default 4
        The highest degree.
    estimator : {"mle", "moments"}, default "mle"
        Maximum likelihood, or the method of moments.

    Returns
    -------
    SmoothFormulas
        The polynomials and the covariance, in the parameters.

    Raises
    ------
    InputError
        If the fit leaves no component up to that order.

    See Also
    --------
    smooth_test

    References
    ----------
    Rayner, Thas and De Boeck (2008). A generalised Emerson recurrence relation. Australian and New
    Zealand Journal of Statistics 50, 235-240.

    Examples
    --------
    >>> import exactpoly as ep
    >>> from exactpoly import stats
    >>> stats.smooth_formulas(ep.Logistic, 3).covariance[0, 2]
    sqrt(21)/(2*pi**2)
    """
    order, model = inputs.integer(order, "the order", least=1), model_of(dist)
    by_moments = inputs.choice(estimator, "the estimator", ("mle", "moments")) == "moments"
    estimated = [s for s in model.symbols if by_moments or s not in model.extremes]
    model.require_estimable(estimated)
    if not by_moments:
        require_regular(model, estimated)
    named = dict(zip(model.symbols, model.named, strict=True))
    law = public(model.measure)
    of = polynomials(law if model.is_a_law else law.normalized())
    x = sympy.Symbol(
        next(name for name in ("x", "y", "t", "x_0") if name not in map(str, model.named))
    )
    integrals: dict[Expr, Expr] = {}
    with LOCK, limits.timed():
        basis = basis_of(of)
        field = basis.engine.field
        count = basis.require(order, "orthonormal")
        write = Writer(field, basis.conditions(count))
        beta = basis.engine.sequence(field, count)[::2]
        moments = [write(m) for m in basis.measure.moments(field, order + 1)]
        slopes = [[field(m.diff(named[s])) for m in moments] for s in estimated]
        rows = [basis.coefficients(field, r, "monic", False) for r in range(order + 1)]
        along = [[dot(row, slope) for slope in slopes] for row in rows]
        norms = [basis.norm(field, r, "monic") for r in range(order + 1)]
        if by_moments:
            kept, inner = _by_moments(field, along, norms)
        else:
            kept, inner = _by_likelihood(
                field, along, norms, _information(model, estimated, field, integrals)
            )
        if not kept:
            raise InputError(
                f"The fit of {model.measure} leaves no component to test up to order {order}."
            )

        def entry(r: int, s: int) -> Expr:
            if r == s:
                return write(inner[r][r] / norms[r])
            return write.over_root(inner[r][s], norms[r] * norms[s], beta)

        entries = [[entry(r, s) for s in kept] for r in kept]
    hs = {r: of.orthonormal(r, x, centered=model.shift != 0) for r in kept}
    return SmoothFormulas(hs, sympy.ImmutableMatrix(entries), integrals, x, basis.conditions(count))


def _solved(field: ExactField, matrix: list[list[Element]], right: list[Element]) -> list[Element]:
    solution = solve(field, [[*row, -value] for row, value in zip(matrix, right, strict=True)])
    if solution is None:
        raise InputError("The parameters cannot be told apart at this order.")
    return solution


def _by_moments(
    field: ExactField, along: list[list[Element]], norms: list[Element]
) -> tuple[list[int], list[list[Element]]]:
    """The degrees that are left, and the covariance of the monic components."""
    tied = independent_rows(field, along)
    if len(tied) < len(along[0]):
        return [], []
    columns = [[along[r][i] for r in tied] for i in range(len(tied))]
    ks = [_solved(field, columns, row) for row in along]

    def entry(r: int, s: int) -> Element:
        shared = sum(u * v * norms[t] for u, v, t in zip(ks[r], ks[s], tied, strict=True))
        return int(r == s) * norms[r] + shared + field.zero

    inner = [[entry(r, s) for s in range(len(ks))] for r in range(len(ks))]
    return [r for r in range(1, len(ks)) if r not in tied], inner


def _by_likelihood(
    field: ExactField,
    along: list[list[Element]],
    norms: list[Element],
    information: list[list[Element]],
) -> tuple[list[int], list[list[Element]]]:
    solutions = [_solved(field, information, row) for row in along]
    inner = [
        [int(r == s) * norms[r] - dot(row, z) for s, z in enumerate(solutions)]
        for r, row in enumerate(along)
    ]
    return independent_rows(field, inner)[1:], inner


def _information(
    model: Model, estimated: list[sympy.Symbol], field: ExactField, integrals: dict[Expr, Expr]
) -> list[list[Element]]:
    """The covariance of the scores, found in t and carried to the parameters by the chain rule.
    A mean with no closed form gets a name in ``integrals``."""
    named = dict(zip(model.symbols, model.named, strict=True))
    tangents = directions(model, estimated, exact=True)
    weight, lo, hi = (e.xreplace(named) for e in (model.weight, model.lo, model.hi))
    measure = (Pmf if model.discrete else Density)(weight, T, lo, hi)
    conditions = model.measure.open_conditions(0)

    def mean(f: Expr) -> Element:
        f = in_sympy(f).xreplace(named)
        if (value := _mean(measure, f, field, conditions)) is not None:
            return value
        total = (sympy.Sum if model.discrete else sympy.Integral)(f * weight, (T, lo, hi))
        name = sympy.Symbol(f"J_{len(integrals) + 1}")
        while name.name in map(str, model.named):
            name = sympy.Symbol(f"J{name}")
        name = next((known for known, other in integrals.items() if other == total), name)
        integrals[name] = total
        return field(name) / measure.moments(field, 1)[0]

    gram = [[field.zero] * len(tangents) for _ in tangents]
    for i, d in enumerate(tangents):
        for j, e in enumerate(tangents[: i + 1]):
            if model.is_a_law and not model.kinks and e.shape is not None:
                value = -mean(d.score.diff(e.shape))  # Simpler than the product, and equal to it.
            else:
                value = mean(d.score * e.score) - (
                    0 if model.is_normalised else mean(d.score) * mean(e.score)
                )
            gram[i][j] = gram[j][i] = value
    rates = [[field(d.rates[k].xreplace(named)) for d in tangents] for k in range(len(estimated))]
    return [[dot([dot(row, u) for row in gram], v) for v in rates] for u in rates]


def _mean(
    measure: Formula, f: Expr, field: ExactField, conditions: tuple[Condition, ...]
) -> Element | None:
    """A power of t in a term makes it a higher moment of the rest, which the tables may know."""
    if not f.has(T):
        return field(f)
    if any(g.has(T) for g in f.atoms(sympy.polygamma)):
        return None
    groups: dict[Expr, dict[int, Expr]] = defaultdict(lambda: defaultdict(lambda: S.Zero))
    for term in sympy.Add.make_args(sympy.expand(f, deep=False)):
        constant, part = term.as_independent(T, as_Add=False)
        k = part.as_powers_dict()[T]
        k = int(k) if S(k).is_Integer and k > 0 else 0
        groups[part / T**k][k] += constant

    def by_terms() -> Element:
        total = field.zero
        for rest, constants in groups.items():
            (weight := measure.times(rest, T)).require_moments(max(constants))
            moments = weight.moments(field, max(constants) + 1)
            total += sum(field(c) * moments[k] for k, c in constants.items())
        return total / measure.moments(field, 1)[0]

    def by_expansion() -> Element:
        return field(
            polynomials(public(Assuming(measure, conditions))).expand(f, 0, x=T).coefficients[0]
        )

    expansion_first = len(groups) > 6 or measure.discrete
    for route in (by_expansion, by_terms) if expansion_first else (by_terms, by_expansion):
        with suppress(ExactpolyError), limits.timed(0.15):
            return route()
    return None
