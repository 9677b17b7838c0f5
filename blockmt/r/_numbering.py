"""Long numeric labels as codes: the same as R's as_codes() gives, but faster."""

import numpy as np
from numpy.typing import NDArray

from .._common.types import Bools, Integers

NA_INTEGER = np.iinfo(np.int32).min


def _is_missing(labels: NDArray[np.number]) -> Bools:
    missing: Bools = np.isnan(labels) if labels.dtype.kind == "f" else labels == NA_INTEGER
    return missing


def _by_hashing(labels: NDArray[np.number]) -> Integers:
    import pandas as pd

    codes, distinct = pd.factorize(labels)  # with -1 for NaN
    present = np.append(~_is_missing(distinct), False)
    numbers: Integers = np.where(present, np.cumsum(present), NA_INTEGER).astype(np.int32)[codes]
    return numbers


def as_codes(labels: NDArray[np.number]) -> Integers:
    """A code for each label, from 1 in the order of first appearance; NA for a missing one."""
    changes = labels[1:] != labels[:-1]
    if np.count_nonzero(changes) > labels.size // 2:
        return _by_hashing(labels)
    starts = np.append(0, np.flatnonzero(changes) + 1)
    heads = labels[starts]
    rising = not _is_missing(heads).any() and np.all(heads[1:] > heads[:-1])
    codes = np.arange(1, heads.size + 1, dtype=np.int32) if rising else _by_hashing(heads)
    return np.repeat(codes, np.diff(starts, append=labels.size))
