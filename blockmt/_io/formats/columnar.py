"""Parquet and Arrow input."""

import os
import re
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import polars as pl

from ..._common.types import Bools, Ints
from ..panics import may_panic
from .table import Chunk, Table, changed_input

ROWS_AT_A_TIME, _CELLS_AT_A_TIME = 1 << 19, 1 << 24
_NOT_DAMAGE = re.compile(r"not (yet )?(supported|implemented)|unsupported|precision|encrypt", re.I)


@contextmanager
def _damage_named(name: str, kind: str) -> Iterator[None]:
    try:
        with may_panic():
            yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        if isinstance(error, OSError) and error.errno:
            raise
        cause = textwrap.shorten(str(error), 200)
        if re.search("bigidx|rt64", str(error)):
            raise ValueError(
                f"{name} has more than {2**32 - 1:,} rows, which is the limit of Polars' default "
                'runtime for one file; run pip install "polars[rt64]", or split the file'
            ) from None
        if zone := re.search(r"parse time zone: \\?'([^'\\]*)", str(error)):
            raise ValueError(
                f"{name} has a column in the time zone {zone[1]}, which Polars cannot read; write "
                "it again with that column in UTC or a named zone, or without it"
            ) from None
        if _NOT_DAMAGE.search(cause) and "out of specification" not in cause:
            raise ValueError(
                f"{name} holds a type or an encoding that Polars cannot read ({cause}); "
                "write it again with ordinary numbers and text, or without that column"
            ) from None
        raise ValueError(f"{name}: the {kind} file is cut off or damaged ({cause})") from None


class _Slice(Chunk):
    """A chunk of a Parquet or Arrow file: a span of its rows, or some picked from that span.

    It holds no cells: the file gives any of them again.
    """

    def __init__(self, table: "Columnar", start: int, picked: Ints | None = None) -> None:
        self._table, self._start, self._picked = table, start, picked
        self.done = min(1.0, (start + table.step) / max(table.height, 1))

    def cells(self, indices: Sequence[int], raw: bool = False) -> list[pl.Series]:
        table, picked = self._table, self._picked
        with _damage_named(table.name, table.kind):
            wanted = (pl.nth(index).alias(str(place)) for place, index in enumerate(indices))
            length = table.step if picked is None else int(picked.max(initial=-1)) + 1
            frame = table.scan.slice(self._start, length).select(wanted).collect()
        if picked is None:
            return frame.get_columns()
        if picked.size and picked[-1] >= frame.height:
            raise changed_input()
        return frame[picked].get_columns()

    def only(self, wanted: Bools) -> Chunk:
        picked = np.flatnonzero(wanted) if self._picked is None else self._picked[wanted]
        return _Slice(self._table, self._start, picked)

    @property
    def nbytes(self) -> int:
        return 0 if self._picked is None else self._picked.nbytes

    def where(self, row: int) -> str:
        place = row if self._picked is None else self._picked[row]
        return f"{self._table.name}, row {self._start + place + 1}"


_SCANS: dict[str, Callable[[str], pl.LazyFrame]] = {
    "Parquet": lambda path: pl.scan_parquet(path, glob=False, hive_partitioning=False),
    "Arrow": lambda path: pl.scan_ipc(path, glob=False, hive_partitioning=False),
    "Arrow stream": lambda path: pl.read_ipc_stream(Path(path).read_bytes()).lazy(),
}


class Columnar(Table):
    """A table in a Parquet or Arrow file, read a slice of rows at a time.

    `constants` adds columns that have one value throughout, unless the file has them.
    """

    def __init__(
        self, name: str, path: str, kind: str, constants: Mapping[str, str | None] | None = None
    ) -> None:
        self.name, self.kind = name, kind
        with _damage_named(name, kind):
            scan = _SCANS[kind](os.path.abspath(path))
            stored = scan.collect_schema().names()
            self.height: int = scan.select(pl.len()).collect().item()
            if kind == "Parquet":  # slices trust the footer's total; row numbers do not
                numbers = scan.with_row_index(f"{stored}").select(pl.first().max())
                if (numbers.collect(engine="streaming").item() or -1) >= self.height:
                    raise pl.exceptions.ComputeError("it holds more rows than its footer says")
        added = {key: value for key, value in (constants or {}).items() if key not in stored}
        self.scan = scan.with_columns(pl.lit(v, pl.String).alias(k) for k, v in added.items())
        self.columns = [*stored, *added]
        self.step = min(ROWS_AT_A_TIME, _CELLS_AT_A_TIME // max(len(self.columns), 1) + 1)

    def chunks(self) -> Iterator[Chunk]:
        return (_Slice(self, start) for start in range(0, max(self.height, 1), self.step))
