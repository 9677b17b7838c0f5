"""What all input formats look like to the rest: named columns, read a chunk at a time."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from ..._common.types import Bools
from .sniffing import Shape


def changed_input() -> ValueError:
    return ValueError("the input changed while it was being read; run this again")


def check_length(rows: int, flags: Bools) -> None:
    """Raise if a chunk's number of rows is not what an earlier pass found."""
    if rows != flags.size:
        raise changed_input()


def _as(kind: type[pl.DataType], cells: pl.Series, chunk: "Chunk") -> pl.Series:
    try:
        return cells.cast(kind)
    except pl.exceptions.PolarsError:
        raise ValueError(
            f"{chunk.where(0)}: a column of p-values holds {cells.dtype}, not text or numbers"
        ) from None


class Chunk(ABC):
    """Consecutive rows of a table. Making one is cheap; its methods do the work, on any thread."""

    done: float  # the share of its table that has been read

    @abstractmethod
    def cells(self, indices: Sequence[int], raw: bool = False) -> list[pl.Series]:
        """These columns, without quotes. Empty rows are left out; an empty cell is null.

        With `raw`, the bytes of a code page stay escaped, to be restored on writing.
        """

    def flat(self, indices: Sequence[int], raw: bool = False) -> pl.Series:
        """The cells of these columns, row after row: as numbers if all are, else as text."""
        columns = self.cells(indices, raw)
        if len({column.dtype for column in columns}) > 1:
            columns = [c.cast(pl.Float64) if c.dtype.is_numeric() else c for c in columns]
            numeric = all(c.dtype in (pl.Float64, pl.Null) for c in columns)
            columns = [_as(pl.Float64 if numeric else pl.String, c, self) for c in columns]
        order = np.arange(len(columns) * len(columns[0])).reshape(len(columns), -1).T
        return pl.concat(columns, rechunk=True).gather(order.ravel())

    @abstractmethod
    def where(self, row: int) -> str:
        """The file and line of a row, for messages."""

    @abstractmethod
    def only(self, wanted: Bools) -> "Chunk":
        """Some of its rows, without a hold on the others. `wanted` has a flag for each row."""

    @property
    @abstractmethod
    def nbytes(self) -> int:
        """The memory that it holds."""

    def records(self) -> pl.Series:
        """The rows as they were written, for a table that has a shape."""
        raise NotImplementedError

    def one_to_a_line(self, rows: int) -> memoryview | None:
        """The chunk's text, if it is exactly that many lines."""
        return None


class Table(ABC):
    """An input of any format, as named columns that are read a chunk at a time."""

    name: str
    columns: list[str]
    shape: Shape | None = None  # for text whose rows can be written as they are
    is_text = False  # its cells have no types

    @property
    def code_page(self) -> bool:
        """Whether the text read so far has bytes that are not UTF-8."""
        return False

    @property
    def comment_lines(self) -> int:
        """The number of comment lines among the rows read so far."""
        return 0

    @abstractmethod
    def chunks(self) -> Iterator[Chunk]:
        """The table's rows, a chunk at a time, in the same chunks on every call."""
