"""The two-stage methods with any number of later stages, as statsmodels offers them."""

import numpy as np

from .._common.types import Floats


def iterated_stages(bh: Floats, alpha: float, inflation: float, most: float) -> Floats:
    """The adjusted values after at most `most` stages beyond the first, from those of BH.

    Each stage takes the last one's rejections off n. It is a bisection, as there can be n stages.
    """
    ascending = np.sort(bh[~np.isnan(bh)])
    n, share, rejected, stage = ascending.size, 1.0, 0, 0
    while stage < most:
        found = int(np.searchsorted(ascending, alpha / inflation / share, side="right"))
        if found in (rejected, n):
            break
        share, rejected, stage = (n - found) / n, found, stage + 1
    return np.minimum(bh * share * inflation, 1.0)
