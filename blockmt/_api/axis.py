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
from .._inputs.arguments import grouped, read_blocks
from .._inputs.lining_up import by_entry, with_input
from .._inputs.p_values import PValues
from .._inputs.readers import read_input
from .._inputs.table import INPUTS, Input, Kind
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
    """Whether the labels can be taken as those of one slice, and so of every slice.

    Only a DataArray can show that it differs from slice to slice.
    """
    if isinstance(labels, Mapping):
        return all(_fits_one_slice(key, one_slice) for key in labels.values())
    if not (from_xarray.owns(labels) and one_slice.dims):
        return True
    return set(labels.dims) <= {name for name, _ in one_slice.dims}


def _spread(shape: Shape, axes: list[int]) -> Ints:
    """For each test, its flat place along these axes alone."""
    sides = [length if axis in axes else 1 for axis, length in enumerate(shape)]
    return np.broadcast_to(np.arange(math.prod(sides)).reshape(sides), shape).ravel()


def _describes_one_slice(row: Input, value: object, whole: Template, axes: list[int]) -> bool:
    if row.kind is Kind.P_VALUE:  # each family needs its own
        return False
    if row.by_block:
        return isinstance(value, Mapping) or np.shape(cast(ArrayLike, value)) != whole.shape
    return np.ndim(cast(ArrayLike, value)) == len(axes) and _fits_one_slice(
        value, whole.along(axes)
    )


def _with_inputs(
    p: PValues, axes: list[int], options: Options, blocks: object, inputs: Mapping[str, object]
) -> PValues:
    """The tests with their inputs, each of which may describe all of p or one slice."""
    for name, value in inputs.items():
        row, one_slice = INPUTS[name], p.template.along(axes)
        given = read_input(row, value)
        if not _describes_one_slice(row, value, p.template, axes):
            p = by_entry(p, row, given, options.scale)
            continue
        own = None
        if blocks is not None and row.by_block:
            own = read_blocks(blocks, one_slice, options.threads)
        blank = PValues(np.empty(math.prod(one_slice.shape)), one_slice, own)
        column = with_input(blank, row, given, options.scale, own).columns[name]
        p = p._replace(columns=p.columns.plus(name, column.taken(_spread(p.template.shape, axes))))
    return p


def _as_groups(
    p: PValues, axes: list[int], options: Options, blocks: object, by: object
) -> PValues:
    """The tests with a family for each slice, as `by` would give them. This is the general way."""
    template, one_slice, threads = p.template, p.template.along(axes), options.threads

    def read(labels: object, name: str) -> LabelledIndex | None:
        if labels is None:
            return None
        if _fits_one_slice(labels, one_slice):
            own = read_blocks(labels, one_slice, threads, name)
            return own.reordered(_spread(template.shape, axes), template)
        return read_blocks(labels, template, threads, name)

    slices = _spread(template.shape, [at for at in range(len(template.shape)) if at not in axes])
    families = LabelledIndex(Codes(int(slices[-1]) + 1, slices), None, template)
    if (groups := read(by, "by")) is not None:
        families = groups.within(families, threads)
    labelled = blocks.has_labels if isinstance(blocks, LabelledIndex) else blocks is not None
    return grouped(p._replace(blocks=read(blocks, "blocks"), labelled=labelled), families, threads)


def _as_rows(
    p: PValues, axes: list[int], one_slice: Template, options: Options, labels: object
) -> Floats:
    """Adjusted values from a batch with one slice to a row.

    This is the fast way, for slices that all have the same blocks.
    """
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
    inputs: Mapping[str, object],
) -> object:
    if is_sparse(p):
        raise ValueError(f"a sparse p is one family, and takes no {option('axis')}")
    values, template = read_numbers(p, "p")
    axes = _checked_axes(axis, template.shape)
    if blocks is None and options.method.needs_blocks:
        raise ValueError(f"with axis, {options.method.name} needs blocks: the labels of one slice")
    check_fits(options, blocked=blocks is not None, weighted="weights" in inputs)
    if not values.size:
        return template.restore(np.empty(0))

    tests, one_slice = PValues(options.scale.read(values), template), template.along(axes)
    padded = options.counts_missing and template.row_lengths is not None
    by_block = any(INPUTS[name].by_block for name in inputs)
    if by is None and not (by_block or padded) and _fits_one_slice(blocks, one_slice):
        tests = _with_inputs(tests, axes, options, blocks, inputs)
        adjusted = _as_rows(tests, axes, one_slice, options, blocks)
    else:
        tests = _with_inputs(
            _as_groups(tests, axes, options, blocks, by), axes, options, blocks, inputs
        )
        adjusted = cast(Floats, run(tests, options)[2].adjusted)
    return template.restore(options.scale.shown(adjusted))
