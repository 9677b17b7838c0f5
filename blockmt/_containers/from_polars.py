"""The adapter for Polars' Series and DataFrame."""

from typing import TYPE_CHECKING, TypeGuard

import numpy as np

from .._common.types import Array
from . import from_numpy
from .template import Columns, Labels, is_instance

if TYPE_CHECKING:
    import polars as pl


def owns(given: object) -> "TypeGuard[pl.Series | pl.DataFrame]":
    return is_instance(given, "polars", "Series", "DataFrame")


def has_nulls(given: object) -> bool:
    return owns(given) and any(column.has_nulls() for column in _series(given))


def _series(given: "pl.Series | pl.DataFrame") -> "list[pl.Series]":
    return list(given) if len(given.shape) == 2 else [given]


def columns(given: "pl.Series | pl.DataFrame") -> Columns | None:
    return [(column.name, column) for column in given] if len(given.shape) == 2 else None


def numbers(given: "pl.Series | pl.DataFrame", name: str) -> Array:
    return np.asarray(given.to_numpy())


def labels(given: "pl.Series") -> Labels:
    import pandas as pd
    import polars as pl

    if given.dtype.is_integer() and not given.has_nulls():
        return given.to_numpy()
    if given.dtype.is_float():
        given = given.fill_nan(None)
    if given.dtype in (pl.String, pl.Categorical, pl.Enum):
        return given.cast(pl.String).to_numpy()
    # Python's own times stop at microseconds.
    if given.dtype == pl.Time and (given.to_physical() % 1000 != 0).any():
        given = given.cast(pl.Duration("ns"))
    if getattr(given.dtype, "time_unit", None) == "ns":
        times, zone = pd.Index(given.to_numpy()), getattr(given.dtype, "time_zone", None)
        return (
            pd.DatetimeIndex(times, tz="UTC").tz_convert(zone).array if zone else times.to_numpy()
        )
    return from_numpy.labels(given.to_list())
