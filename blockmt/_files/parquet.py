"""Parquet input."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import polars as pl

from .table import Chunk, Table

ROWS_AT_A_TIME = 1 << 19


@contextmanager
def _damage_named(name: str) -> Iterator[None]:
    try:
        yield
    except pl.exceptions.PolarsError as error:
        raise ValueError(f"{name}: the Parquet file is cut off or damaged ({error})") from None


class _Slice(Chunk):
    def __init__(self, name: str, scan: pl.LazyFrame, start: int, height: int) -> None:
        self._name, self._start = name, start
        self._rows = scan.slice(start, ROWS_AT_A_TIME)
        self.done = min(1.0, (start + ROWS_AT_A_TIME) / max(height, 1))

    def cells(self, indices: Sequence[int]) -> list[pl.Series]:
        with _damage_named(self._name):
            wanted = (pl.nth(index).alias(str(place)) for place, index in enumerate(indices))
            return self._rows.select(wanted).collect().get_columns()

    def where(self, row: int) -> str:
        return f"{self._name}, row {self._start + row + 1}"


class Parquet(Table):
    def __init__(self, name: str, path: str) -> None:
        self.name, self._scan = name, pl.scan_parquet(path, glob=False, hive_partitioning=False)
        with _damage_named(name):
            self.columns = self._scan.collect_schema().names()
            self._height: int = self._scan.select(pl.len()).collect().item()

    def chunks(self) -> Iterator[Chunk]:
        for start in range(0, max(self._height, 1), ROWS_AT_A_TIME):
            yield _Slice(self.name, self._scan, start, self._height)
