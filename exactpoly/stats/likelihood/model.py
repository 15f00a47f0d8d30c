"""A distribution whose symbols are to be estimated: its log-density, support and scores.

A named law keeps its location and scale apart, as in the engine. Only its other parameters, the
shapes, make the polynomials differ from one resample to the next.
"""

from __future__ import annotations

import dataclasses
import sys
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import TypeAlias

import numpy as np
import sympy
from sympy import Expr, S, oo

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.doubles import Doubles, Flags
from exactpoly.arithmetic.symbolic import Condition
from exactpoly.arithmetic.symbolic.signs import ranges
from exactpoly.errors import InputError, ParameterError
from exactpoly.measures.as_measure import Source, functional_of
from exactpoly.measures.domains import carried, sign
from exactpoly.measures.formula.base import Formula
from exactpoly.measures.functionals.base import Component, Functional
from exactpoly.measures.functionals.derived import MixtureFunctional
from exactpoly.measures.functionals.finite_support import Points
from exactpoly.measures.laws.base import Law, LawFunctional
from exactpoly.measures.laws.continuous import GeneralizedPareto
from exactpoly.measures.measure import JointMeasure, Measure, public
from exactpoly.stats.likelihood.vectorize import (
    Formulas,
    absolute,
    logarithm,
    logsum,
    sign_of,
    signum,
)

#: An observation, and the same without location and scale.
X, T = sympy.Dummy("x", real=True), sympy.Dummy("t", real=True)
_MOST_POINTS, _MOST_TERMS = 300, 12
#: Distances from an end or from 0 at which a formula's sign is checked, where no grid may reach.
#: Those of counts come in pairs, for a sign that alternates.
_FAR_COUNTS = np.add.outer(8.0 ** np.arange(14), [-1, 0]).ravel()
_FAR_DISTANCES = 30.0 ** np.arange(-6, 10)


#: The class of a named law, to estimate all of it; or a distribution, whose symbols are estimated.
Hypothesis: TypeAlias = type[Measure] | Source


def model_of(dist: object) -> Model:
    """That of a `Hypothesis`."""
    if isinstance(dist, type) and issubclass(dist, JointMeasure):
        raise InputError(f"{dist.__name__} has several variables, and here one is needed.")
    if isinstance(dist, type) and issubclass(dist, Law) and dataclasses.is_dataclass(dist):
        dist = dist(*(sympy.Symbol(field.name) for field in dataclasses.fields(dist)))
    elif getattr(sys.modules.get("scipy.stats"), name := str(getattr(dist, "name", "")), S) is dist:
        raise InputError(
            f"scipy.stats.{name} is a family, and would stand for its standard member alone. Call "
            "it with its parameters; or to estimate them, pass a class such as ep.Normal."
        )
    measure = functional_of(dist)
    return _cached(measure) if isinstance(measure, LawFunctional) else Model(measure)


@lru_cache(maxsize=32)
def _cached(law: LawFunctional) -> Model:
    return Model(law)


class Model:
    """Parameters are held as rows of ``theta``, in the order of ``symbols``."""

    def __init__(self, measure: Functional) -> None:
        self.measure, self.named = measure, sorted(measure.symbols(2), key=str)
        self.symbols = [sympy.Dummy(s.name, real=True) for s in self.named]
        self._own = dict(zip(self.named, self.symbols, strict=True))
        law, (scale, shift) = measure.innermost(), measure.affine_map()
        self.is_a_law = isinstance(law, LawFunctional) and sign(scale / law.affine_map()[0]) == 1
        if isinstance(law, LawFunctional) and self.is_a_law:
            parts, ends, self.discrete = [law.weight.formula(T)], _ends(law), law.discrete
        else:
            (parts, ends, self.discrete), scale, shift = _in_one_formula(measure), S.One, S.Zero
        if self.discrete and (scale != 1 or (shift.is_number and not shift.is_Integer)):
            raise InputError(
                f"A discrete law can be tested only on the integers, and {measure} is not."
            )
        mass = S.One if self.is_a_law else _mass(measure)
        #: Whether the weight is known to have mass 1.
        self.is_normalised = mass is not None
        self._parts = [self.own(part / (mass or 1)) for part in parts]
        self.scale, self.shift, self.lo, self.hi = map(self.own, (scale, shift, *ends))
        self.weight, logs = sympy.Add(*self._parts), list(map(log_of, self._parts))
        self.log_weight = logsum(*logs) if logs[1:] else logs[0]
        self.shapes = [
            s for s in self.symbols if sympy.Tuple(self.log_weight, self.lo, self.hi).has(s)
        ]
        self.log_density = self.log_weight.xreplace({T: (X - self.shift) / self.scale}) - logarithm(
            self.scale, X
        )
        self.support = [self._placed(end) for end in (self.lo, self.hi)]
        self._affine_map = Formulas([self.scale, self.shift], self.symbols)
        self._support = Formulas(self.support, self.symbols)
        self._validity: dict[int, Formulas] = {}

    def own(self, expr: Expr) -> Expr:
        return expr.xreplace(self._own)

    def _placed(self, end: Expr) -> Expr:
        return end if end.is_infinite else sympy.expand(self.scale * end + self.shift)

    def columns(self, theta: Doubles, of: Sequence[sympy.Symbol] | None = None) -> list[Doubles]:
        return [theta[:, [self.symbols.index(s)]] for s in (self.symbols if of is None else of)]

    def affine_map(self, theta: Doubles) -> list[Doubles]:
        return self._affine_map(*self.columns(theta))

    @property
    def variable(self) -> sympy.Symbol:
        """That of the log-density. A model that was pickled holds the X of another process."""
        (x,) = self.log_density.free_symbols - set(self.symbols) or {X}
        return x

    @cached_property
    def _log_density(self) -> Formulas:
        return Formulas([self.log_density], [self.variable, *self.symbols])

    def logs(self, x: Doubles, theta: Doubles) -> Doubles:
        """The log-density by its formula, which does not know the ends of the support."""
        return self._log_density(x, *self.columns(theta))[0]

    def require_estimable(self, symbols: Sequence[sympy.Symbol]) -> None:
        if counts := [s.name for s in symbols if s in self.integers]:
            raise ParameterError(
                f"Give a number for {', '.join(counts)} of {self.measure}: such a count cannot be "
                "estimated here."
            )

    def ends(self, theta: Doubles) -> list[Doubles]:
        return self._support(*self.columns(theta))

    def conditions(self, order: int) -> list[Condition]:
        assumed = []
        for given, renamed in self._own.items():
            signs = {">": given.is_positive, ">=": given.is_nonnegative, "<=": given.is_nonpositive}
            assumed += [sympy.Rel(renamed, 0, op) for op, holds in signs.items() if holds]
        return [*map(self.own, self.measure.open_conditions(order)), *assumed]

    def is_valid(self, theta: Doubles, order: int = 0) -> Flags:
        """Whether each row is a law with moments to that order."""
        if order not in self._validity:
            self._validity[order] = Formulas(self.conditions(order), self.symbols)
        valid = np.ravel(np.isfinite(theta).all(axis=1))
        for holds in self._validity[order](*self.columns(theta)):
            valid = valid & np.ravel(holds)
        return valid if self.sign == 1 else valid & self._has_nonnegative_tails(theta)

    @cached_property
    def sign(self) -> Expr:
        """That of the weight in t, which its logarithm does not hold. It is 1 for a named law, and
        for a formula without symbols, which was checked when it was made."""
        if self.is_normalised or not self.symbols:
            return S.One
        pairs = zip(self.symbols, self.bounds[0], strict=True)
        positive = {s: sympy.Dummy(positive=True) for s, lo in pairs if lo >= 0}
        if self.lo.is_nonnegative:
            positive[T] = sympy.Dummy(nonnegative=True)
        return sign_of(self.weight.xreplace(positive)).xreplace({v: s for s, v in positive.items()})

    @cached_property
    def _sign(self) -> Formulas:
        return Formulas([self.sign, self.log_weight], [T, *self.symbols])

    def _has_nonnegative_tails(self, theta: Doubles) -> Flags:
        lo, hi = (np.atleast_2d(end) for end in self.ends(theta))
        with np.errstate(all="ignore"):
            unit = np.where(np.isfinite(hi - lo), hi - lo, 1)
            gaps = _FAR_COUNTS if self.discrete else _FAR_DISTANCES * unit
            up = np.where(np.isfinite(lo), lo, 0) + gaps
            down = np.where(np.isfinite(hi), hi, 0) - gaps
            t = np.hstack(np.broadcast_arrays(up, down))
            inside = (lo <= t) & (t <= hi) if self.discrete else (lo < t) & (t < hi)
        used = inside.any(axis=0)
        sign, log = self._sign(t[:, used], *self.columns(theta))
        return ~(inside[:, used] & (sign != 1) & (log > -np.inf)).any(axis=1)

    @cached_property
    def bounds(self) -> Doubles:
        """The lower and the upper end of each parameter's range."""
        known = ranges(self.conditions(0))
        ends = [[float(e) for e in known.get(s, (-oo, oo))] for s in self.symbols]
        return np.array(ends).reshape(-1, 2).T

    @cached_property
    def log_terms(self) -> list[Expr]:
        """Of the parts of a mixture, whether it was declared as one or written as a sum."""
        if self.is_normalised:
            return list(map(log_of, self._parts))
        terms = sympy.Add.make_args(sympy.expand_mul(self.weight, deep=False))
        return list(map(log_of, terms if len(terms) <= _MOST_TERMS else self._parts))

    @cached_property
    def kinks(self) -> list[Expr]:
        """The values of t at which the formula changes, as far as they are plain to see."""
        weight = self.weight
        gaps = [e.args[0] for e in weight.atoms(sympy.Abs, sympy.sign, sympy.Heaviside)]
        gaps += [r.lhs - r.rhs for r in weight.atoms(sympy.core.relational.Relational)]
        gaps += [u - v for e in weight.atoms(sympy.Max, sympy.Min) for u in e.args for v in e.args]
        lines = (g for g in gaps if g.has(T) and g.is_polynomial(T) and not g.diff(T).has(T))
        kinks = {sympy.expand(-g.xreplace({T: S.Zero}) / g.diff(T)) for g in lines}
        return sorted(kinks - {self.lo, self.hi}, key=sympy.default_sort_key)

    @cached_property
    def extremes(self) -> dict[sympy.Symbol, dict[int, int]]:
        """The symbols that only cut the support, each with its sign in the ends that it is. Their
        estimate is the sample's extreme, which converges so fast that it leaves no mark on the
        covariance. That holds only if no end moves in while another moves out."""
        cutting = {}
        for s in self.symbols:
            signs = {side: end / s for side, end in enumerate(self.support) if end.has(s)}
            plain = set(signs.values()) <= {S.One, S.NegativeOne}
            if signs and plain and len(set(signs.values())) == len(signs):
                cutting[s] = {side: int(unit) for side, unit in signs.items()}
        return {s: signs for s, signs in cutting.items() if not self.log_density.diff(s).has(X)}

    @cached_property
    def integers(self) -> list[sympy.Symbol]:
        """The symbols that have to be integers."""
        law, counts = self.measure.innermost(), {s for s in self.named if s.is_integer}
        counts.update(*(value.free_symbols for value in law.integer_parameters()))
        on_the_lattice = sympy.Tuple(*self.support) if self.discrete else sympy.Tuple()
        return [own for s, own in self._own.items() if s in counts or on_the_lattice.has(own)]

    def fitted(self, theta: Doubles) -> Functional:
        values = {
            s: inputs.exact(v, "an estimate")
            for s, v in zip(self.named, theta[0].tolist(), strict=True)
        }
        return self.measure.substituted(values) if values else self.measure

    def estimates(self, theta: Doubles) -> dict[str, float]:
        return dict(zip(map(str, self.named), theta[0].tolist(), strict=True))


def _ends(law: LawFunctional) -> tuple[Expr, Expr]:
    """The shape of a generalised Pareto law is estimated with either sign."""
    if isinstance(public(law), GeneralizedPareto) and law.weight.support is None:
        shape = law.arguments()["shape"]
        return S.Zero, sympy.Piecewise((-1 / shape, shape < 0), (oo, True))
    return law.ends()


def log_of(weight: Expr) -> Expr:
    return logarithm(weight, T).replace(sympy.Abs, absolute).replace(sympy.sign, signum)


def _mass(measure: Functional) -> Expr | None:
    """Of the formula of a named law, or of a mixture of those."""
    inner = measure.innermost()
    if not isinstance(inner, MixtureFunctional):
        return S.One if isinstance(inner, LawFunctional) else None
    if not all(isinstance(part.innermost(), LawFunctional) for _, part in inner.terms()):
        return None
    return sympy.Add(*(weight for weight, _ in inner.terms()))


def _in_one_formula(measure: Functional) -> tuple[list[Expr], tuple[Expr, Expr], bool]:
    """The terms of the weight in t, up to a factor; its ends; and whether it is on the integers."""
    parts = measure.components() or []
    known = all(isinstance(p.weight, Formula | Points) for p in parts)
    if not parts or not known:
        raise InputError(
            f"A test needs a formula for the probabilities, and {measure} has none. Use a named "
            "law, from_density or from_pmf."
        )
    shared = [divisor for divisor in parts[0].divisors if all(divisor in p.divisors for p in parts)]
    masses = ([divisor.moment(0) for divisor in p.divisors if divisor not in shared] for p in parts)
    parts = [
        p._replace(factor=p.factor / sympy.Mul(*m)) for p, m in zip(parts, masses, strict=True)
    ]
    weights, los, his, kinds = zip(*map(_formula, parts), strict=True)
    if len(set(kinds)) > 1:
        raise InputError(f"{measure} is part discrete and part continuous, and cannot be tested.")
    lo, hi = sympy.Min(*los), sympy.Max(*his)
    terms = [
        w if (a, b) == (lo, hi) else sympy.Piecewise((w, sympy.And(a <= T, b >= T)), (0, True))
        for w, a, b in zip(weights, los, his, strict=True)
    ]
    return terms, (lo, hi), kinds[0]


def _formula(part: Component) -> tuple[Expr, Expr, Expr, bool]:
    weight, scale, shift, factor, _ = part
    if isinstance(weight, Points):
        points = [scale * p + shift for p in weight.points]
        if len(points) > _MOST_POINTS or not all(p.is_Integer for p in points):
            raise InputError(
                f"A law of single points can be tested only on at most {_MOST_POINTS} integers."
            )
        cases = [(factor * w, sympy.Eq(T, p)) for p, w in zip(points, weight.weights, strict=True)]
        return sympy.Piecewise(*cases, (0, True)), min(points), max(points), True
    assert isinstance(weight, Formula)
    if weight.discrete and (abs(scale) != 1 or not shift.is_Integer):
        raise InputError("A discrete law can be tested only on the integers.")
    side = -1 if sign(scale) == -1 else 1
    ends = list(map(sympy.expand, carried((weight.a, weight.b), scale, shift)))
    formula = factor * weight.expr.xreplace({weight.x: (T - shift) / scale}) / (side * scale)
    return formula, ends[0], ends[1], weight.discrete
