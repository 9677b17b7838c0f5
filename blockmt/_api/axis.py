"""p_adjust(axis=): each slice of an array is a family."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from .._blocks.labels import LabelledIndex
from .._common.messages import once_each, option
from .._common.types import Floats, Ints, Shape
from .._containers import from_xarray
from .._containers.from_scipy import is_sparse
from .._containers.numbers import quiet_nans, read_numbers
from .._containers.template import Template
from .._drivers.memory.dispatch import run
from .._drivers.memory.families import adjust_rows
from .._inputs.arguments import grouped, read_blocks, read_each
from .._inputs.block_p import with_entries
from .._inputs.covariate import with_covariate
from .._inputs.p_values import PValues
from .._stats.block_index import Codes
from .._stats.geometry import NO_GEOMETRY
from .._stats.options import Options
from .._stats.planner import check_fits, plan_totals


def _checked_axes(axis: object, shape: Shape) -> list[int]:
    axes = axis if isinstance(axis, tuple) else (axis,)
    for one in axes:
        if isinstance(one, bool) or not isinstance(one, int | np.integer):
            raise TypeError(f"{option('axis')} must be a whole number or a tuple, not {axis!r}")
        if not -len(shape) <= one < len(shape):
            raise ValueError(f"{option('axis')} is {axis}, but p has the shape {shape}")
    found = sorted({int(one) % len(shape) for one in axes})
    if len(found) < len(axes) or not found:
        raise ValueError(f"give at least one axis, and none twice, not {axis!r}")
    return found


def _fits_one_slice(labels: object, one_slice: Template) -> bool:
    """Only a DataArray can show that it differs from slice to slice."""
    if isinstance(labels, Mapping):
        return all(_fits_one_slice(key, one_slice) for key in labels.values())
    if not (from_xarray.owns(labels) and one_slice.dims):
        return True
    return set(labels.dims) <= {name for name, _ in one_slice.dims}


def _as_groups(
    p: PValues,
    axes: list[int],
    one_slice: Template,
    options: Options,
    blocks: object,
    by: object,
    block_p: object,
    covariate: object,
) -> Floats:
    """The general way: as `by`, with a family for each slice."""
    template, threads = p.template, options.threads
    shape = template.shape

    def spread(own: list[int]) -> Ints:
        sides = [length if axis in own else 1 for axis, length in enumerate(shape)]
        return np.broadcast_to(np.arange(math.prod(sides)).reshape(sides), shape).ravel()

    def read(labels: object, name: str) -> LabelledIndex | None:
        if labels is None:
            return None
        if _fits_one_slice(labels, one_slice):
            return read_blocks(labels, one_slice, threads, name).reordered(spread(axes), template)
        return read_blocks(labels, template, threads, name)

    slices = spread([axis for axis in range(len(shape)) if axis not in axes])
    families = LabelledIndex(Codes(int(slices[-1]) + 1, slices), None, template)
    if (groups := read(by, "by")) is not None:
        families = groups.within(families, threads)
    tests = p._replace(blocks=read(blocks, "blocks"))
    if covariate is not None and (
        isinstance(covariate, Mapping) or np.shape(cast(ArrayLike, covariate)) != shape
    ):
        own = None if blocks is None else read_blocks(blocks, one_slice, threads)
        found = with_covariate(PValues(p.values, one_slice, own), covariate).covariate
        tests = tests._replace(
            covariate=found and found._replace(values=found.values[spread(axes)])
        )
    elif covariate is not None:
        tests = with_covariate(tests, covariate)
    tests = grouped(tests, families, threads)
    if block_p is not None:
        entries, given = read_numbers(block_p, "block_p")
        tests = with_entries(tests, options.scale.flip(quiet_nans(entries)), given, options.scale)
    adjusted = run(tests, options)[2].adjusted
    assert adjusted is not None
    return adjusted


def _as_rows(
    p: PValues, axes: list[int], one_slice: Template, options: Options, labels: object
) -> Floats:
    """The fast way, for slices that all have the same blocks."""
    shape, last = p.template.shape, list(range(-len(axes), 0))

    def as_rows(flat: Floats) -> Floats:
        moved = np.moveaxis(flat.reshape(shape), axes, last)
        return moved.reshape(-1, math.prod(one_slice.shape))

    pooled = p.checked_summary(options)
    rows = as_rows(p.values if pooled.scan.present == p.values.size else quiet_nans(p.values))
    blocks = None if labels is None else read_blocks(labels, one_slice, options.threads)
    if blocks is not None:
        rows = rows if blocks.dropped is None else np.where(blocks.dropped, np.nan, rows)
        lowest = PValues(np.fmin.reduce(rows), one_slice, blocks)
        each = lowest.checked_summary(replace(options, refuse_missing=False))
        pooled = pooled._replace(n_blocks=each.n_blocks * len(rows), largest_size=each.largest_size)
    with once_each():
        geometry = blocks.geometry if blocks else NO_GEOMETRY
        plan_totals(pooled, options, n_families=len(rows), blocked=bool(blocks), geometry=geometry)
        weights = None if p.weights is None else np.ascontiguousarray(as_rows(p.weights))
        adjusted = adjust_rows(rows, blocks, options, weights)
    moved_shape = np.moveaxis(p.values.reshape(shape), axes, last).shape
    return np.moveaxis(adjusted.reshape(moved_shape), last, axes).ravel()


def adjust_along(
    axis: object,
    p: object,
    options: Options,
    *,
    blocks: object,
    by: object,
    weights: object = None,
    block_p: object = None,
    covariate: object = None,
) -> object:
    if is_sparse(p):
        raise ValueError(f"a sparse p is one family, and takes no {option('axis')}")
    values, template = read_numbers(p, "p")
    axes = _checked_axes(axis, template.shape)
    if blocks is None and options.method.needs_blocks:
        raise ValueError(f"with axis, {options.method.name} needs blocks: the labels of one slice")
    check_fits(options, blocked=blocks is not None, weighted=weights is not None)
    one_slice = template.along(axes)
    if (
        weights is not None
        and np.ndim(cast(ArrayLike, weights)) == len(axes)
        and _fits_one_slice(weights, one_slice)
    ):
        sides = [length if at in axes else 1 for at, length in enumerate(template.shape)]
        weights = np.broadcast_to(
            read_each(weights, one_slice, "weights").reshape(sides), template.shape
        )
    priors = None if weights is None else read_each(weights, template, "weights")
    if not values.size:
        return template.restore(np.empty(0))
    tests = PValues(options.scale.flip(values), template, weights=priors)
    padded = options.counts_missing and template.row_lengths is not None
    if by is block_p is covariate is None and not padded and _fits_one_slice(blocks, one_slice):
        adjusted = _as_rows(tests, axes, one_slice, options, blocks)
    else:
        adjusted = _as_groups(tests, axes, one_slice, options, blocks, by, block_p, covariate)
    return template.restore(options.scale.flip(adjusted))
