"""Corrects several families in memory: the rows of an array, or the groups of `by`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from ... import _kernels
from ..._blocks.labels import LabelledIndex
from ..._common.messages import once_each
from ..._common.threads import run_as_if_in_turn, threads_for
from ..._common.types import Floats, Ints
from ..._containers.template import Template
from ..._inputs.columns import Column, Columns
from ..._inputs.p_values import PValues
from ..._stats.block_index import Codes, Runs, weigh
from ..._stats.combinations import GIVEN
from ..._stats.geometry import NO_GEOMETRY, of_blocks
from ..._stats.options import Options
from ..._stats.outputs import Output, joined_outputs
from ..._stats.plan import Plan
from ..._stats.planner import make_plan, plan_totals
from ..._stats.steps import stepping
from ..._stats.steps.sorting import group
from ..._stats.steps.stepping import Decisions
from ..._stats.summary import BlockSummary, summarize, summary_of
from ..._stats.weights import all_zero
from ..hit_effects import HitValues
from .single import correct_in_memory, with_intervals

_COUNTS = ("n_tests", "n_blocks", "n_rejected", "n_rejected_blocks", "n_selected_blocks")
FIGURES = (*_COUNTS, "n0", "pi0", "threshold", "lam")
FEW_FAMILIES = 200  # up to here, running each alone costs a few milliseconds at most


def _batches(options: Options, weighted: bool) -> bool:
    alike = not (weighted or options.paper_lam or options.combination == GIVEN or options.effects)
    return options.method.batches and alike


def _adjust_batch(values: Floats, blocks: LabelledIndex | None, options: Options) -> Floats:
    """Adjusted values for all rows of a matrix at once, where each row is a family.

    `blocks` runs over all rows, and gives each the same number of blocks.
    """
    (rows, width), flat = values.shape, values.reshape(-1)
    index = blocks.block_index if blocks else Runs(rows, width)

    def summarize_rows(options: Options) -> BlockSummary:
        lam = options.scale.encode(options.lam)
        whole = summarize(flat, index, lam=lam, counted=True, threads=1)
        size, above = whole.size.reshape(rows, -1), whole.above.reshape(rows, -1)
        summary = summary_of(whole.minimum.reshape(rows, -1), size, above, whole.scan)
        highest = np.empty(rows)
        _kernels.find_row_maxima(values, highest)
        return summary._replace(held=whole.held, highest=highest[:, None])

    geometry = blocks.geometry if blocks else NO_GEOMETRY
    plan = make_plan(summarize_rows, options, blocked=blocks is not None, geometry=geometry)
    step, _, factors = plan.answer
    if factors is not None:
        values = weigh(index, flat, factors.ravel(), options.scale, 1).reshape(values.shape)
    assert isinstance(step, stepping.BatchStep)
    return step.adjust_rows(values, options)


def adjust_rows(
    values: Floats, blocks: LabelledIndex | None, options: Options, weights: Floats | None = None
) -> Floats:
    """Adjusted values for each row of checked values; `blocks` describes one row.

    The rows may be the columns of another array, and the result then has the same layout.
    """
    (rows, width), out = values.shape, np.empty_like(values)
    options = replace(options.for_one_of(rows), adjust=True)
    index = blocks.block_index if blocks else None
    fits = 0 < width <= stepping.CACHE_SIZED and (index is None or index.length > 0)
    has_missing = options.counts_missing and bool(np.isnan(values).any())
    if has_missing or not (fits and _batches(options, weights is not None)):
        for row in range(rows):
            p = PValues(np.ascontiguousarray(values[row]), Template((width,)), blocks)
            if weights is not None:
                p = p._replace(columns=Columns(weights=Column(weights[row])))
            p = p.with_missing_counted() if has_missing else p
            out[row] = correct_in_memory(p, options)[1].adjusted
        return out
    together = max(1, 4 * stepping.CACHE_SIZED // width)

    def work(start: int, stop: int) -> None:
        part = np.ascontiguousarray(values[start:stop])
        out[start:stop] = _adjust_batch(part, blocks and blocks.repeated(len(part)), options)

    batches = [(start, start + together) for start in range(0, rows, together)]
    run_as_if_in_turn(work, batches, threads_for(values.size, options.threads))
    return out


class _Groups:
    """The tests that are present, family after family, with blocks numbered within each."""

    def __init__(self, p: PValues) -> None:
        assert p.families is not None
        self.p, index = p, p.families.block_index
        if p.block_p is None or p.block_index is None:
            self.values, self.places, edges = group(p.values, index.block_of_each(), index.length)
        else:  # a block with a value belongs to its family even if all its tests are missing
            valued = np.append(p.block_p, np.nan)[p.block_index.block_of_each()]
            _, self.places, edges = group(valued, index.block_of_each(), index.length)
            self.values = p.values[self.places]
        self.used = np.flatnonzero(np.diff(edges))
        self.starts, self.sizes = edges[self.used], np.diff(edges)[self.used]
        if p.block_index is not None:
            blocks, none = p.block_index.block_at(self.places, None), self.used.size
            owner = np.full(p.block_index.length, none)
            owner[blocks] = np.repeat(np.arange(none), self.sizes)
            self.blocks = np.argsort(owner, kind="stable")
            self.block_edges = np.searchsorted(owner[self.blocks], np.arange(none + 1))
            owner[self.blocks] = np.arange(owner.size) - self.block_edges[owner[self.blocks]]
            self.own_block = owner[blocks]

    def alone(self, family: int) -> tuple[PValues, Ints, Ints | None]:
        """One family, the places of its tests, and its blocks among all."""
        part = slice(self.starts[family], self.starts[family] + self.sizes[family])
        p, places, template = self.p, self.places[part], Template((int(self.sizes[family]),))
        columns = p.columns.taken(places)
        if p.blocks is None:
            return PValues(self.values[part], template, None, columns), places, None
        blocks = self.blocks[self.block_edges[family] : self.block_edges[family + 1]]
        index, geometry = Codes(blocks.size, self.own_block[part]), of_blocks(p.geometry, blocks)
        labelled = LabelledIndex(index, None, template, geometry=geometry)
        tests = PValues(
            self.values[part],
            template,
            labelled,
            columns,
            block_p=None if p.block_p is None else p.block_p[blocks],
            missing=None if p.missing is None else p.missing[blocks],
        )
        return tests, places, blocks

    def of_like_size(self) -> Iterator[Ints]:
        """Batches of families that need little padding."""
        order = np.argsort(self.sizes, kind="stable")
        sizes, start = self.sizes[order], 0
        while start < order.size:
            alike = int(np.searchsorted(sizes, 1.3 * sizes[start], side="right"))
            stop = min(alike, start + max(1, 4 * stepping.CACHE_SIZED // int(sizes[start])))
            yield order[start:stop]
            start = stop

    def adjust(self, batch: Ints, options: Options, out: Floats) -> None:
        columns = np.arange(self.sizes[batch].max())
        present = columns < self.sizes[batch, None]
        at = np.where(present, self.starts[batch, None] + columns, 0)
        labelled = None
        if self.p.blocks is not None:
            first, rows = self.block_edges[batch, None], np.arange(batch.size)[:, None]
            most = int((self.block_edges[batch + 1, None] - first).max())
            codes = np.where(present, self.own_block[at] + most * rows, -1)
            index = Codes(most * batch.size, codes.ravel())
            blocks = self.blocks.take(first + np.arange(most), mode="clip")
            geometry = of_blocks(self.p.geometry, blocks.ravel())
            labelled = LabelledIndex(index, None, Template(at.shape), geometry=geometry)
        values = np.where(present, self.values[at], np.nan)
        out[self.places[at[present]]] = _adjust_batch(values, labelled, options)[present]


def _in_batches(groups: _Groups, options: Options) -> Decisions:
    adjusted = np.full(groups.p.values.size, np.nan)
    for batch in groups.of_like_size():
        if groups.sizes[batch[0]] <= stepping.CACHE_SIZED:
            groups.adjust(batch, options, adjusted)
            continue
        for family in batch:
            p, places, _ = groups.alone(family)
            adjusted[places] = correct_in_memory(p, replace(options, adjust=True))[1].adjusted
    reject, count = stepping.flag(adjusted, options.bound, options.threads)
    return Decisions(adjusted if options.adjust else None, reject, count, np.nan)


def _one_by_one(groups: _Groups, options: Options) -> Decisions:
    p = groups.p
    assert p.families is not None
    by_test, by_block = list[str](), list[str]()
    if options.adjust:
        by_test.append("adjusted")
    if p.weights is not None:
        by_test.append("weighted")
    if p.blocks is not None:
        by_block.append("cuts")
    if options.method.step.selects_blocks:
        by_block += ["simes", "block_p", "q_values"]
    found: dict[str, Any] = {"adjusted": None, "reject": np.zeros(p.values.size, np.bool_)}
    found |= {name: np.full(p.values.size, np.nan) for name in by_test}
    found |= {name: np.full(groups.blocks.size, np.nan) for name in by_block}
    reports: list[Mapping[str, object]] = []
    outputs = dict[str, list[Output]]()
    for family in range(groups.used.size):
        alone, places, blocks = groups.alone(family)
        if alone.weights is not None and not alone.weights.any():
            raise all_zero(p.families.labels(groups.used[[family]]).tolist()[0])
        plan, decisions = correct_in_memory(alone, options)
        reports.append(plan.report_fields(decisions))
        for name, output in decisions.outputs.items():
            outputs.setdefault(name, []).append(output.moved_to(places))
        if blocks is not None:
            decisions = decisions._replace(cuts=decisions.block_cuts(blocks.size, options.scale))
        for name in ("reject", *by_test, *by_block):
            found[name][blocks if name in by_block else places] = getattr(decisions, name)
    figures = {name: [report[name] for report in reports] for name in FIGURES}
    families = {"family": cast(Sequence[object], p.families.labels(groups.used)), **figures}
    count = int(np.count_nonzero(found["reject"]))
    whole = {name: joined_outputs(parts) for name, parts in outputs.items()}
    return Decisions(n_rejected=count, cut=np.nan, families=families, outputs=whole, **found)


def correct_families(p: PValues, options: Options, detailed: bool) -> tuple[Plan, Decisions]:
    """Correct each family by itself. The plan that comes back serves the report on all.

    Unless `detailed`, many families get no figures of their own, and no cuts by block.
    """
    summary, groups = p.checked_summary(options), _Groups(p)
    count, weighted = groups.used.size, p.weights is not None
    with once_each():
        plan = plan_totals(
            summary, options, n_families=count, blocked=p.blocks is not None, weighted=weighted,
            geometry=p.geometry,
        )  # fmt: skip
        batches = _batches(options, weighted) and p.missing is None
        quick = batches and not detailed and count > FEW_FAMILIES
        decisions = (_in_batches if quick else _one_by_one)(groups, options.for_one_of(count))
    if p.block_index is not None:
        blocks = p.block_index.block_at(np.flatnonzero(decisions.reject), options.threads)
        decisions = decisions._replace(n_rejected_blocks=int(np.count_nonzero(np.bincount(blocks))))
    if options.effects is not None and "effect" in p.columns:
        hits = HitValues(
            p.values, p.columns, decisions.reject, decisions.n_rejected, options.threads
        )
        levels = decisions.outputs["level"].values if count else np.empty(0)
        decisions = with_intervals(decisions, hits, levels, p, options)
    return plan, decisions
