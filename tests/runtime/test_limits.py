"""A time limit counts processor time, and what it stops is not remembered as having no answer."""

import time

import pytest
import sympy
from sympy import exp

import exactpoly as ep
from exactpoly.runtime import limits

x, y = sympy.symbols("x y")


def test_an_endless_search_is_stopped():
    def endless():
        while True:
            sum(range(1000))

    with pytest.raises(ep.LimitError, match=r"over 0\.05 seconds"):
        limits.attempt(endless, 0.05)


def test_waiting_for_the_processor_costs_no_time():
    assert limits.attempt(lambda: time.sleep(0.3) or 7, 0.1) == 7


def test_only_sympy_may_give_up():
    assert limits.attempt(lambda: sympy.Poly(1 / x + exp(x), x), 5) is None
    with pytest.raises(KeyError):
        limits.attempt(lambda: {}[x], 5)


def test_a_joint_density_that_timed_out_is_tried_again():
    measure = ep.from_density(x * exp(-y), (x, 0, 1), (y, 0, x))
    with ep.limits(seconds=1e-6), pytest.raises(ep.LimitError):
        measure.moment(0, 0)
    assert (measure.moment(0, 0) - (2 * exp(-1) - sympy.S.Half)).expand() == 0


def test_a_pearson_equation_that_timed_out_is_tried_again():
    measure = ep.from_density(x**2 * exp(-x), (x, 0, sympy.oo))
    with ep.limits(seconds=1e-6), pytest.raises(ep.LimitError):
        ep.closed_form(measure)
    assert ep.closed_form(measure).status == "proved"
