"""A flat array of labels as a block index and each block's label, hashing only where it must."""

from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from .._common.threads import run_split
from .._common.types import Array, Integers, Ints
from .._stats.block_index import BlockIndex, Codes, Runs, sorted_run_offsets
from .texts import Deferred, Numbered, encode_array

if TYPE_CHECKING:
    from collections.abc import Hashable, Sequence

    import pandas as pd

    from .._containers.template import Labels

# The label of each block; None where it is the block's own code.
Names: TypeAlias = "Labels | pd.Index | Sequence[Hashable] | Deferred | None"
_Names = TypeVar("_Names", bound="Labels | pd.Index")
_Whole = TypeVar("_Whole", bound=np.generic)

_ALWAYS_DIRECT = 1 << 12  # a range of integers this small is a table, however few the tests


def own_codes(index: BlockIndex) -> Ints:
    """The labels of a block index whose names are None."""
    return np.arange(index.length) + (index.base if isinstance(index, Codes) else 0)


def encode_labels(labels: Any, threads: int | None) -> tuple[BlockIndex, Names]:  # noqa: ANN401
    if isinstance(labels, np.ndarray) and labels.dtype.kind in "iub":
        return _encode_integers(labels, threads)
    import pandas as pd

    if isinstance(labels, pd.Categorical):
        return _from_codes(labels.codes, labels.categories, threads)
    if isinstance(labels, np.ndarray) and not labels.dtype.isnative:
        labels = labels.astype(labels.dtype.newbyteorder("="))
    if isinstance(labels, np.ndarray) and labels.dtype.kind == "T":
        labels = labels.astype(object)
    if (texts := encode_array(labels, threads)) is not None:
        return from_numbered(texts[0], threads), texts[1]
    if getattr(labels.dtype, "storage", None) == "pyarrow" and labels.dtype.kind in "OU":
        return encode_labels(np.asarray(labels, dtype=object), threads)
    if not isinstance(labels, np.ndarray) and labels.dtype.kind == "f":
        labels = labels.copy()  # a nullable type can hold NaN beside its nulls
        labels[np.isnan(labels.to_numpy(np.float64, na_value=np.nan))] = None
    codes, names = pd.factorize(labels)
    return _from_codes(codes, names, threads)


def _as_codes(integers: Array) -> Integers:
    """Integers as int32 or int64, the two types that the kernels read.

    uint64 wraps, which keeps labels apart.
    """
    narrow = integers.dtype.itemsize < 4 or integers.dtype == np.int32
    return np.require(integers, np.int32 if narrow else np.int64, ["C", "A"])


def _encode_integers(
    labels: NDArray[_Whole], threads: int | None
) -> tuple[BlockIndex, NDArray[_Whole] | None]:
    codes = _as_codes(labels)
    offsets = sorted_run_offsets(codes, threads)
    if offsets is not None:
        names = labels[offsets[:-1]]
        return Runs(len(names), offsets=offsets), names.astype(names.dtype.newbyteorder("="))
    extremes = run_split(lambda a, b: (codes[a:b].min(), codes[a:b].max()), codes.size, threads)
    low, high = int(np.min(extremes)), int(np.max(extremes))
    if high - low < max(codes.size, _ALWAYS_DIRECT):
        own_code = labels.dtype.kind == "i" or (labels.dtype.kind == "u" and low >= 0)
        table = None if own_code else (np.arange(high - low + 1) + low).astype(labels.dtype)
        return Codes(high - low + 1, codes, low), table
    import pandas as pd

    codes, found = pd.factorize(codes)
    return _from_codes(codes, found.astype(labels.dtype.newbyteorder("=")), threads)


def _from_codes(codes: Array, names: _Names, threads: int | None) -> tuple[BlockIndex, _Names]:
    """A block index and its labels, from codes that index `names`; -1 is a missing label."""
    codes = _as_codes(codes)
    offsets = sorted_run_offsets(codes, threads) if codes.size == 0 or codes[0] >= 0 else None
    if offsets is None:
        return Codes(len(names), codes), names
    return Runs(len(offsets) - 1, offsets=offsets), cast(_Names, names[codes[offsets[:-1]]])


def from_numbered(found: Numbered, threads: int | None) -> BlockIndex:
    """The block index of texts that have been numbered."""
    numbers = found.numbers
    offsets = sorted_run_offsets(numbers, threads) if not numbers.size or numbers[0] >= 0 else None
    return (
        Codes(found.n_distinct, numbers) if offsets is None else Runs(found.n_distinct, 0, offsets)
    )


def group_by_integers(keys: Integers, threads: int | None) -> tuple[BlockIndex, Ints]:
    """The block index of keys where a negative one means no label, and each block's key."""
    missing = keys < 0
    if not missing.any():
        index, names = _encode_integers(keys, threads)
        return index, own_codes(index) if names is None else names
    index, names = group_by_integers(keys[~missing], threads)
    codes = np.full(keys.size, -1)
    codes[~missing] = index.block_of_each()
    return Codes(index.length, codes), names
