"""Marks the formulas of a workbook that no spreadsheet program has calculated.

Programs that write workbooks store 0 or nothing for a formula's value, and a reader takes that
at its word. Such cells are marked in the workbook's XML, before the reader sees it.
"""

import io
import re
import zipfile
import zlib

UNCALCULATED = "#UNCALCULATED"
ADVICE = "the formula was never calculated; open the workbook in Excel and save it"

_FORMULA_CELL = re.compile(
    rb"<(?P<space>(?:\w+:)?)c(?P<attributes>(?:\s[^>]*)?)(?<!/)>\s*"
    rb"<(?P=space)f(?:\s[^>]*)?(?:/>|>[^<]*</(?P=space)f>)\s*"
    rb"(?:<(?P=space)v\s*/>|<(?P=space)v>(?P<zero>0?)</(?P=space)v>)?\s*</(?P=space)c>"
)
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
# Excel drops this request once it has calculated, so it tells a placeholder from a true 0.
_STILL_TO_CALCULATE = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")


def _marked(sheet: bytes, zeros_too: bool) -> bytes:
    def mark(cell: re.Match[bytes]) -> bytes:
        empty_text = _TYPE.findall(cell["attributes"]) == [b"str"]
        if not (zeros_too if cell["zero"] else not empty_text):
            return cell[0]
        attributes = _TYPE.sub(b"", cell["attributes"])
        text = b'<@c%b t="inlineStr"><@is><@t>%b</@t></@is></@c>'.replace(b"@", cell["space"])
        return text % (attributes, UNCALCULATED.encode())

    return _FORMULA_CELL.sub(mark, sheet) if re.search(rb"[<:]f[ >]", sheet) else sheet


def mark_uncalculated(workbook: bytes) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
            zeros_too = bool(_STILL_TO_CALCULATE.search(archive.read("xl/workbook.xml")))
            parts = {name: archive.read(name) for name in archive.namelist()}
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, RuntimeError, ValueError):
        return workbook  # another format, or one that the reader will refuse with its reason
    sheets = {name: _marked(xml, zeros_too) for name, xml in parts.items() if "sheets/" in name}
    if sheets.items() <= parts.items():
        return workbook
    rewritten = io.BytesIO()
    with zipfile.ZipFile(rewritten, "w") as archive:
        for name, content in (parts | sheets).items():
            archive.writestr(name, content)
    return rewritten.getvalue()
