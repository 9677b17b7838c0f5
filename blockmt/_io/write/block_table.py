"""Writes a row for each block."""

from collections.abc import Iterator
from typing import IO, NamedTuple

import numpy as np
import polars as pl

from ..._blocks.sites import NOWHERE, POSITION_COLUMNS, split_coordinates
from ..._common.types import Array, Floats, Ints
from ..._inputs.columns import Tiny
from ..._stats.plan import listed_blocks
from ..._stats.scale import SCALES
from ..columns import names
from ..disk import code_page, compression
from ..read.lead_cells import LeadCells
from ..read.reader import BatchReader
from .output_format import OutputFormat, csv_text, number_cells
from .parquet_sink import parquet_sink

ROWS_AT_A_TIME = 1 << 16


class BlockRows(NamedTuple):
    """The rows of a block table, in any order: each block's codes and figures."""

    blocks: Ints  # the reader's codes, as are the families
    families: Ints | None
    columns: dict[str, Array]
    tiny_log10: dict[str, Floats]  # for some columns: finite where the value underflows

    def kept(self, significant_only: bool) -> Ints:
        return np.flatnonzero(listed_blocks(self.columns) | (not significant_only))

    def leads(self, chosen: Ints) -> Ints:
        return self.columns["lead"][chosen].astype(np.int64)


def _figures(name: str, rows: BlockRows, chosen: Ints, form: OutputFormat) -> pl.Series:
    values = rows.columns[name][chosen]
    if name in POSITION_COLUMNS:
        positions = pl.Series(split_coordinates(values.astype(np.int64))[1])
        return positions.scatter(np.flatnonzero(values == NOWHERE), None)
    if values.dtype.kind == "b" and not form.parquet:
        return pl.Series(["FALSE", "TRUE"]).gather(values.view(np.uint8))
    if values.dtype.kind != "f":
        return pl.Series(values)
    logs = rows.tiny_log10[name][chosen] if name in rows.tiny_log10 else np.empty(0)
    tiny = Tiny(np.flatnonzero(np.isfinite(logs)), logs[np.isfinite(logs)])
    if not form.parquet:
        return number_cells(values.astype(np.float64), tiny, form.decimal_comma)
    if name != "p_min":  # which was read as closely as a float can hold it
        values[tiny.rows] = SCALES["neglog10"].decode(tiny.log10)
    return pl.Series(values, nan_to_null=True)


def _frames(
    rows: BlockRows,
    kept: Ints,
    reader: BatchReader,
    form: OutputFormat,
    cells: LeadCells,
    lead: list[int],
) -> Iterator[pl.DataFrame]:
    """The block table as frames of sorted rows. There is at least one, even if it is empty."""
    sources, listed_labels, first = reader.sources, reader.listed_labels, reader.sources.first
    assert listed_labels is not None
    titles = first.columns if form.parquet or not first.shape else first.shape.columns
    copied = [] if reader.name_column is None else [("block_name", reader.name_column)]
    copied += [(f"lead_{titles[column].lstrip('#')}", column) for column in lead]
    families = None if rows.families is None else rows.families[kept]
    keys = listed_labels.keys(titles, rows.blocks[kept], families)
    order = np.lexsort([key.rank for key in reversed(keys)])
    for start in range(0, max(order.size, 1), ROWS_AT_A_TIME):
        places = order[start : start + ROWS_AT_A_TIME]
        figures, chosen = dict[str, pl.Series](), kept[places]
        leads = rows.leads(chosen)
        for name in rows.columns:
            if name == "lead":
                found = listed_labels.places(leads, names.made_unique(titles), sources.count > 1)
                figures |= {f"lead_{part}": own for part, own in found.items()}
            else:
                figures[name] = _figures(name, rows, chosen, form)
        labels = [(key.title, key.cells.gather(places)) for key in keys]
        last = [(title, cells.at(column, leads)) for title, column in copied]
        # Should another column's name be that of a figure, the figure keeps it.
        unique = names.made_unique([*figures, *(title for title, _ in labels + last)])
        named = list(zip(unique[len(figures) :], (own for _, own in labels + last), strict=True))
        yield pl.DataFrame(dict(named[: len(keys)]) | figures | dict(named[len(keys) :]))


def write_block_table(
    stream: IO[bytes],
    form: OutputFormat,
    rows: BlockRows,
    kept: Ints,
    reader: BatchReader,
    cells: LeadCells,
    lead: list[int],
) -> None:
    """Write the kept rows, with the `cells` of their leads in the columns `lead`."""
    frames, sources = _frames(rows, kept, reader, form, cells, lead), reader.sources
    if form.parquet:
        decoded = pl.col(pl.String).str.replace_many(code_page.AS_CP1252)
        with parquet_sink(stream, pl.Schema()) as sink:
            for frame in frames:
                sink(frame.with_columns(decoded) if sources.code_page else frame)
        sources.warn_if_decoded()
    else:
        with compression.compressing(stream, form.packing) as write:
            for number, frame in enumerate(frames):
                text = csv_text(frame, form.separator, header=number == 0, null_value="NA")
                write(code_page.restored(text) if sources.code_page else text)
    stream.flush()
