"""Gzip in bgzip's blocks, which any gzip reader takes, tabix can index and threads can share."""

import re
import struct
from collections.abc import Callable, Generator
from itertools import pairwise

from ..._common.threads import even_spans, run_spans, run_split, threads_for
from . import deflate

BLOCK_START = re.compile(rb"\x1f\x8b\x08\x04.{8}BC\x02\x00", re.DOTALL)
_HEADER = bytes.fromhex("1f8b08040000000000ff060042430200")
_END = _HEADER + bytes.fromhex("1b0003000000000000000000")
_WRITTEN_BLOCK, _LARGEST_BLOCK = 65280, 1 << 16
_BLOCKS_AT_A_TIME = 64


class Compressor:
    """Packs data into bgzip's blocks, on several threads."""

    def compress(self, data: memoryview) -> bytes:
        def block(part: memoryview) -> bytes:
            packed = deflate.deflated(part)
            trailer = struct.pack("<II", deflate.checksum(part), len(part))
            return b"".join([_HEADER, struct.pack("<H", len(packed) + 25), packed, trailer])

        def work(start: int, stop: int) -> bytes:
            starts = range(start, stop, _WRITTEN_BLOCK)
            return b"".join(block(data[at : min(at + _WRITTEN_BLOCK, stop)]) for at in starts)

        return b"".join(run_split(work, len(data), None))

    def flush(self) -> bytes:
        return _END


def _block_starts(data: bytearray, read: Callable[[], bytes]) -> list[int]:
    """Where the next bgzip blocks start in `data`, which itself starts with one.

    It reads on into `data`, as far as each block leads to another.
    """
    starts, at = list[int](), 0
    while len(starts) <= _BLOCKS_AT_A_TIME:
        while len(data) < at + 18 and (more := read()):
            data += more
        if not BLOCK_START.match(data, at):
            break
        starts.append(at)
        at += int.from_bytes(data[at + 16 : at + 18], "little") + 1
    return starts


def _all_inflated(blocks: list[bytes]) -> list[bytes | None]:
    def work(first: int, last: int) -> list[bytes | None]:
        return [deflate.inflated(block, _LARGEST_BLOCK) for block in blocks[first:last]]

    workers = threads_for(len(blocks) * _LARGEST_BLOCK, None)
    shares = run_spans(work, even_spans(len(blocks), workers))
    return [text for share in shares for text in share]


def inner_blocks(first: bytes, read: Callable[[], bytes]) -> Generator[bytes, None, bytes]:
    """The text of each sound block that another follows; returns the bytes that are left.

    The last block and any damaged one are left to the caller, who knows what to say of them.
    """
    data = bytearray(first)
    while len(starts := _block_starts(data, read)) > 1:
        with memoryview(data) as view:
            texts = _all_inflated([bytes(view[start:stop]) for start, stop in pairwise(starts)])
        for start, text in zip(starts, texts, strict=False):
            if text is None:
                return bytes(data[start:])
            yield text
        del data[: starts[-1]]
    return bytes(data)
