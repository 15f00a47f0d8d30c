"""``exactpoly verify``: one identity or a file of them, and the verdicts as text, LaTeX or JSON."""

import os
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy

from exactpoly.arithmetic import printing, progress
from exactpoly.arithmetic.limits import limits
from exactpoly.cli.files import read_lines
from exactpoly.cli.formula import Parser
from exactpoly.cli.identity import IdentityParser
from exactpoly.cli.messages import Note, noting, tell
from exactpoly.cli.options import Format, Source
from exactpoly.cli.source import measure_of, positive_names
from exactpoly.errors import ExactpolyError, InputError
from exactpoly.export.exact_values import as_json
from exactpoly.export.latex import latex
from exactpoly.identities.verdict import Verdict
from exactpoly.identities.verify import verify
from exactpoly.orthogonal.polynomials import polynomials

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
    sides: tuple[Any, Any]


def report(argument: str, options: Options) -> int:
    """Print each verdict as it comes, and return the exit status."""
    seen, entries = list[str](), list[dict[str, Any]]()
    index = None if options.index is None else Parser(options.index).formula()
    if index is not None and not index.is_Symbol:
        raise InputError(f"--index takes a name, not {options.index!r}.")
    with limits(seconds=options.seconds), noting() as note:
        identities = _read(argument, options, index, note)
        proofs = len(identities) == 1 if options.proof is None else options.proof
        for number, typed in enumerate(identities, 1):
            progress.report(f"identity {number} of {len(identities)}")
            own = (s for s in sympy.Tuple(*typed.sides).free_symbols if s.name == str(index))
            try:
                verdict: Verdict | ExactpolyError = verify(
                    *typed.sides, next(own, index), options.start
                )
            except ExactpolyError as error:
                if typed.line is None:
                    raise
                verdict = error  # The other lines are still worth their verdicts.
                tell(f"Line {typed.line}: {error}")
            seen.append(getattr(verdict, "status", "error"))
            if isinstance(verdict, Verdict) and (doubt := _doubt(verdict)):
                tell(doubt if typed.line is None else f"Line {typed.line}: {doubt}")
            if options.style is Format.json:
                entries.append(_fields(typed, verdict, proofs))
            else:
                print(_written(typed, verdict, proofs, options.style), flush=True)
    if options.style is Format.json:
        print(as_json("verdicts", argument, {"identities": entries}))
    elif len(seen) > 1 and options.style is Format.text:
        print(", ".join(f"{seen.count(s)} {s}" for s in reversed(_STATUSES) if s in seen))
    return next(number for status, number in _STATUSES.items() if status in seen)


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


def _read(argument: str, options: Options, index: sympy.Symbol | None, note: Note) -> list[_Typed]:
    """All are parsed before any is proved, so that a slip in the last line shows at once."""
    source = Source(options.of, positive=options.positive)
    of = None if options.of is None else polynomials(measure_of(source, note))
    positive = positive_names(source)

    def parsed(text: str) -> tuple[Any, Any]:
        return IdentityParser(text, positive=positive, index=str(index or "n"), of=of).identity()

    if argument != "-" and not os.path.exists(argument):
        if "=" not in argument:
            raise InputError(f"{argument!r} is no file, and no identity: it has no = sign.")
        return [_Typed(None, argument, parsed(argument))]
    found = []
    for number, line in enumerate(read_lines(argument, note), 1):
        if (text := line.partition("#")[0].rstrip()).strip() and not text.startswith("```"):
            try:
                found.append(_Typed(number, text.strip(), parsed(text)))
            except ExactpolyError as error:
                raise type(error)(f"Line {number}: {error}") from None
    if not found:
        raise InputError(f"There is no identity in {'the input' if argument == '-' else argument}.")
    return found


def _written(typed: _Typed, verdict: Verdict | ExactpolyError, proofs: bool, style: Format) -> str:
    proof = verdict.proof if proofs and isinstance(verdict, Verdict) else None
    if style is Format.latex:
        claim = " = ".join(map(printing.latex, typed.sides))
        said = latex(verdict) if isinstance(verdict, Verdict) else printing.latex_text(str(verdict))
        return "\n".join(
            rf"\[ {part} \]" for part in (claim, said, *([latex(proof)] if proof else []))
        )
    said = repr(verdict) if isinstance(verdict, Verdict) else f"error: {verdict}"
    said += f"\n\n{proof!r}" if proof else ""
    if typed.line is None:
        return said
    return f"line {typed.line}: {' '.join(typed.text.split())}\n  " + said.replace("\n", "\n  ")


def _fields(typed: _Typed, verdict: Verdict | ExactpolyError, proofs: bool) -> dict[str, Any]:
    known = {"line": typed.line, "identity": typed.text}
    if not isinstance(verdict, Verdict):
        return known | {"status": "error", "reason": str(verdict)}
    found = verdict.counterexample
    counterexample = found and {
        "n": found.n,
        "difference": printing.text(found.difference),
        "point": {s.name: printing.text(v) for s, v in (verdict.point or {}).items()},
    }
    return known | {
        **{
            name: getattr(verdict, name)
            for name in ("status", "start", "stop", "undefined", "reason")
        },
        "index": verdict.n.name,
        "counterexample": counterexample,
        "conditions": [printing.text(c) for c in verdict.conditions],
        "excluded": [printing.text(e) for e in verdict.excluded],
        "proof": repr(verdict.proof) if proofs and verdict.proof else None,
    }
