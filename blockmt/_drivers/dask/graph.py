"""Builds the graph of tasks that corrects a Dask frame.

Each partition is summarized where it lies, and the summaries merge in a tree.
"""

from functools import reduce
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from ..._common.messages import import_extra, listing, unknown, warn
from ..._inputs.column_names import warn_if_adjusted
from ..._inputs.table import holds_p_values
from ..._stats.effects import WRITTEN, EffectCounts
from ..._stats.methods import TABLE
from ..._stats.options import Options
from ..._stats.outputs import Output, shown_output
from ..._stats.planner import check_fits
from ..chunked.family_plans import Outcome
from ..chunked.multipass import stages
from .tasks import (
    Answered,
    ColumnNames,
    Hits,
    LabelledMultipass,
    LabelledTotals,
    PartitionReader,
    Planned,
)

_FAN_IN = 8


def _check_method(options: Options, hits_only: bool) -> None:
    method = options.method
    if method.streams or (hits_only and options.streams_hits):
        return
    problem = f"{method.name} ranks all tests, which would gather the rows on one machine"
    if options.combination.needs_all:
        raise ValueError(
            f"{problem}; with significant_only=True, combine by 'simes' or 'bonferroni'"
        )
    if method.streams_hits:
        raise ValueError(f"{problem}; pass significant_only=True to get its hits without that")
    streaming = listing(other.name for other in TABLE if other.streams)
    for_hits = listing(other.name for other in TABLE if other.streams_hits)
    raise ValueError(
        f"{problem}; the methods that need only block summaries are {streaming}; "
        f"with significant_only=True, there are also {for_hits}"
    )


def _check_frame(ddf: Any, columns: ColumnNames, added: list[str]) -> None:  # noqa: ANN401
    if not isinstance(ddf, import_extra("dask.dataframe", "dask").DataFrame):
        raise TypeError(f"expected a Dask DataFrame, not {type(ddf).__name__}; use blockmt.correct")
    for name in [columns.p, *columns.blocks, *columns.by, *columns.inputs.values()]:
        if hasattr(name, "dask"):
            raise TypeError("p and the labels must be names of columns, not the columns themselves")
        if name is not None and name not in ddf.columns:
            raise unknown("column", name, ddf.columns)
    for argument, name in {"p": columns.p, **columns.inputs}.items():
        if holds_p_values(argument):
            warn_if_adjusted(name)
    for name in added:
        if name in ddf.columns:
            raise ValueError(
                f"the frame already has a column {name!r}; pass suffix='_2' to keep it"
            )


def _kept(task: Any, attribute: str) -> tuple[Any, Any]:  # noqa: ANN401
    """Run a Dask task, keep its result on the cluster, and fetch the named attribute.

    The scheduler remembers how a persisted task was made, so it survives a lost worker. Waiting
    keeps the passes apart; else Dask would hold each partition from one of them to the next.
    """
    kept = task.persist()
    return kept, getattr(kept, attribute).compute()


def _merged(dask: ModuleType, level: list[object]) -> object:
    while len(level) > 1:
        groups = (level[start : start + _FAN_IN] for start in range(0, len(level), _FAN_IN))
        level = [dask.delayed(LabelledTotals.merge)(*group) for group in groups]
    return level[0]


def _planned(
    dask: ModuleType, partitions: list[object], reader: PartitionReader, hits_only: bool
) -> object:
    delayed = dask.delayed
    level = [delayed(reader.totals)(part, number) for number, part in enumerate(partitions)]
    known = delayed(LabelledMultipass)(reader, _merged(dask, level))
    for stage in stages(reader.options, reader.columns.weighted)[1:]:
        known, _ = _kept(known, "warnings")
        level = [delayed(LabelledMultipass.totals)(known, part, stage) for part in partitions]
        known = delayed(LabelledMultipass.after)(known, stage, _merged(dask, level))
    planned, warnings = _kept(delayed(Planned)(known, hits_only), "warnings")
    for message in warnings:
        warn(message)
    return planned


def correct_partitions(
    ddf: Any,  # noqa: ANN401
    options: Options,
    columns: ColumnNames,
    *,
    suffix: str,
    hits_only: bool,
) -> tuple[Outcome, Any]:
    """Correct a Dask frame, giving the report's figures and a lazy frame with the new columns."""
    outputs = WRITTEN if options.effects else ()
    added = [name + suffix for name in ("p_adjusted", "reject", *outputs)]
    _check_method(options, hits_only)
    check_fits(options, blocked=bool(columns.blocks), weighted=columns.weighted)
    _check_frame(ddf, columns, added)
    dask, partitions = import_extra("dask", "dask"), ddf[columns.names].to_delayed()
    shared = _planned(dask, partitions, PartitionReader(columns, options), hits_only)
    if options.method.streams:
        counts = (dask.delayed(Planned.count)(shared, part) for part in partitions)
        outcome = dask.delayed(Planned.outcome)(shared, *counts).compute()
    else:
        found = (dask.delayed(Planned.marks)(shared, part) for part in partitions)
        shared, outcome = _kept(dask.delayed(Hits)(shared, *found), "outcome")
        if options.effects:
            each = dask.compute(
                *(dask.delayed(Hits.count_effects)(shared, part) for part in partitions)
            )
            outcome = outcome._replace(effect_counts=reduce(EffectCounts.plus, each))

    def extended(found: Answered) -> pd.DataFrame:
        further = (
            shown_output(name, found.outputs[name].for_each(len(found.rows))) for name in outputs
        )
        values = options.scale.shown(found.adjusted), found.reject, *further
        return found.rows.assign(**dict(zip(added, values, strict=True)))

    def extend(frame: pd.DataFrame, solved: Planned | Hits) -> pd.DataFrame:
        return extended(solved.answer(frame))

    none = np.empty(0)
    meta = extended(Answered(ddf._meta, none, none > 0, dict.fromkeys(outputs, Output(none))))  # noqa: SLF001
    return outcome, ddf.map_partitions(extend, shared, meta=meta)
