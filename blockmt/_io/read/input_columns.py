"""Reads an input, such as weights, from a table's cells, with one reader for each kind."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np
import polars as pl

from ..._common.messages import counted, option, setting
from ..._common.types import Floats
from ..._inputs.column_names import warn_if_adjusted
from ..._inputs.columns import Column, Tiny
from ..._inputs.table import Input, Kind
from ..._stats.scale import SCALES, Scale
from ..cells import thousands
from ..cells.codebook import Codebook
from ..cells.p_values import Remarks, to_p_values
from ..cells.values import SMALLEST_NORMAL, Where, is_missing, to_labels, to_numbers
from ..columns import column_sets, names
from ..sources import Part, Sources
from .suggestions import P_LIKE

CellsOf = Callable[[Part, int], pl.Series]  # a column, with nothing in the rows that are no tests


class NumberReader:
    """Reads a column of numbers."""

    def __init__(self, sources: Sources, row: Input, column: int, scale: Scale) -> None:
        self.row, self.column, self.title = row, column, sources.first.columns[column]
        self._sources, self._scale = sources, scale

    def prepare(self, cells_of: CellsOf, threads: int | None) -> None:
        """Look through the rows before they are read, if the kind needs that."""

    def described(self, values: Floats) -> Column:
        """The values as a column, with all that has been learned of it."""
        return Column(values, title=self.title)

    @cached_property
    def _first_cells(self) -> pl.Series:
        return self._sources.head([self.column])[0]

    def _numbers(self, part: Part, cells: pl.Series) -> Floats:
        shape, where = part.table.shape, part.where(self.column)
        if shape is None or cells.dtype != pl.String:
            return to_numbers(cells, where, decimal_comma=False)
        mark = thousands.other_mark(shape)
        commas = shape.decimal_comma or shape.separator == ";"
        try:
            thousands.check_no_thousands(cells, mark, where)
        except ValueError:
            texts = (own.cast(pl.String) for own in (cells, self._first_cells))
            if not (commas and any(thousands.shows_decimals(own, mark) for own in texts)):
                raise
        return to_numbers(cells, where, commas)

    def read(self, part: Part, cells: pl.Series) -> tuple[Column, Remarks]:
        return Column(self._numbers(part, cells)), Remarks()


class CategoryReader(NumberReader):
    """Reads a column as numbers if it holds nothing else, and otherwise as categories."""

    _book: Codebook | None = None

    def _look_at(self, part: Part, cells: pl.Series) -> tuple[ValueError | None, bool]:
        """Why the cells are not numbers, if so, and whether they hold a fraction all the same."""
        if cells.dtype != pl.String:
            numeric = cells.dtype.is_numeric() or cells.dtype == pl.Null
            return None if numeric else ValueError(), False
        fraction = cells.str.contains(r"^\s*[-+]?\d*[.,]\d+([eE][-+]?\d+)?\s*$").any()
        try:
            self._numbers(part, cells)
        except ValueError as error:
            return error, fraction
        return None, fraction

    def prepare(self, cells_of: CellsOf, threads: int | None) -> None:
        """Find out whether the column holds numbers or categories.

        The X among chromosomes may come last, so this takes a pass.
        """

        def look_at(part: Part) -> tuple[ValueError | None, bool]:
            return self._look_at(part, cells_of(part, self.column))

        found = list(self._sources.map(look_at, self.row.name.capitalize(), threads))
        if errors := [error for error, _ in found if error is not None]:
            if any(fraction for _, fraction in found):  # measurements, with a slip among them
                raise errors[0]
            self._book = Codebook("category", remember=True)

    def described(self, values: Floats) -> Column:
        if self._book is None or (known := self._book.labels) is None:
            return Column(values, title=self.title)
        categories = [str(known.get(code, [""])[0]) for code in range(max(known, default=-1) + 1)]
        return Column(values, categories, self.title)

    def read(self, part: Part, cells: pl.Series) -> tuple[Column, Remarks]:
        if self._book is None:
            return super().read(part, cells)
        labels = to_labels(cells, where := part.where(self.column))
        known = labels.set(is_missing(labels), None)
        codes = self._book.codes([(known, where)], np.full(len(cells), np.nan))
        return Column(np.where(codes < 0, np.nan, codes)), Remarks()


class PValueReader(NumberReader):
    """Reads further p-values on their own scale, and brings them to that of the tests."""

    def __init__(self, sources: Sources, row: Input, column: int, scale: Scale) -> None:
        super().__init__(sources, row, column, scale)
        warn_if_adjusted(self.title)
        if scale.name == "z":
            self._own_scale = SCALES["p"]
        else:
            self._own_scale = scale if sources.options.scale else self._scale_by_name()

    def _scale_by_name(self) -> Scale:
        logs = SCALES["neglog10"]
        if names.is_minus_log10(self.title):
            return logs
        if self._scale is not logs or "log" in self.title.lower():
            return self._scale
        numbers = self._first_cells.cast(pl.String).str.replace(",", ".").str.strip_chars()
        if (numbers.cast(pl.Float64, strict=False) > 1).any():
            return logs
        if names.is_p_value(self.title) or P_LIKE.search(self.title):
            return SCALES["p"]
        raise ValueError(
            f"{option(self.row.name)} {self.title!r} can be read in two ways: as -log10 p, like "
            f"the tests', or as plain p-values. For the first, use {setting('scale', logs.name)}"
            "; for the second, take the tests' plain p-values too, or end its name in _p"
        )

    def read(self, part: Part, cells: pl.Series) -> tuple[Column, Remarks]:
        values, tiny, remarks = to_p_values(cells, self._own_scale, part.where(self.column))
        if self._own_scale is self._scale:
            return Column(values, tiny=tiny), remarks
        if self._own_scale is SCALES["p"]:
            log10 = Column(values, tiny=tiny).in_logs().values
            return Column(log10 * self._scale.encode(10)), remarks
        plain = self._own_scale.decode(values)
        rows = np.flatnonzero((plain < SMALLEST_NORMAL) & np.isfinite(values))
        return Column(plain, tiny=Tiny(rows, values[rows]) if rows.size else None), remarks


READERS: dict[Kind, type[NumberReader]] = {
    Kind.NUMBER: NumberReader,
    Kind.NUMBER_OR_CATEGORY: CategoryReader,
    Kind.P_VALUE: PValueReader,
}


class InputColumns:
    """Where an input lies in a table: in one column, one for each column of p-values, or none."""

    def __init__(
        self, sources: Sources, row: Input, wanted: Sequence[str | int], width: int, scale: Scale
    ) -> None:
        """Find the columns by the user's names for them, or take them by their places."""
        self.row, self._width, self._constant = row, width, None
        table = sources.first
        lookup, self.columns = names.Lookup(table.columns), list[int]()
        if row.constant and len(wanted) == 1 and not lookup.matches(str(wanted[0])):
            with suppress(ValueError):
                self._constant = float(wanted[0])
        for name in wanted if self._constant is None else ():
            if isinstance(name, int):
                self.columns.append(name)
            elif row.by_cell:
                self.columns += column_sets.resolve(name, lookup, table.name, row.name)
            else:
                self.columns.append(lookup.find(name, row.name, table.name))
        self._check_count()
        self.readers = [READERS[row.kind](sources, row, column, scale) for column in self.columns]

    def _check_count(self) -> None:
        row, count = self.row, len(self.columns)
        wanted = self._width if row.by_cell else 1
        if count != wanted and not (row.constant and count <= 1):
            same = ", one for each column of p-values and in their order" if row.by_cell else ""
            raise ValueError(
                f"{option(row.name)} gives {counted(count, 'column')}, but needs {wanted:,}{same}"
            )

    def described(self, values: Floats) -> Column:
        """The values as a column, with all that has been learned of it."""
        return self.readers[0].described(values) if len(self.readers) == 1 else Column(values)

    def where(self, part: Part) -> Where:
        """Words the place of a test's value."""
        if len(self.columns) > 1:
            return part.where_flat(self.columns)
        return lambda test: part.where(self.columns[0])(test // self._width)

    def read(
        self, part: Part, cells: Mapping[int, pl.Series], n_tests: int
    ) -> tuple[Column, Remarks]:
        """A value for each test of a part."""
        if self._constant is not None:
            return Column(np.broadcast_to(self._constant, n_tests)), Remarks()
        found = [reader.read(part, cells[reader.column]) for reader in self.readers]
        if len(found) == 1:
            return found[0][0].repeated(self._width), found[0][1]
        return Column(np.column_stack([column.values for column, _ in found]).ravel()), Remarks()
