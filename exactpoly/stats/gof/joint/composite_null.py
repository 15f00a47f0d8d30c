"""The multivariate normal and the bivariate Poisson law, with every parameter estimated."""

from __future__ import annotations

import numpy as np
import scipy.stats

from exactpoly.arithmetic.doubles import Doubles, Flags, Integers
from exactpoly.errors import InputError, LimitError
from exactpoly.measures.joint.functional import Powers
from exactpoly.measures.joint.laws import BivariatePoisson, MultivariateNormal
from exactpoly.measures.measure import JointMeasure
from exactpoly.stats.batched_linalg import solved
from exactpoly.stats.gof.joint import null_model
from exactpoly.stats.gof.joint.null_model import JointFamily, Parts

_MOST_CELLS = 250_000


class NormalFamily(JointFamily):
    """Its scores span the degrees 1 and 2. Its polynomials are Hermite's, of whitened data."""

    name, lowest = "the multivariate normal law", 3

    def check(self, x: Doubles) -> None:
        centred = x - x.mean(axis=0)
        if not (abs(np.log10(np.abs(centred).max(axis=0))) < 152).all():
            raise InputError("The covariance of the data does not fit floats. Change their units.")
        if np.linalg.matrix_rank(centred / np.abs(centred).max(axis=0), rtol=1e-7) < x.shape[1]:
            raise InputError(
                "The covariance of the data is singular: one variable follows from the rest."
            )

    def fit(self, x: Doubles) -> tuple[Doubles, Flags]:
        """The means, their rounding errors, and below them a triangular root of the covariance."""
        mean = x.mean(axis=1, keepdims=True)
        correction = (x - mean).mean(axis=1, keepdims=True)
        root = np.linalg.qr(x - mean - correction, mode="r") / np.sqrt(x.shape[1])
        root *= np.sign(np.einsum("rii->ri", root))[:, :, None]
        return np.concatenate([mean, correction, root], axis=1), np.zeros(len(x), dtype=bool)

    def parts(self, x: Doubles, theta: Doubles, keys: list[Powers], *, fine: bool) -> Parts:
        centred = x - theta[:, :1] - theta[:, 1:2]
        z = solved(theta[:, 2:].swapaxes(1, 2), centred.swapaxes(1, 2))
        return null_model.without_a_score(
            null_model.products(list(z.swapaxes(0, 1)), keys, normal=True).mean(axis=1)[:, 1:]
        )

    def draw(self, theta: Doubles, rng: np.random.Generator, shape: tuple[int, int]) -> Doubles:
        return rng.standard_normal((*shape, theta.shape[-1]))  # The statistic has one law for all.

    def fitted(self, theta: Doubles) -> tuple[JointMeasure, dict[str, float]]:
        mean, cov = theta[0, 0], theta[0, 2:].T @ theta[0, 2:]
        cov = np.triu(cov) + np.triu(cov, 1).T
        named = {f"mean{i}": m for i, m in enumerate(mean.tolist(), 1)}
        named |= {f"cov{i + 1}{j + 1}": float(c) for (i, j), c in np.ndenumerate(cov) if i <= j}
        return MultivariateNormal(list(mean), cov), named


class PoissonFamily(JointFamily):
    """Its parameters are taken as the two means, whose scores are linear, and the shared rate."""

    name, lowest = "the bivariate Poisson law", 2

    def check(self, x: Doubles) -> None:
        if (bad := (x < 0) | (x != np.round(x))).any():
            raise InputError(f"The law is one of counts, and the data hold {x[bad][0]:g}.")
        if (x[:, 0] == x[:, 1]).all():
            raise InputError("The two counts are always equal, so only their shared rate is not 0.")
        self.room = 30 * int(np.prod(_reach(x[None], 4)))

    def fit(self, x: Doubles) -> tuple[Doubles, Flags]:
        means, counts = x.mean(axis=1), x.astype(int)
        shape = tuple(counts.max(axis=(0, 1)) + 1)

        def slope(shared: Doubles, rows: Integers) -> Doubles:
            masses = _masses(means[rows], shared, shape)
            cells = np.arange(len(rows))[:, None], counts[rows, :, 0], counts[rows, :, 1]
            with np.errstate(all="ignore"):
                scores = (_change(masses)[cells] / masses[cells]).mean(axis=1)
            # A count that is out of reach of floats at this rate asks for a lower one.
            return np.where(np.isfinite(scores), scores, -1e30)

        top = means.min(axis=1)
        shared, edge = null_model.highest_between(slope, 0 * top, top * (1 - 1e-9))
        return np.column_stack([means, np.where(top > 0, shared, np.nan)]), edge

    def parts(self, x: Doubles, theta: Doubles, keys: list[Powers], *, fine: bool) -> Parts:
        theta = np.where(np.isnan(theta).any(axis=1, keepdims=True), [1, 1, 0], theta)
        shape = _reach(x, max(map(sum, keys)))
        masses = _masses(theta[:, :2], theta[:, 2], shape)
        score = np.where(masses > 1e-290, _change(masses), 0) / masses.clip(1e-290)

        def start(points: list[Doubles]) -> Doubles:
            z = [
                (p - m[:, None]) / np.sqrt(m[:, None])
                for p, m in zip(points, theta.T, strict=False)
            ]
            return null_model.products(z, keys, normal=True)

        nodes = start(list(np.indices(shape).reshape(2, -1)))
        means = start([x[..., 0], x[..., 1]]).mean(axis=1)
        parts = null_model.on_a_grid(
            nodes, masses.reshape(len(x), -1), score.reshape(len(x), -1), means
        )
        # On the boundary no likelihood equation holds, and the shared rate is as good as known.
        inside = (theta[:, 2] > 0) & (theta[:, 2] < theta[:, :2].min(axis=1) * (1 - 2e-9))
        if fine and inside[0]:
            null_model.warn_if_nearly_polynomial(parts, theta[0, 2], self.name)
        return parts._replace(projection=parts.projection * inside[:, None])

    def draw(self, theta: Doubles, rng: np.random.Generator, shape: tuple[int, int]) -> Doubles:
        *means, shared = theta[0]
        both = rng.poisson(shared, (*shape, 1))
        return (rng.poisson(np.array(means) - shared, (*shape, 2)) + both).astype(float)

    def fitted(self, theta: Doubles) -> tuple[JointMeasure, dict[str, float]]:
        first, second, shared = theta[0].tolist()
        shared = min(first, second) if shared > min(first, second) * (1 - 2e-9) else shared
        named = {"rate1": first - shared, "rate2": second - shared, "shared": shared}
        return BivariatePoisson(*named.values()), named


def _reach(x: Doubles, order: int) -> tuple[int, ...]:
    """A table that holds the data, and all but a negligible part of each moment."""
    means = x.mean(axis=1).max(axis=0)
    shape = np.maximum(
        means + (8 + order / 2) * np.sqrt(means) + 12 + order, x.max(axis=(0, 1)) + 1
    )
    if shape.prod() > _MOST_CELLS or means.sum() > 600:
        raise LimitError("These counts are too large for a test of the bivariate Poisson law.")
    return tuple(map(int, shape))


def _masses(means: Doubles, shared: Doubles, shape: tuple[int, ...]) -> Doubles:
    """By x p(x, y) = rate1 p(x - 1, y) + shared p(x - 1, y - 1)."""
    first, second = (means - shared[:, None]).T[:, :, None]
    masses = np.empty((len(means), *shape))
    masses[:, 0] = scipy.stats.poisson.pmf(np.arange(shape[1]), second) * np.exp(-means[:, :1])
    for i in range(1, shape[0]):
        masses[:, i] = first / i * masses[:, i - 1]
        masses[:, i, 1:] += shared[:, None] / i * masses[:, i - 1, :-1]
    return masses


def _change(masses: Doubles) -> Doubles:
    """Their derivative by the shared rate, at fixed means."""
    return np.diff(np.diff(masses, axis=1, prepend=0), axis=2, prepend=0)
