"""Picks out the small values, in their order."""

from itertools import accumulate

import numpy as np

from .. import _kernels
from .._common.threads import even_spans, run_spans, run_split, threads_for
from .._common.types import Bools, Floats, Ints


def at_most(values: Floats, cut: float) -> Floats:
    kept = np.empty(values.size)  # only the pages that are filled take up memory
    return kept[: _kernels.select_at_most(values, cut, kept)]


def at_most_in_shares(values: Floats, cut: float, threads: int | None) -> list[Floats]:
    return run_split(lambda start, stop: at_most(values[start:stop], cut), values.size, threads)


def flagged(
    flags: Bools, count: int, columns: list[Floats], threads: int | None
) -> tuple[Ints, list[Floats]]:
    """The places of the `count` set flags, and each column's values there."""
    spans = even_spans(flags.size, threads_for(flags.size, threads))
    before = accumulate(np.count_nonzero(flags[start:stop]) for start, stop in spans[:-1])
    edges, places = [0, *before, count], np.empty(count, np.int64)
    taken = [np.empty(places.size) for _ in columns]

    def work(start: int, stop: int) -> None:
        at = spans.index((start, stop))
        own = slice(edges[at], edges[at + 1])
        _kernels.find_flagged(flags[start:stop], start, places[own])
        for column, out in zip(columns, taken, strict=True):
            column.take(places[own], out=out[own], mode="clip")

    run_spans(work, spans)
    return places, taken
