"""Trimmed BH's rounds. The trimmed*.pxi files have the algorithm, and the manual its definition."""

import copy
from collections.abc import Callable
from functools import partial

import numpy as np

from ... import _kernels
from ..._common.threads import balanced_spans, run_spans, threads_for
from ..._common.types import Bools, Floats, Integers, Ints, PerFamily
from ..block_index import BlockIndex
from ..geometry import APART
from ..settings import Settings
from ..summary import BlockSummary
from . import stepping
from .ranked import Ranked
from .sorting import ones_where_present, put_back, sort_at_most
from .stepping import RATIO, BatchStep, Decisions, per_row

ROUNDS = _kernels.TRIMMING_ROUNDS
BAND_LENGTH = 1 << 14  # on average; with its scratch space, a band stays in the L2 cache
_SPANS_PER_THREAD = 8


def _adjust_in_order(trimmer: _kernels.Trimmer, out: Floats, threads: int | None) -> None:
    length, workers = out.size, threads_for(out.size, threads)
    if length:
        stages, work_before = trimmer.stages(length // BAND_LENGTH + 1)
        spans = balanced_spans(work_before, 1 if workers == 1 else workers * _SPANS_PER_THREAD)
        run_spans(lambda a, b: trimmer.adjust_between(stages[a : b + 1], out), spans, workers)
        trimmer.finish(stages[-1], out)


class Trimmed(BatchStep):
    """The step of trimmed BH: rounds of BH that set aside the blocks with the most hits.

    `n_by_round` is n_1 to n_10, or one number for all of them.
    """

    streams_hits = True

    def __init__(self, summary: BlockSummary, c: PerFamily, n_by_round: PerFamily) -> None:
        self.summary, self._index, self.c = summary, summary.held and summary.held[1], c
        self.geometry = summary.geometry or APART
        self.minimum = np.atleast_2d(summary.minimum)
        self.n_by_round = np.empty((len(self.minimum), ROUNDS))
        self.n_by_round[:] = n_by_round

    @property
    def index(self) -> BlockIndex:
        assert self._index is not None
        return self._index

    def for_part(self, index: BlockIndex | None) -> "Trimmed":
        step = copy.copy(self)
        step._index = index  # noqa: SLF001
        return step

    def widest_rule(self) -> tuple[int, float]:
        return RATIO, float(self.n_by_round[0, 0])

    def _counted_colours(self, colours: Integers) -> Bools:
        """For each family, which colours have a test.

        Where only some tests are given, that may be any of them.
        """
        counted = np.ones((len(colours), self.geometry.n_colours), np.bool_)
        if self.geometry.n_colours > 1:
            counted &= np.reshape(self.summary.n > self.summary.n_tests, (-1, 1))
            rows, blocks = np.nonzero(self.minimum < np.inf)
            counted[rows, colours[rows, blocks]] = True
        return counted

    def _trimmer(
        self, ascending: Floats, blocks: Ints, settings: Settings
    ) -> tuple[_kernels.Trimmer, Bools]:
        """The kernel that runs the rounds, and which colours count in each family."""
        rows = len(ascending)
        colours = self.geometry.colours.reshape(rows, -1)
        counted = self._counted_colours(colours)
        trimmer = _kernels.Trimmer(
            ascending, blocks, self.minimum.shape[1], int(np.max(self.summary.largest_size)),
            colours, counted, self.geometry.q, c=per_row(self.c, rows), n_by_round=self.n_by_round,
            scale=settings.scale.code,
        )  # fmt: skip
        return trimmer, counted

    def _is_bh(self, settings: Settings) -> bool:
        """Whether the step is the same as plain BH on these tests.

        It lies between BH on the block minima and BH on all tests, and those can be one.
        """
        return bool(
            self.summary.largest_size == 1
            and self.geometry.n_colours == 1
            and self.summary.highest <= settings.scale.one
            and self.n_by_round[0, 0] == self.c
        )

    def _reach(self, count_at_most: Callable[[float], int], settings: Settings) -> float:
        """A limit above which no round passes a value.

        It holds at any level, even with no block trimmed.
        """
        scale, rank = settings.scale, int(self.summary.n_blocks)
        for n_j in self.n_by_round[0, ::-1]:
            cut = _kernels.cut_at_rank(RATIO, n_j, rank, scale.one, scale.code)
            rank = max(rank, 1 + count_at_most(cut))
        return cut

    def apply(self, values: Floats, settings: Settings, overwrite: bool = False) -> Decisions:
        limit, n_1 = settings.scale.one, float(self.n_by_round[0, 0])
        if self._is_bh(settings):
            return Ranked(RATIO, n_1, self.summary.n_listed).apply(values, settings, overwrite)
        if not settings.adjust:  # no round reaches beyond BH with n_1 for n
            passed = stepping.count_passed(values, int(self.summary.n_listed), RATIO, n_1, settings)
            limit = settings.cut(RATIO, n_1, passed)
        narrow = partial(self._reach, settings=settings)
        # Fresh memory is slow, so the output holds the sorted values until they are done with.
        adjusted = np.empty(values.size) if settings.adjust else None
        ascending, places = sort_at_most(values, limit, settings.threads, narrow, adjusted)
        blocks = self.index.block_at(places, settings.threads)
        trimmer, (counted,) = self._trimmer(ascending[None], blocks[None], settings)
        cuts = np.empty(counted.size)
        trimmer.decide(settings.bound, cuts)

        lowest, highest = float(cuts[counted].min()), float(cuts[counted].max())
        reject, count = stepping.flag(values, lowest, settings.threads)
        by_block = None
        if lowest < highest:
            by_block = cuts[self.geometry.colours]
            between = slice(count, np.searchsorted(ascending, highest, side="right"))
            more = places[between][ascending[between] <= by_block[blocks[between]]]
            reject[more], count = True, count + more.size

        if adjusted is not None:
            # From here on only colours need the blocks.
            in_order = blocks.view(np.float64) if cuts.size == 1 else np.empty(places.size)
            _adjust_in_order(trimmer, in_order, settings.threads)
            ones_where_present(values, settings, adjusted)
            put_back(in_order, places, adjusted, settings.threads)
        return Decisions(adjusted, reject, count, lowest, cuts=by_block)

    def adjust_rows(self, values: Floats, settings: Settings) -> Floats:
        order = values.argsort()
        blocks = self.index.block_of_each().reshape(values.shape) % self.minimum.shape[1]
        ascending, out = np.take_along_axis(values, order, 1) + 0.0, np.empty(values.shape)
        in_order = ascending.copy()
        trimmer, _ = self._trimmer(ascending, np.take_along_axis(blocks, order, 1), settings)
        trimmer.adjust_rows(in_order)
        np.put_along_axis(out, order, in_order, 1)
        return out

    def smallest_multiplier(self, decisions: Decisions, settings: Settings) -> float:
        return float(self.n_by_round[0, 0] / self.summary.n)
