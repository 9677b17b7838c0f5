"""Runs kernels on spans of their input, on threads that live for one call.

No pool outlives a call, and there is no OpenMP, because either hangs in a forked child.
"""

import math
import os
from bisect import bisect_left
from collections.abc import Callable, Sequence
from contextvars import copy_context
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

from .messages import collected, warn
from .types import Floats, Ints

T = TypeVar("T")
Span = tuple[int, int]

VALUES_PER_THREAD = 1 << 18  # below this, starting a thread costs more than it saves


@cache
def _container_quota() -> float:
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        try:
            text = " ".join(Path("/sys/fs/cgroup", name).read_text() for name in files)
            quota, period = map(int, text.split())
        except (OSError, ValueError):
            continue
        if quota > 0:
            return math.ceil(quota / period)
    return math.inf


def default_threads() -> int:
    """The processors that this process may use, or OMP_NUM_THREADS if that is lower."""
    affinity = getattr(os, "sched_getaffinity", None)
    allowed = min(len(affinity(0)) if affinity else os.cpu_count() or 1, _container_quota())
    asked = os.environ.get("OMP_NUM_THREADS", "")
    return int(min(allowed, int(asked)) if asked.isdecimal() and int(asked) else allowed)


def threads_for(n_values: int, threads: int | None) -> int:
    useful = n_values // VALUES_PER_THREAD
    return 1 if useful < 2 else min(useful, threads or default_threads())


def even_spans(count: int, parts: int) -> list[Span]:
    if parts == 1:
        return [(0, count)]
    return list(pairwise(count * part // parts for part in range(parts + 1)))


def balanced_spans(offsets: Ints, parts: int, overhead: int = 0) -> list[Span]:
    """Spans of items with about equal work: item i has offsets[i]:offsets[i + 1], plus overhead."""
    count = len(offsets) - 1
    if parts == 1:
        return [(0, count)]

    def work_before(item: int) -> int:
        return int(offsets[item]) + overhead * item

    shares = (work_before(count) * part // parts for part in range(1, parts))
    inner = (bisect_left(range(count), share, key=work_before) for share in shares)
    return list(pairwise([0, *inner, count]))


def run_spans(
    work: Callable[[int, int], T], spans: Sequence[Span], workers: int | None = None
) -> list[T]:
    """Call work(start, stop) for each span on threads, and return the results in order.

    With fewer workers than spans, a slow thread leaves more of them to the others.
    """
    if len(spans) == 1:
        return [work(*spans[0])]
    from concurrent.futures import ThreadPoolExecutor

    waiting, results = iter(list(enumerate(spans))), dict[int, T]()

    def drain() -> None:
        for place, span in waiting:
            results[place] = work(*span)

    helpers = (workers or len(spans)) - 1
    with ThreadPoolExecutor(max(helpers, 1)) as pool:
        others = [pool.submit(drain) for _ in range(helpers)]
        drain()
        for other in others:
            other.result()
    return [results[place] for place in range(len(spans))]


def run_as_if_in_turn(
    work: Callable[[int, int], None], spans: Sequence[Span], workers: int
) -> None:
    """Run work on the spans on threads, and pass on its warnings and first error in order.

    The caller hears what a plain loop would have told it.
    """
    if workers == 1 or len(spans) < 2:
        for span in spans:
            work(*span)
        return
    context = copy_context()  # a new thread would not know the caller's dialect

    def held_back(start: int, stop: int) -> tuple[list[str], Exception | None]:
        with collected() as messages:
            try:
                work(start, stop)
            except Exception as error:
                return messages, error
        return messages, None

    outcomes = run_spans(lambda *span: context.copy().run(held_back, *span), spans, workers)
    for messages, error in outcomes:
        for message in messages:
            warn(message)
        if error is not None:
            raise error


def run_split(work: Callable[[int, int], T], n_values: int, threads: int | None) -> list[T]:
    """Call work(start, stop) on even shares of n_values."""
    return run_spans(work, even_spans(n_values, threads_for(n_values, threads)))


def sort_inplace(values: Floats, threads: int | None) -> None:
    """Sort the values in place, split at the median first if both halves can have threads."""
    if threads_for(values.size, threads) == 1:
        values.sort()
        return
    middle, share = values.size // 2, threads_for(values.size, threads) // 2
    values.partition(middle)
    halves = [(0, middle), (middle, values.size)]
    run_spans(lambda start, stop: sort_inplace(values[start:stop], share), halves)
