"""Several methods side by side on the same tests."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from .._common.messages import once_each
from .._common.types import CombineName, Lam, ScaleName
from .._drivers.memory.dispatch import run
from .._inputs.arguments import read_p_values
from .._inputs.p_values import PValues
from .._inputs.table import inputs_among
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


def _takes(method: Method, inputs: Sequence[str], given: Mapping[str, object]) -> list[bool]:
    """For each option in use that only some methods take, whether this one does."""
    in_use = {
        "n": given["n"] is not None,
        "neighbors": bool(given["neighbors"]),
        "combine": given["combine"] != "simes",
    }
    names = [*inputs, *(name for name in in_use if in_use[name])]
    return [name in method.options for name in names]


def _suits_the_blocks(method: Method, p: PValues) -> bool:
    if method.least_block_size and p.blocks is not None:
        summary = summarize(p.values, p.block_index)
        return bool(summary.n >= method.least_block_size * summary.n_blocks) and p.absent is None
    return p.blocks is not None or not method.needs_blocks


def _that_apply(p: PValues, inputs: Sequence[str], given: Mapping[str, object]) -> list[Method]:
    """The methods that take these options; or else the nearest one, whose refusal says why."""
    correcting = [method for method in TABLE if method.error_rate is not ErrorRate.NONE]
    taking = [method for method in correcting if all(_takes(method, inputs, given))]
    if found := [method for method in taking if _suits_the_blocks(method, p)]:
        if given["neighbors"]:  # programs may rely on the trimmed methods' rows coming first
            found.sort(key=lambda method: method.name == "block_bh")
        return found
    if given["neighbors"] and p.blocks is None:
        raise no_geometry("were not given")
    return [max(correcting, key=lambda method: sum(_takes(method, inputs, given)))]


def compare_p_values(
    p: PValues, methods: Sequence[str] | None, inputs: Sequence[str], **given: Any
) -> pd.DataFrame:
    """The table of `compare`, for tests that have been read with the inputs of these names."""
    if methods is not None and len(methods):
        names = [methods] if isinstance(methods, str) else methods
        chosen = [find_method(name) for name in names]
    else:
        chosen = _that_apply(p, inputs, given)
    rows = []
    with once_each():
        for method in chosen:
            options = check_options(method=method.name, adjusted=False, inputs=inputs, **given)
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
    inputs = inputs_among(locals())
    given = {"alpha": alpha, "lam": lam, "n": n, "scale": scale, "threads": threads}
    options = check_options(method="bh", **given)
    tests = read_p_values(
        p, options, blocks=unwrapped(blocks), by=unwrapped(by), inputs=inputs, data=data
    )
    return compare_p_values(
        tests, methods, list(inputs), neighbors=neighbors, combine=combine, **given
    )
