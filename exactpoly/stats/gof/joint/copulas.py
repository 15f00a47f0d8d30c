"""A copula as the null model of a smooth test.

Its conditional quantiles draw the resamples. They also carry a fixed product rule on the square to
the copula, which gives its polynomials and their covariance with the score.
"""

from __future__ import annotations

import dataclasses
from functools import cache

import numpy as np
from scipy.special import spence

from exactpoly.arithmetic.doubles import Doubles, Flags, Integers
from exactpoly.arithmetic.quadrature_rules import gauss_legendre, tanh_sinh
from exactpoly.errors import InputError
from exactpoly.measures.joint.copula_functionals import Copula
from exactpoly.measures.joint.copulas import FGM
from exactpoly.measures.joint.functional import Powers
from exactpoly.measures.measure import JointMeasure, kind_of, public
from exactpoly.stats.gof.joint import null_model
from exactpoly.stats.gof.joint.null_model import JointFamily, Parts

_INSIDE = 2.0**-53


@cache
def _rule(step: float) -> tuple[Doubles, Doubles]:
    """The tanh-sinh rule on (0, 1)."""
    u, weights = tanh_sinh(np.arange(-round(3 / step), round(3 / step) + 1) * step)
    return u.clip(_INSIDE, 1 - _INSIDE), weights / weights.sum()


def copula_family(law: type[JointMeasure], known: Copula | None = None) -> CopulaFamily:
    """With ``known``, nothing is estimated."""
    return (_FGM if law is FGM else CopulaFamily)(law, known)


def is_copula(law: type) -> bool:
    return issubclass(law, JointMeasure) and issubclass(kind_of(law), Copula)


class CopulaFamily(JointFamily):
    room = 20_000

    def __init__(self, law: type[JointMeasure], known: Copula | None) -> None:
        kind = kind_of(law)
        assert issubclass(kind, Copula)
        self._kind = kind
        self._known = known
        self._letter = dataclasses.fields(kind)[0].name
        self.name = str(known or f"{law.__name__}({self._letter})")

    def check(self, x: Doubles) -> None:
        if (bad := (x <= 0) | (x >= 1)).any():
            raise InputError(
                f"The data hold {x[bad][0]:g}, and a copula's lie strictly between 0 and 1. To "
                "rank them, use copula_test."
            )

    def fit(self, x: Doubles) -> tuple[Doubles, Flags]:
        if self._known is not None:
            return np.full((len(x), 1), float(self._known.parameter)), np.zeros(len(x), dtype=bool)

        def slope(theta: Doubles, rows: Integers) -> Doubles:
            return self._kind.score(x[rows, :, 0], x[rows, :, 1], theta[:, None]).mean(axis=1)

        theta, edge = null_model.highest_between(
            slope, *(np.full(len(x), end, float) for end in self._kind.search_range)
        )
        return theta[:, None], edge

    def parts(self, x: Doubles, theta: Doubles, keys: list[Powers], *, fine: bool) -> Parts:
        means = null_model.products([x[..., 0], x[..., 1]], keys, normal=False).mean(axis=1)
        shared = theta[:1] if (theta == theta[0]).all() else theta
        parts = self._framed(shared[:, :, None], keys, means, fine)
        if self._known is not None:
            return null_model.without_a_score(parts.means)
        if fine:
            null_model.warn_if_nearly_polynomial(parts, theta[0, 0], self.name)
        return parts

    def _framed(self, theta: Doubles, keys: list[Powers], means: Doubles, fine: bool) -> Parts:
        nodes, weights = _rule(0.03 if fine else 0.8 / (2 + max(map(sum, keys))))
        u = nodes[:, None]
        v = self._kind.quantile(u, nodes, theta).clip(_INSIDE, 1 - _INSIDE)
        start = null_model.products([u, v], keys, normal=False).reshape(
            len(theta), nodes.size**2, -1
        )
        score = self._kind.score(u, v, theta) if self._known is None else np.zeros(v.shape)
        masses = np.outer(weights, weights).ravel()
        return null_model.on_a_grid(start, masses, score.reshape(len(theta), -1), means)

    def draw(self, theta: Doubles, rng: np.random.Generator, shape: tuple[int, int]) -> Doubles:
        u, w = rng.random((2, *shape)).clip(_INSIDE, 1 - _INSIDE)
        return np.stack([u, self._kind.quantile(u, w, theta).clip(_INSIDE, 1 - _INSIDE)], axis=-1)

    def fitted(self, theta: Doubles) -> tuple[JointMeasure, dict[str, float]]:
        if self._known is not None:
            return public(self._known), {}
        return public(self._kind(*theta[0].tolist())), {self._letter: theta.item()}


class _FGM(CopulaFamily):
    room = 1000

    def _framed(self, theta: Doubles, keys: list[Powers], means: Doubles, fine: bool) -> Parts:
        """Gauss's rule is exact for all but the information, which is a dilogarithm."""
        nodes, weights = gauss_legendre(max(map(sum, keys)) + 2)
        u, v = (axis.ravel() for axis in np.meshgrid((1 + nodes) / 2, (1 + nodes) / 2))
        b, start = theta[:, 0], null_model.products([u, v], keys, normal=False)
        masses = np.outer(weights, weights).ravel() / 4 * (1 + b * (1 - 2 * u) * (1 - 2 * v))
        parts = null_model.on_a_grid(
            start + 0 * b[:, :, None], masses, self._kind.score(u, v, b), means
        )
        # Near 0 the difference would cancel, and there the rule itself is right to its rounding.
        far = np.where(abs(b[:, 0]) < 1e-3, 1, b[:, 0])
        series = sum(far ** (2 * m) / (2 * m + 3) ** 2 for m in range(12))
        closed = (spence(1 - far) - spence(1 + far) - 2 * far) / (2 * far**3)
        residual = np.where(abs(far) < 0.2, series, closed) - (parts.projection**2).sum(axis=1)
        cancels = (abs(b[:, 0]) < 1e-3) | (residual < 1e-9)
        return parts._replace(residual=np.where(cancels, parts.residual, residual))
