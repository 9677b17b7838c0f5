"""The adapter for arrays, masked arrays, lists, and whatever else NumPy can convert."""

from typing import Any

import numpy as np

from .._common.types import Array


def is_records(given: object) -> bool:
    return isinstance(given, np.ndarray) and given.ndim == 1 and bool(given.dtype.names)


def as_table(given: Any) -> Any:  # noqa: ANN401
    """A record array as a DataFrame, with a column for each field; anything else as it is."""
    if not is_records(given):
        return given
    import pandas as pd

    return pd.DataFrame({name: given[name] for name in given.dtype.names})


def columns(given: object) -> None:
    return None


def numbers(given: object, name: str) -> Array:
    if isinstance(given, np.ma.MaskedArray):
        data = given.data.astype(np.float64 if given.dtype.kind in "fiu" else object)
        return np.where(np.ma.getmaskarray(given), np.nan, data)
    array = np.asarray(given)
    # NumPy would turn every number of a mixed list into text, and hide the culprit.
    return np.asarray(given, dtype=object) if array.dtype.kind in "US" else array


def side_by_side(arrays: list[Array]) -> Array:
    numeric = all(array.dtype.kind in "fiu" for array in arrays)
    return np.stack(arrays, axis=1, dtype=np.float64 if numeric else object)


def labels(given: object) -> Array:
    if isinstance(given, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(given), np.array(None), given.data.astype(object))
    if not isinstance(given, list | tuple):
        return np.asarray(given)
    types = set(map(type, given))
    if type(np.ma.masked) in types:
        return labels([None if label is np.ma.masked else label for label in given])
    if any(hasattr(kind, "as_py") for kind in types):  # Arrow's scalars, of which null is one
        given = [label.as_py() if hasattr(label, "as_py") else label for label in given]
    if types == {int}:
        try:
            return np.array(given, dtype=np.int64)
        except OverflowError:
            pass
    # As objects, so that 1 and "1" stay apart and tuples stay whole.
    return np.fromiter(given, dtype=object, count=len(given))
