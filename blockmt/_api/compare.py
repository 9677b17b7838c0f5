"""Several methods side by side on the same tests."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from .._common.messages import once_each
from .._common.types import CombineName, Lam, ScaleName
from .._drivers.memory.dispatch import run
from .._inputs.arguments import read_p_values
from .._inputs.p_values import PValues
from .._stats.geometry import no_geometry
from .._stats.methods import TABLE, ErrorRate, Method, find_method
from .._stats.options import check_options
from .._stats.summary import summarize
from .blocks import unwrapped
from .table_notes import with_note

NOTE = (
    "Choose the method before looking at this table: taking the one that rejects most "
    "voids every guarantee."
)


def _applies(method: Method, p: PValues, given: Mapping[str, object]) -> bool:
    if given["neighbors"] and "neighbors" not in method.options:
        return False
    if method.error_rate is ErrorRate.NONE or (
        given["n"] is not None and "n" not in method.options
    ):
        return False
    if (p.block_p is not None or given["combine"] != "simes") and "combine" not in method.options:
        return False
    if (p.weights is not None or p.covariate) and "weights" not in method.options:
        return False
    if method.least_block_size and p.blocks is not None:
        summary = summarize(p.values, p.block_index)
        return bool(summary.n >= method.least_block_size * summary.n_blocks) and p.absent is None
    return p.blocks is not None or not method.needs_blocks


def compare_p_values(p: PValues, methods: Sequence[str] | None, **given: Any) -> pd.DataFrame:
    chosen = [method for method in TABLE if _applies(method, p, given)]
    if methods is not None and len(methods):
        chosen = [
            find_method(name) for name in ([methods] if isinstance(methods, str) else methods)
        ]
    if not chosen:  # only neighbors can rule out every method
        raise no_geometry("were not given")
    rows = []
    with once_each():
        for method in chosen:
            options = check_options(
                method=method.name,
                adjusted=False,
                block_p=p.block_p,
                covariate=p.covariate,
                weights=p.weights,
                **given,
            )
            _, plan, decisions = run(p, options)
            fields = plan.report_fields(decisions)
            described = {
                "error_rate": method.error_rate.value,
                "assumption": plan.assumption,
            }
            found = {name: fields[name] for name in ("pi0", "n_rejected", "n_rejected_blocks")}
            rows.append({"method": method.name, **described, **found})
            rows[-1]["covers_blocks"] = method.covers_blocks
    return with_note(pd.DataFrame(rows).astype({"pi0": float, "n_rejected_blocks": "Int64"}), NOTE)


def compare(
    p: object,
    blocks: object = None,
    *,
    by: object = None,
    methods: Sequence[str] | None = None,
    alpha: float = 0.05,
    lam: Lam = 0.5,
    n: int | None = None,
    neighbors: bool = False,
    weights: object = None,
    combine: CombineName = "simes",
    block_p: object = None,
    covariate: object = None,
    scale: ScaleName = "p",
    data: object = None,
    threads: int | None = None,
) -> pd.DataFrame:
    """One row for each method: its error rate, assumption, estimated pi0 and rejections.

    Choose the method before looking: taking the one that rejects most voids every guarantee.
    By default all methods that apply are run. The other arguments are those of `correct`.

    Examples
    --------
    >>> table = compare([[0.001, 0.02], [0.012, 0.6]], methods=["bh", "block_bh"])
    >>> table["n_rejected"].tolist()
    [3, 3]
    """
    given = {"alpha": alpha, "lam": lam, "n": n, "scale": scale, "threads": threads}
    options = check_options(method="bh", **given)
    tests = read_p_values(
        p,
        options,
        blocks=unwrapped(blocks),
        by=unwrapped(by),
        weights=weights,
        block_p=block_p,
        covariate=covariate,
        data=data,
    )
    return compare_p_values(tests, methods, neighbors=neighbors, combine=combine, **given)
