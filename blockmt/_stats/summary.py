"""The block summary: minimum, size and count above lam. Summaries of parts merge exactly."""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from .. import _kernels
from .._common.threads import even_spans, run_spans, threads_for
from .._common.types import Array, Count, Floats, Integers, Ints
from .._kernels import Scan
from .block_index import BlockIndex, Codes, Runs
from .geometry import Geometry
from .scale import Scale
from .small_values import at_most_in_shares

_TALLY = np.dtype([("minimum", np.float64), ("size", np.int64), ("above", np.int64)])
_STRETCH = 4096  # tests without blocks are scanned in stretches of this length
_NOT_COUNTED = np.empty(0, np.int64)


class BlockSummary(NamedTuple):
    """Each block's minimum, size and count above lam, with the totals over all blocks.

    For a batch, the arrays have one family to a row, and the totals are columns.
    """

    minimum: Floats  # infinite for a block with no tests
    size: Ints  # size and above are empty unless they were asked for
    above: Ints
    n: Count  # all tests
    n_tests: Count  # those in the blocks: not the ones that the option n adds
    n_listed: Count  # those at hand: nor the ones that a sparse matrix leaves out
    n_above: Count
    n_blocks: Count
    largest_size: Count
    highest: float | Floats
    scan: Scan  # of all values, labelled or not
    held: tuple[Floats, BlockIndex] | None = None  # the tests, unless they are streamed
    geometry: Geometry | None = None  # if touching blocks may depend on each other
    block_p: Floats | None = None  # the user's own, or infinity; n_blocks counts those with one
    unweighted: "BlockSummary | None" = None  # if the values were divided by weights
    missing: Ints | None = None  # by block: tests without a p-value, if the method counts them

    def full_size(self) -> Ints:
        """Each block's size with the missing tests that count. A block of those alone is empty."""
        if self.missing is None:
            return self.size
        return np.where(self.size > 0, self.size + self.missing, 0)


def _merged(a: Scan, b: Scan) -> Scan:
    return Scan(
        lowest=min(a.lowest, b.lowest),
        highest=max(a.highest, b.highest),
        present=a.present + b.present,
        above=a.above + b.above,
        checksum=(a.checksum + b.checksum) % 2**64,
        largest_size=max(a.largest_size, b.largest_size),
        filled_blocks=a.filled_blocks + b.filled_blocks,
        zeros=a.zeros + b.zeros,
        nearly_zero=a.nearly_zero + b.nearly_zero,
        near_half=a.near_half + b.near_half,
    )


def with_zeros_counted(scan: Scan, values: Floats, scale: Scale, threads: int | None) -> Scan:
    if scan.lowest > scale.near_zero:
        return scan
    if scan.lowest > scale.zero:  # no zeros to count, and one value near them is all that is asked
        return scan._replace(nearly_zero=1)
    small = np.concatenate(at_most_in_shares(values, scale.near_zero, threads))
    zeros = int(np.count_nonzero(small == scale.zero))
    return scan._replace(
        zeros=scan.zeros + zeros, nearly_zero=scan.nearly_zero + small.size - zeros
    )


def with_near_half_counted(scan: Scan, values: Floats, scale: Scale) -> Scan:
    """Adds the values above 1/4 to the scan, which matter only while none is above 1/2."""
    if scan.highest > scale.half:
        return scan
    count = int(np.count_nonzero(values > scale.encode(0.25)))
    return scan._replace(near_half=scan.near_half + count)


def summary_of(minimum: Floats, size: Ints, above: Ints, scan: Scan) -> BlockSummary:
    """Add up the totals: of one family, or of one family to a row."""
    if size.shape[1:] == (1,):  # NumPy is slow to reduce many short rows
        totals = (size[:, 0], above[:, 0], np.minimum(size[:, 0], 1), size[:, 0])
    else:
        totals = (size.sum(-1), above.sum(-1), np.count_nonzero(size, -1), size.max(-1, initial=0))
    n, n_above, n_blocks, largest = (
        int(total) if size.ndim == 1 else total[:, None] for total in totals
    )
    return BlockSummary(
        minimum, size, above, n=n, n_tests=n, n_listed=n, n_above=n_above, n_blocks=n_blocks,
        largest_size=largest, highest=scan.highest, scan=scan,
    )  # fmt: skip


class Tallies:
    """A summary in the making, which grows as values or other summaries bring new blocks."""

    def __init__(self, length: int = 0) -> None:
        self._table, self._length = np.empty(0, _TALLY), 0
        self._scan = Scan(math.inf, -math.inf, 0, 0, 0, 0, 0)
        self.reserve(length)

    def reserve(self, length: int) -> None:
        self._length, held = max(self._length, length), self._table
        if length > len(held):
            self._table = np.zeros(max(length, len(held) * 3 // 2), _TALLY)
            self._table["minimum"], self._table[: len(held)] = np.inf, held

    def add(self, values: Floats, codes: Array, lam: float, base: int = 0) -> "Tallies":
        scan = _kernels.summarize_codes(values, codes, base, lam, self._table[: self._length])
        self._scan = _merged(self._scan, scan)
        return self

    def count_above(self, blocks: Integers) -> None:
        """Count values above a lam that `add` could not be given, from the block of each."""
        np.add.at(self._table["above"], blocks, 1)

    @property
    def minimum(self) -> Floats:
        """Each block's minimum so far. It is a view, not a copy."""
        return self._table["minimum"][: self._length]

    def count_odd_values(self, values: Floats, scale: Scale) -> None:
        """Count what the warnings ask about, among values that have been added."""
        scan = with_zeros_counted(self._scan, values, scale, threads=1)
        self._scan = with_near_half_counted(scan, values, scale)

    def forget_zeros(self) -> None:
        self._scan = self._scan._replace(zeros=0)

    def merge(self, other: BlockSummary, blocks: Integers | slice = slice(None)) -> "Tallies":
        """Add another summary to these tallies, and return them.

        `blocks` says which of ours each of the other's is, and names none twice.
        """
        table = self._table[: self._length]
        table["minimum"][blocks] = np.minimum(table["minimum"][blocks], other.minimum)
        table["size"][blocks] += other.size
        table["above"][blocks] += other.above
        self._scan = _merged(self._scan, other.scan)
        return self

    def summary(self) -> BlockSummary:
        table = self._table[: self._length]
        minimum = np.ascontiguousarray(table["minimum"])
        return summary_of(minimum, table["size"], table["above"], self._scan)


def summarize(
    values: Floats,
    index: BlockIndex | None,
    *,
    lam: float = 0,
    counted: bool = False,
    threads: int | None = None,
) -> BlockSummary:
    """The block summary of values in memory.

    `lam` is on the working scale; `counted` asks for size and above, which few rules read.
    """
    if isinstance(index, Codes):
        return _summarize_codes(values, index, lam, threads)._replace(held=(values, index))
    runs = index or Runs(-(-values.size // _STRETCH), _STRETCH)
    minimum, size, above = np.empty(runs.length), _NOT_COUNTED, _NOT_COUNTED
    if counted:
        size, above = np.empty(runs.length, np.int64), np.empty(runs.length, np.int64)

    def work(first: int, last: int) -> Scan:
        return _kernels.summarize_runs(
            values, runs.offsets, runs.width, first, last, lam, minimum,
            size if counted else None, above if counted else None,
        )  # fmt: skip

    if threads_for(values.size, threads) == 1:
        scan = work(0, runs.length)
    else:
        scan = reduce(_merged, run_spans(work, runs.spans(values.size, threads)))
    n = n_tests = n_listed = scan.present
    return BlockSummary(  # by position, which takes half the time
        minimum, size, above, n, n_tests, n_listed, scan.above, scan.filled_blocks,
        scan.largest_size, scan.highest, scan, (values, runs),
    )  # fmt: skip


def _summarize_codes(values: Floats, index: Codes, lam: float, threads: int | None) -> BlockSummary:
    def work(start: int, stop: int) -> Tallies:
        part = slice(start, stop)
        return Tallies(index.length).add(values[part], index.codes[part], lam, index.base)

    # Each thread has tallies of its own, which pays only while blocks are far fewer than tests.
    parts = min(threads_for(values.size, threads), 1 + values.size // (8 * index.length + 1))
    first, *others = run_spans(work, even_spans(values.size, parts))
    return reduce(Tallies.merge, (other.summary() for other in others), first).summary()
