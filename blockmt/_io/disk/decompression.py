"""Compressed input, recognised by content. Every stream is read, and no byte may be left over.

The standard library's file classes stop in silence at a damaged second stream, so this
drives the decompressors itself.
"""

import bz2
import lzma
import re
import sys
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from typing import IO, NamedTuple, Protocol

from . import bgzip, deflate

if sys.version_info >= (3, 14):
    from compression import zstd as zstd
else:
    from backports import zstd as zstd

_READ_BYTES = 1 << 16
_STEP_BYTES = 1 << 18  # the most text that is lost before a damaged spot
_LARGEST_WINDOW: dict[int, int] = {zstd.DecompressionParameter.window_log_max: 31}  # --long=31
_SKIPPABLE_FRAMES = tuple(bytes([first]) + b"\x2a\x4d\x18" for first in range(0x50, 0x60))
_ERRORS: tuple[type[Exception], ...] = (OSError, lzma.LZMAError, zstd.ZstdError, *deflate.ERRORS)
_NOT_DAMAGE = re.compile(r"unsupported|dictionary|too much memory", re.IGNORECASE)
_NOT_READ = {
    b"\x04\x22\x4d\x18": "lz4",
    b"\x1f\x9d": "compress (.Z)",
    b"7z\xbc\xaf\x27\x1c": "7-Zip",
    b"Rar!\x1a\x07": "RAR",
    b"LZIP\x01": "lzip",
    b"\x5d\x00\x00": "lzma",
}


class Unreadable(Exception):
    """A fault in a file's bytes or text, which does not yet name its file and line.

    It is raised after the text before the fault was given, so that the reader knows its line.
    """

    def located(self, name: str, line: int) -> ValueError:
        return ValueError(f"{name}, line {line}: {self}")


class _Decompressor(Protocol):
    """The interface that the decompressors of all formats share, each for one stream."""

    @property
    def eof(self) -> bool: ...
    @property
    def needs_input(self) -> bool: ...
    @property
    def unused_data(self) -> bytes: ...
    def decompress(self, data: bytes, max_length: int) -> bytes: ...


class _Codec(NamedTuple):
    """A format of compression: its name, how its streams begin, and how to unpack one."""

    name: str
    signatures: tuple[bytes, ...]
    new_decompressor: Callable[[], _Decompressor]
    padding: int = 0  # zeros may follow a stream, in multiples of this


_CODECS = (
    _Codec("gzip", (b"\x1f\x8b",), deflate.Inflater, padding=1),
    _Codec(
        "zstd",
        (b"\x28\xb5\x2f\xfd", *_SKIPPABLE_FRAMES),
        partial(zstd.ZstdDecompressor, options=_LARGEST_WINDOW),
    ),
    _Codec(
        "bzip2",
        tuple(b"BZh%d%b" % (n, mark) for n in range(1, 10) for mark in (b"1AY&SY", b"\x17rE8P")),
        bz2.BZ2Decompressor,
    ),
    _Codec("xz", (b"\xfd7zXZ\0",), partial(lzma.LZMADecompressor, lzma.FORMAT_XZ), padding=4),
)


def _begins_stream(codec: _Codec, data: bytes) -> bool:
    """Whether the data starts with one of the codec's signatures.

    Also true of a file that is cut off inside the signature.
    """
    return any(sign.startswith(data[: len(sign)]) for sign in codec.signatures)


def _damaged(codec: _Codec, cause: object) -> Unreadable:
    return Unreadable(
        f"the {codec.name} data is cut off or damaged ({cause}); copy or make the file again"
    )


def _step(codec: _Codec, decompressor: _Decompressor, data: bytes) -> bytes:
    try:
        return decompressor.decompress(data, _STEP_BYTES)
    except _ERRORS as error:
        if not _NOT_DAMAGE.search(str(error)):
            raise _damaged(codec, error) from None
        raise Unreadable(
            f"the {codec.name} data asks for a feature that blockmt cannot read ({error}); "
            f"unpack it with {codec.name}, and give the result as a file or on standard input"
        ) from None


def _next_stream(codec: _Codec, data: bytes, read: Callable[[], bytes]) -> bytes:
    """The bytes from the next stream's start on, or none at the end of the file."""
    zeros = 0
    while True:
        rest = data.lstrip(b"\0")
        zeros, data = zeros + len(data) - len(rest), rest
        more = b"" if len(data) >= 16 else read()
        if not more:
            break
        if data:  # these zeros would be the stream's own
            data += more
            break
        data = more
    odd_zeros = zeros % codec.padding if codec.padding else zeros
    if odd_zeros or not _begins_stream(codec, data):
        raise _damaged(codec, "other bytes follow the end of a stream")
    return data


def _streams(codec: _Codec, data: bytes, read: Callable[[], bytes]) -> Iterator[bytes]:
    while data:
        if in_bgzip := bgzip.BLOCK_START.match(data):
            data = yield from bgzip.inner_blocks(data, read)
        decompressor, size = codec.new_decompressor(), 0
        while not decompressor.eof:
            if decompressor.needs_input and not (data := data or read()):
                raise _damaged(codec, "it ends inside a stream")
            text, data = _step(codec, decompressor, data), b""
            size += len(text)
            yield text
        data = _next_stream(codec, decompressor.unused_data, read)
        # A bgzip file cut between two blocks is valid gzip; only its empty last block tells.
        if in_bgzip and size and not bgzip.BLOCK_START.match(data):
            raise _damaged(codec, "the bgzip end marker is missing")


def _plain_parts(raw: IO[bytes], size: int) -> Iterator[bytes]:
    """An uncompressed file in parts of about `size` bytes, each after an extra newline.

    A part is read with the byte before it, which as a rule is the newline that it needs.
    """
    start = 0
    for stop in count(size, size):
        ahead = raw.seek(max(start, stop - _READ_BYTES))
        tail = raw.read(stop - ahead)
        if ahead + len(tail) == stop and b"\n" in tail:
            stop = ahead + tail.rindex(b"\n") + 1
        before = min(start, 1)
        part = raw.read(stop - raw.seek(start - before))
        if len(part) <= before:
            return
        yield part if before and part.startswith(b"\n") else b"\n" + memoryview(part)[before:]
        start += len(part) - before


def unpacked(raw: IO[bytes], size: int) -> Iterator[bytes]:
    """The content of a file that may be compressed, in parts of about `size` bytes, none empty.

    Each follows an extra newline, and ends at a line end if one is near. So most can serve as
    pieces of text without another copy.
    """
    start = raw.read(16)
    raw.seek(0)
    for signature, name in _NOT_READ.items():
        if start.startswith(signature):
            raise Unreadable(f"blockmt cannot read {name} files; unpack it first")
    codec = next((codec for codec in _CODECS if start and _begins_stream(codec, start)), None)
    if codec is None:
        yield from _plain_parts(raw, size)
        return
    read, held = partial(raw.read, _READ_BYTES), [b"\n"]
    room, failure = size, None
    try:
        for text in _streams(codec, read(), read):
            room -= len(text)
            if room > 0:
                held.append(text)
                continue
            end = text.rfind(b"\n") + 1 or len(text)
            part, held, room = b"".join([*held, text[:end]]), [b"\n", text[end:]], size
            yield part
    except Unreadable as error:
        failure = error
    if any(held[1:]):
        yield b"".join(held)
    if failure:
        raise failure
