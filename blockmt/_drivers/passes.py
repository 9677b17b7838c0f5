"""Passes over the rows of files, with what one pass can spare the next."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from .._common.messages import collected
from .._io.batch import Batch
from .._io.reader import BatchReader
from .._io.shortlist import Shortlist
from .._io.sources import Part
from .._stats.candidates import candidate_limit, histogram
from .._stats.geometry import NO_GEOMETRY
from .._stats.options import Options
from .._stats.plan import Plan
from .._stats.planner import make_plan
from .._stats.scale import SCALES, Scale
from .._stats.summary import BlockSummary, Tallies
from .block_figures import BlockTally

T = TypeVar("T")
CACHE_BYTES = 1 << 27  # parsed numbers kept between passes, so that most files parse once


def in_logs(options: Options) -> Options:
    return replace(options, scale=SCALES["neglog10"])


class Passes:
    """Makes the plan. With `hits_only`, later passes may leave out rows above `limit`."""

    def __init__(self, reader: BatchReader, options: Options, hits_only: bool) -> None:
        self._reader, self._threads = reader, options.threads
        self._cache, self._room, self._all_cached = dict[int, Batch](), CACHE_BYTES, False
        self._parts: list[Part] | None = None
        self._any_tiny, self._lock = False, threading.Lock()
        self._streams, self._counts = options.method.streams, histogram(np.empty(0))
        self._shortlist = shortlist = Shortlist(options.alpha, options.scale) if hits_only else None
        self.block_tallies = dict[Scale, BlockTally]()  # for each plan, if the blocks are listed

        self.plan, self.log_plan = self._plan_for(options, lambda batch: batch), None
        if self._any_tiny:
            with collected():  # any warning was given on the first run
                self.log_plan = self._plan_for(in_logs(options), Batch.in_logs)
        self.limit = candidate_limit(self.plan, self._counts) if hits_only else np.inf
        if shortlist and (held := shortlist.covering(self.limit)) is not None:
            self._parts = [part for part, _ in held]
            self._cache, self._all_cached = {part.number: batch for part, batch in held}, True

    def read(self, part: Part) -> Batch:
        return self._cache.get(part.number) or self._reader.read(part)

    def _read_and_note(self, part: Part) -> Batch:
        batch = self.read(part)
        if self._shortlist:
            self._shortlist.offer(part, batch)
            if not self._streams:
                counts = histogram(batch.values)
                with self._lock:
                    self._counts += counts
        return batch

    def batches(self) -> Iterator[Batch]:
        """One for each part, in order."""
        if self._all_cached:
            yield from self._cache.values()
            return
        all_cached = True
        for number, batch in enumerate(self._reader.batches(self._read_and_note, self._threads)):
            self._any_tiny |= batch.tiny is not None
            if number not in self._cache and batch.nbytes <= self._room:
                self._cache[number], self._room = batch, self._room - batch.nbytes
            all_cached &= number in self._cache
            yield batch
        self._all_cached, self._shortlist = all_cached, None

    def forget_numbers(self) -> None:
        """For a caller who will not read again."""
        self._cache, self._all_cached = {}, False

    def map(self, work: Callable[[Part], T], title: str) -> Iterator[T]:
        return self._reader.sources.map(work, title, self._threads, self._parts)

    def _summarize(self, options: Options, view: Callable[[Batch], Batch]) -> BlockSummary:
        tallies, listed, start = Tallies(), BlockTally(), 0
        if self._reader.roster:
            self.block_tallies[options.scale] = listed
        for batch in self.batches():
            codes = np.zeros(batch.values.size, np.int32) if batch.codes is None else batch.codes
            tallies.reserve(int(codes.max(initial=-1)) + 1)
            values = view(batch).values
            tallies.add(values, codes, options.scale.encode(options.lam))
            tallies.count_zeros(batch.values, options.scale)
            if self._reader.roster:
                listed.add_tests(values, codes, tallies.minimum, start)
            start += values.size
        summary = tallies.summary()
        return summary._replace(scan=summary.scan._replace(zeros=0)) if self._any_tiny else summary

    def _plan_for(self, options: Options, view: Callable[[Batch], Batch]) -> Plan:
        first = self._summarize(options, view)  # only then are the blocks known
        return make_plan(
            lambda asked: first if asked is options else self._summarize(asked, view),
            options,
            blocked=self._reader.blocked,
            geometry=self._reader.geometry() if options.neighbors else NO_GEOMETRY,
        )
