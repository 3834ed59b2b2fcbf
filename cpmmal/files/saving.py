"""Writes files in one step, and refuses a path before the work that would fill it."""

from __future__ import annotations

import os
import re
import sys
import time
from contextlib import suppress
from pathlib import Path

from cpmmal.core.errors import InputError, quote

IS_WINDOWS = sys.platform == "win32"
_PAUSES = (0.01, 0.05, 0.2, 0.5, 1.0)
_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f]')
_DEVICE = re.compile(r"(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[1-9¹²³]) *(\.|$)", re.IGNORECASE)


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
        cause = f"cannot be written: {error.strerror}{lock_hint(error)}"
        raise InputError(cause, source=str(path)) from None


def write_text(path: Path, text: str) -> None:
    is_table = path.suffix.lower() == ".csv"
    write_bytes(path, for_excel(text) if is_table else text.encode())


def for_excel(text: str) -> bytes:
    """Without a byte-order mark, Excel reads UTF-8 in the local code page."""
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def lock_hint(error: OSError) -> str:
    return "; is it open in another program?" if isinstance(error, PermissionError) else ""


def _replace(draft: Path, path: Path) -> None:
    """Windows moves no open file, and virus scanners and sync clients open each for a moment."""
    for pause in _PAUSES if IS_WINDOWS else ():
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(pause)
    draft.replace(path)


def require_writable(path: Path, *inputs: Path) -> None:
    """Refuse an output path before the work that would fill it."""
    if IS_WINDOWS:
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
