"""A typed formula as a list of tokens, each with its column."""

import re
import unicodedata
from typing import NamedTuple

from exactpoly.errors import InputError
from exactpoly.runtime import limits
from exactpoly.runtime.wording import greek_name

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵖʳˢᵗᵘᵛʷˣʸᶻᴺᵅᵝᵞᵟᶿ"
_FRACTIONS = "¼½¾⅐-⅞"
_LOWERED = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_SPELLINGS = {
    **dict.fromkeys("−–—‐‑‒", "-"),
    **dict.fromkeys("×·⋅∗", "*"),
    **{"**": "^", "÷": "/", "≤": "<=", "≥": ">=", "≠": "!=", "[": "(", "]": ")"},
    **{"{": "(", "}": ")"},
}
_TOKEN = re.compile(
    rf"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)
    | (?P<name>(?:[A-Za-z][A-Za-z0-9]*|[Α-Ωα-ω][0-9]*)(?:_[A-Za-z0-9]+|[₀-₉]+)*|∞)
    | (?P<raised>[{_SUPERSCRIPTS}]+)
    | (?P<fraction>(?<![0-9])(?<![0-9]\s)[{_FRACTIONS}])
    | (?P<sign>\*\*|<=|>=|==|[-+*/^()\[\]{{}},|!<>=&√−–—‐‑‒×·⋅∗÷≤≥≠])
    | (?P<space>\s+)""",
    re.VERBOSE,
)
#: What would be read one way and may well be meant another, each at its first character.
_DOUBTS = {
    r"(?<=[0-9])·(?=[0-9])(?!10\s*[\^⁰¹²³⁴-⁹⁻])": "is this a decimal point? Write . or *",
    rf"(?<=[{_SUPERSCRIPTS}])\s*(\^|\*\*|!)": "does this apply to the exponent? Add brackets",
    r"(?<=[\^])[-−]?1/[0-9]+(?![0-9!])": "is this fraction the exponent? Add brackets",
    r"γ\(": "is this the gamma function? Write Γ(...) or γ*(...)",
}
#: A book's signs that are not read, and what to type for each.
_INSTEAD = {
    **dict.fromkeys("_ₙₘₖ", "for a subscript write P(n + 1, x) or rf(a, n)"),
    ";": "for a hypergeometric series write hyper([a, b], [c], z)",
    "\\": "LaTeX is not read; write (a + b)/c or sqrt(x)",
    **dict.fromkeys("'′″’∂", "for a derivative write diff(f, x)"),
    **dict.fromkeys("⌊⌋", "write floor(...)"),
    "∑": "write sum(f, k, from, to)",
    "∫": "write integral(f, x, from, to)",
}


class Token(NamedTuple):
    #: "number", "name", "sign" or "end".
    kind: str
    text: str
    column: int


def tokens(text: str) -> list[Token]:
    if len(text) > (most := limits.current().characters):
        raise limits.passed(f"The formula has more than {most:,.0f} characters", "characters")
    plain = "".join(map(_unstyled, text))
    for pattern, doubt in _DOUBTS.items():
        if match := re.search(pattern, plain):
            raise syntax_error(text, match.start() + 1, doubt)
    scanned: list[Token] = []
    place = 0
    while place < len(text):
        match = _TOKEN.match(plain, place)
        if match is None or match.lastgroup is None:
            hint = f"; {_INSTEAD[text[place]]}" if text[place] in _INSTEAD else ""
            raise syntax_error(text, place + 1, f"{text[place]!r} has no meaning here{hint}")
        kind, word, column = match.lastgroup, match.group(), place + 1
        if kind in ("raised", "fraction"):
            scanned += (t._replace(column=column) for t in tokens(_lowered(word, kind))[:-1])
        elif kind == "name":
            scanned.append(Token(kind, _spelled(word), column))
        elif kind != "space":
            scanned.append(Token(kind, _SPELLINGS.get(word, word.replace("−", "-")), column))
        place = match.end()
    return [*scanned, Token("end", "", len(text) + 1)]


def _unstyled(character: str) -> str:
    """An italic, full-width or variant letter, as a PDF gives it, is the plain one."""
    style = unicodedata.decomposition(character).partition(" ")[0]
    plain = unicodedata.normalize("NFKC", character)
    usable = style not in ("<super>", "<sub>") and len(plain) == 1 and character not in "ℂℕℚℝℤ"
    return plain if usable else character


def _lowered(word: str, kind: str) -> str:
    """A superscript or a fraction sign in ordinary characters. Each letter is a name."""
    plain = unicodedata.normalize("NFKC", word).replace("⁄", "/").replace("ɑ", "α")
    return "^" * (kind == "raised") + "(" + re.sub(r"([^\W\d])", r" \1 ", plain) + ")"


def _spelled(name: str) -> str:
    """A name in ASCII: a Greek letter as its name, so that it is one symbol with that word."""
    first, rest = name[0], name[1:].translate(_LOWERED)
    return (greek_name(first) or first.replace("∞", "oo")) + rest


def syntax_error(text: str, column: int, cause: str) -> InputError:
    start = max(column - 40, 0)
    shown = "..." * bool(start) + text[start : column + 20] + "..." * (len(text) > column + 20)
    stop = "" if cause.endswith("?") else "."
    return InputError(f"Cannot read {shown!r} at column {column}: {cause}{stop}")
