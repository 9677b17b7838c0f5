"""The tests of some rows, as numbers."""

from typing import NamedTuple

import numpy as np

from ..._common.types import Floats, Integers, Ints
from ..._stats.scale import SCALES
from ..cells.p_values import Remarks
from ..cells.values import Tiny


class Batch(NamedTuple):
    values: Floats
    codes: Integers | None  # -1 where there is no label
    weights: Floats | None
    tiny: Tiny | None
    families: Integers | None = None  # codes too
    block_p: "Batch | None" = None  # its values, and which of them are tiny
    remarks: Remarks = Remarks()
    covariate: Floats | None = None

    @property
    def nbytes(self) -> int:
        return sum(column.nbytes for column in self if isinstance(column, np.ndarray | Batch))

    @property
    def any_tiny(self) -> bool:
        return self.tiny is not None or (self.block_p is not None and self.block_p.any_tiny)

    def in_logs(self) -> "Batch":
        """The same tests on the log10 scale, where the tiny values are exact."""
        logs = SCALES["neglog10"].encode_all(self.values)
        if self.tiny is not None:
            logs[self.tiny.rows] = self.tiny.log10
            logs[np.isnan(self.values)] = np.nan  # such a value may have been left out since
        return self._replace(values=logs, block_p=self.block_p and self.block_p.in_logs())

    def only(self, places: Ints) -> "Batch":
        """The tests at these places, which ascend."""
        codes, families = (
            None if column is None else column[places] for column in (self.codes, self.families)
        )
        weights = None if self.weights is None else self.weights[places]
        tiny = self.tiny and self.tiny.only(places)
        block_p = self.block_p and self.block_p.only(places)
        return Batch(self.values[places], codes, weights, tiny, families, block_p)


def joined(batches: list[Batch], starts: Ints) -> Batch:
    """Empties the list as it goes, so that the peak stays near one copy."""
    first = batches[0] if batches else Batch(np.empty(0), None, None, None)
    block_p = first.block_p and joined([b.block_p for b in batches if b.block_p], starts)
    values = np.empty(starts[-1])
    codes, weights, families, covariate = (
        None if column is None else np.empty(starts[-1], column.dtype)
        for column in (first.codes, first.weights, first.families, first.covariate)
    )
    tiny: list[tuple[Ints, Floats]] = []
    while batches:
        batch = batches.pop()
        start = starts[len(batches)]
        for whole, column in [
            (values, batch.values),
            (codes, batch.codes),
            (weights, batch.weights),
            (families, batch.families),
            (covariate, batch.covariate),
        ]:
            if whole is not None:
                whole[start : start + batch.values.size] = column
        if batch.tiny is not None:
            tiny.insert(0, (batch.tiny.rows + start, batch.tiny.log10))
    all_tiny = Tiny(*map(np.concatenate, zip(*tiny, strict=True))) if tiny else None
    return Batch(values, codes, weights, all_tiny, families, block_p, covariate=covariate)
