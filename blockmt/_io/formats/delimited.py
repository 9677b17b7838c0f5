"""Delimited text. This module finds rows and cells, and checks the length of each row."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import IO, cast

import numpy as np
import polars as pl

from ..._common.messages import option, setting, warn
from ..._common.types import Bools, Ints
from ..._kernels import ArrowText, find_fields, pick_lines
from ..disk import code_page, text
from ..disk.decompression import Unreadable
from ..disk.text import Piece
from ..options import FileOptions
from ..unstable import unstable
from .fields import PADDED, field_pattern, is_comment, open_quote_pattern, plain_line_pattern
from .sniffing import Shape, sniff
from .table import Chunk, Table, check_length

_SAMPLE_LINES, _SAMPLE_BYTES = 200, 1 << 18
_LONE_CR = re.compile(rb"\r(?!\n)")
_LINE = re.compile(rb"([^\r\n]*)(?:\r\n?|\n)")


def _lines(piece: Piece) -> pl.Series:
    return cast(pl.DataFrame, unstable("polars", "read_lines")(piece.text)).to_series()[1:]


def _unquoted(cells: pl.Series) -> pl.Series:
    cell = pl.first()
    trimmed = cell.str.strip_chars(" ")
    inner = trimmed.str.slice(1).str.head(-1).str.replace_all('""', '"', literal=True)
    quoted = trimmed.str.starts_with('"') & trimmed.str.ends_with('"') & (trimmed != '"')
    return cells.to_frame().select(pl.when(quoted).then(inner).otherwise(cell)).to_series()


class _TextChunk(Chunk):
    """A chunk of delimited text, which is split into cells on request.

    It holds either a piece with one row to a line, or rows that were put together line by line.
    """

    def __init__(
        self, table: "Delimited", rows: Piece | pl.Series, lines: range | Ints, done: float
    ) -> None:
        self._name, self._shape, self._rows, self._lines = table.name, table.shape, rows, lines
        self._table, self.done = table, done

    @cached_property
    def _may_have_comments(self) -> bool:
        rows = self._rows
        return not isinstance(rows, Piece) or (rows.has_hash and b"\n#" in rows.text)

    @cached_property
    def _kept(self) -> tuple[pl.Series, Ints]:
        """The rows that are neither empty nor comments, and their line numbers."""
        rows = _lines(self._rows) if isinstance(self._rows, Piece) else self._rows
        blank = f' \t"{self._shape.joiner}'
        # With one column, an empty line is a missing value, and keeps its place.
        filled = rows.str.strip_chars_start(blank).str.len_bytes() >= min(
            len(self._shape.columns) - 1, 1
        )
        if self._may_have_comments:
            separator, width = self._shape.separator, len(self._shape.columns)
            marked = rows.str.starts_with("#").arg_true()
            texts = zip(marked, rows.gather(marked), strict=True)
            comments = [at for at, line in texts if is_comment(line, separator, width)]
            filled = filled.scatter(comments, False) if comments else filled
            self._table.comments.update(self._lines[at] for at in comments)
        lines = self._lines
        numbers = np.arange(lines.start, lines.stop) if isinstance(lines, range) else lines
        return (
            (rows, numbers) if filled.all() else (rows.filter(filled), numbers[filled.to_numpy()])
        )

    def records(self) -> pl.Series:
        return self._kept[0]

    def one_to_a_line(self, rows: int) -> memoryview | None:
        if isinstance(self._rows, Piece) and len(self._lines) == rows:
            return memoryview(self._rows.text)[1:]
        return None

    def only(self, wanted: Bools) -> Chunk:
        if isinstance(self._rows, Piece) and len(self._lines) == wanted.size:
            places, lines = np.flatnonzero(wanted), self._lines
            numbers = places + lines.start if isinstance(lines, range) else lines[places]
            picked = Piece.of(pick_lines(self._rows.text, wanted))
            return _TextChunk(self._table, picked, numbers, self.done)
        rows, numbers = self._kept
        check_length(len(rows), wanted)
        # Through a list, or the few rows would keep the text of all alive.
        copied = pl.Series(rows.filter(pl.Series(wanted)).to_list(), dtype=pl.String)
        return _TextChunk(self._table, copied, numbers[wanted], self.done)

    @property
    def nbytes(self) -> int:
        rows = self._rows
        if isinstance(rows, Piece):
            return len(rows.text) + 8 * len(self._lines)
        return int(rows.estimated_size()) + 24 * len(rows)

    def where(self, row: int) -> str:
        return f"{self._name}, line {self._kept[1][row]}"

    def cells(self, indices: Sequence[int], raw: bool = False) -> list[pl.Series]:
        joined = self._joined(indices, raw, by_row=False)
        rows = len(joined) // max(len(indices), 1)
        return [joined.slice(at * rows, rows) for at in range(len(indices))]

    def flat(self, indices: Sequence[int], raw: bool = False) -> pl.Series:
        return self._joined(indices, raw, by_row=True)

    def _joined(self, indices: Sequence[int], raw: bool, by_row: bool) -> pl.Series:
        """The cells of these columns in one Series, by row or by column.

        So the cost depends on the number of cells, and not on that of the columns.
        """
        if self._shape.trailing:
            last = self._cells([len(self._shape.columns) - 1], by_row)
            if len(filled := (last.str.strip_chars().str.len_bytes() > 0).arg_true()):
                raise self._ragged(filled[0], len(self._shape.columns))
        cells = self._cells(indices, by_row)
        return (
            cells
            if raw or not self._table.code_page
            else cells.str.replace_many(code_page.AS_CP1252)
        )

    def _cells(self, indices: Sequence[int], by_row: bool) -> pl.Series:
        columns = np.array(indices, np.int64)
        quotes = not isinstance(self._rows, Piece) or self._rows.has_quote
        found = self._regular_cells(columns, by_row, quotes)
        if found is not None and not quotes:
            return found
        found = self._any_cells(columns, by_row) if found is None else found
        return (_unquoted(found) if quotes else found).replace("", None)

    def _regular_cells(self, columns: Ints, by_row: bool, quotes: bool) -> pl.Series | None:
        """The cells of these columns as the kernel finds them, or None if it cannot.

        It can if every line is a row with the right count of separators, none quoted.
        """
        piece, separator, width = self._rows, self._shape.separator, len(self._shape.columns)
        if not isinstance(piece, Piece) or separator == PADDED:
            return None
        if self._may_have_comments and len(self.records()) < len(self._lines):
            return None
        if quotes and not self.records().str.contains(plain_line_pattern(separator)).all():
            return None
        shape = columns.size, len(self._lines)
        spans = np.empty((*(shape[::-1] if by_row else shape), 2), np.int32)
        by_column = spans.swapaxes(0, 1) if by_row else spans
        if not find_fields(piece.text, ord(separator), width, columns, by_column):
            return None
        return pl.Series(ArrowText(piece.text, spans.reshape(-1, 2)))

    def _any_cells(self, columns: Ints, by_row: bool) -> pl.Series:
        rows, separator, width = self.records(), self._shape.separator, len(self._shape.columns)
        if not len(rows):
            return rows
        ended = rows.str.strip_chars(" \t") + " " if separator == PADDED else rows + separator
        fields = ended.str.extract_all(field_pattern(separator))
        wrong = (fields.list.len() != width).arg_true()
        if len(wrong):
            raise self._ragged(wrong[0], len(fields[wrong[0]]))
        places = np.arange(len(rows))[:, None] * width + columns
        cells = fields.explode().gather((places if by_row else places.T).ravel()).str
        return cells.strip_chars_end(" \t") if separator == PADDED else cells.head(-1)

    def _ragged(self, row: int, found: int) -> ValueError:
        columns = self._shape.columns[: -1 if self._shape.trailing else None]
        count = f"it has {found} of {len(columns)} fields"
        if found < len(columns):
            cause = f"column {columns[found]!r}: the row ends early ({count}); is the file cut off?"
        else:
            fix = f"quote cells that hold the separator, or name the right one with {option('sep')}"
            if found == len(columns) + 1:
                fix += (
                    f"; if rows start with a row name, use {setting('row_names', True)}, and if "
                    f"the last column has no name, {setting('row_names', False)}"
                )
            cause = f"after column {columns[-1]!r}: the row is too long ({count}); {fix}"
        if '\\"' in self.records()[row]:
            cause += " (a quote inside a cell must be doubled: in R, write with qmethod='double')"
        return ValueError(f"{self.where(row)}, {cause}")


class Delimited(Table):
    """A table of delimited text, whose separator and header are found from its first lines."""

    shape: Shape
    is_text = True

    def __init__(self, name: str, opener: Callable[[], IO[bytes]], reading: FileOptions) -> None:
        self.name, self._open, self._encoding = name, opener, reading.encoding
        self._warned = self._code_page = False
        self.comments: set[int] = set()  # their line numbers
        self.first_lines = self._sample(reading.skip)
        self.shape = sniff(self.first_lines, reading, name)
        self.columns = list(map(code_page.decoded, self.shape.columns))

    @property
    def code_page(self) -> bool:
        return self._code_page

    @property
    def comment_lines(self) -> int:
        return len(self.comments)

    def _pieces(self, raw: IO[bytes], growth: int = 1) -> Iterator[Piece]:
        return text.pieces(raw, self._encoding, lambda: setattr(self, "_code_page", True), growth)

    def _sample(self, skip: int) -> list[str]:
        lines: list[str] = []
        wanted, size = skip + _SAMPLE_LINES, 0
        with self._open() as raw:
            try:
                for piece in self._pieces(raw):
                    for found in _LINE.finditer(piece.text, 1):
                        line = found[1]
                        lines.append(line.decode())
                        wanted += line.startswith(b"##")
                        size += len(line)
                        left = wanted - len(lines)
                        if not left or (size > _SAMPLE_BYTES and left < _SAMPLE_LINES - 4):
                            return lines
            except Unreadable as error:
                raise error.located(self.name, len(lines) + 1) from None
        return lines

    def chunks(self) -> Iterator[Chunk]:
        line, unfinished = 1, b""  # `line` numbers the first line not yet handed out
        with self._open() as raw:
            size = max(raw.seek(0, os.SEEK_END), 1)
            raw.seek(0)
            growth = min(1 + len(self.columns) // 1500, 8)  # a piece costs time for each column
            try:
                for piece in self._pieces(raw, growth):
                    if line <= self.shape.header_line:
                        piece, line = self._without_head(piece, line)
                    if len(piece.text) == 1:
                        continue
                    if not unfinished and self._one_row_to_a_line(piece):
                        numbers = range(line, line + piece.newlines - 1)
                        yield _TextChunk(self, piece, numbers, raw.tell() / size)
                        line = numbers.stop
                        continue
                    data = unfinished + piece.text[1:]
                    rows, starts, unfinished, line = self._gather(data, line)
                    yield _TextChunk(self, rows, starts, raw.tell() / size)
                    if len(unfinished) > text.LONGEST_LINE:
                        raise text.too_long()
                if unfinished:
                    raise Unreadable("a quote opens here and is never closed; is the file cut off?")
            except Unreadable as error:
                raise error.located(self.name, line) from None

    def _without_head(self, piece: Piece, line: int) -> tuple[Piece, int]:
        start = 1
        for found in _LINE.finditer(piece.text, 1):
            start, line = found.end(), line + 1
            if line > self.shape.header_line:
                break
        return Piece.of(b"\n" + memoryview(piece.text)[start:]), line

    def _one_row_to_a_line(self, piece: Piece) -> bool:
        if piece.has_return and _LONE_CR.search(piece.text):
            return False
        pattern = open_quote_pattern(self.shape.separator)
        return not piece.has_quote or not _lines(piece).str.contains(pattern).any()

    def _gather(self, data: bytes, line: int) -> tuple[pl.Series, Ints, bytes, int]:
        """Rows, their first lines, an unfinished last row, and the line that follows the rows."""
        pattern = re.compile(open_quote_pattern(self.shape.separator).encode())
        rows: list[str] = []
        starts: list[int] = []
        held: list[bytes] = []
        for part in data.splitlines(keepends=True):
            # A line that continues a quoted field reads like one that opens it.
            still_open = pattern.match(b'"' * bool(held) + part) if b'"' in part else bool(held)
            held.append(part)
            if not still_open:
                if len(held) > 1:
                    self._check_not_rows(held, line)
                rows.append(b"".join(held).rstrip(b"\r\n").decode())
                starts.append(line)
                line, held = line + len(held), []
        return pl.Series(rows, dtype=pl.String), np.array(starts, np.int64), b"".join(held), line

    def _check_not_rows(self, held: list[bytes], line: int) -> None:
        separator = None if self.shape.separator == PADDED else self.shape.separator.encode()
        if not self._warned and all(
            len(part.split(separator)) == len(self.columns) for part in held
        ):
            self._warned = True
            warn(
                f"{self.name}: quotes join lines {line} to {line + len(held) - 1} into one row, "
                "though each looks like a row of its own; if the quotes are stray, remove them"
            )
