"""Correction of a Dask DataFrame, without shuffling or gathering its rows."""

from collections.abc import Sequence as _Sequence
from numbers import Real as _Real
from typing import Any as _Any
from typing import cast as _cast

from ._api.report import Report
from ._api.report import with_warnings as _with_warnings
from ._common.checks import check_flag as _check_flag
from ._common.messages import recorded as _recorded
from ._common.types import CombineName, Lam, NanPolicy, ScaleName
from ._drivers.dask.graph import correct_partitions as _correct_partitions
from ._drivers.dask.tasks import ColumnNames as _ColumnNames
from ._inputs.table import INPUTS as _INPUTS
from ._inputs.table import inputs_among as _inputs_among
from ._stats.effect_sentences import with_effects as _with_effects
from ._stats.options import check_options as _check_options

__all__ = ["correct"]


def _keys(given: str | _Sequence[str] | None) -> list[str]:
    if isinstance(given, list | tuple):
        return list(given)
    return [] if given is None else [_cast(str, given)]


def correct(
    ddf: _Any,  # noqa: ANN401
    *,
    p: str,
    blocks: str | _Sequence[str] | None = None,
    by: str | _Sequence[str] | None = None,
    method: str = "adaptive_block_bh",
    alpha: float = 0.05,
    lam: Lam = 0.5,
    n: int | None = None,
    n0: float | None = None,
    weights: str | None = None,
    combine: CombineName = "simes",
    block_p: str | None = None,
    effect: str | None = None,
    se: str | None = None,
    df: str | float | None = None,
    ratio: bool = False,
    scale: ScaleName = "p",
    nan_policy: NanPolicy = "omit",
    suffix: str = "",
    significant_only: bool = False,
) -> tuple[Report, _Any]:
    """Return the report, and a lazy frame with the columns ``p_adjusted`` and ``reject`` added.

    The partitions are read once for the block summary (three times with weights), once to count
    rejections, and again when the frame is computed. They must be the same each time. Blocks may
    span partitions.

    Methods whose `blockmt.Method.streams` is true are served. With ``significant_only``, the frame
    has the rejected rows alone, and most methods that rank tests are served too; :doc:`large`
    lists them.

    ``p``, ``blocks``, ``by``, ``weights``, ``block_p``, ``effect``, ``se`` and ``df`` name columns,
    and ``suffix`` is added to the new columns' names. With ``effect``, the hits also get
    ``direction``, ``lower`` and ``upper``; ``ratio`` is as in `blockmt.correct_files`. The other
    arguments are those of `blockmt.correct`.
    """
    inputs = _inputs_among(locals())
    options = _check_options(
        method=method, alpha=alpha, lam=lam, n=n, n0=n0, scale=scale, nan_policy=nan_policy,
        combine=combine, inputs=inputs, directions=True, ratio=ratio, threads=1,
    )  # fmt: skip
    constants = {
        name: float(given)
        for name, given in inputs.items()
        if _INPUTS[name].constant and isinstance(given, _Real)
    }
    names = {name: _cast(str, given) for name, given in inputs.items() if name not in constants}
    if options.effects:
        names.setdefault("effect", p)  # z-statistics are their own effects
    columns = _ColumnNames(p, _keys(blocks), _keys(by), names, constants)
    hits_only = _check_flag("significant_only", significant_only)
    with _recorded() as warnings:
        outcome, lazy = _correct_partitions(
            ddf, options, columns, suffix=suffix, hits_only=hits_only
        )
        fields = _with_effects(outcome.fields, options, outcome.effect_counts)
    return Report(**_with_warnings(fields, warnings), _families=outcome.families), lazy
