"""The nearest point of the cone of non-decreasing polynomials, in the Hermite norm.

A polynomial does not decrease if its derivative is a sum of squares, so the problem is convex. Its
dual is to minimise |J + y|**2/2 over the y_k = L(H_k') of a functional L whose moment matrix
M(y) = [L(H_i H_j)] is semidefinite. With the barrier -mu log det M(y), the minimum has J + y inside
the cone and a duality gap of mu times the order of M (Boyd and Vandenberghe 2004, section 11.6).
That gap bounds the distance from the global optimum. So the path is followed in high precision
until mu is tiny, and neither a drop in degree nor a far double root is a special case, as they are
for the roots that Janicki and McElroy (2016, equation 19) search over.
"""

import math
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat

from exactpoly.arithmetic.doubles import Doubles
from exactpoly.arithmetic.linear_algebra import is_definite
from exactpoly.errors import PrecisionError

_MOST_STEPS_FOR_A_BIT = 20


class Nearest(NamedTuple):
    #: J_1 to J_m.
    point: list[arb]
    #: Their derivatives in the given coefficients.
    jacobian: arb_mat
    #: False where the projection has a kink, and the Jacobian is only an average of its sides.
    smooth: bool


def precision_for(depth: int, degree: int) -> int:
    """The distance goes like the root of mu, and the Hessian's condition like 1/mu**2."""
    return 4 * depth + 16 * degree + 128


def _linearization(i: int, j: int, k: int) -> arb:
    """E[H_i H_j H_k] (DLMF 18.18.23)."""
    half, odd = divmod(i + j + k, 2)
    if odd or half < max(i, j, k):
        return arb(0)
    top = math.prod(map(math.factorial, (i, j, k)))
    return arb(top).sqrt() / math.prod(math.factorial(half - n) for n in (i, j, k))


class _Point(NamedTuple):
    """A value of y inside the dual cone, with the derivatives of log det M there."""

    y: arb_mat
    gradient: arb_mat
    curvature: arb_mat


class _Path:
    def __init__(self, target: arb_mat) -> None:
        self.target, self.degree = target, target.nrows()
        self.order = self.degree // 2 + 1
        pairs = [(i, j) for i in range(self.order) for j in range(self.order)]
        rows = [
            [_linearization(i, j, k) * arb(k + 1).rsqrt() for i, j in pairs]
            for k in range(self.degree)
        ]
        self._flat = arb_mat(rows).transpose().mid()
        self._parts = [arb_mat(self.order, self.order, row).mid() for row in rows]
        self.identity = arb_mat(self.degree, self.degree, 1)

    def at(self, y: arb_mat) -> _Point | None:
        moments = arb_mat(self.order, self.order, (self._flat * y).entries()).mid()
        if not is_definite(moments.tolist()):
            return None
        inverse = _solved(moments, arb_mat(self.order, self.order, 1))
        gradient = (arb_mat([inverse.entries()]) * self._flat).transpose()
        products = arb_mat([(inverse * part * inverse).entries() for part in self._parts])
        return _Point(y.mid(), gradient.mid(), (products * self._flat).mid())

    def response(self, point: _Point, mu: arb, force: arb_mat) -> arb_mat:
        return _solved(self.identity + point.curvature * mu, force)

    def newton(self, point: _Point, mu: arb) -> tuple[arb_mat, arb]:
        """The step, and Newton's decrement. Below 1, the full step stays inside both cones."""
        force = point.gradient * mu - self.target - point.y
        step = self.response(point, mu, force)
        return step, (abs((force.transpose() * step)[0, 0]) / mu).mid().sqrt().mid()

    def velocity(self, point: _Point, mu: arb) -> arb_mat:
        """mu dy/dmu."""
        return self.response(point, mu, point.gradient * mu)

    def centred(self, point: _Point | None, mu: arb, tolerance: arb, steps: int) -> _Point | None:
        """The minimum for this mu by damped steps, unless it is more than ``steps`` away."""
        for _ in range(steps):
            if point is None:
                break
            step, decrement = self.newton(point, mu)
            if decrement < tolerance:
                return point
            point = self.at(point.y + (step if decrement < 0.5 else step / (1 + decrement)))
        return None


def _solved(matrix: arb_mat, right: arb_mat) -> arb_mat:
    return matrix.solve(right, algorithm="approx").mid()


def norm(values: list[arb]) -> arb:
    return sum((v * v for v in values), arb(0)).mid().sqrt().mid()


def nearest(coefficients: list[arb], depth: int) -> Nearest:
    """For J_1 to J_m with m odd, to within 2**-depth of their norm. The working precision has to be
    that of `precision_for`."""
    size = norm(coefficients)
    path = _Path(arb_mat([[c / size] for c in coefficients]).mid())
    last = (arb(4) ** -depth / (8 * path.order)).mid()
    # The normal law itself is the functional to start from: its moment matrix is the identity.
    start = path.at(arb_mat([[int(k == 0)] for k in range(path.degree)]))
    mu, stride = arb(1), 1.0
    point = path.centred(start, mu, arb(0.01), 100 * path.degree)
    for _ in range(_MOST_STEPS_FOR_A_BIT * depth):
        if point is None or not mu > last:
            break
        # Where the path is straight, the digits of mu double with every step.
        lower = max((mu * arb(2) ** -stride).mid(), last)
        guess = point.y + path.newton(point, mu)[0] - path.velocity(point, mu) * (1 - lower / mu)
        tolerance = arb(2) ** -min(stride + 4, depth)
        if (centred := path.centred(path.at(guess), lower, tolerance, 12)) is None:
            stride /= 2
        else:
            point, mu, stride = centred, lower, 2 * stride
    if mu > last or (point := path.centred(point, mu, arb(2) ** -depth, 30)) is None:
        raise PrecisionError("The monotone projection did not converge. Try a lower degree.")
    return Nearest(
        [(c * size).mid() for c in (path.target + point.y).entries()],
        (path.identity - path.response(point, mu, path.identity)).mid(),
        # The path ends like mu where the projection is smooth, and like a root of mu at a kink.
        bool(norm(path.velocity(point, mu).entries()) < mu**0.625),
    )


def nearest_cubics(coefficients: Doubles) -> Doubles:
    """The same in floats for many rows of J_1, J_2, J_3, each estimated from a sample.

    Cubics that do not decrease fill one half of the cone J' A J <= 0 (Remark 6), and a sample's
    estimate lies on that half's side of the apex. So the nearest is (I + t A)**-1 J, for the one t
    that puts it on the cone while I + t A is definite.
    """
    from scipy.optimize.elementwise import find_root

    form = np.array([[0, 0, -math.sqrt(1.5)], [0, 1, 0], [-math.sqrt(1.5), 0, 3]])
    eigenvalues, axes = np.linalg.eigh(form)
    turned = coefficients @ axes

    def excess(t: Doubles, *columns: Doubles) -> Doubles:
        return (np.stack(columns, -1) / (1 + t[..., None] * eigenvalues)) ** 2 @ eigenvalues

    t = np.zeros((len(turned), 1))
    outside = turned**2 @ eigenvalues > 0
    pole = -1 / eigenvalues[0]
    t[outside, 0] = find_root(excess, (0, pole * (1 - 1e-15)), args=tuple(turned[outside].T)).x
    return (turned / (1 + t * eigenvalues)) @ axes.T
