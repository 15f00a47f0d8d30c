"""Small parts of messages and names. Nothing here imports SymPy, so that --help is quick."""

import reprlib
import unicodedata
from collections.abc import Iterable, Sequence


def capitalized(words: str) -> str:
    """At the start of a sentence. The name of an argument, such as x, stays as it is."""
    return words[0].upper() + words[1:] if words.startswith(("the ", "entry ")) else words


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def names_of(symbols: Iterable[object]) -> str:
    return ", ".join(sorted(map(str, symbols)))


def first_few(words: Sequence[str], most: int) -> str:
    return ", ".join(words[:most]) + ", ..." * (len(words) > most)


def brief(value: object) -> str:
    """Its ``repr``, cut short."""
    try:
        return reprlib.repr(value)
    except ValueError:  # Python refuses to print it.
        return "a number of thousands of digits"


def visible(words: str) -> str:
    """With control characters escaped: a label may hold a terminal's commands."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in words)


def greek_name(letter: str) -> str | None:
    if not (name := unicodedata.name(letter, "")).startswith("GREEK"):
        return None
    word = name.rpartition(" ")[2].replace("LAMDA", "LAMBDA")
    return word.capitalize() if letter.isupper() else word.lower()
