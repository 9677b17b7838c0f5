"""qvalue: Storey's estimates, with the options of R's function."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, TypeAlias, cast

import numpy as np

from .._common.checks import check_flag, check_fraction, check_number
from .._common.messages import collected, unknown, warn
from .._common.types import Array, Bools, Floats
from .._containers.numbers import read_numbers
from .._stats.local_fdr import kernel_lfdr
from .._stats.null_share import DEFAULT_GRID, NullShare, estimate_null_share
from .adjust import p_adjust

if TYPE_CHECKING:
    import pandas as pd

_PerTest: TypeAlias = "Array | pd.Series | pd.DataFrame"


@dataclass(frozen=True, eq=False, repr=False)
class QValues:
    """What `qvalue` returns.

    Attributes
    ----------
    pi0 : float
        The share of true nulls.
    pvalues, qvalues, lfdr, significant
        In the shape and labels of ``p``. The last two are None unless asked for.
    lam, pi0_lambda, pi0_smooth
        The grid, with the raw and smoothed estimates on it; None if unused.
    """

    __module__ = "blockmt.compat"

    pi0: float
    pvalues: _PerTest
    qvalues: _PerTest
    lfdr: "_PerTest | None"
    significant: "_PerTest | None"
    lam: Floats | None
    pi0_lambda: Floats | None
    pi0_smooth: Floats | None

    def __repr__(self) -> str:
        q = np.asarray(self.qvalues, np.float64)
        return (
            f"<QValues: pi0 = {self.pi0:.4g}, {np.count_nonzero(q <= 0.05):,} of "
            f"{np.count_nonzero(q <= 1):,} q-values at most 0.05>"
        )


def _check_choice(name: str, value: object, *choices: str) -> None:
    if not isinstance(value, str) or value not in choices:
        raise unknown(name, value, choices)


def _check_share(name: str, value: object) -> float:
    if not 0 < (share := check_number(name, value)) <= 1:
        raise ValueError(f"{name} must be above 0 and at most 1, not {value}")
    return share


def _check_grid(lam: object) -> Floats:
    grid = np.sort(DEFAULT_GRID if lam is None else read_numbers(lam, "lam")[0])
    if (outside := grid[~((grid >= 0) & (grid < 1))]).size:
        raise ValueError(f"lam must be at least 0 and below 1, but has {outside[0]:g}")
    if grid.size in (0, 2, 3) or not np.diff(grid).all():
        raise ValueError(f"lam must be one value, or at least four without repeats, not {lam!r}")
    return grid


def _given_a_rejection(p: Floats) -> Floats:
    """p over the chance that any of n true nulls is so small. The order stays, so BH applies."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = p / -np.expm1(p.size * np.log1p(-p))
    return np.where(p > 0, np.minimum(ratio, 1), 1 / p.size)


def _bh(p: Floats) -> Floats:
    return np.require(p_adjust(p, "bh"), np.float64, "W").ravel()


def qvalue(
    p: object,
    pi0_method: Literal["smoother", "bootstrap"] = "smoother",
    *,
    lam: object = None,
    smooth_df: float = 3,
    smooth_log_pi0: bool = False,
    pi0: float | None = None,
    pfdr: bool = False,
    fdr_level: float | None = None,
    lfdr_out: bool = True,
    trunc: bool = True,
    monotone: bool = True,
    transf: Literal["probit", "logit"] = "probit",
    adj: float = 1.5,
    eps: float = 1e-8,
) -> QValues:
    """R's ``qvalue``. It estimates, and has no guarantee under dependence.

    Parameters
    ----------
    p
        One whole family, in any shape.
    pi0_method
        ``"smoother"`` or ``"bootstrap"``.
    lam
        R's ``lambda``: one value, or at least four. The default is 0.05, 0.1, ..., 0.95.
    smooth_df, smooth_log_pi0
        The spline's degrees of freedom, and whether it fits logarithms.
    pi0
        Replaces the estimate; 1 gives Benjamini-Hochberg.
    pfdr
        Estimate the positive FDR.
    fdr_level
        Q-values up to this are ``significant``.
    lfdr_out, trunc, monotone
        Compute local FDRs, cap them at 1, and make them ascend with ``p``.
    transf, adj, eps
        For their density: ``"probit"`` or ``"logit"``, the bandwidth's factor, and the margin
        kept from 0 and 1.

    Examples
    --------
    >>> from blockmt.datasets import load_leukemia
    >>> qvalue(load_leukemia()["pvalue"], "bootstrap")
    <QValues: pi0 = 0.9117, 835 of 37,875 q-values at most 0.05>
    """
    _check_choice("pi0_method", pi0_method, "smoother", "bootstrap")
    _check_choice("transf", transf, "probit", "logit")
    flags = {
        "smooth_log_pi0": smooth_log_pi0, "pfdr": pfdr, "lfdr_out": lfdr_out, "trunc": trunc,
        "monotone": monotone,
    }  # fmt: skip
    for name, flag in flags.items():
        check_flag(name, flag)
    grid, df = _check_grid(lam), check_number("smooth_df", smooth_df)
    if pi0 is None and pi0_method == "smoother" and grid.size > 1 and not 2 <= df <= grid.size:
        raise ValueError(f"smooth_df must be from 2 to the {grid.size} values of lam, not {df:g}")
    if not 0 < (adj := check_number("adj", adj)) < math.inf:
        raise ValueError(f"adj must be positive and finite, not {adj:g}")
    if not 1e-300 <= (eps := check_fraction("eps", eps)) < 0.5:
        raise ValueError(f"eps must be at least 1e-300 and below 0.5, not {eps:g}")
    level = None if fdr_level is None else _check_share("fdr_level", fdr_level)
    share = None if pi0 is None else NullShare(_check_share("pi0", pi0))

    values, template = read_numbers(p, "p")
    with collected() as signs:  # held back, since an error about pi0 says more
        q = _bh(values.reshape(template.shape or 1))
    present = ~np.isnan(values)
    tested = values if present.all() else values[present]
    if not tested.size:
        raise ValueError("p is empty or all missing, so there is nothing to estimate from")
    share = share or estimate_null_share(tested, grid, pi0_method, df, smooth_log_pi0)
    for sign in signs:
        warn(sign)
    if pfdr:
        with collected():
            q[present] = _bh(_given_a_rejection(tested))
    q *= share.pi0
    lfdr = None
    if lfdr_out:
        lfdr = kernel_lfdr(
            tested, share.pi0, transf=transf, adj=adj, eps=eps, trunc=trunc, monotone=monotone
        )
        if tested is not values:
            lfdr, found = np.full(values.size, np.nan), lfdr
            lfdr[present] = found

    def like_p(flat: Floats | Bools) -> _PerTest:
        return cast(_PerTest, template.restore(flat))

    return QValues(
        pi0=share.pi0,
        pvalues=like_p(values.copy()),
        qvalues=like_p(q),
        lfdr=None if lfdr is None else like_p(lfdr),
        significant=None if level is None else like_p(q <= level),
        lam=grid if pi0 is None else None,
        pi0_lambda=share.at_lambda,
        pi0_smooth=share.smoothed,
    )
