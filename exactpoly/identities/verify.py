"""Prove an identity for every degree, refute it, or say how far it was checked."""

from collections.abc import Iterable
from contextlib import AbstractContextManager, suppress
from typing import Any

import sympy

from exactpoly.arithmetic.balls import LOCK
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.arithmetic.symbolic import Condition, Writer
from exactpoly.errors import ExactpolyError, LimitError
from exactpoly.identities.checking.evaluate import BeyondError, Values, has_an_end
from exactpoly.identities.checking.random_search import generalised, specialised
from exactpoly.identities.checking.scan import Scan
from exactpoly.identities.claim import Claim, Point, claim_of
from exactpoly.identities.proving import side_conditions
from exactpoly.identities.proving.certificate import RejectedError, check
from exactpoly.identities.proving.induction import FailsError, prove
from exactpoly.identities.proving.proof_text import Line, Proof, render_proof
from exactpoly.identities.thresholds import UnprovableError
from exactpoly.identities.verdict import Counterexample, Verdict
from exactpoly.orthogonal.symbolic_degree import Member
from exactpoly.runtime import limits

#: How many values of n are tried before the proof, and after it fails: exactly, by the number of
#: indices, and then at a random point.
_FIRST, _CHECKED, _SCREENED = 2, (12, 8, 5), 100
#: A proof's inner terms are never written out, so they may be this much longer than a result.
_SWELL = 8
#: Fractions of the time limit.
_PROVING, _CHECKING, _SCREENING = 0.6, 0.25, 0.1


def verify(
    lhs: Scalar | sympy.Eq,
    rhs: Scalar | None = None,
    n: sympy.Symbol | None = None,
    start: int | None = None,
) -> Verdict:
    """Prove ``lhs = rhs`` for every degree, refute it, or check it exactly as far as is stated.

    A case that outlasts the ``seconds`` of `exactpoly.limits` ends as ``"checked"``.

    Parameters
    ----------
    lhs, rhs : sympy.Expr
        Expressions, or one ``Eq``. They may hold ``P(n, x)`` for any of our polynomials, SymPy's
        classical polynomials, sums, derivatives, integrals, factorials and ``hyper``.
    n : sympy.Symbol, optional
        The index, if the degrees hold several symbols and none is named n.
    start : int, optional
        The first n. By default it is the first at which every degree is 0 or more.

    Returns
    -------
    Verdict
        Proved, refuted or checked, with the evidence.

    Raises
    ------
    InputError
        If a side holds something that cannot be evaluated exactly.

    See Also
    --------
    Verdict, limits

    References
    ----------
    Petkovsek, Wilf and Zeilberger (1996). A = B.

    Examples
    --------
    >>> import sympy
    >>> import exactpoly as ep
    >>> n, x = sympy.symbols("n x")
    >>> H = ep.Hermite()
    >>> ep.verify(H(n, x).diff(x), 2 * n * H(n - 1, x))
    proved for all n >= 1
    >>> ep.verify(H(n + 1, x), 2 * x * H(n, x) - (n + 1) * H(n - 1, x))
    refuted at n = 2: left - right = -2*x
    """
    with LOCK:
        # However short the limit, one value is checked: a verdict on none would say nothing.
        with limits.generously_timed():
            scan = Scan(claim_of(lhs, rhs, n, start))
            scan.begin()
        with limits.timed():
            return _verdict(scan)


def _verdict(scan: Scan) -> Verdict:
    claim, reason, is_false = scan.claim, "the time ran out", False
    with suppress(LimitError):
        scan.to(scan.start + _FIRST - 1)
    if not (scan.failure or scan.ended):
        try:
            with limits.timed(_PROVING), _raised_term_limit():
                verdict = _proved_for_symbols(scan) or _proved(scan, scan.values, {})
            if verdict is not None:
                return verdict
        except LimitError:
            reason = "the search for a proof passed its limit of time or size"
        except (UnprovableError, RejectedError) as error:
            reason, is_false = str(error), isinstance(error, FailsError | RejectedError)
        except (ZeroDivisionError, BeyondError, ExactpolyError):
            reason = "a step of the proof has no value"
    with suppress(LimitError):
        with limits.timed(_CHECKING):
            scan.to(scan.start + _CHECKED[len(claim.indices) - 1])
        if any(map(has_an_end, claim.difference.atoms(Member))):
            scan.to(int(limits.current().degree))
    if scan.ended:
        lines = [
            Line("The two sides were computed exactly at every degree that exists, and agree.")
        ]
        return _result(scan, "proved", stop=scan.last, proof=Proof(lambda: lines))
    refutation = _refuted(scan, {}) if scan.failure else _screened(scan, is_false)
    if refutation is not None:
        return refutation
    return _result(scan, "checked", stop=scan.last_checked, reason=reason)


def _raised_term_limit() -> AbstractContextManager[None]:
    return limits.limits(terms=_SWELL * limits.current().terms)


def _screened(scan: Scan, is_false: bool) -> Verdict | None:
    with suppress(ExactpolyError), limits.timed(1 if is_false else _SCREENING):
        claim, point = specialised(scan.claim)
        far = Scan(claim)
        far.last, far.held = scan.last, True
        named = max(
            (abs(int(k)) for k in claim.difference.atoms(sympy.Integer) - set(point.values())),
            default=0,
        )
        most = int(limits.current().degree)
        far.to(most if is_false else scan.last + min(max(_SCREENED, 2 * named), most))
        if far.failure is None:
            return None
        numeric = _refuted(far, point)
        with suppress(LimitError), limits.timed(_CHECKING), _raised_term_limit():
            scan.failure = far.failure
            return _refuted(scan, {})
        return numeric
    return None


def _refuted(scan: Scan, values: Point) -> Verdict:
    claim, point = scan.claim, scan.failure or {}
    difference = scan.values.difference(point)
    with limits.untimed():
        written = Writer(scan.values.field)(difference)
    named = {claim.spelled[s]: v for s, v in point.items() if s in _indices(claim)} | values
    return _result(
        scan, "refuted", counterexample=Counterexample(int(point[claim.n]), written), point=named
    )


def _proved_for_symbols(scan: Scan) -> Verdict | None:
    """What holds with a symbol in place of an algebraic number holds for that number."""
    claim, numbers = generalised(scan.claim)
    failures = UnprovableError, RejectedError, ZeroDivisionError, BeyondError, ExactpolyError
    if numbers:
        with suppress(*failures), limits.timed(_PROVING / 2):
            return _proved(scan, Values(claim), numbers)
    return None


def _proved(scan: Scan, values: Values, numbers: Point) -> Verdict | None:
    """None if the claim fails before its induction starts."""
    claim, certificate = values.claim, prove(values)
    reducers = check(certificate, values)
    if len(claim.indices) == 1:
        scan.to(max(int(i.case.point(claim.n, i.base)[claim.n]) for i in certificate.inductions))
    if scan.failure:
        return None
    with limits.untimed():
        conditions = [
            *side_conditions.existence(claim, reducers),
            *side_conditions.convergence(claim),
        ]
        divisors = [
            d.xreplace(numbers) for d in side_conditions.excluded(claim, certificate, reducers)
        ]
    if numbers and any(divisor.expand() == 0 for divisor in divisors):
        raise UnprovableError("a divisor is zero")

    def lines() -> list[Line]:
        steps = render_proof(claim, certificate, reducers)
        return [line.replaced(numbers) for line in steps] if numbers else steps

    excluded = tuple(d.xreplace(claim.spelled) for d in divisors if d.free_symbols)
    return _result(scan, "proved", conditions, proof=Proof(lines), excluded=excluded)


def _indices(claim: Claim) -> tuple[sympy.Symbol, ...]:
    used = claim.series is not None or sympy.Tuple(claim.lhs, claim.rhs).has(claim.spelled[claim.n])
    return claim.indices if used else claim.indices[1:]


def _result(
    scan: Scan, status: str, needs: Iterable[Condition] | None = None, **more: Any
) -> Verdict:
    """A proof for every n says what it ``needs``. Any other rests on the values computed."""
    claim = scan.claim
    needs = scan.values.needs() if needs is None else needs
    strongest = side_conditions.strongest([*scan.values.conditions, *needs])
    return Verdict(
        status,
        claim.spelled[claim.n],
        scan.start,
        conditions=tuple(c.xreplace(claim.spelled) for c in strongest),
        undefined=tuple(scan.undefined),
        _indices=tuple(claim.spelled[s] for s in _indices(claim)),
        _series=claim.series,
        **more,
    )
