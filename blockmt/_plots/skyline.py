"""All that a Manhattan plot shows of the tests, in bounded memory."""

import numpy as np

from .._blocks.sites import POSITION_BITS
from .._common.types import Floats, Ints
from .._stats.steps.sorting import distinct

_MOST_SQUARES = 400_000  # about 2,000 along a genome
_LEVEL_BITS, _LEVELS_PER_LOG = 12, 100
_ZERO = (1 << _LEVEL_BITS) - 1  # the level of a p-value of 0
_AT_A_TIME = 1 << 20


def _distinct(keys: Ints) -> Ints:
    if keys.size and (span := int(keys.max() - (lowest := keys.min()))) < 8 * keys.size:
        seen = np.zeros(span + 1, np.bool_)  # as for a part of a sorted file, and quicker
        seen[keys - lowest] = True
        return np.asarray(np.flatnonzero(seen) + lowest)
    return distinct(keys)


class Skyline:
    """The squares of a fine grid, over position and height, that hold any test.

    Squares start one base wide, and double in width whenever there are too many.
    """

    def __init__(self) -> None:
        self._shift, self._parts, self._count = 0, [np.empty(0, np.int64)], 0

    def add(self, coordinates: Ints, heights: Floats) -> None:
        """Take in some tests. A height is -log10 p, and NaN for a test that is missing."""
        for start in range(0, heights.size, _AT_A_TIME):
            part = slice(start, start + _AT_A_TIME)
            own, levels = coordinates[part], heights[part]
            if not (shown := (levels >= 0) & (own >= 0)).all():
                own, levels = own[shown], levels[shown]
            while int(own.max(initial=0)) >> self._shift >> (63 - _LEVEL_BITS):
                self._widen()  # thousands of scaffolds leave a key no room for single bases
            rows = np.minimum(np.log1p(levels) * _LEVELS_PER_LOG + 0.5, _ZERO).astype(np.int64)
            self._parts.append(_distinct(own >> self._shift << _LEVEL_BITS | rows))
            self._count += self._parts[-1].size
            if self._count > _MOST_SQUARES:
                self._merge()

    def _widen(self) -> None:
        keys = np.concatenate(self._parts)
        self._parts = [_distinct(keys >> (_LEVEL_BITS + 1) << _LEVEL_BITS | keys & _ZERO)]
        self._shift += 1

    def _merge(self) -> None:
        self._parts, self._count = [_distinct(np.concatenate(self._parts))], 0
        while self._parts[0].size > _MOST_SQUARES and self._shift < POSITION_BITS - 1:
            self._widen()

    def points(self) -> tuple[Ints, Floats]:
        """The coordinate and the height of each square's middle. A p-value of 0 is infinite."""
        self._merge()
        (keys,) = self._parts
        coordinates = (keys >> _LEVEL_BITS << self._shift) + (1 << self._shift >> 1)
        levels = keys & _ZERO
        return coordinates, np.where(levels == _ZERO, np.inf, np.expm1(levels / _LEVELS_PER_LOG))
