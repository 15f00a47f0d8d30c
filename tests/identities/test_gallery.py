import random
from pathlib import Path

import pytest
import sympy

import exactpoly as ep
from exactpoly.cli.parsing.identity import IdentityParser

n = sympy.Symbol("n")
GALLERY = (Path(__file__).parents[2] / "notebooks" / "data" / "identities.txt").read_text()
PROVED, CHECKED = (
    [text for line in part.splitlines() if (text := line.partition("#")[0].strip())]
    for part in GALLERY.split(", which are only checked")
)


def sides(text):
    return IdentityParser(text).identity()


def test_the_size_of_the_gallery():
    assert len(set(PROVED)) >= 100


@pytest.mark.breadth
@pytest.mark.parametrize("text", PROVED)
def test_proved(text):
    verdict = ep.verify(*sides(text))
    assert (verdict.status, verdict.stop, verdict.undefined) == ("proved", None, ())
    assert verdict.start <= 2
    assert "reduces to 0" in repr(verdict.proof) or "by induction" in repr(verdict.proof)
    assert ep.latex(verdict.proof).count("{") == ep.latex(verdict.proof).count("}")


@pytest.mark.breadth
@pytest.mark.parametrize("text", CHECKED)
def test_checked(text):
    lhs, rhs = sides(text)
    with ep.limits(seconds=4):
        verdict = ep.verify(lhs, rhs)
    assert (verdict.status, verdict.proof, bool(verdict)) == ("checked", None, False)
    assert verdict.stop >= 5
    assert ep.verify(lhs, 2 * rhs).status == "refuted"


@pytest.mark.parametrize(
    ("text", "first", "difference"),
    [
        (
            "C(n + 1, a, x) = (2n + a)/(n + 1) * x C(n, a, x) "
            "- (n + 2a - 1)/(n + 1) * C(n - 1, a, x)",
            1,
            "a**2*x**2",
        ),
        ("x h(n - 1, x) - sqrt(n - 2) h(n - 2, x) = sqrt(n) h(n, x)", 2, "1"),
        ("x h(n - 2, x) - sqrt(n - 2) h(n - 3, x) = sqrt(n - 2) h(n - 1, x)", 3, None),
    ],
)
def test_known_misprints(text, first, difference):
    verdict = ep.verify(*IdentityParser(text, of=ep.polynomials(ep.Normal())).identity())
    assert (verdict.status, verdict.counterexample.n) == ("refuted", first)
    assert difference in (None, str(verdict.counterexample.difference))


def value(expr, at, point):
    """By SymPy's own sums and derivatives, of polynomials written out."""
    expr = expr.subs(n, at).replace(
        lambda e: isinstance(e, sympy.Sum),
        lambda e: sum(
            e.function.subs(e.variables[0], j) for j in range(e.limits[0][1], e.limits[0][2] + 1)
        ),
    )
    return complex(expr.doit().subs(point).evalf(40, chop=1e-25))


FINITE = [
    text for text in PROVED if not any(w in text for w in ("integral", "oo", "0, N)", "hyper"))
]
MUTATIONS = {
    "sign": lambda term: -term,
    "shift": lambda term: term.subs(n, n + 1),
    "factor": lambda term: term * (n + 1),
    "late factor": lambda term: term * (1 + sympy.binomial(n, 4)),
}


@pytest.mark.parametrize("seed", range(120))
@pytest.mark.slow
def test_a_mutated_identity_is_refuted_where_it_first_fails(seed):
    draw = random.Random(seed)
    lhs, rhs = sides(draw.choice(FINITE))
    terms = list(sympy.Add.make_args(lhs)) + [-term for term in sympy.Add.make_args(rhs)]
    place = draw.randrange(len(terms))
    terms[place] = draw.choice(list(MUTATIONS.values()))(terms[place])
    mutant = sympy.Add(*terms)
    symbols = sorted(mutant.free_symbols - {n}, key=str)
    point = {s: 23 if s.name == "N" else sympy.Rational(draw.randrange(1, 97), 97) for s in symbols}
    verdict = ep.verify(mutant, 0)
    failures = (at for at in range(verdict.start, 7) if abs(value(mutant, at, point)) > 1e-20)
    if (first := next(failures, None)) is None:
        assert verdict.status == "proved"
    else:
        assert (verdict.status, verdict.counterexample.n) == ("refuted", first)
        found = complex(verdict.counterexample.difference.subs(point))
        assert found == pytest.approx(value(mutant, first, point), rel=1e-12)
