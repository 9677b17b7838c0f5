"""Blocks are selected by BH on their Simes values, and then tests inside the selected ones."""

from dataclasses import replace

import numpy as np

from ... import _kernels
from ..._common.types import Floats
from ..settings import Settings
from ..summary import BlockSummary
from .block_step_up import BlockStepUp
from .sorting import group, put_back, sort_groups_inplace
from .stepping import BatchStep, Decisions


class BlocksFirst(BatchStep):
    ranks_blocks = selects_blocks = linear = True

    def __init__(self, summary: BlockSummary, step_down: bool) -> None:
        assert summary.held is not None
        self.index, self.step_down = summary.held[1], step_down
        self.size, self.n_blocks = np.ascontiguousarray(summary.size.ravel()), summary.n_blocks

    def _inside(self, values: Floats, settings: Settings) -> tuple[Floats, BlockStepUp]:
        """Each test's level inside its block, and the step-up over the Simes values."""
        grouped, places, edges = group(values, self.index.block_of_each(), self.index.length)
        sort_groups_inplace(grouped, places, edges, settings.threads)
        simes, inside = np.empty(self.index.length), np.full(values.size, np.nan)
        _kernels.adjust_inside_blocks_inplace(
            grouped, edges, self.size, self.step_down, settings.scale.code, simes
        )
        put_back(grouped, places, inside, settings.threads)
        return inside, BlockStepUp(self.n_blocks, simes, self.n_blocks)

    def apply(self, values: Floats, settings: Settings, overwrite: bool = False) -> Decisions:
        inside, step_up = self._inside(values, settings)
        found = step_up.apply(inside, settings, overwrite=True)
        blocks = self.index.block_at(np.flatnonzero(found.reject), settings.threads)
        rejected = np.bincount(blocks, minlength=self.index.length)
        # Each block's multiplier at its last rejection, or else at what would be its first.
        size = np.maximum(self.size, 1)
        factors = size / np.maximum(rejected, 1)
        if self.step_down:
            factors = np.where(rejected, np.maximum(size + 1.0 - np.maximum(rejected, 2), 1), size)
        return found._replace(
            n_rejected_blocks=int(np.count_nonzero(rejected)),
            factors=factors,
            simes=step_up.minimum,
            q_values=step_up.apply(step_up.minimum, replace(settings, adjust=True)).adjusted,
        )

    def adjust_rows(self, values: Floats, settings: Settings) -> Floats:
        inside, step_up = self._inside(values.ravel(), settings)
        return step_up.adjust_rows(inside.reshape(values.shape), settings)

    def smallest_multiplier(self, decisions: Decisions, settings: Settings) -> float:
        return 1.0
