"""The figures of a block table, from tests that come all at once or a part at a time."""

from typing import NamedTuple

import numpy as np

from .._blocks.sites import NOWHERE, POSITION_COLUMNS
from .._common.types import Array, Floats, Integers, Ints
from .._containers.numbers import quiet_nans
from .._inputs.p_values import PValues
from .._stats.block_index import BlockIndex
from .._stats.scale import Scale
from .._stats.steps.stepping import Decisions
from .._stats.summary import summarize

NO_LEAD = -1


class BlockFigures(NamedTuple):
    """The figures of a block table, by column, and the blocks that they are for."""

    blocks: Ints  # those that have a row
    columns: dict[str, Array]  # on the user's scale; "lead" is a place among all tests
    log10_p: Floats  # p_min and the threshold again, for plots
    log10_threshold: Floats


class BlockTally:
    """Running tally of each block's lead test, best adjusted value and count of rejections.

    These are what a block table needs beyond the block summary and the plan's own figures.
    """

    def __init__(self, along_genome: bool = False) -> None:
        self._lowest, self._lead = np.empty(0), np.empty(0, np.int64)
        self._best, self._n_rejected = np.empty(0), np.empty(0, np.int64)
        self._along_genome = along_genome
        self._sites: Ints = np.empty((len(POSITION_COLUMNS), 0), np.int64)

    def _reserve(self, length: int) -> None:
        if length > self._lead.size:
            more = 0, max(length - self._lead.size, self._lead.size // 2)
            self._lowest = np.pad(self._lowest, more, constant_values=np.inf)
            self._lead = np.pad(self._lead, more, constant_values=NO_LEAD)
            self._best = np.pad(self._best, more, constant_values=np.inf)
            self._n_rejected = np.pad(self._n_rejected, more)

    def add_tests(
        self,
        values: Floats,
        blocks: Integers,
        minimum: Floats,
        start: int = 0,
        coordinates: Ints | None = None,
    ) -> None:
        """Update each block's lead test, and any extent on a genome, from the next part.

        Parts come in order, with each block's minimum so far. Of equal values, the first is the
        lead.
        """
        self._reserve(minimum.size)
        if not minimum.size:
            return
        places = np.flatnonzero(values == minimum[blocks])  # a test without a block is NaN
        places = places[values[places] < self._lowest[blocks[places]]]
        led = blocks[places]
        self._lowest[led], self._lead[led] = values[places], start + values.size
        np.minimum.at(self._lead, led, start + places)
        if coordinates is not None:
            first, last, lead = self._reserved_sites()
            lead[led] = coordinates[self._lead[led] - start]
            if (missing := np.isnan(values)).any():
                blocks, coordinates = blocks[~missing], coordinates[~missing]
            # Without a sign, NOWHERE lies above every coordinate.
            np.minimum.at(first.view(np.uint64), blocks, coordinates.view(np.uint64))
            np.maximum.at(last, blocks, coordinates)

    def _reserved_sites(self) -> Ints:
        if (more := self._lead.size - self._sites.shape[1]) > 0:
            self._sites = np.pad(self._sites, [(0, 0), (0, more)], constant_values=NOWHERE)
        return self._sites

    def add_decisions(self, decisions: Decisions, blocks: Integers) -> None:
        """Update each block's count of rejections and best adjusted value from one part.

        Call it after all tests were added. The parts may come in any order.
        """
        if not self._lead.size:
            return
        np.add.at(self._n_rejected, blocks[decisions.reject], 1)
        if decisions.adjusted is not None:
            np.fmin.at(self._best, blocks, quiet_nans(decisions.adjusted))

    def figures(
        self, minimum: Floats, size: Ints, decisions: Decisions, scale: Scale, alpha: float
    ) -> BlockFigures:
        """The columns of the block table, such as each block's size and least p-value.

        Of `decisions`, it reads what holds for the whole family, and nothing by test.
        """
        block_p = decisions.block_p
        used = np.flatnonzero(size if block_p is None else (size > 0) | (block_p < np.inf))

        def own(by_block: Floats) -> Floats:
            return scale.shown(np.minimum(by_block[used], scale.one))

        def shown(of_tests: Floats) -> Floats:
            return np.where(size[used] > 0, own(of_tests), np.nan)

        unknown, cuts = decisions.adjusted is None, decisions.block_cuts(size.size, scale)
        columns: dict[str, Array] = {
            "size": size[used],
            "lead": self._lead[used],
            "p_min": shown(minimum),
            "p_adjusted": shown(np.full(size.size, np.nan) if unknown else self._best),
            "threshold": np.where(size[used] > 0, scale.thresholds(cuts[used]), np.nan),
            "n_rejected": self._n_rejected[used],
        }
        if decisions.simes is not None and decisions.q_values is not None and block_p is not None:
            columns |= {"simes": shown(decisions.simes), "q_value": own(decisions.q_values)}
            columns["selected"] = decisions.q_values[used] <= scale.encode(alpha)
            columns["block_p"] = own(block_p)
        if self._along_genome:
            columns |= dict(zip(POSITION_COLUMNS, self._reserved_sites()[:, used], strict=True))
        return BlockFigures(used, columns, scale.log10(minimum[used]), scale.log10(cuts[used]))


def figures_in_memory(p: PValues, decisions: Decisions, scale: Scale, alpha: float) -> BlockFigures:
    assert p.blocks is not None
    index, sites = p.blocks.block_index, p.blocks.sites
    tally = BlockTally(along_genome=sites is not None)
    summary, blocks = summarize(p.values, index, counted=True), index.block_of_each()
    tally.add_tests(p.values, blocks, summary.minimum, 0, sites and sites.coordinates)
    tally.add_decisions(decisions, blocks)
    size = summary.size if p.absent is None else summary.size + p.absent
    size = summary._replace(size=size, missing=p.missing).full_size()
    return tally.figures(summary.minimum, size, decisions, scale, alpha)


def family_of_blocks(index: BlockIndex, families: Integers) -> Ints:
    """The family of each block, from the family of each test."""
    found = np.full(index.length + 1, -1)  # the last takes the tests without a block
    found[index.block_of_each()] = families
    return found[:-1]
