"""Reads an input from any container in memory, with one reader for each kind."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._blocks.labels import group_by_labels
from .._common.messages import option, warn
from .._containers.numbers import quiet_nans, read_numbers
from .._containers.template import Template
from .columns import Column
from .table import Input, Kind


class GivenColumn(NamedTuple):
    """An input in the user's own order, before it is lined up with the tests."""

    column: Column
    template: Template
    by_label: bool = False  # its index is known to hold the blocks' labels, as a dict's keys do


def _is_number(text: str) -> bool:
    try:
        return bool(np.isfinite(float(text)))
    except ValueError:
        return False


def warn_if_mostly_numbers(name: str, column: Column) -> None:
    """Warn of categories that may be a measurement, with a word among its numbers."""
    assert column.categories is not None
    codes = column.values[~np.isnan(column.values)].astype(np.int64)
    sizes = np.bincount(codes, minlength=len(column.categories))
    numbers = np.array([_is_number(text) for text in column.categories], np.bool_)
    if 2 * sizes[numbers].sum() <= codes.size:
        return
    words = np.flatnonzero(~numbers & (sizes > 0))
    cause = f"{column.categories[words[0]]!r} is no number" if words.size else "they are text"
    warn(
        f"{option(name)} holds mostly numbers, but is taken as categories, since {cause}. That "
        "suits chromosomes; for a measurement, give numbers and missing values alone"
    )


def _read_categories(given: object, name: str) -> tuple[Column, Template]:
    groups = group_by_labels(given, None, name=name, cells=True)
    codes, categories = groups.block_index.block_of_each(), list(map(str, groups.labels()))
    return Column(np.where(codes < 0, np.nan, codes), categories), groups.template


def _read_numbers_or_categories(given: object, name: str) -> tuple[Column, Template]:
    kind = str(getattr(given, "dtype", getattr(given, "type", ""))).lower()
    if kind.startswith(("categor", "enum", "dictionary")):
        return _read_categories(given, name)
    try:
        values, template = read_numbers(given, name)
    except TypeError:
        if isinstance(given, str) or not hasattr(given, "__len__"):
            raise
        column, template = _read_categories(given, name)
        warn_if_mostly_numbers(name, column)
        return column, template
    return Column(quiet_nans(values).copy()), template


def read_input(row: Input, given: object) -> GivenColumn:
    """An argument as flat values. R's side comes with its columns read already."""
    if isinstance(given, GivenColumn):
        return given
    if row.by_block and isinstance(given, Mapping):
        import pandas as pd

        series = pd.Series(list(given.values()), pd.Index(list(given), tupleize_cols=False))
        return read_input(row, series)._replace(by_label=True)
    if row.kind is Kind.NUMBER_OR_CATEGORY:
        column, template = _read_numbers_or_categories(given, row.name)
    else:
        values, template = read_numbers(given, row.name)
        column = Column(quiet_nans(values) if row.kind is Kind.P_VALUE else values)
    title = getattr(given, "name", None)
    return GivenColumn(column._replace(title=title if isinstance(title, str) else None), template)
