"""The tasks that Dask's workers run on partitions.

They are methods, since Dask leaves a plain object unopened where it would search a tuple.
"""

from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._common.types import Bools, Floats, Ints
from .._containers.arguments import read_p_values
from .._stats.block_index import Codes
from .._stats.candidates import histogram
from .._stats.options import Options
from .._stats.plan import Plan
from .._stats.steps.stepping import Decisions
from .._stats.summary import BlockSummary, Tallies, summary_of


class Labelled(NamedTuple):
    """The summary of the blocks that some partitions hold."""

    labels: pd.Index
    summary: BlockSummary
    histogram: Ints  # empty if the method streams


def _plain(labels: pd.Index) -> pd.Index:
    """Labels that compare across partitions, whatever categories each one knows."""
    flat = labels.to_flat_index()
    return flat.astype(flat.categories.dtype) if isinstance(flat, pd.CategoricalIndex) else flat


def merge(*parts: Labelled) -> Labelled:
    filled = [part for part in parts if len(part.labels)] or [parts[0]]
    blocks, labels = filled[0].labels.append([part.labels for part in filled[1:]]).factorize()
    tallies, start = Tallies(len(labels)), 0
    for part in filled:
        tallies.merge(part.summary, blocks[start : start + len(part.labels)])
        start += len(part.labels)
    counts = np.sum([part.histogram for part in parts], axis=0)
    return Labelled(_plain(cast(pd.Index, labels)), tallies.summary(), counts)


class Reader:
    """`labels` are those of all blocks, once they are known."""

    def __init__(
        self, p: str, keys: list[str], options: Options, labels: pd.Index | None = None
    ) -> None:
        self.p, self.keys, self.options = p, keys, options
        self.labels = labels if keys else None

    def summarize(self, frame: pd.DataFrame, number: int) -> Labelled:
        try:
            blocks = frame[self.keys] if self.keys else np.zeros(len(frame), np.int32)
            p = read_p_values(frame[self.p].rename(None), self.options, blocks=blocks)
            found = p.checked_summary(self.options, counted=True)
        except (TypeError, ValueError) as error:
            raise type(error)(f"partition {number}: {error}") from None
        assert p.blocks is not None
        used = found.size > 0
        summary = summary_of(found.minimum[used], found.size[used], found.above[used], found.scan)
        counts = np.empty(0, np.int64) if self.options.method.streams else histogram(p.values)
        return Labelled(_plain(p.blocks.labels())[used], summary, counts)

    def values(self, frame: pd.DataFrame) -> Floats:
        return read_p_values(frame[self.p].rename(None), self.options).values

    def tests(self, frame: pd.DataFrame) -> tuple[Floats, Codes | None]:
        if not self.keys:
            return self.values(frame), None
        p = read_p_values(frame[self.p].rename(None), self.options, blocks=frame[self.keys])
        assert p.blocks is not None
        assert self.labels is not None
        known = np.append(self.labels.get_indexer(_plain(p.blocks.labels())), -1)
        return p.values, Codes(len(self.labels), known[p.blocks.block_index.block_of_each()])


class Planned:
    """Answers for any partition by itself. The summary stays behind, since no worker needs it."""

    def __init__(self, reader: Reader, plan: Plan, hits_only: bool) -> None:
        self.reader, self.hits_only = reader, hits_only
        self._apply, self._options = plan.answer.apply, plan.options

    def count(self, frame: pd.DataFrame) -> int:
        deciding = replace(self._options, adjust=False)
        return self._apply(*self.reader.tests(frame), deciding).n_rejected

    def answer(self, frame: pd.DataFrame) -> tuple[pd.DataFrame, Floats, Bools]:
        """The rows to keep, their adjusted values and their decisions."""
        adjusted, reject, *_ = self._apply(*self.reader.tests(frame), self._options)
        assert adjusted is not None
        if self.hits_only:
            return frame[reject], adjusted[reject], reject[reject]
        return frame, adjusted, reject


class Candidates:
    """Finds the rows that might be hits."""

    def __init__(self, reader: Reader, limit: float) -> None:
        self.reader, self.limit = reader, limit

    def rows(self, frame: pd.DataFrame) -> pd.DataFrame:
        return frame[self.reader.values(frame) <= self.limit]

    def marks(self, rows: pd.DataFrame) -> NDArray[np.complex128]:
        """Value and block as a complex number, which NumPy sorts by one and then by the other."""
        values, index = self.reader.tests(rows)
        marks = values.astype(np.complex128)
        if index is not None:
            marks.imag = index.codes
        return marks

    def find(self, frame: pd.DataFrame) -> NDArray[np.complex128]:
        return self.marks(self.rows(frame))


class Hits:
    """Answers by value and block, since a query may give its rows in another order each time."""

    def __init__(self, candidates: Candidates, plan: Plan, *found: NDArray[np.complex128]) -> None:
        marks = np.concatenate(found)
        marks.sort()
        index = Codes(plan.summary.minimum.size, marks.imag.astype(np.int64))
        decisions = plan.apply_to_part(np.ascontiguousarray(marks.real), index)
        assert decisions.adjusted is not None
        self.candidates = candidates
        self.marks, self.adjusted = marks[decisions.reject], decisions.adjusted[decisions.reject]
        self.totals: Decisions = decisions._replace(adjusted=None, reject=np.empty(0, np.bool_))

    def answer(self, frame: pd.DataFrame) -> tuple[pd.DataFrame, Floats, Bools]:
        rows = self.candidates.rows(frame)
        marks = self.candidates.marks(rows)
        places = np.searchsorted(self.marks, marks)
        hit = places < self.marks.size
        hit[hit] = self.marks[places[hit]] == marks[hit]
        return rows[hit], self.adjusted[places[hit]], hit[hit]
