"""Keeps the rows with the smallest p-values from a pass, so that the hits need no other."""

import math
import threading
from typing import NamedTuple

import numpy as np

from ..._common.types import Floats
from ..._io.read.batch import Batch
from ..._io.sources import Part
from ..._stats.scale import Scale

HELD_BYTES = 1 << 26
_LOWEST_LEVEL = 1e-12


class Held(NamedTuple):
    """The rows that are kept from one part of a file, with their tests."""

    part: Part
    batch: Batch
    weighted: Floats  # its values, over any weights

    @property
    def nbytes(self) -> int:
        return self.part.chunk.nbytes + self.batch.nbytes + self.weighted.nbytes

    def at_most(self, limit: float) -> "Held":
        places = np.flatnonzero(wanted := self.weighted <= limit)
        return Held(self.part.only(wanted), self.batch.only(places), self.weighted[places])


class CandidateRows:
    """The rows that might be hits, kept from a pass: all those at or below a level.

    The level starts at alpha, and falls whenever the rows take too much memory.
    """

    def __init__(self, alpha: float, scale: Scale) -> None:
        self._level, self._limit, self._scale = alpha, scale.encode(alpha), scale
        self._held, self._nbytes, self._lock = dict[int, Held](), 0, threading.Lock()

    def offer(self, part: Part, batch: Batch, weighted: Floats) -> None:
        """Keep those of a part's rows that are at or below the limit.

        Any thread may call this. The limit only falls, so one that is out of date loses no row.
        """
        if math.isnan(self._limit):
            return
        held = Held(part, batch, weighted).at_most(self._limit)
        with self._lock:
            self._held[part.number] = held
            self._nbytes += held.nbytes
            while self._nbytes > HELD_BYTES:
                self._narrow()

    def _narrow(self) -> None:
        self._level /= 4
        if self._level < _LOWEST_LEVEL:
            self._limit, self._held = math.nan, {}
        else:
            self._limit = self._scale.encode(self._level)
            for number, held in self._held.items():
                self._held[number] = held.at_most(self._limit)
        self._nbytes = sum(held.nbytes for held in self._held.values())

    def covering(self, limit: float) -> list[tuple[Part, Batch]] | None:
        """The kept parts in order, cut to the limit; None if they may lack a row within it."""
        covered = limit <= self._limit
        return (
            [self._held[number].at_most(limit)[:2] for number in sorted(self._held)]
            if covered
            else None
        )
