"""Opens the files that users bring, within a limit on size, and decodes their text."""

from __future__ import annotations

import codecs
import logging
import os
from pathlib import Path

from cpmmal.core.errors import InputError, quote
from cpmmal.core.limits import MAX_FILE_BYTES
from cpmmal.files import code_pages, saving

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

log = logging.getLogger(__name__)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        if os.path.isdir(path):  # noqa: PTH112 (`Path.is_dir` may raise the same error again)
            raise InputError("cannot be read: it is a folder") from None
        hint = saving.lock_hint(error) if saving.IS_WINDOWS else ""
        raise InputError(f"cannot be read: {error.strerror}{hint}") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"is larger than the limit of {MAX_FILE_BYTES // 2**20} MB")
    if not content.strip():
        raise InputError("is empty")
    return content


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _evident_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    if 0 in content[:2]:
        return "utf-16-be" if content[0] == 0 else "utf-16-le"
    return "utf-8"


def opening(content: bytes) -> str:
    """How the text starts, which tells its format."""
    return content[:4096].decode(_evident_encoding(content), errors="replace").lstrip()


def decode(content: bytes, encoding: str | None = None, *, quietly: bool = False) -> str:
    """Text as UTF-8 or UTF-16 where it is marked so; else in `encoding`, UTF-8 or a code page.

    Nothing in a file says which code page it is in, so the guess comes with a warning.
    """
    evident = _evident_encoding(content)
    tried = evident if evident != "utf-8" else encoding or evident
    try:
        return content.decode(tried)
    except LookupError:
        raise InputError(f"unknown encoding {quote(tried)}", place="--encoding") from None
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        if encoding or evident != "utf-8":
            raise InputError(f"is not valid {tried} at byte {start:,}") from None
    code_page = code_pages.guess(content)
    if mixed := code_pages.mostly_utf8(content):
        code_page = "UTF-8 with a few Western letters"
    text = mixed or content.decode(code_page, errors="replace")
    if not quietly:
        line = content.count(b"\n", 0, start)
        log.warning(
            "line %d is not UTF-8, so the file is read as %s: %s. If that looks wrong, name its "
            "code page, as in --encoding cp1250",
            line + 1,
            code_page,
            quote(text.split("\n", line + 1)[line].strip()),
        )
    return text
