"""A text file of any kind as pieces of UTF-8 that end at a line end."""

import codecs
import io
import re
from collections.abc import Callable, Iterator
from typing import IO, NamedTuple

from ..._common.messages import option, setting
from ..._kernels import survey_text
from . import code_page
from .decompression import Unreadable, unpacked

PIECE_BYTES = 1 << 23  # each piece costs some milliseconds of Polars calls, whatever its size
LONGEST_LINE = 1 << 24

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_FROM_R = "export the table from R, as with write.csv({}, 'results.csv')"
_NOT_TABLES = {
    rb"X\n\0\0\0|B\n[\x02\x03]\0|A\n[23]\n\d{6}\n": "this is an R object (.rds); "
    + _FROM_R.format("readRDS(file)"),
    rb"RD[XAB][23]\n": "this is an R workspace (.RData); " + _FROM_R.format("get(load(file))"),
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\0": "this is a Stata file (.dta); in Stata, run "
    "export delimited using results.csv",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB": "this is a SAS file; in SAS, run "
    'proc export data=NAME outfile="results.csv" dbms=csv; run;',
    rb"\$FL[23]@\(#\)": "this is an SPSS file (.sav); in SPSS, choose File, Export, CSV Data",
    rb"\x93NUMPY": "this is a NumPy array (.npy); pass numpy.load(file) to blockmt.correct",
    rb"FEA1\0": "this is Feather's first version; save it again with a current Arrow",
    rb"\x89HDF\r\n": "this is an HDF5 file, such as .h5ad; export the table as .csv or .parquet",
    rb"BCF\x02": "this is BCF; convert it with bcftools view",
}


class Piece(NamedTuple):
    """Text, with what one scan has found in it."""

    text: bytes
    newlines: int
    is_ascii: bool
    has_zero: bool
    has_return: bool
    has_quote: bool
    has_hash: bool

    @classmethod
    def of(cls, text: bytes) -> "Piece":
        return cls(text, *survey_text(text))


def too_long() -> Unreadable:
    return Unreadable(
        f"no line end within {LONGEST_LINE >> 20} MiB, which is the limit; "
        "the file is not a table, or a quote is never closed"
    )


def _is_surely_utf8(start: bytes) -> bool:
    """Whether a file's start is valid UTF-8, goes beyond ASCII and has no zero byte.

    Accented text in a code page is next to never valid UTF-8 as well.
    """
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


def _not_text(byte: int, encoding: str, guessed: bool) -> Unreadable:
    if guessed:
        return Unreadable("found control bytes, so this is not a text table")
    return Unreadable(
        f"the byte 0x{byte:02x} is not valid {encoding.upper()}; name the file's encoding, such "
        f"as {setting('encoding', 'cp1252')} for one saved by Excel on Western Windows"
    )


def _as_utf8(
    parts: Iterator[bytes], given: str | None, on_code_page: Callable[[], None]
) -> Iterator[Piece | bytes]:
    """A file's parts converted to UTF-8 from the given or detected encoding.

    A part that needs no change stays whole, as a piece. Other text has no extra newline.
    """
    part = next(parts, b"\n")
    data = part[1:]
    for signature, advice in _NOT_TABLES.items():
        if re.match(signature, data):
            raise Unreadable(advice)
    encoding = _encoding_of(data, given)
    guessed = encoding == "utf-8" and given is None
    if encoding == "utf-8-sig":
        data = data.removeprefix(codecs.BOM_UTF8)
        encoding, part = "utf-8", b"\n" + data if data else next(parts, b"\n")
    decoder = codecs.getincrementaldecoder(encoding)()
    while True:
        if encoding == "utf-8" and not decoder.getstate()[0] and (piece := Piece.of(part)).is_ascii:
            yield piece
        else:
            data = part[1:]
            try:
                yield decoder.decode(data, final=not data).encode()
            except UnicodeDecodeError as error:
                held, _ = decoder.getstate()
                if guessed and not code_page.is_binary(data):
                    on_code_page()
                    # A character that is cut off at the end waits for its other bytes.
                    whole = held + data
                    used = codecs.utf_8_decode(whole, "surrogateescape", not data)[1]
                    decoder.setstate((whole[used:], 0))
                    yield code_page.escaped(whole[:used])
                else:
                    yield error.object[: error.start].decode(error.encoding, "ignore").encode()
                    raise _not_text(error.object[error.start], encoding, guessed) from None
        if len(part) == 1:
            return
        part = next(parts, b"\n")


def pieces(
    raw: IO[bytes],
    encoding: str | None,
    on_code_page: Callable[[], None] = lambda: None,
    growth: int = 1,
) -> Iterator[Piece]:
    """A file's text in pieces of whole lines, each after an extra newline that is in no line.

    The extra byte keeps Polars from taking a piece's first bytes for a compression header.
    """
    rest = b""
    for data in _as_utf8(unpacked(raw, PIECE_BYTES * growth), encoding, on_code_page):
        if isinstance(data, Piece):
            if not rest and not data.has_zero and data.text.endswith(b"\n", 1):
                yield data
                continue
            data = data.text[1:]
        if b"\0" in data:
            whole = rest + data[: data.index(b"\0")]
            yield Piece.of(b"\n" + whole[: whole.rfind(b"\n") + 1])
            raise Unreadable("found a zero byte, so this is not a text table")
        # A final CR may be half of a CRLF, so it waits for the next piece.
        end = data.rfind(b"\n") + 1
        end = max(end, data.rfind(b"\r", end, len(data) - 1) + 1)
        if end:
            yield Piece.of(b"".join([b"\n", rest, memoryview(data)[:end]]))
            rest = data[end:]
        else:
            rest += data
        if len(rest) > LONGEST_LINE:
            raise too_long()
    if rest:
        yield Piece.of(b"\n" + rest + b"\n")


def read_lines(path: str) -> list[str]:
    """All lines of a small file or pipe."""
    lines: list[str] = []
    with open(path, "rb") as stream:
        raw = io.BytesIO(stream.read())
    try:
        for piece in pieces(raw, None):
            lines += (line.decode() for line in piece.text[1:].splitlines())
    except Unreadable as error:
        raise error.located(path, len(lines) + 1) from None
    return lines
