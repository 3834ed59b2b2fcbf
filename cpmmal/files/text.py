"""Bytes in and out: the one place that opens, decodes and replaces files."""

from __future__ import annotations

import codecs
import os
from pathlib import Path

from cpmmal.core.errors import InputError
from cpmmal.core.limits import MAX_FILE_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"is larger than the limit of {MAX_FILE_BYTES // 2**20} MB")
    if not content.strip():
        raise InputError("is empty")
    return content


def decode(content: bytes) -> str:
    """Text by its byte-order mark, else as UTF-16 or UTF-8, else in the Western code page."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 0 in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"is not valid {encoding} at byte {error.start}") from None
        return content.decode("cp1252", errors="replace")


def write_bytes(path: Path, content: bytes) -> None:
    """Replace the file in one step, so that a failure leaves the old one whole."""
    path = path.resolve()  # write through a link, not over it
    draft = path.with_name(f".{path.name}.{os.urandom(4).hex()}.tmp")
    try:
        if path.exists() and not path.is_file():  # a device or a pipe
            path.write_bytes(content)
            return
        try:
            draft.write_bytes(content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", source=str(path)) from None


def require_writable(path: Path, *inputs: Path) -> None:
    """Refuse an output path before the work that would fill it."""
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
    if cause:
        raise InputError(cause, source=str(path))
