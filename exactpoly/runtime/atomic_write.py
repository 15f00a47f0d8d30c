"""Writing a file whole, or leaving it as it was."""

import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from exactpoly.errors import InputError


def save(name: str, data: bytes) -> None:
    try:
        if os.path.exists(name) and not os.path.isfile(name):  # A pipe or a device.
            Path(name).write_bytes(data)
        else:
            _replace(Path(os.path.realpath(name)), data)
    except OSError as error:
        raise InputError(f"Cannot write {name}: {error.strerror}.") from None


def _replace(path: Path, data: bytes) -> None:
    draft = path.with_name(f".exactpoly-{secrets.token_hex(6)}")
    try:
        with draft.open("xb") as file:
            with suppress(FileNotFoundError):
                shutil.copymode(path, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
