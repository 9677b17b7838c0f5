"""Which block each test is in: contiguous runs, or scattered integer codes."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from .. import _kernels
from .._common.threads import Span, balanced_spans, even_spans, run_split, threads_for
from .._common.types import Floats, Integers, Ints
from .scale import Scale

CODES_AT_A_TIME = 1 << 17
_WORTH_A_SAMPLE = 1 << 13
_VALUES_PER_BLOCK_COST = 8  # starting a block takes as long as reading this many values


def _in_parts(fill: Callable[[Ints, Ints], object], places: Ints, threads: int | None) -> Ints:
    out = np.empty_like(places)
    run_split(lambda start, stop: fill(places[start:stop], out[start:stop]), places.size, threads)
    return out


class Runs(NamedTuple):
    """A block index for tests that lie block after block.

    Block i is offsets[i]:offsets[i + 1], or the i-th stretch of `width` without offsets.
    """

    length: int  # the number of blocks, empty ones included
    width: int = 0
    offsets: Ints | None = None

    def spans(self, n_values: int, threads: int | None) -> list[Span]:
        parts = threads_for(n_values, threads)
        if self.offsets is None:
            return even_spans(self.length, parts)
        return balanced_spans(self.offsets, parts, _VALUES_PER_BLOCK_COST)

    def block_of_each(self) -> Ints:
        sizes = self.width if self.offsets is None else np.diff(self.offsets)
        return np.repeat(np.arange(self.length), sizes)

    def block_at(self, places: Ints, threads: int | None) -> Ints:
        if self.offsets is None:
            return _in_parts(
                lambda part, out: np.floor_divide(part, self.width, out), places, threads
            )
        if places.size < self.offsets[-1] // 16:
            return np.searchsorted(self.offsets, places, side="right") - 1
        return Codes(self.length, self.block_of_each()).block_at(places, threads)

    def weigh_part(
        self, values: Floats, start: int, operands: Floats, scale: Scale, out: Floats
    ) -> None:
        """Fill out with the values from start on, each times its block's factor on the scale."""
        if self.offsets is None:
            block = start // max(self.width, 1)
        else:
            block = int(self.offsets.searchsorted(start, side="right")) - 1
        part = values[start : start + out.size]
        _kernels.weigh_runs(part, start, self.offsets, self.width, block, operands, scale.code, out)

    def repeated(self, copies: int) -> "Runs":
        if self.offsets is None:
            return Runs(self.length * copies, self.width)
        return runs_of_sizes(np.tile(np.diff(self.offsets), copies))


class Codes(NamedTuple):
    """A block index for tests in any order, with an integer code for each.

    Test i is in block codes[i] - base; a code out of range means no label.
    """

    length: int
    codes: Integers
    base: int = 0

    def block_of_each(self) -> Ints:
        """The block of each test, with -1 for no label."""
        blocks = self.codes.astype(np.int64) - self.base
        blocks[(blocks < 0) | (blocks >= self.length)] = -1
        return blocks

    def block_at(self, places: Ints, threads: int | None) -> Ints:
        """The blocks of the tests at these places, which must all have a label."""
        return _in_parts(
            lambda part, out: np.subtract(self.codes[part], self.base, out, dtype=np.int64),
            places,
            threads,
        )

    def weigh_part(
        self, values: Floats, start: int, operands: Floats, scale: Scale, out: Floats
    ) -> None:
        part = slice(start, start + out.size)
        _kernels.weigh_codes(values[part], self.codes[part], self.base, operands, scale.code, out)

    def repeated(self, copies: int) -> "Codes":
        blocks = self.block_of_each()
        codes = np.where(blocks < 0, -1, blocks + self.length * np.arange(copies)[:, None])
        return Codes(self.length * copies, codes.reshape(-1))


BlockIndex: TypeAlias = Runs | Codes


def weigh(
    index: BlockIndex, values: Floats, factors: Floats, scale: Scale, threads: int | None
) -> Floats:
    """Each value times its block's factor."""
    out, operands = np.empty(values.size), scale.encode_all(factors)
    run_split(
        lambda a, b: index.weigh_part(values, a, operands, scale, out[a:b]), out.size, threads
    )
    return out


def runs_of_sizes(sizes: Ints) -> Runs:
    offsets = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=offsets[1:])
    return Runs(len(sizes), offsets=offsets)


def sorted_run_offsets(codes: Integers, threads: int | None) -> Ints | None:
    """The boundaries between equal codes if the codes never fall, else None."""
    if codes.size == 0:
        return np.zeros(1, np.int64)
    if codes.size > _WORTH_A_SAMPLE:  # one whole list after another falls only after the first
        sample = codes[:: codes.size // 16]
        if (sample[1:] < sample[:-1]).any():
            return None
    if codes.size <= CODES_AT_A_TIME:
        offsets = np.empty(codes.size + 1, np.int64)
        inner = _kernels.find_run_starts(codes, 1, codes.size, offsets[1:])
        offsets[0], offsets[inner + 1] = 0, codes.size
        return None if inner < 0 else offsets[: inner + 2].copy()

    def work(start: int, stop: int) -> list[Ints] | None:
        found, scratch = [], np.empty(min(CODES_AT_A_TIME, stop - start), np.int64)
        for begin in range(start + 1, stop + 1, CODES_AT_A_TIME):
            end = min(begin + CODES_AT_A_TIME, stop + 1)
            count = _kernels.find_run_starts(codes, begin, end, scratch)
            if count < 0:
                return None
            found.append(scratch[:count].copy())
        return found

    pieces: list[Ints] = [np.zeros(1, np.int64)]
    for found in run_split(work, codes.size - 1, threads):
        if found is None:
            return None
        pieces += found
    return np.concatenate([*pieces, np.array([codes.size], np.int64)])
