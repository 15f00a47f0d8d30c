"""The families that a pair of formulas in n could belong to, with their parameters solved for.

Nothing here is trusted: where a square root leaves a choice, every choice is offered.
"""

from collections.abc import Callable, Iterator
from itertools import permutations, product
from typing import NamedTuple

import sympy
from sympy import Expr, S

from exactpoly.arithmetic.symbolic import ExactField, Writer
from exactpoly.arithmetic.symbolic.polynomial_zeros import completed_square, monic_factors
from exactpoly.families.askey import classical, hahn_class, wilson_class
from exactpoly.families.family import Family
from exactpoly.families.recognition.closed_form_result import ClosedForm, pair_at

_NAMED_JACOBI = {
    (0, 0): classical.Legendre,
    (-S.Half, -S.Half): classical.ChebyshevT,
    (S.Half, S.Half): classical.ChebyshevU,
    (-S.Half, S.Half): classical.ChebyshevV,
    (S.Half, -S.Half): classical.ChebyshevW,
}


class Candidate(NamedTuple):
    kind: Callable[..., Family]
    parameters: tuple[Expr, ...]
    scale: Expr


def _tidy(value: Expr) -> Expr:
    field = ExactField()
    return Writer(field)(field.real(field(S.One * value)))


def _roots(square: Expr) -> list[Expr]:
    field = ExactField()
    root = Writer(field).either_root(field(square))
    return list(dict.fromkeys([root, -root]))


def _zeros(poly: sympy.Poly) -> list[Expr]:
    """With their multiplicities, from the factors of degree 1 and 2."""
    field = ExactField()
    write = Writer(field)
    zeros = []
    row = [field(c) for c in reversed(poly.all_coeffs())]
    for factor, power in monic_factors(field, row) if row[1:] else []:
        if len(factor) == 2:
            zeros += [_tidy(write(-factor[0]))] * power
        elif len(factor) == 3:
            middle, square = map(write, completed_square(factor))
            zeros += [_tidy(middle + root) for root in _roots(square)] * power
    return zeros


def _growth(formula: Expr, n: sympy.Symbol) -> tuple[int, Expr, Expr]:
    """m, K and c of K (n**m + c n**(m - 1) + ...)."""
    top, bottom = (
        sympy.Poly(part, n).all_coeffs() for part in sympy.fraction(sympy.together(formula))
    )
    if top[0] == 0:
        return 0, S.Zero, S.Zero
    second = [*top, 0][1] / top[0] - [*bottom, 0][1] / bottom[0]
    return len(top) - len(bottom), _tidy(top[0] / bottom[0]), _tidy(second)


def candidates(form: ClosedForm) -> Iterator[Candidate]:
    alpha, beta, n = form.alpha, form.beta, form.n
    if not (alpha.is_rational_function(n) and beta.is_rational_function(n)):
        return
    degree, size, second = _growth(beta, n)
    alpha_degree, slope, _ = _growth(alpha, n)
    if beta.is_polynomial(n) and degree in (1, 2):
        yield from _meixner_class(degree, size, second + 1, slope * int(alpha_degree == 1))
    if beta.is_polynomial(n) and degree == 4 and alpha_degree == 2:
        yield from _dual_hahn_class(
            [1 - z for z in _zeros(sympy.Poly(sympy.cancel(beta / n), n))], slope / 2
        )
    if degree in (0, -2):
        yield from _jacobi_class(form)
    if degree in (2, 4):
        # beta is even in n + s/2 - 1, and its other factors pair up as (n + s/2 - 1)**2 - r**2.
        s, u = _tidy(2 + 2 * second / degree), sympy.Dummy("u")
        below = (2 * n + s - 1) * (2 * n + s - 2) ** 2 * (2 * n + s - 3)
        rest = _tidy((beta * below / (n * (n + s - 2))).xreplace({n: u - s / 2 + 1}))
        if rest.is_polynomial(u) and len(row := sympy.Poly(rest, u).all_coeffs()) == degree + 3:
            squares = _zeros(sympy.Poly(row[::2], u))
            for order in dict.fromkeys(permutations(squares, degree // 2 + 1)):
                for r in product(*map(_roots, order)):
                    yield from (_hahn_class if degree == 2 else _wilson_class)(s, r, size)


def _meixner_class(degree: int, size: Expr, b: Expr, slope: Expr) -> Iterator[Candidate]:
    """beta is size*n, or size*n*(n + b - 1); alpha is linear."""
    if degree == 1 and slope == 0:
        yield from (Candidate(classical.HermiteProb, (), h) for h in _roots(size))
        yield from (Candidate(classical.Hermite, (), h) for h in _roots(2 * size))
    elif degree == 1:
        yield Candidate(hahn_class.Charlier, (size / slope**2,), slope)
    elif (discriminant := _tidy(slope**2 - 4 * size)) == 0:
        yield Candidate(classical.Laguerre, (b - 1,), slope / 2)
    else:
        for h in _roots(discriminant):
            yield Candidate(hahn_class.Meixner, (b, (slope - h) / (slope + h)), h)
            yield Candidate(hahn_class.Krawtchouk, ((1 - slope / h) / 2, -b), h)
        for h in _roots(-discriminant):
            if not h.has(sympy.I):
                phi = sympy.pi / 2 + sympy.atan(_tidy(slope / h))
                yield Candidate(hahn_class.MeixnerPollaczek, (b / 2, phi), h)


def _jacobi_class(form: ClosedForm) -> Iterator[Candidate]:
    """sigma = a y**2 + b y + c and tau = -y, about the mean, from the first four moments."""
    (mean, _), (alpha, variance), (_, beta) = (pair_at(form, k) for k in range(3))
    if mean is None or alpha is None or variance is None or beta is None:
        return
    skew = alpha - mean
    a = _tidy((2 * beta - 4 * variance - skew**2) / (6 * beta))
    b, c = skew * (1 - 2 * a) / 2, variance * (1 - a)
    if a == 0:
        return
    for root in _roots(b**2 - 4 * a * c):
        if root == 0:
            yield Candidate(classical.Bessel, (-1 / a,), b / (4 * a * a))
            continue
        # The zeros of sigma go to 1 and -1, and the weight's exponent at each is tau/sigma' - 1.
        ends = [(side * root - b) / (2 * a) for side in (1, -1)]
        p, q = (_tidy(-end / (2 * a * end + b) - 1) for end in ends)
        if (p, q) in _NAMED_JACOBI:
            yield Candidate(_NAMED_JACOBI[p, q], (), root / (2 * a))
        elif p == q:
            yield Candidate(classical.Gegenbauer, (p + S.Half,), root / (2 * a))
        else:
            yield Candidate(classical.Jacobi, (p, q), root / (2 * a))


def _dual_hahn_class(sums: list[Expr], scale: Expr) -> Iterator[Candidate]:
    """beta is n times the product of n - 1 + each of three sums."""
    for u, v, w in dict.fromkeys(permutations(sums, 3)):
        halves = (u + v - w) / 2, (u - v + w) / 2, (v + w - u) / 2
        yield Candidate(wilson_class.ContinuousDualHahn, halves, scale)
        yield Candidate(wilson_class.DualHahn, (u - 1, v - w, -v), -scale)


def _hahn_class(s: Expr, r: tuple[Expr, ...], size: Expr) -> Iterator[Candidate]:
    for h in _roots(-16 * size):
        yield Candidate(hahn_class.Hahn, (s / 2 - 1 + r[0], s / 2 - 1 - r[0], r[1] - s / 2), h)
    parameters = tuple(
        s / 4 + (i * r[0] + j * r[1]) / 2 for i, j in ((1, 1), (-1, -1), (1, -1), (-1, 1))
    )
    yield from (Candidate(hahn_class.ContinuousHahn, parameters, h) for h in _roots(16 * size))


def _wilson_class(s: Expr, r: tuple[Expr, ...], size: Expr) -> Iterator[Candidate]:
    signs = ((1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1))
    parameters = tuple(s / 4 + sum(i * v for i, v in zip(row, r, strict=True)) / 2 for row in signs)
    for h in _roots(16 * size):
        yield Candidate(wilson_class.Wilson, parameters, h)
        yield Candidate(
            wilson_class.Racah,
            (s / 2 - 1 + r[0], s / 2 - 1 - r[0], s / 2 - 1 + r[2], r[0] + r[1]),
            h,
        )
