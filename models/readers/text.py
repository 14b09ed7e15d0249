"""The one place where a user's text file is read and decoded."""

from __future__ import annotations

import codecs
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ..base.errors import ModelError
from ..base.limits import MAX_TEXT_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# In none of these can an ASCII digit, sign or decimal mark be part of another character.
_CODE_PAGES = ("cp1252", "cp1251", "cp1250", "gbk", "cp932", "cp950", "cp949", "cp1253", "cp1254", "cp1257")
_RARE_PAGES = ("cp866", "koi8-r", "cp850", "mac-roman")  # taken only where known words single them out
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def read_bytes(path: Path, limit: int) -> bytes:
    """The file's contents, if they are at most `limit` bytes."""
    try:
        with path.open("rb") as stream:
            data = stream.read(limit + 1)
    except (OSError, ValueError) as error:
        raise ModelError(f"cannot be read: {getattr(error, 'strerror', error)}", file=str(path)) from None
    if len(data) > limit:
        raise ModelError(f"is larger than the limit of {limit / 1e6:g} MB", file=str(path))
    return data


def read_text(path: Path, warnings: list[str], known_words: Callable[[str], int] | None = None) -> str:
    """The file's text, with plain newlines. A doubt about its encoding is added to `warnings`.

    `known_words` counts the expected words in a text. A code page that it singles out is no guess.
    """
    return decode(read_bytes(path, MAX_TEXT_BYTES), path, warnings, known_words)


def decode(data: bytes, path: Path, warnings: list[str], known_words: Callable[[str], int] | None = None) -> str:
    """As `read_text`, for the `data` of the file at `path`."""
    try:
        text = _unicode(data)
        if text is None:
            text, page = _legacy(data, known_words)
            if page:
                sample = next(iter(re.findall(r"\w*[^\x00-\x7f]+\w*", text)), "")[:30]
                warnings.append(
                    f"{path.name} is not UTF-8, so its code page was guessed as {page}; numbers are not affected, "
                    f"but if '{sample}' looks wrong, save the file as UTF-8"
                )
    except ModelError as error:
        raise ModelError(error.cause, file=str(path)) from None
    return re.sub(r"\r*\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def _unicode(data: bytes) -> str | None:
    """The text, or None if it can only be in a code page."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            try:
                return data.decode(encoding)
            except UnicodeDecodeError as error:
                raise ModelError(f"is marked as {error.encoding}, but is damaged at byte {error.start}") from None
    if b"\0" in data:
        for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
            with suppress(UnicodeDecodeError):
                text = data.decode(encoding)
                if not _CONTROLS.search(text) and len(text.encode("ascii", "ignore")) > len(text) / 3:
                    return text
    if data.startswith(b"%PDF") or b"\0" in data or len(_CONTROLS.findall(data.decode("latin-1"))) > 2 + len(data) / 50:
        raise ModelError("is a binary file, not text; save it as plain text")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        mended = data.decode("utf-8", "replace")
        if len(re.findall(r"[^\x00-\x7f\ufffd]", mended)) > 3 * mended.count("\ufffd"):
            line = data.count(b"\n", 0, error.start) + 1
            raise ModelError(f"is UTF-8 but for a stray byte in line {line}; retype that line") from None
    return None


def _legacy(data: bytes, known_words: Callable[[str], int] | None) -> tuple[str, str]:
    """The text, and its code page if that is a guess."""
    texts = {}
    for page in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            texts[page] = data.decode(page)
    if not texts:
        raise ModelError("is neither Unicode nor in a Windows code page; save it as UTF-8")
    if known_words:
        every = texts | {page: data.decode(page) for page in _RARE_PAGES}
        scores = {page: known_words(text) for page, text in every.items()}
        if (best := max(scores.values())) > 0:
            return next(every[page] for page in every if scores[page] == best), ""

    from charset_normalizer import from_bytes

    # The detector is swayed by the ASCII around a few names, so it only settles ties.
    words = b" ".join(re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", data))
    liked = [match.encoding for match in from_bytes(words, cp_isolation=list(texts))]
    least = min(oddities := {page: _oddity(text) for page, text in texts.items()}.items(), key=lambda each: each[1])
    tied = [page for page, oddity in oddities if oddity == least[1]]
    page = tied[0] if tied[0] in _CODE_PAGES[:2] else next((each for each in liked if each in tied), tied[0])
    if re.search(r"[０-９]", texts[page]):
        raise ModelError("is not UTF-8, and its digits depend on a guess at the code page; save it as UTF-8")
    return texts[page], page


def _oddity(text: str) -> int:
    """How much of a text is unlike writing: runs of accents, mixed scripts, and signs or capitals inside words."""
    odd = len(re.findall(r"[À-ɏ]{3}|[A-Za-z][Ͱ-ӿ一-鿿]|[Ͱ-ӿ][A-Za-z]|[｡-ﾟ]", text))
    for pair in re.findall(r"(?=([^\x00-\x7f]{2}|[a-z][^\x00-\x7f][a-z]))", text):
        kinds = [unicodedata.category(letter) for letter in pair]
        odd += kinds[:2] == ["Ll", "Lu"] or (kinds[1][0] in "SCN" and pair[1] not in "²°")
    # Japanese read as GBK gives ideographs that are in neither language's everyday set.
    rare = [c for c in re.findall(r"[一-鿿]", text) if not c.encode("gb2312", "ignore")]
    return odd + sum(not c.encode("cp932", "ignore") or c.encode("cp932") > b"\x98\x72" for c in rare)
