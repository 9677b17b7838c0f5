"""Calls on a short vector; r_bridge/R/short.R has the format and the other half."""

import math
from collections.abc import Sequence

import numpy as np

from .._api.adjust import adjust
from .._api.report import EFFECT_FIELDS, Report
from .._blocks.encoding import group_by_integers
from .._blocks.labels import LabelledIndex
from .._common.types import Floats, Integers
from .._containers.template import Template
from .._drivers.memory.single import correct_in_memory
from .._inputs.column_names import warn_if_adjusted
from .._inputs.p_values import PValues
from .._stats.block_index import BlockIndex, Runs, sorted_run_offsets
from .._stats.options import check_options
from . import _wire
from ._messages import Buffer, Reply

_MARK = b"short "  # any other request starts with "task"


def is_short(buffers: Sequence[Buffer]) -> bool:
    return bytes(buffers[0][: len(_MARK)]) == _MARK


def description(report: Report) -> list[str]:
    return Report.summary(report).replace("lam =", "lambda =").splitlines()


def _index_of(codes: Integers) -> BlockIndex:
    offsets = sorted_run_offsets(codes, 1)
    return group_by_integers(codes, 1)[0] if offsets is None else Runs(offsets.size - 1, 0, offsets)


def _correct(method: str, numbers: Floats) -> Reply:
    n, (alpha, lam) = numbers.size // 2 - 1, numbers[-2:].tolist()
    given = {} if math.isnan(lam) else {"lam": lam}
    options, template = check_options(method=method, alpha=alpha, **given), Template((n,))
    index = _index_of(numbers[n:-2].astype(np.int32))
    tests = PValues(numbers[:n], template, LabelledIndex(index, None, template))
    plan, found = correct_in_memory(tests, options)
    fields = plan.report_fields(found)
    described = description(Report(**fields))
    scalars: Reply = {name: value for name, value in fields.items() if name != "_learned"}
    later = {name: scalars.pop(name) for name in ("n_selected_blocks", "n_families")}
    return {
        "reject": found.reject, "adjusted": found.adjusted, **scalars, "p": None, "blocks": None,
        **later, "warnings": [], "by": None, "families": None, "lambda": fields["lam"],
        **dict.fromkeys(EFFECT_FIELDS), "description": described,
    }  # fmt: skip


def run(text: Buffer, numbers: Buffer) -> Reply:
    task, method, column, *_ = bytes(text).decode(errors="backslashreplace").split("\0")
    warn_if_adjusted(column or None)
    if task == "short correct":
        return _correct(method, np.frombuffer(numbers))
    _, found = adjust(np.frombuffer(numbers), check_options(method=method))
    return {"bare": found.adjusted}


def encode(reply: Reply, warnings: list[str]) -> list[bytearray]:
    if warnings or "error" in reply:
        return []
    bare = reply.get("bare")
    return [bytearray(bare.data)] if isinstance(bare, np.ndarray) else _wire.encode(reply)
