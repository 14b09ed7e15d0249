"""The one place where a user's text file is read and decoded."""

from __future__ import annotations

from pathlib import Path

from .errors import ModelError
from .limits import MAX_TEXT_BYTES


def read_text(path: Path, warnings: list[str]) -> str:
    """The file's text, with plain newlines. A doubt about its encoding is added to `warnings`."""
    try:
        with path.open("rb") as stream:
            data = stream.read(MAX_TEXT_BYTES + 1)
    except (OSError, ValueError) as error:
        raise ModelError(f"cannot be read: {getattr(error, 'strerror', error)}", file=str(path)) from None
    if len(data) > MAX_TEXT_BYTES:
        raise ModelError(f"is larger than the limit of {MAX_TEXT_BYTES / 1e6:g} MB", file=str(path))
    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise ModelError("is not UTF-8 text", file=str(path)) from None
    return text.replace("\r\n", "\n").replace("\r", "\n")
