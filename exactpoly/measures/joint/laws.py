"""Named laws in several variables."""

from collections.abc import Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike

from exactpoly.arithmetic.inputs import Scalar
from exactpoly.measures.as_measure import Source, functional_of
from exactpoly.measures.joint import law_functionals
from exactpoly.measures.measure import JointMeasure, Measure, held


@dataclass(frozen=True, repr=False, eq=False)
class MultivariateNormal(JointMeasure):
    """The multivariate normal law.

    With ``d = x - mean``, the density is ``exp(-d' cov**-1 d/2)/sqrt(det(2*pi*cov))``. Its
    polynomials are products of Hermite polynomials of the whitened variables.

    Parameters
    ----------
    mean : sequence of scalar
        Two or more means.
    cov : array_like
        The covariance matrix, symmetric and positive definite.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Normal, GaussianCopula

    References
    ----------
    Rayner, Thas, Pipelers and Beh (2013). Calculating bivariate orthonormal polynomials by
    recurrence. Australian and New Zealand Journal of Statistics 55, 15-24.

    Examples
    --------
    >>> import sympy
    >>> import exactpoly as ep
    >>> rho = sympy.Symbol("rho")
    >>> ep.MultivariateNormal([0, 0], [[1, rho], [rho, 1]]).moment(2, 2)
    2*rho**2 + 1
    """

    mean: Sequence[Scalar]
    cov: Sequence[Sequence[Scalar]] | ArrayLike
    _kind = law_functionals.MultivariateNormalFunctional


@dataclass(frozen=True, repr=False, eq=False)
class Dirichlet(JointMeasure):
    """The Dirichlet law of k proportions that add up to 1.

    Its variables are the first k - 1 of them. The density is proportional to the product of
    ``x[i]**(alpha[i] - 1)`` over all k. In two variables, its polynomials are those on the triangle
    (DLMF 18.37(ii)).

    Parameters
    ----------
    alpha : sequence of scalar
        Three or more shapes, each above 0.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Beta, Multinomial

    References
    ----------
    Kotz, Balakrishnan and Johnson (2000). Continuous Multivariate Distributions 1.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Dirichlet([1, 1, 1]).moment(1, 1)
    1/12
    """

    alpha: Sequence[Scalar]
    _kind = law_functionals.DirichletFunctional


@dataclass(frozen=True, repr=False, eq=False)
class Multinomial(JointMeasure):
    """The multinomial law of the counts of k outcomes in n trials.

    Its variables are the first k - 1 counts. The probability is ``n!`` times the product of
    ``p[i]**x[i]/x[i]!`` over all k.

    Parameters
    ----------
    n : int or sympy.Expr
        The number of trials.
    p : sequence of scalar
        Three or more probabilities that add up to 1.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Binomial, Dirichlet

    References
    ----------
    Johnson, Kotz and Balakrishnan (1997). Discrete Multivariate Distributions.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Multinomial(4, [0.5, 0.25, 0.25]).moment(1, 1)
    3/2
    """

    n: Scalar
    p: Sequence[Scalar]
    _kind = law_functionals.MultinomialFunctional


@dataclass(frozen=True, repr=False, eq=False)
class BivariatePoisson(JointMeasure):
    """The bivariate Poisson law: that of (A + C, B + C), for independent Poisson counts.

    The probability of (x, y) is the sum over c of the probabilities of A = x - c, B = y - c and C =
    c.

    Parameters
    ----------
    rate1, rate2, shared : scalar
        The means of A, B and C. None is negative, and at most one is 0.

    Raises
    ------
    ParameterError
        If a parameter is outside its domain.

    See Also
    --------
    Poisson

    References
    ----------
    Johnson, Kotz and Balakrishnan (1997). Discrete Multivariate Distributions.

    Rayner, Thas, Pipelers and Beh (2013). Calculating bivariate orthonormal polynomials by
    recurrence. Australian and New Zealand Journal of Statistics 55, 15-24.

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.BivariatePoisson(1, 2, 3).moment(1, 1)
    23
    """

    rate1: Scalar
    rate2: Scalar
    shared: Scalar
    _kind = law_functionals.BivariatePoissonFunctional


@dataclass(frozen=True, repr=False, eq=False, init=False)
class Independent(JointMeasure):
    """The product of measures: the joint law of independent variables.

    Parameters
    ----------
    *measures : Measure or JointMeasure
        Two or more, each in one variable or in several.

    Raises
    ------
    InputError
        If there are fewer than two.

    See Also
    --------
    Mixture, JointMeasure

    Examples
    --------
    >>> import exactpoly as ep
    >>> ep.Independent(ep.Normal(), ep.Exponential()).moment(2, 3)
    6
    """

    measures: tuple[Measure | JointMeasure, ...]
    _kind = law_functionals.IndependentFunctional

    def __init__(self, *measures: Source | JointMeasure | Sequence[Source | JointMeasure]) -> None:
        first = measures[0] if len(measures) == 1 else None
        given = first if isinstance(first, list | tuple) else measures
        parts = (held(m) if isinstance(m, JointMeasure) else functional_of(m) for m in given)
        self._hold(self._kind(tuple(parts)))
