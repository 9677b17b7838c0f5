"""Storey's estimates of pi0, the share of true nulls, from the p-values above each lambda."""

from typing import NamedTuple

import numpy as np

from .._common.messages import warn
from .._common.types import Floats

# Rounded as in R, which decides the side on which a p-value of 0.15 falls.
DEFAULT_GRID = 0.05 + 0.05 * np.arange(19)
DEFAULT_GRID[-1] = 0.95
_FEW = 100
_REMEDY = (
    "If the p-values were filtered or truncated, give all of them, or use "
    "blockmt.p_adjust(p, 'bh', n=...) with the number of tests. If they are complete, but few or "
    "nearly all signals, give pi0=1, which is Benjamini-Hochberg, or a smaller lam"
)


class NullShare(NamedTuple):
    """An estimate of pi0, with any raw and smoothed estimates at each lambda."""

    pi0: float
    at_lambda: Floats | None = None
    smoothed: Floats | None = None


def _smoothing_spline(x: Floats, y: Floats, df: float) -> Floats:
    """The fitted values of the natural cubic spline whose smoother matrix has the trace df."""
    gaps = np.diff(x)
    bends = np.diff(np.diff(np.eye(x.size), axis=0) / gaps[:, None], axis=0)
    overlaps = np.diag(gaps[1:-1] / 6, 1)
    overlaps += overlaps.T + np.diag((gaps[:-1] + gaps[1:]) / 3)
    # Singular values keep the digits of the smooth shapes, which eigenvalues would lose.
    _, roots, shapes = np.linalg.svd(
        np.linalg.solve(np.linalg.cholesky(overlaps), bends), full_matrices=False
    )
    low, high = -100.0, 100.0  # the logarithm of the penalty
    for _ in range(60):
        middle = (low + high) / 2
        kept = 1 / (1 + np.exp(middle) * roots**2)
        low, high = (middle, high) if 2 + kept.sum() > df else (low, middle)
    fitted: Floats = y - shapes.T @ ((1 - kept) * (shapes @ y))
    return fitted


def _least_squared_error(shares: Floats, above: Floats, n: int, grid: Floats) -> float:
    """The estimate of pi0 with the least mean squared error among those on the grid.

    This is Storey, Taylor and Siegmund's choice, with the bootstrap's variance in closed form.
    """
    variance = above * (1 - above / n) / (n * (1 - grid)) ** 2
    error = variance + (shares - np.quantile(shares, 0.1)) ** 2
    return float(shares[error == error.min()].min())


def estimate_null_share(p: Floats, grid: Floats, method: str, df: float, log: bool) -> NullShare:
    """Estimate pi0 at one lambda, or from a grid of them by the smoother or the bootstrap.

    `p` has no missing values, and `grid` ascends.
    """
    above = np.array([np.count_nonzero(p >= lam) for lam in grid], np.float64)
    if not above[-1]:
        raise ValueError(
            f"pi0 cannot be estimated: the largest of the {p.size:,} p-values is {p.max():.6g}, "
            f"and none reaches lam = {grid[-1]:g}. {_REMEDY}"
        )
    shares, smoothed = above / (p.size * (1 - grid)), None
    if grid.size == 1:
        pi0 = float(shares[0])
    elif method == "bootstrap":
        pi0 = _least_squared_error(shares, above, p.size, grid)
    else:
        smoothed = _smoothing_spline(grid, np.log(shares) if log else shares, df)
        smoothed = np.exp(smoothed) if log else smoothed
        pi0 = float(smoothed[-1])
    if pi0 <= 0:
        warn(
            f"pi0 cannot be estimated, and is taken as 1: only {above[-1]:,.0f} of the {p.size:,} "
            f"p-values reach lam = {grid[-1]:g}, and the smoother falls to {pi0:.3g}. {_REMEDY}"
        )
        pi0 = 1.0
    if p.size < _FEW and pi0 < 1:
        warn(
            f"pi0 = {pi0:.3g} rests on only {p.size} p-values, so it and the q-values may be far "
            "too small; pi0=1 gives Benjamini-Hochberg"
        )
    return NullShare(min(pi0, 1.0), shares, smoothed)
