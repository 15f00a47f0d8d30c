"""Closed forms for laws truncated far out, evaluated as a reader would: by ``float``."""

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mpmath import mp
from sweeping import outcome, sweep
from sympy import Integer, oo

import exactpoly as ep


def tenths(lo, hi):
    return st.integers(round(10 * lo), round(10 * hi)).map(lambda k: k / 10)


def real(value):
    return mp.mpf(str(value))


def gamma_tail(shape, end):
    """Below the end if that is below the mean. Each returns a law and its moments in mpmath."""
    lo, hi = (0, end) if end < shape else (end, oo)
    limits = (0, real(end)) if end < shape else (real(end), mp.inf)
    return ep.Gamma(shape).truncated(lo, hi), lambda k: mp.gammainc(real(shape) + k, *limits)


def poisson_tail(rate, gap):
    start = int(rate) + gap

    def moment(k):
        terms = (j**k * real(rate) ** j / mp.factorial(j) for j in range(start, start + 200))
        return mp.fsum(terms)

    return ep.Poisson(rate).truncated(start, oo), moment


def normal_tail(sigma, deviations, side):
    end = round(sigma * deviations, 2)

    def moment(k):
        return (side * real(sigma) * mp.sqrt(2)) ** k * mp.gammainc(
            mp.mpf(k + 1) / 2, (real(end) / real(sigma)) ** 2 / 2
        )

    return ep.Normal(0, sigma).truncated(*(side * end, side * oo)[::side]), moment


def lognormal_tail(sigma, power):
    side = 1 if power > 0 else -1

    def moment(k):
        z = power * mp.log(10) / real(sigma) - k * real(sigma)
        return mp.exp((k * real(sigma)) ** 2 / 2) * mp.ncdf(-side * z)

    end = Integer(10) ** power
    return ep.LogNormal(0, sigma).truncated(*((end, oo) if side > 0 else (0, end))), moment


TAILS = [
    st.tuples(st.just(normal_tail), tenths(0.1, 9), tenths(0.1, 60), st.sampled_from([1, -1])),
    st.tuples(st.just(lognormal_tail), tenths(0.1, 2), st.integers(-9, 9)),
    st.tuples(st.just(gamma_tail), tenths(0.5, 90) | st.integers(1, 90), tenths(0.1, 9)),
    st.tuples(st.just(gamma_tail), tenths(0.5, 9), st.integers(10, 900)),
    st.tuples(st.just(poisson_tail), tenths(0.1, 20), st.integers(1, 150)),
]


@sweep(quick=10)
@given(st.one_of(TAILS))
def test_means_and_variances(tail):
    make, *arguments = tail
    with mpmath.workdps(50):
        law, moment = make(*arguments)
        mass, first, second = map(moment, range(3))
        right = [float(first / mass), float(second / mass - (first / mass) ** 2)]
    result = outcome(lambda: ep.polynomials(law).recurrence(2))
    assert result.error is None, result
    values = [float(result.value.alpha[0]), float(result.value.beta[1])]
    assert values == pytest.approx(right, rel=1e-12, abs=0)
