"""Bytes in and out: the one place that opens, decodes and replaces files."""

from __future__ import annotations

import codecs
import logging
import os
import re
import sys
import time
from contextlib import suppress
from pathlib import Path

from cpmmal.core.errors import InputError, quote
from cpmmal.core.limits import MAX_FILE_BYTES
from cpmmal.files import code_pages

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_IS_WINDOWS = sys.platform == "win32"
_PAUSES = (0.01, 0.05, 0.2, 0.5, 1.0)
_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f]')
_DEVICE = re.compile(r"(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[1-9¹²³]) *(\.|$)", re.IGNORECASE)

log = logging.getLogger(__name__)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        if os.path.isdir(path):  # noqa: PTH112 (`Path.is_dir` may raise the same error again)
            raise InputError("cannot be read: it is a folder") from None
        hint = _hint(error) if _IS_WINDOWS else ""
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


def _draft_in(folder: Path) -> Path:
    return folder / f".{os.urandom(4).hex()}.tmp"  # short: a Windows path has 259 letters at most


def write_bytes(path: Path, content: bytes) -> None:
    """Replace the file in one step, so that a failure leaves the old one whole."""
    path = path.resolve()  # write through a link, not over it
    draft = _draft_in(path.parent)
    try:
        if path.exists() and not path.is_file():  # a device or a pipe
            path.write_bytes(content)
            return
        try:
            draft.write_bytes(content)
            if path.exists():
                draft.chmod(path.stat().st_mode & 0o777)
            _replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        cause = f"cannot be written: {error.strerror}{_hint(error)}"
        raise InputError(cause, source=str(path)) from None


def _hint(error: OSError) -> str:
    return "; is it open in another program?" if isinstance(error, PermissionError) else ""


def _replace(draft: Path, path: Path) -> None:
    """Windows moves no open file, and virus scanners and sync clients open each for a moment."""
    for pause in _PAUSES if _IS_WINDOWS else ():
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(pause)
    draft.replace(path)


def require_writable(path: Path, *inputs: Path) -> None:
    """Refuse an output path before the work that would fill it."""
    if _IS_WINDOWS:
        _require_windows_name(path)
    folder = path.resolve().parent
    cause = ""
    if path.is_dir():
        cause = "is a folder"
    elif not folder.is_dir():
        cause = f"cannot be written: there is no folder {folder}"
    elif path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        cause = "is an input of this command; choose another name for the output"
    elif not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
        cause = "cannot be written: permission denied"
    elif _is_locked(path):
        cause = "cannot be written: it is open in another program; close it, or choose another name"
    elif refusal := _refusal_of(folder):
        cause = f"cannot be written: {refusal}"
    if cause:
        raise InputError(cause, source=str(path))


def _require_windows_name(path: Path) -> None:
    if sign := _FORBIDDEN.search(path.name):
        cause = f"Windows allows no {quote(sign[0])} in a file's name"
    elif device := _DEVICE.match(path.name):
        cause = f"Windows keeps the name {device[1].upper()} for a device"
    else:
        return
    raise InputError(f"cannot be written: {cause}", source=str(path))


def _refusal_of(folder: Path) -> str | None:
    """Why it takes no new file. On Windows, `os.access` calls every folder writable."""
    draft = _draft_in(folder)
    try:
        draft.open("xb").close()
    except OSError as error:
        return error.strerror
    with suppress(OSError):
        draft.unlink()
    return None


def _is_locked(path: Path) -> bool:
    """Excel on Windows locks the workbook that it shows, which `os.access` does not see."""
    try:
        if path.is_file():
            path.open("r+b").close()
    except PermissionError:
        return True
    return False
