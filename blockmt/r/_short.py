"""p_adjust(p, method) on a short vector; r_bridge/R/short.R has the format and the other half."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from .._api.adjust import adjust
from .._common.types import Floats
from .._containers.names import warn_if_adjusted
from .._stats.options import check_options
from ._messages import Buffer, Reply

_MARK = b"short\0"  # any other request starts with "task"


def is_short(buffers: Sequence[Buffer]) -> bool:
    return bytes(buffers[0][: len(_MARK)]) == _MARK


def run(text: Buffer, values: Buffer) -> Reply:
    _, method, column, *_ = bytes(text).decode(errors="backslashreplace").split("\0")
    warn_if_adjusted(column or None)
    _, found = adjust(np.frombuffer(values), check_options(method=method), blocks=None)
    return {"adjusted": found.adjusted}


def encode(reply: Reply, warnings: list[str]) -> list[bytearray]:
    return [] if warnings or "error" in reply else [bytearray(cast(Floats, reply["adjusted"]).data)]
