"""The mean log-likelihood of many samples, with its first and second derivatives.

Location and scale enter by the chain rule. Only a few functions of the standardised value t are
then averaged over the data, and all else is done once for each sample.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import sympy
from sympy import Expr, S

from exactpoly.arithmetic.doubles import Doubles
from exactpoly.stats.likelihood.model import Model, T, X
from exactpoly.stats.likelihood.vectorize import Formulas, logarithm
from exactpoly.stats.sample import Samples

#: For each power k and function w, the factor of t^k w(t). It is free of t.
Terms = dict[tuple[int, Expr], Expr]

_IN_CACHE = 2**14


class LogLikelihood:
    def __init__(self, model: Model, searched: Sequence[sympy.Symbol]) -> None:
        self._model = model
        log = {(0, model.log_weight): S.One, (0, S.One): -logarithm(model.scale, X)}
        slopes = [self._derivative(log, s) for s in searched]
        second_derivatives = [
            self._derivative(f, s) for i, f in enumerate(slopes) for s in searched[: i + 1]
        ]
        means = {
            key: sympy.Dummy() for terms in (log, *slopes, *second_derivatives) for key in terms
        }
        self._averaged = Formulas([T**k * w for k, w in means], [T, *model.symbols])
        forms = log, *slopes, *second_derivatives
        combined = [sympy.Add(*(c * means[key] for key, c in f.items())) for f in forms]
        self._combined = Formulas(combined, [*means.values(), *model.symbols])

    def _derivative(self, terms: Terms, s: sympy.Symbol) -> Terms:
        scale, shift = self._model.scale, self._model.shift
        derivative: Terms = defaultdict(lambda: S.Zero)
        for (k, w), c in terms.items():
            derivative[k, w] += c.diff(s)
            derivative[k, w.diff(s)] += c
            # The derivative of t is the sum of speed t^j.
            for j, speed in enumerate((-shift.diff(s) / scale, -scale.diff(s) / scale)):
                if speed != 0:
                    derivative[k + j - 1, w] += k * speed * c
                    derivative[k + j, w.diff(T)] += speed * c
        return {(k, w): c for (k, w), c in derivative.items() if c != 0 and w != 0}

    def __call__(self, theta: Doubles, samples: Samples) -> Doubles:
        """By row: the mean, its slopes, and the lower triangle of its second derivatives."""
        columns, zero = self._model.columns(theta), np.zeros((len(theta), 1))
        scale, shift = (part + zero for part in self._model.affine_map(theta))
        step, means = max(_IN_CACHE // samples.x.shape[1], 1), []
        for rows in (slice(start, start + step) for start in range(0, len(theta), step)):
            some = samples[rows]
            with np.errstate(all="ignore"):
                t = (some.x - shift[rows]) / scale[rows]
            values = self._averaged(t, *(column[rows] for column in columns))
            means.append(np.hstack([some.mean(value) + zero[rows] for value in values]))
        sums = self._combined(*np.vstack(means).T[:, :, None], *columns)
        return np.hstack([value + zero for value in sums])
