"""A fit's probabilities in floats, for its distribution function, quantiles and samples."""

from itertools import islice
from typing import Any

import numpy as np
from flint import arb

from exactpoly.arithmetic.balls import working_precision
from exactpoly.arithmetic.digits import to_double
from exactpoly.arithmetic.doubles import Doubles
from exactpoly.errors import InputError, LimitError
from exactpoly.pearson.solution import CHECK_BITS, Solution

_LONGEST = 2**17
_NEGLIGIBLE = 1e-18


class Tabulated:
    """The table stops where what is left is below the rounding of 1, or at a greatest length."""

    def __init__(self, solution: Solution) -> None:
        self._solution = solution
        self._lo, self._hi, anchor, _ = solution.extent
        with working_precision(CHECK_BITS) as field:
            ratio, total = solution.ratio(field), solution.sums(field, 1)[0]
            halves, rests = [], []
            for side, end in ((-1, self._lo), (1, self._hi)):
                length = _LONGEST if end.is_infinite else abs(int(end) - anchor) + 1
                if end.is_infinite:
                    rest = ratio.tail_sums(field, anchor, side, 1)[0] / total
                else:
                    rest = arb(0)
                row = []
                for _, term in islice(ratio.terms_from(anchor, side), length):
                    row.append(to_double(fraction := term / total))
                    rest -= fraction if end.is_infinite else 0
                    if end.is_infinite and rest < (_NEGLIGIBLE if len(row) > 4096 else 1e-40):
                        break
                halves.append(row)
                rests.append(max(float(rest), 0.0))
        self._first, self._rests = anchor + 1 - len(halves[0]), rests
        self._masses = np.array([*halves[0][:0:-1], *halves[1]])
        below = rests[0] + np.cumsum(self._masses)
        above = rests[1] + np.append(np.cumsum(self._masses[:0:-1])[::-1], 0)
        self._cumulative = np.where(below < 0.5, below, 1 - above)
        self._survival = np.where(below < 0.5, 1 - below, above)

    def pmf(self, r: Doubles) -> Doubles:
        place = r - self._first
        live = (r == np.floor(r)) & (r >= float(self._lo)) & (r <= float(self._hi))
        inside = live & (place >= 0) & (place < len(self._masses))
        masses = np.where(np.isnan(r), np.nan, 0.0)
        masses[inside] = self._masses[place[inside].astype(int)]
        if (far := live & ~inside & np.isfinite(r)).any():
            masses[far] = self._beyond([int(v) for v in r[far].tolist()])
        return masses

    def _beyond(self, r: Any) -> list[float]:
        anchor, known = self._solution.extent.anchor, {}
        with working_precision(CHECK_BITS) as field:
            ratio, total = self._solution.ratio(field), self._solution.sums(field, 1)[0]
            for side in (-1, 1):
                wanted = {int(v) for v in r if side * (v - anchor) > 0}
                for steps, (_, term) in enumerate(ratio.terms_from(anchor, side)):
                    point = anchor + side * steps
                    if not wanted or (steps > len(self._masses) and term < total * arb(2) ** -1100):
                        break
                    if steps > 16 * _LONGEST:
                        raise LimitError(
                            f"A probability more than {steps - 1} steps out is not computed."
                        )
                    if point in wanted:
                        known[point] = to_double(term / total)
                        wanted.remove(point)
        return [known.get(int(v), 0.0) for v in r]

    def cdf(self, r: Doubles, *, upper: bool = False) -> Doubles:
        """With ``upper``, the probability above r."""
        place, count = np.floor(np.nan_to_num(r)) - self._first, len(self._masses)
        self._require_table((place < 0) & np.isfinite(r), (place >= count) & np.isfinite(r))
        tail = (self._survival if upper else self._cumulative)[
            np.clip(place, 0, count - 1).astype(int)
        ]
        tail = np.where(place < 0, float(upper), np.where(place >= count, float(not upper), tail))
        return np.where(np.isnan(r), np.nan, tail)

    def ppf(self, q: Doubles) -> Doubles:
        if not ((q >= 0) & (q <= 1)).all():
            raise InputError("A probability has to lie between 0 and 1.")
        inner = (q > 0) & (q < 1)
        if (inner & ((q <= self._rests[0]) | (q > self._cumulative[-1]))).any():
            raise LimitError("This quantile lies beyond the part of the tail that is tabulated.")
        quantiles = self._first + np.minimum(
            np.searchsorted(self._cumulative, q), len(self._masses) - 1
        )
        return np.where(inner, quantiles, np.where(q == 0, float(self._lo), float(self._hi)))

    def _require_table(self, left: Any, right: Any) -> None:
        if any(
            side.any() and rest > _NEGLIGIBLE
            for side, rest in zip((left, right), self._rests, strict=True)
        ):
            raise LimitError(f"The tail of this fit is tabulated for {_LONGEST} steps only.")
