"""A covariate's weights for p-values in memory, family by family."""

import zlib
from collections.abc import Hashable
from dataclasses import replace
from functools import partial

import numpy as np

from ..._common.messages import once_each
from ..._common.types import Ints
from ..._inputs.p_values import PValues
from ..._stats.block_index import Codes
from ..._stats.cross_weighting import Family, Learned, Tags, finite, learn
from ..._stats.options import Options
from ..._stats.planner import check_fits
from ..._stats.steps.sorting import group


def _tag(label: Hashable) -> int:
    """The same for a label as Python, R and files spell it."""
    if isinstance(label, float) and label.is_integer():
        label = int(label)
    text = (":".join(map(str, label)) if isinstance(label, tuple) else str(label)).strip()
    whole = text.isascii() and text.removeprefix("-").isdecimal() and len(text) < 21
    return int(text) % 2**64 if whole else zlib.crc32(text.encode(errors="backslashreplace"))


def _tags(p: PValues, among: Ints | None, chosen: Ints) -> Tags:
    assert p.blocks is not None
    labels = p.blocks.labels(chosen if among is None else among[chosen])
    if p.covariate and (spelling := p.covariate.spelling):
        return np.array([_tag(spelling[code]) for code in labels.tolist()], np.uint64)
    if labels.dtype.kind in "iu":
        return np.asarray(labels.to_numpy()).astype(np.uint64)
    return np.fromiter(map(_tag, labels.tolist()), np.uint64, len(labels))


def _family(p: PValues, places: Ints | slice) -> Family:
    assert p.covariate is not None
    index, among = p.block_index, None
    if index is not None and not isinstance(places, slice):
        codes = index.block_at(places, None)
        if p.families is not None:  # of all blocks, a family has few
            among, codes = np.unique(codes, return_inverse=True)
        index = Codes(index.length if among is None else among.size, codes)
    tags = partial(_tags, p, among) if p.covariate.labelled else None
    covariate, ordered = p.covariate.values[places], p.covariate.categories is None
    return Family(
        p.values[places], finite(covariate), ordered, index, tags, p.covariate.known_sound
    )


def with_learned_weights(p: PValues, options: Options) -> tuple[PValues, Options]:
    assert p.covariate is not None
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
    p = p._replace(weights=found.weights, covariate=p.covariate._replace(weights=found.weights))
    return p, replace(options, folds_by_p=found.by_own_p)
