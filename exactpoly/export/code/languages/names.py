"""Users' names and words, made safe: no text of theirs can end a comment or become code."""

import re
import textwrap
import unicodedata
from collections.abc import Callable, Iterable

from exactpoly.errors import InputError
from exactpoly.runtime.wording import brief, greek_name

_IDENTIFIER = re.compile(r"[A-Za-z](_?[A-Za-z0-9])*")
_LONGEST = 40
_UNSAFE = re.compile(r"""[^A-Za-z0-9 ()\[\]{},.=+\-*/^<>_'":;|!&]""")


def checked_name(name: object, language: str, is_reserved: Callable[[str], bool]) -> str:
    if not isinstance(name, str) or not _IDENTIFIER.fullmatch(name) or len(name) > _LONGEST:
        raise InputError(
            f"The name {brief(name)} is no identifier. Use a letter, and then up to "
            f"{_LONGEST - 1} letters, digits and single underscores."
        )
    if is_reserved(name):
        raise InputError(f"The name {name} already has a meaning in {language}. Choose another.")
    return name


class Names:
    """Gives out identifiers, each as near to the wanted one as the language allows."""

    def __init__(
        self,
        taken: Iterable[str],
        is_reserved: Callable[[str], bool],
        *,
        folded: bool = False,
        mark: str = "_",
    ) -> None:
        self._key: Callable[[str], str] = str.lower if folded else str
        self._taken, self._is_reserved, self._mark = set(map(self._key, taken)), is_reserved, mark

    def new(self, wanted: str) -> str:
        words = re.findall("[A-Za-z0-9]+", "".join(map(_in_ascii, wanted)))
        stem = ("_" if self._mark == "_" else "").join(words)[:_LONGEST].rstrip("_")
        stem = stem if stem[:1].isalpha() else f"v{stem}"
        name, count = stem, 0
        while self._key(name) in self._taken or self._is_reserved(name):
            count += 1
            name = f"{stem}{self._mark}{count if count > 1 else ''}" if count < 50 else f"v{count}"
        self._taken.add(self._key(name))
        return name


def _in_ascii(character: str) -> str:
    """A Greek letter is spelled out."""
    return greek_name(character) or unicodedata.normalize("NFKD", character)


def comment_lines(words: str, width: int = 96) -> list[str]:
    plain = _UNSAFE.sub(lambda match: f"<U+{ord(match[0]):04X}>", words)
    # Block comments open and close with these pairs, and Python reads an encoding after "coding".
    plain = re.sub(r"(?<=[(/])(?=\*)|(?<=\*)(?=[)/])|(?<=coding)(?=[:=])", " ", plain)
    return textwrap.wrap(plain, width, break_on_hyphens=False) or [""]
