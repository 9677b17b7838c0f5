"""The options of a correction, checked once."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from inspect import signature
from typing import Any, NamedTuple, cast

from .._common.checks import check_count, check_flag, check_fraction, check_number
from .._common.messages import option, unknown
from .combinations import GIVEN, SIMES, Combination, find_combination
from .methods import Method, find_method, refusal
from .scale import find_scale
from .settings import Settings


class EffectOptions(NamedTuple):
    """What a call says of the effects whose directions and intervals it wants."""

    has_se: bool = False
    has_df: bool = False
    ratio: bool = False
    compares_errors: bool = True  # with the p-values; a model's own errors need no such check


@dataclass(frozen=True)
class Options(Settings):
    """The settings, with the method and what the planner and the drivers need besides."""

    method: Method
    paper_lam: bool  # lam is yet to be replaced by the paper's bound, which depends on the data
    n: int | None
    neighbors: bool
    refuse_missing: bool
    lam_from_paper: bool = False  # it has been replaced
    learns: bool = False  # its weights, from a covariate
    folds_by_p: bool = False  # as where blocks with one value of it have no labels
    effects: EffectOptions | None = None
    n_siblings: int = 1  # above 1 for one of several families, which were checked together

    def assumption(self, blocked: bool, far_apart: str | None) -> str:
        if self.learns:
            return self.method.assumes_to_learn(blocked, self.folds_by_p)
        return self.method.assumes(far_apart, self.combination)

    @cached_property
    def counts_missing(self) -> bool:
        """Whether an effect that the method takes for granted may lie in a test without a p-value.

        A block that is selected by its tests' own p-values has one effect among those.
        """
        return self.method.known_effects > (0 if self.combination == GIVEN else 1)

    @property
    def streams_hits(self) -> bool:
        return self.method.streams_hits and not self.combination.needs_all

    def for_one_of(self, n_families: int) -> "Options":
        """The options for one of several families.

        The tests have been checked together, and so have all signs but that of filtering.
        """
        return replace(self, refuse_missing=False, n_siblings=max(n_families, 2))

    @property
    def uses_lam(self) -> bool:
        return self.n0 is None and "lam" in self.method.options


def _check_lam(lam: object) -> float:
    if not isinstance(lam, str):
        return check_fraction("lam", lam)
    if lam != "paper":
        raise ValueError(
            f"{option('lam')} must be a number between 0 and 1 or 'paper', not {lam!r}"
        )
    return 0.5


def _check_n(method: Method, n: object, n0: object) -> int:
    count = check_count("n", n, 0)
    if "n" not in method.options and n0 is None:
        needed = "the number of true nulls" if method.adaptive else "block sizes"
        reason = f", because it works out {needed} from all the p-values, large ones included"
        raise refusal(method, "n", reason)
    return count


def _check_n0(method: Method, n0: object) -> float:
    if "n0" not in method.options:
        raise refusal(method, "n0")
    number = check_number("n0", n0)
    if not 1 <= number < math.inf:
        raise ValueError(
            f"{option('n0')} is a number of tests and must be at least 1, not {n0}; "
            "multiply a proportion by the number of tests"
        )
    return number


def _check_neighbors(method: Method, neighbors: object) -> bool:
    if check_flag("neighbors", neighbors) and "neighbors" not in method.options:
        reason = "allows any dependence" if method.needs_blocks else "makes no use of blocks"
        reason = "needs independent blocks" if method.relies_on_blocks else reason
        raise refusal(method, "neighbors", f", because its guarantee {reason}")
    return bool(neighbors)


def _check_combine(method: Method, combine: object, given: bool) -> Combination:
    combination = find_combination(combine)
    if given and "block_p" not in method.options:
        raise refusal(method, "block_p")
    if combination != SIMES and "combine" not in method.options:
        raise refusal(method, "combine")
    if given and combination != SIMES:
        raise ValueError(
            f"give {option('block_p')} or {option('combine')}, not both: each says where a "
            "block's p-value comes from"
        )
    return GIVEN if given else combination


def _check_covariate(method: Method, n: object, neighbors: object, weighted: bool) -> bool:
    if "covariate" not in method.options:
        raise refusal(method, "covariate")
    for name, given, reason in [
        ("weights", weighted, "the weights are learned from it"),
        ("n", n is not None, "weights are learned from all p-values, large ones included"),
        ("neighbors", neighbors, "blocks in different folds must be independent"),
    ]:
        if given:
            raise ValueError(f"{option('covariate')} cannot be used with {option(name)}: {reason}")
    return True


def _check_effects(inputs: tuple[str, ...], signed: bool, ratio: object) -> EffectOptions | None:
    """The options on effects. `signed` statistics stand for effects that are not given."""
    given = {"se": "se" in inputs, "df": "df" in inputs, "ratio": check_flag("ratio", ratio)}
    if "effect" in inputs:
        return EffectOptions(*given.values())
    for name in filter(given.__getitem__, given):
        raise ValueError(f"{option(name)} describes the effects, so it needs {option('effect')}")
    return EffectOptions() if signed else None


def _checked(
    *,
    method: object,
    alpha: object,
    lam: object,
    n: object,
    n0: object,
    neighbors: object,
    combine: object,
    inputs: tuple[str, ...],
    directions: bool,
    ratio: object,
    scale: object,
    nan_policy: object,
    adjusted: object,
    threads: object,
) -> Options:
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
        paper_lam=isinstance(lam, str) and "lam" in found.options and n0 is None,
        n=None if n is None else _check_n(found, n, n0),
        n0=None if n0 is None else _check_n0(found, n0),
        neighbors=_check_neighbors(found, neighbors),
        combination=_check_combine(found, combine, "block_p" in inputs),
        effects=_check_effects(inputs, directions and scale == "z", ratio),
        refuse_missing=nan_policy == "raise",
        learns="covariate" in inputs and _check_covariate(found, n, neighbors, "weights" in inputs),
    )


@lru_cache(maxsize=64, typed=True)
def _remembered(*values: object) -> Options:
    """The options from the values of `check_options`, in the order of its parameters."""
    return _checked(
        **cast(Any, dict(zip(signature(check_options).parameters, values, strict=True)))
    )


def check_options(
    *,
    method: object,
    alpha: object = 0.05,
    lam: object = 0.5,
    n: object = None,
    n0: object = None,
    neighbors: object = False,
    combine: object = "simes",
    inputs: object = (),
    directions: object = False,
    ratio: object = False,
    scale: object = "p",
    nan_policy: object = "omit",
    adjusted: object = True,
    threads: object = None,
) -> Options:
    """A call's options, checked. `inputs` has the names of its further columns, such as weights.

    `directions` asks for the signs of z-statistics as directions.
    It remembers its answers, which small calls in a loop would otherwise spend their time on.
    """
    inputs = tuple(cast("Iterable[str]", inputs)) if inputs else ()
    values = (
        method, alpha, lam, n, n0, neighbors, combine, inputs, directions, ratio, scale, nan_policy,
        adjusted, threads,
    )  # fmt: skip
    try:
        return _remembered(*values)
    except TypeError:
        pass  # perhaps an option cannot be hashed; the plain check says what is wrong with it
    return _remembered.__wrapped__(*values)
