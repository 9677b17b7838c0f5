"""A Dask frame: each partition is summarized where it lies, and the summaries merge in a tree."""

from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from .._common.messages import import_extra, listing, unknown
from .._containers.names import warn_if_adjusted
from .._stats.candidates import candidate_limit
from .._stats.methods import TABLE
from .._stats.options import Options
from .._stats.plan import Plan
from .._stats.planner import check_fits, make_plan
from .._stats.steps.stepping import Decisions
from .._stats.summary import BlockSummary
from .partitions import Candidates, Hits, Labelled, Planned, Reader, merge

_FAN_IN = 8


def _check_method(options: Options, hits_only: bool) -> None:
    method = options.method
    if method.streams or (hits_only and method.streams_hits):
        return
    problem = f"{method.name} ranks all tests, which would gather the rows on one machine"
    if method.streams_hits:
        raise ValueError(f"{problem}; pass significant_only=True to get its hits without that")
    streaming = listing(other.name for other in TABLE if other.streams)
    for_hits = listing(other.name for other in TABLE if other.streams_hits)
    raise ValueError(
        f"{problem}; the methods that need only block summaries are {streaming}; "
        f"with significant_only=True, there are also {for_hits}"
    )


def _check_frame(ddf: Any, p: str, keys: list[str], added: list[str]) -> None:
    if not isinstance(ddf, import_extra("dask.dataframe", "dask").DataFrame):
        raise TypeError(f"expected a Dask DataFrame, not {type(ddf).__name__}; use blockmt.correct")
    for name in [p, *keys]:
        if hasattr(name, "dask"):
            raise TypeError("p and blocks must be names of columns, not the columns themselves")
        if name not in ddf.columns:
            raise unknown("column", name, ddf.columns)
    warn_if_adjusted(p)
    for name in added:
        if name in ddf.columns:
            raise ValueError(
                f"the frame already has a column {name!r}; pass suffix='_2' to keep it"
            )


def _summarize(dask: ModuleType, partitions: list[object], reader: Reader) -> Labelled:
    summarize_one = dask.delayed(reader.summarize)
    level = [summarize_one(part, number) for number, part in enumerate(partitions)]
    while len(level) > 1:
        groups = (level[start : start + _FAN_IN] for start in range(0, len(level), _FAN_IN))
        level = [dask.delayed(merge)(*group) for group in groups]
    whole: Labelled = level[0].compute()
    return whole


def _by_partition(
    dask: ModuleType, partitions: list[object], planned: Planned, plan: Plan
) -> tuple[Decisions, object]:
    prepared = plan.prepare()  # once here, not on every worker
    # In the graph, not scattered: a lost worker's copy can then be made again.
    shared = dask.delayed(planned, traverse=False)
    counts = dask.compute(*(dask.delayed(Planned.count)(shared, part) for part in partitions))
    return prepared._replace(n_rejected=sum(counts)), shared


def _among_candidates(
    dask: ModuleType, partitions: list[object], candidates: Candidates, plan: Plan
) -> tuple[Decisions, object]:
    shared = dask.delayed(candidates, traverse=False)
    found = (dask.delayed(Candidates.find)(shared, part) for part in partitions)
    # The scheduler remembers how a persisted task was made, so this survives a lost worker too.
    hits = dask.delayed(Hits)(shared, dask.delayed(plan, traverse=False), *found).persist()
    return hits.totals.compute(), hits


def correct_partitions(
    ddf: Any, options: Options, *, p: str, keys: list[str], suffix: str, hits_only: bool
) -> tuple[Plan, Decisions, Any]:
    """The decisions hold the count of rejections; the lazy frame has those of each row."""
    added = [f"p_adjusted{suffix}", f"reject{suffix}"]
    _check_method(options, hits_only)
    check_fits(options, blocked=bool(keys))
    _check_frame(ddf, p, keys, added)
    dask, passes = import_extra("dask", "dask"), list[Labelled]()
    partitions = ddf[list(dict.fromkeys([p, *keys]))].to_delayed()

    def summarize(options: Options) -> BlockSummary:
        passes[:] = [_summarize(dask, partitions, Reader(p, keys, options))]
        return passes[0].summary

    plan = make_plan(summarize, options, blocked=bool(keys))
    labels, _, counts = passes[0]
    if options.method.streams:
        reader = Reader(p, [] if plan.answer.factors is None else keys, plan.options, labels)
        decisions, shared = _by_partition(dask, partitions, Planned(reader, plan, hits_only), plan)
    else:
        reader = Reader(p, keys if options.method.needs_blocks else [], plan.options, labels)
        candidates = Candidates(reader, candidate_limit(plan, counts))
        decisions, shared = _among_candidates(dask, partitions, candidates, plan)

    def extend(frame: pd.DataFrame, solved: Planned | Hits) -> pd.DataFrame:
        rows, adjusted, reject = solved.answer(frame)
        return rows.assign(**{added[0]: options.scale.flip(adjusted), added[1]: reject})

    meta = ddf._meta.assign(**{added[0]: np.empty(0), added[1]: np.empty(0, bool)})  # noqa: SLF001
    return plan, decisions, ddf.map_partitions(extend, shared, meta=meta)
