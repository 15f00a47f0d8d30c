"""Estimates of the rounding error in a fit in floats, and in what is computed from it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import sympy

from exactpoly.arithmetic.doubles import Doubles
from exactpoly.stats.likelihood.model import Model
from exactpoly.stats.likelihood.vectorize import EPSILON, Formulas
from exactpoly.stats.sample import Samples

#: A result in floats is given only if its estimated error is below this: six digits, and a margin.
TOLERANCE = 3e-7
#: Between the extremes of a sample. None is a simple fraction, which could fall on a kink.
_PROBES = np.array([0.13, 0.29, 0.41, 0.57, 0.71, 0.87]) + 1e-3 * np.pi


class Noise(NamedTuple):
    """By row, the absolute rounding errors at a typical observation."""

    log_density: Doubles
    scores: Doubles
    #: That of the observation itself, in units of the sample's spread.
    position: Doubles

    def through(self, matrices: Doubles) -> Doubles:
        """The error of the scores times each matrix, with the errors that no matrix scales."""
        scaled = np.einsum("ri,rij->rj", self.scores, np.abs(matrices))
        return np.linalg.norm(scaled, axis=1) + self.log_density + self.position


class RoundingErrors:
    def __init__(self, model: Model, estimated: Sequence[sympy.Symbol]) -> None:
        self._model = model
        log = model.log_density
        scores = [log.diff(s) for s in estimated]
        self._log = Formulas([log], [model.variable, *model.symbols])
        self._with_scores = Formulas([log, *scores], [model.variable, *model.symbols])

    def _errors(self, formulas: Formulas, theta: Doubles, samples: Samples) -> Doubles:
        least, most = samples.extremes
        x = least + (most - least) * _PROBES + np.zeros((len(theta), 1))
        x = np.round(x) if self._model.discrete else x
        columns = self._model.columns(theta)
        return np.column_stack(formulas.rounding_errors(x, columns, integers=self._model.discrete))

    def of_log_density(self, theta: Doubles, samples: Samples) -> Doubles:
        return self._errors(self._log, theta, samples)[:, 0]

    def where_integrable(self, theta: Doubles, samples: Samples) -> Doubles:
        """NaN in the rows whose log-density is too noisy for a grid to converge."""
        if not self._model.shapes:
            return theta
        return np.where(self.of_log_density(theta, samples)[:, None] < TOLERANCE, theta, np.nan)

    def __call__(self, theta: Doubles, samples: Samples) -> Noise:
        least, most = samples.extremes
        errors = self._errors(self._with_scores, theta, samples)
        if self._model.discrete:
            return Noise(errors[:, 0], errors[:, 1:], np.zeros(len(theta)))
        with np.errstate(all="ignore"):
            position = 4 * EPSILON * np.maximum(np.abs(least), np.abs(most)) / (most - least)
        return Noise(errors[:, 0], errors[:, 1:], position[:, 0] + np.zeros(len(theta)))
