"""Any text file as pieces of UTF-8 that end at a line end."""

import codecs
from collections.abc import Callable, Iterator
from typing import IO

from .._messages import option, setting
from .compression import DAMAGE, check_ending, decompressed

PIECE_BYTES = 1 << 23  # each piece costs some milliseconds of Polars calls, whatever its size
LONGEST_LINE = 1 << 24

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class BrokenText(Exception):
    """Raised after all the lines before the fault were given, so the reader knows its line."""

    def located(self, name: str, line: int) -> ValueError:
        return ValueError(f"{name}, line {line}: {self}")


def too_long() -> BrokenText:
    return BrokenText(
        f"no line end within {LONGEST_LINE >> 20} MiB, which is the limit; "
        "the file is not a table, or a quote is never closed"
    )


def _is_surely_utf8(start: bytes) -> bool:
    """Accented text in a code page is next to never valid UTF-8 as well."""
    try:
        return (
            not codecs.getincrementaldecoder("utf-8")().decode(start).isascii()
            and b"\0" not in start
        )
    except UnicodeDecodeError:
        return False


def _encoding_of(start: bytes, given: str | None) -> str:
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    if given is not None:
        try:
            "".encode(given)
        except LookupError:
            raise ValueError(f"unknown {option('encoding')} {given!r}; try 'cp1252'") from None
        return "utf-8" if _is_surely_utf8(start) else codecs.lookup(given).name
    even, odd = start[0:200:2].count(0), start[1:200:2].count(0)
    if max(even, odd) > min(len(start), 200) // 4 and not min(even, odd):
        return "utf-16-be" if even else "utf-16-le"
    return "utf-8"


def _as_utf8(read: Callable[[int], bytes], given: str | None) -> Iterator[bytes]:
    data = read(PIECE_BYTES)
    encoding = _encoding_of(data, given)
    if encoding == "utf-8-sig":
        encoding, data = "utf-8", data.removeprefix(codecs.BOM_UTF8) or read(PIECE_BYTES)
    decoder = codecs.getincrementaldecoder(encoding)()
    while True:
        if encoding == "utf-8" and data.isascii() and not decoder.getstate()[0]:
            yield data
        else:
            try:
                yield decoder.decode(data, final=not data).encode()
            except UnicodeDecodeError as error:
                yield error.object[: error.start].decode(error.encoding, "ignore").encode()
                raise BrokenText(
                    f"the byte 0x{error.object[error.start]:02x} is not valid {encoding.upper()}; "
                    f"name the file's encoding, such as {setting('encoding', 'cp1252')} for one "
                    "saved by Excel on Western Windows"
                ) from None
        if not data:
            return
        data = read(PIECE_BYTES)


def pieces(raw: IO[bytes], encoding: str | None) -> Iterator[bytes]:
    """Whole lines, after one extra newline that belongs to no line.

    The extra byte keeps Polars from taking a piece's first bytes for a compression header.
    """
    stream, rest = decompressed(raw), b""
    failure: Exception | None = None

    def read(size: int) -> bytes:
        # In small steps, so that all the text before a damaged spot still arrives.
        nonlocal failure
        parts: list[bytes] = []
        while size > 0 and failure is None:
            try:
                parts.append(raw.read(size) if stream is raw else stream.read1(size))
            except (*DAMAGE, OSError) as error:
                if isinstance(error, OSError) and error.errno:
                    raise
                failure = error
                break
            size = size - len(parts[-1]) if parts[-1] else 0
        data = b"".join(parts)
        if failure is not None and not data:
            raise failure
        return data

    try:
        for data in _as_utf8(read, encoding):
            if b"\0" in data:
                whole = rest + data[: data.index(b"\0")]
                yield b"\n" + whole[: whole.rfind(b"\n") + 1]
                raise BrokenText("found a zero byte, so this is not a text table")
            # A final CR may be half of a CRLF, so it waits for the next piece.
            end = data.rfind(b"\n") + 1
            end = max(end, data.rfind(b"\r", end, len(data) - 1) + 1)
            if end:
                yield b"".join([b"\n", rest, memoryview(data)[:end]])
                rest = data[end:]
            else:
                rest += data
            if len(rest) > LONGEST_LINE:
                raise too_long()
        check_ending(raw)
    except (*DAMAGE, OSError) as error:
        if isinstance(error, OSError) and error.errno:
            raise
        raise BrokenText(
            f"the compressed data is cut off or damaged ({error}); copy or make the file again"
        ) from None
    if rest:
        yield b"\n" + rest + b"\n"


def read_lines(path: str) -> list[str]:
    """All lines of a small file."""
    lines: list[str] = []
    with open(path, "rb") as raw:
        try:
            for piece in pieces(raw, None):
                lines += (line.decode() for line in piece[1:].splitlines())
        except BrokenText as error:
            raise error.located(path, len(lines) + 1) from None
    return lines
