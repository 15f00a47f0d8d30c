"""The checker, given certificates that were spoiled on purpose."""

import subprocess
import sys
from dataclasses import replace

import pytest
import sympy
from sympy import Sum, binomial

import exactpoly as ep
from exactpoly.identities.checking.evaluate import Values
from exactpoly.identities.claim import claim_of
from exactpoly.identities.proving.certificate import RejectedError, check
from exactpoly.identities.proving.induction import prove
from exactpoly.identities.rewriting.recurrences import Recurrences

n, k, x = sympy.symbols("n k x")
P = ep.Legendre()
MURPHY = Sum(binomial(n, k) * binomial(n + k, k) * ((x - 1) / 2) ** k, (k, 0, n))


def found(lhs=P(n, x), rhs=MURPHY):  # noqa: B008
    values = Values(claim_of(lhs, rhs, None, None))
    return prove(values), values


def doubled(forms):
    return [form.scaled(2) for form in forms]


SPOILED = {
    "an equation does not hold": lambda i: replace(i, weights=doubled(i.weights)),
    "an equation": lambda i: replace(i, steps=list(map(doubled, i.steps))),
    "equation": lambda i: replace(i, lemmas=[], weights=[], steps=[]),
    "does not telescope": lambda i: replace(
        i,
        telescopers={
            s: t._replace(wz_certificate=-t.wz_certificate) for s, t in i.telescopers.items()
        },
    ),
    "before it holds": lambda i: replace(i, base=-1),
    "a case is missing": lambda i: replace(i, case=i.case._replace(first=3)),
}


@pytest.mark.parametrize("cause", SPOILED)
def test_a_spoiled_certificate_is_rejected(cause):
    certificate, values = found()
    assert len(check(certificate, values)) == 1
    with pytest.raises(RejectedError, match=cause):
        check(
            replace(certificate, inductions=list(map(SPOILED[cause], certificate.inductions))),
            values,
        )


def test_a_pole_past_the_base_is_rejected():
    certificate, values = found(
        sympy.factorial(2 * n), 4**n * sympy.rf(sympy.S.Half, n) * sympy.factorial(n)
    )
    (induction,), scale = certificate.inductions, values.field(n - 40)
    scaled = replace(
        induction,
        lemmas=[induction.lemmas[0].scaled(scale)],
        weights=[induction.weights[0].scaled(1 / scale)],
        steps=[[induction.steps[0][0].scaled((scale + 1) / scale)]],
    )
    with pytest.raises(RejectedError, match="pole"):
        check(replace(certificate, inductions=[scaled]), values)
    assert check(replace(certificate, inductions=[replace(scaled, base=41)]), values)


def test_a_missing_residue_is_rejected():
    certificate, values = found(P(n, 0), sympy.legendre(n, 0))
    assert certificate.modulus == 2
    with pytest.raises(RejectedError, match="missing"):
        check(replace(certificate, inductions=certificate.inductions[:1]), values)


def test_a_wrong_rule_is_caught_by_values(monkeypatch):
    steps = Recurrences.steps
    monkeypatch.setattr(Recurrences, "steps", lambda *arguments: doubled(steps(*arguments)))
    with pytest.raises(RejectedError, match="the rule for"):
        check(*found(P(n, -x), (-1) ** n * P(n, x)))


@pytest.mark.slow
def test_the_checker_loads_no_search():
    code = "import sys, exactpoly.identities.proving.certificate; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "exactpoly.identities.proving.certificate" in loaded
    assert not {
        "exactpoly.identities.proving.induction",
        "exactpoly.identities.proving.zeilberger",
    } & set(loaded)
