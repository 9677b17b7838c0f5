"""Passes over the rows of files, with what one pass can spare the next."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import reduce
from typing import TypeVar

import numpy as np
import polars as pl

from ..._common.messages import collected
from ..._common.types import Ints
from ..._io.formats.table import changed_input
from ..._io.read.batch import Batch
from ..._io.read.reader import BatchReader
from ..._io.sources import Part
from ..._stats.combinations import GIVEN
from ..._stats.effect_sentences import EffectSigns
from ..._stats.geometry import NO_GEOMETRY, of_blocks
from ..._stats.options import Options
from ..._stats.scale import IN_LOGS, Scale
from ..._stats.subblocks import Subblocks
from ..block_figures import BlockTally
from ..chunked.family_plans import FamilyPlans, Limits
from ..chunked.multipass import Layout, Multipass, Stage, first_spec, stages
from ..chunked.pass_totals import MANY_FAMILIES, CodedTests, PassSpec, PassTotals
from .candidate_rows import CandidateRows

T = TypeVar("T")
CACHE_BYTES = 1 << 27  # parsed numbers kept between passes, so that most files parse once
_ROWS_PER_CALL = 250  # deciding on one family of a part takes as long as reading this many


def in_logs(options: Options) -> Options:
    return replace(options, scale=IN_LOGS)


class Passes:
    """Runs the passes over the rows of files, and makes the plans from their totals.

    With `hits_only`, later passes may leave out the rows beyond `limits`.
    """

    def __init__(self, reader: BatchReader, options: Options, hits_only: bool) -> None:
        """Read the files once, to find each block's least p-value and its counts."""
        self._reader, self._options, self._hits_only = reader, options, hits_only
        self._cache, self._room, self._all_cached = dict[int, Batch](), CACHE_BYTES, False
        self._parts: list[Part] | None = None
        self._candidate_rows = CandidateRows(options.alpha, options.scale) if hits_only else None
        self._any_tiny, self._rows, self._calls = False, 0, 0
        # Threads hand out the reader's codes in no fixed order, but these are numbered row by row.
        self.subblocks = Subblocks() if reader.grouped or options.combination == GIVEN else None
        self.block_tallies = dict[Scale, BlockTally]()  # for each plan, if the blocks are listed
        self.plans = list[
            FamilyPlans
        ]()  # and one on logarithms, if there are values below the floats
        self.limits: Limits | None = None
        self._first = self._totals(first_spec(options, reader.weighted), None)

    @property
    def scattered(self) -> bool:
        """Whether each part holds a few rows each of thousands of families."""
        return self._first.n_families > MANY_FAMILIES and self._calls * _ROWS_PER_CALL > self._rows

    def plan(self) -> None:
        self.plans.append(self._plans_from(self._first, self._options))
        if self._any_tiny:
            with collected():  # any warning was given on the first run
                options = in_logs(self._options)
                if self._reader.listed_labels and self._reader.chromosomes:
                    self.forget_numbers()  # the leads may differ, and need their coordinates
                first = self._totals(first_spec(options, self._reader.weighted), None)
                self.plans.append(self._plans_from(first, options))
        if self._hits_only:
            self.limits = self.plans[0].limits()
            if (
                self._candidate_rows
                and (held := self._candidate_rows.covering(self.limits.highest)) is not None
            ):
                self._parts = [part for part, _ in held]
                self._cache, self._all_cached = {part.number: batch for part, batch in held}, True
        self._candidate_rows = None

    def read(self, part: Part) -> Batch:
        return self._cache.get(part.number) or self._reader.read(part, with_effects=False)

    def tests(self, batch: Batch, scale: Scale, adding: bool = False) -> CodedTests:
        batch = batch if scale is self._options.scale else batch.in_logs()
        size, families = batch.values.size, batch.families
        subblocks = np.zeros(size, np.int32) if batch.codes is None else batch.codes
        if self.subblocks is not None:
            subblocks = self.subblocks.number(
                np.zeros(size, np.int32) if families is None else families, subblocks, adding
            )
            if not adding and ((subblocks < 0) & ~np.isnan(batch.values)).any():
                raise changed_input()
        return CodedTests(batch.values, subblocks, families, batch.columns)

    def batches(self, note: Callable[[Part, Batch], None] | None = None) -> Iterator[Batch]:
        """The batch of each part, in order. `note` sees each first, on any thread."""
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
            kept = batch._replace(coordinates=None)  # only a first pass needs them
            if number not in self._cache and kept.nbytes <= self._room:
                self._cache[number], self._room = kept, self._room - kept.nbytes
            all_cached &= number in self._cache
            if self._hits_only and not all_cached:  # the candidate rows need the memory more
                self._cache, self._room = {}, 0
            yield batch
        self._all_cached = all_cached

    def forget_numbers(self) -> None:
        """Free the parsed p-values that were kept to spare later passes their reading."""
        self._cache, self._all_cached, self._room = {}, False, CACHE_BYTES

    def map(self, work: Callable[[Part], T], title: str) -> Iterator[T]:
        return self._reader.sources.map(work, title, self._options.threads, self._parts)

    def _totals(
        self, spec: PassSpec, multipass: Multipass | None, stage: Stage = Stage.FIRST
    ) -> PassTotals:
        totals, start, scale = PassTotals(spec), 0, spec.scale
        listed = BlockTally(along_genome=self._reader.chromosomes is not None)
        first = stage is Stage.FIRST and scale is self._options.scale and not self.plans

        def offer(part: Part, batch: Batch) -> None:
            assert self._candidate_rows is not None
            weighted_tests = (
                multipass.over_weights(self.tests(batch, scale)).values
                if multipass
                else batch.values
            )
            self._candidate_rows.offer(part, batch, weighted_tests)

        final = Stage.WEIGHTED if self._reader.weighted else Stage.FIRST
        offering = self._candidate_rows and stage is final and not self.plans
        for batch in self.batches(offer if offering else None):
            tests = self.tests(batch, scale, adding=first)
            totals.add(multipass.over_weights(tests) if multipass else tests)
            if first:
                self._note(batch, totals)
            if self._reader.listed_labels and stage is Stage.FIRST:
                listed.add_tests(
                    tests.values, tests.subblocks, totals.tallies.minimum, start, batch.coordinates
                )
                self.block_tallies[scale], start = listed, start + batch.values.size
        if stage is Stage.FIRST:
            self.block_tallies.setdefault(scale, listed)
        totals.effect_signs = reduce(
            EffectSigns.plus, self._reader.effect_signs.values(), EffectSigns()
        )
        if self._any_tiny:  # its zeros may stand for values such as 1e-400
            totals.tallies.forget_zeros()
        return totals

    def _note(self, batch: Batch, totals: PassTotals) -> None:
        self._any_tiny, self._rows = self._any_tiny | batch.any_tiny, self._rows + batch.values.size
        if batch.families is not None:
            runs = 1 + int(np.count_nonzero(batch.families[1:] != batch.families[:-1]))
            self._calls += min(runs, totals.n_families)

    def _plans_from(self, first: PassTotals, options: Options) -> FamilyPlans:
        reader, subblocks = self._reader, self.subblocks
        geometry = reader.geometry() if options.neighbors else NO_GEOMETRY
        layout = Layout(reader.blocked, None, [0], [None], geometry)
        if subblocks is not None:
            layout = layout._replace(geometry=of_blocks(geometry, subblocks.blocks))
        if subblocks is not None and reader.grouped:
            order = _as_they_come(owners := subblocks.families)
            layout = layout._replace(owners=owners, order=order, labels=reader.family_labels(order))

        def name(subblock: int) -> str:
            assert subblocks is not None
            return reader.block_name(int(subblocks.blocks[subblock]))

        multipass = Multipass(first, layout, options, reader.weighted, name)
        for stage in stages(options, reader.weighted)[1:]:
            multipass = multipass.take(stage, self._totals(multipass.spec(stage), multipass, stage))
        return FamilyPlans(multipass)


def _as_they_come(codes: Ints) -> list[int]:
    found: list[int] = pl.Series(codes).unique(maintain_order=True).to_list()
    return found
