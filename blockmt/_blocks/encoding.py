"""A flat array of labels as a block index and each block's label, hashing only where it must."""

from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from .._common.threads import run_split
from .._common.types import Array, Integers, Ints
from .._stats.block_index import BlockIndex, Codes, Runs, sorted_run_offsets

if TYPE_CHECKING:
    from collections.abc import Hashable, Sequence

    import pandas as pd
    import pyarrow as pa

    from .._containers.template import Labels

# The label of each block; None where it is the block's own code.
Names: TypeAlias = "Labels | pd.Index | Sequence[Hashable] | None"
_Names = TypeVar("_Names", bound="Labels | pd.Index")
_Whole = TypeVar("_Whole", bound=np.generic)

_ALWAYS_DIRECT = 1 << 12  # a range of integers this small is a table, however few the tests
_PROBE = 1 << 12


def own_codes(index: BlockIndex) -> Ints:
    """The labels of a block index whose names are None."""
    return np.arange(index.length) + (index.base if isinstance(index, Codes) else 0)


def encode_labels(labels: Any, threads: int | None) -> tuple[BlockIndex, Names]:  # noqa: ANN401
    if isinstance(labels, np.ndarray) and labels.dtype.kind in "iub":
        return _encode_integers(labels, threads)
    import pandas as pd

    if isinstance(labels, pd.Categorical):
        return _from_codes(labels.codes, labels.categories, threads)
    if getattr(labels.dtype, "storage", None) == "pyarrow" and labels.dtype.kind in "OU":
        return _encode_arrow(labels, threads)
    if isinstance(labels, np.ndarray) and not labels.dtype.isnative:
        labels = labels.astype(labels.dtype.newbyteorder("="))
    if isinstance(labels, np.ndarray) and labels.dtype.kind == "T":
        labels = labels.astype(object)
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


def _encode_arrow(labels: Any, threads: int | None) -> tuple[BlockIndex, Names]:  # noqa: ANN401
    """A block index and its labels, from a pandas array that Arrow stores.

    Arrow hashes without the GIL, so shares of the column are encoded side by side.
    """
    import pandas as pd
    import pyarrow as pa
    import pyarrow.compute as pc

    column = pa.chunked_array(labels.__arrow_array__())
    if not (pa.types.is_string(column.type) or pa.types.is_large_string(column.type)):
        return encode_labels(np.asarray(labels, dtype=object), threads)
    column = column.cast(pa.large_string())

    def changes(part: "pa.Array") -> Ints:
        differs = pc.not_equal(part[1:], part[:-1]).fill_null(True)
        return np.flatnonzero(differs.to_numpy(zero_copy_only=False)) + 1

    def encode(start: int, stop: int) -> tuple["pa.Array", Ints | None]:
        part = column[start:stop]
        part = part.chunk(0) if part.num_chunks == 1 else part.combine_chunks()
        if len(part) < _PROBE or changes(part[:_PROBE]).size > _PROBE // 2:
            return part.dictionary_encode(), None
        # Labels come in runs: comparing neighbours is cheaper than hashing every one.
        heads = np.concatenate([[0], changes(part)])
        return part.take(heads).dictionary_encode(), np.diff(heads, append=len(part))

    parts = run_split(encode, len(column), threads)
    unified = pa.chunked_array([encoded for encoded, _ in parts]).unify_dictionaries()
    pieces = []
    for encoded, (_, lengths) in zip(unified.chunks, parts, strict=True):
        codes = encoded.indices.fill_null(-1).to_numpy()
        pieces.append(codes if lengths is None else np.repeat(codes, lengths))
    names = pd.Index(pd.array(unified.chunk(0).dictionary, dtype=labels.dtype))
    return _from_codes(np.concatenate(pieces), names, threads)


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
