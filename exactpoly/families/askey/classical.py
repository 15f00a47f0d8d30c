"""The families with a differential equation: DLMF 18.3, 18.5 and 18.34."""

from collections.abc import Callable
from dataclasses import replace

import sympy
from sympy import Expr, S, exp, factorial, oo, pi, rf, sqrt

from exactpoly.arithmetic.symbolic.special_values import gamma
from exactpoly.families.definition import Definition, Hypergeometric
from exactpoly.families.family import Family
from exactpoly.measures.domains import less
from exactpoly.measures.weights import Real

HALF = S.Half


def _jacobi(a: Expr, b: Expr, at_one: Callable[[Expr], Expr] | None = None) -> Definition:
    """``at_one`` is the value at x = 1, for a family that is Jacobi's in another normalisation."""
    value = at_one or (lambda n: rf(a + 1, n) / factorial(n))

    def norm(n: Expr) -> Expr:
        below = (2 * n + a + b + 1) * gamma(n + a + b + 1) * factorial(n)
        return 2 ** (a + b + 1) * gamma(n + a + 1) * gamma(n + b + 1) / below

    return Definition(
        lambda x: (1 - x**2) ** a if a == b else (1 - x) ** a * (1 + x) ** b,
        support=(-1, 1),
        pearson=((-1, 0, 1), (-a - b - 2, b - a)),
        conditions=lambda order: [less(S.NegativeOne, a), less(S.NegativeOne, b)],
        letter="P",
        superscripts=2,
        leading=lambda n: rf(n + a + b + 1, n) / (2**n * factorial(n)),
        series=lambda n, x: Hypergeometric(value(n), [-n, n + a + b + 1], [a + 1], (1 - x) / 2),
        norm=norm,
        mass=lambda: 2 ** (a + b + 1) * gamma(a + 1) * gamma(b + 1) / gamma(a + b + 2),
    )


class Jacobi(Family):
    """The Jacobi polynomials.

    The weight is ``(1 - x)**a*(1 + x)**b`` on [-1, 1], and the value at 1 is ``rf(a + 1, n)/n!``.

    Parameters
    ----------
    a, b : scalar
        Real. The polynomials are orthogonal for a > -1 and b > -1.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Gegenbauer, Legendre, Beta

    References
    ----------
    DLMF Table 18.3.1 and 18.5.7, https://dlmf.nist.gov/18

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Jacobi(-2, -2)(5, 0.5)
    27/512
    """

    a: Real
    b: Real

    _declare = staticmethod(_jacobi)


class Gegenbauer(Family):
    """The Gegenbauer, or ultraspherical, polynomials.

    The weight is ``(1 - x**2)**(lam - 1/2)`` on [-1, 1]. At ``lam = 0`` the standard ones vanish
    from degree 1 on, and the monic ones are Chebyshev's.

    Parameters
    ----------
    lam : scalar
        Real. The polynomials are orthogonal for lam > -1/2.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Jacobi, Legendre, ChebyshevU

    References
    ----------
    DLMF Table 18.3.1 and 18.5.9, https://dlmf.nist.gov/18

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Gegenbauer(2)(2)
    12*x**2 - 2
    """

    lam: Real

    @staticmethod
    def _declare(lam: Expr) -> Definition:
        def norm(n: Expr) -> Expr:
            below = (n + lam) * gamma(lam) ** 2 * factorial(n)
            return 2 ** (1 - 2 * lam) * pi * gamma(n + 2 * lam) / below

        return replace(
            _jacobi(lam - HALF, lam - HALF, lambda n: rf(2 * lam, n) / factorial(n)),
            letter="C",
            superscripts=1,
            leading=lambda n: 2**n * rf(lam, n) / factorial(n),
            norm=norm,
            mass=lambda: sqrt(pi) * gamma(lam + HALF) / gamma(lam + 1),
        )


class Legendre(Family):
    """The Legendre polynomials.

    The weight is 1 on [-1, 1], and the value at 1 is 1.

    See Also
    --------
    Jacobi, Gegenbauer, Uniform

    References
    ----------
    DLMF Table 18.3.1, https://dlmf.nist.gov/18

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Legendre()(2)
    3*x**2/2 - 1/2
    """

    @staticmethod
    def _declare() -> Definition:
        return replace(
            _jacobi(S.Zero, S.Zero, lambda n: S.One),
            superscripts=0,
            reflection=(1, 1),
            leading=lambda n: factorial(2 * n) / (2**n * factorial(n) ** 2),
            norm=lambda n: 2 / (2 * n + 1),
        )


def _chebyshev(
    letter: str, a: Expr, b: Expr, at_one: Callable[[Expr], Expr], reflection: tuple[int, int]
) -> Definition:
    def gauss_rule(n: int) -> list[tuple[Expr, Expr]]:
        """The nodes are equally spaced in the angle."""
        step = pi / (n + (a + b + 1) / 2)
        nodes = [sympy.cos((k + a / 2 - HALF / 2) * step) for k in range(1, n + 1)]
        return [
            (x, sympy.expand(step * (1 - x) ** (a + HALF) * (1 + x) ** (b + HALF))) for x in nodes
        ]

    return replace(
        _jacobi(a, b, at_one),
        letter=letter,
        superscripts=0,
        reflection=reflection,
        leading=lambda n: 2**n,
        norm=lambda n: pi,
        mass=None,
        gauss_rule=gauss_rule,
    )


class ChebyshevT(Family):
    """The Chebyshev polynomials of the first kind.

    The weight is ``1/sqrt(1 - x**2)`` on [-1, 1], and ``T(n, cos(t)) = cos(n*t)``.

    See Also
    --------
    ChebyshevU, Jacobi

    References
    ----------
    DLMF Table 18.3.1 and 18.5.1, https://dlmf.nist.gov/18

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.ChebyshevT()(3)
    4*x**3 - 3*x
    """

    @staticmethod
    def _declare() -> Definition:
        return replace(
            _chebyshev("T", -HALF, -HALF, lambda n: S.One, (1, 0)),
            leading=lambda n: 2 ** sympy.Max(n - 1, 0),
            norm=lambda n: pi if n == 0 else pi / 2,
        )


class ChebyshevU(Family):
    """The Chebyshev polynomials of the second kind.

    The weight is ``sqrt(1 - x**2)`` on [-1, 1], and ``U(n, cos(t)) = sin((n + 1)*t)/sin(t)``.

    See Also
    --------
    ChebyshevT, Gegenbauer

    References
    ----------
    DLMF Table 18.3.1 and 18.5.2, https://dlmf.nist.gov/18

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.ChebyshevU()(2)
    4*x**2 - 1
    """

    @staticmethod
    def _declare() -> Definition:
        return replace(_chebyshev("U", HALF, HALF, lambda n: n + 1, (-1, 2)), norm=lambda n: pi / 2)


class ChebyshevV(Family):
    """The Chebyshev polynomials of the third kind.

    The weight is ``sqrt((1 + x)/(1 - x))`` on [-1, 1], and
    ``V(n, cos(t)) = cos((n + 1/2)*t)/cos(t/2)``.

    See Also
    --------
    ChebyshevW, Jacobi

    References
    ----------
    DLMF Table 18.3.1 and 18.5.3, https://dlmf.nist.gov/18

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.ChebyshevV()(1)
    2*x - 1
    """

    @staticmethod
    def _declare() -> Definition:
        return _chebyshev("V", -HALF, HALF, lambda n: S.One, (1, 1))


class ChebyshevW(Family):
    """The Chebyshev polynomials of the fourth kind.

    The weight is ``sqrt((1 - x)/(1 + x))`` on [-1, 1], and
    ``W(n, cos(t)) = sin((n + 1/2)*t)/sin(t/2)``.

    See Also
    --------
    ChebyshevV, Jacobi

    References
    ----------
    DLMF Table 18.3.1 and 18.5.4, https://dlmf.nist.gov/18

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.ChebyshevW()(1)
    2*x + 1
    """

    @staticmethod
    def _declare() -> Definition:
        return _chebyshev("W", HALF, -HALF, lambda n: 2 * n + 1, (-1, 1))


class Laguerre(Family):
    """The generalised Laguerre polynomials.

    The weight is ``x**a*exp(-x)`` for x > 0, and the leading coefficient is ``(-1)**n/n!``.

    Parameters
    ----------
    a : scalar, default 0
        Real. The polynomials are orthogonal for a > -1.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Gamma, Hermite

    References
    ----------
    DLMF Table 18.3.1 and 18.5.12, https://dlmf.nist.gov/18

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Laguerre()(2)
    x**2/2 - 2*x + 1
    """

    a: Real = 0

    @staticmethod
    def _declare(a: Expr) -> Definition:
        return Definition(
            lambda x: x**a * exp(-x),
            support=(0, oo),
            pearson=((0, 1, 0), (-1, a + 1)),
            conditions=lambda order: [less(S.NegativeOne, a)],
            letter="L",
            superscripts=1,
            leading=lambda n: (-1) ** n / factorial(n),
            series=lambda n, x: Hypergeometric(rf(a + 1, n) / factorial(n), [-n], [a + 1], x),
            norm=lambda n: gamma(n + a + 1) / factorial(n),
        )


def _hermite(letter: str, c: int) -> Definition:
    """The weight exp(-c*x**2/2), with the leading coefficient c**n."""
    return Definition(
        lambda x: exp(-c * x**2 / 2),
        pearson=((0, 0, 1), (-c, 0)),
        letter=letter,
        leading=lambda n: c**n,
        series=lambda n, x: Hypergeometric(
            (c * x) ** n, [-n / 2, (1 - n) / 2], [], -2 / (c * x**2)
        ),
        norm=lambda n: sqrt(2 * pi / c) * c**n * factorial(n),
    )


class Hermite(Family):
    """The physicists' Hermite polynomials.

    The weight is ``exp(-x**2)`` on the whole line, and the leading coefficient is ``2**n``.

    See Also
    --------
    HermiteProb, Laguerre

    References
    ----------
    DLMF Table 18.3.1 and 18.5.13, https://dlmf.nist.gov/18

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Hermite()(2)
    4*x**2 - 2
    """

    @staticmethod
    def _declare() -> Definition:
        return _hermite("H", 2)


class HermiteProb(Family):
    """The probabilists' Hermite polynomials.

    The weight is ``exp(-x**2/2)`` on the whole line, and they are monic.

    See Also
    --------
    Hermite, Normal

    References
    ----------
    DLMF Table 18.3.1, https://dlmf.nist.gov/18

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.HermiteProb()(2)
    x**2 - 1
    """

    @staticmethod
    def _declare() -> Definition:
        return _hermite("He", 1)


class Bessel(Family):
    """The generalised Bessel polynomials.

    The weight is ``x**(a - 2)*exp(-2/x)`` for x > 0. Those of Krall and Frink have a = 2.

    Parameters
    ----------
    a : scalar, default 2
        Real. The degrees n < (1 - a)/2 are orthogonal under the weight.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Laguerre

    References
    ----------
    DLMF 18.34.1, https://dlmf.nist.gov/18

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Bessel()(3)
    15*x**3 + 15*x**2 + 6*x + 1
    """

    a: Real = 2

    @staticmethod
    def _declare(a: Expr) -> Definition:
        return Definition(
            lambda x: x ** (a - 2) * exp(-2 / x),
            support=(0, oo),
            pearson=((1, 0, 0), (a, 2)),
            conditions=lambda order: [less(a, 1 - order)],
            letter="y",
            leading=lambda n: rf(n + a - 1, n) / 2**n,
            series=lambda n, x: Hypergeometric(1, [-n, n + a - 1], [], -x / 2),
            norm=lambda n: 2 ** (a - 1) * factorial(n) * gamma(2 - a - n) / (1 - a - 2 * n),
        )
