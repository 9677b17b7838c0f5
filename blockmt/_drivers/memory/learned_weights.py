"""A covariate's weights for p-values in memory, family by family."""

import re
import zlib
from collections.abc import Hashable
from dataclasses import replace
from functools import partial

import numpy as np

from ..._common.messages import once_each
from ..._common.types import Ints
from ..._inputs.column_names import is_sound_covariate
from ..._inputs.columns import Column
from ..._inputs.p_values import PValues
from ..._stats.block_index import Codes
from ..._stats.cross_weighting import Family, Learned, Tags, finite, learn
from ..._stats.options import Options
from ..._stats.planner import check_fits
from ..._stats.steps.sorting import group

_FRACTION = re.compile(r"-?\d+(\.\d+|(\.\d+)?e[-+]\d+)", re.ASCII)
_WHOLE = re.compile(r"-?\d{1,20}", re.ASCII)
_FLAGS = {"TRUE": "True", "true": "True", "FALSE": "False", "false": "False"}


def _one_spelling(key: str) -> str:
    """The same text for 100000, 100000.0 and R's 1e+05, and for True and TRUE."""
    if _FRACTION.fullmatch(key):
        number = float(key)
        return str(int(number) if number.is_integer() else number)
    return str(int(key)) if _WHOLE.fullmatch(key) else _FLAGS.get(key, key)


def _tag(label: Hashable) -> int:
    """A number for a label, which is the same however Python, R or a file spells it."""
    text = ":".join(map(str, label)) if isinstance(label, tuple) else str(label)
    text = ":".join(_one_spelling(key.strip()) for key in text.split(":"))
    if _WHOLE.fullmatch(text):
        return int(text) % 2**64
    return zlib.crc32(text.encode(errors="backslashreplace"))


def _tags(p: PValues, among: Ints | None, chosen: Ints) -> Tags:
    assert p.blocks is not None
    labels = p.blocks.labels(chosen if among is None else among[chosen])
    if spelling := p.spelling:
        return np.array([_tag(spelling[code]) for code in labels.tolist()], np.uint64)
    if labels.dtype.kind in "iu":
        return np.asarray(labels.to_numpy()).astype(np.uint64)
    return np.fromiter(map(_tag, labels.tolist()), np.uint64, len(labels))


def _family(p: PValues, places: Ints | slice) -> Family:
    index, among = p.block_index, None
    if index is not None and not isinstance(places, slice):
        codes = index.block_at(places, None)
        if p.families is not None:  # of all blocks, a family has few
            among, codes = np.unique(codes, return_inverse=True)
        index = Codes(index.length if among is None else among.size, codes)
    tags = partial(_tags, p, among) if p.labelled else None
    covariate = p.columns["covariate"]
    ordered, sound = covariate.categories is None, is_sound_covariate(covariate.title)
    return Family(p.values[places], finite(covariate.values[places]), ordered, index, tags, sound)


def with_learned_weights(p: PValues, options: Options) -> tuple[PValues, Options]:
    check_fits(options, blocked=p.blocks is not None)
    present = p.checked_summary(options).scan.present
    if p.families is None and present == p.values.size:
        found = learn(_family(p, slice(None)), options)
    else:
        if p.families is None:
            parts = [np.flatnonzero(~np.isnan(p.values))]
        else:
            index = p.families.block_index
            _, places, edges = group(p.values, index.block_of_each(), index.length)
            parts = np.split(places, edges[1:-1])
        weights, by_own_p = np.full(p.values.size, np.nan), False
        with once_each():
            for part in filter(len, parts):
                weights[part], own = learn(_family(p, part), options)
                by_own_p |= own
        found = Learned(weights, by_own_p)
    p = p._replace(columns=p.columns.plus("weights", Column(found.weights)))
    return p, replace(options, folds_by_p=found.by_own_p)
