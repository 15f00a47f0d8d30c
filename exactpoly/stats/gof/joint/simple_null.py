"""A joint law with no parameter to estimate: its support, and draws from it."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from exactpoly.arithmetic.doubles import Doubles, Flags, Integers
from exactpoly.errors import InputError
from exactpoly.measures.functionals.base import Functional
from exactpoly.measures.joint import law_functionals as laws
from exactpoly.measures.joint.copula_functionals import Copula
from exactpoly.measures.joint.density import JointDensity
from exactpoly.measures.joint.finite_support import JointPoints
from exactpoly.measures.joint.functional import JointFunctional, Powers
from exactpoly.measures.measure import JointMeasure, public
from exactpoly.orthogonal.joint.engine import JointEngine
from exactpoly.orthogonal.joint.evaluation import JointEvaluator, float_scheme
from exactpoly.stats.gof.joint.copulas import copula_family
from exactpoly.stats.gof.joint.null_model import JointFamily, Parts, without_a_score
from exactpoly.stats.likelihood.discretization import Sampler
from exactpoly.stats.likelihood.model import model_of
from exactpoly.stats.likelihood.vectorize import Formulas

Draw = Callable[[np.random.Generator, tuple[int, int]], Doubles | Integers]


class KnownFamily(JointFamily):
    def __init__(self, measure: JointFunctional, order: int) -> None:
        self._measure, self.name = measure, str(measure)
        self._values = JointEvaluator(JointEngine(measure), order, "cholesky", True)
        scheme = float_scheme(self._values)
        self.keys, self._constant = scheme.keys[1:], scheme.first
        self._draw: Draw | None = None

    def check(self, x: Doubles) -> None:
        if not (inside := _inside(self._measure, x)).all():
            point = ", ".join(f"{v:g}" for v in x[inside.argmin()])
            raise InputError(
                f"The data hold ({point}), which lies outside the support of {self.name}."
            )

    def parts(self, x: Doubles, theta: Doubles, keys: list[Powers], *, fine: bool) -> Parts:
        values = self._values(*np.moveaxis(x, -1, 0))
        return without_a_score(values.mean(axis=1)[:, 1:] / self._constant)

    def draw(self, theta: Doubles, rng: np.random.Generator, shape: tuple[int, int]) -> Doubles:
        self._draw = self._draw or sampler(self._measure)
        return np.asarray(self._draw(rng, shape), dtype=float)

    def fitted(self, theta: Doubles) -> tuple[JointMeasure, dict[str, float]]:
        return public(self._measure), {}


def _floats(values: object) -> Doubles:
    return np.array(values, dtype=float)


def sampler(law: Functional | JointFunctional) -> Draw:
    if isinstance(law, laws.IndependentFunctional):
        return partial(_side_by_side, list(map(sampler, law.measures)))
    if not isinstance(law, JointFunctional):
        return partial(_by_quantiles, Sampler(model_of(public(law)), np.empty((1, 0))))
    return partial(_drawn, law)


def _side_by_side(draws: list[Draw], rng: np.random.Generator, shape: tuple[int, int]) -> Doubles:
    return np.concatenate([draw(rng, shape) for draw in draws], axis=-1)


def _by_quantiles(law: Sampler, rng: np.random.Generator, shape: tuple[int, int]) -> Doubles:
    return law.quantiles(rng.random((*shape, 1)))


def _drawn(
    law: JointFunctional, rng: np.random.Generator, shape: tuple[int, int]
) -> Doubles | Integers:
    match law:
        case Copula():
            return copula_family(type(public(law)), law).draw(
                _floats([[law.parameter]]), rng, shape
            )
        case laws.MultivariateNormalFunctional():
            return rng.multivariate_normal(
                _floats(law.mean), _floats(law.cov), shape, method="cholesky"
            )
        case laws.DirichletFunctional():
            return rng.dirichlet(_floats(law.alpha), shape)[..., :-1]
        case laws.MultinomialFunctional():
            return rng.multinomial(int(law.n), _floats(law.p), shape)[..., :-1]
        case laws.BivariatePoissonFunctional():
            counts = rng.poisson(_floats([law.rate1, law.rate2, law.shared]), (*shape, 3))
            return counts[..., :2] + counts[..., 2:]
        case JointPoints():
            return rng.choice(
                _floats(law.points), shape, p=_floats(law.weights) / float(sum(law.weights))
            )
    raise InputError(f'No samples can be drawn from {law}. Pass pvalue="asymptotic".')


def _inside(law: Functional | JointFunctional, x: Doubles) -> Flags:
    counts = ((x >= 0) & (x == np.round(x))).all(axis=1)
    match law:
        case laws.IndependentFunctional():
            parts = zip(law.measures, law.slices(), strict=True)
            return np.all([_inside(part, x[:, own]) for part, own in parts], axis=0)
        case Copula():
            return np.ravel(((x >= 0) & (x <= 1)).all(axis=1))
        case laws.DirichletFunctional():
            return (x >= 0).all(axis=1) & (x.sum(axis=1) <= 1 + 1e-12)
        case laws.MultinomialFunctional():
            return counts & (x.sum(axis=1) <= int(law.n))
        case laws.BivariatePoissonFunctional():
            gap = x[:, 0] - x[:, 1]
            return counts & ((gap <= 0) | (law.rate1 != 0)) & ((gap >= 0) | (law.rate2 != 0))
        case JointPoints():
            known = {
                tuple(map(float, p)) for p, w in zip(law.points, law.weights, strict=True) if w
            }
            return np.array([tuple(row) in known for row in x.tolist()])
        case JointDensity():
            ends = Formulas([end for _, *both in law.region for end in both], law.variables)(*x.T)
            lo, hi = (
                np.array(np.broadcast_arrays(*ends[side::2], x[:, 0])[:-1]).T for side in (0, 1)
            )
            return ((lo - 1e-12 <= x) & (x <= hi + 1e-12)).all(axis=1)
        case JointFunctional():
            return np.ones(len(x), dtype=bool)
    model = model_of(public(law))
    lo, hi = model.ends(np.empty((1, 0)))
    return np.ravel((lo <= x) & (x <= hi) & ((x == np.round(x)) | (not model.discrete)))
