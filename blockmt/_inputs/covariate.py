"""A covariate in any container: numbers or categories, for each test or each block."""

from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._blocks.labels import LabelledIndex, group_by_labels
from .._common.messages import dialect, option
from .._common.types import Floats
from .._containers.matching import matching_order
from .._containers.numbers import quiet_nans, read_numbers
from .._containers.template import Template, is_pandas, is_series
from .._stats.block_index import Runs
from .block_p import goes_with_rows
from .column_names import is_sound_covariate
from .p_values import Covariate, PValues

if TYPE_CHECKING:
    import pandas as pd


class Coded(NamedTuple):
    """Numbers, or categories that come as their codes from 0, with the name of their column."""

    codes: object
    categories: list[str] | None
    name: str | None


def read_flat(given: object) -> tuple[Floats, Template, list[str] | None]:
    """Anything but numbers is categories, and so are numbers of a categorical type."""
    if isinstance(given, Coded):
        return *read_flat(given.codes)[:2], given.categories
    kind = str(getattr(given, "dtype", getattr(given, "type", ""))).lower()
    if isinstance(given, str) or not kind.startswith(("categor", "enum", "dictionary")):
        with suppress(*[TypeError] * (hasattr(given, "__len__") and not isinstance(given, str))):
            values, template = read_numbers(given, "covariate")
            return quiet_nans(values), template, None
    groups = group_by_labels(given, None, name="covariate", cells=True)
    codes = groups.block_index.block_of_each()
    return np.where(codes < 0, np.nan, codes), groups.template, list(map(str, groups.labels()))


def _by_label(values: Floats, labels: "pd.Index", blocks: LabelledIndex) -> Floats:
    own, labels = blocks.labels().to_flat_index(), labels.to_flat_index()
    if labels.has_duplicates:
        raise ValueError(
            f"{option('covariate')} has the label {labels[labels.duplicated()].tolist()[0]!r} "
            "twice; give one value for each block, or an entry for each test"
        )
    places, used = labels.get_indexer(own), blocks.sizes() > 0
    if used.any() and (places[used] < 0).all():
        raise ValueError(
            f"{option('covariate')} has none of the blocks' labels: it has "
            f"{labels[:1].tolist()}, say, and they are {own[used][:1].tolist()} and so on"
        )
    return np.append(values, np.nan)[places]


def with_covariate(p: PValues, given: object) -> PValues:
    """Before families split the blocks."""
    blocks = p.blocks
    if isinstance(given, Mapping) and blocks is not None:
        import pandas as pd

        given = pd.Series(list(given.values()), pd.Index(list(given), tupleize_cols=False))
    values, template, categories = read_flat(given)
    series, by_block = given.codes if isinstance(given, Coded) else given, None
    if blocks is not None and is_pandas(series) and is_series(series):
        labels = series.index
        repeats = len(labels) == p.template.shape[0] and labels.has_duplicates
        if not (repeats or goes_with_rows(labels, p, blocks)):
            by_block = _by_label(values, labels, blocks)
    elif blocks is not None and not is_labelled(blocks):
        by_block = values if template.shape == (blocks.block_index.length,) else None
    if by_block is not None and blocks is not None:
        values = np.append(by_block, np.nan)[blocks.block_index.block_of_each()]
    else:
        try:
            order = matching_order(p.template, template, "covariate")
        except ValueError as error:
            if blocks is None or template.named_axes:
                raise
            raise ValueError(f"{error}, or {dialect().by_label} by the blocks' labels") from None
        values = values.copy() if order is None else values[order]
    sound = is_sound_covariate(getattr(given, "name", None))
    return p._replace(
        covariate=Covariate(values, categories, is_labelled(blocks), known_sound=sound)
    )


def is_labelled(blocks: LabelledIndex | None) -> bool:
    return blocks is not None and not (
        isinstance(blocks.block_index, Runs) and blocks.names is None
    )
