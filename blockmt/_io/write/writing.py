"""Writes the input's rows with the new columns, in the format that the path names."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any, NamedTuple

import numpy as np
import polars as pl

from ... import _kernels
from ..._common.messages import option, setting
from ..._common.types import Bools, Floats, Ints
from ..._inputs.columns import Tiny
from ..._stats.outputs import NO_OUTPUTS, Outputs
from ..._stats.scale import SCALES
from ..columns import names
from ..disk import code_page, compression
from ..disk.text import Piece
from ..formats.table import check_length
from ..sources import Part, Sources
from .output_format import OutputFormat, csv_text, number_cells, output_cells, output_format
from .parquet_sink import parquet_sink

_NEWLINE, _OTHER_ENDS = 10, (*range(9), *range(14, 31))


class Rows(NamedTuple):
    """The answer for the rows of one part, on the user's scale."""

    adjusted: Floats
    reject: Bools
    tiny_rows: Ints  # rows with a value that underflows, and their adjusted values as log10
    tiny_log10: Floats
    outputs: Outputs = NO_OUTPUTS

    def only(self, places: Ints) -> "Rows":
        tiny = Tiny(self.tiny_rows, self.tiny_log10).only(places)
        outputs = {name: output.only(places) for name, output in self.outputs.items()}
        return Rows(self.adjusted[places], self.reject[places], *tiny, outputs)

    def mirrored(self, side: int) -> "Rows":
        """A square matrix's adjusted values and decisions, copied across its diagonal."""
        adjusted, reject = self.adjusted.reshape(side, side), self.reject.reshape(side, side)
        exact = ~np.isnan(self.tiny_log10)
        rows, columns = np.divmod(self.tiny_rows[exact], side)
        places = np.concatenate([rows * side + columns, columns * side + rows])
        order = np.argsort(places)
        both = np.fmin(adjusted, adjusted.T).ravel(), (reject | reject.T).ravel()
        return Rows(*both, places[order], np.tile(self.tiny_log10[exact], 2)[order])


class Wanted:
    """Which rows and columns are to be written.

    The long form has no columns of p-values, and a row for each test.
    """

    def __init__(
        self,
        sources: Sources,
        p: list[int],
        suffix: str,
        significant_only: bool,
        long: bool,
        outputs: list[str],
    ) -> None:
        self.outputs = outputs
        self.sources, self.p, self.suffix, self.long = sources, p, suffix, long
        self._significant_only, self.width = significant_only, 1 if long else len(p)
        self._kept = sorted(set(range(len(sources.first.columns))) - set(p if long else ()))

    def of(self, part: Part, rows: Rows) -> tuple[Part, Rows, Ints | None]:
        """The rows to write and their answers. In the long form, also the places of the tests."""
        if not (self._significant_only or self.long):
            return part, rows, None
        tests = rows.reject if self._significant_only else ~np.isnan(rows.adjusted)
        by_row = tests.reshape(-1, len(self.p))
        wanted = np.logical_or.reduce(by_row, axis=1) if len(self.p) > 1 else tests
        if self.long:
            return (
                part.only(wanted),
                rows.only(np.flatnonzero(tests)),
                np.flatnonzero(by_row[wanted]),
            )
        return part.only(wanted), rows.only(np.flatnonzero(np.repeat(wanted, len(self.p)))), None

    def cells(
        self, part: Part, tests: Ints | None, titles: list[str], raw: bool
    ) -> list[pl.Series]:
        cells = part.cells(self._kept, raw) if self._kept else []
        if tests is None:
            return cells
        rows, columns = np.divmod(tests, len(self.p))
        unique = names.made_unique(titles)
        test = pl.Series([unique[at] for at in self.p]).gather(columns)
        return [*(own.gather(rows) for own in cells), test, part.flat(self.p, raw).gather(tests)]

    def kept(self, titles: list[str]) -> list[str]:
        return [titles[at] for at in self._kept]

    def added(self, titles: list[str]) -> list[str]:
        if self.width == 1:
            new = [*(["test", "p"] if self.long else []), "p_adjusted", "reject", *self.outputs]
            return [name + self.suffix for name in new]
        unique = names.made_unique(titles)
        return [
            f"{unique[at]}_{kind}{self.suffix}"
            for kinds in (["adjusted", "reject"], self.outputs)
            for at in self.p
            for kind in kinds
        ]

    def further(self, rows: Rows, decimal_comma: bool = False) -> list[pl.Series]:
        """The columns that follow all adjusted values and decisions, in the order of `added`."""
        whole = {name: rows.outputs[name].for_each(rows.reject.size) for name in self.outputs}
        return [
            output_cells(name, values[at :: self.width], decimal_comma)
            for at in range(self.width if whole else 0)
            for name, values in whole.items()
        ]


class Writer(NamedTuple):
    """The two steps of writing a part's rows: one renders them, and one writes the result."""

    render: Callable[[Part, Rows], object]  # on any thread
    write: Callable[[Any], object]  # in order


def _check_new_columns(wanted: Wanted) -> None:
    table, suffix = wanted.sources.first, wanted.suffix
    if not all(letter.isalnum() or letter in "_.-" for letter in suffix):
        raise ValueError(f"{option('suffix')} may hold letters, digits, _, . and -, not {suffix!r}")
    lookup = names.Lookup(wanted.kept(table.columns))
    for name in wanted.added(table.columns):
        if lookup.matches(name):
            raise ValueError(
                f"{table.name} already has a column {name!r}; to keep it, give the new columns "
                f"other names, as with {setting('suffix', suffix + '_2')}"
            )


def _lines(cells: list[pl.Series], separator: str, **options: Any) -> tuple[bytes, int]:
    """The rows as text, and the byte that ends each: a newline, unless cells hold some."""
    frame = _frame(cells)
    text = csv_text(frame, separator, **options)
    if Piece.of(text).newlines == frame.height:
        return text, _NEWLINE
    for end in _OTHER_ENDS:
        if end not in text and chr(end) != separator:
            return csv_text(frame, separator, line_terminator=chr(end), **options), end
    raise ValueError("these columns hold binary data, and cannot be written as text; use .parquet")


def _frame(columns: list[pl.Series]) -> pl.DataFrame:
    return pl.DataFrame({str(place): column for place, column in enumerate(columns)})


def _header(wanted: Wanted, separator: str, verbatim: bool) -> bytes:
    first, shape = wanted.sources.first, wanted.sources.first.shape
    if shape is not None and shape.header is None:
        return b""
    columns = shape.columns if shape else first.columns
    titles = wanted.added(columns) if verbatim else wanted.kept(columns) + wanted.added(columns)
    line = _as_line(titles, separator)
    if shape is None or not verbatim:
        return line
    return (
        f"{shape.header}{separator * (1 + (shape.trailing or shape.unnamed_last))}".encode() + line
    )


def _as_line(titles: list[str], separator: str) -> bytes:
    """Column names as one line of delimited text.

    They are written as one column, since a frame of many is slow.
    """
    cells = pl.Series([name or None for name in titles], dtype=pl.String).to_frame()
    return csv_text(cells, separator, line_terminator=separator)[:-1] + b"\n"


def _text_writer(wanted: Wanted, form: OutputFormat, write: Callable[[bytes], object]) -> Writer:
    first = wanted.sources.first
    shape, separator, decimal_comma = first.shape, form.separator, form.decimal_comma
    verbatim = shape is not None and shape.joiner == separator and not wanted.long
    header, titles = _header(wanted, separator, verbatim), (shape or first).columns
    pending = [code_page.restored(header) if first.code_page else header]

    def render_text(part: Part, rows: Rows, tests: Ints | None) -> memoryview:
        reject, theirs = rows.reject.reshape(-1, wanted.width), part.table.shape
        adjusted = number_cells(rows.adjusted, Tiny(rows.tiny_rows, rows.tiny_log10), decimal_comma)
        as_written = verbatim and shape and theirs and theirs[:2] == shape[:2]
        lines, end = part.chunk.one_to_a_line(len(reject)) if as_written else None, _NEWLINE
        if lines is None:
            cells = (
                [part.chunk.records()] if as_written else wanted.cells(part, tests, titles, True)
            )
            check_length(len(cells[0]), reject[:, 0])
            style = (
                {"quote_style": "never"}
                if as_written
                else {"null_value": "NA" if separator == " " else ""}
            )
            text, end = _lines(cells, separator, **style)
            lines = memoryview(text)
        adjusted = adjusted if as_written else adjusted.cast(pl.String)
        numbers = csv_text(adjusted.to_frame(), separator, quote_style="never", null_value="NA")
        further, tails = wanted.further(rows, decimal_comma), b""
        if further:
            tails = csv_text(_frame(further), separator, quote_style="never", null_value="NA")
        out = np.empty(len(lines) + len(numbers) + 6 * reject.size + len(tails) + 1, np.uint8)
        size = _kernels.append_results(lines, end, numbers, reject, tails, ord(separator), out)
        return out[:size].data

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
    titles = names.made_unique(wanted.kept(first.columns) + wanted.added(first.columns))

    def render(part: Part, rows: Rows) -> tuple[pl.DataFrame, str]:
        part, rows, tests = wanted.of(part, rows)
        cells, adjusted = wanted.cells(part, tests, first.columns, False), rows.adjusted.copy()
        adjusted[rows.tiny_rows] = SCALES["neglog10"].decode(rows.tiny_log10)
        check_length(len(cells[0]) * wanted.width, rows.reject)
        height, answers = len(cells[0]), (adjusted, rows.reject)
        numbers, flags = (
            pl.Series(own.reshape(-1, wanted.width).T.ravel(), nan_to_null=True) for own in answers
        )
        for at in range(wanted.width):
            cells += [numbers.slice(at * height, height), flags.slice(at * height, height)]
        frame = _frame(cells + wanted.further(rows))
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

    added: list[pl.DataType] = [pl.Float64(), pl.Boolean()] * wanted.width
    added += [
        output_cells(name, np.empty(0), False).dtype for name in wanted.outputs
    ] * wanted.width
    types = [*[pl.String()] * (len(titles) - len(added)), *added]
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
