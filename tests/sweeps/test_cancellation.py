"""Densities and pmfs whose formulas cancel, against forms that do not, in mpmath."""

import math
from typing import Any, NamedTuple

import mpmath
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from mpmath import mp
from oracles import agree, x
from sweeping import outcome, sweep
from sympy import Rational, atan, cos, coth, erf, exp, log, oo, pi, sin, sqrt, tanh

import exactpoly as ep

DIGITS = 12


class Kernel(NamedTuple):
    """A formula on (0, oo), and its stable form. It is like x**at_zero, and like x**-decay."""

    formula: sympy.Expr
    stable: Any
    at_zero: int = 0
    decay: float = math.inf


def by_series(direct, leading):
    """With digits to spare, and by the leading term where even those cancel."""

    def stable(t):
        with mp.extradps(70):
            return leading(t) if t < 1e-20 else direct(t)

    return stable


KERNELS = [
    Kernel(log(1 + exp(-x)), lambda t: mp.log1p(mp.exp(-t))),
    Kernel(x * (coth(x) - 1), lambda t: 2 * t / mp.expm1(2 * t)),
    Kernel(-log(1 - exp(-2 * pi * x)), lambda t: mp.log1p(1 / mp.expm1(2 * mp.pi * t))),
    Kernel(1 - tanh(x), lambda t: 2 / (1 + mp.exp(2 * t))),
    Kernel(1 - tanh(x) ** 2, lambda t: mp.sech(t) ** 2),
    Kernel(1 - erf(x), mp.erfc),
    Kernel(1 - exp(-exp(-x)), lambda t: -mp.expm1(-mp.exp(-t))),
    Kernel(sympy.cosh(x) - sympy.sinh(x), lambda t: mp.exp(-t)),
    Kernel(log(coth(x)), lambda t: mp.log1p(2 / mp.expm1(2 * t))),
    Kernel(log(1 + exp(x)) - x, lambda t: mp.log1p(mp.exp(-t))),
    Kernel(1 - x**2 / (1 + x**2), lambda t: 1 / (1 + t**2), 0, 2),
    Kernel(sqrt(x**2 + 1) - x, lambda t: 1 / (mp.hypot(t, 1) + t), 0, 1),
    Kernel(pi / 2 - atan(x), lambda t: mp.atan(1 / t), 0, 1),
    Kernel(log(1 + x**-4), lambda t: mp.log1p(t**-4), 0, 4),
    Kernel(log(2 + x) - log(1 + x), lambda t: mp.log1p(1 / (1 + t)), 0, 1),
    Kernel(1 - exp(-1 / x**3), lambda t: -mp.expm1(-(t**-3)) if t > 0.1 else 1, 0, 3),
    Kernel((1 - exp(-x)) / x, lambda t: -mp.expm1(-t) / t, 0, 1),
    Kernel(1 / (exp(x) - 1), lambda t: 1 / mp.expm1(t), -1),
    Kernel(x - tanh(x), by_series(lambda t: t - mp.tanh(t), lambda t: t**3 / 3), 3, -1),
    Kernel(1 / (1 + x**2), lambda t: 1 / (1 + t**2), 0, 2),
    Kernel(x * sympy.besselk(Rational(1, 2), x), lambda t: mp.sqrt(mp.pi * t / 2) / mp.exp(t), 0.5),
]
#: For a finite range, on which waves do no harm.
WAVES = [
    Kernel((1 - cos(x)) / x**2, lambda t: 2 * (mp.sin(t / 2) / t) ** 2),
    Kernel(x - sin(x), by_series(lambda t: t - mp.sin(t), lambda t: t**3 / 6), 3),
    Kernel(1 / (x - sin(x)), by_series(lambda t: 1 / (t - mp.sin(t)), lambda t: 6 / t**3), -3),
]
SCALES = st.sampled_from([Rational(k) for k in ("1", "1", "2", "0.3", "7.5", "0.001", "1000")])
POWERS = st.sampled_from([Rational(k) for k in ("1", "1", "1", "2", "1/2", "3", "7", "3/2")])


def real(number):
    return mp.mpf(number.p) / number.q


@st.composite
def kernels(draw, choices):
    """A power of one kernel, or of the sum or the product of two."""
    first, second = draw(st.sampled_from(choices)), draw(st.sampled_from(choices))
    match draw(st.sampled_from(["alone", "alone", "alone", "sum", "product"])):
        case "sum":
            first = Kernel(
                first.formula + 3 * second.formula,
                lambda t, f=first.stable: f(t) + 3 * second.stable(t),
                min(first.at_zero, second.at_zero),
                min(first.decay, second.decay),
            )
        case "product":
            first = Kernel(
                first.formula * second.formula,
                lambda t, f=first.stable: f(t) * second.stable(t),
                first.at_zero + second.at_zero,
                first.decay + second.decay,
            )
    power = draw(POWERS)
    return Kernel(
        first.formula**power,
        lambda t: first.stable(t) ** real(power),
        first.at_zero * float(power),
        first.decay * float(power),
    )


def integral(f, end, light):
    """Over (0, end), by the trapezoidal rule after a change of variable."""

    def node(u):
        if end is not oo:
            share = 1 / (1 + mp.exp(-3 * mp.sinh(u)))
            return end * share, 3 * mp.cosh(u) * end * share * (1 - share)
        t = mp.exp(u - mp.exp(-u)) if light else mp.exp(mp.sinh(u))
        return t, t * (1 + mp.exp(-u) if light else mp.cosh(u))

    steps = 20 if light and end is oo else 44
    nodes = (node(mp.mpf(j) / steps) for j in range(-6 * steps, (7 if light else 6) * steps))
    return mp.fsum(f(t) * slope for t, slope in nodes) / steps


def check(task, exists, oracle):
    result = outcome(task)
    assert not result.warnings
    if not exists:
        assert isinstance(result.error, ep.MomentError), result
        return
    assert result.error is None, result
    with mpmath.workdps(22):
        right = oracle()
    assert agree(result.value, right, DIGITS), (result, right)


@pytest.mark.slow
@sweep(quick=6)
@given(
    st.tuples(kernels(KERNELS), st.just(oo))
    | st.tuples(kernels(KERNELS + 4 * WAVES), st.integers(1, 5)),
    SCALES,
    st.sampled_from([0, 0, 1, -3, 100]),
    st.sampled_from([1, 1, -1]),
    st.sampled_from([0, 1, 2, 3, 6, 16, 30]),
)
def test_densities(kernel_and_end, scale, shift, side, order):
    kernel, end = kernel_and_end
    formula = kernel.formula.subs(x, side * (x - shift) / scale)
    ends = (shift, shift + side * scale * end)[::side]
    exists = kernel.at_zero > -1 and (end is not oo or order + 1 < kernel.decay)
    check(
        lambda: ep.from_density(formula, (x, *ends)).moment(order, digits=DIGITS),
        exists,
        lambda: (
            real(scale)
            * integral(
                lambda t: kernel.stable(t) * (shift + side * real(scale) * t) ** order,
                end,
                kernel.decay == math.inf,
            )
        ),
    )


def series(f, light):
    """From 1 on: directly, or with the tail by the midpoint form of Euler-Maclaurin."""
    cut = 900 if light else 300
    head = mp.fsum(f(mp.mpf(k)) for k in range(1, cut))
    if light:
        return head
    edge = cut - mp.mpf(1) / 2
    tail = edge * integral(lambda t: f(edge * (1 + t)), oo, False)
    return head + tail + mp.diff(f, edge) / 24 - 7 * mp.diff(f, edge, 3) / 5760


@pytest.mark.slow
@sweep(quick=4)
@given(
    kernels(KERNELS),
    st.sampled_from([Rational(k) for k in ("1", "1", "2", "0.3", "3.5")]),
    st.sampled_from([0, 0, -1, 50]),
    st.sampled_from([1, 1, -1]),
    st.sampled_from([0, 1, 2, 3, 6, 16]),
)
def test_pmfs(kernel, scale, shift, side, order):
    formula = kernel.formula.subs(x, (side * x - shift) / scale)
    ends = (side * (shift + 1), side * oo)[::side]
    check(
        lambda: ep.from_pmf(formula, (x, *ends)).moment(order, digits=DIGITS),
        order + 1 < kernel.decay,
        lambda: series(
            lambda k: kernel.stable(k / real(scale)) * (side * (k + shift)) ** order,
            kernel.decay == math.inf,
        ),
    )
