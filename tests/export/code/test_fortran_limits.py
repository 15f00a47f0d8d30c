"""Fortran 2008 allows a statement 255 continuation lines."""

from fractions import Fraction

import mpmath
import pytest
from toolchains import Call, run

import exactpoly as ep
from exactpoly.export.code.ir import ONE, Function, If, Program, Return, Set, Table, variable
from exactpoly.export.code.languages.compiled import Fortran
from exactpoly.export.code.precision import PRECISIONS

LONG_NAME = "n" * 30


def continuations(source):
    endings = "".join("&" if line.endswith("&") else " " for line in source.splitlines())
    return max(map(len, endings.split()), default=0)


def written(part):
    return Fortran(LONG_NAME, PRECISIONS["quadruple"]).text(Program([], [part]), [])


def test_a_long_rule_in_quadruple_precision(tmp_path):
    rule = ep.polynomials(ep.Normal()).gauss(390, digits=40)
    source = ep.codegen(rule, language="fortran", precision="quadruple")
    assert continuations(source) <= 255
    call = Call("p", "weights", None, 390)
    (weights,) = run(tmp_path, "fortran", {"p": source}, [call], "quadruple")
    with mpmath.workdps(50):
        assert max(abs(u / v - 1) for u, v in zip(weights, rule.weights, strict=True)) < 1e-33


@pytest.mark.parametrize("length", [1, 9, 10, 81, 82, 100])
def test_parts_of_parts_keep_their_order(tmp_path, monkeypatch, length):
    monkeypatch.setattr(Fortran, "_PART", 9)
    table = Table("t", [Fraction(k) for k in range(length)], public=True)
    source = Fortran("p", PRECISIONS["double"]).text(Program([], [table]), [])
    assert run(tmp_path, "fortran", {"p": source}, [Call("p", "t", None, length)]) == [
        list(range(length))
    ]


@pytest.mark.slow
def test_hundreds_of_local_variables():
    x = variable("x")
    body = [Set(variable("s" * 36 + str(k)), x) for k in range(600)]
    assert continuations(written(Function("", "", [x], [*body, Return(x)], public=True))) <= 255


@pytest.mark.slow
def test_a_long_condition(tmp_path):
    x = variable("x")
    rows = [sum((x * Fraction(1, 3 + i + j) for j in range(40)), ONE) for i in range(40)]
    total = sum(rows, ONE)
    source = written(Function("", "", [x], [If(total > 50, [Return(x)]), Return(-x)], public=True))
    assert continuations(source) <= 255
    calls = [Call(LONG_NAME, "", (point,), None) for point in (0.125, 0.5)]
    assert run(tmp_path, "fortran", {LONG_NAME: source}, calls, "quadruple") == [[-0.125], [0.5]]
