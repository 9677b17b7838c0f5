"""The ways to correct rows in files: streamed where a block summary is enough, else in memory."""

import threading
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator
from functools import reduce
from typing import NamedTuple, TypeVar

import numpy as np
import polars as pl

from ..._blocks.labels import LabelledIndex
from ..._blocks.sites import Sites
from ..._common.messages import collected
from ..._common.types import Bools, Floats, Integers, Ints
from ..._containers.template import Template
from ..._inputs.block_p import with_column
from ..._inputs.columns import Columns, Tiny
from ..._inputs.p_values import PValues
from ..._inputs.readers import warn_if_mostly_numbers
from ..._io.cells.values import SMALLEST_NORMAL
from ..._io.read.batch import Batch, joined
from ..._io.read.reader import BatchReader
from ..._io.sources import Part
from ..._io.write.block_table import BlockRows
from ..._io.write.writing import Rows, Writer
from ..._stats.block_index import BlockIndex, Codes, Runs
from ..._stats.effects import EffectCounts
from ..._stats.options import Options
from ..._stats.outputs import NO_OUTPUTS, Outputs
from ..._stats.scale import Scale
from ..._stats.steps.stepping import Decisions
from ..block_figures import BlockFigures, family_of_blocks, figures_in_memory
from ..chunked.family_plans import FamilyPlans, Outcome, with_counts
from ..chunked.pass_totals import CodedTests
from .passes import Passes, in_logs

T = TypeVar("T")
_NO_TINY = Tiny(np.empty(0, np.int64), np.empty(0))


def _tiny_adjusted(batch: Batch, plain: Decisions, on_log_scale: Decisions) -> Tiny:
    """The log10 of the adjusted values of tests whose p-value or adjusted value is tiny.

    That includes tests where it is the block's p-value that makes an adjusted value tiny.
    """
    if not batch.any_tiny:
        return _NO_TINY
    assert plain.adjusted is not None
    assert on_log_scale.adjusted is not None
    underflows = (plain.adjusted < SMALLEST_NORMAL) & np.isfinite(on_log_scale.adjusted)
    rows = np.union1d(np.flatnonzero(underflows), (batch.tiny or _NO_TINY).rows)
    return Tiny(rows, on_log_scale.adjusted[rows])


def _rows_between(start: int, stop: int, scale: Scale, decisions: Decisions, tiny: Tiny) -> Rows:
    assert decisions.adjusted is not None
    adjusted = scale.shown(decisions.adjusted[start:stop])
    here = slice(*np.searchsorted(tiny.rows, [start, stop]))
    outputs = {name: output.between(start, stop) for name, output in decisions.outputs.items()}
    reject = decisions.reject[start:stop]
    return Rows(adjusted, reject, tiny.rows[here] - start, tiny.log10[here], outputs)


def _starts(batches: list[Batch]) -> Ints:
    return np.cumsum([0, *(batch.values.size for batch in batches)])


class Listing(NamedTuple):
    """The blocks of a correction, as a table and as a plot need them."""

    rows: BlockRows
    figures: BlockFigures


def _listing(
    blocks: Ints, families: Ints | None, plain: BlockFigures, logs: BlockFigures | None = None
) -> Listing:
    """The listing from the blocks' figures.

    Where plain figures underflow, those from the run on logarithms stand in.
    """
    columns, tiny = dict(plain.columns), dict[str, Floats]()
    for name, values in plain.columns.items():
        if logs is not None and values.dtype.kind == "f" and name != "threshold":
            underflows = np.less(values, SMALLEST_NORMAL)
            tiny[name] = np.where(underflows, np.negative(logs.columns[name]), np.nan)
    if logs is not None:  # as floats, 1e-400 and 1e-500 are tied
        for name in {"lead", "lead_position"} & columns.keys():
            columns[name] = np.where(np.isnan(tiny["p_min"]), columns[name], logs.columns[name])
    figures = plain._replace(columns=columns, log10_p=(logs or plain).log10_p)
    return Listing(BlockRows(blocks, families, columns, tiny), figures)


class Solution(ABC):
    """A correction of the tests in files, which gives the answer for each part's rows."""

    reader: BatchReader
    options: Options
    counted = True  # the rejections are known before the rows are written

    @abstractmethod
    def rows(self, part: Part) -> Rows: ...

    @abstractmethod
    def listing(self) -> Listing:
        """The blocks and their figures.

        Call it after `write`, and only if the reader was asked to list the blocks.
        """

    @abstractmethod
    def _outcome(self) -> Outcome: ...

    def _map(self, work: Callable[[Part], T], title: str) -> Iterator[T]:
        return self.reader.sources.map(work, title, self.options.threads)

    def write(self, writer: Writer | None) -> Outcome:
        """Write the rows with their answers, if there is a writer, and give the outcome.

        It makes a pass over the rows only if it takes one to write them or to count.
        """

        def work(part: Part) -> object:
            rows = self.rows(part)
            return writer and writer.render(part, rows)

        for rendered in self._map(work, "Correcting") if writer or not self.counted else ():
            if writer:
                writer.write(rendered)
        return self._outcome()


class _InPasses(Solution):
    """A solution whose plans come from passes over the files, without holding all tests."""

    def __init__(self, reader: BatchReader, passes: Passes) -> None:
        passes.plan()
        self.reader, self._passes, self._plans = reader, passes, passes.plans
        self.options, self._lock = self._plans[0].options, threading.Lock()
        self._families = list[dict[int, Decisions]]()  # by each of the plans
        self._effect_counts = dict[int, EffectCounts]()  # by part

    def _map(self, work: Callable[[Part], T], title: str) -> Iterator[T]:
        return self._passes.map(work, title)

    def _outcome(self) -> Outcome:
        return self._with_effect_counts(self._plans[0].outcome(self._families[0]))

    def _over_weights(self, batch: Batch, plans: FamilyPlans) -> CodedTests:
        return plans.multipass.over_weights(self._passes.tests(batch, plans.options.scale))

    def _with_effect_counts(self, outcome: Outcome) -> Outcome:
        counts = reduce(EffectCounts.plus, self._effect_counts.values(), EffectCounts())
        return outcome._replace(effect_counts=counts)

    def _effects(
        self, part: Part, tests: CodedTests, reject: Bools, tiny: Tiny | None, effect: Floats
    ) -> Outputs:
        """The directions and intervals of a part's hits, which are counted too."""
        outputs, counts = self._plans[0].effects(tests, reject, self._families[0], tiny, effect)
        self._effect_counts[part.number] = counts
        return outputs

    def _tally(self, plans: FamilyPlans, weighted_tests: CodedTests, decisions: Decisions) -> None:
        if self.reader.listed_labels:
            self._passes.block_tallies[plans.options.scale].add_decisions(
                decisions, weighted_tests.subblocks
            )

    def listing(self) -> Listing:
        def figures(plans: FamilyPlans, families: dict[int, Decisions]) -> BlockFigures:
            raw, scale = plans.multipass.raw, plans.options.scale
            return self._passes.block_tallies[scale].figures(
                raw.minimum, raw.full_size(), plans.by_subblock(families), scale, self.options.alpha
            )

        (plain, *logs), subblocks = (
            map(figures, self._plans, self._families),
            self._passes.subblocks,
        )
        if subblocks is None:
            return _listing(plain.blocks, None, plain, *logs)
        return _listing(
            subblocks.blocks[plain.blocks], subblocks.families[plain.blocks], plain, *logs
        )


class Streamed(_InPasses):
    """A solution that decides on each part as it is read.

    It holds the block summary, and a fixed amount of rows.
    """

    counted = False

    def __init__(self, reader: BatchReader, passes: Passes) -> None:
        super().__init__(reader, passes)
        self._families = [plans.prepare() for plans in self._plans]
        self._done, self._counts = set[int](), Counter[int]()

    def rows(self, part: Part) -> Rows:
        batch = self._passes.read(part)
        needed = (
            self._plans if batch.tiny is not None or self.reader.listed_labels else self._plans[:1]
        )
        weighted_tests = [self._over_weights(batch, plans) for plans in needed]
        # With one thread, since the parts run side by side.
        found, families = zip(*map(FamilyPlans.decide, needed, weighted_tests, [1, 1]), strict=True)
        outputs, reject = NO_OUTPUTS, found[0].reject
        if self.options.effects:
            effect = self.reader.effects_at(part, reject.size, np.flatnonzero(reject))
            outputs = self._effects(part, weighted_tests[0], reject, batch.tiny, effect)
        with self._lock:
            if part.number not in self._done:  # it comes again if the output's reader has left
                self._done.add(part.number)
                self._counts.update({family: own.n_rejected for family, own in families[0].items()})
                for each in zip(needed, weighted_tests, found, strict=True):
                    self._tally(*each)
        tiny = _tiny_adjusted(batch, found[0], found[-1])
        return _rows_between(
            0, batch.values.size, self.options.scale, found[0]._replace(outputs=outputs), tiny
        )

    def _outcome(self) -> Outcome:
        outcome = self._plans[0].outcome(with_counts(self._families[0], self._counts))
        return self._with_effect_counts(outcome)


class AmongCandidates(_InPasses):
    """A solution that decides among the rows that might be hits.

    It holds the numbers of those rows, and the block summary. Only hits get adjusted values, so
    `listing` has the right `p_adjusted` only for the blocks that hold a hit.
    """

    def __init__(self, reader: BatchReader, passes: Passes) -> None:
        super().__init__(reader, passes)
        assert passes.limits is not None
        candidates, self._places = list[Batch](), list[tuple[int, Integers]]()
        for batch in passes.batches():
            places = np.flatnonzero(passes.limits.admit(self._over_weights(batch, self._plans[0])))
            candidates.append(batch.only(places))
            self._places.append((batch.values.size, places.astype(np.int32)))
        passes.forget_numbers()
        self._starts, found = _starts(candidates), list[Decisions]()
        batch = joined(candidates or [reader.no_tests()])
        for plans in self._plans:
            decisions, families = plans.decide_candidates(
                weighted_tests := self._over_weights(batch, plans), None
            )
            self._tally(plans, weighted_tests, decisions)
            self._families.append(families)
            found.append(decisions)
        self.counted = self.options.effects is None
        if self.options.effects:
            self._batch, self._tests = batch, self._over_weights(batch, self._plans[0])
        self._decisions, self._tiny = found[0], _tiny_adjusted(batch, found[0], found[-1])

    def rows(self, part: Part) -> Rows:
        start, stop = self._starts[part.number : part.number + 2]
        found = _rows_between(start, stop, self.options.scale, self._decisions, self._tiny)
        length, places = self._places[part.number]
        adjusted, reject = np.full(length, np.nan), np.zeros(length, np.bool_)
        adjusted[places], reject[places] = found.adjusted, found.reject
        among_all = places.astype(np.int64)
        outputs = NO_OUTPUTS
        if self.options.effects:
            effect = self.reader.effects_at(part, length, among_all[found.reject])
            tiny = self._batch.tiny and self._batch.tiny.only(np.arange(start, stop))
            own = self._effects(part, self._tests.between(start, stop), found.reject, tiny, effect)
            outputs = {name: output.moved_to(among_all) for name, output in own.items()}
        return Rows(adjusted, reject, among_all[found.tiny_rows], found.tiny_log10, outputs)


def load(reader: BatchReader, threads: int | None) -> tuple[Batch, Ints]:
    """All tests as one batch, and where each part begins."""
    batches = list(reader.batches(reader.read, threads))
    starts = _starts(batches)
    whole = joined(batches or [reader.no_tests()])
    return reader.each_pair_once(whole) if reader.pairwise else whole, starts


def as_p_values(batch: Batch, reader: BatchReader, scale: Scale) -> PValues:
    from ..._inputs.arguments import grouped  # a streamed job starts sooner without

    template, codes = Template(batch.values.shape), batch.codes
    index: BlockIndex | None = (
        None if codes is None else Codes(int(codes.max(initial=-1)) + 1, codes)
    )
    if reader.rows_are_blocks:
        index = Runs(batch.values.size // len(reader.p), len(reader.p))
    sites = (
        None if batch.coordinates is None else Sites(batch.coordinates, reader.chromosomes or [])
    )
    blocks = index and LabelledIndex(index, None, template, None, reader.geometry(), sites)
    families = None
    if batch.families is not None:
        # Threads hand out the codes in no fixed order.
        order = pl.Series(batch.families).unique(maintain_order=True).to_numpy()
        order = order[order >= 0]
        rank = np.full(order.max(initial=-1) + 2, -1, np.int32)
        rank[order] = np.arange(order.size)
        names = reader.family_labels(order.tolist())
        families = LabelledIndex(Codes(order.size, rank[batch.families]), names, template)
    columns = Columns(
        {name: own.described(batch.columns[name].values) for name, own in reader.inputs.items()}
    )
    p = PValues(batch.values, template, blocks, columns, underflowed=batch.tiny is not None)
    p = grouped(p, families, None)
    if "covariate" in columns and isinstance(index, Codes):
        p = p._replace(labelled=True, spelling=reader.block_labels(index.length))
    for name, column in columns.items():
        if column.categories is not None and reader.sources.first.is_text:
            warn_if_mostly_numbers(name, column)
    if "block_p" not in columns or blocks is None:
        return p
    p = p._replace(columns=columns.without("block_p"))
    return with_column(p, columns["block_p"].values, scale, reader.block_name)


class InMemory(Solution):
    """A solution that holds the numeric columns of all rows, and corrects them in memory."""

    _mirrored: Rows | None = None

    def __init__(self, reader: BatchReader, options: Options) -> None:
        from ..memory.dispatch import run  # a streamed job starts sooner without

        batch, self._starts = load(reader, options.threads)
        self.reader, self._tiny, p = reader, _NO_TINY, as_p_values(batch, reader, options.scale)
        self.p, self.plan, self.decisions = run(p, options, detailed=True)
        self.options = options
        runs = [(self.p, self.decisions, options.scale)]
        if batch.any_tiny:
            log_options = in_logs(options)
            with collected():  # any warning was given on the first run
                p = as_p_values(batch.in_logs(), reader, log_options.scale)
                p = p._replace(columns=self.p.columns)
                *_, logs = run(p, log_options, detailed=reader.listed_labels is not None)
            self._tiny = _tiny_adjusted(batch, self.decisions, logs)
            # An interval without se needs the exact p-value.
            self.decisions = self.decisions._replace(
                outputs=logs.outputs, effect_counts=logs.effect_counts
            )
            runs.append((p, logs, log_options.scale))
        self._listed = self._list_blocks(runs, batch.families) if reader.listed_labels else None

    def _list_blocks(
        self, runs: list[tuple[PValues, Decisions, Scale]], families: Integers | None
    ) -> Listing:
        plain, *logs = (figures_in_memory(*one, self.options.alpha) for one in runs)
        assert self.p.blocks is not None
        index, used = self.p.blocks.block_index, plain.blocks
        if families is None:
            return _listing(used, None, plain, *logs)
        codes = self.p.blocks.labels(used).to_numpy(np.int64)  # from before families split them
        return _listing(codes, family_of_blocks(index, families)[used], plain, *logs)

    def listing(self) -> Listing:
        assert self._listed is not None
        return self._listed

    def _outcome(self) -> Outcome:
        return Outcome(
            self.plan.report_fields(self.decisions),
            self.decisions.families,
            self.decisions.effect_counts,
        )

    def mirror(self) -> None:
        """Make both cells of each pair in a square matrix show its answer from now on."""
        whole = _rows_between(0, self.p.values.size, self.options.scale, self.decisions, self._tiny)
        self._mirrored = whole.mirrored(len(self.reader.p))

    def rows(self, part: Part) -> Rows:
        start, stop = self._starts[part.number : part.number + 2]
        if self._mirrored:
            return self._mirrored.only(np.arange(start, stop))
        return _rows_between(start, stop, self.options.scale, self.decisions, self._tiny)


def solve(reader: BatchReader, options: Options, *, hits_only: bool, plotted: bool) -> Solution:
    """The solution for the tests in files that takes the least memory that the job allows."""
    hits_only &= len(reader.p) == 1  # else a hit's row shows the values of other tests too
    # A selected block without a hit is listed with figures that depend on all tests.
    lists_all = reader.listed_labels is not None and options.method.step.selects_blocks
    streams = options.method.streams or (hits_only and options.streams_hits and not lists_all)
    streams &= all(own.row.streams for own in reader.inputs.values())
    if streams and not (reader.rows_are_blocks or reader.pairwise or plotted):
        passes = Passes(reader, options, hits_only)
        if options.method.streams and not passes.scattered:
            return Streamed(reader, passes)
        if hits_only and not (passes.scattered and reader.weighted):
            return AmongCandidates(reader, passes)
        del passes
    return InMemory(reader, options)
