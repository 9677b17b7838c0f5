"""The block procedures under their own names."""

from collections.abc import Callable
from functools import wraps
from inspect import cleandoc, signature
from typing import ParamSpec, TypeVar, cast

from .._common.types import Lam, NanPolicy, ScaleName
from .correct import correct, described
from .result import Result
from .typed import P

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")


def _procedure(declared: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """Runs the method that has the function's name, and adds `correct`'s words on its parameters.

    The signature shows what the method uses. Programs may pass `correct`'s other options too.
    """

    general = cast(Callable[..., _Returned], correct)

    @wraps(declared)
    def run(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Returned:
        return general(*arguments, method=declared.__name__, **options)

    sections = described(signature(declared).parameters) + "Notes\n"
    run.__doc__ = cleandoc(declared.__doc__ or "").replace("Notes\n", sections)
    return run


# mypy: disable-error-code="empty-body"
# fmt: off
@_procedure
def block_bh(
    p: P, blocks: object = None, *, by: object = None, alpha: float = 0.05, n: int | None = None,
    neighbors: bool = False, weights: object = None, covariate: object = None,
    effect: object = None, se: object = None, df: object = None, scale: ScaleName = "p",
    data: object = None, nan_policy: NanPolicy = "omit", adjusted: bool = True,
    threads: int | None = None,
) -> Result[P]:
    """Two-stage BH: FDR control under any dependence inside independent blocks.

    Notes
    -----
    BH on the block minima, each times the average block size, passes B blocks; then every test
    with p <= B * alpha / n is rejected. It rejects a subset of what BH rejects, and needs fewer
    assumptions: its fair rival is BY.

    References
    ----------
    Guo and Sarkar, doi:10.1016/j.jspi.2018.03.008, Definition 1.

    Examples
    --------
    >>> block_bh([[0.001, 0.02], [0.012, 0.6]]).adjusted.tolist()
    [[0.004, 0.04], [0.024, 1.0]]
    """


@_procedure
def adaptive_block_bh(
    p: P, blocks: object = None, *, by: object = None, alpha: float = 0.05, lam: Lam = 0.5,
    n0: float | None = None, effect: object = None, se: object = None, df: object = None,
    scale: ScaleName = "p", data: object = None, nan_policy: NanPolicy = "omit",
    adjusted: bool = True, threads: int | None = None,
) -> Result[P]:
    """Adaptive BH: FDR control under positive dependence inside independent blocks.

    Notes
    -----
    This is `block_bh` with n replaced by `estimate_n0`. Adjusted values may lie below the raw
    ones. With large blocks that hold several signals it can find less than BH.

    References
    ----------
    Guo and Sarkar, doi:10.1016/j.jspi.2018.03.008, Definition 2 and Theorem 1.

    Examples
    --------
    >>> adaptive_block_bh([[0.001, 0.02], [0.012, 0.6]]).n0
    6.0
    """


@_procedure
def adaptive_block_bonferroni(
    p: P, blocks: object = None, *, by: object = None, alpha: float = 0.05, lam: Lam = 0.5,
    n0: float | None = None, effect: object = None, se: object = None, df: object = None,
    scale: ScaleName = "p", data: object = None, nan_policy: NanPolicy = "omit",
    adjusted: bool = True, threads: int | None = None,
) -> Result[P]:
    """Adaptive Bonferroni: FWER control under any dependence inside independent blocks.

    Notes
    -----
    It rejects where `estimate_n0` times p is at most alpha.

    References
    ----------
    Guo and Sarkar, doi:10.1016/j.jspi.2018.03.008, Definition 3 and Theorem 2.

    Examples
    --------
    >>> adaptive_block_bonferroni([[0.001, 0.02], [0.012, 0.6]]).n_rejected
    1
    """


@_procedure
def leave_out_bh(
    p: P, blocks: object = None, *, by: object = None, alpha: float = 0.05, lam: Lam = 0.5,
    n0: float | None = None, effect: object = None, se: object = None, df: object = None,
    scale: ScaleName = "p", data: object = None, nan_policy: NanPolicy = "omit",
    adjusted: bool = True, threads: int | None = None,
) -> Result[P]:
    """Leave-out BH: FDR control under positive dependence inside independent blocks.

    Notes
    -----
    Each p-value is multiplied by an estimate of n0 from the other blocks, and the step-up counts
    tests, not blocks. It rejects all that `adaptive_block_bh` rejects.

    References
    ----------
    Guo and Sarkar, doi:10.1016/j.jspi.2018.03.008. This extension is not peer reviewed;
    :doc:`theory` has its proof.

    Examples
    --------
    >>> leave_out_bh([[0.001, 0.02], [0.012, 0.6]]).n_rejected
    3
    """


@_procedure
def leave_out_bonferroni(
    p: P, blocks: object = None, *, by: object = None, alpha: float = 0.05, lam: Lam = 0.5,
    n0: float | None = None, effect: object = None, se: object = None, df: object = None,
    scale: ScaleName = "p", data: object = None, nan_policy: NanPolicy = "omit",
    adjusted: bool = True, threads: int | None = None,
) -> Result[P]:
    """Leave-out Bonferroni: FWER control under any dependence inside independent blocks.

    Notes
    -----
    It rejects where p times an estimate of n0 from the other blocks is at most alpha, which
    includes all that `adaptive_block_bonferroni` rejects.

    References
    ----------
    Guo and Sarkar, doi:10.1016/j.jspi.2018.03.008. This extension is not peer reviewed;
    :doc:`theory` has its proof.

    Examples
    --------
    >>> leave_out_bonferroni([[0.001, 0.02], [0.012, 0.6]]).n_rejected
    2
    """


@_procedure
def trimmed_bh(
    p: P, blocks: object = None, *, by: object = None, alpha: float = 0.05, n: int | None = None,
    neighbors: bool = False, weights: object = None, covariate: object = None,
    effect: object = None, se: object = None, df: object = None, scale: ScaleName = "p",
    data: object = None, nan_policy: NanPolicy = "omit", adjusted: bool = True,
    threads: int | None = None,
) -> Result[P]:
    """Trimmed BH: FDR control under any dependence inside blocks, with nearly BH's discoveries.

    Notes
    -----
    As in BH, the threshold rises with the number of rejections, but the blocks that hold the most
    of them are left out of that count. It rejects all that `block_bh` does, and nothing that BH
    does not. It loses to BH when the discoveries lie in a handful of blocks.

    References
    ----------
    The argument follows Nguyen and Fithian, arXiv 2506.24126. This form is not peer reviewed;
    :doc:`theory` has its proof.

    Examples
    --------
    >>> p = [[0.001, 0.004, 0.012], [0.002, 0.011, 0.03], [0.003, 0.02, 0.6], [0.005, 0.018, 0.9]]
    >>> trimmed_bh(p).n_rejected, block_bh(p).n_rejected
    (9, 7)
    """


@_procedure
def adaptive_trimmed_bh(
    p: P, blocks: object = None, *, by: object = None, alpha: float = 0.05, lam: Lam = 0.5,
    n0: float | None = None, neighbors: bool = False, effect: object = None, se: object = None,
    df: object = None, scale: ScaleName = "p", data: object = None, nan_policy: NanPolicy = "omit",
    adjusted: bool = True, threads: int | None = None,
) -> Result[P]:
    """Adaptive trimmed BH: `trimmed_bh` with an estimate of the number of true nulls.

    Notes
    -----
    It gains when many hypotheses are false. Its rounds start from the level alpha * (1 - lam), so
    it finds less than `trimmed_bh` when discoveries are few.

    References
    ----------
    The argument follows Nguyen and Fithian, arXiv 2506.24126. This form is not peer reviewed;
    :doc:`theory` has its proof.

    Examples
    --------
    >>> from blockmt.datasets import load_leukemia
    >>> adaptive_trimmed_bh("pvalue", "probe", data=load_leukemia()).n_rejected
    832
    """
