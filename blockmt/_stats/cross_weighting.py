"""Weights learned from a covariate across folds of whole blocks (Ignatiadis and Huber, 2021).

A fold's weights come from the other folds' p-values alone, and have mean 1. Nothing here depends
on the order of the tests, or on the codes of blocks and categories.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._common.messages import option, warn
from .._common.types import Bools, Floats, Ints
from .block_index import BlockIndex
from .covariate_signs import warn_if_a_function_of_p, warn_if_folds_tie, warn_if_nulls_differ
from .learning import group_weights, thresholds, total
from .settings import Settings
from .steps.sorting import put_back, sort_at_most
from .summary import summarize

FOLDS, LEAST_TESTS, LEAST_BLOCKS = 10, 1000, 20
_TESTS_PER_GROUP, _MOST_GROUPS = 300, 256
_MOST_CATEGORIES, _LEAST_PER_CATEGORY = 4096, 20
_LARGE_TIE = 0.02  # a larger share of the blocks with one value is split among the folds
_LARGEST = float(np.finfo(np.float64).max)

Tags = NDArray[np.uint64]


class Family(NamedTuple):
    """The tests of one family with their covariate, to learn weights from.

    Every test has a p-value, and a block if there are blocks.
    """

    values: Floats
    covariate: Floats  # numbers, or codes of categories from 0; NaN where it is missing
    ordered: bool
    blocks: BlockIndex | None
    tags: Callable[[Ints], Tags] | None  # a number from each of these blocks' labels, if any
    known_sound: bool = False  # by its name, as DESeq2's baseMean is


class Learned(NamedTuple):
    """The weight that was learned for each test of a family."""

    weights: Floats
    by_own_p: bool = False  # some block's fold had to come from its own p-value


class _Ranking(NamedTuple):
    """Numbers in ascending order, with the place that each came from."""

    ascending: Floats
    places: Ints

    @classmethod
    def of(cls, numbers: Floats, settings: Settings) -> "_Ranking":
        """Rank the numbers that are not missing."""
        return cls(*sort_at_most(numbers, _LARGEST, settings.threads))

    def spread(self, in_order: Floats, size: int, missing: int, settings: Settings) -> Ints:
        out = np.full(size, float(missing))
        put_back(in_order, self.places, out, settings.threads)
        return out.astype(np.int64)


def _by_quantile(ranking: _Ranking, size: int, settings: Settings) -> tuple[Ints, int]:
    """Each test's group, and their number. Ties stay together, and the missing ones come last."""
    ascending = ranking.ascending
    count = min(1 << max((ascending.size // _TESTS_PER_GROUP).bit_length() - 1, 0), _MOST_GROUPS)
    starts = np.searchsorted(ascending, ascending[np.arange(1, count) * ascending.size // count])
    lengths = np.diff(starts, prepend=0, append=ascending.size)
    in_order = np.repeat(np.arange(float(count)), lengths)
    return ranking.spread(in_order, size, count, settings), count + 1


def _fifths(covariate: Floats, ranking: _Ranking) -> Ints:
    """Each test's fifth of the covariate, from 0, or 5 where that is missing."""
    fifths, count = 5 * np.isnan(covariate).view(np.uint8), ranking.ascending.size
    for edge in ranking.ascending[np.arange(1, 5) * count // 5] if count else ():
        fifths += covariate >= edge
    return fifths.astype(np.int64)


def _by_category(codes: Floats) -> tuple[Ints, int]:
    """Each test's group by its category, and the number of groups.

    The rare categories are one group, and the missing values another.
    """
    groups = np.nan_to_num(codes, nan=-1).astype(np.int64) + 1
    sizes = np.bincount(groups)
    least = max(_LEAST_PER_CATEGORY, codes.size // _MOST_CATEGORIES)
    common = (sizes >= least) | (np.arange(sizes.size) == 0)
    if 2 * sizes[~common].sum() > codes.size:
        warn(
            f"{option('covariate')} is read as categories, and most tests are in one of fewer than "
            f"{least}, which tells nothing; if it is a measurement, give it as numbers"
        )
    return np.where(common, common.cumsum(), 0)[groups], int(common.sum()) + 1


def _scrambled(tags: Tags) -> Ints:
    """A fold for each tag, by the finalizer of SplitMix64."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        tags = (tags ^ (tags >> np.uint64(shift))) * np.uint64(factor)
    return ((tags >> np.uint64(32)) % np.uint64(FOLDS)).astype(np.int64)


def _dealt(ranking: _Ranking, size: int, n_blocks: int, settings: Settings) -> Ints:
    """Each block's fold, dealt in turn in the order of the covariate.

    Equal values stay together. The fold is -1 where too many are equal or the value is missing.
    """
    ascending = ranking.ascending
    starts = np.flatnonzero(np.append(ascending.size > 0, ascending[1:] != ascending[:-1]))
    folds = np.resize(np.arange(float(FOLDS)), starts.size)
    if starts.size < ascending.size:
        lengths = np.diff(starts, append=ascending.size)
        folds = np.repeat(np.where(lengths > max(1, _LARGE_TIE * n_blocks), -1, folds), lengths)
    return ranking.spread(folds, size, -1, settings)


def _folds(
    family: Family, ranking: _Ranking | None, settings: Settings
) -> tuple[Ints, int, Floats]:
    """Each test's fold, the number of blocks, and any p-values that had to pick a fold."""
    index, minimum, threads = family.blocks, family.values, settings.threads
    if index is not None:
        minimum = summarize(family.values, index, threads=threads).minimum
    filled: Bools = minimum < np.inf
    n_blocks, folds = int(np.count_nonzero(filled)), np.full(minimum.size, -1)
    if ranking is not None and index is not None:
        low, high = (
            summarize(x, index, threads=threads).minimum
            for x in (family.covariate, -family.covariate)
        )
        with np.errstate(invalid="ignore"):
            ranking = _Ranking.of(low / 2 - high / 2, settings)
    if ranking is not None:
        folds = _dealt(ranking, minimum.size, n_blocks, settings)
    tied = np.flatnonzero((folds < 0) & filled)
    own_p = np.empty(0)
    if tied.size and family.tags:
        folds[tied] = _scrambled(family.tags(tied))
    elif tied.size:  # the last digits of a p-value say nothing of its size
        own_p = minimum[tied] + 0.0
        folds[tied] = _scrambled(own_p.view(np.uint64))
    return folds if index is None else folds[index.block_of_each()], n_blocks, own_p


def _equal(family: Family, reason: str) -> Learned:
    warn(f"{option('covariate')} gives equal weights, since {reason}")
    return Learned(np.ones(family.values.size))


def learn(family: Family, settings: Settings) -> Learned:
    values, n = family.values, family.values.size
    if n < LEAST_TESTS:
        return _equal(family, f"it takes {LEAST_TESTS:,} tests in a family to learn any others")
    ranking = _Ranking.of(family.covariate, settings) if family.ordered else None
    groups, width = (
        _by_quantile(ranking, n, settings) if ranking else _by_category(family.covariate)
    )
    fold_groups, n_blocks, own_p = _folds(family, ranking, settings)
    fold_groups *= width
    fold_groups += groups
    sizes = np.bincount(fold_groups, minlength=FOLDS * width).reshape(FOLDS, width)
    if n_blocks < LEAST_BLOCKS:
        return _equal(family, f"it takes {LEAST_BLOCKS} blocks in a family to learn any others")
    if np.count_nonzero(sizes.sum(0)) < 2:
        return _equal(family, "it does not divide the tests into groups")
    warn_if_folds_tie(own_p)
    if not warn_if_a_function_of_p(values, groups, settings) and not family.known_sound:
        strata = _fifths(family.covariate, ranking) if ranking else groups
        warn_if_nulls_differ(values, strata, family.blocks, settings)

    cuts = thresholds(n)
    limits = settings.scale.encode_all(cuts)
    small = np.flatnonzero(values <= limits[-1])
    boxes = fold_groups[small] * cuts.size + np.searchsorted(limits, values[small])
    at_most = (
        np.bincount(boxes, minlength=sizes.size * cuts.size).reshape(*sizes.shape, -1).cumsum(2)
    )
    table = np.ones(sizes.shape)
    for fold in np.flatnonzero(sizes.sum(1)):
        others = np.arange(FOLDS) != fold
        weights = group_weights(at_most[others], sizes[others], cuts, family.ordered)
        table[fold] = weights / (total(weights * sizes[fold]) / sizes[fold].sum())
    return Learned(table.ravel()[fold_groups], by_own_p=own_p.size > 0)


def finite(numbers: Floats) -> Floats:
    """The numbers, with infinities clipped to the largest finite floats.

    Only their order matters, and the logarithm of a count may be infinite.
    """
    return np.clip(numbers, -_LARGEST, _LARGEST)
