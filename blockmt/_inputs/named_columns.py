"""Replaces names by the values they name: columns of `data`, levels of an index, coordinates."""

from collections.abc import Callable, Hashable, Mapping
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from .._common.messages import option, unknown
from .._containers import from_numpy, from_xarray
from .._containers.adapters import adapter_of
from .._containers.numbers import read_numbers
from .._containers.template import is_instance, is_pandas, is_series
from .column_names import warn_if_adjusted
from .table import INPUTS, holds_p_values

if TYPE_CHECKING:
    import pandas as pd


def _own_labels(owner: object) -> dict[Hashable, Callable[[], object]]:
    """What an object says of its own rows and columns. Each comes as a function that gives it."""
    if from_xarray.owns(owner):
        return {name: partial(owner.__getitem__, name) for name in owner.coords}
    if not is_pandas(owner):
        return {}
    import pandas as pd

    def level(axis: "pd.Index", name: Any) -> object:  # noqa: ANN401
        labels = pd.Series(axis.get_level_values(name).array, axis)
        if axis is owner.index:
            return labels
        return np.broadcast_to(labels.to_numpy(), owner.shape)

    axes = [
        (axis, name) for axis in reversed(owner.axes) for name in axis.names if name is not None
    ]
    return {name: partial(level, axis, name) for axis, name in axes}


def _without_data(p: Any, argument: str, value: object) -> object:  # noqa: ANN401
    names = [value] if isinstance(value, str) else value
    if not (isinstance(names, list | tuple) and 0 < len(names) < 10) or argument == "p":
        return value
    if not all(isinstance(name, str) for name in names):
        return value
    own = _own_labels(p)
    if all(name in own for name in names) and (isinstance(value, str) or len(names) != len(p)):
        return own[value]() if isinstance(value, str) else {name: own[name]() for name in names}
    if isinstance(value, str) and value in dict(adapter_of(p).columns(p) or ()):
        raise TypeError(
            f"p is a whole table, and {option(argument)} is one of its columns. Name the p-value "
            f"column too, and pass the table as data: ('pvalue', {argument}={value!r}, data=table)"
        )
    return value


def named_columns(data: Any, **arguments: Any) -> dict[str, object]:  # noqa: ANN401
    """The arguments, where each name of a column of `data` is replaced by that column."""
    data = from_numpy.as_table(data)
    arguments = {name: from_numpy.as_table(value) for name, value in arguments.items()}
    for argument, value in [("data", data), *arguments.items()]:
        if is_instance(value, "polars", "LazyFrame"):
            raise TypeError(
                f"{option(argument)} is a LazyFrame, whose rows have no fixed order yet; call its "
                'collect() first, or stay lazy with frame.with_columns(p_adjust(pl.col("p"), ...))'
            )
        if argument != "p" and holds_p_values(argument):
            warn_if_adjusted(getattr(value, "name", None))
    if data is None:
        p = arguments["p"]
        few_columns = is_pandas(p) and p.ndim == 2 and p.shape[1] <= 10  # more may be samples
        for name in p.columns if few_columns else [getattr(p, "name", None)]:
            warn_if_adjusted(name)
        return {
            argument: value if value is None else _without_data(p, argument, value)
            for argument, value in arguments.items()
        }
    if not (isinstance(data, Mapping) or hasattr(data, "columns")):
        raise TypeError(f"{option('data')} must be a DataFrame, not {type(data).__name__}")
    if isinstance(data, Mapping):
        names = list(getattr(data, "variables", data))  # a Dataset's include its coordinates
    else:
        names = list(getattr(data, "column_names", data.columns))
    is_frame: bool = is_pandas(data)
    levels = _own_labels(data.iloc[:, 0]) if names and is_frame else {}

    def column(name: Hashable, argument: str) -> Any:  # noqa: ANN401
        if name not in names:
            if name in levels:
                return levels[name]()
            raise unknown(f"{option(argument)} column", name, [*names, *levels])
        if names.count(name) > 1:
            raise ValueError(f"{option('data')} has several columns named {name!r}; rename them")
        if holds_p_values(argument):
            warn_if_adjusted(name)
        return data[name]

    def resolve(argument: str, value: object) -> object:
        by_block = argument in INPUTS and INPUTS[argument].by_block
        p_has_index = is_pandas(arguments.get("p")) or isinstance(arguments.get("p"), str)
        in_doubt = by_block and is_frame and not p_has_index
        if in_doubt and is_pandas(value) and is_series(value) and value.index.equals(data.index):
            return value.array  # p has no index to show that this goes by rows
        if argument in INPUTS and INPUTS[argument].constant and isinstance(value, Real):
            return value
        if isinstance(value, str | int | np.integer) or (
            isinstance(value, tuple) and value in names
        ):
            return column(value, argument)
        if isinstance(value, list | tuple) and value and all(isinstance(v, str) for v in value):
            if len(value) > len(names) + len(levels):  # too many to be names, so they are labels
                return value
            columns = {name: column(name, argument) for name in value}
            if argument in ("blocks", "by", "chosen"):
                return columns
            if is_frame:
                return data[list(columns)]
            return np.column_stack(
                [read_numbers(c, argument)[0].reshape(len(c), -1) for c in columns.values()]
            )
        return value

    return {argument: resolve(argument, value) for argument, value in arguments.items()}
