"""A message from R as the arguments of a Python function, and how to speak to R."""

import inspect
import math
from collections.abc import Callable
from functools import cache
from typing import Any, TypedDict, cast

import numpy as np

from .._common.messages import Dialect, import_extra, unknown
from .._common.types import Array, Integers, Ints, Shape
from .._containers.encoding import group_by_integers
from .._containers.labels import LabelledIndex
from .._containers.names import warn_if_adjusted
from .._containers.template import Template
from .._stats.block_index import runs_of_sizes
from .._stats.geometry import NO_GEOMETRY, Geometry
from ._messages import Request
from ._numbering import as_codes

_NOT_OPTIONS = ("p", "blocks", "by", "weights", "data", "axis", "dim")  # R has apply() for the last
_R_NAMES = {"lam": "lambda", "shape": "dim"}


class Tests(TypedDict):
    p: object
    blocks: object
    by: object
    weights: object


class RDialect(Dialect):
    origin = 1
    missing = "NA"
    blocks = "blocks (one label for each test), or p as a matrix or a list of blocks"
    touching_blocks = (
        "blocks_from_windows, _intervals, _sizes or _tiles, after any subsetting of the rows"
    )

    def __init__(self, sizes: Array | None) -> None:
        self._ends = None if sizes is None else np.cumsum(sizes, dtype=np.int64)

    def option(self, name: str) -> str:
        return _R_NAMES.get(name, name)

    def setting(self, name: str, value: object) -> str:
        shown = str(value).upper() if isinstance(value, bool) else f'"{value}"'
        return f"{self.option(name)} = {shown}"

    def position(self, flat_index: int, shape: Shape) -> str:
        if self._ends is None:
            return super().position(flat_index, shape)
        element = int(np.searchsorted(self._ends, flat_index, side="right"))
        within = flat_index - (int(self._ends[element - 1]) if element else 0)
        return f"position [[{element + 1}]][{within + 1}]"


@cache
def _known_options(function: Callable[..., object]) -> dict[str, str]:
    """Whatever the Python function takes, R may pass: nothing is listed twice."""
    names = [name for name in inspect.signature(function).parameters if name not in _NOT_OPTIONS]
    return {_R_NAMES.get(name, name): name for name in names}


def options_of(request: Request, function: Callable[..., object]) -> dict[str, Any]:
    known, options = _known_options(function), {}
    for key in request:
        if not key.startswith("option."):
            continue
        name = key.removeprefix("option.")
        name = _R_NAMES.get(name, name)
        if name not in known:
            raise unknown("argument", name, known)
        if len(request[key]) != 1:
            raise TypeError(f"{name} must be a single value, not {len(request[key])}")
        value = request[key][0]
        plain = value if isinstance(value, str) else value.item()
        options[known[name]] = (
            int(plain) if isinstance(plain, float) and plain.is_integer() else plain
        )
    return options


def _shape(request: Request) -> Shape:
    return tuple(request["dim"].tolist()) if "dim" in request else (request["p"].size,)


def has_labels(request: Request, prefix: str) -> bool:
    return f"{prefix}.key1" in request or f"{prefix}.key1.labels" in request


def _keys(request: Request, prefix: str) -> list[Integers]:
    return [
        as_codes(request[name]) if name.endswith(".labels") else cast(Integers, request[name])
        for name in request
        if name.startswith(f"{prefix}.key")
    ]


def labels_of(request: Request, prefix: str, shape: Shape) -> LabelledIndex | None:
    """The blocks or the families, from the fields whose names start with `prefix`."""
    if not has_labels(request, prefix):
        return None
    keys = [codes.reshape(shape, order="F").ravel() for codes in _keys(request, prefix)]
    index, levels = group_by_integers(keys[0], None)
    for codes in keys[1:]:
        groups = index.block_of_each()
        index, _ = group_by_integers(
            np.where((groups < 0) | (codes < 0), -1, groups << 31 | codes), None
        )
    dropped = None
    if f"{prefix}.dropped" in request:
        flags = np.zeros(math.prod(shape), np.bool_)
        flags[request[f"{prefix}.dropped"].astype(np.int64) - 1] = True
        dropped = flags.reshape(shape, order="F").ravel()
    geometry = _geometry(request, levels) if prefix == "blocks" else NO_GEOMETRY
    return LabelledIndex(index, None, Template(shape), dropped, geometry)


def _geometry(request: Request, levels: Ints) -> Geometry | str:
    if "geometry.colours" not in request:
        return NO_GEOMETRY
    return Geometry(
        np.append(request["geometry.colours"], np.int32(0))[levels - 1],  # the last is <dropped>
        n_colours=int(request["geometry.n_colours"][0]),
        q=int(request["geometry.q"][0]),
        far_apart=request["geometry.far_apart"][0],
        fixed=bool(request["geometry.fixed"][0]),
    )


def sparse_matrix(request: Request, values: Array) -> object:
    entries = values, (request["row"], request["column"])
    return import_extra("scipy.sparse", "simulate").coo_array(entries, shape=_shape(request))


def tests_of(request: Request) -> Tests:
    values, shape, weights = request["p"], _shape(request), request.get("weights")
    warn_if_adjusted(request["name"][0] if "name" in request else None)
    if "row" in request:
        p = sparse_matrix(request, values)
        labels = {name: next(iter(_keys(request, name)), None) for name in ("blocks", "by")}
        return {"p": p, "weights": weights, "blocks": labels["blocks"], "by": labels["by"]}
    blocks = labels_of(request, "blocks", shape)
    if blocks is None and "sizes" in request:
        blocks = LabelledIndex(runs_of_sizes(request["sizes"]), None, Template(shape))
    return {
        "p": values.reshape(shape, order="F"),
        "blocks": blocks,
        "by": labels_of(request, "by", shape),
        "weights": None if weights is None else weights.reshape(shape, order="F"),
    }
