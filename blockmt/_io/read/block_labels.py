"""What files call their blocks and families, and where a test lies in them."""

import os
from typing import NamedTuple

import numpy as np
import polars as pl

from ..._blocks.sites import split_coordinates
from ..._common.types import Integers, Ints
from ..cells.values import as_spelt, to_labels
from ..columns.names import made_unique
from ..sources import Part
from .batch import Batch
from .positions import Positions


class Key(NamedTuple):
    """One column of labels."""

    title: str
    cells: pl.Series  # as the user spelt them, with a code page's bytes still escaped
    rank: Ints  # sorts the rows of a table


class _FirstRows:
    """Keeps the labels in the first row of each code, so that no thread decides their order."""

    def __init__(self, columns: list[int], positions: Positions | None = None) -> None:
        self._columns, self._positions = columns, positions
        self._entry, self._count = np.full(1, -1), 0  # by code; the last is that of no label
        self._found = list[pl.DataFrame]()

    def add(self, part: Part, codes: Integers) -> None:
        if (short := int(codes.max(initial=-1)) + 2 - self._entry.size) > 0:
            self._entry = np.pad(self._entry, (0, short + self._count // 2), constant_values=-1)
        rows = np.flatnonzero((self._entry[codes] < 0) & (codes >= 0))
        if not rows.size:
            return
        rows = np.sort(rows[pl.Series(codes[rows]).arg_unique().to_numpy()])
        self._entry[codes[rows]] = self._count + np.arange(rows.size)
        self._count += rows.size
        wanted = np.zeros(codes.size, np.bool_)
        wanted[rows] = True
        self._found.append(self._labels_of(part.only(wanted)))

    def _labels_of(self, part: Part) -> pl.DataFrame:
        """For each key, its text and what makes two of them the same."""
        columns = [*self._columns, *(self._positions.columns if self._positions else [])]
        distinct, found = list(dict.fromkeys(columns)), dict[str, pl.Series]()
        raw = cells = dict(zip(distinct, part.cells(distinct), strict=True))
        if part.table.code_page:
            raw = dict(zip(distinct, part.cells(distinct, raw=True), strict=True))
        for key, column in enumerate(self._columns):
            found[f"text{key}"] = _copied(as_spelt(raw[column], part.where(column)))
            found[f"same{key}"] = _copied(to_labels(cells[column], part.where(column)))
        if positions := self._positions:
            spelt = as_spelt(positions.chromosomes(part, raw), part.where(positions.columns[0]))
            numbers, starts = map(pl.Series, split_coordinates(positions.keys(part, cells)))
            key = len(self._columns)
            found |= {f"text{key}": _copied(spelt), f"same{key}": numbers, "start": starts}
        return pl.DataFrame(found)

    def keys(self, what: str, titles: list[str], codes: Integers) -> list[Key]:
        names = [titles[column] for column in self._columns]
        if self._positions:
            names.append("chromosome")
        names = (
            [what] if len(names) == 1 and not self._positions else [f"{what}_{n}" for n in names]
        )
        schema = {
            f"{kind}{key}": pl.String for key in range(len(names)) for kind in ("text", "same")
        }
        empty = pl.DataFrame(schema=schema | {"start": pl.Int64})
        found, entries = pl.concat(self._found or [empty]), self._entry[codes]
        keys = []
        for key, name in enumerate(names):
            first = found.select(pl.int_range(pl.len()).alias("row"), f"same{key}")
            rank = first.select(pl.min("row").over(f"same{key}")).to_series().to_numpy()[entries]
            keys.append(Key(name, found[f"text{key}"].gather(rank), rank))
        if self._positions:
            starts = found["start"].gather(entries)
            keys.append(Key(f"{what}_start", starts, starts.to_numpy()))
        return keys


def _copied(cells: pl.Series) -> pl.Series:
    """A copy of some labels that shares no memory with their column.

    It goes through a list, or the few labels would keep the text of all rows alive.
    """
    return pl.Series(cells.to_list(), dtype=pl.String)


class BlockLabels:
    """Collects the labels of blocks and families from files, for the block table.

    It sees each part once, in order, and keeps a row for each block and each family.
    """

    def __init__(
        self,
        p: list[int],
        blocks: list[int],
        positions: Positions | None,
        by: list[int],
        by_column: bool,
    ) -> None:
        self._by, self._by_column = by, by_column
        self._p, self._blocks, self._families = p, _FirstRows(blocks, positions), _FirstRows(by)
        self._labelled, self._last = bool(blocks or positions), object()
        self._files, self._first_rows, self._n_rows = list[str](), list[int](), 0
        self.part_starts = [0]  # among all tests

    def add(self, part: Part, batch: Batch) -> None:
        if part.table is not self._last:
            self._last = part.table
            self._files.append(os.fsencode(part.table.name).decode(errors="backslashreplace"))
            self._first_rows.append(self._n_rows)
        self._n_rows += batch.values.size // len(self._p)
        width = len(self._p)
        self.part_starts.append(self._n_rows * width)
        if batch.codes is not None:
            self._blocks.add(part, batch.codes[::width])
        if batch.families is not None and self._by:
            self._families.add(part, batch.families[::width] // (width if self._by_column else 1))

    def _family_keys(self, titles: list[str], families: Ints) -> list[Key]:
        if not self._by_column:
            return self._families.keys("family", titles, families)
        rows, columns = np.divmod(families, len(self._p))
        unique = made_unique(titles)
        names = pl.Series([unique[column] for column in self._p]).gather(columns)
        keys = self._families.keys("family", titles, rows) if self._by else []
        keys = [
            key._replace(title=f"family_{titles[at]}")
            for key, at in zip(keys, self._by, strict=True)
        ]
        return [*keys, Key("family_test" if keys else "family", names, columns)]

    def keys(self, titles: list[str], blocks: Ints, families: Ints | None) -> list[Key]:
        """The block table's columns of labels, for these codes of blocks and families.

        Where each row is a block, its label is its number among all rows.
        """
        keys = [] if families is None else self._family_keys(titles, families)
        if self._labelled:
            return keys + self._blocks.keys("block", titles, blocks)
        return [*keys, Key("block", pl.Series(blocks + 1), blocks)]

    def places(self, tests: Ints, titles: list[str], several_files: bool) -> dict[str, pl.Series]:
        """The file, row and column of each of these tests; null for a negative number."""
        rows, columns = np.divmod(np.maximum(tests, 0), len(self._p))
        files = np.searchsorted(self._first_rows, rows, side="right") - 1
        found = {"row": pl.Series(rows + 1 - np.array(self._first_rows, np.int64)[files])}
        if several_files:
            found = {"file": pl.Series(self._files, dtype=pl.String).gather(files), **found}
        if len(self._p) > 1:
            found["column"] = pl.Series([titles[column] for column in self._p]).gather(columns)
        lost = np.flatnonzero(tests < 0)
        return {name: cells.scatter(lost, None) for name, cells in found.items()}
