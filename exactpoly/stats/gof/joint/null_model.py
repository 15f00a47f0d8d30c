"""What a joint law has to offer a smooth test, for many samples at once.

Samples are an array by sample, observation and variable.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from exactpoly.arithmetic.doubles import Doubles, Flags, Integers
from exactpoly.errors import warn
from exactpoly.measures.joint.functional import Powers
from exactpoly.measures.laws.continuous import Normal, Uniform
from exactpoly.measures.measure import JointMeasure
from exactpoly.orthogonal.floats.evaluator import every_degree
from exactpoly.stats.batched_linalg import solved

#: A polynomial with a smaller norm, beside the one that it starts from, is mostly rounding error.
_LEAST_NORM = 1e-11
#: A rest of the score below this fraction of it is zero: the score is a polynomial, at
#: independence.
NO_RESIDUAL = 1e-18
#: An estimate of dependence below this is 0, to the tolerance of its root.
_INDEPENDENCE = 1e-12

_NORMAL, _UNIFORM = Normal(), Uniform()


class Parts(NamedTuple):
    """By sample: the mean of each orthonormal polynomial; its covariance with the one score that is
    no polynomial; and the variance of the rest of that score."""

    means: Doubles
    projection: Doubles
    residual: Doubles


class JointFamily:
    name: str
    #: The degrees below this are tied down by the fit.
    lowest = 1
    #: About how many numbers one sample takes beside its observations.
    room = 0

    def check(self, x: Doubles) -> None:
        """Raise if the law cannot give these observations."""

    def fit(self, x: Doubles) -> tuple[Doubles, Flags]:
        """The estimates by sample, NaN where there are none; and which lie on a boundary."""
        return np.empty((len(x), 0)), np.zeros(len(x), dtype=bool)

    def parts(self, x: Doubles, theta: Doubles, keys: list[Powers], *, fine: bool) -> Parts:
        """The polynomials come from Gram-Schmidt on the constant and then ``keys``."""
        raise NotImplementedError

    def draw(self, theta: Doubles, rng: np.random.Generator, shape: tuple[int, int]) -> Doubles:
        raise NotImplementedError

    def fitted(self, theta: Doubles) -> tuple[JointMeasure, dict[str, float]]:
        raise NotImplementedError


def products(x: Sequence[Doubles], keys: list[Powers], *, normal: bool) -> Doubles:
    """Of Hermite's or Legendre's orthonormal polynomials: the constant, and then by key."""
    tables = map(every_degree(_NORMAL if normal else _UNIFORM, max(map(max, keys))), x)
    columns = zip((0,) * len(x), *keys, strict=True)
    product = np.ones(1)
    for table, degrees in zip(tables, columns, strict=True):
        product = product * table[..., list(degrees)]
    return product


def on_a_grid(start: Doubles, weights: Doubles, score: Doubles, means: Doubles) -> Parts:
    """From any basis with the right leading terms: its values at the nodes, and its sample means.
    The score is a last column of the QR factorisation, so its rest is no difference."""
    columns = np.concatenate([start, score[..., None]], axis=-1) * np.sqrt(weights)[..., None]
    usable = np.isfinite(columns).all(axis=(1, 2), keepdims=True)
    r = np.linalg.qr(np.where(usable, columns, 0), mode="r")
    r *= np.sign(np.einsum("rii->ri", r))[:, :, None]
    orthonormal = solved(r[:, :-1, :-1].swapaxes(1, 2) + 0 * means[:, :1, None], means[:, :, None])
    lost = np.einsum("rii->ri", r)[:, :-1].min(axis=1) < _LEAST_NORM
    orthonormal = np.where(lost[:, None, None], np.nan, orthonormal)
    projection, residual = r[:, 1:-1, -1] + 0 * means[:, :1], r[:, -1, -1] ** 2 + 0 * means[:, 0]
    return Parts(orthonormal[:, 1:, 0], projection, residual)


def warn_if_nearly_polynomial(parts: Parts, dependence: float, name: str) -> None:
    """At independence the score is a polynomial, which costs a degree of freedom. Very near it,
    floats cannot show that it is not."""
    residual, information = parts.residual[0], parts.residual[0] + (parts.projection[0] ** 2).sum()
    is_lost = information > 0 and residual <= NO_RESIDUAL * information
    if is_lost and abs(dependence) > _INDEPENDENCE:
        warn(
            f"The fit of {name} is so near independence that floats cannot tell its score from a "
            "polynomial of this order. The statistic is that at independence, with one degree of "
            "freedom fewer. A lower order may avoid this."
        )


def without_a_score(means: Doubles) -> Parts:
    return Parts(means, np.zeros_like(means), np.zeros(len(means)))


def highest_between(
    score: Callable[[Doubles, Integers], Doubles], lo: Doubles, hi: Doubles
) -> tuple[Doubles, Flags]:
    """Where the score, a function of the parameters and of the samples' numbers, falls through
    zero; or else the end that it points to. Also whether that is an end."""
    from scipy.optimize.elementwise import find_root

    rows = np.arange(len(lo))
    low, high = score(lo, rows) <= 0, score(hi, rows) >= 0
    estimates = np.where(low, lo, hi)
    if (inside := ~(low | high)).any():
        tolerances = {"xatol": 1e-14, "xrtol": 1e-13}
        root = find_root(
            score, (lo[inside], hi[inside]), args=(rows[inside],), tolerances=tolerances
        )
        estimates[inside] = np.where(root.success, root.x, np.nan)
    return estimates, low | high
