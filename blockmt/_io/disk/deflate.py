"""Gzip's algorithm: by ISA-L, which is several times faster, or by zlib where that has no wheel."""

import zlib
from types import ModuleType

library: ModuleType
try:
    from isal import isal_zlib as library
except ImportError:
    library = zlib

ERRORS: tuple[type[Exception], ...] = (zlib.error, library.error)


def deflated(data: memoryview) -> bytes:
    """The data packed as a raw deflate stream, with no header.

    ISA-L's level 1 packs tables about as tightly as zlib's level 3.
    """
    packed: bytes = library.compress(data, 3 if library is zlib else 1, wbits=-15)
    return packed


def checksum(data: memoryview) -> int:
    return int(library.crc32(data))


def inflated(stream: bytes, longest: int) -> bytes | None:
    """The unpacked content of a gzip stream, or None unless it is exactly one sound stream."""
    inflater = library.decompressobj(wbits=31)
    try:
        text: bytes = inflater.decompress(stream, longest + 1)
    except ERRORS:
        return None
    return text if inflater.eof and not inflater.unused_data else None


def _library_for(start: bytes) -> ModuleType:
    """The library, ISA-L or zlib, that is to unpack a stream with this start.

    ISA-L loses its place in a header that comes in two parts, so zlib gets those.
    """
    has_whole_header = zlib.decompressobj(wbits=31).decompress(start[:4096], 1)
    return library if has_whole_header else zlib


class Inflater:
    """Unpacks one gzip stream, behind the interface that the other decompressors share."""

    def __init__(self) -> None:
        self._stream: zlib._Decompress | None = None
        self.eof, self.needs_input, self.unused_data = False, True, b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        self._stream = self._stream or _library_for(data).decompressobj(wbits=31)
        text: bytes = self._stream.decompress(self._stream.unconsumed_tail + data, max_length)
        self.eof, self.unused_data = self._stream.eof, self._stream.unused_data
        self.needs_input = len(text) < max_length
        return text
