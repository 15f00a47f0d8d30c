"""The Wilson class, whose variable x is quadratic in that of the weight: DLMF 18.25 and 18.26."""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations

import sympy
from sympy import Expr, I, Mul, S, factorial, oo, pi, rf

from exactpoly.arithmetic.symbolic import Condition, ExactField, Writer
from exactpoly.arithmetic.symbolic.special_values import gamma
from exactpoly.families.askey.conditions import Complex, both_above_or_below, in_conjugate_pairs
from exactpoly.families.definition import Definition, Differences, Hypergeometric
from exactpoly.families.family import Family
from exactpoly.measures.domains import less
from exactpoly.measures.recurrence_formulas import Rates, Rule
from exactpoly.measures.weights import Count, Real


def _rising(starts: list[Expr], n: Expr) -> Expr:
    return Mul(*(rf(start, n) for start in starts))


def _on_half_line(*parameters: Expr) -> Definition:
    """Wilson's polynomials with four parameters, and the continuous dual Hahn ones with three."""
    a, *rest = parameters
    lower, is_wilson = [a + p for p in rest], len(parameters) == 4

    def balance(n: Expr) -> list[Expr]:
        """The upper parameter n + a + b + c + d - 1, which the dual Hahn limit loses."""
        return [n + sum(parameters) - 1] if is_wilson else []

    def weight(y: Expr) -> Expr:
        above = Mul(*(gamma(p + I * y) * gamma(p - I * y) for p in parameters))
        return above * 2 * y * sympy.sinh(2 * pi * y) / pi  # Over |gamma(2 I y)|**2: DLMF 5.4.3.

    def conditions(order: Expr) -> list[Condition]:
        counted = [p for p in parameters if p != 0 or parameters.count(0) != 1]
        return in_conjugate_pairs(counted, counted)

    def recurrence(field: ExactField) -> Rule:
        down = tuple(field(u + v) for u, v in combinations(rest, 2))
        total = field(sum(parameters)) if is_wilson else None
        return Rates(tuple(map(field, lower)), down, total, -field(a) * field(a), field.one)

    def differences(n: Expr, y: Expr) -> Differences:
        forward, backward = (
            Mul(*(p + z for p in parameters)) / (2 * z * (2 * z + 1)) for z in (-I * y, I * y)
        )
        return Differences(forward, backward, n * Mul(*balance(n)), I)

    def gammas(n: Expr) -> Expr:
        pairs = combinations(parameters, 2)
        return 2 * pi * factorial(n) * Mul(*(gamma(n + u + v) for u, v in pairs))

    return Definition(
        weight,
        support=(0, oo),
        lattice=lambda y: y**2,
        recurrence=recurrence,
        conditions=conditions,
        needs="positive real parts, or one zero, and conjugate pairs of any complex parameters",
        letter="W" if is_wilson else "S",
        leading=lambda n: (-1) ** n * _rising(balance(n), n),
        series=lambda n, y: Hypergeometric(
            _rising(lower, n), [-n, *balance(n), a + I * y, a - I * y], lower, 1
        ),
        norm=lambda n: gammas(n) / Mul(*((z + n) * gamma(z) for z in balance(n))),
        mass=lambda: gammas(S.Zero) / Mul(*map(gamma, balance(S.One))),
        differences=differences,
    )


class Wilson(Family):
    """The Wilson polynomials, in ``x = y**2``.

    The weight for y > 0 is the product of ``abs(gamma(p + I*y))**2`` over the four parameters p,
    divided by ``abs(gamma(2*I*y))**2``.

    Parameters
    ----------
    a, b, c, d : scalar
        The polynomials are orthogonal if the real parts are positive, and those that are not real
        come in conjugate pairs.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    ContinuousDualHahn, Racah

    References
    ----------
    DLMF 18.25 and 18.26.1, https://dlmf.nist.gov/18

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Wilson(1, 1, 1, 1)(1)
    4 - 4*x
    """

    a: Complex
    b: Complex
    c: Complex
    d: Complex

    _declare = staticmethod(_on_half_line)


class ContinuousDualHahn(Family):
    """The continuous dual Hahn polynomials, in ``x = y**2``.

    The weight for y > 0 is the product of ``abs(gamma(p + I*y))**2`` over the three parameters p,
    divided by ``abs(gamma(2*I*y))**2``.

    Parameters
    ----------
    a, b, c : scalar
        The polynomials are orthogonal if the real parts are positive, and those that are not real
        are conjugates.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Wilson, DualHahn

    References
    ----------
    DLMF 18.25 and 18.26.2, https://dlmf.nist.gov/18

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.ContinuousDualHahn(1, 1, 1)(1)
    3 - x
    """

    a: Complex
    b: Complex
    c: Complex

    _declare = staticmethod(_on_half_line)


def _on_quadratic_lattice(
    offset: Expr,
    N: Expr,
    lower: list[Expr],
    balance: Callable[[Expr], list[Expr]],
    norm: Callable[[Expr], Expr],
) -> Definition:
    """Racah's polynomials and the dual Hahn ones, in x = y*(y + offset).

    ``lower`` holds the lower parameters of the series, and ``balance`` any upper one beside -n.
    """
    side = (-1) ** (len(lower) + 1)

    def weight(y: Expr) -> Expr:
        g = sympy.Dummy("g")

        def at(y: Expr) -> Expr:
            below = _rising([g + 1 - b for b in lower], y) * factorial(y)
            value = side**y * (2 * y + g) * rf(g + 1, y - 1) * _rising(lower, y) / below
            return (sympy.factor(value) if y.is_Integer else value).xreplace({g: offset})

        # Where 2y + g vanishes at an end, a factor below does too.
        ends = [end for end in (S.Zero, N) if 2 * end + offset == 0]
        if y.is_Integer or not ends:
            return at(y)
        return sympy.Piecewise((at(ends[0]), sympy.Eq(y, ends[0])), (at(y), True))

    def differences(n: Expr, y: Expr) -> Differences:
        forward = Mul(*(y + b for b in lower)) * side * (y + offset)
        backward = y * Mul(*(y + offset - b for b in lower))
        up = forward / ((2 * y + offset) * (2 * y + offset + 1))
        down = backward / ((2 * y + offset - 1) * (2 * y + offset))
        return Differences(up, down, side * n * Mul(*balance(n)))

    return Definition(
        weight,
        support=(0, N),
        discrete=True,
        lattice=lambda y: y * (y + offset),
        letter="R",
        leading=lambda n: _rising(balance(n), n) / _rising(lower, n),
        series=lambda n, y: Hypergeometric(1, [-n, *balance(n), -y, y + offset], lower, 1),
        norm=norm,
        differences=differences,
    )


class DualHahn(Family):
    """The dual Hahn polynomials, in ``x = y*(y + gamma + delta + 1)``.

    With s = gamma + delta + 1, the weight at y = 0 to N is proportional to
    ``(-1)**y*(2*y + s)*rf(gamma + 1, y)*rf(-N, y)`` over ``rf(y + s, N + 1)*rf(delta + 1, y)*y!``.

    Parameters
    ----------
    gamma, delta : scalar
        Real. The polynomials are orthogonal if both are above -1, or both below -N.
    N : int or sympy.Expr
        The last value of y, and the highest degree.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Hahn, Racah

    References
    ----------
    DLMF 18.25 and 18.26.4, https://dlmf.nist.gov/18

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.DualHahn(0, 0, 4)(1)
    1 - x/4
    """

    gamma: Real
    delta: Real
    N: Count

    @staticmethod
    def _declare(gamma: Expr, delta: Expr, N: Expr) -> Definition:
        lower, offset = [gamma + 1, -N], gamma + delta + 1

        def recurrence(field: ExactField) -> Rule:
            down = (field(-delta - N),)
            return Rates(tuple(map(field, lower)), down, None, field.zero, -field.one)

        def norm(n: Expr) -> Expr:
            above = factorial(n) * factorial(N - n) * rf(offset + 1, N)
            return above / (factorial(N) * rf(gamma + 1, n) * rf(delta + 1, N - n))

        return replace(
            _on_quadratic_lattice(offset, N, lower, lambda n: [], norm),
            recurrence=recurrence,
            conditions=lambda order: both_above_or_below(gamma, delta, N),
        )


class Racah(Family):
    """The Racah polynomials, in ``x = y*(y + gamma + delta + 1)``.

    With s = gamma + delta + 1, the weight at y = 0 to N is proportional to ``2*y + s`` times the
    rising factorials of length y of alpha + 1, beta + delta + 1, gamma + 1 and s, over those of s -
    alpha, gamma - beta + 1, delta + 1 and 1.

    Parameters
    ----------
    alpha, beta, gamma, delta : scalar
        Real. One of alpha + 1, beta + delta + 1 and gamma + 1 is -N, for an integer or a symbol N.
        The polynomials are orthogonal where the recurrence's beta[1] to beta[N] are positive.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Wilson, Hahn, DualHahn

    References
    ----------
    DLMF 18.25 and 18.26.3, https://dlmf.nist.gov/18

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Racah(-4, 5, 1, 1)(1)
    1 - x/14
    """

    alpha: Real
    beta: Real
    gamma: Real
    delta: Real

    @staticmethod
    def _declare(alpha: Expr, beta: Expr, gamma: Expr, delta: Expr) -> Definition:
        lower, offset = [alpha + 1, beta + delta + 1, gamma + 1], gamma + delta + 1
        down = [alpha + beta - gamma + 1, alpha - delta + 1, beta + 1]
        N = _last_point([sympy.expand(-b) for b in lower])

        def recurrence(field: ExactField) -> Rule:
            ups, downs = (tuple(map(field, row)) for row in (lower, down))
            return Rates(ups, downs, field(alpha + beta + 2), field.zero, -field.one)

        def conditions(order: Expr) -> list[Condition]:
            """By Favard's theorem, which is shorter than the eight cases of DLMF 18.25.1."""
            if N is oo:
                return [sympy.false]
            field, top = ExactField(), N if N.is_Integer else order // 2
            try:
                betas = [
                    recurrence(field).beta(k) for k in range(1, top + 1 if top.is_Integer else 2)
                ]
            except ZeroDivisionError:
                return [sympy.false]
            return [less(S.Zero, Writer(field)(b)) for b in betas]

        def mass() -> Expr:
            """Dougall's sum, DLMF 16.4.9."""
            others = [sympy.expand(b) for b in lower]
            others.remove(-N)
            above = _rising([offset + 1, offset + 1 - sum(others)], N)
            return above / _rising([offset + 1 - b for b in others], N)

        def norm(n: Expr) -> Expr:
            above = _rising([n + alpha + beta + 1, *down], n) * factorial(n)
            return mass() * above / (rf(alpha + beta + 2, 2 * n) * _rising(lower, n))

        return replace(
            _on_quadratic_lattice(offset, N, lower, lambda n: [n + alpha + beta + 1], norm),
            recurrence=recurrence,
            conditions=conditions,
            needs="one of alpha + 1, beta + delta + 1 and gamma + 1 to be -N, "
            "and beta[1..N] positive",
            mass=mass,
        )


def _last_point(candidates: list[Expr]) -> Expr:
    """The least that is an integer; failing that, a symbol."""
    integers = [size for size in candidates if size.is_Integer and size >= 0]
    symbols = (s for s in candidates if s.is_Symbol or (s.is_integer and not s.is_number))
    return min(integers) if integers else next(symbols, oo)
