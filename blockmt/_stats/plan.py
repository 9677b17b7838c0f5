"""A plan: all that is needed to decide on any part of a family, and to report on the whole."""

import copy
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from .._common.types import Floats, PerFamily
from .block_index import BlockIndex, Codes
from .options import Options
from .steps.stepping import Decisions, Step, flag
from .summary import BlockSummary

if TYPE_CHECKING:
    from .methods import Method


@lru_cache(maxsize=64)
def _guarantee(
    method: "Method", alpha: float, blocked: bool, n0: float | None, far: str | None, several: bool
) -> str:
    return method.guarantee(alpha, blocked=blocked, n0=n0, far_apart=far, several=several)


@dataclass(repr=False, eq=False)
class Plan:
    """Multiply each block by its factor, if there are any, then take the step."""

    step: Step
    n0: PerFamily = None
    factors: Floats | None = None
    # A rule gives the fields above; the planner adds what they were made from.
    summary: BlockSummary = field(init=False)
    options: Options = field(init=False)
    blocked: bool = field(init=False)
    weighted: bool = field(init=False)
    n_families: int | None = None  # for the totals of several

    @property
    def far_apart(self) -> str | None:
        return None if self.summary.geometry is None else self.summary.geometry.far_apart

    def apply(self, values: Floats, index: BlockIndex | None, **changed: Any) -> Decisions:
        """`changed` has options that affect no result, such as threads."""
        options = self.options._replace(**changed) if changed else self.options
        if self.factors is None:
            return self.step.apply(values, options)
        assert index is not None
        weighed = index.weigh(values, self.factors, options.scale, options.threads)
        return self.step.apply(weighed, options, overwrite=True)._replace(factors=self.factors)

    def apply_to_part(self, values: Floats, index: BlockIndex | None, **changed: Any) -> Decisions:
        """On any tests if the method streams; else on candidates, and right for the hits alone."""
        plan = copy.copy(self)
        plan.step = self.step.for_part(index)
        return plan.apply(values, index, **changed)

    def prepare(self) -> Decisions:
        """Run on no tests, which finds the cut and builds what all parts of a stream share."""
        return self.apply(np.empty(0), Codes(0, np.empty(0, np.int64)))

    def for_workers(self) -> "Plan":
        """Without the summary, which `apply` does not need."""
        light = Plan(self.step, factors=self.factors)
        light.options = self.options
        return light

    def report_fields(self, decisions: Decisions) -> dict[str, Any]:
        options, summary, scale = self.options, self.summary, self.options.scale
        n0 = decisions.n0 if self.n0 is None else float(self.n0)
        by_block = decisions.factors is not None or decisions.cuts is not None
        several = self.n_families is not None
        common_cut = not (by_block or self.weighted or several) and summary.n_tests > 0
        rejected_blocks, selected = decisions.n_rejected_blocks, None
        if rejected_blocks is None and decisions.cuts is not None:
            rejected_blocks = int(np.count_nonzero(summary.minimum <= decisions.cuts))
        elif rejected_blocks is None and self.blocked:
            lowest = summary.minimum
            if self.factors is not None:
                lowest = scale.times(self.factors, lowest)
            rejected_blocks = flag(lowest, decisions.cut, options.threads)[1]
        if decisions.q_values is not None:
            selected = int(np.count_nonzero(decisions.q_values <= options.bound))
        return {
            "method": options.method.name,
            "alpha": options.alpha,
            "lam": options.lam if options.uses_lam and not options.paper_lam else None,
            "scale": scale.name,
            "n_tests": summary.n,
            "n_blocks": summary.n_blocks if self.blocked else None,
            "n_rejected": decisions.n_rejected,
            "n_rejected_blocks": rejected_blocks if self.blocked else None,
            "n0": n0,
            "pi0": n0 / summary.n if n0 is not None and summary.n else None,
            "threshold": scale.flip(min(decisions.cut, scale.one)) if common_cut else None,
            "guarantee": _guarantee(
                options.method, options.alpha, self.blocked, options.n0, self.far_apart, several
            ),
            "n_selected_blocks": selected,
            "n_families": self.n_families,
        }  # fmt: skip
