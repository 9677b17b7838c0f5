"""What one pass keeps of tests that come a part at a time. Those of any two parts merge exactly."""

from collections.abc import Iterator
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._common.types import Floats, Integers, Ints
from ..._containers.numbers import quiet_nans
from ..._inputs.columns import NO_COLUMNS, Column, Columns
from ..._stats.candidates import BINS, histogram
from ..._stats.effect_sentences import EffectSigns
from ..._stats.scale import Scale
from ..._stats.steps.sorting import group
from ..._stats.summary import Tallies
from ..._stats.weights import exact_sum

MANY_FAMILIES = 2048  # beyond these, none gets a table of its own
_Scalar = TypeVar("_Scalar", bound=np.generic)


class CodedTests(NamedTuple):
    """Some tests, with the codes of their subblocks and families, and their further columns.

    They are checked, so that only a missing p-value lacks a label or a weight.
    """

    values: Floats
    subblocks: Integers  # blocks, split among the families
    families: Integers | None
    columns: Columns = NO_COLUMNS
    unweighted: Floats | None = None  # once the values are divided by their weights

    def between(self, start: int, stop: int) -> "CodedTests":
        """Some consecutive tests."""
        part = slice(start, stop)
        columns = self.columns.changed(lambda column: Column(column.values[part]))
        families = None if self.families is None else self.families[part]
        unweighted = None if self.unweighted is None else self.unweighted[part]
        return CodedTests(self.values[part], self.subblocks[part], families, columns, unweighted)

    def by_family(self) -> Iterator[tuple[int, Ints | slice]]:
        """Each family that has tests here, and the places of those tests."""
        if self.families is None:
            if not np.isnan(self.values).all():
                yield 0, slice(None)
            return
        families = self.families.astype(np.int64)
        _, places, edges = group(self.values, families, int(families.max(initial=-1)) + 1)
        for family in np.flatnonzero(np.diff(edges)).tolist():
            yield family, places[edges[family] : edges[family + 1]]


class PassSpec(NamedTuple):
    """What one pass over the tests must count, and on which scale."""

    scale: Scale
    lam: float | Floats  # on the working scale; it may differ by family
    binned: bool = False
    largest: Floats | None = None  # each family's largest weight, if the sums are wanted
    counts_missing: bool = False


def _grown(held: NDArray[_Scalar], length: int, blank: float) -> NDArray[_Scalar]:
    if length <= len(held):
        return held
    grown = np.full((max(length, len(held) * 3 // 2), *held.shape[1:]), blank, held.dtype)
    grown[: len(held)] = held
    return grown


class PassTotals:
    """Running totals of one pass over the tests, which merge exactly.

    Its arrays may have room to spare.
    """

    def __init__(self, spec: PassSpec) -> None:
        self.spec, self.tallies, self.n_families = spec, Tallies(), 1
        self.highest, self.largest_weight = np.full(1, -np.inf), np.zeros(1)
        self.weight_sums = dict[int, int]()
        self.counts = np.zeros((1, BINS), np.int64) if spec.binned else None
        self.block_p = np.empty((0, 2))  # by subblock: the first value, and any other
        self.missing = np.zeros(0, np.int64)  # by subblock, if it was asked for
        self.effect_signs = EffectSigns()

    def reserve(self, n_subblocks: int, n_families: int) -> None:
        self.tallies.reserve(n_subblocks)
        if self.spec.counts_missing:
            self.missing = _grown(self.missing, n_subblocks, 0)
        self.n_families = count = max(self.n_families, n_families)
        self.highest = _grown(self.highest, count, -np.inf)
        self.largest_weight = _grown(self.largest_weight, count, 0)
        if self.counts is not None:
            self.counts = _grown(self.counts, count, 0) if count <= MANY_FAMILIES else None

    def add(self, tests: CodedTests) -> "PassTotals":
        values, subblocks, families, columns, unweighted = tests
        weights, block_p = columns.values_of("weights"), columns.values_of("block_p")
        weights = weights if unweighted is None else None
        if "effect" in columns:
            signs = EffectSigns.of(values, columns["effect"].values, self.spec.scale)
            self.effect_signs = self.effect_signs.plus(signs)
        scale, lam, largest = self.spec.scale, self.spec.lam, self.spec.largest
        n_families = 1 if families is None else int(families.max(initial=0)) + 1
        self.reserve(int(subblocks.max(initial=-1)) + 1, n_families)
        if isinstance(lam, np.ndarray):
            above = subblocks[values > (lam[0] if families is None else lam[families])]
            self.tallies.add(values, subblocks, np.inf).count_above(above)
        else:
            self.tallies.add(values, subblocks, lam)
        self.tallies.count_odd_values(values, scale)
        if self.spec.counts_missing:
            np.add.at(self.missing, subblocks[np.isnan(values) & (subblocks >= 0)], 1)
        if families is not None:
            np.fmax.at(self.highest, families, quiet_nans(values))
        if self.counts is not None:
            self.counts[:n_families] += histogram(values, families, n_families, scale)
        if weights is not None:
            owners = np.zeros(values.size, np.int32) if families is None else families
            np.maximum.at(self.largest_weight, owners, np.where(np.isnan(values), 0, weights))
            for family, at in tests.by_family() if largest is not None else ():
                assert largest is not None
                total = exact_sum(values[at], weights[at], largest[family], 1)
                self.weight_sums[family] = self.weight_sums.get(family, 0) + total
        if block_p is not None:
            self._add_block_p(block_p, subblocks)
        return self

    def _add_block_p(self, values: Floats, subblocks: Integers) -> None:
        self.block_p = _grown(self.block_p, self.tallies.minimum.size, np.nan)
        at = np.flatnonzero(~np.isnan(values) & (subblocks >= 0))
        values, subblocks, (first, other) = values[at] + 0.0, subblocks[at], self.block_p.T
        new = np.isnan(first[subblocks])
        first[subblocks[new][::-1]] = values[new][::-1]
        differs = (first[subblocks] != values) & np.isnan(other[subblocks])
        other[subblocks[differs][::-1]] = values[differs][::-1]

    def merge(self, other: "PassTotals", subblocks: Integers, families: Integers) -> "PassTotals":
        """Add the totals of other tests to these, in place.

        `subblocks` and `families` say which of ours each of the other's is.
        """
        self.reserve(int(subblocks.max(initial=-1)) + 1, int(families.max(initial=0)) + 1)
        other.reserve(subblocks.size, families.size)
        self.tallies.merge(other.tallies.summary(), subblocks)
        if self.spec.counts_missing:
            self.missing[subblocks] += other.missing[: subblocks.size]
        own, self.effect_signs = slice(families.size), self.effect_signs.plus(other.effect_signs)
        np.maximum.at(self.highest, families, other.highest[own])
        np.maximum.at(self.largest_weight, families, other.largest_weight[own])
        for family, total in other.weight_sums.items():
            ours = int(families[family])
            self.weight_sums[ours] = self.weight_sums.get(ours, 0) + total
        if self.counts is not None and other.counts is not None:
            self.counts[families] += other.counts[own]
        if other.block_p.size:
            values = other.block_p[: subblocks.size]
            self._add_block_p(values.ravel(), np.repeat(subblocks[: len(values)], 2))
        return self
