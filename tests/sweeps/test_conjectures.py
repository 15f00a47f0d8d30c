"""A guessed formula, and a name that rests on one, agree with an oracle far out."""

import math
from fractions import Fraction

import sympy
from flint import fmpq, fmpq_poly
from hypothesis import event, given
from hypothesis import strategies as st
from sweeping import outcome, sweep

import exactpoly as ep

PAIRS = 60
HALF = fmpq(1, 2)


def rising(z, k):
    return math.prod((z + j for j in range(k)), start=fmpq(1))


def fractions(high):
    drawn = st.fractions(Fraction(1, 6), high, max_denominator=6)
    return drawn.map(lambda f: fmpq(f.numerator, f.denominator))


def symmetric(even):
    return lambda k: fmpq(0) if k % 2 else even(k // 2)


SHAPES = fractions(6)
#: Moments by order, each with a formula in n for its recurrence.
PATTERNS = st.one_of(
    SHAPES.map(lambda a: lambda k: rising(a, k)),
    st.tuples(SHAPES, SHAPES).map(lambda p: lambda k: rising(p[0], k) / rising(p[0] + p[1], k)),
    SHAPES.map(lambda a: symmetric(lambda j: rising(a, j))),
    SHAPES.map(lambda a: symmetric(lambda j: rising(HALF, j) / rising(a + 1, j))),
)


def stieltjes(moments, pairs):
    """Each polynomial is multiplied out, and the moments are applied to its square."""

    def mean(poly):
        return sum(c * m for c, m in zip(poly.coeffs(), moments, strict=False))

    x, previous, p, norm, rows = fmpq_poly([0, 1]), fmpq_poly([]), fmpq_poly([1]), 1, []
    for _ in range(pairs):
        square, last = p * p, norm
        norm = mean(square)
        rows.append((mean(x * square) / norm, norm / last))
        previous, p = p, (x - rows[-1][0]) * p - rows[-1][1] * previous
    return rows


def rational(value):
    return sympy.Rational(int(value.p), int(value.q))


@sweep(quick=8)
@given(
    PATTERNS,
    fractions(30),
    st.none() | st.tuples(st.integers(8, PAIRS - 1), st.integers(1, 40)),
    st.booleans(),
)
def test_a_formula_holds_far_out(pattern, scale, flaw, named):
    moments = [pattern(k) * scale**k for k in range(2 * PAIRS)]
    if flaw:  # One norm is raised a little, and the moments end there.
        order, size = flaw
        moments[2 * order] += math.prod(b for _, b in stieltjes(moments, order + 1)) / 10**size
        moments = moments[: 2 * order + 1]
    measure = ep.from_moments(lambda k: rational(moments[k]))
    result = outcome(lambda: ep.identify(measure) if named else ep.closed_form(measure))
    event(f"flawed: {bool(flaw)}")
    if flaw:
        assert result.value is None
        assert named or isinstance(result.error, ep.ClosedFormError)
        return
    assert result.error is None
    right = [tuple(map(rational, row)) for row in stieltjes(moments, PAIRS)][1:]
    if not named:
        assert [result.value.at(k) for k in range(1, PAIRS)] == right
    elif (name := result.value) is None:  # The generalised Hermite weight is in no family.
        assert moments[1] == 0
        assert right[2][1] - right[1][1] != right[1][1] - right[0][1]
    else:
        pairs = list(zip(*name.family.recurrence(PAIRS), strict=True))[1:]
        assert [(name.scale * u + name.shift, name.scale**2 * v) for u, v in pairs] == right
