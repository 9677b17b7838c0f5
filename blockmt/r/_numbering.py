"""Long labels as codes: the same as R's as_codes() gives, but faster."""

import numpy as np
from numpy.typing import NDArray

from .._blocks.texts import number_texts
from .._common.types import Bools, Integers
from .._kernels import Texts, renumber
from . import _loans
from ._messages import Reply, Request

NA_INTEGER = np.iinfo(np.int32).min


def _is_missing(labels: NDArray[np.number]) -> Bools:
    missing: Bools = np.isnan(labels) if labels.dtype.kind == "f" else labels == NA_INTEGER
    return missing


def _by_hashing(labels: NDArray[np.number]) -> Integers:
    import pandas as pd

    codes, distinct = pd.factorize(labels)  # with -1 for NaN
    present = np.append(~_is_missing(distinct), False)
    numbers: Integers = np.where(present, np.cumsum(present), NA_INTEGER).astype(np.int32)[codes]
    return numbers


def as_codes(labels: NDArray[np.number]) -> Integers:
    """A code for each label, from 1 in the order of first appearance; NA for a missing one."""
    changes = labels[1:] != labels[:-1]
    if np.count_nonzero(changes) > labels.size // 2:
        return _by_hashing(labels)
    starts = np.append(0, np.flatnonzero(changes) + 1)
    heads = labels[starts]
    rising = not _is_missing(heads).any() and np.all(heads[1:] > heads[:-1])
    codes = np.arange(1, heads.size + 1, dtype=np.int32) if rising else _by_hashing(heads)
    return np.repeat(codes, np.diff(starts, append=labels.size))


def text_codes(request: Request) -> Reply:
    """The codes of a lent character vector. R keeps one copy of a string, so its address will do.

    The second vector has NA and the label of dropped tests. An empty reply leaves the work to R.
    """
    lent = _loans.lent_texts()
    if lent is None:
        return {}
    addresses, (missing, dropped) = lent
    found = number_texts(Texts.of_array(addresses), None)
    assert found is not None
    distinct = addresses[found.first_rows()]
    present = distinct != missing
    if present.all():
        np.add(found.numbers, 1, out=found.numbers)
    else:
        renumber(found.numbers, np.where(present, np.cumsum(present), NA_INTEGER).astype(np.int32))
    return {"codes": found.numbers, "has_dropped": (distinct == dropped).any()}
