"""The plans of a streamed multipass's families, applied to any part of it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..._common.types import Bools, Floats, Ints
from ..._stats.block_index import Codes
from ..._stats.candidates import candidate_limit
from ..._stats.plan import ReportFields
from ..._stats.steps.stepping import Decisions
from ..memory.families import FIGURES
from .multipass import Multipass
from .pass_totals import MANY_FAMILIES, CodedTests

_NO_FLAGS, _NO_PLACES = np.empty(0, np.bool_), np.empty(0, np.int64)


class Outcome(NamedTuple):
    fields: ReportFields
    families: dict[str, Sequence[object]] | None


class Limits(NamedTuple):
    """No value above its limit is rejected, or takes part in a rejection."""

    limits: Floats
    by_subblock: bool  # or else by family

    @property
    def highest(self) -> float:
        return float(np.fmax.reduce(self.limits, initial=-np.inf))

    def admit(self, weighted_tests: CodedTests) -> Bools:
        which = weighted_tests.subblocks if self.by_subblock else weighted_tests.families
        return weighted_tests.values <= self.limits[0 if which is None else which]


class FamilyPlans:
    def __init__(self, multipass: Multipass) -> None:
        self.multipass, (self.total, self._each) = multipass, multipass.make_plans()
        self.options = self.total.options

    def limits(self) -> Limits:
        multipass, by_subblock = self.multipass, self.options.method.step.selects_blocks
        length = (
            multipass.raw.minimum.size
            if by_subblock
            else max(multipass.layout.order, default=0) + 1
        )
        limits = np.full(length + 1, np.nan)  # the last is for tests without a label
        for family, plan in self._each.items():
            counts = None if multipass.counts is None else multipass.counts[family]
            limits[:-1][multipass.members[family] if by_subblock else family] = candidate_limit(
                plan, counts
            )
        return Limits(limits, by_subblock)

    def prepare(self) -> dict[int, Decisions]:
        """For a method that streams: each family's decisions, but for those of its tests."""
        few = len(self._each) <= MANY_FAMILIES
        return {family: plan.prepare(adjust=few) for family, plan in self._each.items()}

    def _apply(
        self,
        family: int,
        weighted_tests: CodedTests,
        at: Ints | slice,
        threads: int | None,
        adjust: bool,
    ) -> Decisions:
        plan, local = self._each[family], self.multipass.local
        subblocks = (
            weighted_tests.subblocks[at] if local is None else local[weighted_tests.subblocks[at]]
        )
        index = Codes(plan.summary.minimum.size, subblocks)
        return plan.apply_to_part(weighted_tests.values[at], index, threads, adjust)

    def decide(
        self, weighted_tests: CodedTests, threads: int | None, adjust: bool = True
    ) -> tuple[Decisions, dict[int, Decisions]]:
        """The decisions of these tests, and those of their families but for the tests'."""
        if weighted_tests.families is None:
            found = self._apply(0, weighted_tests, slice(None), threads, adjust)
            return found, {0: found._replace(adjusted=None, reject=_NO_FLAGS)}
        adjusted, reject = (
            np.full(weighted_tests.values.size, np.nan),
            np.zeros(weighted_tests.values.size, np.bool_),
        )
        families = dict[int, Decisions]()
        for family, at in weighted_tests.by_family():
            found = self._apply(family, weighted_tests, at, threads, adjust)
            adjusted[at], reject[at] = found.adjusted if adjust else np.nan, found.reject
            families[family] = found._replace(adjusted=None, reject=_NO_FLAGS)
        return Decisions(adjusted, reject, int(np.count_nonzero(reject)), np.nan), families

    def decide_candidates(
        self, weighted_tests: CodedTests, threads: int | None
    ) -> tuple[Decisions, dict[int, Decisions]]:
        """All of them at once, which settles every family."""
        found, families = self.decide(weighted_tests, threads)
        for family in self._each.keys() - families.keys():
            families[family] = self._apply(
                family, weighted_tests, _NO_PLACES, threads, adjust=False
            )
        return found, families

    def by_subblock(self, families: Mapping[int, Decisions]) -> Decisions:
        """With the cuts that a block table shows, and no tests."""
        multipass, none = self.multipass, np.empty(0)
        cuts = np.full(multipass.raw.minimum.size, np.nan)
        for family, plan in self._each.items() if not multipass.weighted else ():
            length = plan.summary.minimum.size
            cuts[multipass.members[family]] = families[family].block_cuts(
                length, self.options.scale
            )
        return Decisions(none, _NO_FLAGS, 0, np.nan, cuts=cuts)

    def outcome(self, families: Mapping[int, Decisions]) -> Outcome:
        layout = self.multipass.layout
        reports: list[Mapping[str, object]] = []
        totals = dict.fromkeys(("n_rejected", "n_rejected_blocks", "n_selected_blocks"), 0)
        for family, plan in self._each.items():
            reports.append(own := plan.report_fields(families[family]))
            if self.multipass.local is None:
                return Outcome(own, None)
            totals["n_rejected"] += own["n_rejected"]
            totals["n_rejected_blocks"] += own["n_rejected_blocks"] or 0
            totals["n_selected_blocks"] += own["n_selected_blocks"] or 0
        counted = Decisions(
            None, _NO_FLAGS, totals["n_rejected"], np.nan, totals["n_rejected_blocks"]
        )
        fields = self.total.report_fields(counted)
        if self.options.method.step.selects_blocks:
            fields["n_selected_blocks"] = totals["n_selected_blocks"]
        named = dict(zip(layout.order, layout.labels, strict=True))
        figures: dict[str, Sequence[object]] = {"family": [named[family] for family in self._each]}
        return Outcome(fields, figures | {name: [own[name] for own in reports] for name in FIGURES})


def with_counts(
    families: Mapping[int, Decisions], counts: Mapping[int, int]
) -> dict[int, Decisions]:
    """Prepared decisions, with the rejections that a pass has counted."""
    return {
        family: found._replace(n_rejected=counts.get(family, 0))
        for family, found in families.items()
    }
