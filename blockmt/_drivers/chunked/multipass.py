"""From passes over the tests to a plan for each family, for files and for Dask alike."""

import copy
from collections.abc import Callable, Hashable, Sequence
from enum import Enum, auto
from typing import NamedTuple, cast

import numpy as np

from ..._blocks.labels import LabelledIndex
from ..._common.messages import once_each
from ..._common.types import Floats, Integers, Ints
from ..._containers.template import Template
from ..._inputs.block_p import with_column
from ..._inputs.p_values import PValues
from ..._stats.block_index import Runs
from ..._stats.combinations import GIVEN
from ..._stats.geometry import NO_GEOMETRY, Geometry, of_blocks
from ..._stats.methods import ErrorRate
from ..._stats.options import Options
from ..._stats.plan import Plan
from ..._stats.planner import make_plan, plan_totals, with_paper_lam
from ..._stats.summary import BlockSummary, summary_of
from ..._stats.weights import Rescaling, all_zero
from .pass_totals import CodedTests, PassSpec, PassTotals


class Stage(Enum):
    """The kinds of pass over the tests, each of which finds what the next one needs."""

    FIRST = auto()
    LAM = auto()  # the paper's depends on the number of blocks
    SUMS = auto()  # of the weights, which are exact only relative to the largest
    WEIGHTED = auto()


def stages(options: Options, weighted: bool) -> list[Stage]:
    """The passes that a correction takes, in order."""
    needed = [Stage.FIRST]
    if options.paper_lam:
        needed.append(Stage.LAM)
    if weighted:
        needed += [Stage.SUMS, Stage.WEIGHTED]
    return needed


def first_spec(options: Options, weighted: bool) -> PassSpec:
    """What the first pass must count.

    The methods that select blocks, and none, take no lam, and need the counts up to alpha.
    """
    two_stage = options.method.step.selects_blocks
    binned = not (options.method.streams or two_stage or weighted)
    up_to_alpha = two_stage or options.method.error_rate is ErrorRate.NONE
    lam = options.bound if up_to_alpha else options.scale.encode(options.lam)
    return PassSpec(options.scale, lam, binned, counts_missing=options.counts_missing)


class Layout(NamedTuple):
    """What the first pass found of the labels."""

    blocked: bool
    owners: Ints | None  # each subblock's family, if there are several
    order: Sequence[int]  # of the families in the report
    labels: Sequence[Hashable]  # of those
    geometry: Geometry | str = NO_GEOMETRY  # of the subblocks


class Multipass:
    """Takes the totals of each stage in turn, and makes the plans after the last."""

    def __init__(
        self,
        first: PassTotals,
        layout: Layout,
        options: Options,
        weighted: bool,
        name: Callable[[int], str],
    ) -> None:
        """Start from the totals of the first pass. `name` spells a subblock for messages."""
        self.layout, self.options, self.weighted, self.counts = (
            layout,
            options,
            weighted,
            first.counts,
        )
        self._highest, self._largest = first.highest, first.largest_weight
        if options.effects is not None and not options.effects.ratio:
            first.effect_signs.warn()
        summary = first.tallies.summary()
        if options.combination == GIVEN:
            summary = _with_block_p(summary, first.block_p, options, name)
        if options.counts_missing:
            summary = summary._replace(missing=first.missing[: summary.size.size])
        self.raw = self._final = summary
        self.rescalings = dict[int, Rescaling]()
        self.members, self.local = self._divide()
        for family, label in zip(layout.order, layout.labels, strict=True) if weighted else ():
            if self.local is not None and family in self.members and not self._largest[family]:
                raise all_zero(label)

    def _divide(self) -> tuple[dict[int, Integers | slice], Integers | None]:
        """The subblocks of each family that has tests, and each subblock's place among those."""
        owners, raw = self.layout.owners, self.raw
        if owners is None:
            return {0: slice(None)}, None
        used = np.flatnonzero(raw.size if raw.block_p is None else raw.block_p < np.inf)
        used = used[np.argsort(owners[used], kind="stable")].astype(np.int32)
        sizes = np.bincount(owners[used], minlength=max(self.layout.order, default=0) + 1)
        starts, local = sizes.cumsum() - sizes, np.full(owners.size + 1, -1, np.int32)
        local[used] = np.arange(used.size) - np.repeat(starts, sizes)
        members: dict[int, Integers | slice] = {
            family: used[starts[family] : starts[family] + sizes[family]]
            for family in self.layout.order
            if sizes[family]
        }
        return members, local

    def _of_family(self, whole: BlockSummary, family: int) -> BlockSummary:
        if self.local is None:
            return whole
        subblocks, scan = (
            self.members[family],
            whole.scan._replace(highest=float(self._highest[family])),
        )
        own = summary_of(
            whole.minimum[subblocks], whole.size[subblocks], whole.above[subblocks], scan
        )
        if whole.missing is not None:
            own = own._replace(missing=whole.missing[subblocks])
        if whole.block_p is None:
            return own
        return own._replace(block_p=whole.block_p[subblocks], n_blocks=own.minimum.size)

    def spec(self, stage: Stage) -> PassSpec:
        first = first_spec(self.options, weighted=False)
        if stage is Stage.SUMS:
            return first._replace(binned=False, largest=self._largest)
        if stage is Stage.WEIGHTED:
            return first
        lams = np.zeros(self._highest.size)
        for family in self.members:
            lams[family] = self.options.scale.encode(self._options_of(family).lam)
        return first._replace(binned=False, lam=lams)

    def _options_of(self, family: int) -> Options:
        options = self.options
        if options.paper_lam:
            own = self._of_family(self.raw, family)
            options = with_paper_lam(options, n_tests=own.n_tests, n_blocks=own.n_blocks)
        return options if self.local is None else options.for_one_of(len(self.members))

    def over_weights(self, tests: CodedTests) -> CodedTests:
        """The tests as the plans see them: over their weights, once those can be rescaled."""
        weights = tests.columns.values_of("weights")
        if weights is None or not self.rescalings:
            return tests
        values = np.full(tests.values.size, np.nan)
        for family, at in tests.by_family():
            values[at] = self.rescalings[family].divide(
                tests.values[at], weights[at], self.options.scale, 1
            )
        return tests._replace(values=values, unweighted=tests.values)

    def take(self, stage: Stage, totals: PassTotals) -> "Multipass":
        """A new multipass that has also taken in the totals of this stage.

        This one stays as it is, since Dask may hand it to other tasks.
        """
        multipass = copy.copy(self)
        multipass._take(stage, totals)  # noqa: SLF001
        return multipass

    def _take(self, stage: Stage, totals: PassTotals) -> None:
        totals.reserve(self.raw.minimum.size, 0)
        if stage is Stage.SUMS:
            self.rescalings = {
                family: Rescaling.of(
                    float(self._largest[family]),
                    total,
                    int(self.raw.size[self.members[family]].sum()),
                )
                for family, total in totals.weight_sums.items()
            }
        else:
            self._final = totals.tallies.summary()
            self.counts = totals.counts if stage is Stage.WEIGHTED else self.counts

    def _plan(self, family: int) -> Plan:
        summary, layout = self._of_family(self._final, family), self.layout
        if self.weighted:
            summary = summary._replace(unweighted=self._of_family(self.raw, family))
        subblocks = self.members[family]
        geometry = (
            layout.geometry
            if isinstance(subblocks, slice)
            else of_blocks(layout.geometry, subblocks)
        )
        return make_plan(
            lambda _: summary, self._options_of(family),
            blocked=layout.blocked, weighted=self.weighted, geometry=geometry,
        )  # fmt: skip

    def make_plans(self) -> tuple[Plan, dict[int, Plan]]:
        """The plan that reports on all families together, and each family's own plan."""
        if self.local is None:
            return (plan := self._plan(0)), {0: plan}
        with once_each():
            total = plan_totals(
                self.raw, self.options, n_families=len(self.members), weighted=self.weighted,
                blocked=self.layout.blocked, geometry=self.layout.geometry,
            )  # fmt: skip
            return total, {family: self._plan(family) for family in self.members}


def _with_block_p(
    summary: BlockSummary, found: Floats, options: Options, name: Callable[[int], str]
) -> BlockSummary:
    """The summary with each subblock's given p-value, and no tests in those that have none.

    Two tests stand for each subblock, so that the checks and their words are those in memory.
    """
    length = summary.minimum.size
    column = np.concatenate([found[:length], np.full((max(length - len(found), 0), 2), np.nan)])
    template, lowest = Template((2 * length,)), np.where(summary.size > 0, summary.minimum, np.nan)
    p = PValues(np.repeat(lowest, 2), template, LabelledIndex(Runs(length, 2), None, template))
    block_p = with_column(
        p, column.ravel(), options.scale, lambda subblock: name(cast(int, subblock))
    ).block_p
    assert block_p is not None
    valued = ~np.isnan(block_p)
    minimum = np.where(valued, summary.minimum, np.inf)
    kept = summary_of(minimum, summary.size * valued, summary.above * valued, summary.scan)
    return kept._replace(block_p=np.where(valued, block_p, np.inf), n_blocks=int(valued.sum()))
