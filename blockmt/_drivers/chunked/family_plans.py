"""A plan for each family of tests that come in parts, applied to any one part."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..._common.types import Bools, Floats, Ints
from ..._inputs.columns import Tiny
from ..._stats.block_index import Codes
from ..._stats.candidates import candidate_limit
from ..._stats.effects import EffectCounts
from ..._stats.interval_levels import family_levels, levels_of_hits
from ..._stats.methods import ErrorRate
from ..._stats.outputs import NO_OUTPUTS, Outputs
from ..._stats.plan import ReportFields
from ..._stats.steps.stepping import Decisions
from ..hit_effects import HitValues
from ..memory.families import FIGURES
from .multipass import Multipass
from .pass_totals import MANY_FAMILIES, CodedTests

_NO_FLAGS, _NO_PLACES = np.empty(0, np.bool_), np.empty(0, np.int64)


class Outcome(NamedTuple):
    """The fields of a correction's report, and each family's figures if there are several."""

    fields: ReportFields
    families: dict[str, Sequence[object]] | None
    effect_counts: EffectCounts | None = None


class Limits(NamedTuple):
    """The largest value that can matter to a rejection, for each family or each subblock.

    No value above its limit is rejected, or takes part in a rejection.
    """

    limits: Floats
    by_subblock: bool  # or else by family

    @property
    def highest(self) -> float:
        return float(np.fmax.reduce(self.limits, initial=-np.inf))

    def admit(self, tests: CodedTests) -> Bools:
        which = tests.subblocks if self.by_subblock else tests.families
        return tests.values <= self.limits[0 if which is None else which]


class FamilyPlans:
    """The plan of each family, made from a finished multipass, to apply to any of its tests."""

    def __init__(self, multipass: Multipass) -> None:
        self.multipass, (self.total, self._each) = multipass, multipass.make_plans()
        self.options, self._levels = self.total.options, dict[int, float | Floats]()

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
        """Each family's decisions, with nothing by test yet, for a method that streams."""
        few = len(self._each) <= MANY_FAMILIES
        return {family: plan.prepare(adjust=few) for family, plan in self._each.items()}

    def _apply(
        self, family: int, tests: CodedTests, at: Ints | slice, threads: int | None, adjust: bool
    ) -> Decisions:
        plan, local = self._each[family], self.multipass.local
        subblocks = tests.subblocks[at] if local is None else local[tests.subblocks[at]]
        index = Codes(plan.summary.minimum.size, subblocks)
        return plan.apply_to_part(tests.values[at], index, threads, adjust)

    def decide(
        self, tests: CodedTests, threads: int | None, adjust: bool = True
    ) -> tuple[Decisions, dict[int, Decisions]]:
        """Reject and adjust some tests. Also gives the threshold and counts of each family."""
        if tests.families is None:
            found = self._apply(0, tests, slice(None), threads, adjust)
            return found, {0: found._replace(adjusted=None, reject=_NO_FLAGS)}
        adjusted, reject = (
            np.full(tests.values.size, np.nan),
            np.zeros(tests.values.size, np.bool_),
        )
        families = dict[int, Decisions]()
        for family, at in tests.by_family():
            found = self._apply(family, tests, at, threads, adjust)
            adjusted[at], reject[at] = found.adjusted if adjust else np.nan, found.reject
            families[family] = found._replace(adjusted=None, reject=_NO_FLAGS)
        return Decisions(adjusted, reject, int(np.count_nonzero(reject)), np.nan), families

    def decide_candidates(
        self, tests: CodedTests, threads: int | None
    ) -> tuple[Decisions, dict[int, Decisions]]:
        """Decide on all tests that might be hits at once, which settles every family."""
        found, families = self.decide(tests, threads)
        for family in self._each.keys() - families.keys():
            families[family] = self._apply(family, tests, _NO_PLACES, threads, adjust=False)
        return found, families

    def _levels_of(self, family: int, decisions: Decisions) -> float | Floats:
        if family not in self._levels:
            plan = self._each[family]
            if self.options.method.error_rate is ErrorRate.NONE:  # the first pass has counted
                decisions = decisions._replace(
                    n_rejected=int(plan.summary.n_tests - plan.summary.n_above)
                )
            self._levels[family] = family_levels(plan, decisions)
        return self._levels[family]

    def effects(
        self,
        tests: CodedTests,
        reject: Bools,
        families: Mapping[int, Decisions],
        tiny: Tiny | None = None,
        effect: Floats | None = None,
    ) -> tuple[Outputs, EffectCounts]:
        """The directions and intervals of the hits among some tests, if effects are wanted.

        `effect` has the hits' own, if the tests come without that column.
        """
        if self.options.effects is None:
            return NO_OUTPUTS, EffectCounts()
        p = tests.values if tests.unweighted is None else tests.unweighted
        found = HitValues(p, tests.columns, reject, int(np.count_nonzero(reject)), 1)
        hits, local = found.places, self.multipass.local
        if effect is not None:
            found.inputs["effect"] = effect
        owners = None if tests.families is None else tests.families[hits]
        levels = np.empty(hits.size)
        for family, at in CodedTests(tests.values[hits], tests.subblocks[hits], owners).by_family():
            places, weights = hits[at], None
            blocks = tests.subblocks[places] if local is None else local[tests.subblocks[places]]
            if "weights" in tests.columns:
                weights = self.multipass.rescalings[family].weights(found.inputs["weights"][at])
            own = self._levels_of(family, families[family])
            levels[at] = levels_of_hits(own, places.size, blocks.astype(np.int64), weights)
        outputs = found.outputs(levels, self.options, tiny)
        return outputs, outputs.counts()

    def by_subblock(self, families: Mapping[int, Decisions]) -> Decisions:
        """Decisions that hold no tests, only each subblock's cut, as a block table shows it."""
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
    """Each family's decisions, with its number of rejections filled in from a pass."""
    return {
        family: found._replace(n_rejected=counts.get(family, 0))
        for family, found in families.items()
    }
