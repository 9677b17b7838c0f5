"""A message from R as the arguments of a Python function, and how to speak to R."""

import inspect
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any, TypedDict, cast

import numpy as np

from .._api.correct import correct
from .._blocks.encoding import group_by_integers
from .._blocks.labels import LabelledIndex
from .._blocks.sites import NOWHERE, Sites
from .._common.messages import Dialect, doubt, unknown
from .._common.types import Array, Floats, Integers, Ints, Shape
from .._containers.numbers import quiet_nans
from .._containers.template import Template
from .._inputs.arguments import read_p_values
from .._inputs.column_names import warn_if_adjusted
from .._inputs.columns import Column
from .._inputs.p_values import PValues
from .._inputs.readers import GivenColumn, warn_if_mostly_numbers
from .._inputs.table import INPUTS, holds_p_values
from .._stats.block_index import BlockIndex, Runs, runs_of_sizes
from .._stats.geometry import NO_GEOMETRY, Geometry
from .._stats.options import Options, check_options
from ._messages import Request
from ._numbering import as_codes

# R has apply() for the last two.
_NOT_OPTIONS = ("p", "blocks", "by", "data", "axis", "dim")
_R_NAMES = {"lam": "lambda", "shape": "dim"}


class Arguments(TypedDict):
    """The p-values, blocks, families and inputs of a request, as Python arguments."""

    p: object
    blocks: object
    by: object
    inputs: dict[str, object]


class RDialect(Dialect):
    """The dialect of R, in which messages use R's names for arguments and count from 1."""

    origin = 1
    missing = "NA"
    by_label = "a named vector"
    index, without_index, as_mapping = "names", "unname() of it", "as.list() of it"
    ratio_option = ""
    side_by_side = "do.call(cbind, p)"
    blocks = "blocks (one label for each test), or p as a matrix or a list of blocks"
    touching_blocks = "blocks_from_windows, _intervals, _samples, _sizes or _tiles"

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
    """The options that R may pass to a function, from their R names to their Python names.

    They come from the function's signature, so nothing is listed twice.
    """
    names = [name for name in inspect.signature(function).parameters if name not in _NOT_OPTIONS]
    if "by" in inspect.signature(function).parameters:  # it corrects, so these are columns
        names = [name for name in names if name not in INPUTS]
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
    names = _names(request, index, keys) if f"{prefix}.names1" in request else None
    sites = None
    if (positions := request.get(f"{prefix}.position")) is not None:  # R keeps the chromosomes
        sites = Sites(
            np.nan_to_num(positions.reshape(shape, order="F").ravel(), nan=NOWHERE).astype(
                np.int64
            ),
            [""],
        )
    return LabelledIndex(index, names, Template(shape), dropped, geometry, sites)


def _texts(request: Request, key: int) -> Array:
    return np.array(request[f"blocks.names{key}"], dtype=object)


def _names(request: Request, index: BlockIndex, keys: list[Integers]) -> Array:
    """Each block's label as text, with colons between its keys. A code that no row has is None."""
    rows, names = a_test_of_each(index), np.full(index.length, None)
    used = rows >= 0
    texts = [_texts(request, key)[codes[rows[used]] - 1] for key, codes in enumerate(keys, 1)]
    names[used] = [":".join(parts) for parts in zip(*texts, strict=True)]
    return names


def a_test_of_each(index: BlockIndex) -> Ints:
    """The place of one test in each block, or -1 for an empty block."""
    blocks, tests = index.block_of_each(), np.full(index.length + 1, -1)
    tests[blocks] = np.arange(blocks.size)
    return tests[:-1]


def shaped(request: Request, name: str) -> Array | None:
    values, dim = request.get(name), request.get(f"{name}.dim")
    return values if values is None or dim is None else values.reshape(dim.tolist(), order="F")


def _given_column(request: Request, name: str) -> GivenColumn:
    """An input from the fields that start with its name, which are the same for every kind."""
    title, names, levels = (
        cast(list[str] | None, request.get(f"{name}.{field}"))
        for field in ("name", "names", "levels")
    )
    values = cast(Floats, shaped(request, name))
    if not INPUTS[name].by_block and values.size == request["p"].size:
        values = values.reshape(_shape(request), order="F")
    column = Column(quiet_nans(values.ravel()), levels, title[0] if title else None)
    if holds_p_values(name):
        warn_if_adjusted(column.title)
    if f"{name}.is_text" in request:
        warn_if_mostly_numbers(name, column)
    if names is None:
        return GivenColumn(column, Template(values.shape))
    import pandas as pd

    template = Template((len(names),), (pd.Index(names, dtype=object),))
    if f"{name}.by_label" in request:
        return GivenColumn(column, template, bool(request[f"{name}.by_label"][0]))
    # Results saved by 0.3 lack that field. Any name of a block decided then.
    texts = [_texts(request, key) for key in range(1, len(_keys(request, "blocks")) + 1)]
    return GivenColumn(
        column, template, len(texts) == 1 and bool(template.axes[0].isin(texts[0]).any())
    )


def _inputs(request: Request) -> dict[str, object]:
    return {name: _given_column(request, name) for name in INPUTS if name in request}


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
    from scipy.sparse import coo_array

    entries = values, (request["row"], request["column"])
    return coo_array(entries, shape=_shape(request))


def tests_of(request: Request) -> Arguments:
    values, shape, inputs = request["p"], _shape(request), _inputs(request)
    warn_if_adjusted(request["name"][0] if "name" in request else None)
    for message in request.get("doubts") or ():
        doubt(message)
    if "row" in request:
        p = sparse_matrix(request, values)
        labels = {name: next(iter(_keys(request, name)), None) for name in ("blocks", "by")}
        return {"p": p, "blocks": labels["blocks"], "by": labels["by"], "inputs": inputs}
    index = labels_of(request, "blocks", shape)
    names = _texts(request, 1) if index is None and "blocks.names1" in request else None
    if index is None and "sizes" in request:
        sizes = request["sizes"].astype(np.int64)
        index = LabelledIndex(runs_of_sizes(sizes), names, Template(shape, row_lengths=sizes))
    elif names is not None:
        index = LabelledIndex(Runs(shape[0], shape[1]), names, Template(shape))
    by = labels_of(request, "by", shape)
    return {"p": values.reshape(shape, order="F"), "blocks": index, "by": by, "inputs": inputs}


def keywords_of(request: Request) -> dict[str, Any]:
    """The tests as keyword arguments of a public function."""
    tests = tests_of(request)
    return {"p": tests["p"], "blocks": tests["blocks"], "by": tests["by"], **tests["inputs"]}


def read_request(request: Request) -> tuple[PValues, Options]:
    """The tests and the checked options of a call of `correct`."""
    tests, given = tests_of(request), {"method": "adaptive_block_bh"} | options_of(request, correct)
    options = check_options(inputs=tests["inputs"], directions=True, **given)
    if options.effects is not None and "own_errors" in request:
        options = replace(options, effects=options.effects._replace(compares_errors=False))
    if "names_as_blocks" in request and not options.method.needs_blocks:
        tests["blocks"] = None
    return read_p_values(options=options, **tests), options
