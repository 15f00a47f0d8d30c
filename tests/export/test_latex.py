import pytest
import sympy
from oracles import x

import exactpoly as ep
from exactpoly.display import line_breaks

a, mu = sympy.symbols("a mu")


def test_falling_powers_with_each_coefficient_in_front():
    P = ep.polynomials(ep.Gamma(a))
    right = r"x^{2} - 2 \left(a + 1\right) x + a \left(a + 1\right)"
    assert ep.latex(P(2)) == right
    t = sympy.Symbol("t")
    assert ep.latex(P(2, t), variable=t) == right.replace("x", "t")


def test_one_root_in_front_of_centred_powers():
    found = ep.latex(ep.polynomials(ep.Normal(mu)).orthonormal(2, centered=True))
    assert found == r"\frac{\sqrt{2}}{2} \left(\left(x - \mu\right)^{2} - 1\right)"


def test_tables_are_aligned():
    P = ep.polynomials(ep.Poisson(a))
    assert ep.latex(P.recurrence(2)).splitlines() == [
        r"\begin{aligned}",
        r"\alpha_{0} &= a & \beta_{0} &= 1 \\",
        r"\alpha_{1} &= a + 1 & \beta_{1} &= a \\",
        r"&\text{for } a > 0",
        r"\end{aligned}",
    ]
    Q = ep.polynomials(ep.Normal())
    assert ep.latex([Q(n) for n in range(4)]) == ep.latex(Q.table(3)) == ep.latex(Q)
    assert ep.latex(Q.poly(2)) == "x^{2} - 1"


def test_every_digit_is_printed():
    assert ep.latex(ep.polynomials(ep.Uniform(), digits=8)(1)) == "x - 0.50000000"
    assert len(ep.latex(ep.polynomials(ep.Normal()).norm_squared(2000))) == 5736


def test_jupyter_shows_what_there_is():
    assert "p_{3}(x) &= x^{3} - 3 x" in ep.polynomials(ep.Normal())._repr_latex_()
    shown = ep.polynomials(ep.StudentT(3))._repr_latex_()
    assert "p_{1}" in shown
    assert "p_{2}" not in shown
    assert ep.polynomials(ep.from_density(1 / x, (x, 0, 1)))._repr_latex_() is None


def test_text_stays_text():
    assert ep.latex(sympy.Symbol("50% $")) == r"\text{50\% \$}"
    with pytest.raises(ep.InputError):
        ep.latex("x + 1")


@pytest.mark.parametrize("normalization", ["monic", "orthonormal"])
def test_long_rows_are_broken_and_lose_nothing(normalization):
    table = ep.polynomials(ep.Beta(a, mu)).table(4, normalization=normalization)
    rows = ep.latex(table).splitlines()
    assert max(map(line_breaks.width, rows)) < 1.2 * line_breaks.LINE
    assert all(row.count(r"\left") == row.count(r"\right") for row in rows)
    joined = "\n".join(rows).replace("\\\\\n&\\quad ", "").replace(r"\times ", "")
    joined = joined.replace(r"\Bigl", r"\left").replace(r"\Bigr", r"\right")
    assert len(joined.splitlines()) < len(rows)
    assert all(f"&= {ep.latex(p)} " in joined for p in table)


def test_long_betas_stand_under_the_alphas():
    lindley = ep.from_density((1 + x) * sympy.exp(-a * x), (x, 0, sympy.oo))
    found = ep.polynomials(lindley).recurrence(3)
    assert ep.latex(found).splitlines()[1:7] == [
        rf"\{name}_{{{k}}} &= {ep.latex(value)} \\"
        for name in ("alpha", "beta")
        for k, value in enumerate(getattr(found, name))
    ]


def test_the_power_of_a_logarithm_is_not_its_argument_s():
    assert ep.latex(sympy.log(1 - a) ** 2) == r"\log^{2}{\left(1 - a \right)}"


def test_words_are_upright_and_rising_factorials_are_pochhammers():
    assert (
        ep.latex(sympy.rf(sympy.Symbol("scale"), sympy.Symbol("n")))
        == r"\left(\mathrm{scale}\right)_{n}"
    )


@pytest.mark.parametrize(
    ("name", "constant", "written"),
    [
        ("gamma", sympy.EulerGamma, r"\gamma_{\mathrm{E}}"),
        ("pi", sympy.pi, r"\boldsymbol{\pi}"),
        ("e", sympy.exp(x), r"\mathrm{e}^{x}"),
    ],
)
def test_a_constant_is_told_from_a_parameter_with_its_letter(name, constant, written):
    assert written in ep.latex(sympy.Symbol(name) + constant)
    assert written not in ep.latex(a + constant)


def test_the_unknown_of_an_equation_is_no_parameter():
    assert "p(x" not in str(ep.Krawtchouk(sympy.Symbol("p"), 5).summary())
    assert "p(x" in str(ep.Krawtchouk(a, 5).summary())
