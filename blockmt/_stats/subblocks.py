"""Numbers for subblocks: the parts of a block that lie in one family each.

A block that spans families is one block in each.
"""

import numpy as np

from .. import _kernels
from .._common.types import Integers, Ints


class Subblocks:
    """A hash table that numbers pairs of family and block in the order in which they come.

    Any thread may look pairs up, if none adds.
    """

    def __init__(self) -> None:
        self._keys, self._slots, self.count = np.empty(5, np.int64), np.full(8, -1, np.int32), 0

    @property
    def families(self) -> Ints:
        return self._keys[: self.count] & 0xFFFFFFFF

    @property
    def blocks(self) -> Ints:
        return self._keys[: self.count] >> 32

    def _grow(self) -> None:
        length = 2 * self._slots.size
        if length > 2**31:
            raise ValueError("there are over a billion blocks in all families; correct them apart")
        del self._slots
        held, self._keys = self._keys, np.empty(length * 5 // 8, np.int64)
        self._keys[: held.size] = held
        del held
        self._slots = np.full(length, -1, np.int32)
        _kernels.place_subblocks(self._keys[: self.count], self._slots)

    def number(self, families: Integers, blocks: Integers, adding: bool) -> Integers:
        """The number of each test's subblock; new subblocks get one only if `adding`.

        It is -1 where either label is missing, or the subblock has no number.
        """
        pair = [np.ascontiguousarray(codes, np.int32) for codes in (families, blocks)]
        out, done = np.empty(families.size, np.int32), 0
        while True:
            rows, count = _kernels.number_subblocks(
                pair[0][done:],
                pair[1][done:],
                self._slots,
                self._keys,
                self.count,
                adding,
                out[done:],
            )
            if adding:
                self.count = count
            if (done := done + rows) == out.size:
                return out
            self._grow()
