"""The adapter for pandas' Series, DataFrame, indexes and extension arrays."""

import sys
from typing import TYPE_CHECKING, Any

import numpy as np

from .._common.types import Array
from . import from_arrow, from_numpy
from .template import Columns, Labels, is_instance, is_pandas, is_series

if TYPE_CHECKING:
    import pandas as pd


def owns(given: object) -> bool:
    return is_instance(given, "pandas", "Series", "DataFrame", "Index") or is_instance(
        given, "pandas.api.extensions", "ExtensionArray"
    )


def is_encoded(given: object) -> bool:
    """Whether it holds Arrow's dictionary or run-end encoding, which pandas misreads."""
    arrow_type = getattr(getattr(given, "dtype", None), "pyarrow_dtype", None)
    return is_instance(arrow_type, "pyarrow", "DictionaryType", "RunEndEncodedType")


def _level(index: "pd.MultiIndex", level: int) -> object:
    import pandas as pd

    names, codes = index.levels[level], index.codes[level]
    if names.dtype.kind in "iu" and (codes < 0).any():  # pandas would round these to floats
        return pd.array(names.to_numpy()).take(codes, allow_fill=True)
    return index.get_level_values(level)


def columns(given: Any) -> Columns | None:  # noqa: ANN401
    if is_instance(given, "pandas", "MultiIndex"):
        return [(name, _level(given, level)) for level, name in enumerate(given.names)]
    return list(given.items()) if given.ndim == 2 else None


def numbers(given: Any, name: str) -> Array:  # noqa: ANN401
    if is_encoded(given):
        return from_arrow.numbers(getattr(given, "array", given).__arrow_array__(), name)
    if not is_pandas(given):
        return from_numpy.numbers(given, name)
    dtypes = [given.dtype] if is_series(given) else list(given.dtypes)
    if name == "p" and any(getattr(dtype, "fill_value", None) == 0 for dtype in dtypes):
        raise TypeError(
            "p is a sparse pandas object whose absent entries would be read as p = 0; "
            "pass p.sparse.to_coo(), in which they count as p = 1"
        )
    if given.ndim == 2 and any(hasattr(dtype, "pyarrow_dtype") for dtype in dtypes):
        return from_numpy.side_by_side([numbers(column, name) for _, column in given.items()])
    if not all(dtype.kind in "fiu" for dtype in dtypes):
        return np.asarray(given.to_numpy(dtype=object))
    if all(isinstance(dtype, np.dtype) for dtype in dtypes):
        return np.asarray(given.to_numpy())
    return np.asarray(given.to_numpy(dtype=np.float64, na_value=np.nan))


def labels(given: Any) -> Labels:  # noqa: ANN401
    if is_instance(given, "pandas", "MultiIndex"):
        whole, tuples = np.min(given.codes, axis=0) >= 0, np.full(len(given), None)
        tuples[whole] = given[whole].to_numpy()
        return tuples
    if is_instance(given, "pandas", "Series", "Index"):
        return given.to_numpy() if isinstance(given.dtype, np.dtype) else labels(given.array)
    return from_arrow.labels(given.__arrow_array__()) if is_encoded(given) else given


def snapshot(given: object) -> object:
    """pandas objects, made safe from later edits. From pandas 3 on, that takes no copy."""
    if isinstance(given, dict):
        return {name: snapshot(column) for name, column in given.items()}
    if not is_pandas(given):
        return given
    return given.copy(deep=sys.modules["pandas"].__version__.startswith("2."))
