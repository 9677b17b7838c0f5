"""Finds the columns that describe the tests, and reads them as values and block codes."""

import threading
from collections.abc import Callable, Hashable, Iterator
from functools import reduce
from typing import TypeVar, cast

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .._common.messages import option
from .._common.types import Bools, Floats, Ints
from .._containers.names import squeezed, warn_if_adjusted
from .._containers.regions import (
    DROPPED,
    Clusters,
    Intervals,
    Regions,
    Windows,
    split_keys,
    whole_positions,
)
from .._stats.geometry import NO_GEOMETRY, Geometry
from .._stats.weights import check_weights
from . import names
from .batch import Batch
from .bed import read_intervals
from .cells import Tiny, is_missing, to_labels, to_numbers, to_p_values
from .codebook import Codebook
from .options import FileOptions, as_list
from .p_columns import choose_p
from .programs import COUNTED_FROM_ZERO
from .roster import Roster, Site
from .selection import Selection
from .sources import Part, Sources

_Scalar = TypeVar("_Scalar", bound=np.generic)


def _widened(rows: Batch, columns: list[Batch]) -> Batch:
    width = len(columns)
    values = np.column_stack([column.values for column in columns])
    values[np.isnan(rows.values)] = np.nan
    found = [(c.tiny.rows * width + at, c.tiny.log10) for at, c in enumerate(columns) if c.tiny]
    tiny = None
    if found:
        places, logs = map(np.concatenate, zip(*found, strict=True))
        tiny = Tiny(np.sort(places), logs[np.argsort(places)])

    def repeated(column: NDArray[_Scalar] | None) -> NDArray[_Scalar] | None:
        return None if column is None else np.repeat(column, width)

    block_p = rows.block_p and _widened(rows.block_p, [rows.block_p] * width)
    codes, families = repeated(rows.codes), repeated(rows.families)
    return Batch(values.ravel(), codes, repeated(rows.weights), tiny, families, block_p)


def _regions(columns: FileOptions) -> Regions | None:
    kinds = [kind for kind in ("window", "gap", "intervals") if getattr(columns, kind) is not None]
    choices = f"{option('window')}, {option('gap')} or {option('intervals')}"
    if len(kinds) > 1:
        raise ValueError(f"give only one of {choices}")
    if columns.outside is not None and kinds != ["intervals"]:
        raise ValueError(f"{option('outside')} goes with {option('intervals')}")
    if not kinds:
        if columns.chromosome or columns.position:
            raise ValueError(f"{option('chromosome')} and {option('position')} go with {choices}")
        return None
    if kinds == ["intervals"]:
        return read_intervals(columns.intervals, columns.outside)
    return Windows(columns.window) if kinds == ["window"] else Clusters(columns.gap)


class BatchReader:
    """With several p-value columns, a row's tests follow each other in a batch."""

    def __init__(
        self, sources: Sources, refuse_missing: bool = False, listed: bool = False
    ) -> None:
        """If the blocks are to be `listed`, the first pass fills a roster."""
        self.sources, self._refuse_missing, columns = sources, refuse_missing, sources.options
        self.p, self.scale = choose_p(sources)
        self._keys = [self._find(name, "blocks") for name in as_list(columns.blocks)]
        self._by = [self._find(name, "by") for name in as_list(columns.by)]
        self._weights = [self._find(name, "weights") for name in as_list(columns.weights)]
        self._block_p = [self._find(name, "block_p") for name in as_list(columns.block_p)]
        for column in self._block_p:
            warn_if_adjusted(sources.first.columns[column])
        self._regions, self._site = _regions(columns), []
        if self._regions:
            self._site = [self._find_coordinate(name) for name in ("chromosome", "position")]
        self.rows_are_blocks = len(self.p) > 1 and not (self._keys or self._site)
        self.blocked = bool(self._keys or self._site) or self.rows_are_blocks
        self.weighted, self._selection = bool(self._weights), Selection(sources)
        self._selection.warn_of_covariates(self._by)
        self._described, self._region_of_code = False, dict[int, int]()
        self._blocks = Codebook("block", remember=bool(self._block_p))
        self.families = Codebook("family", remember=True) if self._by else None
        self._lock = threading.Lock()
        site = Site(self._site, self._regions_of) if self._regions else None
        self.roster = Roster(self.p, self._keys, site, self._by) if listed else None

    def _find(self, name: str, argument: str) -> int:
        table = self.sources.first
        return names.find_column(name, table.columns, argument, table.name)

    def _find_coordinate(self, argument: str) -> int:
        table, name = self.sources.first, getattr(self.sources.options, argument)
        if name is None:
            name = names.usual_coordinate(argument, table.columns, table.name)
            self.sources.voice.note(f"Taking the {argument} from the column {name!r}.")
        return self._find(name, argument)

    def _cells(self, part: Part, wanted: list[int]) -> tuple[dict[int, pl.Series], Bools | None]:
        """With nothing in the rows that are not tests, and which rows are."""
        wanted = list(dict.fromkeys([*wanted, *self._selection.wanted]))
        cells = dict(zip(wanted, part.cells(wanted), strict=True))
        chosen = self._selection.rows(part, cells)
        if chosen is not None:
            rows = pl.Series(np.arange(chosen.size)).scatter(np.flatnonzero(~chosen), None)
            cells = {column: found.gather(rows) for column, found in cells.items()}
        return cells, chosen

    def prepare(self, threads: int | None) -> None:
        """Gaps depend on all positions, so they take a pass of their own."""
        if isinstance(self._regions, Clusters):
            for coordinates in self.sources.map(
                lambda part: self._coordinates(part, self._cells(part, self._site)[0]),
                "Positions",
                threads,
            ):
                self._regions.observe(coordinates)

    def batches(self, read: Callable[[Part], Batch], threads: int | None) -> Iterator[Batch]:
        """One pass over all rows. The first pass also says what it came across."""
        rows = missing = 0
        for part, batch in self.sources.map(lambda part: (part, read(part)), "Reading", threads):
            if self.roster and not self._described:
                self.roster.add(part, batch)
            rows += batch.values.size
            missing += int(np.count_nonzero(np.isnan(batch.values)))
            yield batch
        if self._described:
            return
        self._described = True
        self._selection.check_found()
        self.sources.note_comments()
        if self._regions:
            self._regions.check_coverage()
        for codebook in filter(None, [self._blocks, self.families]):
            codebook.warn_of_odd_labels()
        if missing:
            unit = "rows" if len(self.p) == 1 else "cells"
            why = f" or by {option('where')}" * bool(self._selection.wanted)
            self.sources.voice.note(f"{missing:,} of {rows:,} {unit} are left out as missing{why}.")

    def geometry(self) -> Geometry | str:
        """Of the blocks that have been read."""
        if self._keys or not self._regions:
            return NO_GEOMETRY
        codes = range(max(self._region_of_code, default=-1) + 1)
        keys = [self._region_of_code.get(code, 0) for code in codes]
        return self._regions.geometry(np.array(keys, np.int64))

    def _coordinates(self, part: Part, cells: dict[int, pl.Series]) -> Ints:
        assert self._regions is not None
        chromosome, position = (cells[column] for column in self._site)
        chromosome_at, position_at = map(part.where, self._site)
        labels = to_labels(chromosome, chromosome_at)
        distinct = labels.unique(maintain_order=True)
        distinct = distinct.filter(~is_missing(distinct))
        which = (
            labels.cast(pl.Enum(distinct), strict=False).to_physical().cast(pl.Int64).fill_null(-1)
        )
        numbers = to_numbers(position, position_at, decimal_comma=False)
        name = squeezed(self.sources.first.columns[self._site[1]])
        if name in COUNTED_FROM_ZERO and isinstance(self._regions, Intervals):
            numbers = numbers + 1
        positions = whole_positions(numbers, "a position", position_at)
        with self._lock:
            return self._regions.coordinates(distinct.to_list(), which.to_numpy(), positions)

    def _regions_of(self, part: Part, cells: dict[int, pl.Series]) -> tuple[Ints, Ints]:
        assert self._regions is not None
        return split_keys(self._regions.keys(self._coordinates(part, cells), part.chunk.where))

    def _read_p(self, part: Part, column: int, cells: pl.Series, chosen: Bools | None) -> Batch:
        values, tiny = to_p_values(cells, self.scale, part.where(column))
        if self._refuse_missing:
            missing = np.isnan(values) if chosen is None else np.isnan(values) & chosen
            if missing.any():
                place = part.where(column)(int(np.argmax(missing)))
                raise ValueError(f"{place}: the p-value is missing")
        return Batch(values, None, None, tiny)

    def read(self, part: Part) -> Batch:
        wanted = [*self.p, *self._keys, *self._by, *self._site, *self._weights, *self._block_p]
        cells, chosen = self._cells(part, wanted)
        columns = [self._read_p(part, column, cells[column], chosen) for column in self.p]
        values = reduce(np.fmin, (column.values for column in columns))  # stands for its row
        block_p = self._read_block_p(part, cells)

        keys = [(cells[column], part.where(column)) for column in self._keys]
        if self._regions:
            regions = self._regions.keys(self._coordinates(part, cells), part.chunk.where)
            values = np.where(regions == DROPPED, np.nan, values)
            if block_p:
                block_p = block_p._replace(
                    values=np.where(regions == DROPPED, np.nan, block_p.values)
                )
            placed = pl.Series(regions).scatter(np.flatnonzero(regions < 0), None)
            keys.append((placed, part.where(self._site[1])))
        labelled = values if block_p is None else np.fmin(values, block_p.values)
        codes = self._blocks.codes(keys, labelled) if keys else None
        if self._regions and codes is not None and not self._keys:
            heads = np.flatnonzero(np.diff(codes, prepend=-2))
            heads = heads[np.unique(codes[heads], return_index=True)[1]]
            self._region_of_code.update(
                zip(codes[heads].tolist(), regions[heads].tolist(), strict=True)
            )
        by = [(cells[column], part.where(column)) for column in self._by]
        families = self.families.codes(by, labelled) if self.families else None
        batch = Batch(
            values,
            codes,
            self._read_weights(part, cells, values),
            columns[0].tiny,
            families,
            block_p,
        )
        return batch if len(columns) == 1 else _widened(batch, columns)

    def _read_block_p(self, part: Part, cells: dict[int, pl.Series]) -> Batch | None:
        for column in self._block_p:
            values, tiny = to_p_values(cells[column], self.scale, part.where(column))
            return Batch(values, None, None, tiny)
        return None

    def block_name(self, code: Hashable) -> str:
        """For messages about block_p."""
        assert self._blocks.labels is not None
        if self.rows_are_blocks:
            return f"in row {cast(int, code) + 1:,}"
        keys = self._blocks.labels[cast(int, code)]
        texts = [repr(key) for key in keys[: len(self._keys)]]
        return ", ".join(
            texts + ([f"at {self._regions.spell(int(keys[-1]))}"] if self._regions else [])
        )

    def _read_weights(
        self, part: Part, cells: dict[int, pl.Series], values: Floats
    ) -> Floats | None:
        if not self._weights:
            return None
        where = part.where(self._weights[0])
        shape = part.table.shape
        weights = to_numbers(cells[self._weights[0]], where, bool(shape and shape.decimal_comma))
        check_weights(values, weights, where)
        return weights
