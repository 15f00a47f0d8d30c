"""The Hahn class: DLMF 18.19, 18.20 and 18.22."""

from typing import Annotated

import sympy
from sympy import Expr, I, S, binomial, exp, factorial, oo, pi, rf, sin

from exactpoly.arithmetic.inputs import Scalar, exact
from exactpoly.arithmetic.symbolic import ExactField
from exactpoly.arithmetic.symbolic.special_values import gamma
from exactpoly.families.askey import conditions
from exactpoly.families.definition import Definition, Differences, Hypergeometric
from exactpoly.families.family import Family
from exactpoly.measures.domains import Domain, less
from exactpoly.measures.recurrence_formulas import Rates, Rule, Sheffer
from exactpoly.measures.weights import Count, Nonzero, Real

_NEITHER_0_NOR_1 = Domain("neither 0 nor 1", lambda c: [sympy.Ne(c * (c - 1), 0)])
_NO_MULTIPLE_OF_PI = Domain("no multiple of pi", lambda phi: [sympy.Ne(sin(phi), 0)])


class Charlier(Family):
    """The Charlier polynomials.

    The weight is ``a**x/x!`` at x = 0, 1, ..., and the value at 0 is 1.

    Parameters
    ----------
    a : scalar
        Real and not 0. The polynomials are orthogonal for a > 0.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Poisson, Meixner

    References
    ----------
    DLMF Table 18.19.1 and 18.20.8, https://dlmf.nist.gov/18

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Charlier(2)(1)
    1 - x/2
    """

    a: Nonzero

    @staticmethod
    def _declare(a: Expr) -> Definition:
        return Definition(
            lambda x: a**x / factorial(x),
            support=(0, oo),
            discrete=True,
            pearson=((0, 1, 0), (-1, a)),
            conditions=lambda order: [less(S.Zero, a)],
            letter="C",
            leading=lambda n: (-1 / a) ** n,
            series=lambda n, x: Hypergeometric(1, [-n, -x], [], -1 / a),
            norm=lambda n: exp(a) * factorial(n) / a**n,
        )


class Meixner(Family):
    """The Meixner polynomials.

    The weight is ``rf(beta, x)*c**x/x!`` at x = 0, 1, ..., and the value at 0 is 1.

    Parameters
    ----------
    beta, c : scalar
        Real, and c is neither 0 nor 1. The polynomials are orthogonal for beta > 0 and 0 < c < 1.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    NegativeBinomial, Charlier, Krawtchouk

    References
    ----------
    DLMF Table 18.19.1 and 18.20.7, https://dlmf.nist.gov/18

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Meixner(1, 0.5)(1)
    1 - x
    """

    beta: Real
    c: Annotated[Scalar, _NEITHER_0_NOR_1]

    @staticmethod
    def _declare(beta: Expr, c: Expr) -> Definition:
        return Definition(
            lambda x: rf(beta, x) * c**x / factorial(x),
            support=(0, oo),
            discrete=True,
            pearson=((0, 1, 0), (c - 1, beta * c)),
            conditions=lambda order: [less(S.Zero, beta), less(S.Zero, c), less(c, S.One)],
            letter="M",
            leading=lambda n: (1 - 1 / c) ** n / rf(beta, n),
            series=lambda n, x: Hypergeometric(1, [-n, -x], [beta], 1 - 1 / c),
            norm=lambda n: factorial(n) / (c**n * rf(beta, n) * (1 - c) ** beta),
        )


class Krawtchouk(Family):
    """The Krawtchouk polynomials.

    The weight is ``binomial(N, x)*p**x*(1 - p)**(N - x)`` at x = 0 to N, and the value at 0 is 1.

    Parameters
    ----------
    p : scalar
        Real and not 0. The polynomials are orthogonal for 0 < p < 1.
    N : int or sympy.Expr
        The last support point, and the highest degree.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Binomial, Hahn

    References
    ----------
    DLMF Table 18.19.1 and 18.20.6, https://dlmf.nist.gov/18

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Krawtchouk(0.5, 4)(1)
    1 - x/2
    """

    p: Nonzero
    N: Count

    @staticmethod
    def _declare(p: Expr, N: Expr) -> Definition:
        return Definition(
            lambda x: binomial(N, x) * p**x * (1 - p) ** (N - x),
            support=(0, N),
            discrete=True,
            pearson=((0, 1 - p, 0), (-1, N * p)),
            conditions=lambda order: [less(S.Zero, p), less(p, S.One)],
            letter="K",
            leading=lambda n: 1 / (p**n * rf(-N, n)),
            series=lambda n, x: Hypergeometric(1, [-n, -x], [-N], 1 / p),
            norm=lambda n: ((1 - p) / p) ** n / binomial(N, n),
        )


class Hahn(Family):
    """The Hahn polynomials.

    The weight is ``rf(a + 1, x)*rf(b + 1, N - x)/(x!*(N - x)!)`` at x = 0 to N, and the value at 0
    is 1.

    Parameters
    ----------
    a, b : scalar
        Real. The polynomials are orthogonal if both are above -1, or both below -N.
    N : int or sympy.Expr
        The last support point, and the highest degree.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    BetaBinomial, DualHahn, Racah

    References
    ----------
    DLMF Table 18.19.1 and 18.20.5, https://dlmf.nist.gov/18

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Hahn(0, 0, 4)(1)
    1 - x/2
    """

    a: Real
    b: Real
    N: Count

    @staticmethod
    def _declare(a: Expr, b: Expr, N: Expr) -> Definition:
        def norm(n: Expr) -> Expr:
            above = (-1) ** n * rf(n + a + b + 1, N + 1) * rf(b + 1, n) * factorial(n)
            return above / ((2 * n + a + b + 1) * rf(a + 1, n) * rf(-N, n) * factorial(N))

        return Definition(
            lambda x: rf(a + 1, x) * rf(b + 1, N - x) / (factorial(x) * factorial(N - x)),
            support=(0, N),
            discrete=True,
            pearson=((-1, N + b + 1, 0), (-a - b - 2, (a + 1) * N)),
            conditions=lambda order: conditions.both_above_or_below(a, b, N),
            letter="Q",
            leading=lambda n: rf(n + a + b + 1, n) / (rf(a + 1, n) * rf(-N, n)),
            series=lambda n, x: Hypergeometric(1, [-n, n + a + b + 1, -x], [a + 1, -N], 1),
            norm=norm,
            mass=lambda: rf(a + b + 2, N) / factorial(N),
        )


class ContinuousHahn(Family):
    """The continuous Hahn polynomials.

    The weight is ``gamma(a + I*x)*gamma(b + I*x)*gamma(c - I*x)*gamma(d - I*x)`` on the whole line.
    A symbol counts as real, so write a complex parameter as ``u + I*v``.

    Parameters
    ----------
    a, b : scalar
        Complex. The polynomials are orthogonal if the real parts are positive.
    c, d : scalar, optional
        By default the conjugates of a and b, as orthogonality needs.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    MeixnerPollaczek, Wilson, Logistic

    References
    ----------
    DLMF 18.19 and 18.20.9, https://dlmf.nist.gov/18

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.ContinuousHahn(0.5, 0.5)(2)
    6*x**2 - 1/2
    """

    a: conditions.Complex
    b: conditions.Complex
    c: conditions.Complex = None
    d: conditions.Complex = None

    def __post_init__(self) -> None:
        for name, other in (("c", "a"), ("d", "b")):
            if getattr(self, name) is None:
                given = exact(getattr(self, other), f"the parameter {other}")
                self.__dict__[name] = conditions.conjugate(given)
        super().__post_init__()

    @staticmethod
    def _declare(a: Expr, b: Expr, c: Expr, d: Expr) -> Definition:
        s = a + b + c + d

        def recurrence(field: ExactField) -> Rule:
            up, down = ((field(u + c), field(u + d)) for u in (a, b))
            return Rates(up, down, field(s), field(I) * field(a), field(I), sign=-1)

        def series(n: Expr, x: Expr) -> Hypergeometric:
            front = I**n * rf(a + c, n) * rf(a + d, n) / factorial(n)
            return Hypergeometric(front, [-n, n + s - 1, a + I * x], [a + c, a + d], 1)

        def gammas(n: Expr) -> Expr:
            return 2 * pi * sympy.Mul(*(gamma(n + u + v) for u in (a, b) for v in (c, d)))

        return Definition(
            lambda x: gamma(a + I * x) * gamma(b + I * x) * gamma(c - I * x) * gamma(d - I * x),
            recurrence=recurrence,
            conditions=lambda order: conditions.in_conjugate_pairs([a, b], [c, d]),
            needs="positive real parts, with c and d the conjugates of a and b",
            letter="p",
            leading=lambda n: rf(n + s - 1, n) / factorial(n),
            series=series,
            norm=lambda n: gammas(n) / ((2 * n + s - 1) * gamma(n + s - 1) * factorial(n)),
            mass=lambda: gammas(S.Zero) / gamma(s),
            differences=lambda n, x: Differences(
                (c - I * x) * (d - I * x), (a + I * x) * (b + I * x), n * (n + s - 1), I
            ),
        )


class MeixnerPollaczek(Family):
    """The Meixner-Pollaczek polynomials.

    The weight is ``abs(gamma(lam + I*x))**2*exp((2*phi - pi)*x)`` on the whole line.

    Parameters
    ----------
    lam, phi : scalar
        Real, and phi is no multiple of pi. The polynomials are orthogonal for lam > 0 and 0 < phi <
        pi.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    ContinuousHahn, Meixner

    References
    ----------
    DLMF 18.19 and 18.20.10, https://dlmf.nist.gov/18

    Examples
    --------
    >>> import sympy
    >>> import exactpoly as ep
    >>> ep.MeixnerPollaczek(1, sympy.pi / 2)(2)
    2*x**2 - 1
    """

    lam: Real
    phi: Annotated[Scalar, _NO_MULTIPLE_OF_PI]

    @staticmethod
    def _declare(lam: Expr, phi: Expr) -> Definition:
        def recurrence(field: ExactField) -> Rule:
            sine = field(sin(phi))
            return Sheffer(-field(sympy.cos(phi)) / sine, field(lam), 1 / (4 * sine * sine))

        def series(n: Expr, x: Expr) -> Hypergeometric:
            front = rf(2 * lam, n) * exp(I * n * phi) / factorial(n)
            return Hypergeometric(front, [-n, lam + I * x], [2 * lam], 1 - exp(-2 * I * phi))

        def differences(n: Expr, x: Expr) -> Differences:
            turn = exp(I * phi)
            return Differences(turn * (lam - I * x), -(lam + I * x) / turn, 2 * I * n * sin(phi), I)

        return Definition(
            lambda x: gamma(lam + I * x) * gamma(lam - I * x) * exp((2 * phi - pi) * x),
            recurrence=recurrence,
            conditions=lambda order: [less(S.Zero, lam), less(S.Zero, phi), less(phi, pi)],
            letter="P",
            superscripts=1,
            leading=lambda n: (2 * sin(phi)) ** n / factorial(n),
            series=series,
            norm=lambda n: (
                2 * pi * gamma(n + 2 * lam) / ((2 * sin(phi)) ** (2 * lam) * factorial(n))
            ),
            differences=differences,
        )
