"""The named laws on the integers."""

from typing import Annotated

import sympy
from sympy import Expr, Max, Min, Piecewise, binomial, exp, factorial, oo, rf

from exactpoly.arithmetic.inputs import Scalar
from exactpoly.arithmetic.symbolic import Element, Field
from exactpoly.measures import weights
from exactpoly.measures.domains import BELOW_ONE, less
from exactpoly.measures.laws.base import Law
from exactpoly.measures.moments import from_cumulants


def _poisson_weight(rate: Expr) -> weights.Weight:
    return weights.Weight(
        lambda x: exp(-rate) * rate**x / factorial(x),
        support=(0, oo),
        discrete=True,
        moments=weights.by_factorial_ratio(lambda k, rate: rate, rate),
        pearson=((0, 1, 0), (-1, rate)),
    )


class Poisson(Law):
    """The Poisson law.

    The probability of x = 0, 1, ... is ``exp(-rate)*rate**x/x!``. Its polynomials are Charlier's
    (DLMF 18.20.8).

    Parameters
    ----------
    rate : scalar
        The mean, above 0.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Charlier, ZeroInflatedPoisson, Skellam

    References
    ----------
    Johnson, Kemp and Kotz (2005). Univariate Discrete Distributions, chapter 4.

    Examples
    --------
    >>> import sympy
    >>> import exactpoly as ep
    >>> ep.Poisson(sympy.Symbol("lam")).moment(2)
    lam*(lam + 1)
    """

    rate: weights.Positive

    _declare = staticmethod(_poisson_weight)


class Binomial(Law):
    """The binomial law: the number of successes in ``n`` trials.

    The probability of x = 0 to n is ``binomial(n, x)*p**x*(1 - p)**(n - x)``. Its polynomials are
    Krawtchouk's (DLMF 18.20.6).

    Parameters
    ----------
    n : int or sympy.Expr
        The number of trials.
    p : scalar
        The probability of success, with 0 < p < 1.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Krawtchouk, BetaBinomial, Multinomial

    References
    ----------
    Johnson, Kemp and Kotz (2005). Univariate Discrete Distributions, chapter 3.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Binomial(10, 0.3).moment(1)
    3
    """

    n: weights.Count
    p: weights.Probability

    @staticmethod
    def _declare(n: Expr, p: Expr) -> weights.Weight:
        return weights.Weight(
            lambda x: binomial(n, x) * p**x * (1 - p) ** (n - x),
            support=(0, n),
            discrete=True,
            moments=weights.by_factorial_ratio(lambda k, n, p: (n - k) * p, n, p, top=n),
            pearson=((0, 1 - p, 0), (-1, n * p)),
        )


class Geometric(Law):
    """The geometric law: the number of failures before the first success.

    The probability of x = 0, 1, ... is ``p*(1 - p)**x``. Its polynomials are those of
    ``Meixner(1, 1 - p)`` (DLMF 18.20.7).

    Parameters
    ----------
    p : scalar
        The probability of success, with 0 < p < 1.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Meixner, NegativeBinomial, exactpoly.stats.geometric_tests

    References
    ----------
    Johnson, Kemp and Kotz (2005). Univariate Discrete Distributions, chapter 5.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Geometric(0.25).moment(1)
    3
    """

    p: weights.Probability

    @staticmethod
    def _declare(p: Expr) -> weights.Weight:
        return weights.Weight(
            lambda x: p * (1 - p) ** x,
            support=(0, oo),
            discrete=True,
            moments=weights.by_factorial_ratio(lambda k, p: (k + 1) * (1 - p) / p, p),
            pearson=((0, 1, 0), (-p, 1 - p)),
        )


class NegativeBinomial(Law):
    """The negative binomial law: the number of failures before success number ``r``.

    The probability of x = 0, 1, ... is ``rf(r, x)*p**r*(1 - p)**x/x!``. Its polynomials are those
    of ``Meixner(r, 1 - p)`` (DLMF 18.20.7).

    Parameters
    ----------
    r : scalar
        Above 0. It need not be an integer.
    p : scalar
        The probability of success, with 0 < p < 1.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Meixner, Geometric

    References
    ----------
    Johnson, Kemp and Kotz (2005). Univariate Discrete Distributions, chapter 5.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.NegativeBinomial(2, 0.25).moment(1)
    6
    """

    r: weights.Positive
    p: weights.Probability

    @staticmethod
    def _declare(r: Expr, p: Expr) -> weights.Weight:
        return weights.Weight(
            lambda x: rf(r, x) / factorial(x) * p**r * (1 - p) ** x,
            support=(0, oo),
            discrete=True,
            moments=weights.by_factorial_ratio(lambda k, r, p: (r + k) * (1 - p) / p, r, p),
            pearson=((0, 1, 0), (-p, r * (1 - p))),
        )


class Hypergeometric(Law):
    """The hypergeometric law: the number of successes in draws without replacement.

    The probability of x is ``binomial(successes, x)*binomial(population - successes, draws - x)``
    over ``binomial(population, draws)``. Its polynomials are Hahn's (DLMF 18.20.5).

    Parameters
    ----------
    population : int or sympy.Expr
        The number of items.
    successes, draws : int or sympy.Expr
        How many of them are successes, and how many are drawn. Each is at most the population.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Hahn, Binomial

    References
    ----------
    Johnson, Kemp and Kotz (2005). Univariate Discrete Distributions, chapter 6.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Hypergeometric(50, 10, 5).moment(1)
    1
    """

    population: weights.Count
    successes: weights.Count
    draws: weights.Count

    @staticmethod
    def _declare(N: Expr, K: Expr, n: Expr) -> weights.Weight:
        top = Min(n, K)
        return weights.Weight(
            lambda x: binomial(K, x) * binomial(N - K, n - x) / binomial(N, n),
            support=(Max(0, n + K - N), top),
            discrete=True,
            size=Min(K, n, N - K, N - n) + 1,
            moments=weights.by_factorial_ratio(
                lambda k, N, K, n: (K - k) * (n - k) / (N - k), N, K, n, top=top
            ),
            pearson=((1, N - K - n, 0), (-N, K * n)),
            relations={
                "successes <= population": less(K, N, or_equal=True),
                "draws <= population": less(n, N, or_equal=True),
            },
        )


class BetaBinomial(Law):
    """The beta-binomial law: a binomial count whose probability of success is ``Beta(a, b)``.

    The probability of x = 0 to n is ``binomial(n, x)*rf(a, x)*rf(b, n - x)/rf(a + b, n)``. Its
    polynomials are those of ``Hahn(a - 1, b - 1, n)`` (DLMF 18.20.5).

    Parameters
    ----------
    n : int or sympy.Expr
        The number of trials.
    a, b : scalar
        The shapes, both above 0.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Hahn, Binomial, Beta

    References
    ----------
    Johnson, Kemp and Kotz (2005). Univariate Discrete Distributions, chapter 6.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.BetaBinomial(6, 1, 2).moment(1)
    2
    """

    n: weights.Count
    a: weights.Positive
    b: weights.Positive

    @staticmethod
    def _declare(n: Expr, a: Expr, b: Expr) -> weights.Weight:
        return weights.Weight(
            lambda x: binomial(n, x) * rf(a, x) * rf(b, n - x) / rf(a + b, n),
            support=(0, n),
            discrete=True,
            moments=weights.by_factorial_ratio(
                lambda k, n, a, b: (n - k) * (a + k) / (a + b + k), n, a, b, top=n
            ),
            pearson=((-1, n + b, 0), (-a - b, n * a)),
        )


class DiscreteUniform(Law):
    """The uniform law on consecutive integers.

    Each has the probability ``1/(high - low + 1)``. Its polynomials are the discrete Chebyshev, or
    Gram, polynomials: Hahn's with a = b = 0 (DLMF 18.20.5).

    Parameters
    ----------
    low, high : int or sympy.Expr
        The first and the last integer, with low <= high.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Hahn, Uniform

    References
    ----------
    Johnson, Kemp and Kotz (2005). Univariate Discrete Distributions, chapter 6.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.DiscreteUniform(1, 6).moment(1)
    7/2
    """

    low: weights.Integer
    high: weights.Integer

    @staticmethod
    def _declare(low: Expr, high: Expr) -> weights.Weight:
        n = high - low
        return weights.Weight(
            lambda x: 1 / (n + 1),
            support=(0, n),
            discrete=True,
            shift=low,
            moments=weights.by_factorial_ratio(lambda k, n: (n - k) * (k + 1) / (k + 2), n, top=n),
            pearson=((-1, n + 1, 0), (-2, n)),
            relations={"low <= high": less(low, high, or_equal=True)},
        )


class ZeroInflatedPoisson(Law):
    """The zero-inflated Poisson law.

    The probability of x = 0, 1, ... is ``(1 - zero)*exp(-rate)*rate**x/x!``, with ``zero`` added at
    x = 0.

    Parameters
    ----------
    rate : scalar
        The mean of the Poisson part, above 0.
    zero : scalar
        The probability of a structural zero, with 0 <= zero < 1.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Poisson, Mixture

    References
    ----------
    Johnson, Kemp and Kotz (2005). Univariate Discrete Distributions, chapter 8.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.ZeroInflatedPoisson(2, 0.25).moment(1)
    3/2
    """

    rate: weights.Positive
    zero: Annotated[Scalar, BELOW_ONE]

    @staticmethod
    def _declare(rate: Expr, zero: Expr) -> weights.Weight:
        poisson = _poisson_weight(rate)

        def moments(field: Field, count: int) -> list[Element]:
            assert poisson.moments is not None
            return [field.one, *(field(1 - zero) * m for m in poisson.moments(field, count)[1:])]

        def pmf(x: Expr) -> Expr:
            return Piecewise((zero, sympy.Eq(x, 0)), (0, True)) + (1 - zero) * poisson.formula(x)

        return weights.Weight(pmf, support=(0, oo), discrete=True, moments=moments)


class Skellam(Law):
    """The Skellam law: the difference of two independent Poisson counts.

    The probability of any integer x is ``exp(-rate1 - rate2)*(rate1/rate2)**(x/2)`` times
    ``besseli(abs(x), 2*sqrt(rate1*rate2))``.

    Parameters
    ----------
    rate1, rate2 : scalar
        The two means, both above 0.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Poisson

    References
    ----------
    Johnson, Kemp and Kotz (2005). Univariate Discrete Distributions, chapter 4.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Skellam(3, 1).moment(2)
    8
    """

    rate1: weights.Positive
    rate2: weights.Positive

    @staticmethod
    def _declare(a: Expr, b: Expr) -> weights.Weight:
        def moments(field: Field, count: int) -> list[Element]:
            even, odd = field(a + b), field(a - b)
            return from_cumulants(field, [odd if k % 2 else even for k in range(1, count)])

        def pmf(x: Expr) -> Expr:
            return exp(-a - b) * (a / b) ** (x / 2) * sympy.besseli(abs(x), 2 * sympy.sqrt(a * b))

        return weights.Weight(pmf, discrete=True, moments=moments)


def is_discrete_law(law: object) -> bool:
    """Whether it is one of the laws above, or the class of one."""
    return getattr(law, "__module__", None) == __name__
