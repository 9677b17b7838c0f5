"""Lower bounds on the real effects in sets of tests that are held in memory."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..._blocks.labels import LabelledIndex
from ..._common.types import Bools, Floats, Ints
from ..._inputs.p_values import PValues
from ..._inputs.sets import Members
from ..._stats.block_index import BlockIndex, Codes, weigh
from ..._stats.closed_testing import Closure, bonferroni_by_block
from ..._stats.options import Options
from ..._stats.steps.sorting import distinct
from ..._stats.summary import summarize
from ..._stats.warning_signs import warn_before_bounds, warn_if_contrasts

if TYPE_CHECKING:
    import pandas as pd


class Bounds(NamedTuple):
    """For each chosen set of tests: its size, and how many real effects it holds at least.

    With blocks these count blocks, and else tests.
    """

    sizes: Ints
    any_test: Ints  # real, by an effect in any test of the block
    chosen: Ints  # real, by an effect in a chosen test
    partial: Bools  # whether the set lacks the best test of a block that can count


def _n_present(values: Floats) -> int:
    return values.size - int(np.count_nonzero(np.isnan(values)))


def _least_of_each(keys: Ints, values: Floats) -> tuple[Ints, Floats]:
    """The distinct keys, and the least value of each."""
    order = np.lexsort((values, keys))
    first = order[np.diff(keys[order], prepend=-1) != 0]
    return keys[first], values[first]


class SetCounter:
    """Gives lower bounds on the real effects in any sets of one family's tests."""

    def __init__(self, tests: PValues, options: Options) -> None:
        self._tests, self._threads, index = tests, options.threads, tests.block_index
        summary = tests.checked_summary(options, counted=index is not None)
        warn_before_bounds(summary, options, blocked=index is not None)
        if tests.blocks is not None and tests.blocks.template.row_lengths is not None:
            warn_if_contrasts(tests.blocks.template.row_lengths)
        if index is None:
            self._values, self._block_of_test = tests.values, None
            self._closure = Closure.of(tests.values, int(summary.n), options)
            return
        self._values = bonferroni_by_block(summary, options.scale)
        self._closure = Closure.of(self._values, int(summary.n_blocks), options)
        self._block_of_test = index.block_of_each()
        self._block_of_test[np.isnan(tests.values)] = -1
        # For the chosen tests, Simes' inequality over all blocks: Hommel's h would be too small.
        self._over_all_blocks = Closure(int(summary.n_blocks), options)
        sizes = np.maximum(summary.size, 1.0)
        self._times_size = weigh(index, tests.values, sizes, options.scale, options.threads)
        self._is_small = self._closure.can_count(self._times_size)

    def _stored_among(self, cells: Ints) -> Ints:
        """Which of a sparse p's stored values lie in these cells."""
        assert self._tests.template.places is not None
        return np.flatnonzero(np.isin(self._tests.template.places, cells))

    def _of_members(self, members: Members) -> tuple[int, int, int, bool]:
        if self._block_of_test is None:
            values = self._values.take(members.places)
            bound = self._closure.bound(values)
            return _n_present(values), bound, bound, False
        blocks, tests = members.places, None
        if not members.are_blocks:
            tests, blocks = blocks, distinct(self._block_of_test[blocks])
            blocks = blocks[blocks >= 0]
        elif members.cells is not None:
            tests = self._stored_among(members.cells)
        chosen = values = self._values.take(blocks)
        partial = False
        if tests is not None:
            tests = tests[self._is_small[tests]]
            own, chosen = _least_of_each(self._block_of_test[tests], self._times_size[tests])
            whole = np.count_nonzero(chosen == self._values[own])
            partial = bool(whole < np.count_nonzero(self._closure.can_count(values)))
        bounds = self._closure.bound(values), self._over_all_blocks.bound(chosen)
        return _n_present(values), *bounds, partial

    def of_listed(self, sets: Iterable[Members]) -> Bounds:
        figures = np.array([self._of_members(members) for members in sets], np.int64)
        sizes, any_test, chosen, partial = figures.reshape(-1, 4).T
        return Bounds(sizes, any_test, chosen, partial > 0)

    def _bounds(self, closure: Closure, values: Floats, sets: BlockIndex) -> Ints:
        """The lower bound of every set, where `sets` says which set each value is in."""
        places = np.flatnonzero(closure.can_count(values))
        owners = sets.block_at(places, self._threads)
        labelled = (owners >= 0) & (owners < sets.length)
        return closure.bounds(values[places[labelled]], owners[labelled], sets.length)

    def _of_each_label(self, sets: BlockIndex) -> Bounds:
        count, values, partial = sets.length, self._values, np.zeros(sets.length, np.bool_)
        if self._block_of_test is None or self._tests.absent is not None:  # a label for each value
            sizes = summarize(values, sets, counted=True, threads=self._threads).size
            chosen = any_test = self._bounds(self._closure, values, sets)
            if self._block_of_test is not None:
                chosen = self._bounds(self._over_all_blocks, values, sets)
            return Bounds(sizes, any_test, chosen, partial)

        # A block counts once in each set that touches it.
        labels, width = sets.block_of_each(), max(values.size, 1)
        pairs, known = labels * width + self._block_of_test, labels >= 0
        owners, blocks = np.divmod(distinct(pairs[known & (self._block_of_test >= 0)]), width)
        touched = values[blocks]
        any_test = self._bounds(self._closure, touched, Codes(count, owners))

        small = np.flatnonzero(known & self._is_small)
        pairs, least = _least_of_each(pairs[small], self._times_size[small])
        small_owners, small_blocks = np.divmod(pairs, width)
        chosen = self._over_all_blocks.bounds(least, small_owners, count)
        whole = np.bincount(small_owners[least == values[small_blocks]], minlength=count)
        partial = whole < np.bincount(owners[self._closure.can_count(touched)], minlength=count)
        return Bounds(np.bincount(owners, minlength=count), any_test, chosen, partial)

    def of_labelled(self, sets: LabelledIndex) -> tuple["pd.Index", Bounds]:
        """The labels that some test has, and the bounds of the set that each one names."""
        index = sets.block_index
        if sets.dropped is not None:
            index = Codes(index.length, np.where(sets.dropped, -1, index.block_of_each()))
        found = self._of_each_label(index)
        # An index may have room for labels that no test has.
        sizes = found.sizes if found.sizes.all() else sets._replace(block_index=index).sizes()
        used = np.flatnonzero(sizes)
        figures = (found.sizes[used], found.any_test[used], found.chosen[used], found.partial[used])
        return sets.labels(used), Bounds(*figures)
