"""Sections as an OpenDocument spreadsheet, which is a zip file of a little XML."""

from __future__ import annotations

import html
import io
import re
import zipfile
from collections.abc import Sequence

from cpmmal.core.errors import InputError, quote
from cpmmal.files.sheets import Section, Written, by_sheet, held_by_a_float, stacked

_MEDIA_TYPE = "application/vnd.oasis.opendocument.spreadsheet"
_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")


def workbook(sections: Sequence[Section]) -> bytes:
    tables = "".join(_table(name, own) for name, own in by_sheet(sections).items())
    content = (
        f'<office:document-content {_namespaces("office", "table", "text")} office:version="1.2">'
        f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
        "</office:document-content>"
    )
    entries = "".join(
        f'<manifest:file-entry manifest:full-path="{path}" manifest:media-type="{media_type}"/>'
        for path, media_type in (("/", _MEDIA_TYPE), ("content.xml", "text/xml"))
    )
    manifest = (
        f'<manifest:manifest {_namespaces("manifest")} manifest:version="1.2">{entries}'
        "</manifest:manifest>"
    )
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", _MEDIA_TYPE, zipfile.ZIP_STORED)
        archive.writestr("META-INF/manifest.xml", _DECLARATION + manifest)
        archive.writestr("content.xml", _DECLARATION + content)
    return out.getvalue()


def _namespaces(*names: str) -> str:
    return " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in names)


def _table(name: str, sections: Sequence[Section]) -> str:
    rows = stacked(sections)
    body = "".join(
        f"<table:table-row>{''.join(map(_cell, row or [None]))}</table:table-row>" for row in rows
    )
    columns = f'<table:table-column table:number-columns-repeated="{max(map(len, rows))}"/>'
    return f'<table:table table:name="{html.escape(name)}">{columns}{body}</table:table>'


def _cell(value: Written) -> str:
    if value is None or value == "":
        return "<table:table-cell/>"
    if not isinstance(value := held_by_a_float(value), str):
        return f'<table:table-cell office:value-type="float" office:value="{value!r}"/>'
    if _NOT_XML.search(value):
        raise InputError(f"ods cannot hold the control characters in {quote(value)}; use .xlsx")
    text = re.sub("(?<= ) ", "<text:s/>", html.escape(value, quote=False))
    lines = "".join(f"<text:p>{line}</text:p>" for line in text.split("\n"))
    return f'<table:table-cell office:value-type="string">{lines}</table:table-cell>'
