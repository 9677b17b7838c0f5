"""The step-up over block minima that Definitions 1 and 2 share."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ... import _kernels
from ..._common.threads import sort_inplace
from ..._common.types import Array, Count, Floats, PerFamily
from ..settings import Settings
from . import stepping
from .stepping import RATIO, BatchStep, Decisions, adjust_in_parts, decide, per_row, select

_MINIMA_PER_SLOT = 3
_MOST_SLOTS = 1 << 29
_MOST_TO_BISECT = 2048  # with more minima, building their index pays even for few values
_MOST_MINIMA = 2**32 - 1  # ranks in the index are 32-bit


class _Index(NamedTuple):
    """The sorted minima that matter, with the ruler that finds a value's place among them."""

    ruler: Array
    minima: Floats
    later: Floats
    slot_starts: Array


class BlockStepUp(BatchStep):
    """The step-up over block minima, which finishes block BH and its kin.

    It adjusts x to min over k of (c / k) * max(k-th smallest minimum, x). The work on the minima is
    done once, for all parts of a stream.
    """

    streams = ranks_blocks = linear = True

    def __init__(self, c: PerFamily, minimum: Floats, n_blocks: Count) -> None:
        self.c, self.minimum, self.n_blocks = c, minimum, n_blocks
        self._passed: int | None = None
        self._index: _Index | None = None

    def apply(self, values: Floats, settings: Settings, overwrite: bool = False) -> Decisions:
        small = values.size <= stepping.CACHE_SIZED and self.minimum.size <= _MOST_TO_BISECT
        small &= self._index is None
        if settings.adjust and values.size and (small or self.n_blocks > _MOST_MINIMA):
            return self._by_bisection(values, settings)
        c, n_blocks = float(self.c), int(self.n_blocks)
        if self._passed is None:
            self._passed = stepping.count_passed(self.minimum, n_blocks, RATIO, c, settings)
        cut = settings.cut(RATIO, c, self._passed)
        if not settings.adjust:
            return decide(values, cut, settings)

        index = self._index = self._index or self._build_index(settings)
        kernel = partial(_kernels.adjust_by_index, c=c, **index._asdict())
        found = adjust_in_parts(kernel, values, cut, settings, overwrite)
        return found._replace(n_rejected_blocks=self._passed)

    def _by_bisection(self, values: Floats, settings: Settings) -> Decisions:
        minima = self.minimum.copy()
        minima.sort()
        adjusted, reject = np.empty(values.size), np.empty(values.size, np.bool_)
        n_rejected, cut, passed = _kernels.adjust_blocks(
            values, minima, float(self.c), settings.scale.code, settings.bound, adjusted, reject
        )
        return Decisions(adjusted, reject, n_rejected, cut, passed)

    def _build_index(self, settings: Settings) -> _Index:
        scale, c, n_blocks = settings.scale, float(self.c), int(self.n_blocks)
        at_one = replace(settings, alpha=1.0)  # any other minimum adjusts to 1
        kept = stepping.candidates(self.minimum, n_blocks, RATIO, c, at_one)
        beyond = at_one.cut(RATIO, c, kept.size)
        padded = select(kept, beyond, settings.threads, _kernels.WINDOW_LENGTH)
        minima = padded[: -_kernels.WINDOW_LENGTH]
        sort_inplace(minima, settings.threads)
        ruler = np.empty(_kernels.RULER_LENGTH, np.uint64)
        wanted = min(minima.size // _MINIMA_PER_SLOT, _MOST_SLOTS)
        slot_starts = np.zeros(_kernels.draw_ruler(minima, 1.0, wanted, ruler) + 1, np.uint32)
        later = np.empty(minima.size + 1)
        _kernels.build_index(minima, c, scale.code, ruler, later, slot_starts)
        return _Index(ruler, padded, later, slot_starts)

    def adjust_rows(self, values: Floats, settings: Settings) -> Floats:
        minima = np.sort(self.minimum.reshape(len(values), -1))
        out, c = np.empty(values.shape), per_row(self.c, len(values))
        _kernels.adjust_block_rows(values, minima, c, settings.scale.code, out)
        return out

    def smallest_multiplier(self, decisions: Decisions, settings: Settings) -> float:
        return float(self.c / self.n_blocks)
