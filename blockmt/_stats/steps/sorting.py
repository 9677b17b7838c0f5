"""Sorted values that remember where they came from."""

from collections.abc import Callable

import numpy as np

from ... import _kernels
from ..._common.threads import balanced_spans, even_spans, run_spans, run_split, threads_for
from ..._common.types import Bools, Floats, Ints
from ..settings import Settings
from . import stepping

SLOT_LENGTH = 8_000  # with its scratch space, a slot stays in the L2 cache
_MOST_SLOTS = 1 << 12


def sort_at_most(
    values: Floats,
    limit: float,
    threads: int | None,
    narrow: Callable[[Callable[[float], int]], float] | None = None,
    room: Floats | None = None,
) -> tuple[Floats, Ints]:
    """The values at most limit in ascending order, and the index of each.

    `narrow` may give a lower limit, from a function that bounds the count at or below a value.
    The sorted values may lie in `room`, which is as long as the values.
    """
    if values.size <= stepping.CACHE_SIZED:
        places = np.flatnonzero(values <= limit)
        places = places[values[places].argsort()]
        return values[places] + 0.0, places
    ruler = np.empty(_kernels.RULER_LENGTH, np.uint64)
    wanted = min(values.size // SLOT_LENGTH + 1, _MOST_SLOTS)
    slots = _kernels.draw_ruler(values, 1.0, wanted, ruler)
    workers = threads_for(values.size, threads)
    shares = even_spans(values.size, workers)
    counts = np.zeros((workers, slots), np.int64)

    def count(share: int, _: int) -> None:
        _kernels.count_slots(values[slice(*shares[share])], limit, ruler, counts[share])

    run_spans(count, even_spans(workers, workers))
    edges = np.concatenate([[0], counts.sum(axis=0).cumsum()])
    if narrow is not None:
        needed = narrow(lambda value: int(edges[_kernels.slot_and_its_top(ruler, value)[0] + 1]))
        last, top = _kernels.slot_and_its_top(ruler, needed)
        limit, edges, counts = min(limit, top), edges[: last + 2], counts[:, : last + 1]
    cursors = edges[:-1] + counts.cumsum(axis=0) - counts
    ascending = np.empty(edges[-1]) if room is None else room[: edges[-1]]
    places = np.empty(edges[-1], np.int64)

    def deal(share: int, _: int) -> None:
        start, stop = shares[share]
        _kernels.deal_to_slots(
            values[start:stop], limit, ruler, start, cursors[share], ascending, places
        )

    run_spans(deal, even_spans(workers, workers))
    sort_groups_inplace(ascending, places, edges, threads)
    return ascending, places


def group(values: Floats, groups: Ints, length: int) -> tuple[Floats, Ints, Ints]:
    """The values that are present, group after group; the index of each; and the groups' edges."""
    missing = np.isnan(values)
    sizes = np.bincount(groups[~missing] if missing.any() else groups, minlength=length)
    edges = np.concatenate([[0], sizes.cumsum()])
    grouped, places = np.empty(edges[-1]), np.empty(edges[-1], np.int64)
    _kernels.deal_to_groups(values, groups, edges[:-1].copy(), grouped, places)
    return grouped, places, edges


def sort_groups_inplace(values: Floats, places: Ints, edges: Ints, threads: int | None) -> None:
    def sort(first: int, last: int) -> None:
        largest = int(np.diff(edges[first : last + 1]).max(initial=0))
        _kernels.sort_slots_inplace(
            values, places, edges[first : last + 1],
            spare=np.empty(largest), integers=np.empty((2, 2 * largest + 1), np.int64),
        )  # fmt: skip

    run_spans(sort, balanced_spans(edges, threads_for(values.size, threads)))


def ones_where_present(values: Floats, settings: Settings, room: Floats | None = None) -> Floats:
    out, one = np.empty(values.size) if room is None else room, settings.scale.one
    run_split(lambda a, b: np.maximum(values[a:b], one, out=out[a:b]), out.size, settings.threads)
    return out


def put_back(sorted_values: Floats, places: Ints, out: Floats, threads: int | None) -> None:
    def work(start: int, stop: int) -> None:
        _kernels.put_back(sorted_values[start:stop], places[start:stop], out)

    run_split(work, places.size, threads)


def distinct(numbers: Ints) -> Ints:
    """The distinct numbers in ascending order.

    np.unique gives the same, but takes many times longer on some versions.
    """
    if (numbers[1:] > numbers[:-1]).all():
        return numbers
    if not (numbers[1:] >= numbers[:-1]).all():
        numbers = np.sort(numbers)
    first: Bools = np.append(True, numbers[1:] != numbers[:-1])
    return numbers[first]
