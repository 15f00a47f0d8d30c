"""The prover's verdicts on identities whose truth is known, and its parser on any text."""

import pytest
from hypothesis import event, example, given
from hypothesis import strategies as st
from sweeping import outcome, sweep

import exactpoly as ep
from exactpoly.cli.parsing.identity import IdentityParser

#: From DLMF 18.5, 18.6, 18.9, 18.18 and 15.4.24. Each holds for all A and B where it has a value.
TRUE = [
    "P(n,A,B,x)/P(n,A,B,1) = hyper([-n,n+A+B+1],[A+1],(1-x)/2)",
    "L(n,A,x)/L(n,A,0) = hyper([-n],[A+1],x)",
    "(1-x) P(n,A+1,B,x) + (1+x) P(n,A,B+1,x) = 2 P(n,A,B,x)",
    "P(n,A,B,-x) = (-1)^n P(n,B,A,x)",
    "P(n,A,B,1) = rf(A+1,n)/n!",
    "C(n,A,1) = rf(2A,n)/n!",
    "L(n,A+1,x) = sum(L(k,A,x),k,0,n)",
    "diff(L(n+1,A,x),x) = -L(n,A+1,x)",
    "sum(rf(A,k) rf(B,n-k)/(k! (n-k)!),k,0,n) = rf(A+B,n)/n!",
    "hyper([-n,A],[B+1],1) = rf(B+1-A,n)/rf(B+1,n)",
    "sum(binomial(n,k) A^k B^(n-k),k,0,n) = (A+B)^n",
]


def parameters(name):
    numbers = st.fractions(0, 40, max_denominator=7).filter(bool).map(str)
    return st.sampled_from([name, f"{name}+I", f"{name}-sqrt(2)", f"2*{name}"]) | numbers


def verified(text, seconds):
    with ep.limits(seconds=seconds):
        return outcome(lambda: ep.verify(*IdentityParser(text).identity()))


@pytest.mark.slow
@sweep(quick=6)
@given(st.sampled_from(TRUE), parameters("a"), parameters("b"), st.none() | st.integers(0, 16))
def test_a_verdict_is_right(identity, a, b, first_failure):
    text = identity.replace("A", f"({a})").replace("B", f"({b})")
    if first_failure is not None:
        text += f" + product(n-j,j,0,{first_failure - 1})"
    verdict, _, error = verified(text, 0.5)
    assert error is None
    event(f"{'true' if first_failure is None else 'false'}: {verdict.status}")
    assert verdict.undefined == ()
    if first_failure is None:
        assert verdict.status != "refuted"
    elif verdict.status == "checked":
        assert verdict.stop < first_failure
    else:
        assert (verdict.status, verdict.counterexample.n) == ("refuted", first_failure)


ATOMS = st.sampled_from(
    [
        "n",
        "n",
        "n",
        "k",
        "x",
        "x",
        "a",
        "0",
        "1",
        "2",
        "-1",
        "1/2",
        "I",
        "oo",
        "pi",
        "m",
        "0.5",
        "100",
    ]
)
TEMPLATES = [
    *("({}+{})", "({}-{})", "({}*{})", "({}/{})", "({})^({})", "({})!", "sqrt({})", "abs({})"),
    *("P({},{})", "H({},{})", "T({},{})", "L({},{},{})", "C({},{},{})", "charlier({},{},{})"),
    *("orthonormal_laguerre({},{},{})", "krawtchouk({},{},{},{})", "P({},{},{},{})"),
    *("sum({},k,{},{})", "product({},k,{},{})", "integral({},x,{},{})", "diff({},x,{})"),
    *("subs({},x,{})", "hyper([{},{}],[{}],{})", "rf({},{})", "binomial({},{})", "gamma({})"),
    *("delta({},{})", "mod({},{})", "floor({})", "harmonic({})", "factorial2({})", "exp({})"),
    *("cos({})", "log({})", "max({},{})", "piecewise(({},{}<{}))"),
]


def filled(parts):
    drawn = st.tuples(st.sampled_from(TEMPLATES), st.lists(parts, min_size=4, max_size=4))
    return drawn.map(lambda pair: pair[0].format(*pair[1]))


SIDES = st.one_of(ATOMS, filled(ATOMS), filled(ATOMS | filled(ATOMS)))
IDENTITIES = st.tuples(SIDES, SIDES).map(" = ".join)


@st.composite
def mutated(draw):
    text = draw(IDENTITIES | st.sampled_from(TRUE))
    start = draw(st.integers(0, len(text)))
    noise = draw(st.text("()[],=^!-+*/| nxk019._", max_size=3) | st.text(max_size=2))
    return text[:start] + noise + text[start + draw(st.integers(0, 3)) :]


@pytest.mark.slow
@sweep(quick=150)
@given(mutated() | st.text(max_size=20))
def test_the_parser_raises_only_our_errors(text):
    error = outcome(lambda: IdentityParser(text).identity()).error
    assert error is None or isinstance(error, ep.InputError | ep.LimitError)


@sweep(quick=20)
@given(IDENTITIES)
@example("charlier(2,product(k,k,0.5,-1),100) = 2")
def test_any_identity_gets_a_verdict_or_one_of_our_errors(text):
    verdict, _, error = verified(text, 0.2)
    assert error or repr(verdict).startswith(verdict.status)
