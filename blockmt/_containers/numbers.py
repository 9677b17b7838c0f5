"""Any container of real numbers as one flat float64 array, with NaN for missing values."""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set, Sized
from decimal import Decimal
from numbers import Real
from typing import TYPE_CHECKING, cast

import numpy as np

from .._common.messages import option, position
from .._common.types import Array, Floats, Ints
from . import from_arrow, from_pandas
from .adapters import adapter_of
from .template import Template, is_pandas, is_series, is_vector

if TYPE_CHECKING:
    import pandas as pd


def read_numbers(given: object, name: str) -> tuple[Floats, Template]:
    """Any container of real numbers as a flat float64 array, with its template.

    The result may share memory with the input, and must not be written to.
    """
    if type(given) is np.ndarray:
        array, template = given, Template(given.shape)
    elif is_pandas(given) and is_series(given) and len(given) and is_vector(given.iloc[0]):
        array = _padded_rows(given.tolist(), name)
        places = sys.modules["pandas"].RangeIndex(array.shape[1])
        template = Template(array.shape, (given.index, places), row_lengths=_lengths(given))
    else:
        array = _as_array(given, name)
        template = Template.of(given, array.shape)
        if array.ndim == 2 and isinstance(given, list | tuple):
            template = template._replace(row_lengths=_lengths(given))
    if array.dtype.kind not in "fiu":
        array = _from_objects(array, name)
    flat = np.ascontiguousarray(array, np.float64).ravel()
    return flat if flat.flags.aligned else flat.copy(), template


def _lengths(rows: Iterable[Sized]) -> Ints:
    return np.fromiter(map(len, rows), np.int64)


def quiet_nans(values: Floats) -> Floats:
    """The values with every NaN made a quiet one.

    Needed before np.fmin and np.fmax, which may not skip a signalling NaN, such as R's NA.
    """
    missing = np.isnan(values)
    return np.where(missing, np.nan, values) if missing.any() else values


def _as_array(given: object, name: str) -> Array:
    if isinstance(given, str):
        raise TypeError(
            f"{option(name)} is the text {given!r}; to name a column, pass the table as "
            f"{option('data')} too"
        )
    if given is None or isinstance(given, Mapping | Set | Iterator):
        raise TypeError(
            f"{option(name)} must be a list or an array of numbers, not {type(given).__name__}"
        )
    if isinstance(given, list | tuple) and given and is_vector(given[0]):
        if all(map(is_pandas, given)) and any(
            _shuffled(row.index, given[0].index) for row in given
        ):
            raise ValueError(
                f"the Series in {option(name)} have the same index in different orders; "
                "join them with pandas.concat, which aligns them"
            )
        if any(map(_hides_nulls, given)):
            return _padded_rows(given, name)
    try:
        return adapter_of(given).numbers(given, name)
    except ValueError:
        return _padded_rows(cast(Sequence[Sized], given), name)


def _shuffled(index: "pd.Index", other: "pd.Index") -> bool:
    return not index.equals(other) and set(index) == set(other)


def _hides_nulls(row: object) -> bool:
    """Whether np.asarray could put a number in the place of a missing value."""
    return np.ma.isMA(row) or from_arrow.is_column(row) or from_pandas.is_encoded(row)


def _padded_rows(rows: Sequence[Sized], name: str) -> Floats:
    for number, row in enumerate(rows):
        flat = from_arrow.is_column(row) or getattr(row, "ndim", None) == 1
        if not flat and (not hasattr(row, "__len__") or np.asarray(row, dtype=object).ndim != 1):
            raise ValueError(
                f"{option(name)} mixes rows with other things: {row!r} at {position(number)} is "
                "not a flat list of numbers"
            )
    padded = np.full((len(rows), max(map(len, rows))), np.nan)
    for number, row in enumerate(rows):
        padded[number, : len(row)] = read_numbers(row, f"row {number} of {name}")[0]
    return padded


def _from_objects(array: Array, name: str) -> Floats:
    pandas_missing = getattr(sys.modules.get("pandas"), "NA", None)
    out = np.empty(array.size)
    for index, value in enumerate(cast(Iterable[object], array.flat)):
        if value is None or value is pandas_missing or value is np.ma.masked:
            out[index] = np.nan
        elif isinstance(value, Real | Decimal) and not isinstance(value, bool | np.timedelta64):
            out[index] = float(value)
        else:
            shown = value.item() if isinstance(value, np.generic) else value
            fix = "convert text to numbers first" if isinstance(value, str) else "check the column"
            raise TypeError(
                f"{option(name)} must hold real numbers, but has {shown!r} at "
                f"{position(index, array.shape)}; {fix}"
            )
    return out
