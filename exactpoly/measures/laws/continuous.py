"""The named continuous laws."""

import math

import sympy
from sympy import Expr, Rational, S, exp, log, oo, pi, sqrt

from exactpoly.arithmetic.symbolic import Element, ExactField, Field
from exactpoly.arithmetic.symbolic.special_values import gamma
from exactpoly.measures.domains import less, sign
from exactpoly.measures.laws.base import Law
from exactpoly.measures.moments import from_cumulants
from exactpoly.measures.recurrence_formulas import Rates, Rule
from exactpoly.measures.weights import Positive, Real, Weight, by_even_ratio, by_ratio


class Normal(Law):
    """The normal law.

    The density is ``exp(-(x - mu)**2/(2*sigma**2))/(sigma*sqrt(2*pi))`` on the whole line. Its
    polynomials are the probabilists' Hermite polynomials (DLMF Table 18.3.1).

    Parameters
    ----------
    mu : scalar, default 0
        The mean, any real number.
    sigma : scalar, default 1
        The standard deviation, above 0.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    HermiteProb, HalfNormal, LogNormal

    References
    ----------
    Johnson, Kotz and Balakrishnan (1994). Continuous Univariate Distributions 1, chapter 13.

    Examples
    --------
    >>> import sympy
    >>> import exactpoly as ep
    >>> ep.Normal(sympy.Symbol("mu"), 2).moment(2)
    mu**2 + 4
    """

    mu: Real = 0
    sigma: Positive = 1

    @staticmethod
    def _declare(mu: Expr, sigma: Expr) -> Weight:
        return Weight(
            lambda x: exp(-(x**2) / 2) / sqrt(2 * pi),
            scale=sigma,
            shift=mu,
            moments=by_even_ratio(lambda k: k + 1),
            pearson=((0, 0, 1), (-1, 0)),
        )


class Uniform(Law):
    """The uniform law on [a, b].

    The density is ``1/(b - a)``. Its polynomials are Legendre's (DLMF Table 18.3.1).

    Parameters
    ----------
    a, b : scalar, optional
        The ends, with a < b.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Legendre, Beta, DiscreteUniform

    References
    ----------
    Johnson, Kotz and Balakrishnan (1995). Continuous Univariate Distributions 2, chapter 26.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Uniform(0, 2).moment(3)
    2
    """

    a: Real = 0
    b: Real = 1

    @staticmethod
    def _declare(a: Expr, b: Expr) -> Weight:
        return Weight(
            lambda x: S.Half,
            support=(-1, 1),
            scale=(b - a) / 2,
            shift=(a + b) / 2,
            moments=by_even_ratio(lambda k: (k + 1) / (k + 3)),
            pearson=((-1, 0, 1), (-2, 0)),
            relations={"a < b": less(a, b)},
        )


def _gamma_weight(shape: Expr, scale: Expr) -> Weight:
    return Weight(
        lambda x: x ** (shape - 1) * exp(-x) / gamma(shape),
        support=(0, oo),
        scale=scale,
        moments=by_ratio(lambda k, a: a + k, shape),
        pearson=((0, 1, 0), (-1, shape)),
    )


class Exponential(Law):
    """The exponential law.

    The density is ``rate*exp(-rate*x)`` for x > 0. Its polynomials are Laguerre's (DLMF Table
    18.3.1).

    Parameters
    ----------
    rate : scalar, default 1
        The reciprocal of the mean, above 0.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Laguerre, Gamma, Weibull

    References
    ----------
    Johnson, Kotz and Balakrishnan (1994). Continuous Univariate Distributions 1, chapter 19.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Exponential(2).moment(3)
    3/4
    """

    rate: Positive = 1

    @staticmethod
    def _declare(rate: Expr) -> Weight:
        return _gamma_weight(S.One, 1 / rate)


class Gamma(Law):
    """The gamma law.

    The density is ``x**(shape - 1)*exp(-x/scale)/(gamma(shape)*scale**shape)`` for x > 0. Its
    polynomials are those of ``Laguerre(shape - 1)`` (DLMF Table 18.3.1).

    Parameters
    ----------
    shape, scale : scalar
        Both above 0. The mean is their product.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Laguerre, Exponential

    References
    ----------
    Johnson, Kotz and Balakrishnan (1994). Continuous Univariate Distributions 1, chapter 17.

    Examples
    --------
    >>> import sympy
    >>> import exactpoly as ep
    >>> ep.Gamma(sympy.Symbol("a")).moment(2)
    a*(a + 1)
    """

    shape: Positive
    scale: Positive = 1

    _declare = staticmethod(_gamma_weight)


class Beta(Law):
    """The beta law on [0, 1].

    The density is ``x**(a - 1)*(1 - x)**(b - 1)/beta(a, b)``. Its polynomials are those of
    ``Jacobi(b - 1, a - 1)`` at 2x - 1 (DLMF Table 18.3.1).

    Parameters
    ----------
    a, b : scalar
        The shapes, both above 0.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Jacobi, Uniform, Dirichlet

    References
    ----------
    Johnson, Kotz and Balakrishnan (1995). Continuous Univariate Distributions 2, chapter 25.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Beta(0.5, 0.5).moment(2)
    3/8
    """

    a: Positive
    b: Positive

    @staticmethod
    def _declare(a: Expr, b: Expr) -> Weight:
        return Weight(
            lambda x: x ** (a - 1) * (1 - x) ** (b - 1) * gamma(a + b) / (gamma(a) * gamma(b)),
            support=(0, 1),
            moments=by_ratio(lambda k, a, b: (a + k) / (a + b + k), a, b),
            pearson=((-1, 1, 0), (-a - b, a)),
        )


class Gumbel(Law):
    """The Gumbel law: the extreme-value law of maxima.

    With ``t = (x - loc)/scale``, the density is ``exp(-t - exp(-t))/scale`` on the whole line. Its
    polynomials belong to no classical family.

    Parameters
    ----------
    loc : scalar, default 0
        The mode, any real number.
    scale : scalar, default 1
        Above 0.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Weibull, GeneralizedPareto

    References
    ----------
    Johnson, Kotz and Balakrishnan (1995). Continuous Univariate Distributions 2, chapter 22.

    Rayner, Thas and De Boeck (2008). A generalised Emerson recurrence relation. Australian and New
    Zealand Journal of Statistics 50, 235-240.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Gumbel().moment(1)
    EulerGamma
    """

    loc: Real = 0
    scale: Positive = 1

    @staticmethod
    def _declare(loc: Expr, scale: Expr) -> Weight:
        def moments(field: Field, count: int) -> list[Element]:
            zetas = {k: field(sympy.zeta(k, evaluate=field.exact)) for k in range(2, count)}
            higher = (math.factorial(k - 1) * zeta for k, zeta in zetas.items())
            return from_cumulants(field, [field.zero, *higher])[:count]

        # The standardised law is centred, which keeps Euler's constant out of the engine.
        return Weight(
            lambda x: exp(-x - S.EulerGamma - exp(-x - S.EulerGamma)),
            scale=scale,
            shift=loc + scale * S.EulerGamma,
            moments=moments,
        )


class Laplace(Law):
    """The Laplace, or double exponential, law.

    The density is ``exp(-abs(x - loc)/scale)/(2*scale)`` on the whole line. Its polynomials belong
    to no classical family.

    Parameters
    ----------
    loc : scalar, default 0
        The mean, any real number.
    scale : scalar, default 1
        Above 0.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Exponential, Logistic

    References
    ----------
    Johnson, Kotz and Balakrishnan (1995). Continuous Univariate Distributions 2, chapter 24.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Laplace().moment(4)
    24
    """

    loc: Real = 0
    scale: Positive = 1

    @staticmethod
    def _declare(loc: Expr, scale: Expr) -> Weight:
        moments = by_even_ratio(lambda k: (k + 1) * (k + 2))
        return Weight(lambda x: exp(-abs(x)) / 2, scale=scale, shift=loc, moments=moments)


class Logistic(Law):
    """The logistic law.

    With ``t = (x - loc)/scale``, the density is ``exp(-t)/(scale*(1 + exp(-t))**2)`` on the whole
    line. Its polynomials are continuous Hahn polynomials (DLMF 18.20.9).

    Parameters
    ----------
    loc : scalar, default 0
        The mean, any real number.
    scale : scalar, default 1
        Above 0.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    ContinuousHahn, Normal

    References
    ----------
    Johnson, Kotz and Balakrishnan (1995). Continuous Univariate Distributions 2, chapter 23.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Logistic().moment(2)
    pi**2/3
    """

    loc: Real = 0
    scale: Positive = 1

    @staticmethod
    def _declare(loc: Expr, scale: Expr) -> Weight:
        def moments(field: Field, count: int) -> list[Element]:
            values = (0 if k % 2 else abs((2**k - 2) * sympy.bernoulli(k)) for k in range(count))
            return list(map(field, values))

        def recurrence(field: ExactField) -> Rule:
            # The weight is abs(gamma(1/2 + I*x/2))**4: continuous Hahn (DLMF 5.4.4, 18.19.3).
            i, ones = field(sympy.I), (field.one, field.one)
            return Rates(ones, ones, field(2), origin=i, unit=2 * i, sign=-1)

        # In units of pi the moments are rational.
        return Weight(
            lambda x: pi * exp(-pi * x) / (1 + exp(-pi * x)) ** 2,
            scale=pi * scale,
            shift=loc,
            moments=moments,
            recurrence=recurrence,
        )


class LogNormal(Law):
    """The lognormal law: that of exp(Y), where Y is ``Normal(mu, sigma)``.

    The density is ``exp(-(log(x) - mu)**2/(2*sigma**2))/(x*sigma*sqrt(2*pi))`` for x > 0. Its
    polynomials are the Stieltjes-Wigert polynomials (DLMF 18.27(vi)). Other laws have the same
    moments.

    Parameters
    ----------
    mu : scalar, default 0
        The mean of the logarithm, any real number.
    sigma : scalar, default 1
        The standard deviation of the logarithm, above 0.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Normal

    References
    ----------
    Johnson, Kotz and Balakrishnan (1994). Continuous Univariate Distributions 1, chapter 14.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.LogNormal().moment(2)
    exp(2)
    """

    mu: Real = 0
    sigma: Positive = 1

    @staticmethod
    def _declare(mu: Expr, sigma: Expr) -> Weight:
        def moments(field: Field, count: int) -> list[Element]:
            q = field(exp(sigma**2 / 2))
            return [q ** (k * k) for k in range(count)]

        return Weight(
            lambda x: exp(-(log(x) ** 2) / (2 * sigma**2)) / (x * sigma * sqrt(2 * pi)),
            support=(0, oo),
            scale=exp(mu),
            moments=moments,
        )


class StudentT(Law):
    """Student's t law.

    The density is proportional to ``(1 + x**2/df)**(-(df + 1)/2)`` on the whole line. Only the
    moments of order below ``df`` exist, so it has finitely many orthonormal polynomials.

    Parameters
    ----------
    df : scalar
        The degrees of freedom, above 0.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Normal

    References
    ----------
    Johnson, Kotz and Balakrishnan (1995). Continuous Univariate Distributions 2, chapter 28.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.StudentT(5).moment(4)
    25
    """

    df: Positive

    @staticmethod
    def _declare(df: Expr) -> Weight:
        def density(x: Expr) -> Expr:
            constant = gamma((df + 1) / 2) / (sqrt(pi * df) * gamma(df / 2))
            return constant * (1 + x**2 / df) ** (-(df + 1) / 2)

        return Weight(
            density,
            moments=by_even_ratio(lambda k, df: (k + 1) * df / (df - k - 2), df),
            pearson=((1, 0, df), (1 - df, 0)),
            conditions=lambda order: [less(order, df)],
        )


class Weibull(Law):
    """The Weibull law.

    With ``t = x/scale``, the density is ``shape*t**(shape - 1)*exp(-t**shape)/scale`` for x > 0.

    Parameters
    ----------
    shape, scale : scalar
        Both above 0.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Exponential, Gumbel

    References
    ----------
    Johnson, Kotz and Balakrishnan (1994). Continuous Univariate Distributions 1, chapter 21.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Weibull(2).moment(1)
    sqrt(pi)/2
    """

    shape: Positive
    scale: Positive = 1

    @staticmethod
    def _declare(shape: Expr, scale: Expr) -> Weight:
        def moments(field: Field, count: int) -> list[Element]:
            points = (1 + k / shape for k in range(count))
            return [
                field(gamma(z) if field.exact else sympy.gamma(z, evaluate=False)) for z in points
            ]

        return Weight(
            lambda x: shape * x ** (shape - 1) * exp(-(x**shape)),
            support=(0, oo),
            scale=scale,
            moments=moments,
        )


class HalfNormal(Law):
    """The half-normal law: that of abs(Y), where Y is ``Normal(0, sigma)``.

    The density is ``sqrt(2/pi)*exp(-x**2/(2*sigma**2))/sigma`` for x > 0. Its polynomials are the
    half-range Hermite polynomials.

    Parameters
    ----------
    sigma : scalar, default 1
        The scale, above 0.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Normal

    References
    ----------
    Johnson, Kotz and Balakrishnan (1994). Continuous Univariate Distributions 1, chapter 13.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.HalfNormal(3).moment(2)
    9
    """

    sigma: Positive = 1

    @staticmethod
    def _declare(sigma: Expr) -> Weight:
        def moments(field: Field, count: int) -> list[Element]:
            return [field(sympy.gamma(Rational(k + 1, 2)) / sqrt(pi)) for k in range(count)]

        # In units of sqrt(2) the moments hold sqrt(pi) alone.
        return Weight(
            lambda x: 2 * exp(-(x**2)) / sqrt(pi),
            support=(0, oo),
            scale=sqrt(2) * sigma,
            moments=moments,
        )


class GeneralizedPareto(Law):
    """The generalised Pareto law.

    The density is ``(1 + shape*x/scale)**(-1/shape - 1)/scale`` for x > 0, up to ``-scale/shape``
    if the shape is negative. At shape 0 it is exponential. The moment of order k exists if
    ``k*shape < 1``.

    Parameters
    ----------
    shape : scalar
        Any real number. A positive one gives a heavy tail.
    scale : scalar, default 1
        Above 0.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Exponential, Gumbel

    References
    ----------
    Johnson, Kotz and Balakrishnan (1994). Continuous Univariate Distributions 1, chapter 20.

    Examples
    --------
    >>> import sympy
    >>> import exactpoly as ep
    >>> ep.GeneralizedPareto(sympy.Symbol("xi")).moment(1)
    1/(1 - xi)
    """

    shape: Real
    scale: Positive = 1

    @staticmethod
    def _declare(shape: Expr, scale: Expr) -> Weight:
        side = sign(shape)
        return Weight(
            lambda x: (1 + shape * x) ** (-1 / shape - 1) if shape != 0 else exp(-x),
            support=None if side is None else (0, -1 / shape if side < 0 else oo),
            scale=scale,
            moments=by_ratio(lambda k, xi: (k + 1) / (1 - (k + 1) * xi), shape),
            pearson=((shape, 1, 0), (shape - 1, 1)),
            conditions=lambda order: [less(shape, 1 / order)] if order else [],
        )
