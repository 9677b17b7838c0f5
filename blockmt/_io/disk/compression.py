"""Compressed output, chosen by extension. Each format has a checksum and shows a cut."""

import bz2
import lzma
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO, Protocol

from . import bgzip
from .decompression import zstd

_SLOW_STEP = 1 << 16  # Python sees Ctrl-C between calls only, and xz packs about 1 MB a second


class _Compressor(Protocol):
    """The interface that the compressors of all formats share."""

    def compress(self, data: memoryview, /) -> bytes: ...
    def flush(self) -> bytes: ...


_WITH_CHECKSUM: dict[int, int] = {zstd.CompressionParameter.checksum_flag: 1}
_COMPRESSORS: dict[str, tuple[Callable[[], _Compressor], int]] = {
    ".gz": (bgzip.Compressor, 1 << 24),
    ".bgz": (bgzip.Compressor, 1 << 24),
    ".zst": (partial(zstd.ZstdCompressor, options=_WITH_CHECKSUM), 1 << 24),
    ".bz2": (bz2.BZ2Compressor, _SLOW_STEP),
    ".xz": (lzma.LZMACompressor, _SLOW_STEP),
}
EXTENSIONS = tuple(_COMPRESSORS)


@contextmanager
def compressing(raw: IO[bytes], extension: str) -> Iterator[Callable[[bytes], object]]:
    """Gives a function that writes to `raw`, compressed as the extension asks.

    After an error the stream gets no ending, so that no reader takes it for whole.
    """
    if extension not in _COMPRESSORS:
        yield raw.write
        return
    new_compressor, step = _COMPRESSORS[extension]
    compressor = new_compressor()

    def write(data: bytes) -> None:
        for start in range(0, len(data), step):
            raw.write(compressor.compress(memoryview(data)[start : start + step]))

    yield write
    raw.write(compressor.flush())
