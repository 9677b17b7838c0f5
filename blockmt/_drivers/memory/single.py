"""Corrects one family that is held in memory."""

from ..._common.types import Floats
from ..._inputs.p_values import PValues
from ..._stats.options import Options
from ..._stats.plan import Plan
from ..._stats.planner import make_plan
from ..._stats.steps.stepping import Decisions
from ..._stats.summary import BlockSummary, summarize
from ..._stats.weights import over_weights


def correct_in_memory(p: PValues, options: Options) -> tuple[Plan, Decisions]:
    index = p.block_index
    weighted: Floats | None = None

    def summarize_weighted(options: Options) -> BlockSummary:
        nonlocal weighted
        assert p.weights is not None
        raw = p.checked_summary(options)
        weighted = over_weights(
            p.values, p.weights, raw.scan.present, options.scale, options.threads
        )
        counted = options.method.reads_counts
        found = summarize(weighted, index, counted=counted, threads=options.threads)
        return found._replace(unweighted=raw)

    plan = make_plan(
        p.checked_summary if p.weights is None else summarize_weighted, options,
        blocked=index is not None, weighted=p.weights is not None, geometry=p.geometry,
    )  # fmt: skip
    if weighted is None:
        return plan, plan.apply(p.values, index)
    return plan, plan.apply(weighted, index)._replace(weighted=weighted)
