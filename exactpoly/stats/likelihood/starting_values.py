"""Starting values for a fit, made of the sample's own numbers."""

import itertools
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import sympy

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.doubles import Doubles
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.errors import InputError
from exactpoly.stats.likelihood.model import Model
from exactpoly.stats.sample import Samples

#: Starting values, by symbol or by name.
Guess: TypeAlias = Mapping[str, Scalar] | Mapping[sympy.Symbol, Scalar]

_MOST_GUESSES = 1500
LOOKED_AT = 200
_PROBABILITIES = (0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99)


def guesses(model: Model, sample: Samples, guess: Guess | None) -> Doubles:
    given = {str(k): float(inputs.exact(v, f"the guess for {k}")) for k, v in (guess or {}).items()}
    if unknown := given.keys() - {s.name for s in model.symbols}:
        raise InputError(f"{model.measure} has no parameter {min(unknown)} to guess.")
    numbers = _numbers(sample)
    options = [
        [given[s.name]]
        if s.name in given
        else [v for v in numbers if lo < v < hi]
        or [(lo + hi) / 2 if np.isfinite(lo + hi) else lo + 1 if np.isfinite(lo) else hi - 1]
        for s, lo, hi in zip(model.symbols, *model.bounds, strict=True)
    ]
    if np.prod([len(row) for row in options], dtype=float) <= _MOST_GUESSES:
        return np.array(list(itertools.product(*options)))
    draw = np.random.default_rng(0)
    return np.stack([draw.choice(row, _MOST_GUESSES) for row in options], axis=1)


def neighbours(theta: Doubles, sample: Samples) -> Doubles:
    """With one parameter moved to a quantile of the data, or with two exchanged. That is how the
    parts of a mixture get from one peak of the likelihood to another."""
    places = np.arange(theta.shape[1])
    quantiles = np.quantile(thinned(sample).x, _PROBABILITIES)
    moved = [np.where(places == i, q, theta[0]) for i in places for q in quantiles]
    for i, j in itertools.combinations(places, 2):
        moved.append(theta[0, np.where(places == i, j, np.where(places == j, i, places))])
    return np.array(moved)


def mirrored(theta: Doubles) -> list[Doubles]:
    """One row, with each choice of its negative parameters made positive."""
    choices = [(v, -v) if v < 0 else (v,) for v in theta[0]]
    return [np.array([row]) for row in itertools.islice(itertools.product(*choices), 1, 64)]


def thinned(sample: Samples) -> Samples:
    """Evenly spaced quantiles, with the two extremes."""
    if sample.x.size <= LOOKED_AT:
        return sample
    probabilities = np.concatenate([[0], (np.arange(LOOKED_AT) + 0.5) / LOOKED_AT, [1]])
    weights = None if sample.counts is None else sample.counts[0]
    x = np.quantile(sample.x[0], probabilities, method="inverted_cdf", weights=weights)
    return Samples(x[None], None, len(x))


def _numbers(sample: Samples) -> list[float]:
    mean = sample.mean(sample.x)[0, 0]
    variance, logs = sample.mean((sample.x - mean) ** 2)[0, 0], np.log(sample.x)
    spread, (least, most) = np.sqrt(variance), (end.item() for end in sample.extremes)
    own: list[float] = [mean, spread, variance, mean**2 / variance, variance / mean, 1 + mean]
    own += [least - spread, most + spread]
    own += [mean - spread, mean + spread]
    plain: list[float] = [sample.mean(logs).item(), float(np.std(logs))]
    plain += [-1, -0.1, 0.02, 0.1, 0.5, 0.9, 1, 3, 10, 30]
    return sorted({float(v) for v in (*own, *(1 / np.array(own[:6])), *plain) if np.isfinite(v)})
