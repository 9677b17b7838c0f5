"""The options of a correction, checked once."""

import math
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from .. import _kernels
from .._common.checks import check_count, check_flag, check_fraction, check_number
from .._common.messages import option, unknown
from .scale import Scale, find_scale

if TYPE_CHECKING:
    from .methods import Method


class Options(NamedTuple):
    method: "Method"
    alpha: float
    lam: float
    paper_lam: bool  # lam is yet to be replaced by the paper's bound, which depends on the data
    n: int | None
    n0: float | None
    neighbors: bool
    scale: Scale
    refuse_missing: bool
    adjust: bool
    threads: int | None
    n_siblings: int = 1  # above 1 for one of several families, which were checked together

    @property
    def uses_lam(self) -> bool:
        return self.method.takes_lam and self.n0 is None

    @property
    def bound(self) -> float:
        """Alpha on the working scale."""
        return self.scale.encode(self.alpha)

    def cut(self, rule: int, c: float, rank: int) -> float:
        """The largest value that passes at this rank, or at rank 1 if none has passed."""
        return _kernels.cut_at_rank(rule, c, max(rank, 1), self.bound, self.scale.code)


def _check_lam(lam: object) -> float:
    if not isinstance(lam, str):
        return check_fraction("lam", lam)
    if lam != "paper":
        raise ValueError(
            f"{option('lam')} must be a number between 0 and 1 or 'paper', not {lam!r}"
        )
    return 0.5


def _check_n(method: "Method", n: object, n0: object) -> int:
    count = check_count("n", n, 0)
    if not method.takes_n and n0 is None:
        needed = "the number of true nulls" if method.adaptive else "block sizes"
        reason = f", because it works out {needed} from all the p-values, large ones included"
        raise method.refusal("n", reason)
    return count


def _check_n0(method: "Method", n0: object) -> float:
    if not method.takes_lam:
        raise method.refusal("n0")
    number = check_number("n0", n0)
    if not 1 <= number < math.inf:
        raise ValueError(
            f"{option('n0')} is a number of tests and must be at least 1, not {n0}; "
            "multiply a proportion by the number of tests"
        )
    return number


def _check_neighbors(method: "Method", neighbors: object) -> bool:
    if check_flag("neighbors", neighbors) and not method.takes_neighbors:
        reason = "needs independent blocks" if method.needs_blocks else "makes no use of blocks"
        raise method.refusal("neighbors", f", because its guarantee {reason}")
    return bool(neighbors)


def _checked(
    method: object,
    alpha: object,
    lam: object,
    n: object,
    n0: object,
    neighbors: object,
    scale: object,
    nan_policy: object,
    adjusted: object,
    threads: object,
) -> Options:
    from .methods import find_method  # the methods' rules need Options

    found = find_method(method)
    if nan_policy not in ("omit", "raise"):
        raise unknown(option("nan_policy"), nan_policy, ["omit", "raise"])
    return Options(
        method=found,
        adjust=check_flag("adjusted", adjusted),
        alpha=check_fraction("alpha", alpha),
        scale=find_scale(scale),
        threads=None if threads is None else check_count("threads", threads, 1),
        lam=_check_lam(lam),
        paper_lam=isinstance(lam, str) and found.takes_lam and n0 is None,
        n=None if n is None else _check_n(found, n, n0),
        n0=None if n0 is None else _check_n0(found, n0),
        neighbors=_check_neighbors(found, neighbors),
        refuse_missing=nan_policy == "raise",
    )


_remembered = lru_cache(maxsize=64, typed=True)(_checked)


def check_options(
    *,
    method: object,
    alpha: object = 0.05,
    lam: object = 0.5,
    n: object = None,
    n0: object = None,
    neighbors: object = False,
    scale: object = "p",
    nan_policy: object = "omit",
    adjusted: object = True,
    threads: object = None,
) -> Options:
    """Remembers its answers, which small calls in a loop would otherwise spend their time on."""
    given = method, alpha, lam, n, n0, neighbors, scale, nan_policy, adjusted, threads
    try:
        return _remembered(*given)
    except TypeError:
        pass  # perhaps an option cannot be hashed; the plain check says what is wrong with it
    return _checked(*given)
