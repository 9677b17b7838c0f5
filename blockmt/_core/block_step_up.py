"""The step-up over block minima that Definitions 1 and 2 share."""

from typing import NamedTuple

import numpy as np

from .. import _kernels
from .._types import Array, Floats, Ints, PerFamily
from . import stepping
from .stepping import RATIO, BatchStep, Level, Outcome, as_bytes, decide, flag, per_row, select
from .threads import run_split

_MOST_CELLS = 1 << 29


class _Index(NamedTuple):
    """The sorted minima that matter, with the ruler that finds a value's place among them."""

    beyond: float
    ruler: Array
    knots: Floats
    cell_starts: Ints


class BlockStepUp(BatchStep):
    """Adjusts x to min over k of (c / k) * max(k-th smallest minimum, x).

    Any part of the family can be run alone; the work on the minima is done once.
    """

    def __init__(self, c: PerFamily, minimum: Floats, n_blocks: PerFamily) -> None:
        self.c, self.minimum, self.n_blocks = c, minimum, n_blocks
        self._cut: float | None = None
        self._index: _Index | None = None

    def apply(self, values: Floats, level: Level, overwrite: bool = False) -> Outcome:
        if self._cut is None:
            passed = stepping.count_passed(self.minimum, self.n_blocks, RATIO, self.c, level)
            self._cut = level.cut(RATIO, self.c, passed)
        if not level.adjust:
            return decide(values, self._cut, level)
        if max(values.size, self.minimum.size) <= stepping.CACHE_SIZED:
            adjusted = self.adjust_rows(values[None], level)[0]
            return Outcome(adjusted, *flag(adjusted, level.bound, 1), self._cut)

        index = self._index = self._index or self._build_index(level)
        adjusted = values if overwrite else np.empty(values.size)
        reject = np.empty(values.size, np.bool_)

        def work(start: int, stop: int) -> int:
            part = slice(start, stop)
            outputs = adjusted[part], as_bytes(reject[part])
            return _kernels.adjust_by_knots(
                values[part], self.c, level.scale.code, *index, level.bound, *outputs
            )

        n_rejected = sum(run_split(work, values.size, level.threads))
        return Outcome(adjusted, reject, n_rejected, self._cut)

    def _build_index(self, level: Level) -> _Index:
        scale = level.scale
        beyond = _kernels.cut_at_rank(RATIO, self.c, self.n_blocks, scale.one, scale.code)
        minima = select(self.minimum, beyond, level.threads)
        minima.sort()
        ruler = np.empty(_kernels.RULER_LENGTH, np.uint64)
        cells = _kernels.draw_ruler(minima, 1.0, min(minima.size, _MOST_CELLS), ruler)
        knots = np.empty((minima.size + _kernels.KNOT_PADDING, 2))
        cell_starts = np.zeros(cells + 1, np.int64)
        _kernels.build_knots(minima, self.c, scale.code, ruler, knots, cell_starts)
        return _Index(beyond, ruler, knots, cell_starts)

    def adjust_rows(self, values: Floats, level: Level) -> Floats:
        minima = self.minimum.reshape(len(values), -1).copy()
        minima.sort()
        out, later = np.empty(values.shape), np.empty(minima.shape[1] + 1)
        c = per_row(self.c, len(values))
        _kernels.adjust_block_rows(values, minima, c, level.scale.code, later, out)
        return out

    def smallest_multiplier(self, outcome: Outcome, level: Level) -> float:
        return float(self.c / self.n_blocks)
