"""A worksheet as tab-separated text, so that titles and empty rows are handled as in text."""

import io
import re
from collections.abc import Callable
from typing import TYPE_CHECKING

import polars as pl

from ..._common.messages import counted, import_extra, listing, option, unknown, warn
from ..options import FileOptions
from .delimited import Delimited
from .fields import TYPED
from .formulas import ADVICE, UNCALCULATED, mark_uncalculated
from .merges import Merge, merged_ranges
from .sniffing import p_places

if TYPE_CHECKING:
    from fastexcel import ExcelReader

_PROSE = re.compile(r"^\s*[*\u2020\u2021]|\S\s+\S+\s+\S")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def _grid(book: "ExcelReader", sheet: str) -> list[pl.Series]:
    texts, numbers = (
        book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=kind).to_polars()
        for kind in ("string", "float")
    )

    def exact(text: pl.Series, number: pl.Series) -> pl.Series:
        # As text, fastexcel rounds a number to nine decimals: 1e-12 would become 0.
        rounded = (text.cast(pl.Float64, strict=False) != number).fill_null(False)
        return number.cast(pl.String).zip_with(rounded, text)

    return list(map(exact, texts.get_columns(), numbers.get_columns()))


def _as_table(name: str, grid: list[pl.Series], reading: FileOptions) -> Delimited:
    text = pl.DataFrame(grid).write_csv(separator="\t", include_header=False) if grid else ""
    content = text.encode()
    return Delimited(name, lambda: io.BytesIO(content), reading._replace(sep="\t", encoding=None))


def _without_footnotes(grid: list[pl.Series], note: Callable[[str], None]) -> list[pl.Series]:
    """The grid without its footnotes: sentences alone in their rows, below the table."""
    if len(grid) < 2:
        return grid
    frame = pl.DataFrame(grid)
    filled = frame.select(pl.sum_horizontal(pl.all().is_not_null())).to_series()
    texts, end = frame.select(pl.coalesce(pl.all())).to_series(), frame.height
    while end and filled[end - 1] < 2 and (not filled[end - 1] or _PROSE.search(texts[end - 1])):
        end -= 1
    if count := int(filled[end:].sum()) if end else 0:
        note(f"leaving out {counted(count, 'footnote')} below the table.")
    return [column.head(end) for column in grid] if end else grid


def _filled_down(grid: list[pl.Series], merges: list[Merge], kept: list[int]) -> list[pl.Series]:
    """The grid with the top cell of each merged range repeated down that range.

    In the columns `kept`, a number is not repeated.
    """
    grid = list(grid)
    for column in {merge.column for merge in merges} & set(range(len(grid))):
        cells, numbers = grid[column].to_list(), grid[column].cast(pl.Float64, strict=False)
        for _, first, last in (merge for merge in merges if merge.column == column):
            if first < len(cells) and (column not in kept or numbers[first] is None):
                last = min(last, len(cells) - 1)
                cells[first : last + 1] = [cells[first]] * (last + 1 - first)
        grid[column] = pl.Series(grid[column].name, cells, pl.String)
    return grid


def _has_p_values(name: str, grid: list[pl.Series], reading: FileOptions) -> bool:
    try:
        table = _as_table(name, grid, reading)
    except ValueError:
        return False
    chunk, places = next(table.chunks(), None), p_places(table.columns, reading)
    cells = chunk.cells(places) if chunk and places else []
    return any(column.str.contains(TYPED).any() for column in cells)


def _choose_sheet(
    name: str, book: "ExcelReader", reading: FileOptions, note: Callable[[str], None]
) -> str:
    if reading.sheet is not None:
        if reading.sheet not in book.sheet_names:
            raise ValueError(f"{name}: {unknown('sheet', reading.sheet, book.sheet_names)}")
        return reading.sheet
    sheets = [
        book.load_sheet(title, header_row=None, dtypes="string") for title in book.sheet_names
    ]
    filled: list[str] = [s.name for s in sheets if s.height and s.visible == "visible"]
    if len(filled) > 1:
        fitting = [sheet for sheet in filled if _has_p_values(name, _grid(book, sheet), reading)]
        if len(fitting) != 1:
            raise ValueError(
                f"{name} has the sheets {listing(filled)}; choose one with {option('sheet')}"
            )
        note(f"taking the sheet {fitting[0]!r}, the only one with a p-value column.")
        return fitting[0]
    return str((filled or book.sheet_names)[0])


def open_sheet(
    name: str, path: str, reading: FileOptions, note: Callable[[str], None]
) -> Delimited:
    fastexcel = import_extra("fastexcel", "excel")
    with open(path, "rb") as stream:
        content = mark_uncalculated(stream.read())
    try:
        book = fastexcel.read_excel(content)
        sheet = _choose_sheet(name, book, reading, note)
        grid = _without_footnotes(_grid(book, sheet), note)
    except fastexcel.FastExcelError as error:
        cause = str(error).splitlines()[0]
        if content.startswith(_OLD_EXCEL):
            raise ValueError(
                f"{name} is an old Excel file (.xls) or has a password, and could not be read "
                f"({cause}); open it in Excel, and save it as .xlsx or .csv"
            ) from None
        raise ValueError(
            f"{name} is not a readable Excel workbook ({cause}); "
            "if it is a zip archive, unpack it first"
        ) from None
    if count := sum(int((column == UNCALCULATED).sum()) for column in grid):
        which = "1 cell is" if count == 1 else f"{count:,} cells are"
        warn(f"{name}: {which} read as {UNCALCULATED}, because {ADVICE}")
    if merges := merged_ranges(content, sheet):
        # Only the header tells which columns hold p-values, and it may be merged itself.
        headed = _as_table(name, _filled_down(grid, merges, list(range(len(grid)))), reading)
        grid = _filled_down(grid, merges, p_places(headed.columns, reading))
    return _as_table(name, grid, reading)
