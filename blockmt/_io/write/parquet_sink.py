"""Writes frames to Parquet as they come. Polars writes from a query, so that runs on a thread."""

import queue
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import IO, cast

import polars as pl

from ..unstable import unstable

_ZSTD_LEVEL = 2  # on result tables, as small as the default of 3 in two thirds of the time
_PATIENCE = 0.05  # seconds between looks at whether the other side has given up


class _Handover:
    """Passes frames one at a time from the caller to the thread that writes the Parquet file."""

    def __init__(self) -> None:
        self._waiting, self.abandoned = queue.Queue[pl.DataFrame | None](maxsize=1), False

    def put(self, frame: pl.DataFrame | None, query: Future[None]) -> None:
        """Hand over a frame, or None for the end. If the query has failed, raise its error."""
        while not query.done():
            with suppress(queue.Full):
                return self._waiting.put(frame, timeout=_PATIENCE)
        return query.result()

    def frames(self, *_: object) -> Iterator[pl.DataFrame]:
        while not self.abandoned:
            with suppress(queue.Empty):
                frame = self._waiting.get(timeout=_PATIENCE)
                if frame is None:
                    return
                yield frame
        raise RuntimeError("abandoned")  # so that the file gets no footer


class _Watched:
    """A stream that remembers why a write failed, which Polars gives back only as text."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self.failures = stream, list[OSError]()

    def write(self, data: bytes) -> int:
        try:
            return self._stream.write(data)
        except OSError as error:
            self.failures.append(error)
            raise

    def flush(self) -> None:
        """Do nothing, since the stream's owner flushes it."""


def _sink(frames: pl.LazyFrame, stream: IO[bytes]) -> None:
    watched = _Watched(stream)
    try:
        frames.sink_parquet(cast(IO[bytes], watched), compression_level=_ZSTD_LEVEL)
    except (pl.exceptions.PolarsError, OSError) as error:
        watched.failures.append(OSError(f"could not write the Parquet file: {error}"))
    if watched.failures:
        raise watched.failures[0]


@contextmanager
def parquet_sink(stream: IO[bytes], empty: pl.Schema) -> Iterator[Callable[[pl.DataFrame], None]]:
    """Gives a function that writes frames of one schema to the stream as one Parquet file.

    `empty` is the schema of a file that gets no frame.
    """
    handover, query = _Handover(), None
    register_io_source = unstable("polars.io.plugins", "register_io_source")

    def write(frame: pl.DataFrame) -> None:
        nonlocal query
        if query is None:
            source = register_io_source(handover.frames, schema=frame.schema)
            query = pool.submit(_sink, source, stream)
        handover.put(frame, query)

    with ThreadPoolExecutor(1) as pool:
        try:
            yield write
            if query is None:
                _sink(pl.LazyFrame(schema=empty), stream)
            else:
                handover.put(None, query)
                query.result()
        finally:
            handover.abandoned = True
