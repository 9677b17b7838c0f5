"""Passes over the rows of files, with what one pass can spare the next."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np
import polars as pl

from .._common.messages import collected
from .._common.types import Ints
from .._io.batch import Batch
from .._io.formats.table import changed_input
from .._io.reader import BatchReader
from .._io.shortlist import Shortlist
from .._io.sources import Part
from .._stats.cells import Cells
from .._stats.combinations import GIVEN
from .._stats.geometry import NO_GEOMETRY, of_blocks
from .._stats.options import Options
from .._stats.scale import SCALES, Scale
from .block_figures import BlockTally
from .census import MANY_FAMILIES, Census, Request, Tests
from .plans import Limits, Plans
from .study import Layout, Stage, Study, first_request, stages

T = TypeVar("T")
CACHE_BYTES = 1 << 27  # parsed numbers kept between passes, so that most files parse once
_ROWS_PER_CALL = 250  # deciding on one family of a part takes as long as reading this many


def in_logs(options: Options) -> Options:
    return replace(options, scale=SCALES["neglog10"])


class Passes:
    """Makes the plans. With `hits_only`, later passes may leave out the rows beyond `limits`."""

    def __init__(self, reader: BatchReader, options: Options, hits_only: bool) -> None:
        """This is the first pass."""
        self._reader, self._options, self._hits_only = reader, options, hits_only
        self._cache, self._room, self._all_cached = dict[int, Batch](), CACHE_BYTES, False
        self._parts: list[Part] | None = None
        self._shortlist = Shortlist(options.alpha, options.scale) if hits_only else None
        self._any_tiny, self._rows, self._calls = False, 0, 0
        # Threads hand out the reader's codes in no fixed order, but cells are numbered row by row.
        self.cells = Cells() if reader.grouped or options.combination == GIVEN else None
        self.block_tallies = dict[Scale, BlockTally]()  # for each plan, if the blocks are listed
        self.plans = list[Plans]()  # and one on logarithms, if there are values below the floats
        self.limits: Limits | None = None
        self._first = self._census(first_request(options, reader.weighted), None)

    @property
    def scattered(self) -> bool:
        """Whether each part holds a few rows each of thousands of families."""
        return self._first.n_families > MANY_FAMILIES and self._calls * _ROWS_PER_CALL > self._rows

    def plan(self) -> None:
        self.plans.append(self._plans_from(self._first, self._options))
        if self._any_tiny:
            with collected():  # any warning was given on the first run
                options = in_logs(self._options)
                first = self._census(first_request(options, self._reader.weighted), None)
                self.plans.append(self._plans_from(first, options))
        if self._hits_only:
            self.limits = self.plans[0].limits()
            if (
                self._shortlist
                and (held := self._shortlist.covering(self.limits.highest)) is not None
            ):
                self._parts = [part for part, _ in held]
                self._cache, self._all_cached = {part.number: batch for part, batch in held}, True
        self._shortlist = None

    def read(self, part: Part) -> Batch:
        return self._cache.get(part.number) or self._reader.read(part)

    def tests(self, batch: Batch, scale: Scale, adding: bool = False) -> Tests:
        batch = batch if scale is self._options.scale else batch.in_logs()
        size, families = batch.values.size, batch.families
        cells = np.zeros(size, np.int32) if batch.codes is None else batch.codes
        if self.cells is not None:
            cells = self.cells.number(
                np.zeros(size, np.int32) if families is None else families, cells, adding
            )
            if not adding and ((cells < 0) & ~np.isnan(batch.values)).any():
                raise changed_input()
        block_p = None if batch.block_p is None else batch.block_p.values
        return Tests(batch.values, cells, families, batch.weights, block_p)

    def batches(self, note: Callable[[Part, Batch], None] | None = None) -> Iterator[Batch]:
        """One for each part, in order. `note` sees each first, on any thread."""
        if self._all_cached and note is None:
            yield from self._cache.values()
            return

        def read(part: Part) -> Batch:
            batch = self.read(part)
            if note:
                note(part, batch)
            return batch

        all_cached = True
        for number, batch in enumerate(self._reader.batches(read, self._options.threads)):
            if number not in self._cache and batch.nbytes <= self._room:
                self._cache[number], self._room = batch, self._room - batch.nbytes
            all_cached &= number in self._cache
            if self._hits_only and not all_cached:  # the shortlist makes better use of the memory
                self._cache, self._room = {}, 0
            yield batch
        self._all_cached = all_cached

    def forget_numbers(self) -> None:
        """For a caller who will not read again."""
        self._cache, self._all_cached = {}, False

    def map(self, work: Callable[[Part], T], title: str) -> Iterator[T]:
        return self._reader.sources.map(work, title, self._options.threads, self._parts)

    def _census(self, request: Request, study: Study | None, stage: Stage = Stage.FIRST) -> Census:
        census, listed, start, scale = Census(request), BlockTally(), 0, request.scale
        first = stage is Stage.FIRST and scale is self._options.scale and not self.plans

        def offer(part: Part, batch: Batch) -> None:
            assert self._shortlist is not None
            seen = study.seen(self.tests(batch, scale)).values if study else batch.values
            self._shortlist.offer(part, batch, seen)

        final = Stage.WEIGHTED if self._reader.weighted else Stage.FIRST
        offering = self._shortlist and stage is final and not self.plans
        for batch in self.batches(offer if offering else None):
            tests = self.tests(batch, scale, adding=first)
            census.add(study.seen(tests) if study else tests)
            if first:
                self._note(batch, census)
            if self._reader.roster and stage is Stage.FIRST:
                listed.add_tests(tests.values, tests.cells, census.tallies.minimum, start)
                self.block_tallies[scale], start = listed, start + batch.values.size
        if stage is Stage.FIRST:
            self.block_tallies.setdefault(scale, listed)
        if self._any_tiny:  # its zeros may stand for values such as 1e-400
            census.tallies.forget_zeros()
        return census

    def _note(self, batch: Batch, census: Census) -> None:
        self._any_tiny, self._rows = self._any_tiny | batch.any_tiny, self._rows + batch.values.size
        if batch.families is not None:
            runs = 1 + int(np.count_nonzero(batch.families[1:] != batch.families[:-1]))
            self._calls += min(runs, census.n_families)

    def _plans_from(self, first: Census, options: Options) -> Plans:
        reader, cells = self._reader, self.cells
        geometry = reader.geometry() if options.neighbors else NO_GEOMETRY
        layout = Layout(reader.blocked, None, [0], [None], geometry)
        if cells is not None:
            layout = layout._replace(geometry=of_blocks(geometry, cells.blocks))
        if cells is not None and reader.grouped:
            order = _as_they_come(owners := cells.families)
            layout = layout._replace(owners=owners, order=order, labels=reader.family_labels(order))

        def name(cell: int) -> str:
            assert cells is not None
            return reader.block_name(int(cells.blocks[cell]))

        study = Study(first, layout, options, reader.weighted, name)
        for stage in stages(options, reader.weighted)[1:]:
            study = study.take(stage, self._census(study.request(stage), study, stage))
        return Plans(study)


def _as_they_come(codes: Ints) -> list[int]:
    found: list[int] = pl.Series(codes).unique(maintain_order=True).to_list()
    return found
