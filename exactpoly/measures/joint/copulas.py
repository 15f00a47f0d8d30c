"""Copulas: laws on the unit square whose two margins are uniform (Nelsen, 2006)."""

from dataclasses import dataclass

from exactpoly.arithmetic.inputs import Scalar
from exactpoly.measures.joint import copula_functionals
from exactpoly.measures.measure import JointMeasure


@dataclass(frozen=True, repr=False, eq=False)
class FGM(JointMeasure):
    """The Farlie-Gumbel-Morgenstern copula.

    The density is ``1 + beta*(1 - 2*x)*(1 - 2*y)`` on the unit square.

    Parameters
    ----------
    beta : scalar
        From -1 to 1.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    GaussianCopula, exactpoly.stats.copula_test

    References
    ----------
    Nelsen (2006). An Introduction to Copulas.

    Rayner, Thas, Pipelers and Beh (2013). Calculating bivariate orthonormal polynomials by
    recurrence. Australian and New Zealand Journal of Statistics 55, 15-24.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.FGM(1).moment(1, 1)
    5/18
    """

    beta: Scalar
    _kind = copula_functionals.FGMFunctional


@dataclass(frozen=True, repr=False, eq=False)
class GaussianCopula(JointMeasure):
    """The copula of two correlated normal variables.

    With s and t the normal scores of x and y, the density is
    ``exp(rho*(2*s*t - rho*(s**2 + t**2))/(2*(1 - rho**2)))/sqrt(1 - rho**2)``. Its moments are
    numeric, so it needs ``digits=``.

    Parameters
    ----------
    rho : scalar
        The correlation, strictly between -1 and 1.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    MultivariateNormal, exactpoly.stats.copula_test

    References
    ----------
    Nelsen (2006). An Introduction to Copulas.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.GaussianCopula(0.5).moment(1, 1, digits=12)
    0.290215311628
    """

    rho: Scalar
    _kind = copula_functionals.GaussianCopulaFunctional


@dataclass(frozen=True, repr=False, eq=False)
class Clayton(JointMeasure):
    """The Clayton copula.

    Its distribution function is ``(x**-theta + y**-theta - 1)**(-1/theta)``. Its moments are
    numeric, so it needs ``digits=``.

    Parameters
    ----------
    theta : scalar
        At least 0, which is independence.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Frank, exactpoly.stats.copula_test

    References
    ----------
    Nelsen (2006). An Introduction to Copulas.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Clayton(1).moment(1, 1, digits=12)
    0.289868133696
    """

    theta: Scalar
    _kind = copula_functionals.ClaytonFunctional


@dataclass(frozen=True, repr=False, eq=False)
class Frank(JointMeasure):
    """The Frank copula.

    With ``g(t) = exp(-theta*t) - 1``, its distribution function is
    ``-log(1 + g(x)*g(y)/g(1))/theta``. Its moments are numeric, so it needs ``digits=``.

    Parameters
    ----------
    theta : scalar
        Any real number. At 0 it is independence.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Clayton, exactpoly.stats.copula_test

    References
    ----------
    Nelsen (2006). An Introduction to Copulas.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Frank(2).moment(1, 1, digits=12)
    0.276401013024
    """

    theta: Scalar
    _kind = copula_functionals.FrankFunctional
