"""Compressed streams: recognised by content when read, and by extension when written."""

import bz2
import gzip
import io
import lzma
import struct
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any

from .._core.threads import run_split

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

DAMAGE = (EOFError, zlib.error, gzip.BadGzipFile, lzma.LZMAError, zstd.ZstdError)

_BGZF_HEADER = bytes.fromhex("1f8b08040000000000ff060042430200")
_BGZF_END = _BGZF_HEADER + bytes.fromhex("1b0003000000000000000000")
_BGZF_BLOCK = 65280


def decompressed(raw: IO[bytes]) -> Any:
    start = raw.read(16)
    raw.seek(0)
    if start.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=raw)
    skippable_frame = start[1:4] == b"\x2a\x4d\x18" and start[0] >> 4 == 5
    if start.startswith(b"\x28\xb5\x2f\xfd") or skippable_frame:
        return zstd.ZstdFile(raw)
    if start.startswith(b"BZh") and start[4:10] == b"1AY&SY":
        return bz2.BZ2File(raw)
    return lzma.LZMAFile(raw) if start.startswith(b"\xfd7zXZ\0") else raw


def check_ending(raw: IO[bytes]) -> None:
    """A bgzip file cut between two blocks is still valid gzip; only its end marker tells."""
    raw.seek(0)
    start = raw.read(16)
    if start[:4] == _BGZF_HEADER[:4] and start[12:] == _BGZF_HEADER[12:]:
        raw.seek(max(0, raw.seek(0, io.SEEK_END) - len(_BGZF_END)))
        if raw.read() != _BGZF_END:
            raise EOFError("the bgzip end marker is missing")


def _bgzf(data: bytes) -> bytes:
    """Gzip in bgzip's blocks, which any gzip reader takes and tabix can index."""
    view = memoryview(data)

    def block(part: memoryview) -> bytes:
        packed = zlib.compress(part, 3, wbits=-15)
        trailer = struct.pack("<II", zlib.crc32(part), len(part))
        return _BGZF_HEADER + struct.pack("<H", len(packed) + 25) + packed + trailer

    def work(start: int, stop: int) -> bytes:
        starts = range(start, stop, _BGZF_BLOCK)
        return b"".join(block(view[at : min(at + _BGZF_BLOCK, stop)]) for at in starts)

    return b"".join(run_split(work, len(data), None))


_WRITERS: dict[str, Any] = {".zst": zstd.ZstdFile, ".bz2": bz2.BZ2File, ".xz": lzma.LZMAFile}
EXTENSIONS = (".gz", ".bgz", *_WRITERS)


@contextmanager
def compressing(raw: IO[bytes], extension: str) -> Iterator[Callable[[bytes], object]]:
    if extension in (".gz", ".bgz"):
        yield lambda data: raw.write(_bgzf(data))
        raw.write(_BGZF_END)
    elif extension in _WRITERS:
        with _WRITERS[extension](raw, "wb") as stream:
            yield stream.write
    else:
        yield raw.write
