"""Opens input files by their content, and reads several as one family."""

import os
import shutil
import tempfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import copy_context
from functools import partial
from typing import Any, NamedTuple, TypeVar

import polars as pl

from .._common.checks import check_count, check_flag
from .._common.messages import counted, listing, option, warn
from .._common.progress import Voice
from .._common.threads import default_threads
from .._common.types import Bools
from .columns import names, programs
from .disk.compression import EXTENSIONS
from .disk.paths import identity, is_device, standard_stream
from .disk.targets import in_temporary_folder
from .forks import check_polars_runs
from .formats.opening import open_folder, open_table
from .formats.table import Chunk, Table
from .options import FileOptions, as_list
from .panics import hiding_panics

T = TypeVar("T")
_MOST_WORKERS = 2  # each holds a chunk, and Polars has threads of its own


class Part(NamedTuple):
    """A chunk, with its table's columns matched to those of the first table."""

    number: int
    table: Table
    chunk: Chunk
    order: list[int]

    def cells(self, indices: Iterable[int], raw: bool = False) -> list[pl.Series]:
        return self.chunk.cells([self.order[index] for index in indices], raw)

    def flat(self, indices: Iterable[int], raw: bool = False) -> pl.Series:
        return self.chunk.flat([self.order[index] for index in indices], raw)

    def where_flat(self, columns: Sequence[int]) -> Callable[[int], str]:
        return lambda cell: self.where(columns[cell % len(columns)])(cell // len(columns))

    def only(self, wanted: Bools) -> "Part":
        return self._replace(chunk=self.chunk.only(wanted))

    def where(self, column: int) -> Callable[[int], str]:
        name = self.table.columns[self.order[column]]
        return lambda row: f"{self.chunk.where(row)}, column {name!r}"


class Sources:
    """The opened input tables, read part by part as one table with the first one's columns."""

    def __init__(
        self, tables: list[Table], paths: list[str], options: FileOptions, voice: Voice
    ) -> None:
        self.first, self.options, self.voice = tables[0], options, voice
        self._tables, self._paths, self.count = tables, paths, len(tables)
        self._orders = [self._order_of(table) for table in tables]
        self._stamps, self._warned_of_decoding = self._current_stamps(), False

    @property
    def code_page(self) -> bool:
        return any(table.code_page for table in self._tables)

    def warn_if_decoded(self) -> None:
        """Warn, once only, of each table that is not UTF-8 and was read as cp1252.

        Call it after a pass, where the text is not written back as it came.
        """
        if self._warned_of_decoding:
            return
        self._warned_of_decoding = True
        for table in filter(lambda table: table.code_page, self._tables):
            warn(
                f"{table.name} is not UTF-8, and was read as cp1252, as Excel writes it on Western "
                f"Windows; if its letters come out wrong, name the right {option('encoding')}"
            )

    def note_comments(self) -> None:
        for table in filter(lambda table: table.comment_lines, self._tables):
            self.voice.note(
                f"{table.name}: leaving out {counted(table.comment_lines, 'line')} of comment."
            )

    def head(self, indices: Sequence[int]) -> list[pl.Series]:
        """These columns of the first rows."""
        chunk = next(self.first.chunks(), None) if indices else None
        return chunk.cells(indices) if chunk else [pl.Series(dtype=pl.String) for _ in indices]

    def _order_of(self, table: Table) -> list[int]:
        wanted = self.first.columns
        if table.columns == wanted:
            return list(range(len(wanted)))
        found = map(names.Lookup(table.columns).matches, wanted)
        order = [hits[0] for hits in found if len(hits) == 1]
        if sorted(order) != list(range(len(table.columns))) or len(order) != len(wanted):
            raise ValueError(
                f"{table.name} has the columns {listing(table.columns)}, but {self.first.name} has "
                f"{listing(wanted)}; files of one family need the same columns"
            )
        return order

    def _current_stamps(self) -> list[tuple[int, int, int]]:
        return [(own.st_size, own.st_mtime_ns, own.st_ino) for own in map(os.stat, self._paths)]

    @contextmanager
    def _unchanged(self) -> Iterator[None]:
        """Raise if a file has changed by the end, since that is the cause of any other error."""
        try:
            yield
        except ValueError:
            self._check_unchanged()
            raise
        self._check_unchanged()

    def _check_unchanged(self) -> None:
        for table, then, now in zip(
            self._tables, self._stamps, self._current_stamps(), strict=True
        ):
            if then != now:
                raise ValueError(f"{table.name} changed while it was being read; run this again")

    def map(
        self,
        work: Callable[[Part], T],
        title: str,
        threads: int | None,
        held: Sequence[Part] | None = None,
    ) -> Iterator[T]:
        """work(part) for each part in order, with a few parts under way at a time.

        With `held`, those stand in for the files' parts.
        """
        workers = min(threads or default_threads(), _MOST_WORKERS)
        waiting: deque[Future[T]] = deque()
        with (
            self._unchanged(),
            self.voice.progress(title) as show,
            ThreadPoolExecutor(workers) as pool,
            ThreadPoolExecutor(1) as ahead,  # reads while the caller writes
        ):
            parts = self._parts(show) if held is None else _shown(held, show)
            fetch = partial(copy_context().run, lambda: next(parts, None))
            reading = ahead if workers > 1 else pool
            coming = reading.submit(fetch)
            while True:
                try:
                    part = coming.result()
                except ValueError:
                    for future in waiting:  # an earlier line's fault comes first
                        future.result()
                    raise
                if part is None:
                    break
                coming = reading.submit(fetch)
                waiting.append(pool.submit(copy_context().run, work, part))
                if len(waiting) > workers:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()

    def _parts(self, show: Callable[[float], None]) -> Iterator[Part]:
        number, before, total = 0, 0, max(sum(size for size, *_ in self._stamps), 1)
        for table, order, (size, *_) in zip(self._tables, self._orders, self._stamps, strict=True):
            for chunk in table.chunks():
                yield Part(number, table, chunk, order)
                number += 1
                show((before + chunk.done * size) / total)
            before += size


def _shown(parts: Sequence[Part], show: Callable[[float], None]) -> Iterator[Part]:
    for done, part in enumerate(parts, 1):
        yield part
        show(done / len(parts))


def _spooled(path: str, stack: ExitStack) -> str:
    source = standard_stream("input") if path == "-" else stack.enter_context(open(path, "rb"))  # noqa: SIM115
    with in_temporary_folder():
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="blockmt-"))
        with open(os.path.join(folder, "input"), "wb") as spool:
            shutil.copyfileobj(source, spool, 1 << 20)
    return spool.name


def _implied(path: str, reading: FileOptions) -> FileOptions:
    """The options, plus what the extension of a file without a header says of its columns."""
    stem, extension = os.path.splitext(path.lower())
    extension = os.path.splitext(stem)[1] if extension in EXTENSIONS else extension
    known = programs.HEADERLESS.get(extension, {}) if reading.header is False else {}
    regions = any(kind is not None for kind in (reading.window, reading.gap, reading.intervals))
    own_p = as_list(reading.p) not in ([], [known.get("p")])
    skipped = [] if regions else ["chromosome", "position"]
    if own_p:
        skipped.append("scale")
    unset = [name for name in known if not getattr(reading, name) and name not in skipped]
    implied: dict[str, Any] = {name: known[name] for name in unset}
    return reading._replace(**implied)


@contextmanager
def open_sources(paths: Sequence[str], reading: FileOptions, voice: Voice) -> Iterator[Sources]:
    """Open the input files and folders as one `Sources`. A path of "-" is standard input."""
    check_polars_runs()
    reading = _implied(paths[0], reading._replace(skip=check_count("skip", reading.skip, 0)))
    for name in ("by_column", "pairwise"):
        check_flag(name, getattr(reading, name))
    seen: dict[object, str] = {}

    def check_new(path: str, name: str) -> None:
        if (file := identity(path, "input")) in seen:
            alias = "" if seen[file] == name else f", also as {seen[file]}"
            raise ValueError(f"{name} is given twice{alias}, which would count its tests twice")
        seen[file] = name

    def opened(path: str, stack: ExitStack) -> list[tuple[str, Table]]:
        if os.path.isdir(path):
            found = open_folder(path)
            for file, _ in found:
                check_new(file, file)
            return found
        name = "standard input" if path == "-" else path
        check_new(path, name)
        if path == "-" or is_device(path):  # a pipe can be read once; there are two passes
            path = _spooled(path, stack)
        return [(path, open_table(name, path, reading, lambda text: voice.note(f"{name}: {text}")))]

    with hiding_panics(), ExitStack() as stack:
        files = [file for path in paths for file in opened(path, stack)]
        yield Sources([table for _, table in files], [path for path, _ in files], reading, voice)
