"""The width of a formula in LaTeX, and breaks between its terms, so that a table fits a page."""

import re
from collections.abc import Iterator

#: In digits. LaTeX's article class has room for 69.
LINE = 66

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")
_UNSEEN = (r"\left", r"\right", r"\operatorname", r"\mathrm", r"\text", r"\Bigl", r"\Bigr", "&")
_WIDE = {**dict.fromkeys("+-=", 2.4), r"\sqrt": 2.0, r"\log": 2.8, r"\quad": 2.0}
_NESTING = {"{": 1, "}": -1, r"\left": 1, r"\right": -1, r"\begin": 1, r"\end": -1}


def width(formula: str) -> float:
    """Roughly, in digits."""
    return sum(_widths(iter(_TOKEN.findall(formula))))


def _widths(tokens: Iterator[str]) -> Iterator[float]:
    """Those of the parts of a group, up to its closing brace."""
    for token in tokens:
        if token == "}":
            return
        if token == "{":
            yield sum(_widths(tokens))
        elif token == r"\frac":
            parts = _widths(tokens)
            yield max(next(parts, 0), next(parts, 0)) + 0.5
        elif token in ("^", "_"):
            yield 0.85 * next(_widths(tokens), 0)
        elif token not in _UNSEEN:
            yield _WIDE.get(token, 1.05)


def equation(left: str, right: str) -> str:
    """A row of ``aligned``. A sum that is too long goes on in further rows."""
    room = LINE - width(f"{left} =")
    if width(right) <= room:
        return f"{left} &= {right}"
    first, *rest = _pieces(right)
    rows = [first]
    for piece in rest:
        if width(rf"\quad {rows[-1]} {piece}") <= room:
            rows[-1] += f" {piece}"
        else:
            rows.append(piece if piece[0] in "+-" else rf"\times {piece}")
    return f"{left} &= " + " \\\\\n&\\quad ".join(rows)


def _pieces(formula: str) -> list[str]:
    """The terms of a sum; or a factor, and then the terms of the bracket that it stands before."""
    if len(terms := _terms(formula)) > 1 or not formula.endswith(r"\right)"):
        return terms
    start = max(place for place, token in _outermost(formula) if token == r"\left")
    front, bracket = formula[:start], formula[start:]
    # A bracket may also hold the argument of a function, which no space sets apart.
    if not (front.endswith(" ") and front != "- " and bracket.startswith(r"\left(")):
        return terms
    first, *rest = _terms(bracket.removeprefix(r"\left(").removesuffix(r"\right)") + r"\Bigr)")
    # \left and \right cannot stand in different rows.
    return [front.rstrip(), rf"\Bigl({first}", *rest] if rest else terms


def _terms(formula: str) -> list[str]:
    signs = [place for place, token in _outermost(formula) if place and token in ("+", "-")]
    return [formula[a:b].strip() for a, b in zip([0, *signs], [*signs, None], strict=True)]


def _outermost(formula: str) -> Iterator[tuple[int, str]]:
    """The tokens that stand in no group or bracket, each with its place."""
    depth = 0
    for match in _TOKEN.finditer(formula):
        if not depth:
            yield match.start(), match.group()
        depth += _NESTING.get(match.group(), 0)
