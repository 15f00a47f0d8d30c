"""Weighted nodes of a joint law, and how far its smooth statistic is from the chi-square limit."""

import numpy as np

from exactpoly.arithmetic.doubles import Doubles
from exactpoly.arithmetic.quadrature_rules import exp_sinh, sinh_sinh, tanh_sinh
from exactpoly.errors import InputError
from exactpoly.measures.joint.density import JointDensity
from exactpoly.measures.joint.functional import JointFunctional, Powers
from exactpoly.measures.measure import held
from exactpoly.stats import resampling
from exactpoly.stats.asymptotics import limit_distance
from exactpoly.stats.gof.joint.composite_null import NormalFamily, PoissonFamily
from exactpoly.stats.gof.joint.null_model import JointFamily
from exactpoly.stats.gof.joint.simple_null import KnownFamily
from exactpoly.stats.likelihood.vectorize import Formulas

#: Draws with a fixed seed serve as nodes. This many for each observation resolve a sample's tail.
_DRAWS_PER_OBSERVATION = 32
_FEWEST_DRAWS, _MOST_DRAWS = 2**12, 2**17
_IN_MEMORY = 2**21
#: Nodes of a product rule, in all and along one axis; and the half-width of the rule's variable.
_MOST_NODES, _MOST_ON_AN_AXIS, _REACH = 2**16, 120, 2.5
_NEGLIGIBLE = 1e-18


def joint_distance(
    family: JointFamily, theta: Doubles, keys: list[Powers], tested: list[int], n: int
) -> float | None:
    """See `limit_distance`. None if the law has no nodes, as one that is given by its moments."""
    law = held(family.fitted(theta)[0])
    count = int(np.clip(_DRAWS_PER_OBSERVATION * n, _FEWEST_DRAWS, _MOST_DRAWS))
    try:
        draws = family.draw(theta, resampling.generator(0), (1, count))
    except InputError:
        if (rule := _product_rule(law)) is None:
            return None
        x, weights = rule
    else:
        x, repeats = np.unique(draws[0], axis=0, return_counts=True)
        weights = repeats / count
        n = min(n, count // _DRAWS_PER_OBSERVATION)
        if isinstance(family, NormalFamily):  # Its draws are standardised.
            theta = family.fit(draws)[0]
    if isinstance(family, PoissonFamily):  # It would build its table anew for each node.
        family = KnownFamily(law, max(map(sum, keys)))
        keys = family.keys
        tested = [i for i, key in enumerate(keys) if sum(key) >= PoissonFamily.lowest]
    squares = [
        (family.parts(some[:, None], theta, keys, fine=False).means[:, tested] ** 2).sum(axis=1)
        for some in np.array_split(x, min(1 + len(x) * len(keys) ** 2 // _IN_MEMORY, len(x)))
    ]
    return limit_distance(np.concatenate(squares), weights, len(tested), n)


def _product_rule(law: JointFunctional) -> tuple[Doubles, Doubles] | None:
    """Double-exponential rules (Takahasi and Mori 1974), nested over a density's region."""
    if not isinstance(law, JointDensity):
        return None
    count = min(round(_MOST_NODES ** (1 / len(law.region))), _MOST_ON_AN_AXIS)
    tau = np.linspace(-_REACH, _REACH, count)
    columns: list[Doubles] = []
    weights = np.ones(1)
    for axis, (_, lo, hi) in enumerate(law.region):
        a, b = (
            np.broadcast_to(end, weights.shape)[:, None]
            for end in Formulas([lo, hi], law.variables[:axis])(*columns)
        )
        unit = np.eye(len(law.region), dtype=int)[axis]
        mass, first, second = (float(law.moment(*map(int, k * unit), digits=15)) for k in range(3))
        mean = first / mass
        deviation = np.sqrt(second / mass - mean**2)
        if lo.is_infinite and hi.is_infinite:
            origin, scale = mean + np.zeros_like(a), deviation
            x, derivative = sinh_sinh(tau, 1)
        elif lo.is_infinite or hi.is_infinite:
            origin = b if lo.is_infinite else a
            scale = (deviation + np.abs(mean - origin)) * (-1 if lo.is_infinite else 1)
            x, derivative = exp_sinh(tau)
        else:
            origin, scale = a, b - a
            x, derivative = tanh_sinh(tau)
        nodes = origin + scale * x
        columns = [*(np.repeat(column, count) for column in columns), nodes.ravel()]
        weights = (weights[:, None] * np.abs(scale) * derivative).ravel()
    weights = np.nan_to_num(weights * Formulas([law.expr], law.variables)(*columns)[0], posinf=0)
    if not (kept := weights > _NEGLIGIBLE * weights.sum()).any():
        return None
    return np.column_stack(columns)[kept], weights[kept] / weights[kept].sum()
