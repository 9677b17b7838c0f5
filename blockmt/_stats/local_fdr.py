"""Local false discovery rates: the share of true nulls over the density of the p-values."""

import math
from statistics import NormalDist

import numpy as np

from .._common.types import Floats, Ints

_INTERVALS = 2**17  # of equal width in log odds, and at most 0.0003 wide with the default eps
_STEPS_IN_BANDWIDTH = 32
_KERNEL_REACH = 8  # in bandwidths


def _log_odds(p: Floats, transf: str, eps: float) -> Floats:
    """The log odds of each p-value.

    They are kept finite by eps, which the logit adds to both sides and the probit clips at.
    """
    odds = 1 - p
    if transf == "logit":
        odds += eps
        np.divide(p + eps, odds, out=odds)
    else:
        with np.errstate(divide="ignore"):
            np.divide(p, odds, out=odds)
        odds.clip(eps / (1 - eps), (1 - eps) / eps, out=odds)
    np.log(odds, out=odds)
    return odds


def _with_null_density(log_odds: Floats, transf: str) -> tuple[Floats, Floats]:
    """The transformed p-values, and a true null's density at them."""
    tail = 1 / (1 + np.exp(np.abs(log_odds)))
    if transf == "logit":
        return log_odds, tail * (1 - tail)
    z = np.copysign(list(map(NormalDist().inv_cdf, tail.tolist())), log_odds)
    return z, np.exp(-z * z / 2) / math.sqrt(2 * math.pi)


def _silverman_bandwidth(x: Floats, counts: Ints) -> float:
    ends = counts.cumsum()
    n = int(ends[-1])
    deviation = math.sqrt(counts @ (x - counts @ x / n) ** 2 / (n - 1))
    beyond, ranks = np.modf(np.array([0.25, 0.75]) * (n - 1))
    below, above = x[ends.searchsorted([ranks, ranks + 1], side="right")]
    first, third = below + beyond * (above - below)
    return float(0.9 * (min(deviation, (third - first) / 1.34) or deviation) * n**-0.2)


def _kernel_density(x: Floats, counts: Ints, bandwidth: float) -> Floats:
    """The Gaussian kernel density at ascending x, each of which occurs `counts` times.

    Each x is shared between its two neighbours on a grid.
    """
    step = max(bandwidth / _STEPS_IN_BANDWIDTH, (x[-1] - x[0]) / _INTERVALS)
    places = (x - x[0]) / step
    left, size = places.astype(np.intp), int(places[-1]) + 2
    to_right = counts * (places - left)
    mass = np.bincount(left, counts - to_right, size) + np.bincount(left + 1, to_right, size)
    reach = math.ceil(_KERNEL_REACH * bandwidth / step)
    kernel = np.exp(-((np.arange(-reach, reach + 1) * step / bandwidth) ** 2) / 2)
    density = np.convolve(mass, kernel / (kernel.sum() * step * counts.sum()))[reach:-reach]
    return np.asarray(np.interp(places, np.arange(size), density), np.float64)


def kernel_lfdr(
    p: Floats, pi0: float, *, transf: str, adj: float, eps: float, trunc: bool, monotone: bool
) -> Floats:
    """Storey's local FDRs, from a kernel density of the transformed p-values.

    No p-value may be missing. The estimate is computed once for each narrow interval that holds a
    p-value, so nothing is sorted.
    """
    places = _log_odds(p, transf, eps)
    low = places.min()
    width = (places.max() - low) / _INTERVALS
    if not width:
        raise ValueError(
            f"local FDRs need a density, and so two p-values that differ and are not both within "
            f"eps = {eps:g} of 0 or 1; give more p-values, or lfdr_out=False for q-values alone"
        )
    places -= low - width / 2
    places /= width
    intervals = places.astype(np.intp)
    counts = np.bincount(intervals)
    filled = np.flatnonzero(counts)
    x, null_density = _with_null_density(low + width * filled, transf)
    bandwidth = adj * _silverman_bandwidth(x, counts[filled])
    lfdr = pi0 * null_density / _kernel_density(x, counts[filled], bandwidth)
    if trunc:
        lfdr = np.minimum(lfdr, 1)
    by_interval = np.empty(counts.size)
    by_interval[filled] = np.maximum.accumulate(lfdr) if monotone else lfdr
    by_interval.take(intervals, out=places, mode="clip")
    return places


def _lower_hull(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The corners of the greatest convex minorant; x strictly ascends."""
    before = math.inf
    while 2 < x.size < 0.9 * before:  # whole sweeps, while they pay
        before, slopes = x.size, np.diff(y) / np.diff(x)
        convex = np.r_[True, slopes[:-1] < slopes[1:], True]
        x, y = x[convex], y[convex]
    corners: list[tuple[float, float]] = []
    for right, top in zip(x.tolist(), y.tolist(), strict=True):
        while len(corners) > 1:
            (x0, y0), (x1, y1) = corners[-2:]
            if (y1 - y0) / (x1 - x0) < (top - y1) / (right - x1):
                break
            corners.pop()
        corners.append((right, top))
    x, y = np.array(corners).T
    return x, y


def grenander_lfdr(p: Floats) -> Floats:
    """Local FDRs from Grenander's decreasing density, with pi0 = 1.

    Missing values stay missing. Those at most alpha are what Soloff, Xiang and Fithian's support
    line rejects.
    """
    ascending = np.sort(p[~np.isnan(p)])
    n = ascending.size
    ranks, corners = _lower_hull(np.arange(n + 1.0), np.r_[0.0, ascending])
    lfdr = np.r_[np.minimum(n * np.diff(corners) / np.diff(ranks), 1), np.nan]
    found: Floats = lfdr[corners[1:].searchsorted(p)]  # NaN sorts last
    return found
