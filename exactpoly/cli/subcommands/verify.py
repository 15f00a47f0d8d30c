"""``exactpoly verify``: one identity or a file of them, and the verdicts as text, LaTeX or JSON."""

import os
from dataclasses import dataclass
from typing import NamedTuple

import sympy

from exactpoly.cli.datafiles.decoding import read_lines
from exactpoly.cli.isolation import isolated
from exactpoly.cli.messages import Note, crashed, noting, tell
from exactpoly.cli.options import Format, Source
from exactpoly.cli.parsing.formula import Parser
from exactpoly.cli.parsing.identity import IdentityParser
from exactpoly.cli.sources import measure_of, positive_names
from exactpoly.cli.supervisor import OUT_OF_MEMORY
from exactpoly.display import printers
from exactpoly.errors import ExactpolyError, InputError
from exactpoly.export.exact_values import as_json
from exactpoly.export.latex import latex
from exactpoly.identities.verdict import Verdict
from exactpoly.identities.verify import verify
from exactpoly.orthogonal.polynomials import polynomials
from exactpoly.runtime import progress
from exactpoly.runtime.limits import generously_timed, limits
from exactpoly.runtime.wording import visible

#: Exit statuses, of which the first that applies is the command's.
_STATUSES = {"error": 2, "refuted": 1, "checked": 3, "proved": 0}


@dataclass(frozen=True)
class Options:
    index: str | None
    start: int | None
    of: str | None
    positive: str | None
    proof: bool | None
    seconds: float | None
    style: Format


class _Typed(NamedTuple):
    #: None if it was given as the argument.
    line: int | None
    text: str


class _Outcome(NamedTuple):
    status: str
    #: Text, or the fields of JSON.
    output: str | dict[str, object]
    note: str | None


def report(argument: str, options: Options) -> int:
    """Print each verdict as it comes, and return the exit status."""
    seen, entries = list[str](), list[dict[str, object]]()
    with limits(seconds=options.seconds), noting() as note:
        identities = _read(argument, note)
        judge = _Judge(options, len(identities) == 1, note)
        progress.report(f"identity 1 of {len(identities)}")
        outcomes = isolated(judge.outcome, identities, judge.error)
        for typed, (status, output, remark) in zip(identities, outcomes, strict=True):
            seen.append(status)
            progress.report(f"identity {len(seen) + 1} of {len(identities)}")
            if remark:
                tell(remark if typed.line is None else f"Line {typed.line}: {remark}")
            if isinstance(output, dict):
                entries.append(output)
            else:
                print(output, flush=True)
    if options.style is Format.json:
        print(as_json("verdicts", argument, {"identities": entries}))
    elif len(seen) > 1 and options.style is Format.text:
        print(", ".join(f"{seen.count(s)} {s}" for s in reversed(_STATUSES) if s in seen))
    return next(number for status, number in _STATUSES.items() if status in seen)


class _Judge:
    """Takes a typed identity to its verdict, as that is to be printed."""

    def __init__(self, options: Options, alone: bool, note: Note) -> None:
        self._options = options
        self._proofs = alone if options.proof is None else options.proof
        self._index = None if options.index is None else Parser(options.index).formula()
        if self._index is not None and not self._index.is_Symbol:
            raise InputError(f"--index takes a name, not {options.index!r}.")
        source = Source(options.of, positive=options.positive)
        self._of = None if options.of is None else polynomials(measure_of(source, note))
        self._positive = positive_names(source)

    def outcome(self, typed: _Typed) -> _Outcome:
        """A line of a file gets one whatever goes wrong, so that the others get theirs."""
        try:
            return self._verified(typed)
        except Exception as error:
            if typed.line is None:
                raise
            if isinstance(error, MemoryError):
                return self.error(typed, OUT_OF_MEMORY)
            ours = isinstance(error, ExactpolyError)
            return self.error(typed, str(error) if ours else crashed(error))

    def _verified(self, typed: _Typed) -> _Outcome:
        index, style = self._index, self._options.style
        with generously_timed():
            sides = IdentityParser(
                typed.text, positive=self._positive, index=str(index or "n"), of=self._of
            ).identity()
        own = (s for s in sympy.Tuple(*sides).free_symbols if s.name == str(index))
        verdict = verify(*sides, next(own, index), self._options.start)
        proof = verdict.proof if self._proofs else None
        if style is Format.json:
            output: str | dict[str, object] = _fields(typed, verdict, self._proofs)
        elif style is Format.latex:
            claim = " = ".join(map(printers.latex, sides))
            output = _displayed(claim, latex(verdict), *([latex(proof)] if proof else []))
        else:
            output = _indented(typed, repr(verdict) + (f"\n\n{proof!r}" if proof else ""))
        return _Outcome(verdict.status, output, _doubt(verdict))

    def error(self, typed: _Typed, cause: str) -> _Outcome:
        if self._options.style is Format.json:
            fields = {"line": typed.line, "identity": typed.text.strip(), "status": "error"}
            return _Outcome("error", fields | {"reason": cause}, cause)
        if self._options.style is Format.latex:
            texts = map(printers.latex_text, (typed.text.strip(), cause))
            return _Outcome("error", _displayed(*texts), cause)
        return _Outcome("error", _indented(typed, f"error: {visible(cause)}"), cause)


def _doubt(verdict: Verdict) -> str | None:
    """Why a refuted identity may be right as its book means it."""
    if verdict.counterexample is None:
        return None
    difference = verdict.counterexample.difference
    if sympy.Symbol("i") in difference.free_symbols:
        return "The name i is read as a real symbol. The imaginary unit is I."
    roots = (p for p in difference.atoms(sympy.Pow) if p.exp.is_Rational and p.exp.q > 1)
    if any(root.base.free_symbols and not root.base.is_positive for root in roots):
        return "The difference holds a root, so the identity may still be true on part of the line."
    return None


def _read(argument: str, note: Note) -> list[_Typed]:
    if argument != "-" and not os.path.exists(argument):
        if "=" not in argument:
            raise InputError(f"{argument!r} is no file, and no identity: it has no = sign.")
        return [_Typed(None, argument)]
    lines = (line.partition("#")[0].rstrip() for line in read_lines(argument, note))
    numbered = map(_Typed._make, enumerate(lines, 1))
    identities = [typed for typed in numbered if typed.text and not typed.text.startswith("```")]
    if not identities:
        raise InputError(f"There is no identity in {'the input' if argument == '-' else argument}.")
    return identities


def _displayed(*formulas: str) -> str:
    return "\n".join(rf"\[ {formula} \]" for formula in formulas)


def _indented(typed: _Typed, verdict: str) -> str:
    if typed.line is None:
        return verdict
    identity = visible(" ".join(typed.text.split()))
    return f"line {typed.line}: {identity}\n  " + verdict.replace("\n", "\n  ")


def _fields(typed: _Typed, verdict: Verdict, proofs: bool) -> dict[str, object]:
    known = {"line": typed.line, "identity": typed.text.strip()}
    failure = verdict.counterexample
    counterexample = failure and {
        "n": failure.n,
        "difference": printers.text(failure.difference),
        "point": {s.name: printers.text(v) for s, v in (verdict.point or {}).items()},
    }
    plain = ("status", "start", "stop", "undefined", "reason")
    return known | {
        **{name: getattr(verdict, name) for name in plain},
        "index": verdict.n.name,
        "counterexample": counterexample,
        "conditions": [printers.text(c) for c in verdict.conditions],
        "excluded": [printers.text(e) for e in verdict.excluded],
        "proof": repr(verdict.proof) if proofs and verdict.proof else None,
    }
