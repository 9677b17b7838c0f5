"""Writes the input's rows with the two new columns, in the format that the path names."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any, NamedTuple

import numpy as np
import polars as pl

from .. import _kernels
from .._common.messages import option, setting
from .._common.types import Bools, Floats, Ints
from .._stats.scale import SCALES
from . import names
from .cells import Tiny
from .disk import code_page, compression
from .formats.table import check_length
from .output_format import OutputFormat, csv_text, number_cells, output_format
from .parquet_sink import parquet_sink
from .sources import Part, Sources


class Rows(NamedTuple):
    """The answer for the rows of one part, on the user's scale."""

    adjusted: Floats
    reject: Bools
    tiny_rows: Ints  # rows whose p-value underflows, and their adjusted values as log10
    tiny_log10: Floats

    def only(self, places: Ints) -> "Rows":
        tiny = Tiny(self.tiny_rows, self.tiny_log10).only(places)
        return Rows(self.adjusted[places], self.reject[places], *tiny)

    def by_column(self, width: int) -> list["Rows"]:
        """Where each row has that many tests."""
        if width == 1:
            return [self]
        rows, columns = np.divmod(self.tiny_rows, width)
        return [
            Rows(
                self.adjusted[at::width].copy(),
                self.reject[at::width].copy(),
                rows[columns == at],
                self.tiny_log10[columns == at],
            )
            for at in range(width)
        ]


class Wanted(NamedTuple):
    """What is to be written."""

    sources: Sources
    p: list[int]
    suffix: str
    significant_only: bool

    def of(self, part: Part, rows: Rows) -> tuple[Part, list[Rows]]:
        """The rows to write, and their answers for each column of p-values."""
        answers = rows.by_column(len(self.p))
        if not self.significant_only:
            return part, answers
        hits = np.logical_or.reduce([answer.reject for answer in answers])
        return part.only(hits), [answer.only(np.flatnonzero(hits)) for answer in answers]

    def added(self, columns: list[str]) -> list[str]:
        if len(self.p) == 1:
            return [f"p_adjusted{self.suffix}", f"reject{self.suffix}"]
        unique = names.made_unique(columns)
        kinds = ("adjusted", "reject")
        return [f"{unique[at]}_{kind}{self.suffix}" for at in self.p for kind in kinds]


class Writer(NamedTuple):
    render: Callable[[Part, Rows], object]  # on any thread
    write: Callable[[Any], object]  # in order


def _check_new_columns(wanted: Wanted) -> None:
    table, suffix = wanted.sources.first, wanted.suffix
    if not all(letter.isalnum() or letter in "_.-" for letter in suffix):
        raise ValueError(f"{option('suffix')} may hold letters, digits, _, . and -, not {suffix!r}")
    for name in wanted.added(table.columns):
        if names.matches(name, table.columns):
            raise ValueError(
                f"{table.name} already has a column {name!r}; to keep it, give the new columns "
                f"other names, as with {setting('suffix', suffix + '_2')}"
            )


def _adjusted_cells(rows: Rows, decimal_comma: bool) -> pl.Series:
    return number_cells(rows.adjusted, Tiny(rows.tiny_rows, rows.tiny_log10), decimal_comma)


def _appended(lines: memoryview, adjusted: pl.Series, rows: Rows, separator: str) -> memoryview:
    cells = csv_text(adjusted.to_frame(), separator, quote_style="never", null_value="NA")
    out = np.empty(len(lines) + len(cells) + 6 * len(adjusted), np.uint8)
    size = _kernels.append_results(lines, cells, rows.reject, ord(separator), out)
    return out[:size].data


def _frame(columns: list[pl.Series], answers: list[Rows]) -> pl.DataFrame:
    check_length(len(columns[0]), answers[0].reject)
    return pl.DataFrame({str(place): column for place, column in enumerate(columns)})


def _header(wanted: Wanted, separator: str, verbatim: bool) -> bytes:
    first, shape = wanted.sources.first, wanted.sources.first.shape
    if shape is not None and shape.header is None:
        return b""
    columns = shape.columns if shape else first.columns
    titles = wanted.added(columns) if verbatim else columns + wanted.added(columns)
    line = csv_text(pl.DataFrame([[name or None for name in titles]], orient="row"), separator)
    if shape is None or not verbatim:
        return line
    return f"{shape.header}{separator * (1 + shape.trailing)}".encode() + line


def _text_writer(wanted: Wanted, form: OutputFormat, write: Callable[[bytes], object]) -> Writer:
    first = wanted.sources.first
    shape, separator, decimal_comma = first.shape, form.separator, form.decimal_comma
    verbatim = shape is not None and shape.joiner == separator
    header = _header(wanted, separator, verbatim)
    pending = [code_page.restored(header) if first.code_page else header]

    def render_text(part: Part, answers: list[Rows]) -> bytes | memoryview:
        rows, theirs = answers[0], part.table.shape
        as_written = verbatim and shape and theirs and theirs[:2] == shape[:2]
        lines = part.chunk.one_to_a_line(rows.reject.size) if len(answers) == 1 else None
        if as_written and lines is not None:
            return _appended(lines, _adjusted_cells(rows, decimal_comma), rows, separator)
        cells = (
            [part.chunk.records()] if as_written else part.cells(range(len(first.columns)), True)
        )
        for answer in answers:
            adjusted = _adjusted_cells(answer, decimal_comma)
            cells.append(adjusted if as_written else adjusted.cast(pl.String).fill_null("NA"))
            cells.append(pl.Series(["FALSE", "TRUE"]).gather(answer.reject.view(np.uint8)))
        frame = _frame(cells, answers)
        if as_written:
            return csv_text(frame, separator, quote_style="never", null_value="NA")
        return csv_text(frame, separator, null_value="NA" if separator == " " else "")

    def render(part: Part, rows: Rows) -> bytes | memoryview:
        text = render_text(*wanted.of(part, rows))
        return code_page.restored(bytes(text)) if part.table.code_page else text

    def write_after_header(data: bytes) -> None:
        # The header waits for the first rows, so that a bad input leaves no output at all.
        write(pending.pop() + data if pending else data)

    return Writer(render, write_after_header)


@contextmanager
def _parquet_writer(wanted: Wanted, stream: IO[bytes]) -> Iterator[Writer]:
    first, schemas = wanted.sources.first, list[pl.Schema]()
    titles = names.made_unique(first.columns + wanted.added(first.columns))

    def render(part: Part, rows: Rows) -> tuple[pl.DataFrame, str]:
        part, answers = wanted.of(part, rows)
        cells = part.cells(range(len(first.columns)))
        for answer in answers:
            adjusted = answer.adjusted.copy()
            adjusted[answer.tiny_rows] = SCALES["neglog10"].decode(answer.tiny_log10)
            cells += [pl.Series(adjusted, nan_to_null=True), pl.Series(answer.reject)]
        frame = _frame(cells, answers)
        frame.columns = titles
        return frame, part.table.name

    def write(rendered: tuple[pl.DataFrame, str]) -> None:
        frame, source = rendered
        if schemas and frame.schema != schemas[0]:
            raise ValueError(
                f"{source} and {first.name} differ in their column types, so they cannot "
                "share a Parquet file; write .tsv instead"
            )
        schemas[:] = [frame.schema]
        sink(frame)

    types = [*[pl.String] * len(first.columns), *[pl.Float64, pl.Boolean] * len(wanted.p)]
    with parquet_sink(stream, pl.Schema(zip(titles, types, strict=True))) as sink:
        yield Writer(render, write)
        wanted.sources.warn_if_decoded()


@contextmanager
def open_writer(stream: IO[bytes], path: str, wanted: Wanted) -> Iterator[Writer]:
    _check_new_columns(wanted)
    form = output_format(path, "output", wanted.sources.first)
    if form.parquet:
        with _parquet_writer(wanted, stream) as writer:
            yield writer
    else:
        with compression.compressing(stream, form.packing) as write:
            writer = _text_writer(wanted, form, write)
            yield writer
            writer.write(b"")
    stream.flush()
