"""The cells of the rows that lead their blocks, fetched by one more pass over the files."""

import numpy as np
import polars as pl

from ..._common.types import Ints
from ..columns.column_sets import resolve
from ..columns.names import Lookup
from ..sources import Part, Sources
from .reader import BatchReader


def lead_columns(sources: Sources, wanted: list[str]) -> list[int]:
    """The columns that the names, numbers, ranges and patterns of the option lead give."""
    lookup, table = Lookup(sources.first.columns), sources.first
    return list(
        dict.fromkeys(at for own in wanted for at in resolve(own, lookup, table.name, "lead"))
    )


class LeadCells:
    """Some columns of the rows that hold some tests. The reader must have listed the blocks."""

    def __init__(
        self, reader: BatchReader, columns: list[int], tests: Ints, threads: int | None
    ) -> None:
        assert reader.listed_labels is not None
        self._width, self._columns = len(reader.p), columns
        self._rows = np.unique(tests[tests >= 0] // self._width)
        starts = np.array(reader.listed_labels.part_starts) // self._width

        def fetch(part: Part) -> pl.DataFrame | None:
            start, stop = starts[part.number : part.number + 2]
            rows = self._rows[slice(*np.searchsorted(self._rows, [start, stop]))]
            if not rows.size:
                return None
            wanted = np.zeros(stop - start, np.bool_)
            wanted[rows - start] = True
            return self._frame(part.only(wanted).cells(columns, raw=True))

        needed = columns and self._rows.size
        found = reader.sources.map(fetch, "Leads", threads) if needed else ()
        frames = [frame for frame in found if frame is not None]
        frames = frames or [self._frame(reader.sources.head(columns)).clear()]
        self._cells = pl.concat(frames, how="vertical_relaxed")

    def _frame(self, cells: list[pl.Series]) -> pl.DataFrame:
        return pl.DataFrame(dict(zip(map(str, self._columns), cells, strict=True)))

    def at(self, column: int, tests: Ints) -> pl.Series:
        """A column's cells for some of the tests; null for a negative number."""
        places = pl.Series(np.searchsorted(self._rows, tests // self._width))
        return self._cells[str(column)].gather(places.scatter(np.flatnonzero(tests < 0), None))
