"""Lines up labels and weights with the p-values: by name where both have names, else by place."""

from typing import TYPE_CHECKING

import numpy as np

from .._common.messages import listing, option
from .._common.types import Ints
from .template import Template

if TYPE_CHECKING:
    import pandas as pd

_REMEDY = "pass .to_numpy() to match by position instead"


def _along(
    wanted: "pd.Index | None", given: "pd.Index | None", name: str, partner: str
) -> Ints | None:
    """Where each of the wanted labels is in the given ones; None if they are the same."""
    if wanted is None or given is None or wanted.equals(given):
        return None
    for owner, axis in ((option(name), given), (partner, wanted)):
        if not axis.is_unique:
            raise ValueError(
                f"{option(name)} and {partner} have different indexes, and that of {owner} "
                f"repeats {axis[axis.duplicated()].tolist()[0]!r}, so they cannot be matched; "
                + _REMEDY
            )
    found: Ints = given.get_indexer(wanted)
    if (found < 0).any():
        raise ValueError(
            f"{option(name)} has no entry for {wanted[found < 0].tolist()[0]!r} in the index or "
            f"columns of {partner}; {_REMEDY}"
        )
    return found


def _by_dimension(target: Template, other: Template, name: str, partner: str) -> list[int] | None:
    """Which of target's axes each of other's is, if xarray's names say so."""
    ours, theirs = ([key for key, _ in template.named_axes] for template in (target, other))
    if (target.dims or other.dims) and theirs and None not in theirs and set(theirs) <= set(ours):
        return [ours.index(key) for key in theirs]
    if target.dims and other.dims:
        raise ValueError(
            f"{option(name)} has the dimensions {listing(theirs)}, but {partner} has "
            f"{listing(ours)}; rename them, or {_REMEDY}"
        )
    return None


def _by_place(target: Template, other: Template) -> list[int]:
    """Which of target's axes each of other's is, where no dimension's name says so.

    One entry for each row spreads along it; a Series may name the columns instead.
    """
    if len(other.axes) == 1 and len(target.axes) == 2:
        rows, columns = (axis.isin(other.axes[0]).all() for axis in target.axes)
        return [int(columns and not rows)]
    if len(other.shape) == len(target.shape) or (len(other.shape), len(target.shape)) == (1, 2):
        return list(range(len(other.shape)))
    return []


def matching_order(target: Template, other: Template, name: str, partner: str = "p") -> Ints | None:
    """Where each of target's flat values is in other, or None if they already line up."""
    named = (target.axes and other.axes) or target.dims or other.dims
    if not named and other.shape == target.shape:
        return None
    axes = _by_dimension(target, other, name, partner)
    labelled = axes is not None or bool(target.axes and other.axes)
    axes = _by_place(target, other) if axes is None else axes
    found, fits = [], len(axes) == len(other.shape) > 0 or other.shape == target.shape
    for own, axis in enumerate(axes):
        along = None
        if labelled:
            along = _along(target.named_axes[axis][1], other.named_axes[own][1], name, partner)
        spreads = (
            other.shape[own] == 1 < len(other.shape) and not labelled and np.prod(other.shape) > 1
        )
        fits &= along is not None or other.shape[own] == target.shape[axis] or bool(spreads)
        found.append(along)
    if not fits:
        rows = ", or one for each row" if len(target.shape) == 2 else ""
        raise ValueError(
            f"{option(name)} has shape {other.shape} but {partner} has shape {target.shape}; "
            f"give one entry for each test, in the same shape{rows}"
        )
    if other.shape == target.shape and axes == sorted(axes) and all(at is None for at in found):
        return None
    order = np.zeros([1] * len(target.shape), np.int64)
    for own, (axis, along) in enumerate(zip(axes, found, strict=True)):
        steps = np.arange(other.shape[own]) if along is None else along
        others = [at for at in range(len(target.shape)) if at != axis]
        order = order + np.expand_dims(steps, others) * int(np.prod(other.shape[own + 1 :]))
    return np.broadcast_to(order, target.shape).ravel()
