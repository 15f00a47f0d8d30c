import json
import re

import pytest
import sympy
from sympy.parsing.mathematica import parse_mathematica
from toolchains import execute

import exactpoly as ep
from exactpoly.export.cas import _FORMS

a, b, n, x, N = sympy.symbols("a b n x N")
R = sympy.Rational
#: Maxima needs its shared packages for this value.
TRIGAMMA = sympy.polygamma(1, R(1, 4)).evalf(17)
lam = sympy.Symbol("lambda")


def maxima(folder, source, *queries):
    (folder / "p.mac").write_text(source)
    asked = "".join(f'print("value", string({query}))$\n' for query in queries)
    (folder / "main.mac").write_text(f'linel: 10000$ batchload("p.mac")$\n{asked}')
    out = execute(folder, "maxima", "--very-quiet", '--batch-string=batchload("main.mac")$')
    found = [
        line.removeprefix("value ").strip()
        for line in out.splitlines()
        if line.startswith("value ")
    ]
    assert len(found) == len(queries), out
    return found


def test_maxima_finds_the_polynomials_orthonormal(tmp_path):
    source = ep.codegen(ep.Gamma(3, lam), 3, "maxima", normalization="orthonormal")
    weight = "x^2*exp(-x/lambda_)/(2*lambda_^3)"
    queries = [f"ratsimp(integrate(expand(p[4]*p[{j}])*{weight}, x, 0, inf))" for j in (1, 3, 4)]
    assert maxima(tmp_path, source + "assume(lambda_ > 0)$\n", *queries) == ["0", "0", "1"]


def test_maxima_finds_the_explicit_sum_for_jacobi(tmp_path):
    source = ep.codegen(ep.Jacobi(a, b), 4, "maxima") + ep.codegen(
        ep.Jacobi(a, b), n, "maxima", "f"
    )
    term = "binomial(4 + a, k)*binomial(4 + b, 4 - k)*(x - 1)^(4 - k)*(x + 1)^k/16"
    queries = ["ratsimp(p[5] - total)", "ratsimp(subst(3, n, f_beta) - p_beta[4])"]
    assert maxima(tmp_path, source + f"total: sum({term}, k, 0, 4)$\n", *queries) == ["0", "0"]


def samples():
    constants = [sympy.pi, sympy.E, sympy.EulerGamma, sympy.Catalan, sympy.I**2]
    for name, count in _FORMS:
        if count and hasattr(sympy.functions, name):
            point = {"acosh": R(7, 3), "zeta": 3, "polygamma": R(1, 2)}.get(name, R(3, 7))
            arguments = (
                [point, 2] if name in ("binomial", "RisingFactorial") else [2, point][-count:]
            )
            yield getattr(sympy, name)(*arguments, evaluate=False)
    yield from constants
    yield from [
        ep.polynomials(ep.Gumbel()).orthonormal(3),
        sympy.Piecewise((x, (x > 0) & (x < 1)), (0, True)),
        (-x) ** -3 - 1 / sympy.sqrt(x) ** 3,
        2 ** (x**2) / (x / 3) ** x,
    ]
    yield from [
        sympy.lowergamma(R(1, 3), x),
        sympy.Piecewise((x, sympy.Eq(x, 1)), (-x, x < 1), (0, True)),
    ]


def test_maxima_reads_every_function_as_we_mean_it(tmp_path):
    values = list(samples())
    queries = [
        f"realpart(float(ev(subst([x = 2/5, psi[1](1/4) = {TRIGAMMA}], p[{j + 1}]), nouns, eval)))"
        for j in range(len(values))
    ]
    found = maxima(tmp_path, ep.codegen(values, "maxima"), *queries)
    assert list(map(float, found)) == pytest.approx(
        [float(v.subs(x, R(2, 5))) for v in values], rel=1e-12
    )


def test_maxima_keeps_digits(tmp_path):
    source = ep.codegen(ep.Legendre().gauss(2, 50), "maxima")
    assert maxima(tmp_path, source, "is(abs(p_nodes[2]^2 - 1/3) < 1b-49)") == ["true"]


def test_mathematica_as_sympy_reads_it():
    table = ep.Hahn(a, b, N).table(2)
    source = ep.codegen(table, "mathematica")
    assert "In this file, N is capN." in source
    listed = parse_mathematica(" ".join(source.partition("\np = ")[2].partition(";")[0].split()))
    assert sympy.cancel(listed[2].subs(sympy.Symbol("capN"), N) - table[2]) == 0


@pytest.mark.parametrize(("system", "closing"), [("mathematica", "*)"), ("maxima", "*/")])
def test_no_name_ends_a_comment(system, closing):
    source = ep.codegen(ep.Poisson(sympy.Symbol("*) */ (* /* Quit[]\n")), 1, system)
    header = source.partition("\n\n")[0].splitlines()
    assert all(line.index(closing) == len(line) - 2 for line in header)


def test_maple_keeps_gamma_for_eulers_constant():
    source = ep.codegen(sympy.EulerGamma * sympy.gamma(sympy.Symbol("gamma")), "maple")
    assert source.endswith("p := gamma*GAMMA(gamma_):\n")


def test_json_holds_exact_strings():
    document = json.loads(ep.codegen(ep.Uniform(), 2, "json"))
    assert (document["version"], document["kind"]) == (1, "export")
    assert document["values"] == {
        "alpha": ["1/2", "1/2"],
        "beta": ["1", "1/12"],
        "value": ["1", "x - 1/2", "x**2 - x + 1/6"],
    }


def test_no_variable_of_maximas_own_stays_a_parameter(tmp_path):
    (tmp_path / "bound.lisp").write_text(
        "(do-symbols (s :maxima) (when (and (boundp s) (eql (position #\\$ (symbol-name s)) 0))"
        ' (format t "~&bound ~a~%" (print-invert-case (stripdollar s)))))'
    )
    out = execute(tmp_path, "maxima", "--very-quiet", '--batch-string=:lisp (load "bound.lisp")')
    bound = re.findall(r"^bound ([A-Za-z]\w*)$", out, re.MULTILINE)
    assert {"expon", "error"} < set(bound)
    symbols = sympy.symbols([*bound, "modulus", "prod", "derivative", "block", "even", "constant"])
    source = ep.codegen(symbols, "maxima")
    assert maxima(tmp_path, source, "length(listofvars(p))") == [str(len(symbols))]


def test_a_parameter_is_kept_apart_from_a_function_of_its_name(tmp_path):
    gamma = sympy.Symbol("gamma")
    source = ep.codegen(gamma * sympy.gamma(gamma), "maxima")
    assert maxima(tmp_path, source, "subst(4, gamma_, p)") == ["24"]
    assert ep.codegen(gamma + 1, "maxima").endswith("p: gamma + 1$\n")


def test_maple_keeps_its_environment_variables():
    source = ep.codegen(list(sympy.symbols("NULL printlevel")), "maple")
    assert source.endswith("p := [NULL_,\n  printlevel_]:\n")
