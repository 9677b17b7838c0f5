"""Finds the columns that describe the tests, and reads them as values and block codes."""

from collections.abc import Callable, Hashable, Iterator
from typing import TypeVar, cast

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._blocks.regions import DROPPED, Clusters
from ..._common.messages import option
from ..._common.types import Bools, Floats, Integers, Ints
from ..._inputs.columns import Column, Columns
from ..._inputs.table import INPUTS, holds_p_values
from ..._stats.effect_sentences import EffectSigns
from ..._stats.effects import check_ratios
from ..._stats.geometry import NO_GEOMETRY, Geometry
from ..cells.codebook import Codebook
from ..cells.p_values import Remarks, to_p_values
from ..cells.values import blanked
from ..columns import names
from ..options import as_list
from ..sources import Part, Sources
from . import pairs
from .batch import Batch
from .block_labels import BlockLabels
from .input_columns import InputColumns
from .p_columns import choose_p
from .positions import Positions, regions_of
from .row_filter import CutBlocks, RowFilter
from .table_signs import TableSigns

_Scalar = TypeVar("_Scalar", bound=np.generic)


def _repeated(column: NDArray[_Scalar] | None, width: int) -> NDArray[_Scalar] | None:
    """A column with a value for each row, repeated to have one for each test."""
    return column if column is None or width == 1 else np.repeat(column, width)


def _only_rows(cells: pl.Series, chosen: Bools) -> pl.Series:
    return cells.gather(pl.Series(np.arange(chosen.size)).scatter(np.flatnonzero(~chosen), None))


class BatchReader:
    """Reads each part of the input files as a batch of tests.

    With several p-value columns, a row's tests follow each other in a batch.
    """

    def __init__(
        self,
        sources: Sources,
        refuse_missing: bool = False,
        listed: bool = False,
        n: int | None = None,
    ) -> None:
        """Find the columns that the options name or imply.

        If the blocks are to be `listed`, the first pass collects their labels in
        `listed_labels`. `n` is the user's number of tests.
        """
        self.sources, self._refuse_missing, given = sources, refuse_missing, sources.options
        self.p, self.scale = choose_p(sources)
        self._missing = as_list(given.missing)
        self.pairwise, self._by_column = given.pairwise, given.by_column
        if self.pairwise:
            pairs.check_square(sources, self.p)
        self._keys, self._by = (
            [self._find(name, argument) for name in as_list(getattr(given, argument))]
            for argument in ("blocks", "by")
        )
        if "block_p" in given.inputs and self._by_column and len(self.p) > 1:
            raise ValueError(
                f"a value of {option('block_p')} is one family's, but with {option('by_column')} "
                "it would serve every column; correct each column with its own, in a run by itself"
            )
        self.inputs = {
            name: InputColumns(sources, INPUTS[name], given.inputs[name], len(self.p), self.scale)
            for name in given.inputs
        }
        if self.scale.name == "z" and "effect" not in self.inputs and not self.pairwise:
            # z-statistics are their own effects.
            self.inputs["effect"] = InputColumns(
                sources, INPUTS["effect"], self.p, len(self.p), self.scale
            )
        regions = regions_of(given)
        self._positions = Positions(sources, regions) if regions else None
        labelled = bool(self._keys or self._positions)
        self.rows_are_blocks = len(self.p) > 1 and not (
            labelled or self.pairwise or self._by_column
        )
        self.blocked = labelled or self.rows_are_blocks
        self.grouped, self.weighted = bool(self._by) or self._by_column, "weights" in self.inputs
        self._row_filter = RowFilter(sources, apart=self._by)
        self._row_filter.warn_of_covariates()
        self._cut_blocks: CutBlocks | None = None
        self.effect_signs = dict[int, EffectSigns]()  # by part
        self._described, self._remarks = False, Remarks()
        self._blocks = Codebook(
            "block", remember=any(own.row.by_block for own in self.inputs.values())
        )
        self._families = Codebook("family", remember=True)
        self.listed_labels = None
        self.observers = list[Callable[[Part, Batch], None]]()  # they see the first pass, in order
        self._signs = TableSigns(sources, self.p[0], self.scale.name == "p", n)
        if len(self.p) == 1:
            self.observers.append(self._signs.add)
        if listed:
            self.listed_labels = BlockLabels(
                self.p, self._keys, self._positions, self._by, self._by_column
            )
            self.observers.append(self.listed_labels.add)

    @property
    def chromosomes(self) -> list[str] | None:
        """Their names so far, by number; None unless the blocks lie along a genome."""
        return self._positions.regions.chromosomes if self._positions else None

    @property
    def name_column(self) -> int | None:
        """The column that names the rows, where they are the blocks."""
        used = {*self.p, *self._by, *(at for own in self.inputs.values() for at in own.columns)}
        return 0 if self.rows_are_blocks and 0 not in used else None

    def watch_for_cut_blocks(self) -> None:
        """Have the first pass warn if the option where parts the rows of a block."""
        if self._keys or self._positions:
            self._cut_blocks = CutBlocks()

    def _find(self, name: str, argument: str) -> int:
        table = self.sources.first
        return names.find_column(name, table.columns, argument, table.name)

    def _cells(self, part: Part, wanted: list[int]) -> tuple[dict[int, pl.Series], Bools | None]:
        """A part's cells by column, null in rows that are not tests, and which rows are."""
        wanted = list(dict.fromkeys([*wanted, *self._row_filter.columns]))
        cells = dict(zip(wanted, part.cells(wanted) if wanted else [], strict=True))
        chosen = self._row_filter.rows(part, cells)
        if chosen is not None:
            if self._cut_blocks and not self._described:
                keys = [cells[at] for at in self._keys + self._by if at in cells]
                self._cut_blocks.add(keys, chosen)
            cells = {column: _only_rows(found, chosen) for column, found in cells.items()}
        for column in cells.keys() - {*self._keys, *self._by} if self._missing else ():
            cells[column] = blanked(cells[column], self._missing)
        return cells, chosen

    def prepare(self, threads: int | None) -> None:
        """Run the passes that must come before the tests are read.

        Gaps depend on all positions, so they take a pass of their own. So does an input that may
        hold categories.
        """
        for own in (reader for columns in self.inputs.values() for reader in columns.readers):
            own.prepare(lambda part, column: self._cells(part, [column])[0][column], threads)
        if (positions := self._positions) and isinstance(positions.regions, Clusters):
            for coordinates in self.sources.map(
                lambda part: positions.coordinates(part, self._cells(part, positions.columns)[0]),
                "Positions",
                threads,
            ):
                positions.regions.observe(coordinates)

    def batches(self, read: Callable[[Part], Batch], threads: int | None) -> Iterator[Batch]:
        """One pass over all rows. The first pass also says what it came across."""
        parts = self.sources.map(lambda part: (part, read(part)), "Reading", threads)
        if self._described:
            yield from (batch for _, batch in parts)
            return
        cells, missing, corner = 0, 0, pairs.Corner(len(self.p))
        for part, batch in parts:
            for observe in self.observers:
                observe(part, batch)
            cells += batch.values.size
            missing += int(np.count_nonzero(np.isnan(batch.values)))
            corner.add(batch.values)
            self._remarks = self._remarks.plus(batch.remarks)
            yield batch
        self._described = True
        self._row_filter.check_found()
        if self._cut_blocks:
            self._cut_blocks.warn()
        self.sources.note_comments()
        if self._positions:
            self._positions.regions.check_coverage()
        for codebook in (self._blocks, self._families):
            codebook.warn_of_odd_labels()
        if self.pairwise:  # most of that is about cells that are no tests
            return
        self._remarks.warn()
        self._signs.warn()
        corner.warn_if_pairs(self.scale)
        if missing:
            unit = "rows" if len(self.p) == 1 else "cells"
            why = f" or by {option('where')}" if self.sources.options.where else ""
            self.sources.voice.note(
                f"{missing:,} of {cells:,} {unit} are left out as missing{why}."
            )

    def each_pair_once(self, whole: Batch) -> Batch:
        batch = pairs.each_pair_once(whole, len(self.p), self.scale, self._refuse_missing)
        zeros = bool((batch.in_logs().values == -np.inf).any()) if self._remarks.zero else False
        (self._remarks if zeros else self._remarks._replace(zero="")).warn()
        return batch

    def geometry(self) -> Geometry | str:
        """Which of the blocks that have been read touch, or why that is not known."""
        return self._positions.geometry() if self._positions and not self._keys else NO_GEOMETRY

    def _read_p(self, part: Part, cells: dict[int, pl.Series], chosen: Bools | None) -> Batch:
        where, tested = part.where_flat(self.p), _repeated(chosen, len(self.p))
        if len(self.p) == 1:
            flat = cells[self.p[0]]
        else:
            flat = blanked(part.flat(self.p), self._missing)
            flat = flat if tested is None else _only_rows(flat, tested)
        values, tiny, remarks = to_p_values(flat, self.scale, where)
        if self._refuse_missing and not self.pairwise:
            missing = np.isnan(values) if tested is None else np.isnan(values) & tested
            if missing.any():
                raise ValueError(f"{where(int(np.argmax(missing)))}: the p-value is missing")
        return Batch(values, tiny, remarks=remarks)

    def read(self, part: Part, with_effects: bool = True) -> Batch:
        """The tests of one part. Any thread may call this.

        Only the hits need their effects, so a streamed job leaves them for `effects_at`. A few
        parts are then read whole all the same, to see whether the effects have signs.
        """
        sampled = not (self._described or part.number & (part.number - 1))
        inputs = self.inputs
        if not (with_effects or sampled):
            inputs = {name: own for name, own in inputs.items() if name != "effect"}
        width, coordinates = len(self.p), self._positions.columns if self._positions else []
        wanted = [*self._keys, *self._by, *coordinates]
        wanted += [column for own in inputs.values() for column in own.columns]
        cells, chosen = self._cells(part, self.p + wanted if width == 1 else wanted)
        tests, columns = self._read_p(part, cells, chosen), dict[str, Column]()
        values, remarks = tests.values, tests.remarks
        for name, own in inputs.items():
            columns[name], more = own.read(part, cells, values.size)
            remarks = remarks.plus(more)
        further_p = list(filter(holds_p_values, columns))

        keys = [(cells[column], part.where(column)) for column in self._keys]
        sites = None
        if self._positions:
            sites = self._positions.coordinates(part, cells)
            regions = self._positions.regions.keys(sites, part.chunk.where)
            dropped = np.repeat(regions == DROPPED, width)
            values = np.where(dropped, np.nan, values)
            for name in further_p:
                kept = np.where(dropped, np.nan, columns[name].values)
                columns[name] = columns[name]._replace(values=kept)
            placed = pl.Series(regions).scatter(np.flatnonzero(regions < 0), None)
            keys.append((placed, part.where(coordinates[1])))
        of_rows = values if width == 1 else np.fmin.reduce(values.reshape(-1, width), axis=1)
        self._row_filter.note_untested(cells, of_rows)
        labelled = of_rows  # NaN for the rows that need no label
        for name in further_p:
            labelled = np.fmin(labelled, columns[name].values[::width])
        codes = self._blocks.codes(keys, labelled) if keys else None
        if self._positions and codes is not None and not self._keys:
            self._positions.note_codes(codes, regions)
        families = self._read_families(part, cells, labelled)

        for name, own in inputs.items():
            if own.row.check:
                own.row.check(values, columns[name].values, own.where(part), 1)
        if self.sources.options.ratio and "effect" in columns:
            check_ratios(values, columns["effect"].values, self.inputs["effect"].where(part))
        if not with_effects and "effect" in columns:
            self.effect_signs[part.number] = EffectSigns.of(
                values, columns.pop("effect").values, self.scale
            )
        return Batch(
            values,
            tests.tiny,
            _repeated(codes, width),
            families,
            Columns(columns),
            remarks,
            _repeated(sites, width) if self.listed_labels else None,
        )

    def effects_at(self, part: Part, n_tests: int, places: Ints) -> Floats:
        """The effects of some of a part's tests, whose places ascend."""
        if not places.size:
            return np.empty(0)
        own, (rows, columns) = self.inputs["effect"], np.divmod(places, len(self.p))
        wanted = np.zeros(n_tests // len(self.p), np.bool_)
        wanted[rows] = True
        part, at = (
            part.only(wanted),
            (np.cumsum(np.diff(rows, prepend=-1) > 0) - 1) * len(self.p) + columns,
        )
        distinct = list(dict.fromkeys(own.columns))
        cells = (blanked(found, self._missing) for found in part.cells(distinct))
        effects = own.read(part, dict(zip(distinct, cells, strict=True)), 0)[0].values[at]
        if self.sources.options.ratio:
            check_ratios(np.zeros(at.size), effects, lambda hit: own.where(part)(int(at[hit])))
        return np.asarray(effects)

    def no_tests(self) -> Batch:
        """An empty batch, which is what a table without rows gives."""
        labels = np.empty(0, np.int32)
        codes = labels if self.blocked and not self.rows_are_blocks else None
        columns = Columns(dict.fromkeys(self.inputs, Column(np.empty(0))))
        sites = np.empty(0, np.int64) if self._positions else None
        return Batch(
            np.empty(0), None, codes, labels if self.grouped else None, columns, coordinates=sites
        )

    def _read_families(
        self, part: Part, cells: dict[int, pl.Series], labelled: Floats
    ) -> Integers | None:
        """The code of each test's family, or None if the tests are not split into families.

        By column, the code of a family is that of its rows times the width, plus its column.
        """
        width, by = len(self.p), [(cells[column], part.where(column)) for column in self._by]
        codes = self._families.codes(by, labelled) if by else None
        if not self._by_column:
            return _repeated(codes, width)
        if codes is None:
            return np.tile(np.arange(width, dtype=np.int32), labelled.size)
        return (codes.astype(np.int64)[:, None] * width + np.arange(width)).clip(-1).ravel()

    def family_labels(self, codes: list[int]) -> list[Hashable]:
        assert self._families.labels is not None
        known, titles = self._families.labels, names.made_unique(self.sources.first.columns)
        if self._by_column:
            split = (divmod(code, len(self.p)) for code in codes)
            keys = [(*known.get(rows, ()), titles[self.p[at]]) for rows, at in split]
        else:
            keys = [known[code] for code in codes]
        return [key if len(key) > 1 else key[0] for key in keys]

    def block_labels(self, length: int) -> list[Hashable]:
        """The label of each block by its code, with regions spelt as in memory."""
        assert self._blocks.labels is not None
        keys = [self._blocks.labels.get(code, ("",)) for code in range(length)]
        if positions := self._positions:
            keys = [(*key[:-1], positions.regions.spell(int(key[-1] or 0))) for key in keys]
        return [key if len(key) > 1 else key[0] for key in keys]

    def block_name(self, code: Hashable) -> str:
        """The words that name a block in messages about block_p."""
        assert self._blocks.labels is not None
        if self.rows_are_blocks:
            return f"in row {cast(int, code) + 1:,}"
        keys = self._blocks.labels[cast(int, code)]
        texts = [repr(key) for key in keys[: len(self._keys)]]
        place = [f"at {self._positions.regions.spell(int(keys[-1]))}"] if self._positions else []
        return ", ".join(texts + place)
