"""The bytes of a file or of standard input, and the text that they encode."""

import codecs
import io
import re
import sys
import unicodedata
from contextlib import nullcontext
from itertools import islice

from exactpoly.cli.messages import Note
from exactpoly.cli.options import opening
from exactpoly.errors import InputError
from exactpoly.runtime import limits, progress

_MARKED = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: Those of Windows, the commonest first.
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "cp950", "cp874"]
_CODE_PAGES += [f"cp{number}" for number in range(1253, 1259)]
#: Full-width forms, other line ends, and marks that nobody can see.
_USUAL: dict[int, int | str | None] = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},
    **{0x3000: " ", 0x2028: "\n", 0x2029: "\n"},
    **dict.fromkeys([0xFEFF, 0x200B, 0x200E, 0x200F, 0x2060, *range(0x202A, 0x202F)]),
}
_ODD = re.compile(f"[{''.join(map(chr, _USUAL))}]+")
_STRAY = re.compile("[\udc80-\udcff]")
_CHUNK = 1 << 20


def title_of(name: str) -> str:
    return "standard input" if name == "-" else name


def check_bytes(size: int, what: str) -> None:
    if size > (most := limits.current().megabytes) * 1e6:
        raise limits.passed(f"There are more than {most:g} megabytes in {what}", "megabytes")


def read_bytes(name: str) -> bytes:
    """In pieces, since a pipe or a device does not tell its size."""
    if name == "-" and sys.stdin is None:
        raise InputError("Standard input is closed.")
    data = bytearray()
    try:
        with (
            nullcontext(sys.stdin.buffer) if name == "-" else open(name, "rb") as file,
            progress.waiting(),
        ):
            while piece := file.read1(_CHUNK):  # type: ignore[union-attr]
                data += piece
                check_bytes(len(data), title_of(name))
    except OSError as error:
        raise InputError(f"Cannot read {title_of(name)}: {error.strerror}.") from None
    return bytes(data)


def read_lines(name: str, note: Note) -> list[str]:
    return decoded(read_bytes(name), title_of(name), note).split("\n")


def decoded(data: bytes, name: str, note: Note) -> str:
    """The text, with one kind of line end and nothing invisible."""
    encoding = opening.get().encoding or _evident_encoding(data)
    try:
        text = data.decode(encoding) if encoding else _guessed(data, name, note)
    except LookupError:
        raise InputError(f"--encoding takes a name such as cp1252, not {encoding!r}.") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"Line {line} of {name} is not in {encoding}. Name the encoding with --encoding."
        ) from None
    text = text.rstrip("\x1a\0").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if control := re.search(r"[\x00-\x08\x0e-\x19]", text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"{name} is not a text file: line {line} holds the code {control[0]!r}.")
    return tidy(text)


def tidy(text: str) -> str:
    """One spelling for what looks the same."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", _ODD.sub(lambda match: match[0].translate(_USUAL), text))


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKED:
        if data.startswith(mark):
            return encoding
    odd, even = data[1:2000:2].count(0), data[:2000:2].count(0)
    if abs(odd - even) * 8 > len(data[:2000]):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _guessed(data: bytes, name: str, note: Note) -> str:
    text = data.decode("utf-8", "surrogateescape")
    if not (stray := _STRAY.search(text)):
        return text
    sample = text[max(stray.start() - _CHUNK, 0) : stray.start() + _CHUNK]
    if 2 * len(_STRAY.findall(sample)) <= len(re.findall(r"[^\0-\x7f]", sample)):
        note(f"Took the few bytes of {name} that are no UTF-8 for cp1252.")
        return _STRAY.sub(lambda c: bytes([ord(c[0]) & 0xFF]).decode("cp1252", "replace"), text)
    encoding = _code_page(data)
    note(f"Took {name} for text in {encoding}. If its words look wrong, pass --encoding.")
    return data.decode(encoding, "replace")


def _code_page(data: bytes) -> str:
    """Digits are the same in every code page, so a wrong one can spoil only a label."""
    from charset_normalizer import from_bytes

    lines = (line for line in io.BytesIO(data) if not line.isascii())
    sample = b"".join(islice(lines, 500))[:_CHUNK]
    # A few words are too little for a detector, and Western ones have few accents in a row.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[a-z][\xb3\xb9\xbf][a-z]", sample):
        return _CODE_PAGES[0]
    guess = from_bytes(sample, cp_isolation=_CODE_PAGES, threshold=1).best()
    return "latin-1" if guess is None else guess.encoding
