"""The adapter for Arrow's arrays and tables.

Arrow's own conversion loses nulls and rounds integers.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from .._common.types import Array
from . import from_numpy
from .template import Columns, Labels, is_instance

if TYPE_CHECKING:
    import pyarrow as pa


def is_column(given: object) -> bool:
    return is_instance(given, "pyarrow", "Array", "ChunkedArray")


def owns(given: object) -> bool:
    return is_column(given) or is_instance(given, "pyarrow", "Table", "RecordBatch")


def columns(given: "pa.Table | pa.Array") -> Columns | None:
    return None if is_column(given) else list(zip(given.column_names, given.columns, strict=True))


def numbers(given: "pa.Table | pa.Array", name: str) -> Array:
    if is_column(given):
        return from_numpy.numbers(_exactly(given), name)
    arrays = [numbers(column, name) for column in given.columns]
    return from_numpy.side_by_side(arrays) if arrays else np.empty(given.shape)


def labels(given: "pa.Array") -> Labels:
    found = _exactly(given)
    if not isinstance(found, np.ma.MaskedArray):
        return found
    import pandas as pd

    return pd.arrays.IntegerArray(found.data, np.ma.getmaskarray(found))


def _exactly(column: "pa.Array | pa.ChunkedArray") -> Array:
    """An Arrow column as a NumPy array, with no null lost and no integer rounded.

    Nulls are masked among integers, and are NaN, NaT or None among other values.
    """
    import pyarrow as pa
    import pyarrow.compute as pc

    if isinstance(column, pa.ChunkedArray):
        parts = [_exactly(chunk) for chunk in column.chunks] or [np.empty(0)]
        join: Callable[[list[Array]], Array] = (
            np.ma.concatenate if any(map(np.ma.isMA, parts)) else np.concatenate
        )
        return parts[0] if len(parts) == 1 else np.asanyarray(join(parts))
    if pa.types.is_run_end_encoded(column.type):
        return _exactly(pc.run_end_decode(column))
    if pa.types.is_dictionary(column.type):
        entries = _exactly(column.dictionary)
        if entries.dtype != object:
            return _exactly(column.dictionary_decode())
        # Decoding text would make a Python string for every row.
        indices = column.indices.cast(pa.int64()).fill_null(-1).to_numpy()
        return np.asarray(np.append(entries, np.array(None))[indices])
    if pa.types.is_integer(column.type) and column.null_count:
        missing = column.is_null().to_numpy(zero_copy_only=False)
        return np.ma.MaskedArray(_exactly(column.fill_null(0)), missing)
    return np.asarray(column.to_numpy(zero_copy_only=False))
