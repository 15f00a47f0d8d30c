"""Where each term of a formula is largest, so that no grid passes over a part of a mixture.

The search is on the logarithm, which still slopes towards a peak where the term itself is 0 in
floats.
"""

from collections.abc import Sequence

import numpy as np

from exactpoly.arithmetic.doubles import Doubles
from exactpoly.stats.likelihood.model import Model, T
from exactpoly.stats.likelihood.vectorize import Formulas

_OUTWARD, _ACROSS, _ZOOMS = np.sinh(np.linspace(-30, 30, 61)), np.linspace(0, 1, 17), 10


class Peaks:
    def __init__(self, model: Model) -> None:
        self._discrete = model.discrete
        self._ends = Formulas([model.lo, model.hi], model.shapes)
        self._terms = [Formulas([log], [T, *model.shapes]) for log in model.log_terms]

    def __len__(self) -> int:
        return len(self._terms)

    def __call__(
        self, shapes: Sequence[Doubles], centre: Doubles, spread: Doubles
    ) -> list[Doubles]:
        """A column for each term. That of a term which is nowhere seen holds the centre."""
        start = np.clip(centre + spread * _OUTWARD, *self._ends(*shapes))
        return [self._peak(term, shapes, start, centre) for term in self._terms]

    def _peak(
        self, term: Formulas, shapes: Sequence[Doubles], t: Doubles, centre: Doubles
    ) -> Doubles:
        rows = np.arange(len(t))[:, None]
        for _ in range(_ZOOMS):
            t = np.round(t) if self._discrete else t
            logs = np.broadcast_to(term(t, *shapes)[0], t.shape)
            logs = np.where(np.isnan(logs), -np.inf, logs)
            best = t[rows, logs.argmax(axis=1)[:, None]]
            below = np.where(t < best, t, t[:, :1]).max(axis=1, keepdims=True)
            above = np.where(t > best, t, t[:, -1:]).min(axis=1, keepdims=True)
            t = below * (1 - _ACROSS) + above * _ACROSS
        return np.where(logs.max(axis=1, keepdims=True) > -np.inf, best, centre)
