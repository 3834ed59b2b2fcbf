"""Guesses the Windows code page of bytes that are not UTF-8."""

from __future__ import annotations

import locale
import re
import sys

_WESTERN = "cp1252"
_SAMPLE_BYTES = 2**20
_PUNCTUATION = "\u2010-\u2027\u3000-\u303f\uff01-\uff5e"

# For each code page: the part of it that everyday text stays in, and the letters of such text.
_SCRIPTS = (
    ("cp1251", "cp1251", "^[\0-\x7f\xa0«»°№А-яЁёЄєІіЇї\u2010-\u2027]*$"),
    ("cp932", "cp932", f"^[\0-\x7f\u3040-\u30ff\u4e00-\u9fff{_PUNCTUATION}]*$"),
    ("cp949", "euc_kr", f"^[\0-\x7f\uac00-\ud7a3{_PUNCTUATION}]*$"),
    ("gbk", "gbk", f"^[\0-\x7f\u4e00-\u9fff{_PUNCTUATION}]*$"),
)
_UNLIKE_CYRILLIC = re.compile("[а-я][А-Я]|[А-Я]{2}[а-я]{1,2}(?![а-я])")
"""Two-byte scripts read as Cyrillic letters too, but in a jumble of cases."""


def guess(content: bytes) -> str:
    if sys.platform == "win32" and locale.getencoding() not in (_WESTERN, "cp65001"):
        return locale.getencoding()  # most likely, the file was saved on this machine
    sample = (
        content if len(content) < _SAMPLE_BYTES else content[:_SAMPLE_BYTES].rpartition(b"\n")[0]
    )
    if not re.search(rb"[\x80-\xff]{3}|(?:[\x81-\x9f][\x40-\xfc]){3}", sample):
        return _WESTERN  # accents stand among plain letters; other scripts come in runs
    for code_page, everyday, alphabet in _SCRIPTS:
        try:
            text = sample.decode(everyday)
        except UnicodeDecodeError:
            continue
        if re.match(alphabet, text) and not _UNLIKE_CYRILLIC.search(text):
            return code_page
    return _WESTERN


def mostly_utf8(content: bytes) -> str | None:
    """The text, if it is UTF-8 but for a few letters that were pasted in from elsewhere."""
    text = content.decode(errors="surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", text[:_SAMPLE_BYTES]))
    if 2 * strays >= len(re.findall("[^\0-\x7f]", text[:_SAMPLE_BYTES])):
        return None
    return text.translate({0xDC00 + b: bytes([b]).decode(_WESTERN, "replace") for b in range(256)})
