"""Copulas in floats: the score of each, and the quantiles of y given x (Nelsen, 2006).

Those quantiles draw the resamples. They also carry a fixed product rule on the square to the
copula, which gives its polynomials and their covariance with the score.
"""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
from scipy.special import expit, exprel, ndtr, ndtri, spence

from exactpoly.arithmetic.doubles import Doubles
from exactpoly.errors import InputError
from exactpoly.measures.joint import copulas
from exactpoly.measures.joint.measure import JointMeasure, Powers
from exactpoly.stats.joint.family import (
    JointFamily,
    Parts,
    highest_between,
    on_a_grid,
    products,
    warn_if_nearly_polynomial,
    without_a_score,
)

_INSIDE = 2.0**-53


@cache
def _rule(step: float) -> tuple[Doubles, Doubles]:
    """Takahasi and Mori's on (0, 1)."""
    tau = np.arange(-round(3 / step), round(3 / step) + 1) * step
    u, weights = expit(np.pi * np.sinh(tau)), np.cosh(tau) / np.cosh(np.pi / 2 * np.sinh(tau)) ** 2
    return u.clip(_INSIDE, 1 - _INSIDE), weights / weights.sum()


class CopulaFamily(JointFamily):
    law: Any
    #: The range in which the estimate is sought.
    ends: tuple[float, float]
    room = 20_000

    def __init__(self, known: copulas.Copula | None) -> None:
        self._known = known
        self.name = str(known or f"{self.law.__name__}({self._letter()})")

    def _letter(self) -> str:
        return next(iter(self.law.__dataclass_fields__))

    @staticmethod
    def score(u: Doubles, v: Doubles, theta: Doubles) -> Doubles:
        raise NotImplementedError

    @staticmethod
    def quantile(u: Doubles, w: Doubles, theta: Doubles) -> Doubles:
        raise NotImplementedError

    def check(self, x: Doubles) -> None:
        if (bad := (x <= 0) | (x >= 1)).any():
            raise InputError(
                f"The data hold {x[bad][0]:g}, and a copula's lie strictly between 0 and 1. To "
                "rank them, use copula_test."
            )

    def fit(self, x: Doubles) -> tuple[Doubles, Any]:
        if self._known is not None:
            return np.full((len(x), 1), float(self._known._parameter)), np.zeros(len(x), dtype=bool)

        def slope(theta: Doubles, rows: Any) -> Doubles:
            return self.score(x[rows, :, 0], x[rows, :, 1], theta[:, None]).mean(axis=1)

        theta, edge = highest_between(slope, *(np.full(len(x), end, float) for end in self.ends))
        return theta[:, None], edge

    def parts(self, x: Doubles, theta: Doubles, keys: list[Powers], *, fine: bool) -> Parts:
        means = products([x[..., 0], x[..., 1]], keys, normal=False).mean(axis=1)
        shared = theta[:1] if (theta == theta[0]).all() else theta
        found = self._framed(shared[:, :, None], keys, means, fine)
        if self._known is not None:
            return without_a_score(found.means)
        if fine:
            warn_if_nearly_polynomial(found, theta[0, 0], self.name)
        return found

    def _framed(self, theta: Doubles, keys: list[Powers], means: Doubles, fine: bool) -> Parts:
        nodes, weights = _rule(0.03 if fine else 0.8 / (2 + max(map(sum, keys))))
        u = nodes[:, None]
        v = self.quantile(u, nodes, theta).clip(_INSIDE, 1 - _INSIDE)
        start = products([u, v], keys, normal=False).reshape(len(theta), nodes.size**2, -1)
        score = self.score(u, v, theta) if self._known is None else np.zeros(v.shape)
        masses = np.outer(weights, weights).ravel()
        return on_a_grid(start, masses, score.reshape(len(theta), -1), means)

    def draw(self, theta: Doubles, rng: np.random.Generator, shape: tuple[int, int]) -> Doubles:
        u, w = rng.random((2, *shape)).clip(_INSIDE, 1 - _INSIDE)
        return np.stack([u, self.quantile(u, w, theta).clip(_INSIDE, 1 - _INSIDE)], axis=-1)

    def fitted(self, theta: Doubles) -> tuple[JointMeasure, dict[str, float]]:
        if self._known is not None:
            return self._known, {}
        return self.law(theta.item()), {self._letter(): theta.item()}


class _FGM(CopulaFamily):
    law, ends, room = copulas.FGM, (-1, 1), 1000

    @staticmethod
    def score(u: Doubles, v: Doubles, theta: Doubles) -> Doubles:
        g = (1 - 2 * u) * (1 - 2 * v)
        return g / (1 + theta * g)

    @staticmethod
    def quantile(u: Doubles, w: Doubles, theta: Doubles) -> Doubles:
        a = theta * (1 - 2 * u)
        return 2 * w / (1 + a + np.sqrt((1 - a) ** 2 + 4 * a * (1 - w)))

    def _framed(self, theta: Doubles, keys: list[Powers], means: Doubles, fine: bool) -> Parts:
        """Gauss's rule is exact for all but the information, which is a dilogarithm."""
        nodes, weights = np.polynomial.legendre.leggauss(max(map(sum, keys)) + 2)
        u, v = (axis.ravel() for axis in np.meshgrid((1 + nodes) / 2, (1 + nodes) / 2))
        b, start = theta[:, 0], products([u, v], keys, normal=False)
        masses = np.outer(weights, weights).ravel() / 4 * (1 + b * (1 - 2 * u) * (1 - 2 * v))
        found = on_a_grid(start + 0 * b[:, :, None], masses, self.score(u, v, b), means)
        # Near 0 the difference would cancel, and there the rule itself is right to its rounding.
        far = np.where(abs(b[:, 0]) < 1e-3, 1, b[:, 0])
        series = sum(far ** (2 * m) / (2 * m + 3) ** 2 for m in range(12))
        closed = (spence(1 - far) - spence(1 + far) - 2 * far) / (2 * far**3)
        rest = np.where(abs(far) < 0.2, series, closed) - (found.along**2).sum(axis=1)
        cancels = (abs(b[:, 0]) < 1e-3) | (rest < 1e-9)
        return found._replace(rest=np.where(cancels, found.rest, rest))


class _Gaussian(CopulaFamily):
    law, ends = copulas.GaussianCopula, (-0.999, 0.999)

    @staticmethod
    def score(u: Doubles, v: Doubles, theta: Doubles) -> Doubles:
        s, t, gap = ndtri(u), ndtri(v), 1 - theta**2
        return (theta * gap + (s - theta * t) * (t - theta * s)) / gap**2

    @staticmethod
    def quantile(u: Doubles, w: Doubles, theta: Doubles) -> Doubles:
        return ndtr(theta * ndtri(u) + np.sqrt(1 - theta**2) * ndtri(w))


class _Clayton(CopulaFamily):
    law, ends = copulas.Clayton, (0, 100)

    @staticmethod
    def score(u: Doubles, v: Doubles, theta: Doubles) -> Doubles:
        s, t, a = -np.log(u), -np.log(v), np.where(theta < 1e-8, 1, theta)
        top, low = a * np.maximum(s, t), a * np.minimum(s, t)
        log = top + np.log1p(-np.exp(low - top) * np.expm1(-low))
        slope = s * np.exp(a * s - log) + t * np.exp(a * t - log)
        found = 1 / (1 + a) + s + t + log / a**2 - (2 + 1 / a) * slope
        return np.where(theta < 1e-8, (1 - s) * (1 - t), found)

    @staticmethod
    def quantile(u: Doubles, w: Doubles, theta: Doubles) -> Doubles:
        a = np.maximum(theta, 1e-100)
        log = np.log(np.expm1(-a / (1 + a) * np.log(w))) - a * np.log(u)
        return np.exp(-np.logaddexp(0, log) / a)


class _Frank(CopulaFamily):
    law, ends = copulas.Frank, (-100, 100)

    @staticmethod
    def score(u: Doubles, v: Doubles, theta: Doubles) -> Doubles:
        """The density is exprel(-theta) exp(-theta (u + v))/(first + second)^2."""
        first = np.exp(-theta * u) * v * exprel(-theta * v)
        second = np.exp(-theta * v) * (1 - v) * exprel(-theta * (1 - v))
        slope = first * (u + v * _log_slope(-theta * v))
        slope += second * (v + (1 - v) * _log_slope(-theta * (1 - v)))
        return 2 * slope / (first + second) - u - v - _log_slope(-theta)

    @staticmethod
    def quantile(u: Doubles, w: Doubles, theta: Doubles) -> Doubles:
        a = np.where(theta == 0, 1e-100, theta)
        near, odds = a.clip(-1, 1), np.log1p(-w) - np.log(w) - a * u
        log = np.where(
            abs(a) < 1,
            np.log1p(np.expm1(-near) * expit(-odds)),
            np.logaddexp(-a, odds) - np.logaddexp(0, odds),
        )
        return -log / a


def _log_slope(z: Doubles) -> Doubles:
    """The derivative of log exprel."""
    far = np.where(abs(z) < 0.03, 1, z)
    return np.where(
        abs(z) < 0.03, 1 / 2 + z / 12 - z**3 / 720 + z**5 / 30240, -1 / np.expm1(-far) - 1 / far
    )


COPULAS: dict[type, type[CopulaFamily]] = {
    family.law: family for family in (_FGM, _Gaussian, _Clayton, _Frank)
}
