"""The smooth test as a score statistic in mpmath, sharing no code with the package.

There is no quadrature: the polynomials come from closed-form moments by Gram-Schmidt, their
covariances with the scores from the derivatives of the moments, and the information from its closed
form or, for counts, from a sum.
"""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import mpmath
import numpy as np

mp = mpmath.mp.clone()
mp.dps = 220
STEP = mp.mpf(10) ** -70


class Family(NamedTuple):
    #: ``scores(*theta)`` is a function of an observation, up to terms that are free of it.
    scores: Callable
    moment: Callable
    information: Callable
    #: Rough estimates from the mean and the variance, in the coordinates of the chart.
    start: Callable
    #: The degrees that maximum likelihood ties down, and those that the method of moments does.
    tied: tuple = ()
    matched: tuple = (1, 2)
    #: The parameters from coordinates in which the limit law is an ordinary point.
    chart: Callable = lambda *theta: theta


def trigamma(z):
    return (mp.digamma(z * (1 + STEP)) - mp.digamma(z * (1 - STEP))) / (2 * z * STEP)


def _gamma_scores(a, s):
    constant = mp.log(s) + mp.digamma(a)
    return lambda x: [mp.log(x) - constant, (x / s - a) / s]


def _beta_scores(a, b):
    both = mp.digamma(a + b)
    first, second = both - mp.digamma(a), both - mp.digamma(b)
    return lambda x: [mp.log(x) + first, mp.log(1 - x) + second]


def _beta_information(a, b):
    both = trigamma(a + b)
    return [[trigamma(a) - both, -both], [-both, trigamma(b) - both]]


def _weibull_scores(c, s):
    def scores(x):
        log = mp.log(x / s)
        power = mp.exp(c * log)
        return [1 / c + log * (1 - power), c * (power - 1) / s]

    return scores


def _student_scores(df):
    if df < 0:
        raise ValueError
    constant = mp.digamma((df + 1) / 2) - mp.digamma(df / 2) - 1 / df
    return lambda x: [(constant - mp.log1p(x * x / df) + (df + 1) * x * x / df / (df + x * x)) / 2]


def _student_information(df):
    gap = trigamma(df / 2) - trigamma((df + 1) / 2)
    return [[gap / 4 - (df + 5) / (2 * df * (df + 1) * (df + 3))]]


def _pareto_scores(s, xi):
    return lambda x: [
        ((1 + xi) * x / (s + xi * x) - 1) / s,
        mp.log1p(xi * x / s) / xi**2 - (1 + 1 / xi) * x / (s + xi * x),
    ]


def _gumbel_scores(m, s):
    def scores(x):
        z = (x - m) / s
        return [-mp.expm1(-z) / s, (-z * mp.expm1(-z) - 1) / s]

    return scores


def _from_cumulants(cumulants):
    moments = [mp.one]
    for k in range(len(cumulants)):
        moments.append(sum(mp.binomial(k, j) * cumulants[j] * moments[k - j] for j in range(k + 1)))
    return moments


def _by_ratio(ratio):
    """Moments from the quotient of each by the one before."""

    def moments(count, *theta):
        values = [mp.one]
        for k in range(count):
            values.append(values[-1] * ratio(k, *theta))
        return values

    return moments


def _from_falling(falling):
    """Moments from factorial moments, by Stirling numbers of the second kind."""

    def moments(count, *theta):
        values, row, result = falling(count, *theta), [1], []
        for _ in range(count + 1):
            result.append(mp.fdot(row, values))
            row = [j * u + v for j, (u, v) in enumerate(zip([*row, 0], [0, *row], strict=True))]
        return result

    return moments


def _harmonic(z):
    """The function digamma(z + k) - digamma(z) of an integer k."""
    sums = [mp.zero]

    def at(k):
        while len(sums) <= k:
            sums.append(sums[-1] + 1 / (z + len(sums) - 1))
        return sums[int(k)]

    return at


def _summed(scores, first, ratio):
    """The information of counts, from the mass at 0 and the quotient of each by the one before."""

    def information(*theta):
        at, mass, k, total = scores(*theta), first(*theta), 0, np.zeros((2, 2), dtype=object)
        while mass and (mass > mp.mpf(10) ** -190 or ratio(k, *theta) > 1):
            score = at(k)
            total += np.outer(score, [mass * value for value in score])
            mass, k = mass * ratio(k, *theta), k + 1
        return total.tolist()

    return information


def _negative_binomial_scores(p, r):
    rising, log = _harmonic(r), mp.log(p)
    return lambda k: [r / p - k / (1 - p), rising(k) + log]


def _inflated_scores(rate, zero):
    empty = mp.exp(-rate)
    mass = zero + (1 - zero) * empty
    at_zero = [-(1 - zero) * empty / mass, (1 - empty) / mass]
    return lambda k: [k / rate - 1, -1 / (1 - zero)] if k else at_zero


def _inflated_ratio(k, rate, zero):
    if k:
        return rate / (k + 1)
    return (1 - zero) * rate / (zero * mp.exp(rate) + 1 - zero)


def beta_binomial(n):
    def scores(a, b):
        first, second, both = _harmonic(a), _harmonic(b), _harmonic(a + b)(n)
        return lambda k: [first(k) - both, second(n - k) - both]

    def start(mean, variance):
        p = mean / n
        return p, 1 / ((n - 1) / (variance / (mean * (1 - p)) - 1) - 1)

    return Family(
        scores,
        _from_falling(_by_ratio(lambda k, a, b: (n - k) * (a + k) / (a + b + k))),
        _summed(
            scores,
            lambda a, b: mp.fprod((b + j) / (a + b + j) for j in range(n)),
            lambda k, a, b: (n - k) * (a + k) / ((k + 1) * (b + n - k - 1)),
        ),
        start,
        chart=lambda p, e: (p / e, (1 - p) / e),
    )


#: Their parameters are in the alphabetical order of the package's names.
NORMAL = Family(
    lambda m, s: lambda x: [(x - m) / s**2, ((x - m) ** 2 / s**2 - 1) / s],
    lambda count, m, s: _from_cumulants([m, s * s] + [0] * (count - 2)),
    lambda m, s: [[1 / s**2, 0], [0, 2 / s**2]],
    lambda mean, variance: (mean, mp.sqrt(variance)),
    tied=(1, 2),
)
GUMBEL = Family(
    _gumbel_scores,
    lambda count, m, s: _from_cumulants(
        [m + s * mp.euler, *(s**k * mp.factorial(k - 1) * mp.zeta(k) for k in range(2, count + 1))]
    ),
    lambda m, s: [
        [1 / s**2, (mp.euler - 1) / s**2],
        [(mp.euler - 1) / s**2, ((1 - mp.euler) ** 2 + mp.zeta(2)) / s**2],
    ],
    lambda mean, variance: (mean - 0.45 * mp.sqrt(variance), 0.78 * mp.sqrt(variance)),
)
GAMMA = Family(
    lambda s, a: (lambda at: lambda x: at(x)[::-1])(_gamma_scores(a, s)),
    _by_ratio(lambda k, s, a: s * (a + k)),
    lambda s, a: [[a / s**2, 1 / s], [1 / s, trigamma(a)]],
    lambda mean, variance: (variance / mean, mean**2 / variance),
    tied=(1,),
)
BETA = Family(
    _beta_scores,
    _by_ratio(lambda k, a, b: (a + k) / (a + b + k)),
    _beta_information,
    lambda m, variance: [p * (m * (1 - m) / variance - 1) for p in (m, 1 - m)],
)
LOGNORMAL = Family(
    lambda m, s: lambda x: NORMAL.scores(m, s)(mp.log(x)),
    lambda count, m, s: [mp.exp(k * m + (k * s) ** 2 / 2) for k in range(count + 1)],
    NORMAL.information,
    lambda m, v: (mp.log(m) - mp.log1p(v / m**2) / 2, mp.sqrt(mp.log1p(v / m**2))),
)
WEIBULL = Family(
    lambda s, c: (lambda at: lambda x: at(x)[::-1])(_weibull_scores(c, s)),
    lambda count, s, c: [s**k * mp.gamma(1 + k / c) for k in range(count + 1)],
    lambda s, c: [
        [(c / s) ** 2, (mp.euler - 1) / s],
        [(mp.euler - 1) / s, ((1 - mp.euler) ** 2 + mp.zeta(2)) / c**2],
    ],
    lambda mean, variance: (mean + 0.35 * mp.sqrt(variance), 1.2 * mean / mp.sqrt(variance)),
)
STUDENT = Family(
    _student_scores,
    lambda count, df: [
        0 if k % 2 else mp.fprod(df * j / (df - j - 1) for j in range(1, k, 2))
        for k in range(count + 1)
    ],
    _student_information,
    lambda mean, variance: ((1 - 1 / (variance + mean**2)) / 2,),
    matched=(2,),
    chart=lambda e: (1 / e,),
)
PARETO = Family(
    _pareto_scores,
    _by_ratio(lambda k, s, xi: s * (k + 1) / (1 - (k + 1) * xi)),
    lambda s, xi: (
        np.array([[(1 + xi) / s**2, 1 / s], [1 / s, 2]]) / ((1 + xi) * (1 + 2 * xi))
    ).tolist(),
    lambda m, variance: (m * (1 + m * m / variance) / 2, (1 - m * m / variance) / 2),
)
NEGATIVE_BINOMIAL = Family(
    _negative_binomial_scores,
    _from_falling(_by_ratio(lambda k, p, r: (r + k) * (1 - p) / p)),
    _summed(
        _negative_binomial_scores, lambda p, r: p**r, lambda k, p, r: (r + k) * (1 - p) / (k + 1)
    ),
    lambda mean, variance: (mean, (variance - mean) / mean**2),
    tied=(1,),
    chart=lambda mean, e: (1 / (1 + mean * e), 1 / e),
)
INFLATED_POISSON = Family(
    _inflated_scores,
    _from_falling(lambda count, r, zero: [1, *((1 - zero) * r**k for k in range(1, count + 1))]),
    _summed(
        _inflated_scores, lambda rate, zero: zero + (1 - zero) * mp.exp(-rate), _inflated_ratio
    ),
    lambda m, variance: (m + variance / m - 1, (variance - m) / (m * m + variance - m)),
    tied=(1,),
)


def _jacobian(function, theta):
    value = mp.matrix(function(theta))
    columns = []
    for i, t in enumerate(theta):
        step = STEP * (abs(t) or 1)
        moved = [*theta[:i], t + step, *theta[i + 1 :]]
        columns.append(list((mp.matrix(function(moved)) - value) / step))
    return value, mp.matrix(columns).T


def estimates(family, data, estimator, start=None):
    """A root of the estimating equations, by Newton's method. None if it finds none."""
    tally = {mp.mpf(x): mp.mpf(count) / len(data) for x, count in Counter(data).items()}
    raw = [mp.fsum(w * x**k for x, w in tally.items()) for k in range(3)]

    def chart(point):
        return list(point if start else family.chart(*point))

    def equations(point):
        theta = chart(point)
        if estimator == "moments":
            moments = family.moment(2, *theta)
            return [moments[k] / raw[k] - 1 for k in family.matched]
        scores = map(family.scores(*theta), tally)
        means = [mp.fdot(column, tally.values()) for column in zip(*scores, strict=True)]
        return list(_jacobian(chart, point)[1].T * mp.matrix(means))

    try:
        point = list(map(mp.mpf, start or family.start(raw[1], raw[2] - raw[1] ** 2)))
        for _ in range(12):
            value, jacobian = _jacobian(equations, point)
            step = mp.lu_solve(jacobian, value)
            point = [t - s for t, s in zip(point, step, strict=True)]
            if any(mp.im(t) or abs(t) > 1e40 for t in point):
                return None
            if all(abs(s) <= abs(t) * 1e-55 for t, s in zip(point, step, strict=True)):
                return chart(point)
    except (ZeroDivisionError, ValueError, TypeError):
        pass
    return None


class Reference(NamedTuple):
    degrees: list
    #: The statistic with each number of components.
    sums: np.ndarray
    components: np.ndarray
    covariance: np.ndarray


def reference(family, data, theta, order, estimator):
    moments = family.moment(2 * order, *theta)
    deviation = mp.sqrt(moments[2] - moments[1] ** 2)
    unit = mp.sqrt(moments[2])
    hankel = [
        [moments[i + j] / unit ** (i + j) for j in range(order + 1)] for i in range(order + 1)
    ]
    polynomials = mp.inverse(mp.cholesky(mp.matrix(hankel), tol=(deviation / unit) ** 40 * mp.eps))
    polynomials *= mp.diag([unit**-k for k in range(order + 1)])
    tally = {mp.mpf(x): count for x, count in Counter(data).items()}
    totals = [mp.fsum(count * x**k for x, count in tally.items()) for k in range(order + 1)]
    v = polynomials * mp.matrix(totals) / mp.sqrt(len(data))
    slopes = mp.matrix(order + 1, len(theta))
    for i, t in enumerate(theta):
        step = STEP * (abs(t) or 1)
        up, down = (
            mp.matrix(family.moment(max(order, 2), *theta[:i], t + s, *theta[i + 1 :])[: order + 1])
            for s in (step, -step)
        )
        slopes[:, i] = polynomials * (up - down) / (2 * step)
    tied = family.matched if estimator == "moments" else family.tied
    degrees = [k for k in range(1, order + 1) if k not in tied]
    c = mp.matrix([list(slopes[k, :]) for k in degrees])
    if estimator == "moments":
        k = c * mp.inverse(mp.matrix([list(slopes[k, :]) for k in tied]))
        covariance = mp.eye(len(degrees)) + k * k.T
    else:
        covariance = mp.eye(len(degrees)) - c * mp.inverse(family.information(*theta)) * c.T
    components = [v[k] for k in degrees]
    parts = mp.inverse(mp.cholesky(covariance)) * mp.matrix(components)
    return Reference(
        degrees,
        np.cumsum([float(part) ** 2 for part in parts]),
        np.array(components, dtype=float),
        np.array(covariance.tolist(), dtype=float),
    )
