"""Two-sided quantiles of the normal and of Student's distribution, for any small p-value."""

import math

import numpy as np

from .._common.types import Floats
from .scale import Scale

_FAR = 1e-100  # SciPy's inverse is not to be trusted below this


def _far_student(log_p: Floats, df: Floats) -> Floats:
    """Solves for u = log(1 + t^2 / df), from the first two terms of the tail's expansion."""
    from scipy.special import betaln

    fixed = np.log(2 / df) - betaln(df / 2, 0.5) - log_p
    u = -2 * log_p / df
    with np.errstate(over="ignore"):
        for _ in range(6):
            second_term = np.log1p(-1 / ((df + 2) * np.expm1(u)))
            u = 2 * (fixed - np.log(-np.expm1(-u)) / 2 + second_term) / df
        return np.asarray(np.sqrt(-df * np.expm1(-u)) * np.exp(u / 2))


def _student(values: Floats, df: Floats, scale: Scale) -> Floats:
    from scipy.special import stdtrit

    far = values < scale.encode(_FAR)
    found = np.abs(stdtrit(df, np.where(far, 1, scale.decode(values)) / 2))
    if far.any():
        log_p = np.log(values[far]) if scale.code == 0 else values[far] / scale.encode(math.e)
        found[far] = _far_student(log_p, df[far])
    return np.asarray(found)


def quantiles(values: Floats, df: Floats | None, scale: Scale) -> Floats:
    """The size of statistic that has each two-sided p-value. Without df, it is a normal one."""
    if values.size > 1 and values.min() == values.max() and (df is None or df.min() == df.max()):
        return np.full(values.size, quantiles(values[:1], None if df is None else df[:1], scale)[0])
    found = scale.scores(values)
    if df is not None:
        finite = np.isfinite(df) & np.isfinite(found)
        found[finite] = _student(values[finite], df[finite], scale)
        found[np.isnan(df)] = np.nan
    return found
