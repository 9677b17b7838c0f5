"""A partition's labels, held once for each run of rows that share them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._blocks.labels import group_by_labels
from ..._common.types import Integers, Ints
from ..._stats.block_index import Runs


def plain_labels(labels: pd.Index) -> pd.Index:
    """Labels that compare across partitions, whatever categories each one knows."""
    flat = labels.to_flat_index()
    return flat.astype(flat.categories.dtype) if isinstance(flat, pd.CategoricalIndex) else flat


class UsedLabels(NamedTuple):
    """The labels that a partition uses, and which of them each run of rows has."""

    labels: pd.Index  # those in use, as they come
    codes: Ints  # each run's place among them, or -1

    @classmethod
    def of(cls, labels: pd.Index, places: Integers) -> "UsedLabels":
        codes, used = pd.factorize(places)
        if (used < 0).any():
            codes = np.where(used < 0, -1, np.cumsum(used >= 0) - 1)[codes]
        return cls(labels[used[used >= 0]], codes)

    def among(self, labels: pd.Index) -> Ints:
        found: Ints = np.append(labels.get_indexer(self.labels), -1)[self.codes]
        return found


def _coded(frame: pd.DataFrame, keys: list[str], name: str) -> tuple[UsedLabels, Ints | None]:
    """The labels in a frame's key columns, and the edges of their runs unless each row is one."""
    if not keys:
        return UsedLabels(pd.Index([0]), np.zeros(1, np.int64)), np.array([0, len(frame)])
    groups = group_by_labels(frame[keys], 1, name=name)
    labels, index = plain_labels(groups.labels()), groups.block_index
    if isinstance(index, Runs) and index.offsets is not None:
        return UsedLabels.of(labels, np.flatnonzero(np.diff(index.offsets))), np.unique(
            index.offsets
        )
    return UsedLabels.of(labels, index.block_of_each()), None


class LabelRuns(NamedTuple):
    """A partition's family and block labels, held once for each run of rows that share them."""

    families: UsedLabels
    blocks: UsedLabels
    lengths: Ints | None  # None if each row is a run

    @classmethod
    def of(cls, frame: pd.DataFrame, by: list[str], blocks: list[str]) -> "LabelRuns":
        both = _coded(frame, by, "by"), _coded(frame, blocks, "blocks")
        (_, one), (_, other) = both
        edges = None if one is None or other is None else np.union1d(one, other)

        def split(coded: UsedLabels, own: Ints | None) -> UsedLabels:
            if own is None:
                return coded
            counts = np.diff(own if edges is None else edges.searchsorted(own))
            return coded._replace(codes=coded.codes.repeat(counts))

        return cls(split(*both[0]), split(*both[1]), None if edges is None else np.diff(edges))

    def for_rows(self, codes: Integers) -> Integers:
        narrow = codes.astype(np.int32, copy=False)
        return narrow if self.lengths is None else narrow.repeat(self.lengths)
