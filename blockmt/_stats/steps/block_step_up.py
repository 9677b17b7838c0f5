"""The step-up over block minima that Definitions 1 and 2 share."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ... import _kernels
from ..._common.threads import sort_inplace
from ..._common.types import Array, Floats, PerFamily
from ..options import Options
from . import stepping
from .stepping import RATIO, BatchStep, Decisions, adjust_in_parts, decide, per_row, select

_MINIMA_PER_CELL = 3
_MOST_CELLS = 1 << 29
_MOST_MINIMA = 2**32 - 1  # ranks in the index are 32-bit


class _Index(NamedTuple):
    """The sorted minima that matter, with the ruler that finds a value's place among them."""

    ruler: Array
    minima: Floats
    later: Floats
    cell_starts: Array


class BlockStepUp(BatchStep):
    """Adjusts x to min over k of (c / k) * max(k-th smallest minimum, x).

    Any part of the family can be run alone; the work on the minima is done once.
    """

    def __init__(self, c: PerFamily, minimum: Floats, n_blocks: PerFamily) -> None:
        self.c, self.minimum, self.n_blocks = c, minimum, n_blocks
        self._passed: int | None = None
        self._index: _Index | None = None

    def apply(self, values: Floats, options: Options, overwrite: bool = False) -> Decisions:
        small = values.size <= stepping.CACHE_SIZED and self.minimum.size <= stepping.CACHE_SIZED
        if options.adjust and values.size and (small or self.n_blocks > _MOST_MINIMA):
            return self._by_bisection(values, options)
        if self._passed is None:
            self._passed = stepping.count_passed(
                self.minimum, self.n_blocks, RATIO, self.c, options
            )
        cut = options.cut(RATIO, self.c, self._passed)
        if not options.adjust:
            return decide(values, cut, options)

        index = self._index = self._index or self._build_index(options)
        kernel = partial(_kernels.adjust_by_index, c=self.c, **index._asdict())
        found = adjust_in_parts(kernel, values, cut, options, overwrite)
        return found._replace(n_rejected_blocks=self._passed)

    def _by_bisection(self, values: Floats, options: Options) -> Decisions:
        minima = self.minimum.copy()
        minima.sort()
        adjusted, reject = np.empty(values.size), np.empty(values.size, np.bool_)
        n_rejected, cut, passed = _kernels.adjust_blocks(
            values, minima, self.c, options.scale.code, options.bound, adjusted, reject
        )
        return Decisions(adjusted, reject, n_rejected, cut, passed)

    def _build_index(self, options: Options) -> _Index:
        scale = options.scale
        at_one = options._replace(alpha=1.0)  # any other minimum adjusts to 1
        kept = stepping.candidates(self.minimum, self.n_blocks, RATIO, self.c, at_one)
        beyond = at_one.cut(RATIO, self.c, kept.size)
        padded = select(kept, beyond, options.threads, _kernels.WINDOW_LENGTH)
        minima = padded[: -_kernels.WINDOW_LENGTH]
        sort_inplace(minima, options.threads)
        ruler = np.empty(_kernels.RULER_LENGTH, np.uint64)
        wanted = min(minima.size // _MINIMA_PER_CELL, _MOST_CELLS)
        cell_starts = np.zeros(_kernels.draw_ruler(minima, 1.0, wanted, ruler) + 1, np.uint32)
        later = np.empty(minima.size + 1)
        _kernels.build_index(minima, self.c, scale.code, ruler, later, cell_starts)
        return _Index(ruler, padded, later, cell_starts)

    def adjust_rows(self, values: Floats, options: Options) -> Floats:
        minima = np.sort(self.minimum.reshape(len(values), -1))
        out, c = np.empty(values.shape), per_row(self.c, len(values))
        _kernels.adjust_block_rows(values, minima, c, options.scale.code, out)
        return out

    def smallest_multiplier(self, decisions: Decisions, options: Options) -> float:
        return float(self.c / self.n_blocks)
