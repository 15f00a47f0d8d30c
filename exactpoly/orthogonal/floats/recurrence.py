"""A three-term recurrence on arrays of doubles, with a guard against its rounding errors.

The forward recurrence is accurate nearly everywhere, but not at the points of a discrete support,
where the polynomials are its minimal solution (Gautschi 2004, section 2.1.6), nor quite at the
ends of an interval at high degree. A running estimate of the error finds such points, and they
are computed again in ball arithmetic.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import arb
from numpy.typing import NDArray

from exactpoly.arithmetic.doubles import Doubles
from exactpoly.errors import PrecisionError

#: The estimated error, as a fraction of the polynomial's local size, past which a point is redone.
_TOLERANCE = 3e-12
_ROUNDOFF = 2.0**-53
_BLOCK = 16_384  # Four arrays of this length stay in the processor's cache.
_MOST_DRIFT_BITS = 40


@dataclass(frozen=True)
class Step:
    """q[k+1] = (t - alpha) q[k] shrink - beta q[k-1], and reach q[k] is as large as q[k+1]."""

    alpha: float
    beta: float
    shrink: float
    reach: float


class FloatRecurrence:
    """Degrees 0 to n of ``factors[k]`` times the monic polynomial, at x.

    ``offsets`` holds alpha[k] - centre, so that a distant narrow law keeps its digits. ``beta``
    holds beta[1] to beta[n-1]. ``precise`` gives rows of values at points that need more care.
    The monic values are kept near 1 by powers of two, which cost no rounding.
    """

    def __init__(
        self,
        centre: float,
        offsets: list[arb],
        beta: list[arb],
        factors: list[arb],
        precise: Callable[[Doubles, bool], Doubles] | None,
        advice: str,
    ) -> None:
        self._advice = advice
        self._centre, self._precise = centre, precise
        self._steps: list[Step] = []
        exponents, size = [0], 0.0
        for k, offset in enumerate(offsets):
            root = abs(beta[min(k, len(beta) - 1)]).sqrt() if beta else arb(0)
            size += _log2(root)
            drift = round(size) - exponents[-1]
            drift = drift if abs(drift) > _MOST_DRIFT_BITS else 0
            exponents.append(exponents[-1] + drift)
            shrink = arb(2) ** -drift
            back = beta[k - 1] * arb(2) ** (exponents[k - 1] - exponents[k + 1]) if k else arb(0)
            self._steps.append(Step(*map(float, (offset, back, shrink, root * shrink))))
        self._factors = [_split(f * arb(2) ** e) for f, e in zip(factors, exponents, strict=True)]

    def __call__(self, x: Doubles, *, every: bool) -> Doubles:
        """The top degree, or with ``every`` all degrees along a new last axis."""
        out = self._guarded(x, len(self._factors) if every else 1, self._run, every, np.transpose)
        return out.T.reshape(*x.shape, len(out)) if every else out.reshape(x.shape)

    def clenshaw(self, x: Doubles) -> Doubles:
        """The sum over all degrees."""
        return self._guarded(x, 1, self._backward, True, lambda rows: rows.sum(axis=1)).reshape(
            x.shape
        )

    def _guarded(
        self,
        x: Doubles,
        height: int,
        run: Callable[[Doubles, Doubles], None],
        every: bool,
        from_rows: Callable[[Doubles], Doubles],
    ) -> Doubles:
        flat, doubtful = x.reshape(-1), []
        out = np.empty((height, flat.size))
        with np.errstate(all="ignore"):
            # Finding the safe interval costs about as much as guarding a few points a degree.
            lo, hi = self._safe if flat.size > 8 * len(self._steps) else (math.inf, -math.inf)
            for start in range(0, flat.size, _BLOCK):
                t = flat[start : start + _BLOCK] - self._centre
                run(t, out[:, start : start + _BLOCK])
                if self._precise and (lo, hi) != (-math.inf, math.inf):
                    doubtful.append(start + np.flatnonzero((t < lo) | (t > hi)))
            redo = np.concatenate(
                [*self._inaccurate_among(flat, doubtful, every), _broken(flat, out)]
            )
            if self._precise and redo.size:
                points, where = np.unique(flat[redo], return_inverse=True)
                out[:, redo] = from_rows(self._precise(points, every))[..., where]
        if redo.size and (broken := _broken(flat, out)).size:
            raise PrecisionError(
                f"The polynomial's value at {flat[broken[0]]} does not fit a float. {self._advice}"
            )
        return out

    def _backward(self, t: Doubles, out: Doubles) -> None:
        weights = [np.ldexp(m, max(min(e, 9999), -9999)) for m, e in self._factors]
        b, later, back = np.full_like(t, weights[-1]), np.zeros_like(t), 0.0
        for step, weight in zip(self._steps[::-1], weights[-2::-1], strict=True):
            b, later = (t - step.alpha) * step.shrink * b - back * later + weight, b
            back = step.beta
        out[0] = b

    def _run(self, t: Doubles, out: Doubles) -> None:
        q, previous, work = np.ones_like(t), np.zeros_like(t), np.empty_like(t)
        first = len(self._factors) - len(out)
        for k, step in enumerate(self._steps):
            if k >= first:
                _scale(q, self._factors[k], out[k - first])
            np.multiply(np.subtract(t, step.alpha, out=work) if step.alpha else t, q, out=work)
            if step.shrink != 1:
                work *= step.shrink
            previous *= step.beta
            np.subtract(work, previous, out=previous)
            q, previous = previous, q
        _scale(q, self._factors[-1], out[-1])

    def _inaccurate_among(
        self, x: Doubles, indices: list[NDArray[np.intp]], every: bool
    ) -> Iterator[NDArray[np.intp]]:
        joined = np.concatenate(indices) if indices else np.empty(0, dtype=np.intp)
        for start in range(0, joined.size, _BLOCK):
            part = joined[start : start + _BLOCK]
            yield part[self._inaccurate(x[part] - self._centre, every)]

    def _inaccurate(self, t: Doubles, every: bool) -> NDArray[np.bool_]:
        """Where the error may pass the tolerance.

        Roundings are taken as independent: a, b and c are the covariances of the errors in q[k]
        and q[k-1]. What moves every step alike, as the rounding of t does, goes by the slope.
        """
        zero = np.zeros_like(t)
        q, previous, slope, last_slope, a, b, c = zero + 1, zero, zero, zero, zero, zero, zero
        bad = np.zeros(t.shape, dtype=bool)
        for k, step in enumerate(self._steps, 1):
            u, w, shrunk = (t - step.alpha) * step.shrink, step.beta, step.shrink * q
            ahead, behind = u * q, w * previous
            noise = ahead**2 + behind**2 + (step.alpha * shrunk) ** 2
            cross = u * a - w * b
            a, b, c = u * cross - w * (u * b - w * c) + noise, cross, a
            slope, last_slope = u * slope - w * last_slope + shrunk, slope
            q, previous = ahead - behind, q
            if every or k == len(self._steps):
                error = 9 * np.abs(a) + (t * slope) ** 2 + (_ROUNDOFF * self._centre * slope) ** 2
                size = q**2 + (step.reach * previous) ** 2
                bad |= error > (_TOLERANCE / _ROUNDOFF) ** 2 * size
        return bad

    @cached_property
    def _safe(self) -> tuple[float, float]:
        """An interval of t that needs no guard. The error is worst beside the zeros."""
        steps = self._steps
        if not steps:
            return -math.inf, math.inf
        table = [
            (s.alpha, s.beta, s.shrink, s.reach / s.shrink if s.shrink else math.nan) for s in steps
        ]
        entries = np.array(table)
        if not np.isfinite(entries).all() or (entries[1:, 1] <= 0).any():
            return math.inf, -math.inf
        zeros = np.linalg.eigvalsh(np.diag(entries[:, 0]) + np.diag(entries[:-1, 3], -1))
        bad = np.flatnonzero(self._inaccurate(zeros, True))
        fences = np.array([-1, *bad, len(zeros)])
        widest = int(np.argmax(np.diff(fences)))
        first, last = fences[widest] + 1, fences[widest + 1] - 1
        if first > last:
            return math.inf, -math.inf
        return zeros[first] if first else -math.inf, zeros[last] if last < len(
            zeros
        ) - 1 else math.inf


def _broken(x: Doubles, out: Doubles) -> NDArray[np.intp]:
    """Where a value overflowed. NaN stands for a missing point, and passes through."""
    return np.flatnonzero(~np.isfinite(out).all(axis=0) & ~np.isnan(x))


def _log2(value: arb) -> float:
    return float(value.log()) / math.log(2) if value > 0 else 0.0


def _split(value: arb) -> tuple[float, int]:
    """A mantissa and an exponent, for a factor that may be beyond the range of a double."""
    exponent = round(_log2(abs(value)))
    return (
        (float(value), 0) if abs(exponent) < 900 else (float(value * arb(2) ** -exponent), exponent)
    )


def _scale(q: Doubles, factor: tuple[float, int], out: Doubles) -> None:
    mantissa, exponent = factor
    np.multiply(q, mantissa, out=out)
    if exponent:
        np.ldexp(out, max(min(exponent, 9999), -9999), out=out)
