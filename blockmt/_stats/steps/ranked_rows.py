"""The rules that rank all tests, on families that fit the cache, one to a row."""

import numpy as np

from ... import _kernels
from ..._common.types import Floats
from ..scale import Scale
from . import stepping
from .stepping import HOLM

WORTH_A_RULER = 1 << 12  # fewer values are sorted in the time that it takes to draw one


def adjust_ranked_rows(values: Floats, rule: int, c: Floats, scale: Scale) -> Floats:
    out, width = np.empty(values.shape), values.shape[1]
    if values.size and width <= _kernels.NARROW_ROW:
        _kernels.adjust_narrow_rows(values, rule, c, scale.code, out)
    elif values.size >= WORTH_A_RULER and width <= stepping.CACHE_SIZED:
        ruler, sign = np.empty(_kernels.RULER_LENGTH, np.uint64), -1 if rule == HOLM else 1
        slots = _kernels.draw_ruler(values.reshape(-1), sign, width, ruler)
        shape = 3, max(width, slots) + _kernels.BUCKET_MARGIN
        _kernels.adjust_wide_rows(
            values, rule, c, scale.code, ruler, slots,
            floats=np.empty(shape), integers=np.empty(shape, np.uint32), out=out,
        )  # fmt: skip
    else:
        _kernels.adjust_ranked_rows(values, values.argsort(), rule, c, scale.code, out)
    return out
