"""A plan: all that is needed to decide on any part of a family, and to report on the whole."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple, NotRequired, TypedDict

import numpy as np

from .._common.types import Array, Bools, Floats
from .answer import Answer
from .block_index import BlockIndex, Codes
from .methods import Method
from .options import Options
from .steps.stepping import Decisions, Step, flag
from .summary import BlockSummary


class ReportFields(TypedDict):
    """The fields of a Report that follow from a plan and its decisions."""

    method: str
    alpha: float
    lam: float | None
    scale: str
    n_tests: int
    n_blocks: int | None
    n_rejected: int
    n_rejected_blocks: int | None
    n0: float | None
    pi0: float | None
    threshold: float | None
    guarantee: str
    n_selected_blocks: int | None
    n_families: int | None
    _learned: bool
    n_up: NotRequired[int]
    n_down: NotRequired[int]
    n_holding_zero: NotRequired[int]
    interval_guarantee: NotRequired[str]


_guarantee = lru_cache(maxsize=64)(Method.guarantee)


class Plan(NamedTuple):
    """A rule's answer, with what it was made from."""

    answer: Answer[Step]
    summary: BlockSummary
    options: Options
    blocked: bool
    weighted: bool
    n_families: int | None = None  # for the totals of several

    @property
    def far_apart(self) -> str | None:
        return None if self.summary.geometry is None else self.summary.geometry.far_apart

    @property
    def assumption(self) -> str:
        return self.options.assumption(self.blocked, self.far_apart)

    def apply(self, values: Floats, index: BlockIndex | None) -> Decisions:
        return self.answer.apply(values, index, self.options)

    def apply_to_part(
        self,
        values: Floats,
        index: BlockIndex | None,
        threads: int | None = None,
        adjust: bool = True,
    ) -> Decisions:
        """The decisions for a part of the family.

        The part may be any tests if the method streams. Otherwise it must be the candidates, and
        the decisions are right for the hits alone.
        """
        answer = self.answer._replace(step=self.answer.step.for_part(index))
        options = replace(self.options, threads=threads or self.options.threads, adjust=adjust)
        return answer.apply(values, index, options)

    def prepare(self, adjust: bool = True) -> Decisions:
        """Run on no tests, which finds the cut and builds what all parts of a stream share."""
        return self.apply_to_part(np.empty(0), Codes(0, np.empty(0, np.int64)), adjust=adjust)

    def rejected_blocks(self, decisions: Decisions) -> int:
        """The number of blocks that hold a rejection."""
        lowest, factors = self.summary.minimum, self.answer.factors
        if decisions.n_rejected_blocks is not None:
            return decisions.n_rejected_blocks
        if decisions.cuts is not None:
            return int(np.count_nonzero(lowest <= decisions.cuts))
        if factors is not None:
            lowest = self.options.scale.times(factors, lowest)
        return flag(lowest, decisions.cut, self.options.threads)[1]

    def report_fields(self, decisions: Decisions) -> ReportFields:
        options, summary, scale = self.options, self.summary, self.options.scale
        n, estimate, selected = int(summary.n), self.answer.n0, None
        n0 = decisions.n0 if estimate is None else float(estimate)
        by_block = decisions.factors is not None or decisions.cuts is not None
        several = self.n_families is not None
        common_cut = not (by_block or self.weighted or several) and summary.n_tests > 0
        if decisions.q_values is not None:
            selected = int(np.count_nonzero(decisions.q_values <= options.bound))
        return {
            "method": options.method.name,
            "alpha": options.alpha,
            "lam": options.lam if options.uses_lam and not options.paper_lam else None,
            "scale": scale.name,
            "n_tests": n,
            "n_blocks": int(summary.n_blocks) if self.blocked else None,
            "n_rejected": decisions.n_rejected,
            "n_rejected_blocks": self.rejected_blocks(decisions) if self.blocked else None,
            "n0": n0,
            "pi0": n0 / n if n0 is not None and n else None,
            "threshold": scale.threshold(decisions.cut) if common_cut else None,
            "guarantee": _guarantee(
                options.method, options.alpha, self.blocked, options.n0, self.assumption, several,
                options.paper_lam or options.lam_from_paper,
                bool(n > summary.n_tests), options.counts_missing, options.neighbors,
            ),
            "n_selected_blocks": selected,
            "n_families": self.n_families,
            "_learned": options.learns,
        }  # fmt: skip


def listed_blocks(table: Mapping[str, Array]) -> Bools:
    """Which rows of a block table are findings: those with a rejection, and the selected ones."""
    return np.asarray(np.logical_or(table["n_rejected"], table.get("selected", False)))
