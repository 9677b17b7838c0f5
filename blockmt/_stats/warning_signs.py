"""What a block summary can tell of data that plainly breaks a method's assumptions.

A false alarm teaches users to ignore warnings, so each limit here is far out.
"""

import math

import numpy as np

from .._common.messages import dialect, doubt, option, setting, warn
from .._common.types import Bools, Floats, Ints, PerFamily
from .methods import ErrorRate, Method
from .options import Options
from .summary import BlockSummary

_CHANCE = 1e-4  # of a sign of filtering in a complete study
_SHORT_LIST = 100  # so few small p-values may well be a whole family
_SEVERAL = 3
_NARROW = 0.005  # of the interval above lam
_MANY = 14.0  # nulls expected above the largest p-value
_NEAR_HALF = 9  # of so many true nulls above 1/4, all lie below 1/2 with a chance of 3^-9
_ROUNDING = 5e-3  # of a p-value that was printed with three digits
_FEW_CONTRASTS, _LONG = 20, 100


def _looks_filtered(
    summary: BlockSummary, options: Options, highest: float | Floats, by_block: bool
) -> bool | Bools:
    """Whether the top of the unit interval is emptier than true nulls would leave it."""
    expected_in_gap = summary.n_above * (1 - highest) / (1 - options.lam)
    if type(expected_in_gap) is float and 0.0 < expected_in_gap <= _MANY:  # the usual case
        return False
    n, chance = summary.n_tests, _CHANCE / options.n_siblings
    none_above = (summary.n_above == 0) & (n >= 3) & (highest**n < chance)
    # Tests of one block move together, so up to 20 of them count as one.
    size = summary.largest_size if by_block else 1
    many = _MANY + math.log(options.n_siblings)
    empty = (expected_in_gap > many * size) | (expected_in_gap > many * 20)
    # Programs cap p-values at 0.999, and so narrow a gap hardly changes the estimate.
    return none_above | (empty & (1 - highest > _NARROW * (1 - options.lam)))


def _short_of_one(value: float | Floats) -> str:
    return f"{value:.3g}" if value < 0.9995 else f"1 - {1 - value:.2g}"


def _first(values: PerFamily, sign: bool | Bools) -> float | None:
    """The value of the first family that shows the sign."""
    if isinstance(sign, np.ndarray):
        return float(np.ravel(values)[np.argmax(sign)]) if sign.any() else None
    return float(values) if sign else None


def _looks_like_hits(summary: BlockSummary, highest: float | Floats, blocked: bool) -> bool | Bools:
    """Whether the p-values are so many and all so small that they look like a list of hits.

    A few strongly dependent blocks can lie below 0.25 together, but hardly below 0.1.
    """
    if type(highest) is float and highest >= 0.25:  # the usual case
        return False
    independent = summary.n_blocks if blocked else summary.n_tests // 50
    doubtful = (highest < 0.25) & (highest**independent < _CHANCE)
    return (summary.n_tests > _SHORT_LIST) & ((highest <= 0.1) | doubtful)


def _warn_if_tail_picked(summary: BlockSummary, options: Options, blocked: bool) -> bool:
    """Warn, and say so, if the p-values fill the interval right up to 1/2 and then stop."""
    count = summary.scan.near_half
    if not count or options.n is not None or options.method.error_rate is ErrorRate.NONE:
        return False
    highest = float(options.scale.decode(summary.highest))
    together = min(int(summary.largest_size), 20) if blocked else 1
    enough = count >= max(_NEAR_HALF * together, summary.n_tests / 20)
    if not (enough and 0 <= count * (0.5 - highest) / 0.25 <= _MANY * together):
        return False
    doubt(
        f"the largest p-value is {highest:.3g}, as when one-sided tests take the tail that each "
        "effect's sign points to, which doubles the error rate; double such p-values, or use "
        "two-sided tests. If the input looks filtered to you instead, give all p-values, or use "
        f"block_bh or bh with {option('n')} set to the number of tests"
    )
    return True


def _warn_if_filtered(summary: BlockSummary, options: Options, blocked: bool) -> None:
    method, highest = options.method, options.scale.decode(summary.highest)
    if options.n is not None or options.n0 is not None or method.error_rate is ErrorRate.NONE:
        return
    if options.n_siblings > 1 and np.max(summary.n_tests) <= _SHORT_LIST:
        return
    if method.adaptive:
        sign = _looks_filtered(summary, options, highest, method.needs_blocks)
    else:
        sign = _looks_like_hits(summary, highest, blocked)
    if sign is False:
        return
    if options.n_siblings > 1:  # among many small families, some hold nothing but signals
        sign = sign & (summary.n_tests > _SHORT_LIST)
    if (largest := _first(highest, sign)) is None:
        return
    if method.adaptive:
        remedy = (
            "adaptive methods estimate the true nulls from the large p-values, and without those "
            "they reject too much. Give all p-values, or use block_bh or bh with"
        )
    else:
        remedy = (
            "a list of hits is corrected as if no other test had been made, and the guarantee "
            "does not hold. Give all p-values, or use a method such as bh or block_bh with"
        )
    doubt(
        f"the largest p-value is {_short_of_one(largest)}, so the input looks "
        f"filtered; {remedy} {option('n')} set to the number of tests"
        + (". This was seen in one family among several" if options.n_siblings > 1 else "")
    )


def warn_of_family(summary: BlockSummary, options: Options, blocked: bool) -> None:
    """Warn if one family or a batch looks filtered, or if a given n0 looks far too small."""
    if options.n0 is None:
        _warn_if_filtered(summary, options, blocked)
        return
    estimate = summary.n_above / (1 - options.lam)
    if nulls := _first(estimate, (summary.n_above >= 10) & (options.n0 < estimate / 6)):
        doubt(
            f"{option('n0')} is {options.n0:g}, but the large p-values suggest about "
            f"{nulls:,.0f} true nulls, and with too few the guarantee fails. It is a number of "
            "tests, not a share; leave it out to have it estimated"
        )


def _warn_of_blocks(summary: BlockSummary, options: Options, n_families: int) -> None:
    method, whole = options.method, options.n is None or options.n == summary.n_tests
    whole &= int(summary.n_tests) >= _SEVERAL
    if (
        whole
        and summary.largest_size == 1
        and summary.n_tests > n_families
        and not options.neighbors
    ):
        warn(
            "every block has one test: each test is a block of its own, and all are assumed "
            f"independent. Give as {option('blocks')} only what dependent tests share, such as "
            f"the gene, or use {setting('method', 'bh')} if there are no blocks"
        )
    elif whole and summary.n_blocks == n_families < summary.n_tests:
        warn(
            f"{'each family' if n_families > 1 else 'the input'} has a single block, so "
            "a block method can make no use of independence between blocks; give smaller blocks, "
            f"or use {setting('method', 'bh')} or {setting('method', 'by')}"
        )
    if summary.n_tests < method.least_block_size * summary.n_blocks:
        doubt(
            f"{method.name} is valid only for large blocks, and these hold "
            f"{summary.n_tests / summary.n_blocks:.3g} tests on average, so its FDR may be far "
            "above alpha; trimmed_bh is valid at any size"
        )


def _warn_if_blocks_filtered(block_p: Floats, options: Options) -> None:
    if block_p.size > _SHORT_LIST and (highest := options.scale.decode(block_p.max())) < 0.25:
        doubt(
            f"the largest value of {option('block_p')} is {highest:.3g}, so the blocks look "
            "filtered, and the guarantee does not hold; give a value for every tested block"
        )


def _warn_if_bare_minimum(summary: BlockSummary, block_p: Floats, options: Options) -> None:
    scale, minimum = options.scale, summary.minimum
    telling = (summary.size > 1) & (block_p < scale.one) & (minimum > scale.near_zero)
    own, lowest = scale.decode(block_p[telling]), scale.decode(minimum[telling])
    equal = np.count_nonzero(np.abs(own - lowest) <= _ROUNDING * lowest)
    if equal >= max(_SEVERAL, 0.9 * own.size):
        doubt(
            f"{option('block_p')} is each block's smallest p-value, and a bare minimum is no "
            "p-value: it ignores how many tests the block has, so blocks of pure noise are "
            f"selected. Leave {option('block_p')} out, to use Simes' combination"
        )


def warn_if_contrasts(lengths: Ints, method: Method | None = None) -> None:
    """Warn of a list of blocks that looks like a vector of all genes for each contrast."""
    if method is not None and (not method.relies_on_blocks or method.least_block_size):
        return
    if 2 <= lengths.size <= _FEW_CONTRASTS and _LONG <= lengths.min() == lengths.max():
        doubt(
            f"p is a list of {lengths.size} vectors of {lengths[0]:,} values, and each vector is "
            "taken as one independent block. If they are contrasts on the same genes, the genes "
            f"are the blocks: give them as the columns of a matrix, with {dialect().side_by_side}"
        )


def _warn_of_zeros(summary: BlockSummary) -> None:
    if summary.scan.zeros >= _SEVERAL and not summary.scan.nearly_zero:
        doubt(
            f"{summary.scan.zeros:,} p-values are exactly 0, which is rejected at any level, and "
            f"no other is near underflow. If they stand for no test, make them "
            f"{dialect().missing}; if they come from permutations, use (hits + 1) / "
            "(permutations + 1); if they were rounded, export more digits"
        )


def warn_of_signs(summary: BlockSummary, options: Options, blocked: bool, n_families: int) -> None:
    """Warn of each sign of a broken assumption in all the tests of a call.

    They may lie in any number of families.
    """
    if not _warn_if_tail_picked(summary, options, blocked):
        (warn_of_family if n_families == 1 else _warn_if_filtered)(summary, options, blocked)
    if summary.block_p is not None:
        _warn_if_blocks_filtered(summary.block_p[summary.block_p < np.inf], options)
        _warn_if_bare_minimum(summary, summary.block_p, options)
    _warn_of_zeros(summary)
    if options.method.relies_on_blocks:
        _warn_of_blocks(summary, options, n_families)


def warn_before_bounds(summary: BlockSummary, options: Options, blocked: bool) -> None:
    """Warn of signs that the p-values are unfit for bounds on true discoveries.

    Among hits alone every test seems real, so bounds get the adaptive methods' check too.
    """
    if not summary.n_tests:
        return
    highest = options.scale.decode(summary.highest)
    filtered = _looks_filtered(summary, options, highest, blocked)
    filtered = filtered or _looks_like_hits(summary, highest, blocked)
    if not _warn_if_tail_picked(summary, options, blocked) and filtered:
        doubt(
            f"the largest p-value is {_short_of_one(highest)}, so the input looks filtered; "
            "bounds from a list of hits are far too high. Give all p-values, and mark the hits in "
            "chosen"
        )
    _warn_of_zeros(summary)
