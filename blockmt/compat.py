"""Drop-in replacements for statsmodels' and SciPy's corrections, with blocks, and R's qvalue.

Missing p-values are left out of every count and come back as NaN, where SciPy raises an error and
statsmodels counts them. All is computed in float64, and errors have other texts.

`false_discovery_control` also differs from SciPy's in these ways:

- It takes any FDR method whose adjusted values hold at every level.
- Masked and null entries are missing, integers are numbers, and text is a ``TypeError``.
- float32 comes back as float32. JAX, PyTorch and CuPy arrays must be on the CPU, and give NumPy's.

`multipletests` also differs from statsmodels' in these ways:

- It refuses p outside [0, 1], alpha outside (0, 1), ``maxiter`` below -1, and two dimensions.
- It is right for unsorted values with ``is_sorted=True``, and always returns float64.
- ``reject`` is exactly ``adjusted <= alpha``, also on the boundary.
- When a later stage rejects all, it keeps that stage's values and does not adjust all to 0.
- ``alphacSidak`` keeps its digits, and with ``lfdr`` a p-value of 0 has the local FDR 0.

Only the drop-in has ``lfdr`` and ``maxiter``. Above 1, ``maxiter`` has no proven guarantee. True
and False count as 1 and 0, as they do in statsmodels 0.15, whose manual says otherwise.
"""

import math

import numpy as np
from numpy.lib.array_utils import normalize_axis_index
from numpy.typing import NDArray

from ._api.adjust import p_adjust
from ._api.qvalue import QValues, qvalue
from ._common.checks import check_count, check_fraction
from ._common.messages import listing, warn
from ._containers.numbers import read_numbers
from ._stats.iterated import iterated_stages
from ._stats.local_fdr import grenander_lfdr
from ._stats.methods import TABLE, ErrorRate, find_method

__all__ = ["QValues", "false_discovery_control", "multipletests", "qvalue"]

_FDR_METHODS = [row.name for row in TABLE if row.error_rate is ErrorRate.FDR and row.step.any_level]


def _later_stages(maxiter: int | None) -> float:
    if maxiter is None or maxiter == -1:
        return math.inf
    return int(maxiter) if isinstance(maxiter, bool) else check_count("maxiter", maxiter, -1)


def multipletests(
    pvals: object,
    alpha: float = 0.05,
    method: str = "hs",
    maxiter: int | None = 1,
    is_sorted: bool = False,
    returnsorted: bool = False,
    *,
    blocks: object = None,
) -> tuple[NDArray[np.bool_], NDArray[np.float64], float, float]:
    """``statsmodels.stats.multitest.multipletests``, with every method of `blockmt.METHODS`.

    Parameters
    ----------
    pvals
        One family of p-values, in one dimension.
    alpha
        The level of the error rate, strictly between 0 and 1.
    method
        statsmodels' name for a method, or blockmt's. The default is ``holm_sidak``.
    maxiter
        For ``fdr_tsbh`` and ``fdr_tsbky``, the most stages after the first; -1 goes on until
        nothing changes. More than 1 has no proven guarantee.
    is_sorted
        Says that ``pvals`` ascends. The values are right even if it does not.
    returnsorted
        Give the results in ascending order of ``pvals``, with missing values last.
    blocks
        As in `blockmt.correct`, for a block method such as ``"trimmed_bh"``.

    Returns
    -------
    reject, pvals_corrected : ndarray
        ``reject`` is ``pvals_corrected <= alpha``.
    alphacSidak, alphacBonf : float
        The single-step thresholds, whatever the method; NaN if there are no tests.

    Examples
    --------
    >>> reject, adjusted, _, _ = multipletests([0.01, 0.04, 0.5])
    >>> reject.tolist(), adjusted.round(4).tolist()
    ([True, False, False], [0.0297, 0.0784, 0.5])
    """
    local = isinstance(method, str) and method.lower() in ("lfdr", "lfdr_sl")
    name, alpha = find_method("bh" if local else method).name, check_fraction("alpha", alpha)
    if local and blocks is not None:
        warn(f"{method} ignores blocks, and assumes that all tests are independent")
        blocks = None
    values, template = read_numbers(pvals, "pvals")
    if len(template.shape) > 1:
        raise ValueError(
            f"pvals must have one dimension, but has the shape {template.shape}; "
            "flatten it, or use blockmt.p_adjust, which keeps the shape and takes an axis"
        )
    stages = _later_stages(maxiter) if name in ("bky", "tsbh") else 1
    p = pvals if template.shape and blocks is not None else values  # labels may match by index
    found = p_adjust(p, name if stages == 1 else "bh", blocks=blocks, alpha=alpha)
    adjusted = np.require(read_numbers(found, "pvals")[0], requirements="W")
    if local:  # BH has checked the values
        adjusted = grenander_lfdr(values)
    elif stages != 1:
        adjusted = iterated_stages(adjusted, alpha, 1 + alpha if name == "bky" else 1, stages)
    if returnsorted and not is_sorted:
        adjusted = adjusted[values.argsort(kind="stable")]
    n = int(np.count_nonzero(~np.isnan(adjusted))) or math.nan
    return adjusted <= alpha, adjusted, -math.expm1(math.log1p(-alpha) / n), alpha / n


def false_discovery_control(
    ps: object, *, axis: int | None = 0, method: str = "bh", blocks: object = None
) -> NDArray[np.floating]:
    """``scipy.stats.false_discovery_control``, with blockmt's FDR methods too.

    Parameters
    ----------
    ps
        P-values of any shape.
    axis
        Each slice along this axis is a family. None makes all one family, and the result flat.
    method
        ``"bh"``, ``"by"``, or another FDR method whose adjusted values hold at every level.
    blocks
        For a block method such as ``"trimmed_bh"``: the labels of one slice, or with
        ``axis=None`` those of all of ``ps``.

    Returns
    -------
    ndarray
        Adjusted p-values, in the floating-point type of ``ps``. A scalar gives a scalar.

    Examples
    --------
    >>> false_discovery_control([0.01, 0.04, 0.5]).round(2).tolist()
    [0.03, 0.06, 0.5]
    """
    name = find_method(method).name
    if name not in _FDR_METHODS:
        raise ValueError(
            f"{name} gives no adjusted values that control the FDR at every level; use "
            f"blockmt.p_adjust for it. The methods that do are {listing(_FDR_METHODS)}"
        )
    if axis is not None and (np.ndim(axis) or np.asarray(axis).dtype.kind not in "iu"):
        raise ValueError(f"axis must be a whole number or None, not {axis!r}")
    values, template = read_numbers(ps, "ps")
    shape = (values.size,) if axis is None else template.shape
    along = None
    if axis is not None and values.size > 1:
        along = normalize_axis_index(int(axis), len(shape))
    p = ps if template.shape and blocks is not None else values.reshape(template.shape or 1)
    found = p_adjust(p, name, blocks=blocks, axis=along if len(shape) > 1 else None)
    adjusted = np.require(read_numbers(found, "ps")[0], requirements="W").reshape(shape)
    dtype = getattr(ps, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind == "f":
        adjusted = adjusted.astype(dtype, copy=False)
    return adjusted if shape else adjusted[()]
