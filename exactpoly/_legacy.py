"""How the pickles of release 0.1 are read.

They name classes by their modules, and hold a public measure wherever a functional is now held.
"""

import dataclasses
import importlib
from collections.abc import Callable
from functools import partial

import sympy

from exactpoly import _public, pearson, stats
from exactpoly._moved import MOVED
from exactpoly.families.family import Family, family_of, functional_in
from exactpoly.families.standard_basis import FamilyBasis
from exactpoly.measures.functionals.base import MissingMomentError
from exactpoly.measures.functionals.declaration import Declaration
from exactpoly.measures.joint.given_moments import JointMoments
from exactpoly.measures.measure import public, unwrapped
from exactpoly.orthogonal.core.basis import Basis, MeasureRecipe, Recipe
from exactpoly.orthogonal.joint.engine import JointEngine
from exactpoly.orthogonal.polynomials import basis_of
from exactpoly.orthogonal.symbolic_degree import Kind
from exactpoly.pearson.functional import FitFunctional
from exactpoly.pearson.solution import NewtonRoot

#: A smooth test held objects of these modules. None is needed but its model, for the measure.
_SOLVERS = ("estimation", "frames", "grids", "model", "peaks", "scores", "statistic")


class _Solver:
    """It takes any arguments and any state, and does nothing."""

    def __new__(cls, *arguments: object) -> "_Solver":
        return super().__new__(cls)


def _built(kind: Callable[..., object], *arguments: object) -> object:
    made = kind(*map(unwrapped, arguments))
    return public(made) if isinstance(made, Declaration) else made


def _family(
    kind: type[Family], parameters: tuple[sympy.Expr, ...], options: tuple[int | None, str]
) -> Family:
    return family_of(functional_in(kind(*parameters)), *options)


def _kind(recipe: Recipe | type[Family], normalization: str) -> Kind:
    """The recipe of a family was its class."""
    if isinstance(recipe, type):
        generic = recipe(*(sympy.Dummy() for _ in dataclasses.fields(recipe)))
        recipe = basis_of(generic).recipe()[0]
    return Kind(recipe, normalization)


_REPLACED: dict[str, object] = {
    "families.basis.FamilyBasis": partial(_built, FamilyBasis),
    "families.family._restored": _family,
    "families.weight.FamilyWeight": lambda family: family.measure,
    "measures.joint.points.JointMoments": partial(_built, JointMoments),
    "measures.measure.MissingMomentError": MissingMomentError,
    "orthogonal.basis.Basis": partial(_built, Basis),
    "orthogonal.joint.engine.Engine": partial(_built, JointEngine),
    "orthogonal.member.Kind": _kind,
    "orthogonal.polynomials._OfMeasure": MeasureRecipe,
    "pearson.distribution.Fit": partial(_built, FitFunctional),
    "pearson.solution.Root": partial(_built, NewtonRoot),
    "stats.arrays.Formulas": _Solver,
}


def counterpart(module: str, name: str) -> object:
    """What stands for a name of a module of release 0.1."""
    short = module.removeprefix("exactpoly.")
    if (replaced := _REPLACED.get(f"{short}.{name}")) is not None:
        return replaced
    if short.removeprefix("stats.") in _SOLVERS:
        return _Solver
    if module in MOVED:
        homes = importlib.import_module(MOVED[module]), pearson, stats, _public
        for value in (getattr(home, name) for home in homes if hasattr(home, name)):
            is_functional = isinstance(value, type) and issubclass(value, Declaration)
            return partial(_built, value) if is_functional else value
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def restated(name: str, state: dict[str, object]) -> dict[str, object]:
    """The attributes that an object of the class ``name`` has now, from those that it had."""
    if name in ("MeasureRecipe", "Projection"):
        return {key: unwrapped(value) for key, value in state.items()}
    if name == "SmoothTest":
        state["_hypothesis"] = vars(state.pop("_null"))["model"].measure
    return state
