"""What a textbook family declares: its weight, as a law does, and its standard normalisation."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from sympy import Expr, S

from exactpoly.measures.weights import Weight


class Hypergeometric(NamedTuple):
    """``front`` times the series with the upper parameters ``upper`` and the lower ones, at z."""

    front: Expr
    upper: list[Expr]
    lower: list[Expr]
    z: Expr


class Differences(NamedTuple):
    """forward*(p(y + step) - p(y)) + backward*(p(y - step) - p(y)) = eigenvalue*p(y)."""

    forward: Expr
    backward: Expr
    eigenvalue: Expr
    step: Expr = S.One


@dataclass(frozen=True, kw_only=True)
class Definition(Weight):
    """The weight is a function of y, and the polynomials are in x = lattice(y)."""

    letter: str
    #: The leading coefficient and the squared norm, as functions of the degree.
    leading: Callable[[Expr], Expr]
    norm: Callable[[Expr], Expr]
    #: The polynomial of degree n at y.
    series: Callable[[Expr, Expr], Hypergeometric]
    lattice: Callable[[Expr], Expr] = lambda y: y
    #: Given where the norm reads 0/0 at n = 0 for some parameters.
    mass: Callable[[], Expr] | None = None
    #: The difference equation of degree n at y, for a weight without a Pearson equation.
    differences: Callable[[Expr, Expr], Differences] | None = None
    #: The nodes and weights, where a formula gives them at every n.
    gauss_rule: Callable[[int], list[tuple[Expr, Expr]]] | None = None
    #: The factor and the gap of p[n] = factor*p[-n - gap], where textbooks extend n below 0.
    reflection: tuple[int, int] | None = None
    #: How many of the parameters are written above the letter.
    superscripts: int = 0
    #: What orthogonality needs, in words, where that is more than inequalities.
    needs: str = ""
