"""Block BH for blocks that may depend on those they touch: a step-up inside each colour."""

import copy

import numpy as np

from ..._common.types import Floats, Integers
from ..block_index import BlockIndex
from ..settings import Settings
from ..summary import BlockSummary
from .block_step_up import BlockStepUp
from .stepping import Decisions


class StepUpByColour(BlockStepUp):
    """The step-up over block minima, run in each colour alone with the whole family's n.

    Blocks of one colour are independent, so the paper's proof holds in each.
    """

    def __init__(self, summary: BlockSummary) -> None:
        assert summary.geometry is not None
        super().__init__(summary.n, summary.minimum, summary.n_blocks)
        self._blocks = summary.held and summary.held[1]
        self._colours = summary.geometry.colours.reshape(summary.minimum.shape)
        self._steps = list[BlockStepUp]()
        for colour in range(summary.geometry.n_colours):
            minimum = np.where(self._colours == colour, summary.minimum, np.inf)
            self._steps.append(BlockStepUp(self.c, minimum, int((minimum < np.inf).sum())))

    def for_part(self, index: BlockIndex | None) -> "StepUpByColour":
        step = copy.copy(self)
        step._blocks = index  # noqa: SLF001
        return step

    def _colour_of_tests(self) -> Integers:
        assert self._blocks is not None
        # A test without a block has no p-value, and any colour keeps it so.
        return np.append(self._colours, np.int32(0))[self._blocks.block_of_each()]

    def apply(self, values: Floats, settings: Settings, overwrite: bool = False) -> Decisions:
        adjusted = np.empty(values.size) if settings.adjust else None
        reject, cuts = np.empty(values.size, np.bool_), np.empty(len(self._steps))
        colours = self._colour_of_tests()
        for colour, step in enumerate(self._steps):
            places = np.flatnonzero(colours == colour)
            found = step.apply(values[places], settings, overwrite=True)
            reject[places], cuts[colour] = found.reject, found.cut
            if adjusted is not None:
                adjusted[places] = found.adjusted
        used = cuts[[bool(step.n_blocks) for step in self._steps]]
        by_block = cuts[self._colours] if used.min() < used.max() else None
        count = int(np.count_nonzero(reject))
        return Decisions(adjusted, reject, count, float(used.min()), cuts=by_block)

    def adjust_rows(self, values: Floats, settings: Settings) -> Floats:
        out, colours = np.empty(values.shape), self._colour_of_tests().reshape(values.shape)
        for colour, step in enumerate(self._steps):
            np.copyto(out, step.adjust_rows(values, settings), where=colours == colour)
        return out
