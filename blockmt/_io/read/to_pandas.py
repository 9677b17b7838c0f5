"""Whole tables as one pandas DataFrame."""

from functools import partial, reduce

import numpy as np
import pandas as pd
import polars as pl

from ..._common.types import Ints
from ..._stats.scale import SCALES
from ..cells.p_values import Remarks, to_p_values
from ..cells.values import Where, blanked, is_missing, to_numbers
from ..columns import names
from ..options import as_list
from ..sources import Part, Sources
from .p_columns import choose_p
from .row_filter import RowFilter
from .suggestions import candidates


def _place(where: Where, places: Ints, row: int) -> str:
    return where(int(places[row]))


def to_pandas(sources: Sources, text: list[str]) -> pd.DataFrame:
    first = sources.first
    kept = {names.find_column(name, first.columns, "text", first.name) for name in text}
    known = bool(sources.options.p) or len(candidates(sources)) == 1
    chosen, scale = choose_p(sources) if known else ([], SCALES["p"])
    selection, missing = RowFilter(sources), as_list(sources.options.missing)

    parsed, remarks = [at for at in chosen if at not in kept], dict[int, Remarks]()

    def read(part: Part) -> pl.DataFrame:
        cells = part.cells(range(len(first.columns)))
        rows, places = selection.rows(part, dict(enumerate(cells))), np.arange(len(cells[0]))
        if rows is not None:
            cells, places = [column.filter(pl.Series(rows)) for column in cells], places[rows]
        if parsed:
            flat, width = blanked(part.flat(parsed), missing), len(parsed)
            places = (places[:, None] * width + np.arange(width)).ravel()
            where = partial(_place, part.where_flat(parsed), places)
            values, _, remarks[part.number] = to_p_values(flat.gather(places), scale, where)
            shown = (
                to_numbers(flat.gather(places), where) if scale.name == "z" else scale.flip(values)
            )
            for index, column in zip(parsed, shown.reshape(-1, width).T, strict=True):
                cells[index] = pl.Series(column)
        return pl.DataFrame({str(index): column for index, column in enumerate(cells)})

    empty = pl.DataFrame(schema={str(index): pl.String for index in range(len(first.columns))})
    whole = pl.concat(list(sources.map(read, "Reading", None)) or [empty], how="vertical_relaxed")
    selection.check_found()
    sources.note_comments()
    sources.warn_if_decoded()
    reduce(Remarks.plus, map(remarks.__getitem__, sorted(remarks)), Remarks()).warn()

    commas = first.shape is not None and (first.shape.decimal_comma or first.shape.separator == ";")
    columns = {}
    for index, title in enumerate(names.made_unique(first.columns)):
        cells = whole.to_series(index)
        if index in kept:
            cells = cells.cast(pl.String)
        elif first.is_text and cells.dtype == pl.String:
            numbers = _numbers_if_lossless(blanked(cells, missing), commas, names.is_p_value(title))
            cells = numbers if numbers.dtype.is_numeric() else cells
        elif cells.dtype.is_numeric():
            cells = blanked(cells, missing)
        columns[title] = _for_pandas(cells)
    table = pd.DataFrame(columns)
    if chosen:
        titles = [table.columns[index] for index in chosen]
        table.attrs.update(p=titles if len(titles) > 1 else titles[0], scale=scale.name)
    return table


def _for_pandas(cells: pl.Series) -> object:
    if cells.dtype.is_integer() and cells.has_nulls():
        return pd.array(cells.to_list(), dtype="UInt64" if cells.dtype == pl.UInt64 else "Int64")
    if cells.dtype.is_nested() or getattr(cells.dtype, "time_zone", None):
        return pd.Series(cells.to_list())
    return cells.to_numpy()


def _numbers_if_lossless(cells: pl.Series, decimal_comma: bool, is_p_value: bool) -> pl.Series:
    filled = cells.str.strip_chars().set(is_missing(cells), None)
    plain = filled.str.replace(",", ".", literal=True) if decimal_comma else filled
    if plain.str.contains(r"^[-+]?0\d").any():
        return cells
    whole = plain.str.contains(r"^[-+]?\d+$").all() and plain.null_count() < len(plain)
    numbers = plain.cast(pl.Int64 if whole and not is_p_value else pl.Float64, strict=False)
    spellings = filled.str.replace(r"^-(0[.,]0+)$", "$1")  # rounding leaves -0.000 beside 0.000
    distinct = is_p_value or numbers.n_unique() == spellings.n_unique()
    return numbers if numbers.null_count() == plain.null_count() and distinct else cells
