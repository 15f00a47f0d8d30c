"""Rounded moments: a result has the digits that it shows, or those that its warning counts."""

import re
from decimal import Decimal

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import event, given
from hypothesis import strategies as st
from mpmath import mpf
from oracles import gram_schmidt
from sweeping import outcome, sweep

import exactpoly as ep

DPS = 200
SHAPES = st.floats(0.2, 20)
LAWS = st.one_of(
    st.tuples(SHAPES, SHAPES).map(lambda p: lambda k: mpmath.beta(p[0] + mpf(k), p[1])),
    SHAPES.map(lambda a: lambda k: mpmath.rf(a, k)),
    SHAPES.map(lambda a: lambda k: mpmath.gamma(1 + mpf(k) / (a + 0.5))),
    SHAPES.map(lambda a: lambda k: 0 if k % 2 else mpmath.gamma((k + mpf(a)) / 2)),
    st.floats(0.1, 1).map(lambda s: lambda k: mpmath.exp((k * mpf(s)) ** 2 / 2)),
    SHAPES.map(lambda a: lambda k: mpmath.bell(k, a)),
)


def to_mpf(digits):
    def rounded(value):
        with mpmath.workdps(digits):
            return +value

    return rounded


FORMATS = st.one_of(
    st.just(float),
    st.integers(14, 40).map(lambda d: lambda v: Decimal(mpmath.nstr(v, d))),
    st.integers(18, 60).map(to_mpf),
    st.integers(18, 40).map(lambda d: lambda v: sympy.Float(v, d)),
)


def shifted(moments, shift):
    return [
        sum(mpmath.binomial(k, j) * moments[j] * shift ** (k - j) for j in range(k + 1))
        for k in range(len(moments))
    ]


def cumulants(moments):
    result = [0]
    for n in range(1, len(moments)):
        lower = (mpmath.binomial(n - 1, k - 1) * result[k] * moments[n - k] for k in range(1, n))
        result.append(moments[n] - sum(lower))
    return result[1:]


def given_as(form, moments, rounded):
    if form == "raw":
        return ep.from_moments(list(map(rounded, moments)))
    if form == "cumulants":
        return ep.from_cumulants(list(map(rounded, cumulants(moments))))
    central = shifted(moments, -moments[1])[2:]
    return ep.from_central_moments(rounded(moments[1]), list(map(rounded, central)))


@pytest.mark.slow
@sweep(quick=40)
@given(
    LAWS,
    st.floats(-3, 3),
    st.sampled_from([0, 0, 0.3, -1, 7]),
    st.integers(2, 12),
    st.sampled_from(["raw", "raw", "central", "cumulants"]),
    FORMATS,
    st.integers(3, 30),
    st.booleans(),
)
def test_digits_survive_or_are_counted(law, size, shift, n, form, rounded, digits, rule):
    with mpmath.workdps(DPS):
        scale = mpmath.pi * mpf(10) ** size
        moments = shifted([law(k) / law(0) * scale**k for k in range(2 * n)], shift * scale)
        measure, sequence = given_as(form, moments, rounded), gram_schmidt(moments)
        right, spread = sequence[2::2], mpmath.sqrt(sequence[2])
        if rule:
            jacobi = mpmath.diag(sequence[1::2])
            for k, beta in enumerate(right):
                jacobi[k, k + 1] = jacobi[k + 1, k] = mpmath.sqrt(beta)
            right = sorted(mpmath.eigsy(jacobi, eigvals_only=True))
    P = ep.polynomials(measure, digits=digits)
    result = outcome(lambda: P.gauss(n, digits) if rule else P.recurrence(n))
    if result.error:
        assert re.search(r"cannot be told from those of \d+ point", str(result.error))
        return
    assert (result.value.accuracy == "rounded input") == bool(result.warnings)
    with mpmath.workdps(DPS):
        values = result.value.nodes if rule else [mpf(str(b)) for b in result.value.beta[1:]]
        # A node that is 0 by symmetry has no digits of its own.
        sizes = [abs(v) if abs(v) > spread / 10**100 else spread * n for v in right]
        error = max(abs(u - v) / size for u, v, size in zip(values, right, sizes, strict=True))
    # Beside the loss, a value is rounded to its last digit.
    last_digit = 5 * mpf(10) ** -digits
    if result.warnings:
        (warning,) = result.warnings
        said = re.search(r"only (\d+) digit", warning)
        count = int(said[1]) if said else digits
        assert count < digits or "may be zero" in warning
        if count and error > 100 * last_digit:
            event(f"the count is {int(-mpmath.log10(error)) - count} below the true one")
        assert count == 0 or error <= mpf(10) ** -count + last_digit
    else:
        assert error <= mpf(10) ** -digits + last_digit


@sweep(quick=15)
@given(st.lists(st.integers(-40, 40), min_size=2, max_size=5, unique=True), st.floats(-2, 2))
def test_the_number_of_points_is_named(places, size):
    points = np.array(places) * np.pi * 10**size + 10**size / 7
    n = len(points)
    moments = [float(sum(sympy.Rational(p) ** k for p in points)) for k in range(2 * n + 2)]
    result = outcome(lambda: ep.polynomials(ep.from_moments(moments)).gauss(n + 1))
    said = re.search(r"told from those of (\d+) point", str(result.error or result.warnings))
    event(f"{n - int(said[1])} fewer than there are")
    assert int(said[1]) <= n
