"""Cells of a workbook that are merged down a column. The reader shows the top one only."""

import io
import posixpath
import re
import zipfile
from functools import reduce
from typing import NamedTuple
from xml.etree import ElementTree

_RANGE = re.compile(rb'<(?:\w+:)?mergeCell\s+ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_FILLED = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]+)\d+"[^>]*(?<!/)>\s*<(?:\w+:)?(?:v|f|is)\b')


class Merge(NamedTuple):
    """A range of cells that are merged down one column of a worksheet."""

    column: int  # from the first that holds anything, as the reader counts
    first_row: int
    last_row: int


def _number(letters: bytes) -> int:
    return reduce(lambda number, letter: number * 26 + letter - 64, letters, 0)


def _sheet_xml(archive: zipfile.ZipFile, title: str) -> bytes:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    sheet = next(found for found in book.findall(".//{*}sheet") if found.get("name") == title)
    key = next(value for name, value in sheet.items() if name.endswith("}id"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
    return archive.read(posixpath.normpath(posixpath.join("xl", target)).lstrip("/"))


def merged_ranges(workbook: bytes, title: str) -> list[Merge]:
    try:
        with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
            xml = _sheet_xml(archive, title)
    except (zipfile.BadZipFile, KeyError, StopIteration, ElementTree.ParseError):
        return []  # not .xlsx
    ranges = [found for found in _RANGE.findall(xml) if found[1] != found[2]]
    origin = min(map(_number, set(_FILLED.findall(xml))), default=1) if ranges else 1
    return [Merge(_number(at) - origin, int(top) - 1, int(end) - 1) for at, top, end in ranges]
