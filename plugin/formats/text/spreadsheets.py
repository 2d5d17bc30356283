"""XLSX and ODS, as text for the table reader: through GDAL in QGIS, and python-calamine where GDAL is absent."""

from __future__ import annotations

import csv
import datetime as dt
import io
import tempfile
import zipfile
from collections.abc import Generator, Iterable
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ...messages.errors import Euref89Error
from ...messages.translation import tr
from ..gdal_session import listening
from . import packing

LARGEST_UNPACKED = 1 << 28  # bytes; both libraries hold a whole sheet in memory
_Sheets = Generator[tuple[str, Iterable[Iterable[Any]]], None, None]  # each with its name, and its rows of cells


def sheets(path: Path) -> list[packing.Content]:
    """Each sheet that has cells, as a table with tabs; none if the file is no spreadsheet."""
    members = packing.zip_members(path)
    names = {member.filename for member in members}
    driver = "XLSX" if "xl/workbook.xml" in names else "ODS" if {"content.xml", "mimetype"} <= names else ""
    if not driver:
        return []
    if sum(member.file_size for member in members) > LARGEST_UNPACKED:
        raise packing.too_large(path, LARGEST_UNPACKED)
    with packing.reading(path), zipfile.ZipFile(path) as archive:
        if damaged := archive.testzip():  # a library would deliver the rows above the damage as if they were all
            raise zipfile.BadZipFile(damaged)
        if any(_declares_entity(archive, member) for member in members):
            raise packing.unreadable(
                path, tr("It declares an XML entity, which is not read. Export it again, with no DOCTYPE.")
            )
    try:
        with closing(_read(path, driver)) as book:  # or a refusal would leave GDAL's errors captured
            found = [(name, _as_text(rows)) for name, rows in book]
    except Euref89Error:
        raise
    except Exception as error:  # each library has exceptions of its own
        raise packing.unreadable(
            path, tr("The spreadsheet is damaged ({cause}). Save it again.", cause=error)
        ) from None
    return [packing.Content(path, name, len(text), partial(io.BytesIO, text)) for name, text in found if text.strip()]


def _declares_entity(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bool:
    with archive.open(member) as stream:
        return b"<!ENTITY" in stream.read(1 << 16)


def packed_sheets(content: packing.Content) -> list[packing.Content]:
    """The same for a spreadsheet that is itself inside an archive."""
    if content.size > LARGEST_UNPACKED:
        raise packing.too_large(content.path, LARGEST_UNPACKED)
    with tempfile.TemporaryDirectory() as folder, packing.reading(content.path), content.open() as packed:
        (copy := Path(folder, "workbook")).write_bytes(packed.read())
        return [replace(sheet, path=content.path) for sheet in sheets(copy)]


def _read(path: Path, driver: str) -> _Sheets:
    try:
        from osgeo import gdal
    except ImportError:
        return _with_calamine(path)
    return _with_gdal(gdal, path, driver)


def _with_gdal(gdal: Any, path: Path, driver: str) -> _Sheets:
    options = {f"OGR_{driver}_HEADERS": "DISABLE", f"OGR_{driver}_FIELD_TYPES": "STRING"}
    copy = f"/vsimem/euref89_{id(options)}.{driver.lower()}"  # the drivers go by the file's name
    gdal.FileFromMemBuffer(copy, path.read_bytes())
    try:
        with listening(options) as messages:
            book = gdal.OpenEx(copy, gdal.OF_VECTOR, [driver])
            for layer in map(book.GetLayer, range(book.GetLayerCount())):
                columns = range(layer.GetLayerDefn().GetFieldCount())
                yield layer.GetName(), ([row.GetFieldAsString(at) for at in columns] for row in layer)
        messages.check()
    finally:
        gdal.Unlink(copy)


def _with_calamine(path: Path) -> _Sheets:
    try:
        from python_calamine import CalamineWorkbook
    except ImportError:
        cause = tr("A spreadsheet needs the extra “sheets”: pip install python-calamine. Or save it as CSV.")
        raise packing.unreadable(path, cause) from None
    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    for name in book.sheet_names:
        yield name, book.get_sheet_by_name(name).to_python(skip_empty_area=False)


def _cell(value: Any) -> str:
    if isinstance(value, dt.date):
        return value.isoformat()
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value).strip()


def _as_text(rows: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for row in rows:
        writer.writerow(map(_cell, row))
        if text.tell() > LARGEST_UNPACKED:
            raise OSError(tr("it has too many cells"))
    return text.getvalue().encode()
