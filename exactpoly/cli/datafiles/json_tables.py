"""JSON as a table: a list of values, of rows or of records, or an object of columns."""

import json
import re
from collections import Counter
from typing import Any

from exactpoly.cli.datafiles import cells, decoding
from exactpoly.cli.datafiles.cells import Row, Stored
from exactpoly.cli.messages import Note
from exactpoly.errors import InputError

_OPENING = re.compile(r'\s*(//.*\s*)?(\{\s*["\'}]|\[\s*([-\[\]{"\'\d]|null|NaN))')
_SPACE = re.compile(r"\s*")


def is_json(text: str) -> bool:
    """A title or a name may start with a bracket too."""
    return _OPENING.match(text) is not None


def read_records(text: str, name: str, note: Note) -> tuple[list[Row], bool]:
    """The rows, and whether the first is known to hold names."""
    cells.check_count(text.count(",") + text.count("[") + text.count("{"), name)
    try:
        names, rows = _table(_parsed(text, name), name, note)
    except RecursionError:
        raise InputError(f"{name} is nested too deeply to be a table.") from None
    body = [Row(i, [_text(value) for value in row]) for i, row in enumerate(rows, 1)]
    if names is None:
        return (body, False)
    return ([Row(0, [decoding.tidy(n).strip() for n in names]), *body], True)


def _parsed(text: str, name: str) -> Any:
    """Numbers stay as they were written. Several documents, as in JSON Lines, make a list."""

    def checked(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(members := dict(pairs)) < len(pairs):
            twice = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"An object in {name} has the key {twice[:40]!r} twice.")
        return members

    decoder = json.JSONDecoder(
        parse_float=Stored, parse_int=str, parse_constant=str, object_pairs_hook=checked
    )
    documents, place = [], 0
    while (place := _SPACE.match(text, place).end()) < len(text):  # type: ignore[union-attr]
        try:
            document, place = decoder.raw_decode(text, place)
        except json.JSONDecodeError as error:
            raise InputError(
                f"{name} is not valid JSON at line {error.lineno}, column {error.colno}: "
                f"{error.msg.removesuffix(' at').lower()}."
            ) from None
        documents.append(document)
    if len({isinstance(document, list | dict) for document in documents}) > 1:
        raise InputError(f"{name} is not valid JSON: it has values outside its brackets.")
    return documents[0] if len(documents) == 1 else documents


def _table(document: Any, name: str, note: Note) -> tuple[list[str] | None, list[list[Any]]]:
    if isinstance(document, list):
        if all(isinstance(entry, dict) for entry in document):
            return _aligned([_flat(record) for record in document], name)
        return None, [entry if isinstance(entry, list) else [entry] for entry in document]
    if _is_split(document):
        names, rows = list(map(str, document["columns"])), document["data"]
        if "index" not in document:
            return names, rows
        return ["", *names], [[i, *row] for i, row in zip(document["index"], rows, strict=True)]
    lists = {key: value for key, value in document.items() if isinstance(value, list)}
    nested = {key: value for key, value in document.items() if isinstance(value, dict)}
    if not lists and not nested:
        return ["key", "value"], [list(pair) for pair in document.items()]
    if others := [key for key in document if key not in (lists or nested)]:
        note(f"Left out the fields {', '.join(repr(key[:40]) for key in others[:8])}.")
    tables = lists or nested
    if any(isinstance(v, list | dict) for part in tables.values() for v in _entries(part)):
        if len(tables) > 1:
            raise InputError(f"{name} holds several tables: {', '.join(map(repr, tables))[:200]}.")
        return _table(next(iter(tables.values())), name, note)
    if nested and not lists:  # As pandas writes a frame: by columns, each with the rows' labels.
        labels, columns = _aligned(list(nested.values()), name)
        note("Took the outer keys for columns, and the inner ones for rows.")
        return ["", *nested], list(map(list, zip(labels, *columns, strict=True)))
    if len(set(map(len, lists.values()))) > 1:
        lengths = ", ".join(f"{key[:40]!r} has {len(v)}" for key, v in list(lists.items())[:8])
        raise InputError(f"The lists in {name} differ in length: {lengths}.")
    return list(lists), list(map(list, zip(*lists.values(), strict=True)))


def _is_split(document: dict[str, Any]) -> bool:
    """Names, rows and perhaps the rows' labels, each in a list of its own."""
    rows = document.get("data")
    return (
        isinstance(document.get("columns"), list)
        and isinstance(rows, list)
        and all(isinstance(row, list) for row in rows)
        and isinstance(index := document.get("index", rows), list)
        and len(index) == len(rows)
    )


def _entries(part: Any) -> Any:
    return part.values() if isinstance(part, dict) else part


def _flat(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in record.items():
        flat |= (
            _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        )
    return flat


def _aligned(records: list[dict[str, Any]], name: str) -> tuple[list[str], list[list[Any]]]:
    keys = list(dict.fromkeys(key for record in records for key in record))
    cells.check_count(len(keys) * len(records), name)
    return keys, [[record.get(key) for key in keys] for record in records]


def _text(value: Any) -> str:
    if isinstance(value, Stored):
        return value
    if isinstance(value, str):
        return decoding.tidy(value).strip() or "null"
    if isinstance(value, list | dict):
        return "[...]"
    return json.dumps(value)
