"""Labels that are text, numbered by one kernel in whatever library's layout they come."""

import sys
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from .._common.threads import even_spans, run_spans, run_split, threads_for
from .._common.types import Integers, Ints
from .._containers import from_arrow
from .._containers.template import is_instance
from .._kernels import Numbering, Texts, find_first_rows, number_new, renumber

if TYPE_CHECKING:
    import pandas as pd


class Numbered(NamedTuple):
    """Each text's number from 0, in the order of first appearance, or -1 for a null."""

    numbers: Integers
    n_distinct: int

    def first_rows(self) -> Ints:
        return find_first_rows(self.numbers, self.n_distinct)


def number_texts(texts: Texts, threads: int | None) -> Numbered | None:
    """The numbers of a column's texts. None if it holds objects that are no text."""
    numbers = np.empty(texts.length, np.int32)
    # Each half has a table of its own. More parts would each hold most labels again.
    spans = even_spans(texts.length, min(threads_for(texts.length, threads), 2))

    def work(start: int, stop: int) -> Numbering | None:
        own = Numbering(texts, stop - start)
        return own if own.number(start, stop, numbers) else None

    first, *later = run_spans(work, spans)
    if first is None or None in later:
        return None
    if not later:
        return Numbered(numbers, first.count)
    second, rows = cast(Numbering, later[0]), numbers[spans[1][0] :]
    ours = np.empty(second.count, np.int32)
    run_split(lambda start, stop: first.find(second, start, ours[start:stop]), ours.size, threads)
    count = number_new(ours, first.count)
    run_split(lambda start, stop: renumber(rows[start:stop], ours), rows.size, threads)
    return Numbered(numbers, count)


class Deferred:
    """The blocks' labels, which are made only when a table asks for them."""

    def __init__(self, make: Callable[[], "pd.Index"]) -> None:
        self._make = make

    @cached_property
    def index(self) -> "pd.Index":
        return self._make()


def _of_arrow(
    column: object, take: Callable[[Ints], Any], threads: int | None
) -> tuple[Numbered, Deferred]:
    import pandas as pd

    found = number_texts(Texts.of_arrow(column), threads)
    assert found is not None
    return found, Deferred(lambda: pd.Index(take(found.first_rows())))


def _is_arrow_text(column: Any) -> bool:  # noqa: ANN401
    return str(column.type) in ("string", "large_string", "string_view")


def _exports(column: object) -> bool:
    return hasattr(column, "__arrow_c_stream__")


def encode_column(given: Any, threads: int | None) -> tuple[Numbered, Deferred] | None:  # noqa: ANN401
    """The numbers and labels of a Polars or Arrow column of text. None for anything else."""
    if is_instance(given, "polars", "Series"):
        pl = sys.modules["polars"]
        if given.dtype not in (pl.String, pl.Categorical, pl.Enum):
            return None
        cells = given.cast(pl.String).clone()
        return _of_arrow(cells, lambda rows: cells.gather(rows).to_list(), threads)
    if not (from_arrow.is_column(given) and _is_arrow_text(given)):
        return None
    pa = sys.modules["pyarrow"]
    column = given if isinstance(given, pa.ChunkedArray) else pa.chunked_array([given])

    def take(rows: Ints) -> object:
        return column.cast(pa.large_string()).take(rows).to_pylist()

    return _of_arrow(column, take, threads) if _exports(column) else None


def encode_array(labels: Any, threads: int | None) -> tuple[Numbered, Any] | None:  # noqa: ANN401
    """The numbers and labels of a flat NumPy or pandas array of text. None for anything else."""
    if getattr(labels.dtype, "storage", None) == "pyarrow":
        column = labels.__arrow_array__()
        if not (_is_arrow_text(column) and _exports(column)):
            return None
        unchanging = labels.copy()  # it shares Arrow's buffers, which an edit would replace
        return _of_arrow(column, unchanging.take, threads)
    is_text = getattr(labels.dtype, "storage", None) == "python"
    if not (is_text or (isinstance(labels, np.ndarray) and labels.dtype.kind in "OUS")):
        return None
    missing = getattr(sys.modules.get("pandas"), "NA", None)
    found = number_texts(Texts.of_array(np.ascontiguousarray(labels), missing), threads)
    return found and (found, labels[found.first_rows()])  # at once, since the user may edit them
