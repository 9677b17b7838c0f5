"""Blocks are selected by BH on p-values of their own, and then tests inside the selected ones."""

import copy
from dataclasses import replace

import numpy as np

from ... import _kernels
from ..._common.threads import run_spans, run_split
from ..._common.types import Floats, Ints
from ..block_index import BlockIndex, Runs
from ..combinations import SIMES
from ..settings import Settings
from ..summary import BlockSummary
from .block_step_up import BlockStepUp
from .sorting import group, put_back
from .stepping import BatchStep, Decisions

_ROUNDING = 1 + 1e-9


class BlocksFirst(BatchStep):
    """The step that selects blocks by BH, and then tests inside the selected ones.

    Inside, it is a step-down that knows of `known_false` effects in a selected block; with 0, BH.
    """

    ranks_blocks = selects_blocks = linear = streams_hits = True

    def __init__(self, summary: BlockSummary, known_false: int) -> None:
        self._index = summary.held and summary.held[1]
        self.known_false, self.given = known_false, summary.block_p
        self.size = np.ascontiguousarray(summary.full_size().ravel())
        self.n_blocks = summary.n_blocks

    @property
    def index(self) -> BlockIndex:
        assert self._index is not None
        return self._index

    def for_part(self, index: BlockIndex | None) -> "BlocksFirst":
        """The step for a part of the tests, which lie in these blocks.

        The tests that it lacks count as 1, which changes no level that is at most alpha.
        """
        step = copy.copy(self)
        step._index = index  # noqa: SLF001
        return step

    def limits(self, small: Ints, settings: Settings) -> Floats:
        """By block, the largest p-value that can take part in a hit, by Simes or Bonferroni.

        `small` counts each block's p-values up to alpha.
        """
        size = np.maximum(self.size, 1)
        holm = size - np.maximum(small - 1, self.known_false)  # its lowest multiplier in use
        shares = np.maximum(np.maximum(small, 1) / size, 1 / np.maximum(holm, 1))
        limits = settings.scale.encode_all(np.minimum(shares * _ROUNDING, 1) * settings.alpha)
        limits[holm <= 0] = settings.scale.one  # selecting the block rejects its tests
        return (
            limits if self.given is None else np.where(self.given <= settings.bound, limits, np.nan)
        )

    def _inside_runs(
        self, values: Floats, runs: Runs, settings: Settings
    ) -> tuple[Floats, Floats, Floats]:
        inside, simes = np.empty(values.size), np.empty(runs.length)
        block_p = np.empty(runs.length) if self.given is None else self.given

        def work(first: int, last: int) -> None:
            room = int(self.size[first:last].max(initial=0)) + 1
            room = min(room, values.size + 1)  # a sparse matrix's rows are mostly absent
            _kernels.adjust_inside_blocks(
                values, runs.offsets, runs.width, first, last, self.size, self.known_false,
                settings.combination.code, self.given is not None, settings.scale.code,
                floats=np.empty((2, room)), integers=np.empty((3, 2 * room), np.int64),
                simes=simes, block_p=block_p, out=inside,
            )  # fmt: skip

        run_spans(work, runs.spans(values.size, settings.threads))
        return inside, simes, block_p

    def _inside(self, values: Floats, settings: Settings) -> tuple[Floats, Floats, Floats]:
        """Adjust each test inside its block, and combine each block's p-values into one.

        Gives Simes' combination too, which may not be the one that selects the blocks.
        """
        if isinstance(self.index, Runs):
            return self._inside_runs(values, self.index, settings)
        grouped, places, edges = group(values, self.index.block_of_each(), self.index.length)
        runs = Runs(self.index.length, offsets=edges)
        levels, simes, block_p = self._inside_runs(grouped, runs, settings)
        inside = np.full(values.size, np.nan)
        put_back(levels, places, inside, settings.threads)
        return inside, simes, block_p

    def _factors(self, rejected: Ints, block_p: Floats, cut: float, settings: Settings) -> Floats:
        out, by_simes = np.empty(block_p.size), settings.combination == SIMES

        def work(start: int, stop: int) -> None:
            part = slice(start, stop)
            _kernels.factors_inside_blocks(
                self.size[part],
                rejected[part],
                block_p[part],
                cut,
                self.known_false,
                by_simes,
                out[part],
            )

        run_split(work, out.size, settings.threads)
        return out

    def apply(self, values: Floats, settings: Settings, overwrite: bool = False) -> Decisions:
        inside, simes, block_p = self._inside(values, settings)
        step_up = BlockStepUp(self.n_blocks, block_p, self.n_blocks)
        found = step_up.apply(inside, settings, overwrite=True)
        blocks = self.index.block_at(np.flatnonzero(found.reject), settings.threads)
        rejected = np.bincount(blocks, minlength=self.index.length)
        return found._replace(
            n_rejected_blocks=int(np.count_nonzero(rejected)),
            factors=self._factors(rejected, block_p, found.cut, settings),
            simes=simes,
            block_p=block_p,
            q_values=step_up.apply(block_p, replace(settings, adjust=True)).adjusted,
        )

    def adjust_rows(self, values: Floats, settings: Settings) -> Floats:
        inside, _, block_p = self._inside(values.ravel(), settings)
        step_up = BlockStepUp(self.n_blocks, block_p, self.n_blocks)
        return step_up.adjust_rows(inside.reshape(values.shape), settings)

    def smallest_multiplier(self, decisions: Decisions, settings: Settings) -> float:
        assert decisions.block_p is not None
        free = (self.size <= self.known_false) & (decisions.block_p < settings.scale.one)
        return 0.0 if free.any() else 1.0
